//! The renamings through which a copy of a module reads the text of the original.

use smc_grammar::ast::{self, Name};
use smc_model::Label;

use super::Namespace;
use crate::check::report::Reporter;

/// A chain of renamings, by its first link. With
///
/// ```text
/// module b = a [x=y] endmodule
/// module c = b [y=z] endmodule
/// ```
///
/// `c` reads the text of `a` through `[x=y]` and then `[y=z]`, so that `x` there means `z`.
/// The default is the empty chain, for text that is read as it is written.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Renaming(Option<usize>);

/// The links of all the chains.
#[derive(Default)]
pub struct Renamings<'a>(Vec<Link<'a>>);

/// The renaming of one `module … = …`.
struct Link<'a> {
    names: Namespace<'a, &'a Name>,
    /// What applies to its results, in a copy of this copy.
    next: Renaming,
    place: Label,
}

impl<'a> Renamings<'a> {
    /// The chain that applies the renaming of `copy`, and then `next`.
    pub(super) fn add(
        &mut self,
        module: &Name,
        copy: &'a ast::Copy,
        next: Renaming,
        reporter: &mut Reporter,
    ) -> Renaming {
        let mut names = Namespace::default();
        for (old, new) in &copy.renamings {
            if names.add(old, new).is_err() {
                reporter.error(
                    "renamed-twice",
                    format!("`{}` is renamed twice", old.text),
                    old.span,
                    "keep one of the two",
                );
            }
        }
        let place = Label { span: copy.span, text: format!("in the module `{}`, made here", module.text) };
        self.0.push(Link { names, next, place });
        Renaming(Some(self.0.len() - 1))
    }

    fn links(&self, renaming: Renaming) -> impl Iterator<Item = &Link<'a>> {
        let get = |renaming: Renaming| renaming.0.map(|link| &self.0[link]);
        std::iter::successors(get(renaming), move |link| get(link.next))
    }

    pub fn apply(&self, renaming: Renaming, name: &'a Name) -> &'a Name {
        self.links(renaming).fold(name, |name, link| link.names.get(&name.text).unwrap_or(name))
    }

    /// The first other name that any link gives to a name.
    pub fn first_change(&self, renaming: Renaming, name: &Name) -> Option<&'a Name> {
        self.links(renaming).find_map(|link| link.names.get(&name.text).filter(|new| new.text != name.text))
    }

    /// Where each of the copies is made.
    pub fn origin(&self, renaming: Renaming) -> Vec<Label> {
        self.links(renaming).map(|link| link.place.clone()).collect()
    }
}
