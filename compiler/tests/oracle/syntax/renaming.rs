//! What a copy of a module means: the same text, with its formulas written out and its names replaced.

use super::{Action, Branch, Command, Flow, Index, Module, Term};

#[derive(Clone, Debug)]
pub struct Renaming {
    /// The module that is copied.
    pub of: usize,
    /// Whether the copy names that module's template, with arguments of its own.
    pub uses_template: bool,
    pub variables: Vec<(usize, usize)>,
    pub actions: Vec<(usize, usize)>,
    pub constant: Option<(String, Term)>,
}

fn image(pairs: &[(usize, usize)], old: usize) -> usize {
    pairs.iter().find(|pair| pair.0 == old).map_or(old, |pair| pair.1)
}

impl Renaming {
    pub fn apply(self, module: &Module) -> Module {
        let flow =
            |flow: &Flow| Flow { target: self.term(&flow.target), slope: self.term(&flow.slope), ..flow.clone() };
        Module {
            commands: module.commands.iter().map(|command| self.command(command)).collect(),
            flows: module.flows.iter().map(flow).collect(),
            renaming: Some(self),
            ..module.clone()
        }
    }

    fn command(&self, command: &Command) -> Command {
        let branch = |Branch { weight, assignments }: &Branch| Branch {
            weight: self.term(weight),
            assignments: assignments.iter().map(|(target, value)| (self.term(target), self.term(value))).collect(),
        };
        Command {
            loops: command.loops.clone(),
            action: command.action.clone().map(|Action(name, indices)| Action(image(&self.actions, name), indices)),
            guard: self.term(&command.guard),
            branches: command.branches.iter().map(branch).collect(),
        }
    }

    fn term(&self, term: &Term) -> Term {
        let all = |terms: &[Term]| terms.iter().map(|term| self.term(term)).collect();
        match term {
            Term::Bool(_) | Term::Int(_) | Term::Real(_) | Term::Local(_) => term.clone(),
            Term::Variable(variable, indices) => Term::Variable(image(&self.variables, *variable), all(indices)),
            Term::Named(name, definition) => match &self.constant {
                Some((old, new)) if old == name => new.clone(),
                _ => self.term(definition),
            },
            Term::Entry(table, index) => Term::Entry(table.clone(), self.term(index).into()),
            Term::Prefix(operator, operand) => self.term(operand).prefixed(operator),
            Term::Infix(left, operator, right) => self.term(left).op(operator, self.term(right)),
            Term::If(parts) => self.term(&parts[0]).choose(self.term(&parts[1]), self.term(&parts[2])),
            Term::Call(function, arguments) => Term::Call(function, all(arguments)),
            Term::Apply(function, arguments) => Term::Apply(function.clone(), all(arguments)),
            Term::Aggregate(name, index, body) => {
                let index = Index { name: index.name, low: self.term(&index.low), high: self.term(&index.high) };
                self.term(body).over(name, index)
            }
        }
    }
}
