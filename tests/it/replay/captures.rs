//! Captures written byte by byte from the formats' specifications.

use super::{read, rows};

#[derive(Clone, Copy)]
pub struct Writer {
    pub is_big: bool,
}

pub const BOTH: [Writer; 2] = [Writer { is_big: false }, Writer { is_big: true }];

/// An Ethernet frame, cut off just after its ports.
fn frame(host: u8, port: u16) -> Vec<u8> {
    let ip = [0x45, 0, 5, 200, 0, 0, 0, 0, 64, 17, 0, 0, 10, 0, 0, host, 10, 0, 0, 9];
    [&[0; 12][..], &[8, 0], &ip, &port.to_be_bytes(), &53u16.to_be_bytes(), &[0, 0]].concat()
}

impl Writer {
    /// Each a value and its width in bytes.
    fn fields(self, fields: &[(u64, usize)]) -> Vec<u8> {
        let bytes = |&(value, width): &(u64, usize)| match self.is_big {
            true => value.to_be_bytes()[8 - width..].to_vec(),
            false => value.to_le_bytes()[..width].to_vec(),
        };
        fields.iter().flat_map(bytes).collect()
    }

    pub fn pcap(self, magic: u64, packets: &[(u64, u64, Vec<u8>)]) -> Vec<u8> {
        let mut file = self.fields(&[(magic, 4), (2, 2), (4, 2), (0, 8), (65535, 4), (1, 4)]);
        for (seconds, fraction, data) in packets {
            file.extend(self.fields(&[
                (*seconds, 4),
                (*fraction, 4),
                (data.len() as u64, 4),
                (1494, 4),
            ]));
            file.extend(data);
        }
        file
    }

    fn block(self, kind: u64, body: &[u8]) -> Vec<u8> {
        let length = self.fields(&[(body.len() as u64 + 12, 4)]);
        [&self.fields(&[(kind, 4)]), &length, body, &length].concat()
    }

    fn section(self) -> Vec<u8> {
        self.block(0x0a0d_0d0a, &self.fields(&[(0x1a2b_3c4d, 4), (1, 2), (0, 2), (u64::MAX, 8)]))
    }

    fn interface(self, resolution: u8, offset: u64) -> Vec<u8> {
        let start = self.fields(&[(1, 2), (0, 2), (0, 4), (9, 2), (1, 2)]);
        let end = self.fields(&[(14, 2), (8, 2), (offset, 8), (0, 4)]);
        self.block(1, &[&start[..], &[resolution, 0, 0, 0], &end].concat())
    }

    fn packet(self, interface: u64, ticks: u64) -> Vec<u8> {
        let head = self.fields(&[(interface, 4), (ticks >> 32, 4), (ticks, 4), (40, 4), (1494, 4)]);
        self.block(6, &[head, frame(1, 1000)].concat())
    }

    /// One packet that is flagged as coming in, and one as going out.
    pub fn both_ways(self) -> Vec<u8> {
        let packet = |flags| {
            let head = self.fields(&[(0, 4), (0, 8), (40, 4), (1494, 4)]);
            self.block(
                6,
                &[head, frame(1, 1), self.fields(&[(2, 2), (4, 2), (flags, 4), (0, 4)])].concat(),
            )
        };
        [self.section(), self.interface(6, 0), packet(1), packet(2)].concat()
    }

    pub fn pcapng(self) -> Vec<u8> {
        let other = Self { is_big: !self.is_big };
        [
            self.section(),
            self.interface(9, 0),
            self.interface(0x80 | 10, 1_700_000_000),
            self.packet(0, 1_700_000_000_000_000_000),
            self.block(0xbad, &[0; 8]),
            self.packet(0, 1_700_000_000_000_000_001),
            self.packet(1, 512),
            other.section(),
            other.interface(6, 0),
            other.packet(0, 1_700_000_002_000_000),
        ]
        .concat()
    }
}

pub fn small_pcap(writer: Writer) -> Vec<u8> {
    writer.pcap(0xa1b2_c3d4, &[(7, 0, frame(1, 1)), (8, 0, frame(2, 1))])
}

#[test]
fn pcap_in_either_byte_order_and_resolution() {
    let packets = [
        (0, 999_999, frame(1, 1000)),
        (1, 1, frame(2, 1000)),
        (1, 2, frame(1, 1001)),
        (2, 0, frame(1, 1000)),
        (3, 0, vec![0; 20]),
    ]
    .map(|(seconds, fraction, data)| (1_700_000_000 + seconds, fraction, data));
    for writer in BOTH {
        for (magic, second) in [(0xa1b2_c3d4, 2e-6), (0xa1b2_3c4d, 0.999_000_002)] {
            let trace = read(writer.pcap(magic, &packets)).unwrap();
            assert_eq!(rows(&trace)[..2], [(0.0, 1494.0), (second, 1494.0)]);
            assert_eq!(
                trace.packets().flat_map(|packet| packet.flow()).collect::<Vec<_>>(),
                [0, 1, 2, 0, 3]
            );
            assert_eq!(
                [&trace.flows()[2], &trace.flows()[3]],
                ["UDP 10.0.0.1:1001 > 10.0.0.9:53", "not IP"]
            );
        }
    }
}

#[test]
fn pcapng_with_several_clocks_and_sections() {
    for writer in BOTH {
        assert_eq!(
            rows(&read(writer.pcapng()).unwrap()),
            [0.0, 1e-9, 0.5, 2.0].map(|time| (time, 1494.0))
        );
    }
}

#[test]
fn packets_larger_than_the_readers_buffer() {
    let packets: Vec<_> = (0..3).map(|second| (second, 0, vec![0; 1_500_000])).collect();
    assert_eq!(read(BOTH[0].pcap(0xa1b2_c3d4, &packets)).unwrap().count(), 3);
}

#[test]
fn cut_anywhere_but_between_packets_is_reported() {
    let whole = small_pcap(BOTH[0]);
    for length in 4..whole.len() {
        let outcome =
            read(&whole[..length]).map(|trace| trace.count()).map_err(|error| error.to_string());
        match length {
            24 => assert_eq!(outcome, Err("t: it holds no packets".into())),
            80 => assert_eq!(outcome, Ok(1)),
            _ => assert!(
                outcome.as_ref().is_err_and(|error| error.contains("cut off")),
                "{length}: {outcome:?}"
            ),
        }
    }
    let whole = BOTH[1].pcapng();
    assert!(
        read(&whole[..whole.len() - 5])
            .unwrap_err()
            .to_string()
            .contains("after 3 packets, the capture is cut off")
    );
}

#[test]
fn packet_with_no_time_or_interface_is_not_skipped() {
    for writer in BOTH {
        let simple = writer.block(3, &writer.fields(&[(4, 4), (0, 4)]));
        for (block, words) in [
            (simple, "no time"),
            (writer.packet(1, 0), "no known interface"),
            (writer.block(2, &[0; 20]), "obsolete"),
        ] {
            let error =
                read([writer.section(), writer.interface(6, 0), block].concat()).unwrap_err();
            assert!(error.to_string().contains(words), "{error}");
        }
    }
}

#[test]
fn zeros_after_the_last_packet_are_no_packets() {
    assert!(
        read([small_pcap(BOTH[0]), vec![0; 32]].concat())
            .unwrap_err()
            .to_string()
            .contains("damaged")
    );
}

#[test]
fn flows_behind_vlan_tags_and_in_ipv6() {
    let plain = frame(1, 1000);
    let tagged = [&plain[..12], &[0x88, 0xa8, 0, 1, 0x81, 0, 0, 2], &plain[12..]].concat();
    let address = |last| [&[0; 15][..], &[last]].concat();
    let head = [0x86, 0xdd, 0x60, 0, 0, 0, 0, 20, 6, 64];
    let six = [&plain[..12], &head, &address(1), &address(2), &[0, 80, 1, 0]].concat();
    let trace =
        read(BOTH[0].pcap(0xa1b2_c3d4, &[(0, 0, plain), (1, 0, tagged), (2, 0, six)])).unwrap();
    assert_eq!(trace.flows(), ["UDP 10.0.0.1:1000 > 10.0.0.9:53", "TCP [::1]:80 > [::2]:256"]);
}
