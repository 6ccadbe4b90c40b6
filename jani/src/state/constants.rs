//! Constants, with the values that `--const` gives.

use smc_model::Diagnostic;
use smc_model::expr::{Value, deep};
use smc_model::wording::type_name;

use crate::Read;
use crate::expression::{Base, Reader, Scope, Term};
use crate::json::{Named, Node};

const OPEN: &str = "open-constant";

/// Declares each, in order. One without a value is an error only where it is used.
pub fn constants<'j>(reader: &mut Reader<'j>, root: Node<'j>, given: &[(String, String)]) -> Read<()> {
    let named = Named::new("constant", root.items("constants")?, &["name", "type", "value"])?;
    let text_of = |name: &str| given.iter().find(|own| own.0 == name).map(|own| own.1.trim());
    let open = named.all.iter().filter(|(name, node)| node.get("value").is_none() && text_of(name).is_none());
    let open: Vec<_> = open.take(20).map(|own| format!("{}=…", own.0)).collect();
    for &(name, node) in &named.all {
        let value = constant(reader, node, text_of(name)).map(|value| {
            value.ok_or_else(|| {
                let error = Diagnostic::error(OPEN, format!("the constant `{name}` has no value"));
                error.at(
                    node.field("name").unwrap_or(node).span(),
                    format!("give the open ones with `--const {}`", open.join(",")),
                )
            })
        });
        let value = value.or_else(|error| if error.code == OPEN { Ok(Err(error)) } else { Err(error) })?;
        reader.globals.values.insert(name, value);
    }
    Ok(())
}

fn constant<'j>(reader: &mut Reader<'j>, node: Node<'j>, given: Option<&str>) -> Read<Option<Term>> {
    let (shape, name) = (reader.shape(node.field("type")?, Scope::default())?, node.field("name")?);
    let term = match (given, node.get("value")) {
        (Some(text), _) => {
            let value = Value::parse(shape.base.ty, text).filter(|_| shape.dimensions == 0);
            let wanted =
                if shape.dimensions == 0 { type_name(shape.base.ty) } else { "an array, which only the file can give" };
            let error =
                Diagnostic::error("bad-constant", format!("`--const` gives `{}` the value `{text}`", name.text()?));
            Term::Scalar(
                reader.exprs.constant(value.ok_or_else(|| error.at(name.span(), format!("this must be {wanted}")))?),
            )
        }
        (None, Some(value)) => reader.shaped(value, &shape, Scope::default())?,
        (None, None) => return Ok(None),
    };
    check(reader, &term, shape.base, name).map(|()| Some(term))
}

fn check(reader: &mut Reader, term: &Term, base: Base, name: Node) -> Read<()> {
    if reader.length(term).is_some() {
        return reader.elements(term, name)?.iter().try_for_each(|own| deep(|| check(reader, own, base, name)));
    }
    let value = reader.evaluate(reader.scalar(term, name)?, name)?;
    match reader.exprs.truth(reader.is_within(reader.exprs.constant(value), base)) {
        Some(true) => Ok(()),
        _ => Err(name.error("bad-constant", format!("{value} is outside the bounds of `{}`", name.text()?))),
    }
}
