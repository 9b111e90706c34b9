//! Many random sources as one process.
//!
//! With a process each, nearly every packet of thousands of sources misses the cache, and waits in a
//! long calendar. Here each source in turn draws its packets for a stretch of time, and those are then
//! sorted and sent. They are the same packets at the same times.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::context::{PartContext, Wire};
use super::packet::{Address, Role};
use super::plan::Plan;
use super::units::{Size, Sizes};
use super::wiring::Setup;
use crate::random::{Arrivals, RandomStream, Sampler};

/// Fewer sources than this are faster as they are.
const LEAST_SOURCES: usize = 32;
/// A stretch has about so many packets of each source, and no fewer than so many in all.
const PACKETS_EACH: usize = 8;
const LEAST_PACKETS: usize = 512;
/// With gaps more uneven than this, a stretch may hold far more packets than it should.
const MAX_GAP_VARIATION: f64 = 10.0;
/// After this many of its gaps the clock is so coarse that ties begin, and those go by the calendar's rules.
const LATEST_START: f64 = 1000.0;
/// A source has two handles to a stream. More are a namesake's in another net, whose draws come between.
const OWN_HANDLES: usize = 2;
const GAP: &str = "a gap between arrivals";

/// A net's sources that could be superposed.
#[derive(Default)]
pub(super) struct Superposition {
    /// Those that have been added, and have yet to start.
    candidates: Cell<usize>,
    /// Those that the next process will take on.
    joined: RefCell<Vec<RandomSource>>,
}

pub(super) struct RandomSource {
    context: Rc<PartContext>,
    plan: Plan,
    gaps: (Sampler, RandomStream),
    sizes: (Sizes, RandomStream),
    rate: f64,
    /// Of its next packet: the time since the start, and the number.
    elapsed: f64,
    sequence: u64,
    /// When it last sent.
    since: f64,
    /// Its place among the ways out.
    way: u32,
}

#[derive(Clone, Copy)]
struct Due {
    time: f64,
    /// When its source's own process would have set the timer, which decides a tie.
    since: f64,
    size: Size,
    sequence: u64,
    flow: u32,
    source: Address,
    way: u32,
}

impl Due {
    fn key(&self) -> (u64, u64) {
        (self.time.to_bits(), self.since.to_bits())
    }
}

/// Then nothing is drawn ahead, since all the branches of a path would share it.
pub(super) fn is_splitting() -> bool {
    #[cfg(feature = "experiment")]
    return crate::random::Taping::is_on();
    #[cfg(not(feature = "experiment"))]
    false
}

impl RandomSource {
    /// There is none if its packets may tie with others, or its draws may hang on their order.
    pub(super) fn of(
        (arrivals, gap_draws): (&Arrivals, &RandomStream),
        (sizes, size_draws): (&Sizes, &RandomStream),
        plan: Plan,
        setup: &Setup,
    ) -> Option<Self> {
        let gap = arrivals.gap().filter(|_| arrivals.size().is_none())?;
        let (dist, context) = (gap.dist()?, &setup.context);
        let fits = dist.is_continuous()
            && dist.variance().sqrt() <= MAX_GAP_VARIATION * dist.mean()
            && dist.mean().is_normal()
            && sizes.sampler.dist().is_some()
            && plan.start == context.now()
            && plan.start <= LATEST_START * dist.mean();
        fits.then(|| {
            setup.superposition().candidates.update(|count| count + 1);
            Self {
                context: Rc::clone(context),
                plan,
                gaps: (gap.clone(), gap_draws.clone()),
                sizes: (sizes.clone(), size_draws.clone()),
                rate: dist.mean().recip(),
                elapsed: 0.0,
                sequence: 0,
                since: plan.start,
                way: 0,
            }
        })
    }

    /// Says whether the superposition has taken it on. Only those that start together count.
    pub(super) fn join(self, setup: &Setup) -> bool {
        let Superposition { candidates, joined } = setup.superposition();
        let (starting, is_first) =
            (candidates.replace(candidates.get() - 1), joined.borrow().is_empty());
        if is_first && starting < LEAST_SOURCES || self.needs_a_process() {
            return false;
        }
        if is_first {
            // It runs after the sources that are ready now.
            setup.spawn_named("sources", emit_all(setup.clone()));
        }
        joined.borrow_mut().push(self);
        true
    }

    fn needs_a_process(&self) -> bool {
        let first_gap = || self.gaps.0.sample_amount(&self.gaps.1.copy(), GAP);
        // A recording shows each source by itself, and a packet at the very start ties with others.
        is_splitting()
            || self.context.env().is_recording()
            || self.gaps.1.handles().max(self.sizes.1.handles()) > OWN_HANDLES
            || self.plan.start + first_gap() == self.plan.start
    }

    fn time(&self) -> f64 {
        self.plan.start + self.elapsed
    }

    fn goes_on(&self) -> bool {
        self.sequence < self.plan.count && self.time() < self.plan.stop
    }

    #[inline(always)]
    fn draw_gap(&mut self) {
        self.elapsed += self.gaps.0.sample_amount(&self.gaps.1, GAP);
    }

    fn draw_through(&mut self, end: f64, packets: &mut Vec<Due>) {
        let (flow, source, way) = (self.plan.own_flow(), self.context.address, self.way);
        while self.time() <= end && self.goes_on() {
            let (time, size) = (self.time(), self.sizes.0.sample(&mut self.sizes.1));
            self.context.check_size(size);
            packets.push(Due {
                time,
                since: self.since,
                size,
                sequence: self.sequence,
                flow,
                source,
                way,
            });
            self.sequence += 1;
            self.draw_gap();
            self.since = if self.time() > time { time } else { self.since };
        }
    }
}

async fn emit_all(setup: Setup) {
    let (mut sources, tracker) = (setup.superposition().joined.take(), &setup.context.tracker);
    let (env, ways) = (&tracker.env, ways_out(&mut sources));
    sources.iter_mut().for_each(RandomSource::draw_gap);
    let (mut drawn, mut sorted, mut places) = Default::default();
    let mut stretch = Stretch::of(&sources);
    while stretch.sources > 0 {
        let (end, mut next) = (stretch.end(), Stretch::NONE);
        sources.retain_mut(|source| {
            source.draw_through(end, &mut drawn);
            next.include(source)
        });
        sort(&mut drawn, (stretch.start, end), &mut places, &mut sorted);
        let mut last = None;
        for due in &sorted {
            // A source's packets of one instant go together.
            if last.replace((due.time, due.source)) != Some((due.time, due.source)) {
                env.timeout_at(due.time).await;
            }
            let (wire, destination) = &ways[due.way as usize];
            let mut packet = tracker.issue(due.source, due.flow, due.size, Role::Data);
            (packet.0.header.sequence, packet.0.header.destination) = (due.sequence, *destination);
            wire.send(packet);
        }
        stretch = next;
    }
}

/// The wires and destinations that the sources have, each once, so that they stay in the cache.
fn ways_out(sources: &mut [RandomSource]) -> Vec<(Wire, Option<Address>)> {
    let (mut ways, mut places) = (Vec::new(), HashMap::new());
    for source in sources {
        let (wire, destination) = (source.context.wire(), source.plan.destination);
        source.way = *places.entry((wire.address, destination)).or_insert_with(|| {
            ways.push((wire.clone(), destination));
            ways.len() as u32 - 1
        });
    }
    ways
}

/// The next stretch of time, from the sources that go on.
struct Stretch {
    start: f64,
    sources: usize,
    rate: f64,
}

impl Stretch {
    const NONE: Self = Self { start: f64::INFINITY, sources: 0, rate: 0.0 };

    fn of(sources: &[RandomSource]) -> Self {
        let mut stretch = Self::NONE;
        sources.iter().for_each(|source| _ = stretch.include(source));
        stretch
    }

    /// Says whether it goes on.
    fn include(&mut self, source: &RandomSource) -> bool {
        if source.goes_on() {
            self.start = self.start.min(source.time());
            (self.sources, self.rate) = (self.sources + 1, self.rate + source.rate);
        }
        source.goes_on()
    }

    fn end(&self) -> f64 {
        self.start + (PACKETS_EACH * self.sources).max(LEAST_PACKETS) as f64 / self.rate
    }
}

/// Moves `drawn` to `sorted`. The times are spread evenly, so a bucket for each leaves few out of order.
fn sort(
    drawn: &mut Vec<Due>,
    (start, end): (f64, f64),
    places: &mut Vec<u32>,
    sorted: &mut Vec<Due>,
) {
    const CROWDED: u32 = 32;
    let buckets = 2 * drawn.len() as u32;
    let scale = f64::from(buckets) / (end - start);
    let bucket = |due: &Due| (((due.time - start) * scale) as u32).min(buckets) as usize;
    places.clear();
    places.resize(buckets as usize + 1, 0);
    drawn.iter().for_each(|due| places[bucket(due)] += 1);
    let (mut before, mut most) = (0, 0);
    for place in places.iter_mut() {
        most = most.max(*place);
        before += std::mem::replace(place, before);
    }
    if most > CROWDED {
        drawn.sort_by_key(Due::key);
        std::mem::swap(drawn, sorted);
        return drawn.clear();
    }
    sorted.truncate(drawn.len());
    sorted.extend_from_slice(&drawn[sorted.len()..]);
    for due in drawn.drain(..) {
        let place = &mut places[bucket(&due)];
        sorted[*place as usize] = due;
        *place += 1;
    }
    for last in 1..sorted.len() {
        let mut place = last;
        while place > 0 && sorted[place].key() < sorted[place - 1].key() {
            sorted.swap(place, place - 1);
            place -= 1;
        }
    }
}
