//! The long-run averages that every queueing formula gives.

use super::error::TheoryError;
use super::range::Range;

/// A queue's long-run averages. Waits and sojourns are over all who enter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Means {
    throughput: f64,
    utilization: f64,
    in_system: f64,
    in_queue: f64,
    wait: f64,
    sojourn: f64,
}

impl Means {
    /// Little's law, for a queue that loses nobody after they have entered at `rate`.
    pub(crate) fn of_times(
        rate: f64,
        wait: f64,
        service: f64,
        servers: usize,
    ) -> Result<Self, TheoryError> {
        let sojourn = Range::NonNegative.check("mean time in the system", wait + service)?;
        Ok(Self {
            throughput: rate,
            utilization: utilization(rate * service, servers),
            in_system: Range::NonNegative.check("mean number in the system", rate * sojourn)?,
            in_queue: rate * wait,
            wait,
            sojourn,
        })
    }

    /// For a queue where only some of those who enter are served.
    pub(super) fn with_service(self, throughput: f64) -> Self {
        Self { throughput, ..self }
    }

    /// The rate at which customers finish service.
    pub fn throughput(&self) -> f64 {
        self.throughput
    }

    /// The share of the time that a server is busy; zero if there are infinitely many.
    pub fn utilization(&self) -> f64 {
        self.utilization
    }

    /// L: the mean number waiting or in service.
    pub fn mean_in_system(&self) -> f64 {
        self.in_system
    }

    /// Lq: the mean number waiting.
    pub fn mean_in_queue(&self) -> f64 {
        self.in_queue
    }

    /// Wq: the mean time spent waiting.
    pub fn mean_wait(&self) -> f64 {
        self.wait
    }

    /// W: the mean time from entering to leaving.
    pub fn mean_sojourn(&self) -> f64 {
        self.sojourn
    }
}

/// `usize::MAX` servers stand for infinitely many.
fn utilization(busy: f64, servers: usize) -> f64 {
    if servers == usize::MAX { 0.0 } else { (busy / servers as f64).min(1.0) }
}
