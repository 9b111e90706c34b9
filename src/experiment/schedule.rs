//! Choosing the warm-up and the duration.

use super::error::ExperimentError;
use super::memory::{Aim, FIRST_PILOT, Memory};
use super::model::Outlook;
use super::runner::Runner;
use super::settings::{Experiment, REPLICATIONS};
use crate::stats::rounded;

/// The shortest run that is chosen, and the shortest pilot that chooses.
const LEAST_STEPS: u64 = 100_000;
/// The shortest pilot that only checks a schedule.
const CHECK_STEPS: u64 = 4096;
/// A run is this many times the memory, and the warm-up, if the budget allows.
const MEMORIES: f64 = 30.0;
const WARM_UPS: f64 = 5.0;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Schedule {
    pub(super) warm_up: f64,
    pub(super) duration: f64,
    pub(super) origin: Origin,
    /// Known wherever pilots ran.
    pub(super) memory: Option<Memory>,
    pub(super) is_duration_chosen: bool,
    /// Steps per unit of time, where a run was timed and did not end.
    pub(super) pace: Option<f64>,
}

/// Who chose a schedule.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(super) enum Origin {
    /// The user chose all of it, or the model is run whole.
    Given,
    /// The user gave a duration and no warm-up, to a model that may well be of one day.
    DurationGiven,
    /// Pilots chose some or all of it.
    Pilots,
}

impl Schedule {
    fn given(experiment: &Experiment) -> Self {
        Self {
            warm_up: experiment.warm_up.unwrap_or(0.0),
            duration: experiment.duration.unwrap_or(f64::INFINITY),
            origin: Origin::Given,
            memory: None,
            is_duration_chosen: false,
            pace: None,
        }
    }

    /// What was given, or else a short one that takes no pilots.
    pub(super) fn rough(
        experiment: &Experiment,
        runner: Runner<'_>,
    ) -> Result<Self, ExperimentError> {
        let given = Self::given(experiment);
        let is_fixed =
            experiment.duration.is_some_and(|it| it.is_infinite() || experiment.warm_up.is_some());
        if is_fixed || runner.model.outlook() == Outlook::Ends {
            return Ok(given);
        }
        Ok(match runner.start(FIRST_PILOT)?.time_of(LEAST_STEPS)? {
            Some(time) => {
                Self { warm_up: time / 4.0, duration: time, origin: Origin::Pilots, ..given }
            }
            None => given,
        })
    }

    pub(super) fn of(experiment: &Experiment, runner: Runner<'_>) -> Result<Self, ExperimentError> {
        let Experiment { warm_up, duration, is_one_run, .. } = *experiment;
        let given = Self::given(experiment);
        let (is_whole, is_fixed) =
            (duration == Some(f64::INFINITY), warm_up.and(duration).is_some());
        let schedule = match runner.model.outlook() {
            Outlook::GoesOn | Outlook::Unstable(_) if is_whole => {
                return Err(ExperimentError::setting(
                    "the model never ends: give a finite duration",
                ));
            }
            Outlook::Unknown if is_whole && experiment.is_terminating => {
                let steps = experiment.budget / 4;
                if let Some(time) = runner.start(FIRST_PILOT)?.outlasts(steps)? {
                    return Err(ExperimentError::setting(format_args!(
                        "the model had not ended after {steps} steps, at time {}: let its arrivals and every other loop stop, or say when it ends with .terminating_at(…), or raise the .budget(…)",
                        rounded(time, 3)
                    )));
                }
                given
            }
            // The runs that were asked for may well succeed where a longer pilot fails.
            Outlook::GoesOn if is_fixed => given.checked(experiment, runner).unwrap_or(given),
            _ if is_whole || is_fixed => given,
            Outlook::Ends => given,
            Outlook::Unstable(problem) => return Err(ExperimentError::Unstable { problem }),
            outlook => match runner.start(FIRST_PILOT)?.time_of(LEAST_STEPS)? {
                None => given,
                Some(least) => Self::chosen(experiment, runner, least, &outlook)?,
            },
        };
        if is_one_run && schedule.duration.is_infinite() {
            return Err(ExperimentError::setting(
                "batch means need a model that goes on, and a finite duration",
            ));
        }
        Ok(schedule)
    }

    /// `least` is the time of the shortest run. The choice does not depend on the number of
    /// replications, so that ranges of them can run apart.
    fn chosen(
        experiment: &Experiment,
        runner: Runner<'_>,
        least: f64,
        outlook: &Outlook,
    ) -> Result<Self, ExperimentError> {
        // A few thousand steps may all fall in a rush, so they do not raise the pace without limit.
        let pace =
            |later: f64| later.clamp(LEAST_STEPS as f64 / least, 3.0 * LEAST_STEPS as f64 / least);
        let longest = |later: f64| longest(experiment, pace(later)).max(least);
        let (memory, length) = Memory::of(runner, Aim::RunLength, tidy(least), longest)?;
        let mut memory = memory.sharpened(runner, length, least / 2.0)?;
        // One who gives the duration knows the cycle.
        memory.has_cycle &= experiment.duration.is_none();
        let (longest, pace) = (longest(memory.pace), pace(memory.pace));
        let warm_up =
            experiment.warm_up.unwrap_or_else(|| tidy(memory.warm_up().min(longest / 2.0)));
        let wanted = (MEMORIES * memory.correlation)
            .max(WARM_UPS * memory.warm_up())
            .max(if memory.is_suspect() { longest } else { memory.needed / REPLICATIONS as f64 });
        let affordable = longest - warm_up.min(longest / 2.0);
        let duration =
            experiment.duration.unwrap_or_else(|| tidy(wanted.min(affordable).max(least)));
        let origin = match (outlook, experiment.duration) {
            (Outlook::Unknown, Some(_)) => Origin::DurationGiven,
            _ => Origin::Pilots,
        };
        let is_duration_chosen = experiment.duration.is_none();
        Ok(Self {
            warm_up,
            duration,
            origin,
            is_duration_chosen,
            memory: Some(memory),
            pace: Some(pace),
        })
    }

    /// Measures the memory beside a given schedule, at a cost in proportion to it.
    fn checked(&self, experiment: &Experiment, runner: Runner<'_>) -> Option<Self> {
        let least = runner.start(FIRST_PILOT).ok()?.time_of(CHECK_STEPS).ok()??;
        let pace = CHECK_STEPS as f64 / least;
        let longest =
            (self.warm_up + self.duration).min(longest(experiment, pace)).max(4.0 * least);
        let (memory, _) = Memory::of(runner, Aim::Memory, least, |_| longest).ok()?;
        Some(Self { memory: Some(memory), pace: Some(pace), ..self.clone() })
    }

    /// One that suits both models.
    pub(super) fn covering(self, other: Self) -> Self {
        Self {
            warm_up: self.warm_up.max(other.warm_up),
            duration: match (self.duration.is_finite(), other.duration.is_finite()) {
                (true, false) | (false, true) => self.duration.min(other.duration),
                _ => self.duration.max(other.duration),
            },
            origin: if other.origin > self.origin { other.origin } else { self.origin },
            memory: match (self.memory, other.memory) {
                (Some(ours), Some(theirs)) => Some(ours.covering(&theirs)),
                (ours, theirs) => ours.or(theirs),
            },
            is_duration_chosen: self.is_duration_chosen || other.is_duration_chosen,
            pace: self.pace.into_iter().chain(other.pace).reduce(|ours, theirs| ours + theirs),
        }
    }

    /// A common one, with what is known of this model's own totals.
    pub(super) fn replaced_by(&self, common: &Self) -> Self {
        let mut schedule = common.clone();
        if let Some((memory, own)) = schedule.memory.as_mut().zip(self.memory.as_ref()) {
            (memory.rates, memory.span) = (own.rates.clone(), own.span);
        }
        schedule
    }

    /// The steps of one run, where they are known.
    pub(super) fn steps(&self) -> Option<f64> {
        Some(self.pace? * (self.warm_up + self.duration))
    }
}

/// The longest run that the budget allows.
fn longest(experiment: &Experiment, pace: f64) -> f64 {
    experiment.budget as f64 / REPLICATIONS as f64 / pace
}

/// Two significant digits are enough, and easier to read and to type again.
fn tidy(time: f64) -> f64 {
    rounded(time, 2).parse().unwrap_or(time)
}
