//! The step IR as indented lines, for `--emit ir`.

use smc_model::expr::{Printer, deep};

use super::{Decision, Entry, KeptSums, Move, Race, Tactic};

impl Move {
    pub fn print(&self, printer: &Printer, depth: usize, lines: &mut Vec<(usize, String)>) {
        let each = |counter| format!("{} : 0..{}", printer.binder(counter), printer.exprs.count(counter) - 1);
        let mut headed = |head: String, parts: Vec<(String, &Self)>| {
            lines.push((depth, head));
            for (title, part) in parts {
                let depth = depth + 1 + usize::from(!title.is_empty());
                lines.extend((!title.is_empty()).then_some((depth - 1, title)));
                deep(|| part.print(printer, depth, lines));
            }
        };
        let untitled = || self.parts().into_iter().map(|part| (String::new(), part)).collect();
        let title = |entry: &Entry| format!("{} -> {}", printer.text(entry.guard), printer.text(entry.weight));
        match self {
            Self::Update(update) => {
                let writes = update
                    .writes
                    .iter()
                    .map(|write| format!(" {}'={}", printer.slot(write.slot), printer.text(write.new)));
                headed(format!("update{}", writes.collect::<Vec<_>>().join(",")), Vec::new());
            }
            Self::Check(condition, _) => headed(format!("check {}", printer.text(*condition)), untitled()),
            Self::Race(entries) => {
                headed("race".into(), entries.iter().map(|entry| (title(entry), &entry.then)).collect())
            }
            Self::Switch(subject, cases) => {
                let cases = cases.iter().map(|(range, then)| (format!("case {}..{}", range.low, range.high), then));
                headed(format!("switch {}", printer.text(*subject)), cases.collect());
            }
            Self::Chance(_) => headed("blended".into(), untitled()),
            Self::Together(..) => headed("together".into(), untitled()),
            Self::EachOf(counter, _) => headed(format!("each of {}", each(*counter)), untitled()),
            Self::AnyOf(counter, entry) => {
                headed(format!("any of {}", each(*counter)), vec![(title(entry), &entry.then)])
            }
            Self::Pool(kept, _) => headed(format!("any term of kept{kept}"), untitled()),
        }
    }
}

impl KeptSums {
    pub fn print(&self, printer: &Printer, lines: &mut Vec<(usize, String)>) {
        for (number, kept) in self.all.iter().enumerate() {
            let fold = format!("{:?}", kept.fold).to_lowercase();
            lines.push((0, format!("kept{number} keeps in cell{} the {fold} of", kept.root)));
            for shape in &self.shapes[kept.shapes.clone()] {
                let last = printer.exprs.count(shape.counter) - 1;
                lines.push((1, format!("{} : 0..{last}, {}", printer.binder(shape.counter), printer.text(shape.term))));
            }
        }
    }
}

impl Decision {
    pub fn print(&self, printer: &Printer, depth: usize, lines: &mut Vec<(usize, String)>) {
        match self {
            Self::Switch(subject, cases) => {
                lines.push((depth, format!("switch {}", printer.text(*subject))));
                for (range, case) in cases {
                    lines.push((depth + 1, format!("case {}..{}", range.low, range.high)));
                    deep(|| case.print(printer, depth + 2, lines));
                }
            }
            Self::Listing(script) => script.print(printer, depth, lines),
            Self::Recorded => lines.push((depth, "read a row".into())),
            Self::Hybrid(hybrid, rates) => {
                hybrid.wind.print(printer, depth, lines);
                rates.print(printer, depth, lines);
                hybrid.look_ahead.print(printer, depth, lines);
                lines.push((depth, format!("or after {}", printer.text(hybrid.stay))));
                hybrid.depart.print(printer, depth + 1, lines);
                hybrid.flow.iter().for_each(|flow| flow.print(printer, depth + 1, lines));
                hybrid.gather.print(printer, depth + 1, lines);
                hybrid.timers.print(printer, depth + 1, lines);
            }
            Self::Race(Race { entries, tactic, depart, .. }) => {
                depart.print(printer, depth, lines);
                let head = lines.len();
                Move::Race(entries.clone()).print(printer, depth, lines);
                lines[head].1 += match tactic {
                    Tactic::Branches(_) => "",
                    Tactic::InRegisters(_) => " in vector registers",
                    Tactic::ChangeTable(_) => " by a table of changes",
                    Tactic::GuardMask(_) => " by a guard mask",
                };
            }
        }
    }
}
