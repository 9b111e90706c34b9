//! Many first-in, first-out lines in one arena, so that memory follows the packets, not the flows.

use slab::Slab;

const END: u32 = u32::MAX;

#[derive(Clone, Debug)]
pub(super) struct Lines<T>(Slab<(T, u32)>);

/// One line's two ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    first: u32,
    last: u32,
}

impl Default for Line {
    fn default() -> Self {
        Self { first: END, last: END }
    }
}

impl Line {
    pub(super) fn is_empty(self) -> bool {
        self.first == END
    }
}

impl<T> Default for Lines<T> {
    fn default() -> Self {
        Self(Slab::new())
    }
}

impl<T> Lines<T> {
    #[inline]
    pub(super) fn push(&mut self, line: &mut Line, item: T) {
        let place = self.0.insert((item, END)) as u32;
        if line.is_empty() {
            line.first = place;
        } else {
            self.0[line.last as usize].1 = place;
        }
        line.last = place;
    }

    #[inline]
    pub(super) fn front(&self, line: Line) -> Option<&T> {
        self.0.get(line.first as usize).map(|(item, _)| item)
    }

    #[inline]
    pub(super) fn pop(&mut self, line: &mut Line) -> Option<T> {
        let (item, next) = self.0.try_remove(line.first as usize)?;
        line.first = next;
        Some(item)
    }
}
