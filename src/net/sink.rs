//! The end of a packet's journey.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::hint::black_box;
use std::rc::Rc;

use super::accounts::{PacketOutcome, PacketRecord};
use super::context::{Device, Ends, PartContext};
use super::flow_stats::{Arrival, BATCH, FlowStats, Latest, SinkStats, steps};
use super::flows::FlowTable;
use super::packet::{Header, Packet};
use super::wiring::{Install, Part, Setup};
use crate::resources::Meter;
use crate::stats::{Statistic, Tally};

/// The latest arrivals of more flows than this do not stay in the cache.
const CACHED_FLOWS: usize = 512;

/// Takes delivery of packets, and measures them in memory that grows only with the flows.
///
/// ```
/// # use simwait::net::*;
/// # use simwait::prelude::*;
/// # let mut sim = Simulation::new(1);
/// # let net = Net::new(&sim.env());
/// let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 3]));
/// let sink = net.add("sink", Sink::new());
/// source.to(&sink);
/// sim.run();
/// assert_eq!(sink.stats().total().volume(), Size::bytes(300.0));
/// ```
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Sink {
    keeps_records: bool,
    merges_flows: bool,
}

impl Sink {
    /// A sink that keeps statistics only.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps a record of each packet too.
    pub fn keep_records(self) -> Self {
        Self { keeps_records: true, ..self }
    }

    /// Keeps the totals only, so that its memory does not grow with the flows either. Its jitter is
    /// then between consecutive packets of any flow, and its loss is the whole net's.
    pub fn totals_only(self) -> Self {
        Self { merges_flows: true, ..self }
    }
}

impl Part<Sink> {
    /// What it has seen since the start or the warm-up.
    pub fn stats(&self) -> SinkStats {
        self.device::<Collector>().stats()
    }

    /// For one that keeps [totals only](Sink::totals_only), and is the destination of just these flows.
    #[cfg(feature = "scenario")]
    pub(crate) fn stats_of(&self, flows: std::ops::Range<u32>) -> FlowStats {
        let Collector { seen, context, .. } = self.device::<Collector>();
        seen.update(|seen, now| {
            seen.sort();
            let mut stats = FlowStats::over(now - seen.start);
            seen.flow(0).iter().for_each(|all| stats.merge(all));
            context.tracker.counts.update(|counts, _| {
                for fate in flows.filter_map(|flow| counts.flows.get(flow)) {
                    (stats.sent, stats.dropped) =
                        (stats.sent + fate.sent, stats.dropped + fate.dropped);
                }
            });
            stats
        })
    }

    /// A record of each packet that has arrived since the start, in order.
    ///
    /// # Panics
    ///
    /// Unless it is told to [`keep_records`](Sink::keep_records).
    #[track_caller]
    pub fn records(&self) -> Vec<PacketRecord> {
        match &self.device::<Collector>().records {
            Some(records) => records.borrow().clone(),
            None => self
                .setup
                .context
                .fail("it keeps no records: make it with Sink::new().keep_records()"),
        }
    }
}

#[derive(Default)]
struct Seen {
    /// Sorted into flows several at a time, so that their cache misses overlap.
    unsorted: Vec<Arrival>,
    latest: FlowTable<Latest>,
    /// In the places that `latest` gives.
    flows: Vec<FlowStats>,
    gaps: Tally,
    /// The arrivals that `gaps` has yet to count, after the last that it has.
    arrivals: Vec<f64>,
    start: f64,
}

impl Seen {
    fn sort(&mut self) {
        if self.flows.len() > CACHED_FLOWS {
            // Reading first makes the misses of the cache overlap.
            let flows = self.unsorted.iter().filter_map(|arrival| self.latest.get(arrival.flow));
            flows.clone().for_each(|latest| _ = black_box(latest.is_empty()));
            flows.for_each(|latest| _ = black_box(latest.last()));
        }
        for arrival in &self.unsorted {
            let place = self.latest.place(arrival.flow, || {
                self.flows.push(FlowStats::default());
                Latest::default()
            });
            let latest = &mut self.latest.values_mut()[place];
            if latest.push(arrival) {
                self.flows[place].add(latest);
                latest.clear();
            }
        }
        let mut sorted = 0;
        while sorted < self.unsorted.len() {
            let times = self.unsorted[sorted..].iter().take(BATCH - self.arrivals.len());
            sorted += times.len();
            self.arrivals.extend(times.map(|arrival| arrival.time));
            if self.arrivals.len() == BATCH {
                self.restart_gaps(self.gaps());
            }
        }
        self.unsorted.clear();
    }

    /// Reading changes nothing, so that it cannot change a later result by a rounding.
    fn flow(&self, flow: u32) -> Option<FlowStats> {
        let mut stats = self.flows[self.latest.find(flow)?].clone();
        stats.add(self.latest.get(flow)?);
        Some(stats)
    }

    fn gaps(&self) -> Tally {
        let mut gaps = self.gaps;
        gaps.add_all(steps(None, &self.arrivals).map(|(before, after)| after - before));
        gaps
    }

    fn restart_gaps(&mut self, gaps: Tally) {
        self.gaps = gaps;
        self.arrivals.drain(..self.arrivals.len().saturating_sub(1));
    }
}

impl Statistic for Seen {
    fn reset(&mut self, now: f64) {
        self.sort();
        for (stats, latest) in self.flows.iter_mut().zip(self.latest.values_mut()) {
            stats.restart(&std::mem::take(latest));
        }
        self.restart_gaps(Tally::new());
        self.start = now;
    }
}

pub(super) struct Collector {
    context: Rc<PartContext>,
    seen: Meter<Seen>,
    records: Option<RefCell<Vec<PacketRecord>>>,
    merges_flows: bool,
}

impl Collector {
    pub(super) fn new(context: &Rc<PartContext>) -> Self {
        let seen = Meter::new(context.env(), Seen { start: context.now(), ..Seen::default() });
        Self { context: Rc::clone(context), seen, records: None, merges_flows: false }
    }

    pub(super) fn stats(&self) -> SinkStats {
        self.seen.update(|seen, now| {
            seen.sort();
            let unseen = FlowStats::over(now - seen.start);
            let (mut total, mut flows) = (unseen.clone(), BTreeMap::new());
            if self.merges_flows {
                seen.flow(0).iter().for_each(|all| total.merge(all));
            }
            self.context.tracker.counts.update(|counts, _| {
                for (flow, fate) in counts.flows.iter() {
                    let here = Some(self.context.address);
                    let is_lost = fate.dropped > 0 && !fate.has_arrived;
                    let leads_here = |from| {
                        self.context.tracker.paths.borrow().leads(flow, from, self.context.address)
                    };
                    let is_bound_here = || match fate.destination {
                        None => is_lost && fate.last_dropped_at.is_some_and(leads_here),
                        destination => destination == here,
                    };
                    let stats = match self.merges_flows {
                        true => Some(FlowStats::default()),
                        false => seen.flow(flow),
                    };
                    let Some(mut stats) =
                        stats.or_else(|| is_bound_here().then(FlowStats::default))
                    else {
                        continue;
                    };
                    (stats.sent, stats.dropped, stats.duration) =
                        (fate.sent, fate.dropped, unseen.duration);
                    total.merge(&stats);
                    flows.extend((!self.merges_flows).then_some((flow, stats)));
                }
            });
            total.gaps = seen.gaps();
            SinkStats { total, flows, unseen }
        })
    }
}

impl Device for Collector {
    fn receive(&self, packet: Packet) {
        self.seen.update(|seen, now| {
            let Header { flow, size, split, created, .. } = *packet;
            let flow = if self.merges_flows { 0 } else { flow };
            seen.unsorted.push(Arrival { flow, time: now, delay: now - created, size, split });
            if seen.unsorted.len() == 64 {
                seen.sort();
            }
        });
        if let Some(records) = &self.records {
            records
                .borrow_mut()
                .push(self.context.tracker.record(&packet.0, PacketOutcome::Delivered));
        }
        packet.deliver();
    }
}

impl Install for Sink {
    const ENDS: Ends = Ends::Input;

    fn install(self, setup: &Setup) -> Rc<dyn Device> {
        let records = self.keeps_records.then(RefCell::default);
        Rc::new(Collector {
            records,
            merges_flows: self.merges_flows,
            ..Collector::new(&setup.context)
        })
    }
}
