//! What a kernel is to do.

use smc_runtime::Needs;

/// What a kernel is to do.
#[derive(Clone, Debug)]
pub struct Task {
    /// Places in [`Model::properties`](smc_model::Model::properties), one for each query. With none, paths never end.
    pub properties: Vec<usize>,
    /// What it keeps beside their values.
    pub needs: Needs,
    /// What a dead state means.
    pub deadlock: Deadlock,
    /// Whether to keep the time and the last action even if nothing reads them. That changes no path.
    pub clocked: bool,
}

/// What happens in a state with no choice.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Deadlock {
    /// It is its own next state.
    #[default]
    Stay,
    /// It has no next state.
    Stop,
    /// It is a fault.
    Error,
}

/// A form that a kernel has on its way to machine code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stage {
    /// The step and the monitors.
    Ir,
    /// The kernel IR.
    Kernel,
    /// Cranelift's input.
    Clif,
    /// Assembly for this machine.
    Asm,
}
