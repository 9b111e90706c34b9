//! Asking for units.

use std::error::Error;
use std::fmt;
use std::task::{Context, Poll};

use super::pool::{Claim, Manner, Place};
use super::{Permit, Resource};
use crate::engine::Want;
use crate::resources::wait_list::{Stage, Ticket, ordered};
use crate::resources::waiting::{Operation, Start, Waiting, leaf_future};

/// The future of [`Resource::request`], and the builder of what it asks for.
///
/// ```
/// # use simwait::prelude::*;
/// # let mut sim = Simulation::new(1);
/// let berths = Resource::new(&sim.env(), 10);
/// let permit = sim.block_on(berths.request().units(7).priority(-1).preempt())?;
/// assert_eq!(permit.units(), 7);
/// # Ok::<(), Stalled>(())
/// ```
///
/// # Cancel safety
///
/// Dropping it leaves the queue. Units that it had been granted go to the next in line, and those
/// behind it are looked at again. Holders that it evicted stay evicted.
///
/// # Panics
///
/// Its builder methods panic once it has been polled. [`set_priority`](Self::set_priority) does not.
#[must_use = "a request does nothing unless it is awaited"]
pub struct Request(Waiting<Ask>);

leaf_future!(Request => Permit);

impl Request {
    #[inline]
    pub(super) fn new(resource: Resource) -> Self {
        Self(Waiting::new(Ask { resource, claim: Claim::ONE }))
    }

    /// Lower priorities are served first. The default is 0.
    #[inline]
    #[track_caller]
    pub fn priority(mut self, priority: i32) -> Self {
        self.claim().ranked(priority != 0).priority = priority;
        self
    }

    /// Changes its priority, even while it waits. It takes the place that it would have had with that
    /// priority from the start, and its wait goes on counting. Once it is granted, this does nothing.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// /// A patient who has waited an hour becomes urgent.
    /// async fn see_a_doctor(env: Env, doctors: Resource) -> Permit {
    ///     let mut request = doctors.request().priority(2);
    ///     if let Ok(doctor) = env.within(60.0, &mut request).await {
    ///         return doctor;
    ///     }
    ///     request.set_priority(1);
    ///     request.await
    /// }
    /// ```
    pub fn set_priority(&mut self, priority: i32) {
        let ticket = self.0.ticket();
        self.0.operation.set_priority(ticket, priority);
    }

    /// Asks for several units at once. It waits, holding none, until all of them are free.
    ///
    /// A request for more than the capacity waits for the capacity to rise.
    #[inline]
    #[track_caller]
    pub fn units(mut self, units: usize) -> Self {
        // One for no units fits at a full resource, which only a ranked line looks for.
        self.claim().ranked(units == 0).units = units;
        self
    }

    /// Among equal priorities the smallest key is served first. The default is 0.
    ///
    /// A key, such as a job's length or due date, plays no part in preemption.
    ///
    /// # Panics
    ///
    /// If `key` is NaN.
    #[inline]
    #[track_caller]
    pub fn key(mut self, key: f64) -> Self {
        if key.is_nan() {
            self.0.operation.resource.0.env.misuse(format_args!("a request's key must not be NaN"));
        }
        self.claim().ranked(true).key = ordered(key);
        self
    }

    /// Lets it evict holders of strictly worse priority, whenever it is at the head of the queue.
    ///
    /// The worst go first, and the newest among equals. No more go than is needed, and nobody if
    /// the request still would not fit. A victim learns of it from [`Permit::hold`].
    #[inline]
    #[track_caller]
    pub fn preempt(mut self) -> Self {
        self.claim().manner = Manner::Preempting;
        self
    }

    /// Bounds the queue: the request is turned away if it would wait where `limit` others do.
    ///
    /// It changes what the request gives, so it comes last in the chain.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// let barber = Resource::new(&sim.env(), 1);
    /// for _ in 0..5 {
    ///     let (env, request) = (sim.env(), barber.request().max_queue(2));
    ///     sim.env().spawn(async move {
    ///         if let Ok(_chair) = request.await {
    ///             env.timeout(15.0).await;
    ///         }
    ///     });
    /// }
    /// sim.run();
    /// assert_eq!((barber.stats().served(), barber.stats().refused()), (3, 2));
    /// ```
    #[track_caller]
    pub fn max_queue(mut self, limit: usize) -> BoundedRequest {
        let claim = *self.claim();
        let ask = Ask { resource: self.0.operation.resource.clone(), claim };
        BoundedRequest(Waiting::new(BoundedAsk { ask, limit }))
    }

    #[inline]
    #[track_caller]
    fn claim(&mut self) -> &mut Claim {
        if !self.0.is_new() {
            let env = &self.0.operation.resource.0.env;
            env.misuse(format_args!("a request cannot be changed once it has been polled"));
        }
        &mut self.0.operation.claim
    }
}

struct Ask {
    resource: Resource,
    claim: Claim,
}

impl Ask {
    fn set_priority(&mut self, ticket: Option<Ticket>, priority: i32) {
        self.claim.ranked(true).priority = priority;
        if let Some(ticket) = ticket {
            let (env, mut pool) = self.resource.open();
            pool.reprioritize(env, ticket, priority);
        }
    }

    /// `None` if it would have to wait where `limit` others do.
    #[inline(always)]
    fn start_within(&self, cx: &Context<'_>, limit: Option<usize>) -> Option<Start<Permit>> {
        let claim = self.claim;
        let (env, mut pool) = self.resource.open();
        match pool.admit_now(env, &claim) {
            Ok(holder) => Some(Start::Done(Permit::new(self.resource.clone(), holder))),
            Err(place) if limit.is_none_or(|limit| pool.queue.len() < limit) => {
                let ticket = match place {
                    Place::Last => pool.queue.join(env, cx, claim),
                    Place::Ranked(rank) => pool.queue.join_ranked(env, cx, claim, rank),
                };
                pool.review_shifts(env);
                Some(Start::Queued(ticket))
            }
            Err(_) => {
                pool.queue.refuse(env, Want::Units(claim.units));
                None
            }
        }
    }
}

impl Operation for Ask {
    type Output = Permit;

    #[inline(always)]
    fn start(&mut self, cx: &Context<'_>) -> Start<Permit> {
        self.start_within(cx, None).expect("a queue with no limit has room")
    }

    #[inline(always)]
    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<Permit> {
        let (env, mut pool) = self.resource.open();
        pool.queue.collect(env, cx, ticket).map(|holder| Permit::new(self.resource.clone(), holder))
    }

    fn abandon(&mut self, ticket: Ticket) {
        let (env, mut pool) = self.resource.open();
        match pool.queue.leave(env, ticket) {
            Stage::Waiting(_) => pool.serve(env),
            Stage::Served(holder) => pool.release(env, holder),
        }
    }
}

/// The future of [`Request::max_queue`].
///
/// # Cancel safety
///
/// As for [`Request`].
#[must_use = "a request does nothing unless it is awaited"]
pub struct BoundedRequest(Waiting<BoundedAsk>);

leaf_future!(BoundedRequest => Result<Permit, QueueFull>);

impl BoundedRequest {
    /// As [`Request::set_priority`].
    pub fn set_priority(&mut self, priority: i32) {
        let ticket = self.0.ticket();
        self.0.operation.ask.set_priority(ticket, priority);
    }
}

struct BoundedAsk {
    ask: Ask,
    limit: usize,
}

impl Operation for BoundedAsk {
    type Output = Result<Permit, QueueFull>;

    #[inline]
    fn start(&mut self, cx: &Context<'_>) -> Start<Self::Output> {
        match self.ask.start_within(cx, Some(self.limit)) {
            Some(Start::Done(permit)) => Start::Done(Ok(permit)),
            Some(Start::Queued(ticket)) => Start::Queued(ticket),
            None => Start::Done(Err(QueueFull { limit: self.limit })),
        }
    }

    #[inline]
    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<Self::Output> {
        self.ask.collect(ticket, cx).map(Ok)
    }

    fn abandon(&mut self, ticket: Ticket) {
        self.ask.abandon(ticket);
    }
}

/// A request with [`max_queue`](Request::max_queue) was turned away.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct QueueFull {
    limit: usize,
}

impl fmt::Display for QueueFull {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "turned away: the queue has reached its limit of {}", self.limit)
    }
}

impl Error for QueueFull {}
