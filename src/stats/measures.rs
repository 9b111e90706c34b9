//! What one run of a model reports, by name.

use std::any::Any;
use std::fmt::{self, Display};
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use super::table::{Table, significant};
use super::{Quantiles, Tally};

/// What a formula says that a measure should be.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Theory {
    /// The formula holds for this model. A mean that does not exist is infinite.
    Exact(f64),
    /// The formula is an approximation.
    Approximate(f64),
}

impl Theory {
    /// The formula's value.
    pub fn value(self) -> f64 {
        let (Self::Exact(value) | Self::Approximate(value)) = self;
        value
    }

    /// The value, if it is exact.
    pub fn exact(self) -> Option<f64> {
        matches!(self, Self::Exact(_)).then(|| self.value())
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Exact(value) => Self::Exact(value * factor),
            Self::Approximate(value) => Self::Approximate(value * factor),
        }
    }
}

impl From<f64> for Theory {
    fn from(value: f64) -> Self {
        Self::Exact(value)
    }
}

/// One run's reading of one measure: a total, and what it is to be divided by.
///
/// Runs are combined by adding totals and divisors, so that a run with few customers counts for
/// less and one with none does no harm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    pub(crate) total: f64,
    pub(crate) weight: f64,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Plain,
    NonNegative,
    /// Between 0 and 1.
    Fraction,
    /// A fraction whose weight counts trials.
    Share,
}

impl Observation {
    /// `total` over `weight`, such as a sum of waits over their number.
    pub fn ratio(total: f64, weight: f64) -> Self {
        Self { total, weight, kind: Kind::Plain }
    }

    /// `hits` among `trials`. Its interval stays within 0 and 1.
    pub fn share(hits: u64, trials: u64) -> Self {
        Self { total: hits as f64, weight: trials as f64, kind: Kind::Share }
    }

    /// Marks a share of something other than trials, such as of time.
    pub(crate) fn within_one(self) -> Self {
        Self { kind: Kind::Fraction, ..self }
    }

    /// Both together, as of one run.
    pub(crate) fn plus(self, other: Self) -> Self {
        let kind = if self.kind == Kind::Plain { other.kind } else { self.kind };
        Self { total: self.total + other.total, weight: self.weight + other.weight, kind }
    }

    /// The value in this run, unless there was nothing to divide by.
    pub fn value(&self) -> Option<f64> {
        (self.weight > 0.0).then(|| self.total / self.weight)
    }
}

impl From<f64> for Observation {
    fn from(value: f64) -> Self {
        Self::ratio(value, 1.0)
    }
}

/// A count.
impl From<u64> for Observation {
    fn from(count: u64) -> Self {
        Self::from(count as f64)
    }
}

/// A count.
impl From<usize> for Observation {
    fn from(count: usize) -> Self {
        Self::from(count as f64)
    }
}

/// `None` is a run with nothing to say.
impl From<Option<f64>> for Observation {
    fn from(value: Option<f64>) -> Self {
        value.map_or(Self::ratio(0.0, 0.0), Self::from)
    }
}

/// The tally's mean.
impl From<Tally> for Observation {
    fn from(tally: Tally) -> Self {
        Self::ratio(tally.sum(), tally.count() as f64)
    }
}

/// The named results of one run, which an experiment turns into estimates.
///
/// ```
/// use simwait::prelude::*;
///
/// let run = Measures::new()
///     .with("utilization", 0.81)
///     .with_share("blocking", 86, 1000)
///     .with_theory(0.0859945);
/// assert_eq!(run.get("blocking"), Some(0.086));
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use]
pub struct Measures {
    pub(crate) entries: Vec<Entry>,
    pub(crate) tables: Tables,
    /// Why the run that they are of is no run to estimate anything from, as after a deadlock.
    pub(crate) fault: Option<String>,
    /// How many came before the last reset, and have yet to add to a measure that goes by arrival.
    pub(crate) carried_over: u64,
}

/// Copies of tables of rows, each of its own type. Nothing changes them, and no comparison sees them.
#[derive(Default)]
pub(crate) struct Tables(AssertUnwindSafe<Vec<Arc<dyn Any + Send + Sync>>>);

impl Tables {
    pub(crate) fn push(&mut self, table: Arc<dyn Any + Send + Sync>) {
        self.0.push(table);
    }

    #[cfg(feature = "experiment")]
    pub(crate) fn of_type<T: Any>(&self) -> impl Iterator<Item = &T> {
        self.0.iter().filter_map(|table| table.downcast_ref())
    }
}

impl Clone for Tables {
    fn clone(&self) -> Self {
        Self(AssertUnwindSafe(self.0.0.clone()))
    }
}

impl PartialEq for Tables {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl fmt::Debug for Tables {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.0.len())
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) name: String,
    pub(crate) observation: Observation,
    pub(crate) theory: Option<Theory>,
    pub(crate) role: Role,
    /// The parts of the observation, each with when its customers came.
    pub(crate) by_arrival: Option<Arc<[(f64, Observation)]>>,
}

#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "experiment"), expect(dead_code))]
pub(crate) enum Role {
    Average,
    /// It has no long-run value to settle to.
    PerRun,
    /// With its share, and the values behind it until an experiment takes them to pool them.
    Quantile(f64, Option<Arc<Quantiles>>),
}

#[cfg(feature = "experiment")]
impl Role {
    pub(crate) fn take_values(&mut self) -> Option<Arc<Quantiles>> {
        if let Self::Quantile(_, values) = self { values.take() } else { None }
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.observation, self.theory)
            == (&other.name, other.observation, other.theory)
    }
}

impl Measures {
    /// No measures yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a measure: a number, an optional one, a [`Tally`] for its mean, or an [`Observation`].
    pub fn with(mut self, name: impl Display, observation: impl Into<Observation>) -> Self {
        self.entries.push(Entry {
            name: name.to_string(),
            observation: observation.into(),
            theory: None,
            role: Role::Average,
            by_arrival: None,
        });
        self
    }

    /// Adds the value that a `share` of `values` do not exceed, such as 0.95 of the waits.
    ///
    /// An experiment pools the values of all its runs. Given each run's quantile as a plain number
    /// it could only average them, and that comes out too low.
    ///
    /// # Panics
    ///
    /// Unless `share` is from 0 to 1.
    #[track_caller]
    pub fn with_quantile(self, name: impl Display, values: &Quantiles, share: f64) -> Self {
        self.with(name, values.quantile(share))
            .having(Role::Quantile(share, Some(values.clone().into())))
    }

    /// Adds a figure that grows with the run, such as a maximum or a count.
    pub(crate) fn with_per_run(self, name: impl Display, value: impl Into<Observation>) -> Self {
        self.with(name, value).having(Role::PerRun)
    }

    fn having(mut self, role: Role) -> Self {
        self.entries.last_mut().into_iter().for_each(|entry| entry.role = role.clone());
        self
    }

    /// Adds a measure that counts `hits` among `trials`, such as blocked calls.
    pub fn with_share(self, name: impl Display, hits: u64, trials: u64) -> Self {
        self.with(name, Observation::share(hits, trials))
    }

    /// Says what theory gives for the measure that was added last.
    ///
    /// # Panics
    ///
    /// If there is none.
    #[track_caller]
    pub fn with_theory(self, theory: impl Into<Theory>) -> Self {
        self.with_optional_theory(Some(theory.into()))
    }

    /// As [`with_theory`](Self::with_theory), where there may be no formula.
    ///
    /// # Panics
    ///
    /// If there is no measure yet.
    #[track_caller]
    pub fn with_optional_theory(mut self, theory: Option<Theory>) -> Self {
        self.entries.last_mut().expect("add a measure before its theory").theory = theory;
        self
    }

    /// Says what theory gives for a measure that is there already.
    ///
    /// # Panics
    ///
    /// If none has this name.
    #[track_caller]
    pub fn with_theory_for(mut self, name: impl Display, theory: impl Into<Theory>) -> Self {
        let name = name.to_string();
        match self.entries.iter_mut().find(|entry| entry.name == name) {
            Some(entry) => entry.theory = Some(theory.into()),
            None => panic!("no measure is called {name}: add it before its theory"),
        }
        self
    }

    /// Says that none of its measures so far can be negative, so that no interval goes below zero.
    pub fn never_negative(mut self) -> Self {
        let kinds = self.entries.iter_mut().map(|entry| &mut entry.observation.kind);
        kinds.filter(|kind| **kind == Kind::Plain).for_each(|kind| *kind = Kind::NonNegative);
        self
    }

    /// Adds all of `part`'s measures, each named `prefix.name`.
    pub fn with_part(mut self, prefix: impl Display, part: Self) -> Self {
        let rename = |entry: Entry| Entry { name: format!("{prefix}.{}", entry.name), ..entry };
        self.entries.extend(part.entries.into_iter().map(rename));
        self.tables.0.extend(part.tables.0.0);
        self.fault = self.fault.or(part.fault);
        self.carried_over += part.carried_over;
        self
    }

    /// A measure's value in this run, if it has one.
    pub fn get(&self, name: impl Display) -> Option<f64> {
        self.find(&name.to_string())?.observation.value()
    }

    /// Each measure's name and its value in this run, in the order in which they were added.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Option<f64>)> {
        self.entries.iter().map(|entry| (entry.name.as_str(), entry.observation.value()))
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Entry> {
        self.entries.iter().find(|entry| entry.name == name)
    }
}

/// A line per measure.
impl Display for Measures {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let has_theory = self.entries.iter().any(|entry| entry.theory.is_some());
        let mut table = Table::new(["measure", "value", if has_theory { "theory" } else { "" }]);
        for Entry { name, observation, theory, .. } in &self.entries {
            let value = observation.value().map_or("none".into(), significant);
            table.push([name.clone(), value, theory.map(|t| t.to_string()).unwrap_or_default()]);
        }
        table.fmt(f)
    }
}

/// Six significant digits, after `≈` for an approximation.
impl Display for Theory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.value() == f64::INFINITY {
            return f.pad("infinite");
        }
        let sign = if self.exact().is_some() { "" } else { "≈ " };
        f.pad(&format!("{sign}{}", significant(self.value())))
    }
}
