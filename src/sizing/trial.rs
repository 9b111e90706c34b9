//! Whether one size meets the targets.

use std::fmt;

use super::error::SizingError;
use crate::experiment::{
    AnyModel, Estimate, Experiment, ExperimentError, Outlook, Results, Split, Study,
};
use crate::stats::significant;

/// The confidence that it takes to stop early. Looking again and again at the usual one would be
/// wrong more often than that says.
pub(super) const EARLY: f64 = 0.999;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    pub(crate) measure: String,
    pub(crate) bound: f64,
    pub(crate) is_ceiling: bool,
}

/// A value that is on the bound meets it, whichever way its last digits were rounded.
pub(crate) fn is_within(value: f64, bound: f64, is_ceiling: bool) -> bool {
    let excess = if is_ceiling { value - bound } else { bound - value };
    excess <= 1e-11 * bound.abs()
}

impl Target {
    pub(super) fn admits(&self, value: f64) -> bool {
        is_within(value, self.bound, self.is_ceiling)
    }

    pub(super) fn judge(&self, (low, high): (f64, f64)) -> Verdict {
        match (self.admits(low), self.admits(high)) {
            (true, true) => Verdict::Meets,
            (false, false) => Verdict::Fails,
            _ => Verdict::Unsure,
        }
    }

    /// Whether nothing at all was seen against it, and that may be luck.
    fn is_untested_by(&self, estimate: &Estimate) -> bool {
        let is_best = estimate.value() == f64::from(!self.is_ceiling);
        is_best && !estimate.is_quantile() && estimate.exact().is_none()
    }
}

/// From the worst, so that the least of several is that of them all.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Verdict {
    Fails,
    Unsure,
    Meets,
}

/// What a verdict rests on.
#[derive(Clone, Debug)]
pub(crate) enum Evidence {
    Unstable,
    /// Each target's measure.
    Formula(Vec<f64>),
    Runs(Box<Results>),
    /// One target's place and its estimate by splitting, and what is known of the others.
    Split(usize, Box<Split>, Box<Self>),
}

/// One target's measure at one size.
pub(crate) enum Reading<'a> {
    Exact(f64),
    Estimate(&'a Estimate),
}

impl Evidence {
    pub(crate) fn is_noisy(&self) -> bool {
        matches!(self, Self::Split(..))
            || self.results().is_some_and(|results| !results.are_exact())
    }

    pub(super) fn results(&self) -> Option<&Results> {
        match self {
            Self::Runs(results) => Some(results),
            Self::Split(.., others) => others.results(),
            _ => None,
        }
    }

    /// There are none if it is unstable.
    pub(crate) fn readings<'a>(&'a self, targets: &[Target]) -> Vec<Reading<'a>> {
        match self {
            Self::Unstable => Vec::new(),
            Self::Formula(values) => values.iter().copied().map(Reading::Exact).collect(),
            Self::Runs(results) => {
                targets.iter().map(|target| Reading::Estimate(&results[&target.measure])).collect()
            }
            Self::Split(place, split, others) => {
                let mut readings =
                    others.readings(&[&targets[..*place], &targets[place + 1..]].concat());
                readings.insert(*place, Reading::Estimate(&split.estimate));
                readings
            }
        }
    }

    pub(super) fn describe(&self, targets: &[Target]) -> String {
        let readings = targets.iter().zip(self.readings(targets));
        let readings = readings.map(|(target, reading)| format!("{} {reading}", target.measure));
        match self {
            Self::Unstable => "no steady state".to_owned(),
            _ => readings.collect::<Vec<_>>().join(", "),
        }
    }
}

impl fmt::Display for Reading<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Exact(value) => f.write_str(&significant(*value)),
            Self::Estimate(estimate) => estimate.fmt(f),
        }
    }
}

pub(super) struct Trial {
    pub(super) verdict: Verdict,
    pub(super) evidence: Evidence,
    /// Whether more runs could not change it.
    pub(super) is_final: bool,
}

/// How much of the model all the runs saw, in time or else in whole runs.
fn exposure(results: &Results) -> f64 {
    results.runs().len() as f64
        * Some(results.duration()).filter(|it| it.is_finite()).unwrap_or(1.0)
}

impl Trial {
    fn noisy_results(&self) -> Option<&Results> {
        match &self.evidence {
            Evidence::Runs(results) if !results.are_exact() => Some(results),
            _ => None,
        }
    }

    pub(super) fn leaves_untested(&self, targets: &[Target]) -> bool {
        let is_so =
            |results: &Results| targets.iter().any(|it| it.is_untested_by(&results[&it.measure]));
        self.noisy_results().is_some_and(is_so)
    }

    /// What one clump of events adds to the target's measure, times the exposure. For a sum of
    /// rare clumps that is the variance over the mean.
    pub(super) fn clump(&self, target: &Target) -> Option<f64> {
        let results = self.noisy_results()?;
        let estimate =
            Some(&results[&target.measure]).filter(|it| target.is_ceiling && it.value() > 0.0)?;
        Some(estimate.standard_error()?.powi(2) / estimate.value() * exposure(results))
    }
}

#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) experiment: &'a Experiment,
    pub(super) targets: &'a [Target],
}

impl Judge<'_> {
    fn by_values(&self, values: impl IntoIterator<Item = f64>) -> Verdict {
        let meets = self.targets.iter().zip(values).all(|(target, value)| target.admits(value));
        if meets { Verdict::Meets } else { Verdict::Fails }
    }

    fn by_formula(&self, exact: impl Fn(&str) -> Option<f64>) -> Option<Trial> {
        let values = self.targets.iter().map(|target| exact(&target.measure));
        let values: Vec<_> = values.collect::<Option<_>>()?;
        let verdict = self.by_values(values.iter().copied());
        Some(Trial { verdict, evidence: Evidence::Formula(values), is_final: true })
    }

    pub(super) fn without_runs(&self, model: &dyn AnyModel) -> Option<Trial> {
        if let Outlook::Unstable(_) = model.outlook() {
            return Some(Trial {
                verdict: Verdict::Fails,
                evidence: Evidence::Unstable,
                is_final: true,
            });
        }
        self.by_formula(|measure| model.exact_value(measure))
    }

    fn estimates<'r>(&self, results: &'r Results) -> Result<Vec<&'r Estimate>, SizingError> {
        let estimate = |Target { measure, .. }: &Target| {
            results
                .get(measure)
                .ok_or_else(|| ExperimentError::setting(results.unknown(measure)).into())
        };
        self.targets.iter().map(estimate).collect()
    }

    /// A cheap first opinion, by the estimates alone.
    pub(super) fn glance(&self, model: &dyn AnyModel) -> Result<Trial, SizingError> {
        if let Some(trial) = self.without_runs(model) {
            return Ok(trial);
        }
        let (results, is_in_full) = Study::glance(self.experiment, model)?;
        let estimates = self.estimates(&results)?;
        if let Some(trial) = self.by_formula(|measure| results[measure].exact()) {
            return Ok(trial);
        }
        let verdict = self.by_values(estimates.iter().map(|it| it.exact().unwrap_or(it.value())));
        let is_final = is_in_full && results.are_exact();
        Ok(Trial { verdict, is_final, evidence: Evidence::Runs(results.into()) })
    }

    pub(super) fn most_runs(&self, study: &Study<'_>, steps: f64) -> u64 {
        study
            .runs_in(steps)
            .unwrap_or(u64::MAX)
            .min(self.experiment.cap)
            .max(self.experiment.replications)
    }

    /// Makes more and more runs until the intervals tell, or `steps` are spent. Says how many were.
    ///
    /// A mean that is zero in every run has no error to go by. `clumps` has, for each target, how
    /// large its events were at a stingier size, and so how much may have gone unseen here.
    pub(super) fn decide(
        &self,
        model: &dyn AnyModel,
        steps: f64,
        clumps: &[f64],
    ) -> Result<(Trial, f64), SizingError> {
        if let Some(trial) = self.without_runs(model) {
            return Ok((trial, 0.0));
        }
        let mut study = Study::new(self.experiment, model)?;
        let mut count = self.experiment.replications;
        let cap = self.most_runs(&study, steps);
        loop {
            let results = study.results(count)?;
            let estimates = self.estimates(&results)?;
            if let Some(trial) = self.by_formula(|measure| results[measure].exact()) {
                return Ok((trial, 0.0));
            }
            let is_last = count >= cap || results.are_exact();
            let confidence = if is_last { results.confidence() } else { EARLY };
            let ranges = |confidence: f64| {
                let each = self.targets.iter().zip(&estimates).zip(clumps);
                let unseen = -((1.0 - confidence) / 2.0).ln() / exposure(&results);
                let is_exact = results.are_exact();
                each.map(move |((target, estimate), clump)| {
                    let value = estimate.exact().unwrap_or(estimate.value());
                    let range = estimate
                        .range(confidence)
                        .filter(|_| estimate.exact().is_none() && !is_exact);
                    let (low, high) = range.unwrap_or((value, value));
                    let is_untested = !is_exact && target.is_untested_by(estimate);
                    (
                        target,
                        *estimate,
                        (low, if is_untested { high.max(clump * unseen) } else { high }),
                    )
                })
            };
            let verdict = ranges(confidence).map(|(target, _, range)| target.judge(range)).min();
            // Runs that have not forgotten their empty start look better than the truth.
            let best = if results.is_cut_short() { Verdict::Unsure } else { Verdict::Meets };
            let verdict = verdict.unwrap_or(best).min(best);
            if verdict == Verdict::Unsure {
                let times = cap as f64 / count as f64;
                ranges(results.confidence()).try_for_each(|(target, estimate, range)| {
                    check_trials(target, estimate, range, times)
                })?;
            }
            if verdict != Verdict::Unsure || is_last {
                let spent = study
                    .runs_in(steps)
                    .map_or(0.0, |runs| steps * count as f64 / runs.max(1) as f64);
                return Ok((
                    Trial { verdict, evidence: Evidence::Runs(results.into()), is_final: true },
                    spent,
                ));
            }
            count = (3 * count).min(cap);
        }
    }
}

/// If so many `times` the trials with no event would not do, no more generous size will.
fn check_trials(
    target: &Target,
    estimate: &Estimate,
    (low, high): (f64, f64),
    times: f64,
) -> Result<(), SizingError> {
    let shortfall = (high - low) / (target.bound - estimate.value()).abs();
    if !target.is_untested_by(estimate)
        || !target.admits(estimate.value())
        || shortfall <= times
        || shortfall.is_nan()
    {
        return Ok(());
    }
    let (measure, trials) = (target.measure.clone(), estimate.weight());
    Err(SizingError::TooFewTrials { measure, trials: trials * times, needed: trials * shortfall })
}
