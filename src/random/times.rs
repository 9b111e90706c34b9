//! One time for each customer of an arrival process.

use super::{Arrivals, Batches, RandomStream};

/// About a second's search for an arrival that may never come.
const MAX_EMPTY: u64 = 50_000_000;

impl Arrivals {
    /// Each customer's time of arrival in one run, counted from its start. A batch gives its time
    /// once for each in it.
    ///
    /// ```
    /// use simwait::prelude::*;
    ///
    /// async fn door(env: Env, arrivals: Arrivals) {
    ///     for time in arrivals.times(env.rng("arrivals")).until(480.0) {
    ///         env.timeout_at(time).await;
    ///         // Spawn the customer here.
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let by_the_hour = Arrivals::cycle([(60.0, 0.1), (60.0, 0.5)])?;
    /// sim.env().spawn(door(sim.env(), by_the_hour));
    /// sim.run();
    /// assert!(sim.now() < 480.0);
    /// # Ok::<(), simwait::random::DistError>(())
    /// ```
    pub fn times(&self, rng: RandomStream) -> Times {
        Times { batches: self.batches(rng), time: 0.0, left: 0, end: f64::INFINITY }
    }
}

/// The iterator of [`Arrivals::times`].
///
/// # Panics
///
/// If it has no [end](Self::until), and a rate seems to have fallen to zero for good.
#[derive(Debug)]
#[must_use]
pub struct Times {
    batches: Batches,
    time: f64,
    /// How many of this batch have yet to be given.
    left: usize,
    end: f64,
}

impl Times {
    /// Only those before `time`, such as closing time.
    pub fn until(self, time: f64) -> Self {
        Self { end: time, ..self }
    }
}

impl Iterator for Times {
    type Item = f64;

    #[inline]
    fn next(&mut self) -> Option<f64> {
        let mut empty = 0;
        while self.left == 0 && self.time < self.end {
            (self.time, self.left) =
                self.batches.next().map(|batch| (batch.time(), batch.size()))?;
            empty += u64::from(self.end == f64::INFINITY);
            assert!(
                empty < MAX_EMPTY,
                "nobody has come for a very long time, up to {}: if the rate ends, say so with .until(…)",
                self.time
            );
        }
        self.left = self.left.saturating_sub(1);
        (self.time < self.end).then_some(self.time)
    }
}
