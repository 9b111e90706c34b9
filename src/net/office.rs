//! Signing packets in and out.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::sync::Arc;

use super::accounts::{Accounts, DropReason, PacketOutcome, PacketRecord};
use super::flows::FlowTable;
use super::packet::{Address, Colour, DelaySplit, Header, Packet, Parcel, Role};
use super::paths::Paths;
use super::units::Size;
use crate::engine::{Env, PacketLook, Remark, Seen, Shape, Sight, Stage};
use crate::resources::{Meter, Store};
use crate::stats::Statistic;

#[derive(Clone, Debug, Default)]
pub(super) struct Ledger {
    issued: u64,
    /// How many had ended by the last reset.
    forgotten: u64,
    delivered: u64,
    drops: BTreeMap<(Address, DropReason), u64>,
    pub(super) flows: FlowTable<FlowLedger>,
}

/// Of a flow's packets other than replies.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct FlowLedger {
    pub(super) sent: u64,
    pub(super) dropped: u64,
    /// That of its sender, or of the last one dropped.
    pub(super) destination: Option<Address>,
    pub(super) last_dropped_at: Option<Address>,
    pub(super) has_arrived: bool,
    ended: u64,
}

impl Ledger {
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

impl Statistic for Ledger {
    fn reset(&mut self, _now: f64) {
        self.forgotten += self.delivered + self.drops.values().sum::<u64>();
        (self.delivered, self.drops) = Default::default();
        for flow in self.flows.values_mut() {
            (flow.sent, flow.dropped, flow.ended) = (flow.sent - flow.ended, 0, 0);
        }
    }
}

const MAX_SPARES: usize = 256;

/// Signs packets in and out. It owns no part, so that a packet may own it.
pub(super) struct Office {
    pub(super) env: Env,
    pub(super) ledger: Meter<Ledger>,
    pub(super) names: RefCell<Vec<Arc<str>>>,
    pub(super) shapes: RefCell<Vec<Shape>>,
    pub(super) paths: RefCell<Paths>,
    pub(super) records: OnceCell<Store<PacketRecord>>,
    #[expect(clippy::vec_box, reason = "the allocations are what is kept")]
    spares: RefCell<Option<Vec<Box<Parcel>>>>,
}

impl Office {
    pub(super) fn new(env: &Env) -> Self {
        let (ledger, names, records) =
            (Meter::new(env, Ledger::default()), RefCell::default(), OnceCell::new());
        Self {
            env: env.clone(),
            ledger,
            names,
            shapes: RefCell::default(),
            paths: RefCell::default(),
            records,
            spares: Some(Vec::new()).into(),
        }
    }

    #[inline(always)]
    pub(super) fn issue(self: &Rc<Self>, at: Address, flow: u32, size: Size, role: Role) -> Packet {
        let (id, now) = self.ledger.update(|ledger, now| {
            ledger.issued += 1;
            ledger.flows.entry(flow).sent += u64::from(role != Role::Reply);
            (ledger.issued - 1, now)
        });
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
        let mut parcel = spare.unwrap_or_else(|| {
            let office = Rc::clone(self);
            Box::new(Parcel {
                header: header(),
                charged: now,
                holder: at,
                instant_hops: 0,
                is_live: true,
                office,
            })
        });
        (parcel.header, parcel.charged, parcel.holder) = (header(), now, at);
        (parcel.instant_hops, parcel.is_live) = (0, true);
        self.show(&parcel, Stage::Made);
        Packet(parcel)
    }

    #[inline(always)]
    pub(super) fn retire(mut parcel: Box<Parcel>, outcome: PacketOutcome) {
        let office = Rc::clone(&parcel.office);
        office.sign_out(&parcel, outcome);
        parcel.is_live = false;
        if let Some(spares) =
            office.spares.borrow_mut().as_mut().filter(|spares| spares.len() < MAX_SPARES)
        {
            spares.push(parcel);
        }
    }

    /// Spare parcels own the office, so it must let go of them.
    pub(super) fn close(&self) {
        self.spares.take();
    }

    #[inline(always)]
    pub(super) fn sign_out(&self, parcel: &Parcel, outcome: PacketOutcome) {
        let packet = &parcel.header;
        match outcome {
            PacketOutcome::Delivered => {
                self.ledger.update(|ledger, _| ledger.count_delivery(packet))
            }
            PacketOutcome::Dropped(reason) => {
                self.ledger.update(|ledger, _| ledger.count_drop(packet, parcel.holder, reason));
            }
        }
        if let Some(records) = self.records.get() {
            put(records, self.record(parcel, outcome));
        }
        match outcome {
            _ if !self.env.is_recording() => {}
            PacketOutcome::Delivered => {
                self.note(parcel.holder, "receives", packet, Stage::Gone, None)
            }
            PacketOutcome::Dropped(reason) => {
                self.note(parcel.holder, "drops", packet, Stage::Lost, Some(reason))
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
    pub(super) fn show(&self, parcel: &Parcel, stage: Stage) {
        if self.env.is_recording() {
            self.show_at(parcel.holder, Seen::Packet(look(&parcel.header), stage));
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

    pub(super) fn record(&self, parcel: &Parcel, outcome: PacketOutcome) -> PacketRecord {
        let place = Arc::clone(&self.names.borrow()[parcel.holder.index()]);
        PacketRecord { header: parcel.header, ended: self.env.now(), place, outcome }
    }

    pub(super) fn accounts(&self) -> Accounts {
        let names = self.names.borrow();
        let row = |(&(place, reason), &count): (&(Address, DropReason), &u64)| {
            (names[place.index()].to_string(), reason, count)
        };
        self.ledger.update(|ledger, _| Accounts {
            created: ledger.issued - ledger.forgotten,
            delivered: ledger.delivered,
            drops: ledger.drops.iter().map(row).collect(),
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
