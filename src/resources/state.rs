//! A value that processes can wait on.

use std::mem;
use std::rc::Rc;

use super::condition::{Until, Watched};
use super::shared::{Kind, Shared, handle};
use crate::engine::{Change, Env, Noun, Snapshot, WaitKind};

/// A shared value. Processes wait until a predicate on it holds, with no polling.
///
/// Predicates are tested at each change, so a watcher wakes even if the value changes back before
/// it resumes. Watchers wake in the order they came.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn heater(env: Env, degrees: State<f64>) {
///     loop {
///         env.timeout(1.0).await;
///         degrees.update(|degrees| *degrees += 10.0);
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let degrees = State::new(&sim.env(), 20.0);
/// sim.env().spawn(heater(sim.env(), degrees.clone()));
/// sim.block_on(degrees.until(|&degrees| degrees >= 100.0))?;
/// assert_eq!(sim.now(), 8.0);
/// # Ok::<(), Stalled>(())
/// ```
///
/// # Panics
///
/// If a closure given to a state uses that same state.
pub struct State<T: 'static>(Rc<Shared<Watched<T>>>);

handle!(State<T>);

impl<T> State<T> {
    /// A state that starts at `value`.
    pub fn new(env: &Env, value: T) -> Self {
        Self(Shared::new(env, |id| Watched::new(env, id, value)))
    }

    pub(crate) fn hidden(self) -> Self {
        self.0.hide();
        self
    }

    /// A copy of the value.
    pub fn get(&self) -> T
    where
        T: Clone,
    {
        self.with(T::clone)
    }

    /// Reads the value in place.
    pub fn with<R>(&self, read: impl FnOnce(&T) -> R) -> R {
        let value = Rc::clone(&self.0.state().value);
        read(&value.try_borrow().unwrap_or_else(|_| self.0.reentered()))
    }

    /// Replaces the value, and wakes those whose predicate now holds.
    pub fn set(&self, value: T) {
        self.update(|old| mem::replace(old, value));
    }

    /// Changes the value in place, and wakes those whose predicate now holds.
    pub fn update<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let value = Rc::clone(&self.0.state().value);
        let result = change(&mut value.try_borrow_mut().unwrap_or_else(|_| self.0.reentered()));
        self.0.env.tell(self.0.id, || Change::Signalled);
        let satisfied = self.0.state().notify(&self.0.env);
        drop(satisfied);
        result
    }

    /// Waits until `predicate` holds. It is ready at once if it already does.
    pub fn until(&self, predicate: impl FnMut(&T) -> bool + 'static) -> Until<T> {
        Until::new(self.0.clone(), Box::new(predicate))
    }
}

impl<T: 'static> Kind for Watched<T> {
    const NOUN: Noun = Noun::State;

    fn snapshot(&self) -> Snapshot {
        Snapshot::of(self.watchers.waiters(|_| WaitKind::Condition))
    }

    fn introduce(&self, env: &Env) {
        self.watchers.introduce(env);
    }
}

impl<T> AsMut<Self> for Watched<T> {
    fn as_mut(&mut self) -> &mut Self {
        self
    }
}
