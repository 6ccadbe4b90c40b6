//! A property in a notation like our own, for people to read beside its result.

use crate::json::Node;

/// What comes after so many bytes or levels is left out.
const LONGEST: usize = 160;

pub fn of(node: Node) -> String {
    let is_idle = node.get("fun").and_then(Node::as_text) == Some("values")
        && node.get("states").is_some_and(|own| own.op() == "initial");
    let mut writer = Writer(String::new());
    writer.write(node.get("values").filter(|_| is_idle).unwrap_or(node), 0);
    let Writer(text) = writer;
    if text.len() > LONGEST { format!("{}…", &text[..text.floor_char_boundary(LONGEST)]) } else { text }
}

struct Writer(String);

impl Writer {
    /// Writes a template, in which `{key}` stands for an operand and `(key)` for one that may need parentheses.
    fn fill(&mut self, node: Node, template: &[&str], depth: usize) {
        for &piece in template {
            let key = piece.strip_prefix(['{', '(']).and_then(|rest| rest.strip_suffix(['}', ')']));
            let Some(key) = key else {
                self.0 += piece;
                continue;
            };
            let Some(operand) = node.get(key) else { continue };
            let is_chain = operand.op() == node.op() && matches!(node.op(), "∧" | "∨" | "+" | "*");
            let is_loose =
                piece.starts_with('(') && !is_chain && (operand.get("left").is_some() || operand.op() == "ite");
            self.0.extend(is_loose.then_some('('));
            self.write(operand, depth + 1);
            self.0.extend(is_loose.then_some(')'));
        }
    }

    fn write(&mut self, node: Node, depth: usize) {
        let op = node.op();
        let sign = [("∧", "&"), ("∨", "|"), ("⇒", "=>"), ("≠", "!="), ("≤", "<="), ("≥", ">=")]
            .into_iter()
            .find(|own| own.0 == op);
        match op {
            _ if self.0.len() > LONGEST || depth > LONGEST => self.0.push('…'),
            _ if let Some(value) = node.literal() => self.0 += &value.to_string(),
            _ if let Some(name) = node.as_text().or(node.get("constant").and_then(Node::as_text)) => self.0 += name,
            _ if let Ok(items) = node.list() => items.enumerate().for_each(|(place, item)| {
                self.0 += if place > 0 { ", " } else { "" };
                self.write(item, depth + 1);
            }),
            "initial" => self.0 += "\"init\"",
            "filter" => self.fill(node, &["filter(", "{fun}", ", ", "{values}", ", ", "{states}", ")"], depth),
            "Pmin" | "Pmax" | "Smin" | "Smax" | "∀" | "∃" => self.fill(node, &[op, " [ ", "{exp}", " ]"], depth),
            "Emin" | "Emax" => {
                let accumulates = node.items("accumulate").is_ok_and(|mut own| own.next().is_some());
                let end = match (node.get("reach"), node.get("step-instant").or(node.get("time-instant"))) {
                    (Some(_), _) => "F ",
                    (_, None) => "C",
                    _ => ["I=", "C<="][usize::from(accumulates)],
                };
                self.fill(
                    node,
                    &[op, "{", "{exp}", "} [ ", end, "{reach}", "(step-instant)", "(time-instant)", " ]"],
                    depth,
                );
            }
            "F" | "G" | "U" | "W" | "R" => self.temporal(node, depth),
            "¬" => self.fill(node, &["!", "(exp)"], depth),
            "ite" => self.fill(node, &["(if)", " ? ", "(then)", " : ", "(else)"], depth),
            "aa" => self.fill(node, &["{exp}", "[", "{index}", "]"], depth),
            "call" => self.fill(node, &["{function}", "(", "{args}", ")"], depth),
            "min" | "max" | "pow" | "log" => self.fill(node, &[op, "(", "{left}", ", ", "{right}", ")"], depth),
            _ if node.get("left").is_some() => {
                self.fill(node, &["(left)", " ", sign.map_or(op, |own| own.1), " ", "(right)"], depth)
            }
            _ if node.get("exp").is_some() => self.fill(node, &[op, "(", "{exp}", ")"], depth),
            _ => self.0 += op,
        }
    }

    fn temporal(&mut self, node: Node, depth: usize) {
        match node.get("left").and_then(Node::literal) {
            Some(always) if always.is_true() && node.op() == "U" => self.0 += "F",
            _ => self.fill(node, &["(left)", if node.get("left").is_some() { " " } else { "" }, node.op()], depth),
        }
        ["step-bounds", "time-bounds"]
            .into_iter()
            .filter_map(|key| node.get(key))
            .for_each(|own| self.bounds(own, depth));
        for bound in node.items("reward-bounds").into_iter().flatten().take(LONGEST) {
            self.fill(bound, &["{", "{exp}", "}"], depth);
            bound.get("bounds").into_iter().for_each(|own| self.bounds(own, depth));
        }
        self.fill(node, &[" ", "(exp)", "(right)"], depth);
    }

    fn bounds(&mut self, node: Node, depth: usize) {
        let is_strict = |key| node.flag(key) == Ok(true);
        match (node.get("lower"), node.get("upper")) {
            (Some(_), Some(_)) => self.fill(node, &["[", "{lower}", ",", "{upper}", "]"], depth),
            (Some(_), None) => {
                self.fill(node, &[if is_strict("lower-exclusive") { ">" } else { ">=" }, "(lower)"], depth)
            }
            (None, _) => self.fill(node, &[if is_strict("upper-exclusive") { "<" } else { "<=" }, "(upper)"], depth),
        }
    }
}
