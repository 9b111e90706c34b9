//! A captured packet's flow: its protocol, addresses and ports, one way.

use std::fmt;
use std::net::{IpAddr, SocketAddr};

use etherparse::{IpNumber, LaxIpSlice};

use crate::replay::directions::Ends;

const MAX_KEY: usize = 38;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ports {
    Known(u16, u16),
    /// Only the first fragment has them, so all of a pair of hosts' fragments are one flow.
    Fragment,
    /// The protocol has none, or the capture kept too little.
    Absent,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Flow {
    pub(super) protocol: IpNumber,
    pub(super) source: IpAddr,
    pub(super) destination: IpAddr,
    pub(super) ports: Ports,
}

/// What the headers of an IP packet say.
#[derive(Clone, Copy, Debug)]
pub(super) struct IpPacket {
    pub(super) flow: Flow,
    /// A host that joins segments may leave it out.
    pub(super) length: Option<usize>,
    /// IP's and the transport's, which each segment has again.
    pub(super) headers: usize,
}

impl IpPacket {
    #[inline]
    pub(super) fn of(data: &[u8]) -> Option<Self> {
        let (packet, _) = LaxIpSlice::from_slice(data).ok()?;
        let (payload, protocol) = (packet.payload(), packet.payload_ip_number());
        // The ports are read here, since a capture that is cut short has no whole header for them.
        let ports = match (protocol, payload.payload) {
            _ if payload.fragmented => Ports::Fragment,
            (
                IpNumber::TCP
                | IpNumber::UDP
                | IpNumber::SCTP
                | IpNumber::DCCP
                | IpNumber::UDP_LITE,
                &[a, b, c, d, ..],
            ) => Ports::Known(u16::from_be_bytes([a, b]), u16::from_be_bytes([c, d])),
            _ => Ports::Absent,
        };
        let (stated, fixed) = match &packet {
            LaxIpSlice::Ipv4(ip) => (ip.header().total_len(), 0),
            LaxIpSlice::Ipv6(ip) => (ip.header().payload_length(), 40),
        };
        let of_ip = match &packet {
            LaxIpSlice::Ipv4(ip) => ip.header().slice().len(),
            LaxIpSlice::Ipv6(ip) => 40 + ip.extensions().slice().len(),
        };
        let of_transport = match protocol {
            _ if payload.fragmented => 0,
            IpNumber::TCP => {
                payload.payload.get(12).map_or(20, |it| usize::from(it >> 4).max(5) * 4)
            }
            IpNumber::UDP => 8,
            _ => 0,
        };
        let (source, destination) = (packet.source_addr(), packet.destination_addr());
        Some(Self {
            flow: Flow { protocol, source, destination, ports },
            length: (stated > 0).then(|| usize::from(stated) + fixed),
            headers: of_ip + of_transport,
        })
    }
}

impl Flow {
    /// Bytes that are the same for one flow only, and how many of them count.
    #[inline]
    pub(super) fn key(&self) -> ([u8; MAX_KEY], usize) {
        let (kind, from, to) = match self.ports {
            Ports::Known(from, to) => (0, from, to),
            Ports::Fragment => (1, 0, 0),
            Ports::Absent => (2, 0, 0),
        };
        let (mut key, mut length) = ([0; MAX_KEY], 0);
        let mut add = |part: &[u8]| {
            key[length..length + part.len()].copy_from_slice(part);
            length += part.len();
        };
        add(&[self.protocol.0, kind]);
        add([from, to].map(u16::to_ne_bytes).as_flattened());
        for address in [self.source, self.destination] {
            match address {
                IpAddr::V4(address) => add(&address.octets()),
                IpAddr::V6(address) => add(&address.octets()),
            }
        }
        (key, length)
    }

    pub(super) fn ends(&self) -> Ends {
        let (from, to) = if let Ports::Known(from, to) = self.ports { (from, to) } else { (0, 0) };
        (SocketAddr::new(self.source, from), SocketAddr::new(self.destination, to))
    }
}

/// As it is printed, and as a condition may spell it.
pub(super) fn protocol_name(protocol: IpNumber) -> String {
    match (protocol, protocol.keyword_str()) {
        (IpNumber::IPV6_ICMP, _) => "ICMPv6".to_owned(),
        (_, Some(name)) => name.to_owned(),
        (IpNumber(number), None) => format!("IP{number}"),
    }
}

impl fmt::Display for Flow {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, (from, to)) = (protocol_name(self.protocol), self.ends());
        match self.ports {
            Ports::Known(..) => write!(f, "{name} {from} > {to}"),
            Ports::Fragment => write!(f, "{name} fragments {} > {}", from.ip(), to.ip()),
            Ports::Absent => write!(f, "{name} {} > {}", from.ip(), to.ip()),
        }
    }
}
