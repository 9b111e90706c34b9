//! Holding units, and losing them to a preemption.

use std::error::Error;
use std::fmt;
use std::pin::Pin;
use std::rc::Rc;
use std::task::{Context, Poll, ready};

use futures::future::FusedFuture;

use super::Resource;
use super::holders::Eviction;
use crate::engine::{Change, ProcessId, ProcessRef, Timeout, Watch};

/// Units of a [`Resource`]. Dropping the permit releases them.
///
/// Bind it to a name such as `_clerk`: `let _ = …` would drop it at once.
///
/// ```
/// # use simwait::prelude::*;
/// let desk = Resource::new(&Simulation::new(1).env(), 1);
/// let clerk = desk.try_request().unwrap();
/// assert_eq!(desk.in_use(), 1);
/// drop(clerk);
/// assert_eq!(desk.in_use(), 0);
/// ```
///
/// A lint of the compiler's catches that slip:
///
/// ```compile_fail
/// #![deny(let_underscore_drop)]
/// async fn customer(desk: simwait::Resource) {
///     let _ = desk.request().await;
/// }
/// ```
#[must_use = "the units are released as soon as the permit is dropped: write `let _permit = …`, not `let _ = …`"]
pub struct Permit {
    resource: Resource,
    holder: usize,
}

impl Permit {
    #[inline]
    pub(super) fn new(resource: Resource, holder: usize) -> Self {
        Self { resource, holder }
    }

    /// Keeps the units for `duration`, or until they are preempted.
    ///
    /// A hold that ends at the very instant of the preemption succeeds. The permit is not released
    /// when the hold ends, but when it is dropped. Where nobody preempts, a plain
    /// [`timeout`](crate::Env::timeout) does as well.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// async fn job(cpu: Resource, mut work: f64) {
    ///     while let Err(preempted) = cpu.request().await.hold(work).await {
    ///         work = preempted.remaining();
    ///     }
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let cpu = Resource::new(&sim.env(), 1);
    /// sim.env().spawn(job(cpu.clone(), 10.0));
    /// sim.run_until(4.0);
    /// sim.block_on(async { cpu.request().priority(-1).preempt().await.hold(3.0).await })?.unwrap();
    /// sim.run();
    /// assert_eq!(sim.now(), 13.0);
    /// # Ok::<(), Stalled>(())
    /// ```
    ///
    /// # Panics
    ///
    /// If `duration` is negative or NaN.
    #[track_caller]
    pub fn hold(&self, duration: f64) -> Hold {
        let env = &self.resource.0.env;
        Hold {
            timer: env.timeout(duration),
            start: env.now(),
            duration,
            was_preempted: self.is_preempted(),
            serial: self.resource.0.state().holders.get(self.holder).serial,
            resource: self.resource.clone(),
            holder: self.holder,
            watch: None,
        }
    }

    /// How many units it holds: none once it has been preempted.
    pub fn units(&self) -> usize {
        self.resource.view().1.holders.get(self.holder).units
    }

    /// Whether its units have been taken by a preemption.
    pub fn is_preempted(&self) -> bool {
        self.resource.view().1.holders.is_evicted(self.holder)
    }
}

impl Drop for Permit {
    #[inline]
    fn drop(&mut self) {
        let (env, mut pool) = self.resource.open();
        pool.release(env, self.holder);
    }
}

impl fmt::Debug for Permit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Permit").field(&self.resource).finish()
    }
}

/// The future of [`Permit::hold`].
///
/// To watch for a preemption during other work, race that work against `hold(f64::INFINITY)`.
///
/// # Cancel safety
///
/// Dropping it keeps the permit, and a later hold still learns of a preemption. If the permit is
/// dropped first, the hold goes on as a plain timeout.
#[derive(Debug)]
#[must_use = "a hold does nothing unless it is awaited"]
pub struct Hold {
    timer: Timeout,
    start: f64,
    duration: f64,
    was_preempted: bool,
    resource: Resource,
    holder: usize,
    serial: u64,
    watch: Option<Watch>,
}

impl Hold {
    /// The preemption that cuts this hold short; or, failing that, asks to be told of one.
    fn preemption(&mut self, cx: &Context<'_>) -> Option<Preempted> {
        let (env, mut pool) = self.resource.open();
        let (holder, notes) = pool.holders.with_notes(self.holder, self.serial)?;
        let Some(eviction) = &notes.eviction else {
            // The permit may have been handed on since it was granted.
            if ![ProcessId::NONE, holder.process].contains(&env.running()) {
                holder.process = env.running();
                let change = || Change::HandedOn { holder: self.holder, to: holder.process };
                env.tell(self.resource.0.id, change);
            }
            notes.holds.watch(&mut self.watch, env.wakeup(cx), env.now());
            return None;
        };
        if eviction.at >= self.timer.deadline() && !self.was_preempted {
            return None;
        }
        let remaining = if eviction.at <= self.start {
            self.duration
        } else {
            self.timer.deadline() - eviction.at
        };
        let resource = SameResource(self.resource.clone());
        Some(Preempted {
            resource,
            eviction: eviction.clone(),
            held_since: holder.since,
            remaining,
        })
    }

    fn stop_watching(&mut self) {
        if let Some(watch) = self.watch.take()
            && let Some((_, notes)) =
                self.resource.0.state().holders.with_notes(self.holder, self.serial)
        {
            notes.holds.forget(watch);
        }
    }
}

impl Future for Hold {
    type Output = Result<(), Preempted>;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        let preemption = self.preemption(cx);
        if preemption.is_none() {
            ready!(Pin::new(&mut self.timer).poll(cx));
        }
        self.timer.cancel();
        self.stop_watching();
        Poll::Ready(preemption.map_or(Ok(()), Err))
    }
}

impl FusedFuture for Hold {
    fn is_terminated(&self) -> bool {
        self.timer.is_terminated()
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        self.stop_watching();
    }
}

/// A [`hold`](Permit::hold) was cut short, and its units are gone.
///
/// Like the handle that it holds, it is not `Send`.
#[derive(Clone, Debug, PartialEq)]
pub struct Preempted {
    resource: SameResource,
    eviction: Eviction,
    held_since: f64,
    remaining: f64,
}

#[derive(Clone, Debug)]
struct SameResource(Resource);

impl PartialEq for SameResource {
    fn eq(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.0.0, &other.0.0)
    }
}

impl Preempted {
    /// The resource whose units were taken.
    pub fn resource(&self) -> &Resource {
        &self.resource.0
    }

    /// How much of the hold was left.
    pub fn remaining(&self) -> f64 {
        self.remaining
    }

    /// The process whose request took the units, or `None` if that was made outside any.
    pub fn by(&self) -> Option<&ProcessRef> {
        self.eviction.by.as_ref()
    }

    /// When the victim was granted the units.
    pub fn held_since(&self) -> f64 {
        self.held_since
    }

    /// When it lost them.
    pub fn time(&self) -> f64 {
        self.eviction.at
    }
}

impl fmt::Display for Preempted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "preempted at time {}", self.time())?;
        if let Some(by) = self.by() {
            write!(f, " by {}", by.name())?;
        }
        write!(f, ", with {} of the hold left", self.remaining)
    }
}

impl Error for Preempted {}
