//! How long an arrival waits, and stays, in a queue that is served in order.

use super::mixture::poisson;

/// What an arrival finds, as far as its wait goes.
#[derive(Clone, Debug, PartialEq)]
pub(super) enum WaitTail {
    /// It waits with this probability, and then for an exponential time of this rate.
    Exponential { probability: f64, rate: f64 },
    /// `at_least[k]` is the probability of all servers busy and `k` or more waiting.
    Stages { at_least: Vec<f64>, service_rate: f64, abandon_rate: f64 },
    /// It waits with this probability, and nothing is known of how long.
    Unknown { probability: f64 },
}

/// The chance that, by `time`, an arrival has neither given up nor moved past all who were ahead.
///
/// The number of its moves up the queue is negative binomial, or Poisson if nobody leaves.
fn still_queueing(
    at_least: &[f64],
    service_rate: f64,
    abandon_rate: f64,
    log_stays: f64,
    time: f64,
) -> f64 {
    let span = match abandon_rate {
        0.0 => time,
        _ => -(-abandon_rate * time).exp_m1() / abandon_rate,
    };
    let (mut log_moves, mut total) = (log_stays, 0.0);
    for (moves, ahead) in at_least.iter().enumerate() {
        total += ahead * log_moves.exp();
        let rate = service_rate + moves as f64 * abandon_rate;
        log_moves += (rate * span / (moves + 1) as f64).ln();
    }
    total.min(1.0)
}

/// The probability of exactly `k` ahead, from that of `k` or more.
fn exactly(at_least: &[f64], k: usize) -> f64 {
    at_least.get(k).map_or(0.0, |p| p - at_least.get(k + 1).unwrap_or(&0.0))
}

impl WaitTail {
    /// The probability of being in the queue for longer than `time`.
    pub(super) fn beyond(&self, time: f64) -> f64 {
        match *self {
            _ if time == f64::INFINITY => 0.0,
            Self::Exponential { probability, rate } => probability * (-rate * time).exp(),
            Self::Stages { ref at_least, service_rate, abandon_rate } => {
                let log_stays = -(service_rate + abandon_rate) * time;
                still_queueing(at_least, service_rate, abandon_rate, log_stays, time)
            }
            Self::Unknown { probability } if time == 0.0 => probability,
            Self::Unknown { .. } => f64::NAN,
        }
    }

    /// The probability of being served, but only after a wait of more than `time`.
    pub(super) fn served_beyond(&self, time: f64) -> f64 {
        let Self::Stages { ref at_least, service_rate, abandon_rate } = *self else {
            return self.beyond(time);
        };
        // Given that it stays to be served, each of an arrival's moves is faster by its own rate of
        // giving up.
        let served = (0..at_least.len()).rev().scan(0.0, |sum, ahead| {
            let stays = service_rate / (service_rate + (ahead + 1) as f64 * abandon_rate);
            *sum += exactly(at_least, ahead) * stays;
            Some(*sum)
        });
        let mut served: Vec<_> = served.collect();
        served.reverse();
        let faster = service_rate + abandon_rate;
        still_queueing(&served, faster, abandon_rate, -faster * time, time)
    }

    /// The probability of being inside for longer than `time`, where service is exponential at the
    /// rate `own`. It is not known where customers give up.
    pub(super) fn inside_beyond(&self, own: f64, time: f64) -> Option<f64> {
        let unserved = (-own * time).exp();
        Some(match *self {
            _ if time == f64::INFINITY || self.beyond(0.0) == 0.0 => unserved,
            Self::Exponential { probability, rate } => {
                let (slower, gap) = (rate.min(own), (rate - own).abs());
                let overlap = if gap == 0.0 { time } else { -(-gap * time).exp_m1() / gap };
                unserved + probability * own * (-slower * time).exp() * overlap
            }
            Self::Stages { ref at_least, service_rate, abandon_rate: 0.0 } => {
                // Count the completions that busy servers would make. Each moves a waiting arrival
                // up, or ends its service with the chance that it is its own server's.
                let counts: Vec<_> = poisson(service_rate * time).collect();
                let most = counts.iter().map(|&(count, _)| count).max()?;
                let stays = 1.0 - own / service_rate;
                let mut inside = Vec::with_capacity(most + 1);
                let mut in_service = 1.0 - at_least[0];
                for count in 0..=most {
                    inside.push(in_service + at_least.get(count).unwrap_or(&0.0));
                    in_service = in_service * stays + exactly(at_least, count);
                }
                counts.into_iter().map(|(count, p)| p * inside[count]).sum()
            }
            Self::Stages { .. } | Self::Unknown { .. } => return None,
        })
    }
}
