//! One machine's share of an experiment's work.
//!
//! All the work is in *pieces*, each fixed by the question and its own name and number: a schedule, a
//! replication. A shard makes some and puts them in a [`Book`]. A merge then asks the question as one
//! machine would, and makes only the pieces that the book lacks. So its answer is that machine's,
//! whichever pieces the shards made.

use std::collections::BTreeMap;
use std::fmt::{self, Display};
use std::ops::Range;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

use super::error::ExperimentError;
use super::runner::replicate;
use super::settings::Experiment;
use crate::stats::Measures;

/// Pieces are made so many at a time, so that few runs' quantiles are in memory at once.
pub(super) const CHUNK: u64 = 256;
/// Two builds of one model may differ by roundings.
const ALIKE: f64 = 1e-9;

/// What a shard keeps of one piece of work. The places and names in it are part of the file format.
#[derive(Clone, Debug, Default)]
pub(crate) struct Piece {
    pub(crate) numbers: Vec<f64>,
    pub(crate) named: BTreeMap<String, f64>,
    pub(crate) measures: Vec<Measures>,
}

pub(super) trait Kept: Sized + Send {
    fn to_piece(&self) -> Piece;

    fn from_piece(piece: Piece) -> Option<Self>;
}

impl Kept for Vec<f64> {
    fn to_piece(&self) -> Piece {
        Piece { numbers: self.clone(), ..Piece::default() }
    }

    fn from_piece(piece: Piece) -> Option<Self> {
        Some(piece.numbers)
    }
}

pub(crate) trait Book: Send + Sync + RefUnwindSafe {
    /// Keeps pieces whose numbers follow each other from `first`.
    fn put(&self, name: &str, first: u64, pieces: Vec<Piece>);

    fn get(&self, name: &str, numbers: Range<u64>) -> Result<BTreeMap<u64, Piece>, String>;

    /// Hears that a merge had to make so many pieces itself.
    fn lacked(&self, pieces: u64);

    /// Hears that the shard's work is over, so that the error which follows is none.
    fn close(&self);

    /// The number of a call of a user's own, among those of its question.
    fn next_call(&self) -> u64;
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    Merge,
    /// It stops at the first piece, having found any fault that takes no run to find.
    Rehearsal,
    /// One of so many shards that work on the same runs, from 0. All of them find the schedule.
    Shard {
        index: u64,
        count: u64,
    },
    /// As `Shard`, in work that each needs the whole of. Only the first keeps it.
    Alone {
        keeps: bool,
    },
}

#[derive(Clone)]
pub(crate) struct Share {
    pub(crate) book: Arc<dyn Book>,
    pub(crate) role: Role,
    /// What the names of its pieces begin with.
    pub(crate) path: String,
    /// The shard's own number, if the model is a user's. Only a run can tell whether that has changed.
    pub(crate) checks_as: Option<u64>,
}

impl fmt::Debug for Share {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} of {:?}", self.role, self.path)
    }
}

#[cfg_attr(not(feature = "shards"), expect(dead_code))]
impl Share {
    pub(crate) fn of_shard(book: Arc<dyn Book>, index: u64, count: u64) -> Self {
        Self { role: Role::among(index, count), ..Self::of_merge(book) }
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn of_rehearsal(book: Arc<dyn Book>) -> Self {
        Self { role: Role::Rehearsal, ..Self::of_merge(book) }
    }

    pub(crate) fn of_merge(book: Arc<dyn Book>) -> Self {
        Self { book, role: Role::Merge, path: String::new(), checks_as: None }
    }
}

impl Role {
    fn among(index: u64, count: u64) -> Self {
        if count == 1 { Self::Alone { keeps: true } } else { Self::Shard { index, count } }
    }
}

impl Share {
    pub(crate) fn within(&self, name: impl Display) -> Self {
        Self { path: format!("{}{name}/", self.path), ..self.clone() }
    }

    /// Its share of one point of a sweep, if it has any. Points are dealt out in turn, and shards that
    /// are left over join in.
    pub(crate) fn of_point(&self, point: usize, points: usize) -> Option<Self> {
        let (point, points) = (point as u64, points as u64);
        let role = match self.role {
            Role::Shard { index, count } if count <= points => {
                (point % count == index).then_some(Role::among(0, 1))?
            }
            Role::Shard { index, count } => (index % points == point)
                .then(|| Role::among(index / points, (count - point).div_ceil(points)))?,
            other => other,
        };
        Some(Self { role, ..self.within(format_args!("point {point}")) })
    }

    pub(super) fn is_a_users(&self) -> bool {
        self.checks_as.is_some()
    }

    pub(crate) fn is_partial(&self) -> bool {
        matches!(self.role, Role::Shard { .. })
    }

    /// A shard has no results, and leaves the question by the way of an error.
    pub(crate) fn finish(&self) -> ExperimentError {
        self.book.close();
        ExperimentError::setting("a shard has no results of its own: merge the shards")
    }

    fn name(&self, name: &str) -> String {
        format!("{}{name}", self.path)
    }

    fn found(
        &self,
        name: &str,
        numbers: Range<u64>,
    ) -> Result<BTreeMap<u64, Piece>, ExperimentError> {
        self.book.get(&self.name(name), numbers).map_err(ExperimentError::setting)
    }

    fn keep<T: Kept>(&self, name: &str, first: u64, made: &[T]) {
        self.book.put(&self.name(name), first, made.iter().map(T::to_piece).collect());
    }
}

impl Experiment {
    /// The same, with pieces of its own.
    pub(crate) fn within(&self, name: impl Display) -> Self {
        Self { share: self.share.as_ref().map(|share| share.within(name)), ..self.clone() }
    }

    /// The same, for work whose results every shard needs.
    pub(crate) fn unshared(mut self) -> Self {
        if let Some(Share { role, .. }) = &mut self.share
            && let Role::Shard { index, .. } = *role
        {
            *role = Role::Alone { keeps: index == 0 };
        }
        self
    }

    /// Its share, if it is to make only some of the runs.
    pub(crate) fn partial(&self) -> Option<&Share> {
        self.share.as_ref().filter(|share| share.is_partial())
    }

    /// All of these pieces, made side by side or else found in the shards.
    pub(super) fn pieces<T: Kept>(
        &self,
        name: &str,
        numbers: Range<u64>,
        make: impl Fn(u64) -> Result<T, ExperimentError> + Sync,
    ) -> Result<Vec<T>, ExperimentError> {
        let Some(share) = &self.share else { return replicate(numbers, make) };
        if share.role == Role::Rehearsal {
            return Err(share.finish());
        } else if share.role != Role::Merge {
            let made = replicate(numbers.clone(), make)?;
            if let Role::Shard { index: 0, .. } | Role::Alone { keeps: true } = share.role {
                share.keep(name, numbers.start, &made);
            }
            return Ok(made);
        }
        let found = share.found(name, numbers.clone())?;
        replicate(numbers, |number| match found.get(&number).cloned().and_then(T::from_piece) {
            Some(kept) => Ok(kept),
            None => make(number).inspect(|_| share.book.lacked(1)),
        })
    }

    pub(super) fn piece<T: Kept>(
        &self,
        name: &str,
        make: impl Fn() -> Result<T, ExperimentError> + Sync,
    ) -> Result<T, ExperimentError> {
        match self.share {
            None => make(),
            Some(_) => Ok(self.pieces(name, 0..1, |_| make())?.swap_remove(0)),
        }
    }

    /// Those of `numbers` that are its own to make.
    pub(super) fn own(&self, numbers: Range<u64>) -> Range<u64> {
        let Some(&Share { role: Role::Shard { index, count }, .. }) = self.share.as_ref() else {
            return numbers;
        };
        let from =
            |index: u64| numbers.start + ((numbers.end - numbers.start) * index).div_ceil(count);
        from(index)..from(index + 1)
    }

    /// Makes and keeps its own of these pieces.
    pub(super) fn make_own<T: Kept>(
        &self,
        name: &str,
        numbers: Range<u64>,
        make: impl Fn(u64) -> Result<T, ExperimentError> + Sync,
    ) -> Result<(), ExperimentError> {
        let own = self.own(numbers);
        for from in own.clone().step_by(CHUNK as usize) {
            let made = replicate(from..own.end.min(from + CHUNK), &make)?;
            self.share.iter().for_each(|share| share.keep(name, from, &made));
        }
        Ok(())
    }

    /// Refuses to merge shards that were made of another model. `sample` gives some figures of a short
    /// run, and is told those that a shard got.
    pub(super) fn check_model(
        &self,
        sample: impl Fn(Option<&[f64]>) -> Result<Vec<f64>, ExperimentError>,
    ) -> Result<(), ExperimentError> {
        let Some((share, shard)) = self.share.as_ref().and_then(|it| Some((it, it.checks_as?)))
        else {
            return Ok(());
        };
        let settings =
            [self.seed >> 32, self.seed & u64::from(u32::MAX), self.budget].map(|it| it as f64);
        let times = [self.warm_up, self.duration].map(|time| time.unwrap_or(-1.0));
        let sample =
            |theirs: Option<&[f64]>| Ok([sample(theirs)?, settings.into(), times.into()].concat());
        if share.role != Role::Merge {
            share.keep("check", shard, &[sample(None)?]);
            return Ok(());
        }
        let found = share.found("check", 0..u64::MAX)?;
        let is_alike = |(a, b): (&f64, &f64)| a == b || (a - b).abs() <= ALIKE * a.abs();
        let (mut others, mut last) = (Vec::new(), (Vec::new(), true));
        for (shard, Piece { numbers: theirs, .. }) in found {
            if theirs != last.0 {
                let ours: Vec<f64> = sample(Some(&theirs))?;
                last = (
                    theirs.clone(),
                    ours.len() == theirs.len() && ours.iter().zip(&theirs).all(is_alike),
                );
            }
            others.extend((!last.1).then(|| shard.to_string()));
        }
        match super::warning::listed(&others.iter().map(String::as_str).collect::<Vec<_>>()) {
            None => Ok(()),
            Some(shards) => Err(ExperimentError::setting(format_args!(
                "the model or its settings are not those of shard{} {shards}: delete {} and run again, or go back to that model",
                if others.len() == 1 { "" } else { "s" },
                if others.len() == 1 { "its file" } else { "their files" }
            ))),
        }
    }
}
