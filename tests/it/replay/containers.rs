//! Packed files, workbooks, and logs that are not tables.

use std::io::Write;

use simwait::replay::*;

use super::{data, read, rows, sample_capture};

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut packer = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::best());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

const PACKED: [&str; 3] = ["two-frames.csv.gz", "two-frames.csv.zst", "two-frames.csv.lz4"];

#[test]
fn every_frame_of_a_packed_file_is_read() {
    let skipped = [&[0x50, 0x2a, 0x4d, 0x18, 2, 0, 0, 0, 7, 7][..], &data(PACKED[1])].concat();
    for bytes in PACKED.map(data).into_iter().chain([skipped, gzip(&data(PACKED[2]))]) {
        assert_eq!(
            read(bytes).map(|it| rows(&it)),
            Ok(vec![(0.0, 64.0), (0.25, 1500.0), (61.5, 200.0)])
        );
    }
    let book = TraceReader::new().customers_from("t", &gzip(&data("customers.xlsx"))[..]);
    assert_eq!(book.map(|trace| trace.count()), Ok(3));
    let deep = (0..4).fold(b"0,1\n".to_vec(), |bytes, _| gzip(&bytes));
    assert!(read(deep).unwrap_err().to_string().contains("packed over 3 times"));
}

#[test]
fn packed_table_that_is_cut_or_damaged_never_gives_other_rows() {
    for whole in PACKED.map(data) {
        let reader = TraceReader::new().skip_incomplete();
        let passes =
            (4..whole.len()).filter(|&length| reader.packets_from("t", &whole[..length]).is_ok());
        // Nothing can tell a cut between the two frames.
        assert_eq!(passes.count(), 1);
        for at in 4..whole.len() {
            let mut bytes = whole.clone();
            bytes[at] ^= 1;
            assert!(
                read(bytes).ok().is_none_or(|trace| rows(&trace) == rows(&read(&whole).unwrap())),
                "{at}"
            );
        }
    }
}

#[test]
fn packed_capture_that_is_cut_off_may_be_skipped() {
    let packed = gzip(&sample_capture());
    let cut = &packed[..packed.len() - 4];
    assert_eq!(read(cut).unwrap_err().setting(), Some(Setting::SkipIncomplete));
    assert_eq!(
        TraceReader::new().skip_incomplete().packets_from("t", cut).map(|it| it.count()),
        Ok(2)
    );
}

#[test]
fn workbook_has_real_dates_times_and_durations() {
    for name in ["calls.xlsx", "calls.ods"] {
        let sheet = |sheet| TraceReader::new().sheet(sheet);
        let read = |reader: TraceReader| reader.customers_from(name, &data(name)[..]);
        for reader in [
            sheet("stamps"),
            sheet("3"),
            sheet("Spans").end_column("done").midnight(Midnight::NextDay),
        ] {
            let trace = read(reader).unwrap();
            assert_eq!(
                trace.customers().collect::<Vec<_>>(),
                [(0.0, 300.0), (120.0, 240.0), (750.5, 120.0)]
            );
            assert_eq!(trace.warnings(), []);
        }
        let first = read(TraceReader::new()).unwrap();
        assert!(
            first.warnings()[0]
                .to_string()
                .contains("sheet \"Stamps\" was read, and not \"Apart\"")
        );
        for (reader, words) in [
            (TraceReader::new().time_column("date"), "TraceReader::sheet(\"Apart\")"),
            (sheet("June"), "there are \"Notes\", \"Stamps\", \"Apart\""),
            (sheet("Broken"), "sheet \"Broken\", row 4, column 2 \"service\": \"#DIV/0!\""),
            (sheet("Apart").separator(Separator::Tab), "it is a workbook"),
        ] {
            let error = read(reader).unwrap_err().to_string();
            assert!(error.contains(words), "{error}");
        }
    }
}

#[test]
fn tshark_text() {
    let text = "Capturing on 'eth0'\n\
        \x20   1 2024-05-06 09:00:00,000000 02:00:00:00:00:01 → Broadcast    ARP 42 Who has 192.0.2.2?\n\
        \x20   2 2024-05-06 09:00:00,500000  2001:db8::1 -> 2001:db8::2  TLSv1.2 1514 Application Data, \"x\n\
        \x20   3 2024-05-06 09:00:01,000000              → 02:00:00:00:00:01 (RA) 802.11 38 Acknowledgement\n\
        \x20   4 2024-05-06 09:00:02,000000          N/A → N/A          PPP LCP 12 Echo Request\n\
        \x20   5 2024-05-06 09:00:03,000000 a_02 (02:00:00:00:00:02) (TA) → b_01 (02:00:00:00:00:01) (RA) RTS 16 Request\n\
        5 packets captured\n";
    assert_eq!(
        rows(&read(text).unwrap()),
        [(0.0, 42.0), (0.5, 1514.0), (1.0, 38.0), (2.0, 12.0), (3.0, 16.0)]
    );
    for protocol in ["802.11", "PPP LCP", "RTS"] {
        let one = TraceReader::new().only("protocol", protocol).packets_from("t", text.as_bytes());
        assert_eq!(one.map(|trace| trace.count()), Ok(1));
    }
    // With no lengths, the port must not pass for one.
    assert!(read("0.0 192.0.2.1 -> 192.0.2.2 TCP 4000 > 80 [SYN]\n0.1 192.0.2.1 -> 192.0.2.2 TCP 4000 > 80 [ACK]\n").is_err());
}

#[test]
fn web_server_logs() {
    let log = "a.example - - [01/Jul/1995:00:00:01 -0400] \"GET /a \"b\" c HTTP/1.0\" 200 6245\n\
        ::1 - a user [01/Jul/1995:04:00:02 +0000] \"-\" 408 - \"-\" \"x \\\" 200 9 \" 1500\n\
        www.example:80 192.0.2.1 - - [01/Jul/1995:00:00:04 -0400] \"POST /b,c HTTP/1.1\" 200 12 \"-\" \"y\" 2500\n";
    let trace = read(log).unwrap();
    assert_eq!(rows(&trace), [(0.0, 6245.0), (1.0, 0.0), (3.0, 12.0)]);
    for end in ["\r", "\r\n"] {
        assert_eq!(rows(&read(log.replace('\n', end)).unwrap()), rows(&trace));
    }
    assert_eq!(trace.flows(), ["a.example", "::1", "192.0.2.1"]);
    let timed = TraceReader::new()
        .service_column("last")
        .service_unit(TimeUnit::Milliseconds)
        .only("method", "post");
    assert_eq!(super::customers(timed, log), Ok(vec![(0.0, 2.5)]));

    let python = ["09:59:59", "10:00:01"]
        .map(|time| format!("::1 - - [06/May/2024 {time}] \"GET /\" 200 5\n"));
    assert_eq!(rows(&read(python.concat()).unwrap()), [(0.0, 5.0), (2.0, 5.0)]);

    let cut = format!("{log}\nalyssa.p");
    let error = read(&cut).unwrap_err();
    assert_eq!((error.line(), error.setting()), (Some(5), Some(Setting::SkipIncomplete)));
    let trace = TraceReader::new().skip_incomplete().packets_from("t", cut.as_bytes()).unwrap();
    assert!(trace.count() == 3 && trace.notes().contains(&"incomplete rows left out: 1".into()));
}
