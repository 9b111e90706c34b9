//! What a model's stations share: the count of its customers, and who hears of them.

use std::cell::{Cell, OnceCell, RefCell};
use std::rc::Rc;

use super::record::Record;
use crate::engine::Env;
use crate::resources::Event;

type Listener = Box<dyn FnMut(Record)>;

#[derive(Default)]
pub(super) struct Customers {
    numbered: Cell<u64>,
    /// The sources that may yet send someone, and the customers who have yet to leave. Servers
    /// stop going away when there are none, so that a run can end.
    unfinished: Cell<u64>,
    end: OnceCell<Event>,
    listeners: RefCell<Vec<Listener>>,
}

impl Customers {
    #[inline]
    pub(super) fn next_number(&self) -> u64 {
        self.numbered.replace(self.numbered.get() + 1)
    }

    #[inline]
    pub(super) fn enrol(self: &Rc<Self>) -> Unfinished {
        self.unfinished.set(self.unfinished.get() + 1);
        Unfinished(Rc::clone(self))
    }

    pub(super) fn have_ended(&self) -> bool {
        self.unfinished.get() == 0
    }

    /// It happens when the last has left.
    pub(super) fn end(&self, env: &Env) -> &Event {
        self.end.get_or_init(|| Event::new(env).named("the last departure"))
    }

    pub(super) fn listen(&self, listener: impl FnMut(Record) + 'static) {
        self.listeners.borrow_mut().push(Box::new(listener));
    }

    #[inline(always)]
    pub(super) fn tell(&self, record: &Record) {
        if !self.listeners.borrow().is_empty() {
            self.tell_each(record);
        }
    }

    #[inline(never)]
    fn tell_each(&self, record: &Record) {
        self.listeners.borrow_mut().iter_mut().for_each(|listener| listener(*record));
    }
}

/// Counts a source or a customer as unfinished until it drops.
pub(super) struct Unfinished(Rc<Customers>);

impl Drop for Unfinished {
    #[inline]
    fn drop(&mut self) {
        if self.0.unfinished.replace(self.0.unfinished.get() - 1) == 1 {
            self.0.end.get().into_iter().for_each(|end| _ = end.try_succeed(()));
        }
    }
}
