//! Picking the formula that holds for a loss network, or else its approximation.

use super::CallKind;
use crate::queueing::prediction::Formula;
use crate::random::Sampler;
use crate::stats::Theory;
use crate::theory::{Blocking, Offer, fixed_point, product_form};

#[derive(Debug)]
pub(super) struct Solution {
    pub(super) formula: Formula,
    refused: Blocking,
    /// The share of all calls that is lost, and each group's mean trunks in use.
    pub(super) lost: f64,
    pub(super) busy: Vec<f64>,
    /// The share that is lost in a second solution of the fixed point, if it has one.
    #[cfg_attr(not(feature = "experiment"), expect(dead_code))]
    pub(super) congested: Option<f64>,
}

impl Solution {
    pub(super) fn blocking(&self, kind: usize) -> Option<Theory> {
        Some(self.formula.label(*self.refused[kind].last()?))
    }

    /// The share that is carried on an alternative route.
    pub(super) fn overflow(&self, kind: usize) -> Option<Theory> {
        Some(self.formula.label(self.refused[kind].first()? - self.refused[kind].last()?))
    }
}

pub(super) fn solve(trunks: &[usize], kinds: &[CallKind]) -> Option<Solution> {
    let rate = |kind: &CallKind| {
        kind.arrivals
            .gap()
            .and_then(Sampler::exponential_mean)
            .filter(|_| kind.arrivals.size().is_none())
            .map(f64::recip)
    };
    let rates = kinds.iter().map(rate).collect::<Option<Vec<_>>>()?;
    let offer = |(kind, rate): (&CallKind, &f64)| {
        let load = Some(rate * kind.holding.mean()?).filter(|load| load.is_finite())?;
        Some(Offer { load, units: kind.units, routes: kind.routes.clone() })
    };
    let offers = kinds.iter().zip(&rates).map(offer).collect::<Option<Vec<_>>>()?;
    let lost = |refused: &Blocking| {
        refused
            .iter()
            .zip(&rates)
            .map(|(shares, rate)| rate * shares[shares.len() - 1])
            .sum::<f64>()
            / rates.iter().sum::<f64>()
    };

    let has_one_route = kinds.iter().all(|kind| kind.routes.len() == 1);
    let hops = || kinds.iter().flat_map(|kind| &kind.routes).flatten();
    let is_one_group = has_one_route && hops().all(|hop| hop.0 == kinds[0].routes[0][0].0);
    let holding = kinds[0].holding.exponential_mean();
    let are_alike = holding.is_some()
        && kinds.iter().all(|it| it.units == 1 && it.holding.exponential_mean() == holding);
    let exact = (has_one_route && hops().all(|hop| hop.1 == 0))
        .then(|| product_form(trunks, &offers))
        .flatten();
    let (formula, refused) = match exact {
        Some(refused) => {
            (if is_one_group { Formula::KaufmanRoberts } else { Formula::ProductForm }, refused)
        }
        None if is_one_group && are_alike => {
            (Formula::BirthDeath, fixed_point(trunks, &offers, 0.0)?)
        }
        None => (Formula::ErlangFixedPoint, fixed_point(trunks, &offers, 0.0)?),
    };
    let from_congestion = (!has_one_route).then(|| fixed_point(trunks, &offers, 0.3)).flatten();
    let congested = from_congestion
        .map(|other| lost(&other))
        .filter(|&other| other > 1.5 * lost(&refused) + 1e-6);

    let mut busy = vec![0.0; trunks.len()];
    for (offer, refused) in offers.iter().zip(&refused) {
        for ((route, before), after) in
            offer.routes.iter().zip([1.0].iter().chain(refused)).zip(refused)
        {
            route.iter().for_each(|&(group, _)| {
                busy[group] += offer.load * offer.units as f64 * (before - after)
            });
        }
    }
    Some(Solution { formula, lost: lost(&refused), refused, busy, congested })
}
