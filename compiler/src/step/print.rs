//! The step IR as indented lines, for `--emit ir`.

use smc_model::expr::{Printer, deep};

use super::{Entry, Ledgers, Move};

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
            Self::Chance(then) => then.print(printer, depth, lines),
            Self::Together(..) => headed("together".into(), untitled()),
            Self::EachOf(counter, _) => headed(format!("each of {}", each(*counter)), untitled()),
            Self::AnyOf(counter, entry) => {
                headed(format!("any of {}", each(*counter)), vec![(title(entry), &entry.then)])
            }
            Self::Pool(ledger, _) => headed(format!("any term of ledger{ledger}"), untitled()),
        }
    }
}

impl Ledgers {
    pub fn print(&self, printer: &Printer, lines: &mut Vec<(usize, String)>) {
        for (number, ledger) in self.all.iter().enumerate() {
            let fold = format!("{:?}", ledger.fold).to_lowercase();
            lines.push((0, format!("ledger{number} keeps in cell{} the {fold} of", ledger.root)));
            for shape in &self.shapes[ledger.shapes.clone()] {
                let last = printer.exprs.count(shape.counter) - 1;
                lines.push((1, format!("{} : 0..{last}, {}", printer.binder(shape.counter), printer.text(shape.term))));
            }
        }
    }
}
