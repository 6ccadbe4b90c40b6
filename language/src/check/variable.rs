//! Variables: their slots, bounds and initial values.

use smc_grammar::ast::{self, Domain, ExprId, Name};
use smc_model::expr::{Range, Subscript, Type, Value};
use smc_model::{Variable, limits};

use super::Checker;
use super::names::Symbol;
use super::scope::Scope;

#[derive(Clone, Copy)]
pub enum Declaration<'a> {
    Variable(&'a ast::Variable),
    Species(&'a ast::Species),
    /// By another front end.
    Foreign(Type),
}

impl Declaration<'_> {
    pub fn ty(self) -> Type {
        match self {
            Self::Variable(&ast::Variable { domain: Domain::Any(ty), .. }) | Self::Foreign(ty) => ty,
            _ => Type::Int,
        }
    }

    pub fn init(self) -> Option<ExprId> {
        match self {
            Self::Variable(variable) => variable.init,
            Self::Species(species) => species.count,
            Self::Foreign(_) => None,
        }
    }

    fn array(self) -> Option<ast::Range> {
        if let Self::Variable(variable) = self { variable.array } else { None }
    }
}

pub struct Declared<'a> {
    /// After renaming.
    pub name: &'a Name,
    pub declaration: Declaration<'a>,
    /// None for a global or a species.
    pub module: Option<usize>,
    /// None until the state is laid out, and after an error.
    pub layout: Option<Layout>,
}

pub struct Layout {
    pub first_slot: usize,
    pub range: Range,
    pub family: Option<Subscript>,
    pub array: Option<Subscript>,
    /// The least and the greatest value for each member, if there are such.
    pub bounds: Option<[Vec<Value>; 2]>,
}

impl Layout {
    pub fn length(&self) -> usize {
        self.array.map_or(1, |array| array.count as usize)
    }

    /// The values that one of its slots may have.
    pub fn range_of(&self, slot: usize) -> Range {
        let member = (slot - self.first_slot) / self.length();
        self.bounds
            .as_ref()
            .map_or(self.range, |[lows, highs]| Range::of_value(lows[member]).hull(Range::of_value(highs[member])))
    }
}

impl<'a> Checker<'a> {
    pub(super) fn declare_variable(&mut self, name: &'a Name, declaration: Declaration<'a>) {
        match self.names.values.add(name, Symbol::Variable(self.declared.len())) {
            Ok(()) => {
                self.declared.push(Declared { name, declaration, module: self.scope.context.module, layout: None })
            }
            Err(error) => {
                self.names.excused.insert(&name.text);
                self.report(error);
            }
        }
    }

    /// Makes the variables that the model has so far known by their names.
    pub(super) fn declare_foreign(&mut self, names: &'a [Name]) {
        for (name, variable) in names.iter().zip(self.model.variables.clone()) {
            let Variable { ty, range, first_slot, .. } = variable;
            let mut subscripts =
                variable.dimensions.iter().rev().map(|&(low, count)| self.model.subscript(&name.text, low, count));
            let layout =
                Layout { first_slot, range, array: subscripts.next(), family: subscripts.next(), bounds: None };
            self.declare_variable(name, Declaration::Foreign(ty));
            if let Some(declared) = self.declared.last_mut() {
                declared.layout.get_or_insert(layout);
            }
        }
    }

    /// Gives each variable its slots and its initial value. `scopes` has that of each module.
    pub(super) fn lay_out(&mut self, scopes: &[Scope<'a>]) {
        for variable in self.model.variables.len()..self.declared.len() {
            let scope = self.declared[variable].module.map(|module| scopes[module].clone()).unwrap_or_default();
            self.within(scope, |checker| checker.lay_out_variable(variable));
        }
    }

    pub(super) fn lay_out_variable(&mut self, variable: usize) {
        let Declared { name, declaration, .. } = self.declared[variable];
        self.declared[variable].layout = self.layout(name, declaration);
    }

    fn layout(&mut self, name: &Name, declaration: Declaration) -> Option<Layout> {
        let (ty, context) = (declaration.ty(), self.scope.context);
        let family =
            context.module.and_then(|module| self.families.get(&module)).map(|family| (family.low, family.count));
        let members = family.map_or(1, |family| family.1);
        let array = declaration.array().map(|range| self.extent(range, &name.text, "elements"));
        let bounds = match declaration {
            Declaration::Species(_) => Some(Some([0, i64::MAX].map(|end| vec![Value::Int(end)]))),
            Declaration::Variable(&ast::Variable { domain: Domain::Range(range), .. }) => {
                Some(self.bounds(name, range))
            }
            Declaration::Variable(_) | Declaration::Foreign(_) => None,
        };
        let init =
            declaration.init().map(|init| self.per_copy(init, ty, &format!("the initial value of `{}`", name.text)));
        if array == Some(None)
            || bounds == Some(None)
            || init == Some(None)
            || context.member.is_some() && family.is_none()
        {
            return None;
        }
        let (array, bounds) = (array.flatten(), bounds.flatten());
        let default = || bounds.as_ref().map_or(vec![Value::from_bits(ty, 0); members], |[lows, _]| lows.clone());
        let values = init.flatten().unwrap_or_else(default);
        if let Some(init) = declaration.init() {
            self.check_initial(name, init, &values, bounds.as_ref());
        }

        let (first_slot, length) = (self.model.initial.len(), array.map_or(1, |array| array.1));
        self.fits(first_slot as i128 + members as i128 * length as i128, limits::SLOTS, "variables in all", name.span)?;
        let range = match (&bounds, declaration) {
            (_, Declaration::Species(_)) => Range::NATURAL,
            (Some(ends), _) => ends.iter().flatten().map(|&end| Range::of_value(end)).reduce(Range::hull)?,
            (None, _) => Range::of_type(ty),
        };
        let dimensions = family.into_iter().chain(array).collect();
        let initial = values.iter().flat_map(|value| std::iter::repeat_n(value.bits(), length));
        self.model.add_variable(&name.text, ty, range, dimensions, name.span, initial);
        let [family, array] =
            [family, array].map(|extent| extent.map(|(low, count)| self.model.subscript(&name.text, low, count)));
        Some(Layout { first_slot, range, family, array, bounds })
    }

    fn bounds(&mut self, name: &Name, range: ast::Range) -> Option<[Vec<Value>; 2]> {
        let role = format!("each end of the range of `{}`", name.text);
        let [lows, highs] = [range.low, range.high].map(|end| self.per_copy(end, Type::Int, &role));
        let (lows, highs) = (lows?, highs?);
        if let Some((low, high)) = lows.iter().zip(&highs).find(|(low, high)| low.as_int() > high.as_int()) {
            let message = format!("the range of `{}` is empty", name.text);
            self.error(
                "empty-range",
                message,
                self.range_span(range),
                format!("this is {low}..{high}; the lower end comes first"),
            );
            return None;
        }
        Some([lows, highs])
    }

    fn check_initial(&mut self, name: &Name, init: ExprId, values: &[Value], bounds: Option<&[Vec<Value>; 2]>) {
        let problem = values.iter().enumerate().find_map(|(member, value)| match bounds {
            Some([lows, highs]) if !(lows[member].as_int()..=highs[member].as_int()).contains(&value.as_int()) => {
                let is_count = lows[member] == Value::Int(0) && highs[member] == Value::Int(i64::MAX);
                Some((
                    value,
                    if is_count {
                        "it cannot be negative".into()
                    } else {
                        format!("its range is {}..{}", lows[member], highs[member])
                    },
                ))
            }
            _ => (!value.as_double().is_finite()).then(|| (value, "it must be a finite number".into())),
        });
        if let Some((value, label)) = problem {
            self.error(
                "initial-out-of-range",
                format!("`{}` cannot start at {value}", name.text),
                self.span(init),
                label,
            );
        }
    }
}
