//! The running totals of one station.

use super::measure::{Among, Measure};
use super::record::{Outcome, Record};
use super::station::Station;
use super::stats::Counts;
use crate::stats::{Observation, Quantiles, Statistic, Tally};

#[derive(Clone, Debug)]
pub(super) struct Ledger {
    servers: usize,
    pub(super) counts: Counts,
    /// Those whose service is under way. Under processor sharing they outnumber the servers.
    serving: usize,
    start: f64,
    changed: f64,
    /// The time spent with each number inside.
    pub(super) state_times: Vec<f64>,
    busy_area: f64,
    queue_area: f64,
    /// The time with somebody waiting.
    queue_time: f64,
    busy_periods: u64,
    waits: Tally,
    waited: u64,
    wait_quantiles: Quantiles,
    total_sojourn: f64,
    sojourn_quantiles: Quantiles,
    class_waits: Vec<Tally>,
    service_levels: Vec<ShortWaits>,
}

/// How many waited no longer than `time`.
#[derive(Clone, Copy, Debug)]
struct ShortWaits {
    time: f64,
    served: u64,
    gave_up: u64,
}

impl Ledger {
    pub(super) fn new(station: &Station, now: f64) -> Self {
        let limits = station.chosen_measures().into_iter().filter_map(|measure| match measure {
            Measure::WaitAtMost(time) | Measure::ServiceLevel(time, _) => Some(time),
            _ => None,
        });
        Self::blank(now, station.server_count(), station.classes.len(), limits)
    }

    fn blank(now: f64, servers: usize, classes: usize, limits: impl Iterator<Item = f64>) -> Self {
        Self {
            servers,
            counts: Counts::default(),
            serving: 0,
            start: now,
            changed: now,
            state_times: Vec::new(),
            busy_area: 0.0,
            queue_area: 0.0,
            queue_time: 0.0,
            busy_periods: 0,
            waits: Tally::new(),
            waited: 0,
            wait_quantiles: Quantiles::new(),
            total_sojourn: 0.0,
            sojourn_quantiles: Quantiles::new(),
            class_waits: vec![Tally::new(); classes],
            service_levels: limits.map(|time| ShortWaits { time, served: 0, gave_up: 0 }).collect(),
        }
    }

    pub(super) fn inside(&self) -> usize {
        self.counts.inside() as usize
    }

    pub(super) fn waiting(&self) -> usize {
        self.inside() - self.serving
    }

    pub(super) fn arrive(&mut self, now: f64) {
        self.advance(now);
        self.counts.arrived += 1;
    }

    pub(super) fn admit(&mut self) {
        self.busy_periods += u64::from(self.inside() == 1);
    }

    pub(super) fn set_serving(&mut self, now: f64, is_served: bool) {
        self.advance(now);
        self.serving = if is_served { self.serving + 1 } else { self.serving - 1 };
    }

    pub(super) fn depart(&mut self, record: &Record) {
        self.advance(record.left);
        self.counts.count(record.outcome);
        if matches!(record.outcome, Outcome::Blocked | Outcome::Balked) {
            return;
        }
        self.waits.add(record.wait);
        self.waited += u64::from(record.wait > 0.0);
        self.wait_quantiles.add(record.wait);
        self.class_waits[record.class].add(record.wait);
        self.total_sojourn += record.sojourn();
        self.sojourn_quantiles.add(record.sojourn());
        for short in self.service_levels.iter_mut().filter(|short| record.wait <= short.time) {
            short.served += u64::from(record.outcome == Outcome::Served);
            short.gave_up += u64::from(record.outcome == Outcome::GaveUp);
        }
    }

    pub(super) fn duration(&self) -> f64 {
        self.changed - self.start
    }

    /// The values and the share, if `measure` is a quantile.
    pub(super) fn values_behind(&self, measure: Measure) -> Option<(&Quantiles, f64)> {
        match measure {
            Measure::WaitQuantile(share) => Some((&self.wait_quantiles, share)),
            Measure::SojournQuantile(share) => Some((&self.sojourn_quantiles, share)),
            _ => None,
        }
    }

    pub(super) fn observe(&self, measure: Measure) -> Observation {
        let Self { counts, waits, state_times, .. } = self;
        let (offered, left) = (counts.arrived - counts.carried_over, waits.count());
        let over_time = |total: f64| Observation::ratio(total, self.duration());
        let per_period = |total: f64| Observation::ratio(total, self.busy_periods as f64);
        let time_from = |n: usize| state_times.iter().skip(n).sum::<f64>();
        let time_in = |n: usize| state_times.get(n).copied().unwrap_or(0.0);
        let short = |time: f64| self.service_levels.iter().find(|short| short.time == time);
        match measure {
            _ if !measure.is_valid(self.class_waits.len()) => None.into(),
            Measure::Blocking => Observation::share(counts.blocked, offered),
            Measure::Balking => Observation::share(counts.balked, offered),
            Measure::Abandonment => {
                Observation::share(counts.gave_up, counts.served + counts.lost())
            }
            Measure::Utilization if self.servers == usize::MAX => None.into(),
            Measure::Utilization => over_time(self.busy_area / self.servers as f64).within_one(),
            Measure::Throughput => over_time(counts.served as f64),
            Measure::MeanInSystem => over_time(self.busy_area + self.queue_area),
            Measure::MeanInQueue => over_time(self.queue_area),
            Measure::MeanWait => (*waits).into(),
            Measure::MeanSojourn => Observation::ratio(self.total_sojourn, left as f64),
            Measure::MaxWait => waits.max().into(),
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
            Measure::WaitQuantile(share) => self.wait_quantiles.quantile(share).into(),
            Measure::SojournQuantile(share) => self.sojourn_quantiles.quantile(share).into(),
            Measure::ClassWait(class) => self.class_waits[class].into(),
            Measure::State(n) => over_time(time_in(n)).within_one(),
            Measure::AtLeast(n) => over_time(time_from(n)).within_one(),
            Measure::BusyPeriod => per_period(time_from(1)),
            Measure::IdlePeriod => per_period(time_in(0)),
            Measure::ServedPerBusyPeriod => per_period(counts.served as f64),
        }
    }
}

impl Statistic for Ledger {
    fn reset(&mut self, now: f64) {
        let limits = self.service_levels.iter().map(|short| short.time);
        let blank = Self::blank(now, self.servers, self.class_waits.len(), limits);
        *self = Self { counts: self.counts.carry_over(), serving: self.serving, ..blank };
    }

    fn advance(&mut self, now: f64) {
        let (span, inside) = (now - self.changed, self.inside());
        if span > 0.0 {
            if self.state_times.len() <= inside {
                self.state_times.resize(inside + 1, 0.0);
            }
            let busy = self.serving.min(self.servers);
            self.state_times[inside] += span;
            self.busy_area += busy as f64 * span;
            self.queue_area += (inside - busy) as f64 * span;
            self.queue_time += if inside > busy { span } else { 0.0 };
            self.changed = now;
        }
    }
}
