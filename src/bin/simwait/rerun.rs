//! Making an answer's first run again, to look into it.

use simwait::experiment::Results;
use simwait::prelude::*;

use crate::flags::Common;

/// A thousand customers or so, in a page of 2 MB.
const TIMELINE_ENTRIES: usize = 10_000;

#[derive(Clone, Copy)]
pub struct Rerun {
    pub seed: u64,
    pub warm_up: f64,
    /// Infinite for a trace that is replayed whole.
    pub end: f64,
}

impl Rerun {
    pub fn new(common: &Common, results: &Results) -> Self {
        let warm_up = results.warm_up();
        Self { seed: common.seed, warm_up, end: warm_up + results.duration() }
    }

    pub fn simulation(self) -> Simulation {
        Simulation::new(self.seed)
    }

    /// Says whether there was a step left.
    pub fn step(self, sim: &mut Simulation) -> bool {
        sim.peek().is_some_and(|next| next < self.end) && sim.step()
    }

    /// Records the model that `start` sets up, from its beginning.
    pub fn record<T>(self, entries: usize, start: impl FnOnce(&Env) -> T) -> Recording {
        let mut sim = self.simulation();
        let recording = Recording::new(&sim.env()).at_most(entries);
        let _model = start(&sim.env());
        while !recording.is_cut() && self.step(&mut sim) {}
        if !recording.is_cut() {
            sim.run_until(self.end);
        }
        recording
    }

    pub fn timeline<T>(self, title: &str, unit: &str, start: impl FnOnce(&Env) -> T) -> String {
        self.record(TIMELINE_ENTRIES, start).named(title).time_unit(unit).to_timeline()
    }
}
