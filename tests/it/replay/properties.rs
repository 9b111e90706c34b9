//! What is written comes back, and damage never causes a panic.

use simwait::net::{Limit, Packets, Rate, Size};
use simwait::prelude::*;
use simwait::rand::seq::IndexedRandom;
use simwait::replay::{SizeAt, TimeUnit, TraceReader};

use super::captures::{BOTH, small_pcap};
use super::{read, rows};

fn rng() -> RandomStream {
    Simulation::new(1).env().rng("parsers")
}

/// A table in a random style, and its rows in seconds and bytes.
fn table(rng: &mut RandomStream) -> (String, Vec<(f64, f64)>) {
    let separator = *[",", ";", "\t", "|", "   "].choose(rng).unwrap();
    let (end, mark) =
        (*["\n", "\r\n", "\r"].choose(rng).unwrap(), *[".", ","].choose(rng).unwrap());
    let (style, has_header) = (rng.random_range(0..5), rng.random_bool(0.6));
    let quote = if rng.random_bool(0.3) || mark == separator { "\"" } else { "" };
    let mut text = if rng.random_bool(0.3) {
        format!("A capture from the lab{end}{end}")
    } else {
        String::new()
    };
    if has_header || style == 1 {
        text += &format!("Time{}{separator}Length{end}", if style == 1 { " (ms)" } else { "" });
    }
    let (mut micros, mut expected) = (0u64, Vec::new());
    for _ in 0..rng.random_range(1..30) {
        let (seconds, fraction, size) =
            (micros / 1_000_000, micros % 1_000_000, rng.random_range(1..9000));
        let clock = format!(
            "{:02}:{:02}:{:02}{mark}{fraction:06}",
            9 + seconds / 3600,
            seconds / 60 % 60,
            seconds % 60
        );
        let time = match style {
            0 => format!("{seconds}{mark}{fraction:06}"),
            1 => format!("{}{mark}{:03}", micros / 1000, micros % 1000),
            2 => format!("{}{mark}{fraction:06}", 1_700_000_000 + seconds),
            3 => clock,
            _ => format!("2024-05-17 {clock}"),
        };
        let blank = if rng.random_bool(0.1) { end } else { "" };
        text += &format!("{quote}{time}{quote}{separator}{size}{end}{blank}");
        expected.push((micros as f64 / 1e6, f64::from(size)));
        micros += rng.random_range(0..10u64).pow(rng.random_range(1..10));
    }
    (text, expected)
}

#[test]
fn table_in_any_style_gives_its_rows() {
    let mut rng = rng();
    for _ in 0..500 {
        let (text, expected) = table(&mut rng);
        assert_eq!(read(&text).map(|trace| rows(&trace)), Ok(expected), "{text}");
    }
}

#[test]
fn damaged_file_gives_an_error_or_sound_rows() {
    let (mut rng, mut refused) = (rng(), 0);
    let splinters: [&[u8]; 12] = [
        b"\"",
        b":",
        b"-",
        b",",
        b"e99",
        b"\n",
        b"\xff",
        "é".as_bytes(),
        b" PM",
        b"#",
        b"(",
        b"99999999999999999999",
    ];
    for round in 0..3000 {
        let mut bytes = match round % 6 {
            0 => BOTH.choose(&mut rng).unwrap().pcapng(),
            1 => small_pcap(*BOTH.choose(&mut rng).unwrap()),
            _ => table(&mut rng).0.into_bytes(),
        };
        for _ in 0..rng.random_range(1..4) {
            let at = rng.random_range(0..bytes.len());
            match rng.random_range(0..3) {
                0 => {
                    drop(bytes.splice(at..at, splinters.choose(&mut rng).unwrap().iter().copied()))
                }
                1 => bytes[at] = rng.random(),
                _ => drop(bytes.remove(at)),
            }
        }
        let rows = read(&bytes)
            .map(|trace| rows(&trace))
            .inspect_err(|_| refused += 1)
            .unwrap_or_default();
        assert!(rows.is_sorted_by_key(|row| row.0) && rows.first().is_none_or(|row| row.0 == 0.0));
        assert!(
            rows.iter().all(|(time, size)| time.is_finite() && size.is_finite() && *size >= 0.0)
        );
    }
    assert!((500..2900).contains(&refused), "{refused}");
}

#[test]
fn damaged_sample_never_causes_a_panic() {
    let (mut rng, new) = (rng(), TraceReader::new);
    let samples = [
        ("hhmm-clock.csv", new().time_column(2).time_format("%H%M").date_format("%Y%m%d")),
        ("dotted-clock.csv", new().time_format("%d-%m-%Y %H.%M")),
        ("start-and-end.csv", new().start_column(3).end_column(4)),
        ("unanswered-calls.csv", new().skip_incomplete().only(4, "Y")),
        ("serial-dates.csv", new().time_unit(TimeUnit::Days)),
        ("interval-report.csv", new()),
        ("compact-dates.tsv", new()),
        ("summary-under-table.csv", new()),
        ("tshark.txt", new()),
        ("access.log", new()),
        ("two-flows-mpls.pcap", new().mtu(Size::bytes(576.0))),
        ("offloaded.pcap", new().mtu(Size::bytes(1500.0)).size_at(SizeAt::Wire)),
    ];
    let mut read = 0;
    for (name, reader) in samples.iter().cycle().take(2400) {
        let mut bytes = super::data(name);
        for _ in 0..rng.random_range(1..4) {
            let [at, from] = [(); 2].map(|()| rng.random_range(0..bytes.len()));
            bytes[at] = if rng.random() { rng.random() } else { bytes[from] };
        }
        let services = reader.customers_from("t", &bytes[..]).map(|it| it.customers().collect());
        let amounts: Vec<(f64, f64)> = services
            .or_else(|_| reader.packets_from("t", &bytes[..]).map(|it| rows(&it)))
            .unwrap_or_default();
        assert!(
            amounts
                .iter()
                .all(|&(time, amount)| time >= 0.0 && amount >= 0.0 && amount.is_finite())
        );
        read += usize::from(!amounts.is_empty());
    }
    assert!((200..2200).contains(&read), "{read}");
}

#[test]
fn sizes_and_rates_in_their_usual_spellings() {
    let mut rng = rng();
    let prefixes = [
        ("", 1.0),
        ("k", 1e3),
        ("K", 1e3),
        ("M", 1e6),
        ("G", 1e9),
        ("Ki", 1024.0),
        ("Mi", 1_048_576.0),
    ];
    for _ in 0..500 {
        let (number, (prefix, scale)) =
            (f64::from(rng.random_range(0..4000)) / 4.0, prefixes.choose(&mut rng).unwrap());
        let (noun, bits) =
            [("B", 8.0), ("bytes", 8.0), ("bit", 1.0), ("bits", 1.0)].choose(&mut rng).unwrap();
        let (text, bits) = (
            format!("{number}{}{prefix}{noun}", ["", " "].choose(&mut rng).unwrap()),
            number * scale * bits,
        );
        assert_eq!(text.parse(), Ok(Size::bits(bits)), "{text}");
        assert_eq!(
            format!("{text}{}", ["/s", "ps"].choose(&mut rng).unwrap()).parse(),
            Ok(Rate::bits_per_second(bits))
        );
    }
    assert_eq!(
        ["2Mbps", "2mbps", "2Mb/s", "2e6bps", "250kBps"].map(str::parse),
        [(); 5].map(|()| Ok(Rate::megabits_per_second(2.0)))
    );
    assert_eq!("50p".parse(), Ok(Limit::from(Packets(50))));
    for text in [
        "", "64", "64kb", "-1B", "NaNB", "infB", "1e999B", "1e308TB", "B", "5iB", "1.5p", "5é",
        "5B/s",
    ] {
        assert!(text.parse::<Limit>().is_err(), "{text}");
    }
    assert!(
        ["2", "2MB", "2MBPS", "2ps", "2Mbit/h"].iter().all(|text| text.parse::<Rate>().is_err())
    );
}
