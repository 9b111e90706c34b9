//! Which share of a question.

use std::fmt;
use std::str::FromStr;

use super::error::ShardError;

const MAX_SHARDS: u64 = 100_000;

/// One of so many shares of a question. It reads from and prints as `3/100`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shard {
    pub(crate) number: u64,
    pub(crate) count: u64,
}

impl Shard {
    /// The one of this `number`, from 1, among `count`.
    ///
    /// # Errors
    ///
    /// Unless there are 1 to 100,000, and it is one of them.
    pub fn new(number: u64, count: u64) -> Result<Self, ShardError> {
        match (1..=MAX_SHARDS).contains(&count) {
            false => Err(ShardError::new("there must be 1 to 100,000 shards")),
            true if (1..=count).contains(&number) => Ok(Self { number, count }),
            true => Err(ShardError::new(format_args!("shards are numbered from 1 to {count}"))),
        }
    }

    /// Its number, from 1.
    pub fn number(self) -> u64 {
        self.number
    }

    pub(super) fn file_name(self) -> String {
        format!("{:01$}-of-{2}.shard", self.number, self.count.to_string().len(), self.count)
    }
}

impl FromStr for Shard {
    type Err = ShardError;

    fn from_str(text: &str) -> Result<Self, ShardError> {
        let numbers = text
            .split_once('/')
            .and_then(|(a, b)| a.trim().parse().ok().zip(b.trim().parse().ok()));
        let (number, count) =
            numbers.ok_or_else(|| ShardError::new("write a shard as I/N, such as 3/100"))?;
        Self::new(number, count)
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{}/{}", self.number, self.count))
    }
}
