//! Queues with Poisson arrivals and exponential service.

use std::ops::Deref;

use super::birth_death::States;
use super::error::TheoryError;
use super::means::Means;
use super::range::{Range, require, stable};
use super::search::quantile;
use super::wait_tail::WaitTail;

/// The steady state of a Markovian queue. It has all the methods of [`Means`] too.
#[derive(Clone, Debug, PartialEq)]
pub struct SteadyState {
    means: Means,
    states: States,
    blocking: f64,
    balking: f64,
    abandonment: f64,
    tail: WaitTail,
    /// Each server's.
    service_rate: f64,
}

impl SteadyState {
    pub(super) fn of_one_server(
        means: Means,
        states: States,
        blocking: f64,
        tail: WaitTail,
    ) -> Self {
        let service_rate = means.throughput() / means.utilization();
        Self { means, states, blocking, balking: 0.0, abandonment: 0.0, tail, service_rate }
    }

    /// The share of arrivals that find the system full.
    pub fn blocking(&self) -> f64 {
        self.blocking
    }

    pub(crate) fn balking(&self) -> f64 {
        self.balking
    }

    /// The share of arrivals that give up while they wait.
    pub fn abandonment(&self) -> f64 {
        self.abandonment
    }

    /// The share of the time that each number is in the system.
    pub fn states(&self) -> &States {
        &self.states
    }

    /// The share of those who enter that have to wait.
    pub fn wait_probability(&self) -> f64 {
        self.tail.beyond(0.0)
    }

    /// The share of those who enter that wait longer than `time`, first come, first served.
    ///
    /// # Errors
    ///
    /// If `time` is negative or not finite.
    pub fn wait_tail(&self, time: f64) -> Result<f64, TheoryError> {
        Ok(self.tail.beyond(Range::NonNegative.check("time", time)?))
    }

    /// The wait that a `share` of those who enter do not exceed, first come, first served.
    ///
    /// # Errors
    ///
    /// Unless `share` is above 0 and below 1.
    pub fn wait_quantile(&self, share: f64) -> Result<f64, TheoryError> {
        quantile(share, self.mean_sojourn(), |time| self.tail.beyond(time))
    }

    /// The share of all who come whose service begins within `time`, first come, first served.
    /// Those who are blocked, balk or give up count against it.
    ///
    /// ```
    /// // 10 erlangs of three-minute calls on 11 agents, and callers hang up after 10 s on average.
    /// let centre = simwait::theory::erlang_a(10.0 / 180.0, 1.0 / 180.0, 11, 10.0)?;
    /// assert!((centre.service_level(20.0)? - 0.850231).abs() < 1e-6);
    /// # Ok::<(), simwait::theory::TheoryError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If `time` is negative or not finite.
    pub fn service_level(&self, time: f64) -> Result<f64, TheoryError> {
        let late = self.tail.served_beyond(Range::NonNegative.check("time", time)?);
        Ok((self.entering() * (1.0 - late) - self.abandonment).max(0.0))
    }

    /// The share of arrivals that enter.
    pub(crate) fn entering(&self) -> f64 {
        1.0 - self.blocking - self.balking
    }

    /// The time inside that a `share` of those who enter do not exceed, first come, first served.
    pub(crate) fn sojourn_quantile(&self, share: f64) -> Option<f64> {
        let beyond = |time| self.tail.inside_beyond(self.service_rate, time);
        beyond(0.0)?;
        quantile(share, self.mean_sojourn(), |time| beyond(time).unwrap_or(0.0)).ok()
    }
}

impl Deref for SteadyState {
    type Target = Means;

    fn deref(&self) -> &Means {
        &self.means
    }
}

/// Every Markovian queue here is a case of this one.
#[derive(Clone, Copy)]
pub(crate) struct Chain<'a> {
    /// Per idle source if there is a population.
    pub(crate) arrival_rate: f64,
    pub(crate) service_rate: f64,
    /// `usize::MAX` for infinitely many.
    pub(crate) servers: usize,
    pub(crate) capacity: Option<usize>,
    pub(crate) population: Option<usize>,
    pub(crate) abandon_rate: f64,
    /// The chance that an arrival who finds `n` inside goes away.
    pub(crate) balking: Option<&'a dyn Fn(usize) -> f64>,
    /// How fast the servers work while `n` are inside. The wait's tail takes no account of it.
    pub(crate) speed: Option<&'a dyn Fn(usize) -> f64>,
}

impl Chain<'_> {
    pub(crate) fn new(arrival_rate: f64, service_rate: f64, servers: usize) -> Self {
        Self {
            arrival_rate,
            service_rate,
            servers,
            capacity: None,
            population: None,
            abandon_rate: 0.0,
            balking: None,
            speed: None,
        }
    }

    fn offered(&self, n: usize) -> f64 {
        self.arrival_rate * self.population.map_or(1.0, |all| all.saturating_sub(n) as f64)
    }

    pub(crate) fn joining(&self, n: usize) -> f64 {
        match self.capacity {
            Some(capacity) if n >= capacity => 0.0,
            _ => self.offered(n) * self.balking.map_or(1.0, |balks| 1.0 - balks(n)),
        }
    }

    fn finishing(&self, n: usize) -> f64 {
        match n.min(self.servers) {
            0 => 0.0,
            busy => busy as f64 * self.service_rate * self.speed.map_or(1.0, |speed| speed(n)),
        }
    }

    fn waiting(&self, n: usize) -> f64 {
        n.saturating_sub(self.servers) as f64
    }

    fn check(&self) -> Result<(), TheoryError> {
        Range::NonNegative.check("arrival rate", self.arrival_rate)?;
        Range::Positive.check("service rate", self.service_rate)?;
        Range::Count.check("number of servers", self.servers as f64)?;
        Range::Count.check("population", self.population.unwrap_or(1) as f64)?;
        let capacity = self.capacity.unwrap_or(usize::MAX);
        let range = "at least the number of servers, since it counts those in service";
        require(capacity >= self.servers, "capacity", capacity as f64, range).map(drop)
    }

    pub(crate) fn solve(&self) -> Result<SteadyState, TheoryError> {
        self.check()?;
        let last = self.capacity.into_iter().chain(self.population).min();
        let all_busy = self.servers as f64 * self.service_rate;
        let varies = self.abandon_rate > 0.0 || self.balking.is_some() || self.speed.is_some();
        let is_geometric = last.is_none() && !varies && self.servers < usize::MAX;
        let rates =
            |n| (self.joining(n), self.finishing(n + 1) + self.waiting(n + 1) * self.abandon_rate);
        let states = if is_geometric {
            stable(self.arrival_rate / self.service_rate, self.servers)?;
            States::of_chain(Some(self.servers), Some((self.arrival_rate, all_busy)), rates)?
        } else {
            States::of_chain(last, None, rates)?
        };

        let (offered, entering) =
            (states.expect(|n| self.offered(n)), states.expect(|n| self.joining(n)));
        let in_queue = states.expect(|n| self.waiting(n));
        let busy = states.expect(|n| n.min(self.servers) as f64);
        let per = |total: f64, rate: f64| if rate > 0.0 { total / rate } else { 0.0 };
        let service = if entering > 0.0 { busy / entering } else { self.service_rate.recip() };
        let means = Means::of_times(entering, per(in_queue, entering), service, self.servers)?;
        let is_full = |n| Some(n) == self.capacity;
        let blocked = states.expect(|n| if is_full(n) { self.offered(n) } else { 0.0 });
        let balked =
            states.expect(|n| if is_full(n) { 0.0 } else { self.offered(n) - self.joining(n) });

        let tail = if is_geometric {
            let probability = states.at_least(self.servers);
            WaitTail::Exponential { probability, rate: all_busy - self.arrival_rate }
        } else {
            let found = states.head().iter().enumerate().skip(self.servers).rev();
            let sums = found.scan(0.0, |sum, (n, p)| {
                *sum += per(p * self.joining(n), entering);
                Some(*sum)
            });
            let mut at_least: Vec<_> = sums.collect();
            at_least.reverse();
            WaitTail::Stages { at_least, service_rate: all_busy, abandon_rate: self.abandon_rate }
        };
        Ok(SteadyState {
            means: means.with_service(states.expect(|n| self.finishing(n))),
            blocking: per(blocked, offered),
            balking: per(balked, offered),
            abandonment: per(in_queue * self.abandon_rate, offered).min(1.0),
            states,
            tail,
            service_rate: self.service_rate,
        })
    }
}

/// M/M/1: one server and an unbounded queue.
///
/// # Errors
///
/// If a rate is out of range, or the queue is unstable.
pub fn mm1(arrival_rate: f64, service_rate: f64) -> Result<SteadyState, TheoryError> {
    mmc(arrival_rate, service_rate, 1)
}

/// M/M/c: several servers, each of `service_rate`, and one unbounded queue.
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn mmc(
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
) -> Result<SteadyState, TheoryError> {
    Chain::new(arrival_rate, service_rate, servers).solve()
}

/// M/M/c/K: arrivals that find `capacity` inside, in service or waiting, are lost.
///
/// # Errors
///
/// If a parameter is out of range, or the capacity is below the servers.
pub fn mmck(
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
    capacity: usize,
) -> Result<SteadyState, TheoryError> {
    Chain { capacity: Some(capacity), ..Chain::new(arrival_rate, service_rate, servers) }.solve()
}

/// M/M/∞: a server for everyone. The result holds for any service time of that mean.
///
/// # Errors
///
/// If a rate is out of range.
pub fn mm_infinity(arrival_rate: f64, service_rate: f64) -> Result<SteadyState, TheoryError> {
    mmc(arrival_rate, service_rate, usize::MAX)
}

/// M/M/c/K/N: each of `population` sources that is not inside arrives at `idle_rate`.
///
/// # Errors
///
/// If a parameter is out of range, or the capacity is below the servers.
pub fn finite_population(
    idle_rate: f64,
    service_rate: f64,
    servers: usize,
    capacity: usize,
    population: usize,
) -> Result<SteadyState, TheoryError> {
    let (capacity, population) = (Some(capacity), Some(population));
    Chain { capacity, population, ..Chain::new(idle_rate, service_rate, servers) }.solve()
}

/// Erlang A: M/M/c where each who waits gives up after an exponential patience.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_a(
    arrival_rate: f64,
    service_rate: f64,
    servers: usize,
    mean_patience: f64,
) -> Result<SteadyState, TheoryError> {
    let abandon_rate = Range::Positive.check("mean patience", mean_patience)?.recip();
    Chain { abandon_rate, ..Chain::new(arrival_rate, service_rate, servers) }.solve()
}
