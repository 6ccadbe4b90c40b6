//! The result of a finished analysis, in a form that needs no kernel and no method to read.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize};

use super::record::decode_all;
use crate::driver::{Tally, encode};
use crate::{Evidence, Failure, Guarantee, Level, Outcome, Route, Verdict, methods};

/// It stays encoded, so that saving a long sweep only copies bytes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Finding(#[serde(with = "serde_bytes")] Vec<u8>);

impl Finding {
    /// None for a fault, which only the kernel that made its frame can explain.
    pub fn of(result: &Result<Outcome, Failure>) -> Option<Self> {
        Some(Self(encode(&match result.clone() {
            Ok(mut outcome) => {
                let (routes, reason) = (std::mem::take(&mut outcome.routes), outcome.reason.take());
                Stored::Whole(routes, outcome, reason)
            }
            Err(Failure::Method { message, help } | Failure::Undecided { message, help }) => {
                Stored::Failure { message, help }
            }
            Err(Failure::Fault(_) | Failure::RareFault(..)) => return None,
        })))
    }

    /// None if it cannot be read.
    pub fn result(&self) -> Option<Result<Outcome, Failure>> {
        Some(match decode_all(&self.0)? {
            Stored::Outcome(outcome) => Ok(outcome),
            Stored::Chosen(outcome, reason) => Ok(Outcome { reason: Some(reason), ..outcome }),
            Stored::Whole(routes, outcome, reason) => Ok(Outcome { routes, reason, ..outcome }),
            Stored::Failure { message, help } => Err(Failure::Method { message, help }),
        })
    }
}

/// A file has the place of a variant, so their order is fixed. `Outcome` and `Chosen` are only read, from older files.
#[derive(Serialize, Deserialize)]
enum Stored {
    Outcome(#[serde(with = "StoredOutcome")] Outcome),
    Failure {
        message: String,
        help: String,
    },
    Chosen(#[serde(with = "StoredOutcome")] Outcome, String),
    Whole(
        #[serde(with = "crate::outcome::stored_routes")] Vec<Route>,
        #[serde(with = "StoredOutcome")] Outcome,
        Option<String>,
    ),
}

/// The layout in a file. It is stated here, and not derived on the types, which would make it part of their interface.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Outcome")]
struct StoredOutcome {
    #[serde(deserialize_with = "known_method")]
    method: MethodName,
    #[serde(skip)]
    reason: Option<String>,
    #[serde(with = "StoredGuarantee")]
    guarantee: Guarantee,
    confidence: Option<f64>,
    estimate: Option<f64>,
    interval: Option<[f64; 2]>,
    #[serde(with = "stored_verdict")]
    verdict: Option<Verdict>,
    samples: u64,
    undecided: u64,
    steps: u64,
    simulated_time: Option<f64>,
    bias: Option<Vec<(String, f64)>>,
    effective_samples: Option<f64>,
    runs: Option<u64>,
    levels: Vec<Level>,
    ideal_interval: Option<[f64; 2]>,
    plain_paths: Option<f64>,
    #[serde(skip)]
    routes: Vec<Route>,
    complete: bool,
    warnings: Vec<String>,
    statement: String,
    evidence: Option<Box<Evidence>>,
    // These two are empty once a plan has judged the outcome.
    #[serde(skip)]
    doubts: Vec<String>,
    #[serde(skip)]
    tally: Tally,
}

/// The alias keeps serde from borrowing the name from the file's bytes.
type MethodName = &'static str;

fn known_method<'de, D: Deserializer<'de>>(deserializer: D) -> Result<MethodName, D::Error> {
    let method = methods::named(&String::deserialize(deserializer)?);
    method.map(|method| method.name).ok_or_else(|| D::Error::custom("there is no such method"))
}

#[derive(Serialize, Deserialize)]
#[serde(remote = "Guarantee")]
enum StoredGuarantee {
    Exact,
    Asymptotic,
    Bayesian,
    Heuristic,
    Numerical,
}

/// A verdict is stored as the truth value that it gives, if any.
mod stored_verdict {
    use serde::Serializer;

    use super::*;

    pub fn serialize<S: Serializer>(verdict: &Option<Verdict>, serializer: S) -> Result<S::Ok, S::Error> {
        verdict.map(|verdict| (verdict != Verdict::Unknown).then_some(verdict == Verdict::True)).serialize(serializer)
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<Verdict>, D::Error> {
        Ok(Option::deserialize(deserializer)?.map(|truth| match truth {
            Some(true) => Verdict::True,
            Some(false) => Verdict::False,
            None => Verdict::Unknown,
        }))
    }
}
