//! The models that users really run, each over the lean model that is most like it.

#[cfg(feature = "scenario")]
#[expect(dead_code, reason = "only its model is timed")]
#[path = "../../examples/call_blocking.rs"]
mod call_blocking;

use clap::ValueEnum;
use simwait::experiment::Model;
use simwait::prelude::*;
use simwait::queueing::Queue;

use crate::workload::{CALL_RATE, LOAD, MEAN_HOLDING};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Ready {
    /// M/M/25/25 with its usual measures, as an experiment and the program run it.
    Trunks,
    /// The same by `simulate`, which keeps every measure.
    TrunksInFull,
    /// M/M/1 with its usual measures.
    Desk,
    /// The same by `simulate`.
    DeskInFull,
    /// The example's model, which looks up a stream by name for each draw.
    #[cfg(feature = "scenario")]
    CallBlocking,
}

impl Ready {
    /// The checksum is the blocking, or the desk's utilization.
    pub fn run(self, customers: u64) -> f64 {
        let (notation, rate, mean, measure) = match self {
            Self::Desk | Self::DeskInFull => ("M/M/1", LOAD, 1.0, "utilization"),
            _ => ("M/M/25/25", CALL_RATE, MEAN_HOLDING, "blocking"),
        };
        let queue = Queue::kendall(notation).arrival_rate(rate).mean_service(mean).build().unwrap();
        let until = customers as f64 / rate;
        let measures = match self {
            Self::Trunks | Self::Desk => measures_of(&queue, until),
            Self::TrunksInFull | Self::DeskInFull => queue.simulate(2026, until).measures(),
            #[cfg(feature = "scenario")]
            Self::CallBlocking => measures_of(&call_blocking::exchange, until),
        };
        measures.get(measure).unwrap()
    }
}

fn measures_of(model: &impl Model, until: f64) -> Measures {
    let mut sim = Simulation::new(2026);
    let mut read = model.set_up(sim.env());
    sim.run_until(until);
    read()
}
