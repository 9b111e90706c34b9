//! A model's own statistic, shared among processes.

use std::rc::Rc;

use super::shared::{Kind, Shared};
use crate::engine::{Env, Noun, Snapshot};
use crate::stats::{Histogram, Level, Quantiles, Statistic, Tally, ratio};

/// A [statistic](crate::stats) that processes share, and that
/// [`Env::reset_stats`] resets along with the built-in ones.
///
/// ```
/// use simwait::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let waits = Meter::new(&sim.env(), Tally::new());
/// waits.add(100.0);
/// sim.env().reset_stats();
/// waits.add(2.0);
/// assert_eq!(waits.get().mean(), Some(2.0));
/// ```
///
/// A count is a meter too: `Meter::new(&env, 0)`, with [`increment`](Meter::increment) and
/// [`rate`](Meter::rate). So is a sum, such as of costs: `Meter::new(&env, 0.0)`.
pub struct Meter<S: 'static>(Rc<Shared<Kept<S>>>);

/// The statistic, and when it was made or last reset.
struct Kept<S>(S, f64);

impl<S: Statistic> Meter<S> {
    /// Shares `statistic`.
    pub fn new(env: &Env, statistic: S) -> Self {
        Self(Shared::new(env, |_| Kept(statistic, env.now())))
    }

    /// Lets `change` at the statistic, with the time.
    #[inline(always)]
    pub fn update<R>(&self, change: impl FnOnce(&mut S, f64) -> R) -> R {
        change(&mut self.0.state().0, self.0.env.now())
    }

    /// A copy of the statistic as of now.
    pub fn get(&self) -> S
    where
        S: Clone,
    {
        // The copy is advanced, so that reading never changes a later result by a rounding.
        let mut copy = self.0.state().0.clone();
        copy.advance(self.0.env.now());
        copy
    }
}

macro_rules! add {
    ($($statistic:ty),+) => {$(
        impl Meter<$statistic> {
            /// Counts a value.
            ///
            /// # Panics
            ///
            /// If it is not finite.
            #[inline]
            #[track_caller]
            pub fn add(&self, value: f64) {
                self.0.state().0.add(value);
            }
        }
    )+};
}

add!(Tally, Histogram, Quantiles);

impl Meter<Level> {
    /// Makes the level `value` from now on.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[track_caller]
    pub fn set(&self, value: f64) {
        self.0.state().0.set(self.0.env.now(), value);
    }

    /// Moves the level by `change`.
    ///
    /// # Panics
    ///
    /// If it is not finite.
    #[track_caller]
    pub fn change_by(&self, change: f64) {
        let value = self.0.state().0.value();
        self.set(value + change);
    }
}

impl Meter<u64> {
    /// Counts one more.
    #[inline]
    pub fn increment(&self) {
        self.add(1);
    }

    /// Counts so many more.
    #[inline]
    pub fn add(&self, count: u64) {
        self.0.state().0 += count;
    }

    /// The count per unit of time since the meter was made, or since the warm-up ended.
    ///
    /// Dividing by [`Env::now`] would take in the warm-up's time without its count.
    pub fn rate(&self) -> f64 {
        let Kept(count, since) = *self.0.state();
        ratio(count as f64, self.0.env.now() - since)
    }
}

impl Meter<f64> {
    /// Adds to the sum.
    ///
    /// # Panics
    ///
    /// If `amount` is not finite.
    #[inline]
    #[track_caller]
    pub fn add(&self, amount: f64) {
        assert!(amount.is_finite(), "a sum takes finite amounts only, not {amount}");
        self.0.state().0 += amount;
    }

    /// The sum per unit of time since the meter was made, or since the warm-up ended.
    pub fn rate(&self) -> f64 {
        let Kept(sum, since) = *self.0.state();
        ratio(sum, self.0.env.now() - since)
    }
}

impl<S> Clone for Meter<S> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<S> std::fmt::Debug for Meter<S> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Meter").finish_non_exhaustive()
    }
}

impl<S: Statistic + 'static> Kind for Kept<S> {
    const NOUN: Noun = Noun::Meter;

    fn reset_stats(&mut self, env: &Env) {
        self.0.reset(env.now());
        self.1 = env.now();
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot::of(std::iter::empty())
    }
}
