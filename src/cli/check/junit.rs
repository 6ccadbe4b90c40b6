//! The file of `--junit`, in the form that CI servers read.

use std::io;
use std::path::Path;
use std::time::Duration;

use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};

use super::case::{Case, Finding};
use crate::cli::destination::Destination;
use crate::files::decoding;
use crate::{Diagnostic, printable};

pub struct Junit {
    destination: Destination,
    /// The name of the suite, and the class of each test.
    subject: String,
}

impl Junit {
    pub fn open(path: &Path, subject: &Path, inputs: &[&Path], outputs: &[&Path]) -> Result<Self, Diagnostic> {
        let destination = Destination::check(path, inputs)?;
        if let Some(file) = destination.file() {
            if outputs.iter().any(|output| file.is_at(output)) {
                return Err(file.error("another option writes it too").note("choose another name"));
            }
            if !file.is_new_or_has("<testsuite") {
                return Err(file.error("it exists, and is not a report of tests").note("choose another name"));
            }
        }
        Ok(Self { destination, subject: attribute(&decoding::name(subject)) })
    }

    pub fn write(&self, cases: &[Case]) -> Result<(), Diagnostic> {
        let mut bytes = Vec::new();
        self.write_suite(&mut Writer::new_with_indent(&mut bytes, ' ', 2), cases).expect("memory takes every write");
        bytes.push(b'\n');
        self.destination.write(&bytes)
    }

    fn write_suite(&self, writer: &mut Writer<impl io::Write>, cases: &[Case]) -> io::Result<()> {
        let count = |finding| cases.iter().filter(|case| case.finding == finding).count().to_string();
        let totals = [
            ("tests", cases.len().to_string()),
            ("failures", count(Finding::False)),
            ("errors", count(Finding::Error)),
            ("skipped", count(Finding::Unknown)),
            ("time", seconds(cases.iter().map(|case| case.time).sum())),
        ];
        let totals = || totals.iter().map(|(name, value)| (*name, value.as_str()));
        writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
        writer.create_element("testsuites").with_attributes(totals()).write_inner_content(|writer| {
            let suite = writer.create_element("testsuite").with_attribute(("name", &*self.subject));
            let write_cases = |writer: &mut Writer<_>| cases.iter().try_for_each(|case| self.write_case(writer, case));
            suite.with_attributes(totals()).write_inner_content(write_cases).map(drop)
        })?;
        Ok(())
    }

    fn write_case(&self, writer: &mut Writer<impl io::Write>, case: &Case) -> io::Result<()> {
        let (name, time) = (attribute(&case.name), seconds(case.time));
        let attributes = [("name", &*name), ("classname", &*self.subject), ("time", &*time)];
        writer.create_element("testcase").with_attributes(attributes).write_inner_content(|writer| {
            let message = attribute(&case.summary);
            let element = match case.finding {
                Finding::Holds => writer.create_element("system-out"),
                Finding::Unknown => writer.create_element("skipped").with_attribute(("message", &*message)),
                Finding::False => writer.create_element("failure").with_attribute(("message", &*message)),
                Finding::Error => writer.create_element("error").with_attribute(("message", &*message)),
            };
            element.write_text_content(BytesText::new(&text(&case.details))).map(drop)
        })?;
        Ok(())
    }
}

/// XML 1.0 has no way at all to write most control characters, or these two, so they are spelt out.
fn text(text: &str) -> String {
    printable::lines(text).replace('\u{fffe}', "\\u{fffe}").replace('\u{ffff}', "\\u{ffff}")
}

fn attribute(value: &str) -> String {
    text(&printable::joined(value))
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}
