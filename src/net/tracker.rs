//! Making packets, and counting what becomes of them.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::accounts::{Accounts, DropReason, PacketOutcome, PacketRecord};
use super::flows::FlowTable;
use super::packet::{Address, Colour, DelaySplit, Header, Packet, PacketState, Role};
use super::paths::Paths;
use super::units::Size;
use crate::engine::{Env, PacketLook, Remark, Seen, Shape, Sight, Stage};
use crate::resources::{Meter, Store};
use crate::stats::Statistic;

#[derive(Clone, Debug, Default)]
pub(super) struct PacketCounts {
    issued: u64,
    /// How many had ended by the last reset.
    forgotten: u64,
    delivered: u64,
    drops: BTreeMap<(Address, DropReason), u64>,
    pub(super) flows: FlowTable<FlowCounts>,
}

/// Of a flow's packets other than replies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FlowCounts {
    pub(super) sent: u64,
    pub(super) dropped: u64,
    /// That of its sender, or of the last one dropped.
    pub(super) destination: Option<Address>,
    pub(super) last_dropped_at: Option<Address>,
    pub(super) has_arrived: bool,
    ended: u64,
}

impl PacketCounts {
    #[inline(always)]
    fn count_delivery(&mut self, packet: &Header) {
        self.delivered += 1;
        if !packet.is_reply() {
            let flow = self.flows.entry(packet.flow);
            (flow.ended, flow.has_arrived) = (flow.ended + 1, true);
        }
    }

    fn count_drop(&mut self, packet: &Header, at: Address, reason: DropReason) {
        *self.drops.entry((at, reason)).or_default() += 1;
        if !packet.is_reply() {
            let flow = self.flows.entry(packet.flow);
            flow.ended += 1;
            // A second copy is no loss to the flow.
            flow.dropped += u64::from(reason != DropReason::Duplicate);
            (flow.destination, flow.last_dropped_at) = (packet.destination, Some(at));
        }
    }
}

impl Statistic for PacketCounts {
    fn reset(&mut self, _now: f64) {
        self.forgotten += self.delivered + self.drops.values().sum::<u64>();
        (self.delivered, self.drops) = Default::default();
        for flow in self.flows.values_mut() {
            (flow.sent, flow.dropped, flow.ended) = (flow.sent - flow.ended, 0, 0);
        }
    }
}

const MAX_SPARES: usize = 256;

/// Makes packets and counts their ends. It owns no part, so that a packet may own it.
pub(super) struct PacketTracker {
    pub(super) env: Env,
    pub(super) counts: Meter<PacketCounts>,
    pub(super) names: RefCell<Vec<Arc<str>>>,
    pub(super) shapes: RefCell<Vec<Shape>>,
    pub(super) paths: RefCell<Paths>,
    pub(super) records: OnceCell<Store<PacketRecord>>,
    #[expect(clippy::vec_box, reason = "the allocations are what is kept")]
    spares: RefCell<Option<Vec<Box<PacketState>>>>,
}

impl PacketTracker {
    pub(super) fn new(env: &Env) -> Self {
        let (counts, names, records) =
            (Meter::new(env, PacketCounts::default()), RefCell::default(), OnceCell::new());
        Self {
            env: env.clone(),
            counts,
            names,
            shapes: RefCell::default(),
            paths: RefCell::default(),
            records,
            spares: Some(Vec::new()).into(),
        }
    }

    #[inline(always)]
    pub(super) fn issue(self: &Rc<Self>, at: Address, flow: u32, size: Size, role: Role) -> Packet {
        let (id, now) = self.counts.update(
            #[inline(always)]
            |counts, now| {
                counts.issued += 1;
                counts.flows.entry(flow).sent += u64::from(role != Role::Reply);
                (counts.issued - 1, now)
            },
        );
        let header = || Header {
            id,
            sequence: 0,
            size,
            created: now,
            split: DelaySplit::default(),
            flow,
            source: at,
            destination: None,
            colour: Colour::Green,
            role,
        };
        let spare = self.spares.borrow_mut().as_mut().and_then(Vec::pop);
        let mut state = spare.unwrap_or_else(|| {
            let tracker = Rc::clone(self);
            Box::new(PacketState {
                header: header(),
                charged: now,
                holder: at,
                instant_hops: 0,
                is_live: true,
                tracker,
            })
        });
        (state.header, state.charged, state.holder) = (header(), now, at);
        (state.instant_hops, state.is_live) = (0, true);
        self.show(&state, Stage::Made);
        Packet(state)
    }

    #[inline(always)]
    pub(super) fn retire(mut state: Box<PacketState>, outcome: PacketOutcome) {
        let tracker = Rc::clone(&state.tracker);
        tracker.count_end(&state, outcome);
        state.is_live = false;
        if let Some(spares) =
            tracker.spares.borrow_mut().as_mut().filter(|spares| spares.len() < MAX_SPARES)
        {
            spares.push(state);
        }
    }

    /// Spare packets own the tracker, so it must let go of them.
    pub(super) fn close(&self) {
        self.spares.take();
    }

    #[inline(always)]
    pub(super) fn count_end(&self, state: &PacketState, outcome: PacketOutcome) {
        let packet = &state.header;
        match outcome {
            PacketOutcome::Delivered => {
                self.counts.update(|counts, _| counts.count_delivery(packet))
            }
            PacketOutcome::Dropped(reason) => {
                self.counts.update(|counts, _| counts.count_drop(packet, state.holder, reason));
            }
        }
        if let Some(records) = self.records.get() {
            put(records, self.record(state, outcome));
        }
        match outcome {
            _ if !self.env.is_recording() => {}
            PacketOutcome::Delivered => {
                self.note(state.holder, "receives", packet, Stage::Gone, None)
            }
            PacketOutcome::Dropped(reason) => {
                self.note(state.holder, "drops", packet, Stage::Lost, Some(reason))
            }
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn note(
        &self,
        at: Address,
        verb: &str,
        packet: &Header,
        stage: Stage,
        loss: Option<DropReason>,
    ) {
        let (name, number) = (Arc::clone(&self.names.borrow()[at.index()]), packet.id + 1);
        let size = Size(if packet.size.0 >= 100.0 { packet.size.0.round() } else { packet.size.0 });
        let what = format_args!("{name} {verb} packet {number} ({size})");
        match loss {
            Some(reason) => self.env.remark(Remark::Loss, format_args!("{what}: {reason}")),
            None => self.env.remark(Remark::Plain, what),
        }
        self.show_at(at, Seen::ToldPacket(look(packet), stage));
    }

    /// Tells any recording where a packet is, with no entry.
    #[inline(always)]
    pub(super) fn show(&self, state: &PacketState, stage: Stage) {
        if self.env.is_recording() {
            self.show_at(state.holder, Seen::Packet(look(&state.header), stage));
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn show_at(&self, at: Address, seen: Seen) {
        let (name, shape) =
            (Arc::clone(&self.names.borrow()[at.index()]), self.shapes.borrow()[at.index()]);
        self.env.show(Sight {
            key: (std::ptr::from_ref(self).addr(), at.index() as u64),
            name: &name,
            shape,
            seen,
        });
    }

    pub(super) fn record(&self, state: &PacketState, outcome: PacketOutcome) -> PacketRecord {
        let place = Arc::clone(&self.names.borrow()[state.holder.index()]);
        PacketRecord { header: state.header, ended: self.env.now(), place, outcome }
    }

    pub(super) fn accounts(&self) -> Accounts {
        let names = self.names.borrow();
        let row = |(&(place, reason), &count): (&(Address, DropReason), &u64)| {
            (names[place.index()].to_string(), reason, count)
        };
        self.counts.update(|counts, _| Accounts {
            created: counts.issued - counts.forgotten,
            delivered: counts.delivered,
            drops: counts.drops.iter().map(row).collect(),
        })
    }
}

fn look(packet: &Header) -> PacketLook {
    PacketLook {
        id: packet.id,
        flow: packet.flow,
        bytes: packet.size.0,
        is_reply: packet.is_reply(),
    }
}

/// Puts into a store that has no bound.
#[inline]
pub(super) fn put<T>(store: &Store<T>, item: T) {
    assert!(store.try_put(item).is_ok(), "a store with no bound is never full");
}
