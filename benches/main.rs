//! The measurements that the manual quotes, printed as Markdown.
//!
//! `cargo bench` runs every section, and `cargo bench -- speed threads` those that are named.

mod by_hand;
mod coverage;
mod families;
mod fuel;
mod growth;
mod limits;
mod long;
mod models;
mod monitors;
mod ranks;
mod rare;
mod schedulers;
mod speed;
mod startup;
mod sweep;
mod threads;
mod timing;
mod traces;
mod unaided;

use std::process::ExitCode;

const SECTIONS: &[(&str, fn())] = &[
    ("speed", speed::run),
    ("threads", threads::run),
    ("startup", startup::run),
    ("sweep", sweep::run),
    ("growth", growth::run),
    ("limits", limits::run),
    ("families", families::run),
    ("monitors", monitors::run),
    ("fuel", fuel::run),
    ("traces", traces::run),
    ("long", long::run),
    ("rare", rare::run),
    ("unaided", unaided::run),
    ("schedulers", schedulers::run),
    ("ranks", ranks::run),
    ("coverage", coverage::run),
];

fn main() -> ExitCode {
    // Cargo adds flags of its own, such as `--bench`.
    let asked: Vec<_> = std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let names: Vec<_> = SECTIONS.iter().map(|(name, _)| *name).collect();
    if let Some(unknown) = asked.iter().find(|name| !names.contains(&name.as_str())) {
        eprintln!("there is no section {unknown:?}; the sections are: {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    for (name, run) in SECTIONS.iter().filter(|(name, _)| asked.is_empty() || asked.iter().any(|asked| asked == name)) {
        println!("## {name}\n");
        run();
        println!();
    }
    ExitCode::SUCCESS
}
