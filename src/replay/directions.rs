//! Noticing that packets go both ways. Each way has a port of its own, and a replay has one.

use std::cmp::Reverse;
use std::fmt;
use std::net::{IpAddr, SocketAddr};

use foldhash::HashMap;

use super::mend::Value;
use super::recorder::Recorder;
use super::settings::Setting;

/// Less than this share going the other way changes no sizing.
const NEGLIGIBLE: f64 = 0.01;

/// A flow's source and destination. A port that is not known is 0.
pub(super) type Ends = (SocketAddr, SocketAddr);
/// The link's own addresses: the destination's, and then the source's.
pub(super) type Stations = [u8; 12];

/// As the capturing host marked a packet. On Wi-Fi, out is towards the access point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Way {
    Out,
    In,
}

impl fmt::Display for Way {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(if *self == Self::Out { "out" } else { "in" })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Side {
    Host(IpAddr),
    /// Within one host, only the ports tell who sends.
    Socket(SocketAddr),
    Station([u8; 6]),
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Host(address) => address.fmt(f),
            Self::Socket(socket) => socket.fmt(f),
            Self::Station(octets) => f.write_str(&octets.map(|it| format!("{it:02x}")).join(":")),
        }
    }
}

/// The packets that a side sent, and those that it was sent.
type Exchange = [u64; 2];

#[derive(Default)]
pub(super) struct Directions {
    /// Each flow's ends, where they are IP addresses, its first packet's stations, and its packets.
    flows: Vec<(Option<Ends>, Option<Stations>, u64)>,
    marked: Exchange,
}

/// The busiest of those that both send and receive, and how many go the lesser way among all those.
fn busiest(flows: impl Iterator<Item = (Side, Side, u64)>) -> Option<(Side, Exchange, u64)> {
    let mut sides = HashMap::<Side, Exchange>::default();
    for (from, to, packets) in flows.filter(|(from, to, _)| from != to) {
        sides.entry(from).or_default()[0] += packets;
        sides.entry(to).or_default()[1] += packets;
    }
    sides.retain(|_, counts| !counts.contains(&0));
    let lesser = sides.values().map(|&[sent, got]| sent.min(got)).sum();
    let found =
        sides.into_iter().max_by_key(|&(side, [sent, got])| (sent + got, sent, Reverse(side)));
    found.map(|(side, counts)| (side, counts, lesser))
}

impl Directions {
    #[inline]
    pub(super) fn count(
        &mut self,
        flow: u32,
        ends: impl FnOnce() -> (Option<Ends>, Option<Stations>),
    ) {
        match self.flows.get_mut(flow as usize) {
            Some((.., packets)) => *packets += 1,
            None => {
                let (ends, stations) = ends();
                self.flows.push((ends, stations, 1));
            }
        }
    }

    #[inline]
    pub(super) fn mark(&mut self, way: Option<Way>) {
        way.into_iter().for_each(|way| self.marked[way as usize] += 1);
    }

    /// A station is named only where it is more than one address, as a router is.
    fn by_address(&self) -> Option<(Side, Exchange, u64)> {
        let hosts = busiest(self.flows.iter().filter_map(|&(ends, _, packets)| {
            let (from, to) = ends?;
            let side = |end: SocketAddr| {
                if from.ip() == to.ip() { Side::Socket(end) } else { Side::Host(end.ip()) }
            };
            Some((side(from), side(to), packets))
        }));
        let stations = busiest(self.flows.iter().filter_map(|&(ends, stations, packets)| {
            let [to, from] = *ends.and(stations)?.as_chunks().0 else { return None };
            Some((Side::Station(from), Side::Station(to), packets))
        }));
        let covers =
            |found: Option<(Side, Exchange, u64)>| found.map(|(_, [sent, got], _)| sent + got);
        if covers(stations) > covers(hosts) { stations } else { hosts }
    }

    /// `source` is the name of the column of senders.
    pub(super) fn finish(self, source: &str, recorder: &mut Recorder) {
        let (counted, condition, lesser) = match (self.marked, self.by_address()) {
            ([out, into], _) if out.min(into) > 0 => {
                let condition = Value::Equal("direction".into(), Way::Out.to_string());
                (format!("{out} packets out, and {into} in"), condition, out.min(into))
            }
            (_, Some((side, [sent, got], lesser))) => {
                let condition = Value::Equal(source.to_owned(), side.to_string());
                (format!("{sent} packets from {side}, and {got} to it"), condition, lesser)
            }
            _ => return,
        };
        recorder.notes.push(format!("both directions: {counted}"));
        if lesser as f64
            >= NEGLIGIBLE * self.flows.iter().map(|(.., packets)| packets).sum::<u64>() as f64
        {
            recorder.warn(
                "it holds both directions, which share one queue here, and on a full-duplex link do not",
                Setting::Only.to(condition).then(", or whichever side is meant"),
            );
        }
    }
}
