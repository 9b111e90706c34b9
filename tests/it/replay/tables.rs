//! One small table, saved in every way that we know of.

use simwait::net::Emission;
use simwait::net::Size;
use simwait::replay::*;

use super::{customers, read, rows};

const CLEAN: [(f64, f64); 3] = [(0.0, 64.0), (0.25, 1500.0), (61.5, 200.0)];

#[track_caller]
fn is_clean(reader: TraceReader, bytes: impl AsRef<[u8]>) {
    let (bytes, text) = (bytes.as_ref(), String::from_utf8_lossy(bytes.as_ref()));
    let trace = reader.packets_from("t", bytes).unwrap_or_else(|error| panic!("{text}\n{error}"));
    assert_eq!(rows(&trace), CLEAN, "{text}");
}

fn all_clean(tables: &[&str]) {
    tables.iter().for_each(|table| is_clean(TraceReader::new(), table));
}

#[test]
fn separators_line_ends_and_decimal_marks() {
    all_clean(&[
        "time,size\n0,64\n0.25,1500\n61.5,200\n",
        "time,size\r\n0,64\r\n0.25,1500\r\n61.5,200",
        "time,size\r0,64\r0.25,1500\r61.5,200\r\x1a",
        "TIME;SIZE\n0;64\n0,25;1500\n61,5;200\n",
        "sep=;\nTime;Size\n0,000;64\n0,250;1 500\n61,500;200\n",
        "time;size\n1.000,00;64\n1.000,25;1.500\n1.061,50;200\n",
        "time,size\n\"1,000.00\",64\n\"1,000.25\",\"1,500\"\n\"1,061.50\",200\n",
        "time,size\n\"0,00\",64\n\"0,25\",1500\n\"61,5\",200\n",
        "time\tsize\n0\t64\n2.5E-01\t1.5e3\n61.5\t200\n",
        "time | size\n-----|-----\n0 | 64\n.25 | 1500\n+61.5 | 200\n",
        "id, time, note, size\na, 9:00:00, , 64\nb, 9:00:00.25, x y, 1500\nc, 9:01:01.5, , 200\n",
        "time, size,\n-1, 64,\n-0.75, 1500,\n60.5, 200,\n",
    ]);
}

#[test]
fn padded_columns() {
    all_clean(&[
        "    0.000000    64 \n    0.250000  1500 \n   61.500000   200 \n",
        "0,000 64\n0,250 1500\n61,500 200\n",
        "0\t\t64\n0.25\t1500\n61.5\t200\n",
        "Time (s)  Size (B)\n0 64\n0.25 1500\n61.5 200\n",
        "Arrival Time  Packet Size\n0 64\n0.25 1500\n61.5 200\n",
        "# time size\n0 64\n# a pause\n0.25 1500\n61.5 200\n",
        "Packets of 4 May 2024\n\n0 64\n0.25 1500\n61.5 200\n",
        "2024-01-31 10:00:00 64\n2024-01-31 10:00:00.25 1500\n2024-01-31 10:01:01.5 200\n",
        "No. Time Length Info\n1 0 64 a b\n2 0.25 1500 c\n3 61.5 200 80 > 443\n",
    ]);
}

#[test]
fn titles_empty_rows_and_extra_columns() {
    all_clean(&[
        "0,64\n0.25,1500\n61.5,200\n",
        ",,\n,0,64\n,0.25,1500\n,61.5,200\n",
        "Lab 3\n0,64\n0.25,1500\n61.5,200\n",
        "Lab 3,,\nRoom,12,14\n,,\nsize,note,time\n64,a,0\n,,\n\n1500,\"b,\n\"\"c\"\"\",0.25\n200,,61.5\n",
        "id,time,size\n#1,0,64\n#2,0.25,1500\n#3,61.5,200\n",
        "\"No.\",\"Time\",\"Source\",\"Destination\",\"Protocol\",\"Length\",\"Info\"\n\
         \"1\",\"0.000000\",\"10.0.0.1\",\"10.0.0.2\",\"TCP\",\"64\",\"80 → 443; Seq=1, Len=0\"\n\
         \"2\",\"0.250000\",\"::1\",\"::2\",\"TCP\",\"1500\",\"80 → 443\"\n\
         \"3\",\"61.500000\",\"10.0.0.1\",\"10.0.0.2\",\"TCP\",\"200\",\"\"\n",
    ]);
}

#[test]
fn units_in_headers_and_cells() {
    all_clean(&[
        "Time (ms),Length [bits]\n0,512\n250,12000\n61500,1600\n",
        "time_us,size_bytes\n0,64\n250000,1500\n61500000,200\n",
        "timeNs,len\n1700000000000000001,64\n1700000000250000001,1500\n1700000061500000001,200\n",
        "Time in ms,Size in kB\n0,0.064\n250,1.5\n61500,0.2\n",
        "seconds,bytes\n0,64\n0.25,1500\n61.5,200\n",
        "time,size\nms,B\n0,64\n250,1500\n61500,200\n",
        "time,size\n0 s,64 B\n250 ms,1.5kB\n1.025min,200 bytes\n",
        "frame.time_delta\tframe.len\n0\t64\n0.25\t1500\n61.25\t200\n",
    ]);
}

#[test]
fn clock_times_and_date_times() {
    let table = |times: [&str; 3]| {
        format!("time\tsize\n{}\t64\n{}\t1500\n{}\t200\n", times[0], times[1], times[2])
    };
    for times in [
        ["9:59:59", "9:59:59.25", "10:01:00,5"],
        ["11:59:59 AM", "11:59:59.25 am", "12:01:00.5 PM"],
        ["00:00.0", "00:00.25", "01:01.5"],
        ["2024-02-29T23:59:59Z", "2024-03-01T00:59:59.25+01:00", "2024-02-29T19:01:00.5-0500"],
        ["31.12.1999 23:59:59", "31.12.1999 23:59:59,25", "01.01.2000 00:01:00,5"],
        ["1/31/2024 11:59:59 PM", "1/31/2024 11:59:59.25 PM", "2/1/2024 12:01:00.5 AM"],
        ["01/02/2024 10:00", "01/02/2024 10:00:00.25", "01/02/2024 10:01:01.5"],
        [
            "Jan  4, 1999 23:59:59 CET",
            "Jan  4, 1999 23:59:59.25 CET",
            "Jan  5, 1999 00:01:00.5 CET",
        ],
        ["2024-01-31", "2024-01-31 00:00:00.25", "2024-01-31 00:01:01.5"],
    ] {
        is_clean(TraceReader::new(), table(times));
    }
    for [eve, day] in [["2024-01-31", "2024-02-01"], ["20240131", "20240201"], ["45322", "45323"]] {
        all_clean(&[&format!(
            "date,time,size\n{eve},23:59:59,64\n{eve},23:59:59.25,1500\n{day},0:01:00.5,200\n"
        )]);
    }
}

#[test]
fn encodings() {
    let text = "Time (µs);Size;Name\r\n0;64;é\r\n250000;1500;ü\r\n61500000;200;ß\r\n";
    let wide = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    for text in [text.to_owned(), format!("\u{feff}{text}")] {
        is_clean(TraceReader::new(), &text);
        is_clean(TraceReader::new(), wide(&text, u16::to_le_bytes));
        is_clean(TraceReader::new(), wide(&text, u16::to_be_bytes));
    }
    is_clean(TraceReader::new(), text.chars().map(|c| c as u8).collect::<Vec<_>>());
    let cyrillic = [&b"\xe2\xf0\xe5\xec\xff"[..], b",size\n0,64\n0.25,1500\n61.5,200\n"].concat();
    is_clean(TraceReader::new().encoding("windows-1251").time_column("Время"), cyrillic);
}

#[test]
fn ambiguity_names_the_setting_that_settles_it() {
    let new = TraceReader::new;
    let dates = "time,size\n01/02/2024 23:59:59,64\n01/02/2024 23:59:59.25,1500\n01/03/2024 0:01:00.5,200\n";
    for (table, setting, settled) in [
        (
            "1,0,64\n2,0.25,1500\n3,61.5,200\n",
            Setting::TimeColumn,
            new().time_column(2).size_column(3),
        ),
        (
            "Zeit;Länge\n0;64\n0,25;1500\n61,5;200\n",
            Setting::TimeColumn,
            new().time_column("zeit").size_column("LÄNGE"),
        ),
        (
            "time,len,size\n0,1,64\n0.25,1,1500\n61.5,1,200\n",
            Setting::SizeColumn,
            new().size_column("size"),
        ),
        (
            "time;size\n0;64\n250;1,500\n61500;200\n",
            Setting::Decimal,
            new().decimal(DecimalMark::Point).time_unit(TimeUnit::Milliseconds),
        ),
        (
            "1700000000000,64\n1700000000250,1500\n1700000061500,200\n",
            Setting::TimeUnit,
            new().time_unit(TimeUnit::Milliseconds),
        ),
        (
            "time (ticks),size\n0,64\n250,1500\n61500,200\n",
            Setting::TimeUnit,
            new().time_unit(TimeUnit::Milliseconds),
        ),
        (
            "time,size (b)\n0,512\n0.25,12000\n61.5,1600\n",
            Setting::SizeUnit,
            new().size_unit(Size::bits(1.0)),
        ),
        (
            "time,size\n1:00,64\n1:00.25,1500\n2:01.5,200\n",
            Setting::TimeUnit,
            new().time_unit(TimeUnit::Minutes),
        ),
        (
            "time,size\n23:59:59,64\n23:59:59.25,1500\n0:01:00.5,200\n",
            Setting::Midnight,
            new().midnight(Midnight::NextDay),
        ),
        (dates, Setting::DateOrder, new().date_order(DateOrder::MonthFirst)),
    ] {
        assert_eq!(
            read(table).map(|trace| rows(&trace)).map_err(|error| error.setting()),
            Err(Some(setting)),
            "{table}"
        );
        is_clean(settled, table);
    }
}

#[test]
fn fault_is_named_with_its_line_and_column() {
    for (table, message) in [
        (
            "time,size\r\n0,64\r\n\r\n1,abc\r\n",
            "t, line 4, column 2 \"size\": \"abc\" is not a size",
        ),
        (
            "time,size\r0,64\r\r1,-5\r",
            "t, line 4, column 2 \"size\": \"-5\" is not a size of zero or more",
        ),
        ("time,size\nNaN,64\n1,5\n2,5\n", "t, line 2, column 1 \"time\": \"NaN\" is not a time"),
        ("time,size\n#DIV/0!,64\n1,5\n", "t, line 2, column 1 \"time\": \"#DIV/0!\" is not a time"),
        ("oops,64\n1,5\n2,5\n", "t, line 1, column 1: \"oops\" is not a time"),
        ("0 64\n1 5\n2\n", "t, line 3, column 2: the cell is empty"),
        (
            "time,size\n0,64\nTotal,64\n1,5\n",
            "t, line 3, column 1 \"time\": \"Total\" is not a time",
        ),
        ("time,size\n0,64\n1,1,500\n", "t, line 3: the row has 3 cells where the table has 2"),
        ("time,size,note\n0,64,a\n1,5,\"b\n2,5,c\n", "t, line 3: a quote is never closed"),
        ("time,size\n0,64\n1e400,5\n", "t, line 3, column 1 \"time\": \"1e400\" is not a time"),
        (
            "age,height\n31,170\n45,182\n",
            "t: no column is named as the time: there are \"age\", \"height\"",
        ),
        (
            "time;size\n0.0;64\n0.25;1.500\n",
            "t, line 3, column 2 \"size\": \"1.500\" may have a fraction",
        ),
        ("time,size\n", "t: it holds no packets"),
        ("", "t: it is empty"),
        ("PK\x03\x04", "t: it is a workbook"),
        ("\x7fELF\x02\x01\x01\0\0\0", "t: it is neither"),
        (
            &format!("time,size\n0,1\n1,1\n{}", "9".repeat(3 << 20)),
            "t, line 4: the row is longer than 1 MiB",
        ),
    ] {
        let error = read(table).map(|trace| rows(&trace)).expect_err(message).to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn notes_say_what_was_used_left_out_and_sorted() {
    let trace = read("Lab 3\ntime (ms);size;flow\n5,5;1;b\n\n# pause\n2;2;a\n5,5;3;b\n").unwrap();
    assert_eq!(
        trace.packets().collect::<Vec<_>>(),
        [(0.0, 2.0, 1), (0.0035, 1.0, 0), (0.0035, 3.0, 0)]
            .map(|(t, b, f)| (t, Size::bytes(b), f).into())
    );
    assert_eq!(
        (trace.flows(), trace.span(), trace.volume()),
        (&["b".to_owned(), "a".to_owned()][..], 0.0035, Size::bytes(6.0))
    );
    let notes = [
        "times from column 1 \"time (ms)\", in milliseconds; sizes from column 2 \"size\", in bytes; \
         flows from column 3 \"flow\"; decimal commas",
        "lines left out above the rows: 1",
        "empty lines left out: 1",
        "comment lines left out: 1",
        "sorted by time: 1 of 3 came earlier than the one before",
    ];
    assert_eq!(trace.notes(), notes);
}

#[test]
fn epoch_stamps_keep_their_nanoseconds() {
    let trace =
        read("1700000000.000000001 1\n1700000000.000000003 1\n1700086400.000000002 1\n").unwrap();
    assert_eq!(rows(&trace), [(0.0, 1.0), (2e-9, 1.0), (86_400.000_000_001, 1.0)]);
}

#[test]
fn customers_have_service_times_in_their_own_unit() {
    let expected = Ok(vec![(0.0, 90.0), (60.0, 0.0)]);
    for table in [
        "arrival,service\n7:00:00,90\n7:01:00,0\n",
        "arrival,duration\n0,0:01:30\n60,0:00:00\n",
        "Time (s),Service (min)\n60,0\n0,1.5\n",
    ] {
        assert_eq!(customers(TraceReader::new(), table), expected, "{table}");
    }
    assert_eq!(
        customers(TraceReader::new().time_unit(TimeUnit::Minutes), "0 1.5\n1 0\n"),
        expected
    );
    let mixed = "time (min),service\n0,90\n1,0\n";
    assert_eq!(customers(TraceReader::new(), mixed), Err(Some(Setting::ServiceUnit)));
    assert_eq!(customers(TraceReader::new().service_unit(TimeUnit::Seconds), mixed), expected);
}

#[test]
fn long_trace_comes_back_whole_from_its_temporary_file() {
    let table: String = (0..250_000).map(|n| format!("{n},{}\n", n % 1000)).collect();
    let trace = read(table).unwrap();
    let expected =
        (0..250_000).map(|n| Emission::from((f64::from(n), Size::bytes(f64::from(n % 1000)), 0)));
    assert!(
        trace.packets().zip(trace.packets()).all(|(a, b)| a == b) && trace.packets().eq(expected)
    );
}

#[test]
fn what_could_be_misread_is_read_rightly_or_asked_about() {
    use Setting::*;
    let new = TraceReader::new;
    let days = Ok(vec![(0.0, 60.0), (86_410.0, 60.0)]);
    for (reader, table, expected) in [
        (
            new(),
            "Start Date,Start Time,Duration\n2024-03-01,9:00:00,60\n2024-03-02,9:00:10,60\n",
            days.clone(),
        ),
        (new(), "When,Time,Duration\n1.3.2024,9:00:00,60\n2.3.2024,9:00:10,60\n", days.clone()),
        (new(), "Day,Time,Duration\n1,9:00:00,60\n2,9:00:10,60\n", days.clone()),
        (
            new(),
            "a,b,Time,Duration\n2024-03-01,2020-01-01,9:00:00,60\n2024-03-02,2020-01-01,9:00:10,60\n",
            Err(Some(DateColumn)),
        ),
        (new(), "Time,Duration\n24/03/01 9:00:00,60\n24/03/02 9:00:10,60\n", Err(Some(DateOrder))),
        (
            new().date_order(simwait::replay::DateOrder::YearFirst),
            "Time,Duration\n24/03/01 9:00:00,60\n24/03/02 9:00:10,60\n",
            days.clone(),
        ),
        (
            new().date_order(simwait::replay::DateOrder::MonthFirst),
            "Time,Duration\n03.01.2024 9:00:00,60\n03.02.2024 9:00:10,60\n",
            days.clone(),
        ),
        (
            new(),
            "Time,Duration\n2024-03-01 오전 11:50:00,1\n2024-03-01 오후 1:10:00,1\n",
            Err(None),
        ),
        (new(), "Time,Half,Duration\n11:50:00,AM,1\n1:10:00,PM,1\n", Err(None)),
        (new(), "Time,Duration\n59:59.5,1\n00:00.5,1\n", Err(Some(Midnight))),
        (
            new().time_unit(simwait::replay::TimeUnit::Hours),
            "Time,Duration\n9:00,200\n9:05,130\n",
            Err(Some(ServiceUnit)),
        ),
        (new(), "Time (hh:mm),Duration (s)\n9:00,2\n9:05,1\n", Ok(vec![(0.0, 2.0), (300.0, 1.0)])),
        (new(), "Arrival,Service (min)\n0,1\n1,1\n", Err(Some(TimeUnit))),
        (
            new(),
            "Time between arrivals,Service time,Start\n0,4,0\n8,1,8\n6,4,99\n",
            Ok(vec![(0.0, 4.0), (8.0, 1.0), (14.0, 4.0)]),
        ),
        (new().gaps(), "0 4\n8 1\n6 4\n", Ok(vec![(0.0, 4.0), (8.0, 1.0), (14.0, 4.0)])),
        (new(), "Time;Duration\n9:00:00;200\n#NV;#NV\n9:10:00;100\n", Err(None)),
        (
            new(),
            "Ticket,Time,Duration\n#A1,9:00:00,2\n#A4,9:10:00,1\n",
            Ok(vec![(0.0, 2.0), (600.0, 1.0)]),
        ),
        (
            new().time_column(2).service_column(3),
            "tcp 0 6 SYN\ntcp 1 6 SYN\ntcp 2 7\ntcp 3 7\n",
            Err(None),
        ),
        (new(), "Time;Duration\n0;60\n500;60\n1.000;60\n", Err(Some(Decimal))),
        (
            new().time_column(1).service_column(2),
            "0\t6\t\n1\t4\t\n2\t6\t80\n",
            Ok(vec![(0.0, 6.0), (1.0, 4.0), (2.0, 6.0)]),
        ),
    ] {
        let trace = reader.customers_from("t", table.as_bytes());
        assert_eq!(
            trace.map(|trace| trace.customers().collect()).map_err(|error| error.setting()),
            expected,
            "{table}"
        );
    }
    for (table, setting) in [
        ("Time;Length\n0.5;1.500\n1.5;1.200\n", Decimal),
        ("60\t0.000000\n1514\t0.001\n", TimeColumn),
    ] {
        assert_eq!(read(table).unwrap_err().setting(), Some(setting));
    }
}

#[test]
fn flows_that_are_numbers_keep_their_order() {
    let trace = read("time,size,flow\n0,1,10\n0,1,9\n0,1,0\n").unwrap();
    assert_eq!(trace.packets().flat_map(|packet| packet.flow()).collect::<Vec<_>>(), [2, 1, 0]);
    assert_eq!(trace.flows(), ["0", "9", "10"]);
}
