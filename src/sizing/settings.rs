//! A search's targets, and the calls that begin it.

use std::convert::Infallible;
use std::fmt::Display;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

use super::error::SizingError;
use super::found::Found;
use super::search::{Ladder, Search};
use super::size::Quantity;
use super::trial::{Judge, Target};
use crate::experiment::{AnyModel, Experiment, ExperimentError, Model, RareShare};

/// Finds the size at which a model's measures keep to their targets.
///
/// Every size is run on the same random numbers, as its [`Experiment`] says. One near the boundary
/// gets more replications, up to the experiment's [cap](Experiment::max_replications) and half its
/// [budget](Experiment::budget). The search takes it that a more generous size is never worse.
///
/// ```
/// use simwait::prelude::*;
/// use simwait::queueing::{Among, Measure, Queue};
/// use simwait::sizing::Sizing;
///
/// let in_time = Measure::ServiceLevel(20.0, Among::All);
/// let agents = Sizing::new(Experiment::new(42)).at_least(in_time, 0.8).try_least(1..=99, |agents| {
///     let centre = Queue::kendall("M/M/c").servers(agents).arrival_rate(10.0 / 180.0);
///     centre.mean_service(180.0).measuring([in_time]).build()
/// })?;
/// assert_eq!(agents.size(), 14);
/// # Ok::<(), simwait::sizing::SizingError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Sizing {
    experiment: Experiment,
    pub(crate) targets: Vec<Target>,
}

/// Which end of a range is the stingy one.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Sought {
    Least,
    Greatest,
}

/// What a caller may know of where to look.
#[derive(Clone, Copy)]
pub(crate) struct Hint<S> {
    /// Where to begin, and the size one first stride from there.
    pub(crate) start: Option<(S, S)>,
    /// The share within which simulation is not asked to tell sizes apart.
    pub(crate) resolution: f64,
}

impl<S: Quantity> Default for Hint<S> {
    fn default() -> Self {
        Self { start: None, resolution: S::RESOLUTION }
    }
}

impl Sizing {
    /// A search with no targets yet, whose runs are those of `experiment`.
    ///
    /// It keeps no [rows](crate::Table). For those, run the size that it finds.
    pub fn new(mut experiment: Experiment) -> Self {
        experiment.keeps_rows = false;
        Self { experiment, targets: Vec::new() }
    }

    /// Adds the target that `measure` be no more than `bound`.
    pub fn at_most(mut self, measure: impl Display, bound: f64) -> Self {
        self.targets.push(Target { measure: measure.to_string(), bound, is_ceiling: true });
        self
    }

    /// Adds the target that `measure` be no less than `bound`.
    pub fn at_least(mut self, measure: impl Display, bound: f64) -> Self {
        self.targets.push(Target { measure: measure.to_string(), bound, is_ceiling: false });
        self
    }

    /// The least of `sizes` that meets the targets, such as the fewest doctors or the least rate.
    ///
    /// # Errors
    ///
    /// If none does, if the runs cannot show that any does, or if an experiment fails.
    pub fn least<S: Quantity, M: Model>(
        &self,
        sizes: RangeInclusive<S>,
        mut model: impl FnMut(S) -> M + Send,
    ) -> Result<Found<S>, SizingError> {
        self.try_least(sizes, |size| Ok::<_, Infallible>(model(size)))
    }

    /// As [`least`](Self::least), for a model that may fail to be built, as the ready ones may.
    ///
    /// # Errors
    ///
    /// As for `least`, or if a model cannot be built.
    pub fn try_least<S: Quantity, M: Model, E: Display>(
        &self,
        sizes: RangeInclusive<S>,
        model: impl FnMut(S) -> Result<M, E> + Send,
    ) -> Result<Found<S>, SizingError> {
        self.find(Sought::Least, sizes, Hint::default(), model, &|_| None)
    }

    /// The greatest of `sizes` that meets the targets, such as the most arrivals that a team can take.
    ///
    /// # Errors
    ///
    /// As for [`least`](Self::least).
    pub fn greatest<S: Quantity, M: Model>(
        &self,
        sizes: RangeInclusive<S>,
        mut model: impl FnMut(S) -> M + Send,
    ) -> Result<Found<S>, SizingError> {
        self.try_greatest(sizes, |size| Ok::<_, Infallible>(model(size)))
    }

    /// As [`greatest`](Self::greatest), for a model that may fail to be built.
    ///
    /// # Errors
    ///
    /// As for [`try_least`](Self::try_least).
    pub fn try_greatest<S: Quantity, M: Model, E: Display>(
        &self,
        sizes: RangeInclusive<S>,
        model: impl FnMut(S) -> Result<M, E> + Send,
    ) -> Result<Found<S>, SizingError> {
        self.find(Sought::Greatest, sizes, Hint::default(), model, &|_| None)
    }

    pub(crate) fn find<S: Quantity, M: Model, E: Display>(
        &self,
        sought: Sought,
        sizes: RangeInclusive<S>,
        hint: Hint<S>,
        mut model: impl FnMut(S) -> Result<M, E> + Send,
        rare: &(dyn Fn(S) -> Option<RareShare> + Sync),
    ) -> Result<Found<S>, SizingError> {
        let setting = |problem| SizingError::from(ExperimentError::setting(problem));
        if self.targets.is_empty() || self.targets.iter().any(|target| target.bound.is_nan()) {
            return Err(setting("give a target that is a number, with at_most or at_least"));
        }
        let ends = sizes.start().rung().zip(sizes.end().rung()).filter(|(from, to)| from <= to);
        let (from, to) = ends.ok_or_else(|| {
            setting("the sizes must run from the least to the greatest, and amounts be finite and above zero")
        })?;
        let to = to.min(u64::MAX / 4);
        let (stingiest, most_generous) =
            if sought == Sought::Least { (from, to) } else { (to, from) };
        let ladder =
            Ladder { stingiest, most_generous, resolution: hint.resolution, size: PhantomData };
        let start = hint.start.and_then(|(first, next)| first.rung().zip(next.rung()));
        let (start, stride) = start.map_or((0, S::COARSE), |(first, next)| {
            (ladder.place(first), first.abs_diff(next).max(1))
        });
        let search = |experiment: &Experiment| {
            let mut make = |size| match model(size) {
                Ok(model) => Ok(Box::new(model) as Box<dyn AnyModel>),
                Err(error) => {
                    Err(ExperimentError::BadModel { index: 0, problem: error.to_string() }.into())
                }
            };
            let judge = Judge { experiment, targets: &self.targets };
            Ok(Search::new(judge, ladder, &mut make, rare).run(start, stride))
        };
        self.experiment.call(search)?
    }
}
