//! Telling how far the work has come.

use std::fmt;
use std::panic::RefUnwindSafe;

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
