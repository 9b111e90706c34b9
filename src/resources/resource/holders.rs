//! Who holds a resource's units, and which of them a preemption evicts.

use std::collections::btree_map::{BTreeMap, Entry};
use std::mem;

use super::pool::Claim;
use crate::engine::{Env, ProcessId, ProcessRef, Watchers};

pub(super) struct Holder {
    pub(super) process: ProcessId,
    /// Zero once evicted or released.
    pub(super) units: usize,
    pub(super) since: f64,
    /// Rises with each grant. It tells newest from oldest, and a key's tenants apart. Zero
    /// once released.
    pub(super) serial: u64,
    next_spare: usize,
    priority: i32,
    has_notes: bool,
}

/// What only `hold` and preemption need, kept apart so that a plain permit stays cheap.
#[derive(Default)]
pub(super) struct Notes {
    pub(super) holds: Watchers,
    pub(super) eviction: Option<Eviction>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Eviction {
    pub(super) by: Option<ProcessRef>,
    pub(super) at: f64,
}

#[derive(Default)]
pub(super) struct Holders {
    holders: Vec<Holder>,
    /// The first spare record, or the length of `holders`.
    spare: usize,
    granted: u64,
    notes: Vec<Notes>,
    /// Kept from the first preemption on.
    ranking: Option<Ranking>,
}

#[derive(Default)]
struct Ranking {
    /// Keys by priority and serial, so the first to evict is last.
    keys: BTreeMap<(i32, u64), usize>,
    /// The units held at each priority, so that a hopeless request is known without a walk.
    units: BTreeMap<i32, usize>,
}

impl Ranking {
    fn insert(&mut self, key: usize, holder: &Holder) {
        if holder.units > 0 {
            self.keys.insert((holder.priority, holder.serial), key);
            *self.units.entry(holder.priority).or_default() += holder.units;
        }
    }

    fn remove(&mut self, holder: &Holder) {
        if self.keys.remove(&(holder.priority, holder.serial)).is_some()
            && let Entry::Occupied(mut units) = self.units.entry(holder.priority)
        {
            *units.get_mut() -= holder.units;
            if *units.get() == 0 {
                units.remove();
            }
        }
    }
}

impl Holders {
    #[inline(always)]
    pub(super) fn insert(
        &mut self,
        process: ProcessId,
        units: usize,
        priority: i32,
        since: f64,
    ) -> usize {
        let key = self.spare;
        let holder = match self.holders.get_mut(key) {
            Some(holder) => holder,
            None => Self::grow(&mut self.holders),
        };
        self.granted += 1;
        self.spare = holder.next_spare;
        (holder.process, holder.units, holder.priority) = (process, units, priority);
        (holder.since, holder.serial) = (since, self.granted);
        if self.ranking.is_some() {
            self.rank(key);
        }
        key
    }

    #[cold]
    fn grow(holders: &mut Vec<Holder>) -> &mut Holder {
        holders.push_mut(Holder {
            process: ProcessId::NONE,
            units: 0,
            since: 0.0,
            serial: 0,
            next_spare: holders.len() + 1,
            priority: 0,
            has_notes: false,
        })
    }

    #[cold]
    fn rank(&mut self, key: usize) {
        self.ranking.get_or_insert_default().insert(key, &self.holders[key]);
    }

    /// Gives a record to a new holder, if it is for just the same units and nothing else hangs on it.
    #[inline(always)]
    pub(super) fn pass_on(&mut self, key: usize, claim: &Claim, to: ProcessId, now: f64) -> bool {
        let holder = &mut self.holders[key];
        let is_plain = holder.units == claim.units && !holder.has_notes && self.ranking.is_none();
        if is_plain {
            self.granted += 1;
            (holder.process, holder.priority) = (to, claim.priority);
            (holder.since, holder.serial) = (now, self.granted);
        }
        is_plain
    }

    /// Returns the units that come free.
    #[inline(always)]
    pub(super) fn remove(&mut self, key: usize) -> usize {
        if self.holders[key].has_notes || self.ranking.is_some() {
            self.forget(key);
        }
        let holder = &mut self.holders[key];
        (holder.serial, holder.next_spare) = (0, mem::replace(&mut self.spare, key));
        mem::take(&mut holder.units)
    }

    #[cold]
    fn forget(&mut self, key: usize) {
        let holder = &mut self.holders[key];
        if let Some(ranking) = &mut self.ranking {
            ranking.remove(holder);
        }
        if mem::take(&mut holder.has_notes) {
            self.notes[key] = Notes::default();
        }
    }

    pub(super) fn get(&self, key: usize) -> &Holder {
        &self.holders[key]
    }

    /// The holder with this key and serial, unless it has released its units.
    pub(super) fn with_notes(
        &mut self,
        key: usize,
        serial: u64,
    ) -> Option<(&mut Holder, &mut Notes)> {
        let holder = self.holders.get_mut(key).filter(|holder| holder.serial == serial)?;
        holder.has_notes = true;
        if self.notes.len() <= key {
            self.notes.resize_with(key + 1, Notes::default);
        }
        Some((holder, &mut self.notes[key]))
    }

    pub(super) fn is_evicted(&self, key: usize) -> bool {
        self.notes.get(key).is_some_and(|notes| notes.eviction.is_some())
    }

    /// Whether those of a worse priority hold `needed` units.
    pub(super) fn can_free(&mut self, priority: i32, needed: usize) -> bool {
        let ranking = self.ranking.get_or_insert_with(|| {
            let mut ranking = Ranking::default();
            self.holders.iter().enumerate().for_each(|(key, holder)| ranking.insert(key, holder));
            ranking
        });
        let mut held = 0;
        let mut worse = ranking.units.iter().rev().take_while(|&(&theirs, _)| theirs > priority);
        worse.any(|(_, units)| {
            held += units;
            held >= needed
        })
    }

    /// Whom to evict to free `needed` units for `priority`, or `None` if that cannot be done.
    pub(super) fn victims(&mut self, priority: i32, needed: usize) -> Option<Vec<usize>> {
        if !self.can_free(priority, needed) {
            return None;
        }
        let (holders, mut worse) = (&self.holders, self.ranking.as_ref()?.keys.iter().rev());
        let (mut victims, mut freed) = (Vec::new(), 0);
        while freed < needed {
            let (_, &key) = worse.next()?;
            freed += holders[key].units;
            victims.push(key);
        }
        // A large holder may have made it needless to evict smaller ones chosen before it.
        for place in (0..victims.len()).rev() {
            let units = holders[victims[place]].units;
            if freed - units >= needed {
                freed -= units;
                victims.remove(place);
            }
        }
        Some(victims)
    }

    /// Takes a holder's units, tells it, and returns how many they were.
    pub(super) fn evict(&mut self, env: &Env, key: usize, by: ProcessId) -> usize {
        let serial = self.holders[key].serial;
        if let Some(ranking) = &mut self.ranking {
            ranking.remove(&self.holders[key]);
        }
        let Some((holder, notes)) = self.with_notes(key, serial) else { return 0 };
        notes.eviction = Some(Eviction { by: env.process_ref(by), at: env.now() });
        notes.holds.drain().for_each(|wakeup| env.wake(wakeup));
        mem::take(&mut holder.units)
    }

    /// The keys of those who hold units, longest first.
    pub(super) fn keys(&self) -> Vec<usize> {
        let holders = self.holders.iter().enumerate().filter(|(_, holder)| holder.units > 0);
        let mut keys: Vec<_> = holders.map(|(key, _)| key).collect();
        keys.sort_by_key(|&key| self.holders[key].serial);
        keys
    }

    /// Their processes.
    pub(super) fn processes(&self) -> Vec<ProcessId> {
        self.keys().into_iter().map(|key| self.holders[key].process).collect()
    }
}
