//! Sizes and rates that say whether they are in bits or in bytes.

use std::fmt;
use std::ops::Div;

use crate::random::{IntoSampler, RandomStream, Sampler};
use crate::stats::significant;

/// An amount of data. It need not be a whole number of bytes.
///
/// ```
/// use simwait::net::{Rate, Size};
///
/// assert_eq!(Size::bytes(1250.0), Size::bits(10_000.0));
/// assert_eq!(Size::bytes(1250.0) / Rate::megabits_per_second(10.0), 0.001); // seconds
/// ```
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Size(pub(super) f64);

impl Size {
    /// This many bytes.
    pub const fn bytes(bytes: f64) -> Self {
        Self(bytes)
    }

    /// This many thousand bytes.
    pub const fn kilobytes(kilobytes: f64) -> Self {
        Self(kilobytes * 1e3)
    }

    /// This many million bytes.
    pub const fn megabytes(megabytes: f64) -> Self {
        Self(megabytes * 1e6)
    }

    /// This many bits.
    pub const fn bits(bits: f64) -> Self {
        Self(bits / 8.0)
    }

    /// The size in bytes.
    pub const fn as_bytes(self) -> f64 {
        self.0
    }

    /// The size in bits.
    pub const fn as_bits(self) -> f64 {
        self.0 * 8.0
    }
}

/// The seconds that it takes at a rate.
impl Div<Rate> for Size {
    type Output = f64;

    fn div(self, rate: Rate) -> f64 {
        self.0 / rate.0
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{} B", significant(self.0)))
    }
}

/// An amount of data per second.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
pub struct Rate(pub(super) f64);

impl Rate {
    /// This many bits a second.
    pub const fn bits_per_second(rate: f64) -> Self {
        Self(rate / 8.0)
    }

    /// This many thousand bits a second.
    pub const fn kilobits_per_second(rate: f64) -> Self {
        Self::bits_per_second(rate * 1e3)
    }

    /// This many million bits a second.
    pub const fn megabits_per_second(rate: f64) -> Self {
        Self::bits_per_second(rate * 1e6)
    }

    /// This many thousand million bits a second.
    pub const fn gigabits_per_second(rate: f64) -> Self {
        Self::bits_per_second(rate * 1e9)
    }

    /// This many bytes a second.
    pub const fn bytes_per_second(rate: f64) -> Self {
        Self(rate)
    }

    /// The rate in bits a second.
    pub const fn as_bits_per_second(self) -> f64 {
        self.0 * 8.0
    }

    /// The rate in bytes a second.
    pub const fn as_bytes_per_second(self) -> f64 {
        self.0
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let bits = self.as_bits_per_second();
        let prefixes = [(1e9, "G"), (1e6, "M"), (1e3, "k")];
        let (scale, prefix) =
            prefixes.into_iter().find(|&(scale, _)| bits >= scale).unwrap_or((1.0, ""));
        f.pad(&format!("{} {prefix}bit/s", significant(bits / scale)))
    }
}

/// With its unit, since a bare number would be misread.
impl fmt::Debug for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} B", self.0)
    }
}

impl fmt::Debug for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?} bit/s", self.as_bits_per_second())
    }
}

/// A number of packets, as a [`Limit`]: `Packets(10)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Packets(pub usize);

/// A bound on a queue: give a [`Size`] or [`Packets`] wherever one is wanted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limit {
    pub(super) unit: Unit,
    pub(super) amount: f64,
}

impl Limit {
    pub(super) const NONE: Self = Self { unit: Unit::Packets, amount: f64::INFINITY };

    /// Its size, if it is one.
    pub fn as_size(self) -> Option<Size> {
        (self.unit == Unit::Bytes).then_some(Size(self.amount))
    }

    /// Its number of packets, if it is one.
    pub fn as_packets(self) -> Option<usize> {
        (self.unit == Unit::Packets).then_some(self.amount as usize)
    }

    pub(super) fn room(self) -> crate::engine::Room {
        use crate::engine::Room;
        match self.unit {
            _ if self.amount == f64::INFINITY => Room::Unlimited,
            Unit::Bytes => Room::Bytes(self.amount),
            Unit::Packets => Room::Count(self.amount),
        }
    }

    /// Whether `load` is within it. Sums of fractional sizes may be out by a rounding.
    #[inline]
    pub(super) fn holds(self, load: Load) -> bool {
        self.unit.of(load) <= self.amount * (1.0 + 1e-12)
    }
}

impl From<Size> for Limit {
    fn from(size: Size) -> Self {
        Self { unit: Unit::Bytes, amount: size.0 }
    }
}

impl From<Packets> for Limit {
    fn from(packets: Packets) -> Self {
        Self { unit: Unit::Packets, amount: packets.0 as f64 }
    }
}

impl fmt::Display for Limit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.unit {
            Unit::Bytes => Size(self.amount).fmt(f),
            Unit::Packets if self.amount == 1.0 => f.pad("1 packet"),
            Unit::Packets => f.pad(&format!("{} packets", self.amount)),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unit {
    Bytes,
    Packets,
}

impl Unit {
    #[inline]
    pub(super) fn of(self, load: Load) -> f64 {
        match self {
            Self::Bytes => load.bytes,
            Self::Packets => load.packets as f64,
        }
    }
}

/// Some packets, counted both ways.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Load {
    pub(super) packets: usize,
    pub(super) bytes: f64,
}

impl Load {
    #[inline]
    pub(super) fn of(size: Size) -> Self {
        Self::default().with(size)
    }

    #[inline]
    pub(super) fn with(self, size: Size) -> Self {
        Self { packets: self.packets + 1, bytes: self.bytes + size.0 }
    }

    #[inline]
    pub(super) fn without(self, size: Size) -> Self {
        // No rounding outlives the last packet.
        let bytes = if self.packets == 1 { 0.0 } else { self.bytes - size.0 };
        Self { packets: self.packets - 1, bytes }
    }
}

/// The sizes of a source's packets: a distribution with its unit, or one [`Size`].
///
/// Draws are not rounded, so exponential sizes give exponential service times.
#[derive(Clone, Debug)]
pub struct Sizes {
    pub(super) sampler: Sampler,
    bytes_per_unit: f64,
}

impl Sizes {
    /// Draws of `bytes` are in bytes.
    pub fn bytes<M>(bytes: impl IntoSampler<M>) -> Self {
        Self { sampler: Sampler::new(bytes), bytes_per_unit: 1.0 }
    }

    /// Draws of `bits` are in bits.
    pub fn bits<M>(bits: impl IntoSampler<M>) -> Self {
        Self { sampler: Sampler::new(bits), bytes_per_unit: 0.125 }
    }

    #[inline(always)]
    pub(super) fn sample(&self, rng: &mut RandomStream) -> Size {
        Size(self.sampler.sample(rng) * self.bytes_per_unit)
    }
}

impl From<Size> for Sizes {
    fn from(size: Size) -> Self {
        Self::bytes(size.0)
    }
}
