//! The items of a store, in the order they will come out.

use std::cmp::Ordering;
use std::collections::{BTreeMap, VecDeque};
use std::mem;

/// An item and its place in the order of arrival, so that it can go back to where it was.
pub(super) struct Stamped<T> {
    pub(super) stamp: u64,
    pub(super) item: T,
}

pub(super) type Filter<T> = Option<Box<dyn FnMut(&T) -> bool>>;

pub(super) enum Shelf<T> {
    Oldest(VecDeque<Stamped<T>>),
    Smallest(Box<dyn Sorted<T>>),
}

impl<T: 'static> Shelf<T> {
    pub(super) fn sorted<K: PartialOrd + 'static>(key: impl Fn(&T) -> K + 'static) -> Self {
        Self::Smallest(Box::new(ByKey { key, items: BTreeMap::new() }))
    }

    /// Becomes `other`, and keeps the items.
    pub(super) fn replace(&mut self, other: Self) {
        let mut old = mem::replace(self, other);
        while let Some(item) = old.take(&mut None) {
            self.insert(item);
        }
    }

    #[inline]
    pub(super) fn len(&self) -> usize {
        match self {
            Self::Oldest(items) => items.len(),
            Self::Smallest(items) => items.len(),
        }
    }

    #[inline]
    pub(super) fn insert(&mut self, new: Stamped<T>) {
        match self {
            Self::Oldest(items) if items.back().is_none_or(|last| last.stamp < new.stamp) => {
                items.push_back(new);
            }
            _ => self.insert_in_order(new),
        }
    }

    #[inline(never)]
    fn insert_in_order(&mut self, new: Stamped<T>) {
        match self {
            Self::Oldest(items) => {
                items.insert(items.partition_point(|i| i.stamp < new.stamp), new)
            }
            Self::Smallest(items) => items.insert(new),
        }
    }

    #[inline(always)]
    pub(super) fn take(&mut self, filter: &mut Filter<T>) -> Option<Stamped<T>> {
        match (self, filter) {
            (Self::Oldest(items), None) => items.pop_front(),
            (Self::Oldest(items), Some(accepts)) => {
                items.remove(items.iter().position(|stamped| accepts(&stamped.item))?)
            }
            (Self::Smallest(items), filter) => items.take(filter),
        }
    }

    pub(super) fn iter(&self) -> Box<dyn Iterator<Item = &T> + '_> {
        match self {
            Self::Oldest(items) => Box::new(items.iter().map(|stamped| &stamped.item)),
            Self::Smallest(items) => items.iter(),
        }
    }
}

/// Hides the key's type, so that a sorted store is a plain `Store<T>`.
pub(super) trait Sorted<T> {
    fn len(&self) -> usize;
    fn insert(&mut self, item: Stamped<T>);
    fn take(&mut self, filter: &mut Filter<T>) -> Option<Stamped<T>>;
    fn iter(&self) -> Box<dyn Iterator<Item = &T> + '_>;
}

struct ByKey<T, K, F> {
    key: F,
    items: BTreeMap<(Key<K>, u64), T>,
}

impl<T, K: PartialOrd, F: Fn(&T) -> K> Sorted<T> for ByKey<T, K, F> {
    fn len(&self) -> usize {
        self.items.len()
    }

    fn insert(&mut self, Stamped { stamp, item }: Stamped<T>) {
        let key = Key((self.key)(&item));
        // Compared with itself, so that a NaN is caught by the put that brings it.
        let _ = key.cmp(&key);
        self.items.insert((key, stamp), item);
    }

    fn take(&mut self, filter: &mut Filter<T>) -> Option<Stamped<T>> {
        let ((_, stamp), item) = match filter {
            None => self.items.pop_first(),
            Some(accepts) => self.items.extract_if(.., |_, item| accepts(item)).next(),
        }?;
        Some(Stamped { stamp, item })
    }

    fn iter(&self) -> Box<dyn Iterator<Item = &T> + '_> {
        Box::new(self.items.values())
    }
}

/// Lets floats be keys.
#[derive(PartialEq)]
struct Key<K>(K);

impl<K: PartialOrd> Eq for Key<K> {}

impl<K: PartialOrd> PartialOrd for Key<K> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<K: PartialOrd> Ord for Key<K> {
    fn cmp(&self, other: &Self) -> Ordering {
        let order = self.0.partial_cmp(&other.0);
        order.unwrap_or_else(|| panic!("a store's keys must have an order, and NaN has none"))
    }
}
