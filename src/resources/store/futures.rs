//! Waiting to put and to get.

use std::fmt;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures::stream::{FusedStream, Stream};

use super::Store;
use super::shelf::Filter;
use super::stock::Demand;
use crate::engine::{Change, Want};
use crate::resources::wait_list::{Stage, Ticket};
use crate::resources::waiting::{Operation, Start, Waiting, leaf_future};

/// The future of [`Store::get`] and [`Store::get_where`].
///
/// # Cancel safety
///
/// Dropping it loses nothing. An item that it had been granted goes to the next getter, or back to
/// its old place. If a put has filled that place meanwhile, the store holds more than its capacity
/// until the next get.
#[must_use = "a get does nothing unless it is awaited"]
pub struct Get<T: 'static>(Waiting<Take<T>>);

leaf_future!(Get<T> => T);

impl<T> Get<T> {
    #[inline]
    pub(super) fn new(store: Store<T>, filter: Filter<T>) -> Self {
        Self(Waiting::new(Take { store, filter }))
    }
}

struct Take<T: 'static> {
    store: Store<T>,
    filter: Filter<T>,
}

impl<T> Operation for Take<T> {
    type Output = T;

    #[inline]
    fn start(&mut self, cx: &Context<'_>) -> Start<T> {
        let (env, mut stock) = self.store.0.open();
        match stock.get_now(env, &mut self.filter) {
            Some(item) => Start::Done(item),
            None => Start::Queued(stock.getters.join(
                env,
                cx,
                Demand { filter: self.filter.take(), count: 0 },
            )),
        }
    }

    #[inline]
    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<T> {
        let (env, mut stock) = self.store.0.open();
        let (stamped, filter) = ready!(stock.getters.collect(env, cx, ticket));
        self.filter = filter;
        Poll::Ready(stamped.item)
    }

    fn abandon(&mut self, ticket: Ticket) {
        let (env, mut stock) = self.store.0.open();
        self.filter = match stock.getters.leave(env, ticket) {
            Stage::Waiting(demand) => demand.filter,
            Stage::Served((stamped, filter)) => {
                env.tell(self.store.0.id, || Change::HandedBack(Want::GetItem));
                stock.place(env, stamped);
                // It may have made up a batch, which leaves room.
                stock.admit_putters(env);
                filter
            }
        };
    }
}

/// The future of [`Store::put`].
///
/// # Cancel safety
///
/// The item goes in the moment there is room, and stays in even if the put is dropped before it
/// resumes. A put that is dropped while it still waits drops its item with it. To keep the item,
/// race `&mut put` and then call [`take_back`](Self::take_back).
#[must_use = "a put does nothing unless it is awaited"]
pub struct Put<T: 'static>(Waiting<Give<T>>);

leaf_future!(Put<T> => ());

impl<T> Put<T> {
    #[inline]
    pub(super) fn new(store: Store<T>, item: T) -> Self {
        Self(Waiting::new(Give { store, item: Some(item) }))
    }

    /// Gives up, and returns the item unless it has gone in.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # let mut sim = Simulation::new(1);
    /// # let env = sim.env();
    /// let tray = Store::bounded(&env, 1);
    /// tray.try_put("first").unwrap();
    /// let mut put = tray.put("second");
    /// assert!(sim.block_on(env.within(5.0, &mut put))?.is_err());
    /// assert_eq!(put.take_back(), Some("second"));
    /// # Ok::<(), Stalled>(())
    /// ```
    pub fn take_back(mut self) -> Option<T> {
        self.0.abandon();
        self.0.operation.item.take()
    }
}

struct Give<T: 'static> {
    store: Store<T>,
    item: Option<T>,
}

impl<T> Operation for Give<T> {
    type Output = ();

    #[inline]
    fn start(&mut self, cx: &Context<'_>) -> Start<()> {
        let (env, mut stock) = self.store.0.open();
        match self.item.take().map(|item| stock.put_now(env, item)) {
            Some(Err(item)) => Start::Queued(stock.putters.join(env, cx, item)),
            _ => Start::Done(()),
        }
    }

    fn collect(&mut self, ticket: Ticket, cx: &Context<'_>) -> Poll<()> {
        let (env, mut stock) = self.store.0.open();
        stock.putters.collect(env, cx, ticket)
    }

    fn abandon(&mut self, ticket: Ticket) {
        let (env, mut stock) = self.store.0.open();
        self.item = stock.putters.withdraw(env, ticket);
    }
}

/// The endless stream of [`Store::stream`].
///
/// # Cancel safety
///
/// A `next()` that is dropped leaves the stream in the queue, and the item that it is granted waits
/// for the following `next()`. Dropping the stream hands that item back.
#[must_use = "a stream does nothing unless it is read"]
pub struct StoreStream<T: 'static>(Get<T>);

impl<T> StoreStream<T> {
    pub(super) fn new(store: Store<T>) -> Self {
        Self(Get::new(store, None))
    }
}

impl<T> Stream for StoreStream<T> {
    type Item = T;

    fn poll_next(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let Self(get) = self.get_mut();
        let item = ready!(get.0.poll(cx));
        *get = get.0.operation.store.get();
        Poll::Ready(Some(item))
    }
}

impl<T> FusedStream for StoreStream<T> {
    fn is_terminated(&self) -> bool {
        false
    }
}

impl<T> fmt::Debug for StoreStream<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("StoreStream").field(&self.0.0.operation.store).finish()
    }
}
