//! What became of one customer at one station.

use std::fmt;

/// How a visit to a station ended. It prints in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// Its service finished.
    Served,
    /// It found the station full.
    Blocked,
    /// It chose not to enter.
    Balked,
    /// It gave up while it waited.
    GaveUp,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Served => "served",
            Self::Blocked => "blocked",
            Self::Balked => "balked",
            Self::GaveUp => "gave up",
        })
    }
}

/// One customer's visit to one station.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub(super) customer: u64,
    pub(super) station: usize,
    pub(super) class: usize,
    pub(super) work: f64,
    pub(super) arrived: f64,
    pub(super) started: Option<f64>,
    pub(super) left: f64,
    pub(super) wait: f64,
    pub(super) held: f64,
    pub(super) outcome: Outcome,
}

impl Record {
    /// Of one who has just come.
    pub(super) fn new(customer: u64, station: usize, class: usize, work: f64, now: f64) -> Self {
        let (started, outcome) = (None, Outcome::Served);
        Self {
            customer,
            station,
            class,
            work,
            arrived: now,
            started,
            left: now,
            wait: 0.0,
            held: 0.0,
            outcome,
        }
    }

    /// For one who has waited since it came.
    #[inline]
    pub(super) fn start(&mut self, now: f64) {
        (self.started, self.wait) = (Some(now), now - self.arrived);
    }

    /// The customer's place in the order of arrival, from 0.
    pub fn customer(&self) -> u64 {
        self.customer
    }

    /// The station's place in its network, from 0.
    pub fn station(&self) -> usize {
        self.station
    }

    /// The customer's class, from 0.
    pub fn class(&self) -> usize {
        self.class
    }

    /// The service time that it needed, at normal speed.
    pub fn service(&self) -> f64 {
        self.work
    }

    /// When it came.
    pub fn arrived_at(&self) -> f64 {
        self.arrived
    }

    /// When its service first began, if it did.
    pub fn started_at(&self) -> Option<f64> {
        self.started
    }

    /// When it left.
    pub fn left_at(&self) -> f64 {
        self.left
    }

    /// Its time inside that was not service, up to the end of its service.
    pub fn wait(&self) -> f64 {
        self.wait
    }

    /// How long it was [held](super::Station::holding_senders) after its service, for room at the next station.
    pub fn held(&self) -> f64 {
        self.held
    }

    /// All its time inside.
    pub fn sojourn(&self) -> f64 {
        self.left - self.arrived
    }

    /// How the visit ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }
}
