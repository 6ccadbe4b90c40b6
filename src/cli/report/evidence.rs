//! The plots that show how one result came about.

use smc_runtime::{Evidence, Milestone, Quantity};

use super::axis::{Scale, number, range, round_step};
use super::page::Page;
use super::plot::{Mark, Plot, Point};
use crate::{Level, Outcome};

/// The most bars in a histogram, give or take one.
const BARS: f64 = 60.0;

pub fn write(page: &mut Page, outcome: &Outcome, quantity: Quantity) {
    if !outcome.routes.is_empty() {
        let rows = outcome.routes.iter().map(|own| vec![own.command.clone(), format!("{:.1}%", 100.0 * own.share)]);
        page.table(&["least likely step on the way".into(), "share".into()], &rows.collect::<Vec<_>>());
    }
    if !outcome.levels.is_empty() {
        let caption =
            "The chance of passing each level of the score. The dashed line is the estimate for the property.";
        page.figure(&levels(&outcome.levels, outcome.estimate), caption);
    }
    let Some(evidence) = Evidence::of(outcome).filter(|_| outcome.samples > 0) else { return };
    if let Some(limits) = evidence.limits {
        let title = if evidence.posterior.is_some() { "log Bayes factor" } else { "log likelihood ratio" };
        page.figure(
            &walk(evidence, limits, title),
            "The evidence for the comparison. The test stops when it reaches a limit.",
        );
    } else if evidence.history.len() > 1 {
        let band = match evidence.history[0].interval {
            Some(_) => " The band is the interval that the method would have given at each point.",
            None => "",
        };
        page.figure(&convergence(evidence, quantity.name()), &format!("The estimate as paths are added.{band}"));
    }
    if let Some(plot) = evidence.posterior.and_then(|beta| posterior(beta, outcome.interval, evidence.threshold)) {
        let [a, b] = evidence.posterior.unwrap_or_default().map(|parameter| number(parameter, 12));
        let shade = if outcome.interval.is_some() { ", shaded over the interval" } else { "" };
        page.figure(&plot, &format!("The posterior distribution, Beta({a}, {b}){shade}."));
    }
    let noun = if quantity == Quantity::Reward { "reward" } else { "value" };
    if let Some(mut plot) = histogram(&evidence.rewards, noun, "paths") {
        match (outcome.estimate, quantity) {
            (None, _) | (_, Quantity::Deviation) => {}
            (Some(estimate), Quantity::Quantile(_)) => {
                _ = plot.add(1, Mark::Upright(estimate)).named("estimate of the quantile")
            }
            (Some(estimate), _) => _ = plot.add(1, Mark::Upright(estimate)).named("estimate of the mean"),
        }
        page.figure(&plot, &format!("The {noun}s of the first {} paths.", evidence.rewards.len()));
    }
}

fn series(history: &[Milestone], read: impl Fn(&Milestone) -> Option<f64>) -> Vec<Point> {
    history.iter().filter_map(|milestone| Some((milestone.samples as f64, read(milestone)?))).collect()
}

fn convergence(evidence: &Evidence, quantity: &str) -> Plot {
    // The first intervals are so wide that the later ones could not be seen beside them.
    let last = evidence.history.last().map_or(0, |last| last.samples);
    let history = &evidence.history[evidence.history.partition_point(|milestone| milestone.samples < last / 100)..];
    let mut plot = Plot::new(("paths", Scale::Logarithmic), (quantity, Scale::Linear));
    plot.add(0, Mark::Band([0, 1].map(|end| series(history, |milestone| Some(milestone.interval?[end])))));
    plot.add(0, Mark::Line(series(history, |milestone| milestone.estimate)));
    if let Some(threshold) = evidence.threshold {
        plot.add(1, Mark::Across(threshold)).named("threshold");
    }
    plot
}

fn walk(evidence: &Evidence, [to_false, to_true]: [f64; 2], title: &str) -> Plot {
    let points = series(&evidence.history, |milestone| milestone.statistic);
    let mut plot = Plot::new(("paths", Scale::Whole), (title, Scale::Linear));
    plot.add(2, Mark::Across(to_true)).named("limit for true").add(1, Mark::Across(to_false)).named("limit for false");
    plot.add(0, Mark::Dots(points.last().copied().into_iter().collect())).add(0, Mark::Line(points));
    plot
}

fn posterior([a, b]: [f64; 2], interval: Option<[f64; 2]>, threshold: Option<f64>) -> Option<Plot> {
    const POINTS: u32 = 400;
    let mean = a / (a + b);
    let deviation = (mean * (1.0 - mean) / (a + b + 1.0)).sqrt();
    let [low, high] = [(mean - 6.0 * deviation).max(0.0), (mean + 6.0 * deviation).min(1.0)];
    let scale = libm::lgamma(a + b) - libm::lgamma(a) - libm::lgamma(b);
    let density = |x: f64| (scale + (a - 1.0) * x.ln() + (b - 1.0) * (-x).ln_1p()).exp();
    // The points are inside the ends, where the density may be infinite.
    let curve = |[low, high]: [f64; 2]| -> Vec<Point> {
        let places = (0..POINTS).map(|index| low + (high - low) * (f64::from(index) + 0.5) / f64::from(POINTS));
        places.map(|x| (x, density(x))).collect()
    };
    let mut plot = Plot::new(("probability", Scale::Linear), ("posterior density", Scale::Linear));
    if let Some(ends) = interval {
        let ends = ends.map(|end| end.max(low).min(high));
        plot.add(0, Mark::Band([ends.map(|end| (end, 0.0)).into(), curve(ends)]));
    }
    plot.add(0, Mark::Line(curve([low, high])));
    if let Some(threshold) = threshold {
        plot.add(1, Mark::Upright(threshold)).named("threshold");
    }
    (low < high).then_some(plot)
}

fn levels(levels: &[Level], estimate: Option<f64>) -> Plot {
    let passed = levels.iter().scan(1.0, |chance, level| {
        *chance *= level.probability;
        Some((level.score, *chance))
    });
    let points: Vec<_> = passed.filter(|&(score, chance)| score.is_finite() && chance > 0.0).collect();
    let scores = if points.iter().all(|point| point.0.fract() == 0.0) { Scale::Whole } else { Scale::Linear };
    let mut plot = Plot::new(("score", scores), ("probability", Scale::Logarithmic));
    if let Some(estimate) = estimate.filter(|&estimate| estimate > 0.0) {
        plot.add(1, Mark::Across(estimate));
    }
    plot.add(0, Mark::Line(points.clone())).add(0, Mark::Dots(points));
    plot
}

/// `None` if no value is finite.
pub fn histogram(values: &[f64], title: &str, unit: &str) -> Option<Plot> {
    let mut values: Vec<_> = values.iter().copied().filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let is_whole = values.iter().all(|value| value.fract() == 0.0);
    let mut plot = Plot::new((title, if is_whole { Scale::Whole } else { Scale::Linear }), (unit, Scale::Whole));
    plot.add(0, Mark::Bars(bars(&values)?));
    Some(plot)
}

/// The bars for sorted values. Where those lie on a lattice, as counts and shares do, each bar spans equally many of its points.
fn bars(values: &[f64]) -> Option<Vec<[f64; 3]>> {
    let ([least, most], first) = (range(values), *values.first()?);
    let gaps = values.windows(2).map(|pair| pair[1] - pair[0]).filter(|&gap| gap > (most - least) * 1e-9);
    let Some(gap) = gaps.reduce(f64::min) else {
        let half = if first.fract() == 0.0 { 0.5 } else { first.abs() / 100.0 };
        return Some(vec![[first - half, first + half, values.len() as f64]]);
    };
    let size = (most - least) / (2.0 * (values.len() as f64).sqrt()).min(BARS);
    let (width, start) = match values.iter().map(|value| (value - least) / gap).all(|k| (k - k.round()).abs() < 1e-6) {
        true => (gap * (size / gap).ceil(), least - gap / 2.0),
        false => (round_step(size), (least / round_step(size)).floor() * round_step(size)),
    };
    let index = |value: &f64| ((value - start) / width).floor();
    let bar = |run: &[f64]| [start + index(&run[0]) * width, start + (index(&run[0]) + 1.0) * width, run.len() as f64];
    Some(values.chunk_by(|a, b| index(a) == index(b)).map(bar).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bars_are_centred_on_whole_numbers_and_hold_every_value() {
        assert_eq!(bars(&[1.0, 1.0, 2.0, 4.0]).unwrap(), [[0.5, 1.5, 2.0], [1.5, 2.5, 1.0], [3.5, 4.5, 1.0]]);
        assert_eq!(bars(&[0.1, 0.33, 0.7, 1.6]).unwrap(), [[0.0, 0.5, 2.0], [0.5, 1.0, 1.0], [1.5, 2.0, 1.0]]);
        assert_eq!((bars(&[3.0, 3.0]).unwrap(), bars(&[])), (vec![[2.5, 3.5, 2.0]], None));
    }
}
