//! The number inside M/G/1, which takes the whole distribution of the service time.

use std::sync::{Arc, OnceLock};

use crate::random::Dist;
use crate::theory::{Mixture, SteadyState, md1_wait_at_most, mg1k, quantile};

/// The states that are worked out, when the first is asked for.
const STATES: usize = 4096;

#[derive(Clone, Debug)]
pub(super) struct Mg1States {
    rate: f64,
    load: f64,
    /// Each class's share and service time.
    classes: Vec<(f64, Dist)>,
    solved: Arc<OnceLock<Option<Solved>>>,
}

#[derive(Debug)]
struct Solved {
    exactly: Vec<f64>,
    at_most: Vec<f64>,
}

impl Mg1States {
    pub(super) fn new(rate: f64, classes: Vec<(f64, Dist)>) -> Self {
        let load = classes.iter().map(|(share, service)| rate * share * service.mean()).sum();
        Self { rate, load, classes, solved: Arc::default() }
    }

    /// The same queue with room for only so many, at any load.
    pub(super) fn bounded(&self, capacity: usize) -> Option<SteadyState> {
        let mut all = Mixture::default();
        for (share, service) in &self.classes {
            let points = service.mixture(self.rate, capacity)?.0.into_iter();
            all.0.extend(points.map(|(time, weight)| (time, share * weight)));
        }
        mg1k(self.rate, &all, capacity)
    }

    /// Below its capacity, a bounded queue's states are in the same proportions.
    fn solved(&self) -> Option<&Solved> {
        let solve = || {
            let bounded = self.bounded(STATES)?;
            let scale = (1.0 - self.load) / bounded.states().probability(0);
            let exactly: Vec<_> =
                (0..STATES).map(|n| scale * bounded.states().probability(n)).collect();
            let sums = exactly.iter().scan(0.0, |sum, p| Some(*sum + p).inspect(|all| *sum = *all));
            Some(Solved { at_most: sums.collect(), exactly })
        };
        self.solved.get_or_init(solve).as_ref()
    }

    pub(super) fn probability(&self, n: usize) -> Option<f64> {
        self.solved()?.exactly.get(n).copied()
    }

    /// From the blocking at a capacity of `n`, where one less a sum would lose its digits.
    pub(super) fn at_least(&self, n: usize) -> Option<f64> {
        let blocking = match n {
            0 => return Some(1.0),
            1..STATES => self.bounded(n)?.blocking(),
            _ => return None,
        };
        Some(blocking / (1.0 - self.load + self.load * blocking))
    }

    /// The service time, if there is only one.
    pub(super) fn constant(&self) -> Option<f64> {
        let [(_, service)] = &self.classes[..] else { return None };
        (service.variance() == 0.0).then(|| service.mean())
    }

    /// First come, first served. It is known only for a constant service time.
    pub(super) fn wait_at_most(&self, time: f64) -> Option<f64> {
        md1_wait_at_most(self.rate, self.constant()?, &self.solved()?.at_most, time)
    }

    pub(super) fn wait_quantile(&self, share: f64) -> Option<f64> {
        let service = self.constant()?;
        let beyond = |time| self.wait_at_most(time).map_or(0.0, |at_most| 1.0 - at_most);
        quantile(share, service, beyond)
            .ok()
            .filter(|&time| self.wait_at_most(time + service).is_some())
    }
}
