//! Handles to processes.

use std::any::Any;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use futures::future::FusedFuture;

use super::env::Env;
use super::facts::Fact;
use super::interrupt;
use super::kernel::Kernel;
use super::name::Name;
use super::stall::Wait;
use super::survey::waits_of;
use super::table::{ProcessId, Slot};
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
    env: Env,
    join: Join,
    output: PhantomData<fn() -> T>,
}

impl<T> Process<T> {
    #[inline]
    pub(super) fn new(env: Env, id: ProcessId) -> Self {
        Self { env, join: Join::new(id), output: PhantomData }
    }

    /// Names the process in reports and panics.
    ///
    /// By default it has the name of its async fn and its place in the order of spawning.
    pub fn named(self, name: impl fmt::Display) -> Self {
        let name = Rc::from(name.to_string());
        if let Some(slot) = self.env.kernel.agenda.borrow_mut().table.get_mut(self.join.id) {
            slot.extra().name = Some(name);
            self.env.kernel.tell(|| Fact::Named(slot.id, slot.name()));
        }
        self
    }

    /// The process's name.
    pub fn name(&self) -> String {
        self.reference().name()
    }

    /// Whether the process has yet to end.
    pub fn is_alive(&self) -> bool {
        is_alive(&self.env, self.join.id)
    }

    /// Sends `cause` to the process's [`interruptible`](Env::interruptible) sections, and says
    /// whether it was alive to receive it.
    pub fn interrupt(&self, cause: impl Any) -> bool {
        interrupt::send(&self.env, self.join.id, cause)
    }

    /// What it waits for, timers included. A race or a deadline makes several waits. There are none
    /// if it is running, is about to, or has ended.
    ///
    /// It looks through the whole simulation, so it is for finding faults, not for a model's logic.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let nap = sim.env().spawn(sim.env().timeout(8.0)).named("cat");
    /// sim.run_until(1.0);
    /// assert_eq!(nap.waiting_for()[0].to_string(), "cat waits until 8");
    /// ```
    pub fn waiting_for(&self) -> Vec<Wait> {
        waits_of(&self.env.kernel, self.join.id)
    }

    /// A reference that can be cloned and handed round.
    pub fn reference(&self) -> ProcessRef {
        let (env, id) = (&self.env, self.join.id);
        let gone = || ProcessRef::new(env.clone(), id, Name::Given(ENDED.into()));
        env.process_ref(id).unwrap_or_else(gone)
    }

    /// Stops the process at once and drops all that it holds.
    ///
    /// A process that cancels itself runs on to its next wait.
    pub fn cancel(self) {
        self.env.kernel.end(self.join.id, None);
    }
}

/// What stands for a process whose name has gone with it.
pub(super) const ENDED: &str = "a process that has ended";

impl<T: 'static> Future for Process<T> {
    type Output = T;

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<T> {
        let Self { env, join, .. } = self.get_mut();
        ready!(join.poll(env, cx));
        let mut output = None::<T>;
        if let Some(Slot { body: Some(body), .. }) =
            env.kernel.agenda.borrow_mut().table.get_mut(join.id)
        {
            body.as_mut().take_output(&mut output);
        }
        let Some(output) = output else {
            env.misuse(format_args!(
                "the awaited process has no result: it panicked, its simulation is gone, \
                 or its result was already taken"
            ))
        };
        env.kernel.end(join.id, None);
        Poll::Ready(output)
    }
}

impl<T: 'static> FusedFuture for Process<T> {
    fn is_terminated(&self) -> bool {
        self.join.done
    }
}

impl<T> Drop for Process<T> {
    #[inline(always)]
    fn drop(&mut self) {
        self.join.stop(&self.env);
        self.env.kernel.detach(self.join.id);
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

    /// As [`Process::waiting_for`].
    pub fn waiting_for(&self) -> Vec<Wait> {
        waits_of(&self.env.kernel, self.id)
    }

    /// Waits until the process has finished or been cancelled.
    pub fn ended(&self) -> Ended {
        Ended { env: self.env.clone(), join: Join::new(self.id) }
    }
}

impl PartialEq for ProcessRef {
    fn eq(&self, other: &Self) -> bool {
        self.id == other.id && Rc::ptr_eq(&self.env.kernel, &other.env.kernel)
    }
}

impl Eq for ProcessRef {}

impl Hash for ProcessRef {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.id.hash(state);
    }
}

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
    join: Join,
}

impl Future for Ended {
    type Output = ();

    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { env, join } = self.get_mut();
        join.poll(env, cx)
    }
}

impl FusedFuture for Ended {
    fn is_terminated(&self) -> bool {
        self.join.done
    }
}

impl Drop for Ended {
    fn drop(&mut self) {
        self.join.stop(&self.env);
    }
}

/// A wait for a process to end.
#[derive(Debug)]
struct Join {
    id: ProcessId,
    watch: Option<Watch>,
    done: bool,
}

impl Join {
    #[inline(always)]
    fn new(id: ProcessId) -> Self {
        Self { id, watch: None, done: false }
    }

    fn poll(&mut self, env: &Env, cx: &Context<'_>) -> Poll<()> {
        let Self { id, watch, done } = self;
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

    #[inline(always)]
    fn stop(&self, env: &Env) {
        if let Some(watch) = self.watch {
            stop_joining(&env.kernel, self.id, watch);
        }
    }
}

#[cold]
#[inline(never)]
fn stop_joining(kernel: &Kernel, target: ProcessId, watch: Watch) {
    if let Some(slot) = kernel.agenda.borrow_mut().table.alive_mut(target) {
        slot.extra().joiners.forget(watch);
        kernel.tell(|| Fact::StopsJoining { target, watch });
    }
}
