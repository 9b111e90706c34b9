//! Choosing one of several stations.

use std::rc::Rc;

use rand::RngExt;

use crate::queueing::service::StationState;
use crate::random::RandomStream;

/// How a [dispatcher](super::NetworkBuilder::dispatcher) chooses among its stations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Dispatch {
    /// Any, with equal chance.
    Random,
    /// Each in turn.
    InTurn,
    /// The one with the fewest inside, waiting or in service, or held for it. Ties go at random.
    Shortest,
    /// The shortest of this many, which are drawn at random without repeats.
    BestOf(usize),
}

pub(super) struct Dispatcher {
    rule: Dispatch,
    /// The draws of [`Dispatch::BestOf`] shuffle these.
    stations: Vec<usize>,
    turn: usize,
    rng: RandomStream,
}

impl Dispatcher {
    pub(super) fn new(rule: Dispatch, stations: &[usize], rng: RandomStream) -> Self {
        Self { rule, stations: stations.to_vec(), turn: 0, rng }
    }

    pub(super) fn choose(&mut self, all: &[Rc<StationState>]) -> usize {
        let Self { rule, stations, turn, rng } = self;
        let length = |&station: &usize| all[station].bound_here();
        let place = match *rule {
            Dispatch::Random => rng.random_range(0..stations.len()),
            Dispatch::InTurn => std::mem::replace(turn, (*turn + 1) % stations.len()),
            Dispatch::Shortest => {
                let least = stations.iter().map(length).min();
                let tied =
                    (0..stations.len()).filter(|&place| Some(length(&stations[place])) == least);
                let count = tied.clone().count();
                { tied }.nth(rng.random_range(0..count)).unwrap_or(0)
            }
            Dispatch::BestOf(count) => {
                for place in 0..count {
                    let other = rng.random_range(place..stations.len());
                    stations.swap(place, other);
                }
                (0..count).min_by_key(|&place| length(&stations[place])).unwrap_or(0)
            }
        };
        stations[place]
    }
}
