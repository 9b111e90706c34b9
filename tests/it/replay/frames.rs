//! Frames of every link, written byte by byte from the specifications.

use super::captures::BOTH;

pub const TCP: u8 = 6;
pub const UDP: u8 = 17;

/// From 192.0.2.`from`, port 4000 + `from`, to the like. `fragment` is IP's field of flags and offset.
pub fn ipv4(protocol: u8, [from, to]: [u8; 2], length: u16, fragment: u16) -> Vec<u8> {
    let [length_field, fragment] = [length, fragment].map(u16::to_be_bytes);
    let head = [&[0x45, 0][..], &length_field, &[0, 1], &fragment, &[64, protocol, 0, 0]].concat();
    let packet =
        [head, vec![192, 0, 2, from, 192, 0, 2, to], transport(protocol, [from, to], length - 20)];
    packet.concat()
}

fn transport(protocol: u8, hosts: [u8; 2], length: u16) -> Vec<u8> {
    let mut bytes = hosts.map(|host| (4000 + u16::from(host)).to_be_bytes()).concat();
    match protocol {
        // With 12 B of options.
        TCP => bytes.extend([0, 0, 0, 1, 0, 0, 0, 1, 0x80, 0x10, 1, 0, 0, 0, 0, 0]),
        _ => bytes.extend(length.to_be_bytes()),
    }
    bytes.resize(length.into(), 0);
    bytes
}

/// UDP from ::1 to ::2, behind a header of options.
pub fn ipv6() -> Vec<u8> {
    let address = |last| [&[0; 15][..], &[last]].concat();
    let (head, options) = (vec![0x60, 0, 0, 0, 0, 60, 0, 64], vec![UDP, 0, 1, 4, 0, 0, 0, 0]);
    [head, address(1), address(2), options, transport(UDP, [1, 2], 52)].concat()
}

pub fn ethernet(rest: &[u8]) -> Vec<u8> {
    [&[2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 1], rest].concat()
}

pub fn on_ethernet(packet: &[u8]) -> Vec<u8> {
    [&ethernet(&[8, 0])[..], packet].concat()
}

pub fn cooked(interface: u8) -> Vec<u8> {
    vec![8, 0, 0, 0, 0, 0, 0, interface, 0, 1, 4, 6, 2, 0, 0, 0, 0, 1, 0, 0]
}

pub fn wifi(kind: u8, flags: u8, more: &[u8]) -> Vec<u8> {
    let stations = [2, 0, 0, 0, 0, 1, 2, 0, 0, 0, 0, 2, 2, 0, 0, 0, 0, 3];
    [&[kind, flags, 0, 0][..], &stations, &[0, 0], more, &[0xaa, 0xaa, 3, 0, 0, 0, 8, 0]].concat()
}

/// Each a link type, what stands before an IPv4 packet of 100 B, and how much of that was on the wire.
pub fn wrappings() -> Vec<(u32, Vec<u8>, usize)> {
    let pppoe = [0x11, 0, 0, 1, 0, 102, 0, 0x21];
    let (label, last_label) = ([0, 1, 0, 64], [0, 1, 1, 64]);
    let real = [
        (1, ethernet(&[8, 0])),
        (1, ethernet(&[0x91, 0, 0, 1, 0x81, 0, 0, 2, 8, 0])),
        (1, ethernet(&[0, 108, 0xaa, 0xaa, 3, 0, 0, 0, 8, 0])),
        (1, ethernet(&[&[0x81, 0, 0, 2, 0x88, 0x64][..], &pppoe].concat())),
        (1, ethernet(&[&[0x88, 0x47][..], &label, &last_label].concat())),
        (
            1,
            ethernet(&[&[0x88, 0x47][..], &[0, 1, 0x11, 64], &[0; 4], &ethernet(&[8, 0])].concat()),
        ),
        (9, vec![0xff, 3, 0, 0x21]),
        (9, vec![0x21]),
        (9, [&[0xff, 3, 2, 0x81][..], &last_label].concat()),
        (50, vec![0xff, 3, 0, 0x21]),
        (50, vec![0x0f, 0, 8, 0]),
        (51, pppoe.to_vec()),
        (104, vec![0x0f, 0, 8, 0]),
        (104, [&[0x0f, 0, 0x88, 0x47][..], &last_label].concat()),
        (12, vec![]),
        (14, vec![]),
        (101, vec![]),
        (228, vec![]),
        (105, wifi(0x08, 1, &[])),
        (105, wifi(0x88, 2, &[0, 0])),
        (105, wifi(0x88, 3, &[2, 0, 0, 0, 0, 4, 0, 0])),
        (105, wifi(0x88, 0x81, &[0; 6])),
        (105, wifi(0x88, 1, &[&[0x80, 0][..], &ethernet(&[0, 108])].concat())),
    ];
    let radio =
        |link, pseudo: &[u8], frame: Vec<u8>| (link, [pseudo, &frame].concat(), frame.len());
    let mut prism = vec![0; 144];
    prism[..8].copy_from_slice(&[0x44, 0, 0, 0, 144, 0, 0, 0]);
    let mut avs = vec![0; 64];
    avs[..8].copy_from_slice(&[0x80, 0x21, 0x10, 1, 0, 0, 0, 64]);
    let pseudo = [
        (0, vec![2, 0, 0, 0], 0),
        (108, vec![0, 0, 0, 2], 0),
        (113, vec![0, 4, 0, 1, 0, 6, 2, 0, 0, 0, 0, 1, 0, 0, 8, 0], 14),
        (276, cooked(2), 14),
        radio(127, &[0, 0, 8, 0, 0, 0, 0, 0], wifi(0x08, 1, &[])),
        // Its flags say that the header is padded.
        radio(127, &[0, 0, 9, 0, 2, 0, 0, 0, 0x20], wifi(0x88, 1, &[0; 4])),
        radio(119, &prism, wifi(0x08, 1, &[])),
        radio(163, &avs, wifi(0x08, 1, &[])),
        radio(192, &[0, 0, 8, 0, 105, 0, 0, 0], wifi(0x08, 1, &[])),
    ];
    real.into_iter().map(|(link, bytes)| (link, bytes.clone(), bytes.len())).chain(pseudo).collect()
}

/// Whole frames, a second apart.
pub fn pcap(link: u32, frames: &[Vec<u8>]) -> Vec<u8> {
    let words =
        |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<_>>();
    let record = |(frame, second): (&Vec<u8>, u32)| {
        [words(&[second, 0, frame.len() as u32, frame.len() as u32]), frame.clone()].concat()
    };
    let head = words(&[0xa1b2_c3d4, 0x0004_0002, 0, 0, 1 << 18, link]);
    [head].into_iter().chain(frames.iter().zip(0..).map(record)).flatten().collect()
}

/// Three hosts' TCP and UDP, fragments, IPv6 and ARP.
pub fn mixture() -> Vec<u8> {
    let plain = [
        (TCP, [1, 2], 0),
        (TCP, [2, 1], 0),
        (UDP, [1, 3], 0),
        (TCP, [1, 2], 0),
        (UDP, [3, 2], 0x2000),
        (UDP, [3, 2], 10),
    ];
    let mut frames: Vec<_> =
        plain.map(|(protocol, hosts, part)| on_ethernet(&ipv4(protocol, hosts, 100, part))).into();
    frames.push([ethernet(&[0x86, 0xdd]), ipv6()].concat());
    frames.push([ethernet(&[8, 6, 0, 1, 8, 0, 6, 4, 0, 1]), vec![0; 38]].concat());
    pcap(1, &frames)
}

/// Three packets on its first interface, and one on its second.
pub fn two_interfaces() -> Vec<u8> {
    BOTH[0].pcapng()
}
