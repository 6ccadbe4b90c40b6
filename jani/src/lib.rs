//! The front end for JANI (Budde, Dehnert, Hahn, Hartmanns, Junges and Turrini 2017): from JSON to a checked model. It does no I/O.
//!
//! [`Document::build`] lists the passes. This crate is an implementation detail of the `smc` crate, and has no stable interface.

mod build;
mod expression;
mod instance;
mod json;
mod network;
mod property;
mod state;

use smc_model::{Begun, Diagnostic, FileId};

use self::json::{Json, Node};

/// The first mistake ends the reading of a model, or of one property.
type Read<T> = Result<T, Diagnostic>;

/// A file, which can be built with any values for its constants.
#[derive(Debug)]
pub struct Document(Read<Json>);

impl Document {
    /// Whether a file with a name and a text is meant to be JANI.
    pub fn is_meant(name: &str, text: &str) -> bool {
        text.trim_start().starts_with('{')
            || name.rsplit_once('.').is_some_and(|own| own.1.eq_ignore_ascii_case("jani"))
    }

    /// [`Self::build`] reports any error.
    pub fn parse(file: FileId, text: &str) -> Self {
        Self(Json::parse(file, text))
    }

    /// In the order of the file.
    pub fn constant_names(&self) -> Vec<String> {
        self.names("constants")
    }

    /// In the order of the file, and so of the properties that [`Self::build`] gives.
    pub fn property_names(&self) -> Vec<String> {
        self.names("properties")
    }

    /// The model and its properties, given the name and the value of each constant to set. Those that it lacks are ignored.
    pub fn build(&self, constants: &[(String, String)]) -> Result<Begun, Diagnostic> {
        build::build(self.0.as_ref().map_err(Diagnostic::clone)?.root(), constants)
    }

    fn names(&self, list: &str) -> Vec<String> {
        let items = self.0.iter().flat_map(|json| json.root().items(list)).flatten();
        items.map(|item| item.get("name").and_then(|name| name.text().ok()).unwrap_or_default().into()).collect()
    }
}

/// The error for what JANI has and smc has not.
fn unsupported(what: &str, node: Node) -> Diagnostic {
    unsupported_at(what, node.span())
}

fn unsupported_at(what: &str, span: smc_model::Span) -> Diagnostic {
    Diagnostic::error("unsupported-feature", format!("{what} is not supported")).at(span, "")
}
