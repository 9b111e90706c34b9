//! Why an experiment has no results.

use std::error::Error;
use std::fmt;

use super::memory::FIRST_PILOT;

/// Why an experiment has no results.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum ExperimentError {
    /// A setting is out of range, or settings contradict each other.
    #[non_exhaustive]
    BadSetting {
        /// What is wrong.
        problem: String,
    },
    /// The model has no steady state. It can still be run for a given warm-up and duration.
    #[non_exhaustive]
    Unstable {
        /// Why not.
        problem: String,
    },
    /// The model cannot be built, or its set-up gave an `Err`.
    #[non_exhaustive]
    BadModel {
        /// Which value of a sweep, or which scenario, from 0.
        index: usize,
        /// What is wrong.
        problem: String,
    },
    /// A run panicked, or gave measures that make no sense. Of several, this is the first.
    #[non_exhaustive]
    Failed {
        /// With `seed`, what [`Simulation::replication`](crate::Simulation::replication) needs to
        /// repeat the run. The pilot runs have the highest numbers.
        replication: u64,
        /// The experiment's seed.
        seed: u64,
        /// What went wrong.
        message: String,
    },
}

impl ExperimentError {
    pub(crate) fn setting(problem: impl fmt::Display) -> Self {
        Self::BadSetting { problem: problem.to_string() }
    }

    /// The same, of the model at this place among several.
    pub(super) fn of_model(mut self, place: usize) -> Self {
        if let Self::BadModel { index, .. } = &mut self {
            *index = place;
        }
        self
    }

    pub(super) fn in_scenario(mut self, name: &str) -> Self {
        let (Self::BadSetting { problem: text }
        | Self::Unstable { problem: text }
        | Self::BadModel { problem: text, .. }
        | Self::Failed { message: text, .. }) = &mut self;
        *text = format!("in scenario \"{name}\": {text}");
        self
    }
}

impl fmt::Display for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadSetting { problem }
            | Self::Unstable { problem }
            | Self::BadModel { problem, .. } => f.write_str(problem),
            Self::Failed { replication, seed, message } => match *replication >= FIRST_PILOT {
                true => write!(
                    f,
                    "a pilot run (replication {replication} of seed {seed}) failed: {message}"
                ),
                false => write!(f, "replication {replication} of seed {seed} failed: {message}"),
            },
        }
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for ExperimentError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ExperimentError {}
