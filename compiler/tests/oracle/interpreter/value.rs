//! Values, and what operators and built-in functions do to them.

use super::Fault;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Bool(bool),
    Int(i64),
    Real(f64),
}

impl Value {
    pub fn real(self) -> f64 {
        match self {
            Self::Int(value) => value as f64,
            Self::Real(value) => value,
            Self::Bool(_) => panic!("the generator used a condition as a number"),
        }
    }

    pub fn int(self) -> i64 {
        let Self::Int(value) = self else { panic!("the generator used {self:?} as an integer") };
        value
    }

    /// The value under a declared type, which may turn an integer into a double.
    pub fn declared(self, ty: &str) -> Self {
        if ty == "double" { Self::Real(self.real()) } else { self }
    }

    /// How a state holds it. The two zeros are one value there.
    pub fn bits(self) -> i64 {
        match self {
            Self::Bool(value) => value.into(),
            Self::Int(value) => value,
            Self::Real(value) => (value + 0.0).to_bits() as i64,
        }
    }
}

/// Integers are worked out in 128 bits, and must then fit in 64.
fn narrow(value: i128) -> Result<Value, Fault> {
    i64::try_from(value).map(Value::Int).map_err(|_| Fault::Overflow)
}

pub fn unary(function: &str, operand: Value) -> Result<Value, Fault> {
    let whole = |x: f64| if x.abs() < 2f64.powi(63) { Ok(Value::Int(x as i64)) } else { Err(Fault::NotAnInteger) };
    let x = operand.real();
    Ok(Value::Real(match (function, operand) {
        ("-", Value::Int(i)) => return narrow(-i128::from(i)),
        ("abs", Value::Int(i)) => return narrow(i128::from(i).abs()),
        ("floor" | "ceil" | "round", Value::Int(_)) => return Ok(operand),
        ("floor", _) => return whole(x.floor()),
        ("ceil", _) => return whole(x.ceil()),
        ("round", _) => return whole(if x.fract() == -0.5 { x.ceil() } else { x.round() }),
        ("-", _) => -x,
        ("abs", _) => x.abs(),
        ("sqrt", _) => x.sqrt(),
        ("exp", _) => libm::exp(x),
        ("ln", _) => libm::log(x),
        ("sin", _) => libm::sin(x),
        ("cos", _) => libm::cos(x),
        ("tan", _) => libm::tan(x),
        _ => panic!("no function {function}"),
    }))
}

pub fn binary(operator: &str, left: Value, right: Value) -> Result<Value, Fault> {
    let order = match (left, right) {
        (Value::Bool(a), Value::Bool(b)) => Some(a.cmp(&b)),
        (Value::Int(a), Value::Int(b)) => Some(a.cmp(&b)),
        _ => left.real().partial_cmp(&right.real()),
    };
    Ok(Value::Bool(match operator {
        "=" | "<=>" => order.is_some_and(|order| order.is_eq()),
        "!=" => !order.is_some_and(|order| order.is_eq()),
        "<" => order.is_some_and(|order| order.is_lt()),
        "<=" => order.is_some_and(|order| order.is_le()),
        ">=" => order.is_some_and(|order| order.is_ge()),
        ">" => order.is_some_and(|order| order.is_gt()),
        _ => {
            return match (left, right) {
                (Value::Int(a), Value::Int(b)) if !matches!(operator, "/" | "log") => {
                    on_ints(operator, a.into(), b.into())
                }
                _ => Ok(Value::Real(on_reals(operator, left.real(), right.real()))),
            };
        }
    }))
}

fn on_ints(operator: &str, a: i128, b: i128) -> Result<Value, Fault> {
    narrow(match operator {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "min" => a.min(b),
        "max" => a.max(b),
        "mod" if b == 0 => return Err(Fault::ModByZero),
        "mod" => (a % b + b) % b,
        "^" | "pow" if b < 0 => return Err(Fault::NegativeExponent),
        "^" | "pow" => (0..b).try_fold(1i128, |power, _| power.checked_mul(a)).ok_or(Fault::Overflow)?,
        _ => panic!("no operator {operator}"),
    })
}

fn on_reals(operator: &str, x: f64, y: f64) -> f64 {
    match operator {
        "+" => x + y,
        "-" => x - y,
        "*" => x * y,
        "/" => x / y,
        "min" | "max" if x.is_nan() || y.is_nan() => f64::NAN,
        "min" => x.min(y),
        "max" => x.max(y),
        "^" | "pow" => libm::pow(x, y),
        "log" => libm::log(x) / libm::log(y),
        _ => panic!("no operator {operator}"),
    }
}
