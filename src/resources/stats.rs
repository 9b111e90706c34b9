//! The statistics that resources, stores and containers always keep.

use crate::stats::{Figure, Gauge, figures, ratio};

/// The running totals of one wait list.
#[derive(Clone, Copy, Debug)]
pub(super) struct QueueMeter {
    pub(super) len: Gauge,
    pub(super) served: u64,
    pub(super) gave_up: u64,
    pub(super) refused: u64,
    total_wait: f64,
    max_wait: f64,
}

impl QueueMeter {
    pub(super) fn new(now: f64) -> Self {
        let len = Gauge::new(now, 0.0);
        Self { len, served: 0, gave_up: 0, refused: 0, total_wait: 0.0, max_wait: 0.0 }
    }

    #[inline]
    pub(super) fn count_served(&mut self, wait: f64) {
        self.served += 1;
        self.total_wait += wait;
        self.max_wait = if wait > self.max_wait { wait } else { self.max_wait };
    }

    pub(super) fn reset(&mut self, now: f64) {
        *self = Self { len: self.len, ..Self::new(now) };
        self.len.reset(now);
    }

    pub(super) fn read(&self, now: f64) -> QueueStats {
        QueueStats { meter: *self, now }
    }
}

/// How one queue has fared since it was made or [`Env::reset_stats`](crate::Env::reset_stats).
///
/// An average over no time or over nobody is zero.
#[derive(Clone, Copy)]
pub struct QueueStats {
    meter: QueueMeter,
    now: f64,
}

/// The figures of a queue, for the types that have exactly one.
macro_rules! queue_figures {
    ($stats:ident, |$this:ident| $queue:expr) => {
        impl $stats {
            /// The number waiting, averaged over time.
            #[doc(alias = "mean_in_queue")]
            pub fn mean_queue_len(&$this) -> f64 {
                $queue.meter.len.mean($queue.now)
            }

            /// The most that have waited at once.
            pub fn max_queue_len(&$this) -> usize {
                $queue.meter.len.peak() as usize
            }

            /// The mean wait of those served, counting those served at once.
            pub fn mean_wait(&$this) -> f64 {
                ratio($queue.meter.total_wait, $queue.meter.served as f64)
            }

            /// The longest wait of those served.
            pub fn max_wait(&$this) -> f64 {
                $queue.meter.max_wait
            }

            /// How many got what they asked for.
            pub fn served(&$this) -> u64 {
                $queue.meter.served
            }

            /// How many joined the queue and left it with nothing.
            pub fn gave_up(&$this) -> u64 {
                $queue.meter.gave_up
            }

            /// How many were turned away without joining the queue.
            #[doc(alias = "blocked")]
            pub fn refused(&$this) -> u64 {
                $queue.meter.refused
            }
        }
    };
}

queue_figures!(QueueStats, |self| self);

/// How a [`Resource`](crate::Resource) has fared since it was made or
/// [`Env::reset_stats`](crate::Env::reset_stats).
///
/// An average over no time or over nobody is zero.
#[derive(Clone, Copy)]
pub struct ResourceStats {
    pub(super) utilization: f64,
    pub(super) mean_in_use: f64,
    pub(super) preempted: u64,
    pub(super) queue: QueueStats,
}

impl ResourceStats {
    /// The share of the capacity that was in use, over time.
    ///
    /// Units that stay in use after the capacity was lowered count as capacity until released.
    pub fn utilization(&self) -> f64 {
        self.utilization
    }

    /// The units in use, averaged over time.
    pub fn mean_in_use(&self) -> f64 {
        self.mean_in_use
    }

    /// How many holders were evicted.
    pub fn preempted(&self) -> u64 {
        self.preempted
    }
}

queue_figures!(ResourceStats, |self| self.queue);

/// How a [`Store`](crate::Store) or a [`Container`](crate::Container) has fared since it was made
/// or [`Env::reset_stats`](crate::Env::reset_stats).
#[derive(Clone, Copy)]
pub struct StockStats {
    pub(super) level: Gauge,
    pub(super) capacity: f64,
    pub(super) gets: QueueStats,
    pub(super) puts: QueueStats,
}

impl StockStats {
    /// The mean level as a share of the mean capacity; zero if that is unbounded.
    pub fn utilization(&self) -> f64 {
        ratio(self.mean_level(), self.capacity).min(1.0)
    }

    /// The number of items or the amount, averaged over time.
    pub fn mean_level(&self) -> f64 {
        self.level.mean(self.gets.now)
    }

    /// The most that it has held.
    pub fn max_level(&self) -> f64 {
        self.level.peak()
    }

    /// The queue of those who get.
    pub fn gets(&self) -> QueueStats {
        self.gets
    }

    /// The queue of those who put.
    pub fn puts(&self) -> QueueStats {
        self.puts
    }
}

figures!(QueueStats: served, gave_up, refused, mean_wait, max_wait, mean_queue_len, max_queue_len);
figures!(
    ResourceStats: utilization, mean_in_use, served, gave_up, refused, preempted, mean_wait,
    max_wait, mean_queue_len, max_queue_len
);
figures!(StockStats: utilization, mean_level, max_level, gets, puts);

impl Figure for QueueStats {
    fn text(self) -> String {
        format!("({self})")
    }
}
