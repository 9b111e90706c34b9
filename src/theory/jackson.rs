//! Open networks of Markovian queues.

use super::error::TheoryError;
use super::linear::solve;
use super::markov::mmc;
use super::means::Means;
use super::range::{Range, shape};

/// A station of a network: exponential servers and an unbounded queue.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ServiceCentre {
    pub(super) mean_service: f64,
    pub(super) servers: usize,
}

impl ServiceCentre {
    /// A station with this many servers.
    pub fn new(mean_service: f64, servers: usize) -> Self {
        Self { mean_service, servers }
    }

    /// A station with a server for everyone, such as users who think.
    pub fn delay(mean_time: f64) -> Self {
        Self::new(mean_time, usize::MAX)
    }

    pub(super) fn check(self) -> Result<Self, TheoryError> {
        Range::Positive.check("mean service time", self.mean_service)?;
        Range::Count.check("number of servers", self.servers as f64).map(|_| self)
    }
}

/// The long-run averages of a network of queues.
#[derive(Clone, Debug, PartialEq)]
pub struct NetworkMeans {
    pub(super) stations: Vec<Means>,
    pub(super) throughput: f64,
}

impl NetworkMeans {
    /// Each station's averages, per visit, in the order given.
    pub fn stations(&self) -> &[Means] {
        &self.stations
    }

    /// The rate at which jobs leave an open network, or go round a closed one.
    pub fn throughput(&self) -> f64 {
        self.throughput
    }

    /// The mean number in the whole network.
    pub fn mean_in_system(&self) -> f64 {
        self.stations.iter().map(Means::mean_in_system).sum()
    }

    /// The mean time through an open network, or round a closed one.
    pub fn mean_sojourn(&self) -> f64 {
        self.mean_in_system() / self.throughput
    }
}

/// The total arrival rate at each station, given the rates from `outside`.
///
/// `routing[i][j]` is the chance of going from `i` to `j`. What a row lacks of 1 leaves.
///
/// # Errors
///
/// If the sizes do not match, a row adds up to more than 1, or some jobs can never leave.
pub fn traffic_rates(
    outside: &[f64],
    routing: &[impl AsRef<[f64]>],
) -> Result<Vec<f64>, TheoryError> {
    let size = outside.len();
    let is_square = routing.len() == size && routing.iter().all(|row| row.as_ref().len() == size);
    shape(is_square, "the routing needs a row and a column for each station")?;
    let mut matrix = vec![vec![0.0; size]; size];
    for (from, row) in routing.iter().map(AsRef::as_ref).enumerate() {
        Range::NonNegative.check("arrival rate", outside[from])?;
        matrix[from][from] = 1.0;
        for (to, &chance) in row.iter().enumerate() {
            matrix[to][from] -= Range::Probability.check("routing probability", chance)?;
        }
        shape(row.iter().sum::<f64>() <= 1.0 + 1e-9, "a station's routing adds up to more than 1")?;
    }
    let problem = "some jobs can never leave the network: give every loop a way out";
    let rates = solve(matrix, outside.to_vec()).ok_or(TheoryError::BadShape { problem })?;
    Ok(rates.into_iter().map(|rate| rate.max(0.0)).collect())
}

/// An open Jackson network: each station behaves as an M/M/c at its [total rate](traffic_rates).
///
/// ```
/// use simwait::theory::{ServiceCentre, jackson};
///
/// // A job visits the CPU, and then goes to the disk and back three times in four.
/// let centres = [ServiceCentre::new(0.1, 1), ServiceCentre::new(0.25, 1)];
/// let network = jackson(&centres, &[1.0, 0.0], &[[0.0, 0.75], [1.0, 0.0]])?;
/// assert!((network.stations()[1].mean_in_system() - 3.0).abs() < 1e-12);
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// As for [`traffic_rates`], or if nothing arrives, or a station is unstable.
pub fn jackson(
    centres: &[ServiceCentre],
    outside: &[f64],
    routing: &[impl AsRef<[f64]>],
) -> Result<NetworkMeans, TheoryError> {
    shape(centres.len() == outside.len(), "there must be an outside rate for each station")?;
    let rates = traffic_rates(outside, routing)?;
    let throughput = Range::Positive.check("total arrival rate", outside.iter().sum())?;
    let stations = centres.iter().zip(rates).enumerate().map(|(index, (node, rate))| {
        match mmc(rate, node.check()?.mean_service.recip(), node.servers) {
            Err(TheoryError::Unstable { load, servers, .. }) => {
                Err(TheoryError::Unstable { load, servers, station: Some(index) })
            }
            solution => solution.map(|solution| *solution),
        }
    });
    Ok(NetworkMeans { stations: stations.collect::<Result<_, _>>()?, throughput })
}
