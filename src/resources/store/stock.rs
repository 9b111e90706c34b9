//! Who gets which item.
//!
//! Between calls, no waiting getter accepts any item on the shelf, unless a get of several waits
//! before it. Putters wait only while the shelf is full.

use std::collections::{BTreeMap, VecDeque};

use super::shelf::{Filter, Shelf, Stamped};
use crate::engine::{Change, Env, Noun, PrimitiveId, Snapshot, WaitKind, Want};
use crate::resources::shared::Kind;
use crate::resources::stats::StockStats;
use crate::resources::wait_list::WaitList;
use crate::stats::Gauge;

pub(super) struct Stock<T> {
    pub(super) shelf: Shelf<T>,
    pub(super) getters: WaitList<Demand<T>, Grant<T>>,
    pub(super) putters: WaitList<T, ()>,
    capacity: usize,
    stamped: u64,
    level: Gauge,
    /// How many gets of several wait, and by ticket the further items of those that were served.
    pub(super) batches_waiting: usize,
    pub(super) set_aside: BTreeMap<u32, Vec<Stamped<T>>>,
    /// When the statistics began and the capacity last changed, and its sum over the time between.
    since: f64,
    resized: f64,
    earlier_room: f64,
}

pub(super) struct Demand<T> {
    pub(super) filter: Filter<T>,
    /// Zero for a single get.
    pub(super) count: usize,
}

impl<T> Demand<T> {
    fn want(&self) -> Want {
        if self.count == 0 { Want::GetItem } else { Want::GetItems(self.count) }
    }
}

/// An item on its way to a getter. The getter's filter goes with it, because dropping a user's
/// closure here, with the store borrowed, could run code that uses the store.
pub(super) type Grant<T> = (Stamped<T>, Filter<T>);

impl<T: 'static> Stock<T> {
    pub(super) fn new(env: &Env, id: PrimitiveId, capacity: usize) -> Self {
        Self {
            shelf: Shelf::Oldest(VecDeque::new()),
            getters: WaitList::new(env, id, Demand::want),
            putters: WaitList::new(env, id, |_| Want::PutItem),
            capacity,
            stamped: 0,
            level: Gauge::new(env.now(), 0.0),
            batches_waiting: 0,
            set_aside: BTreeMap::new(),
            since: env.now(),
            resized: env.now(),
            earlier_room: 0.0,
        }
    }

    pub(super) fn set_capacity(&mut self, env: &Env, capacity: usize) {
        (self.earlier_room, self.resized, self.capacity) =
            (self.room(env.now()), env.now(), capacity);
        env.tell(self.getters.owner, || Change::Capacity(self.limit()));
        self.admit_putters(env);
    }

    /// The capacity, summed over time.
    fn room(&self, now: f64) -> f64 {
        self.earlier_room
            + if now > self.resized { self.limit() * (now - self.resized) } else { 0.0 }
    }

    pub(super) fn bound(&self) -> Option<usize> {
        (self.capacity < usize::MAX).then_some(self.capacity)
    }

    fn limit(&self) -> f64 {
        self.bound().map_or(f64::INFINITY, |capacity| capacity as f64)
    }

    #[inline]
    pub(super) fn put_now(&mut self, env: &Env, item: T) -> Result<(), T> {
        if self.shelf.len() >= self.capacity {
            return Err(item);
        }
        self.putters.pass(env, Want::PutItem);
        self.accept(env, item);
        Ok(())
    }

    #[inline]
    pub(super) fn get_now(&mut self, env: &Env, filter: &mut Filter<T>) -> Option<T> {
        if self.batches_waiting > 0 {
            return None;
        }
        let Stamped { item, .. } = self.unshelve(env, filter)?;
        self.getters.pass(env, Want::GetItem);
        if !self.putters.is_empty() {
            self.admit_putters(env);
        }
        Some(item)
    }

    #[inline(always)]
    pub(super) fn unshelve(&mut self, env: &Env, filter: &mut Filter<T>) -> Option<Stamped<T>> {
        self.shelf.take(filter).inspect(|_| self.level.decrement(env.now()))
    }

    #[inline(never)]
    pub(super) fn admit_putters(&mut self, env: &Env) {
        while let Some((ticket, ..)) = self.putters.head()
            && self.shelf.len() < self.capacity
        {
            let item = self.putters.serve(env, ticket, ());
            self.accept(env, item);
        }
    }

    #[inline]
    fn accept(&mut self, env: &Env, item: T) {
        self.stamped += 1;
        self.place(env, Stamped { stamp: self.stamped, item });
    }

    /// Gives an item to the first getter that accepts it, or else shelves it.
    #[inline(always)]
    pub(super) fn place(&mut self, env: &Env, stamped: Stamped<T>) {
        if self.getters.is_empty() { self.shelve(env, stamped) } else { self.offer(env, stamped) }
    }

    #[inline(always)]
    fn shelve(&mut self, env: &Env, stamped: Stamped<T>) {
        self.shelf.insert(stamped);
        self.level.increment(env.now());
    }

    #[inline(never)]
    fn offer(&mut self, env: &Env, stamped: Stamped<T>) {
        let (mut spent, mut batch) = (None, 0);
        let taker = self.getters.find(|Demand { filter, count }| {
            let accepts = filter.as_mut().is_none_or(|accepts| accepts(&stamped.item));
            if accepts {
                (spent, batch) = (filter.take(), *count);
            }
            accepts
        });
        match taker.filter(|_| batch == 0) {
            Some(ticket) => drop(self.getters.serve(env, ticket, (stamped, spent))),
            None => {
                self.shelve(env, stamped);
                if (1..=self.shelf.len()).contains(&batch) {
                    self.serve_the_line(env);
                }
            }
        }
    }

    pub(super) fn stats(&self, now: f64) -> StockStats {
        StockStats {
            level: self.level,
            capacity: if self.resized > self.since {
                self.room(now) / (now - self.since)
            } else {
                self.limit()
            },
            gets: self.getters.meter.read(now),
            puts: self.putters.meter.read(now),
        }
    }
}

impl<T: 'static> Kind for Stock<T> {
    const NOUN: Noun = Noun::Store;

    fn reset_stats(&mut self, env: &Env) {
        (self.since, self.resized, self.earlier_room) = (env.now(), env.now(), 0.0);
        self.level.reset(env.now());
        self.getters.meter.reset(env.now());
        self.putters.meter.reset(env.now());
    }

    fn snapshot(&self) -> Snapshot {
        let getters = self.getters.waiters(|demand| match demand.count {
            0 => WaitKind::Item,
            wanted => WaitKind::Items { wanted },
        });
        Snapshot::of(getters.chain(self.putters.waiters(|_| WaitKind::Room)))
    }

    fn introduce(&self, env: &Env) {
        let id = self.getters.owner;
        env.tell(id, || Change::Capacity(self.limit()));
        env.tell(id, || Change::Level(self.shelf.len() as f64));
        self.getters.introduce(env);
        self.putters.introduce(env);
    }
}
