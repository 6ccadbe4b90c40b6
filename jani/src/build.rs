//! The passes from a JSON value to a model.

use smc_model::expr::{Expr, Exprs, Type, Value};
use smc_model::formula::Formulas;
use smc_model::{Begun, Diagnostic, Kind};

use crate::expression::{Base, Names, Reader, Scope, Term};
use crate::instance::Instance;
use crate::json::{Named, Node};
use crate::network::{Composer, Timing};
use crate::property::Questions;
use crate::state::{self, Layout, Transients};
use crate::{Read, unsupported};

const KEYS: [&str; 13] = [
    "jani-version",
    "name",
    "metadata",
    "type",
    "features",
    "actions",
    "constants",
    "variables",
    "restrict-initial",
    "properties",
    "automata",
    "system",
    "functions",
];

pub fn build(root: Node, constants: &[(String, String)]) -> Read<Begun> {
    let version =
        root.field("jani-version").map_err(|error| error.note("a model in JSON must be in the format JANI"))?;
    if version.integer()? != 1 {
        return Err(unsupported("this version of JANI", version));
    }
    // The range of a clock is known only once all its comparisons have been read.
    match run_passes(root.with_keys(&KEYS)?, constants, None)? {
        (_, Some(caps)) => Ok(run_passes(root, constants, Some(&caps))?.0),
        (begun, None) => Ok(begun),
    }
}

/// If there are clocks, it also gives the value at which each variable may stop.
fn run_passes(root: Node, constants: &[(String, String)], caps: Option<&[f64]>) -> Read<(Begun, Option<Vec<f64>>)> {
    let (exprs, formulas, mut begun) = (Exprs::default(), Formulas::default(), Begun::default());
    let (ty, mut instances) = (root.field("type")?, Instance::all(root)?);
    let ((timing, has_choices), mut reader) = (Timing::of(ty)?, Reader::new(&exprs, root.size()));
    reader.subscripted.push("an array".into());
    (reader.globals, reader.has_choices) = (names_of(root)?, has_choices);
    for instance in &instances {
        reader.spend(instance.automaton.get("functions").map_or(1, Node::size), instance.element)?;
        reader.locals.push(names_of(instance.automaton).map_err(|error| instance.blame(error))?);
    }
    state::constants(&mut reader, root, constants)?;

    let mut layout = Layout { reader: &mut reader, caps, initial: Vec::new() };
    let mut restrictions = instances.iter_mut().map(|own| locate(&mut layout, own)).collect::<Read<Vec<_>>>()?;
    layout.declare_all(root, &instances, false)?;
    let is_waiting = match timing {
        Timing::Clocks => {
            layout.add_own("(waiting)".into(), Base::plain(Type::Bool), Some(Value::Bool(false)), ty.span())?
        }
        _ => exprs.bool(false),
    };
    let slots = layout.initial.len();
    layout.declare_all(root, &instances, true)?;
    let initial = layout.initial;
    let clock = reader.variables.iter().find(|own| own.base.is_clock).map(|own| own.variable.span);
    if let Some(span) = clock.filter(|_| timing != Timing::Clocks) {
        return Err(Diagnostic::error("bad-jani", "only a timed automaton has clocks").at(span, ""));
    }
    let transients = Transients::new(&mut reader, &instances, slots, &initial[slots..])?;

    restrictions.push(reader.condition(root, "restrict-initial", Scope::default())?);
    for (place, instance) in instances.iter().enumerate() {
        let own = reader.condition(
            instance.automaton,
            "restrict-initial",
            Scope { instance: Some(place), ..Scope::default() },
        );
        restrictions.push(own.map_err(|error| instance.blame(error))?);
    }
    let model = &mut begun.model;
    model.shares_draws = true;
    state::start(&reader, &initial[..slots], transients.in_state(exprs.all(restrictions)), model, root)?;

    let steps = Composer::new(&mut reader, &transients, &instances, model, (timing, is_waiting))
        .compose(root, &mut begun.warnings)?;
    let is_chain = timing == Timing::Mixed && model.commands.iter().all(|command| command.delay.is_none());
    (model.kind, model.has_choices) = if is_chain { (Kind::Ctmc, false) } else { (timing.kind(), has_choices) };
    if model.has_choices {
        let message = format!("this model has the type `{}`, and its choices are made uniformly", ty.text()?);
        let warning = Diagnostic::warning("uniform-choices", message).at(ty.span(), "");
        begun
            .warnings
            .push(warning.note("the results hold for that one scheduler: they are neither minima nor maxima"));
    }

    export_names(&reader, &transients, &instances, &mut begun);
    Questions::new(&mut reader, &formulas, &transients, &steps, &mut begun).read_all(root)?;
    begun.model.subscripted = reader.subscripted;
    let caps = clock.map(|_| reader.variables.iter().map(|own| own.largest + 1.0).collect());
    Ok((Begun { exprs, formulas, ..begun }, caps))
}

fn names_of(owner: Node<'_>) -> Read<Names<'_>> {
    let functions = Named::new("function", owner.items("functions")?, &["name", "type", "parameters", "body"])?;
    Ok(Names { functions, ..Names::default() })
}

/// Gives an instance the variable for its location, and says where that may start.
fn locate(layout: &mut Layout, instance: &mut Instance) -> Read<Expr> {
    let (exprs, locations) = (layout.reader.exprs, &instance.locations);
    let list = instance.automaton.field("initial-locations");
    let firsts =
        list.and_then(|list| match list.list()?.map(|name| locations.find(name)).collect::<Read<Vec<_>>>()? {
            firsts if firsts.is_empty() => Err(list.error("initial-state", "there is no initial location")),
            firsts => Ok(firsts),
        });
    let firsts = firsts.map_err(|error| instance.blame(error))?;
    layout.reader.spend(locations.all.len(), instance.element)?;
    let only = if let [only] = firsts[..] { Some(Value::Int(only as i64)) } else { None };
    if locations.all.len() > 1 {
        let is_taken = instance
            .automaton
            .items("variables")?
            .any(|own| own.get("name").and_then(Node::as_text) == Some("location"));
        let word = if is_taken { "(location)" } else { "location" };
        let (name, base) = (format!("{}.{word}", instance.name), Base::up_to(locations.all.len() as i64 - 1));
        instance.location = Some(layout.add_own(name, base, only, instance.element.span())?);
    }
    Ok(if only.is_some() { exprs.bool(true) } else { instance.is_among(exprs, &firsts) })
}

/// Gives properties in our language the constants, the transient variables, and a label for each location.
fn export_names(reader: &Reader, transients: &Transients, instances: &[Instance], begun: &mut Begun) {
    let exprs = reader.exprs;
    for (&name, value) in &reader.globals.values {
        match value {
            Ok(Term::Scalar(value)) => _ = begun.values.insert(name.into(), Ok(*value)),
            Ok(_) => {}
            Err(error) => _ = begun.values.insert(name.into(), Err(error.clone())),
        }
    }
    for (place, own) in reader.variables.iter().enumerate() {
        let (variable, slot) = (&own.variable, exprs.int(own.variable.first_slot as i64));
        let refused = |what: &str| {
            Diagnostic::error("unsupported-feature", format!("a property cannot read {what}")).at(variable.span, "")
        };
        let value = match (transients.has(slot), variable.dimensions.len()) {
            _ if own.base.is_clock => Err(refused("a clock")),
            (true, 0) => Ok(transients.in_state(reader.load(place, slot))),
            (true, _) => Err(refused("a transient array")),
            (false, 3..) => Err(refused("an array with more than two indices")),
            (false, _) => continue,
        };
        begun.labels.extend((variable.ty == Type::Bool).then(|| (variable.name.clone(), value.clone())));
        if let Some(name) = variable.name.strip_prefix("label_") {
            // So Storm renames a label that has the name of a formula.
            begun.labels.entry(name.into()).or_insert(value.clone());
        }
        begun.values.insert(variable.name.clone(), value);
    }
    for instance in instances {
        let label = |(place, &(name, _))| (format!("{}.{name}", instance.name), Ok(instance.is_among(exprs, &[place])));
        begun.labels.extend(instance.locations.all.iter().enumerate().map(label));
    }
}
