//! Forwarding by chance.

use std::cell::RefCell;
use std::rc::Rc;

use rand::RngExt;

use super::context::{Device, Ends, Wire};
use super::packet::Packet;
use super::wiring::{Install, Part, Setup};
use crate::random::RandomStream;
use crate::stats::rounded;

/// Sends each packet down one of its [branches](Part::branch), at random and at once.
#[derive(Clone, Debug, Default)]
#[must_use]
#[non_exhaustive]
pub struct Brancher;

impl Brancher {
    /// A brancher with no branches yet.
    pub fn new() -> Self {
        Self
    }
}

impl Part<Brancher> {
    /// Sends packets to `next` with this probability, and returns `next`. They must add up to 1.
    pub fn branch<'a, D>(&self, probability: f64, next: &'a Part<D>) -> &'a Part<D> {
        self.setup.require_probability("a branch's probability", probability);
        self.setup.check_later();
        let (fork, wire) = (self.device::<Fork>(), self.wire(next));
        let upto = fork.total() + probability;
        fork.branches.borrow_mut().push((upto, wire));
        next
    }
}

struct Fork {
    /// Each with the sum of the probabilities up to and including its own.
    branches: RefCell<Vec<(f64, Wire)>>,
    rng: RefCell<RandomStream>,
}

impl Fork {
    fn total(&self) -> f64 {
        self.branches.borrow().last().map_or(0.0, |&(total, _)| total)
    }
}

impl Device for Fork {
    fn receive(&self, packet: Packet) {
        let draw = self.rng.borrow_mut().random::<f64>() * self.total();
        let branches = self.branches.borrow();
        let chosen = branches.partition_point(|&(upto, _)| upto <= draw);
        if let Some((_, wire)) = branches.get(chosen).or(branches.last()) {
            wire.send(packet);
        }
    }

    fn problem(&self, _has_output: bool) -> Option<String> {
        let total = rounded(self.total(), 10);
        ((self.total() - 1.0).abs() > 1e-9).then(|| {
            format!(
                "its branches' probabilities add up to {total}, not 1: add a .branch or change one"
            )
        })
    }
}

impl Install for Brancher {
    const ENDS: Ends = Ends::Branches;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        Rc::new(Fork { branches: RefCell::default(), rng: setup.context.rng("branch").into() })
    }
}
