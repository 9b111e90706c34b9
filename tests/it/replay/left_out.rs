//! Conditions, incomplete rows, totals, and tables of arrivals alone.

use simwait::replay::*;

use super::{customers, read, rows};

fn new() -> TraceReader {
    TraceReader::new()
}

#[test]
fn conditions() {
    let table = "time,service,team,note\n0,1,Süd,\n1,2,b,x\n# pause\n2,3,c,\noops,,d,\n";
    for (reader, services) in [
        (new().only("team", "SÜD"), &[1.0][..]),
        (new().only("team", "b").only(3, "c"), &[2.0, 3.0]),
        (new().except("team", "d").except("team", "b"), &[1.0, 3.0]),
        (new().except("team", "d").only("note", ""), &[1.0, 3.0]),
        (new().except("note", ""), &[2.0]),
    ] {
        let found: Vec<_> = customers(reader, table).unwrap().into_iter().map(|it| it.1).collect();
        assert_eq!(found, services);
    }
    for reader in
        [new().only("team", "e"), new().only("crew", "b"), new().only("team", "b").only("note", "")]
    {
        assert_eq!(customers(reader, table), Err(Some(Setting::Only)));
    }
}

#[test]
fn row_that_is_left_out_still_takes_its_time() {
    let (gaps, kept) = ("gap,service,kind\n1,5,a\n2,,b\n4,5,a\n", Ok(vec![(0.0, 5.0), (6.0, 5.0)]));
    assert_eq!(customers(new().only("kind", "a"), gaps), kept);
    assert_eq!(customers(new().skip_incomplete(), gaps), kept);
    let days = "time,service,kind\n23:00:00,5,a\n1:00:00,5,b\n12:00:00,5,b\n22:00:00,5,a\n";
    let reader = new().midnight(Midnight::NextDay).only("kind", "a");
    assert_eq!(customers(reader, days), Ok(vec![(0.0, 5.0), (82_800.0, 5.0)]));
}

#[test]
fn incomplete_rows_are_skipped_and_counted_but_damaged_ones_are_not() {
    let table = "time,service\n,1\n0,NA\n1,2\nNULL,\n3,4\n5\n";
    assert_eq!(customers(new(), table), Err(Some(Setting::SkipIncomplete)));
    let trace = new().skip_incomplete().customers_from("t", table.as_bytes()).unwrap();
    assert_eq!(trace.customers().collect::<Vec<_>>(), [(0.0, 2.0), (2.0, 4.0)]);
    assert_eq!(trace.notes()[1], "incomplete rows left out: 4");
    assert_eq!(customers(new().skip_incomplete(), "time,service\n0,1\n1,x\n2,1\n"), Err(None));
}

#[test]
fn totals_under_a_table_are_left_out_and_counted() {
    for (under, lines) in [
        (",Total,300", 1),
        ("Total,3,300", 1),
        (",,300", 1),
        ("\nSum,3,300\nMean,1.5,150\nMax,2,200", 3),
        (",,,mean gap,1", 1),
        (",,,среднее,1", 1),
        ("Exported on 4 May\n-----", 2),
        ("Grand total:,,300\n,,17", 2),
    ] {
        for ids in [["1", "2"], ["Ann", "Max"]] {
            let table = format!("id,time,size\n{},1,100\n{},2,200\n{under}\n", ids[0], ids[1]);
            let trace = read(&table).unwrap_or_else(|error| panic!("{table}{error}"));
            assert_eq!(rows(&trace), [(0.0, 100.0), (1.0, 200.0)], "{table}");
            let is_count =
                |note: &String| note.starts_with("totals") && note.ends_with(&format!(": {lines}"));
            assert!(trace.notes().iter().any(is_count), "{table}");
        }
    }
    for under in ["Total,3,300\n3,4,5", ",Total,300\n3,4,5", "3,,50", "3,x,50", "3,4,"] {
        let error = read(format!("id,time,size\n1,1,100\n2,2,200\n{under}\n")).unwrap_err();
        assert_eq!(error.line(), Some(4), "{error}");
    }
}

#[test]
fn sums_with_no_known_label_are_told_by_their_figures() {
    let (rows, all) =
        ("1,-,4\n2,3,2\n3,4,5\n4,1,1\n", vec![(0.0, 4.0), (3.0, 2.0), (7.0, 5.0), (8.0, 1.0)]);
    for under in [",8,12\n", "\nJumlah,8,12\nRata-rata,2,3\n", "5,8,12\n"] {
        assert_eq!(
            customers(new(), &format!("no,gap,service\n{rows}{under}")),
            Ok(all.clone()),
            "{under}"
        );
    }
    let more = |rest: &[(f64, f64)]| Ok([&all, rest].concat());
    assert_eq!(
        customers(new(), &format!("no,gap,service\n{rows},8,12\n6,1,1\n")),
        more(&[(16.0, 12.0), (17.0, 1.0)])
    );
    let subtotal = format!("no,gap,service\n{rows}Subtotal,8,12\n5,1,1\n");
    assert_eq!(customers(new().except("no", "subtotal"), &subtotal), more(&[(9.0, 1.0)]));
}

#[test]
fn times_alone() {
    for (reader, table) in [
        (new(), "0\n1.5\n4\n"),
        (new(), "Lab 3\n\nseconds\n1\n2.5\n5\n"),
        (new(), "time\n0\n1,5\n4\n"),
        (new(), "came\r\n9:00:00\r\n9:00:01.5\r\n9:00:04\r\n"),
        (new(), "Jan 4, 1999 23:59:59\nJan 5, 1999 0:00:00.5\nJan 5, 1999 0:00:03\n"),
        (
            new(),
            "route,timestamp\na b,2024-05-06 09:00:00\nc,2024-05-06 09:00:01.5\nd,2024-05-06 09:00:04\n",
        ),
        (new(), "time,size\n0,x\n1.5,\n4,-1\n"),
        (new(), "0 64\n1.5 64\n4 64\n"),
        (new().decimal(DecimalMark::Comma), "0,0\n1,5\n4,0\n"),
        (new(), "time\nhh:mm:ss\n9:00:00\n9:00:01.5\n9:00:04\n"),
        (new().decimal(DecimalMark::Comma), "9:00:00,000\n9:00:01,500\n9:00:04,000\n"),
        (new().gaps(), "7\n1.5\n2.5\n"),
    ] {
        let times =
            reader.arrivals_from("t", table.as_bytes()).map(|trace| trace.times().collect());
        assert_eq!(times, Ok(vec![0.0, 1.5, 4.0]), "{table}");
    }
    for table in ["0,0\n1,5\n4,0\n", "2024-05-06 9:00:00,123\n2024-05-06 9:00:01,020\n"] {
        let error = new().arrivals_from("t", table.as_bytes()).unwrap_err();
        assert!(error.to_string().contains("DecimalMark::Comma"), "{error}");
    }
}
