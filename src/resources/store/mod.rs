//! A buffer of items between processes.

mod batches;
mod futures;
mod shelf;
mod stock;

use std::rc::Rc;

pub use self::batches::GetMany;
pub use self::futures::{Get, Put, StoreStream};
use self::shelf::Shelf;
use self::stock::Stock;
use super::shared::{Shared, handle};
use super::stats::StockStats;
use crate::engine::{Env, Want};

/// Items that some processes put and others get, oldest first.
///
/// Getters are served in the order they came, and so are putters. A filtered get that matches
/// nothing blocks nobody.
///
/// ```
/// use simwait::prelude::*;
///
/// async fn baker(env: Env, shelf: Store<u32>) {
///     for loaf in 1.. {
///         env.timeout(10.0).await;
///         shelf.put(loaf).await;
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let shelf = Store::bounded(&sim.env(), 5).named("shelf");
/// sim.env().spawn(baker(sim.env(), shelf.clone()));
/// assert_eq!(sim.block_on(shelf.get_where(|loaf| loaf % 3 == 0)), Ok(3));
/// assert_eq!((sim.now(), shelf.len()), (30.0, 2));
/// ```
///
/// # Cancel safety
///
/// A get that is dropped never takes an item: see [`Get`] and [`Put`].
///
/// # Panics
///
/// If a filter or a key function uses the store that it was given to.
pub struct Store<T: 'static>(Rc<Shared<Stock<T>>>);

handle!(Store<T>);

impl<T> Store<T> {
    /// An empty store with room for any number of items.
    pub fn new(env: &Env) -> Self {
        Self::bounded(env, usize::MAX)
    }

    /// An empty store in which a put waits while there are `capacity` items.
    ///
    /// # Panics
    ///
    /// If `capacity` is zero, since no put could ever fit.
    #[track_caller]
    pub fn bounded(env: &Env, capacity: usize) -> Self {
        if capacity == 0 {
            env.misuse(format_args!("a store's capacity must be 1 or more, or no put could fit"));
        }
        Self(Shared::new(env, |id| Stock::new(env, id, capacity)))
    }

    pub(crate) fn hidden(self) -> Self {
        self.0.hide();
        self
    }

    /// Hands out the item with the smallest key first, and the oldest among equals.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # let env = Simulation::new(1).env();
    /// let inbox = Store::new(&env).smallest_first(|&(priority, _)| priority);
    /// for letter in [(2, "advert"), (1, "bill"), (1, "reminder")] {
    ///     inbox.try_put(letter).unwrap();
    /// }
    /// assert_eq!(inbox.try_get(), Some((1, "bill")));
    /// ```
    ///
    /// # Panics
    ///
    /// Storing an item panics if its key has no order, as NaN has none.
    #[must_use]
    pub fn smallest_first<K: PartialOrd + 'static>(self, key: impl Fn(&T) -> K + 'static) -> Self {
        self.0.state().shelf.replace(Shelf::sorted(key));
        self
    }

    /// Waits for room, and puts `item` in.
    #[inline]
    pub fn put(&self, item: T) -> Put<T> {
        Put::new(self.clone(), item)
    }

    /// Puts `item` in if there is room now.
    ///
    /// # Errors
    ///
    /// Hands the item back if the store is full.
    #[inline]
    pub fn try_put(&self, item: T) -> Result<(), T> {
        let (env, mut stock) = self.0.open();
        stock.put_now(env, item).inspect_err(|_| stock.putters.refuse(env, Want::PutItem))
    }

    /// Waits for an item.
    #[inline]
    pub fn get(&self) -> Get<T> {
        Get::new(self.clone(), None)
    }

    /// Waits for an item that `filter` accepts.
    ///
    /// The filter sees each item once, so its answer should depend on the item alone.
    pub fn get_where(&self, filter: impl FnMut(&T) -> bool + 'static) -> Get<T> {
        Get::new(self.clone(), Some(Box::new(filter)))
    }

    /// Waits until there are `count` items, and takes them all at once. It holds none meanwhile.
    ///
    /// No later get passes it. A count above the capacity waits for the capacity to rise.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let stop = Store::new(&sim.env());
    /// ["Ann", "Bo", "Cy"].into_iter().try_for_each(|rider| stop.try_put(rider)).unwrap();
    /// assert_eq!(sim.block_on(stop.get_many(2)), Ok(vec!["Ann", "Bo"]));
    /// ```
    pub fn get_many(&self, count: usize) -> GetMany<T> {
        GetMany::new(self.clone(), count)
    }

    /// Takes an item if there is one now, and no get of several waits for it.
    #[inline]
    pub fn try_get(&self) -> Option<T> {
        let mut stock = self.0.state();
        let item = stock.get_now(&self.0.env, &mut None);
        if item.is_none() {
            stock.getters.refuse(&self.0.env, Want::GetItem);
        }
        item
    }

    /// An endless [`Stream`](::futures::Stream) of items, each got when it is asked for.
    pub fn stream(&self) -> StoreStream<T> {
        StoreStream::new(self.clone())
    }

    /// How many items it holds.
    pub fn len(&self) -> usize {
        self.0.state().shelf.len()
    }

    /// Whether it holds no item.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many items it has room for, or `None` if there is no bound.
    pub fn capacity(&self) -> Option<usize> {
        self.0.state().bound()
    }

    /// Changes how many items it has room for. `usize::MAX` is no bound, and 0 closes it to puts.
    ///
    /// Waiting puts go in if there is now room. Items beyond a lower capacity stay.
    pub fn set_capacity(&self, capacity: usize) {
        self.0.state().set_capacity(&self.0.env, capacity);
    }

    /// A copy of the items, in the order they would come out.
    pub fn items(&self) -> Vec<T>
    where
        T: Clone,
    {
        self.0.state().shelf.iter().cloned().collect()
    }

    /// Its statistics up to now.
    pub fn stats(&self) -> StockStats {
        self.0.state().stats(self.0.env.now())
    }
}

impl<T> Store<T> {
    pub(crate) fn id(&self) -> crate::engine::PrimitiveId {
        self.0.id
    }
}
