//! Units that processes take turns to hold.

mod holders;
mod order;
mod permit;
mod pool;
mod request;
mod shifts;

use std::cell::RefMut;
use std::rc::Rc;

pub use self::order::Order;
pub use self::permit::{Hold, Permit, Preempted};
use self::pool::{Claim, Pool};
pub use self::request::{BoundedRequest, QueueFull, Request};
pub use self::shifts::{Shifts, ShiftsError};
use super::shared::{Kind, Shared, handle};
use super::stats::ResourceStats;
use crate::engine::{Env, ProcessRef, Want};

/// A number of like units, such as clerks or trunks, that processes hold for a while.
///
/// Requests are served by priority, then by key, then in the order they came. Only the head of the
/// queue is ever served, so a small request does not pass a large one, and nobody sees a free unit
/// that the head could use. See [`Request`] for priorities, several units and preemption.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn customer(env: Env, desk: Resource) {
///     let _clerk = desk.request().await;
///     env.timeout(4.0).await;
/// } // the permit drops here, and the next in line has the clerk
///
/// let mut sim = Simulation::new(1);
/// let desk = Resource::new(&sim.env(), 1).named("desk");
/// for _ in 0..3 {
///     sim.env().spawn(customer(sim.env(), desk.clone()));
/// }
/// sim.run();
/// assert_eq!((sim.now(), desk.stats().mean_wait()), (12.0, 4.0));
/// ```
///
/// # Cancel safety
///
/// A request that is dropped never keeps a unit: see [`Request`].
pub struct Resource(Rc<Shared<Pool>>);

handle!(Resource);

impl Resource {
    pub(crate) fn id(&self) -> crate::engine::PrimitiveId {
        self.0.id
    }
}

impl Resource {
    /// A resource of `capacity` units, which may be zero.
    pub fn new(env: &Env, capacity: usize) -> Self {
        Self(Shared::new(env, |id| Pool::new(env, id, capacity)))
    }

    /// Sets the order among later requests of equal priority and key.
    ///
    /// [`Order::Random`] draws from a stream named after the resource, so name it first.
    #[must_use]
    pub fn ordered(self, order: Order) -> Self {
        self.0.state().turns.set(order, || self.0.env.rng(&format!("{}.order", self.name())));
        self
    }

    /// Makes the capacity follow `shifts`, from now on and over and over.
    ///
    /// A change of shift takes effect before any request or release at its instant. Shifts keep a
    /// run going only while someone waits whom a later shift could serve.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let day = Shifts::new([(8.0, 0), (10.0, 3), (6.0, 0)])?;
    /// let clerks = Resource::new(&sim.env(), 0).with_shifts(day);
    /// sim.env().spawn(clerks.request());
    /// sim.run();
    /// assert_eq!((sim.now(), clerks.capacity()), (8.0, 3));
    /// # Ok::<(), simwait::ShiftsError>(())
    /// ```
    ///
    /// The capacity that it was made with no longer counts.
    #[must_use]
    pub fn with_shifts(self, shifts: Shifts) -> Self {
        let (env, mut pool) = self.open();
        pool.follow(env, shifts, Rc::downgrade(&self.0));
        drop(pool);
        self
    }

    /// Waits for a unit. The request joins the queue when it is first polled.
    #[inline]
    pub fn request(&self) -> Request {
        Request::new(self.clone())
    }

    /// Takes a unit if a plain [`request`](Self::request) would be served at once.
    ///
    /// For a priority or several units, await a request with [`max_queue(0)`](Request::max_queue).
    #[inline]
    pub fn try_request(&self) -> Option<Permit> {
        let (env, mut pool) = self.open();
        let holder = pool
            .admit_now(env, &Claim::ONE)
            .inspect_err(|_| pool.queue.refuse(env, Want::Units(1)));
        Some(Permit::new(self.clone(), holder.ok()?))
    }

    /// How many units there are.
    pub fn capacity(&self) -> usize {
        self.view().1.capacity
    }

    /// Changes the number of units, until the next shift if there are shifts.
    ///
    /// Raising it serves those who now fit. Lowering it evicts no one.
    pub fn set_capacity(&self, capacity: usize) {
        let (env, mut pool) = self.open();
        pool.set_capacity(env, capacity);
    }

    /// How many units are held.
    pub fn in_use(&self) -> usize {
        self.view().1.in_use
    }

    /// The processes that hold units, longest first.
    ///
    /// A permit counts for the process that obtained it, or that last awaited its `hold`.
    pub fn holders(&self) -> Vec<ProcessRef> {
        let (env, pool) = self.view();
        pool.holders.processes().into_iter().filter_map(|id| env.process_ref(id)).collect()
    }

    /// How many requests wait.
    pub fn queue_len(&self) -> usize {
        self.view().1.queue.len()
    }

    /// Its statistics up to now.
    pub fn stats(&self) -> ResourceStats {
        let (env, pool) = self.view();
        pool.stats(env.now())
    }

    /// The pool, to be read.
    fn view(&self) -> (&Env, RefMut<'_, Pool>) {
        let (env, mut pool) = self.0.open();
        pool.refresh(env);
        (env, pool)
    }

    /// The pool, with any change of shift that is due already made.
    #[inline]
    fn open(&self) -> (&Env, RefMut<'_, Pool>) {
        let (env, mut pool) = self.0.open();
        pool.catch_up(env);
        (env, pool)
    }
}
