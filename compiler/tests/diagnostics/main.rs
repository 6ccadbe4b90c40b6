//! Each case is a text with mistakes. Its snapshot shows the text and what a modeller is told.

mod codes;
mod faults;
mod model;
mod properties;
mod syntax;
mod warnings;

use codespan_reporting::diagnostic::{self as rendered, LabelStyle};
use codespan_reporting::files::SimpleFiles;
use codespan_reporting::term;
use smc_language::{Import, Inputs, Loader, Program, Source};
use smc_model::{Diagnostic, Severity};

/// Declares one test for each `name: "text"`, which may go on with `, "--option value"`.
macro_rules! cases {
    ($($name:ident: $text:literal $(, $option:literal)*;)*) => {$(
        #[test]
        fn $name() {
            insta::with_settings!({ omit_expression => true, prepend_module_to_snapshot => false }, {
                insta::assert_snapshot!(crate::diagnose($text, &[$($option),*]));
            });
        }
    )*};
}

use cases;

/// The files that a case can import.
const FILES: [(&str, &str); 4] = [
    ("std.queues", include_str!("../../../stdlib/std/queues.smc")),
    ("model.smc", ""),
    ("circle.smc", "import \"model.smc\";\n"),
    ("parts.smc", "const int size = 1.5;\ntemplate Counter(int top)\n  n : [0..top] init 3;\nendtemplate\n"),
];

struct Files;

impl Loader for Files {
    fn load(&self, import: Import) -> Result<Source, String> {
        let (Import::Library(name) | Import::File { path: name, .. }) = import;
        let (_, text) = FILES.iter().find(|file| file.0 == name).ok_or("there is no such file")?;
        Ok(Source { name: name.into(), text: (*text).into() })
    }
}

fn diagnose(text: &str, options: &[&str]) -> String {
    let text: String =
        text.trim().lines().map(|line| format!("{}\n", line.strip_prefix("        ").unwrap_or(line))).collect();
    let mut inputs =
        Inputs { files: vec![Source { name: "model.smc".into(), text: text.clone() }], ..Inputs::default() };
    let (mut constants, mut shown) = (Vec::new(), text);
    for option in options {
        shown += &format!("$ {option}\n");
        match option.split_once(' ').expect("an option has a value") {
            ("--property", value) => inputs.properties.push(value.into()),
            ("--score", value) => inputs.score = Some(value.into()),
            (_, value) => constants.extend(value.split_once('=').map(|(name, value)| (name.into(), value.into()))),
        }
    }
    let program = Program::parse(inputs, &Files);
    let checked = program.check(&constants);
    shown += if checked.model.is_some() { "\n---- the model is sound ----\n\n" } else { "\n---- no model ----\n\n" };
    shown += &render(&program, &checked.diagnostics);
    for property in checked.model.iter().flat_map(|model| &model.properties) {
        shown += &match &property.question {
            Ok(_) => format!("sound: {}\n\n", property.text),
            Err(errors) => render(&program, errors),
        };
    }
    shown
}

fn render(program: &Program, diagnostics: &[Diagnostic]) -> String {
    let mut files = SimpleFiles::new();
    for source in program.sources() {
        files.add(&source.name, &source.text);
    }
    let one = |diagnostic: &Diagnostic| {
        let labels = diagnostic.labels.iter().enumerate().map(|(position, label)| {
            let style = if position == 0 { LabelStyle::Primary } else { LabelStyle::Secondary };
            rendered::Label::new(style, label.span.file.0 as usize, label.span.range()).with_message(&label.text)
        });
        let start = match diagnostic.severity {
            Severity::Error => rendered::Diagnostic::error(),
            Severity::Warning => rendered::Diagnostic::warning(),
        };
        let whole = start
            .with_code(diagnostic.code)
            .with_message(&diagnostic.message)
            .with_labels_iter(labels)
            .with_notes(diagnostic.notes.clone());
        term::emit_into_string(&term::Config::default(), &files, &whole).expect("every span is inside its source")
    };
    diagnostics.iter().map(one).collect()
}
