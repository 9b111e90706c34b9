//! The units of time that files and pages name.

#![cfg_attr(not(feature = "replay"), allow(unreachable_pub))]

use std::fmt;

/// A unit of time. It prints as its plural.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the names say it all")]
pub enum TimeUnit {
    Nanoseconds,
    Microseconds,
    Milliseconds,
    Seconds,
    Minutes,
    Hours,
    Days,
}

impl TimeUnit {
    /// The unit of this name or symbol, such as `ms`, `µs`, `min` or `Hours`.
    pub fn from_name(name: &str) -> Option<Self> {
        Some(match name.trim().to_lowercase().as_str() {
            "ns" | "nsec" | "nsecs" | "nanos" | "nanosecond" | "nanoseconds" => Self::Nanoseconds,
            "us" | "µs" | "μs" | "usec" | "µsec" | "usecs" | "micros" => Self::Microseconds,
            "microsecond" | "microseconds" => Self::Microseconds,
            "ms" | "msec" | "msecs" | "millis" | "millisecond" | "milliseconds" => {
                Self::Milliseconds
            }
            "s" | "sec" | "secs" | "second" | "seconds" => Self::Seconds,
            "min" | "mins" | "minute" | "minutes" => Self::Minutes,
            "h" | "hr" | "hrs" | "hour" | "hours" => Self::Hours,
            "d" | "day" | "days" => Self::Days,
            _ => return None,
        })
    }

    /// So many of it, in seconds.
    pub fn to_seconds(self, amount: f64) -> f64 {
        let (factor, places) = self.exact();
        amount * f64::from(factor) / [1.0, 1e3, 1e6, 1e9][places as usize / 3]
    }

    /// It is `factor` over ten to the `places` seconds.
    pub(crate) fn exact(self) -> (u32, i32) {
        match self {
            Self::Nanoseconds => (1, 9),
            Self::Microseconds => (1, 6),
            Self::Milliseconds => (1, 3),
            Self::Seconds => (1, 0),
            Self::Minutes => (60, 0),
            Self::Hours => (3600, 0),
            Self::Days => (86_400, 0),
        }
    }
}

impl fmt::Display for TimeUnit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}
