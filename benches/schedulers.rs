//! Models with far too many states for a table: how near a learnt scheduler comes to the optimum, which theory gives.

use crate::timing::{load, sample};

/// Each job takes a geometric time, and costs its weight for each step until it is done.
const JOBS: &str = r#"mdp
    module job[i : 1..50]
      done : bool;
      [] !done -> (2+0.7*mod(7*i, 11))/10 : (done'=true) + (8-0.7*mod(7*i, 11))/10 : true;
    endmodule
    rewards for i : 1..50 !done[i] : 1+mod(i, 5); endfor endrewards
    label "all" = forall(i : 1..50, done[i]);"#;

/// Each coin is shown, and may then be kept or tossed once more.
const COINS: &str = r#"mdp
    module table
      heads : array [1..45] of bool;
      next : [1..46];
      shown : bool;
      up : bool;
      [toss] next<46 & !shown -> 0.5 : (shown'=true) & (up'=true) + 0.5 : (shown'=true) & (up'=false);
      [keep] shown -> (heads[min(next, 45)]'=up) & (shown'=false) & (next'=min(next+1, 46));
      [again] shown -> 0.5 : (heads[min(next, 45)]'=true) & (shown'=false) & (next'=min(next+1, 46))
                     + 0.5 : (shown'=false) & (next'=min(next+1, 46));
    endmodule
    label "many" = next=46 & count(i : 1..45, heads[i])>=33;"#;

pub fn run() {
    println!("| Model | States | Question | Optimum | Learnt | Uniform choices | Seconds |");
    println!("|---|--:|---|--:|--:|--:|--:|");
    for (name, model, states, (operator, optimum, formula), truth) in [
        ("50 jobs", JOBS, "1e15", ("R", "min", r#"F "all""#), cost_of_jobs(-1.0)),
        ("50 jobs", JOBS, "1e15", ("R", "max", r#"F "all""#), cost_of_jobs(1.0)),
        ("45 coins", COINS, "1e14", ("P", "max", r#"F "many""#), tail(45, 0.75, 33)),
    ] {
        let question = format!("{operator}{optimum}=? [ {formula} ]");
        let [learnt, uniform] = [&question, &question.replace(optimum, "")].map(|own| sample(&load(model, own), 2));
        let (seconds, learnt, uniform) = (learnt.time.as_secs_f64(), learnt.estimate(), uniform.estimate());
        println!("| {name} | {states} | `{question}` | {truth:.4} | {learnt:.4} | {uniform:.4} | {seconds:.1} |");
    }
}

/// It is least if jobs go in falling order of weight times chance, and greatest in rising order (Smith 1956).
fn cost_of_jobs(direction: f64) -> f64 {
    let job = |i: u32| ((2.0 + 0.7 * f64::from(7 * i % 11)) / 10.0, f64::from(1 + i % 5));
    let mut jobs: Vec<_> = (1..=50).map(job).collect();
    jobs.sort_by(|a, b| (direction * a.0 * a.1).total_cmp(&(direction * b.0 * b.1)));
    let costs = jobs.iter().scan(0.0, |time, (chance, weight)| {
        *time += chance.recip();
        Some(weight * *time)
    });
    costs.sum()
}

/// The chance of at least some successes.
fn tail(trials: i32, chance: f64, least: i32) -> f64 {
    let ways = |count: i32| (0..count).map(|own| f64::from(trials - own) / f64::from(own + 1)).product::<f64>();
    (least..=trials).map(|count| ways(count) * chance.powi(count) * (1.0 - chance).powi(trials - count)).sum()
}
