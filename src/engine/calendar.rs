//! The queue of pending timers: a short sorted list in front of a radix ladder.
//!
//! Non-negative floats sort as their bits do, so a time is read as eleven 6-bit digits. A far entry
//! lies in the bucket of the highest digit in which it differs from `base`. When the sorted list
//! runs out, the earliest buckets are sorted into it, and a large one is spread over lower digits.
//! An entry moves down at most eleven times whatever the times are, so there is no bucket width to
//! tune and no distribution that makes it quadratic. Every move keeps equal times in their order.

use std::mem;

const DIGIT_BITS: usize = 6;
const RADIX: usize = 1 << DIGIT_BITS;
const LEVELS: usize = 64usize.div_ceil(DIGIT_BITS);
/// The longest sorted list that is still cheaper to insert into than the ladder.
const NEAR_MAX: usize = 64;
/// The largest bucket that is sorted rather than spread.
const SORT_MAX: usize = 24;
/// How many entries a refill is content with.
const BATCH: usize = 16;
/// How many far entries are filed together.
const TRAY_MAX: usize = 64;
/// An emptied bucket keeps an allocation of up to this many entries.
const KEEP_MAX: usize = 512;

/// A time as an integer with the same order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Instant(u64);

impl Instant {
    pub(super) const END: Self = Self(u64::MAX);

    /// `time` must have a positive sign.
    #[inline]
    pub(super) fn new(time: f64) -> Self {
        Self(time.to_bits())
    }

    #[inline]
    pub(super) fn time(self) -> f64 {
        f64::from_bits(self.0)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Entry {
    pub(super) due: Instant,
    /// Tickets rise in the order of setting, from 1.
    pub(super) ticket: u64,
    pub(super) slot: u32,
}

pub(super) struct Calendar {
    /// Sorted with the next to fire last. All of it fires before anything in the buckets.
    near: Vec<Entry>,
    /// New entries due before this go to `near`.
    horizon: Instant,
    /// Far entries that are not in a bucket yet, in the order of setting. Finding a bucket at once
    /// would hold up the next turn until the delay had been drawn.
    tray: Vec<Entry>,
    /// No later than any entry, present or to come.
    base: Instant,
    /// `LEVELS` × `RADIX`, allocated when `near` first overflows.
    buckets: Vec<Vec<Entry>>,
    /// A bit per bucket that holds something, and a bit per level that does.
    occupied: [u64; LEVELS],
    occupied_levels: u32,
    /// Of the buckets alone.
    far_len: usize,
}

impl Calendar {
    pub(super) fn new() -> Self {
        Self {
            near: Vec::new(),
            horizon: Instant::END,
            tray: Vec::new(),
            base: Instant(0),
            buckets: Vec::new(),
            occupied: [0; LEVELS],
            occupied_levels: 0,
            far_len: 0,
        }
    }

    pub(super) fn len(&self) -> usize {
        self.near.len() + self.tray.len() + self.far_len
    }

    /// Adds an entry behind those of the same time.
    ///
    /// It must not be due before the last entry popped, nor before the limit of a pop that found
    /// nothing while entries remained.
    #[inline(always)]
    pub(super) fn push(&mut self, entry: Entry) {
        if entry.due < self.horizon && self.near.len() < NEAR_MAX {
            sink(&mut self.near, entry, |other| other <= entry.due);
        } else {
            self.push_far(entry.due, entry.ticket, entry.slot);
        }
    }

    /// Whether an entry due then would certainly be the next to pop. Never so for `Instant::END`.
    #[inline(always)]
    pub(super) fn would_lead(&self, due: Instant) -> bool {
        due < self.near.last().map_or(self.horizon, |first| first.due)
    }

    /// The fields come in registers: a wide copy of what was just stored would stall.
    #[inline(never)]
    fn push_far(&mut self, due: Instant, ticket: u64, slot: u32) {
        self.tray.push(Entry { due, ticket, slot });
        if due < self.horizon {
            self.spill();
        }
        if self.tray.len() >= TRAY_MAX {
            self.file_tray();
        }
    }

    #[inline(never)]
    fn file_tray(&mut self) {
        let mut tray = mem::take(&mut self.tray);
        self.far_len += tray.len();
        tray.drain(..).for_each(|entry| self.file(entry));
        self.tray = tray;
    }

    /// Whether it must be refilled before a pop.
    #[inline(always)]
    pub(super) fn is_dry(&self) -> bool {
        self.near.is_empty()
    }

    /// Removes the earliest entry if it is due at `limit` or before, and the list is not dry.
    #[inline(always)]
    pub(super) fn pop_through(&mut self, limit: Instant) -> Option<Entry> {
        self.near.pop_if(|entry| entry.due <= limit)
    }

    /// The next few entries, as far as they are in order already.
    pub(super) fn batch(&self) -> &[Entry] {
        &self.near[self.near.len().saturating_sub(NEAR_MAX)..]
    }

    /// The earliest time among the entries that `counts` accepts.
    pub(super) fn earliest(&self, counts: impl Fn(&Entry) -> bool) -> Option<Instant> {
        let near = self.near.iter().rev().find(|entry| counts(entry));
        near.map(|entry| entry.due).or_else(|| {
            let first = |list: &[Entry]| list.iter().filter(|e| counts(e)).map(|e| e.due).min();
            let filed = occupied_buckets(self.occupied).find_map(|i| first(&self.buckets[i]));
            filed.into_iter().chain(first(&self.tray)).min()
        })
    }

    /// In no order.
    pub(super) fn entries(&self) -> impl Iterator<Item = Entry> {
        self.near.iter().chain(&self.tray).chain(self.buckets.iter().flatten()).copied()
    }

    /// Takes out an entry if that is cheap, and says whether it did.
    #[inline]
    pub(super) fn try_remove(&mut self, entry: Entry) -> bool {
        if self.near.len() > NEAR_MAX {
            return false;
        }
        let place = self.near.partition_point(|other| other.due > entry.due);
        let is_there = self.near.get(place).is_some_and(|other| other.ticket == entry.ticket);
        if is_there {
            self.near.remove(place);
        }
        is_there
    }

    pub(super) fn retain(&mut self, keep: impl Fn(&Entry) -> bool) {
        self.near.retain(&keep);
        self.tray.retain(&keep);
        self.far_len = 0;
        for index in occupied_buckets(self.occupied) {
            let bucket = &mut self.buckets[index];
            bucket.retain(&keep);
            bucket.shrink_to(KEEP_MAX.max(2 * bucket.len()));
            self.far_len += bucket.len();
            if bucket.is_empty() {
                self.mark_empty(index);
            }
        }
    }

    #[inline]
    fn file(&mut self, entry: Entry) {
        let level = ((entry.due.0 ^ self.base.0) | 1).ilog2() as usize / DIGIT_BITS;
        let digit = (entry.due.0 >> (level * DIGIT_BITS)) as usize % RADIX;
        self.buckets[level * RADIX + digit].push(entry);
        self.occupied[level] |= 1 << digit;
        self.occupied_levels |= 1 << level;
    }

    fn mark_empty(&mut self, index: usize) {
        let level = index / RADIX;
        self.occupied[level] &= !(1 << (index % RADIX));
        self.occupied_levels &= !(u32::from(self.occupied[level] == 0) << level);
    }

    /// The earliest bucket that holds something, and the first instant that it covers.
    fn first_bucket(&self) -> Option<(usize, Instant)> {
        let level = self.occupied_levels.trailing_zeros() as usize;
        let digit = self.occupied.get(level)?.trailing_zeros() as usize;
        let shift = level * DIGIT_BITS;
        let prefix = (self.base.0 >> shift) & !(RADIX as u64 - 1);
        let start = Instant((prefix | digit as u64) << shift);
        Some((level * RADIX + digit, start))
    }

    #[cold]
    fn spill(&mut self) {
        self.buckets.resize_with(LEVELS * RADIX, Vec::new);
        self.far_len += self.near.len();
        while let Some(entry) = self.near.pop() {
            self.file(entry);
        }
        self.horizon = Instant(0);
    }

    /// Moves the earliest entries to the empty `near`, unless they lie beyond `limit`.
    pub(super) fn refill(&mut self, limit: Instant) {
        if !self.tray.is_empty() {
            self.file_tray();
        }
        while let Some((index, start)) = self.first_bucket() {
            if self.buckets[index].len() <= SORT_MAX {
                return self.sort_buckets(index);
            }
            if start > limit {
                self.horizon = start;
                return;
            }
            self.spread_bucket(index, limit);
            if !self.near.is_empty() {
                return;
            }
        }
        // Cancelled timers may have led `base` past the clock.
        self.base = Instant(0);
        self.horizon = Instant::END;
    }

    /// Sorts in the bucket at `first`, which is small, and those of its level that follow it until
    /// there is a batch.
    fn sort_buckets(&mut self, first: usize) {
        let level = first / RADIX;
        let buckets = &mut self.buckets[level * RADIX..][..RADIX];
        let (mut left, mut count) = (self.occupied[level], 0);
        while left != 0 && count < BATCH {
            let len = buckets[left.trailing_zeros() as usize].len();
            if len > SORT_MAX {
                break;
            }
            (left, count) = (left & (left - 1), count + len);
        }
        let mut taken = mem::replace(&mut self.occupied[level], left) ^ left;
        while let Some(latest) = taken.checked_ilog2() {
            taken ^= 1 << latest;
            while let Some(entry) = buckets[latest as usize].pop() {
                sink(&mut self.near, entry, |other| other < entry.due);
            }
        }
        self.far_len -= count;
        self.occupied_levels &= !(u32::from(left == 0) << level);
        self.horizon = self.first_bucket().map_or(Instant::END, |(_, start)| start);
    }

    fn spread_bucket(&mut self, index: usize, limit: Instant) {
        let mut bucket = mem::take(&mut self.buckets[index]);
        self.mark_empty(index);
        let (first, last) = bucket
            .iter()
            .fold((Instant::END, Instant(0)), |span, e| (span.0.min(e.due), span.1.max(e.due)));
        // The clock may stop at `limit`, and entries may then be added from there on.
        self.base = first.min(limit);
        if last == self.base {
            // One instant: already in order. Latecomers to it wait in the ladder.
            self.far_len -= bucket.len();
            self.near.extend(bucket.drain(..).rev());
            self.horizon = last;
        } else {
            bucket.drain(..).for_each(|entry| self.file(entry));
        }
        if bucket.capacity() <= KEEP_MAX && self.buckets[index].is_empty() {
            self.buckets[index] = bucket;
        }
    }
}

/// Inserts from the end of `near`, passing the entries that fire first.
#[inline(always)]
fn sink(near: &mut Vec<Entry>, entry: Entry, fires_first: impl Fn(Instant) -> bool) {
    near.push(entry);
    let mut rest = near.as_mut_slice();
    // Two at a time halves the tests, and the last one or none is then passed with no branch.
    while let [.., far, close, hole] = rest
        && fires_first(far.due)
    {
        (*hole, *close) = (*close, *far);
        let len = rest.len();
        rest = &mut rest[..len - 2];
    }
    match rest.last_chunk_mut::<2>() {
        Some(pair) => {
            let passes = fires_first(pair[0].due);
            pair[1] = pair[0];
            pair[usize::from(!passes)] = entry;
        }
        None => rest.fill(entry),
    }
}

/// The indices of the set bits, which is the buckets' order in time.
fn occupied_buckets(occupied: [u64; LEVELS]) -> impl Iterator<Item = usize> {
    (0..LEVELS).flat_map(move |level| {
        let mut bits = occupied[level];
        std::iter::from_fn(move || {
            let digit = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
            bits &= bits - 1;
            Some(level * RADIX + digit)
        })
    })
}

#[cfg(test)]
mod tests {
    use rand::rngs::Xoshiro256PlusPlus;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn delay(shape: u64, rng: &mut Xoshiro256PlusPlus) -> f64 {
        match shape {
            0 => rng.random(),
            1 => f64::from(rng.random_range(0..3)),
            2 => 10f64.powf(rng.random_range(-9.0..9.0)),
            3 => 1.0 + f64::from(rng.random_range(0..200)) * f64::EPSILON,
            _ => delay(rng.random_range(0..4), rng),
        }
    }

    fn pop(calendar: &mut Calendar, limit: Instant) -> Option<Entry> {
        if calendar.is_dry() {
            calendar.refill(limit);
        }
        calendar.pop_through(limit)
    }

    #[test]
    fn agrees_with_a_plain_sorted_list() {
        for seed in 0..200 {
            let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
            let (mut calendar, mut list) = (Calendar::new(), Vec::<Entry>::new());
            let (mut now, mut ticket) = (0.0, 0);
            for _ in 0..40 {
                for _ in 0..rng.random_range(0..150) {
                    ticket += 1;
                    let due = Instant::new(now + delay(seed % 5, &mut rng));
                    let entry = Entry { due, ticket, slot: 0 };
                    calendar.push(entry);
                    list.insert(list.partition_point(|e| e.due <= due), entry);
                }
                if rng.random_bool(0.1) {
                    calendar.retain(|e| e.ticket % 3 != 0);
                    list.retain(|e| e.ticket % 3 != 0);
                }
                for _ in 0..list.len().min(5) {
                    let place = rng.random_range(0..list.len().min(40));
                    if calendar.try_remove(list[place]) {
                        list.remove(place);
                    }
                }
                let mut entries: Vec<_> = calendar.entries().collect();
                entries.sort_by_key(|e| (e.due, e.ticket));
                assert_eq!(entries, list);
                let odd = |e: &Entry| e.ticket % 2 == 1;
                assert_eq!(calendar.earliest(odd), list.iter().find(|e| odd(e)).map(|e| e.due));

                let limit = Instant::new(now + delay(seed % 5, &mut rng));
                for _ in 0..rng.random_range(0..200) {
                    let due = list.first().is_some_and(|e| e.due <= limit);
                    let expected = due.then(|| list.remove(0));
                    assert_eq!(pop(&mut calendar, limit), expected, "seed {seed}");
                    now = expected.map_or(limit, |e| e.due).time();
                }
                assert_eq!(calendar.len(), list.len());
            }
            let rest: Vec<_> = std::iter::from_fn(|| pop(&mut calendar, Instant::END)).collect();
            assert_eq!(rest, list, "seed {seed}");
        }
    }
}
