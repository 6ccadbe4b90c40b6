//! Lets the runtime choose what a step does: which branch fires, and when each delay ends.

use smc_model::expr::{Cell, Expr, Type};
use smc_model::formula::{Clock, Formula, FormulaId, Formulas};
use smc_model::{Budget, Command, Excerpt, Measure, Query};
use smc_runtime::{Anatomy, Appetite, ClockWords, Flows, LAW_WORDS, Layout, Variable};

use super::exposure::add_masses;
use super::likelihood::weigh_race;
use crate::frame::{Cells, Script, Slots, word_of};
use crate::lower::Lifetime;
use crate::monitor::Monitor;
use crate::prepare::{Influence, Prepared};
use crate::step::{Decision, Hybrid, Tilt};

/// The most times that [`lasting`] gives. Each adds stages to every race of the ensemble.
const MOST_BOUNDS: usize = 4;

/// The first of the words for the laws of a model's clocks, unless none has a law.
pub fn reserve_laws(Prepared { model, hidden }: &Prepared, cells: &Cells, is_wanted_anyway: bool) -> Option<usize> {
    let has_law = |command: &Command| command.delay.is_some_and(|delay| Lifetime::of(&model.exprs, delay).is_some());
    let slots = hidden.clock_slots.filter(|_| is_wanted_anyway || model.commands.iter().any(has_law))?;
    Some(cells.reserve(vec![0; LAW_WORDS * slots.count]))
}

pub fn clock_words(
    Prepared { model, hidden }: &Prepared,
    slots: Slots,
    hybrid: &Hybrid,
    laws: usize,
) -> Option<ClockWords> {
    let (exprs, clocks) = (&model.exprs, hidden.clock_slots?);
    let delayed = model.commands.iter().zip(model.first_branches()).filter(|(command, _)| command.delay.is_some());
    Some(ClockWords {
        branches: delayed
            .flat_map(|(command, branch)| std::iter::repeat_n(branch, exprs.copies(command.counter)))
            .collect(),
        ends: [0, 1, 2].map(|block| slots.first_word + clocks.first + block * clocks.block()),
        laws,
        has_changed: word_of(exprs, hybrid.has_fired),
    })
}

/// Makes a tilted step into one that has an anatomy. `total` is the mass of its rates, and `due` that of the delays that have run out.
pub fn steer(
    Prepared { model, hidden }: &Prepared,
    (cells, slots, tilt): (&Cells, Slots, Tilt),
    (step, [total, due]): (&mut Decision, [Expr; 2]),
    monitor: &mut Monitor,
    appetite: Appetite,
) -> Anatomy {
    let (exprs, survey, mass) = (&model.exprs, cells.flag(), cells.real(0.0));
    step.pace(exprs, &|total| {
        let mut script = Script::default();
        weigh_race(exprs, tilt, &mut script, total);
        (tilt.untilted(exprs, total), script)
    });
    let branches_after_delay = |own: &Command| own.delay.is_some() && own.branches.len() > 1;
    let due_mass = match step {
        Decision::Hybrid(hybrid, _) if model.commands.iter().any(branches_after_delay) => {
            let (due_mass, untilted) = (cells.real(0.0), tilt.untilted(exprs, due));
            hybrid.gather.when(exprs.less(exprs.double(0.0), untilted), |script| {
                script.set(due_mass, due);
                add_masses(exprs, tilt, script, due);
                weigh_race(exprs, tilt, script, due);
            });
            Some(word_of(exprs, due_mass))
        }
        _ => None,
    };
    // So the highest score is that of the present state.
    monitor.depart.set(exprs.cell(Cell(Layout::SCORE as u32), Type::Double), exprs.double(f64::NEG_INFINITY));
    monitor.rescore.when(survey, |script| {
        if let Decision::Hybrid(hybrid, _) = step {
            script.append(hybrid.wind.clone());
        }
        script.set(mass, total);
        add_masses(exprs, tilt, script, total);
        script.set(survey, exprs.bool(false));
    });
    let (horizon, windows) = match model.questions().next().map(|question| &question.query) {
        Some(&Query::Formula(formula)) => {
            (model.formulas.horizon(formula, Clock::Time), windows(&model.formulas, formula))
        }
        Some(Query::Budgeted(until)) => (f64::INFINITY, lasting(model, &until.budgets)),
        _ => (f64::INFINITY, Vec::new()),
    };
    let is_of_reward = model.questions().any(|question| question.query.structure().is_some());
    let flows = match step {
        Decision::Hybrid(own, _) => own.longest.map(|longest| Flows {
            step: word_of(exprs, longest),
            has_moving_rate: own.has_moving_rate,
            has_struck: word_of(exprs, own.has_struck),
            has_fired: word_of(exprs, own.has_fired),
        }),
        _ => None,
    };
    let periods = Influence::on(model).periods(model);
    let visible = model.variables.iter().zip(periods).filter(|(variable, _)| variable.first_slot < hidden.first_slot);
    let variable = |(own, period): (&smc_model::Variable, f64)| Variable {
        slots: own.slots(),
        is_real: own.ty == Type::Double,
        span: own.range.high - own.range.low,
        is_periodic: period.is_finite(),
    };
    Anatomy {
        appetite,
        survey: word_of(exprs, survey),
        mass: word_of(exprs, mass),
        due_mass,
        ratio: word_of(exprs, tilt.ratio),
        earned: monitor.totals.first().filter(|_| is_of_reward).map(|total| word_of(exprs, total.1)),
        horizon,
        windows,
        // The prepared model no longer shows what the modeller wrote, so `insight::ensemble` finds these two.
        records_time: false,
        unsteered: None,
        flows,
        opens: !model.openings.is_empty(),
        state: slots.first_word..slots.offset(hidden.first_slot).div_ceil(8),
        bits_of_slot: 8 * slots.width as u32,
        variables: visible.map(variable).collect(),
    }
}

/// The times in which a steady reward would come to a bound.
fn lasting(model: &Excerpt, budgets: &[Budget]) -> Vec<f64> {
    let rates = |budget: &Budget| match budget.measure {
        Measure::Clock(clock) => Vec::from_iter((clock == Clock::Time).then_some(1.0)),
        Measure::Reward(structure) => {
            model.rewards[structure].states.iter().map(|own| model.exprs.range(own.value).high).collect()
        }
    };
    let times =
        budgets.iter().flat_map(|own| rates(own).into_iter().flat_map(|rate| [own.low / rate, own.high / rate]));
    times.filter(|time| time.is_normal()).take(MOST_BOUNDS).collect()
}

/// See [`Anatomy::windows`].
fn windows(formulas: &Formulas, formula: FormulaId) -> Vec<f64> {
    const MOST: usize = 4;
    let ends = formulas.parts(formula).into_iter().flat_map(|part| match formulas.get(part) {
        Formula::Until { window, .. } if window.clock == Clock::Time => [window.opens, window.closes],
        _ => [0.0; 2],
    });
    let horizon = formulas.horizon(formula, Clock::Time);
    let mut ends: Vec<_> = ends.filter(|&end| end > 0.0 && end < horizon).collect();
    ends.sort_by(f64::total_cmp);
    ends.dedup();
    ends.truncate(MOST);
    ends
}
