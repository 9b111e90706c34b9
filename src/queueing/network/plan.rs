//! A network with its names resolved.

use std::collections::HashMap;
use std::sync::Arc;

use super::dispatch::Dispatch;
use crate::queueing::draws::pick;
use crate::queueing::station::Station;
use crate::random::{Arrivals, RandomStream, Sampler};

/// Where a route leads that leaves the network, or ends a fork's task.
pub(super) const EXIT: usize = usize::MAX;
/// With more outcomes than this, one is found by bisection.
const FEW: usize = 16;

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) stations: Vec<Arc<Station>>,
    /// The stations come first, in the same order.
    pub(super) nodes: Vec<Node>,
    pub(super) by_name: Arc<HashMap<String, usize>>,
    /// Empty if none was given. Customers who are of no class are of one more, after these.
    pub(super) classes: Vec<String>,
    pub(super) sources: Vec<Source>,
    pub(super) jobs: Vec<Jobs>,
    pub(super) size: Option<Sampler>,
}

#[derive(Debug)]
pub(super) struct Node {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) routes: Chances,
    /// Of the classes that have their own, by class.
    pub(super) class_routes: Vec<(usize, Chances)>,
    pub(super) class_changes: Vec<(usize, Chances)>,
}

#[derive(Debug)]
pub(super) enum Kind {
    Station,
    Dispatcher(Dispatch, Vec<usize>),
    Fork(Vec<usize>),
    /// It has only routes, and none to another.
    Splitter,
}

#[derive(Debug)]
pub(super) struct Source {
    pub(super) name: String,
    pub(super) arrivals: Arrivals,
    pub(super) path: Vec<usize>,
    pub(super) class: usize,
}

/// Jobs that go round a closed network. A round ends when one is routed to `start` in its own class.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jobs {
    pub(super) count: usize,
    pub(super) start: usize,
    pub(super) class: usize,
}

/// Nodes or classes, with chances above zero that add up to 1.
#[derive(Clone, Debug)]
pub(super) enum Chances {
    Sure(usize),
    /// With the running sums of the chances, where there are many.
    Drawn(Box<[(usize, f64)]>, Box<[f64]>),
}

impl Chances {
    pub(super) fn new(outcomes: Vec<(usize, f64)>) -> Self {
        let sums =
            outcomes.iter().filter(|_| outcomes.len() > FEW).scan(0.0, |sum, (_, chance)| {
                *sum += chance;
                Some(*sum)
            });
        match (&outcomes[..], sums.collect()) {
            (&[(only, _)], _) => Self::Sure(only),
            (_, sums) => Self::Drawn(outcomes.into(), sums),
        }
    }

    #[inline(always)]
    pub(super) fn draw(&self, rng: &RandomStream) -> usize {
        match self {
            Self::Sure(only) => *only,
            Self::Drawn(outcomes, sums) if sums.is_empty() => {
                outcomes[pick(outcomes.iter().map(|it| it.1), rng)].0
            }
            Self::Drawn(outcomes, sums) => {
                let draw = rng.uniform();
                outcomes[sums.partition_point(|&sum| sum <= draw).min(sums.len() - 1)].0
            }
        }
    }

    pub(super) fn to_vec(&self) -> Vec<(usize, f64)> {
        match self {
            Self::Sure(only) => vec![(*only, 1.0)],
            Self::Drawn(outcomes, _) => outcomes.to_vec(),
        }
    }
}

fn of_class(all: &[(usize, Chances)], class: usize) -> Option<&Chances> {
    all.binary_search_by_key(&class, |it| it.0).ok().map(|place| &all[place].1)
}

impl Node {
    #[inline]
    pub(super) fn routes_of(&self, class: usize) -> &Chances {
        of_class(&self.class_routes, class).unwrap_or(&self.routes)
    }

    #[inline]
    pub(super) fn changes_of(&self, class: usize) -> Option<&Chances> {
        of_class(&self.class_changes, class)
    }
}

impl Plan {
    pub(super) fn station_named(&self, name: &str) -> Option<usize> {
        self.by_name.get(name).copied().filter(|&node| node < self.stations.len())
    }

    #[cfg(feature = "experiment")]
    pub(super) fn names_of(&self, nodes: &[usize]) -> Vec<String> {
        nodes.iter().map(|&node| self.nodes[node].name.clone()).collect()
    }

    /// The class in which the customers of each source, or each lot of jobs, begin.
    pub(super) fn first_classes(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().map(|it| it.class).chain(self.jobs.iter().map(|it| it.class))
    }

    pub(super) fn has_forks(&self) -> bool {
        self.nodes.iter().any(|node| matches!(node.kind, Kind::Fork(_)))
    }
}
