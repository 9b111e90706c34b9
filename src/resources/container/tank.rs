//! Which puts and gets of a container go ahead.

use super::level::Level;
use crate::engine::{Change, Env, Noun, PrimitiveId, Snapshot, WaitKind, Want};
use crate::resources::condition::{Predicate, Watched};
use crate::resources::shared::Kind;
use crate::resources::stats::StockStats;
use crate::resources::wait_list::{Stage, Ticket, WaitList};
use crate::stats::Gauge;

#[derive(Clone, Copy)]
pub(super) enum Direction {
    Put,
    Get,
}

impl Direction {
    fn signed(self, amount: f64) -> f64 {
        match self {
            Self::Put => amount,
            Self::Get => -amount,
        }
    }

    pub(super) fn want(self, amount: f64) -> Want {
        match self {
            Self::Put => Want::PutAmount(amount),
            Self::Get => Want::GetAmount(amount),
        }
    }
}

pub(super) struct Tank {
    pub(super) level: Level,
    putters: WaitList<f64, ()>,
    getters: WaitList<f64, ()>,
    watched: Watched<f64>,
    pub(super) satisfied: Vec<Predicate<f64>>,
    gauge: Gauge,
}

impl Tank {
    pub(super) fn new(env: &Env, id: PrimitiveId, capacity: f64, level: f64) -> Self {
        Self {
            level: Level::new(capacity, level),
            putters: WaitList::new(env, id, |&amount| Want::PutAmount(amount)),
            getters: WaitList::new(env, id, |&amount| Want::GetAmount(amount)),
            watched: Watched::new(env, id, level),
            satisfied: Vec::new(),
            gauge: Gauge::new(env.now(), level),
        }
    }

    pub(super) fn queue(&mut self, direction: Direction) -> &mut WaitList<f64, ()> {
        match direction {
            Direction::Put => &mut self.putters,
            Direction::Get => &mut self.getters,
        }
    }

    /// Transfers at once if that passes nobody.
    pub(super) fn transfer_now(&mut self, env: &Env, direction: Direction, amount: f64) -> bool {
        let goes = self.queue(direction).is_empty() && self.level.fits(direction.signed(amount));
        if goes {
            self.queue(direction).pass(env, direction.want(amount));
            self.add(env, direction.signed(amount));
            self.serve(env);
        }
        goes
    }

    pub(super) fn abandon(&mut self, env: &Env, direction: Direction, ticket: Ticket, amount: f64) {
        match direction {
            Direction::Put => drop(self.putters.withdraw(env, ticket)),
            Direction::Get => {
                if let Stage::Served(()) = self.getters.leave(env, ticket) {
                    env.tell(self.getters.owner, || Change::HandedBack(direction.want(amount)));
                    self.add(env, amount);
                }
            }
        }
        self.serve(env);
    }

    /// A get can make room for a put, and that put enough for the next get.
    fn serve(&mut self, env: &Env) {
        while self.serve_head(env, Direction::Get) || self.serve_head(env, Direction::Put) {}
    }

    fn serve_head(&mut self, env: &Env, direction: Direction) -> bool {
        let Some((ticket, &amount, _)) = self.queue(direction).head() else { return false };
        let fits = self.level.fits(direction.signed(amount));
        if fits {
            self.queue(direction).serve(env, ticket, ());
            self.add(env, direction.signed(amount));
        }
        fits
    }

    fn add(&mut self, env: &Env, change: f64) {
        self.level.add(change);
        self.watched.value.replace(self.level.value());
        self.gauge.set(env.now(), self.level.value());
        env.tell(self.getters.owner, || Change::Level(self.level.value()));
        self.satisfied.extend(self.watched.notify(env));
    }

    pub(super) fn stats(&self, now: f64) -> StockStats {
        StockStats {
            level: self.gauge,
            capacity: self.level.capacity(),
            gets: self.getters.meter.read(now),
            puts: self.putters.meter.read(now),
        }
    }
}

impl AsMut<Watched<f64>> for Tank {
    fn as_mut(&mut self) -> &mut Watched<f64> {
        &mut self.watched
    }
}

impl Kind for Tank {
    const NOUN: Noun = Noun::Container;

    fn reset_stats(&mut self, env: &Env) {
        self.gauge.reset(env.now());
        self.getters.meter.reset(env.now());
        self.putters.meter.reset(env.now());
    }

    fn snapshot(&self) -> Snapshot {
        let level = self.level.value();
        let getters = self.getters.waiters(|&wanted| WaitKind::Amount { wanted, level });
        let putters = self.putters.waiters(|_| WaitKind::Room);
        Snapshot::of(getters.chain(putters).chain(self.watched.snapshot().waiters))
    }

    fn introduce(&self, env: &Env) {
        let id = self.getters.owner;
        env.tell(id, || Change::Capacity(self.level.capacity()));
        env.tell(id, || Change::Level(self.level.value()));
        self.getters.introduce(env);
        self.putters.introduce(env);
        self.watched.introduce(env);
    }
}
