//! Why a shard or a merge failed.

use std::error::Error;
use std::fmt;

/// Why a shard or a merge failed. Its message names the files and the mend.
#[derive(Clone, PartialEq, Eq)]
pub struct ShardError(String);

impl ShardError {
    pub(crate) fn new(problem: impl fmt::Display) -> Self {
        Self(problem.to_string())
    }
}

impl fmt::Display for ShardError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for ShardError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl Error for ShardError {}
