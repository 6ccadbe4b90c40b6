//! One property over a sweep: the constant with the most values is the axis, and the others tell the curves apart.

use std::collections::{HashMap, HashSet};

use super::axis::Scale;
use super::page::Page;
use super::plot::{COLOURS, Mark, Plot, shorten};
use super::results::{Entry, Property, heads};
use crate::cli::output;

/// The most curves of one property. The table has every result.
const MOST_CURVES: usize = 8 * COLOURS.len();
/// A curve of more points than this has no dots.
const MOST_DOTS: usize = 40;

/// The values of the other constants, and the entries from left to right.
type Curve<'a> = (String, Vec<(f64, &'a Entry)>);

/// A height on a curve, and the band around it.
type Reading = (f64, Option<[f64; 2]>);

pub fn write(page: &mut Page, property: &Property) {
    let (entries, first) = (&property.entries, &property.entries[0]);
    write_plots(page, property);
    if entries.iter().all(|entry| entry.outcome.statement == first.outcome.statement) {
        page.text("p", &first.outcome.statement);
    }
    let row = |entry: &Entry| entry.constants.iter().map(|(_, value)| value.clone()).chain(entry.cells()).collect();
    let names = first.constants.iter().map(|(name, _)| name.as_str());
    page.table(&heads(names), &entries.iter().map(row).collect::<Vec<_>>());
    let difference = |entry: &Entry| {
        let cells = output::numbers(entry.details.difference.as_ref()?);
        Some(entry.constants.iter().map(|(_, value)| value.clone()).chain(cells).collect())
    };
    let rows: Vec<_> = entries.iter().filter_map(difference).collect();
    if !rows.is_empty() {
        let names = first.constants.iter().map(|(name, _)| name.as_str());
        let heads = names.chain(["difference from the first", "interval", "confidence"]).map(String::from);
        page.table(&heads.collect::<Vec<_>>(), &rows);
    }
}

/// There are none if every point has the same constants.
fn write_plots<'a>(page: &mut Page, property: &'a Property) {
    let (entries, first) = (&property.entries, &property.entries[0]);
    let values: Vec<_> = (0..first.constants.len()).map(|constant| distinct(entries, constant)).collect();
    let swept: Vec<_> = (0..values.len()).filter(|&constant| values[constant].len() > 1).collect();
    let is_numeric = |constant: usize| values[constant].iter().all(|value| value.parse().is_ok_and(f64::is_finite));
    let Some(&along) = swept.iter().max_by_key(|&&constant| (is_numeric(constant), values[constant].len())) else {
        return;
    };

    let is_numeric = is_numeric(along);
    let place =
        |(index, &value): (usize, &&'a str)| (value, value.parse().ok().filter(|_| is_numeric).unwrap_or(index as f64));
    let places: HashMap<_, _> = values[along].iter().enumerate().map(place).collect();
    let scale = match is_numeric {
        false => Scale::Names(values[along].iter().map(|value| shorten(value, 12)).collect()),
        true if places.values().all(|place| place.fract() == 0.0) => Scale::Whole,
        true => Scale::Linear,
    };
    let curves = curves(entries, &swept, along, &places);
    let x = (first.constants[along].0.as_str(), scale);
    let subject = format!("{} against {}", property.label(), x.0);
    let mut draw = |y: (&str, Scale), read: fn(&Entry) -> Option<Reading>, caption: String| {
        for curves in curves[..curves.len().min(MOST_CURVES)].chunks(COLOURS.len()) {
            page.figure(&plot(Plot::new(x.clone(), y.clone()), curves, read), &caption);
        }
    };
    let quantity = (property.quantity(), Scale::Either);
    match &first.study {
        Some(study) if study.share_true.is_some() => draw(
            ("share that answer true", Scale::Linear),
            |entry| Some((entry.study.as_ref()?.share_true?, None)),
            format!("The acceptance curve of {subject}, from {} repetitions at each point.", study.repetitions),
        ),
        Some(study) => draw(
            quantity,
            |entry| entry.study.as_ref()?.estimates.map(|(mean, ends)| (mean, Some(ends))),
            format!(
                "{subject}: the mean of {} estimates, and a band from their 5% to their 95% quantile.",
                study.repetitions
            ),
        ),
        None => draw(
            quantity,
            |entry| Some((entry.outcome.estimate?, entry.outcome.interval)),
            match first.outcome.interval {
                Some(_) => {
                    format!("{subject}. A band joins the intervals, whose confidence is that of each point alone.")
                }
                None => format!("{subject}: the estimate at which each test stopped."),
            },
        ),
    }
    if curves.len() > MOST_CURVES {
        page.text("p", &format!("Only the first {MOST_CURVES} of {} curves are drawn.", curves.len()));
    }
}

/// The values of a constant, in the order in which they come.
fn distinct(entries: &[Entry], constant: usize) -> Vec<&str> {
    let mut seen = HashSet::new();
    entries.iter().map(|entry| entry.constants[constant].1.as_str()).filter(|&value| seen.insert(value)).collect()
}

fn curves<'a>(entries: &'a [Entry], swept: &[usize], along: usize, places: &HashMap<&str, f64>) -> Vec<Curve<'a>> {
    let (mut curves, mut indices) = (Vec::<Curve>::new(), HashMap::new());
    for entry in entries {
        let others = swept.iter().filter(|&&constant| constant != along).map(|&constant| &entry.constants[constant]);
        let name = others.map(|(name, value)| format!("{name} = {value}")).collect::<Vec<_>>().join(", ");
        let index = *indices.entry(name.clone()).or_insert_with(|| {
            curves.push((name, Vec::new()));
            curves.len() - 1
        });
        curves[index].1.push((places[entry.constants[along].1.as_str()], entry));
    }
    curves.iter_mut().for_each(|(_, points)| points.sort_by(|a, b| a.0.total_cmp(&b.0)));
    curves
}

fn plot(mut plot: Plot, curves: &[Curve], read: fn(&Entry) -> Option<Reading>) -> Plot {
    for (colour, (name, entries)) in curves.iter().enumerate() {
        let finite = |&(x, entry): &(f64, &Entry)| Some((x, read(entry).filter(|reading| reading.0.is_finite())?));
        let readings: Vec<_> = entries.iter().filter_map(finite).collect();
        let edge = |end: usize| readings.iter().filter_map(|&(x, (_, ends))| Some((x, ends?[end]))).collect();
        let line: Vec<_> = readings.iter().map(|&(x, (y, _))| (x, y)).collect();
        plot.add(colour, Mark::Band([0, 1].map(edge))).add(colour, Mark::Line(line.clone()));
        if !name.is_empty() {
            plot.named(name);
        }
        if line.len() <= MOST_DOTS {
            plot.add(colour, Mark::Dots(line));
        }
    }
    plot
}
