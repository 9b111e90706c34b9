//! Handles to processes.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use futures::future::FusedFuture;

use super::env::Env;
use super::interrupt;
use super::name::Name;
use super::observer::Fact;
use super::table::{ProcessId, Slot, Status};
use super::wakeup::Watch;

/// The owner's handle to a process: await it for the result, or drop it to let it run on.
///
/// ```
/// # use simwait::prelude::*;
/// async fn bake(env: Env) -> &'static str {
///     env.timeout(40.0).await;
///     "bread"
/// }
///
/// let mut sim = Simulation::new(1);
/// let oven = sim.env().spawn(bake(sim.env()));
/// assert_eq!(oven.name(), "bake #1");
/// assert_eq!(sim.block_on(oven), Ok("bread"));
/// ```
///
/// For several waiters, hand out [`ProcessRef::ended`], or clones of `process.shared()` if they
/// need the result.
///
/// # Cancel safety
///
/// Dropping the handle does not stop the process, and its result is then dropped. To keep the
/// handle through a lost race, race `&mut process`.
pub struct Process<T> {
    end: Ended,
    output: PhantomData<fn() -> T>,
}

impl<T> Process<T> {
    #[inline]
    pub(super) fn new(env: Env, id: ProcessId) -> Self {
        Self { end: Ended::new(env, id), output: PhantomData }
    }

    /// Names the process in reports and panics.
    ///
    /// By default it has the name of its async fn and its place in the order of spawning.
    pub fn named(self, name: impl AsRef<str>) -> Self {
        let name = Rc::from(name.as_ref());
        if let Some(slot) = self.end.env.kernel.agenda.borrow_mut().table.get_mut(self.end.id) {
            slot.extra().name = Some(name);
            self.end.env.kernel.tell(|| Fact::Named(slot.id, slot.name()));
        }
        self
    }

    /// The process's name.
    pub fn name(&self) -> String {
        self.reference().name()
    }

    /// Whether the process has yet to end.
    pub fn is_alive(&self) -> bool {
        is_alive(&self.end.env, self.end.id)
    }

    /// Sends `cause` to the process's [`interruptible`](Env::interruptible) sections, and says
    /// whether it was alive to receive it.
    pub fn interrupt(&self, cause: impl Any) -> bool {
        interrupt::send(&self.end.env, self.end.id, cause)
    }

    /// A reference that can be cloned and handed round.
    pub fn reference(&self) -> ProcessRef {
        let Ended { env, id, .. } = &self.end;
        let gone = || ProcessRef::new(env.clone(), *id, Name::Given(ENDED.into()));
        env.process_ref(*id).unwrap_or_else(gone)
    }

    /// Stops the process at once and drops all that it holds.
    ///
    /// A process that cancels itself runs on to its next wait.
    pub fn cancel(self) {
        self.end.env.kernel.end(self.end.id, None);
    }
}

/// What stands for a process whose name has gone with it.
pub(super) const ENDED: &str = "a process that has ended";

impl<T: 'static> Future for Process<T> {
    type Output = T;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        ready!(Pin::new(&mut self.end).poll(cx));
        let Ended { env, id, .. } = &self.end;
        let mut output = None::<T>;
        if let Some(Slot { body: Some(body), .. }) =
            env.kernel.agenda.borrow_mut().table.get_mut(*id)
        {
            body.as_mut().take_output(&mut output);
        }
        let Some(output) = output else {
            env.misuse(format_args!(
                "the awaited process has no result: it panicked, its simulation is gone, \
                 or its result was already taken"
            ))
        };
        env.kernel.end(*id, None);
        Poll::Ready(output)
    }
}

impl<T: 'static> FusedFuture for Process<T> {
    fn is_terminated(&self) -> bool {
        self.end.is_terminated()
    }
}

impl<T> Drop for Process<T> {
    #[inline]
    fn drop(&mut self) {
        let kernel = &self.end.env.kernel;
        let mut agenda = kernel.agenda.borrow_mut();
        let Some(slot) = agenda.table.get_mut(self.end.id) else { return };
        slot.has_handle = false;
        if slot.status == Status::Ended {
            drop(agenda);
            self.end.discard_result();
        }
    }
}

impl<T> fmt::Debug for Process<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Process").field(&self.name()).finish()
    }
}

/// A cloneable reference to a process, from [`Process::reference`] or [`Env::current_process`].
///
/// References are equal if they name the same process.
#[derive(Clone)]
pub struct ProcessRef {
    env: Env,
    id: ProcessId,
    last_name: Name,
}

impl ProcessRef {
    pub(super) fn new(env: Env, id: ProcessId, last_name: Name) -> Self {
        Self { env, id, last_name }
    }

    /// The process's name.
    pub fn name(&self) -> String {
        let current = self.env.kernel.agenda.borrow().table.get(self.id).map(Slot::name);
        current.as_ref().unwrap_or(&self.last_name).to_string()
    }

    /// Whether the process has yet to end.
    pub fn is_alive(&self) -> bool {
        is_alive(&self.env, self.id)
    }

    /// As [`Process::interrupt`].
    pub fn interrupt(&self, cause: impl Any) -> bool {
        interrupt::send(&self.env, self.id, cause)
    }

    /// Waits until the process has finished or been cancelled.
    pub fn ended(&self) -> Ended {
        Ended::new(self.env.clone(), self.id)
    }
}

impl PartialEq for ProcessRef {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && Rc::ptr_eq(&self.env.kernel, &other.env.kernel)
    }
}

impl Eq for ProcessRef {}

impl fmt::Debug for ProcessRef {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("ProcessRef").field(&self.name()).finish()
    }
}

fn is_alive(env: &Env, id: ProcessId) -> bool {
    env.kernel.agenda.borrow().table.get(id).is_some_and(Slot::is_alive)
}

/// The future of [`ProcessRef::ended`].
///
/// # Cancel safety
///
/// Dropping it affects neither the process nor the others who wait for it.
#[derive(Debug)]
#[must_use = "waiting does nothing unless it is awaited"]
pub struct Ended {
    env: Env,
    id: ProcessId,
    watch: Option<Watch>,
    done: bool,
}

impl Ended {
    #[inline]
    fn new(env: Env, id: ProcessId) -> Self {
        Self { env, id, watch: None, done: false }
    }

    #[cold]
    fn discard_result(&self) {
        self.env.kernel.end(self.id, None);
    }

    #[inline(never)]
    fn stop_watching(&self, watch: Watch) {
        if let Some(slot) = self.env.kernel.agenda.borrow_mut().table.alive_mut(self.id) {
            slot.extra().joiners.forget(watch);
            self.env.kernel.tell(|| Fact::StopsJoining { target: self.id, watch });
        }
    }
}

impl Future for Ended {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { env, id, watch, done } = self.get_mut();
        if let Some(slot) = env.kernel.agenda.borrow_mut().table.alive_mut(*id) {
            let was_watching = watch.is_some();
            slot.extra().joiners.watch(watch, env.wakeup(cx), env.now());
            if let Some(watch) = watch.filter(|_| !was_watching) {
                env.kernel.tell(|| Fact::Joins { target: *id, watch, process: env.running() });
            }
            return Poll::Pending;
        }
        (*watch, *done) = (None, true);
        Poll::Ready(())
    }
}

impl FusedFuture for Ended {
    fn is_terminated(&self) -> bool {
        self.done
    }
}

impl Drop for Ended {
    #[inline]
    fn drop(&mut self) {
        if let Some(watch) = self.watch {
            self.stop_watching(watch);
        }
    }
}
