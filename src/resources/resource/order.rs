//! The order among requests of equal priority and key.

use std::collections::BTreeMap;

use crate::engine::Rank;
use crate::random::RandomStream;

/// Who goes first among requests of equal priority and key.
///
/// For smallest first, such as shortest job or earliest due date, give each request a
/// [`key`](crate::Request::key).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Order {
    /// The one that has waited longest.
    #[default]
    FirstCome,
    /// The one that came last.
    LastCome,
    /// Any of those waiting, with equal chance.
    Random,
}

/// Deals each newcomer the `turn` of its rank.
pub(super) enum Turns {
    FirstCome,
    LastCome {
        next: u64,
    },
    /// A turn is the last served turn of the same class plus an exponential draw. That law has no
    /// memory, so all who wait are equally likely to be next however long they have waited. Plain
    /// random keys would strand whoever drew a high one.
    Random {
        rng: RandomStream,
        last_served: BTreeMap<(i32, i64), f64>,
    },
}

impl Turns {
    pub(super) fn set(&mut self, order: Order, rng: impl FnOnce() -> RandomStream) {
        *self = match order {
            Order::FirstCome => Self::FirstCome,
            Order::LastCome => Self::LastCome { next: u64::MAX },
            Order::Random => Self::Random { rng: rng(), last_served: BTreeMap::new() },
        };
    }

    #[inline]
    pub(super) fn is_first_come(&self) -> bool {
        matches!(self, Self::FirstCome)
    }

    pub(super) fn rank(&mut self, priority: i32, key: i64, queue_is_empty: bool) -> Rank {
        Rank { priority, key, turn: self.deal((priority, key), queue_is_empty) }
    }

    /// A turn by the time of coming holds in any class. A random one is dealt again.
    pub(super) fn moved(&mut self, rank: Rank, priority: i32) -> Rank {
        match self {
            Self::Random { .. } => self.rank(priority, rank.key, false),
            _ => Rank { priority, ..rank },
        }
    }

    fn deal(&mut self, class: (i32, i64), queue_is_empty: bool) -> u64 {
        match self {
            Self::FirstCome => 0,
            Self::LastCome { next } => {
                *next -= 1;
                *next
            }
            Self::Random { rng, last_served } => {
                if queue_is_empty {
                    last_served.clear();
                }
                (last_served.get(&class).unwrap_or(&0.0) + rng.exp_mean(1.0)).to_bits()
            }
        }
    }

    #[inline]
    pub(super) fn note_served(&mut self, rank: impl FnOnce() -> Rank) {
        if let Self::Random { last_served, .. } = self {
            let rank = rank();
            last_served.insert((rank.priority, rank.key), f64::from_bits(rank.turn));
        }
    }
}
