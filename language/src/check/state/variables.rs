//! Variables: their slots, bounds and initial values.

use smc_grammar::ast::{self, Domain, ExprId, Name};
use smc_model::expr::{Range, Type, Value};
use smc_model::{Builder, Variable, limits};

use crate::check::expression::ExprChecker;
use crate::check::layout::{Layout, Layouts};
use crate::check::modules::Entered;
use crate::check::names::{Declaration, Declared, Names, Symbol};

/// Takes over the slots that another front end has given to its variables.
pub fn adopt_variables(layouts: &mut Layouts, names: &Names, variables: &[Variable]) {
    for Variable { name, range, first_slot, dimensions, .. } in variables {
        let mut subscripts = dimensions.iter().rev().map(|&(low, count)| layouts.subscript(name, low, count));
        let (array, family) = (subscripts.next(), subscripts.next());
        if let Some(Symbol::Variable(variable)) = names.values.get(name) {
            let layout = Layout { first_slot: *first_slot, range: *range, array, family, bounds: None };
            layouts.variables[variable].get_or_insert(layout);
        }
    }
}

/// Adds each declared variable to the model, with its slots and its initial value.
pub fn lay_out<'a>(checker: &mut ExprChecker<'a>, modules: &[Entered<'a>], model: &mut Builder) {
    for (variable, declared) in checker.names.variables.iter().enumerate().skip(model.variables.len()) {
        lay_out_variable(checker, variable, declared.module.map(|module| &modules[module]), model);
    }
}

pub fn lay_out_variable<'a>(
    checker: &mut ExprChecker<'a>,
    variable: usize,
    module: Option<&Entered<'a>>,
    model: &mut Builder,
) {
    let Declared { name, declaration, .. } = checker.names.variables[variable];
    let (scope, family) = module.map(|module| (module.scope.clone(), module.family)).unwrap_or_default();
    checker.outline.layouts.variables[variable] =
        checker.within(scope, |checker| layout(checker, name, declaration, family, model));
}

fn layout(
    checker: &mut ExprChecker,
    name: &Name,
    declaration: Declaration,
    family: Option<(i64, usize)>,
    model: &mut Builder,
) -> Option<Layout> {
    let (ty, context) = (declaration.ty(), checker.scope().context);
    let members = family.map_or(1, |family| family.1);
    let array = declaration.array().map(|range| checker.extent(range, &name.text, "elements"));
    let bounds = match declaration {
        Declaration::Species(_) => Some(Some([0, i64::MAX].map(|end| vec![Value::Int(end)]))),
        Declaration::Variable(&ast::Variable { domain: Domain::Range(range), .. }) => {
            Some(bounds(checker, name, range))
        }
        Declaration::Variable(_) | Declaration::Foreign(_) => None,
    };
    let init =
        declaration.init().map(|init| checker.per_copy(init, ty, &format!("the initial value of `{}`", name.text)));
    if array == Some(None) || bounds == Some(None) || init == Some(None) || context.member.is_some() && family.is_none()
    {
        return None;
    }
    let (array, bounds) = (array.flatten(), bounds.flatten());
    let default = || bounds.as_ref().map_or(vec![Value::from_bits(ty, 0); members], |[lows, _]| lows.clone());
    let values = init.flatten().unwrap_or_else(default);
    if let Some(init) = declaration.init() {
        check_initial(checker, name, init, &values, bounds.as_ref());
    }

    let (first_slot, length) = (model.initial.len(), array.map_or(1, |array| array.1));
    checker.fits(
        first_slot as i128 + members as i128 * length as i128,
        limits::SLOTS,
        "variables in all",
        name.span,
    )?;
    let range = match (&bounds, declaration) {
        (_, Declaration::Species(_)) => Range::NATURAL,
        (Some(ends), _) => ends.iter().flatten().map(|&end| Range::of_value(end)).reduce(Range::hull)?,
        (None, _) => Range::of_type(ty),
    };
    let dimensions = family.into_iter().chain(array).collect();
    let initial = values.iter().flat_map(|value| std::iter::repeat_n(value.bits(), length));
    model.add_variable(&name.text, ty, range, dimensions, name.span, initial);
    let [family, array] = [family, array]
        .map(|extent| extent.map(|(low, count)| checker.outline.layouts.subscript(&name.text, low, count)));
    Some(Layout { first_slot, range, family, array, bounds })
}

fn bounds(checker: &mut ExprChecker, name: &Name, range: ast::Range) -> Option<[Vec<Value>; 2]> {
    let role = format!("each end of the range of `{}`", name.text);
    let [lows, highs] = [range.low, range.high].map(|end| checker.per_copy(end, Type::Int, &role));
    let (lows, highs) = (lows?, highs?);
    if let Some((low, high)) = lows.iter().zip(&highs).find(|(low, high)| low.as_int() > high.as_int()) {
        let message = format!("the range of `{}` is empty", name.text);
        checker.error(
            "empty-range",
            message,
            checker.program.range_span(range),
            format!("this is {low}..{high}; the lower end comes first"),
        );
        return None;
    }
    Some([lows, highs])
}

fn check_initial(
    checker: &mut ExprChecker,
    name: &Name,
    init: ExprId,
    values: &[Value],
    bounds: Option<&[Vec<Value>; 2]>,
) {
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
        checker.error(
            "initial-out-of-range",
            format!("`{}` cannot start at {value}", name.text),
            checker.span(init),
            label,
        );
    }
}
