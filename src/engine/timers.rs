//! Which calendar entries are still wanted, and whom each one wakes.
//!
//! A process's first timer is noted in its slot, which firing visits anyway. Further timers, and
//! those with a foreign waker, are noted in a map. An entry noted in neither is cancelled. Unless
//! it could be taken out at once, it is skipped when its turn comes, or swept out once such entries
//! are the majority.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};
use std::hint::{black_box, cold_path};

use super::body::BoxedBody;
use super::calendar::{Calendar, Entry, Instant};
use super::table::{ProcessId, Slot, Table};
use super::wakeup::Wakeup;

/// Fewer cancelled entries than this are not worth a sweep.
const SWEEP_MIN: usize = 16;
/// With more timers than this, their processes are seldom in the cache.
const CACHED: usize = 4096;
/// The slot of a timer that is noted in the map from the start.
pub(super) const NO_SLOT: u32 = u32::MAX;

pub(super) enum Alarm {
    Slot(ProcessId, Option<BoxedBody>),
    Other(Wakeup),
}

pub(super) struct Timers {
    calendar: Calendar,
    others: HashMap<u64, Wakeup, BuildHasherDefault<TicketHasher>>,
    cancelled: usize,
}

impl Timers {
    pub(super) fn new() -> Self {
        Self { calendar: Calendar::new(), others: HashMap::default(), cancelled: 0 }
    }

    /// Files a timer that wakes `process` directly, noted in its slot unless that has one already.
    #[inline(always)]
    pub(super) fn file(&mut self, slot: Option<&mut Slot>, entry: Entry, process: ProcessId) {
        match slot {
            Some(slot) if slot.timer == 0 => slot.timer = entry.ticket,
            _ => self.note_process(entry.ticket, process),
        }
        self.calendar.push(entry);
    }

    pub(super) fn file_other(&mut self, due: Instant, ticket: u64, wakeup: Wakeup) {
        self.note(ticket, wakeup);
        self.calendar.push(Entry { due, ticket, slot: NO_SLOT });
    }

    /// Whether a timer filed now would come before all the others.
    #[inline(always)]
    pub(super) fn would_lead(&self, due: Instant) -> bool {
        self.calendar.would_lead(due)
    }

    #[cold]
    #[inline(never)]
    fn note_process(&mut self, ticket: u64, process: ProcessId) {
        self.note(ticket, Wakeup { process, foreign: None });
    }

    #[inline(never)]
    fn note(&mut self, ticket: u64, wakeup: Wakeup) {
        self.others.insert(ticket, wakeup);
    }

    /// Changes whom a pending timer wakes, and keeps its turn.
    pub(super) fn redirect(&mut self, table: &mut Table, timer: Entry, wakeup: Wakeup) {
        if let Some(slot) = table.sleeper(timer.slot, timer.ticket) {
            if wakeup.foreign.is_none() && slot.id == wakeup.process {
                return;
            }
            slot.timer = 0;
        }
        self.note(timer.ticket, wakeup);
    }

    /// Keeps alive a timer that outlives the process which set it.
    #[cold]
    pub(super) fn orphan(&mut self, ticket: u64) {
        self.note(ticket, Wakeup::NOBODY);
    }

    pub(super) fn cancel(&mut self, table: &mut Table, timer: Entry) {
        match table.sleeper(timer.slot, timer.ticket) {
            Some(slot) => slot.timer = 0,
            None => drop(self.others.remove(&timer.ticket)),
        }
        if self.calendar.try_remove(timer) {
            return;
        }
        self.cancelled += 1;
        if self.cancelled > SWEEP_MIN.max(self.calendar.len() / 2) {
            let others = &self.others;
            self.calendar
                .retain(|e| in_slot(table, e.slot, e.ticket) || others.contains_key(&e.ticket));
            self.cancelled = 0;
        }
    }

    /// Removes the next live timer that is due at `limit` or before.
    #[inline(always)]
    pub(super) fn pop(&mut self, table: &mut Table, limit: Instant) -> Option<(Entry, Alarm)> {
        loop {
            if self.calendar.is_dry() {
                self.refill(table, limit);
            }
            let entry = self.calendar.pop_through(limit)?;
            if let Some(slot) = table.sleeper(entry.slot, entry.ticket) {
                slot.timer = 0;
                return Some((entry, Alarm::Slot(slot.id, slot.body.take())));
            }
            cold_path();
            if let Some(wakeup) = self.take_other(entry.ticket) {
                return Some((entry, Alarm::Other(wakeup)));
            }
        }
    }

    /// Among many processes, reads the next ones' slots and bodies, so that the cache misses overlap.
    #[inline(never)]
    fn refill(&mut self, table: &Table, limit: Instant) {
        self.calendar.refill(limit);
        if self.calendar.len() > CACHED {
            let batch = self.calendar.batch().iter().filter(|entry| entry.slot != NO_SLOT);
            let slots = batch.map(|entry| &table[entry.slot]);
            slots.clone().for_each(|slot| _ = black_box((slot.body.is_some(), slot.status)));
            slots.flat_map(|slot| &slot.body).for_each(|body| _ = black_box(body.is_running()));
        }
    }

    #[inline(never)]
    fn take_other(&mut self, ticket: u64) -> Option<Wakeup> {
        let wakeup = self.others.remove(&ticket);
        self.cancelled -= usize::from(wakeup.is_none());
        wakeup
    }

    pub(super) fn earliest(&self, table: &Table) -> Option<Instant> {
        self.calendar
            .earliest(|e| in_slot(table, e.slot, e.ticket) || self.others.contains_key(&e.ticket))
    }

    /// Notes every live timer in the map, and lists them with their processes in the order set.
    pub(super) fn move_out_of_slots(&mut self, table: &mut Table) -> Vec<(Entry, ProcessId)> {
        let mut entries: Vec<_> = self.calendar.entries().collect();
        entries.sort_by_key(|entry| entry.ticket);
        let process_of = |entry: Entry| {
            if let Some(slot) = table.sleeper(entry.slot, entry.ticket) {
                slot.timer = 0;
                self.note_process(entry.ticket, slot.id);
            }
            Some((entry, self.others.get(&entry.ticket)?.process))
        };
        entries.into_iter().filter_map(process_of).collect()
    }

    /// Every live timer's process and time, earliest first.
    pub(super) fn sleepers(&self, table: &Table) -> Vec<(ProcessId, f64)> {
        let mut entries: Vec<_> = self.calendar.entries().collect();
        entries.sort_by_key(|entry| (entry.due, entry.ticket));
        let sleeper = |entry: Entry| match in_slot(table, entry.slot, entry.ticket) {
            true => Some((table[entry.slot].id, entry.due.time())),
            false => Some((self.others.get(&entry.ticket)?.process, entry.due.time())),
        };
        entries.into_iter().filter_map(sleeper).collect()
    }

    /// The processes that wait on a timer which is not noted in their slot.
    pub(super) fn other_sleepers(&self) -> impl Iterator<Item = ProcessId> {
        self.others.values().map(Wakeup::process)
    }
}

#[inline]
fn in_slot(table: &Table, slot: u32, ticket: u64) -> bool {
    slot != NO_SLOT && table[slot].timer == ticket
}

/// Tickets are our own counter, so one multiplication spreads them well enough.
#[derive(Default)]
struct TicketHasher(u64);

impl Hasher for TicketHasher {
    fn finish(&self) -> u64 {
        self.0
    }

    fn write(&mut self, bytes: &[u8]) {
        bytes.iter().for_each(|&byte| self.write_u64(byte.into()));
    }

    fn write_u64(&mut self, ticket: u64) {
        self.0 = (self.0 ^ ticket).wrapping_mul(0x9e37_79b9_7f4a_7c15).rotate_left(26);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn cancelled_timers_do_not_pile_up() {
        let (mut timers, mut table) = (Timers::new(), Table::new());
        for live in 1..=100 {
            timers.file_other(Instant::new(live as f64), live, Wakeup::NOBODY);
        }
        for ticket in 101..100_000 {
            let due = Instant::new((ticket - 100) as f64);
            timers.file_other(due, ticket, Wakeup::NOBODY);
            timers.cancel(&mut table, Entry { due, ticket, slot: NO_SLOT });
            assert!(timers.calendar.len() <= 201);
        }
        let fired = std::iter::from_fn(|| timers.pop(&mut table, Instant::END)).count();
        assert_eq!(fired, 100);
    }
}
