//! Which calendar entries are still wanted, and whom each one wakes.
//!
//! A process's first timer is noted in its slot, which firing visits anyway. Further timers, and
//! those with a foreign waker, are noted in a map. An entry noted in neither is cancelled: it is
//! skipped when its turn comes, or swept out once such entries are the majority.

use std::collections::HashMap;
use std::hash::{BuildHasherDefault, Hasher};

use super::calendar::{Calendar, Entry, Instant};
use super::table::{ProcessId, Table};
use super::wakeup::Wakeup;

/// Fewer cancelled entries than this are not worth a sweep.
const SWEEP_MIN: usize = 16;
/// The slot of a timer that is noted in the map from the start.
const NO_SLOT: u32 = u32::MAX;

/// A timer that has been set. Tickets rise in the order of setting, from 1.
#[derive(Clone, Copy, Debug)]
pub(super) struct TimerId {
    pub(super) ticket: u64,
    slot: u32,
}

pub(super) enum Alarm {
    Slot(u32),
    Other(Wakeup),
}

pub(super) struct Timers {
    calendar: Calendar,
    others: HashMap<u64, Wakeup, BuildHasherDefault<TicketHasher>>,
    issued: u64,
    cancelled: usize,
}

impl Timers {
    pub(super) fn new() -> Self {
        Self { calendar: Calendar::new(), others: HashMap::default(), issued: 0, cancelled: 0 }
    }

    /// Sets a timer in `process`'s slot, unless that has one already.
    #[inline(always)]
    pub(super) fn set_in_slot(
        &mut self,
        table: &mut Table,
        due: Instant,
        process: ProcessId,
    ) -> Option<TimerId> {
        let slot = table.get_mut(process).filter(|slot| slot.timer == 0)?;
        slot.timer = self.issued + 1;
        Some(self.enter(due, process.slot()))
    }

    pub(super) fn set(&mut self, due: Instant, wakeup: Wakeup) -> TimerId {
        let timer = self.enter(due, NO_SLOT);
        self.note(timer.ticket, wakeup);
        timer
    }

    #[inline(always)]
    fn enter(&mut self, due: Instant, slot: u32) -> TimerId {
        self.issued += 1;
        self.calendar.push(Entry { due, ticket: self.issued, slot });
        TimerId { ticket: self.issued, slot }
    }

    #[inline(never)]
    fn note(&mut self, ticket: u64, wakeup: Wakeup) {
        self.others.insert(ticket, wakeup);
    }

    /// Changes whom a pending timer wakes, and keeps its turn.
    pub(super) fn redirect(&mut self, table: &mut Table, timer: TimerId, wakeup: Wakeup) {
        if in_slot(table, timer.slot, timer.ticket) {
            if wakeup.foreign.is_none() && table[timer.slot].id == wakeup.process {
                return;
            }
            table[timer.slot].timer = 0;
        }
        self.note(timer.ticket, wakeup);
    }

    /// Keeps alive a timer that outlives the process which set it.
    #[cold]
    pub(super) fn orphan(&mut self, ticket: u64) {
        self.note(ticket, Wakeup::NOBODY);
    }

    pub(super) fn cancel(&mut self, table: &mut Table, timer: TimerId) {
        if in_slot(table, timer.slot, timer.ticket) {
            table[timer.slot].timer = 0;
        } else {
            self.others.remove(&timer.ticket);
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
    #[inline]
    pub(super) fn pop(&mut self, table: &mut Table, limit: Instant) -> Option<(Entry, Alarm)> {
        loop {
            let entry = self.calendar.pop_through(limit)?;
            if in_slot(table, entry.slot, entry.ticket) {
                table[entry.slot].timer = 0;
                return Some((entry, Alarm::Slot(entry.slot)));
            }
            if let Some(wakeup) = self.take_other(entry.ticket) {
                return Some((entry, Alarm::Other(wakeup)));
            }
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
            if in_slot(table, entry.slot, entry.ticket) {
                let slot = &mut table[entry.slot];
                slot.timer = 0;
                self.note(entry.ticket, Wakeup { process: slot.id, foreign: None });
            }
            Some((entry, self.others.get(&entry.ticket)?.process))
        };
        entries.into_iter().filter_map(process_of).collect()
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
        for live in 0..100 {
            timers.set(Instant::new(live.into()), Wakeup::NOBODY);
        }
        for due in 0..100_000 {
            let timer = timers.set(Instant::new(due.into()), Wakeup::NOBODY);
            timers.cancel(&mut table, timer);
            assert!(timers.calendar.len() <= 201);
        }
        let fired = std::iter::from_fn(|| timers.pop(&mut table, Instant::END)).count();
        assert_eq!(fired, 100);
    }
}
