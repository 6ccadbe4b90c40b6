//! Models in SBML. The values are worked out by hand.

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use smc::{Inputs, Program, Settings};

use crate::simulate::last_row;
use crate::{Folder, assert_holds};

const EXCHANGE: &str = include_str!("sbml_files/exchange.xml");
const EVENTS: &str = include_str!("sbml_files/events.xml");

/// One molecule moves on at the rate 1 and back at 3. `grow` fires at the rate 5.
#[test]
fn concentrations_become_counts_and_a_net_rate_two_reactions() {
    let (folder, moved) = (Folder::with_model(EXCHANGE), (1.0 - (-2.0_f64).exp()) / 4.0);
    let cases = [("P=? [ F=0.5 B=1 ]", moved), ("mean=? [ at(2, `X`) ]", 20.0), (r#"R{"grow"}=? [ C<=2 ]"#, 10.0)];
    assert_holds(&folder, "--relative-width 0.03", 0.04, &cases);
    let scaled = [("P=? [ F=0.5 B=0 ]", (1.0 - moved).powi(4)), ("mean=? [ at(2, `X`) ]", 80.0), ("Food", 10.0)];
    assert_holds(&folder, "--scale 4 --relative-width 0.03", 0.04, &scaled);
    assert_holds(&folder, "-c A=4,grow.k=2 --relative-width 0.03", 0.04, &[scaled[0], ("mean=? [ at(2, `X`) ]", 10.0)]);
}

#[test]
fn events_keep_their_times_their_order_and_their_values() {
    let row = last_row(
        &Folder::with_model(EVENTS),
        "--until 5 --every 5 --show early,late,order,cancelled,at_start,not_at_start,exactly,pulses,crossed,x,y",
    );
    let expected = [1.0, 3.0, 21.0, 0.0, 1.0, 0.0, 2.5, 3.0, 2.0_f64.ln(), (-5.0_f64).exp(), (-5.0_f64).exp()];
    assert!(row.iter().zip(expected).all(|(own, value)| (own - value).abs() <= 1e-6 * value), "{row:?}");
}

#[test]
fn the_rate_of_a_species_has_its_conversion_factor() {
    let rate = r#"<math xmlns="http://www.w3.org/1998/Math/MathML"><apply>
        <csymbol definitionURL="http://www.sbml.org/sbml/symbols/rateOf"/><ci>Down</ci></apply></math>"#;
    let model = include_str!("composing_files/species.xml")
        .replace(r#"<species id="Down""#, r#"<species conversionFactor="two" id="Down""#)
        .replace(
            "</listOfParameters>",
            &format!(
                r#"<parameter id="two" value="2"/><parameter id="slope" constant="false"/></listOfParameters>
            <listOfRules><assignmentRule variable="slope">{rate}</assignmentRule></listOfRules>"#
            ),
        );
    assert_eq!(last_row(&Folder::with_model(&model), "--until 0 --show slope"), [6.0]);

    let changing = model
        .replace(r#"<listOfProducts><speciesReference species="Down""#, r#"<listOfProducts><speciesReference id="n" stoichiometry="1" constant="false" species="Down""#)
        .replace("<listOfRules>", &format!(
            r#"<listOfInitialAssignments><initialAssignment symbol="Up">{}</initialAssignment></listOfInitialAssignments>
            <listOfRules><rateRule variable="n"><math xmlns="http://www.w3.org/1998/Math/MathML"><cn>1</cn></math></rateRule>"#, rate
        ))
        .replace("<ci>k</ci><ci>Up</ci>", "<ci>k</ci>");
    Folder::with_model(&changing).smc("compile model.smc", &[]).ends(1, &["a stoichiometry that changes"]);
}

#[test]
fn a_concentration_has_the_units_of_the_file() {
    let line = "--scale 100 --until 0 --show A,`[A]`,`[Food]`";
    assert_eq!(last_row(&Folder::with_model(EXCHANGE), line), [100.0, 0.5, 1.25]);
}

#[test]
fn a_scale_that_spoils_a_dose_or_the_speed_is_pointed_out() {
    let math = |body: &str| format!(r#"<math xmlns="http://www.w3.org/1998/Math/MathML">{body}</math>"#);
    let time = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/time">t</csymbol>"#;
    let dose = format!(
        r#"<listOfEvents><event><trigger>{}</trigger><listOfEventAssignments><eventAssignment variable="Down">{}
        </eventAssignment></listOfEventAssignments></event></listOfEvents></model>"#,
        math(&format!("<apply><geq/>{time}<cn>5</cn></apply>")),
        math("<apply><plus/><ci>Down</ci><cn>0.004</cn></apply>"),
    );
    let folder = Folder::with_model(&include_str!("composing_files/species.xml").replace("</model>", &dose));
    folder.smc("compile model.smc --scale 100", &[]).ends(0, &["changes `Down` by 4.00e-1 molecules, rounded to 0"]);
    assert_eq!(folder.smc("compile model.smc --scale 1e4", &[]).ends(0, &[]).stderr, "");
    folder.smc("compile model.smc --scale 1e14", &[]).ends(0, &["many-molecules", "--scale 1e5"]);
    Folder::with_model(EXCHANGE).smc("compile model.smc --scale 100 -c Food=0.5", &[]).ends(0, &["0.5 molecules"]);

    // A source whose rate swings, but is never negative, waits for nothing.
    let swinging =
        EXCHANGE.replace("<ci>Food</ci>", &format!("<apply><plus/><cn>2</cn><apply><sin/>{time}</apply></apply>"));
    assert_eq!(Folder::with_model(&swinging).smc("compile model.smc --scale 1000", &[]).ends(0, &[]).stderr, "");
}

#[test]
fn amounts_that_are_not_counts_get_a_scale() {
    let folder = Folder::with_model(EXCHANGE);
    folder
        .smc("compile model.smc -c start=0.0002", &[])
        .ends(0, &["0.0004 molecules, rounded to 0", "--scale 1e7", "6.022e23"]);
    assert_eq!(folder.smc("compile model.smc -c start=0.0002 --scale 1e7", &[]).ends(0, &[]).stderr, "");
    folder.smc("compile model.smc --scale 1e20", &[]).ends(1, &["too many to count", "--scale, such as 1e6"]);
    Folder::with_model("species A; reaction -> A @ 1;")
        .smc("compile model.smc --scale 2", &[])
        .ends(1, &["only a model in SBML"]);
}

#[test]
fn what_is_doubtful_or_not_supported_is_named() {
    let delay = r#"<csymbol definitionURL="http://www.sbml.org/sbml/symbols/delay"/>"#;
    for (old, new, status, message) in [
        ("<listOfRules/>", "<listOfRules><algebraicRule/></listOfRules>", 1, "an algebraic rule"),
        ("<minus/>", delay, 1, "`delay()`"),
        (r#"stoichiometry="2""#, r#"stoichiometry="1.5""#, 1, "a fractional stoichiometry"),
        (r#"level="2""#, r#"level="3" comp:required="true""#, 1, "the required package `comp`"),
        (r#"level="2""#, r#"level="1""#, 1, "SBML Level 1"),
        (r#"id="move""#, r#"id="move" fast="true""#, 1, "a fast reaction"),
        ("<ci>start</ci>", "<ci>A</ci>", 1, "depends on itself"),
        ("<ci>start</ci>", "<ci>strat</ci>", 1, "did you mean `start`"),
        (r#"id="k" value="1""#, r#"id="k""#, 1, "--const k="),
        ("</model>", "", 1, "not well-formed"),
        ("<cn>0.75</cn>", "<apply><ln/><ci>X</ci></apply>", 0, "the noise is understated"),
        (r#"initialConcentration="1.25" boundaryCondition="true""#, r#"initialAmount="0""#, 1, "the 0.5 of `Food`"),
    ] {
        assert!(EXCHANGE.contains(old));
        Folder::with_model(&EXCHANGE.replace(old, new)).smc("compile model.smc", &[]).ends(status, &[message]);
    }
    let starved = EXCHANGE.replace(r#"species="Food" stoichiometry="0.5""#, r#"species="X" stoichiometry="3""#);
    Folder::with_model(&starved).smc("compile model.smc", &[]).ends(0, &["will wait for one: `grow`"]);
}

/// A model in which `A` turns into `B` by a law, where an event changes `k` much later.
fn conversion(is_reversible: bool, law: &str) -> Folder {
    let species = |id, count| format!(r#"<species id="{id}" compartment="c" initialAmount="{count}"/>"#);
    let late = r#"<apply><gt/><csymbol definitionURL="http://www.sbml.org/sbml/symbols/time"/><cn>100</cn></apply>"#;
    Folder::with_model(&format!(
        r#"<sbml level="2" version="4"><model><listOfCompartments><compartment id="c" size="1"/></listOfCompartments>
        <listOfSpecies>{}{}</listOfSpecies><listOfParameters><parameter id="k" value="1" constant="false"/></listOfParameters>
        <listOfReactions><reaction id="turn" reversible="{is_reversible}">
        <listOfReactants><speciesReference species="A"/></listOfReactants><listOfProducts><speciesReference species="B"/></listOfProducts>
        <kineticLaw><math>{law}</math></kineticLaw></reaction></listOfReactions>
        <listOfEvents><event><trigger><math>{late}</math></trigger><listOfEventAssignments>
        <eventAssignment variable="k"><math><cn>2</cn></math></eventAssignment></listOfEventAssignments></event></listOfEvents></model></sbml>"#,
        species("A", 20),
        species("B", 20),
    ))
}

#[test]
fn a_net_rate_is_split_or_doubted() {
    let net = "<apply><minus/><apply><times/><ci>k</ci><ci>A</ci></apply><ci>B</ci></apply>";
    // Each of the 40 molecules is as likely on either side.
    assert_holds(&conversion(true, net), "--relative-width 0.025", 0.03, &[("mean=? [ at(10, (A-20)^2) ]", 10.0)]);
    for law in [net, "<apply><minus/><ci>A</ci><cn>30</cn></apply>"] {
        conversion(false, law).smc("compile model.smc", &[]).ends(0, &["will then run backwards"]);
    }
    let pairs = "<apply><times/><ci>A</ci><apply><minus/><ci>A</ci><cn>1</cn></apply></apply>";
    assert_eq!(conversion(false, pairs).smc("compile model.smc", &[]).stderr, "");
}

#[test]
fn no_entity_is_followed() {
    let text = EXCHANGE
        .replace("<sbml ", "<!DOCTYPE sbml [<!ENTITY half SYSTEM \"secret\">]><sbml ")
        .replace("0.75", "&half;");
    Folder::with_model(&text)
        .and("secret", "0.75")
        .smc("compile model.smc", &[])
        .ends(1, &["`&half;` is not followed"]);
}

/// `SMC_SBML_CASES` asks for more.
#[test]
fn tags_swapped_at_random_give_an_error_or_a_path() {
    let cases = std::env::var("SMC_SBML_CASES").map_or(400, |own| own.parse().unwrap());
    let (mut random, mut opened) = (Xoshiro256PlusPlus::seed_from_u64(1), 0);
    for case in 0..cases {
        let mut pieces: Vec<_> = [EXCHANGE, EVENTS][case % 2].split_inclusive(['>', '"', '<']).collect();
        let [from, to] = [(); 2].map(|()| random.random_range(0..pieces.len()));
        let alike = pieces.iter().cycle().skip(from).find(|own| own.bytes().last() == pieces[to].bytes().last());
        pieces[to] = alike.unwrap();
        let Ok(model) = Program::load(Inputs::new().text("m.xml", pieces.concat())).and_then(|own| own.model(&[]))
        else {
            continue;
        };
        if case % 16 < 2 {
            opened += model.simulate(&Settings::with_seed(1), None).unwrap().path(0).take(20).count().min(1);
        }
    }
    assert!(opened >= cases / 100, "{opened}");
}

/// With X=90 and Y=1000 they are `floor(7*X/10)`, `floor(log(Y))` and `7*X/10>=63`.
#[test]
fn what_is_whole_is_not_rounded_below_that() {
    let folder = Folder::with_model(include_str!("sbml_files/quotient.xml"));
    assert_eq!(last_row(&folder, "--until 0 --show a,b,c"), [63.0, 3.0, 1.0]);
}

/// The concentration is 100/(1+t).
#[test]
fn the_rate_of_a_concentration_has_its_dilution() {
    let slope = last_row(&Folder::with_model(include_str!("sbml_files/dilution.xml")), "--until 1 --every 1 --show p");
    assert!((slope[0] + 25.0).abs() < 1e-6, "{slope:?}");
}

#[test]
fn what_would_get_a_wrong_value_is_refused() {
    let delayed = Folder::with_model(include_str!("sbml_files/delayed_dose.xml"));
    delayed.run("", &["P=? [ F<=4 `S`>0 ]"]).ends(1, &["whose compartment changes"]);
    let boundary = Folder::with_model(include_str!("sbml_files/boundary.xml"));
    boundary.run("", &[r#"R{"r"}=? [ C<=2 ]"#]).ends(1, &["changes no species"]);
    assert_holds(&boundary, "", 0.03, &[(r#"R{"q"}=? [ C<=2 ]"#, 10.0)]);
}
