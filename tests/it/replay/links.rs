//! Flows on every link, and what a host does to a capture.

use simwait::net::Size;
use simwait::replay::*;

use super::captures::BOTH;
use super::frames::*;
use super::{read, rows};

fn settings(trace: &PacketTrace) -> Vec<Option<Setting>> {
    trace.warnings().iter().map(TraceWarning::setting).collect()
}

fn sizes(reader: TraceReader, capture: &[u8]) -> Vec<f64> {
    let trace = reader.packets_from("t", capture).unwrap();
    assert_eq!(trace.warnings(), []);
    rows(&trace).into_iter().map(|(_, size)| size).collect()
}

#[test]
fn flow_and_sizes_in_every_wrapping() {
    for (link, before, on_the_wire) in wrappings() {
        let capture = pcap(link, &[[before.clone(), ipv4(UDP, [1, 2], 100, 0)].concat()]);
        let trace = read(&capture).unwrap();
        assert_eq!(trace.flows(), ["UDP 192.0.2.1:4001 > 192.0.2.2:4002"], "{link} {before:x?}");
        assert_eq!(
            settings(&trace),
            Vec::from_iter((on_the_wire < before.len()).then_some(Some(Setting::SizeAt)))
        );
        for (layer, more) in
            [(SizeAt::Captured, before.len()), (SizeAt::Wire, on_the_wire), (SizeAt::Ip, 0)]
        {
            assert_eq!(
                sizes(TraceReader::new().size_at(layer), &capture),
                [100.0 + more as f64],
                "{link}"
            );
        }
    }
    assert_eq!(read(pcap(229, &[ipv6()])).unwrap().flows(), ["UDP [::1]:4001 > [::2]:4002"]);
}

#[test]
fn frame_cut_anywhere_has_its_own_flow_or_none() {
    for (link, before, _) in wrappings() {
        let whole = [before, ipv4(UDP, [1, 2], 100, 0)].concat();
        let frames: Vec<_> = (1..whole.len()).map(|length| whole[..length].to_vec()).collect();
        let flows = ["not IP", "UDP 192.0.2.1 > 192.0.2.2", "UDP 192.0.2.1:4001 > 192.0.2.2:4002"];
        assert_eq!(read(pcap(link, &frames)).unwrap().flows(), flows, "{link}");
    }
}

#[test]
fn fragments_are_called_so_and_packets_with_no_flow_are_counted() {
    let trace = read(mixture()).unwrap();
    assert_eq!(
        trace.flows()[3..],
        ["UDP fragments 192.0.2.3 > 192.0.2.2", "UDP [::1]:4001 > [::2]:4002", "not IP"]
    );
    let count = |trace: &PacketTrace| {
        trace.notes().iter().find(|note| note.contains("no flow")).cloned().unwrap()
    };
    assert!(count(&trace).ends_with(": 1"));
    let mut encrypted = wifi(0x08, 0x41, &[7; 8]);
    encrypted.extend(ipv4(UDP, [1, 2], 100, 0));
    assert!(count(&read(pcap(105, &[encrypted, wifi(0x80, 0, &[])])).unwrap()).ends_with(": 2"));
    assert!(count(&read(pcap(147, &[vec![0; 9]])).unwrap()).contains("link type 147"));
}

#[test]
fn conditions_on_a_capture() {
    let new = TraceReader::new;
    for (reader, count) in [
        (new().only("src", "192.0.2.1"), 3),
        (new().only("src", "192.0.2.1").only("dst", "192.0.2.2"), 2),
        (new().only("src", "192.0.2.1").only("src", "::1"), 4),
        (new().only("dst", "192.0.2.2/31"), 5),
        (new().only("dst", "[::2]:4002"), 1),
        (new().only("src", "02:00:00:00:00:01"), 8),
        (new().except("src", "0.0.0.0/0"), 2),
        (new().only("protocol", "udp"), 4),
        (new().except("Protocol", 6), 5),
        (new().only("port", 4002), 4),
        (new().only("interface", 0), 8),
    ] {
        assert_eq!(
            reader.packets_from("t", &mixture()[..]).map(|it| it.count()),
            Ok(count),
            "{reader:?}"
        );
    }
    for (column, value) in [
        ("src", "host"),
        ("src", "10.0.0.0/33"),
        ("port", "http"),
        ("protocol", "dns"),
        ("port", "1"),
    ] {
        let error = new().only(column, value).packets_from("t", &mixture()[..]).unwrap_err();
        assert_eq!(error.setting(), Some(Setting::Only));
    }
    let by_port = new().only("port", 4003).packets_from("t", &mixture()[..]).unwrap();
    assert!(by_port.warnings()[0].to_string().contains("2 fragments"));
}

#[test]
fn both_directions_are_told_of() {
    let capture = |hosts: &[[u8; 2]]| {
        pcap(101, &hosts.iter().map(|&it| ipv4(UDP, it, 40, 0)).collect::<Vec<_>>())
    };
    let warning =
        |capture: Vec<u8>| read(capture).unwrap().warnings().first().map(ToString::to_string);
    assert_eq!(warning(capture(&[[1, 2], [3, 2], [1, 4]])), None);
    assert!(warning(capture(&[[1, 2], [3, 1]])).unwrap().contains("only(\"src\", \"192.0.2.1\")"));
    assert_eq!(warning(capture(&[vec![[1, 2]; 300], vec![[2, 1]]].concat())), None);
    // On a loopback, only the ports tell the two apart.
    let local = [[1, 2], [2, 1]].map(|hosts| {
        let mut packet = ipv4(TCP, hosts, 60, 0);
        (packet[15], packet[19]) = (1, 1);
        packet
    });
    assert!(warning(pcap(101, &local)).unwrap().contains("192.0.2.1:4001"));
}

#[test]
fn direction_is_told_by_the_hosts_marks_or_by_the_station() {
    let packet = ipv4(UDP, [1, 2], 100, 0);
    let forwarded =
        [0, 4].map(|kind| [&[0, kind, 0, 1, 0, 6][..], &[0; 8], &[8, 0], &packet].concat());
    let encrypted = [0x41, 0x42].map(|flags| wifi(0x08, flags, &[7; 8]));
    let flagged = [BOTH[0], BOTH[1]].map(|writer| writer.both_ways());
    let reader = TraceReader::new().size_at(SizeAt::Wire);
    for capture in
        [pcap(113, &forwarded), pcap(105, &encrypted), pcap(204, &[vec![0, 0xfd], vec![1, 0xfd]])]
            .into_iter()
            .chain(flagged)
    {
        let trace = reader.packets_from("t", &capture[..]).unwrap();
        assert!(trace.warnings()[0].to_string().contains("only(\"direction\", \"out\")"));
        assert_eq!(sizes(reader.clone().only("direction", "out"), &capture).len(), 1);
    }
    // One station has two addresses.
    let mut answer = on_ethernet(&ipv4(UDP, [2, 1], 100, 0));
    answer.swap(5, 11);
    let capture =
        pcap(1, &[on_ethernet(&packet), [ethernet(&[0x86, 0xdd]), ipv6()].concat(), answer]);
    assert!(read(capture).unwrap().warnings()[0].to_string().contains("02:00:00:00:00:01"));
}

#[test]
fn what_cannot_be_measured_or_cut_is_told_of() {
    let unknown = read(pcap(239, &[vec![0; 5000]])).unwrap();
    assert_eq!(settings(&unknown), [Some(Setting::SizeAt), Some(Setting::Mtu)]);
    let by_ip = TraceReader::new()
        .size_at(SizeAt::Ip)
        .packets_from("t", &pcap(105, &[wifi(0x80, 0, &[])])[..]);
    assert_eq!(settings(&by_ip.unwrap()), [Some(Setting::SizeAt)]);
}

#[test]
fn damaged_length_is_not_taken_for_a_cut() {
    let mut capture = pcap(101, &vec![ipv4(UDP, [1, 2], 1000, 0); 100]);
    capture[24 + 1016 + 10] = 9;
    let error = TraceReader::new().skip_incomplete().packets_from("t", &capture[..]).unwrap_err();
    assert!(error.to_string().contains("after 1 packets, the capture is damaged"), "{error}");
}

#[test]
fn several_interfaces_are_told_of() {
    let frames = [2, 5, 2].map(|interface| [cooked(interface), ipv4(UDP, [1, 2], 100, 0)].concat());
    let reader = TraceReader::new().size_at(SizeAt::Wire);
    for (capture, interface, count) in [(two_interfaces(), 1, 1), (pcap(276, &frames), 2, 2)] {
        assert_eq!(
            settings(&reader.packets_from("t", &capture[..]).unwrap()),
            [Some(Setting::Only)]
        );
        assert_eq!(sizes(reader.clone().only("interface", interface), &capture).len(), count);
    }
}

#[test]
fn joined_segments_are_cut_back_with_their_headers() {
    // 52 B of headers leave 1,448 B in each. A card that is to cut them leaves out the length.
    let mut joined = ipv4(TCP, [1, 2], 52 + 2 * 1448 + 10, 0);
    let stated = joined.clone();
    joined[2..4].fill(0);
    let mtu = |bytes| TraceReader::new().mtu(Size::bytes(bytes));
    for packet in [stated, joined] {
        let capture = pcap(1, &[on_ethernet(&packet), on_ethernet(&ipv4(TCP, [1, 2], 1500, 0))]);
        assert_eq!(settings(&read(&capture).unwrap()), [Some(Setting::Mtu)]);
        assert_eq!(sizes(mtu(1500.0), &capture), [1514.0, 1514.0, 76.0, 1514.0]);
        assert_eq!(
            sizes(mtu(1500.0).size_at(SizeAt::Ip), &capture),
            [1500.0, 1500.0, 62.0, 1500.0]
        );
        assert_eq!(sizes(mtu(9000.0), &capture), [2972.0, 1514.0]);
        assert_eq!(
            mtu(20.0).packets_from("t", &capture[..]).unwrap_err().setting(),
            Some(Setting::Mtu)
        );
    }
}

#[test]
fn packets_of_no_length_are_skipped_if_that_is_asked() {
    let capture = pcap(101, &[ipv4(UDP, [1, 2], 40, 0), vec![], ipv4(UDP, [1, 2], 50, 0)]);
    assert_eq!(read(&capture).unwrap_err().setting(), Some(Setting::SkipIncomplete));
    let trace = TraceReader::new().skip_incomplete().packets_from("t", &capture[..]).unwrap();
    assert_eq!(rows(&trace), [(0.0, 40.0), (2.0, 50.0)]);
    assert_eq!(trace.notes()[1], "packets of no length left out: 1");
}
