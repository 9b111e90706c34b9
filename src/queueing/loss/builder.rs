//! Describing a loss network, and checking it.

use std::collections::{HashMap, HashSet};
use std::fmt::Display;
use std::sync::Arc;

use super::predict::solve;
use super::{CallKind, LossNetwork, Plan};
use crate::model_error::{ModelError, ensure};
use crate::random::{Arrivals, Dist, DistError, IntoSampler, Sampler};
use crate::theory::{Range, Route};

/// Calls of one kind in a [`LossNetwork`]: how they come, how long they last, and what they need.
#[derive(Clone, Debug)]
#[must_use]
pub struct Calls {
    name: String,
    traffic: Result<(Arrivals, Sampler), DistError>,
    units: usize,
    left_free: usize,
    first: Vec<String>,
    alternatives: Vec<Vec<String>>,
}

fn names(groups: impl IntoIterator<Item = impl Display>) -> Vec<String> {
    groups.into_iter().map(|group| group.to_string()).collect()
}

impl Calls {
    /// Calls with these arrivals and holding times. They need a route: see [`over`](Self::over).
    pub fn new<M>(name: impl Display, arrivals: Arrivals, holding: impl IntoSampler<M>) -> Self {
        Self::of(name, Ok((arrivals, Sampler::new(holding))))
    }

    /// Poisson calls of this `load`, whose holding times are exponential with a mean of 1.
    pub fn erlangs(name: impl Display, load: f64) -> Self {
        let traffic = || {
            Ok((
                Arrivals::poisson(Range::Positive.check("load", load)?)?,
                Sampler::new(Dist::exp_mean(1.0)?),
            ))
        };
        Self::of(name, traffic())
    }

    fn of(name: impl Display, traffic: Result<(Arrivals, Sampler), DistError>) -> Self {
        Self {
            name: name.to_string(),
            traffic,
            units: 1,
            left_free: 0,
            first: Vec::new(),
            alternatives: Vec::new(),
        }
    }

    /// Sets the route: a call needs its trunks in all these groups at once.
    pub fn over(self, groups: impl IntoIterator<Item = impl Display>) -> Self {
        Self { first: names(groups), ..self }
    }

    /// Adds a route for a call that the routes before have no room for.
    pub fn alternative(mut self, groups: impl IntoIterator<Item = impl Display>) -> Self {
        self.alternatives.push(names(groups));
        self
    }

    /// Makes each call take this many trunks in each group, and not 1.
    pub fn units(self, units: usize) -> Self {
        Self { units, ..self }
    }

    /// Lets a call into a group only if so many `trunks` stay free there, for the other kinds of call.
    pub fn leave_free(self, trunks: usize) -> Self {
        Self { left_free: trunks, ..self }
    }
}

/// The builder of [`LossNetwork::builder`]. Groups are referred to by name, in any order.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct LossNetworkBuilder {
    groups: Vec<(String, usize)>,
    reserves: Vec<(String, usize)>,
    calls: Vec<Calls>,
}

impl LossNetworkBuilder {
    /// Adds a group of `count` trunks.
    pub fn trunks(mut self, name: impl Display, count: usize) -> Self {
        self.groups.push((name.to_string(), count));
        self
    }

    /// Keeps a group's last `trunks` for calls on their first route: one on an
    /// [alternative](Calls::alternative) must leave them free.
    pub fn reserve(mut self, group: impl Display, trunks: usize) -> Self {
        self.reserves.push((group.to_string(), trunks));
        self
    }

    /// Adds a kind of call.
    pub fn calls(mut self, calls: Calls) -> Self {
        self.calls.push(calls);
        self
    }

    /// Checks it all, and works out the theory.
    ///
    /// # Errors
    ///
    /// If a name is unknown or used twice, a route is empty or names a group twice, or a parameter is
    /// out of range. The error names the part.
    pub fn build(self) -> Result<LossNetwork, ModelError> {
        let Self { groups, reserves, calls } = self;
        ensure(!calls.is_empty(), "network", "it needs at least one kind of call")?;
        let mut names = HashSet::new();
        for name in groups.iter().map(|it| &it.0).chain(calls.iter().map(|it| &it.name)) {
            ensure(names.insert(name), name, "this name is used twice")?;
        }
        let by_name: HashMap<_, _> = groups.iter().map(|it| it.0.as_str()).zip(0..).collect();
        let find = |name: &String| {
            by_name
                .get(name.as_str())
                .copied()
                .ok_or_else(|| ModelError::new(name, "no trunk group has this name"))
        };
        let mut reserved = vec![0; groups.len()];
        for (group, trunks) in &reserves {
            let index: usize = find(group)?;
            ensure(*trunks <= groups[index].1, group, "it cannot reserve more trunks than it has")?;
            reserved[index] = *trunks;
        }
        let kind = |calls: Calls| {
            let Calls { name, traffic, units, left_free, first, alternatives } = calls;
            let (arrivals, holding) = traffic.map_err(|error| ModelError::new(&name, error))?;
            holding
                .check_durations("holding time")
                .map_err(|error| ModelError::new(&name, error))?;
            ensure(units > 0, &name, "a call must take at least one trunk")?;
            let route = |(place, route): (usize, &Vec<String>)| {
                ensure(!route.is_empty(), &name, "a route needs at least one trunk group")?;
                let is_plain = HashSet::<&String>::from_iter(route).len() == route.len();
                ensure(
                    is_plain,
                    &name,
                    "a route names a group twice: for more trunks, give the calls more units",
                )?;
                let hop = |group| {
                    find(group)
                        .map(|it| (it, left_free.max(if place > 0 { reserved[it] } else { 0 })))
                };
                route.iter().map(hop).collect::<Result<Route, _>>()
            };
            let routes = [&first]
                .into_iter()
                .chain(&alternatives)
                .enumerate()
                .map(route)
                .collect::<Result<_, _>>()?;
            Ok(CallKind { name, arrivals, holding, units, routes })
        };
        let kinds = calls.into_iter().map(kind).collect::<Result<Vec<_>, ModelError>>()?;
        let solution = solve(&groups.iter().map(|it| it.1).collect::<Vec<_>>(), &kinds);
        Ok(LossNetwork(Arc::new(Plan { groups, kinds, solution })))
    }
}
