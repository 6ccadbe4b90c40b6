//! What a model means, worked out in the plainest way: by walking its syntax tree, and listing all that can happen.

mod clocks;
mod draws;
pub mod logic;
mod scope;
mod step;
mod update;
mod value;

use std::collections::BTreeMap;

pub use clocks::{Clocks, is_same_time};
pub use scope::Scope;
pub use step::{Step, Transition};
pub use value::Value;

use super::syntax::{Chain, Command, Flow, Index, Module};

/// The [`Value::bits`] of each element of each variable, in order.
pub type State = Vec<i64>;

/// The name of an action, and the values of its indices.
pub type Label = (usize, Vec<i64>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Fault {
    Range,
    Overflow,
    ModByZero,
    NegativeExponent,
    NotAnInteger,
    Weight,
    Sum,
    Deadlock,
    OutOfBounds,
    AssignedTwice,
    EmptyAggregate,
    Draw,
}

impl Fault {
    /// Each, with the code of its diagnostic.
    pub const ALL: [(Self, &str); 12] = [
        (Self::Range, "out-of-range"),
        (Self::Overflow, "overflow"),
        (Self::ModByZero, "mod-by-zero"),
        (Self::NegativeExponent, "negative-exponent"),
        (Self::NotAnInteger, "not-an-integer"),
        (Self::Weight, "bad-weight"),
        (Self::Sum, "probability-sum"),
        (Self::Deadlock, "deadlock"),
        (Self::OutOfBounds, "out-of-bounds"),
        (Self::AssignedTwice, "assigned-twice"),
        (Self::EmptyAggregate, "empty-aggregate"),
        (Self::Draw, "bad-draw"),
    ];
}

/// The instances that each member of each module has of one action.
type Parties = BTreeMap<(usize, i64), Vec<usize>>;

pub struct Interpreter<'a> {
    pub chain: &'a Chain,
    /// Where each variable starts in a state.
    offsets: Vec<usize>,
    instances: Vec<Instance<'a>>,
    /// Those of each action. Unlabelled commands are all one party.
    parties: BTreeMap<Option<Label>, Parties>,
    flows: Vec<(&'a Flow, Bindings)>,
    /// How many branches the text has, with copies of modules written out.
    pub branches: usize,
}

/// One of the commands that a family or a loop makes of one text.
struct Instance<'a> {
    command: &'a Command,
    bindings: Bindings,
    first_branch: usize,
}

/// The member of a family, and the value of each index and parameter, innermost last.
#[derive(Clone, Default)]
struct Bindings {
    member: i64,
    locals: Vec<(&'static str, Value)>,
}

impl<'a> Interpreter<'a> {
    pub fn new(chain: &'a Chain) -> Self {
        let offsets =
            chain.variables.iter().scan(0, |next, variable| Some(std::mem::replace(next, *next + variable.size())));
        let (offsets, parties) = (offsets.collect(), BTreeMap::new());
        let mut this = Self { chain, offsets, instances: Vec::new(), parties, flows: Vec::new(), branches: 0 };
        for (number, module) in chain.modules.iter().enumerate() {
            for command in &module.commands {
                for bindings in this.copies(module, &command.loops) {
                    let label = this.within(&[], &bindings).label(&command.action);
                    let party = if label.is_some() { (number, bindings.member) } else { (0, 0) };
                    this.parties.entry(label).or_default().entry(party).or_default().push(this.instances.len());
                    this.instances.push(Instance { command, bindings, first_branch: this.branches });
                }
                this.branches += command.branches.len();
            }
            for flow in &module.flows {
                let copies = this.copies(module, &flow.loops);
                this.flows.extend(copies.into_iter().map(|bindings| (flow, bindings)));
            }
        }
        this
    }

    /// The bindings of each copy of some text in a module.
    fn copies(&self, module: &Module, loops: &[Index]) -> Vec<Bindings> {
        let (low, high) = module.family.unwrap_or((0, 0));
        let members = (low..=high).map(|member| {
            let mut scope = self.of_member(member);
            for (parameter, argument) in &module.arguments {
                scope = scope.with(parameter.name, scope.value(argument).unwrap().declared(parameter.ty));
            }
            scope
        });
        members.flat_map(|scope| scope.repeated(loops)).map(|scope| scope.bindings).collect()
    }

    fn of_member(&self, member: i64) -> Scope<'_> {
        self.within(&[], &Bindings { member, locals: vec![("i", Value::Int(member))] })
    }

    pub fn initial(&self) -> State {
        let mut state = Vec::new();
        for variable in &self.chain.variables {
            let ((first, last), (low, high)) = (variable.family.unwrap_or((0, 0)), variable.array.unwrap_or((0, 0)));
            for member in first..=last {
                let value = self.of_member(member).value(&variable.initial).unwrap();
                state.extend((low..=high).map(|_| variable.holding(value).bits()));
            }
        }
        state
    }
}
