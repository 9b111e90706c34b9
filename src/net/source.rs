//! Sources that send whatever becomes of their packets.

use std::fmt;
use std::ops::Range;
use std::rc::Rc;

use super::context::{Device, Ends, PartContext};
use super::packet::Role;
use super::plan::{Plan, plan_options};
use super::superposition::{RandomSource, is_splitting};
use super::units::{Rate, Size, Sizes};
use super::wiring::{Install, Part, Setup};
use crate::random::{Arrivals, DistError, IntoSampler};

/// Makes packets. The first comes one gap after the start.
///
/// ```
/// use simwait::net::{Rate, Size, Sizes, Source};
/// use simwait::prelude::*;
///
/// let web = Source::new(Dist::exp_rate(80.0)?, Sizes::bytes(Dist::exp_mean(1500.0)?)).stop(60.0);
/// let voice = Source::constant(Rate::bits_per_second(64e3), Size::bytes(160.0)).flow(7);
/// let burst = Source::recorded([(0.0, Size::bytes(1000.0)); 6]);
/// # Ok::<(), simwait::random::DistError>(())
/// ```
///
/// # Panics
///
/// The run panics, naming the source, if a size turns out negative or recorded times go back.
#[must_use]
pub struct Source {
    pattern: Pattern,
    plan: Plan,
}

enum Pattern {
    Drawn(Result<Arrivals, DistError>, Sizes),
    Constant(Rate, Size),
    OnOff(Rate, Size, Result<Arrivals, DistError>),
    /// Any sizes replace the packets' own.
    Recorded(Box<dyn Iterator<Item = Emission>>, Option<Sizes>),
}

/// A packet for a [recorded source](Source::recorded) to send. Make it from a time and a [`Size`],
/// or from those and a flow.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Emission {
    time: f64,
    size: Size,
    flow: Option<u32>,
}

impl Emission {
    /// When it is sent, counted from the source's start.
    pub fn time(self) -> f64 {
        self.time
    }

    /// Its size.
    pub fn size(self) -> Size {
        self.size
    }

    /// Its flow, unless that is left to the source.
    pub fn flow(self) -> Option<u32> {
        self.flow
    }
}

impl From<(f64, Size)> for Emission {
    fn from((time, size): (f64, Size)) -> Self {
        Self { time, size, flow: None }
    }
}

impl From<(f64, Size, u32)> for Emission {
    fn from((time, size, flow): (f64, Size, u32)) -> Self {
        Self { time, size, flow: Some(flow) }
    }
}

impl Source {
    fn of(pattern: Pattern) -> Self {
        Self { pattern, plan: Plan::ENDLESS }
    }

    /// Independent gaps, in seconds, and sizes. A constant gap does not drift.
    pub fn new<M>(gap: impl IntoSampler<M>, sizes: impl Into<Sizes>) -> Self {
        Self::of(Pattern::Drawn(Arrivals::renewal(gap), sizes.into()))
    }

    /// Any arrival process, such as batches or a rate that varies.
    pub fn from_arrivals(arrivals: Arrivals, sizes: impl Into<Sizes>) -> Self {
        Self::of(Pattern::Drawn(Ok(arrivals), sizes.into()))
    }

    /// A constant bit rate. It does not drift, so sources that are in step stay in step.
    pub fn constant(rate: Rate, size: Size) -> Self {
        Self::of(Pattern::Constant(rate, size))
    }

    /// A constant bit rate during `on` spells, and silence during `off` spells. It starts on.
    pub fn on_off<N, F>(
        rate: Rate,
        size: Size,
        on: impl IntoSampler<N>,
        off: impl IntoSampler<F>,
    ) -> Self {
        Self::of(Pattern::OnOff(rate, size, Arrivals::on_off(size / rate, on, off)))
    }

    /// These packets, with times in order and counted from the start. They are read a few at a time.
    pub fn recorded<E: Into<Emission> + 'static>(
        packets: impl IntoIterator<Item = E, IntoIter: 'static>,
    ) -> Self {
        Self::of(Pattern::Recorded(Box::new(packets.into_iter().map(E::into)), None))
    }

    /// These packets' times and flows, with sizes that are drawn.
    #[cfg(feature = "replay")]
    pub(crate) fn resized(packets: impl Iterator<Item = Emission> + 'static, sizes: Sizes) -> Self {
        Self::of(Pattern::Recorded(Box::new(packets), Some(sizes)))
    }

    plan_options!();
}

/// A time, and what to send then. A rate that varies may give times with nothing for ever.
#[derive(Clone, Copy, Default)]
struct Tick {
    time: f64,
    packet: Option<(u32, Size)>,
}

async fn emit(context: Rc<PartContext>, plan: Plan, ticks: Ahead) {
    // Its wire is in place by now, and a copy saves a look-up for each packet.
    let (context, mut sequence) = (PartContext::clone(&context), 0);
    for Tick { time, packet } in ticks {
        if sequence == plan.count {
            return;
        }
        let time = plan.start + time;
        if time.is_nan() || time < context.now() {
            context
                .fail(format_args!("packet {sequence} is due at {time}: put the times in order"));
        } else if time >= plan.stop {
            return;
        }
        // Packets of one instant go together, except that the first waits for its turn.
        if time > context.now() || sequence == 0 {
            context.env().timeout_at(time).await;
        }
        if let Some((flow, size)) = packet {
            context.send(plan.packet(&context, sequence, (flow, size, Role::Data)));
            sequence += 1;
        }
    }
}

/// Draws several ticks at a time: among many sources, one's generators are seldom in the cache.
struct Ahead {
    unused: Range<usize>,
    drawn: [Tick; 8],
    rest: Box<dyn Ticks>,
}

impl Iterator for Ahead {
    type Item = Tick;

    #[inline]
    fn next(&mut self) -> Option<Tick> {
        if self.unused.is_empty() {
            let count = if is_splitting() { 1 } else { self.drawn.len() };
            self.unused = 0..self.rest.fill(&mut self.drawn[..count]);
        }
        self.unused.next().map(|place| self.drawn[place])
    }
}

trait Ticks {
    /// Says how many it had.
    fn fill(&mut self, ticks: &mut [Tick]) -> usize;
}

impl<I: Iterator<Item = Tick>> Ticks for I {
    fn fill(&mut self, ticks: &mut [Tick]) -> usize {
        ticks.iter_mut().zip(self).map(|(place, tick)| *place = tick).count()
    }
}

impl Pattern {
    /// Its ticks, and the same source in the form that can be superposed, if it has one.
    fn ticks(self, plan: Plan, setup: &Setup) -> Option<(Box<dyn Ticks>, Option<RandomSource>)> {
        let flow = plan.own_flow();
        let (arrivals, sizes) = match self {
            Self::Drawn(arrivals, sizes) => (arrivals, sizes),
            Self::OnOff(_, size, arrivals) => (arrivals, size.into()),
            Self::Constant(rate, size) => {
                // One division, so that two sources' times are equal wherever their fractions are.
                let nth = move |n: u64| Tick {
                    time: Size(n as f64 * size.0) / rate,
                    packet: Some((flow, size)),
                };
                return Some((Box::new((1..).map(nth)), None));
            }
            Self::Recorded(emissions, sizes) => {
                let mut drawn = sizes.map(|sizes| {
                    setup.require_ok(sizes.sampler.check_amounts("size of a packet"));
                    (sizes, setup.context.rng("sizes"))
                });
                let tick = move |packet: Emission| {
                    let size = drawn.as_mut().map_or(packet.size, |(sizes, rng)| sizes.sample(rng));
                    Tick { time: packet.time, packet: Some((packet.flow.unwrap_or(flow), size)) }
                };
                return Some((Box::new(emissions.map(tick).fuse()), None));
            }
        };
        setup.require_ok(sizes.sampler.check_amounts("size of a packet"));
        let arrivals = setup.require_ok(arrivals)?;
        let [gaps, mut rng] = ["gaps", "sizes"].map(|purpose| setup.context.rng(purpose));
        let random = RandomSource::of((&arrivals, &gaps), (&sizes, &rng), plan, setup);
        let (mut batches, mut time, mut left) = (arrivals.batches(gaps), 0.0, 0);
        let next = move || {
            if left == 0 {
                (time, left) = batches.next().map(|batch| (batch.time(), batch.size()))?;
            }
            let packet = (left > 0).then(|| (flow, sizes.sample(&mut rng)));
            left = left.saturating_sub(1);
            Some(Tick { time, packet })
        };
        Some((Box::new(std::iter::from_fn(next).fuse()), random))
    }
}

struct Emitter {
    flow: u32,
}

impl Part<Source> {
    /// Its flow, which recorded packets may override.
    pub fn flow(&self) -> u32 {
        self.device::<Emitter>().flow
    }
}

impl Device for Emitter {}

impl Install for Source {
    const ENDS: Ends = Ends::Output;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        let (context, plan) = (Rc::clone(&setup.context), self.plan.settled(setup));
        if let Pattern::Constant(rate, size) | Pattern::OnOff(rate, size, _) = self.pattern {
            setup.require_rate("its rate", rate);
            setup.require_positive("its packets' size", size.0, size);
        }
        if let Some((rest, random)) = self.pattern.ticks(plan, setup) {
            let random = random.map(|source| Box::new((source, setup.clone())));
            setup.spawn(async move {
                if !random.is_some_and(|random| random.0.join(&random.1)) {
                    emit(context, plan, Ahead { unused: 0..0, drawn: Default::default(), rest })
                        .await;
                }
            });
        }
        Rc::new(Emitter { flow: plan.own_flow() })
    }
}

impl fmt::Debug for Source {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Source").field("plan", &self.plan).finish_non_exhaustive()
    }
}
