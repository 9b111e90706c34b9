//! The models that every engine runs, and the random draws that they share.

use clap::ValueEnum;
use simwait::Simulation;
use simwait::random::RandomStream;

pub const LOAD: f64 = 0.9;
pub const CALL_RATE: f64 = 17.0;
pub const MEAN_HOLDING: f64 = 1.3;
pub const TRUNKS: usize = 25;
pub const NURSES: usize = 2;
pub const DOCTORS: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Workload {
    /// M/M/1 as a producer and a server around a store.
    Store,
    /// M/M/1 with a process per customer.
    Customers,
    /// Call blocking with a process per call.
    Calls,
    /// A process per patient, who sees a nurse and then waits by priority for a doctor, or gives up.
    Clinic,
    /// 1,000 processes looping on exponential timeouts.
    #[value(name = "hold-1k")]
    Hold1k,
    /// 1,000,000 such processes.
    #[value(name = "hold-1m")]
    Hold1m,
}

/// A workload at one size. Each gives a checksum on which all engines must agree.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Model {
    /// The checksum is the total time in the system.
    Store { customers: u64 },
    /// The checksum is the total time in the system.
    Customers { customers: u64 },
    /// The checksum is the number blocked.
    Calls { calls: u64 },
    /// The checksum is the total time in the clinic.
    Clinic { patients: u64 },
    /// The checksum is the sum of the times at which processes woke.
    Hold { processes: u64, until: f64 },
}

impl Workload {
    /// The model at `1 / shrink` of its full length.
    pub fn model(self, shrink: u64) -> Model {
        let hold = |processes: u64| Model::Hold {
            processes,
            until: (10_000_000 / shrink) as f64 / processes as f64,
        };
        match self {
            Self::Store => Model::Store { customers: 5_000_000 / shrink },
            Self::Customers => Model::Customers { customers: 5_000_000 / shrink },
            Self::Calls => Model::Calls { calls: 5_000_000 / shrink },
            Self::Clinic => Model::Clinic { patients: 5_000_000 / shrink },
            Self::Hold1k => hold(1_000),
            Self::Hold1m => hold(1_000_000),
        }
    }
}

impl Model {
    /// The customers, calls or expected events that a run's time is divided by.
    pub fn units(self) -> f64 {
        match self {
            Self::Store { customers } | Self::Customers { customers } => customers as f64,
            Self::Calls { calls } => calls as f64,
            Self::Clinic { patients } => patients as f64,
            Self::Hold { processes, until } => processes as f64 * until,
        }
    }
}

/// Every engine draws through the same handles, so drawing costs each the same.
#[derive(Clone)]
pub struct Draws {
    pub gaps: RandomStream,
    pub work: RandomStream,
}

impl Draws {
    pub fn new() -> Self {
        let env = Simulation::new(2026).env();
        Self { gaps: env.rng("gaps"), work: env.rng("work") }
    }
}

/// What a patient needs. It is drawn on arrival, so that every engine sees the same patients.
pub struct Needs {
    pub triage: f64,
    pub priority: u8,
    pub patience: f64,
    pub treatment: f64,
}

impl Needs {
    #[inline]
    pub fn draw(work: &mut RandomStream) -> Self {
        // SimPy is fed exponential draws alone, and ln 1.5 and ln 3 cut those into thirds.
        let third = |draw: f64| u8::from(draw > 1.5f64.ln()) + u8::from(draw > 3f64.ln());
        Self {
            triage: work.exp_mean(1.6),
            priority: third(work.exp_mean(1.0)),
            patience: work.exp_mean(30.0),
            treatment: work.exp_mean(9.5),
        }
    }
}
