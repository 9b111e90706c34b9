//! From captured frames to the packets of one link.

use pcap_parser::Linktype;

use super::fields::{self, Field, Fields, InterfaceId, Sought};
use super::flow::{IpPacket, Ports};
use super::link::Frame;
use super::signs::{JUMBO_MTU, Signs, USUAL_MTU};
use crate::replay::conditions::Filter;
use crate::replay::directions::{Directions, Way};
use crate::replay::error::TraceError;
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::{Setting, SizeAt};
use crate::replay::spool::Attoseconds;

/// IPv4's least, and the most that Linux joins.
const MTUS: std::ops::RangeInclusive<f64> = 576.0..=524_288.0;
/// More than any link's headers.
const MAX_HEADERS: usize = 100;

/// A packet's record in a capture.
pub(super) struct Captured<'a> {
    pub(super) time: Attoseconds,
    /// Before the capture cut it short.
    pub(super) length: usize,
    pub(super) data: &'a [u8],
    pub(super) link: Linktype,
    pub(super) interface: InterfaceId<'a>,
    pub(super) way: Option<Way>,
}

pub(super) struct Packets {
    filter: Filter<Field, Sought>,
    mtu: Option<usize>,
    size_at: Option<SizeAt>,
    directions: Directions,
    signs: Signs,
    fragments: u64,
}

impl Packets {
    pub(super) fn new(settings: &TraceReader) -> Result<Self, TraceError> {
        let mtu = settings.mtu.map(|mtu| mtu.as_bytes());
        if mtu.is_some_and(|mtu| !MTUS.contains(&mtu)) {
            return Err(TraceError::new("an MTU is from 576 B to 512 KiB").settled_by(Setting::Mtu));
        }
        Ok(Self {
            filter: Filter::new(&settings.conditions, fields::find)?,
            mtu: mtu.map(|mtu| mtu as usize),
            size_at: settings.size_at,
            directions: Directions::default(),
            signs: Signs::default(),
            fragments: 0,
        })
    }

    #[inline]
    pub(super) fn take(
        &mut self,
        packet: &Captured<'_>,
        recorder: &mut Recorder,
    ) -> Result<(), TraceError> {
        let frame = Frame::of(packet.link, packet.data);
        let ip = frame.ip.and_then(|at| Some((at, IpPacket::of(packet.data.get(at..)?)?)));
        let flow = ip.as_ref().map(|(_, ip)| &ip.flow);
        let (interface, way) =
            (frame.interface.unwrap_or(packet.interface), packet.way.or(frame.way));
        let is_fragment = flow.is_some_and(|flow| flow.ports == Ports::Fragment);
        self.fragments += u64::from(is_fragment);
        let fields = Fields { flow, stations: frame.stations, interface, way };
        if !self
            .filter
            .keeps(|field, sought| fields.holds(*field, sought), |field| fields.shown(*field))
        {
            return Ok(());
        }
        let number = match flow.map(|flow| (flow, flow.key())) {
            Some((flow, (key, length))) => recorder.flow(&key[..length], || flow.to_string()),
            None => recorder.flow(&[], || "not IP".to_owned()),
        };
        self.directions.count(number, || (flow.map(|flow| flow.ends()), frame.stations.copied()));
        self.directions.mark(way);
        self.signs.note(&frame, packet.link, interface, flow.is_some());

        let on_the_wire = frame.pseudo.map_or(packet.length, |pseudo| {
            packet.length.saturating_sub(pseudo.length) + pseudo.replaces
        });
        let whole = if self.size_at.is_none_or(|it| it == SizeAt::Captured) {
            packet.length
        } else {
            on_the_wire
        };
        let most = self.mtu.unwrap_or(if frame.has_large_mtu { JUMBO_MTU } else { USUAL_MTU });
        let Some((at, ip)) = ip else {
            self.signs.uncut += u64::from(on_the_wire > most + MAX_HEADERS);
            return recorder.push(packet.time, whole as f64, number);
        };
        let rest = packet.length.saturating_sub(at);
        let length = ip.length.filter(|&stated| stated <= rest).unwrap_or(rest);
        let around =
            if self.size_at == Some(SizeAt::Ip) { 0 } else { whole.saturating_sub(length) };
        if length > most {
            self.signs.joined += 1;
            self.signs.largest = self.signs.largest.max(length);
            if let Some(mtu) = self.mtu {
                return self.cut(length, ip.headers, mtu)?.try_for_each(|length| {
                    recorder.push(packet.time, (around + length) as f64, number)
                });
            }
        }
        recorder.push(packet.time, (around + length) as f64, number)
    }

    /// The lengths of the IP packets that a network card makes of one.
    fn cut(
        &mut self,
        length: usize,
        headers: usize,
        mtu: usize,
    ) -> Result<impl Iterator<Item = usize> + use<>, TraceError> {
        if length as f64 > *MTUS.end() || 2 * headers > mtu {
            let problem = format_args!(
                "the capture is damaged: no host joins a packet of {length} B with {headers} B of headers"
            );
            return Err(TraceError::new(problem));
        }
        let (payload, each) = (length - headers, mtu - headers);
        self.signs.segments += payload.div_ceil(each) as u64;
        Ok((0..payload).step_by(each).map(move |sent| headers + each.min(payload - sent)))
    }

    pub(super) fn finish(self, format: &str, recorder: &mut Recorder) -> Result<(), TraceError> {
        let Self { filter, mtu, size_at, directions, signs, fragments } = self;
        recorder.notes.push(format!("{format} capture; sizes are {}", signs.sizes(size_at)));
        if fragments > 0
            && filter.asks(|_, sought| matches!(sought, Sought::Port(_) | Sought::Socket(_)))
        {
            let finding = format_args!("its {fragments} fragments count as having no port");
            recorder.warn(finding, Mend::from(Setting::Only).then(" on an address or a protocol"));
        }
        filter.finish("packet", recorder)?;
        directions.finish("src", recorder);
        signs.tell(mtu, size_at, recorder);
        Ok(())
    }
}
