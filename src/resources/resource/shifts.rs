//! A capacity that follows a repeating schedule.

use std::error::Error;
use std::fmt;
use std::mem;
use std::rc::Weak;

use super::pool::Pool;
use crate::engine::{Env, Process, Schedule};
use crate::resources::shared::Shared;

/// A repeating schedule of capacities, for [`Resource::with_shifts`](crate::Resource::with_shifts).
///
/// ```
/// # use simwait::prelude::*;
/// let mut sim = Simulation::new(1);
/// let day_and_night = Shifts::new([(16.0, 5), (8.0, 2)])?;
/// let nurses = Resource::new(&sim.env(), 5).with_shifts(day_and_night);
/// sim.run_until(20.0);
/// assert_eq!(nurses.capacity(), 2);
/// # Ok::<(), simwait::ShiftsError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Shifts {
    /// Each shift's end, counted from the start of the cycle, and its capacity.
    shifts: Vec<(f64, usize)>,
    period: f64,
}

impl Shifts {
    /// A cycle of shifts, each a duration and a capacity.
    ///
    /// If the last duration is infinite, the schedule does not repeat.
    ///
    /// # Errors
    ///
    /// If there is no shift, or a duration is not above zero, or one before the last is infinite.
    pub fn new(shifts: impl IntoIterator<Item = (f64, usize)>) -> Result<Self, ShiftsError> {
        let mut cycle = Self { shifts: Vec::new(), period: 0.0 };
        for (index, (duration, capacity)) in shifts.into_iter().enumerate() {
            if duration.is_nan() || duration <= 0.0 {
                return Err(ShiftsError::BadDuration { index, duration });
            }
            if cycle.period.is_infinite() {
                return Err(ShiftsError::NeverReached { index });
            }
            cycle.period += duration;
            cycle.shifts.push((cycle.period, capacity));
        }
        if cycle.shifts.is_empty() { Err(ShiftsError::Empty) } else { Ok(cycle) }
    }

    /// The highest capacity of any shift.
    pub(crate) fn peak(&self) -> usize {
        self.shifts.iter().map(|&(_, capacity)| capacity).max().unwrap_or(0)
    }

    /// The capacity, summed over so much time from the start.
    pub(crate) fn capacity_time(&self, time: f64) -> f64 {
        let within = |time: f64| {
            let starts = [0.0].into_iter().chain(self.shifts.iter().map(|&(end, _)| end));
            let spans = self.shifts.iter().zip(starts);
            spans
                .map(|(&(end, capacity), start)| capacity as f64 * (end.min(time) - start).max(0.0))
                .sum::<f64>()
        };
        let rest = time % self.period;
        within(rest)
            + if rest < time {
                ((time - rest) / self.period).round() * within(self.period)
            } else {
                0.0
            }
    }

    /// The mean capacity in the long run, if each unit that goes off shift works `overtime` first.
    pub(crate) fn mean_capacity(&self, overtime: f64) -> f64 {
        let capacities = || self.shifts.iter().map(|&(_, capacity)| capacity as f64);
        if self.period.is_infinite() {
            return capacities().next_back().unwrap_or(0.0);
        }
        let leaving: f64 = capacities()
            .zip(capacities().cycle().skip(1))
            .map(|(now, next)| (now - next).max(0.0))
            .sum();
        (self.capacity_time(self.period) + leaving * overtime) / self.period
    }

    /// A shift's capacity and end, counting on through the cycles from `start`.
    fn nth(&self, n: usize, start: f64) -> (usize, f64) {
        let (cycles, (end, capacity)) = (n / self.shifts.len(), self.shifts[n % self.shifts.len()]);
        // Multiplied, not summed, so that the shifts do not drift.
        let elapsed = if cycles == 0 { 0.0 } else { cycles as f64 * self.period };
        (capacity, start + elapsed + end)
    }
}

/// Why a list of shifts is no schedule.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum ShiftsError {
    /// The list is empty.
    Empty,
    /// A duration is zero, negative or NaN.
    #[non_exhaustive]
    BadDuration {
        /// Which shift, from 0.
        index: usize,
        /// Its duration.
        duration: f64,
    },
    /// A shift comes after one that never ends.
    #[non_exhaustive]
    NeverReached {
        /// Which shift, from 0.
        index: usize,
    },
}

impl fmt::Display for ShiftsError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Empty => f.write_str("a schedule needs at least one shift"),
            Self::BadDuration { index, duration } => {
                write!(f, "shift {} must last longer than zero, not {duration}", index + 1)
            }
            Self::NeverReached { index } => {
                write!(f, "shift {} never begins: only the last may last for ever", index + 1)
            }
        }
    }
}

impl Error for ShiftsError {}

/// A resource's place in its schedule.
pub(super) struct Rota {
    schedule: Shifts,
    start: f64,
    /// The highest capacity of each shift and those that follow it.
    peaks: Vec<usize>,
    /// How many shifts have begun.
    begun: usize,
    resource: Weak<Shared<Pool>>,
    /// A process that touches the resource at the given time.
    alarm: Option<(f64, Process<()>)>,
}

impl Rota {
    pub(super) fn new(schedule: Shifts, start: f64, resource: Weak<Shared<Pool>>) -> Self {
        let mut peaks: Vec<_> = schedule.shifts.iter().map(|&(_, capacity)| capacity).collect();
        (1..peaks.len()).rev().for_each(|n| peaks[n - 1] = peaks[n - 1].max(peaks[n]));
        Self { schedule, start, peaks, begun: 0, resource, alarm: None }
    }

    /// The next shift's capacity and end.
    pub(super) fn begin_next(&mut self) -> (usize, f64) {
        self.begun += 1;
        self.schedule.nth(self.begun - 1, self.start)
    }

    /// The shifts yet to begin, of which the first is due at `next`.
    pub(super) fn upcoming(&self, mut next: f64) -> Schedule {
        let (schedule, start) = (self.schedule.clone(), self.start);
        Box::new((self.begun..).map(move |n| {
            let (capacity, end) = schedule.nth(n, start);
            (mem::replace(&mut next, end), as_told(capacity))
        }))
    }

    /// The highest capacity of this shift and those to come.
    pub(super) fn peak(&self) -> usize {
        self.peaks[if self.schedule.period.is_finite() { 0 } else { self.begun - 1 }]
    }

    pub(super) fn has_alarm(&self) -> bool {
        self.alarm.is_some()
    }

    pub(super) fn set_alarm(&mut self, env: &Env, time: Option<f64>) {
        let time = time.filter(|time| time.is_finite());
        if time == self.alarm.as_ref().map(|(set_for, _)| *set_for) {
            return;
        }
        if let Some((_, process)) = self.alarm.take() {
            process.cancel();
        }
        self.alarm = time.map(|time| {
            (time, env.spawn(change_of_shift(env.timeout_at(time), self.resource.clone())))
        });
    }
}

impl Drop for Rota {
    fn drop(&mut self) {
        if let Some((_, process)) = self.alarm.take() {
            process.cancel();
        }
    }
}

/// A capacity for observers.
pub(super) fn as_told(capacity: usize) -> f64 {
    if capacity == usize::MAX { f64::INFINITY } else { capacity as f64 }
}

async fn change_of_shift(due: impl Future, resource: Weak<Shared<Pool>>) {
    due.await;
    if let Some(resource) = resource.upgrade() {
        let (env, mut pool) = resource.open();
        pool.catch_up(env);
    }
}
