//! Expands ranges and lists of constants into every combination of their values.

use std::cmp::Reverse;

use super::values::{MOST_POINTS, list, range, too_many};
use crate::diagnostic::{Diagnostic, Error};

/// Values for open constants, some of which may have several.
///
/// A value is `from:to`, `from:step:to`, a list such as `[1,2,8]`, or anything else, which stands for itself.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Sweep {
    constants: Vec<Axis>,
    points: usize,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Axis {
    name: String,
    /// As it was given.
    text: String,
    /// Not empty.
    values: Vec<String>,
    is_swept: bool,
}

/// Points that differ only in the value of one constant.
#[derive(Clone, Copy)]
pub(super) struct Line {
    /// The place of that constant.
    pub constant: usize,
    first: usize,
    stride: usize,
    count: usize,
}

impl Line {
    /// The place of each in the sweep.
    pub fn points(self) -> impl Iterator<Item = usize> {
        (self.first..).step_by(self.stride).take(self.count)
    }
}

impl Sweep {
    /// Reads the name and the value of each constant. With no range or list among them, it has one point.
    ///
    /// It fails if a range or a list is wrong, or if there are too many points.
    pub fn new(constants: &[(&str, &str)]) -> Result<Self, Error> {
        let mut sweep = Self { constants: Vec::new(), points: 1 };
        for &(name, text) in constants {
            let refuse = |why: String| {
                Diagnostic::error("bad-sweep", format!("cannot sweep `{name}={text}`: {why}")).into_error()
            };
            let values = list(text.trim()).or_else(|| range(text)).transpose().map_err(refuse)?;
            let (is_swept, values) = (values.is_some(), values.unwrap_or_else(|| vec![text.into()]));
            sweep.points = sweep.points.saturating_mul(values.len());
            if sweep.points > MOST_POINTS {
                return Err(refuse(too_many(sweep.points as i128)));
            }
            sweep.constants.push(Axis { name: name.into(), text: text.into(), values, is_swept });
        }
        Ok(sweep)
    }

    /// Whether a value is meant as a range.
    pub(crate) fn is_range(text: &str) -> bool {
        range(text).is_some()
    }

    /// What it was made from.
    pub(super) fn given(&self) -> impl Iterator<Item = (&str, &str)> {
        self.constants.iter().map(|axis| (&*axis.name, &*axis.text))
    }

    /// The name and the values of each constant that was given as a range or a list.
    pub(crate) fn swept(&self) -> impl Iterator<Item = (&str, &[String])> {
        self.constants.iter().filter(|axis| axis.is_swept).map(|axis| (&*axis.name, &*axis.values))
    }

    /// Every combination, as the name and the value of each constant. The last constant changes fastest.
    pub fn points(&self) -> impl ExactSizeIterator<Item = Vec<(String, String)>> {
        (0..self.points).map(|point| self.point(point))
    }

    /// The combination at one place.
    pub(crate) fn point(&self, point: usize) -> Vec<(String, String)> {
        let pick = |(axis, stride): (&Axis, usize)| {
            (axis.name.clone(), axis.values[point / stride % axis.values.len()].clone())
        };
        self.strides().map(pick).collect()
    }

    /// The lines from a point to the last value of each constant that has later ones, the longest first.
    pub(super) fn lines_from(&self, first: usize) -> Vec<Line> {
        let line = |(constant, (axis, stride)): (usize, (&Axis, usize))| Line {
            constant,
            first,
            stride,
            count: axis.values.len() - first / stride % axis.values.len(),
        };
        let mut lines: Vec<_> = self.strides().enumerate().map(line).filter(|line| line.count > 1).collect();
        lines.sort_by_key(|line| Reverse(line.count));
        lines
    }

    /// Each constant, and the number of points for which it keeps a value.
    fn strides(&self) -> impl Iterator<Item = (&Axis, usize)> {
        self.constants.iter().scan(self.points, |stride, axis| {
            *stride /= axis.values.len();
            Some((axis, *stride))
        })
    }

    /// The swept constants of a point, as `--const` takes them; `None` if nothing is swept.
    pub(crate) fn describe(&self, point: &[(String, String)]) -> Option<String> {
        let swept = point.iter().zip(&self.constants).filter(|(_, axis)| axis.is_swept);
        let parts: Vec<_> = swept.map(|((name, value), _)| format!("{name}={value}")).collect();
        (!parts.is_empty()).then(|| parts.join(","))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values(text: &str) -> Result<String, String> {
        match Sweep::new(&[("x", text)]) {
            Ok(sweep) => Ok(sweep.swept().map(|(_, values)| values.join(" ")).collect()),
            Err(error) => Err(error.diagnostics()[0].message().into()),
        }
    }

    #[test]
    fn the_last_constant_changes_fastest() {
        let sweep = Sweep::new(&[("N", "[2,8]"), ("p", "0.1:0.1:0.2")]).unwrap();
        let points: Vec<_> = sweep.points().filter_map(|point| sweep.describe(&point)).collect();
        assert_eq!(points, ["N=2,p=0.1", "N=2,p=0.2", "N=8,p=0.1", "N=8,p=0.2"]);
    }

    #[test]
    fn ranges_land_on_round_values_and_include_their_end() {
        for (text, expected) in [
            ("3:5", "3 4 5"),
            ("4:4", "4"),
            ("0:0.1:0.7", "0 0.1 0.2 0.3 0.4 0.5 0.6 0.7"),
            ("0:0.4:1", "0 0.4 0.8"),
            ("1 : -.5 : -1", "1 0.5 0 -0.5 -1"),
            ("0:1e-50:3e-50", "0 1e-50 2e-50 3e-50"),
            ("1e3:1e3:2e3", "1000 2000"),
            ("0:1/3:1", "0 0.3333333333333333 0.6666666666666666 1"),
            ("9007199254740992:9007199254740993", "9007199254740992 9007199254740993"),
            ("[true, false]", "true false"),
            ("[[1,2],min(3,4),a?1:2]", "[1,2] min(3,4) a?1:2"),
        ] {
            assert_eq!(values(text).as_deref(), Ok(expected), "{text}");
        }
    }

    #[test]
    fn other_values_are_not_swept() {
        for text in ["5", "a?1:2", "(a?1:2)+1", "table[2]", "[1,2][0]", "[1,2"] {
            assert_eq!(values(text).as_deref(), Ok(""), "{text}");
        }
    }

    #[test]
    fn a_wrong_sweep_is_told_why() {
        for (text, why) in [
            ("5:1", "leads away"),
            ("1:0:5", "step is 0"),
            ("1:n", "`n` is not a number"),
            ("0:inf", "`inf` is not a number"),
            ("0:1/0", "`1/0` is not a number"),
            ("1:2:3:4", "a range is"),
            ("[]", "missing"),
            ("[1,,2]", "missing"),
            ("0:1e-12:1", "1000000000001 points"),
            ("0:1e-300:1e300", "differ too much"),
        ] {
            assert!(values(text).is_err_and(|message| message.contains(why)), "{text}: {:?}", values(text));
        }
    }
}
