//! How a waiting future asks to be woken.

use std::collections::BTreeMap;
use std::task::Waker;

use super::table::ProcessId;

/// The process that waits, and the waker to call if it is not that process's own.
pub(crate) struct Wakeup {
    pub(super) process: ProcessId,
    pub(super) foreign: Option<Waker>,
}

impl Wakeup {
    pub(crate) const NOBODY: Self = Self { process: ProcessId::NONE, foreign: None };

    #[inline]
    pub(crate) fn process(&self) -> ProcessId {
        self.process
    }

    #[cold]
    #[inline(never)]
    pub(super) fn keep_waker(&mut self, waker: &Waker) {
        self.foreign = Some(waker.clone());
    }

    #[cold]
    #[inline(never)]
    pub(super) fn call_waker(&mut self) {
        if let Some(waker) = self.foreign.take() {
            waker.wake();
        }
    }
}

/// A place among [`Watchers`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Watch(u64);

/// Futures that are all woken by one occurrence, in the order they came.
///
/// There is seldom more than one, and that one needs no allocation.
#[derive(Default)]
pub(crate) struct Watchers {
    oldest: Option<(Watch, Wakeup, f64)>,
    rest: BTreeMap<Watch, (Wakeup, f64)>,
    issued: u64,
}

impl Watchers {
    /// Renews the wake-up at `place`, or adds one at time `now` and fills `place` in.
    pub(crate) fn watch(&mut self, place: &mut Option<Watch>, wakeup: Wakeup, now: f64) {
        if let Some(known) = place.and_then(|watch| self.get_mut(watch)) {
            *known = wakeup;
            return;
        }
        self.issued += 1;
        let watch = *place.insert(Watch(self.issued));
        if self.oldest.is_none() && self.rest.is_empty() {
            self.oldest = Some((watch, wakeup, now));
        } else {
            self.rest.insert(watch, (wakeup, now));
        }
    }

    fn get_mut(&mut self, watch: Watch) -> Option<&mut Wakeup> {
        match &mut self.oldest {
            Some((oldest, wakeup, _)) if *oldest == watch => Some(wakeup),
            _ => self.rest.get_mut(&watch).map(|(wakeup, _)| wakeup),
        }
    }

    pub(crate) fn forget(&mut self, watch: Watch) {
        if self.oldest.take_if(|(oldest, ..)| *oldest == watch).is_none() {
            self.rest.remove(&watch);
        }
    }

    pub(crate) fn drain(&mut self) -> impl Iterator<Item = Wakeup> + use<> {
        let oldest = self.oldest.take().map(|(_, wakeup, _)| wakeup);
        let rest = std::mem::take(&mut self.rest).into_values();
        oldest.into_iter().chain(rest.map(|(wakeup, _)| wakeup))
    }

    /// Who watches, and since when.
    pub(super) fn iter(&self) -> impl Iterator<Item = (Watch, ProcessId, f64)> {
        let oldest = self.oldest.iter().map(|(watch, wakeup, since)| (watch, wakeup, since));
        let rest = self.rest.iter().map(|(watch, (wakeup, since))| (watch, wakeup, since));
        oldest.chain(rest).map(|(&watch, wakeup, &since)| (watch, wakeup.process, since))
    }
}
