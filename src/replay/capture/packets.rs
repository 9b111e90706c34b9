//! From captured frames to the packets of one link, with a word on whatever a host did to them.

use pcap_parser::Linktype;

use super::fields::{self, Field, Fields, InterfaceId, Sought};
use super::flow::{IpPacket, Ports};
use super::link::{Frame, Pseudo};
use crate::replay::conditions::Filter;
use crate::replay::directions::Directions;
use crate::replay::error::{TraceError, list};
use crate::replay::mend::{Mend, Value};
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::{Setting, SizeAt};
use crate::replay::spool::Attoseconds;

const USUAL_MTU: usize = 1500;
const JUMBO_MTU: usize = 9216;
/// IPv4's least, and the most that Linux joins.
const MTUS: std::ops::RangeInclusive<f64> = 576.0..=524_288.0;
const MAX_INTERFACES: usize = 21;

/// A packet's record in a capture.
pub(super) struct Captured<'a> {
    pub(super) time: Attoseconds,
    /// Before the capture cut it short.
    pub(super) length: usize,
    pub(super) data: &'a [u8],
    pub(super) link: Linktype,
    pub(super) interface: InterfaceId<'a>,
}

#[derive(Default)]
struct Counts {
    no_flow: u64,
    fragments: u64,
    /// Those above the MTU, the largest, and the packets that they were cut into.
    joined: u64,
    largest: usize,
    segments: u64,
    /// Those with a pseudo-header, and the last such header.
    wrapped: u64,
    pseudo: Option<Pseudo>,
    unknown_link: Option<Linktype>,
    interfaces: Vec<(u32, Option<String>)>,
}

pub(super) struct Packets {
    filter: Filter<Field, Sought>,
    mtu: Option<usize>,
    size_at: Option<SizeAt>,
    directions: Directions,
    counts: Counts,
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
            counts: Counts::default(),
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
        let interface =
            frame.interface.map_or(packet.interface, |number| InterfaceId { number, name: None });
        let is_fragment = flow.is_some_and(|flow| flow.ports == Ports::Fragment);
        self.counts.fragments += u64::from(is_fragment);
        let fields = Fields { flow, stations: frame.stations, interface };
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
        self.directions.count(number, || flow.map(|flow| flow.ends()));
        self.counts.note(&frame, packet.link, interface, flow.is_some());

        let on_the_wire = frame.pseudo.map_or(packet.length, |pseudo| {
            packet.length.saturating_sub(pseudo.length) + pseudo.replaces
        });
        let whole = if self.size_at.is_none_or(|it| it == SizeAt::Captured) {
            packet.length
        } else {
            on_the_wire
        };
        let Some((at, ip)) = ip else { return recorder.push(packet.time, whole as f64, number) };
        let rest = packet.length.saturating_sub(at);
        let length = ip.length.filter(|&stated| stated <= rest).unwrap_or(rest);
        let around =
            if self.size_at == Some(SizeAt::Ip) { 0 } else { whole.saturating_sub(length) };
        let usual = if frame.has_large_mtu { JUMBO_MTU } else { USUAL_MTU };
        if length > self.mtu.unwrap_or(usual) {
            self.counts.joined += 1;
            self.counts.largest = self.counts.largest.max(length);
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
        self.counts.segments += payload.div_ceil(each) as u64;
        Ok((0..payload).step_by(each).map(move |sent| headers + each.min(payload - sent)))
    }

    pub(super) fn finish(self, format: &str, recorder: &mut Recorder) -> Result<(), TraceError> {
        let Self { filter, mtu, size_at, directions, counts } = self;
        let sizes = match (size_at, counts.pseudo) {
            (Some(SizeAt::Ip), _) => "those of the IP packets",
            (None | Some(SizeAt::Captured), Some(_)) => "as captured",
            _ => "lengths on the wire",
        };
        recorder.notes.push(format!("{format} capture; sizes are {sizes}"));
        if filter.has(&Field::Port) && counts.fragments > 0 {
            let finding =
                format_args!("its {} fragments count as having no port", counts.fragments);
            recorder.warn(finding, Mend::from(Setting::Only).then(" on an address or a protocol"));
        }
        filter.finish("packet", recorder)?;
        let why = match counts.unknown_link {
            Some(Linktype(number)) => format!("link type {number} is not known"),
            None => "not IP, encrypted or cut short".to_owned(),
        };
        recorder.count(
            counts.no_flow,
            format_args!("packets with no flow that could be read ({why}), as one flow"),
        );
        directions.finish("src", recorder);
        counts.tell_of_interfaces(recorder);
        counts.tell_of_joining(mtu, recorder);
        if let Some(Pseudo { name, length, replaces }) = counts.pseudo {
            recorder.count(counts.wrapped, format_args!("packets with a {name} pseudo-header"));
            if size_at.is_none() {
                let finding = format_args!(
                    "its sizes count about {} B of a {name} pseudo-header that was never on the wire",
                    length - replaces
                );
                recorder.warn(finding, Setting::SizeAt.to(Value::WIRE));
            }
        }
        Ok(())
    }
}

impl Counts {
    #[inline]
    fn note(
        &mut self,
        frame: &Frame<'_>,
        link: Linktype,
        interface: InterfaceId<'_>,
        has_flow: bool,
    ) {
        self.no_flow += u64::from(!has_flow);
        if frame.pseudo.is_some() {
            (self.wrapped, self.pseudo) = (self.wrapped + 1, frame.pseudo);
        }
        if frame.is_of_unknown_link {
            self.unknown_link = Some(link);
        }
        let is_it = |(number, name): &(u32, Option<String>)| {
            interface == InterfaceId { number: *number, name: name.as_deref() }
        };
        if !self.interfaces.iter().any(is_it) && self.interfaces.len() < MAX_INTERFACES {
            self.interfaces.push((interface.number, interface.name.map(str::to_owned)));
        }
    }

    fn tell_of_interfaces(&self, recorder: &mut Recorder) {
        let [(first, _), _, ..] = &self.interfaces[..] else { return };
        let label = |(number, name): &(u32, Option<String>)| match name {
            Some(name) => format!("{number} ({name})"),
            None => number.to_string(),
        };
        recorder.notes.push(format!("interfaces: {}", list(self.interfaces.iter().map(label))));
        recorder.warn(
            "it holds several interfaces, which share one queue here, and a packet that passed two of them counts twice",
            Setting::Only.to(Value::Equal("interface".into(), first.to_string())).then(", or another"),
        );
    }

    fn tell_of_joining(&self, mtu: Option<usize>, recorder: &mut Recorder) {
        let Self { joined, largest, segments, .. } = *self;
        if let Some(mtu) = mtu {
            return recorder.count(
                joined,
                format_args!("joined segments, cut into bursts of {segments} packets in all for an MTU of {mtu} B"),
            );
        }
        recorder
            .count(joined, format_args!("joined segments or jumbo frames, of up to {largest} B"));
        let mend = Setting::Mtu.to(Value::Bytes(USUAL_MTU as u32)).then(", which cuts them back");
        let finding = format_args!(
            "{joined} of its packets are larger than Ethernet carries: the host seems to have joined \
             segments, which were never that size on the link"
        );
        match (joined, largest) {
            (0, _) => {}
            (_, ..=JUMBO_MTU) => {
                recorder.warn(finding, mend.then(", or with the link's own if it has jumbo frames"))
            }
            _ => recorder.warn(finding, mend),
        }
    }
}
