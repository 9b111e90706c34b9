//! When a bucket lets a packet go.

use super::accounts::DropReason;
use super::drain::Drain;
use super::rounding::{is_due, slack};
use super::units::{Limit, Load, Size, Unit};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Queue {
    UpTo(Limit),
    Polices,
}

/// What becomes of a packet as it comes.
pub(super) enum Verdict {
    Passes,
    Waits,
    Dropped(DropReason),
}

#[derive(Clone, Copy)]
pub(super) struct Allowance {
    pub(super) tokens: Option<Tokens>,
    pub(super) spacing: Option<(Unit, Drain)>,
}

/// Tokens are never counted out. The bucket only knows how fast its lack of them drains away.
#[derive(Clone, Copy)]
pub(super) struct Tokens {
    pub(super) unit: Unit,
    pub(super) depth: f64,
    pub(super) lack: Drain,
}

impl Tokens {
    pub(super) fn left(&self, now: f64) -> f64 {
        (self.depth - self.lack.level(now)).max(0.0)
    }
}

impl Allowance {
    #[inline]
    pub(super) fn earliest(&self, now: f64, size: Size) -> f64 {
        let paid = |Tokens { unit, depth, lack }| {
            let spare = depth - unit.of(Load::of(size));
            if lack.level(now) <= spare + slack(depth) { now } else { lack.time_down_to(spare) }
        };
        self.tokens.map_or(0.0, paid).max(self.spacing.map_or(0.0, |(_, gap)| gap.empty_at()))
    }

    #[inline]
    pub(super) fn pay(&mut self, now: f64, size: Size) {
        let tokens = self.tokens.iter_mut().map(|tokens| (tokens.unit, &mut tokens.lack));
        for (unit, drain) in tokens.chain(self.spacing.iter_mut().map(|(unit, gap)| (*unit, gap))) {
            drain.add(now, unit.of(Load::of(size)));
        }
    }

    pub(super) fn is_oversize(&self, size: Size) -> bool {
        self.tokens.is_some_and(|tokens| tokens.unit.of(Load::of(size)) > tokens.depth)
    }

    #[inline]
    pub(super) fn judge(&self, now: f64, size: Size, queue: Queue, waiting: Load) -> Verdict {
        match queue {
            _ if self.is_oversize(size) => Verdict::Dropped(DropReason::Oversize),
            _ if waiting.packets == 0 && is_due(self.earliest(now, size), now) => Verdict::Passes,
            Queue::UpTo(limit) if limit.holds(waiting.with(size)) => Verdict::Waits,
            Queue::UpTo(_) => Verdict::Dropped(DropReason::Full),
            Queue::Polices => Verdict::Dropped(DropReason::Policed),
        }
    }

    /// The tokens that it lacks, and with none, the spacing that is left: in packets of a `mean` size.
    #[cfg(feature = "scenario")]
    #[inline]
    pub(super) fn debts(&self, now: f64, mean: Size) -> (f64, f64) {
        let packets = |(unit, drain): (Unit, Drain)| drain.level(now) / unit.of(Load::of(mean));
        match self.tokens {
            Some(Tokens { unit, lack, .. }) => (packets((unit, lack)), 0.0),
            None => (0.0, self.spacing.map_or(0.0, packets)),
        }
    }
}
