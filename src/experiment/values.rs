//! Reads the values that a list or a range stands for.

/// The most combinations that a sweep may have. More is usually a slip in a step.
pub(super) const MOST_POINTS: usize = 100_000;

pub(super) fn too_many(points: i128) -> String {
    format!("that makes {points} points, and the limit is {MOST_POINTS}")
}

/// The items, if the whole text is one list.
pub(super) fn list(text: &str) -> Option<Result<Vec<String>, String>> {
    let items = split(text.strip_prefix('[')?.strip_suffix(']')?, ',')?;
    Some(match items.contains(&"") {
        true => Err("a value is missing from the list".into()),
        false => Ok(items.into_iter().map(String::from).collect()),
    })
}

/// The values, if the text is meant as a range.
pub(super) fn range(text: &str) -> Option<Result<Vec<String>, String>> {
    if text.contains('?') {
        return None;
    }
    match split(text, ':')?[..] {
        [_] => None,
        [from, to] => Some(steps([from, "1", to])),
        [from, step, to] => Some(steps([from, step, to])),
        _ => Some(Err("a range is `from:to` or `from:step:to`".into())),
    }
}

/// The parts between the separators that are outside all brackets; `None` if the brackets do not pair up.
fn split(text: &str, separator: char) -> Option<Vec<&str>> {
    let (mut depth, mut least) = (0, 0);
    let parts = text.split(|character| {
        depth += i64::from(matches!(character, '[' | '(')) - i64::from(matches!(character, ']' | ')'));
        least = least.min(depth);
        character == separator && depth == 0
    });
    let parts = parts.map(str::trim).collect();
    (depth == 0 && least == 0).then_some(parts)
}

/// Counts in whole units, since sums of doubles drift off round values and miss the end.
fn steps(texts: [&str; 3]) -> Result<Vec<String>, String> {
    let [from, step, to] = texts.map(|text| Exact::parse(text).ok_or_else(|| format!("`{text}` is not a number")));
    let too_fine = || "its numbers differ too much in size to step between exactly".to_string();
    let ([from, step, to], unit) = Exact::in_one_unit([from?, step?, to?]).ok_or_else(too_fine)?;
    if step == 0 {
        return Err("its step is 0".into());
    }
    if (to - from).signum() == -step.signum() {
        return Err("its step leads away from its end; a range is `from:to` or `from:step:to`".into());
    }
    let count = (to - from) / step + 1;
    if count > MOST_POINTS as i128 {
        return Err(too_many(count));
    }
    Ok((0..count).map(|index| Exact { digits: from + index * step, ..unit }.text()).collect())
}

/// `digits / divisor × 10^exponent`.
#[derive(Clone, Copy)]
struct Exact {
    digits: i128,
    divisor: i128,
    exponent: i32,
}

impl Exact {
    /// A decimal, or a decimal over a whole number.
    fn parse(text: &str) -> Option<Self> {
        let (decimal, divisor) = text.split_once('/').unwrap_or((text, "1"));
        let decimal = Some(decimal.trim()).filter(|decimal| decimal.parse().is_ok_and(f64::is_finite))?;
        let (mantissa, exponent) = decimal.split_once(['e', 'E']).unwrap_or((decimal, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        Some(Self {
            digits: format!("{whole}{fraction}").parse().ok()?,
            divisor: divisor.trim().parse::<u32>().ok().filter(|&divisor| divisor > 0)?.into(),
            exponent: i32::from(exponent.parse::<i16>().ok()?) - i32::from(i16::try_from(fraction.len()).ok()?),
        })
    }

    /// The numbers as multiples of a unit, small enough that their differences cannot overflow, and that unit.
    fn in_one_unit(numbers: [Self; 3]) -> Option<([i128; 3], Self)> {
        let exponents = numbers.iter().filter(|number| number.digits != 0).map(|number| number.exponent);
        let (exponent, divisor) = (exponents.min().unwrap_or(0), numbers.iter().map(|number| number.divisor).product());
        let unit = Self { digits: 1, divisor, exponent };
        let [from, step, to] = numbers.map(|number| {
            let shift = if number.digits == 0 { 0 } else { number.exponent.abs_diff(exponent) };
            let units = number.digits.checked_mul(10i128.checked_pow(shift)?)?;
            units.checked_mul(unit.divisor / number.divisor).filter(|units| units.unsigned_abs() < 1 << 125)
        });
        Some(([from?, step?, to?], unit))
    }

    fn text(self) -> String {
        let (mut digits, divisor, mut exponent) = (self.digits, self.divisor, self.exponent);
        // Dividing before rounding keeps a value round where it can be, and right to its last digit where it cannot.
        while digits % divisor != 0 && digits.unsigned_abs() < 1 << 120 {
            (digits, exponent) = (digits * 10, exponent - 1);
        }
        digits /= divisor;
        let scale = u32::try_from(exponent).ok().and_then(|exponent| 10i128.checked_pow(exponent));
        if let Some(whole) = scale.and_then(|scale| i64::try_from(digits.checked_mul(scale)?).ok()) {
            return whole.to_string();
        }
        match format!("{digits}e{exponent}").parse::<f64>().unwrap_or(f64::NAN) {
            value if value == 0.0 || (1e-5..1e16).contains(&value.abs()) => value.to_string(),
            value => format!("{value:e}"),
        }
    }
}
