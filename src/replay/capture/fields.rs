//! What a condition can ask of a captured packet.

use std::net::{IpAddr, SocketAddr};

use etherparse::IpNumber;

use super::flow::{Flow, Ports, protocol_name};
use crate::replay::conditions::Condition;
use crate::replay::directions::{Stations, Way};
use crate::replay::error::{TraceError, quoted};
use crate::replay::settings::Setting;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Field {
    Source,
    Destination,
    Port,
    Protocol,
    Interface,
    Direction,
}

#[derive(Clone, Debug)]
pub(super) enum Sought {
    /// With the number of its leading bits that count.
    Network(IpAddr, u32),
    Socket(SocketAddr),
    Station([u8; 6]),
    Port(u16),
    Protocol(IpNumber),
    InterfaceNumber(u32),
    InterfaceName(String),
    Way(Way),
}

/// Its number from 0, as Wireshark has it, or the host's own in a Linux cooked header.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct InterfaceId<'a> {
    pub(super) number: u32,
    pub(super) name: Option<&'a str>,
}

impl InterfaceId<'_> {
    pub(super) fn label(self) -> String {
        self.name.map_or(self.number.to_string(), str::to_owned)
    }
}

fn address(text: &str) -> Option<Sought> {
    let width = |address: IpAddr| if address.is_ipv4() { 32 } else { 128 };
    let network = || {
        let (address, bits) = text.split_once('/').map_or((text, None), |it| (it.0, Some(it.1)));
        let address = address.parse().ok()?;
        let bits = bits.map_or(Some(width(address)), |bits| bits.parse().ok())?;
        (bits <= width(address)).then_some(Sought::Network(address, bits))
    };
    let station = || {
        let octets = text.split([':', '-']).map(|octet| u8::from_str_radix(octet, 16).ok());
        octets.collect::<Option<Vec<_>>>()?.try_into().ok().map(Sought::Station)
    };
    network().or_else(|| text.parse().ok().map(Sought::Socket)).or_else(station)
}

fn protocol(text: &str) -> Option<Sought> {
    let is_it = |number: &IpNumber| {
        protocol_name(*number).eq_ignore_ascii_case(text) || text.parse() == Ok(number.0)
    };
    (0..=u8::MAX).map(IpNumber).find(is_it).map(Sought::Protocol)
}

pub(super) fn find(condition: &Condition) -> Result<(Field, Sought), TraceError> {
    const ADDRESS: &str =
        "an address such as 192.0.2.1, 192.0.2.0/24, 192.0.2.1:80 or 02:00:00:00:00:01";
    let text = condition.value.as_str();
    let (field, sought, form) = match condition.column.to_lowercase().as_str() {
        "src" | "source" => (Field::Source, address(text), ADDRESS),
        "dst" | "destination" => (Field::Destination, address(text), ADDRESS),
        "port" => (Field::Port, text.parse().ok().map(Sought::Port), "a port's number"),
        "protocol" => {
            (Field::Protocol, protocol(text), "a protocol inside IP, such as tcp, udp, icmp or 47")
        }
        "interface" => {
            let named = Sought::InterfaceName(text.to_owned());
            (Field::Interface, Some(text.parse().map_or(named, Sought::InterfaceNumber)), "")
        }
        "direction" => {
            let way = [Way::In, Way::Out]
                .into_iter()
                .find(|it| it.to_string().eq_ignore_ascii_case(text));
            (Field::Direction, way.map(Sought::Way), "in or out")
        }
        _ => {
            let problem = format_args!(
                "a capture has no column {}: there are src, dst, port, protocol, interface and direction",
                quoted(&condition.column)
            );
            return Err(TraceError::new(problem).settled_by(Setting::Only));
        }
    };
    let bad = || TraceError::new(format_args!("{} is not {form}", quoted(text)));
    Ok((field, sought.ok_or_else(|| bad().settled_by(Setting::Only))?))
}

fn is_within(address: IpAddr, network: IpAddr, bits: u32) -> bool {
    match (address, network) {
        (IpAddr::V4(a), IpAddr::V4(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros() >= bits,
        (IpAddr::V6(a), IpAddr::V6(b)) => (a.to_bits() ^ b.to_bits()).leading_zeros() >= bits,
        _ => false,
    }
}

/// Of one packet.
#[derive(Clone, Copy)]
pub(super) struct Fields<'a> {
    pub(super) flow: Option<&'a Flow>,
    pub(super) stations: Option<&'a Stations>,
    pub(super) way: Option<Way>,
    pub(super) interface: InterfaceId<'a>,
}

impl Fields<'_> {
    fn end(&self, field: Field) -> Option<SocketAddr> {
        let (from, to) = self.flow?.ends();
        Some(if field == Field::Source { from } else { to })
    }

    pub(super) fn holds(&self, field: Field, sought: &Sought) -> bool {
        match (sought, self.flow) {
            (&Sought::Network(network, bits), _) => {
                self.end(field).is_some_and(|end| is_within(end.ip(), network, bits))
            }
            (Sought::Socket(socket), _) => self.end(field) == Some(*socket),
            (Sought::Station(station), _) => self.stations.is_some_and(|both| {
                if field == Field::Source {
                    both.ends_with(station)
                } else {
                    both.starts_with(station)
                }
            }),
            (Sought::Port(port), Some(Flow { ports: Ports::Known(from, to), .. })) => {
                [from, to].contains(&port)
            }
            (Sought::Protocol(protocol), Some(flow)) => flow.protocol == *protocol,
            (Sought::InterfaceNumber(number), _) => self.interface.number == *number,
            (Sought::InterfaceName(name), _) => self.interface.name == Some(name),
            (Sought::Way(way), _) => self.way == Some(*way),
            _ => false,
        }
    }

    pub(super) fn shown(&self, field: Field) -> Option<String> {
        match (field, self.flow.map(|flow| flow.ports)) {
            (Field::Source | Field::Destination, _) => Some(self.end(field)?.ip().to_string()),
            (Field::Port, Some(Ports::Known(from, to))) => Some(from.min(to).to_string()),
            (Field::Port, _) => None,
            (Field::Protocol, _) => Some(protocol_name(self.flow?.protocol)),
            (Field::Direction, _) => Some(self.way?.to_string()),
            (Field::Interface, _) => Some(self.interface.label()),
        }
    }
}
