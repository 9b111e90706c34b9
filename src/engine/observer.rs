//! The hook that observers attach to.
//!
//! It must cost next to nothing while nobody observes. So the engine's own short cuts test for no
//! observer: attaching one closes them, and the facts are told on the general paths.

use std::cell::RefCell;
use std::fmt;
use std::rc::{Rc, Weak};

use super::env::Env;
use super::facts::{Change, Fact, Remark};
use super::kernel::{Agenda, Kernel, Mode};
use super::registry::PrimitiveId;
use super::sight::Sight;
use super::table::ProcessId;

pub(crate) trait Observer {
    /// Says whether it wants more. The simulation is in mid-change, and must not be touched.
    fn observe(&mut self, now: f64, running: ProcessId, fact: &Fact<'_>) -> bool;
}

#[derive(Default)]
pub(super) struct Observers(RefCell<Vec<Weak<RefCell<dyn Observer>>>>);

impl Kernel {
    #[inline(always)]
    pub(super) fn is_observed(&self) -> bool {
        // The benchmark builds a copy with no hook at all, to measure what the hook costs.
        cfg!(not(simwait_no_hook)) && self.mode.get() == Mode::Observed
    }

    #[inline(always)]
    pub(super) fn tell<'a>(&self, fact: impl FnOnce() -> Fact<'a>) {
        if self.is_observed() {
            self.tell_all(&fact());
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_all(&self, fact: &Fact<'_>) {
        let (now, running) = (self.now.get(), self.running.get());
        let mut observers = self.observers.0.borrow_mut();
        observers.retain(|observer| {
            observer.upgrade().is_some_and(|it| it.borrow_mut().observe(now, running, fact))
        });
        if observers.is_empty() {
            self.set_mode(Mode::Plain);
        }
    }

    /// Tells of all that is there already, and takes it off the short cuts.
    fn introduce_all(&self) {
        let mut guard = self.whole_agenda();
        let Agenda { table, timers, .. } = &mut *guard;
        let mut alive: Vec<_> = table.occupied().filter(|slot| slot.is_alive()).collect();
        alive.sort_by_key(|slot| slot.number);
        alive.iter().for_each(|slot| self.tell(|| Fact::Spawned(slot.id, slot.name())));
        for slot in &alive {
            for (watch, process, _) in slot.extra.iter().flat_map(|extra| extra.joiners.iter()) {
                self.tell(|| Fact::Joins { target: slot.id, watch, process });
            }
        }
        let alive: Vec<_> = alive.iter().map(|slot| slot.id.slot()).collect();
        alive.into_iter().for_each(|slot| _ = table[slot].extra());
        for (entry, process) in timers.move_out_of_slots(table) {
            self.tell(|| Fact::TimerSet { ticket: entry.ticket, due: entry.due.time(), process });
        }
        drop(guard);
        self.registry.live().iter().for_each(|primitive| primitive.introduce());
    }
}

impl Env {
    /// Whether a [`Recording`](crate::Recording) is under way, so that a note would be kept.
    #[inline(always)]
    pub fn is_recording(&self) -> bool {
        self.kernel.is_observed()
    }

    /// Adds the model's own words to any [`Recording`](crate::Recording), after the process's name.
    ///
    /// Without a recording it does nothing, and `text` is not even formatted.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let env = Simulation::new(1).env();
    /// env.note(format_args!("orders {} litres", 3000));
    /// ```
    #[inline]
    pub fn note(&self, text: impl fmt::Display) {
        if self.is_recording() {
            let text = text.to_string();
            self.kernel.tell(|| Fact::Note(&text));
        }
    }

    /// Tells any [`Recording`](crate::Recording) that the model's own level `name` is now `value`.
    ///
    /// The timeline draws it with the queues, from its first note on. A value that is not finite
    /// is left out.
    #[inline]
    pub fn note_level(&self, name: &str, value: f64) {
        self.kernel.tell(|| Fact::NotedLevel(name, value));
    }

    pub(crate) fn remark(&self, remark: Remark, sentence: fmt::Arguments<'_>) {
        self.kernel.tell(|| Fact::Remark(remark, sentence));
    }

    pub(crate) fn show(&self, sight: Sight<'_>) {
        self.kernel.tell(|| Fact::Sight(sight));
    }

    #[inline(always)]
    pub(crate) fn tell<'a>(&self, at: PrimitiveId, change: impl FnOnce() -> Change<'a>) {
        self.kernel.tell(|| Fact::At(at, change()));
    }

    /// Tells `observer` of the present state, and then of all that happens until it is dropped.
    pub(crate) fn attach(&self, observer: &Rc<RefCell<impl Observer + 'static>>) {
        let kernel = &self.kernel;
        if self.is_closed() {
            return;
        }
        let observer: Weak<RefCell<dyn Observer>> = Rc::downgrade(observer) as _;
        let others = kernel.observers.0.replace(vec![observer]);
        kernel.set_mode(Mode::Observed);
        kernel.introduce_all();
        kernel.observers.0.borrow_mut().extend(others);
    }
}
