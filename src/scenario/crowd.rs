//! Finding a run's busiest moment.

use std::collections::{HashMap, VecDeque};

use crate::engine::{Change, Fact, Observer, ProcessId, Seen, Stage, Want};

/// About so many entries lead up to it.
const LEAD: usize = 1500;

/// Follows how busy a model is.
#[derive(Default)]
pub(super) struct Crowd {
    waiting: f64,
    /// Units of resources, and the share of each bucket's tokens that it lacks.
    in_use: f64,
    losses: u64,
    stages: HashMap<Visitor, Stage>,
    now: f64,
    /// The times of the last facts.
    times: VecDeque<f64>,
    /// The most so far, and when it was led up to and reached.
    peak: ((f64, f64, u64), (f64, f64)),
    lack: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Visitor {
    Packet(u64),
    Customer(ProcessId),
}

impl Crowd {
    /// A time a little before it, and the moment itself.
    pub(super) fn busiest(mut self) -> (f64, f64) {
        self.end_instant(f64::INFINITY);
        self.peak.1
    }

    fn end_instant(&mut self, next: f64) {
        let crowd = (
            self.waiting,
            self.in_use + std::mem::take(&mut self.lack),
            std::mem::take(&mut self.losses),
        );
        if crowd > self.peak.0 {
            self.peak = (
                crowd,
                (
                    self.times.front().copied().filter(|_| self.times.len() == LEAD).unwrap_or(0.0),
                    self.now,
                ),
            );
        }
        self.now = next;
    }

    fn count(&mut self, stage: Option<Stage>, change: f64) {
        match stage {
            Some(Stage::Waiting) => self.waiting += change,
            Some(Stage::Served) => self.in_use += change,
            _ => {}
        }
    }

    fn see(&mut self, visitor: Visitor, stage: Stage) {
        let before = self.stages.remove(&visitor);
        self.stages
            .extend(matches!(stage, Stage::Waiting | Stage::Served).then_some((visitor, stage)));
        self.count(before, -1.0);
        self.count(Some(stage), 1.0);
        self.losses += u64::from(stage == Stage::Lost);
    }
}

impl Observer for Crowd {
    fn observe(&mut self, now: f64, running: ProcessId, fact: &Fact<'_>) -> bool {
        if now > self.now {
            self.end_instant(now);
        }
        match fact {
            Fact::At(_, Change::Queued { want: Want::Units(_), .. }) => self.waiting += 1.0,
            Fact::At(_, Change::GaveUp { want: Want::Units(_), .. }) => self.waiting -= 1.0,
            Fact::At(_, Change::Granted { ticket, .. }) => {
                (self.waiting, self.in_use) =
                    (self.waiting - f64::from(ticket.is_some()), self.in_use + 1.0);
            }
            Fact::At(_, Change::Released { .. }) => self.in_use -= 1.0,
            Fact::At(_, Change::Refused(_)) => self.losses += 1,
            Fact::Sight(sight) => {
                match sight.seen {
                    Seen::Packet(look, stage) | Seen::ToldPacket(look, stage) => {
                        self.see(Visitor::Packet(look.id), stage)
                    }
                    Seen::Customer(stage) => self.see(Visitor::Customer(running), stage),
                    Seen::Tokens(tokens, refill) => {
                        self.lack = self.lack.max(1.0 - tokens / refill.depth)
                    }
                    Seen::Part => {}
                }
                return true;
            }
            _ => {}
        }
        if self.times.len() == LEAD {
            self.times.pop_front();
        }
        self.times.push_back(now);
        true
    }
}
