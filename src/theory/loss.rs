//! Calls that need trunks in several groups at once, and are lost without them.

use std::collections::{BTreeMap, BTreeSet};

use super::birth_death::MAX_STATES;
use super::closed::log_add;
use super::erlang::erlang_b;
use super::error::TheoryError;
use super::range::Range;

const NOTHING: f64 = f64::NEG_INFINITY;
/// About a second's work, in sums of two logarithms.
const MAX_WORK: f64 = 3e7;

/// Calls of one kind.
pub(crate) struct Offer {
    pub(crate) load: f64,
    pub(crate) units: usize,
    /// In the order in which they are tried.
    pub(crate) routes: Vec<Route>,
}

/// Each group on it, with the trunks that a call must leave free there.
pub(crate) type Route = Vec<(usize, usize)>;

/// For each offer, the share that is refused by its first route, by its first two, and so on.
pub(crate) type Blocking = Vec<Vec<f64>>;

/// The blocking of each kind of call on one group of `trunks`, by the Kaufman-Roberts recursion. Each
/// kind has its load in erlangs of calls, and the trunks that one call takes.
///
/// It holds for any distribution of holding times.
///
/// ```
/// let blocking = simwait::theory::kaufman_roberts(4, &[(2.0, 1), (1.0, 2)])?;
/// assert!((blocking[1] - 0.52).abs() < 1e-12);
/// # Ok::<(), simwait::theory::TheoryError>(())
/// ```
///
/// # Errors
///
/// If a load is negative, a call takes no trunk, or there are over ten million trunks.
pub fn kaufman_roberts(trunks: usize, calls: &[(f64, usize)]) -> Result<Vec<f64>, TheoryError> {
    let mut loads = BTreeMap::new();
    for &(load, units) in calls {
        Range::Count.check("number of trunks for a call", units as f64)?;
        *loads.entry((units, 0)).or_default() += Range::NonNegative.check("load", load)?;
    }
    let blocking =
        (trunks <= MAX_STATES).then(|| one_group(trunks, &loads)).ok_or(TheoryError::TooLarge)?;
    Ok(calls.iter().map(|&(_, units)| blocking[&(units, 0)]).collect())
}

/// By the trunks that a call takes, and those that it must leave free.
type ByNeed = BTreeMap<(usize, usize), f64>;

/// With trunks to leave free it is Roberts' approximation, unless all calls are alike but for that.
fn one_group(trunks: usize, loads: &ByNeed) -> ByNeed {
    if let (1, Some(blocking)) =
        (loads.len(), loads.get(&(1, 0)).and_then(|&load| erlang_b(load, trunks).ok()))
    {
        return ByNeed::from([((1, 0), blocking)]);
    }
    let terms: Vec<_> = loads
        .iter()
        .map(|(&(units, free), load)| (units, free, (load * units as f64).ln()))
        .collect();
    let mut weights = vec![0.0];
    for busy in 1..=trunks {
        let fitting =
            terms.iter().filter(|&&(units, free, _)| units <= busy && free <= trunks - busy);
        weights.push(
            fitting.map(|(units, _, log)| log + weights[busy - units]).fold(NOTHING, log_add)
                - (busy as f64).ln(),
        );
    }
    // Each becomes the weight of that many busy or more.
    (0..trunks).rev().for_each(|busy| weights[busy] = log_add(weights[busy], weights[busy + 1]));
    let blocking = |&(units, free): &(usize, usize)| {
        (weights[(trunks + 1).saturating_sub(units.saturating_add(free))] - weights[0]).exp()
    };
    loads.keys().map(|need| (*need, blocking(need))).collect()
}

/// The exact blocking on each offer's first route, with no trunks left free, unless it would take too long.
pub(crate) fn product_form(trunks: &[usize], offers: &[Offer]) -> Option<Blocking> {
    let mut users = vec![BTreeSet::new(); trunks.len()];
    for (index, offer) in offers.iter().enumerate() {
        offer.routes[0].iter().for_each(|&(group, _)| _ = users[group].insert(index));
    }
    let (mut blocking, mut work) = (vec![Vec::new(); offers.len()], MAX_WORK);
    while let Some(first) = blocking.iter().position(Vec::is_empty) {
        // Offers that share no group with these are a network of their own.
        let (mut members, mut groups, mut open) =
            (BTreeSet::from([first]), BTreeSet::new(), vec![first]);
        while let Some(offer) = open.pop() {
            for &(group, _) in offers[offer].routes[0].iter().filter(|it| groups.insert(it.0)) {
                open.extend(users[group].iter().filter(|&&user| members.insert(user)));
            }
        }
        (members.len() <= 1000).then_some(())?;
        // A group never blocks if another with all its calls, and no more trunks, has blocked first.
        let mut needed = Vec::<usize>::new();
        let mut groups = Vec::from_iter(groups);
        groups.sort_by_key(|&group| (trunks[group], usize::MAX - users[group].len()));
        for group in groups {
            needed.extend(
                needed.iter().all(|&other| !users[group].is_subset(&users[other])).then_some(group),
            );
        }
        let calls = members.iter().map(|index| Call {
            log_load: offers[*index].load.ln(),
            units: offers[*index].units,
            groups: (0..needed.len())
                .filter(|&place| users[needed[place]].contains(index))
                .collect(),
        });
        let part = Part {
            trunks: needed.iter().map(|&group| trunks[group]).collect(),
            calls: calls.collect(),
        };
        members
            .iter()
            .zip(part.blocking(&mut work)?)
            .for_each(|(&index, share)| blocking[index] = vec![share]);
    }
    Some(blocking)
}

struct Call {
    log_load: f64,
    units: usize,
    groups: Vec<usize>,
}

struct Part {
    trunks: Vec<usize>,
    calls: Vec<Call>,
}

impl Part {
    /// Sums over the trunks in use in each group, or over the calls of each kind, whichever are fewer.
    fn blocking(&self, work: &mut f64) -> Option<Vec<f64>> {
        let most = |call: &Call| {
            call.groups.iter().map(|&group| self.trunks[group] / call.units).min().unwrap_or(0)
        };
        let of_trunks: f64 = self.trunks.iter().map(|&count| count as f64 + 1.0).product();
        let of_calls: f64 = self.calls.iter().map(|call| most(call) as f64 + 1.0).product();
        *work -= of_trunks.min(of_calls) * (self.calls.len() + 1) as f64;
        (*work >= 0.0).then_some(())?;
        let (mut all, mut blocked) = (NOTHING, vec![NOTHING; self.calls.len()]);
        let mut count = |busy: &[usize], weight: f64| {
            all = log_add(all, weight);
            for (_, blocked) in
                self.calls.iter().zip(&mut blocked).filter(|(call, _)| !self.fits(call, busy))
            {
                *blocked = log_add(*blocked, weight);
            }
        };
        let mut busy = vec![0; self.trunks.len()];
        match of_trunks <= of_calls {
            true => self.by_trunks(of_trunks as usize, &mut busy, &mut count),
            false => self.by_calls(0, 0.0, &mut busy, &mut count),
        }
        Some(blocked.into_iter().map(|weight| (weight - all).exp()).collect())
    }

    fn fits(&self, call: &Call, busy: &[usize]) -> bool {
        call.groups.iter().all(|&group| call.units <= self.trunks[group] - busy[group])
    }

    /// The Kaufman-Roberts recursion, in as many dimensions as there are groups.
    fn by_trunks(&self, states: usize, busy: &mut [usize], count: &mut impl FnMut(&[usize], f64)) {
        let strides = self
            .trunks
            .iter()
            .scan(1, |stride, count| Some(std::mem::replace(stride, *stride * (count + 1))));
        let (strides, mut weights): (Vec<_>, _) = (strides.collect(), vec![0.0]);
        count(busy, 0.0);
        for state in 1..states {
            let group =
                (0..busy.len()).find(|&group| busy[group] < self.trunks[group]).unwrap_or(0);
            busy[..group].fill(0);
            busy[group] += 1;
            let there = self.calls.iter().filter(|call| {
                call.groups.contains(&group) && call.groups.iter().all(|&it| busy[it] >= call.units)
            });
            let term = |call: &Call| {
                let without =
                    state - call.units * call.groups.iter().map(|&it| strides[it]).sum::<usize>();
                call.log_load + (call.units as f64 / busy[group] as f64).ln() + weights[without]
            };
            weights.push(there.map(term).fold(NOTHING, log_add));
            count(busy, weights[state]);
        }
    }

    fn by_calls(
        &self,
        kind: usize,
        mut weight: f64,
        busy: &mut [usize],
        count: &mut impl FnMut(&[usize], f64),
    ) {
        let Some(call) = self.calls.get(kind) else { return count(busy, weight) };
        let mut calls = 0;
        loop {
            self.by_calls(kind + 1, weight, busy, count);
            if !self.fits(call, busy) {
                return call.groups.iter().for_each(|&group| busy[group] -= calls * call.units);
            }
            calls += 1;
            weight += call.log_load - (calls as f64).ln();
            call.groups.iter().for_each(|&group| busy[group] += call.units);
        }
    }
}

/// The Erlang fixed point: each group is taken to block by itself, on the calls that the others let
/// through. It begins from this `blocking` in every group, and gives none if it does not settle.
pub(crate) fn fixed_point(trunks: &[usize], offers: &[Offer], blocking: f64) -> Option<Blocking> {
    let mut groups = vec![ByNeed::new(); trunks.len()];
    for offer in offers {
        offer
            .routes
            .iter()
            .flatten()
            .for_each(|&(group, free)| _ = groups[group].insert((offer.units, free), blocking));
    }
    let cost = |(needs, &count): (&ByNeed, &usize)| {
        count as f64 * if needs.keys().eq([&(1, 0)]) { 0.1 } else { needs.len() as f64 + 2.0 }
    };
    let hops = offers
        .iter()
        .flat_map(|offer| &offer.routes)
        .map(|route| route.len().pow(2))
        .sum::<usize>();
    let sweeps = (3.0 * MAX_WORK
        / (groups.iter().zip(trunks).map(cost).sum::<f64>() + hops as f64))
        .min(20_000.0);
    let (mut step, mut last) = (1.0, f64::INFINITY);
    for _ in 0..sweeps as usize {
        let mut loads: Vec<ByNeed> =
            groups.iter().map(|needs| needs.keys().map(|&need| (need, 0.0)).collect()).collect();
        let refused = |offer: &Offer| {
            let mut share = 1.0;
            let after = |route: &Route| {
                let passing = |skipped: usize| {
                    route
                        .iter()
                        .filter(|it| it.0 != skipped)
                        .map(|&(group, free)| (-groups[group][&(offer.units, free)]).ln_1p())
                        .sum::<f64>()
                };
                for &(group, free) in route {
                    *loads[group].entry((offer.units, free)).or_default() +=
                        offer.load * share * passing(group).exp();
                }
                share *= -passing(usize::MAX).exp_m1();
                share
            };
            offer.routes.iter().map(after).collect()
        };
        let (refused, mut change): (Blocking, _) = (offers.iter().map(refused).collect(), 0f64);
        for ((needs, loads), &count) in groups.iter_mut().zip(&loads).zip(trunks) {
            for (old, new) in needs.values_mut().zip(one_group(count, loads).into_values()) {
                change = change.max((new - *old).abs() / new.max(*old).max(1e-30));
                *old = (1.0 - step) * *old + step * new;
            }
        }
        if change < 1e-10 {
            return Some(refused);
        }
        // Whole steps can swing to and fro for ever.
        step = if change >= last { (0.7 * step).max(0.1) } else { step };
        last = change;
    }
    None
}
