//! Where a bound or a threshold ends, and the spellings of operators.

use smc_model::formula::Formula;
use smc_model::{Excerpt, Query};

use super::{formula, model};

/// The declarations come last, so the parser cannot have met them.
fn with_property(property: &str) -> Excerpt {
    model(&format!(
        "ctmc global x : [0..9]; global b : bool; rewards \"r\" true : 1; endrewards {property};
        const bool hurry = true; const N = 3; const T = 5; const round = 2; const exp = 7;
        const double limit[2] = [0.25, 0.5]; const W[1] = [4];
        function double half(double u) = u/2; function double T(double u) = 10*u;"
    ))
}

#[test]
fn bounds() {
    for (text, expected) in [
        ("F<=hurry?1:2 b", 1.0),
        ("F<=!hurry?1:2 !b", 2.0),
        ("F<=N>3?1:N=3&hurry?half(5):9 (b)", 2.5),
        ("F<=#hurry=false|N<1?1:W[0] b", 4.0),
        ("F<=sqrt(4) !b", 2.0),
        ("F<=sqrt(4)*N (x=1)", 6.0),
        ("F<=limit[0]+limit[1] x>limit[0]", 0.75),
        ("F<=sum(i : 0..1, limit[i]) b", 0.75),
        ("x=0 U<=half(N) b", 1.5),
        ("F<=T (x=1)", 5.0),
        ("F<=T(1) x=1", 10.0),
        ("F<=exp(0) b", 1.0),
        ("F<=exp (b)", 7.0),
        ("F<=round (b)", 2.0),
        ("F<=round(2.6) b", 3.0),
        ("F<=half(1) F<=round (b)", 0.5),
    ] {
        let model = with_property(&format!("P=? [ {text} ]"));
        assert!(model.properties[0].question.is_ok(), "{text}: {:?}", model.properties[0].question);
        let Formula::Until { window, .. } = formula(&model, 0) else { panic!("{text} is not `U`") };
        assert_eq!(window.closes, expected, "{text}");
    }
}

#[test]
fn bounds_in_other_places() {
    for property in [
        "P=? [ b W<=limit[0] x=1 ]",
        "P=? [ b R>half(1) x=1 ]",
        "P=? [ (b) W[1,2] G<=limit[0] x=1 ]",
        "P=? [ F b ] with half(score = holds(F<=half(1) b))",
        "score near = holds(F<=limit[1] b); P=? [ F b ] with splitting(score = near)",
    ] {
        assert!(with_property(property).properties[0].question.is_ok(), "{property}");
    }
}

#[test]
fn thresholds() {
    for (text, expected) in [
        ("P>=hurry?0.1:0.9 [ F b ]", 0.1),
        ("P>=limit[1] [ F b ]", 0.5),
        ("P<1-limit[0]-0.25 [ b ]", 0.5),
        ("S>=half(1)-0.25 [ b ]", 0.25),
        ("R>=N [ S ]", 3.0),
        ("R{\"r\"}max<=N>1?W[0]:1 [ C<=1 ]", 4.0),
        ("Pmin>=limit[0] [ F b ]", 0.25),
        ("P max<0.5 [ F b ]", 0.5),
        ("Smax>0.5 [ b ]", 0.5),
    ] {
        let model = with_property(text);
        assert_eq!(model.properties[0].question.as_ref().expect(text).threshold.unwrap().value, expected, "{text}");
    }
}

#[test]
fn the_bounds_of_rewards() {
    for (text, expected) in [
        ("R=? [ C<=hurry?1:2 ]", 1.0),
        ("Rmin=? [ I=N=3&!hurry?1:2 ]", 2.0),
        ("R{\"r\"}maxmin=? [ C<=half(limit[1]) ]", 0.25),
        ("Rmax{1}>limit[0] [ I=N<2?1:3 ]", 3.0),
    ] {
        let query = with_property(text).properties[0].question.as_ref().expect(text).query.clone();
        assert!(matches!(query, Query::Cumulative(_, end) | Query::Instant(_, end) if end == expected), "{text}");
    }
}

#[test]
fn a_least_or_a_greatest_value_of_a_chain_is_its_value() {
    for (kind, has_choices) in [("dtmc", false), ("ctmc", false), ("hybrid", false), ("mdp", true), ("", true)] {
        let model = model(&format!("{kind} module m b : bool; endmodule Pmax=? [ F b ] Smin=? [ b ]"));
        assert_eq!(model.has_choices, has_choices);
        assert!(
            model
                .properties
                .iter()
                .all(|property| property.question.as_ref().unwrap().optimum.is_some() == has_choices),
            "{kind}"
        );
    }
}
