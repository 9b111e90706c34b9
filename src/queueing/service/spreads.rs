//! The quantiles of a station's waits and sojourns.

use crate::stats::Quantiles;

/// In a large network each bucket is a miss of the cache, and those of a batch overlap.
const BATCH: usize = 64;

#[derive(Clone, Debug)]
pub(super) struct Spreads {
    /// Each visit's wait and sojourn.
    pending: Vec<[f64; 2]>,
    counted: Box<[Option<Quantiles>; 2]>,
}

impl Spreads {
    /// There are none if neither is wanted.
    pub(super) fn of(waits: bool, sojourns: bool) -> Option<Self> {
        let counted = || [waits, sojourns].map(|is_wanted| is_wanted.then(Quantiles::new)).into();
        (waits || sojourns).then(|| Self { pending: Vec::new(), counted: counted() })
    }

    pub(super) fn afresh(&self) -> Option<Self> {
        Self::of(self.counted[0].is_some(), self.counted[1].is_some())
    }

    #[inline]
    pub(super) fn add(&mut self, wait: f64, sojourn: f64) {
        self.pending.push([wait, sojourn]);
        if self.pending.len() == BATCH {
            self.flush();
        }
    }

    pub(super) fn flush(&mut self) {
        for (which, quantiles) in self.counted.iter_mut().enumerate() {
            if let Some(quantiles) = quantiles {
                quantiles.add_all(self.pending.iter().map(|times| times[which]));
            }
        }
        self.pending.clear();
    }

    /// As of the last flush.
    pub(super) fn waits(&self) -> Option<&Quantiles> {
        self.counted[0].as_ref()
    }

    /// As of the last flush.
    pub(super) fn sojourns(&self) -> Option<&Quantiles> {
        self.counted[1].as_ref()
    }
}
