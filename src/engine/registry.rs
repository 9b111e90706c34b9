//! The engine's view of resources: what to reset after the warm-up, and whom to ask in a stall.

use std::cell::{Cell, RefCell};
use std::rc::{Rc, Weak};

use super::stall::WaitKind;
use super::table::ProcessId;

/// Something that processes wait for.
pub(crate) trait Primitive {
    fn name(&self) -> String;
    fn reset_stats(&self);
    fn snapshot(&self) -> Snapshot;
    /// Tells observers that it is there, and who holds it and waits for it.
    fn introduce(&self);
}

/// A primitive's place in the order of creation, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PrimitiveId(pub(crate) u64);

pub(crate) struct Snapshot {
    pub(crate) waiters: Vec<Waiter>,
    pub(crate) holders: Vec<ProcessId>,
    /// Whether it can come free with no holder's help, as at a change of shift.
    pub(crate) frees_itself: bool,
}

impl Snapshot {
    /// For something that nobody holds.
    pub(crate) fn of(waiters: impl Iterator<Item = Waiter>) -> Self {
        Self { waiters: waiters.collect(), holders: Vec::new(), frees_itself: false }
    }
}

pub(crate) struct Waiter {
    pub(crate) process: ProcessId,
    pub(crate) since: f64,
    pub(crate) kind: WaitKind,
}

#[derive(Default)]
pub(super) struct Registry {
    primitives: RefCell<Vec<Weak<dyn Primitive>>>,
    created: Cell<u64>,
}

impl Registry {
    pub(super) fn next_id(&self) -> PrimitiveId {
        self.created.set(self.created.get() + 1);
        PrimitiveId(self.created.get())
    }

    pub(super) fn add(&self, primitive: Weak<dyn Primitive>) {
        let mut primitives = self.primitives.borrow_mut();
        // A model may make an event per customer, so forget the dead before growing.
        if primitives.len() == primitives.capacity() {
            primitives.retain(|known| known.strong_count() > 0);
            let live = primitives.len();
            primitives.reserve(live.max(8));
        }
        primitives.push(primitive);
    }

    pub(super) fn live(&self) -> Vec<Rc<dyn Primitive>> {
        self.primitives.borrow().iter().filter_map(Weak::upgrade).collect()
    }
}
