//! The edges of a graph, backwards.

/// For each state, what may lead to it: other states, or choices.
pub(crate) struct Sources {
    /// Where those of each state begin, and where the last end.
    starts: Vec<u32>,
    sources: Vec<u32>,
}

impl Sources {
    /// It goes twice through the edges, each of which is a source and a target.
    pub fn new<I: Iterator<Item = (usize, usize)>>(states: usize, edges: impl Fn() -> I) -> Self {
        let mut starts = vec![0_u32; states + 1];
        edges().for_each(|(_, target)| starts[target] += 1);
        (0..states).for_each(|state| starts[state + 1] += starts[state]);
        let mut sources = vec![0; starts[states] as usize];
        for (source, target) in edges() {
            starts[target] -= 1;
            sources[starts[target] as usize] = source as u32;
        }
        Self { starts, sources }
    }

    #[inline]
    pub fn of(&self, state: usize) -> impl Iterator<Item = usize> {
        self.sources[self.starts[state] as usize..self.starts[state + 1] as usize].iter().map(|&own| own as usize)
    }
}
