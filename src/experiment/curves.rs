//! Finds the points of a sweep that differ only in the time bound of a property, and keeps their answers until their turn.
//!
//! It compares the checked models along each swept constant, so it does not matter how a bound is written. What it finds
//! depends on nothing but the program, the sweep and the options, so all ranks agree, and so does a run that is resumed.

use std::collections::{HashMap, HashSet};

use smc_model::Twins;

use super::models::Models;
use super::sweep::{Line, Sweep};
use crate::analysis::{Answer, Answers, Series};
use crate::model::Model;

/// The most points that share their paths. Each adds to what a block of paths costs, and to the wait for the first result.
const MOST_POINTS: usize = 1000;

#[derive(Default)]
pub(super) struct Curves {
    /// By point and property. None where sharing has failed, so that it is not tried again at each point.
    ahead: HashMap<(usize, usize), Option<Answer>>,
    /// How many of those are answers.
    answers: usize,
    /// Each property and constant that have failed to give a curve. So a sweep with no curves looks ahead only once.
    barren: HashSet<(usize, usize)>,
    /// How many properties a point has.
    properties: usize,
}

/// The point whose turn it is.
pub(super) struct Origin<'o, 'a> {
    pub point: usize,
    pub model: &'o Model,
    pub analysis: Answers<'o>,
    pub later: &'o mut Models<'a>,
}

impl Curves {
    /// Samples the curves that begin at a point.
    pub fn begin(&mut self, origin: &mut Origin, sweep: &Sweep) {
        let (point, model) = (origin.point, &origin.model.checked);
        self.properties = model.properties.len();
        for line in sweep.lines_from(point) {
            let is_open =
                |&own: &usize| !self.ahead.contains_key(&(point, own)) && !self.barren.contains(&(own, line.constant));
            let open: Vec<_> = (0..self.properties).filter(is_open).collect();
            let series = open.iter().filter_map(|&property| origin.analysis.series(property)).collect();
            for batch in Series::batches(self.follow(series, line, origin)) {
                self.sample(&batch, line, origin);
            }
            // A property with an error here may have none at the next point.
            let is_in_vain =
                |&own: &usize| !self.ahead.contains_key(&(point, own)) && model.properties[own].question.is_ok();
            self.barren.extend(open.into_iter().filter(is_in_vain).map(|property| (property, line.constant)));
        }
    }

    /// Gives up the answers that it has for a point, by property.
    pub fn take(&mut self, point: usize) -> HashMap<usize, Answer> {
        let take = |property| Some((property, self.ahead.remove(&(point, property))??));
        let answers: HashMap<_, _> = (0..self.properties).filter_map(take).collect();
        self.answers -= answers.len();
        answers
    }

    /// How many answers are waiting for their turn.
    pub fn waiting(&self) -> usize {
        self.answers
    }

    /// Whether a point needs no more work.
    pub fn cover(&self, point: usize) -> bool {
        let is_known = |property| self.ahead.get(&(point, property)).is_some_and(Option::is_some);
        self.properties > 0 && (0..self.properties).all(is_known)
    }

    /// Extends each series along a line for as long as only its bound changes. It gives none unless some bound does.
    fn follow(&self, mut all: Vec<Series>, line: Line, origin: &mut Origin) -> Vec<Series> {
        for (place, point) in line.points().enumerate().take(MOST_POINTS).skip(1) {
            let is_growing =
                |series: &Series| series.bounds.len() == place && !self.ahead.contains_key(&(point, series.property));
            if !all.iter().any(is_growing) {
                break;
            }
            let Some(model) = origin.later.peek(point) else { break };
            let Some(mut twins) = Twins::new(&origin.model.checked, &model.checked) else { break };
            for series in all.iter_mut().filter(|series| is_growing(series)) {
                series.bounds.extend(twins.bound(series.property));
            }
        }
        let has_curve = all.iter().any(|series| series.bounds.iter().any(|&bound| bound != series.bounds[0]));
        all.retain(|series| has_curve && series.bounds.len() > 1);
        all
    }

    fn sample(&mut self, batch: &[Series], line: Line, origin: &mut Origin) {
        let points: Vec<_> = line.points().take(batch[0].bounds.len()).collect();
        let longest = Some(points[batch[0].longest()]).filter(|&point| point != origin.point);
        let longest = longest.map(|point| origin.later.peek(point).expect("it was followed there"));
        let answers = origin.analysis.run_curves(batch, &points, longest.as_deref().unwrap_or(origin.model));
        self.answers += answers.as_ref().map_or(0, Vec::len);
        let mut answers = answers.into_iter().flatten();
        for point in points {
            self.ahead.extend(batch.iter().map(|series| ((point, series.property), answers.next())));
        }
    }
}
