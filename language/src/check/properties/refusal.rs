//! What to write instead of a property that a simulation cannot answer.

use smc_grammar::ast::{Feature, Refused};
use smc_model::Diagnostic;

use crate::program::Program;

pub fn refusal(program: &Program, Refused { feature, span }: Refused) -> Diagnostic {
    let text = program.text(span);
    let (subject, advice) = match feature {
        Feature::Scheduler => (
            format!("`{text}`"),
            "a simulation finds no best or worst scheduler: leave out `min` or `max` for uniform choices",
        ),
        Feature::Filter if text == "multi" => ("`multi`".into(), "ask for each objective in a property of its own"),
        Feature::Filter => ("a `filter`".into(), "every path starts in the initial state: write the property alone"),
        Feature::Quantifier => {
            (format!("`{text} [ ]`"), "a simulation cannot try every path: ask for a probability with `P=? [ … ]`")
        }
        Feature::ExpectedTime => ("`T=?`".into(), "add `rewards true : 1; endrewards`, and ask `R=? [ F … ]`"),
        Feature::RewardBound => {
            ("a reward bound".into(), "count the reward in a variable, and put that in the condition")
        }
        Feature::Ratio => ("a ratio of rewards".into(), "ask for each reward in a property of its own"),
        Feature::Nested => (
            format!("`{text}` inside another operator"),
            "temporal operators nest freely without it, as in `F<=5 G<=2 a`",
        ),
        Feature::OperatorOnResults => ("an operator on results".into(), "ask for each result in a property of its own"),
        Feature::PlainExpression => ("a property without `P`, `R` or `S`".into(), "write `P=? [ … ]` around it"),
    };
    Diagnostic::error("unsupported-property", format!("{subject} is not supported")).at(span, advice)
}
