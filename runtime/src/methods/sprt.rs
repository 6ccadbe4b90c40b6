//! `sprt`: sequential probability ratio tests. Wald's (1945) is for a probability, and Bartlett's (1946) for a reward.
//!
//! The evidence is the logarithm of the likelihood ratio, with the sign that makes it speak for the comparison.

use libm::{log, log1p};

use super::hypothesis::{Answers, Test};
use super::least::Least;
use super::{Method, Planned, checks, precision, refusals};
use crate::driver::{Rule, Tally};
use crate::special::normal_quantile;
use crate::{Failure, Guarantee, Options, Outcome, Quantity, Question, Refusal, rounded};

pub(super) const METHOD: Method = Method {
    name: "sprt",
    aliases: &[],
    options: &["samples", "alpha", "beta", "indifference", "min_samples", "max_reward"],
    answers: |question| {
        question.threshold.is_some() && matches!(question.quantity, Quantity::Probability | Quantity::Reward)
    },
    plan,
};

/// The share of the chance of an error that each look at a far mean may take, and the least sample for such a look.
const FAR_SHARE: f64 = 1e-4;
const LARGE_SAMPLE: u64 = 10_000;

/// The default of `--indifference` at the thresholds 0 and 1.
const RAREST_WITNESS: f64 = 0.001;

#[derive(Debug)]
struct Sprt {
    test: Test,
    alpha: f64,
    beta: f64,
    indifference: f64,
    /// The evidence at which the answer is false, and that at which it is true.
    limits: [f64; 2],
    kind: Kind,
}

#[derive(Debug)]
enum Kind {
    /// The evidence of one success and of one failure.
    Wald([f64; 2]),
    /// The threshold is 0 or 1, and one path can refute it. So many paths without one confirm it.
    Witness(u64),
    Bartlett {
        least: Least,
        max_reward: Option<f64>,
        /// So many standard errors between a large sample's mean and the threshold are an answer too. Bartlett's ratio
        /// grows slowly where the indifference is tiny beside the deviation, however far off the mean is.
        far: f64,
    },
}

fn plan(question: Question, options: &Options) -> Planned {
    let test = Test::new(question.threshold.expect("`sprt` answers only tests"), options);
    let (alpha, beta) = (options.alpha.unwrap_or(Options::ERROR), options.beta.unwrap_or(Options::ERROR));
    if alpha + beta >= 1.0 {
        let option = if options.alpha.is_some() { "alpha" } else { "beta" };
        return Err(Refusal::new(option, "--alpha and --beta must add up to less than 1").help("lower them"));
    }
    let (indifference, kind) = match question.quantity {
        Quantity::Probability => plan_probability(test, [alpha, beta], options)?,
        _ => plan_reward(test, alpha.min(beta), options)?,
    };
    let limits = [log(alpha) - log1p(-beta), log1p(-alpha) - log(beta)];
    Ok(Box::new(Sprt { test, alpha, beta, indifference, limits, kind }))
}

fn plan_probability(test: Test, [alpha, beta]: [f64; 2], options: &Options) -> Result<(f64, Kind), Refusal> {
    refusals::refuse_any(options, &["min_samples", "max_reward"], "a test of a probability")?;
    let theta = test.threshold.value;
    let is_extreme = theta == 0.0 || theta == 1.0;
    let room = if is_extreme { 1.0 } else { theta.min(1.0 - theta) };
    let distance = options.indifference.unwrap_or(if is_extreme { RAREST_WITNESS } else { (room / 10.0).min(0.01) });
    if distance >= room {
        let message = format!("--indifference {distance:?} around the threshold {theta:?} reaches 0 or 1");
        return Err(Refusal::new("indifference", message).help("lower it"));
    }
    if is_extreme {
        let error = if test.threshold.is_met_by(theta) { beta } else { alpha };
        return Ok((distance, Kind::Witness(precision::count(log(error) / log1p(-distance), "indifference")?)));
    }
    let steps = [log1p(2.0 * distance / (theta - distance)), -log1p(2.0 * distance / (1.0 - theta - distance))];
    // Even the faster way to an answer must fit in the paths that there can be.
    precision::count(1.0 / steps[0].max(-steps[1]), "indifference")?;
    Ok((distance, Kind::Wald(steps.map(|step| test.sign() * step))))
}

fn plan_reward(test: Test, error: f64, options: &Options) -> Result<(f64, Kind), Refusal> {
    let distance = options.indifference.unwrap_or(test.threshold.value.abs() / 100.0);
    if distance == 0.0 {
        let refusal = Refusal::new("indifference", "a test of a reward against 0 needs --indifference");
        return Err(refusal.help("give the least expected reward that must be told from 0"));
    }
    let to_see_bound = options.max_reward.map(|bound| bound * log(2.0 / error) / distance);
    let least = Least::new(options, to_see_bound, "indifference")?;
    let far = if options.method.is_none() { normal_quantile(error * FAR_SHARE) } else { f64::INFINITY };
    Ok((distance, Kind::Bartlett { least, max_reward: options.max_reward, far }))
}

impl Sprt {
    #[inline]
    fn answer(&self, evidence: f64) -> Option<bool> {
        (evidence <= self.limits[0] || evidence >= self.limits[1]).then_some(evidence > 0.0)
    }

    /// The answers so far, and a number of samples before which they cannot both be in.
    #[inline]
    fn assess(&self, tally: &Tally) -> (Answers, u64) {
        let threshold = self.test.threshold;
        match self.kind {
            Kind::Wald([success, failure]) => {
                let evidence =
                    tally.readings().map(|hits| hits as f64 * success + (tally.samples - hits) as f64 * failure);
                let [low, high] = evidence.map(|evidence| {
                    let to_true = (self.limits[1] - evidence) / success.max(failure);
                    to_true.min((self.limits[0] - evidence) / success.min(failure))
                });
                (evidence.map(|evidence| self.answer(evidence)), (low.max(high) * (1.0 - 1e-9)) as u64)
            }
            Kind::Witness(enough) => {
                let unanimous = if threshold.value == 0.0 { 0 } else { tally.samples };
                let at_threshold = threshold.is_met_by(threshold.value);
                let answer = |successes| match successes == unanimous {
                    true => (tally.samples >= enough).then_some(at_threshold),
                    false => Some(!at_threshold),
                };
                (tally.readings().map(answer), 1)
            }
            Kind::Bartlett { least, far, .. } => match least.wanted(tally) {
                // One large reward can bring an answer, so nothing can be skipped.
                0 => ([self.bartlett(tally, far); 2], 1),
                wanted => ([None; 2], wanted),
            },
        }
    }

    #[inline]
    fn bartlett(&self, tally: &Tally, far: f64) -> Option<bool> {
        let excess = tally.sum - tally.samples as f64 * self.test.threshold.value;
        match self.reward_evidence(tally) {
            Some(evidence) if tally.samples >= LARGE_SAMPLE && excess * excess > far * far * tally.scatter() => {
                Some(evidence > 0.0)
            }
            Some(evidence) => self.answer(evidence),
            None => Some(self.test.threshold.is_met_by(tally.largest)),
        }
    }

    /// `None` while all rewards are equal.
    #[inline]
    fn reward_evidence(&self, tally: &Tally) -> Option<f64> {
        let (samples, scatter) = (tally.samples as f64, tally.scatter());
        let excess = tally.sum - samples * self.test.threshold.value;
        (scatter != 0.0).then(|| self.test.sign() * 2.0 * self.indifference * samples * excess / scatter)
    }
}

impl Rule for Sprt {
    fn fixed_samples(&self) -> Option<u64> {
        None
    }

    fn most_samples(&self) -> u64 {
        self.test.most_samples
    }

    fn tolerance(&self, tally: &Tally) -> Option<[f64; 2]> {
        let excess = tally.mean()? - self.test.threshold.value;
        let margin = excess.abs() + self.indifference;
        Some(if excess > 0.0 { [margin, f64::INFINITY] } else { [f64::INFINITY, margin] })
    }

    fn samples_wanted(&self, tally: &Tally) -> u64 {
        match self.assess(tally) {
            ([Some(_), Some(_)], _) => 0,
            (_, wanted) => wanted.max(1).min(self.test.samples_left(tally)),
        }
    }

    fn statistic(&self, tally: &Tally) -> Option<(f64, [f64; 2])> {
        let evidence = match self.kind {
            Kind::Wald([success, failure]) => tally.sum * success + (tally.samples as f64 - tally.sum) * failure,
            Kind::Witness(_) => return None,
            Kind::Bartlett { .. } => self.reward_evidence(tally)?,
        };
        Some((evidence, self.limits))
    }

    fn check(&self, tally: &Tally) -> Result<(), Failure> {
        if let Kind::Bartlett { max_reward, .. } = self.kind { checks::rewards(tally, max_reward) } else { Ok(()) }
    }

    fn conclude(&self, tally: &Tally, complete: bool) -> Outcome {
        let (answers, theta) = (self.assess(tally).0, self.test.threshold.value);
        let (alpha, beta, distance) = (self.alpha, self.beta, rounded(self.indifference, 10));
        let promise = |quantity: &str, bound: &str, [alpha, beta]: [f64; 2]| {
            format!(
                "If the {quantity} is at least {distance:?} away from {theta:?}, the chance of a wrong `false` is {bound} \
                 {alpha:?} and that of a wrong `true` {bound} {beta:?}; nearer than that, either answer may come."
            )
        };
        let (guarantee, statement) = match self.kind {
            // These are Wald's bounds. His limits do not quite promise α and β themselves.
            Kind::Wald(_) => {
                let errors = [alpha / (1.0 - beta), beta / (1.0 - alpha)].map(rounded_up);
                (Guarantee::Exact, promise("true probability", "at most", errors))
            }
            Kind::Witness(_) if answers[0] != Some(self.test.threshold.is_met_by(theta)) => (
                Guarantee::Exact,
                format!("A path shows that the probability is not {theta}, so the answer is certain."),
            ),
            Kind::Witness(_) => {
                let error = if answers[0] == Some(true) { beta } else { alpha };
                let risk =
                    format!("were it {distance:?} or more away, that would happen with a chance of at most {error:?}");
                (Guarantee::Exact, format!("No path spoke against a probability of {theta}; {risk}."))
            }
            Kind::Bartlett { .. } => (Guarantee::Asymptotic, promise("expected reward", "up to about", [alpha, beta])),
        };
        let mut outcome = Outcome::of(tally, complete, guarantee, statement);
        if let Kind::Bartlett { least, .. } = self.kind {
            // No reward is negative, so a rare one cannot bring the mean down to a threshold that is well below it.
            outcome.doubts.extend(least.doubt(tally).filter(|_| theta + self.indifference > tally.largest));
        }
        self.test.conclude(answers, tally, outcome)
    }
}

/// A chance rounded up to three digits.
fn rounded_up(chance: f64) -> f64 {
    let unit = libm::exp10(libm::log10(chance).floor() - 2.0).max(f64::MIN_POSITIVE);
    rounded((chance / unit).ceil() * unit, 3)
}
