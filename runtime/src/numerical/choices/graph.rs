//! What a scheduler can do whatever the chances are.

use crate::states::{Components, Process, Sources, Timing};

/// If more than one state in so many is to be shunned, it pays to look at every choice.
const SWEPT: usize = 256;

/// A process that can also be walked backwards.
pub(super) struct Graph<'a> {
    pub process: &'a Process,
    /// The state of each choice.
    pub owners: Vec<u32>,
    /// The choices that may lead to each state.
    incoming: Sources,
    /// Whether each choice may lead to where time cannot go on, if any does. No search takes such a choice.
    stalls: Vec<bool>,
    /// Whether time cannot go on from the first state, whatever a scheduler does.
    pub is_stalled: bool,
    /// Once this is true, what it finds is of no use.
    pub is_cut_short: &'a dyn Fn() -> bool,
}

/// The largest *end components*: sets of states in which a scheduler can stay for ever, and visit each.
pub(super) struct Ends {
    pub members: Components,
    /// The number of each state's, or [`Self::NONE`].
    pub numbers: Vec<u32>,
    /// Whether each choice stays in one.
    pub is_inner: Vec<bool>,
}

impl Ends {
    pub const NONE: u32 = u32::MAX;
}

impl<'a> Graph<'a> {
    pub fn new(process: &'a Process, is_cut_short: &'a dyn Fn() -> bool) -> Self {
        let mut owners = vec![0; process.rewards.len()];
        (0..process.states()).for_each(|state| owners[process.choices(state)].fill(state as u32));
        let edges = || (0..owners.len()).flat_map(|choice| process.row(choice).map(move |own| (choice, own.0)));
        let incoming = Sources::new(process.states(), edges);
        let mut graph = Self { process, owners, incoming, stalls: Vec::new(), is_stalled: false, is_cut_short };
        if process.timing == Timing::Ticks {
            graph.find_stalls();
        }
        graph
    }

    /// A scheduler must be sure to get to an end component in which time passes, or to the frontier.
    fn find_stalls(&mut self) {
        let (process, lasts) = (self.process, |choice: usize| self.process.durations[choice] > 0.0);
        if !self.ends(self.each_choice(|_, choice| !lasts(choice))).is_inner.contains(&true) {
            return;
        }
        let Ends { members, is_inner, .. } = self.ends(self.each_choice(|_, _| true));
        let mut seeds: Vec<_> = (0..process.states()).map(|state| !process.is_explored(state)).collect();
        let lively =
            members.iter().filter(|states| self.choices(states).any(|choice| is_inner[choice] && lasts(choice)));
        lively.flatten().for_each(|&state| seeds[state as usize] = true);
        let goes_on = self.sure(self.each_choice(|_, _| true), &seeds);
        self.stalls =
            self.each_choice(|state, choice| goes_on[state] && process.row(choice).any(|own| !goes_on[own.0]));
        self.is_stalled = !goes_on[0];
    }

    #[inline]
    pub fn stalls(&self, choice: usize) -> bool {
        self.stalls.get(choice) == Some(&true)
    }

    /// A value for each choice, from its state and itself.
    pub fn each_choice<T>(&self, of: impl Fn(usize, usize) -> T) -> Vec<T> {
        self.owners.iter().enumerate().map(|(choice, &state)| of(state as usize, choice)).collect()
    }

    /// All the choices of some states.
    pub fn choices(&self, states: &[u32]) -> impl Iterator<Item = usize> + Clone {
        states.iter().flat_map(|&state| self.process.choices(state as usize))
    }

    /// The strongly connected components of the states that count, through the choices that are followed.
    pub fn components(&self, is_followed: impl Fn(usize) -> bool, counts: impl Fn(usize) -> bool) -> Components {
        let (process, mut starts, mut targets) = (self.process, vec![0], Vec::new());
        for state in 0..process.states() {
            let followed = process.choices(state).filter(|&choice| is_followed(choice));
            followed.for_each(|choice| targets.extend_from_slice(process.targets(choice)));
            starts.push(targets.len() as u32);
        }
        Components::of_graph(process.states(), |own| &targets[starts[own] as usize..starts[own + 1] as usize], counts)
    }

    /// The end components that the allowed choices make.
    pub fn ends(&self, mut allowed: Vec<bool>) -> Ends {
        let mut left = self.count(&mut allowed);
        let mut emptied: Vec<_> = (0..left.len() as u32).filter(|&state| left[state as usize] == 0).collect();
        loop {
            if (self.is_cut_short)() {
                (allowed, left) = (vec![false; allowed.len()], vec![0; left.len()]);
            }
            self.shun(&mut emptied, &mut allowed, &mut left);
            let members = self.components(|choice| allowed[choice], |state| left[state] > 0);
            let (mut numbers, mut is_stable) = (vec![Ends::NONE; left.len()], true);
            for (number, states) in (0..).zip(members.iter()) {
                states.iter().for_each(|&state| numbers[state as usize] = number);
                for choice in self.choices(states) {
                    if allowed[choice] && self.process.row(choice).any(|own| numbers[own.0] != number) {
                        self.bar(choice, &mut emptied, &mut allowed, &mut left);
                        is_stable = false;
                    }
                }
            }
            if is_stable {
                return Ends { members, numbers, is_inner: allowed };
            }
        }
    }

    /// Whether a scheduler with some choices can be sure to get from each state to one of some `seeds`.
    pub fn sure(&self, mut allowed: Vec<bool>, seeds: &[bool]) -> Vec<bool> {
        let (mut left, mut was_hopeful) = (self.count(&mut allowed), vec![true; seeds.len()]);
        left.iter_mut().zip(seeds).for_each(|(left, &is_seed)| *left += u32::from(is_seed));
        let states = || 0..seeds.len() as u32;
        loop {
            let mut is_hopeful = seeds.to_vec();
            let mut open: Vec<_> = states().filter(|&own| seeds[own as usize]).collect();
            while let Some(state) = open.pop() {
                let sources = self.incoming(state).filter(|&own| allowed[own]).map(|own| self.owners[own]);
                open.extend(sources.filter(|&own| !std::mem::replace(&mut is_hopeful[own as usize], true)));
            }
            open.extend(states().filter(|&own| was_hopeful[own as usize] && !is_hopeful[own as usize]));
            if open.is_empty() || (self.is_cut_short)() {
                return is_hopeful;
            }
            self.shun(&mut open, &mut allowed, &mut left);
            was_hopeful = is_hopeful;
        }
    }

    pub fn incoming(&self, state: u32) -> impl Iterator<Item = usize> {
        self.incoming.of(state as usize)
    }

    /// Takes out the choices that stall, and tells how many each state is then allowed.
    fn count(&self, allowed: &mut [bool]) -> Vec<u32> {
        allowed.iter_mut().zip(&self.stalls).for_each(|(is_allowed, stalls)| *is_allowed &= !stalls);
        let of_state = |state| allowed[self.process.choices(state)].iter().map(|&own| u32::from(own)).sum();
        (0..self.process.states()).map(of_state).collect()
    }

    /// Bars the choices that may lead to some states, or to one that is then left with none.
    fn shun(&self, states: &mut Vec<u32>, allowed: &mut [bool], left: &mut [u32]) {
        if states.len() > left.len() / SWEPT {
            self.sweep(states, allowed, left);
        }
        while let Some(state) = states.pop() {
            self.incoming(state).for_each(|choice| self.bar(choice, states, allowed, left));
        }
    }

    /// Does most of that in the order of the memory, since most choices lead to later states. It leaves the states that are still to do.
    fn sweep(&self, states: &mut Vec<u32>, allowed: &mut [bool], left: &mut [u32]) {
        let mut is_shunned = vec![false; left.len()];
        states.drain(..).for_each(|state| is_shunned[state as usize] = true);
        for is_last in [false, true] {
            for choice in (0..allowed.len()).rev() {
                if allowed[choice] && self.process.targets(choice).iter().any(|&own| is_shunned[own as usize]) {
                    self.bar(choice, states, allowed, left);
                    states
                        .drain(..if is_last { 0 } else { states.len() })
                        .for_each(|state| is_shunned[state as usize] = true);
                }
            }
        }
    }

    fn bar(&self, choice: usize, emptied: &mut Vec<u32>, allowed: &mut [bool], left: &mut [u32]) {
        if std::mem::take(&mut allowed[choice]) {
            let owner = self.owners[choice];
            left[owner as usize] -= 1;
            emptied.extend((left[owner as usize] == 0).then_some(owner));
        }
    }
}
