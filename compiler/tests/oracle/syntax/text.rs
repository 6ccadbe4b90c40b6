//! The source text of a model.

use std::fmt::{self, Display, Formatter};

use super::{Action, Branch, Chain, Command, Domain, Index, Kind, Reaction, Reward, Term, Variable};

/// The line between the text of the imported file and that of the model's own.
pub const PART: &str = "// ---- what is above is imported ----\n";

pub fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    items.into_iter().map(|item| item.to_string()).collect::<Vec<_>>().join(separator)
}

pub fn bracketed(indices: &[Term]) -> String {
    joined(indices.iter().map(|index| format!("[{index}]")), "")
}

fn looped(loops: &[Index], text: String) -> String {
    loops.iter().rfold(text, |text, index| format!("for {index} {text} endfor"))
}

impl Display for Chain {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let (imported, own) = self.definitions.split_at(self.imported);
        writeln!(f, "{}\n{PART}{}", imported.join("\n"), self.heading())?;
        if !imported.is_empty() {
            let imports = ["import \"part.smc\";", "import std.part;", "import std.part; import \"part.smc\";"];
            writeln!(f, "{}", imports[self.spelling % imports.len()])?;
        }
        writeln!(f, "{}", own.join("\n"))?;
        self.write_variables(f, None)?;
        (0..self.modules.len()).try_for_each(|module| self.write_module(f, module))?;
        if self.has_init_block {
            let conditions = self.variables.iter().enumerate().map(|(number, variable)| variable.start(number));
            writeln!(f, "init {} endinit", Term::all(conditions))?;
        }
        Ok(())
    }
}

impl Chain {
    fn heading(&self) -> String {
        let has_reactions = self.modules.iter().any(|module| !module.reactions.is_empty());
        let words: &[&str] = match self.kind {
            Kind::Dtmc => &["dtmc", "probabilistic", "mdp", "nondeterministic", ""],
            Kind::Ctmc if has_reactions => &["ctmc", ""],
            Kind::Ctmc => &["ctmc", "stochastic"],
            Kind::Hybrid(None) => &["hybrid"],
            Kind::Hybrid(Some(step)) => return format!("hybrid step {step};"),
        };
        words[self.spelling % words.len()].into()
    }

    fn write_variables(&self, f: &mut Formatter, module: Option<usize>) -> fmt::Result {
        for number in self.owned(module) {
            let variable = &self.variables[number];
            let is_default = match (variable.domain, &variable.initial) {
                (Domain::Range(low, _), &Term::Int(initial)) => initial == low,
                (_, initial) => matches!(initial, Term::Bool(false) | Term::Int(0)),
            };
            let initial = |word| match is_default || self.has_init_block {
                true => String::new(),
                false => format!(" {word} {}", variable.initial),
            };
            let domain = match variable.domain {
                Domain::Bool => "bool".into(),
                Domain::Range(low, high) => format!("[{low}..{}]", variable.ceiling.clone().unwrap_or(Term::Int(high))),
                Domain::Int => "int".into(),
                Domain::Real => "double".into(),
                Domain::Species => {
                    writeln!(f, "species v{number}{};", initial("="))?;
                    continue;
                }
            };
            let lead = if module.is_some() { " " } else { "global" };
            let array = variable.array.map(|(low, high)| format!("array [{low}..{high}] of ")).unwrap_or_default();
            writeln!(f, "{lead} v{number} : {array}{domain}{};", initial("init"))?;
        }
        Ok(())
    }

    fn write_module(&self, f: &mut Formatter, number: usize) -> fmt::Result {
        let module = &self.modules[number];
        let family = module.family.map(|extent| format!("[{}]", Index::over("i", extent))).unwrap_or_default();
        let arguments = joined(module.arguments.iter().map(|argument| &argument.1), ", ");
        if let Some(renaming) = &module.renaming {
            let variables = renaming.variables.iter().map(|(old, new)| format!("v{old}=v{new}"));
            let actions = renaming.actions.iter().map(|(old, new)| format!("a{old}=a{new}"));
            let constant = renaming.constant.iter().map(|(old, new)| format!("{old}={new}"));
            let (of, pairs) = (renaming.of, joined(variables.chain(actions).chain(constant), ", "));
            let source =
                if renaming.uses_template { format!("{family} = T{of}({arguments})") } else { format!(" = m{of}") };
            writeln!(f, "module m{number}{source} [{pairs}] endmodule")
        } else if !module.reactions.is_empty() {
            module.reactions.iter().try_for_each(|reaction| writeln!(f, "{reaction}"))
        } else if module.arguments.is_empty() {
            writeln!(f, "module m{number}{family}")?;
            self.write_members(f, number)?;
            writeln!(f, "endmodule")
        } else {
            writeln!(f, "template T{number}({})", joined(module.arguments.iter().map(|argument| argument.0), ", "))?;
            self.write_members(f, number)?;
            writeln!(f, "endtemplate\nmodule m{number}{family} = T{number}({arguments}) endmodule")
        }
    }

    fn write_members(&self, f: &mut Formatter, module: usize) -> fmt::Result {
        self.write_variables(f, Some(module))?;
        for flow in &self.modules[module].flows {
            writeln!(f, "  {}", looped(&flow.loops, format!("flow {}' = {};", flow.target, flow.slope)))?;
        }
        self.modules[module].commands.iter().try_for_each(|command| writeln!(f, "  {command}"))
    }
}

impl Variable {
    /// A condition that only its initial value meets.
    fn start(&self, number: usize) -> Term {
        let names = if self.family.is_some() { ["i", "j"] } else { ["j", "k"] };
        let indices: Vec<_> = self.extents().zip(names).map(|(extent, name)| Index::over(name, extent)).collect();
        let element = Term::Variable(number, indices.iter().map(|index| Term::Local(index.name)).collect());
        let is = |operator| element.clone().op(operator, self.initial.clone());
        let condition = match self.domain {
            Domain::Range(..) if number % 3 == 1 => is(">=").op("&", is(">").prefixed("!")),
            _ => is("="),
        };
        indices.into_iter().rfold(condition, |condition, index| condition.over("forall", index))
    }
}

fn label(action: &Option<Action>) -> String {
    format!("[{}]", joined(action.iter().map(|Action(name, indices)| format!("a{name}{}", bracketed(indices))), ""))
}

impl Display for Command {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let branch = |branch: &Branch| {
            let assignments = branch.assignments.iter().map(|(target, value)| format!("({target}'={value})"));
            let update = if branch.assignments.is_empty() { "true".into() } else { joined(assignments, " & ") };
            match (&branch.weight, self.branches.len()) {
                (Term::Int(1), 1) => update,
                (weight, _) => format!("{} : {update}", weight.text_at(1)),
            }
        };
        let branches = joined(self.branches.iter().map(branch), " + ");
        f.write_str(&looped(&self.loops, format!("{} {} -> {branches};", label(&self.action), self.guard)))
    }
}

impl Display for Reaction {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let reagent = |&(count, species): &(i64, usize)| match count {
            1 => format!("v{species}"),
            _ => format!("{count} v{species}"),
        };
        let [reactants, products] =
            [&self.reactants, &self.products].map(|side| joined(side.iter().map(reagent), " + "));
        let name = self.action.map(|name| format!("a{name}: ")).unwrap_or_default();
        let whole = if self.is_mass_action { "" } else { "rate " };
        write!(f, "reaction {name}{reactants} -> {products} @ {whole}{};", self.rate)
    }
}

impl Display for Reward {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let earner = self.earner.as_ref().map(label).unwrap_or_default();
        f.write_str(&looped(&self.loops, format!("{earner} ({}) : {};", self.guard, self.value)))
    }
}
