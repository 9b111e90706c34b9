//! Making an answer's first run again, to look into it.

use std::cell::RefCell;
use std::rc::Rc;
use std::str::FromStr;

use super::crowd::Crowd;
use super::error::{ScenarioError, refusal};
use super::values;
use crate::engine::{Env, Simulation};
use crate::recording::Recording;

/// Where in the first run a timeline begins. It reads from `busiest`, or a time such as `90s`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Moment {
    /// In seconds.
    At(f64),
    /// A little before the first moment at which the most wait, or else the most is in use.
    Busiest,
}

impl FromStr for Moment {
    type Err = ScenarioError;

    fn from_str(text: &str) -> Result<Self, ScenarioError> {
        match text.trim().eq_ignore_ascii_case("busiest") {
            true => Ok(Self::Busiest),
            false => values::time_or_zero(text)
                .map(|time| Self::At(time.value))
                .map_err(|_| refusal("write a time such as 90s, or busiest")),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rerun {
    pub(crate) seed: u64,
    pub(crate) warm_up: f64,
    /// Infinite for a trace that is replayed whole.
    pub(crate) end: f64,
}

impl Rerun {
    pub(crate) fn simulation(self) -> Simulation {
        Simulation::new(self.seed)
    }

    /// Says whether there was a step left.
    pub(crate) fn step(self, sim: &mut Simulation) -> bool {
        sim.peek().is_some_and(|next| next < self.end) && sim.step()
    }

    /// Records the model that `start` sets up, from its beginning.
    pub(crate) fn record<T>(self, entries: usize, start: impl FnOnce(&Env) -> T) -> Recording {
        self.record_from(0.0, entries, start)
    }

    pub(crate) fn record_from<T>(
        self,
        time: f64,
        entries: usize,
        start: impl FnOnce(&Env) -> T,
    ) -> Recording {
        let mut sim = self.simulation();
        let recording = Recording::new(&sim.env()).between(time, f64::INFINITY).at_most(entries);
        let _model = start(&sim.env());
        while !recording.is_full() && self.step(&mut sim) {}
        if !recording.is_full() {
            sim.run_until(self.end);
        }
        recording
    }

    /// A time a little before the busiest moment, and that moment.
    pub(crate) fn busiest<T>(self, start: impl FnOnce(&Env) -> T) -> (f64, f64) {
        let (mut sim, crowd) = (self.simulation(), Rc::new(RefCell::new(Crowd::default())));
        sim.env().attach(&crowd);
        let _model = start(&sim.env());
        sim.run_until(self.end);
        crowd.take().busiest()
    }
}
