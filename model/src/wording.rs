//! Phrases that many diagnostics share.

use crate::expr::Type;

/// "did you mean …?", if a candidate is spelt much like a name.
pub fn suggestion<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let (lower, allowed) = (name.to_lowercase(), (name.len() / 3).min(4));
    let near = candidates
        .into_iter()
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= allowed && name.len() < 200);
    let (distance, best) = near.map(|other| (strsim::osa_distance(&lower, &other.to_lowercase()), other)).min()?;
    (distance <= allowed).then(|| format!("did you mean `{best}`?"))
}

/// A number with its noun, such as "1 index" or "2 indices".
pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

pub fn type_name(ty: Type) -> &'static str {
    match ty {
        Type::Bool => "a condition",
        Type::Int => "an integer",
        Type::Double => "a real number",
    }
}
