//! Compares kernels with a second, slow implementation of the language, on generated models and formulas.
//!
//! The oracle has its own syntax tree and meets the compiler only through source text, so the two cannot share a
//! mistake. Three settings change which models each test takes:
//!
//! | Variable             | Meaning                                                              |
//! |----------------------|----------------------------------------------------------------------|
//! | `SMC_ORACLE_SEED`    | The first model's seed. Alone, it runs the model that a failure names |
//! | `SMC_ORACLE_MODELS`  | How many models                                                      |
//! | `SMC_ORACLE_SECONDS` | How long to go on                                                    |

#![allow(clippy::unwrap_used, reason = "all of this is a test")]

mod checks;
mod generate;
mod interpreter;
mod syntax;
