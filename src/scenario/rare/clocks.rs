//! Times that are under way.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::experiment::Generator;
use crate::random::{Dist, Tail};

/// Redrawing more flows' gaps than this costs more than it gains.
const MAX_REDRAWN: usize = 256;

#[derive(Clone, Copy, PartialEq)]
pub(super) struct Clock {
    pub(super) start: f64,
    pub(super) end: f64,
    /// Its flow, or which distribution it is of.
    pub(super) kind: u32,
}

impl Clock {
    #[inline]
    pub(super) fn drawn(start: f64, kind: u32, length: &Tail, rng: &mut Generator) -> Self {
        Self { start, end: start + length.draw(rng), kind }
    }

    #[inline]
    pub(super) fn redraw(&mut self, now: f64, length: &Tail, rng: &mut Generator) {
        if self.end > now
            && let Some(length) = length.beyond(now - self.start, rng)
        {
            self.end = self.start + length;
        }
    }
}

impl Eq for Clock {}

/// The first to end is the greatest.
impl Ord for Clock {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        (other.end.to_bits(), other.kind).cmp(&(self.end.to_bits(), self.kind))
    }
}

impl PartialOrd for Clock {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

pub(super) fn redraw_all(clocks: &mut BinaryHeap<Clock>, redraw: impl FnMut(&mut Clock)) {
    let mut all = std::mem::take(clocks).into_vec();
    all.iter_mut().for_each(redraw);
    *clocks = all.into();
}

/// Sources that each send at gaps of one distribution.
pub(super) struct Sources {
    gaps: Tail,
    count: u32,
    /// So many Poisson flows that are taken as one.
    joined: u32,
}

/// A gap is drawn only when it is needed, so that branches do not share it.
#[derive(Clone)]
pub(in crate::scenario) struct Gaps {
    pub(super) now: f64,
    /// The source that sent at that time, and has yet to draw its next gap.
    pub(super) last: Option<u32>,
    others: BinaryHeap<Clock>,
}

impl Sources {
    /// Those that never wait for what they sent.
    pub(super) fn flows(gaps: &Dist, count: u32) -> Self {
        match Dist::exp_mean(gaps.mean() / f64::from(count)) {
            Ok(all) if gaps.is_exponential() => Self { joined: count, ..Self::each(&all, 1) },
            _ => Self::each(gaps, count),
        }
    }

    pub(super) fn each(gaps: &Dist, count: u32) -> Self {
        Self { gaps: Tail::of(gaps), count, joined: 1 }
    }

    pub(super) fn start(&self, rng: &mut Generator) -> Gaps {
        let others = (1..self.count).map(|source| Clock::drawn(0.0, source, &self.gaps, rng));
        Gaps { now: 0.0, last: Some(0), others: others.collect() }
    }

    /// The next arrival but for those that [`resume`](Self::resume) adds. It may be none at all.
    #[inline]
    pub(super) fn first(&self, gaps: &mut Gaps, rng: &mut Generator) -> Clock {
        let never = Clock { start: 0.0, end: f64::INFINITY, kind: 0 };
        let own = gaps
            .last
            .take()
            .map_or(never, |source| Clock::drawn(gaps.now, source, &self.gaps, rng));
        match gaps.others.peek_mut() {
            Some(mut other) if *other > own && own != never => std::mem::replace(&mut *other, own),
            Some(other) if own == never => std::collections::binary_heap::PeekMut::pop(other),
            _ => own,
        }
    }

    /// Lets a source that waited send again, and makes `first` the earlier of the two.
    pub(super) fn resume(
        &self,
        gaps: &mut Gaps,
        first: &mut Clock,
        time: f64,
        rng: &mut Generator,
    ) {
        let mut other = Clock::drawn(time, 0, &self.gaps, rng);
        if other > *first {
            std::mem::swap(first, &mut other);
        }
        gaps.others.extend(other.end.is_finite().then_some(other));
    }

    /// Goes on to the next arrival, and gives its flow.
    #[inline]
    pub(super) fn next(&self, gaps: &mut Gaps, rng: &mut Generator) -> u32 {
        let Clock { end, kind, .. } = self.first(gaps, rng);
        (gaps.now, gaps.last) = (end, Some(kind));
        if self.joined > 1 { rand::RngExt::random_range(rng, 0..self.joined) } else { kind }
    }

    pub(super) fn redraw(&self, gaps: &mut Gaps, rng: &mut Generator) {
        if gaps.others.len() <= MAX_REDRAWN || self.gaps.dist().is_exponential() {
            redraw_all(&mut gaps.others, |clock| clock.redraw(gaps.now, &self.gaps, rng));
        }
    }

    pub(super) fn weight(&self) -> u64 {
        u64::from(self.count) / 2
    }
}
