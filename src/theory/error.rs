//! Why a formula has no answer.

use std::error::Error;
use std::fmt;

/// Why a formula has no answer.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum TheoryError {
    /// A parameter is outside its range.
    #[non_exhaustive]
    BadParameter {
        /// The parameter, in words.
        name: &'static str,
        /// What it was.
        value: f64,
        /// What it must be.
        range: &'static str,
    },
    /// The queue grows without end.
    #[non_exhaustive]
    Unstable {
        /// The work offered, in erlangs.
        load: f64,
        /// The servers that are to carry it.
        servers: usize,
        /// Which station, from 0, if the queue is part of a network.
        station: Option<usize>,
    },
    /// Lists that belong together do not match, or routes make no sense.
    #[non_exhaustive]
    BadShape {
        /// What is wrong.
        problem: &'static str,
    },
    /// The answer needs more than ten million states or servers, if there is one at all.
    TooLarge,
    /// No size meets the target.
    #[non_exhaustive]
    Unreachable {
        /// The best that any size gives.
        best: f64,
    },
}

impl fmt::Display for TheoryError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::BadParameter { name, value, range } => {
                write!(f, "the {name} must be {range}, not {value}")
            }
            Self::Unstable { load, servers, station } => {
                let place = station.map(|n| format!(" at station {}", n + 1)).unwrap_or_default();
                let (load, plural) = (*load as f32, if *servers == 1 { "" } else { "s" });
                write!(
                    f,
                    "unstable{place}: with a load of {load} on {servers} server{plural}, the queue \
                     grows without end; add servers, lower the load or bound the queue"
                )
            }
            Self::BadShape { problem } => f.write_str(problem),
            Self::TooLarge => f.write_str(
                "too large or unstable: the answer needs more than 10,000,000 states or servers",
            ),
            Self::Unreachable { best } => {
                write!(f, "no size meets the target: the best is {best}; add servers or relax it")
            }
        }
    }
}

impl Error for TheoryError {}
