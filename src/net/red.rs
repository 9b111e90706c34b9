//! Random early detection, after Floyd and Jacobson.

use rand::RngExt;

use super::units::{Limit, Load, Rate, Size};
use super::wiring::Setup;
use crate::random::RandomStream;

/// Random early detection: drops arrivals with a probability that grows with the average queue.
///
/// Each arrival moves the average towards the queue that it finds. Below the lower threshold none
/// is dropped, and from the upper one all are. Between them the base probability rises to
/// `max_probability`, and is raised with each packet let in since the last drop, so that drops are
/// evenly spread. An idle port ages the average as if packets of the mean size had found it empty.
///
/// ```
/// # use simwait::net::*;
/// let port = Port::new(Rate::megabits_per_second(10.0)).red(Red::new(Packets(5), Packets(15), 0.1));
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[must_use]
pub struct Red {
    low: Limit,
    high: Limit,
    max_probability: f64,
    weight: f64,
}

impl Red {
    /// Thresholds both as a [`Size`] or both as [`Packets`](super::Packets).
    pub fn new<L: Into<Limit>>(low: L, high: L, max_probability: f64) -> Self {
        Self { low: low.into(), high: high.into(), max_probability, weight: 0.002 }
    }

    /// Sets each arrival's weight in the average. The default is 0.002.
    pub fn weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// The base probability of a drop at an average queue, given in the thresholds' unit.
    pub fn base_probability(&self, average: f64) -> f64 {
        let (low, high) = (self.low.amount, self.high.amount);
        if average >= high {
            1.0
        } else {
            self.max_probability * (average - low).max(0.0) / (high - low)
        }
    }
}

pub(super) struct RedState {
    red: Red,
    rate: Rate,
    rng: RandomStream,
    average: f64,
    /// Packets let in since the last drop, while the average was between the thresholds.
    spared: f64,
    /// Up to when the average has taken account of an empty queue.
    aged: f64,
    arrivals: Load,
}

impl RedState {
    pub(super) fn new(red: Red, rate: Rate, setup: &Setup) -> Self {
        let Red { low, high, max_probability, weight } = red;
        setup.require(
            low.unit == high.unit && (0.0..high.amount).contains(&low.amount),
            format_args!(
                "RED's thresholds must rise from zero or more in one unit, not {low} and {high}"
            ),
        );
        setup.require_probability("RED's greatest probability", max_probability);
        let problem = format_args!("RED's weight must be above 0 and at most 1, not {weight}");
        setup.require(weight > 0.0 && weight <= 1.0, problem);
        let (rng, arrivals) = (setup.context.rng("red"), Load::default());
        Self { red, rate, rng, average: 0.0, spared: 0.0, aged: 0.0, arrivals }
    }

    pub(super) fn average(&self) -> f64 {
        self.average
    }

    pub(super) fn note_departure(&mut self, now: f64) {
        self.aged = now;
    }

    /// Takes account of an arrival that finds `queue`, and says whether to drop it.
    pub(super) fn chooses(&mut self, now: f64, queue: Load, size: Size) -> bool {
        let weight = self.red.weight;
        self.arrivals = self.arrivals.with(size);
        if queue.packets == 0 && now > self.aged {
            let packet_time = Size(self.arrivals.bytes / self.arrivals.packets as f64) / self.rate;
            self.average *= libm::pow(1.0 - weight, (now - self.aged) / packet_time);
            self.aged = now;
        } else {
            self.average += weight * (self.red.low.unit.of(queue) - self.average);
        }
        let base = self.red.base_probability(self.average);
        let drops = base > 0.0 && self.rng.random::<f64>() * (1.0 - self.spared * base) < base;
        self.spared = if drops || base == 0.0 { 0.0 } else { self.spared + 1.0 };
        drops
    }
}
