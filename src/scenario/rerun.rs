//! Making an answer's first run again, to look into it.

use crate::engine::{Env, Simulation};
use crate::recording::Recording;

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
        let mut sim = self.simulation();
        let recording = Recording::new(&sim.env()).at_most(entries);
        let _model = start(&sim.env());
        while !recording.is_cut() && self.step(&mut sim) {}
        if !recording.is_cut() {
            sim.run_until(self.end);
        }
        recording
    }
}
