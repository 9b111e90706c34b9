//! Queues with general service times: Pollaczek-Khinchine and its kin.

use super::erlang::erlang_c;
use super::error::TheoryError;
use super::means::Means;
use super::mixture::Mixture;
use super::range::{Range, require, stable};

/// The mean and variance of a time, which is all that these formulas need of it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moments {
    mean: f64,
    variance: f64,
}

impl Moments {
    /// The functions that take it check that both are in range.
    pub fn new(mean: f64, variance: f64) -> Self {
        Self { mean, variance }
    }

    /// The mean.
    pub fn mean(&self) -> f64 {
        self.mean
    }

    /// The variance.
    pub fn variance(&self) -> f64 {
        self.variance
    }

    /// The mean of the square.
    pub fn mean_square(&self) -> f64 {
        self.variance + self.mean * self.mean
    }

    fn check(self, mean: &'static str, variance: &'static str) -> Result<Self, TheoryError> {
        Range::Positive.check(mean, self.mean)?;
        Range::NonNegative.check(variance, self.variance).map(|_| self)
    }

    fn of_service(self) -> Result<Self, TheoryError> {
        self.check("mean service time", "variance of the service time")
    }

    fn squared_cv(self) -> f64 {
        self.variance / self.mean / self.mean
    }
}

/// M/G/1, by the Pollaczek-Khinchine formula. It holds for any order that ignores service times
/// and does not preempt.
///
/// ```
/// use simwait::theory::{Moments, mg1};
///
/// // M/D/1 waits half as long as M/M/1.
/// assert_eq!(mg1(0.5, Moments::new(1.0, 0.0))?.mean_wait(), 0.5);
/// assert_eq!(mg1(0.5, Moments::new(1.0, 1.0))?.mean_wait(), 1.0);
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn mg1(arrival_rate: f64, service: Moments) -> Result<Means, TheoryError> {
    Ok(mg1_priorities(&[(arrival_rate, service)])?[0])
}

/// M/G/1 whose server takes one vacation after another for as long as it finds nobody waiting.
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn mg1_vacations(
    arrival_rate: f64,
    service: Moments,
    vacation: Moments,
) -> Result<Means, TheoryError> {
    let vacation = vacation.check("mean vacation", "variance of the vacation")?;
    let wait =
        mg1(arrival_rate, service)?.mean_wait() + vacation.mean_square() / (2.0 * vacation.mean);
    Means::of_times(arrival_rate, wait, service.mean, 1)
}

/// M/G/1 whose server fails, busy or idle, after an exponential time of mean `uptime`. A service goes
/// on after the repair, which counts as waiting.
pub(crate) fn mg1_breakdowns(
    arrival_rate: f64,
    service: Moments,
    uptime: f64,
    repair: Moments,
) -> Result<Means, TheoryError> {
    let (stretch, repairs) = (1.0 + repair.mean / uptime, repair.mean_square() / uptime);
    let whole = Moments::new(
        service.mean * stretch,
        service.variance * stretch * stretch + service.mean * repairs,
    );
    let sojourn = mg1(arrival_rate, whole)?.mean_sojourn() + repairs / (2.0 * stretch);
    Means::of_times(arrival_rate, sojourn - service.mean, service.mean, 1)
}

/// M/G/1 with the shortest remaining time first (Schrage and Miller), if it is stable.
pub(crate) fn mg1_srpt(arrival_rate: f64, Mixture(mut sizes): Mixture) -> Option<Means> {
    sizes.sort_by(|a, b| a.0.total_cmp(&b.0));
    // Summed from the far end, since one minus the rest would lose the tail.
    let mut longer = vec![0.0; sizes.len()];
    (1..sizes.len()).rev().for_each(|n| longer[n - 1] = longer[n] + sizes[n].1);
    let (mut load, mut squares, mut residence, mut last) = (0.0, 0.0, 0.0, 0.0);
    let (mut mean, mut sojourn) = (0.0, 0.0);
    for (&(size, chance), longer) in sizes.iter().zip(longer) {
        let before = 1.0 - load;
        residence += (size - last) / before;
        (load, squares, last) =
            (load + arrival_rate * size * chance, squares + size * size * chance, size);
        let wait = arrival_rate * (squares + size * size * longer) / (2.0 * before * (1.0 - load));
        (mean, sojourn) = (mean + chance * size, sojourn + chance * (wait + residence));
    }
    Means::of_times(arrival_rate, sojourn - mean, mean, 1).ok().filter(|_| load < 1.0)
}

/// M/G/1 where customers come in batches of a random `size`, `batch_rate` of them per unit of time.
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn mg1_batches(batch_rate: f64, size: Moments, service: Moments) -> Result<Means, TheoryError> {
    let size = size.check("mean batch size", "variance of the batch size")?;
    let fellows = size.mean_square() / size.mean - 1.0;
    require(
        fellows > -1e-12,
        "variance of the batch size",
        size.variance,
        "that of whole numbers",
    )?;
    let singly = mg1(batch_rate * size.mean, service)?;
    let behind_fellows = fellows.max(0.0) * service.mean / (2.0 * (1.0 - singly.utilization()));
    Means::of_times(singly.throughput(), singly.mean_wait() + behind_fellows, service.mean, 1)
}

/// M/G/1 with priorities that do not preempt: each class's arrival rate and service, best first.
///
/// # Errors
///
/// If a parameter is out of range, or the classes together are unstable.
pub fn mg1_priorities(classes: &[(f64, Moments)]) -> Result<Vec<Means>, TheoryError> {
    let residual: f64 = classes.iter().map(residual_work).sum();
    by_class(classes, |_, _, before, through| residual / ((1.0 - before) * (1.0 - through)))
}

/// As [`mg1_priorities`], but a better class preempts, and its victim later resumes.
///
/// A wait includes the time spent preempted.
///
/// # Errors
///
/// If a parameter is out of range, or the classes together are unstable.
pub fn mg1_preemptive(classes: &[(f64, Moments)]) -> Result<Vec<Means>, TheoryError> {
    let mut residual = 0.0;
    by_class(classes, |rate, service, before, through| {
        residual += residual_work(&(rate, service));
        (service.mean * before + residual / (1.0 - through)) / (1.0 - before)
    })
}

/// A class's share of the work in service that an arrival finds.
fn residual_work(&(rate, service): &(f64, Moments)) -> f64 {
    rate * service.mean_square() / 2.0
}

/// `wait` is also given the load of the better classes, without this class's and with it.
fn by_class(
    classes: &[(f64, Moments)],
    mut wait: impl FnMut(f64, Moments, f64, f64) -> f64,
) -> Result<Vec<Means>, TheoryError> {
    let mut loads = vec![0.0];
    for &(rate, service) in classes {
        let load = Range::NonNegative.check("arrival rate", rate)? * service.of_service()?.mean;
        loads.push(loads[loads.len() - 1] + load);
    }
    stable(loads[classes.len()], 1)?;
    let means = classes.iter().zip(loads.windows(2)).map(|(&(rate, service), loads)| {
        Means::of_times(rate, wait(rate, service, loads[0], loads[1]), service.mean, 1)
    });
    means.collect()
}

/// The mean lengths of the spells in which M/G/1 is busy and idle.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BusyCycle {
    busy: f64,
    idle: f64,
    served: f64,
}

impl BusyCycle {
    /// Of any queue that begins so many busy periods per unit of time, and is empty for a share
    /// `empty` of it.
    pub(crate) fn of(rate: f64, empty: f64, throughput: f64) -> Option<Self> {
        let cycle =
            Self { busy: (1.0 - empty) / rate, idle: empty / rate, served: throughput / rate };
        (cycle.busy.is_finite() && cycle.served.is_finite()).then_some(cycle)
    }

    /// From an arrival at an empty system until it is empty again.
    pub fn busy_period(&self) -> f64 {
        self.busy
    }

    /// From then until the next arrival.
    pub fn idle_period(&self) -> f64 {
        self.idle
    }

    /// How many are served in a busy period.
    pub fn served(&self) -> f64 {
        self.served
    }
}

/// M/G/1's busy and idle periods, which depend on the service time only through its mean.
///
/// # Errors
///
/// If a parameter is not above zero, or the queue is unstable.
pub fn mg1_busy_cycle(arrival_rate: f64, mean_service: f64) -> Result<BusyCycle, TheoryError> {
    let idle = Range::Positive.check("arrival rate", arrival_rate)?.recip();
    let served = (1.0 - mg1(arrival_rate, Moments::new(mean_service, 0.0))?.utilization()).recip();
    Ok(BusyCycle { busy: served * mean_service, idle, served })
}

/// **An approximation** to G/G/c, by Allen and Cunneen: M/M/c's wait, scaled by the mean of the
/// squared coefficients of variation of the gaps and the service times.
///
/// It is exact for M/G/1 and M/M/c, good under heavy load, and can be far out under light load.
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn allen_cunneen(gap: Moments, service: Moments, servers: usize) -> Result<Means, TheoryError> {
    let (gap, service) = (gap.check("mean gap", "variance of the gap")?, service.of_service()?);
    let load = service.mean / gap.mean;
    let markovian = erlang_c(load, servers)? * service.mean / (servers as f64 - load);
    let wait = markovian * (gap.squared_cv() + service.squared_cv()) / 2.0;
    Means::of_times(gap.mean.recip(), wait, service.mean, servers)
}
