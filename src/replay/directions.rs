//! Noticing that packets go both ways. Each way has a port of its own, and a replay has one.

use std::net::{IpAddr, SocketAddr};

use foldhash::HashMap;

use super::mend::Value;
use super::recorder::Recorder;
use super::settings::Setting;

/// Less than this share going the other way changes no sizing.
const NEGLIGIBLE: f64 = 0.01;

/// A flow's source and destination. A port that is not known is 0.
pub(super) type Ends = (SocketAddr, SocketAddr);

/// Each flow's ends, where they are IP addresses, and its packets.
#[derive(Default)]
pub(super) struct Directions(Vec<(Option<Ends>, u64)>);

impl Directions {
    #[inline]
    pub(super) fn count(&mut self, flow: u32, ends: impl FnOnce() -> Option<Ends>) {
        match self.0.get_mut(flow as usize) {
            Some((_, packets)) => *packets += 1,
            None => self.0.push((ends(), 1)),
        }
    }

    /// `source` is the name of the column of senders.
    pub(super) fn finish(self, source: &str, recorder: &mut Recorder) {
        let mut hosts = HashMap::<(IpAddr, Option<u16>), [u64; 2]>::default();
        for &(ends, packets) in &self.0 {
            let Some((from, to)) = ends.filter(|(from, to)| from != to) else { continue };
            // Within one host, only the ports tell who sends.
            let host = |end: SocketAddr| (end.ip(), (from.ip() == to.ip()).then(|| end.port()));
            hosts.entry(host(from)).or_default()[0] += packets;
            hosts.entry(host(to)).or_default()[1] += packets;
        }
        hosts.retain(|_, counts| !counts.contains(&0));
        let lesser: u64 = hosts.values().map(|&[sent, got]| sent.min(got)).sum();
        let all: u64 = self.0.iter().map(|(_, packets)| packets).sum();
        let rank =
            |&(host, [sent, got]): &(_, [u64; 2])| (sent + got, sent, std::cmp::Reverse(host));
        let Some(((address, port), [sent, got])) = hosts.into_iter().max_by_key(rank) else {
            return;
        };
        let host =
            port.map_or(address.to_string(), |port| SocketAddr::new(address, port).to_string());
        recorder
            .notes
            .push(format!("both directions: {sent} packets from {host}, and {got} to it"));
        if lesser as f64 >= NEGLIGIBLE * all as f64 {
            recorder.warn(
                "it holds both directions, which share one queue here, and on a full-duplex link do not",
                Setting::Only.to(Value::Equal(source.to_owned(), host)).then(", or whichever side is meant"),
            );
        }
    }
}
