//! The state that a simulation's handles share, and the choice of what runs next.

use std::cell::{Cell, RefCell, RefMut};
use std::fmt;
use std::sync::Arc;
use std::task::Context;

use super::body::BoxedBody;
use super::calendar::Instant;
use super::observer::{Fact, Observers};
use super::registry::Registry;
use super::settle::Settling;
use super::table::{ProcessId, Status, Table};
use super::timers::{Alarm, Timers};
use super::waker::Inbox;
use super::wakeup::Wakeup;
use crate::random::Streams;

pub(super) struct Kernel {
    pub(super) now: Cell<f64>,
    /// The ticket of the last timer that fired at `now`. Timers fire in order, so this and the
    /// clock tell any timer whether it has fired, with no look-up.
    pub(super) last_fired: Cell<u64>,
    /// How often a deadline has been found waiting for its last call. See `Within::poll`.
    pub(super) deadline_waits: Cell<u64>,
    pub(super) running: Cell<ProcessId>,
    /// `Waker::data` of the waker that the running process was polled with.
    pub(super) own_waker: Cell<*const ()>,
    pub(super) mode: Cell<Mode>,
    /// Only a timer due before this may be noted in its process's slot: any, or none if observed.
    pub(super) slot_horizon: Cell<f64>,
    pub(super) inbox: Arc<Inbox>,
    /// Never borrowed while user code runs.
    pub(super) agenda: RefCell<Agenda>,
    pub(super) registry: Registry,
    pub(super) streams: Streams,
    pub(super) observers: Observers,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Mode {
    Plain,
    Observed,
    /// The simulation is being dropped, or has been: nothing may be spawned.
    Closed,
}

pub(super) struct Agenda {
    pub(super) table: Table,
    pub(super) timers: Timers,
    pub(super) settling: Settling,
}

pub(super) enum Turn {
    /// Poll this process. It has no body if it is `block_on`'s future.
    Poll(ProcessId, Option<BoxedBody>),
    /// A timer or a settling future was woken through a waker.
    Woke,
    NothingDue,
}

impl Kernel {
    pub(super) fn new(streams: Streams) -> Self {
        Self {
            now: Cell::new(0.0),
            last_fired: Cell::new(0),
            deadline_waits: Cell::new(0),
            running: Cell::new(ProcessId::NONE),
            own_waker: Cell::new(std::ptr::null()),
            mode: Cell::new(Mode::Plain),
            slot_horizon: Cell::new(f64::INFINITY),
            inbox: Arc::default(),
            agenda: RefCell::new(Agenda {
                table: Table::new(),
                timers: Timers::new(),
                settling: Settling::default(),
            }),
            registry: Registry::default(),
            streams,
            observers: Observers::default(),
        }
    }

    pub(super) fn set_mode(&self, mode: Mode) {
        self.mode.set(mode);
        self.slot_horizon.set(if mode == Mode::Observed { 0.0 } else { f64::INFINITY });
    }

    /// The agenda, with wakes that came through a `Waker` already in the ready line, so that they
    /// keep their turn ahead of whatever the caller adds.
    #[inline]
    pub(super) fn agenda_with_mail(&self) -> RefMut<'_, Agenda> {
        let mut agenda = self.agenda.borrow_mut();
        if self.inbox.has_mail() {
            self.inbox.drain(|id| agenda.table.wake(id));
        }
        agenda
    }

    /// Whether `cx` would only wake the running process.
    #[inline]
    pub(super) fn is_own(&self, cx: &Context<'_>) -> bool {
        cx.waker().data() == self.own_waker.get()
    }

    #[inline]
    pub(super) fn wakeup(&self, cx: &Context<'_>) -> Wakeup {
        let foreign = (!self.is_own(cx)).then(|| cx.waker().clone());
        Wakeup { process: self.running.get(), foreign }
    }

    #[inline]
    pub(super) fn wake(&self, wakeup: Wakeup) {
        match wakeup.foreign {
            None => self.agenda_with_mail().table.wake(wakeup.process),
            Some(waker) => waker.wake(),
        }
    }

    /// Takes the next ready process, or else fires the next thing due at `limit` or before.
    #[inline(always)]
    pub(super) fn next_turn(&self, limit: Instant) -> Turn {
        let mut guard = self.agenda_with_mail();
        let Agenda { table, timers, settling } = &mut *guard;
        if let Some((id, body)) = table.pop_ready() {
            return Turn::Poll(id, body);
        }
        let limit = if settling.is_empty() { limit } else { Instant::new(self.now.get()) };
        let wakeup = match timers.pop(table, limit) {
            Some((entry, alarm)) => {
                self.now.set(entry.due.time());
                self.last_fired.set(entry.ticket);
                match alarm {
                    // Nobody is ready, so the process need not pass through the line.
                    Alarm::Slot(slot) => {
                        let slot = &mut table[slot];
                        return Turn::Poll(slot.id, slot.body.take());
                    }
                    Alarm::Other(wakeup) => {
                        self.tell(|| Fact::TimerFired(entry.ticket));
                        wakeup
                    }
                }
            }
            None => match settling.pop() {
                Some(wakeup) => wakeup,
                None => return Turn::NothingDue,
            },
        };
        drop(guard);
        self.wake(wakeup);
        Turn::Woke
    }

    /// Returns a body to its slot after a poll.
    #[inline(always)]
    pub(super) fn suspend(&self, id: ProcessId, body: BoxedBody) {
        let unwanted = match self.agenda.borrow_mut().table.get_mut(id) {
            Some(slot) => slot.body.replace(body),
            // It cancelled itself.
            None => Some(body),
        };
        if let Some(body) = unwanted {
            drop_out_of_line(body);
        }
    }

    /// As `end`, with a short cut for a process that nothing refers to: its slot keeps the body.
    #[inline]
    pub(super) fn recycle(&self, id: ProcessId, body: BoxedBody) {
        let mut agenda = self.agenda.borrow_mut();
        match agenda.table.get_mut(id) {
            Some(slot) if !slot.has_handle && slot.timer == 0 && slot.extra.is_none() => {
                slot.body = Some(body);
                agenda.table.vacate(id.slot());
            }
            _ => {
                drop(agenda);
                self.end(id, Some(body));
            }
        }
    }

    /// Ends a process. `result` is its finished body, which is kept if a handle may ask for it.
    pub(super) fn end(&self, id: ProcessId, result: Option<BoxedBody>) {
        let mut guard = self.agenda.borrow_mut();
        let agenda = &mut *guard;
        let Some(slot) = agenda.table.get_mut(id) else {
            drop(guard);
            return;
        };
        if slot.is_alive() {
            self.tell(|| if result.is_some() { Fact::Finished(id) } else { Fact::Cancelled(id) });
        }
        if slot.timer != 0 {
            agenda.timers.orphan(std::mem::take(&mut slot.timer));
        }
        if slot.has_handle && result.is_some() {
            slot.status = Status::Ended;
            slot.body = result;
            let rest = slot
                .extra
                .as_mut()
                .map(|extra| (extra.joiners.drain(), std::mem::take(&mut extra.interrupts)));
            drop(guard);
            if let Some((joiners, _undelivered)) = rest {
                joiners.for_each(|wakeup| self.wake(wakeup));
            }
        } else {
            let (body, extra) = (slot.body.take(), slot.extra.take());
            agenda.table.vacate(id.slot());
            drop(guard);
            drop((body, result));
            if let Some(mut extra) = extra {
                extra.joiners.drain().for_each(|wakeup| self.wake(wakeup));
            }
        }
    }

    /// Says who is running, when, and with which seed: what it takes to meet a fault again.
    pub(super) fn whereabouts(&self) -> String {
        // A panic inside the engine may have left the agenda borrowed.
        let agenda = self.agenda.try_borrow().ok();
        let slot = agenda.as_ref().and_then(|agenda| agenda.table.get(self.running.get()));
        let who = match slot {
            Some(slot) => format!("in process \"{}\"", slot.name()),
            None => "outside any process".to_owned(),
        };
        format!("{who} at time {} with {}", self.now.get(), self.streams)
    }

    #[cold]
    #[track_caller]
    pub(super) fn misuse(&self, problem: fmt::Arguments<'_>) -> ! {
        panic!("{problem} ({})", self.whereabouts())
    }
}

#[cold]
#[inline(never)]
fn drop_out_of_line(body: BoxedBody) {
    drop(body);
}
