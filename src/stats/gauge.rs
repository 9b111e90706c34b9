//! The area under a level over time, at the least cost per change.

/// A level that is never negative, with its area and peak since the last reset.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Gauge {
    value: f64,
    changed: f64,
    area: f64,
    peak: f64,
    start: f64,
}

impl Gauge {
    pub(crate) fn new(now: f64, value: f64) -> Self {
        Self { value, changed: now, area: 0.0, peak: value, start: now }
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, now: f64, value: f64) {
        self.set_without_peak(now, value);
        self.peak = super::greatest(self.peak, value);
    }

    /// For a value that is known to be no peak, or a gauge whose peak nobody reads.
    #[inline(always)]
    pub(crate) fn set_without_peak(&mut self, now: f64, value: f64) {
        self.area = self.area(now);
        (self.value, self.changed) = (value, now);
    }

    #[inline(always)]
    pub(crate) fn increment(&mut self, now: f64) {
        self.set(now, self.value + 1.0);
    }

    #[inline(always)]
    pub(crate) fn decrement(&mut self, now: f64) {
        self.set_without_peak(now, self.value - 1.0);
    }

    pub(crate) fn reset(&mut self, now: f64) {
        *self = Self::new(now, self.value);
    }

    #[inline]
    pub(crate) fn area(&self, now: f64) -> f64 {
        self.area + self.value * (now - self.changed)
    }

    pub(crate) fn mean(&self, now: f64) -> f64 {
        ratio(self.area(now), now - self.start)
    }

    pub(crate) fn peak(&self) -> f64 {
        self.peak
    }
}

/// An average over nothing is reported as zero.
pub(crate) fn ratio(total: f64, over: f64) -> f64 {
    if over > 0.0 { total / over } else { 0.0 }
}
