//! Answers a property that is made of others: arithmetic and logic on results, filters, and operators inside operators.
//!
//! Each operator that is sampled has a share of the chance of error, so that all their intervals hold together, and with them
//! the one that they give for the whole. Those that keep it too wide are sampled again, each time with half their last share.

mod grow;
mod leaf;
mod tree;
mod uniform;

use std::cell::Cell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use smc_model::expr::{Enclosure, Expr, Op, Type};
use smc_model::{Diagnostic, Part, PartKind, Query, Question, Span};
use smc_runtime::{Allowance, Failure, Guarantee, Options, Outcome, Study, Verdict, blank_outcome, percent};

use self::grow::{Found, Grower};
use self::leaf::{Leaf, Sampler};
use self::tree::{Node, Valuer, at};
use super::answer::{Details, Listed};
use super::atlas::Atlas;
use super::{Answer, Answers};

/// The defaults of `--confidence`, for a number and for a truth.
const CONFIDENCES: [f64; 2] = [0.95, 0.99];
/// By default half the interval is this share of the value, or this much if it is made of probabilities alone.
const WIDTH: f64 = 0.01;
/// Unless a width calls for it, no leaf is sampled to a smaller relative width than this; or than the second if it is rare.
pub(crate) const FINEST: f64 = 0.003;
const RARE_TIMES: f64 = 10.0;
/// How many times narrower a leaf gets in one round, at least and at most, and where nothing tells how much is needed.
const NARROWING: [f64; 3] = [1.5, 30.0, 4.0];
/// The most states that a `print` shows.
const MOST_LISTED: usize = 1000;

/// How well a property is to be known.
#[derive(Clone, Copy)]
pub(crate) struct Demand {
    /// The chance that the answer is wrong.
    pub error: f64,
    /// See [`FINEST`].
    pub finest: f64,
}

impl Answers<'_> {
    pub(super) fn run_compound(&self, property: usize) -> Answer {
        let (start, serial) = (Instant::now(), Cell::new(1));
        let answer =
            self.sampler(property, &serial).and_then(|sampler| self.repeat(sampler).map_err(|error| vec![error]));
        let mut answer = answer.unwrap_or_else(|errors| self.answer(property, Err(errors), [Duration::ZERO; 2]));
        answer.details.is_of_schedulers = self.model.checked.is_of_schedulers(property);
        Answer { sampling_time: start.elapsed().saturating_sub(answer.compile_time), ..answer }
    }

    /// The verdict of a property from intervals alone, so with no region of indifference and no ties. Its options' widths are ignored.
    pub fn weigh(&self, property: usize, demand: Demand, serial: &Cell<u64>) -> Result<Outcome, Vec<Diagnostic>> {
        let mut sampler = self.sampler(property, serial)?;
        (sampler.options.width, sampler.options.relative_width) = (None, None);
        let weigh = || {
            let (mut atlas, term, span) = self.atlas(property)?;
            let mut outcome = Inquiry::new(&mut atlas, &sampler, term, span)?.answer(Some(demand))?.0;
            let has_tied = outcome.warnings.iter().any(|warning| warning == TIED);
            outcome.verdict = if has_tied { Some(Verdict::Unknown) } else { outcome.verdict };
            Ok(outcome)
        };
        weigh().map_err(|error| vec![error])
    }

    fn sampler<'s>(&'s self, property: usize, serial: &'s Cell<u64>) -> Result<Sampler<'s>, Vec<Diagnostic>> {
        let options = self.model.options_of(property, self.settings)?;
        let Self { model, settings, progress, ref executor, .. } = *self;
        Ok(Sampler { model, settings, executor, progress, property, options, serial })
    }

    /// With the property's term, which for a single operator is made here.
    fn atlas(&self, property: usize) -> Result<(Atlas<'_>, Expr, Span), Diagnostic> {
        let mut atlas = Atlas::new(&self.model.checked, &[property], self.settings)?;
        let model = &mut atlas.model;
        let (span, question) = (model.properties[0].span, model.questions().next().expect("it has no errors").clone());
        let term = match question.query {
            Query::Term(term) => term,
            _ => {
                let ty = if question.threshold.is_some() { Type::Bool } else { Type::Double };
                model.parts.push(Part { kind: PartKind::Question(question), span });
                model.exprs.apply(Op::Part(model.parts.len() as u32 - 1, ty), &[])
            }
        };
        Ok((atlas, term, span))
    }

    fn repeat(&self, sampler: Sampler) -> Result<Answer, Diagnostic> {
        let (property, (mut atlas, term, span)) = (sampler.property, self.atlas(sampler.property)?);
        if let Some(answer) = self.lone_operator(&mut atlas, &sampler, term)? {
            return Ok(answer);
        }
        let count = sampler.options.repeat;
        let mut inquiry = Inquiry::new(&mut atlas, &sampler, term, span)?;
        let (first, details) = inquiry.answer(None)?;
        let mut outcomes = vec![first.clone()];
        while count.is_some_and(|count| count > outcomes.len() as u64) && !self.settings.is_cut_short() {
            outcomes.push(inquiry.answer(None)?.0);
        }
        let study = count.map(|count| Study::of(outcomes, count));
        let first = study.as_ref().map_or(first, Study::first);
        Ok(Answer { study, details, ..self.answer(property, Ok(first), [Duration::ZERO; 2]) })
    }

    /// A property that is one operator with others inside it is like any other, once those are conditions on the variables.
    fn lone_operator(&self, atlas: &mut Atlas, sampler: &Sampler, term: Expr) -> Result<Option<Answer>, Diagnostic> {
        let mut grower = Grower::new(atlas, sampler);
        let Some(Part { kind: PartKind::Question(question), span }) = grower.lone_part(term) else { return Ok(None) };
        // A threshold on every scheduler is a search, which the tree makes.
        let is_of_all = grower.atlas.model.has_choices && question.threshold.is_some() && question.optimum.is_none();
        if is_of_all && self.settings.max_states > 0 && self.settings.wants_table(&sampler.options) != Some(false) {
            return Ok(None);
        }
        let (question, found) = (grower.flattened(&question, span)?, grower.found);
        let with = atlas.model.questions().next().and_then(|own| own.with.clone());
        let leaf = Leaf::new(&question, atlas.initial.get(0), span);
        // An option that it has no use for may serve another property.
        let is_lenient = self.model.properties().len() > 1;
        let mut answer = sampler.analyse(atlas, Question { with, ..question }, &leaf, self.settings, is_lenient);
        answer.outcome.iter_mut().for_each(|outcome| outcome.warnings.extend(found.has_tied.then(|| TIED.into())));
        Ok(Some(answer))
    }
}

/// The tree of one property, and its leaves.
struct Inquiry<'i> {
    atlas: &'i Atlas<'i>,
    sampler: &'i Sampler<'i>,
    roots: Vec<Rc<Node>>,
    found: Found,
    is_truth: bool,
    /// The verdicts that would rest on a value under uniform choices, and so prove nothing of other schedulers.
    unproved: &'static [bool],
    span: Span,
}

impl<'i> Inquiry<'i> {
    fn new<'a: 'i>(
        atlas: &'i mut Atlas<'a>,
        sampler: &'i Sampler<'i>,
        term: Expr,
        span: Span,
    ) -> Result<Self, Diagnostic> {
        let mut grower = Grower::new(atlas, sampler);
        let (roots, found) = (grower.roots(term, span)?, grower.found);
        let unproved = uniform::unproved_verdicts(&atlas.model, term);
        Ok(Self { is_truth: atlas.model.exprs.ty(term) == Type::Bool, unproved, atlas, sampler, roots, found, span })
    }

    fn options(&self) -> &Options {
        &self.sampler.options
    }

    /// Samples every leaf afresh, and then some again, until the result is as precise as was asked.
    fn answer(&mut self, demand: Option<Demand>) -> Result<(Outcome, Details), Diagnostic> {
        let asked = if self.is_truth { self.options().confidence_of_verdict() } else { self.options().confidence };
        let confidence = asked.unwrap_or(CONFIDENCES[usize::from(self.is_truth)]);
        let Demand { error, finest } = demand.unwrap_or(Demand { error: 1.0 - confidence, finest: FINEST });
        let (share, is_fixed) = (error / self.found.leaves.len().max(1) as f64, self.sampler.is_fixed());
        let mut outcome = blank_outcome("solve", Guarantee::Numerical);
        self.found.leaves.iter_mut().for_each(Leaf::forget);
        let (mut chosen, mut narrowing): (Vec<_>, _) = ((0..self.found.leaves.len()).collect(), 1.0);
        chosen.retain(|&place| !self.found.leaves[place].is_settled);
        if self.is_truth && self.values(&self.leaf_values())?.0[0].is_exact() {
            chosen.clear();
        }
        let mut failure = None;
        while !chosen.is_empty() && failure.is_none() {
            for &place in chosen.iter().take_while(|_| !self.atlas.settings.is_cut_short()) {
                let leaf = &mut self.found.leaves[place];
                let error = if is_fixed { share } else { share * 0.5_f64.powi(leaf.rounds + 1) };
                match self.sampler.sample(self.atlas, leaf, error, narrowing) {
                    Err(error) if leaf.rounds > 0 && error.code == "no-answer" => failure = Some(error.message),
                    result => result?,
                }
                leaf.outcome.iter().for_each(|own| {
                    (outcome.samples, outcome.steps) = (outcome.samples + own.samples, outcome.steps + own.steps)
                });
            }
            outcome.complete = !self.atlas.settings.is_cut_short();
            (chosen, narrowing) =
                if is_fixed || !outcome.complete { Default::default() } else { self.next_round(finest)? };
        }
        outcome.confidence = Some(1.0 - error);
        self.conclude(outcome, failure)
    }

    fn leaf_values(&self) -> Vec<Enclosure> {
        self.found.leaves.iter().map(|leaf| leaf.value).collect()
    }

    /// The value of each root, and whether two numbers were taken for equal.
    fn values(&self, leaves: &[Enclosure]) -> Result<(Vec<Enclosure>, bool), Diagnostic> {
        let mut valuer = Valuer { atlas: self.atlas, leaves, has_tied: false };
        let values = self.roots.iter().map(|root| Ok(valuer.values(root)?[0])).collect::<Result<_, Diagnostic>>()?;
        Ok((values, valuer.has_tied))
    }

    /// The most that half of the interval of a value may be.
    fn width_for(&self, value: Enclosure) -> f64 {
        let size = if value.guess.is_finite() { value.guess.abs() } else { 0.0 };
        let least = if self.found.leaves.iter().all(Leaf::is_share) { WIDTH } else { 0.0 };
        let asked = self.options().width.or(self.options().relative_width.map(|share| share * size));
        if self.is_truth { 0.0 } else { asked.unwrap_or(least.max(WIDTH * size)) }
    }

    /// The leaves that keep the result too wide, and how many times narrower they should get.
    fn next_round(&self, finest: f64) -> Result<(Vec<usize>, f64), Diagnostic> {
        let (leaves, [least, most, blind]) = (self.leaf_values(), NARROWING);
        let values = self.values(&leaves)?.0;
        let excess = |root: usize| values[root].half_width() / self.width_for(values[root]);
        let Some(root) =
            (0..values.len()).filter(|&root| excess(root) > 1.0).max_by(|&a, &b| excess(a).total_cmp(&excess(b)))
        else {
            return Ok(Default::default());
        };
        let Options { width, relative_width, .. } = *self.options();
        let is_in_reach =
            !self.is_truth && (width.is_some() || relative_width.is_some() && !values[root].contains(0.0));
        let can_improve = |&place: &usize| {
            let leaf = &self.found.leaves[place];
            let is_rare = leaf.outcome.as_ref().is_some_and(|own| own.runs.is_some());
            let is_fine = match (width, relative_width) {
                _ if is_in_reach && values[root].half_width().is_finite() => leaf.relative_width() <= 1e-9,
                (Some(width), _) if self.is_truth => leaf.value.half_width() <= width,
                (_, Some(share)) if self.is_truth => leaf.relative_width() <= share,
                _ => leaf.relative_width() <= finest * if is_rare { RARE_TIMES } else { 1.0 },
            };
            // The second round looks for a rare event.
            let most_rounds = if leaf.is_share() && [0.0, 1.0].contains(&leaf.value.guess) {
                2
            } else if leaf.value.contains(0.0) {
                4
            } else {
                12
            };
            !leaf.value.is_exact() && !is_fine && leaf.rounds < most_rounds
        };
        let open: Vec<_> = (0..leaves.len()).filter(can_improve).collect();
        let bearable = self.width_for(values[root]) / (8 * leaves.len()) as f64;
        let matters = |&place: &usize| {
            let collapsed = |(own, leaf): (usize, &Enclosure)| {
                if own == place || leaf.guess.is_nan() { *leaf } else { Enclosure::exactly(leaf.guess) }
            };
            let alone = self.values(&leaves.iter().enumerate().map(collapsed).collect::<Vec<_>>());
            !alone.is_ok_and(|(alone, _)| alone[root].half_width() <= bearable && !alone[root].low.is_nan())
        };
        let is_anyones_fault = (0..leaves.len()).any(|place| matters(&place));
        let chosen: Vec<_> = open.into_iter().filter(|place| !is_anyones_fault || matters(place)).collect();
        if is_in_reach && !chosen.is_empty() {
            let outcomes = chosen.iter().flat_map(|&place| &self.found.leaves[place].outcome);
            let work = outcomes.map(|own| own.steps + own.samples).sum();
            let allowed = Allowance::until(self.atlas.settings.deadline).check(work, excess(root).powi(2));
            if let Err(Failure::Method { message, help }) = allowed {
                return Err(Diagnostic::error("no-answer", message).at(self.span, "").note(help));
            }
        }
        let narrowing = if excess(root).is_finite() { 1.2 * excess(root) } else { blind };
        let room =
            chosen.iter().map(|&place| 1.1 * self.found.leaves[place].relative_width() / finest).fold(0.0, f64::max);
        let has_floor = !is_in_reach && width.or(relative_width).is_none() && room > 0.0;
        Ok((chosen, if has_floor { narrowing.min(room) } else { narrowing }.clamp(least, most)))
    }

    fn conclude(&self, mut outcome: Outcome, failure: Option<String>) -> Result<(Outcome, Details), Diagnostic> {
        let (leaves, found) = (self.leaf_values(), &self.found);
        let (values, has_tied) = self.values(&leaves)?;
        let [least, greatest] = [values[0], values[values.len() - 1]];
        if least.low.is_nan() || greatest.high.is_nan() {
            let error = Diagnostic::error("no-answer", "this property is not a number").at(self.span, "");
            return Err(
                error.note("it takes 0/0 or the like, as a probability does under a condition that never holds")
            );
        }
        self.describe_method(&mut outcome);
        let mut details = Details { listing: self.listing(&leaves)?, ..Details::default() };
        let is_wide = values.iter().any(|&value| value.half_width() > self.width_for(value));
        if self.is_truth {
            let truth = least.truth().filter(|_| !found.leaves.iter().any(Leaf::is_in_doubt));
            let is_unproved = truth.is_some_and(|own| self.unproved.contains(&own));
            outcome.warnings.extend(truth.filter(|_| is_unproved).map(uniform::warning));
            outcome.verdict = Some(
                truth
                    .filter(|_| !is_unproved)
                    .map_or(Verdict::Unknown, |truth| if truth { Verdict::True } else { Verdict::False }),
            );
        } else {
            let is_one = least.guess == greatest.guess || outcome.samples == 0 && least.high >= greatest.low;
            outcome.estimate = Some(least.guess).filter(|guess| is_one && !guess.is_nan());
            outcome.interval = Some([least.low, greatest.high]);
            details.range = (values.len() > 1).then_some([least, greatest]);
        }
        let is_asked =
            self.options().width.or(self.options().relative_width).is_some() || !least.half_width().is_finite();
        if is_wide && outcome.complete && (self.is_truth || is_asked || found.leaves.is_empty()) {
            let problem = if self.is_truth {
                "the values are too near for their intervals to decide this"
            } else {
                "the interval is wider than was asked"
            };
            outcome.warnings.push(failure.map_or(problem.into(), |cause| format!("{problem}: {cause}")));
        }
        if !self.is_truth && outcome.complete && values.iter().any(|value| value.guess.is_nan()) {
            outcome
                .warnings
                .push("the sampled values give 0/0 or the like, as under a condition that no path met".into());
        }
        // An `E` can fail although one of several initial states has a path.
        let is_shown =
            self.atlas.initial.len() == 1 || outcome.verdict == Some(Verdict::True) || !self.has_bare_exists();
        if let ([Some(witness)], true) = (&found.witnesses[..], is_shown) {
            details.witness = Some(witness.clone());
        }
        outcome.warnings.extend((has_tied || found.has_tied).then(|| TIED.into()));
        Ok((outcome, details))
    }

    /// Whether the property is an `E` that is asked of every initial state.
    fn has_bare_exists(&self) -> bool {
        let model = &self.atlas.model;
        let is_bare = |part: &Part| match part.kind {
            PartKind::Filter { value, .. } => {
                part.span == self.span && matches!(model.exprs.node(value).op, Op::Part(..))
            }
            _ => false,
        };
        model.parts.iter().any(is_bare)
    }

    /// Gives an outcome the method, the guarantee and the warnings of the leaves.
    fn describe_method(&self, outcome: &mut Outcome) {
        let own = || self.found.leaves.iter().flat_map(|leaf| &leaf.outcome);
        let order = [Guarantee::Numerical, Guarantee::Exact, Guarantee::Bayesian, Guarantee::Asymptotic];
        let weakest =
            own().max_by_key(|own| order.iter().position(|&kind| kind == own.guarantee).unwrap_or(order.len()));
        (outcome.method, outcome.guarantee) =
            weakest.map_or(("solve", Guarantee::Numerical), |own| (own.method, own.guarantee));
        outcome.undecided = own().map(|own| own.undecided).sum();
        for warning in
            own().filter(|own| own.guarantee != Guarantee::Exact || own.undecided > 0).flat_map(|own| &own.warnings)
        {
            outcome
                .warnings
                .extend((!outcome.warnings.contains(warning) && outcome.warnings.len() < 5).then(|| warning.clone()));
        }
        let subject = if self.is_truth { "The verdict is right" } else { "The interval holds the value" };
        let confidence = percent(outcome.confidence.unwrap_or(1.0));
        outcome.statement = match outcome.guarantee {
            Guarantee::Numerical if self.found.has_sampled_witness => {
                "A sampled path settles this. `smc simulate --witness` or `--counterexample` shows one, given `P=?` for `E` or `A`.".into()
            }
            Guarantee::Numerical if self.found.has_table || weakest.is_some() => "This was worked out from the table of states.".into(),
            Guarantee::Numerical => "This was worked out from the variables.".into(),
            Guarantee::Exact => format!("{subject} at least {confidence} of the time, since those of all its parts hold together."),
            _ => format!("{subject} about {confidence} of the time, if the intervals of its parts are as good as they say."),
        };
        if outcome.guarantee == Guarantee::Numerical {
            outcome.confidence = Some(1.0);
        }
    }

    fn listing(&self, leaves: &[Enclosure]) -> Result<Vec<Listed>, Diagnostic> {
        let (mut valuer, mut listing) = (Valuer { atlas: self.atlas, leaves, has_tied: false }, Vec::new());
        for &(ref states, ref node, ty, shows_zeros) in &self.found.printed {
            let values = valuer.values(node)?;
            let mut shown: Vec<_> =
                (0..states.len()).filter(|&place| shows_zeros || at(&values, place).truth() != Some(false)).collect();
            shown.sort_by_cached_key(|&place| self.atlas.rank(&states.get(place)));
            let entry = |&place: &usize| (self.atlas.valuation(&states.get(place)), at(&values, place));
            listing.push(Listed {
                count: shown.len(),
                is_truth: ty == Type::Bool,
                states: shown.iter().take(MOST_LISTED).map(entry).collect(),
            });
        }
        Ok(listing)
    }
}

const TIED: &str = "a value is within a hundred-millionth of what it is compared with, and was taken to equal it";
