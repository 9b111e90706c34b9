//! The table of processes and the line of those that are ready.

use std::collections::VecDeque;
use std::hint::cold_path;
use std::mem;
use std::ops::{Index, IndexMut};
use std::rc::Rc;

use super::body::BoxedBody;
use super::interrupt::Interrupt;
use super::name::Name;
use super::wakeup::Watchers;

/// A slot and which of its tenants is meant, so that an old id never reaches a new process.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct ProcessId(u64);

impl ProcessId {
    /// Stands for code that runs outside any process.
    pub(crate) const NONE: Self = Self(u64::MAX);
    /// That of a slot which has used up its ids.
    const RETIRED: Self = Self(u64::MAX - 1);

    #[inline]
    pub(super) fn slot(self) -> u32 {
        self.0 as u32
    }

    #[inline]
    pub(super) fn to_bits(self) -> u64 {
        self.0
    }

    pub(super) fn from_bits(bits: u64) -> Self {
        Self(bits)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Status {
    Alive,
    /// Over, and keeping its result for its handle.
    Ended,
    Vacant,
}

pub(super) struct Slot {
    /// Absent while it is polled, and for `block_on`, whose future lives on the caller's stack.
    /// A vacant slot may keep a spent one for its next tenant.
    pub(super) body: Option<BoxedBody>,
    /// The ticket of the one timer that wakes this process directly, or 0.
    pub(super) timer: u64,
    pub(super) id: ProcessId,
    pub(super) status: Status,
    pub(super) has_handle: bool,
    /// A process may end while in the ready line. Its slot is then not reused until its turn.
    pub(super) in_line: bool,
    /// The next slot in the ready line, or among the vacant ones.
    next: u32,
    pub(super) number: u64,
    type_name: fn() -> &'static str,
    pub(super) extra: Option<Box<Extra>>,
}

/// What most processes never need, kept out of the slot so that the table stays dense.
#[derive(Default)]
pub(super) struct Extra {
    pub(super) name: Option<Rc<str>>,
    pub(super) interrupts: VecDeque<Interrupt>,
    /// The `interruptible` sections that are waiting.
    pub(super) sections: Watchers,
    /// Those who wait for this process to end.
    pub(super) joiners: Watchers,
}

impl Slot {
    #[inline]
    pub(super) fn is_alive(&self) -> bool {
        self.status == Status::Alive
    }

    /// Fills the place that is known to be empty, with no code to drop what was there.
    #[inline(always)]
    pub(super) fn put_body(&mut self, body: BoxedBody) {
        debug_assert!(self.body.is_none());
        mem::forget(self.body.replace(body));
    }

    pub(super) fn extra(&mut self) -> &mut Extra {
        self.extra.get_or_insert_default()
    }

    #[inline(always)]
    fn is_unreferenced(&self) -> bool {
        !self.has_handle && self.timer == 0 && self.extra.is_none()
    }

    #[inline(always)]
    fn vacate(&mut self, first_vacant: &mut u32) {
        self.status = Status::Vacant;
        let (next_id, is_used_up) = self.id.0.overflowing_add(1 << 32);
        self.id = ProcessId(next_id);
        if is_used_up {
            cold_path();
            return self.id = ProcessId::RETIRED;
        }
        if self.in_line {
            cold_path();
        } else {
            self.next = mem::replace(first_vacant, self.id.slot());
        }
    }

    pub(super) fn name(&self) -> Name {
        let given = self.extra.as_ref().and_then(|extra| extra.name.clone());
        given.map_or(Name::Derived(self.type_name, self.number), Name::Given)
    }
}

const NIL: u32 = u32::MAX;

pub(super) struct Table {
    slots: Vec<Slot>,
    first_vacant: u32,
    first_ready: u32,
    /// Stale while the line is empty.
    last_ready: u32,
    spawned: u64,
}

impl Table {
    pub(super) fn new() -> Self {
        Self { slots: Vec::new(), first_vacant: NIL, first_ready: NIL, last_ready: NIL, spawned: 0 }
    }

    /// Adds a process at the end of the ready line. The caller sees to its body.
    #[inline(always)]
    pub(super) fn insert(&mut self, type_name: fn() -> &'static str) -> &mut Slot {
        if self.first_vacant as usize >= self.slots.len() {
            self.grow();
        }
        let index = self.first_vacant;
        self.append_ready(index);
        let slot = &mut self.slots[index as usize];
        self.first_vacant = mem::replace(&mut slot.next, NIL);
        self.spawned += 1;
        slot.number = self.spawned;
        slot.type_name = type_name;
        (slot.status, slot.in_line, slot.has_handle) = (Status::Alive, true, true);
        slot
    }

    /// Adds a process whose future lives elsewhere, without using up a number.
    pub(super) fn insert_unnumbered(&mut self, name: &str) -> ProcessId {
        let slot = self.insert(|| "");
        (slot.body, slot.has_handle) = (None, false);
        slot.extra().name = Some(name.into());
        let id = slot.id;
        self.spawned -= 1;
        id
    }

    #[cold]
    fn grow(&mut self) {
        let index = u32::try_from(self.slots.len()).expect("fewer than 2³² processes at a time");
        self.first_vacant = index;
        self.slots.push(Slot {
            body: None,
            timer: 0,
            id: ProcessId(index.into()),
            status: Status::Vacant,
            has_handle: false,
            in_line: false,
            next: NIL,
            number: 0,
            type_name: || "",
            extra: None,
        });
    }

    /// Frees a slot, whose body must be absent or reusable.
    #[inline(never)]
    pub(super) fn vacate(&mut self, index: u32) {
        self.slots[index as usize].vacate(&mut self.first_vacant);
    }

    /// Frees the slot of a process that has finished, unless something else refers to it.
    #[inline(always)]
    pub(super) fn recycle(&mut self, id: ProcessId, body: BoxedBody) -> Result<(), BoxedBody> {
        match self.slots.get_mut(id.slot() as usize) {
            Some(slot) if slot.id == id && slot.is_unreferenced() => {
                slot.put_body(body);
                slot.vacate(&mut self.first_vacant);
                Ok(())
            }
            _ => Err(body),
        }
    }

    /// The slot whose timer has this ticket.
    #[inline(always)]
    pub(super) fn sleeper(&mut self, slot: u32, ticket: u64) -> Option<&mut Slot> {
        self.slots.get_mut(slot as usize).filter(|slot| slot.timer == ticket)
    }

    #[inline]
    pub(super) fn get(&self, id: ProcessId) -> Option<&Slot> {
        self.slots.get(id.slot() as usize).filter(|slot| slot.id == id)
    }

    #[inline]
    pub(super) fn get_mut(&mut self, id: ProcessId) -> Option<&mut Slot> {
        self.slots.get_mut(id.slot() as usize).filter(|slot| slot.id == id)
    }

    #[inline]
    pub(super) fn alive_mut(&mut self, id: ProcessId) -> Option<&mut Slot> {
        self.get_mut(id).filter(|slot| slot.is_alive())
    }

    pub(super) fn occupied(&self) -> impl Iterator<Item = &Slot> {
        self.slots.iter().filter(|slot| slot.status != Status::Vacant)
    }

    /// Puts a process at the end of the ready line, unless it is there already or has ended.
    #[inline]
    pub(super) fn wake(&mut self, id: ProcessId) {
        if let Some(slot) = self.slots.get_mut(id.slot() as usize)
            && slot.id == id
            && slot.is_alive()
            && !slot.in_line
        {
            (slot.in_line, slot.next) = (true, NIL);
            self.append_ready(id.slot());
        }
    }

    #[inline(always)]
    fn append_ready(&mut self, index: u32) {
        match self.first_ready {
            NIL => self.first_ready = index,
            _ => self.slots[self.last_ready as usize].next = index,
        }
        self.last_ready = index;
    }

    #[inline(always)]
    pub(super) fn pop_ready(&mut self) -> Option<(ProcessId, Option<BoxedBody>)> {
        loop {
            let index = self.first_ready;
            let slot = self.slots.get_mut(index as usize)?;
            self.first_ready = slot.next;
            slot.in_line = false;
            if slot.is_alive() {
                return Some((slot.id, slot.body.take()));
            }
            cold_path();
            if slot.status == Status::Vacant {
                self.vacate(index);
            }
        }
    }

    #[inline(always)]
    pub(super) fn line_is_empty(&self) -> bool {
        self.first_ready == NIL
    }

    pub(super) fn any_ready(&self) -> bool {
        let at = |index: u32| self.slots.get(index as usize);
        let mut line = std::iter::successors(at(self.first_ready), |slot| at(slot.next));
        line.any(Slot::is_alive)
    }
}

impl Index<u32> for Table {
    type Output = Slot;

    #[inline]
    fn index(&self, index: u32) -> &Slot {
        &self.slots[index as usize]
    }
}

impl IndexMut<u32> for Table {
    #[inline]
    fn index_mut(&mut self, index: u32) -> &mut Slot {
        &mut self.slots[index as usize]
    }
}
