//! What a station is like: its servers, its order of service and its customers' habits.

use std::fmt;
use std::sync::Arc;

use super::measure::Measure;
use crate::random::{IntoSampler, Sampler};
use crate::resources::Shifts;
use crate::theory::Moments;

/// Who is served next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Discipline {
    /// `FCFS`: whoever has waited longest.
    #[default]
    FirstCome,
    /// `LCFS`: whoever came last. Nobody is preempted.
    LastCome,
    /// `SIRO`: any who waits, with equal chance.
    Random,
    /// `PRIO`: the best class first. Nobody is preempted.
    Priority,
    /// `PR`: a better class takes the server from a worse one, which later resumes.
    Preemptive,
    /// `SPF`: the shortest service time first. Nobody is preempted.
    ShortestFirst,
    /// `RR(0.1)`: each has a quantum of service, and then goes to the back.
    RoundRobin(f64),
    /// `PS`: all are served at once, and share the servers equally.
    ProcessorSharing,
    /// `SRPT`: the shortest remaining time first. A newcomer preempts one who has more left to do.
    ShortestRemaining,
}

impl Discipline {
    /// Whether a customer's service, once begun, runs at full pace to its end.
    pub(super) fn serves_in_one_go(self) -> bool {
        !matches!(
            self,
            Self::Preemptive
                | Self::RoundRobin(_)
                | Self::ProcessorSharing
                | Self::ShortestRemaining
        )
    }

    pub(super) fn goes_by_size(self) -> bool {
        matches!(self, Self::ShortestFirst | Self::ShortestRemaining)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum Layout {
    #[default]
    OneLine,
    SeparateLines,
    Jockeying,
}

/// What becomes of one who finds a station full.
#[derive(Clone, Debug, Default)]
pub(super) enum WhenFull {
    #[default]
    Lose,
    Hold,
    Retry {
        delay: Sampler,
        chance: f64,
    },
}

/// What a station's place in its network adds to it.
#[derive(Clone, Debug, Default)]
pub(super) struct Placement {
    /// Each of the network's classes' rank, where that is not its number.
    pub(super) priorities: Option<Arc<[i32]>>,
    /// Whether every arrival comes from a station, and so can be held there.
    pub(super) is_inner: bool,
    /// Whether a route leads to a station that holds its senders.
    pub(super) may_be_held: bool,
}

/// A function of the number inside.
#[derive(Clone)]
pub(super) struct ByState(pub(super) Arc<dyn Fn(usize) -> f64 + Send + Sync>);

impl fmt::Debug for ByState {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("|n| …")
    }
}

/// A station of a [`Network`](super::Network): by default one server, first come, first served,
/// and no limit.
///
/// ```
/// # use simwait::prelude::*;
/// # use simwait::queueing::Station;
/// let till = Station::new("till").servers(2).service(Dist::exp_mean(1.5)?).capacity(10);
/// # Ok::<(), simwait::random::DistError>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Station {
    pub(super) name: String,
    /// What recordings call a customer, and the servers.
    pub(super) labels: (String, String),
    /// Each class's share of the customers and its service times, best first.
    pub(super) classes: Vec<(f64, Sampler)>,
    pub(super) servers: Option<usize>,
    pub(super) capacity: Option<usize>,
    pub(super) discipline: Option<Discipline>,
    pub(super) layout: Layout,
    pub(super) patience: Option<Sampler>,
    pub(super) vacation: Option<Sampler>,
    pub(super) balking: Option<ByState>,
    pub(super) speed: Option<ByState>,
    pub(super) measures: Option<Vec<Measure>>,
    /// Beyond the usual ones, which hang on its place in a network.
    further_measures: Vec<Measure>,
    pub(super) when_full: WhenFull,
    pub(super) shifts: Option<Shifts>,
    /// A server's time between repairs, and a repair's.
    pub(super) breakdowns: Option<(Sampler, Sampler)>,
    pub(super) placement: Placement,
}

/// The options that a station and a queue's builder share.
macro_rules! station_options {
    ($builder:ty, |$this:ident| $station:expr) => {
        impl $builder {
            /// Sets the service times, for a single class of customers.
            pub fn service<M>(mut $this, service: impl IntoSampler<M>) -> Self {
                $station.classes = vec![(1.0, Sampler::new(service))];
                $this
            }

            /// Adds a class of customers, with its share of the arrivals and its service times.
            ///
            /// Under a priority discipline, the class added first is served first. The shares may
            /// be any weights, such as the classes' arrival rates.
            pub fn class<M>(mut $this, share: f64, service: impl IntoSampler<M>) -> Self {
                $station.classes.push((share, Sampler::new(service)));
                $this
            }

            /// Sets the number of servers.
            pub fn servers(mut $this, servers: usize) -> Self {
                $station.servers = Some(servers);
                $this
            }

            /// Gives every customer a server at once.
            pub fn infinite_servers($this) -> Self {
                $this.servers(usize::MAX)
            }

            /// Blocks arrivals that find `capacity` inside, waiting or in service.
            ///
            /// One who leaves at an instant takes no room from one who comes at that instant.
            pub fn capacity(mut $this, capacity: usize) -> Self {
                $station.capacity = Some(capacity);
                $this
            }

            /// Sets who is served next.
            pub fn discipline(mut $this, discipline: Discipline) -> Self {
                $station.discipline = Some(discipline);
                $this
            }

            /// Gives each server a line of its own. An arrival joins the shortest, and stays in it.
            pub fn separate_lines(mut $this) -> Self {
                $station.layout = Layout::SeparateLines;
                $this
            }

            /// As [`separate_lines`](Self::separate_lines), but the last in the longest line moves
            /// over whenever another line is shorter by two.
            pub fn jockeying(mut $this) -> Self {
                $station.layout = Layout::Jockeying;
                $this
            }

            /// Makes customers renege: each leaves if its service has not begun within its patience.
            pub fn patience<M>(mut $this, patience: impl IntoSampler<M>) -> Self {
                $station.patience = Some(Sampler::new(patience));
                $this
            }

            /// Makes an arrival who finds `n` inside go away with probability `chance(n)`.
            pub fn balking(mut $this, chance: impl Fn(usize) -> f64 + Send + Sync + 'static) -> Self {
                $station.balking = Some(ByState(Arc::new(move |n| chance(n).clamp(0.0, 1.0))));
                $this
            }

            /// Makes the servers work `speed(n)` times as fast while `n` are inside.
            pub fn speed(mut $this, speed: impl Fn(usize) -> f64 + Send + Sync + 'static) -> Self {
                $station.speed = Some(ByState(Arc::new(speed)));
                $this
            }

            /// Sends a server that finds nobody waiting on a vacation, and on another if it still
            /// finds nobody when it comes back.
            pub fn vacations<M>(mut $this, vacation: impl IntoSampler<M>) -> Self {
                $station.vacation = Some(Sampler::new(vacation));
                $this
            }

            /// Chooses what is printed and estimated, in place of the usual measures.
            pub fn measuring(mut $this, measures: impl IntoIterator<Item = Measure>) -> Self {
                $station.measures = Some(measures.into_iter().collect());
                $this
            }
        }
    };
}

pub(super) use station_options;

station_options!(Station, |self| self);

impl Station {
    /// A station with this name. It needs a [`service`](Self::service) or [classes](Self::class).
    pub fn new(name: impl fmt::Display) -> Self {
        let name = name.to_string();
        Self {
            labels: ("customer".to_owned(), name.clone()),
            name,
            classes: Vec::new(),
            servers: None,
            capacity: None,
            discipline: None,
            layout: Layout::default(),
            patience: None,
            vacation: None,
            balking: None,
            speed: None,
            measures: None,
            further_measures: Vec::new(),
            when_full: WhenFull::default(),
            shifts: None,
            breakdowns: None,
            placement: Placement::default(),
        }
    }

    /// Blocks after service: when it is at its [capacity](Self::capacity), a customer from another
    /// station stays there, on its server, until there is room. The first to be held is the first in.
    ///
    /// An arrival from a source has nowhere to stay, and is lost. Stations that hold each other's
    /// customers can [deadlock](super::NetworkStats::deadlock).
    pub fn holding_senders(self) -> Self {
        Self { when_full: WhenFull::Hold, ..self }
    }

    /// Makes one who finds it at its [capacity](Self::capacity) try again after a `delay`, each time with
    /// this `chance`. With a chance of 1 nobody is lost.
    ///
    /// The time outside is part of the time through the network, and not of the wait here.
    pub fn retries<M>(self, delay: impl IntoSampler<M>, chance: f64) -> Self {
        Self { when_full: WhenFull::Retry { delay: Sampler::new(delay), chance }, ..self }
    }

    /// Makes the number of servers follow a schedule. One whose shift ends finishes its customer first.
    ///
    /// The utilization is then a share of the servers' scheduled time, and overtime can take it above 1.
    pub fn shifts(self, shifts: Shifts) -> Self {
        Self { shifts: Some(shifts), ..self }
    }

    /// Makes each server fail after an `uptime`, busy or idle, and be away for a `repair`. A service
    /// that is cut off goes on at the next free server, where it stopped.
    pub fn breakdowns<U, R>(
        self,
        uptime: impl IntoSampler<U>,
        repair: impl IntoSampler<R>,
    ) -> Self {
        Self { breakdowns: Some((Sampler::new(uptime), Sampler::new(repair))), ..self }
    }

    #[inline]
    pub(super) fn priority(&self, class: usize) -> i32 {
        self.placement.priorities.as_ref().map_or(class as i32, |priorities| priorities[class])
    }

    pub(super) fn holds_senders(&self) -> bool {
        matches!(self.when_full, WhenFull::Hold)
    }

    pub(super) fn has_absences(&self) -> bool {
        self.vacation.is_some() || self.shifts.is_some() || self.breakdowns.is_some()
    }

    /// Whether it has an option that none of the usual formulas allows for.
    pub(super) fn is_unusual(&self) -> bool {
        let keeps_the_blocked = !matches!(self.when_full, WhenFull::Lose);
        keeps_the_blocked
            || self.placement.may_be_held
            || self.shifts.is_some()
            || self.breakdowns.is_some()
    }

    fn can_block(&self) -> bool {
        self.capacity.is_some()
            && match self.when_full {
                WhenFull::Lose => true,
                WhenFull::Hold => !self.placement.is_inner,
                WhenFull::Retry { chance, .. } => chance < 1.0,
            }
    }

    pub(super) fn server_count(&self) -> usize {
        self.shifts.as_ref().map(Shifts::peak).or(self.servers).unwrap_or(1)
    }

    pub(super) fn order(&self) -> Discipline {
        self.discipline.unwrap_or_default()
    }

    pub(super) fn can_refuse(&self) -> bool {
        self.capacity.is_some() || self.balking.is_some()
    }

    pub(super) fn can_lose(&self) -> bool {
        self.can_block() || self.balking.is_some() || self.patience.is_some()
    }

    /// Each class's share of 1.
    pub(super) fn shares(&self) -> impl Iterator<Item = (f64, &Sampler)> {
        let total: f64 = self.classes.iter().map(|(share, _)| share).sum();
        self.classes.iter().map(move |(share, service)| (share / total, service))
    }

    /// Of a customer of any class.
    pub(super) fn service_moments(&self) -> Option<Moments> {
        let classes: Option<Vec<_>> =
            self.shares().map(|(share, service)| Some((share, service.moments()?))).collect();
        let mean: f64 = classes.as_ref()?.iter().map(|(share, class)| share * class.mean()).sum();
        let spread = |(share, class): (f64, Moments)| {
            share * (class.variance() + (class.mean() - mean).powi(2))
        };
        Some(Moments::new(mean, classes?.into_iter().map(spread).sum()))
    }

    /// Whether all classes have one and the same exponential service.
    pub(super) fn is_exponential(&self) -> bool {
        let first = self.classes[0].1.exponential_mean();
        first.is_some()
            && self.classes.iter().all(|(_, service)| service.exponential_mean() == first)
    }

    pub(super) fn chosen_measures(&self) -> Vec<Measure> {
        let mut all = self.measures.clone().unwrap_or_else(|| self.usual_measures());
        for measure in &self.further_measures {
            all.extend((!all.contains(measure)).then_some(*measure));
        }
        all
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn also_measuring(self, further_measures: Vec<Measure>) -> Self {
        Self { further_measures, ..self }
    }

    #[cfg(feature = "scenario")]
    pub(crate) fn renamed(self, name: &str) -> Self {
        Self { name: name.to_owned(), labels: (self.labels.0, name.to_owned()), ..self }
    }

    pub(super) fn usual_measures(&self) -> Vec<Measure> {
        use Measure::*;
        let is_retried = matches!(self.when_full, WhenFull::Retry { .. });
        let usual = [
            (Blocking, self.can_block()),
            (FirstAttemptBlocking, is_retried),
            (MeanRetrying, is_retried),
            (Balking, self.balking.is_some()),
            (Abandonment, self.patience.is_some()),
            (Utilization, self.server_count() < usize::MAX),
            (Throughput, true),
            (MeanInSystem, true),
            (MeanInQueue, self.can_wait()),
            (MeanHeld, self.placement.may_be_held),
            (MeanWait, self.can_wait()),
            (MeanSojourn, true),
            (WaitQuantile(0.95), self.can_wait()),
        ];
        let usual = usual.into_iter().filter_map(|(measure, applies)| applies.then_some(measure));
        let classes = (0..self.classes.len()).filter(|_| self.classes.len() > 1).map(ClassWait);
        usual.chain(classes).collect()
    }

    pub(super) fn can_wait(&self) -> bool {
        self.capacity.unwrap_or(usize::MAX) > self.server_count() || self.has_absences()
    }
}
