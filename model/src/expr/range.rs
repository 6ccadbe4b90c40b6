//! Interval arithmetic, for all three types: false is 0 and true is 1.

use std::hash::{Hash, Hasher};

use super::{Function, Type, Value};

/// Below this, every integer is a double.
const EXACT: f64 = (1u64 << 53) as f64;
const INT_LIMIT: f64 = (1u64 << 63) as f64;

/// The values from `low` to `high`. Either both are finite, and then NaN is ruled out, or it is
/// [`Range::ANY`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Range {
    pub low: f64,
    pub high: f64,
}

impl Eq for Range {}

impl Hash for Range {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.low as i64, self.high as i64).hash(state);
    }
}

impl Range {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };
    pub const INT: Self = Self { low: -INT_LIMIT, high: INT_LIMIT };
    pub const NATURAL: Self = Self { low: 0.0, high: INT_LIMIT };
    pub const NONNEGATIVE: Self = Self { low: 0.0, high: f64::MAX };
    pub const BOOL: Self = Self { low: 0.0, high: 1.0 };

    pub fn new(low: f64, high: f64) -> Self {
        if low.is_finite() && high.is_finite() { Self { low, high } } else { Self::ANY }
    }

    pub fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn of_type(ty: Type) -> Self {
        match ty {
            Type::Bool => Self::BOOL,
            Type::Int => Self::INT,
            Type::Double => Self::ANY,
        }
    }

    pub fn of_value(value: Value) -> Self {
        let range = Self::point(value.as_double());
        if value.ty() == Type::Int { range.of_integers() } else { range }
    }

    /// As a range of integers: within 64 bits, and widened where rounding may have cut it.
    pub fn of_integers(self) -> Self {
        let low = if self.low.abs() < EXACT { self.low } else { self.low.next_down() };
        let high = if self.high.abs() < EXACT { self.high } else { self.high.next_up() };
        Self { low: low.clamp(-INT_LIMIT, INT_LIMIT), high: high.clamp(-INT_LIMIT, INT_LIMIT) }
    }

    pub fn is_finite(self) -> bool {
        self.low.is_finite()
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether its integers are all far from overflow, and exact as doubles.
    pub fn is_small(self) -> bool {
        -EXACT < self.low && self.high < EXACT
    }

    /// Whether some of its values may not fit in 64 bits.
    pub fn overflows(self) -> bool {
        self.low <= -INT_LIMIT / 2.0 || self.high >= INT_LIMIT / 2.0
    }

    /// The only value in it, if there is one.
    pub fn only(self, ty: Type) -> Option<Value> {
        let is_point = if ty == Type::Double {
            self.low.to_bits() == self.high.to_bits()
        } else {
            self.low == self.high && self.is_small()
        };
        is_point.then(|| Value::from_double(ty, self.low))
    }

    /// How many integers it holds.
    pub fn count(self) -> usize {
        (self.high - self.low + 1.0) as usize
    }

    pub fn integers(self) -> std::ops::RangeInclusive<i64> {
        self.low as i64..=self.high as i64
    }

    pub fn contains(self, value: f64) -> bool {
        self.low <= value && value <= self.high
    }

    pub fn covers(self, other: Self) -> bool {
        self.low <= other.low && other.high <= self.high
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    /// The values that are also in `low..=high`.
    pub fn within(self, low: f64, high: f64) -> Self {
        Self { low: self.low.max(low), high: self.high.min(high) }
    }

    pub fn meet(self, other: Self) -> Self {
        self.within(other.low, other.high)
    }

    /// The range of a function that is monotone in each operand. Rounding is monotone too, so the
    /// corners are enough.
    pub fn combine(self, other: Self, function: impl Fn(f64, f64) -> f64) -> Self {
        let corners = [(self.low, other.low), (self.low, other.high), (self.high, other.low), (self.high, other.high)]
            .map(|(a, b)| function(a, b));
        if !(self.is_finite() && other.is_finite() && corners.iter().all(|corner| corner.is_finite())) {
            return Self::ANY;
        }
        let [low, _, _, high] = sorted(corners);
        Self { low, high }
    }

    /// The range of a monotone function.
    pub fn map(self, function: impl Fn(f64) -> f64) -> Self {
        self.combine(self, |value, _| function(value))
    }

    pub fn abs(self) -> Self {
        if self.contains(0.0) { Self::new(0.0, self.high.max(-self.low)) } else { self.map(f64::abs) }
    }

    /// The range of a function that is not correctly rounded, and so only nearly monotone.
    pub fn call(self, function: Function) -> Self {
        match function {
            Function::Sqrt => self.map(f64::sqrt),
            Function::Exp if self.is_finite() => Self::new(0.0, 2.0 * libm::exp(self.high) + f64::MIN_POSITIVE),
            Function::Sin | Function::Cos if self.is_finite() => Self::new(-1.0, 1.0),
            _ => Self::ANY,
        }
    }

    /// The range of a condition that is surely true, surely false, or neither.
    pub fn of_condition(surely: bool, surely_not: bool) -> Self {
        Self { low: f64::from(u8::from(surely)), high: f64::from(u8::from(surely || !surely_not)) }
    }
}

fn sorted(mut values: [f64; 4]) -> [f64; 4] {
    values.sort_unstable_by(f64::total_cmp);
    values
}
