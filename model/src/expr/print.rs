//! Expressions as text, for `--emit ir`.

use super::{Binder, Expr, Exprs, Op};

/// Parts larger than this are elided: sharing can make the full text exponentially long.
const LARGEST: usize = 400;

/// Writes expressions with the model's names.
pub struct Printer<'a> {
    pub exprs: &'a Exprs,
    /// The name of the variable in a slot.
    pub slot_name: &'a dyn Fn(usize) -> String,
}

impl Printer<'_> {
    pub fn binder(&self, binder: Binder) -> String {
        format!("i{}", binder.0)
    }

    /// The variable in the slot that an expression numbers.
    pub fn slot(&self, slot: Expr) -> String {
        match self.exprs.value(slot) {
            Some(slot) => (self.slot_name)(slot.as_int() as usize),
            None => format!("slot[{}]", self.text(slot)),
        }
    }

    pub fn text(&self, expr: Expr) -> String {
        let node = self.exprs.node(expr);
        if node.size as usize > LARGEST {
            return format!("<{} operations>", node.size);
        }
        let [a, b, c] = node.operands;
        let call = |name: &str| {
            format!(
                "{name}({})",
                node.operands().iter().map(|&operand| self.text(operand)).collect::<Vec<_>>().join(", ")
            )
        };
        if let Some((sign, level)) = infix(node.op) {
            return format!("{} {sign} {}", self.operand(a, level), self.operand(b, level + 1));
        }
        match node.op {
            Op::Constant(value) => value.to_string(),
            Op::Load(..) => self.slot(a),
            Op::Cell(cell, ..) => format!("cell{}", cell.0),
            Op::Index(binder) => self.binder(binder),
            Op::Lookup(table) => format!("table{}[{}]", table.0, self.text(a)),
            Op::Subscript(subscript) => format!("offset({}, from {})", self.text(a), subscript.low),
            Op::Time => "time".into(),
            Op::Action => "action".into(),
            Op::Chance => "chance".into(),
            Op::Held(_) => call("held"),
            Op::Holds(_) => "holds(…)".into(),
            Op::Leave => "leave".into(),
            Op::Stay => "stay".into(),
            Op::Row(column, _) => format!("row[{}].{column}", self.text(a)),
            Op::Steps => "steps".into(),
            Op::Not => format!("!{}", self.operand(a, u8::MAX)),
            Op::Negate => format!("-{}", self.operand(a, u8::MAX)),
            Op::ToDouble => self.operand(a, u8::MAX),
            Op::If => format!("({} ? {} : {})", self.text(a), self.text(b), self.text(c)),
            Op::Require => format!("checked({})", self.text(b)),
            Op::Let => self.operand(b, u8::MAX),
            Op::Call(function) => call(&format!("{function:?}").to_lowercase()),
            Op::Draw(distribution, _) => call(distribution.name()),
            Op::Aggregate(fold, binder) => {
                let name = format!("{fold:?}").to_lowercase();
                format!("{name}({} : {}..{}, {})", self.binder(binder), self.text(a), self.text(b), self.text(c))
            }
            op => call(&format!("{op:?}").to_lowercase()),
        }
    }

    fn operand(&self, expr: Expr, level: u8) -> String {
        let is_looser = infix(self.exprs.node(expr).op).is_some_and(|(_, own)| own < level);
        if is_looser { format!("({})", self.text(expr)) } else { self.text(expr) }
    }
}

/// An operator's sign, and how tightly it binds.
pub fn infix(op: Op) -> Option<(&'static str, u8)> {
    Some(match op {
        Op::Or => ("|", 0),
        Op::And => ("&", 1),
        Op::Equal => ("=", 2),
        Op::Less => ("<", 3),
        Op::AtMost => ("<=", 3),
        Op::Add => ("+", 4),
        Op::Sub => ("-", 4),
        Op::Mul => ("*", 5),
        Op::Div => ("/", 5),
        _ => return None,
    })
}
