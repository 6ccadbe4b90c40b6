//! The fields of a scheduler's file. They are stated here, and not derived on the types, which may change when the format may not.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use serde_json::{Value as Json, json};
use smc_model::{Ingredient, Recipe, Scheduler, Timer, Value};
use smc_runtime::{Counted, Memory, Rule, Score, Strategy, Stretch};

use super::Fingerprint;

pub const FORMAT: &str = "smc scheduler";
const VERSION: u32 = 1;
/// Every number of a file is at most this, but for the values of variables.
const LARGEST: u64 = 1 << 53;

#[derive(Deserialize)]
struct Heading {
    format: String,
    version: u32,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct File {
    format: String,
    version: u32,
    model: Fingerprint,
    /// This and the commands are only for people.
    property: String,
    variables: Vec<String>,
    memory: Option<StoredMemory>,
    commands: BTreeMap<u32, String>,
    choices: Vec<Vec<u32>>,
    scores: Vec<StoredScore>,
    /// The value of each variable, and then the memory from which it holds, the choice, and what it spends.
    rules: Vec<Vec<f64>>,
}

#[derive(Serialize, Deserialize)]
#[serde(tag = "counts", rename_all = "lowercase", deny_unknown_fields)]
enum StoredMemory {
    Steps {
        limit: u64,
    },
    Ticks {
        limit: u64,
    },
    Time {
        limit: u64,
        slice: f64,
    },
    Reward {
        limit: u64,
    },
    Monitor {
        limit: u64,
        next: Vec<Json>,
        #[serde(skip_serializing_if = "Option::is_none")]
        timer: Option<StoredTimer>,
    },
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredTimer {
    slice: f64,
    next: Vec<Json>,
}

#[derive(Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
struct StoredScore {
    command: u32,
    weight: i32,
    #[serde(skip_serializing_if = "Option::is_none")]
    variable: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    from: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    below: Option<f64>,
}

impl File {
    pub fn of(
        Scheduler { strategy, monitor, timer }: &Scheduler,
        model: Fingerprint,
        property: &str,
        variables: Vec<String>,
        describe: impl Fn(u32) -> String,
    ) -> Self {
        let Strategy { memory: Memory { counts, limit }, choices, rules, states, scores } = strategy.clone();
        let memory = (limit > 0).then(|| match counts {
            Counted::Steps => StoredMemory::Steps { limit },
            Counted::Ticks => StoredMemory::Ticks { limit },
            Counted::Time(slice) => StoredMemory::Time { limit, slice },
            Counted::Reward => StoredMemory::Reward { limit },
            Counted::Monitor => {
                let timer = timer
                    .as_ref()
                    .map(|own| StoredTimer { slice: own.slice, next: own.next.0.iter().map(written).collect() });
                StoredMemory::Monitor {
                    limit,
                    next: monitor.iter().flat_map(|own| &own.0).map(written).collect(),
                    timer,
                }
            }
        });
        let mut commands = BTreeMap::new();
        for &command in choices.iter().flatten().chain(scores.iter().map(|own| &own.command)) {
            commands.entry(command).or_insert_with(|| describe(command));
        }
        let score = |Score { command, weight, within }| {
            let end = |of: fn(Stretch) -> f64| within.map(of).filter(|own| own.is_finite());
            StoredScore {
                command,
                weight,
                variable: within.map(|own| own.slot),
                from: end(|own| own.from),
                below: end(|own| own.below),
            }
        };
        let row = |(place, Rule { from, choice, spends }): (usize, Rule)| {
            [&states[place * variables.len()..][..variables.len()], &[from as f64, choice.into(), spends as f64]]
                .concat()
        };
        let (scores, rules) =
            (scores.into_iter().map(score).collect(), rules.into_iter().enumerate().map(row).collect());
        let (format, property) = (FORMAT.into(), property.into());
        Self { format, version: VERSION, model, property, variables, memory, commands, choices, scores, rules }
    }

    /// With a line for each command, choice, score and rule.
    pub fn text(mut self) -> String {
        let row = |row: Vec<f64>| format!("[{}]", row.iter().map(f64::to_string).collect::<Vec<_>>().join(","));
        let lines = |lines: Vec<String>| {
            if lines.is_empty() { String::new() } else { format!("\n    {}\n  ", lines.join(",\n    ")) }
        };
        let mut rules = std::mem::take(&mut self.rules).into_iter().map(row).collect();
        let Json::Object(fields) = json!(self) else { unreachable!("it is a struct") };
        let field = |(key, value): (String, Json)| match (&key[..], value) {
            ("rules", _) => format!("\"{key}\": [{}]", lines(std::mem::take(&mut rules))),
            ("choices" | "scores", Json::Array(items)) => {
                format!("\"{key}\": [{}]", lines(items.iter().map(Json::to_string).collect()))
            }
            ("commands", Json::Object(items)) => {
                format!(
                    "\"{key}\": {{{}}}",
                    lines(items.iter().map(|(number, text)| format!("\"{number}\": {text}")).collect())
                )
            }
            (_, value) => format!("\"{key}\": {value}"),
        };
        format!("{{\n  {}\n}}\n", fields.into_iter().map(field).collect::<Vec<_>>().join(",\n  "))
    }

    /// The error is its cause.
    pub fn parse(text: &str) -> Result<Self, String> {
        match serde_json::from_str(text).map_err(|error| error.to_string())? {
            Heading { format, .. } if format != FORMAT => Err(format!("its `format` is not `{FORMAT}`")),
            Heading { version: VERSION, .. } => serde_json::from_str(text).map_err(|error| error.to_string()),
            Heading { version, .. } => {
                Err(format!("it has version {version}, and this release reads version {VERSION}"))
            }
        }
    }

    /// The scheduler, the fingerprint of its model and the names of its slots, if they agree with each other.
    pub fn contents(self) -> Result<(Scheduler, Fingerprint, Vec<String>), String> {
        let recipe = |steps: Vec<Json>| {
            steps.iter().map(read).collect::<Option<_>>().map(Recipe).ok_or("its monitor has an unknown step")
        };
        let (slots, mut monitor, mut timer) = (self.variables.len(), None, None);
        let (counts, limit) = match self.memory {
            None => (Counted::Steps, 0),
            Some(StoredMemory::Steps { limit }) => (Counted::Steps, limit),
            Some(StoredMemory::Ticks { limit }) => (Counted::Ticks, limit),
            Some(StoredMemory::Time { limit, slice }) => (Counted::Time(slice), limit),
            Some(StoredMemory::Reward { limit }) => (Counted::Reward, limit),
            Some(StoredMemory::Monitor { limit, next, timer: stored }) => {
                monitor = Some(recipe(next)?);
                timer = stored.map(|own| recipe(own.next).map(|next| Timer { slice: own.slice, next })).transpose()?;
                (Counted::Monitor, limit)
            }
        };
        let slice = if let Counted::Time(slice) = counts { Some(slice) } else { timer.as_ref().map(|own| own.slice) };
        if limit > LARGEST || slice.is_some_and(|slice| slice <= 0.0) {
            return Err("its memory has a limit that is too large, or a slice that is not positive".into());
        }
        let mut strategy = Strategy { memory: Memory { counts, limit }, choices: self.choices, ..Strategy::default() };
        for (number, row) in (1..).zip(self.rules) {
            let is_whole = |own: &f64| own.fract() == 0.0 && (0.0..=LARGEST as f64).contains(own);
            let Some((state, rest @ &[from, choice, spends])) = row.split_at_checked(slots) else {
                return Err(format!("rule {number} has {} numbers, and needs {}", row.len(), slots + 3));
            };
            if !rest.iter().all(is_whole) || choice >= strategy.choices.len() as f64 {
                return Err(format!("rule {number} does not end in a memory, the place of a choice and an amount"));
            }
            strategy.states.extend_from_slice(state);
            strategy.rules.push(Rule { from: from as u64, choice: choice as u32, spends: spends as u64 });
        }
        for (number, StoredScore { command, weight, variable, from, below }) in (1..).zip(self.scores) {
            if variable.map_or(from.or(below).is_some(), |own| own > slots) {
                return Err(format!("score {number} names no variable"));
            }
            let (from, below) = (from.unwrap_or(f64::NEG_INFINITY), below.unwrap_or(f64::INFINITY));
            strategy.scores.push(Score { command, weight, within: variable.map(|slot| Stretch { slot, from, below }) });
        }
        Ok((Scheduler { strategy, monitor, timer }, self.model, self.variables))
    }
}

fn written(ingredient: &Ingredient) -> Json {
    let plain = |value: &Value| match *value {
        Value::Bool(own) => json!(own),
        Value::Double(own) if own.is_finite() => json!(own),
        Value::Double(own) => json!(own.to_string()),
        _ => json!(value.as_int()),
    };
    match ingredient {
        Ingredient::Value(value) => json!(["value", plain(value)]),
        Ingredient::Slot(slot) => json!(["variable", slot]),
        Ingredient::Entry(values, offset) => json!(["entry", Vec::from_iter(values.iter().map(plain)), offset]),
        Ingredient::Apply(op, places) => {
            let name = Recipe::operations().find(|own| own.1 == *op).map(|own| json!(own.0));
            name.into_iter().chain(places.iter().map(|own| json!(own))).collect()
        }
    }
}

fn read(step: &Json) -> Option<Ingredient> {
    let place = |own: &Json| own.as_u64().map(|own| own as usize);
    let value = |own: &Json| match own {
        Json::Bool(own) => Some(Value::Bool(*own)),
        Json::String(own) => own.parse().ok().map(Value::Double),
        _ => own.as_i64().map(Value::Int).or(own.as_f64().map(Value::Double)),
    };
    let (name, rest) = step.as_array()?.split_first()?;
    Some(match (name.as_str()?, rest) {
        ("value", [own]) => Ingredient::Value(value(own)?),
        ("variable", [slot]) => Ingredient::Slot(place(slot)?),
        ("entry", [Json::Array(values), offset]) => {
            Ingredient::Entry(values.iter().map(value).collect::<Option<_>>()?, place(offset)?)
        }
        (name, places) => {
            let op = Recipe::operations().find(|own| own.0 == name)?.1;
            Ingredient::Apply(op, places.iter().map(place).collect::<Option<_>>()?)
        }
    })
}
