//! The subcommands, and the options that several of them share. The comments on them are the text of `--help`.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand, ValueEnum};

use super::compile::Compile;
use super::monitor::Monitor;
use super::prism::Prism;
use super::run::Run;
use super::simulate::Simulate;
use super::values::{self, Constants};
use crate::{Inputs, Settings};

const EXAMPLES: &str = "Examples:
  smc run queue.smc
  smc run model.sm model.csl --const N=5,T=10 --width 0.001
  smc run queue.smc --const load=0.1:0.1:2 --format csv
  smc run model.pm --property 'P=? [ F<=100 \"done\" ]' --format json";

/// Compiles a stochastic model to native code, and answers questions about it
#[derive(Parser)]
#[command(name = "smc", version, after_help = EXAMPLES)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compile a model and analyse its properties
    #[command(after_help = EXAMPLES)]
    Run(Run),
    /// Check and compile a model and its properties, without running them
    Compile(Compile),
    /// Print paths, or their mean and spread over time
    Simulate(Simulate),
    /// Analyse paths that another simulator recorded in CSV files
    Monitor(Monitor),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp {
        /// Changes nothing; some editors give it
        #[arg(long)]
        stdio: bool,
    },
    /// Print a script with which a shell completes smc's commands and options
    Completions {
        /// The shell that will read the script
        shell: clap_complete::Shell,
    },
    /// Print the manual page, for `man`
    Man,
    /// Take PRISM's flags and print its `Result:` lines, for existing scripts
    Prism(Prism),
}

/// What says which model is meant.
#[derive(Args)]
pub struct Input {
    /// The model, which may have properties in it
    pub model: PathBuf,
    /// Files of properties
    #[arg(value_name = "PROPERTIES")]
    property_files: Vec<PathBuf>,
    /// A property, or the name or number of one in the files; may be repeated [default: all in the files]
    #[arg(short, long = "property", value_name = "TEXT|NAME", allow_hyphen_values = true)]
    #[arg(value_parser = values::expression)]
    pub properties: Vec<String>,
    /// Values of constants, as in N=5,T=0.5; 1:9, 0:0.5:10 or [1,2,8] is a sweep; may be repeated
    #[arg(short, long = "const", value_name = "NAME=VALUE,...", value_parser = values::constants)]
    constants: Vec<Constants>,
    /// For a model in SBML, the number of molecules in a unit of substance [default: 1]
    #[arg(long, value_name = "N", value_parser = values::length, allow_negative_numbers = true)]
    scale: Option<f64>,
    /// Make the choices of the model as the scheduler in this file does
    #[arg(long, value_name = "FILE")]
    scheduler: Option<PathBuf>,
    /// What a state with no possible step means
    #[arg(long, value_enum, default_value_t = Deadlock::Stay, hide_short_help = true)]
    deadlock: Deadlock,
}

#[derive(Clone, Copy, ValueEnum)]
enum Deadlock {
    /// The path stays there, and the state is its own next state
    Stay,
    /// The path stays there, and there is no next state
    Stop,
    /// Reaching one is a fault
    Error,
}

/// What decides the paths of a model.
#[derive(Args)]
pub struct Sampling {
    /// Decides every random number [default: a random one, which is printed]
    #[arg(long, value_name = "S")]
    pub seed: Option<u64>,
    /// A path is cut after this many steps, and is then undecided [default: 10000000]
    #[arg(long, value_name = "N", value_parser = values::count, hide_short_help = true)]
    max_steps: Option<u64>,
    /// Use this engine wherever it can be used, for tests and benchmarks
    #[arg(long, hide = true, value_parser = clap::builder::PossibleValuesParser::new(Settings::engine_names()))]
    engine: Option<String>,
}

/// What limits the table of states.
#[derive(Args)]
pub struct Table {
    /// The most states to explore, at 150 bytes each; 0 turns off solving and the search for traps [default: 20000000]
    #[arg(long, value_name = "N", value_parser = values::whole, hide_short_help = true)]
    max_states: Option<u64>,
}

impl Table {
    pub fn applied_to(&self, mut settings: Settings) -> Settings {
        settings.max_states = self.max_states.unwrap_or(settings.max_states);
        settings
    }
}

impl Input {
    pub fn files(&self) -> Vec<&Path> {
        self.sources().chain(self.scheduler.as_deref()).collect()
    }

    fn sources(&self) -> impl Iterator<Item = &Path> {
        [&self.model].into_iter().chain(&self.property_files).map(PathBuf::as_path)
    }

    pub fn inputs(&self) -> Inputs {
        let files = self.sources().fold(self.scale.into_iter().fold(Inputs::new(), Inputs::scale), Inputs::file);
        self.properties.iter().fold(files, Inputs::property).scheduler(self.scheduler.clone())
    }

    pub fn constants(&self) -> Constants {
        self.constants.concat()
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::with_seed(0);
        settings.deadlock = match self.deadlock {
            Deadlock::Stay => crate::Deadlock::Stay,
            Deadlock::Stop => crate::Deadlock::Stop,
            Deadlock::Error => crate::Deadlock::Error,
        };
        settings
    }
}

impl Sampling {
    pub fn applied_to(&self, mut settings: Settings) -> Settings {
        settings.seed = self.seed.unwrap_or_else(values::random_seed);
        self.engine.iter().for_each(|name| settings.force_engine(name));
        settings.max_steps = self.max_steps.unwrap_or(settings.max_steps);
        settings
    }
}
