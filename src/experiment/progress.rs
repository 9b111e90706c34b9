//! Telling how far the work has come.

use std::fmt;
use std::panic::RefUnwindSafe;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

/// Hears how far long work has come, for a progress bar. It is called from any thread.
pub trait Progress: Send + Sync + RefUnwindSafe {
    /// A piece of work begins, of so many units. `work` is a word or two, such as `simulating`.
    fn begin(&self, work: &str, units: u64);

    /// So many more units are done.
    fn advance(&self, units: u64);

    /// Something that the user may want to check meanwhile, such as how a file was read.
    fn note(&self, _note: &str) {}
}

impl fmt::Debug for dyn Progress {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Progress")
    }
}

/// Nobody is listening.
impl Progress for () {
    fn begin(&self, _work: &str, _units: u64) {}

    fn advance(&self, _units: u64) {}
}

/// The units of one part's share.
const SHARE: u64 = 1000;

/// Tells of several studies as one piece of work, of which each has an equal share.
pub(super) struct Shares {
    whole: Arc<dyn Progress>,
    parts: Vec<Arc<Part>>,
}

struct Part {
    whole: Arc<dyn Progress>,
    units: AtomicU64,
    done: AtomicU64,
    /// How much of its share has been told. It does not fall when the part begins more work.
    told: AtomicU64,
}

impl Shares {
    pub(super) fn begin(whole: &Arc<dyn Progress>, count: usize) -> Self {
        let part = |_| {
            Arc::new(Part { whole: whole.clone(), units: 1.into(), done: 0.into(), told: 0.into() })
        };
        let shares = Self { whole: whole.clone(), parts: (0..count).map(part).collect() };
        shares.begin_again();
        shares
    }

    pub(super) fn begin_again(&self) {
        self.parts.iter().for_each(|part| part.told.store(0, Relaxed));
        self.whole.begin("simulating", self.parts.len() as u64 * SHARE);
    }

    pub(super) fn part(&self, index: usize) -> Arc<dyn Progress> {
        self.parts[index].clone()
    }
}

impl Progress for Part {
    fn begin(&self, _work: &str, units: u64) {
        self.units.store(units.max(1), Relaxed);
        self.done.store(0, Relaxed);
    }

    fn advance(&self, units: u64) {
        let done = self.done.fetch_add(units, Relaxed) + units;
        let due = (done * SHARE / self.units.load(Relaxed)).min(SHARE);
        let told = self.told.fetch_max(due, Relaxed);
        if due > told {
            self.whole.advance(due - told);
        }
    }
}
