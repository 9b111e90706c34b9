//! Finding the IP packet in a captured frame, whatever the link and whatever is wrapped around it.

use pcap_parser::Linktype;

use super::fields::InterfaceId;
use crate::replay::directions::{Stations, Way};

/// The link types that `pcap_parser` has no name for.
mod link_types {
    pub(super) const PPP: i32 = 9;
    /// Raw IP, as most systems and as OpenBSD numbered it before 101 was agreed.
    pub(super) const OLD_RAW: [i32; 2] = [12, 14];
    pub(super) const PPP_HDLC: i32 = 50;
    pub(super) const PPPOE: i32 = 51;
    pub(super) const CISCO_HDLC: [i32; 2] = [104, 112];
    pub(super) const WIFI: i32 = 105;
    pub(super) const PRISM: i32 = 119;
    pub(super) const RADIOTAP: i32 = 127;
    pub(super) const AVS: i32 = 163;
    pub(super) const PPI: i32 = 192;
    pub(super) const PPP_WITH_DIRECTION: i32 = 204;
    pub(super) const CISCO_HDLC_WITH_DIRECTION: i32 = 205;
    pub(super) const MPLS: i32 = 219;
}

/// Linux's hardware types.
const ETHERNET: u16 = 1;
const LOOPBACK: u16 = 772;
const ETHERNET_HEADER: usize = 14;
/// Tags and labels are seldom more than three deep.
const MAX_LAYERS: usize = 16;

/// What begins at a place in a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Layer {
    Ethernet,
    /// What an EtherType names.
    Typed(u16),
    Llc,
    Pppoe,
    Ppp,
    CiscoHdlc,
    Mpls,
    Wifi,
    Ip,
    Unknown,
}

/// A header that the capturing host made up, and that was never on the wire.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Pseudo {
    pub(super) name: &'static str,
    pub(super) length: usize,
    /// The length of the real header in whose place it stands.
    pub(super) replaces: usize,
}

/// One frame, as far as it can be understood.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Frame<'a> {
    pub(super) pseudo: Option<Pseudo>,
    /// Where the IP packet begins.
    pub(super) ip: Option<usize>,
    pub(super) stations: Option<&'a Stations>,
    /// Where a pseudo-header tells them.
    pub(super) interface: Option<InterfaceId<'static>>,
    pub(super) way: Option<Way>,
    /// Whether packets above 1,500 B are usual on its link.
    pub(super) has_large_mtu: bool,
    pub(super) is_of_unknown_link: bool,
}

fn bytes<const N: usize>(data: &[u8], at: usize) -> Option<[u8; N]> {
    data.get(at..)?.first_chunk().copied()
}

fn word(data: &[u8], at: usize) -> Option<u16> {
    bytes(data, at).map(u16::from_be_bytes)
}

impl<'a> Frame<'a> {
    #[inline]
    pub(super) fn of(link: Linktype, data: &'a [u8]) -> Self {
        let mut frame = Self::default();
        let Some(mut layer) = frame.open(link, data) else { return frame };
        frame.has_large_mtu = matches!(layer, Layer::Wifi | Layer::Ppp | Layer::CiscoHdlc);
        let mut at = frame.pseudo.map_or(0, |pseudo| pseudo.length);
        match (layer, data.get(at..).unwrap_or_default()) {
            (Layer::Ethernet, rest) => frame.stations = rest.first_chunk(),
            (Layer::Wifi, [_, flags, _, _, rest @ ..]) => {
                frame.stations = rest.first_chunk();
                frame.way = [None, Some(Way::Out), Some(Way::In), None][usize::from(flags & 3)];
            }
            _ => {}
        }
        for _ in 0..MAX_LAYERS {
            if layer == Layer::Ip {
                return Self { ip: Some(at), ..frame };
            }
            let Some((length, next)) = data.get(at..).and_then(|rest| layer.step(rest)) else {
                break;
            };
            (at, layer) = (at + length, next);
        }
        frame
    }

    /// Notes any pseudo-header, and says what follows it.
    #[inline]
    fn open(&mut self, link: Linktype, data: &[u8]) -> Option<Layer> {
        use link_types::*;
        let little = |at| bytes(data, at).map(|it| usize::from(u16::from_le_bytes(it)));
        let (name, length, layer) = match link {
            Linktype::ETHERNET => return Some(Layer::Ethernet),
            Linktype::RAW | Linktype::IPV4 | Linktype::IPV6 => return Some(Layer::Ip),
            Linktype(number) if OLD_RAW.contains(&number) => return Some(Layer::Ip),
            Linktype(number) if CISCO_HDLC.contains(&number) => return Some(Layer::CiscoHdlc),
            Linktype(PPP | PPP_HDLC) => return Some(Layer::Ppp),
            Linktype(PPPOE) => return Some(Layer::Pppoe),
            Linktype(MPLS) => return Some(Layer::Mpls),
            Linktype(WIFI) => return Some(Layer::Wifi),
            Linktype::LINUX_SLL => {
                // Of its interfaces, the first version tells only the loopback apart.
                let loopback = InterfaceId { number: LOOPBACK.into(), name: Some("loopback") };
                self.interface = (word(data, 2)? == LOOPBACK).then_some(loopback);
                return self.open_cooked(16, word(data, 2)?, *data.get(1)?, word(data, 14)?);
            }
            Linktype::LINUX_SLL2 => {
                self.interface =
                    Some(InterfaceId { number: u32::from_be_bytes(bytes(data, 4)?), name: None });
                return self.open_cooked(20, word(data, 8)?, *data.get(10)?, word(data, 0)?);
            }
            Linktype::NULL | Linktype::LOOP => ("loopback", 4, Layer::Ip),
            Linktype(number @ (PPP_WITH_DIRECTION | CISCO_HDLC_WITH_DIRECTION)) => {
                self.way = Some(if *data.first()? == 0 { Way::In } else { Way::Out });
                (
                    "direction",
                    1,
                    if number == PPP_WITH_DIRECTION { Layer::Ppp } else { Layer::CiscoHdlc },
                )
            }
            Linktype(RADIOTAP) => ("radiotap", little(2)?, Layer::Wifi),
            Linktype(PRISM) if !data.starts_with(&[0x80, 0x21, 0x10]) => {
                ("Prism", 144, Layer::Wifi)
            }
            Linktype(PRISM | AVS) => ("AVS", word(data, 6)?.into(), Layer::Wifi),
            Linktype(PPI) => match little(4)? {
                1 => ("PPI", little(2)?, Layer::Ethernet),
                105 => ("PPI", little(2)?, Layer::Wifi),
                _ => ("PPI", little(2)?, Layer::Unknown),
            },
            _ => {
                self.is_of_unknown_link = true;
                return None;
            }
        };
        self.pseudo = Some(Pseudo { name, length, replaces: 0 });
        Some(layer)
    }

    /// Linux takes the link's header off. A packet of kind 4 is one that the host sent.
    fn open_cooked(
        &mut self,
        length: usize,
        hardware: u16,
        kind: u8,
        protocol: u16,
    ) -> Option<Layer> {
        let replaces = if hardware == ETHERNET { ETHERNET_HEADER } else { 0 };
        self.way = Some(if kind == 4 { Way::Out } else { Way::In });
        self.pseudo = Some(Pseudo { name: "Linux cooked", length, replaces });
        Some(Layer::named(protocol))
    }
}

impl Layer {
    #[inline]
    fn named(ether_type: u16) -> Self {
        match ether_type {
            0x0800 | 0x86dd => Self::Ip,
            0x8847 | 0x8848 => Self::Mpls,
            0x8864 => Self::Pppoe,
            // A length, as in 802.3.
            ..=1500 => Self::Llc,
            other => Self::Typed(other),
        }
    }

    /// The length of its header, and what comes next.
    #[inline]
    fn step(self, data: &[u8]) -> Option<(usize, Self)> {
        let typed = |at| Some((at + 2, Self::named(word(data, at)?)));
        match (self, data) {
            (Self::Ethernet, _) => typed(12),
            (Self::Typed(0x8100 | 0x88a8 | 0x9100 | 0x9200 | 0x9300) | Self::CiscoHdlc, _) => {
                typed(2)
            }
            (Self::Llc, [0xaa, 0xaa, 3, 0, 0, 0 | 0xf8, ..]) => typed(6),
            (Self::Pppoe, [0x11, 0, ..]) => Some((6, Self::Ppp)),
            (Self::Ppp, [0xff, 3, ..]) => Some((2, Self::Ppp)),
            (Self::Ppp, [0x0f | 0x8f, 0, ..]) => Some((0, Self::CiscoHdlc)),
            (Self::Ppp, [0, 0x21 | 0x57, ..]) => Some((2, Self::Ip)),
            (Self::Ppp, [0x21 | 0x57, ..]) => Some((1, Self::Ip)),
            (Self::Ppp, [2, 0x81 | 0x83, ..]) => Some((2, Self::Mpls)),
            (Self::Mpls, [_, _, bottom, _, first, ..]) => match (bottom & 1, first >> 4) {
                (0, _) => Some((4, Self::Mpls)),
                (_, 4 | 6) => Some((4, Self::Ip)),
                // A pseudowire's control word.
                (_, 0) => Some((8, Self::Ethernet)),
                _ => None,
            },
            (Self::Wifi, _) => Some((wifi_header(data)?, Self::Llc)),
            _ => None,
        }
    }
}

/// Of an 802.11 frame that carries data in the clear. A frame of several packets has the first's flow.
fn wifi_header(data: &[u8]) -> Option<usize> {
    let [kind, flags] = bytes(data, 0)?;
    let (has_data, has_qos) = (kind & 0x4f == 0x08, kind & 0x80 != 0);
    let addressed = if flags & 3 == 3 { 30 } else { 24 };
    let length = addressed + if has_qos { 2 + 4 * usize::from(flags & 0x80 != 0) } else { 0 };
    let is_aggregate = has_qos && data.get(addressed)? & 0x80 != 0;
    let more = if is_aggregate { ETHERNET_HEADER } else { 0 };
    // Some drivers pad the header to a whole word.
    [length + more, length.next_multiple_of(4) + more]
        .into_iter()
        .find(|&at| has_data && bytes(data, at) == Some([0xaa, 0xaa, 3]))
}
