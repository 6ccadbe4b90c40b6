//! Lays a diagnostic out as text, with the lines that it points at.

use codespan_reporting::diagnostic::{self as codespan, LabelStyle};
use codespan_reporting::term::termcolor::Buffer;
use codespan_reporting::term::{self, Config};
use smc_language::Source;
use smc_model::{Diagnostic, Severity};

use super::excerpt::Excerpts;
use crate::printable;

/// The most places, notes and lines of a note in one diagnostic.
const MOST_PARTS: usize = 12;

pub fn render(sources: &[Source], diagnostic: &Diagnostic, in_colour: bool) -> String {
    let labels = &diagnostic.labels[..diagnostic.labels.len().min(MOST_PARTS)];
    let excerpts = Excerpts::new(sources, labels);
    let labels = labels.iter().enumerate().filter_map(|(index, label)| {
        let style = if index == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
        let range = excerpts.range(label.span)?;
        Some(codespan::Label::new(style, label.span.file, range).with_message(printable::line(&label.text)))
    });
    let note = |note: &String| note.lines().take(MOST_PARTS).map(printable::line).collect::<Vec<_>>().join("\n");
    // The last notes say what to do, so they are the ones to keep.
    let notes = &diagnostic.notes[diagnostic.notes.len().saturating_sub(MOST_PARTS)..];
    let (severity, word) = match diagnostic.severity {
        Severity::Error => (codespan::Severity::Error, "error"),
        Severity::Warning => (codespan::Severity::Warning, "warning"),
    };
    let rich = codespan::Diagnostic::new(severity)
        .with_code(diagnostic.code)
        .with_message(printable::line(&diagnostic.message))
        .with_labels(labels.collect())
        .with_notes(notes.iter().map(note).collect());
    let mut buffer = if in_colour { Buffer::ansi() } else { Buffer::no_color() };
    match term::emit_to_write_style(&mut buffer, &Config::default(), &excerpts, &rich) {
        Ok(()) => String::from_utf8_lossy(buffer.as_slice()).into_owned(),
        Err(_) => format!("{word}[{}]: {}\n\n", diagnostic.code, rich.message),
    }
}

#[cfg(test)]
mod tests {
    use smc_model::{FileId, Span};

    use super::*;

    fn shown(text: &str, word: &str, message: &str) -> String {
        let start = text.find(word).unwrap() as u32;
        let span = Span { file: FileId(0), start, end: start + word.len() as u32 };
        let sources = [Source { name: "model.smc".into(), text: text.into() }];
        render(&sources, &Diagnostic::error("test", message).at(span, "here"), false)
    }

    #[test]
    fn a_long_line_is_cut_around_the_place_and_keeps_its_column() {
        let text = format!("dtmc\n{}wrong{}\n", "é+".repeat(50_000), "+b".repeat(50_000));
        let shown = shown(&text, "wrong", &"long ".repeat(10_000));
        assert!(shown.contains("model.smc:2:100001") && shown.len() < 1500, "{shown}");
        let column =
            |mark: &str| shown.lines().find_map(|line| Some(line[..line.find(mark)?].chars().count())).unwrap();
        assert_eq!(column("wrong"), column("^^^^^ here"), "{shown}");
    }

    #[test]
    fn a_distant_line_keeps_its_number() {
        let shown = shown(&format!("{}wrong\n\n", "\n".repeat(100_000)), "wrong", "far down");
        assert!(shown.contains("model.smc:100001:1") && shown.contains("100001 │ wrong"), "{shown}");
    }

    #[test]
    fn control_characters_do_not_reach_the_terminal() {
        let shown = shown("a \x1b[2J \u{9b} \u{202e} \r wrong\n", "wrong", "bell \x07\nerror: forged");
        assert!(!shown.chars().any(|character| character != '\n' && printable::is_active(character)), "{shown:?}");
        assert!(shown.starts_with("error[test]: bell \\u{7} error: forged\n"), "{shown}");
    }

    #[test]
    fn a_place_may_span_many_lines_or_be_at_the_end() {
        let text = format!("first\n{}last", "middle\n".repeat(1000));
        let whole = shown(&text, &text, "all of it");
        assert!(whole.contains("first") && whole.contains("1002 │") && whole.lines().count() < 20, "{whole}");
        assert!(shown("", "", "empty").contains("model.smc:1:1"));
    }
}
