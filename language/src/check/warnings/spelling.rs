//! An action that only one module has, while another module has one that is a slip of the keys away.

use rustc_hash::{FxHashMap, FxHashSet};
use smc_grammar::ast::{Earner, Item, Reward, RewardItem};
use smc_model::Diagnostic;

use super::Sample;
use crate::check::commands::Actions;
use crate::program::Program;

/// Shorter names are all near each other, and longer ones are generated.
const LENGTHS: std::ops::RangeInclusive<usize> = 4..=40;
/// More names than this that are alike make a series.
const MOST_ALIKE: usize = 8;

struct Use<'a> {
    name: &'a str,
    first: &'a Sample<'a>,
    is_shared: bool,
}

pub(super) fn misspelt_actions(program: &Program, actions: &Actions, samples: &[Sample]) -> Vec<Diagnostic> {
    let (mut uses, mut places) = (Vec::new(), FxHashMap::default());
    for (first, action) in samples.iter().filter_map(|sample| Some((sample, sample.action?))) {
        let place = *places.entry(action.name()).or_insert_with(|| {
            uses.push(Use { name: actions.name(action), first, is_shared: false });
            uses.len() - 1
        });
        uses[place].is_shared |= uses[place].first.module != first.module;
    }
    uses.retain(|action| LENGTHS.contains(&action.name.len()) && action.name.is_ascii());

    let mut alike: FxHashMap<String, Vec<usize>> = FxHashMap::default();
    for (place, action) in uses.iter().enumerate() {
        shortenings(action.name).for_each(|key| alike.entry(key).or_default().push(place));
    }
    let rewarded = rewarded_actions(program);
    let is_meant = |action: &Use| action.is_shared || rewarded.contains(action.name);
    let warn = |(place, lone): (usize, &Use)| {
        let near = shortenings(lone.name).flat_map(|key| alike[&key].iter().take(MOST_ALIKE));
        // Of two that are both alone, the later is blamed.
        let other = near.filter(|&&other| other < place || is_meant(&uses[other])).map(|&other| &uses[other]).find(
            |other| (other.is_shared || other.first.module != lone.first.module) && is_slip(lone.name, other.name),
        )?;
        let [here, there] = [lone, other].map(|action| action.first.written.action.as_ref());
        let mut warning = Diagnostic::warning("lone-action", format!("only one module has `{}`", lone.name))
            .at(here?.name.span, format!("did you mean `{}`?", other.name))
            .at(there?.name.span, format!("this is `{}`", other.name));
        warning.labels.extend(lone.first.checked.origin.iter().cloned());
        Some(warning.note("modules move together only on actions with the same name"))
    };
    uses.iter().enumerate().filter(|(_, action)| !is_meant(action)).filter_map(warn).collect()
}

/// An action may be there only to earn a reward.
fn rewarded_actions(program: &Program) -> FxHashSet<&str> {
    let items = program.items.iter();
    let structures = items.filter_map(|item| if let Item::Rewards(rewards) = item { Some(rewards) } else { None });
    let mut pending: Vec<_> = structures.flat_map(|rewards| &rewards.items).collect();
    let mut names = FxHashSet::default();
    while let Some(item) = pending.pop() {
        match item {
            RewardItem::Reward(Reward { earner: Earner::Transition(Some(action)), .. }) => {
                names.insert(&*action.name.text);
            }
            RewardItem::Reward(_) => {}
            RewardItem::For(_, items) => pending.extend(items),
        }
    }
    names
}

/// A name in lower case, whole and without each letter in turn. Names one slip apart have one of these in common.
fn shortenings(name: &str) -> impl Iterator<Item = String> {
    let lower = name.to_lowercase();
    (0..=lower.len()).map(move |gap| [&lower[..gap], lower.get(gap + 1..).unwrap_or("")].concat())
}

/// Whether two names differ by a slip, and not as `serve1` and `serve2` or `receiveA` and `receiveB` do.
fn is_slip(a: &str, b: &str) -> bool {
    let (short, long) = if a.len() <= b.len() { (a.as_bytes(), b.as_bytes()) } else { (b.as_bytes(), a.as_bytes()) };
    let Some(at) = (0..long.len()).find(|&at| short.get(at) != long.get(at)) else { return false };
    let is_letter = |at: usize| long.get(at).is_some_and(u8::is_ascii_lowercase);
    // A tag stands at the edge of a word, and a slip inside it.
    let is_inside = at > 0 && long[at - 1].is_ascii_alphabetic() && is_letter(at) && is_letter(at + 1);
    if short.len() < long.len() {
        let is_doubled = at > 0 && is_letter(at) && long[at - 1] == long[at];
        return (is_inside || is_doubled) && short[at..] == long[at + 1..];
    }
    let is_swap =
        is_inside && short[at] == long[at + 1] && short[at + 1] == long[at] && short[at + 2..] == long[at + 2..];
    // Short words are often one letter apart, as `pick` and `pack` are.
    let is_wrong_key =
        is_inside && long.len() > 5 && short[at].is_ascii_lowercase() && short[at + 1..] == long[at + 1..];
    is_swap || is_wrong_key || a.eq_ignore_ascii_case(b) && at + 1 < long.len()
}
