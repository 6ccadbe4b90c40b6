//! Builds the chain of a sketch. The variables that it does not follow are *hidden*: they are taken to keep their
//! initial values, and whatever needs others is taken to be possible but less likely.

use rustc_hash::FxHashMap;
use smc_model::Instance;
use smc_model::expr::{Evaluator, Expr, Op, State, Type, Value};
use smc_model::formula::Clock;

use super::chain::{Edge, Vertex};
use super::condition::Aim;
use super::rules::{EventId, Outcome, Rule, Rules};
use super::sketch::Axis;

/// The factor on the weight of what needs a hidden variable to have changed.
const DOUBT: f64 = 0.1;

/// The states that a sketch can reach, as offsets in its tables and as vertices. None if that takes too much work.
pub fn explore(rules: &Rules, axes: &[Axis], goal: Expr, aim: Aim, work: usize) -> Option<(Vec<usize>, Vec<Vertex>)> {
    let model = rules.model;
    let stop_at = rules.work_left().saturating_sub(work);
    let ids = rules.writers(&axes.iter().map(|axis| axis.slot).collect::<Vec<_>>())?;
    let mut explorer = Explorer { rules, axes, values: Vec::new(), hidden: FxHashMap::default() };
    let start = axes.iter().map(|axis| (model.initial[axis.slot] as i64 - axis.low) as usize * axis.stride).sum();
    explorer.enter(start);
    let counts_steps = matches!(aim.deadline(), Some((Clock::Steps, _)));
    let idle = if counts_steps { explorer.idle_weight(&ids) } else { 0.0 };
    let mut events: Vec<_> = ids.into_iter().map(|event| rules.of(event)).collect();
    let matters = |slot| axes.iter().any(|axis| model.exprs.range(slot).contains(axis.slot as f64));
    for outcome in events.iter_mut().flatten().flatten().flat_map(|rule| &mut rule.outcomes) {
        outcome.writes.retain(|write| matters(write.0));
    }

    let size: usize = axes.iter().map(|axis| axis.width).product();
    let (mut offsets, mut vertices) = (vec![start], Vec::new());
    let mut numbers = FxHashMap::from_iter([(start, 0)]);
    while let Some(&offset) = offsets.get(vertices.len()) {
        if rules.work_left() <= stop_at {
            return None;
        }
        explorer.enter(offset);
        let (mut edges, mut total) = (Vec::new(), idle);
        for Jump { shift, weight, obstacle } in events.iter().flat_map(|event| explorer.jumps(event)) {
            total += weight;
            let target = offset.checked_add_signed(shift).filter(|&target| target != offset && target < size);
            if let Some(target) = target {
                let to = *numbers.entry(target).or_insert_with(|| {
                    offsets.push(target);
                    offsets.len() - 1
                });
                edges.push(Edge { to, weight, obstacle });
            }
        }
        let (is_goal, is_barred) = (explorer.belief(goal, true) == 1.0, explorer.belief(aim.hold, true) == 0.0);
        vertices.push(Vertex { is_goal, is_barred, edges, pace: if counts_steps { total } else { 1.0 } });
    }
    Some((offsets, vertices))
}

/// A change of the offset.
#[derive(Clone, Copy)]
struct Jump {
    shift: isize,
    weight: f64,
    obstacle: Option<Expr>,
}

/// What the hidden variables are taken to be.
#[derive(Clone, Copy)]
enum Guess {
    Initial,
    Middle,
    Low,
    High,
}

struct Explorer<'a> {
    rules: &'a Rules<'a>,
    axes: &'a [Axis],
    /// The value on each axis.
    values: Vec<i64>,
    /// Whether an expression reads a hidden variable.
    hidden: FxHashMap<Expr, bool>,
}

/// The explorer's state, with a guess for the variables that it does not follow.
struct Guessed<'a>(&'a Explorer<'a>, Guess);

impl State for Guessed<'_> {
    fn slot(&self, slot: usize) -> u64 {
        let (explorer, model) = (self.0, self.0.rules.model);
        if let Some(axis) = explorer.axes.iter().position(|axis| axis.slot == slot) {
            return explorer.values[axis] as u64;
        }
        let variable = model.variable(slot);
        let initial = Value::from_bits(variable.ty, model.initial[slot]).as_double();
        let range = if variable.range.is_small() {
            variable.range
        } else {
            variable.range.within(initial - 2.0, initial + 2.0)
        };
        let value = match self.1 {
            Guess::Initial => return model.initial[slot],
            Guess::Middle if variable.ty != Type::Double => range.low.midpoint(range.high).ceil(),
            Guess::Middle | Guess::High => range.high,
            Guess::Low => range.low,
        };
        Value::from_double(variable.ty, value).bits()
    }
}

impl Explorer<'_> {
    fn enter(&mut self, offset: usize) {
        self.values = self.axes.iter().map(|axis| axis.low + (offset / axis.stride % axis.width) as i64).collect();
    }

    fn value(&self, expr: Expr, guess: Guess) -> Option<Value> {
        let exprs = &self.rules.model.exprs;
        let node = exprs.node(expr);
        self.rules
            .spend(if node.traits.loops { self.rules.model.initial.len() } else { 0 } + node.size.min(10_000) as usize);
        Evaluator::new(exprs, &Guessed(self, guess)).value(expr).ok()
    }

    fn is_hidden(&mut self, expr: Expr) -> bool {
        let (rules, axes) = (self.rules, self.axes);
        let is_followed = |slot: &usize| axes.iter().any(|axis| axis.slot == *slot);
        *self.hidden.entry(expr).or_insert_with(|| !rules.reads([expr]).iter().all(is_followed))
    }

    /// 1 if a condition is as wanted, 0 if it cannot be, and between if that is up to hidden variables.
    fn belief(&mut self, condition: Expr, wanted: bool) -> f64 {
        if self.value(condition, Guess::Initial).is_some_and(|value| value.is_true() == wanted) {
            return 1.0;
        }
        if !self.is_hidden(condition) {
            return 0.0;
        }
        let node = self.rules.model.exprs.node(condition);
        match (node.op, node.operands()) {
            _ if node.size > 200 => DOUBT,
            (Op::Not, &[a]) => self.belief(a, !wanted),
            (Op::And | Op::Or, &[a, b]) => {
                let (a, b) = (self.belief(a, wanted), self.belief(b, wanted));
                if (node.op == Op::And) == wanted { a * b } else { a.max(b) }
            }
            _ => DOUBT,
        }
    }

    /// The jumps of an event. Partners write different slots, so their shifts add up.
    fn jumps(&mut self, partners: &[Vec<Rule>]) -> Vec<Jump> {
        let mut jumps = Vec::new();
        for (number, partner) in partners.iter().enumerate() {
            let mut own = Vec::new();
            partner.iter().for_each(|rule| self.add_jumps(rule, &mut own));
            if number > 0 {
                self.rules.spend(jumps.len() * own.len());
                let both = |a: Jump, b: &Jump| Jump {
                    shift: a.shift + b.shift,
                    weight: a.weight * b.weight,
                    obstacle: a.obstacle.or(b.obstacle),
                };
                own = jumps.iter().flat_map(|&a| own.iter().map(move |b| both(a, b))).collect();
            }
            jumps = merged(own);
            if jumps.is_empty() || jumps.len() > 4096 {
                return Vec::new();
            }
        }
        jumps
    }

    fn add_jumps(&mut self, rule: &Rule, jumps: &mut Vec<Jump>) {
        let (mut belief, mut obstacle) = (1.0, None);
        for &conjunct in &rule.conjuncts {
            let own = self.belief(conjunct, true);
            if own == 0.0 {
                return;
            }
            if own < 1.0 {
                let exprs = &self.rules.model.exprs;
                (belief, obstacle) =
                    (belief * own, Some(obstacle.map_or(conjunct, |other| exprs.and(other, conjunct))));
            }
        }
        for outcome in &rule.outcomes {
            let weight = belief * self.weight(outcome.weight);
            let usual = self.shift(outcome, Guess::Initial);
            jumps.extend(usual.map(|shift| Jump { shift, weight, obstacle }));
            if outcome.writes.iter().any(|&(slot, value)| self.is_hidden(value) || self.is_hidden(slot)) {
                for guess in [Guess::Low, Guess::High] {
                    let Some(shift) = self.shift(outcome, guess).filter(|&shift| Some(shift) != usual) else {
                        continue;
                    };
                    let obstacle = obstacle.or_else(|| self.reason(outcome, guess));
                    jumps.push(Jump { shift, weight: weight * DOUBT, obstacle });
                }
            }
        }
    }

    /// The condition, as in `(alarm'=x>9)` or `(s'=x>9 ? 1 : 0)`, by which a guess changes what is written.
    fn reason(&self, outcome: &Outcome, guess: Guess) -> Option<Expr> {
        let exprs = &self.rules.model.exprs;
        outcome.writes.iter().find_map(|&(_, value)| {
            let node = exprs.node(value);
            let condition = if node.ty != Type::Bool && node.op == Op::If { node.operands()[0] } else { value };
            let guessed = self.value(condition, guess).filter(|guessed| guessed.ty() == Type::Bool)?;
            (guessed != self.value(condition, Guess::Initial)?)
                .then(|| if guessed.is_true() { condition } else { exprs.not(condition) })
        })
    }

    fn weight(&mut self, weight: Expr) -> f64 {
        let Some(usual) = self.value(weight, Guess::Initial).map(Value::as_double) else { return 1.0 };
        if usual > 0.0 || !self.is_hidden(weight) {
            return usual.min(1e30);
        }
        self.value(weight, Guess::Middle).map_or(1.0, |weight| weight.as_double().min(1e30))
    }

    /// None if the outcome would fault.
    fn shift(&self, outcome: &Outcome, guess: Guess) -> Option<isize> {
        let mut shift = 0;
        for &(slot, value) in &outcome.writes {
            let slot = self.value(slot, guess)?.as_int() as usize;
            let Some(number) = self.axes.iter().position(|axis| axis.slot == slot) else { continue };
            let (axis, value) = (self.axes[number], self.value(value, guess)?.as_int());
            if !(axis.low..axis.low + axis.width as i64).contains(&value) {
                return None;
            }
            shift += (value - self.values[number]) as isize * axis.stride as isize;
        }
        Some(shift)
    }

    /// The weight, at the start, of the unlabelled commands that take steps and change nothing in the sketch.
    fn idle_weight(&self, followed: &[EventId]) -> f64 {
        let model = self.rules.model;
        let mut copies: Vec<_> = model.commands.iter().map(|command| model.exprs.copies(command.counter)).collect();
        for event in followed {
            if let EventId::Alone(instance) = event {
                copies[instance.command as usize] -= 1;
            }
        }
        let value = |expr| self.value(expr, Guess::Initial).map_or(0.0, |value| value.as_double());
        let mut total = 0.0;
        for (number, (command, copies)) in model.commands.iter().zip(copies).enumerate() {
            if command.action.is_none() && copies > 0 && value(command.guard) > 0.0 {
                let rule = self.rules.rule(Instance { command: number as u32, copy: 0 });
                total += copies as f64 * rule.outcomes.iter().map(|outcome| value(outcome.weight)).sum::<f64>();
            }
        }
        if (0.0..1e30).contains(&total) { total } else { 0.0 }
    }
}

/// One jump for each shift that has weight, with the obstacle of the heaviest.
fn merged(mut jumps: Vec<Jump>) -> Vec<Jump> {
    jumps.retain(|jump| jump.weight > 0.0 && jump.weight < 1e200);
    jumps.sort_by(|a, b| a.shift.cmp(&b.shift).then(b.weight.total_cmp(&a.weight)));
    jumps.dedup_by(|next, kept| {
        let is_same = next.shift == kept.shift;
        if is_same {
            kept.weight += next.weight;
        }
        is_same
    });
    jumps
}
