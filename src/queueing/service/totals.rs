//! The running totals of one station.

use super::spreads::Spreads;
use crate::queueing::measure::{Among, Measure};
use crate::queueing::record::{Outcome, Record};
use crate::queueing::station::Station;
use crate::queueing::stats::Counts;
use crate::resources::Shifts;
use crate::stats::{Observation, Quantiles, Statistic, greatest, least};

/// Which measures a run must be able to give.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Detail {
    All,
    /// Only those that were chosen, which is all that an experiment reads.
    #[cfg_attr(not(feature = "experiment"), expect(dead_code))]
    Chosen,
}

#[derive(Clone, Debug, Default)]
pub(in crate::queueing) struct StationTotals {
    servers: usize,
    pub(in crate::queueing) counts: Counts,
    /// As the counts have it, at hand.
    inside: usize,
    /// Those whose service is under way. Under processor sharing they outnumber the servers.
    serving: usize,
    start: f64,
    changed: f64,
    /// The time spent with each number inside.
    pub(in crate::queueing) state_times: Vec<f64>,
    busy_area: f64,
    queue_area: f64,
    /// The time with somebody waiting.
    queue_time: f64,
    busy_periods: u64,
    waits: Waits,
    waited: u64,
    longest_wait: f64,
    total_sojourn: f64,
    spreads: Option<Spreads>,
    /// Empty for a single class.
    class_waits: Vec<Waits>,
    service_levels: Vec<ShortWaits>,
    /// Those who have been served and cannot move on, and those outside who will try again.
    held: Crowd,
    retrying: Crowd,
    first_attempts_blocked: u64,
    /// With the time at which they began.
    shifts: Option<Box<(Shifts, f64)>>,
}

/// No measure needs the variance that a `Tally` would work out.
#[derive(Clone, Copy, Debug, Default)]
struct Waits {
    count: u64,
    sum: f64,
}

impl Waits {
    #[inline(always)]
    fn add(&mut self, wait: f64) {
        (self.count, self.sum) = (self.count + 1, self.sum + wait);
    }

    fn mean(self) -> Observation {
        Observation::ratio(self.sum, self.count as f64)
    }
}

/// A number of customers, and its sum over time.
#[derive(Clone, Copy, Debug, Default)]
struct Crowd {
    size: usize,
    area: f64,
}

/// How many waited no longer than `time`.
#[derive(Clone, Copy, Debug)]
struct ShortWaits {
    time: f64,
    served: u64,
    gave_up: u64,
}

impl StationTotals {
    pub(super) fn new(station: &Station, detail: Detail, now: f64) -> Self {
        let measures = station.chosen_measures();
        let limits = measures.iter().filter_map(|measure| match *measure {
            Measure::WaitAtMost(time) | Measure::ServiceLevel(time, _) => {
                Some(ShortWaits { time, served: 0, gave_up: 0 })
            }
            _ => None,
        });
        let is_wanted = |is_of_them: fn(&Measure) -> bool| {
            detail == Detail::All || measures.iter().any(is_of_them)
        };
        let classes = station.classes.len();
        Self {
            servers: station.server_count(),
            start: now,
            changed: now,
            spreads: Spreads::of(
                is_wanted(|it| matches!(it, Measure::WaitQuantile(_))),
                is_wanted(|it| matches!(it, Measure::SojournQuantile(_))),
            ),
            class_waits: vec![Waits::default(); if classes > 1 { classes } else { 0 }],
            service_levels: limits.collect(),
            shifts: station.shifts.clone().map(|shifts| Box::new((shifts, now))),
            ..Self::default()
        }
    }

    #[inline]
    pub(super) fn inside(&self) -> usize {
        self.inside
    }

    pub(super) fn serving(&self) -> usize {
        self.serving
    }

    pub(super) fn held(&self) -> usize {
        self.held.size
    }

    pub(super) fn waiting(&self) -> usize {
        self.inside() - self.serving - self.held.size
    }

    #[inline(always)]
    pub(super) fn arrive(&mut self, now: f64) {
        self.advance(now);
        self.counts.arrived += 1;
        self.inside += 1;
    }

    /// An arrival that gets in.
    #[inline(always)]
    pub(super) fn admit(&mut self, now: f64) {
        self.arrive(now);
        self.busy_periods += u64::from(self.inside() == 1);
    }

    #[inline(always)]
    pub(super) fn set_serving(&mut self, now: f64, is_served: bool) {
        self.advance(now);
        self.serving = if is_served { self.serving + 1 } else { self.serving - 1 };
    }

    pub(super) fn set_held(&mut self, now: f64, is_held: bool) {
        self.advance(now);
        self.held.size = if is_held { self.held.size + 1 } else { self.held.size - 1 };
    }

    pub(super) fn start_retrying(&mut self, now: f64) {
        self.advance(now);
        self.retrying.size += 1;
    }

    /// It is counted now, as its arrival is about to be.
    pub(super) fn stop_retrying(&mut self, now: f64) {
        self.advance(now);
        self.retrying.size -= 1;
        self.first_attempts_blocked += 1;
    }

    #[inline(always)]
    pub(super) fn depart(&mut self, record: &Record) {
        self.advance(record.left);
        self.counts.count(record.outcome);
        self.inside -= 1;
        if matches!(record.outcome, Outcome::Blocked | Outcome::Balked) {
            return;
        }
        self.waits.add(record.wait);
        self.longest_wait = greatest(self.longest_wait, record.wait);
        self.waited += u64::from(record.wait > 0.0);
        self.total_sojourn += record.sojourn();
        self.spreads.iter_mut().for_each(|spreads| spreads.add(record.wait, record.sojourn()));
        if !(self.class_waits.is_empty() && self.service_levels.is_empty()) {
            self.sort_wait(record);
        }
    }

    /// Counts a wait for its class, and for the service levels that it meets.
    #[inline(never)]
    fn sort_wait(&mut self, record: &Record) {
        self.class_waits.get_mut(record.class).into_iter().for_each(|waits| waits.add(record.wait));
        for short in self.service_levels.iter_mut().filter(|short| record.wait <= short.time) {
            short.served += u64::from(record.outcome == Outcome::Served);
            short.gave_up += u64::from(record.outcome == Outcome::GaveUp);
        }
    }

    /// Call it before reading a quantile.
    pub(super) fn catch_up(&mut self) {
        self.spreads.iter_mut().for_each(Spreads::flush);
    }

    pub(in crate::queueing) fn duration(&self) -> f64 {
        self.changed - self.start
    }

    /// The values and the share, if `measure` is a quantile.
    pub(in crate::queueing) fn values_behind(&self, measure: Measure) -> Option<(&Quantiles, f64)> {
        match measure {
            Measure::WaitQuantile(share) => Some((self.spreads.as_ref()?.waits()?, share)),
            Measure::SojournQuantile(share) => Some((self.spreads.as_ref()?.sojourns()?, share)),
            _ => None,
        }
    }

    pub(in crate::queueing) fn observe(&self, measure: Measure) -> Observation {
        let Self { counts, waits, state_times, .. } = self;
        let (offered, left) = (counts.arrived - counts.carried_over, waits.count);
        let over_time = |total: f64| Observation::ratio(total, self.duration());
        let per_period = |total: f64| Observation::ratio(total, self.busy_periods as f64);
        let time_from = |n: usize| state_times.iter().skip(n).sum::<f64>();
        let time_in = |n: usize| state_times.get(n).copied().unwrap_or(0.0);
        let short = |time: f64| self.service_levels.iter().find(|short| short.time == time);
        match measure {
            _ if !measure.is_valid(self.class_waits.len().max(1)) => None.into(),
            Measure::Blocking => Observation::share(counts.blocked, offered),
            Measure::Balking => Observation::share(counts.balked, offered),
            Measure::Abandonment => {
                Observation::share(counts.gave_up, counts.served + counts.lost())
            }
            Measure::Utilization if self.servers == usize::MAX => None.into(),
            Measure::Utilization => match self.shifts.as_deref() {
                None => over_time(self.busy_area / self.servers as f64).within_one(),
                Some((shifts, began)) => {
                    let staffed = |time: f64| shifts.capacity_time(time - began);
                    Observation::ratio(self.busy_area, staffed(self.changed) - staffed(self.start))
                }
            },
            Measure::Throughput => over_time(counts.served as f64),
            Measure::MeanInSystem => over_time(self.busy_area + self.queue_area + self.held.area),
            Measure::MeanInQueue => over_time(self.queue_area),
            Measure::MeanWait => waits.mean(),
            Measure::MeanSojourn => Observation::ratio(self.total_sojourn, left as f64),
            Measure::MaxWait => (left > 0).then_some(self.longest_wait).into(),
            Measure::WaitProbability => Observation::share(self.waited, left),
            Measure::WaitAtMost(time) => short(time).map_or(None.into(), |short| {
                Observation::share(short.served + short.gave_up, left)
            }),
            Measure::ServiceLevel(time, among) => short(time).map_or(None.into(), |short| {
                let counted = match among {
                    Among::All => counts.served + counts.lost(),
                    Among::Answered => counts.served,
                    Among::Patient => counts.served + counts.lost() - short.gave_up,
                };
                Observation::share(short.served, counted)
            }),
            Measure::MeanNonemptyQueue => Observation::ratio(self.queue_area, self.queue_time),
            Measure::WaitQuantile(_) | Measure::SojournQuantile(_) => self
                .values_behind(measure)
                .and_then(|(values, share)| values.quantile(share))
                .into(),
            Measure::ClassWait(class) => self.class_waits.get(class).unwrap_or(waits).mean(),
            Measure::MeanHeld => over_time(self.held.area),
            Measure::MeanRetrying => over_time(self.retrying.area),
            Measure::FirstAttemptBlocking => {
                Observation::share(self.first_attempts_blocked.max(counts.blocked), offered)
            }
            Measure::State(n) => over_time(time_in(n)).within_one(),
            Measure::AtLeast(n) => over_time(time_from(n)).within_one(),
            Measure::BusyPeriod => per_period(time_from(1)),
            Measure::IdlePeriod => per_period(time_in(0)),
            Measure::ServedPerBusyPeriod => per_period(counts.served as f64),
        }
    }
}

impl Statistic for StationTotals {
    fn reset(&mut self, now: f64) {
        let limits =
            self.service_levels.iter().map(|it| ShortWaits { served: 0, gave_up: 0, ..*it });
        *self = Self {
            servers: self.servers,
            counts: self.counts.carry_over(),
            inside: self.inside,
            serving: self.serving,
            start: now,
            changed: now,
            spreads: self.spreads.as_ref().and_then(Spreads::afresh),
            class_waits: vec![Waits::default(); self.class_waits.len()],
            service_levels: limits.collect(),
            held: Crowd { area: 0.0, ..self.held },
            retrying: Crowd { area: 0.0, ..self.retrying },
            shifts: self.shifts.take(),
            ..Self::default()
        };
    }

    #[inline(always)]
    fn advance(&mut self, now: f64) {
        if now > self.changed {
            self.add_span(now);
        }
    }
}

impl StationTotals {
    #[inline(never)]
    fn add_span(&mut self, now: f64) {
        let span = now - self.changed;
        let Some(state_time) = self.state_times.get_mut(self.inside) else {
            return self.add_state(now);
        };
        *state_time += span;
        let busy = self.serving.min(self.servers);
        let waiting = self.inside - busy - self.held.size;
        // A signed count becomes a float in one instruction.
        let area = |count: usize| count as i64 as f64 * span;
        self.busy_area += area(busy);
        self.queue_area += area(waiting);
        self.queue_time += least(area(waiting), span);
        if self.held.size + self.retrying.size > 0 {
            self.held.area += area(self.held.size);
            self.retrying.area += area(self.retrying.size);
        }
        self.changed = now;
    }

    #[cold]
    #[inline(never)]
    fn add_state(&mut self, now: f64) {
        self.state_times.resize(self.inside + 1, 0.0);
        self.add_span(now);
    }
}
