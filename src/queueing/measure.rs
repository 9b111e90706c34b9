//! What can be asked of a queue, simulated or solved.

use std::fmt;

use crate::stats::significant;

/// A figure of a queue. It prints as the name that it has in an experiment's results.
///
/// Waits and sojourns are over all who entered and have left, served or not, so Little's law holds.
/// A wait is all the time inside that was not service, after a preemption too.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Measure {
    /// `blocking`: the share of arrivals that are lost because they find it full.
    Blocking,
    /// `balking`: the share of arrivals that choose not to enter.
    Balking,
    /// `abandonment`: the share of arrivals that give up while they wait.
    Abandonment,
    /// `utilization`: the share of the time that a server serves.
    Utilization,
    /// `throughput`: the customers served per unit of time.
    Throughput,
    /// `mean_in_system`: L.
    MeanInSystem,
    /// `mean_in_queue`: Lq.
    MeanInQueue,
    /// `mean_wait`: Wq.
    MeanWait,
    /// `mean_sojourn`: W.
    MeanSojourn,
    /// `max_wait`: the longest wait of a run.
    MaxWait,
    /// `wait_probability`: the share that has to wait.
    WaitProbability,
    /// `wait_at_most_20`: the share that waits no longer than this, of those who enter, served or
    /// not. It is counted only if it is among the measures chosen beforehand.
    WaitAtMost(f64),
    /// `p95_wait` for 0.95: the wait that this share does not exceed.
    WaitQuantile(f64),
    /// `p95_sojourn` for 0.95: the same of the time inside.
    SojournQuantile(f64),
    /// `class_0_wait`: the mean wait of one class, counted from 0.
    ClassWait(usize),
    /// `state_3`: the share of the time with exactly this many inside.
    State(usize),
    /// `at_least_3`: the share of the time with this many or more inside.
    AtLeast(usize),
    /// `busy_period`: the mean time from becoming occupied to being empty.
    BusyPeriod,
    /// `idle_period`: the mean time for which it stays empty.
    IdlePeriod,
    /// `served_per_busy_period`.
    ServedPerBusyPeriod,
    /// `service_level_20`: the share that is served after a wait of no longer than this. It is
    /// counted only if it is among the measures chosen beforehand.
    ServiceLevel(f64, Among),
    /// `mean_nonempty_queue`: the mean number waiting, over the time when somebody waits.
    MeanNonemptyQueue,
    /// `mean_held`: the mean number who have been served, and wait for room at the next station.
    MeanHeld,
    /// `first_attempt_blocking`: the share of customers that find it full the first time, whether or
    /// not they [try again](super::Station::retries).
    FirstAttemptBlocking,
    /// `mean_retrying`: the mean number outside who will try again.
    MeanRetrying,
}

/// Whom a [service level](Measure::ServiceLevel) is a share of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Among {
    /// All who came. Those who are blocked, balk or give up count against it.
    #[default]
    All,
    /// Those who were served in the end: `service_level_20_of_answered`.
    Answered,
    /// All but those who gave up within the time: `service_level_20_of_patient`.
    Patient,
}

impl Measure {
    pub(super) fn is_valid(self, classes: usize) -> bool {
        match self {
            Self::WaitAtMost(time) | Self::ServiceLevel(time, _) => time >= 0.0 && time.is_finite(),
            Self::WaitQuantile(share) | Self::SojournQuantile(share) => {
                (0.0..=1.0).contains(&share)
            }
            Self::ClassWait(class) => class < classes,
            _ => true,
        }
    }
}

impl fmt::Display for Measure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = match *self {
            Self::Blocking => "blocking",
            Self::Balking => "balking",
            Self::Abandonment => "abandonment",
            Self::Utilization => "utilization",
            Self::Throughput => "throughput",
            Self::MeanInSystem => "mean_in_system",
            Self::MeanInQueue => "mean_in_queue",
            Self::MeanWait => "mean_wait",
            Self::MeanSojourn => "mean_sojourn",
            Self::MaxWait => "max_wait",
            Self::WaitProbability => "wait_probability",
            Self::WaitAtMost(time) => &format!("wait_at_most_{time}"),
            Self::WaitQuantile(share) => &format!("p{}_wait", significant(share * 100.0)),
            Self::SojournQuantile(share) => &format!("p{}_sojourn", significant(share * 100.0)),
            Self::ClassWait(class) => &format!("class_{class}_wait"),
            Self::State(n) => &format!("state_{n}"),
            Self::AtLeast(n) => &format!("at_least_{n}"),
            Self::BusyPeriod => "busy_period",
            Self::IdlePeriod => "idle_period",
            Self::ServedPerBusyPeriod => "served_per_busy_period",
            Self::ServiceLevel(time, Among::All) => &format!("service_level_{time}"),
            Self::ServiceLevel(time, Among::Answered) => {
                &format!("service_level_{time}_of_answered")
            }
            Self::ServiceLevel(time, Among::Patient) => &format!("service_level_{time}_of_patient"),
            Self::MeanNonemptyQueue => "mean_nonempty_queue",
            Self::MeanHeld => "mean_held",
            Self::FirstAttemptBlocking => "first_attempt_blocking",
            Self::MeanRetrying => "mean_retrying",
        };
        f.pad(name)
    }
}
