//! The same models on each engine, written as that engine's users would write them.

mod event_loop;
mod odem;
pub mod simpy;
mod simu;
mod simwait;

use std::cell::Cell;
use std::rc::Rc;

use clap::ValueEnum;

use crate::workload::{Draws, Model, Workload};

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Engine {
    Simwait,
    OdemRs,
    SimuDes,
    /// A hand-written loop on `BinaryHeap`, with no processes and no statistics.
    EventLoop,
}

impl Engine {
    pub fn is_peer(self) -> bool {
        matches!(self, Self::OdemRs | Self::SimuDes)
    }

    pub fn runs(self, workload: Workload) -> bool {
        workload != Workload::Clinic || matches!(self, Self::Simwait | Self::SimuDes)
    }

    pub fn run(self, model: Model) -> f64 {
        let run = match self {
            Self::Simwait => simwait::run,
            Self::OdemRs => odem::run,
            Self::SimuDes => simu::run,
            Self::EventLoop => event_loop::run,
        };
        let checksum = Checksum::default();
        run(model, Draws::new(), &checksum);
        checksum.0.get()
    }
}

#[derive(Clone, Default)]
struct Checksum(Rc<Cell<f64>>);

impl Checksum {
    fn add(&self, value: f64) {
        self.0.set(self.0.get() + value);
    }
}
