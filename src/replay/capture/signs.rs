//! Signs that a capture is of a host, and not of one link: they are counted, and told of at its end.

use pcap_parser::Linktype;

use super::fields::InterfaceId;
use super::link::{Frame, Pseudo};
use crate::replay::error::list;
use crate::replay::mend::{Mend, Value};
use crate::replay::recorder::Recorder;
use crate::replay::settings::{Setting, SizeAt};

pub(super) const USUAL_MTU: usize = 1500;
pub(super) const JUMBO_MTU: usize = 9216;
const MAX_INTERFACES: usize = 21;

#[derive(Default)]
pub(super) struct Signs {
    packets: u64,
    no_flow: u64,
    /// Those with no flow that are too large for the link, and so cannot be cut.
    pub(super) uncut: u64,
    /// Those above the MTU, the largest, and the packets that they were cut into.
    pub(super) joined: u64,
    pub(super) largest: usize,
    pub(super) segments: u64,
    /// Those with a pseudo-header, and the last such header.
    wrapped: u64,
    pseudo: Option<Pseudo>,
    unknown_link: Option<Linktype>,
    /// Files that were joined may give one number to two.
    interfaces: Vec<(u32, Option<String>, Linktype)>,
}

impl Signs {
    #[inline]
    pub(super) fn note(
        &mut self,
        frame: &Frame<'_>,
        link: Linktype,
        interface: InterfaceId<'_>,
        has_flow: bool,
    ) {
        self.packets += 1;
        self.no_flow += u64::from(!has_flow);
        if frame.pseudo.is_some() {
            (self.wrapped, self.pseudo) = (self.wrapped + 1, frame.pseudo);
        }
        if frame.is_of_unknown_link {
            self.unknown_link = Some(link);
        }
        let is_it = |(number, name, its): &(u32, Option<String>, Linktype)| {
            *its == link && interface == InterfaceId { number: *number, name: name.as_deref() }
        };
        if !self.interfaces.iter().any(is_it) && self.interfaces.len() < MAX_INTERFACES {
            self.interfaces.push((interface.number, interface.name.map(str::to_owned), link));
        }
    }

    /// What its sizes are.
    pub(super) fn sizes(&self, size_at: Option<SizeAt>) -> &'static str {
        match (size_at, self.pseudo) {
            _ if self.unknown_link.is_some() => "as captured",
            (Some(SizeAt::Ip), _) if self.no_flow > 0 => {
                "those of the IP packets, or else of the frames"
            }
            (Some(SizeAt::Ip), _) => "those of the IP packets",
            (None | Some(SizeAt::Captured), Some(_)) => "as captured",
            _ => "lengths on the wire",
        }
    }

    pub(super) fn tell(
        &self,
        mtu: Option<usize>,
        size_at: Option<SizeAt>,
        recorder: &mut Recorder,
    ) {
        self.tell_of_the_unread(size_at, recorder);
        self.tell_of_interfaces(recorder);
        self.tell_of_joining(mtu, recorder);
        if let Some(Pseudo { name, length, replaces }) = self.pseudo {
            recorder.count(self.wrapped, format_args!("packets with a {name} pseudo-header"));
            if size_at.is_none() {
                let finding = format_args!(
                    "its sizes count about {} B of a {name} pseudo-header that was never on the wire",
                    length - replaces
                );
                recorder.warn(finding, Setting::SizeAt.to(Value::WIRE));
            }
        }
    }

    fn tell_of_the_unread(&self, size_at: Option<SizeAt>, recorder: &mut Recorder) {
        let why = match self.unknown_link {
            Some(Linktype(number)) => format!("link type {number} is not known"),
            None => "not IP, encrypted or cut short".to_owned(),
        };
        recorder.count(
            self.no_flow,
            format_args!("packets with no flow that could be read ({why}), as one flow"),
        );
        let is_much = 100 * self.no_flow > self.packets;
        let finding = match size_at {
            Some(SizeAt::Captured) => return,
            _ if self.unknown_link.is_some() => {
                "its sizes may count headers that were never on the wire"
            }
            Some(SizeAt::Ip) if is_much => "the sizes of some packets are not those of IP",
            _ => return,
        };
        recorder.warn(
            format_args!("{finding} ({why})"),
            Setting::SizeAt.to(Value::CAPTURED).then(" if that will do"),
        );
    }

    fn tell_of_interfaces(&self, recorder: &mut Recorder) {
        let [(first, ..), _, ..] = &self.interfaces[..] else { return };
        let label = |(number, name, _): &(u32, Option<String>, _)| match name {
            Some(name) => format!("{number} ({name})"),
            None => number.to_string(),
        };
        recorder.notes.push(format!("interfaces: {}", list(self.interfaces.iter().map(label))));
        let mend = match self.interfaces.iter().filter(|(number, ..)| number == first).count() {
            1 => Setting::Only
                .to(Value::Equal("interface".into(), first.to_string()))
                .then(", or another"),
            _ => Mend::from(Setting::Only).then(" on an address, since two have one number"),
        };
        recorder.warn(
            "it holds several interfaces, which share one queue here, and a packet that passed two of them counts twice",
            mend,
        );
    }

    fn tell_of_joining(&self, mtu: Option<usize>, recorder: &mut Recorder) {
        let Self { joined, largest, segments, uncut, .. } = *self;
        if uncut > 0 {
            let finding = format_args!(
                "{uncut} of its packets are larger than the link carries, and cannot be cut back, since their IP header cannot be read"
            );
            recorder.warn(
                finding,
                Mend::from(Setting::Mtu)
                    .then(" if the link's is larger, or capture more of each packet"),
            );
        }
        if let Some(mtu) = mtu {
            let what = format_args!(
                "joined segments, cut into bursts of {segments} packets in all for an MTU of {mtu} B"
            );
            return recorder.count(joined, what);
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
