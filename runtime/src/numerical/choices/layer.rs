//! The best values of all states at once, one strongly connected component after another.
//!
//! Each end component that earns nothing is one *node*, whose options are the choices that leave it, and to stay. So the
//! equations have one solution.

use super::equations::Equations;
use super::graph::{Ends, Graph};
use super::{Bounds, Chooser};
use crate::Optimum;
use crate::states::{Components, Timing};

/// What a choice is in a layer.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// No option. A state that has no other keeps the value that it is given.
    Barred,
    /// The choice's value is its gain, which may come from another layer.
    Leaves,
    /// The choice's value is its gain, plus the mean value of its targets.
    Follows,
}

pub(super) struct Layer<'a> {
    pub graph: &'a Graph<'a>,
    pub roles: Vec<Role>,
    pub ends: Ends,
    /// What it is worth to stay in each end component, if that is allowed.
    stays: Vec<Option<Bounds>>,
    /// The states whose value is infinite whatever the others are.
    pub endless: Vec<u32>,
    components: Components,
    /// The most components of several states that one path can go through.
    pub cycles: usize,
}

impl<'a> Layer<'a> {
    /// If it `earns`, the gain of a choice that is followed is its reward, and otherwise 0. `stay` is told the states of an end component.
    pub fn new(
        graph: &'a Graph<'a>,
        optimum: Optimum,
        mut roles: Vec<Role>,
        earns: bool,
        stay: impl Fn(&[u32]) -> Option<Bounds>,
    ) -> Self {
        (0..roles.len()).filter(|&choice| graph.stalls(choice)).for_each(|choice| roles[choice] = Role::Barred);
        let (process, follows) = (graph.process, graph.each_choice(|_, choice| roles[choice] == Role::Follows));
        let is_open = |roles: &[Role], state| roles[process.choices(state)].iter().any(|&own| own != Role::Barred);
        let is_free = |choice: usize| !earns || process.rewards[choice] == 0.0;
        let ends = graph.ends(graph.each_choice(|_, choice| follows[choice] && is_free(choice)));
        let stay = |states: &[u32]| {
            // Time must pass, unless there is no way to let it.
            let (mut inner, mut all) = (graph.choices(states).filter(|&own| ends.is_inner[own]), graph.choices(states));
            let may_stay = process.timing != Timing::Ticks
                || inner.any(|own| process.durations[own] > 0.0)
                || all.all(|own| ends.is_inner[own]);
            stay(states).filter(|_| may_stay)
        };
        let stays: Vec<_> = ends.members.iter().map(stay).collect();
        let endless: Vec<_> = match optimum {
            _ if !earns => Vec::new(),
            Optimum::Max => {
                let Ends { members, is_inner, .. } = graph.ends(follows);
                let pays = |states: &&[u32]| graph.choices(states).any(|own| is_inner[own] && !is_free(own));
                members.iter().filter(pays).flatten().copied().collect()
            }
            Optimum::Min => {
                let may_rest = |state: usize| {
                    let stay = stays.get(ends.numbers[state] as usize).copied().flatten();
                    stay.is_some_and(|own| own.low.is_finite()) || roles[process.choices(state)].contains(&Role::Leaves)
                };
                let seeds: Vec<_> = (0..process.states()).map(|own| !is_open(&roles, own) || may_rest(own)).collect();
                (0..).zip(graph.sure(follows, &seeds)).filter(|own| !own.1).map(|own| own.0).collect()
            }
        };
        graph.choices(&endless).for_each(|choice| roles[choice] = Role::Barred);
        let components = graph.components(|choice| roles[choice] == Role::Follows, |state| is_open(&roles, state));
        let cycles = cycles_in_a_row(graph, &components);
        Self { graph, roles, ends, stays, endless, components, cycles }
    }

    /// Gives each state with an option its value. `gain` is told a state and a choice. Each cycle may err by a `tolerance`.
    ///
    /// None if it is cut short, and the values are then of no use.
    pub fn solve(
        &self,
        chooser: &mut Chooser,
        tolerance: f64,
        values: &mut [Bounds],
        gain: impl Fn(usize, usize) -> Bounds,
    ) -> Option<()> {
        let (process, optimum, worst) = (self.graph.process, chooser.optimum, chooser.worst());
        self.endless.iter().for_each(|&state| values[state as usize] = Bounds::exactly(f64::INFINITY));
        let mut nodes = Vec::new();
        for component in self.components.iter() {
            if let &[state] = component {
                let state = state as usize;
                let mut best = self.stay(state).unwrap_or(worst);
                for choice in process.choices(state) {
                    let value = match self.roles[choice] {
                        Role::Barred => continue,
                        Role::Leaves => gain(state, choice),
                        Role::Follows => {
                            let (mut sum, mut total) = (gain(state, choice), 0.0);
                            for (target, chance) in process.row(choice).filter(|own| own.0 != state) {
                                (sum, total) = (sum + values[target] * chance, total + chance);
                            }
                            if total > 0.0 { sum / total } else { continue }
                        }
                    };
                    best = best.better(value, optimum);
                }
                values[state] = best.floored();
                continue;
            }
            nodes.resize(process.states(), Ends::NONE);
            let solved = self.equations(component, &mut nodes, values, &gain).solve(chooser, tolerance);
            for state in component.iter().map(|&own| own as usize) {
                values[state] = solved[std::mem::replace(&mut nodes[state], Ends::NONE) as usize].floored();
            }
        }
        (!chooser.ends_after(2 * process.size())).then_some(())
    }

    /// Whether a state has an option.
    pub fn is_open(&self, state: usize) -> bool {
        self.roles[self.graph.process.choices(state)].iter().any(|&own| own != Role::Barred)
    }

    #[inline]
    pub fn stay(&self, state: usize) -> Option<Bounds> {
        self.stays.get(self.ends.numbers[state] as usize).copied().flatten()
    }

    /// It notes the node of each state of the component.
    fn equations(
        &self,
        component: &[u32],
        nodes: &mut [u32],
        values: &[Bounds],
        gain: &impl Fn(usize, usize) -> Bounds,
    ) -> Equations {
        let (process, end) = (self.graph.process, |state: &u32| self.ends.numbers[*state as usize]);
        let mut states = component.to_vec();
        states.sort_by_key(end);
        let groups = || states.chunk_by(|a, b| end(a) == end(b) && end(a) != Ends::NONE);
        (0..).zip(groups()).for_each(|(node, own)| own.iter().for_each(|&state| nodes[state as usize] = node));
        let mut equations = Equations::default();
        for (node, members) in (0..).zip(groups()) {
            self.stay(members[0] as usize).into_iter().for_each(|value| equations.add_exit(value));
            for choice in self.graph.choices(members).filter(|&choice| !self.ends.is_inner[choice]) {
                let gain = || gain(self.graph.owners[choice] as usize, choice);
                match self.roles[choice] {
                    Role::Barred => {}
                    Role::Leaves => equations.add_exit(gain()),
                    Role::Follows => {
                        let row = process.row(choice).filter(|own| nodes[own.0] != node);
                        let jumps = row.clone().map(|(target, chance)| (nodes[target], chance));
                        let exits = row.filter(|own| nodes[own.0] == Ends::NONE).map(|own| (values[own.0], own.1));
                        equations.add(gain(), jumps.filter(|own| own.0 != Ends::NONE), exits);
                    }
                }
            }
            equations.end_node();
        }
        equations
    }
}

/// Each component comes after those that it leads to.
fn cycles_in_a_row(graph: &Graph, components: &Components) -> usize {
    let cycles = components.iter().filter(|own| own.len() > 1).count();
    if cycles < 4 {
        return cycles;
    }
    let mut ahead = vec![0_u8; graph.process.states()];
    for states in components.iter() {
        let targets = graph.choices(states).flat_map(|choice| graph.process.targets(choice));
        let most =
            targets.map(|&own| ahead[own as usize]).max().unwrap_or(0).saturating_add(u8::from(states.len() > 1));
        states.iter().for_each(|&state| ahead[state as usize] = most);
    }
    ahead.into_iter().max().unwrap_or(0).into()
}
