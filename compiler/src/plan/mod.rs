//! All that is decided about a kernel before any code is made: the step, the monitors and the frame.

use smc_model::expr::{Expr, Printer};
use smc_model::{Diagnostic, Excerpt, Kind, Query, Question, limits};
use smc_runtime::{Anatomy, Appetite, Branch, ClockWords, Frame, Layout};

use self::probe::Probe;
use self::viewer::Viewer;
pub use self::viewer::{Column, ViewWords};
use crate::frame::time::Timekeeper;
use crate::frame::{Cells, Script, Slots, word_of};
use crate::instrument::Bookkeeping;
use crate::ir::Signature;
use crate::listing::{Listing, Reading};
use crate::lower::{Lowering, Solver, SolverCells, Timing};
use crate::monitor::{Clocks, Conditions, Monitor, Monitors};
use crate::optimise::{Optimiser, Step, Tuning};
use crate::prepare::Prepared;
use crate::step::{Decision, KeptSums, Move, Tilt};
use crate::task::{Deadlock, Task};
use crate::{instrument, score};

mod probe;
mod viewer;

pub struct Plan {
    pub kind: Kind,
    pub step: Decision,
    /// Where a step that lists successors leaves them.
    pub listing: Option<Listing>,
    pub kept_sums: KeptSums,
    pub monitor: Monitor,
    pub probe: Option<Probe>,
    /// Any script that runs once, before a path's first state, and the cell that says that it has.
    pub opening: Option<(Expr, Script)>,
    /// Only a clocked kernel that draws its steps has a viewer.
    pub viewer: Option<Viewer>,
    pub tilt: Option<Tilt>,
    pub branches: Vec<Branch>,
    pub clock_words: Option<ClockWords>,
    pub anatomy: Option<Anatomy>,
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
    /// The word with the [code](smc_model::expr::Exprs::action_code) of the last action, in a clocked kernel.
    pub last_action: Option<usize>,
    /// A word for the result of a call.
    pub scratch: usize,
}

/// What a step makes.
enum Making {
    Draws,
    /// The next state of a trace.
    Rows,
    List(Reading),
}

impl Plan {
    pub fn new(model: &Prepared, task: &Task, tuning: &Tuning) -> Result<Self, Diagnostic> {
        if !task.needs.successors {
            return Self::build(model, task, tuning, Making::Draws);
        }
        Listing::check(&model.model)?;
        Self::listing(model, task, tuning, Reading::of(&model.model, task.deadlock)?)
    }

    /// A plan whose step lists the successors of a state. The model must have passed [`Listing::check`].
    pub fn listing(model: &Prepared, task: &Task, tuning: &Tuning, reading: Reading) -> Result<Self, Diagnostic> {
        Self::build(model, task, &Listing::tuning(tuning), Making::List(reading))
    }

    /// A plan whose step reads a row of a trace. That may change every slot, so no kept sum could keep up.
    pub fn recorded(model: &Prepared, task: &Task) -> Result<Self, Diagnostic> {
        let plan = Self::build(model, task, &Tuning { keeps_aggregates: false, ..Tuning::default() }, Making::Rows)?;
        assert!(plan.kept_sums.all.is_empty(), "a trace keeps no sums");
        Ok(plan)
    }

    fn build(prepared: &Prepared, task: &Task, tuning: &Tuning, making: Making) -> Result<Self, Diagnostic> {
        let is_recorded = matches!(making, Making::Rows);
        let (model, exprs, needs) = (&prepared.model, &prepared.model.exprs, task.needs);
        if needs.likelihood && !needs.anatomy && model.has_clocks() {
            return Err(cannot_tilt(model));
        }
        let branches = if needs.has_factors() { instrument::branches(model) } else { Vec::new() };
        // A successor function reads its query itself.
        let queries = if needs.successors { 0 } else { task.properties.len() };
        let layout = Layout { queries, factors: branches.len() };
        let cells = &Cells::new(exprs, layout);
        let slots = if is_recorded { Slots::with_width(model, cells, 8) } else { Slots::new(model, cells) };
        let tilt = needs.has_factors().then(|| Tilt::new(exprs, cells, layout, needs));
        let time = Timekeeper::new(exprs, cells, needs_fine_clock(model, is_recorded));
        let solver = Solver::new(prepared, cells);

        // No event queue could keep up with clocks that the runtime sets.
        let laws = needs.score.then(|| instrument::reserve_laws(prepared, cells, needs.anatomy)).flatten();
        let tuning = if model.scheduler.is_some() { tuning.written_out() } else { tuning.clone() };
        let tuning = &Tuning { fewest_queued: laws.map_or(tuning.fewest_queued, |_| usize::MAX), ..tuning };

        let mut optimiser = Optimiser::new(prepared, cells, tuning, tilt);
        let lowering = Lowering::new(prepared, time, tilt, tuning.fewest_copies);
        let lowering = lowering.with_queue(optimiser.queues_delays()).with_laws(laws);
        let Step { root, total } = optimiser.race(lowering.choices(Timing::Weights));
        let due = optimiser.race_of_delays(|turn| lowering.choices(Timing::Delays(turn)));
        let untilted = tilt.map_or(total, |tilt| tilt.untilted(exprs, total));
        let rate = if needs.anatomy { untilted } else { total };
        let hybrid = lowering.delays(cells, solver, rate, optimiser.timers(lowering.timers()), due.root);
        let clock_words =
            hybrid.as_ref().zip(laws).and_then(|(own, laws)| instrument::clock_words(prepared, slots, own, laws));
        let is_alive = hybrid.as_ref().map_or(exprs.bool(is_recorded), |hybrid| hybrid.is_alive);
        let is_dead = exprs.and(exprs.at_most(untilted, exprs.double(0.0)), exprs.not(is_alive));

        let has_flowed = hybrid.as_ref().map_or(exprs.bool(false), |hybrid| hybrid.has_flowed(exprs));
        let clocks = &Clocks::new(exprs, cells, time, has_flowed);
        let conditions = Conditions::new(model, &mut optimiser, is_dead, task.deadlock == Deadlock::Stop);
        let (mut monitors, mut books) =
            (Monitors::new(clocks, conditions, solver, !is_recorded && Listing::check(model).is_ok()), None);
        for Question { query, score, .. } in model.questions().take(queries) {
            monitors.query(query);
            if needs.score {
                monitors.score(score.unwrap_or_else(|| score::score(model, score::event(model, query))));
            }
            books = tilt.filter(|_| !needs.anatomy).map(|tilt| Bookkeeping::new(&mut monitors, tilt, query, total));
        }
        let last_action = task.clocked.then(|| word_of(exprs, monitors.last_action()));
        let mut monitor = monitors.finish();

        let dead_faults = task.deadlock == Deadlock::Error;
        let is_trapped = optimiser.traps().probe(&root, hybrid.as_ref());
        let is_trapped = if dead_faults { exprs.and(is_trapped, exprs.not(is_dead)) } else { is_trapped };
        let probe = (layout.queries > 0 && !is_recorded && !exprs.is_zero(is_trapped))
            .then(|| Probe::new(exprs, is_trapped, cells));

        let keeps_time = model.kind == Kind::Dtmc || task.clocked || monitor.reads_time || hybrid.is_some();
        let opening = lowering.opening(cells);
        let viewer =
            (task.clocked && matches!(making, Making::Draws)).then(|| Viewer::new(prepared, cells, time, solver));
        let (mut step, listing) = match making {
            Making::Draws => (optimiser.decide(root, hybrid), None),
            Making::Rows => (Decision::Recorded, None),
            Making::List(reading) => {
                let (listing, script) =
                    Listing::new(model, cells, &Step { root, total }, reading, task.deadlock, tuning)?;
                (Decision::Listing(script), Some(listing))
            }
        };
        books.iter().for_each(|books| step.on_departure(exprs, &|total| books.departure(total)));
        let (kept_sums, solver) = (optimiser.finish(), solver.map(|solver| (solver.cells, solver.recover())));

        let writes = step.most(exprs, &|part| if let Move::Update(update) = part { update.writes.len() } else { 0 });
        let numbers = 1 + step.most(exprs, &|part| {
            matches!(part, Move::Race(_) | Move::Chance(_) | Move::AnyOf(..) | Move::Pool(..)).into()
        });
        let appetite = Appetite { per_step: numbers, exponentials: keeps_time && model.kind != Kind::Dtmc };
        let anatomy = tilt.filter(|_| needs.anatomy).map(|tilt| {
            instrument::steer(prepared, (cells, slots, tilt), (&mut step, [total, due.total]), &mut monitor, appetite)
        });
        let journal = cells.reserve(vec![0; 2 * writes]);
        let (draws, scratch) = (cells.reserve(vec![0; 2 * exprs.draws()]), cells.reserve([0]));
        let (kind, start) = (model.kind, cells.finish());
        if start.words.len() > limits::FRAME_WORDS {
            return Err(Diagnostic::error("too-large", "the state of this model takes more than 1 GiB"));
        }
        Ok(Self {
            kind,
            step,
            listing,
            kept_sums,
            monitor,
            probe,
            opening,
            viewer,
            tilt,
            branches,
            clock_words,
            anatomy,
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
        self.kept_sums.print(&printer, &mut lines);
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
    let error = Diagnostic::error(
        "cannot-tilt",
        "importance sampling works only where every command has a rate and nothing flows",
    );
    model
        .first_delay_or_flow()
        .into_iter()
        .fold(error, |error, (span, text)| error.at(span, text))
        .note("use `--method ensemble` or `--method splitting`")
}
