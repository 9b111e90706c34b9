//! The teletraffic formulas, and their inverses for sizing.

use super::birth_death::MAX_STATES;
use super::error::TheoryError;
use super::markov::{erlang_a, mmck};
use super::means::Means;
use super::range::{Range, shape, stable};
use super::search::{greatest, least};

/// The loss recurrence, where `offered(n)` erlangs are offered to the `n`-th server. Every term
/// stays within 0 and 1, where powers and factorials would overflow.
fn loss(servers: usize, offered: impl Fn(usize) -> f64) -> Result<f64, TheoryError> {
    let mut blocking = 1.0;
    for n in 1..=servers {
        let overflow = offered(n) * blocking;
        blocking = overflow / (n as f64 + overflow);
        if blocking == 0.0 {
            break;
        } else if n > MAX_STATES {
            return Err(TheoryError::TooLarge);
        }
    }
    Ok(blocking)
}

/// Erlang B: the share of Poisson arrivals that find all `servers` busy and are lost.
///
/// It holds for any distribution of holding times.
///
/// # Errors
///
/// If `load` is negative or not finite.
pub fn erlang_b(load: f64, servers: usize) -> Result<f64, TheoryError> {
    Range::NonNegative.check("load", load)?;
    loss(servers, |_| load)
}

/// The fewest servers that keep Erlang B at or below `target`.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_b_servers(load: f64, target: f64) -> Result<usize, TheoryError> {
    Range::Target.check("target blocking", target)?;
    least(0, |servers| Ok(erlang_b(load, servers)? <= target))
}

/// The greatest load that keeps Erlang B at or below `target`.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_b_load(servers: usize, target: f64) -> Result<f64, TheoryError> {
    greatest_load(servers, target, |load| erlang_b(load, servers))
}

/// The greatest load at which `miss`, which rises with it, is at most `target`.
fn greatest_load(
    servers: usize,
    target: f64,
    miss: impl Fn(f64) -> Result<f64, TheoryError>,
) -> Result<f64, TheoryError> {
    Range::Target.check("target", target)?;
    let scale = Range::Count.check("number of servers", servers as f64)?;
    greatest(scale, |load| Ok(miss(load)? <= target))
}

/// The means of M/M/c, with none of the work on its states.
pub(crate) fn mmc_means(
    arrival_rate: f64,
    mean_service: f64,
    servers: usize,
) -> Result<Means, TheoryError> {
    let load = arrival_rate * mean_service;
    let waiting = if servers == usize::MAX { 0.0 } else { erlang_c(load, servers)? };
    Means::of_times(
        arrival_rate,
        waiting * mean_service / (servers as f64 - load),
        mean_service,
        servers,
    )
}

/// Erlang C: the share of arrivals to M/M/c that have to wait.
///
/// # Errors
///
/// If `load` is out of range, or is not below `servers`.
pub fn erlang_c(load: f64, servers: usize) -> Result<f64, TheoryError> {
    let blocking = erlang_b(load, servers)?;
    stable(load, servers)?;
    let servers = servers as f64;
    Ok(servers * blocking / (servers - load + load * blocking))
}

/// The share of arrivals to M/M/c that are answered `within` a time.
///
/// # Errors
///
/// If a parameter is out of range, or the queue is unstable.
pub fn erlang_c_service_level(
    load: f64,
    servers: usize,
    mean_service: f64,
    within: f64,
) -> Result<f64, TheoryError> {
    let services = Range::NonNegative.check("time to answer", within)?
        / Range::Positive.check("mean service time", mean_service)?;
    Ok(1.0 - erlang_c(load, servers)? * ((load - servers as f64) * services).exp())
}

/// The fewest servers that answer a `target` share of arrivals `within` a time.
///
/// ```
/// // 10 erlangs of calls that last 180 s, and 80% to be answered in 20 s.
/// assert_eq!(simwait::theory::erlang_c_servers(10.0, 180.0, 20.0, 0.8), Ok(14));
/// ```
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_c_servers(
    load: f64,
    mean_service: f64,
    within: f64,
    target: f64,
) -> Result<usize, TheoryError> {
    Range::Target.check("target service level", target)?;
    least(1, |servers| Ok(erlang_c_service_level(load, servers, mean_service, within)? >= target))
}

/// The greatest load of which `servers` answer a `target` share `within` a time.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_c_load(
    servers: usize,
    mean_service: f64,
    within: f64,
    target: f64,
) -> Result<f64, TheoryError> {
    let late = |load| Ok(1.0 - erlang_c_service_level(load, servers, mean_service, within)?);
    greatest_load(servers, 1.0 - Range::Target.check("target service level", target)?, late)
}

fn abandonment(
    load: f64,
    servers: usize,
    mean_service: f64,
    mean_patience: f64,
) -> Result<f64, TheoryError> {
    let rate = Range::Positive.check("mean service time", mean_service)?.recip();
    Ok(erlang_a(Range::NonNegative.check("load", load)? * rate, rate, servers, mean_patience)?
        .abandonment())
}

/// The fewest servers that keep [Erlang A](erlang_a)'s abandonment at or below `target`.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_a_servers(
    load: f64,
    mean_service: f64,
    mean_patience: f64,
    target: f64,
) -> Result<usize, TheoryError> {
    // Fewer servers than this could not carry the calls that must be served.
    let floor = load * (1.0 - Range::Target.check("target abandonment", target)?);
    let enough = |servers| Ok(abandonment(load, servers, mean_service, mean_patience)? <= target);
    least((floor as usize).clamp(1, MAX_STATES), enough)
}

/// The greatest load that keeps [Erlang A](erlang_a)'s abandonment at or below `target`.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn erlang_a_load(
    servers: usize,
    mean_service: f64,
    mean_patience: f64,
    target: f64,
) -> Result<f64, TheoryError> {
    greatest_load(servers, target, |load| abandonment(load, servers, mean_service, mean_patience))
}

/// How often a loss system with few sources is full.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Congestion {
    time: f64,
    call: f64,
}

impl Congestion {
    /// The share of the time that all servers are busy.
    pub fn time(&self) -> f64 {
        self.time
    }

    /// The share of calls that are lost. It is the lower, since a busy source makes no calls.
    pub fn call(&self) -> f64 {
        self.call
    }
}

/// Engset's loss system. `idle_load` is an idle source's call rate times the mean holding time.
///
/// # Errors
///
/// If `idle_load` is out of range, or there is no source.
pub fn engset(sources: usize, idle_load: f64, servers: usize) -> Result<Congestion, TheoryError> {
    Range::Count.check("number of sources", sources as f64)?;
    Range::NonNegative.check("load", idle_load * sources as f64)?;
    let full = |sources: usize| loss(servers, |n| sources.saturating_sub(n - 1) as f64 * idle_load);
    // A caller finds the system as the other sources alone would leave it.
    Ok(Congestion { time: full(sources)?, call: full(sources - 1)? })
}

/// The fewest servers that keep [Engset](engset)'s call congestion at or below `target`.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn engset_servers(sources: usize, idle_load: f64, target: f64) -> Result<usize, TheoryError> {
    Range::Target.check("target blocking", target)?;
    least(0, |servers| Ok(engset(sources, idle_load, servers)?.call <= target))
}

/// The greatest load per idle source that keeps [Engset](engset)'s call congestion within `target`.
///
/// # Errors
///
/// If a parameter is out of range, or there are so many servers that no load is too great.
pub fn engset_load(sources: usize, servers: usize, target: f64) -> Result<f64, TheoryError> {
    shape(servers < sources, "with a server for every source, no load is too great")?;
    greatest_load(servers, target, |idle_load| Ok(engset(sources, idle_load, servers)?.call))
}

/// The least capacity, servers included, at which M/M/c/K loses at most a `target` share.
///
/// # Errors
///
/// If a parameter is out of range, or the servers are so overloaded that no buffer is enough.
pub fn capacity_for_loss(load: f64, servers: usize, target: f64) -> Result<usize, TheoryError> {
    Range::Target.check("target loss", target)?;
    let servers_can_carry = Range::Count.check("number of servers", servers as f64)?;
    let best = 1.0 - servers_can_carry / Range::NonNegative.check("load", load)?;
    if best >= target {
        return Err(TheoryError::Unreachable { best });
    }
    least(servers, |capacity| Ok(mmck(load, 1.0, servers, capacity)?.blocking() <= target))
}
