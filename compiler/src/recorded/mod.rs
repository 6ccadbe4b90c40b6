//! Monitors for paths that another simulator recorded.
//!
//! The columns of a trace become the variables of a model without commands. Its kernel has the usual monitors, and a
//! step that reads the next row where any other would draw.

mod needs;
#[cfg(test)]
mod tests;

pub use needs::Need;
use smc_runtime::{Frame, Kernel, Purpose, Sample, Stop};

use crate::compile::{Deadlock, Task};
use crate::compiled::Compiled;
use crate::diagnostic::Diagnostic;
use crate::model::{Model, Query};
use crate::plan::Plan;
use crate::program::{Checked, Program, Source};

/// What the cells of a column hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum CellType {
    /// The bits of any finite number.
    Double,
    /// A whole number, no further from 0 than [`CellType::LARGEST_INT`].
    Int,
    /// 0 or 1.
    Bool,
}

impl CellType {
    /// The largest number of 15 digits, all of which a spreadsheet keeps.
    pub const LARGEST_INT: i64 = 999_999_999_999_999;
}

/// A variable that a trace gives.
#[derive(Clone, Debug)]
pub struct Recorded {
    /// As the properties spell it.
    pub name: String,
    /// Of it, or of each element.
    pub ty: CellType,
    /// The first and the last index, if it is an array.
    pub indices: Option<(i32, i32)>,
}

impl Program {
    /// Checks the properties against the variables of a trace. Unless it `has_time`, bounds count rows.
    pub fn check_recorded(
        &mut self,
        variables: &[Recorded],
        has_time: bool,
        constants: &[(String, String)],
    ) -> Checked {
        let mut text = format!("{}\nmodule columns_of_the_trace\n", if has_time { "ctmc" } else { "dtmc" });
        for Recorded { name, ty, indices } in variables {
            let array = indices.map_or(String::new(), |(first, last)| format!("array [{first}..{last}] of "));
            let ty = match ty {
                CellType::Double => "double".to_owned(),
                CellType::Int => format!("[-{0}..{0}]", CellType::LARGEST_INT),
                CellType::Bool => "bool".to_owned(),
            };
            text += &format!("  {name} : {array}{ty};\n");
        }
        let file = self.append(Source { name: "the columns of the trace".into(), text: text + "endmodule\n" });
        let mut checked = self.check(constants);
        checked.diagnostics.retain(|diagnostic| {
            checked.model.is_none() || diagnostic.labels.iter().all(|label| label.span.file != file)
        });
        checked
    }
}

/// Follows one recorded path after another, for one property.
///
/// A row is the time since the row before, as bits, and then a word for each slot. That time must not be negative.
pub struct Follower {
    kernel: Compiled,
    frame: Frame,
    /// The words in a row.
    width: usize,
    has_started: bool,
}

impl Model {
    /// Compiles a property of a model from [`Program::check_recorded`].
    pub fn follower(&self, property: usize) -> Result<Follower, Diagnostic> {
        if let Ok(question) = &self.properties[property].question
            && let Query::Cumulative(structure, _) | Query::Reach(structure, _) = question.query
            && let Some((_, reward)) = self.rewards[structure].transitions.first()
        {
            let error = Diagnostic::error("not-in-a-trace", "a trace has no commands to earn this reward");
            return Err(error.at(reward.span, "only states earn rewards here"));
        }
        let task =
            Task { properties: vec![property], purpose: Purpose::Sample, deadlock: Deadlock::Stay, clocked: true };
        let kernel = self.compile_plan(Plan::recorded(self, &task)?, &task)?;
        Ok(Follower { frame: kernel.start().clone(), kernel, width: 1 + self.initial.len(), has_started: false })
    }
}

impl Follower {
    /// Reads whole rows of the path. [`Stop::Paused`] asks for more.
    pub fn read(&mut self, mut rows: &[u64]) -> Stop {
        if rows.len() < self.width {
            return Stop::Paused;
        }
        if !std::mem::replace(&mut self.has_started, true) {
            self.frame.clone_from(self.kernel.start());
            self.frame.words[self.kernel.slots.first_word..][..self.width - 1].copy_from_slice(&rows[1..self.width]);
            rows = &rows[self.width..];
        }
        self.kernel.follow(&mut self.frame, rows)
    }

    /// Draws the last conclusions from a path that has no more rows: nothing else happens at the time of its last.
    pub fn end(&mut self) -> Stop {
        if !self.has_started {
            return Stop::Paused;
        }
        let mut row = vec![0; self.width];
        row[0] = (-1.0_f64).to_bits();
        self.kernel.follow(&mut self.frame, &row)
    }

    /// What the path has given. The next row that is read starts another.
    pub fn take(&mut self) -> Sample {
        self.has_started = false;
        Sample { value: self.frame.value(0), steps: self.frame.steps() }
    }

    /// After [`Stop::Fault`]: the cause, and the number of the row in its path, from 0.
    pub fn explain(&self, model: &Model) -> (Diagnostic, u64) {
        (model.explain(&self.kernel, &self.frame), self.frame.steps())
    }
}
