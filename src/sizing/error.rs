//! Why no size was found.

use std::error::Error;
use std::fmt;

use crate::experiment::ExperimentError;
use crate::stats::rounded;

/// Why no size was found.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum SizingError {
    /// A setting is wrong, or a model could not be built or run.
    Experiment(ExperimentError),
    /// Even the most generous size of the range misses a target.
    #[non_exhaustive]
    Unreachable {
        /// That size, and what it gives.
        best: String,
    },
    /// A target is so rare that the runs could not show it to be met, even by seeing no event.
    #[non_exhaustive]
    TooFewTrials {
        /// Whose target.
        measure: String,
        /// How many trials the runs may have.
        trials: f64,
        /// About how many it takes.
        needed: f64,
    },
    /// The budget ran out before any size was shown to meet the targets.
    #[non_exhaustive]
    Undecided {
        /// The most generous size that was tried, and what it gave.
        best: String,
    },
}

impl From<ExperimentError> for SizingError {
    fn from(error: ExperimentError) -> Self {
        Self::Experiment(error)
    }
}

impl fmt::Display for SizingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Experiment(error) => error.fmt(f),
            Self::Unreachable { best } => {
                write!(f, "no size in the range meets the targets: {best}; widen it, or relax them")
            }
            Self::TooFewTrials { measure, needed: f64::INFINITY, .. } => {
                write!(f, "no number of trials can show {measure} to be perfect: relax its target")
            }
            Self::TooFewTrials { measure, trials, needed } => write!(
                f,
                "too few trials to tell: {} with no event do not show that {measure} meets its \
                 target, which takes about {} trials; make the runs longer, or more",
                rounded(*trials, 2),
                rounded(*needed, 2)
            ),
            Self::Undecided { best } => write!(
                f,
                "the runs could not show that any size meets the targets: {best}; make them longer, \
                 or relax the targets"
            ),
        }
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for SizingError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for SizingError {}
