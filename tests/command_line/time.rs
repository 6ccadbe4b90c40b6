//! Times that are equal as they were written are equal, and rates and rewards follow the flows. All values are by hand.

use serde_json::json;

use crate::{Folder, assert_estimates};

/// Checks the estimates of some properties, each of which every path should agree on.
#[track_caller]
fn assert_values(model: &str, cases: &[(&str, f64)], tolerance: f64) {
    let properties: Vec<_> = cases.iter().map(|case| case.0).collect();
    let finished = Folder::with_model(model).run("--method ci --samples 100", &properties).ends(0, &[]);
    assert_eq!(finished.column("undecided"), json!(vec![0; cases.len()]));
    let estimates = finished.column("estimate");
    for (place, (property, expected)) in cases.iter().enumerate() {
        let estimate = estimates[place].as_f64().expect("a number");
        assert!(
            (estimate - expected).abs() <= tolerance * expected.max(1.0),
            "{property} is {estimate}, not {expected}"
        );
    }
}

#[test]
fn ticks_meet_every_kind_of_bound() {
    for (tick, count, time) in
        [("0.1", 3, "0.3"), ("0.7", 3, "2.1"), ("1/3", 3, "1"), ("0.001", 12_345, "12.345"), ("1-0.9", 10, "1")]
    {
        let model = format!(
            "hybrid module m n : int; [tick] true -> after({tick}) : (n'=n+1); endmodule
             rewards \"n\" true : n; endrewards rewards \"ticks\" [tick] true : 1; endrewards"
        );
        let count = f64::from(count);
        let cases = [
            ("P=? [ F<=T n=N ]", 1.0),
            ("P=? [ F<T n=N ]", 0.0),
            ("P=? [ F=T n=N ]", 1.0),
            ("P=? [ F[T,2*T] n=N-1 ]", 0.0),
            ("P=? [ n<N U>T n=N ]", 0.0),
            ("P=? [ n<N U>=T n=N ]", 1.0),
            ("P=? [ F<=T*(1-1e-11) n=N ]", 0.0),
            ("R{\"n\"}=? [ I=T ]", count),
            ("R{\"ticks\"}=? [ C<=T ]", count),
        ];
        let texts = cases.map(|(text, _)| text.replace('T', &format!("({time})")).replace('N', &count.to_string()));
        let cases: Vec<_> = texts.iter().zip(cases).map(|(text, case)| (&**text, case.1)).collect();
        assert_values(&model, &cases, 0.0);
    }
}

#[test]
fn delays_from_a_random_start_meet_a_deadline_in_every_monitor() {
    let model = "hybrid module lift
        phase : [0..4];
        part : double;
        [] phase=0 -> 0.3 : (phase'=1) & (part'=uniform(0, 0.2));
        [] phase=1 -> after(0.1) : (phase'=2);
        [] phase=2 -> after(part) : (phase'=3);
        [] phase=3 -> after(0.2-part) : (phase'=4);
        [] phase=4 -> after(1) : (phase'=0);
        [] true -> 5 : true;
    endmodule";
    let cases = [
        ("P=? [ G<=100 (phase=1 => F<=0.3 phase=4) ]", 1.0),
        ("P=? [ F<=100 (phase=0 & X (phase=1 & F<0.3 phase=4)) ]", 0.0),
        ("P=? [ G<=100 (phase=0 & (X phase=1) => X F=0.3 phase=4) ]", 1.0),
        ("P=? [ F<=100 G<=0.3 (phase>0 & phase<4) ]", 0.0),
        ("P=? [ F<=100 G<0.3 (phase>0 & phase<4) ]", 1.0),
        ("P=? [ F<=100 (phase=0 & X (phase=1 & F<=0.2999999 phase=4)) ]", 0.0),
    ];
    assert_values(model, &cases, 0.0);
}

#[test]
fn delays_that_end_together_tie_however_they_add_up() {
    for (tick, count, whole) in [("0.1", 3, "0.3"), ("0.001", 7000, "7"), ("1/3", 6, "2")] {
        let model = format!(
            "hybrid module m n : int; late : bool;
               [] n<{count} & !late -> after({tick}) : (n'=n+1);
               [] n<{count} & !late -> after({whole}) : (late'=true);
             endmodule"
        );
        assert_estimates(
            &Folder::with_model(&model).run("--samples 1000", &["P=? [ F late ]"]).json()["results"][0],
            0.5,
        );
    }
}

#[test]
fn a_short_stay_at_a_late_time_keeps_its_length() {
    let by_delay =
        "hybrid module m s : [0..2]; [] s=0 -> after(1e8) : (s'=1); [] s=1 -> after(1e-9) : (s'=2); endmodule
        rewards s=1 : 1e9; endrewards";
    let cases = [
        ("R=? [ F s=2 ]", 1.0),
        ("R=? [ C<=2e8 ]", 1.0),
        ("P=? [ F<=1e8 s=1 ]", 1.0),
        ("P=? [ F<=1e8 s=2 ]", 0.0),
        ("P=? [ G<=2e8 (s=1 => F<=1e-9 s=2) ]", 1.0),
        ("P=? [ G<=2e8 (s=1 => F<=0.9e-9 s=2) ]", 0.0),
        ("P=? [ F<=2e8 (s=1 & F[0.5e-9,0.6e-9] s=1) ]", 1.0),
    ];
    assert_values(by_delay, &cases, 1e-9);

    let by_rate = "ctmc module m s : [0..2]; [] s=0 -> 1e-8 : (s'=1); [] s=1 -> 1e9 : (s'=2); endmodule";
    let properties = ["P=? [ F G<=1e-9 s=1 ]", "P=? [ F<=1e10 (s=1 & F[1e-9,2e-9] s=1) ]"];
    let results = Folder::with_model(by_rate).run("", &properties).json();
    (0..2).for_each(|place| assert_estimates(&results["results"][place], (-1.0_f64).exp()));
}

#[test]
fn the_solver_meets_bounds_and_delays_on_its_grid() {
    let model = "hybrid step 0.1; module tank
        level : double; ticks : int;
        flow level' = 1;
        [] true -> after(0.3) : (ticks'=ticks+1);
    endmodule";
    // Thirty steps of the solver and ten ticks: no sliver of time lies between a tick and the grid.
    assert_values(model, &[("P=? [ F<=0.3 level>0.25 ]", 1.0), ("P=? [ F<=#40 ticks=10 ]", 1.0)], 0.0);
}

#[test]
fn rewards_follow_the_flows_within_a_step() {
    let model = "hybrid step 0.1; module cup heat : double init 1; flow heat' = -heat; endmodule
        rewards \"heat\" true : heat; endrewards rewards \"hot\" heat>0.5 : 1; endrewards";
    let cases = [
        ("R{\"heat\"}=? [ I=0.37 ]", (-0.37_f64).exp()),
        ("R{\"heat\"}=? [ C<=0.95 ]", 1.0 - (-0.95_f64).exp()),
        ("R{\"hot\"}=? [ C<=2 ]", 2.0_f64.ln()),
        ("R{\"hot\"}=? [ C<=0.695 ]", 2.0_f64.ln()),
    ];
    assert_values(model, &cases, 1e-5);
}

#[test]
fn rates_follow_the_flows_within_a_step() {
    let cases = [("true -> 4*age", 0.5_f64), ("true -> 24*age*age", 1.0), ("age>0.3 -> 5", 1.0), ("age<0.1 -> 7", 0.7)];
    for (command, hazard) in cases {
        let model = format!(
            "hybrid step 1; module m age : double; cracked : bool; flow age' = 1; [] {command} : (cracked'=true); endmodule"
        );
        let finished = Folder::with_model(&model).run("--samples 50000", &["P=? [ F<=0.5 cracked ]"]);
        assert_estimates(&finished.json()["results"][0], 1.0 - (-hazard).exp());
    }
}

#[test]
fn a_fault_within_a_step_of_the_solver_shows_the_state_of_the_path() {
    let model = "hybrid step 1; const double slope[3] = [1, 1, 1];
        module m x : double; flow x' = slope[floor(x + 0.6)]; endmodule";
    for property in ["P=? [ F<=9 x<0 ]", "P=? [ F<=9 (x>2.2 & X F[1,2] x>0) ]"] {
        let texts = ["no index 3", "as the flows advanced from step 2, at time 2, where x = 2\n"];
        Folder::with_model(model).run("", &[property]).ends(1, &texts);
    }
}

#[test]
fn simulate_shows_ticks_at_the_times_that_were_written() {
    let folder = Folder::with_model("hybrid module m n : int; [] true -> after(0.1) : (n'=n+1); endmodule");
    let last_rows = |options| {
        let finished = folder.smc(&format!("simulate model.smc --seed 1 --format csv {options}"), &[]).ends(0, &[]);
        finished.stdout.lines().rev().take(2).map(String::from).collect::<Vec<_>>()
    };
    assert_eq!(last_rows("--until 0.3"), ["1,3,0.3,,3", "1,2,0.2,,2"]);
    assert_eq!(last_rows("--until 999.9 --every 0.3"), ["1,9999,999.9,,9999", "1,9996,999.6,,9996"]);
    assert_eq!(last_rows("--until 2.1 --every 0.7 --paths 2"), ["2.1,21,21,21,21", "1.4,14,14,14,14"]);
}

#[test]
fn a_trace_at_ten_hertz_meets_its_deadlines() {
    type Stamp<'a> = &'a dyn Fn(u32, f64) -> String;
    let stamps: [(&str, Stamp); 4] = [
        ("written", &|row, _| format!("{:.1}", f64::from(row) / 10.0)),
        ("summed", &|_, sum| sum.to_string()),
        ("since 1970", &|row, _| format!("{}.{}00123", 1_700_000_000 + row / 10, row % 10)),
        ("in 19 digits", &|row, _| format!("{:.18e}", 0.1 * f64::from(row) + 1.7e9)),
    ];
    for (name, stamp) in stamps {
        let (mut trace, mut sum) = ("time,req,ack\n".to_owned(), 0.0);
        for row in 0..=20_010 {
            trace += &format!("{},{},{}\n", stamp(row, sum), row % 5 == 0, row % 5 == 3);
            sum += 0.1;
        }
        let properties = [
            "P=? [ G<=2000 (req => F<=0.3 ack) ]",
            "P=? [ F<=2000 (req & F<0.3 ack) ]",
            "P=? [ F=1999.8 ack ]",
            "P=? [ G<=2001 !(req & ack) ]",
        ];
        let finished = Folder::with_model("").and("t.csv", trace).smc("monitor t.csv --format json", &properties);
        assert_eq!(finished.column("estimate"), json!([1.0, 0.0, 1.0, 1.0]), "{name}");
    }
}

#[test]
fn a_window_within_one_step_of_the_solver_is_found() {
    let model = "hybrid step 1; module m x : double; flow x' = 1; endmodule rewards x>0.3 & x<0.4 : 1; endrewards";
    let estimate =
        Folder::with_model(model).run("--samples 10", &["R=? [ C<=1 ]"]).column("estimate")[0].as_f64().unwrap();
    assert!((estimate - 0.1).abs() < 1e-6, "{estimate}");
}

#[test]
fn a_comparison_is_watched_though_only_its_guard_keeps_it_from_a_fault() {
    let doses = "const double at[3] = [10, 20, 30];";
    for due in ["i<3 & time>=at[i]", "i<3 & x>=at[i]", "i<3 & time>=10*(i+1)+mod(0, 3-i)"] {
        let rest = format!("i : [0..3]; x : double; flow x'=1; [] {due} -> after(0) : (i'=i+1); endmodule");
        for (module, i) in [("m", "i"), ("m[j : 0..1]", "i[1]")] {
            let cases = [
                (&*format!("P=? [ F<=9.9 {i}=1 ]"), 0.0),
                (&*format!("P=? [ F<=10.1 {i}=1 ]"), 1.0),
                (&*format!("P=? [ G[30.1,50] {i}=3 ]"), 1.0),
            ];
            assert_values(&format!("hybrid {doses} module {module} {rest}"), &cases, 0.0);
        }
    }
    let by_event = format!("{doses} species i; event when i<3 & time>=at[i] -> (i'=i+1);");
    assert_values(&by_event, &[("P=? [ G[20.1,29.9] i=2 ]", 1.0), ("P=? [ F[50,60] i=3 ]", 1.0)], 0.0);
}

/// The total is half the square of the time.
#[test]
fn bounds_on_a_reward_follow_its_flow() {
    let ramp = r#"hybrid module m x : double; flow x'=1; endmodule rewards "r" true : x; endrewards"#;
    let cases = [
        (r#"P=? [ F^{rew{"r"}>=2, time<=2.01} true ]"#, 1.0),
        (r#"P=? [ F^{rew{"r"}>=2, time<=1.99} true ]"#, 0.0),
        (r#"P=? [ F^{rew{"r"}<=2, time>=2.01} true ]"#, 0.0),
        (r#"P=? [ F^{rew{"r"}<=2, time>=1.99} true ]"#, 1.0),
        (r#"P=? [ F^{rew{"r"}>=8, rew{"r"}<=8.001} true ]"#, 1.0),
    ];
    assert_values(ramp, &cases, 0.0);
    let fading = r#"ctmc module m d : bool; [] !d -> 1 : (d'=true); endmodule
        rewards "r" true : 1-min(time, 1); endrewards"#;
    let properties = [r#"P=? [ !d U^{rew{"r"}>=0.6} !d ]"#, r#"P=? [ !d U^{rew{"r"}>=0.375} !d ]"#];
    let results = Folder::with_model(fading).run("--samples 20000", &properties).ends(0, &[]).json()["results"].take();
    assert_estimates(&results[0], 0.0);
    assert_estimates(&results[1], (-0.5_f64).exp());
}

#[test]
fn a_long_reward_of_both_states_and_steps_follows_its_flow() {
    let terms: Vec<_> = (1..=60).map(|term| format!("max(x, -{term})/60")).collect();
    let commands: String =
        (1..=10).map(|own| format!("[a] true -> 1e-15 : (k'=mod(k{}, 200));", "+k".repeat(own))).collect();
    let model = format!(
        "hybrid formula f = {}; module m x : double init 1; k : [0..200]; flow x'=1; {commands} endmodule
         rewards true : f; [a] true : f; endrewards",
        terms.join("+")
    );
    assert_values(&model, &[("R=? [ C<=1 ]", 1.5)], 1e-6);
}

/// Event k adds 1 at the time k. Their books are too many for the registers.
#[test]
fn many_events_with_delays_each_fire_once() {
    let events: String = (1..=40).map(|own| format!("event when A>0 after({own}) -> (B'=B+1);")).collect();
    let model = format!("species A; species B; event when time>=1 -> (A'=1); {events} rewards true : B; endrewards");
    assert_values(&model, &[("R=? [ I=7.5 ]", 6.0), ("R=? [ I=50 ]", 40.0)], 0.0);
}

/// With many other delays the kernel has an event queue.
#[test]
fn an_event_goes_before_a_delay_that_ends_with_it_and_a_strict_comparison_after() {
    for others in [1, 60] {
        let folder = Folder::with_model(&format!(
            r#"hybrid global seen : bool; global timed : bool; global late : bool;
               event when s=1 -> (seen'=true); event when time>=1 -> (timed'=true); event when time>1 -> (late'=true);
               module m s : [0..2]; [] s=0 -> after(1) : (s'=1); [] s=1 -> after(0) : (s'=2); endmodule
               module other[i : 1..{others}] on : bool; [] true -> after(uniform(0, 1)) : (on'=!on); endmodule
               rewards "age" true : 1; endrewards"#
        ));
        let formulas = ["F<=2 seen", "F<=2 timed & s=0", "G<=2 (late => s=2)", r#"G^{rew{"age"}>=1,time<=2} timed"#];
        for formula in formulas {
            let finished = folder.run("--samples 200", &[&format!("P=? [ {formula} ]")]).ends(0, &[]);
            assert_eq!(finished.column("estimate")[0], 1.0, "{formula} beside {others}");
        }
    }
}

#[test]
fn moments_that_differ_only_by_rounding_are_one() {
    for (model, formula) in [
        ("module m x : [0..2]; [] x=0 & time<3*T -> after(0.3) : (x'=1); endmodule", "G<=1 x=0 | time<0.3"),
        ("global x : [0..2]; event when time>=0.1 after(0.2) -> (x'=1); event when time>=0.3 -> (x'=2);", "F=1 x=2"),
        ("global x : [0..2]; event when time>0.3 -> (x'=2*x); event when time>=3*T -> (x'=1);", "F=1 x=2"),
        ("global x : [0..2]; event when time=0.3 -> (x'=x+1); event when time=3*T -> (x'=x+1);", "F=1 x=2"),
    ] {
        let folder = Folder::with_model(&format!("hybrid const double T = 0.1; {model}"));
        assert_eq!(folder.run("--samples 9", &[&format!("P=? [ {formula} ]")]).column("estimate")[0], 1.0, "{model}");
    }
}
