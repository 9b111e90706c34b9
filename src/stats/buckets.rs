//! How many values fell in each bucket, on one side of zero.

use std::borrow::Cow;
use std::collections::VecDeque;

use super::quantiles::MANTISSA_BITS;

/// Values more than 2⁶⁴ times below the largest share a bucket.
const MAX_BUCKETS: u64 = 64 << MANTISSA_BITS;
/// So many values take less room as a list than the buckets between them would. That counts where
/// there are thousands of flows or stations.
const MAX_LISTED: usize = 1024;

#[derive(Clone, Debug, Default)]
pub(super) struct Buckets {
    /// The bucket of each value, until there are too many. The counts are empty until then.
    listed: Vec<u32>,
    counts: Counts,
}

impl Buckets {
    #[inline]
    pub(super) fn add(&mut self, bucket: u64) {
        match self.counts.get_mut(bucket) {
            Some(count) => *count += 1,
            None => self.add_outside(bucket),
        }
    }

    #[inline(never)]
    fn add_outside(&mut self, bucket: u64) {
        if self.counts.counts.is_empty() && self.listed.len() < MAX_LISTED {
            self.listed.push(bucket as u32);
        } else {
            self.count_listed();
            self.counts.add(bucket, 1);
        }
    }

    fn count_listed(&mut self) {
        std::mem::take(&mut self.listed).into_iter().for_each(|it| self.counts.add(it.into(), 1));
    }

    pub(super) fn merge(&mut self, other: &Self) {
        other.listed.iter().for_each(|&bucket| self.add(bucket.into()));
        if !other.counts.counts.is_empty() {
            self.count_listed();
            other.counts.iter().for_each(|(bucket, count)| self.counts.add(bucket, count));
        }
    }

    pub(super) fn counts(&self) -> Cow<'_, Counts> {
        if self.listed.is_empty() {
            return Cow::Borrowed(&self.counts);
        }
        let mut all = self.clone();
        all.count_listed();
        Cow::Owned(all.counts)
    }
}

/// As the first bucket, and the counts from there on.
#[cfg(feature = "shards")]
impl Buckets {
    pub(super) fn to_parts(&self) -> (u64, Vec<u64>) {
        let Counts { first, counts } = self.counts().into_owned();
        (first, counts.into())
    }

    pub(super) fn from_parts((first, counts): (u64, Vec<u64>)) -> Self {
        Self { listed: Vec::new(), counts: Counts { first, counts: counts.into() } }
    }
}

impl PartialEq for Buckets {
    fn eq(&self, other: &Self) -> bool {
        self.counts() == other.counts()
    }
}

#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Counts {
    first: u64,
    counts: VecDeque<u64>,
}

impl Counts {
    #[inline(always)]
    fn get_mut(&mut self, bucket: u64) -> Option<&mut u64> {
        self.counts.get_mut(bucket.wrapping_sub(self.first) as usize)
    }

    #[inline]
    fn add(&mut self, bucket: u64, count: u64) {
        match self.get_mut(bucket) {
            Some(known) => *known += count,
            None => self.widen(bucket, count),
        }
    }

    #[cold]
    fn widen(&mut self, bucket: u64, count: u64) {
        if self.counts.is_empty() {
            self.first = bucket;
        }
        let end = (self.first + self.counts.len() as u64).max(bucket + 1);
        let floor = end.saturating_sub(MAX_BUCKETS);
        let bucket = bucket.max(floor);
        let too_low = (floor.saturating_sub(self.first) as usize).min(self.counts.len());
        let collapsed: u64 = self.counts.drain(..too_low).sum();
        self.first = self.first.max(floor);
        while self.first > bucket {
            self.counts.push_front(0);
            self.first -= 1;
        }
        self.counts.resize((end - self.first) as usize, 0);
        self.counts[0] += collapsed;
        self.counts[(bucket - self.first) as usize] += count;
    }

    pub(super) fn iter(&self) -> impl DoubleEndedIterator<Item = (u64, u64)> {
        self.counts.iter().enumerate().map(|(n, &count)| (self.first + n as u64, count))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use super::*;

    fn of(values: impl Iterator<Item = u64>) -> Buckets {
        let mut buckets = Buckets::default();
        values.for_each(|bucket| buckets.add(bucket));
        buckets
    }

    #[test]
    fn memory_is_bounded_whatever_the_range_and_order() {
        let rising = (0..2000).map(|step| 100 * step);
        for buckets in [of(rising.clone()), of(rising.rev())] {
            let Buckets { listed, counts } = buckets;
            assert!(listed.is_empty() && counts.counts.len() as u64 <= MAX_BUCKETS);
            assert_eq!(counts.counts.iter().sum::<u64>(), 2000);
            assert_eq!(counts.iter().next_back(), Some((199_900, 1)));
        }
    }

    #[test]
    fn lists_and_counts_merge_in_every_mix() {
        let values = |count: u64, step: u64| (0..count).map(move |n| 5000 + n * step % 701);
        let sizes = [0, 1, 600, 1024, 1025, 3000];
        for (ours, theirs) in sizes.into_iter().flat_map(|ours| sizes.map(|it| (ours, it))) {
            let mut merged = of(values(ours, 13));
            merged.merge(&of(values(theirs, 29)));
            let (all, mut expected) = (values(ours, 13).chain(values(theirs, 29)), BTreeMap::new());
            all.clone().for_each(|bucket| *expected.entry(bucket).or_insert(0) += 1);
            let counted = merged.counts().iter().filter(|&(_, count)| count > 0).collect();
            assert_eq!(expected, counted);
            assert_eq!(merged, of(all));
        }
    }
}
