//! Counts the reachable states of a model, and finds the nearest that is dead or faulty.

use super::{Extent, Shortfall, Space, Table};
use crate::driver::Pulse;
use crate::{Context, Frame};

/// What exploring a whole model showed.
#[derive(Debug)]
pub struct Survey {
    /// How many states were seen.
    pub states: u64,
    /// The pairs of an explored state and a successor. A dead state has none.
    pub transitions: u64,
    /// How many explored states are dead.
    pub deadlocks: u64,
    /// Whether every state was explored.
    pub is_complete: bool,
    /// The packed states of a shortest path to the fault, or else to a dead state; none if there is neither.
    pub path: Vec<Vec<u64>>,
    /// The fault that ended it.
    pub fault: Option<Frame>,
}

impl Survey {
    /// Explores a space without a query from some packed states, up to [`Context::max_states`].
    pub fn of(space: &dyn Space, starts: &[u64], context: &Context<'_>) -> Self {
        let mut table = Table::from_all(space, starts, context.max_states);
        let extent = table.explore(context.max_states, None, &mut Pulse::new(context));
        let chain = &table.chain;
        let mut dead = (0..chain.explored()).filter(|&state| chain.targets(state).is_empty()).peekable();
        let end = if extent.is_err() { Some(chain.explored()) } else { dead.peek().copied() };
        Self {
            states: chain.states as u64,
            transitions: chain.transitions() as u64,
            deadlocks: dead.count() as u64,
            is_complete: extent == Ok(Extent::Closed),
            path: end.map(|state| table.path_to(state)).unwrap_or_default(),
            fault: extent.err(),
        }
    }
}

/// Every state that can follow some packed ones, those first.
pub fn reachable(space: &dyn Space, starts: &[u64], context: &Context<'_>) -> Result<Vec<u64>, Shortfall> {
    let mut table = Table::from_all(space, starts, context.max_states);
    table.close(context.max_states, None, &mut Pulse::new(context))?;
    let Table { index, .. } = table;
    Ok((0..index.len()).flat_map(|state| index.state(state)).copied().collect())
}
