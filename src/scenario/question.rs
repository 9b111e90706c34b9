//! A whole question, which shards can share.

use std::collections::BTreeSet;
use std::fmt;
use std::fs::File;
use std::hash::Hasher;
use std::io::{self, BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use serde::{Deserialize, Serialize};
use twox_hash::XxHash64;

use super::answer::Answer;
use super::description::Scenario;
use super::error::{Result, refusal, require};
use super::file::ModelText;
use super::parameter::Parameter;
use super::sweep::{Answers, at_point};
use super::traces::Traces;
use crate::experiment::Progress;
use crate::shards::{Folder, Identity, Input, Shard, ShardError, Whole, rehearse};

/// A [`Scenario`] and perhaps a sweep of it: all that one call of the program asks.
///
/// It can be answered here, or in [shards](crate::shards) that each run a share of it.
///
/// ```
/// use simwait::scenario::{Parameter::*, Question, Scenario};
///
/// let queue = Scenario::queue("M/D/1").with(Service, 1)?.with(Until, 1000)?;
/// let question = Question::new(queue, Some((ArrivalRate, "0.5,0.8")));
/// # let folder = tempfile::tempdir()?;
/// for shard in question.missing_shards(3, &folder)? {
///     question.run_shard(shard, &folder)?;
/// }
/// assert_eq!(Question::from_shards(&folder)?.reply()?.to_json(), question.reply()?.to_json());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Question {
    scenario: Scenario,
    sweep: Option<(Parameter, String)>,
    shards: Option<Arc<Whole>>,
}

/// What a [`Question`] comes to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Reply {
    /// It had no sweep.
    One(Box<Answer>),
    /// It had one.
    Sweep(Box<Answers>),
}

/// A question as a shard keeps it. This is part of the stored format.
#[derive(Serialize, Deserialize)]
struct Stored {
    command: String,
    notation: Option<String>,
    model: Option<ModelText>,
    flags: Vec<(String, String)>,
    sweep: Option<(String, String)>,
}

fn hash(bytes: impl io::Read) -> io::Result<String> {
    let (mut hasher, mut bytes) =
        (XxHash64::with_seed(0), BufReader::with_capacity(1 << 16, bytes));
    while let chunk @ [_, ..] = bytes.fill_buf()? {
        hasher.write(chunk);
        let length = chunk.len();
        bytes.consume(length);
    }
    Ok(format!("{:016x}", hasher.finish()))
}

impl Question {
    /// The sweep is a parameter and its values, as [`Scenario::sweep`] takes them.
    pub fn new(scenario: Scenario, sweep: Option<(Parameter, &str)>) -> Self {
        Self {
            scenario,
            sweep: sweep.map(|(parameter, values)| (parameter, values.into())),
            shards: None,
        }
    }

    /// The question of the shards in a folder. Its [reply](Self::reply) comes from their runs, and is the
    /// one that a single machine gives.
    ///
    /// # Errors
    ///
    /// Naming each, if shards are missing, damaged, or of another question, input file or version. Also if
    /// a trace has gone or changed.
    pub fn from_shards(folder: impl AsRef<Path>) -> Result<Self> {
        let whole = Folder(folder.as_ref()).open(|_| None)?;
        let stored: Stored = serde_json::from_value(whole.identity.question.clone())
            .map_err(|_| refusal("these shards are of a model in Rust: merge them with the program that ran them"))?;
        let mut question = Self::of(stored)?;
        // The folder that they were run in may have been moved here, with its traces.
        let traces = question.traces()?;
        question.scenario.base =
            whole.folder.clone().filter(|it| traces.iter().all(|trace| it.join(trace).exists()));
        let inputs = question.inputs().map_err(|error| {
            refusal(format_args!("{error}; a merge reads the shards' traces too"))
        })?;
        if let Some(input) = inputs.iter().find(|input| !whole.identity.inputs.contains(input)) {
            return Err(refusal(format_args!(
                "the shards are of another input file: {} has changed since they were run",
                input.name
            )));
        }
        Ok(Self { shards: Some(whole.into()), ..question })
    }

    /// For the lab: a question in the form that a shard keeps it in.
    #[doc(hidden)]
    pub fn from_json(text: &str) -> Result<Self> {
        Self::of(serde_json::from_str(text).map_err(refusal)?)
    }

    fn of(stored: Stored) -> Result<Self> {
        let parameter = |name: &str| {
            Parameter::from_name(name).ok_or_else(|| {
                refusal(format_args!("the shards have --{name}, which takes a newer simwait"))
            })
        };
        let plain = match (&stored.model, &stored.notation) {
            (Some(model), _) => Scenario::from_text(model)?,
            (_, Some(notation)) => Scenario::queue(notation),
            _ => [
                Scenario::calls(),
                Scenario::switch(),
                Scenario::token_bucket(),
                Scenario::leaky_bucket(),
            ]
            .into_iter()
            .find(|it| it.command() == stored.command)
            .ok_or_else(|| {
                refusal(format_args!(
                    "the shards are of {}, which takes a newer simwait",
                    stored.command
                ))
            })?,
        };
        let scenario = stored
            .flags
            .iter()
            .try_fold(plain, |all, (name, text)| all.with(parameter(name)?, text))?;
        let sweep = stored
            .sweep
            .map(|(name, values)| parameter(&name).map(|it| (it, values)))
            .transpose()?;
        Ok(Self { scenario, sweep, shards: None })
    }

    /// An answer that has only its model: nothing is run, and so it may be unstable.
    pub(crate) fn built(&self) -> Result<Answer> {
        let mut answer = Scenario { is_only_built: true, ..self.scenario.clone() }.answer()?;
        answer.rerun.end = self.scenario.inputs.until.map_or(f64::INFINITY, |time| time.value);
        Ok(answer)
    }

    /// Tells `progress` how far the work has come, and what a merge has to remark.
    pub fn progress(self, progress: Arc<dyn Progress>) -> Self {
        Self { scenario: self.scenario.progress(progress), ..self }
    }

    /// Whether it has a sweep, and so no one run to look into.
    #[doc(hidden)]
    pub fn is_a_sweep(&self) -> bool {
        self.sweep.is_some()
    }

    /// The files that it is read from, so that a front end can refuse to write over one.
    #[doc(hidden)]
    pub fn files(&self) -> Vec<PathBuf> {
        let model = self.scenario.model_text().map(|model| PathBuf::from(model.name));
        let traces = self.traces().unwrap_or_else(|_| self.scenario.traces().into_iter().collect());
        model.into_iter().chain(traces).map(|path| self.scenario.located(&path)).collect()
    }

    /// Answers it.
    ///
    /// # Errors
    ///
    /// As for [`Scenario::answer`] and [`Scenario::sweep`].
    pub fn reply(&self) -> Result<Reply> {
        let scenario =
            Scenario { share: self.shards.as_ref().map(|it| it.share()), ..self.scenario.clone() };
        let reply = Self::ask(&scenario, self.sweep.as_ref())?;
        let changed = self
            .scenario
            .model_text()
            .filter(|model| self.shards.is_some() && model.has_changed(&scenario));
        let changed = changed.map(|it| {
            format!("{} has changed since the shards were run. The answer is of theirs.", it.name)
        });
        for remark in self.shards.iter().flat_map(|whole| whole.remarks()).chain(changed) {
            scenario.progress.note(&remark);
        }
        Ok(reply)
    }

    fn ask(scenario: &Scenario, sweep: Option<&(Parameter, String)>) -> Result<Reply> {
        Ok(match sweep {
            Some((parameter, values)) => Reply::Sweep(scenario.sweep(*parameter, values)?.into()),
            None => Reply::One(scenario.answer()?.into()),
        })
    }

    /// Runs one share of it and writes its file, whole or not at all. Says whether it did: one that is
    /// there already is not run again.
    ///
    /// # Errors
    ///
    /// As for [`reply`](Self::reply). Also if the file cannot be written, or is there and of another
    /// question, or if a trace is not a file that every shard can read.
    pub fn run_shard(&self, shard: Shard, folder: impl AsRef<Path>) -> Result<bool> {
        let work = |share| {
            let scenario = Scenario { share: Some(share), ..self.scenario.clone() };
            Self::ask(&scenario, self.sweep.as_ref()).map(drop).map_err(ShardError::new)
        };
        Ok(Folder(folder.as_ref()).run(shard, self.identity(shard.count)?, work)?)
    }

    /// Those of `count` shards that a folder lacks, or has damaged.
    ///
    /// # Errors
    ///
    /// If it has shards of another question, input file or version, or the question cannot be shared. Also
    /// if it has a fault that takes no run to find, so that no cluster is asked in vain.
    pub fn missing_shards(&self, count: u64, folder: impl AsRef<Path>) -> Result<Vec<Shard>> {
        Shard::new(1, count)?;
        let (identity, (name, points), traces) =
            (self.identity(count)?, self.points()?, Traces::default());
        for (value, point) in points {
            let outcome =
                rehearse(|share| Scenario { share: Some(share), ..point }.answer_from(&traces));
            outcome.map_err(|error| {
                if self.is_a_sweep() { at_point(error, &name, &value) } else { error }
            })?;
        }
        Ok(Folder(folder.as_ref()).missing(&identity)?)
    }

    fn points(&self) -> Result<(String, Vec<(String, Scenario)>)> {
        match &self.sweep {
            Some((parameter, values)) => self.scenario.points(*parameter, values),
            None => Ok((String::new(), vec![(String::new(), self.scenario.clone())])),
        }
    }

    /// Those of every point.
    fn traces(&self) -> Result<BTreeSet<PathBuf>> {
        Ok(self.points()?.1.iter().flat_map(|(_, point)| point.traces()).collect())
    }

    fn inputs(&self) -> Result<Vec<Input>> {
        let trace = |path: PathBuf| {
            let (name, place) = (path.display().to_string(), self.scenario.located(&path));
            let failed = |error: io::Error| refusal(format_args!("{name}: {error}"));
            require(
                path != *"-"
                    && path.to_str().is_some()
                    && place.metadata().map_err(failed)?.is_file(),
                format_args!(
                    "every shard reads the trace, so {name} must be a plain file with a name in Unicode"
                ),
            )?;
            Ok(Input { hash: File::open(place).and_then(hash).map_err(failed)?, name })
        };
        let model = self.scenario.model_text().map(|ModelText { name, text, .. }| {
            Ok(Input { name, hash: hash(text.as_bytes()).map_err(refusal)? })
        });
        model.into_iter().chain(self.traces()?.into_iter().map(trace)).collect()
    }

    fn identity(&self, count: u64) -> Result<Identity> {
        let scenario = &self.scenario;
        require(
            scenario.has_one_model(),
            format_args!("{} cannot be run in shards", scenario.command()),
        )?;
        let stored = Stored {
            command: scenario.command().into(),
            notation: scenario.notation.clone(),
            model: scenario.model_text(),
            flags: scenario
                .written
                .iter()
                .map(|(parameter, text)| (parameter.name(), text.clone()))
                .collect(),
            sweep: self
                .sweep
                .as_ref()
                .map(|(parameter, values)| (parameter.name(), values.clone())),
        };
        Ok(Identity::new(count, serde_json::to_value(stored).map_err(refusal)?, self.inputs()?))
    }
}

impl fmt::Debug for Question {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Question")
            .field("scenario", &self.scenario)
            .field("sweep", &self.sweep)
            .finish_non_exhaustive()
    }
}
