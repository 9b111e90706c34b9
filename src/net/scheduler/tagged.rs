//! Sending in the order of tags that rise within each flow.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use super::lines::{Line, Lines};

/// A tag, then the order of arrival.
type Rank = (u64, u64);

/// Only each flow's first packet is in the heap, so the cost is the logarithm of the flows.
#[derive(Clone, Debug)]
pub(super) struct Tagged<P> {
    packets: Lines<(Rank, P)>,
    lines: Vec<Line>,
    heads: BinaryHeap<Reverse<(Rank, usize)>>,
    arrivals: u64,
}

/// A time as a tag. It is rounded to twelve digits, so that sums which differ only by their own
/// roundings tie, and go by arrival.
#[inline]
pub(super) fn tag(time: f64) -> u64 {
    (time.to_bits() + (1 << 11)) >> 12
}

impl<P> Default for Tagged<P> {
    fn default() -> Self {
        Self { packets: Lines::default(), lines: Vec::new(), heads: BinaryHeap::new(), arrivals: 0 }
    }
}

impl<P> Tagged<P> {
    /// `place` is the flow's own small number.
    #[inline]
    pub(super) fn push(&mut self, place: usize, tag: u64, packet: P) {
        if place >= self.lines.len() {
            self.lines.resize(place + 1, Line::default());
        }
        self.arrivals += 1;
        let (rank, line) = ((tag, self.arrivals), &mut self.lines[place]);
        if line.is_empty() {
            self.heads.push(Reverse((rank, place)));
        }
        self.packets.push(line, (rank, packet));
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<P> {
        let mut head = self.heads.peek_mut()?;
        let line = &mut self.lines[head.0.1];
        let (_, packet) = self.packets.pop(line)?;
        match self.packets.front(*line) {
            Some(&(rank, _)) => head.0.0 = rank,
            None => drop(PeekMut::pop(head)),
        }
        Some(packet)
    }

    pub(super) fn is_empty(&self) -> bool {
        self.heads.is_empty()
    }
}
