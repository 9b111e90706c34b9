//! Closed networks of Markovian queues.

use super::error::TheoryError;
use super::jackson::{NetworkMeans, ServiceCentre};
use super::means::Means;
use super::range::{Range, shape};

/// A closed network of `jobs`, by exact mean value analysis.
///
/// `visits[i]` is how often a job visits station `i` on each round.
///
/// ```
/// use simwait::theory::{ServiceCentre, mean_value_analysis};
///
/// // Three jobs round two like stations: each is idle a quarter of the time.
/// let network = mean_value_analysis(&[ServiceCentre::new(1.0, 1); 2], &[1.0, 1.0], 3)?;
/// assert_eq!(network.throughput(), 0.75);
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// If the lists differ in length, or a parameter is out of range.
pub fn mean_value_analysis(
    centres: &[ServiceCentre],
    visits: &[f64],
    jobs: usize,
) -> Result<NetworkMeans, TheoryError> {
    shape(centres.len() == visits.len(), "there must be a number of visits for each station")?;
    if Range::Count.check("number of jobs", jobs as f64)? > super::MAX_STATES as f64 {
        return Err(TheoryError::TooLarge);
    }
    let mut demands = Vec::new();
    for (node, &visits) in centres.iter().zip(visits) {
        let time =
            node.check()?.mean_service * Range::NonNegative.check("number of visits", visits)?;
        demands.push(Demand { time, servers: node.servers.min(jobs) });
    }
    Range::Positive.check("total service time of a round", demands.iter().map(|d| d.time).sum())?;

    let spare: Vec<_> =
        (0..centres.len()).map(|station| spare_servers(&demands, station, jobs)).collect();
    let (mut lengths, mut waits, mut throughput) =
        (vec![0.0; centres.len()], vec![0.0; centres.len()], 0.0);
    for others in 0..jobs {
        // An arrival finds the network as it would be without itself, and waits for one departure
        // more than there are jobs beyond the servers. `waits` is in mean service times.
        for (station, demand) in demands.iter().enumerate() {
            let servers = demand.servers as f64;
            let spare = spare[station].get(others).copied().unwrap_or(0.0);
            let departures = lengths[station] + 1.0 - servers + spare;
            waits[station] =
                if others < demand.servers { 0.0 } else { departures.max(0.0) / servers };
        }
        let residences =
            demands.iter().zip(&waits).map(|(demand, wait)| demand.time * (1.0 + wait));
        throughput = (others + 1) as f64 / residences.clone().sum::<f64>();
        lengths = residences.map(|time| time * throughput).collect();
    }
    let stations = centres.iter().zip(visits).zip(waits).map(|((node, visits), wait)| {
        Means::of_times(
            throughput * visits,
            wait * node.mean_service,
            node.mean_service,
            node.servers,
        )
    });
    Ok(NetworkMeans { stations: stations.collect::<Result<_, _>>()?, throughput })
}

#[derive(Clone, Copy)]
struct Demand {
    /// The service that a job needs here on one round.
    time: f64,
    servers: usize,
}

/// For each population, the mean number of a station's servers that are idle beyond the first.
///
/// The textbook recursion finds the chance of an empty station as one minus the rest, and its error
/// explodes as the station fills. Normalising constants give the same from positive sums alone.
fn spare_servers(demands: &[Demand], station: usize, jobs: usize) -> Vec<f64> {
    let own = demands[station];
    if own.servers == 1 || own.servers == jobs {
        return Vec::new();
    }
    let mut without = vec![f64::NEG_INFINITY; jobs];
    without[0] = 0.0;
    for (_, &demand) in demands.iter().enumerate().filter(|&(other, _)| other != station) {
        without = convolve(&without, demand);
    }
    let (with, weights) = (convolve(&without, own), log_weights(own));
    let at = |n: usize| {
        let chance = |here: usize| (weights[here] + without[n - here] - with[n]).exp();
        (0..own.servers.min(n + 1)).map(|here| (own.servers - 1 - here) as f64 * chance(here)).sum()
    };
    (0..jobs).map(at).collect()
}

/// The logarithms of a station's product-form weights, from no jobs up to one for each server.
fn log_weights(demand: Demand) -> Vec<f64> {
    let steps = (1..=demand.servers).scan(0.0, |sum, busy| {
        *sum += (demand.time / busy as f64).ln();
        Some(*sum)
    });
    std::iter::once(0.0).chain(steps).collect()
}

/// Adds a station to a network's normalising constants, all in logarithms.
fn convolve(constants: &[f64], demand: Demand) -> Vec<f64> {
    let (weights, servers) = (log_weights(demand), demand.servers);
    // Once all its servers are busy the weights are geometric, so that part is a running sum.
    let (ratio, mut all_busy) = ((demand.time / servers as f64).ln(), f64::NEG_INFINITY);
    let at = |n: usize| {
        if n >= servers {
            all_busy = log_add(all_busy + ratio, weights[servers] + constants[n - servers]);
        }
        (0..servers.min(n + 1))
            .map(|here| weights[here] + constants[n - here])
            .fold(all_busy, log_add)
    };
    (0..constants.len()).map(at).collect()
}

pub(super) fn log_add(a: f64, b: f64) -> f64 {
    let (low, high) = (a.min(b), a.max(b));
    if low == f64::NEG_INFINITY { high } else { high + (low - high).exp().ln_1p() }
}
