//! One question, shared among machines.
//!
//! Each *shard* makes its share of the runs and writes one file. A merge then gives the very results
//! that one machine would, to the last bit. Anything can start the shards: Slurm, GNU parallel, a loop.
//!
//! ```
//! use simwait::prelude::*;
//! use simwait::queueing::Queue;
//! use simwait::shards::Shards;
//!
//! let question = |experiment: Experiment| {
//!     experiment.try_sweep([0.5, 0.8], |&load| {
//!         Queue::kendall("M/D/1").arrival_rate(load).mean_service(1.0).build()
//!     })
//! };
//! # let folder = tempfile::tempdir()?;
//! let experiment = Experiment::new(42).warm_up(100.0).duration(1000.0);
//! let shards = Shards::new(experiment.clone(), &folder);
//! for shard in ["1/3", "2/3", "3/3"] {
//!     shards.run(shard.parse()?, question)?; // each on a machine of its own
//! }
//! assert_eq!(shards.merge(question)?, question(experiment)?);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod book;
mod error;
mod file;
mod folder;
mod pieces;
mod shard;

use std::fmt::Display;
use std::path::{Path, PathBuf};

pub use error::ShardError;
use serde_json::json;
pub use shard::Shard;

pub(crate) use self::file::Identity;
pub(crate) use self::folder::Folder;
#[cfg(feature = "scenario")]
pub(crate) use self::{book::rehearse, file::Input, folder::Whole};
use crate::experiment::{Experiment, Share};

/// An [`Experiment`] of your own whose runs are made in shards, and the folder that they are kept in.
///
/// The *question* is a function that is given the experiment, and makes one call of it: a run, a sweep,
/// scenarios, periods, a rare event, or a [search](crate::sizing). If it makes more, shards do the first
/// and the merge does the rest. Shards keep no [rows](crate::Table).
#[derive(Clone, Debug)]
#[must_use]
pub struct Shards {
    experiment: Experiment,
    folder: PathBuf,
    name: String,
}

impl Shards {
    /// The folder is made when it is first needed.
    pub fn new(mut experiment: Experiment, folder: impl AsRef<Path>) -> Self {
        experiment.keeps_rows = false;
        Self { experiment, folder: folder.as_ref().into(), name: String::new() }
    }

    /// Keeps these shards from being taken for those of another name.
    ///
    /// A merge refuses shards whose model gives other measures in a short run. A change that only a long
    /// run would show, such as a larger buffer, needs another name or another folder.
    pub fn named(self, name: impl Display) -> Self {
        Self { name: name.to_string(), ..self }
    }

    fn identity(&self, count: u64) -> Identity {
        let settings: Vec<_> =
            self.experiment.settings().map(|(name, value)| json!([name, value])).into();
        Identity::new(count, json!({ "name": self.name, "settings": settings }), Vec::new())
    }

    fn with(&self, share: Share, shard: u64) -> Experiment {
        let mut experiment = self.experiment.clone();
        experiment.share = Some(Share { checks_as: Some(shard), ..share });
        experiment
    }

    /// Makes one shard's runs and writes its file, whole or not at all. Says whether it did: one that is
    /// there already is not run again.
    ///
    /// A shard has no results, so the experiment's call gives `question` an `Err`. Hand that on.
    ///
    /// # Errors
    ///
    /// If the question fails, the file cannot be written, or it is there and is of another question.
    pub fn run<T, E: Display>(
        &self,
        shard: Shard,
        question: impl FnOnce(Experiment) -> Result<T, E>,
    ) -> Result<bool, ShardError> {
        let work =
            |share| question(self.with(share, shard.number)).map(drop).map_err(ShardError::new);
        Folder(&self.folder).run(shard, self.identity(shard.count), work)
    }

    /// Answers the question from the shards, and makes any runs that it needs beyond theirs.
    ///
    /// # Errors
    ///
    /// If the question fails. Also, naming each, if shards are missing, damaged, or of another question,
    /// model or version.
    pub fn merge<T, E: Display>(
        &self,
        question: impl FnOnce(Experiment) -> Result<T, E>,
    ) -> Result<T, ShardError> {
        let whole = Folder(&self.folder).open(|count| Some(self.identity(count)))?;
        let outcome = question(self.with(whole.share(), 0)).map_err(ShardError::new)?;
        whole.remarks().iter().for_each(|remark| self.experiment.progress.note(remark));
        Ok(outcome)
    }
}
