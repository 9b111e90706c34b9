//! Why a distribution or an arrival process cannot be made.

use std::error::Error;
use std::fmt;

use crate::theory::TheoryError;

/// Why a distribution or an arrival process cannot be made. Its message names the mend.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum DistError {
    /// The text is not of the form `name(parameter=value, …)`.
    #[non_exhaustive]
    Syntax {
        /// Where it goes wrong, in characters from 1.
        column: usize,
        /// What should stand there.
        expected: &'static str,
    },
    /// No distribution has this name.
    #[non_exhaustive]
    UnknownName {
        /// The name.
        name: String,
    },
    /// Parameters are unnamed, missing, unknown or given twice.
    #[non_exhaustive]
    WrongParameters {
        /// The ways to write this distribution.
        forms: &'static str,
    },
    /// A parameter is out of range, or lists do not match.
    #[non_exhaustive]
    BadParameter {
        /// What is wrong.
        problem: String,
    },
}

impl fmt::Display for DistError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Syntax { column, expected } => write!(
                f,
                "expected {expected} at character {column}: a distribution looks like exp(mean=1.3)"
            ),
            Self::UnknownName { name } => {
                write!(f, "no distribution is called {name:?}: use one of {}", super::dist::names())
            }
            Self::WrongParameters { forms } => {
                write!(f, "give each parameter by name, in one of these forms: {forms}")
            }
            Self::BadParameter { problem } => f.write_str(problem),
        }
    }
}

impl Error for DistError {}

#[doc(hidden)]
impl From<TheoryError> for DistError {
    fn from(error: TheoryError) -> Self {
        Self::BadParameter { problem: error.to_string() }
    }
}
