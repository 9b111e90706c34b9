//! Flows, counts and sizes against Wireshark's.

use std::path::Path;
use std::process::Command;

use simwait::replay::TraceReader;

use super::captures::BOTH;
use super::frames::*;
use super::{read, rows};

fn tshark(capture: &Path, flags: &[&str]) -> String {
    // Nothing in a packet says that its label is a pseudowire's.
    let plain = ["-n", "-d", "mpls.label==17,pwethcw", "-o", "ip.defragment:FALSE", "-r"];
    let output = Command::new("tshark").args(plain).arg(capture).args(flags).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

/// Each packet's flow as we name it, and its length.
fn packets(capture: &Path) -> Vec<(String, f64)> {
    let fields = "frame.len ip.src ip.dst ipv6.src ipv6.dst tcp.srcport tcp.dstport udp.srcport udp.dstport \
                  ip.flags.mf ip.frag_offset ip.proto";
    let flags: Vec<_> =
        ["-Tfields"].into_iter().chain(fields.split(' ').flat_map(|it| ["-e", it])).collect();
    let packet = |line: &str| {
        let cells: Vec<_> = line.split('\t').collect();
        let is_fragment = ["1", "True"].contains(&cells[9]) || !["", "0"].contains(&cells[10]);
        let flow = match cells[1..9] {
            [from, to, ..] if is_fragment && cells[11] == "17" => {
                format!("UDP fragments {from} > {to}")
            }
            ["", "", "", "", ..] => "not IP".to_owned(),
            [from, to, "", "", a, b, "", ""] => format!("TCP {from}:{a} > {to}:{b}"),
            [from, to, "", "", "", "", a, b] => format!("UDP {from}:{a} > {to}:{b}"),
            ["", "", from, to, "", "", a, b] => format!("UDP [{from}]:{a} > [{to}]:{b}"),
            _ => panic!("{line}"),
        };
        (flow, cells[0].parse().unwrap())
    };
    tshark(capture, &flags).lines().map(packet).collect()
}

#[test]
#[ignore = "needs tshark"]
fn flows_sizes_and_its_text_agree_with_tshark() {
    let folder = tempfile::tempdir().unwrap();
    let wrapped = wrappings().into_iter().map(|(link, before, _)| {
        pcap(
            link,
            &[UDP, TCP].map(|protocol| [before.clone(), ipv4(protocol, [1, 2], 100, 0)].concat()),
        )
    });
    let public = std::env::var_os("SIMWAIT_TRACES").into_iter().flat_map(|folder| {
        let names = ["voice.pcap", "big-endian.pcapng", "two-interfaces.pcapng"];
        names.map(|name| std::fs::read(Path::new(&folder).join(name)).unwrap())
    });
    for (number, capture) in
        wrapped.chain([mixture(), pcap(229, &[ipv6()])]).chain(public).enumerate()
    {
        let (path, trace) = (folder.path().join("capture"), read(&capture).unwrap());
        std::fs::write(&path, &capture).unwrap();
        let flow =
            |packet: simwait::net::Emission| trace.flows()[packet.flow().unwrap() as usize].clone();
        let ours: Vec<_> =
            trace.packets().map(|packet| (flow(packet), packet.size().as_bytes())).collect();
        assert_eq!(ours, packets(&path), "capture {number}");
        let text = tshark(&path, &[]);
        assert_eq!(read(&text).map(|it| rows(&it)), Ok(rows(&trace)), "{text}");
    }
}

#[test]
#[ignore = "needs tshark"]
fn conditions_agree_with_its_filters() {
    let (file, new) = (tempfile::NamedTempFile::new().unwrap(), TraceReader::new);
    for (capture, reader, filter) in [
        (mixture(), new().only("src", "192.0.2.1"), "ip.src == 192.0.2.1"),
        (mixture(), new().only("dst", "192.0.2.2/31"), "ip.dst == 192.0.2.2/31"),
        (mixture(), new().except("protocol", "tcp"), "!tcp"),
        (mixture(), new().only("port", 4001), "tcp.port == 4001 || udp.port == 4001"),
        (BOTH[1].both_ways(), new().only("direction", "out"), "frame.packet_flags_direction == 2"),
        (two_interfaces(), new().only("interface", 1), "frame.interface_id == 1"),
    ] {
        std::fs::write(&file, capture).unwrap();
        let theirs = tshark(file.path(), &["-Y", filter]).lines().count() as u64;
        assert_eq!(reader.packets(&file).map(|trace| trace.count()), Ok(theirs), "{filter}");
    }
}
