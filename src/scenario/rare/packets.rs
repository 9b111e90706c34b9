//! Drawn packets through a port or a bucket, as a state that can be copied.

use super::clocks::{Gaps, Sources};
use crate::experiment::{Generator, System};
use crate::net::{LeanBucket, LeanPort, Size};
use crate::random::{Dist, Tail};

#[derive(Clone)]
pub(in crate::scenario) enum LeanPart {
    /// With its load.
    Port(LeanPort, f64),
    Bucket(LeanBucket),
}

pub(in crate::scenario) struct LeanPackets {
    sources: Sources,
    sizes: Tail,
    mean: Size,
    empty: LeanPart,
}

impl LeanPackets {
    pub(in crate::scenario) fn new(
        (gaps, flows): (&Dist, u32),
        sizes: &Dist,
        empty: LeanPart,
    ) -> Self {
        let mean = Size::bytes(Some(sizes.mean()).filter(|it| it.is_normal()).unwrap_or(1.0));
        Self { sources: Sources::flows(gaps, flows), sizes: Tail::of(sizes), mean, empty }
    }
}

impl System for LeanPackets {
    type State = (Gaps, LeanPart);

    fn start(&self, rng: &mut Generator) -> Self::State {
        (self.sources.start(rng), self.empty.clone())
    }

    fn jumps(&self) -> &Tail {
        &self.sizes
    }

    #[inline]
    fn arrive(&self, (gaps, part): &mut Self::State, size: f64, rng: &mut Generator) -> (f64, f64) {
        let (flow, size) = (self.sources.next(gaps, rng), Size::bytes(size));
        let is_in = match part {
            LeanPart::Port(port, _) => port.offer(gaps.now, flow, size),
            LeanPart::Bucket(bucket) => bucket.offer(gaps.now, size),
        };
        (1.0, (!is_in).into())
    }

    #[inline]
    fn level(&self, (gaps, part): &Self::State) -> f64 {
        match part {
            LeanPart::Port(port, load) => {
                port.bound_to_hold(gaps.now, *load) / self.mean.as_bytes()
            }
            LeanPart::Bucket(bucket) => bucket.level(self.mean),
        }
    }

    fn redraw(&self, (gaps, part): &mut Self::State, rng: &mut Generator) {
        self.sources.redraw(gaps, rng);
        if let (LeanPart::Bucket(bucket), true) = (part, self.sizes.dist().variance() > 0.0) {
            bucket.redraw(|| Size::bytes(self.sizes.draw(rng)));
        }
    }

    fn weight(&self, (_, part): &Self::State) -> u64 {
        let packets = match part {
            LeanPart::Port(port, _) => port.packets(),
            LeanPart::Bucket(bucket) => bucket.packets(),
        };
        3 + self.sources.weight() + packets as u64 / 32
    }
}
