//! Numbering a run's draws, so that a replay can have others in place of some.
//!
//! A [`Dist`] draws from any generator and cannot reach a simulation, so the tape is the thread's.

use std::cell::{Cell, RefCell};

use super::Dist;

thread_local! {
    static IS_RUNNING: Cell<bool> = const { Cell::new(false) };
    static TAPE: RefCell<Tape> = RefCell::default();
}

/// What a value was drawn from.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Origin {
    /// With its mean.
    Exponential(f64),
    Dist(Dist),
}

#[derive(Clone, Debug)]
pub(crate) struct Draw {
    pub(crate) number: u64,
    pub(crate) value: f64,
    pub(crate) origin: Origin,
}

#[derive(Default)]
struct Tape {
    count: u64,
    /// The numbers of the draws to replace, from the last, each with its value.
    changes: Vec<(u64, f64)>,
    /// The draws that have yet to be taken, if they are kept.
    draws: Option<Vec<Draw>>,
}

/// Every continuous draw from a stream passes through here.
#[inline(always)]
pub(super) fn through(value: f64, origin: impl FnOnce() -> Option<Origin>) -> f64 {
    if IS_RUNNING.get() { taped(value, origin) } else { value }
}

#[cold]
#[inline(never)]
fn taped(value: f64, origin: impl FnOnce() -> Option<Origin>) -> f64 {
    TAPE.with_borrow_mut(|Tape { count, changes, draws }| {
        let number = std::mem::replace(count, *count + 1);
        let value = changes.pop_if(|change| change.0 == number).map_or(value, |change| change.1);
        if let Some(draws) = draws {
            draws.extend(origin().map(|origin| Draw { number, value, origin }));
        }
        value
    })
}

/// Runs the thread's tape until it drops.
pub(crate) struct Taping(());

impl Taping {
    /// `changes` are in the order of their numbers.
    pub(crate) fn start(changes: &[(u64, f64)], keeps_draws: bool) -> Self {
        TAPE.with_borrow_mut(|tape| {
            (tape.count, tape.draws) = (0, keeps_draws.then(Vec::new));
            tape.changes.clear();
            tape.changes.extend(changes.iter().rev());
        });
        IS_RUNNING.set(true);
        Self(())
    }

    pub(crate) fn is_on() -> bool {
        IS_RUNNING.get()
    }

    /// Moves the draws since the last call to the end of `all`.
    pub(crate) fn take_draws(all: &mut Vec<Draw>) {
        TAPE.with_borrow_mut(|tape| tape.draws.iter_mut().for_each(|draws| all.append(draws)));
    }
}

impl Drop for Taping {
    fn drop(&mut self) {
        IS_RUNNING.set(false);
    }
}
