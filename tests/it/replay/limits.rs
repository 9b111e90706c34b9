//! Small files that unpack to a great deal. Each is refused, in bounded memory and time.

use std::io::{Cursor, Read, Write};
use std::process::Command;

use zip::write::SimpleFileOptions;
use zip::{ZipArchive, ZipWriter};

use super::containers::gzip;
use super::data;
use super::frames::pcap;

/// A file of frames: `start`, and then `piece` again and again, for so many MiB.
fn repeated(pack: fn(&[u8]) -> Vec<u8>, start: &[u8], piece: &[u8], mebibytes: usize) -> Vec<u8> {
    [pack(start), pack(&piece.repeat((1 << 20) / piece.len())).repeat(mebibytes)].concat()
}

fn zstd(bytes: &[u8]) -> Vec<u8> {
    ruzstd::encoding::compress_to_vec(bytes, ruzstd::encoding::CompressionLevel::Fastest)
}

fn lz4(bytes: &[u8]) -> Vec<u8> {
    let mut packer = lz4_flex::frame::FrameEncoder::new(Vec::new());
    packer.write_all(bytes).unwrap();
    packer.finish().unwrap()
}

/// A sample workbook, with more put before the first `mark` in one of its parts.
fn swollen(book: &str, part: &str, mark: &str, more: &str, times: usize) -> Vec<u8> {
    let (mut old, mut new) = (
        ZipArchive::new(Cursor::new(data(book))).unwrap(),
        ZipWriter::new(Cursor::new(Vec::new())),
    );
    for place in 0..old.len() {
        let (mut entry, mut text) = (old.by_index(place).unwrap(), String::new());
        entry.read_to_string(&mut text).unwrap();
        let name = String::from_utf8(entry.name_raw().to_vec()).unwrap();
        let at = if name.ends_with(part) { text.find(mark).unwrap() } else { text.len() };
        new.start_file(name, SimpleFileOptions::default()).unwrap();
        new.write_all(&text.as_bytes()[..at]).unwrap();
        (0..if at < text.len() { times } else { 0 })
            .for_each(|_| new.write_all(more.as_bytes()).unwrap());
        new.write_all(&text.as_bytes()[at..]).unwrap();
    }
    new.finish().unwrap().into_inner()
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "unpacks some hundred megabytes"]
fn at_length_limits_hold_after_unpacking() {
    let (ratio, large) = ("times its size", "too large once it is unpacked");
    let ods =
        |rows: &str, times| swollen("calls.ods", "content.xml", "<table:table-row", rows, times);
    let xlsx = |rows: &str| swollen("customers.xlsx", "sheet1.xml", "</sheetData>", rows, 1);
    let filled = |rows, columns, text: &str| {
        format!(
            "<table:table-row table:number-rows-repeated=\"{rows}\"><table:table-cell office:value-type=\"string\" \
             table:number-columns-repeated=\"{columns}\"><text:p>{text}</text:p></table:table-cell></table:table-row>"
        )
    };
    let far: String = (9..20_000)
        .map(|row| format!("<row r=\"{row}\"><c r=\"XFD{row}\"><v>1</v></c></row>"))
        .collect();
    let header = pcap(1, &[]);
    let block = [&header[..], &[0; 8], &[0, 0, 0, 0x7f], &[0, 0, 0, 0x7f]].concat();
    let record = &pcap(1, &[vec![0; 48]])[24..];
    let folder = tempfile::tempdir().unwrap();
    for (number, (bytes, words)) in [
        (repeated(gzip, b"time,size\n", b"0,1\n", 4000), ratio),
        (repeated(gzip, &header, record, 4000), ratio),
        (gzip(&repeated(lz4, &header, record, 4000)), ratio),
        (repeated(zstd, b"time,size\n0,1\n1,", b"9", 4000), "longer than 1 MiB"),
        (repeated(lz4, b"time,size\n0,1\n", b"\n", 1000), "longer than 1 MiB"),
        (repeated(gzip, &data("access.log"), b"x", 4000), "longer than 1 MiB"),
        (repeated(lz4, &block, b"abcdefgh", 1000), "longer than 64 MiB"),
        // A zstd frame that asks for a window of 2 GiB.
        (vec![0x28, 0xb5, 0x2f, 0xfd, 0, 21 << 3, 1, 0, 0], "cannot be unpacked"),
        (swollen("customers.xlsx", "sheet1.xml", "</sheetData>", &" ".repeat(1 << 20), 80), large),
        (xlsx(&far), large),
        (xlsx("<row r=\"1048576\"><c r=\"XFD1048576\"><v>1</v></c></row>"), "row 1048576"),
        (ods(&filled(90_000, 1000, "1"), 1), large),
        (ods(&filled(1, 16_000, "1"), 5000), large),
        (ods(&filled(1_000_000, 1, &"x".repeat(30_000)), 1), large),
        (ods(&filled(100_000, 1, "x<text:s text:c=\"30000\"/>"), 1), large),
        (ods(&filled(2_000_000, 1, "1"), 1), large),
    ]
    .into_iter()
    .enumerate()
    {
        std::fs::write(folder.path().join("file"), bytes).unwrap();
        // 1 GB of address space, 500 MB of disk, and a minute of the processor.
        let line = "ulimit -v 1000000; ulimit -f 1000000; ulimit -t 60; exec \"$0\" queue G/G/1 --service 'exp(mean=1)' --trace file";
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-c", line, env!("CARGO_BIN_EXE_simwait")])
            .current_dir(&folder)
            .output()
            .unwrap();
        let err = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(1) && err.contains(words),
            "file {number}: {} {err}",
            output.status
        );
    }
}
