//! Closed product-form networks with several chains of jobs, by convolution.
//!
//! A table holds a normalising constant for every population up to the whole, in logarithms.

use super::closed::log_add;

/// About a second's work, in sums of two logarithms.
const MAX_WORK: f64 = 6e7;
const NOTHING: f64 = f64::NEG_INFINITY;

struct Lattice<'a> {
    jobs: &'a [usize],
    /// How far one job of each chain moves the index.
    strides: Vec<usize>,
    size: usize,
}

/// Each chain's throughput, and at each station each chain's wait over its service.
///
/// `demands[station][chain]` is the service of one round. There is no answer if it would take too long.
pub(crate) fn closed_chains(
    demands: &[Vec<f64>],
    servers: &[usize],
    jobs: &[usize],
) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
    let all: usize = jobs.iter().sum();
    let servers: Vec<_> = servers.iter().map(|&count| count.min(all)).collect();
    let passes = servers.iter().map(|&count| count as f64 + 1.0).sum::<f64>()
        * (servers.len() as f64).log2().max(1.0)
        + 1.0;
    let size: f64 = jobs.iter().map(|&count| count as f64 + 1.0).product();
    (size * jobs.len() as f64 * passes <= MAX_WORK).then_some(())?;
    let strides =
        jobs.iter().scan(1, |stride, count| Some(std::mem::replace(stride, *stride * (count + 1))));
    let lattice = Lattice { jobs, strides: strides.collect(), size: size as usize };
    let mut empty = vec![NOTHING; lattice.size];
    empty[0] = 0.0;
    let stations: Vec<_> = demands.iter().map(Vec::as_slice).zip(servers).collect();
    let (mut throughputs, mut waits) = (Vec::new(), Vec::new());
    lattice.each_without(&stations, empty, &mut |(demands, servers), rest| {
        let (whole, excess) = lattice.add(rest, demands, servers);
        // An arrival finds the network as it would be without itself.
        let found = lattice.strides.iter().map(|stride| lattice.size - 1 - stride);
        throughputs = found.clone().map(|at| (whole[at] - whole[lattice.size - 1]).exp()).collect();
        waits.push(found.map(|at| (excess[at] - whole[at]).exp() / servers as f64).collect());
    });
    Some((throughputs, waits))
}

type Station<'a> = (&'a [f64], usize);

impl Lattice<'_> {
    /// Visits each station, in order, with the table of all the others and the `rest`.
    fn each_without<'s>(
        &self,
        stations: &[Station<'s>],
        rest: Vec<f64>,
        visit: &mut dyn FnMut(Station<'s>, &[f64]),
    ) {
        if let [only] = stations {
            return visit(*only, &rest);
        }
        let (first, second) = stations.split_at(stations.len() / 2);
        for (half, other) in [(first, second), (second, first)] {
            let rest = other.iter().fold(rest.clone(), |rest, &(demands, servers)| {
                self.add(&rest, demands, servers).0
            });
            self.each_without(half, rest, visit);
        }
    }

    /// The table with one more station, and the same weighted by how many departures an arrival there
    /// must wait for.
    fn add(&self, rest: &[f64], demands: &[f64], servers: usize) -> (Vec<f64>, Vec<f64>) {
        let logs: Vec<_> = demands.iter().map(|demand| demand.ln()).collect();
        // One more job of any chain joins the station, where `busy` servers then work.
        let join = |at: usize, busy: usize, before: &dyn Fn(usize) -> f64| {
            let chains = (0..logs.len())
                .filter(|&chain| !(at / self.strides[chain]).is_multiple_of(self.jobs[chain] + 1));
            chains
                .map(|chain| logs[chain] + before(at - self.strides[chain]))
                .fold(NOTHING, log_add)
                - (busy as f64).ln()
        };
        let (mut whole, mut level) = (rest.to_vec(), rest.to_vec());
        for busy in 1..servers {
            level = (0..self.size).map(|at| join(at, busy, &|from| level[from])).collect();
            whole
                .iter_mut()
                .zip(&level)
                .for_each(|(whole, &level)| *whole = log_add(*whole, level));
        }
        let (mut all_busy, mut excess) = (vec![NOTHING; self.size], vec![NOTHING; self.size]);
        for at in 0..self.size {
            all_busy[at] = join(at, servers, &|from| log_add(level[from], all_busy[from]));
            excess[at] = log_add(all_busy[at], join(at, servers, &|from| excess[from]));
            whole[at] = log_add(whole[at], all_busy[at]);
        }
        (whole, excess)
    }
}
