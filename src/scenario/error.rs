//! Why a question has no answer.

use std::error::Error;
use std::fmt;

use super::parameter::Parameter;
use crate::experiment::ExperimentError;
use crate::model_error::ModelError;
use crate::random::DistError;
use crate::shards::ShardError;
use crate::theory::TheoryError;

/// Why a question has no answer. Its message names the cause and the mend, with each parameter
/// spelt as its flag.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub enum ScenarioError {
    /// A value cannot be read, or is out of range.
    #[non_exhaustive]
    BadValue {
        /// Whose value.
        parameter: Parameter,
        /// As it was written.
        text: String,
        /// What is wrong.
        problem: String,
    },
    /// Parameters do not go together, or do not go with this model.
    #[non_exhaustive]
    Conflict {
        /// Which.
        problem: String,
    },
    /// A model file has a mistake.
    #[non_exhaustive]
    BadFile {
        /// Its name.
        file: String,
        /// From 1.
        line: usize,
        /// In characters, from 1.
        column: usize,
        /// What is wrong.
        problem: String,
    },
    /// Something is missing, a trace cannot be read, or the model or its runs give no answer.
    #[non_exhaustive]
    Unanswerable {
        /// Why.
        problem: String,
    },
}

pub(super) type Result<T> = std::result::Result<T, ScenarioError>;

pub(super) fn refusal(problem: impl fmt::Display) -> ScenarioError {
    ScenarioError::Unanswerable { problem: problem.to_string() }
}

/// A refusal unless `holds`.
pub(super) fn require(holds: bool, problem: impl fmt::Display) -> Result<()> {
    if holds { Ok(()) } else { Err(refusal(problem)) }
}

macro_rules! refusals {
    ($($error:ty),+) => {$(
        #[doc(hidden)]
        impl From<$error> for ScenarioError {
            fn from(error: $error) -> Self {
                refusal(error)
            }
        }
    )+};
}

refusals!(ModelError, DistError, TheoryError, ShardError);

#[doc(hidden)]
impl From<ExperimentError> for ScenarioError {
    fn from(error: ExperimentError) -> Self {
        match error {
            // Which replication it was means nothing to one who did not write the model.
            ExperimentError::Failed { message, .. } => refusal(message),
            other => refusal(other),
        }
    }
}

impl fmt::Display for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadValue { parameter, text, problem } => {
                write!(f, "invalid value '{text}' for {parameter}: {problem}")
            }
            Self::BadFile { file, line, column, problem } => {
                write!(f, "{file}:{line}:{column}: {problem}")
            }
            Self::Conflict { problem } | Self::Unanswerable { problem } => f.write_str(problem),
        }
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for ScenarioError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ScenarioError {}
