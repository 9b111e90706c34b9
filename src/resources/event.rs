//! Something that happens once, with a value.

use std::rc::Rc;
use std::task::{Context, Poll};

use super::shared::{Kind, Shared, handle};
use super::wait_list::{Ticket, WaitList};
use super::waiting::{Operation, Start, Waiting, leaf_future};
use crate::engine::{Change, Env, Noun, Snapshot, WaitKind, Want};

/// Something that happens once. Every waiter, early or late, gets a clone of its value.
///
/// Waiters wake in the order they came. For an event that can fail, make the value a `Result`.
///
/// ```
/// use simwait::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let bell = Event::new(&sim.env());
/// let pupil = sim.env().spawn(bell.wait());
/// sim.run_until(45.0);
/// bell.succeed("break");
/// assert_eq!(sim.block_on(pupil), Ok("break"));
/// ```
pub struct Event<T: 'static = ()>(Rc<Shared<Signal<T>>>);

handle!(Event<T>);

struct Signal<T> {
    value: Option<T>,
    waiters: WaitList<(), ()>,
}

impl<T> Event<T> {
    /// An event that has yet to happen.
    pub fn new(env: &Env) -> Self {
        let waiters = |id| WaitList::new(env, id, |()| Want::Event);
        Self(Shared::new(env, |id| Signal { value: None, waiters: waiters(id) }))
    }

    /// Makes it happen, and wakes all who wait.
    ///
    /// # Panics
    ///
    /// If it has happened already.
    #[track_caller]
    pub fn succeed(&self, value: T) {
        if self.try_succeed(value).is_err() {
            self.0.env.misuse(format_args!(
                "{} has already happened: make a new event, or use try_succeed",
                self.name()
            ));
        }
    }

    /// Makes it happen unless it has already.
    ///
    /// # Errors
    ///
    /// Hands `value` back if the event has one already.
    pub fn try_succeed(&self, value: T) -> Result<(), T> {
        let mut signal = self.0.state();
        if signal.value.is_some() {
            return Err(value);
        }
        signal.value = Some(value);
        self.0.env.tell(self.0.id, || Change::Signalled);
        signal.waiters.serve_all(&self.0.env, |()| true);
        Ok(())
    }

    /// Whether it has happened.
    pub fn has_happened(&self) -> bool {
        self.0.state().value.is_some()
    }
}

impl<T: Clone> Event<T> {
    /// Its value, if it has happened.
    pub fn value(&self) -> Option<T> {
        self.0.state().value.clone()
    }

    /// Waits until it has happened. It is ready at once if it already has.
    pub fn wait(&self) -> EventWait<T> {
        EventWait(Waiting::new(Listen(self.clone())))
    }
}

impl<T: 'static> Kind for Signal<T> {
    const NOUN: Noun = Noun::Event;

    fn snapshot(&self) -> Snapshot {
        Snapshot::of(self.waiters.waiters(|()| WaitKind::Event))
    }

    fn introduce(&self, env: &Env) {
        self.waiters.introduce(env);
    }
}

/// The future of [`Event::wait`].
///
/// # Cancel safety
///
/// Dropping it loses nothing: the event keeps its value for every later wait.
#[must_use = "waiting does nothing unless it is awaited"]
pub struct EventWait<T: Clone + 'static>(Waiting<Listen<T>>);

leaf_future!(EventWait<T: Clone> => T);

struct Listen<T: 'static>(Event<T>);

impl<T: Clone> Operation for Listen<T> {
    type Output = T;

    fn start(&mut self, cx: &Context<'_>) -> Start<T> {
        let shared = &self.0.0;
        let join = || Start::Queued(shared.state().waiters.join(&shared.env, cx, ()));
        self.0.value().map_or_else(join, Start::Done)
    }

    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<T> {
        let shared = &self.0.0;
        let woken = shared.state().waiters.collect(&shared.env, cx, ticket);
        woken.map(|()| self.0.value().expect("waiters are served once there is a value"))
    }

    fn abandon(&mut self, ticket: Ticket) {
        let shared = &self.0.0;
        shared.state().waiters.leave(&shared.env, ticket);
    }
}
