//! Reads the values of `-simpath`, such as `time=10,vars=(x,y),sep=comma` and a file.

use crate::cli::simulate::MOST_SPANS;
use crate::cli::values;

pub struct PathRequest {
    pub file: String,
    pub length: Length,
    /// How many paths are searched for a deadlock.
    pub attempts: u64,
    pub separator: &'static str,
    /// `None` is all of them.
    pub variables: Option<Vec<String>>,
    /// The time between rows, unless there is one for each step.
    pub snapshot: Option<f64>,
    /// Whether a step that changes none of the variables is left out.
    pub only_changes: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Length {
    Steps(u64),
    /// Up to the first state that is entered at this time or later.
    Time(f64),
    Deadlock,
}

impl PathRequest {
    pub fn parse(details: &str, file: &str) -> Result<Self, String> {
        let (mut length, mut attempts, mut separator) = (None, 1, " ");
        let (mut variables, mut snapshot, mut only_changes) = (None, None, None);
        for item in values::items(details).map(str::trim) {
            let wrong = |why: &str| format!("in `{item}`, {why}");
            let truth = |text: &str| text.to_lowercase().parse().map_err(|_| wrong("it must be true or false"));
            match item.split_once('=') {
                None if item == "deadlock" => length = Some(Length::Deadlock),
                None => length = Some(Length::Steps(item.parse().map_err(|_| unknown(item))?)),
                Some(("time", text)) => length = Some(Length::Time(values::moment(text).map_err(wrong)?)),
                Some(("repeat", text)) => attempts = values::count(text).map_err(|why| wrong(&why))?,
                Some(("snapshot", text)) => snapshot = Some(values::length(text).map_err(wrong)?),
                Some(("sep", "space")) => separator = " ",
                Some(("sep", "tab")) => separator = "\t",
                Some(("sep", "comma")) => separator = ",",
                Some(("sep", _)) => return Err(wrong("it must be space, tab or comma")),
                Some(("vars", text)) => {
                    let list = text.strip_prefix('(').and_then(|list| list.strip_suffix(')'));
                    let names = list.ok_or_else(|| wrong("the names need brackets, as in vars=(x,y)"))?.split(',');
                    variables = Some(names.map(str::trim).filter(|name| !name.is_empty()).map(String::from).collect());
                }
                Some(("changes", text)) => only_changes = Some(truth(text)?),
                // It only lets PRISM cut a path short.
                Some(("loopcheck", text)) => _ = truth(text)?,
                Some(("probs" | "rewards", text)) if truth(text)? => return Err(format!("`{item}` is not supported")),
                Some(("probs" | "rewards", _)) => {}
                Some(_) => return Err(unknown(item)),
            }
        }
        let length = length.ok_or("it needs a number of steps, `time=T` or `deadlock`")?;
        if let (Length::Time(time), Some(spacing)) = (length, snapshot)
            && time / spacing > MOST_SPANS
        {
            return Err(format!("`time` is more than {MOST_SPANS:e} times `snapshot`"));
        }
        let only_changes = only_changes.unwrap_or(variables.is_some()) && snapshot.is_none();
        Ok(Self { file: file.into(), length, attempts, separator, variables, snapshot, only_changes })
    }
}

fn unknown(item: &str) -> String {
    format!("`{item}` is none of N, time=T, deadlock, repeat=N, snapshot=DT, vars=(…), sep=, changes= and loopcheck=")
}
