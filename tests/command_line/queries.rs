//! Filters, arithmetic on results, `E` and `A`, and the rest of PRISM's properties. The values are closed forms.

use serde_json::json;

use crate::{Folder, assert_holds, coverage};

/// The gambler's ruin. Every two bets lead back to two coins with the chance 0.48.
const GAME: &str = r#"dtmc
module game
  coins : [0..4] init 2;
  [bet] coins>0 & coins<4 -> 0.4 : (coins'=coins+1) + 0.6 : (coins'=coins-1);
endmodule
rewards "bets" [bet] true : 1; endrewards
rewards "stake" [bet] true : coins; endrewards
label "rich" = coins=4;
label "over" = coins=0 | coins=4;
"win": P=? [ F "rich" ];
"#;
/// From one, two and three coins.
const WINS: [f64; 3] = [8.0 / 65.0, 20.0 / 65.0, 38.0 / 65.0];
const BETS: f64 = 2.0 / 0.52;

/// It drifts up, so no table holds it.
const ENDLESS: &str = "ctmc module m x : int; [] true -> 2 : (x'=x+1) + 1 : (x'=x-1); endmodule";

fn from_several() -> Folder {
    Folder::with_model(&format!("{} init coins>0 & coins<4 endinit", GAME.replace(" init 2", "")))
}

#[test]
fn every_filter_gathers_its_states() {
    let game = Folder::with_model(GAME);
    let numbers = [
        (r#"filter(state, "win", coins=3)"#, WINS[2]),
        (r#"filter(min, "win", !"over")"#, WINS[0]),
        (r#"filter(max, "win", coins<3)"#, WINS[1]),
        (r#"filter(sum, "win")"#, 1.0 + 66.0 / 65.0),
        (r#"filter(avg, "win", !"over")"#, 22.0 / 65.0),
        (r#"filter(first, "win", coins>0)"#, WINS[0]),
        (r#"filter(count, "win">0.2)"#, 3.0),
        (r#"filter(max, coins, filter(argmin, "win", !"over"))"#, 1.0),
        (r#"P=? [ F "rich" {coins=1} ]"#, WINS[0]),
        (r#"P=? [ F "rich" {!"over"}{max} ]"#, WINS[2]),
    ];
    assert_holds(&game, "", 1e-6, &numbers);
    assert_holds(&game, "--method exact --relative-width 0.05", 0.05, &numbers[..6]);
    let truths = [r#"filter(forall, P>=1 [ F "over" ])"#, r#"filter(exists, "win">0.5, coins<3)"#];
    assert_eq!(game.run("", &truths).column("verdict"), json!([true, false]));
    let printed = game.smc("run model.smc", &[r#"filter(print, "win", coins<2)"#]).ends(0, &[]).stdout;
    assert!(printed.contains("coins=1: 0.12307") && !printed.contains("coins=0:"), "{printed}");
    game.run("", &[r#"filter(state, "win", coins>2)"#]).ends(1, &["has 2"]);
}

#[test]
fn several_initial_states_give_a_range_and_must_all_meet_a_threshold() {
    let finished = from_several().run("", &["win", r#"P>0.1 [ F "rich" ]"#, r#"P>0.2 [ F "rich" ]"#]).ends(0, &[]);
    assert_eq!(finished.column("verdict"), json!([null, true, false]));
    let (result, wins) = (&finished.json()["results"][0], [WINS[0], WINS[2]]);
    assert!(result["estimate"].is_null());
    assert!((0..2).all(|end| (result["range"][end]["estimate"].as_f64().unwrap() - wins[end]).abs() < 1e-9));
    let unshown = from_several().run("", &[r#"E [ X "rich" ]"#]);
    assert_eq!([unshown.column("verdict"), unshown.column("witness")], [json!([false]), json!([null])]);
    from_several().smc("simulate model.smc", &[]).ends(0, &["the first of 3 initial states: coins=1"]);
}

#[test]
fn expressions_are_properties_and_a_name_or_a_number_wins() {
    let game = Folder::with_model(&format!(r#"{GAME} const win = 7; "two": win+coins;"#));
    let finished = game.run("", &["two", "2", "3.0", "win+0", r#""rich""#, "coins=2 & !false"]).ends(0, &[]);
    assert_eq!(finished.column("interval"), json!([[9.0, 9.0], [9.0, 9.0], [3.0, 3.0], [7.0, 7.0], null, null]));
    assert_eq!(finished.column("verdict"), json!([null, null, null, null, false, true]));
    assert_holds(&game, "", 0.04, &[("win", WINS[1])]);
}

#[test]
fn arithmetic_on_sampled_results_keeps_its_confidence() {
    let game = Folder::with_model(GAME);
    let cases = [
        (r#"100 * "win""#, 100.0 * WINS[1]),
        (r#"P=? [ F<=2 "rich" ] / "win""#, 0.52),
        (r#"max(T=? [ F "over" ], 1) - "win""#, BETS - WINS[1]),
        (r#"P=? [ F<=2 "over" || F "rich" ]"#, 0.52),
    ];
    assert_holds(&game, "--max-states 0 --relative-width 0.05", 0.05, &cases);
    let study = game.run("--samples 300 --repeat 200", &[cases[1].0]).ends(0, &[]).column("study");
    assert!(coverage(&study[0], 0.52) >= 0.95);
    let truths = [r#""win">0.25 & P<0.2 [ F<=2 "rich" ]"#, r#""win">0.35 | P>0.2 [ F<=2 "rich" ]"#, r#""win">20/65"#];
    let finished = game.run("--max-states 0", &truths).ends(0, &["too near"]);
    assert_eq!(finished.column("verdict"), json!([true, false, "unknown"]));
    game.run("", &[r#"P=? [ F "rich" || coins=2 ]"#]).ends(1, &["`||`"]);
    game.run("", &[r#"P=? [ F "rich" || X coins=2 ]"#]).ends(1, &["not a number"]);
    game.run("--samples 100", &[r#"P=? [ F "rich" || X coins=2 ]"#]).ends(0, &["0/0"]);
    let by_negated_zero = game.run("--samples 100", &[r#"1 / -ln(P=? [ G<=1 !"over" ]) < 1"#]);
    assert_eq!(by_negated_zero.column("verdict"), json!([false]));
}

#[test]
fn rewards_of_every_kind_are_solved_and_sampled_alike() {
    let game = Folder::with_model(GAME);
    let cases = [
        (r#"R{"bets"}=? [ C ]"#, BETS),
        (r#"T=? [ F "over" ]"#, BETS),
        (r#"R{"bets"}=? [ X F coins=2 | "over" ]"#, 2.0),
        (r#"R{"stake"}=? [ F (coins!=2 & X F (coins=2 | "over")) ]"#, 2.0 + 0.4 * 3.0 + 0.6),
    ];
    assert_holds(&game, "--method solve", 1e-6, &cases);
    assert_holds(&game, "--max-states 0 --relative-width 0.02", 0.02, &cases);
    // Winning at once stakes 5. A detour down adds 3, and one up 5; each has the chance 0.24.
    let bounded = [
        (r#"P=? [ F^{rew{"stake"}<=8} "rich" ]"#, 0.16 * 1.24),
        (r#"P=? [ F^{rew{"stake"}<8} "rich" ]"#, 0.16),
        (r#"P=? [ F^{rew{"stake"}>5} "rich" ]"#, WINS[1] - 0.16),
        (r#"P=? [ F^{rew{"stake"}>8,steps<=4} "rich" ]"#, 0.16 * 0.24),
    ];
    assert_holds(&game, "--relative-width 0.04", 0.04, &bounded);
    game.run("", &[r#"R=? [ G coins>0 ]"#]).ends(1, &["no step of a path can show"]);
    let shown = game.smc("simulate model.smc --seed 1 --format csv", &[cases[3].0]).ends(0, &[]).stdout;
    assert!(shown.lines().all(|line| line.split(',').count() == 5), "{shown}");
}

#[test]
fn a_rare_event_under_a_bound_on_a_reward_is_found() {
    let job = "ctmc module m s : [0..2]; [] s<2 -> 1 : (s'=s+1); endmodule rewards \"r\" true : 2; endrewards";
    let time = 5e-5_f64;
    let cases = [(r#"P=? [ F^{rew{"r"}<=1e-4} s=2 ]"#, time * time / 2.0 - time.powi(3) / 3.0)];
    assert_holds(&Folder::with_model(job), "--relative-width 0.2", 0.25, &cases);
}

#[test]
fn quantifiers_come_with_a_path_that_shows_them() {
    let properties = [r#"E [ F "rich" ]"#, r#"A [ F "over" ]"#, "A [ G coins<5 ]", r#"E [ F<=1 "rich" ]"#];
    let finished = Folder::with_model(GAME).run("", &properties).ends(0, &[]);
    assert_eq!(finished.column("verdict"), json!([true, false, true, false]));
    let witnesses = finished.column("witness");
    assert_eq!(witnesses[0]["states"], json!([{"coins": 2}, {"coins": 3}, {"coins": 4}]));
    let circling = witnesses[1]["states"].as_array().unwrap();
    assert!(witnesses[1]["returns_to"].is_u64() && circling.iter().all(|own| own["coins"] != 0 && own["coins"] != 4));
    assert!(witnesses[2].is_null() && witnesses[3].is_null());
    Folder::with_model(GAME).smc("simulate model.smc", &properties[..1]).ends(1, &["error[not-of-a-path]"]);
}

#[test]
fn an_operator_inside_another_is_a_condition_on_states() {
    let cases = [
        (r#"P=? [ F P>0.5 [ F "rich" ] ]"#, 0.4 / 0.76),
        (r#"R{"bets"}=? [ F R{"bets"}<3 [ F "over" ] ]"#, 1.4 / 0.76),
        (r#"S=? [ P>0.5 [ F "rich" ] ]"#, WINS[1]),
    ];
    assert_holds(&Folder::with_model(GAME), "--relative-width 0.03", 0.03, &cases);
}

#[test]
fn what_needs_a_table_that_is_too_small_says_so() {
    let endless = Folder::with_model(ENDLESS);
    for property in ["filter(max, x)", "P=? [ F<=1 P>0.5 [ F<=1 x=3 ] ]", "A [ G x!=-100000000 ]"] {
        assert_eq!(
            endless.run("--max-states 1000", &[property]).ends(1, &["--max-states"]).column("method"),
            json!([])
        );
    }
    assert_eq!(endless.run("--max-states 1000", &["E [ F x=3 ]"]).column("verdict"), json!([true]));
}

#[test]
fn a_compound_result_depends_on_neither_threads_nor_a_checkpoint() {
    let (folder, property) = (from_several(), r#"filter(avg, "win" / P=? [ F<=4 "over" ], "init")"#);
    let interval =
        |options| folder.run(&format!("--method exact {options}"), &[property]).ends(0, &[]).column("interval");
    let first = interval("-j 1");
    assert!(["-j 3", "--checkpoint saved", "--checkpoint saved"].into_iter().all(|options| interval(options) == first));
}

#[test]
fn a_dead_state_of_a_ctmc_steps_to_itself_for_a_formula() {
    let once =
        Folder::with_model("ctmc module m x : bool; [] !x -> 2 : (x'=true); endmodule rewards true : 1; endrewards");
    assert_holds(&once, "", 0.01, &[("R=? [ X X x ]", 1.5)]);
}

#[test]
fn a_function_named_filter_stays_a_function() {
    let game = Folder::with_model(&format!("{GAME} function int filter(int a, int b) = a*b;"));
    assert_holds(&game, "", 0.03, &[("P=? [ X filter(coins, 2)=6 ]", 0.4)]);
}

#[test]
fn what_is_sure_or_impossible_within_a_time_is_so_in_each_state() {
    let fork = "ctmc module m x : [0..2]; [] x=0 -> 1 : (x'=1) + 1 : (x'=2); endmodule rewards x=1 : 1; endrewards";
    let cases = [
        ("filter(count, P>=1 [ F<=1 x=1 ])", 1.0),
        ("filter(count, P>0 [ F[1,2] x=1 ])", 2.0),
        ("filter(count, R>0 [ C<=1 ])", 2.0),
        ("filter(count, R<=0 [ I=1 ])", 1.0),
        ("filter(count, filter(argmin, P=? [ F<=1 x=1 ]))", 1.0),
        ("filter(count, P>=1 [ G (x=0 => F x>0) ])", 3.0),
        ("filter(count, P>0 [ (F x=1) & (F x=0) ])", 1.0),
        ("P=? [ F P>=1 [ G<=1 x=2 ] ]", 0.5),
    ];
    assert_holds(&Folder::with_model(fork), "", 0.03, &cases);
}

#[test]
fn a_long_sum_of_a_named_property_is_enclosed() {
    assert_holds(&Folder::with_model(GAME), "", 0.03, &[(r#"sum(i : 1..20, "win")"#, 20.0 * WINS[1])]);
}

#[test]
fn a_chance_near_1_is_not_rounded_to_it() {
    let folder = Folder::with_model("ctmc module m x : [0..1]; [] x=0 -> 1e-18 : (x'=1); endmodule");
    let finished = folder.run("--max-states 0 --relative-width 0.3", &["1e18*(1-P=? [ G<=1 x=0 ])"]);
    let [low, high] = crate::ends(&finished.ends(0, &["wider than was asked"]).column("interval")[0]);
    assert!(low <= 1.0 && 1.0 <= high, "{low} to {high}");
}

#[test]
fn a_bound_on_a_reward_is_followed_though_the_goal_always_holds() {
    let coin = "dtmc module m x : bool; [] true -> 0.5 : (x'=true) + 0.5 : (x'=false); endmodule
        rewards \"t\" true : 1; endrewards";
    let cases = [(r#"P=? [ !x U{"t"}>=3 true ]"#, 0.25), (r#"-P=? [ !x U{"t"}>=2 true ]"#, -0.5)];
    assert_holds(&Folder::with_model(coin), "--max-states 0", 0.1, &cases);
}

#[test]
fn the_errors_of_a_test_bind_a_verdict_on_several_operators() {
    let both = "P>0.3 [ X heads ] & P<0.7 [ X heads ]";
    let finished = Folder::with_model(crate::COIN).run("-c bias=0.5 --max-states 0 --alpha 0.0001", &[both]);
    assert_eq!(finished.ends(0, &[]).column("confidence")[0], 0.9999);
}

#[test]
fn bounds_in_braces_keep_their_ties() {
    let model =
        "hybrid module m x : [0..1]; [] x=0 -> after(2) : (x'=1); endmodule rewards \"r\" true : 0.1; endrewards";
    let properties = [
        r#"P=? [ F^{rew{"r"}>0.1,time<=1} true ]"#,
        r#"P=? [ F^{rew{"r"}>=0.1,time<1} true ]"#,
        r#"P=? [ F^{rew{"r"}>=0.2} x=0 ]"#,
        "P=? [ F^{time>=2} x=0 ]",
        r#"P=? [ F^{rew{"r"}>=0.1,time<=1} x=0 ]"#,
        "P=? [ F^{time>=2,time<=2} x=1 ]",
    ];
    let estimates = Folder::with_model(model).run("--samples 10", &properties).ends(0, &[]).column("estimate");
    assert_eq!(estimates, serde_json::json!([0.0, 0.0, 0.0, 0.0, 1.0, 1.0]));
}
