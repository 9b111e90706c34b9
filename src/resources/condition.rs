//! Waiting until a predicate holds, for states and containers alike.

use std::cell::{RefCell, RefMut};
use std::rc::Rc;
use std::task::{Context, Poll};

use super::shared::{Kind, Shared};
use super::wait_list::{Ticket, WaitList};
use super::waiting::{Operation, Start, Waiting, leaf_future};
use crate::engine::{Env, PrimitiveId, Want};

pub(super) type Predicate<T> = Box<dyn FnMut(&T) -> bool>;

/// A value and those who wait for it to satisfy their predicates.
pub(super) struct Watched<T> {
    /// Borrowed apart: changing it may cancel a process, whose watch then leaves the list.
    pub(super) value: Rc<RefCell<T>>,
    pub(super) watchers: WaitList<Predicate<T>, ()>,
}

impl<T> Watched<T> {
    pub(super) fn new(env: &Env, id: PrimitiveId, value: T) -> Self {
        Self {
            value: Rc::new(RefCell::new(value)),
            watchers: WaitList::new(env, id, |_| Want::Condition),
        }
    }

    /// Wakes those whose predicate now holds, and returns the predicates to be dropped.
    pub(super) fn notify(&mut self, env: &Env) -> Vec<Predicate<T>> {
        self.watchers.serve_all(env, |holds| holds(&self.value.borrow()))
    }
}

/// A primitive that has a watched value.
pub(super) trait Watchable<T> {
    fn watched(&self) -> (&Env, RefMut<'_, Watched<T>>);
}

impl<T, K: Kind + AsMut<Watched<T>>> Watchable<T> for Shared<K> {
    fn watched(&self) -> (&Env, RefMut<'_, Watched<T>>) {
        (&self.env, RefMut::map(self.state(), K::as_mut))
    }
}

/// The future of [`State::until`](crate::State::until) and
/// [`Container::until`](crate::Container::until).
///
/// # Cancel safety
///
/// Dropping it stops the watch and nothing else.
#[must_use = "waiting does nothing unless it is awaited"]
pub struct Until<T: 'static>(Waiting<Watch<T>>);

leaf_future!(Until<T> => ());

impl<T> Until<T> {
    pub(super) fn new(subject: Rc<dyn Watchable<T>>, predicate: Predicate<T>) -> Self {
        Self(Waiting::new(Watch { subject, predicate: Some(predicate) }))
    }
}

struct Watch<T> {
    subject: Rc<dyn Watchable<T>>,
    predicate: Option<Predicate<T>>,
}

impl<T> Operation for Watch<T> {
    type Output = ();

    fn start(&mut self, cx: &Context<'_>) -> Start<()> {
        let (env, mut watched) = self.subject.watched();
        match self.predicate.take_if(|holds| !holds(&watched.value.borrow())) {
            Some(predicate) => Start::Queued(watched.watchers.join(env, cx, predicate)),
            None => Start::Done(()),
        }
    }

    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<()> {
        let (env, mut watched) = self.subject.watched();
        watched.watchers.collect(env, cx, ticket)
    }

    fn abandon(&mut self, ticket: Ticket) {
        let (env, mut watched) = self.subject.watched();
        self.predicate = watched.watchers.withdraw(env, ticket);
    }
}
