//! All that is decided about a kernel before any code is made: the step, the monitors and the frame.

use smc_model::expr::{Expr, Exprs, Op, Printer};
use smc_model::{Diagnostic, Excerpt, Kind, Query, Question, limits};
use smc_runtime::{Appetite, Branch, Frame, Layout, Purpose};

use crate::ir::Signature;
use crate::monitor::{self, Monitor, Totals};
use crate::prepare::Prepared;
use crate::score;
use crate::script::{Cells, Script, word_of};
use crate::slots::Slots;
use crate::step::{self, Ledgers, Move, Planner, SolverCells, Tilt, Traps, Tuning};
use crate::tactics::{Decision, Tactician};
use crate::task::{Deadlock, Task};
use crate::time::Timekeeper;

pub struct Plan {
    pub kind: Kind,
    pub step: Decision,
    pub ledgers: Ledgers,
    pub monitor: Monitor,
    pub probe: Option<Probe>,
    pub tilt: Option<Tilt>,
    pub branches: Vec<Branch>,
    pub keeps_time: bool,
    pub time: Timekeeper,
    /// If anything flows, the solver's cells, and what must run when the path faults.
    pub solver: Option<(SolverCells, Script)>,
    pub dead_faults: bool,
    pub appetite: Appetite,
    pub layout: Layout,
    pub start: Frame,
    pub slots: Slots,
    /// The first word of the journal, whose lines have a slot's number and its value.
    pub journal: usize,
    /// The first of two words for each draw: its last result, and the step that it was part of.
    pub draws: usize,
    /// The word with the action of the last step, in a clocked kernel.
    pub last_action: Option<usize>,
    /// A word for the result of a call.
    pub scratch: usize,
}

/// A look at whether the path is trapped, which is made ever more rarely.
pub struct Probe {
    pub is_trapped: Expr,
    /// The cell with the step of the next look.
    pub due: Expr,
    /// The fewest steps between two looks.
    pub interval: usize,
}

impl Plan {
    pub fn new(model: &Prepared, task: &Task, tuning: &Tuning) -> Result<Self, Diagnostic> {
        Self::build(model, task, tuning, false)
    }

    /// A plan whose step reads a row of a trace. That may change every slot, so no ledger could keep up.
    pub fn recorded(model: &Prepared, task: &Task) -> Result<Self, Diagnostic> {
        let plan = Self::build(model, task, &Tuning { keeps_aggregates: false, ..Tuning::default() }, true)?;
        assert!(plan.ledgers.all.is_empty(), "a trace has no ledgers");
        Ok(plan)
    }

    fn build(prepared: &Prepared, task: &Task, tuning: &Tuning, is_recorded: bool) -> Result<Self, Diagnostic> {
        let (model, exprs) = (&prepared.model, &prepared.model.exprs);
        let is_tilted = matches!(task.purpose, Purpose::Tilt | Purpose::Learn | Purpose::Scout);
        let is_scout = task.purpose == Purpose::Scout;
        let (tuning, branches) =
            if is_tilted { (&tuning.for_tilting(), step::branches(model)) } else { (tuning, Vec::new()) };
        let layout = Layout { queries: task.properties.len(), factors: branches.len() };
        let mut cells = Cells::new(layout);
        let slots = if is_recorded { Slots::with_width(model, &mut cells, 8) } else { Slots::new(model, &mut cells) };
        let tilt = is_tilted.then(|| Tilt {
            layout,
            ratio: cells.real(exprs, 1.0),
            learns: task.purpose != Purpose::Tilt,
            is_for_once: is_scout,
        });
        let time = Timekeeper::new(exprs, &mut cells, needs_fine_clock(model, is_recorded));
        let mut planner = Planner::new(prepared, tuning, cells, time);
        let mut step = planner.step();
        let real = step.total;
        if is_tilted {
            planner.tilt = tilt;
            step = planner.step();
        }
        let hybrid = planner.hybrid(step.total);
        if is_tilted && !is_scout && hybrid.is_some() {
            return Err(cannot_tilt(model));
        }
        let is_alive = hybrid.as_ref().map_or(exprs.bool(is_recorded), |hybrid| hybrid.is_alive);
        let is_dead = exprs.and(exprs.at_most(real, exprs.double(0.0)), exprs.not(is_alive));

        let options =
            monitor::Options { is_dead, dead_stops: task.deadlock == Deadlock::Stop, trackers: tuning.trackers };
        let mut monitor = monitor::Builder::new(model, &mut planner, options);
        for question in model.questions() {
            monitor.query(question.query);
            if let Some(tilt) = tilt.filter(|_| is_scout) {
                monitor.exposures(tilt, step.total, question.query.end().unwrap_or(f64::INFINITY));
            }
            let Query::Formula(formula) = question.query else { continue };
            if matches!(task.purpose, Purpose::Split | Purpose::Learn) {
                monitor.score(question.score.unwrap_or_else(|| score::score(model, formula)));
            }
            if let Some(tilt) = tilt {
                monitor.likelihood(tilt, Totals { real, tilted: step.total }, formula);
            }
        }
        let last_action = task.clocked.then(|| word_of(exprs, monitor.last_action()));
        let monitor = monitor.finish();
        let solver = planner.solver.map(|solver| (solver.cells, solver.recover()));
        let (mut cells, ledgers) = planner.finish();

        let dead_faults = task.deadlock == Deadlock::Error;
        let is_trapped = Traps { exprs, ledgers: &ledgers }.probe(&step.root, hybrid.as_ref());
        let is_trapped = if dead_faults { exprs.and(is_trapped, exprs.not(is_dead)) } else { is_trapped };
        let probe = (layout.queries > 0 && !is_recorded && !exprs.is_zero(is_trapped))
            .then(|| Probe::new(exprs, is_trapped, &mut cells));

        let keeps_time = model.kind == Kind::Dtmc || task.clocked || monitor.reads_time || hybrid.is_some();
        let step = match hybrid {
            Some(hybrid) => Decision::Hybrid(step.root, step.total, hybrid.into()),
            None if is_recorded => Decision::Recorded,
            None => Tactician { model, ledgers: &ledgers, has_tactics: tuning.tactics }.decide(&step.root),
        };
        let writes = step.most(exprs, &|part| if let Move::Update(update) = part { update.writes.len() } else { 0 });
        let numbers = 1 + step.most(exprs, &|part| {
            matches!(part, Move::Race(_) | Move::Chance(_) | Move::AnyOf(..) | Move::Pool(..)).into()
        });
        let journal = cells.reserve(vec![0; 2 * writes]);
        let (draws, scratch) = (cells.reserve(vec![0; 2 * exprs.draws()]), cells.reserve([0]));
        if cells.start.words.len() > limits::FRAME_WORDS {
            return Err(Diagnostic::error("too-large", "the state of this model takes more than 1 GiB"));
        }
        let appetite = Appetite { per_step: numbers, exponentials: keeps_time && model.kind != Kind::Dtmc };
        let (kind, start) = (model.kind, cells.start);
        Ok(Self {
            kind,
            step,
            ledgers,
            monitor,
            probe,
            tilt,
            branches,
            keeps_time,
            time,
            solver,
            dead_faults,
            appetite,
            layout,
            start,
            slots,
            journal,
            draws,
            last_action,
            scratch,
        })
    }

    pub fn signature(&self) -> Signature {
        let row_words = matches!(self.step, Decision::Recorded).then_some(1 + self.slots.count);
        Signature { frame_words: self.start.words.len(), appetite: self.appetite, row_words }
    }

    pub fn has_queries(&self) -> bool {
        self.layout.queries > 0
    }

    pub fn print(&self, model: &Excerpt) -> String {
        let printer = Printer { exprs: &model.exprs, slot_name: &|slot| model.slot_name(slot) };
        let mut lines = vec![(0, "step".to_owned())];
        self.step.print(&printer, 1, &mut lines);
        self.ledgers.print(&printer, &mut lines);
        lines.extend(self.probe.iter().map(|probe| (0, format!("trapped if {}", printer.text(probe.is_trapped)))));
        self.monitor.print(&printer, &mut lines);
        lines.into_iter().map(|(depth, line)| format!("{}{line}\n", "  ".repeat(depth))).collect()
    }
}

/// Stays that are drawn from rates tie with nothing, so a double serves them unless it could lose a short window.
fn needs_fine_clock(model: &Excerpt, is_recorded: bool) -> bool {
    let has_short_window = |question: &Question| matches!(question.query, Query::Formula(formula) if model.formulas.needs_fine_clock(formula));
    model.kind != Kind::Dtmc && (is_recorded || model.has_clocks() || model.questions().any(has_short_window))
}

fn cannot_tilt(model: &Excerpt) -> Diagnostic {
    let delays = model
        .commands
        .iter()
        .filter(|command| command.delay().is_some())
        .map(|command| (command.span, "this has a delay"));
    let error = Diagnostic::error(
        "cannot-tilt",
        "importance sampling works only where every command has a rate and nothing flows",
    );
    let places = delays.chain(model.flows.iter().map(|flow| (flow.span, "this flows"))).take(1);
    places.fold(error, |error, (span, text)| error.at(span, text)).note("use `--method splitting`")
}

impl Probe {
    fn new(exprs: &Exprs, is_trapped: Expr, cells: &mut Cells) -> Self {
        // A step is some tens of operations, so this keeps the looks to a few percent of a path.
        let mut interval = 16;
        exprs.walk([is_trapped], |part, node| {
            interval +=
                if let Op::Aggregate(_, index) = node.op { exprs.count(index) * exprs.size(part).min(1000) } else { 1 };
            true
        });
        Self { is_trapped, due: cells.int(exprs, interval as i64), interval }
    }
}
