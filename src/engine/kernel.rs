//! The state that a simulation's handles share, and the choice of what runs next.

use std::cell::{Cell, RefCell, RefMut};
use std::fmt;
use std::mem;
use std::sync::Arc;
use std::task::Context;

use super::body::{self, BoxedBody};
use super::calendar::{Entry, Instant};
use super::facts::Fact;
use super::observer::Observers;
use super::registry::Registry;
use super::settle::Settling;
use super::table::{Extra, ProcessId, Status, Table};
use super::timers::{Alarm, Timers};
use super::waker::Inbox;
use super::wakeup::Wakeup;
use crate::random::Streams;

/// In this order, so that what every turn reads lies together.
#[repr(C)]
pub(super) struct Kernel {
    pub(super) now: Cell<f64>,
    /// The ticket of the last timer that fired at `now`. Timers fire in order, so this and the
    /// clock tell any timer whether it has fired, with no look-up.
    pub(super) last_fired: Cell<u64>,
    /// The ticket of the last timer that was set.
    pub(super) last_set: Cell<u64>,
    /// When that timer is due, if the running process has set it and it has yet to be filed; else
    /// `Instant::END`. Filing can wait until the poll returns, and is needless if it fires next.
    pub(super) unfiled: Cell<Instant>,
    /// How often a deadline has been found waiting for its last call. See `Within::poll`.
    pub(super) deadline_waits: Cell<u64>,
    pub(super) running: Cell<ProcessId>,
    /// `Waker::data` of the waker that the running process was polled with.
    pub(super) own_waker: Cell<*const ()>,
    pub(super) mode: Cell<Mode>,
    /// Whether the run goes a step at a time, and so must take every step.
    pub(super) is_stepped: Cell<bool>,
    /// Only a timer due before this may be left unfiled: any, or none if observed.
    pub(super) unfiled_horizon: Cell<f64>,
    pub(super) inbox: Arc<Inbox>,
    /// Never borrowed while user code runs. Whoever looks at timers takes `whole_agenda`.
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
            last_set: Cell::new(0),
            unfiled: Cell::new(Instant::END),
            deadline_waits: Cell::new(0),
            running: Cell::new(ProcessId::NONE),
            own_waker: Cell::new(std::ptr::null()),
            mode: Cell::new(Mode::Plain),
            is_stepped: Cell::new(false),
            unfiled_horizon: Cell::new(f64::INFINITY),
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
        self.unfiled_horizon.set(if mode == Mode::Observed { 0.0 } else { f64::INFINITY });
    }

    /// The agenda, with wakes that came through a `Waker` already in the ready line, so that they
    /// keep their turn ahead of whatever the caller adds.
    #[inline]
    pub(super) fn agenda_with_mail(&self) -> RefMut<'_, Agenda> {
        if self.inbox.has_mail() {
            self.read_mail();
        }
        self.agenda.borrow_mut()
    }

    #[cold]
    #[inline(never)]
    fn read_mail(&self) {
        let mut agenda = self.agenda.borrow_mut();
        self.inbox.drain(|id| agenda.table.wake(id));
    }

    /// The agenda with its mail, and with every timer filed.
    pub(super) fn whole_agenda(&self) -> RefMut<'_, Agenda> {
        let mut agenda = self.agenda_with_mail();
        if let Some(entry) = self.take_unfiled(self.running.get()) {
            let Agenda { table, timers, .. } = &mut *agenda;
            timers.file(table.get_mut(self.running.get()), entry, self.running.get());
        }
        agenda
    }

    #[inline(always)]
    fn take_unfiled(&self, running: ProcessId) -> Option<Entry> {
        let due = self.unfiled.get();
        (due != Instant::END).then(|| {
            self.unfiled.set(Instant::END);
            Entry { due, ticket: self.last_set.get(), slot: running.slot() }
        })
    }

    #[inline(always)]
    pub(super) fn next_ticket(&self) -> u64 {
        self.last_set.update(|ticket| ticket + 1);
        self.last_set.get()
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

    /// As `wakeup`, into one that holds no waker.
    #[inline(always)]
    pub(super) fn arm(&self, wakeup: &mut Wakeup, cx: &Context<'_>) {
        debug_assert!(wakeup.foreign.is_none());
        wakeup.process = self.running.get();
        if !self.is_own(cx) {
            wakeup.keep_waker(cx.waker());
        }
    }

    /// As `wake`, but leaves the record of who waited.
    #[inline(always)]
    pub(super) fn trigger(&self, wakeup: &mut Wakeup) {
        match wakeup.foreign {
            None => self.agenda_with_mail().table.wake(wakeup.process),
            Some(_) => wakeup.call_waker(),
        }
    }

    pub(super) fn wake(&self, mut wakeup: Wakeup) {
        self.trigger(&mut wakeup);
    }

    /// Takes the next ready process, or else fires the next thing due at `limit` or before.
    #[inline(always)]
    pub(super) fn next_turn(&self, mut whole: RefMut<'_, Agenda>, limit: Instant) -> Turn {
        let Agenda { table, timers, settling } = &mut *whole;
        if let Some((id, body)) = table.pop_ready() {
            return Turn::Poll(id, body);
        }
        let limit = if settling.is_empty() { limit } else { Instant::new(self.now.get()) };
        let wakeup = match timers.pop(table, limit) {
            Some((entry, alarm)) => {
                self.advance(entry.due, entry.ticket);
                match alarm {
                    // Nobody is ready, so the process need not pass through the line.
                    Alarm::Slot(id, body) => return Turn::Poll(id, body),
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
        if wakeup.foreign.is_none()
            && let Some(slot) = table.alive_mut(wakeup.process)
        {
            return Turn::Poll(slot.id, slot.body.take());
        }
        drop(whole);
        self.wake(wakeup);
        Turn::Woke
    }

    #[inline(always)]
    fn advance(&self, due: Instant, ticket: u64) {
        self.now.set(due.time());
        self.last_fired.set(ticket);
    }

    /// Fires the timer that `id` has just set, if that is the next thing to happen by `limit`.
    #[inline(always)]
    pub(super) fn fire_unfiled(&self, agenda: &Agenda, id: ProcessId, limit: Instant) -> bool {
        let due = self.unfiled.get();
        let is_next = due != Instant::END
            && agenda.table.line_is_empty()
            && agenda.timers.would_lead(due)
            && due <= limit
            && agenda.settling.is_empty()
            && agenda.table.get(id).is_some();
        if is_next {
            self.unfiled.set(Instant::END);
            self.advance(due, self.last_set.get());
        }
        is_next
    }

    /// Returns a body to its slot after a poll, files its timer, and so makes `agenda` whole.
    #[inline(always)]
    pub(super) fn suspend<'a>(
        &'a self,
        mut agenda: RefMut<'a, Agenda>,
        id: ProcessId,
        body: BoxedBody,
    ) -> RefMut<'a, Agenda> {
        let Agenda { table, timers, .. } = &mut *agenda;
        let Some(slot) = table.get_mut(id) else {
            // It cancelled itself.
            drop(agenda);
            body::discard(body);
            return self.whole_agenda();
        };
        slot.put_body(body);
        if let Some(entry) = self.take_unfiled(id) {
            timers.file(Some(slot), entry, id);
        }
        agenda
    }

    /// As `end`, with a short cut for a process that nothing refers to: its slot keeps the body.
    /// Returns the whole agenda.
    #[inline(always)]
    pub(super) fn recycle(&self, id: ProcessId, body: BoxedBody) -> RefMut<'_, Agenda> {
        let mut agenda = self.agenda_with_mail();
        let body = match self.unfiled.get() {
            Instant::END => agenda.table.recycle(id, body),
            _ => Err(body),
        };
        let Err(body) = body else { return agenda };
        drop(agenda);
        self.end(id, Some(body));
        self.whole_agenda()
    }

    /// Notes that a process's handle is gone, and drops any result that was kept for it.
    #[inline(never)]
    pub(super) fn detach(&self, id: ProcessId) {
        let mut agenda = self.agenda.borrow_mut();
        let Some(slot) = agenda.table.get_mut(id) else { return };
        slot.has_handle = false;
        if slot.status == Status::Ended {
            drop(agenda);
            self.end(id, None);
        }
    }

    /// Ends a process. `result` is its finished body, which is kept if a handle may ask for it.
    pub(super) fn end(&self, id: ProcessId, result: Option<BoxedBody>) {
        let mut guard = self.whole_agenda();
        let agenda = &mut *guard;
        let Some(slot) = agenda.table.get_mut(id) else {
            drop(guard);
            return;
        };
        if slot.is_alive() {
            self.tell(|| if result.is_some() { Fact::Finished(id) } else { Fact::Cancelled(id) });
        }
        if slot.timer != 0 {
            agenda.timers.orphan(mem::take(&mut slot.timer));
        }
        if slot.has_handle && result.is_some() {
            slot.status = Status::Ended;
            slot.body = result;
            let rest = slot
                .extra
                .as_mut()
                .map(|extra| (extra.joiners.drain(), mem::take(&mut extra.interrupts)));
            drop(guard);
            if let Some((joiners, _undelivered)) = rest {
                joiners.for_each(|wakeup| self.wake(wakeup));
            }
        } else {
            let (body, extra) = (slot.body.take(), slot.extra.take());
            agenda.table.vacate(id.slot());
            drop(guard);
            let _woken_last = Joiners(self, extra);
            drop((body, result));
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

/// Wakes those who wait for a process when it drops, so that a panicking destructor cannot strand them.
struct Joiners<'a>(&'a Kernel, Option<Box<Extra>>);

impl Drop for Joiners<'_> {
    fn drop(&mut self) {
        if let Some(extra) = &mut self.1 {
            extra.joiners.drain().for_each(|wakeup| self.0.wake(wakeup));
        }
    }
}
