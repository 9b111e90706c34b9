//! M/G/1/K and G/M/1, by the Markov chains that are embedded at departures and at arrivals.

use super::birth_death::States;
use super::markov::SteadyState;
use super::means::Means;
use super::mixture::{Mixture, NEGLIGIBLE, poisson};
use super::search::greatest;
use super::wait_tail::WaitTail;

/// The most products that one solution may take: a few tenths of a second.
const MAX_WORK: usize = 400_000_000;

/// M/G/1/K, in any order that ignores service times and does not preempt. `None` where it would
/// take too long, or where hundreds arrive during every service.
pub(crate) fn mg1k(rate: f64, service: &Mixture, capacity: usize) -> Option<SteadyState> {
    let counts = service.counts(rate, capacity);
    let (more_than, mean) = (&counts.more_than, service.mean());
    let more = |n: usize| more_than.get(n).copied().unwrap_or(0.0);
    (counts.none > NEGLIGIBLE).then_some(())?;

    // How many a departure leaves behind. It crosses each level downwards as often as upwards.
    let (mut left, mut first, mut top, mut work) = (vec![1.0], 0, 1f64, 0);
    for level in 0..capacity - 1 {
        let from = (level + 2).saturating_sub(more_than.len()).max(first).clamp(1, level + 1);
        let ups = left[from..].iter().rev().zip(more_than.iter().skip(1)).map(|(p, more)| p * more);
        let next = (left[0] * more(level) + ups.sum::<f64>()) / counts.none;
        work += level + 1 - from;
        (work <= MAX_WORK).then_some(())?;
        if next < NEGLIGIBLE * top {
            break;
        }
        left.push(next);
        top = top.max(next);
        if top > 1e50 {
            left[first..]
                .iter_mut()
                .for_each(|p| *p = Some(*p / top).filter(|&p| p > NEGLIGIBLE).unwrap_or(0.0));
            (first, top) = (first + left[first..].iter().take_while(|&&p| p == 0.0).count(), 1.0);
        }
    }
    let total: f64 = left.iter().sum();
    left.iter_mut().for_each(|p| *p /= total);

    // Each service turns away the arrivals beyond the room that it began with.
    let excess = |n: usize| counts.excess.get(capacity - n.max(1)).copied().unwrap_or(0.0);
    let lost: f64 = left.iter().enumerate().map(|(n, p)| p * excess(n)).sum();
    let (blocking, admitted) = (lost / (1.0 + lost), 1.0 / (1.0 + lost));
    let probability = left[1..].iter().sum();
    let mut head: Vec<_> = left.iter().map(|p| p * admitted).collect();
    head.resize(capacity, 0.0);
    head.push(blocking);
    let states = States::of(head, 0.0, 1.0);
    let (entering, in_queue) = (rate * admitted, states.expect(|n| n.saturating_sub(1) as f64));
    let means = Means::of_times(entering, in_queue / entering, mean, 1).ok()?;
    Some(SteadyState::of_one_server(means, states, blocking, WaitTail::Unknown { probability }))
}

/// G/M/1, which must be stable. An arrival finds a geometric number inside.
pub(crate) fn gm1(gap: &Mixture, service_rate: f64) -> Option<SteadyState> {
    // The ratio σ solves σ = E[exp(-μ(1 - σ) gap)]. In terms of 1 - σ, nothing cancels near load 1.
    let is_below = |rest: f64| {
        Ok(rest <= 1.0 && gap.expect(|time| -(-service_rate * rest * time).exp_m1()) >= rest)
    };
    let rest = greatest(0.5, is_below).ok()?;
    let ratio = gap.expect(|time| (-service_rate * rest * time).exp());
    let (rate, service) = (gap.mean().recip(), service_rate.recip());
    let states = States::of(vec![1.0 - rate * service, rate * service * rest], ratio, rest);
    let means = Means::of_times(rate, ratio * service / rest, service, 1).ok()?;
    let tail = WaitTail::Exponential { probability: ratio, rate: service_rate * rest };
    Some(SteadyState::of_one_server(means, states, 0.0, tail))
}

/// The share who wait no longer than `time` in M/D/1, first come, first served, by Franx's formula.
/// `at_most[n]` is the probability of no more than `n` inside.
pub(crate) fn md1_wait_at_most(rate: f64, service: f64, at_most: &[f64], time: f64) -> Option<f64> {
    let services = ((time / service) as usize).saturating_add(1);
    at_most.get(services)?;
    let arrivals = poisson((rate * (services as f64 * service - time)).max(0.0));
    Some(arrivals.filter(|&(n, _)| n < services).map(|(n, p)| p * at_most[services - n]).sum())
}
