//! What a network's run comes to.

use std::fmt;

use super::Network;
use super::deadlock::Deadlock;
use super::plan::Plan;
use super::prediction::NetworkPrediction;
use crate::queueing::measure::Measure;
use crate::queueing::record::Outcome;
use crate::queueing::stats::{Counts, StationStats};
use crate::stats::{Measures, Observation, Quantiles, Statistic, Tally};

/// The totals of whole journeys, or of rounds.
#[derive(Clone, Debug)]
pub(super) struct Journeys {
    pub(super) counts: Counts,
    start: f64,
    /// For each source, or each lot of jobs.
    origins: Vec<Fate>,
    sojourns: Quantiles,
    /// Each journey's origin, outcome, beginning and length, where results go by period.
    pub(super) endings: Option<Vec<(usize, Outcome, f64, f64)>>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Fate {
    sojourns: Tally,
    lost: u64,
}

impl Journeys {
    pub(super) fn new(origins: usize, now: f64) -> Self {
        Self {
            counts: Counts::default(),
            start: now,
            origins: vec![Fate::default(); origins],
            sojourns: Quantiles::new(),
            endings: None,
        }
    }

    pub(super) fn begin(&mut self) {
        self.counts.arrived += 1;
    }

    pub(super) fn end(&mut self, origin: usize, outcome: Outcome, began: f64, now: f64) {
        let time = now - began;
        self.endings.iter_mut().for_each(|all| all.push((origin, outcome, began, time)));
        self.counts.count(outcome);
        if outcome == Outcome::Served {
            self.origins[origin].sojourns.add(time);
            self.sojourns.add(time);
        } else {
            self.origins[origin].lost += 1;
        }
    }

    /// Of those who began in a class, or of all.
    fn fate(&self, plan: &Plan, class: Option<usize>) -> Fate {
        let origins = self.origins.iter().zip(plan.first_classes());
        origins.filter(|(_, own)| class.is_none_or(|class| class == *own)).fold(
            Fate::default(),
            |mut all, (fate, _)| {
                all.sojourns.merge(&fate.sojourns);
                Fate { lost: all.lost + fate.lost, ..all }
            },
        )
    }

    /// Those of the whole, of each class, and of the sources if there are no more than `most`.
    pub(super) fn measures(
        &self,
        network: &Network,
        now: f64,
        deadlock: Option<&Deadlock>,
        most: usize,
    ) -> Measures {
        let (plan, theory) = (&network.0.plan, network.theory().ok());
        let can_lose = plan.stations.iter().any(|station| station.can_lose());
        let of = |class: Option<usize>| {
            let (Fate { sojourns, lost }, known) =
                (self.fate(plan, class), theory.map(|it| it.of(plan, class)).unwrap_or_default());
            let measures = Measures::new()
                .with("throughput", Observation::ratio(sojourns.count() as f64, now - self.start))
                .with_optional_theory(known.throughput)
                .with("mean_sojourn", sojourns)
                .with_optional_theory(known.sojourn);
            match can_lose {
                true => measures
                    .with_share("loss", lost, lost + sojourns.count())
                    .with_optional_theory(known.loss),
                false => measures,
            }
        };
        let mut measures = of(None).with_quantile("p95_sojourn", &self.sojourns, 0.95);
        measures.fault = deadlock.map(Deadlock::to_string);
        for (class, name) in plan.classes.iter().enumerate() {
            if plan.first_classes().any(|first| first == class)
                && plan.first_classes().any(|first| first != class)
            {
                measures = measures.with_part(name, of(Some(class)));
            }
        }
        for (index, source) in
            plan.sources.iter().enumerate().filter(|_| (2..=most).contains(&plan.sources.len()))
        {
            if plan.classes.get(source.class) != Some(&source.name) {
                measures = measures
                    .with(
                        format_args!("{}.mean_sojourn", source.name),
                        self.origins[index].sojourns,
                    )
                    .with_optional_theory(
                        theory.and_then(|it: &NetworkPrediction| it.origin(index)),
                    );
            }
        }
        measures
    }
}

impl Statistic for Journeys {
    fn reset(&mut self, now: f64) {
        let endings = self.endings.as_ref().map(|_| Vec::new());
        *self = Self {
            counts: self.counts.carry_over(),
            endings,
            ..Self::new(self.origins.len(), now)
        };
    }
}

/// How a network has fared since the start, or since the warm-up ended.
///
/// In a closed network, each round of a job counts as a customer.
#[derive(Clone, Debug)]
pub struct NetworkStats {
    pub(super) network: Network,
    pub(super) stations: Vec<StationStats>,
    pub(super) journeys: Journeys,
    pub(super) deadlock: Option<Deadlock>,
}

impl NetworkStats {
    /// Those of the station with this name. They count visits.
    pub fn station(&self, name: &str) -> Option<&StationStats> {
        self.stations.get(self.network.0.plan.station_named(name)?)
    }

    /// Where every customer of the whole network went.
    pub fn counts(&self) -> Counts {
        self.journeys.counts
    }

    /// The times through the network of those who got through.
    pub fn sojourns(&self) -> Tally {
        self.journeys.fate(&self.network.0.plan, None).sojourns
    }

    /// The same, of the customers of one source, or of those who began in one class.
    pub fn sojourns_from(&self, source: &str) -> Option<Tally> {
        let plan = &self.network.0.plan;
        match plan.sources.iter().position(|known| known.name == source) {
            Some(index) => Some(self.journeys.origins[index].sojourns),
            None => Some(
                self.journeys
                    .fate(plan, Some(plan.classes.iter().position(|it| it == source)?))
                    .sojourns,
            ),
        }
    }

    /// The first deadlock of the run, warm-up included. An experiment gives it as its error.
    pub fn deadlock(&self) -> Option<&Deadlock> {
        self.deadlock.as_ref()
    }

    /// `throughput`, `mean_sojourn`, `loss` if it can happen, and `p95_sojourn`. Then the first three as
    /// `class.measure` if customers begin in several classes, and `source.mean_sojourn` if there are
    /// several sources. Then each station's, as `station.measure` and `station.class.mean_wait`.
    pub fn measures(&self) -> Measures {
        let now = self.journeys.start + self.stations[0].duration();
        let whole = self.journeys.measures(&self.network, now, self.deadlock(), usize::MAX);
        let stations = self.stations.iter().enumerate();
        stations
            .fold(whole, |all, (index, stats)| self.network.0.plan.add_station(all, index, stats))
    }
}

impl Plan {
    pub(super) fn add_station(
        &self,
        all: Measures,
        index: usize,
        stats: &StationStats,
    ) -> Measures {
        let mut measures = stats.measures();
        for (entry, measure) in measures.entries.iter_mut().zip(stats.reported.measures()) {
            if let Measure::ClassWait(class) = measure
                && let Some(name) = self.classes.get(class)
            {
                entry.name = format!("{name}.mean_wait");
            }
        }
        all.with_part(&self.nodes[index].name, measures)
    }
}

impl fmt::Display for NetworkStats {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}\n{}", self.counts(), self.measures())?;
        self.deadlock.iter().try_for_each(|deadlock| write!(f, "\nWARNING: {deadlock}"))
    }
}
