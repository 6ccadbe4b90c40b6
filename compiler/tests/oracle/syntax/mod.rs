//! The oracle's syntax tree. It keeps families, loops and templates, so the interpreter runs what the text says.
//!
//! Variable 3 is written `v3`, action 3 `a3` and module 3 `m3`. The index of a family is `i`.

mod renaming;
mod term;
mod text;

use std::rc::Rc;

pub use renaming::Renaming;
pub use term::{Function, Index, Parameter, Table, Term};
pub use text::PART;

/// The lowest and the highest index.
pub type Extent = (i64, i64);

/// A whole model.
#[derive(Clone, Debug, Default)]
pub struct Chain {
    pub kind: Kind,
    /// Whether it does without arrays, doubles and draws, which rule out the quickest strategies.
    pub is_core: bool,
    /// Whether no update may draw a number.
    pub never_draws: bool,
    /// Which of the ways to write its kind, and to import, the text takes.
    pub spelling: usize,
    /// The lines that declare constants, formulas, functions and the like.
    pub definitions: Vec<String>,
    /// How many of those are in an imported file.
    pub imported: usize,
    /// The values of open constants.
    pub given: Vec<(String, String)>,
    pub variables: Vec<Variable>,
    /// Whether the initial values are written as `init … endinit`.
    pub has_init_block: bool,
    pub modules: Vec<Module>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Kind {
    #[default]
    Dtmc,
    Ctmc,
    /// With the solver's step, if anything flows.
    Hybrid(Option<f64>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Domain {
    Bool,
    Range(i64, i64),
    Int,
    Real,
    Species,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub domain: Domain,
    /// An upper bound that depends on the member, in the place of the domain's.
    pub ceiling: Option<Term>,
    pub initial: Term,
    /// None for a global.
    pub module: Option<usize>,
    pub family: Option<Extent>,
    pub array: Option<Extent>,
}

#[derive(Clone, Debug, Default)]
pub struct Module {
    pub family: Option<Extent>,
    /// If there are any, it is a use of a template.
    pub arguments: Vec<(Parameter, Term)>,
    pub commands: Vec<Command>,
    pub flows: Vec<Flow>,
    /// How it is written, if it is a copy.
    pub renaming: Option<Renaming>,
    /// How it is written, if its commands stand for reactions.
    pub reactions: Vec<Reaction>,
}

#[derive(Clone, Debug)]
pub struct Command {
    /// The `for` loops around it, outermost first.
    pub loops: Vec<Index>,
    pub action: Option<Action>,
    pub guard: Term,
    pub branches: Vec<Branch>,
}

/// A name and its indices.
#[derive(Clone, Debug)]
pub struct Action(pub usize, pub Vec<Term>);

#[derive(Clone, Debug)]
pub struct Branch {
    /// A probability, a rate, or a call of `after`.
    pub weight: Term,
    /// Each target is a [`Term::Variable`].
    pub assignments: Vec<(Term, Term)>,
}

#[derive(Clone, Debug)]
pub struct Flow {
    pub loops: Vec<Index>,
    pub target: Term,
    pub slope: Term,
}

#[derive(Clone, Debug)]
pub struct Reaction {
    pub action: Option<usize>,
    /// Each a coefficient and a variable.
    pub reactants: Vec<(i64, usize)>,
    pub products: Vec<(i64, usize)>,
    pub rate: Term,
    pub is_mass_action: bool,
}

#[derive(Clone, Debug)]
pub struct Reward {
    pub loops: Vec<Index>,
    /// None for a reward of states; `Some(None)` for one of unlabelled commands.
    pub earner: Option<Option<Action>>,
    pub guard: Term,
    pub value: Term,
}

impl Chain {
    /// Declares a constant or a formula; `keyword` is such as `const int`.
    pub fn define(&mut self, keyword: &str, definition: Term) -> Term {
        let name = format!("d{}", self.definitions.len());
        let name = if keyword == "label" { format!("\"{name}\"") } else { name };
        self.definitions.push(format!("{keyword} {name} = {definition};"));
        Term::Named(name, definition.into())
    }

    /// Declares a constant whose value is given from outside.
    pub fn leave_open(&mut self, keyword: &str, value: Term) -> Term {
        let name = format!("d{}", self.definitions.len());
        self.definitions.push(format!("{keyword} {name}; // --const {name}={value}"));
        self.given.push((name.clone(), value.to_string()));
        Term::Named(name, value.into())
    }

    pub fn define_table(&mut self, ty: &'static str, entries: Vec<Term>) -> Rc<Table> {
        let table = Table { name: format!("d{}", self.definitions.len()), ty, entries };
        self.definitions.push(table.to_string());
        table.into()
    }

    pub fn define_function(&mut self, ty: &'static str, parameters: Vec<Parameter>, body: Term) -> Rc<Function> {
        let function = Function { name: format!("d{}", self.definitions.len()), ty, parameters, body };
        self.definitions.push(function.to_string());
        function.into()
    }

    /// The variables of a module, or the globals.
    pub fn owned(&self, module: Option<usize>) -> Vec<usize> {
        (0..self.variables.len()).filter(|&variable| self.variables[variable].module == module).collect()
    }

    pub fn solver_step(&self) -> Option<f64> {
        if let Kind::Hybrid(step) = self.kind { step } else { None }
    }
}

impl Variable {
    pub fn scalar(domain: Domain, initial: Term, module: Option<usize>) -> Self {
        Self { domain, ceiling: None, initial, module, family: None, array: None }
    }

    /// Outermost first.
    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        self.family.into_iter().chain(self.array)
    }

    /// How many values it holds.
    pub fn size(&self) -> usize {
        self.extents().map(|(low, high)| (high - low + 1) as usize).product()
    }
}

impl Reaction {
    /// The command that means the same.
    pub fn command(&self) -> Command {
        let total = |side: &[(i64, usize)], species| -> i64 {
            side.iter().filter(|reagent| reagent.1 == species).map(|reagent| reagent.0).sum()
        };
        let mut involved: Vec<_> = self.reactants.iter().chain(&self.products).map(|reagent| reagent.1).collect();
        involved.sort_unstable();
        involved.dedup();
        let (mut guard, mut weight, mut assignments) = (Term::Bool(true), self.rate.clone(), Vec::new());
        for species in involved {
            let (count, consumed) = (Term::variable(species), total(&self.reactants, species));
            guard = guard.op("&", count.clone().op(">=", Term::Int(consumed)));
            for taken in (0..consumed).filter(|_| self.is_mass_action) {
                weight = weight.op("*", count.clone().op("-", Term::Int(taken)).op("/", Term::Int(taken + 1)));
            }
            assignments.push((count.clone(), count.op("+", Term::Int(total(&self.products, species) - consumed))));
        }
        let action = self.action.map(|name| Action(name, Vec::new()));
        Command { loops: Vec::new(), action, guard, branches: vec![Branch { weight, assignments }] }
    }
}
