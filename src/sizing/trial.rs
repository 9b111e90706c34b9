//! Whether one size meets the targets.

use std::fmt;

use super::error::SizingError;
use crate::experiment::{AnyModel, Estimate, Experiment, ExperimentError, Outlook, Results, Study};
use crate::stats::significant;

/// The confidence that it takes to stop early. Looking again and again at the usual one would be
/// wrong more often than that says.
const EARLY: f64 = 0.999;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Target {
    pub(crate) measure: String,
    pub(crate) bound: f64,
    pub(crate) is_ceiling: bool,
}

impl Target {
    fn admits(&self, value: f64) -> bool {
        if self.is_ceiling { value <= self.bound } else { value >= self.bound }
    }

    fn judge(&self, (low, high): (f64, f64)) -> Verdict {
        match (self.admits(low), self.admits(high)) {
            (true, true) => Verdict::Meets,
            (false, false) => Verdict::Fails,
            _ => Verdict::Unsure,
        }
    }

    /// How many times the trials it takes, if a share is at its very best and still is not enough.
    fn shortfall(&self, estimate: &Estimate, confidence: f64) -> Option<f64> {
        let (best, (low, high)) = (f64::from(!self.is_ceiling), estimate.range(confidence)?);
        let shortfall = (high - low) / (self.bound - best).abs();
        (estimate.value() == best && self.admits(best) && shortfall > 1.0).then_some(shortfall)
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
}

/// One target's measure at one size.
pub(crate) enum Reading<'a> {
    Exact(f64),
    Estimate(&'a Estimate),
}

impl Evidence {
    pub(crate) fn is_noisy(&self) -> bool {
        matches!(self, Self::Runs(results) if !results.are_exact())
    }

    /// There are none if it is unstable.
    pub(crate) fn readings<'a>(&'a self, targets: &[Target]) -> Vec<Reading<'a>> {
        match self {
            Self::Unstable => Vec::new(),
            Self::Formula(values) => values.iter().copied().map(Reading::Exact).collect(),
            Self::Runs(results) => {
                targets.iter().map(|target| Reading::Estimate(&results[&target.measure])).collect()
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

    fn without_runs(&self, model: &dyn AnyModel) -> Option<Trial> {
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

    /// Makes more and more runs until the intervals tell, or `steps` are spent. Says how many were.
    pub(super) fn decide(
        &self,
        model: &dyn AnyModel,
        steps: f64,
    ) -> Result<(Trial, f64), SizingError> {
        if let Some(trial) = self.without_runs(model) {
            return Ok((trial, 0.0));
        }
        let mut study = Study::new(self.experiment, model)?;
        let mut count = self.experiment.replications;
        let cap = study.runs_in(steps).unwrap_or(u64::MAX).min(self.experiment.cap).max(count);
        loop {
            let results = study.results(count)?;
            let estimates = self.estimates(&results)?;
            if let Some(trial) = self.by_formula(|measure| results[measure].exact()) {
                return Ok((trial, 0.0));
            }
            let is_last = count >= cap || results.are_exact();
            let confidence = if is_last { results.confidence() } else { EARLY };
            let judge = |(target, estimate): (&Target, &&Estimate)| {
                let value = estimate.exact().unwrap_or(estimate.value());
                let is_known = estimate.exact().is_some() || results.are_exact();
                target.judge(
                    estimate.range(confidence).filter(|_| !is_known).unwrap_or((value, value)),
                )
            };
            let verdict = self.targets.iter().zip(&estimates).map(judge).min();
            // Runs that have not forgotten their empty start look better than the truth.
            let best = if results.is_cut_short() { Verdict::Unsure } else { Verdict::Meets };
            let verdict = verdict.unwrap_or(best).min(best);
            if verdict == Verdict::Unsure {
                self.check_trials(&results, &estimates, cap as f64 / count as f64)?;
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

    /// If so many `times` the trials with no event would not do, no more generous size will.
    fn check_trials(
        &self,
        results: &Results,
        estimates: &[&Estimate],
        times: f64,
    ) -> Result<(), SizingError> {
        for (target, estimate) in
            self.targets.iter().zip(estimates).filter(|(_, it)| it.exact().is_none())
        {
            if let Some(shortfall) =
                target.shortfall(estimate, results.confidence()).filter(|&it| it > times)
            {
                let (measure, trials) = (target.measure.clone(), estimate.weight());
                return Err(SizingError::TooFewTrials {
                    measure,
                    trials: trials * times,
                    needed: trials * shortfall,
                });
            }
        }
        Ok(())
    }
}
