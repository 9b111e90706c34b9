//! Sampling a queue, as a network's operator would.

use std::cell::RefCell;
use std::rc::Rc;

use super::buffer::BufferStats;
use super::context::{Device, Ends, PartContext};
use super::port::{Port, Transmitter};
use super::shaper::{LeakyBucket, Shaper, TokenBucket};
use super::units::{Load, Size};
use super::wiring::{Install, Part, Setup};
use crate::random::{Arrivals, DistError};
use crate::resources::Meter;
use crate::stats::Tally;

/// Samples the queue of a port or a bucket, once all else has happened at the sample's instant.
///
/// It needs no wire. Unless it is given a [`stop`](Self::stop), a run has no end of its own.
///
/// ```
/// # use simwait::net::*;
/// # use simwait::prelude::*;
/// # let mut sim = Simulation::new(1);
/// # let net = Net::new(&sim.env());
/// let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 3]));
/// let port = net.add("port", Port::new(Rate::bytes_per_second(100.0)));
/// let monitor = net.add("monitor", Monitor::periodic(&port, 1.0).stop(3.0));
/// source.to(&port).to(&net.add("sink", Sink::new()));
/// sim.run();
/// assert_eq!(monitor.packets().mean(), Some(1.5)); // two at time 1, and one at 2
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Monitor {
    buffer: Meter<BufferStats>,
    times: Result<Arrivals, DistError>,
    stop: f64,
    keeps_samples: bool,
}

/// A component with a queue that a [`Monitor`] can watch: a port or a bucket.
#[expect(private_bounds, reason = "it is sealed")]
pub trait Buffered: HasBuffer {}

impl<C: HasBuffer> Buffered for C {}

trait HasBuffer: Sized {
    fn buffer(part: &Part<Self>) -> Meter<BufferStats> {
        part.device::<Shaper>().buffer.clone()
    }
}

impl HasBuffer for TokenBucket {}
impl HasBuffer for LeakyBucket {}

impl HasBuffer for Port {
    fn buffer(part: &Part<Self>) -> Meter<BufferStats> {
        part.device::<Transmitter>().buffer.clone()
    }
}

impl<C: Buffered> Part<C> {
    /// What it has now. That costs less than all its statistics.
    pub fn occupancy(&self) -> Occupancy {
        Occupancy(C::buffer(self).update(|buffer, _| buffer.load))
    }
}

/// What a port or a bucket has at one moment.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Occupancy(Load);

impl Occupancy {
    /// How many packets.
    pub fn packets(self) -> usize {
        self.0.packets
    }

    /// Their total size.
    pub fn backlog(self) -> Size {
        Size(self.0.bytes)
    }
}

impl Monitor {
    fn new<C: Buffered>(part: &Part<C>, times: Result<Arrivals, DistError>) -> Self {
        Self { buffer: C::buffer(part), times, stop: f64::INFINITY, keeps_samples: false }
    }

    /// Samples every `period`. That is biased if the traffic is in step with it.
    pub fn periodic<C: Buffered>(part: &Part<C>, period: f64) -> Self {
        Self::new(part, Arrivals::renewal(period))
    }

    /// Samples at Poisson times, `rate` a second. That finds the time average of any traffic.
    pub fn poisson<C: Buffered>(part: &Part<C>, rate: f64) -> Self {
        Self::new(part, Arrivals::poisson(rate))
    }

    /// Takes no sample at this time or later.
    pub fn stop(self, time: f64) -> Self {
        Self { stop: time, ..self }
    }

    /// Keeps every sample too.
    pub fn keep_samples(self) -> Self {
        Self { keeps_samples: true, ..self }
    }
}

impl Part<Monitor> {
    /// The samples since the start or the warm-up, in packets.
    pub fn packets(&self) -> Tally {
        self.device::<Watcher>().packets.get()
    }

    /// The same in bytes.
    pub fn bytes(&self) -> Tally {
        self.device::<Watcher>().bytes.get()
    }

    /// Each sample since the start, with its time.
    ///
    /// # Panics
    ///
    /// Unless the monitor is told to [`keep_samples`](Monitor::keep_samples).
    #[track_caller]
    pub fn samples(&self) -> Vec<(f64, Occupancy)> {
        match &self.device::<Watcher>().samples {
            Some(samples) => samples.borrow().clone(),
            None => self.setup.context.fail("it keeps no samples: make it with .keep_samples()"),
        }
    }
}

async fn watch(context: Rc<PartContext>, watcher: Rc<Watcher>, monitor: Monitor, times: Arrivals) {
    let start = context.now();
    let times = times.batches(context.rng("gaps")).map(|batch| start + batch.time());
    for time in times.take_while(|&time| time < monitor.stop) {
        context.env().timeout_at(time).await;
        context.settle().await;
        let load = monitor.buffer.update(|buffer, _| buffer.load);
        watcher.packets.add(load.packets as f64);
        watcher.bytes.add(load.bytes);
        if let Some(samples) = &watcher.samples {
            samples.borrow_mut().push((time, Occupancy(load)));
        }
    }
}

struct Watcher {
    packets: Meter<Tally>,
    bytes: Meter<Tally>,
    samples: Option<RefCell<Vec<(f64, Occupancy)>>>,
}

impl Device for Watcher {}

impl Install for Monitor {
    const ENDS: Ends = Ends::Neither;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        let [packets, bytes] = [(); 2].map(|()| Meter::new(setup.context.env(), Tally::new()));
        let samples = self.keeps_samples.then(RefCell::default);
        let watcher = Rc::new(Watcher { packets, bytes, samples });
        setup.require(self.stop >= 0.0, "its stop must be zero or more");
        let problem = "its period or rate must be finite and above zero";
        if let Some(times) = setup.require_ok(self.times.clone().map_err(|_| problem)) {
            setup.spawn(watch(Rc::clone(&setup.context), Rc::clone(&watcher), self, times));
        }
        watcher
    }
}
