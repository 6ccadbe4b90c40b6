//! How often each method is right, by repeating it on models with known answers.

use smc::{Inputs, Outcome, Program, Settings, Verdict};

/// One step, which wins `prize` with probability `p`.
const BET: &str = "dtmc
const double p;
const double prize;
module bet
  state : [0..2];
  [] state=0 -> p : (state'=1) + 1-p : (state'=2);
endmodule
rewards state=1 : prize; endrewards";

/// A model, and a number that is known exactly.
struct Subject {
    name: &'static str,
    model: &'static str,
    constants: &'static [(&'static str, &'static str)],
    operator: &'static str,
    operand: &'static str,
    value: f64,
}

const COIN: Subject = Subject {
    name: "coin",
    model: BET,
    constants: &[("p", "0.3"), ("prize", "1")],
    operator: "P",
    operand: "X state=1",
    value: 0.3,
};
const RARE: Subject = Subject { name: "rare", constants: &[("p", "0.01"), ("prize", "1")], value: 0.01, ..COIN };
const LOTTERY: Subject = Subject {
    name: "lottery",
    constants: &[("p", "0.01"), ("prize", "10")],
    operator: "R",
    operand: "I=1",
    value: 0.1,
    ..COIN
};
const JACKPOT: Subject =
    Subject { name: "jackpot", constants: &[("p", "0.001"), ("prize", "10")], value: 0.01, ..LOTTERY };
const CLASSES: Subject = Subject { name: "classes", operator: "S", operand: "state=1", ..COIN };
const UPTIME: Subject = Subject {
    name: "uptime",
    model: include_str!("../examples/machine.smc"),
    constants: &[],
    operator: "R{\"uptime\"}",
    operand: "F down",
    value: 1.0,
};
const DOWN: Subject = Subject { name: "down", operator: "S", operand: "down", value: 0.2, ..UPTIME };

/// A job of a hundred steps, which once in 200 paths first waits for two thousand.
const OUTAGE: Subject = Subject {
    name: "outage",
    model: "dtmc
module job
  phase : [0..2];
  done : [0..100];
  [] phase=0 -> 0.005 : (phase'=1) + 0.995 : (phase'=2);
  [] phase=1 -> 0.0005 : (phase'=2) + 0.9995 : true;
  [] phase=2 & done<100 -> 0.8 : (done'=done+1) + 0.2 : true;
endmodule
rewards true : 1; endrewards",
    constants: &[],
    operator: "R",
    operand: "F done=100",
    value: 136.0,
};
/// A link beside a busy queue, which it may hold up. It is up for a share `mend / (fail + mend)` of the time.
const LINK: Subject = Subject {
    name: "link",
    model: "ctmc
const double fail;
const double mend;
module link
  up : bool init true;
  [] up -> fail : (up'=false);
  [] !up -> mend : (up'=true);
endmodule
module queue
  jobs : [0..1];
  [] jobs=0 -> 50 : (jobs'=1);
  [] jobs=1 & up -> 150 : (jobs'=0);
endmodule",
    constants: &[("fail", "0.00004"), ("mend", "0.03996")],
    operator: "S",
    operand: "up",
    value: 0.999,
};
/// From the balance equations of its four states.
const STALL: Subject = Subject {
    name: "stall",
    constants: &[("fail", "0.001"), ("mend", "0.009")],
    operand: "jobs=0",
    value: 0.9 * (1.0 + 0.001 / 50.009) * 150.0 / (200.001 - 0.009 * 0.001 / 50.009),
    ..LINK
};
/// A quarter of a cycle of 80,000 steps is quiet, and the rest is busy.
const SHIFTS: Subject = Subject {
    name: "shifts",
    model: "dtmc
module shop
  tick : [0..79999];
  busy : bool;
  [] true -> (tick<20000 ? 0.1 : 0.9) : (busy'=true) & (tick'=mod(tick+1, 80000))
           + (tick<20000 ? 0.9 : 0.1) : (busy'=false) & (tick'=mod(tick+1, 80000));
endmodule",
    constants: &[],
    operator: "S",
    operand: "busy",
    value: 0.7,
};
const MINORITY: Subject =
    Subject { name: "minority", constants: &[("p", "0.02"), ("prize", "1")], value: 0.02, ..CLASSES };

/// What is asked: an estimate, or whether the value is at least a threshold.
enum Ask {
    Estimate,
    AtLeast(f64),
}

/// Stands for a property with no `with` clause.
const DEFAULT: &str = "default";

/// The method, what it is asked, and how often it claims to be right.
const ROWS: &[(&str, Subject, Ask, &str)] = &[
    ("exact(width=0.02)", COIN, Ask::Estimate, "95%"),
    ("exact(relative_width=0.3)", RARE, Ask::Estimate, "95%"),
    ("hoeffding(width=0.02)", COIN, Ask::Estimate, "95%"),
    ("bayes(width=0.02)", COIN, Ask::Estimate, "95%"),
    ("ci(width=0.02)", COIN, Ask::Estimate, "95%"),
    ("ci(width=0.05)", UPTIME, Ask::Estimate, "95%"),
    ("aci(width=0.05)", UPTIME, Ask::Estimate, "95%"),
    ("ci(samples=30)", UPTIME, Ask::Estimate, "95%"),
    ("ci(width=0.05)", LOTTERY, Ask::Estimate, "95%"),
    ("ci(width=0.05, max_reward=10)", LOTTERY, Ask::Estimate, "95%"),
    ("ci(width=0.05, max_reward=10)", JACKPOT, Ask::Estimate, "95%"),
    ("dkw(samples=1000, max_reward=10)", LOTTERY, Ask::Estimate, "95%"),
    ("truncation(width=0.5, mean_bound=1.5)", UPTIME, Ask::Estimate, "95%"),
    ("batch_means(width=0.01)", DOWN, Ask::Estimate, "95%"),
    ("batch_means(width=0.02)", CLASSES, Ask::Estimate, "95%"),
    ("sprt(alpha=0.05, beta=0.05, indifference=0.01)", COIN, Ask::AtLeast(0.29), "95%"),
    ("sprt(alpha=0.05, beta=0.05, indifference=0.01)", COIN, Ask::AtLeast(0.31), "95%"),
    ("sprt(alpha=0.05, beta=0.05, indifference=0.01)", COIN, Ask::AtLeast(0.302), "nothing"),
    ("sprt(alpha=0.05, beta=0.05, indifference=0.05)", UPTIME, Ask::AtLeast(0.95), "95%"),
    ("sprt(alpha=0.05, beta=0.05, indifference=0.05)", UPTIME, Ask::AtLeast(1.05), "95%"),
    ("bayes(bayes_factor=100)", COIN, Ask::AtLeast(0.4), "99% on average"),
    ("bayes(bayes_factor=100)", COIN, Ask::AtLeast(0.31), "99% on average"),
    ("ci", OUTAGE, Ask::Estimate, "95%"),
    (DEFAULT, OUTAGE, Ask::Estimate, "95%"),
    (DEFAULT, OUTAGE, Ask::AtLeast(130.0), "99%"),
    (DEFAULT, JACKPOT, Ask::AtLeast(0.008), "99%"),
    (DEFAULT, MINORITY, Ask::Estimate, "95%"),
    (DEFAULT, LINK, Ask::Estimate, "95%"),
    (DEFAULT, LINK, Ask::AtLeast(0.9999), "95%"),
    (DEFAULT, STALL, Ask::Estimate, "95%"),
    (DEFAULT, SHIFTS, Ask::Estimate, "95%"),
];

pub fn run() {
    println!("| Method | Question | Claims | Right | Warned | Mean paths |\n|---|---|---|--:|--:|--:|");
    for (seed, (method, subject, ask, claim)) in (1..).zip(ROWS) {
        let (relation, question) = match ask {
            Ask::Estimate => ("=?".into(), subject.name.into()),
            Ask::AtLeast(threshold) => (format!(">={threshold}"), format!("{} ≥ {threshold}", subject.name)),
        };
        let (clause, title, repetitions) = match *method {
            DEFAULT => (String::new(), DEFAULT.into(), if subject.name == SHIFTS.name { 40 } else { 200 }),
            _ => (format!("with {method}"), format!("`{method}`"), 1000),
        };
        let property = format!("{}{relation} [ {} ] {clause}", subject.operator, subject.operand);
        let study = study(subject, property, seed, repetitions);
        let mean = |measure: &dyn Fn(&Outcome) -> f64| study.iter().map(measure).sum::<f64>() / repetitions as f64;
        let share = mean(&|outcome| f64::from(is_right(outcome, ask, subject.value)));
        let (right, error) = (100.0 * share, 100.0 * (share * (1.0 - share) / repetitions as f64).sqrt());
        let warned = 100.0 * mean(&|outcome| f64::from(!outcome.warnings.is_empty()));
        let paths = mean(&|outcome| outcome.samples as f64);
        println!("| {title} | {question} | {claim} | {right:.1} ± {error:.1}% | {warned:.0}% | {paths:.0} |");
    }
}

fn is_right(outcome: &Outcome, ask: &Ask, value: f64) -> bool {
    match *ask {
        Ask::Estimate => outcome.interval.is_some_and(|[low, high]| (low..=high).contains(&value)),
        Ask::AtLeast(threshold) => {
            outcome.verdict == Some(if value >= threshold { Verdict::True } else { Verdict::False })
        }
    }
}

fn study(subject: &Subject, property: String, seed: u64, repetitions: u64) -> Vec<Outcome> {
    let inputs = Inputs::new().text(subject.name, subject.model).property(property);
    let model = Program::load(inputs).and_then(|program| program.model(subject.constants)).expect("the model is sound");
    let mut settings = Settings::with_seed(seed);
    settings.options.repeat = Some(repetitions);
    let answer = model.analyse(&settings).next().expect("there is a property");
    assert!(answer.outcome.is_ok(), "no result for {}: {:?}", answer.property, answer.outcome);
    answer.repetitions().into()
}
