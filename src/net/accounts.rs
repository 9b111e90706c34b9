//! Where every packet went.

use std::cell::{OnceCell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;

use super::flows::FlowTable;
use super::packet::{Address, Colour, DelaySplit, Header, Packet, Parcel, Role};
use super::units::Size;
use crate::engine::{Env, Remark};
use crate::resources::{Meter, Store};
use crate::stats::Statistic;

/// Why a packet was dropped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum DropReason {
    /// The queue had no room for it.
    Full,
    /// [`Red`](super::Red) chose it.
    Early,
    /// A policer had too few tokens, or a marker found it red.
    Policed,
    /// It is larger than a token bucket, and could never have passed.
    Oversize,
    /// A link lost it.
    Lost,
    /// A link was down.
    LinkDown,
    /// A router had no route for it.
    NoRoute,
    /// A receiver had it already.
    Duplicate,
    /// A Go-back-N receiver was waiting for an earlier one.
    OutOfOrder,
    /// The part that it reached has no use for such a packet.
    Misdirected,
    /// A part of your own chose to.
    Filtered,
    /// It was dropped as a Rust value, with no reason given.
    Abandoned,
}

impl fmt::Display for DropReason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Full => "full",
            Self::Early => "early drop",
            Self::Policed => "policed",
            Self::Oversize => "oversize",
            Self::Lost => "lost",
            Self::LinkDown => "link down",
            Self::NoRoute => "no route",
            Self::Duplicate => "duplicate",
            Self::OutOfOrder => "out of order",
            Self::Misdirected => "misdirected",
            Self::Filtered => "filtered",
            Self::Abandoned => "abandoned",
        })
    }
}

/// How a packet's journey ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It arrived.
    Delivered,
    /// It did not.
    Dropped(DropReason),
}

/// One packet's whole journey.
#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    header: Header,
    ended: f64,
    place: Rc<str>,
    outcome: Outcome,
}

impl Record {
    /// The packet, as it was at the end.
    pub fn packet(&self) -> &Header {
        &self.header
    }

    /// When it was delivered or dropped.
    pub fn ended(&self) -> f64 {
        self.ended
    }

    /// The time from its creation to its end.
    pub fn delay(&self) -> f64 {
        self.ended - self.header.created
    }

    /// The name of the part where it ended.
    pub fn place(&self) -> &str {
        &self.place
    }

    /// How it ended.
    pub fn outcome(&self) -> Outcome {
        self.outcome
    }
}

/// Where every packet went, since the start or the warm-up: created = delivered + dropped + inside.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Accounts {
    created: u64,
    delivered: u64,
    drops: Vec<(String, DropReason, u64)>,
}

impl Accounts {
    /// How many were made, with those that were inside when the warm-up ended.
    pub fn created(&self) -> u64 {
        self.created
    }

    /// How many arrived.
    pub fn delivered(&self) -> u64 {
        self.delivered
    }

    /// How many were dropped.
    pub fn dropped(&self) -> u64 {
        self.drops().map(|(_, _, count)| count).sum()
    }

    /// How many are still on their way.
    pub fn inside(&self) -> u64 {
        self.created - self.delivered - self.dropped()
    }

    /// Each part's name, a reason, and how many it dropped for that reason.
    pub fn drops(&self) -> impl Iterator<Item = (&str, DropReason, u64)> {
        self.drops.iter().map(|(place, reason, count)| (place.as_str(), *reason, *count))
    }
}

impl fmt::Display for Accounts {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (created, delivered, dropped) = (self.created, self.delivered, self.dropped());
        write!(f, "{created} created = {delivered} delivered + {dropped} dropped")?;
        write!(f, " + {} still inside", self.inside())?;
        self.drops().try_for_each(|(place, reason, count)| {
            write!(f, "\n  {count} dropped at {place}: {reason}")
        })
    }
}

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
    pub(super) has_arrived: bool,
    ended: u64,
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
    pub(super) names: RefCell<Vec<Rc<str>>>,
    pub(super) records: OnceCell<Store<Record>>,
    #[expect(clippy::vec_box, reason = "the allocations are what is kept")]
    spares: RefCell<Option<Vec<Box<Parcel>>>>,
}

impl Office {
    pub(super) fn new(env: &Env) -> Self {
        let (ledger, names, records) =
            (Meter::new(env, Ledger::default()), RefCell::default(), OnceCell::new());
        Self { env: env.clone(), ledger, names, records, spares: Some(Vec::new()).into() }
    }

    #[inline]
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
        Packet(parcel)
    }

    #[inline]
    pub(super) fn retire(mut parcel: Box<Parcel>, outcome: Outcome) {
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
    pub(super) fn sign_out(&self, parcel: &Parcel, outcome: Outcome) {
        let packet = &parcel.header;
        self.ledger.update(|ledger, _| {
            let mut of_reply = FlowLedger::default();
            let flow =
                if packet.is_reply() { &mut of_reply } else { ledger.flows.entry(packet.flow) };
            flow.ended += 1;
            match outcome {
                Outcome::Delivered => {
                    ledger.delivered += 1;
                    flow.has_arrived = true;
                }
                Outcome::Dropped(reason) => {
                    *ledger.drops.entry((parcel.holder, reason)).or_default() += 1;
                    // A second copy is no loss to the flow.
                    flow.dropped += u64::from(reason != DropReason::Duplicate);
                    flow.destination = packet.destination;
                }
            }
        });
        if let Some(records) = self.records.get() {
            put(records, self.record(parcel, outcome));
        }
        match outcome {
            _ if !self.env.is_recording() => {}
            Outcome::Delivered => self.note(parcel.holder, "receives", packet, None),
            Outcome::Dropped(reason) => self.note(parcel.holder, "drops", packet, Some(reason)),
        }
    }

    #[cold]
    #[inline(never)]
    pub(super) fn note(&self, at: Address, verb: &str, packet: &Header, loss: Option<DropReason>) {
        let (name, number) = (Rc::clone(&self.names.borrow()[at.index()]), packet.id + 1);
        let size = Size(if packet.size.0 >= 100.0 { packet.size.0.round() } else { packet.size.0 });
        let what = format!("{name} {verb} packet {number} ({size})");
        match loss {
            Some(reason) => self.env.remark(Remark::Loss, &format!("{what}: {reason}")),
            None => self.env.remark(Remark::Plain, &what),
        }
    }

    pub(super) fn record(&self, parcel: &Parcel, outcome: Outcome) -> Record {
        let place = Rc::clone(&self.names.borrow()[parcel.holder.index()]);
        Record { header: parcel.header, ended: self.env.now(), place, outcome }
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

/// Puts into a store that has no bound.
#[inline]
pub(super) fn put<T>(store: &Store<T>, item: T) {
    assert!(store.try_put(item).is_ok(), "a store with no bound is never full");
}
