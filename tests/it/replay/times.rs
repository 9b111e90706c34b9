//! Times in every form, and numbers that only look like seconds.

use simwait::prelude::*;
use simwait::replay::*;

use super::{customers, doubts};

fn new() -> TraceReader {
    TraceReader::new()
}

fn table(times: &[&str]) -> String {
    times.iter().fold("arrival\tservice\n".to_owned(), |all, time| all + time + "\t60\n")
}

fn arrivals(reader: TraceReader, table: &str) -> Result<Vec<f64>, Option<Setting>> {
    Ok(customers(reader, table)?.into_iter().map(|(time, _)| time).collect())
}

#[test]
fn patterns() {
    for (pattern, times, second) in [
        ("%H%M", ["5", "130"], 85.0 * 60.0),
        ("%H%M", ["930.0", "1005.0"], 2100.0),
        ("%H%M", ["2359", "2400"], 60.0),
        ("%H%M%S", ["95959", "100001"], 2.0),
        ("%H.%M", ["9.05", "10.00"], 3300.0),
        ("%I:%M%p", ["11:59AM", "12:01PM"], 120.0),
        ("%M:%S", ["1:30", "02:00"], 30.0),
        ("%Y%m%d %H%M", ["20240228 2330", "20240301 30"], 90_000.0),
        ("%y%m%d%H%M", ["9912312359", "1010001"], 120.0),
        ("%m%d%Y %T%.f", ["1312024 23:59:59.5", "02012024 00:00:00"], 0.5),
        ("%d/%b/%Y:%T %z", ["31/Mar/2024:01:59:00 +0100", "31/Mar/2024:03:01:00 +0200"], 120.0),
        (
            "%a %b %e %T %Z %Y",
            ["Mon Jan  4 23:59:00 EST 1999", "Tue Jan  5 00:01:00 EST 1999"],
            120.0,
        ),
        ("%b %e %T", ["May 31 23:59:00", "Jun  1 00:01:00"], 120.0),
        ("%Y-%j %Hh%M", ["2023-365 23h00", "2024-001 1h00"], 7200.0),
        ("%s", ["1700000000", "1700086401"], 86_401.0),
    ] {
        assert_eq!(
            arrivals(new().time_format(pattern), &table(&times)),
            Ok(vec![0.0, second]),
            "{pattern}"
        );
    }
}

#[test]
fn pattern_that_would_mislead_is_refused() {
    for (pattern, times, words) in [
        ("%I:%M", ["11:00", "1:00"], "needs %p"),
        ("%H:%m", ["9:05", "9:10"], "%M, the minute"),
        ("hh:mm", ["9:05", "9:10"], "gives no time"),
        ("%d %H:%M", ["1 9:05", "2 9:10"], "a part of a date"),
        ("%!", ["9:05", "9:10"], "cannot be read"),
        // A spreadsheet took the zero off 9.30.
        ("%H.%M", ["9.05", "9.3"], "line 3, column 1 \"arrival\": \"9.3\" does not fit"),
        ("%H%M", ["930", "975"], "\"975\" does not fit"),
        ("%b %e %T", ["Dec 31 23:59:00", "Jan  1 00:01:00"], "a new year"),
    ] {
        let error =
            new().time_format(pattern).customers_from("t", table(&times).as_bytes()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
}

#[test]
fn numbers_that_are_not_seconds_are_never_taken_for_them() {
    use Setting::{TimeColumn, TimeFormat};
    let unit = Setting::TimeUnit;
    let a_day: Vec<_> =
        (0..40).map(|n| 8 * 60 + 7 * n).map(|m| format!("{}{:02}", m / 60, m % 60)).collect();
    for (times, setting) in [
        (&["990101", "990101", "990102", "990102"][..], TimeColumn),
        (&["20240506", "20240507"], TimeColumn),
        (&["2024-05-06", "2024-05-07"], TimeColumn),
        (&["202405060930", "202405061015"], TimeFormat),
        (&["20240506093000", "20240506101500"], TimeFormat),
        (&["0930", "0945"], TimeFormat),
        (&["093000", "101500"], TimeFormat),
        (&a_day.iter().map(String::as_str).collect::<Vec<_>>(), TimeFormat),
        (&["45418.3763888889", "45418.3854166667"], unit),
        (&["45,418.3763888889", "45,418.3854166667"], unit),
        (&["45418,37639", "45418,38542"], unit),
        (&["0.3763888889", "0.3854166667"], unit),
    ] {
        let table = table(times);
        assert_eq!(arrivals(new(), &table), Err(Some(setting)), "{table}");
        assert!(arrivals(new().time_column(1), &table).is_err(), "{table}");
    }
    for (times, setting) in [
        (&["930", "945", "1005"][..], TimeFormat),
        (&["9.30", "9.45", "10.05"], TimeFormat),
        (&["990101", "990102"], TimeFormat),
        (&["45418", "45418", "45419"], unit),
        (&["45418.375", "45418.5"], unit),
        (&["45418.380127", "45419.080294"], unit),
    ] {
        assert_eq!(doubts(new(), &table(times)), [Some(setting)], "{times:?}");
        assert_eq!(doubts(new().time_unit(TimeUnit::Seconds), &table(times)), []);
    }
}

/// Poisson arrivals at a load of 0.8, as a simulation would print them.
#[test]
fn plain_seconds_are_read_with_no_doubt() {
    let mut rng = Simulation::new(1).env().rng("plain");
    for round in 0..600 {
        let (gap, count) =
            ([0.01, 1.0, 7.0, 60.0, 900.0][round % 5], [3, 8, 30, 200][round / 5 % 4]);
        let places = if gap < 2.0 { 6 } else { [0, 2, 3][round / 20 % 3] };
        let mut time = if round % 7 == 0 { 1.7e9 } else { 0.0 };
        let mut table = "time,service\n".to_owned();
        for _ in 0..count {
            table += &format!("{time:.places$},{:.places$}\n", rng.exp_mean(0.8 * gap));
            time += rng.exp_mean(gap);
        }
        assert_eq!(doubts(new(), &table), [], "{table}");
    }
}

#[test]
fn dates_beside_the_times() {
    let days = Ok(vec![0.0, 86_390.0]);
    let with = |name: &str, [a, b]: [&str; 2], [x, y]: [&str; 2]| {
        format!("{name},time,service\n{a},{x},1\n{b},{y},1\n")
    };
    let (clocks, seconds, iso) =
        (["9:00:10", "9:00:00"], ["32470", "32460"], ["2024-01-31", "2024-02-01"]);
    for (reader, table, expected) in [
        (new(), with("when", ["20240131", "20240201"], clocks), days.clone()),
        (new(), with("date", ["030331", "030401"], clocks), Err(Some(Setting::DateFormat))),
        (new().date_format("%y%m%d"), with("d", ["30331", "30401"], clocks), days.clone()),
        (new().date_format("%d%m%Y"), with("date", ["31012024", "1022024"], clocks), days.clone()),
        (
            new().date_format("%d/%m/%Y"),
            with("date", ["01/12/2024", "01/13/2024"], clocks),
            Err(Some(Setting::DateFormat)),
        ),
        (
            new().date_format("%y%m%d"),
            with("id", ["a", "b"], clocks),
            Err(Some(Setting::DateColumn)),
        ),
        (new(), with("date", [iso[0], ""], clocks), Err(Some(Setting::SkipIncomplete))),
        (new(), with("date", iso, seconds), Err(Some(Setting::DateColumn))),
        (new().date_column("date"), with("date", iso, seconds), days.clone()),
        (new(), with("date", iso, ["1706691600", "1706777990"]), days),
    ] {
        assert_eq!(arrivals(reader, &table), expected, "{table}");
    }
    let error =
        new().customers_from("t", with("date", [iso[0], "soon"], clocks).as_bytes()).unwrap_err();
    assert!(error.to_string().starts_with("t, line 3, column 1 \"date\""), "{error}");
}

#[test]
fn whole_days_need_the_unit_of_the_stay() {
    let (table, reader) = ("admitted,duration\n2024-02-28,3\n2024-03-01,1\n", new().time_column(1));
    assert_eq!(customers(reader.clone(), table), Err(Some(Setting::ServiceUnit)));
    let stays = customers(reader.service_unit(TimeUnit::Days), table);
    assert_eq!(stays, Ok(vec![(0.0, 259_200.0), (172_800.0, 86_400.0)]));
}

#[test]
fn service_from_its_start_and_end() {
    let both = || new().start_column("from").end_column("to");
    let expected = Ok(vec![(0.0, 300.0), (120.0, 60.0)]);
    for (reader, table) in [
        (both(), "arrival,from,to\n0,0,300\n120,300,360\n"),
        (both(), "arrival (min),from,to\n0,0,5\n2,5,6\n"),
        (both(), "from,to\n9:00:00,9:05:00\n9:02:00,9:03:00\n"),
        (both(), "arrival,from,to\n23:56:00,23:57:00,0:02:00\n23:58:00,0:02:00,0:03:00\n"),
        (
            both(),
            "date,time,from,to\n2024-05-06,11:55 AM,11:58 AM,12:03 PM\n2024-05-06,11:57 AM,12:03,12:04\n",
        ),
        (
            both(),
            "arrival,from,to\n31/12/2023 23:56,31/12/2023 23:57,01/01/2024 00:02\n31/12/2023 23:58,01/01/2024 00:02,00:03\n",
        ),
        (both().time_format("%H%M"), "arrival,from,to\n955,958,1003\n957,1003,1004\n"),
        (new().end_column("to"), "arrival,to\n9:00:00,9:05:00\n9:02:00,9:03:00\n"),
        (
            new().end_column("to"),
            "date,time,to\n2024-05-06,23:56,2024-05-07 00:01\n2024-05-06,23:58,2024-05-06 23:59\n",
        ),
    ] {
        assert_eq!(customers(reader, table), expected, "{table}");
    }
    for (reader, table, words) in [
        (both(), "arrival,from,to\n0,5,4\n", "column 3 \"to\": the service ends at \"4\", before"),
        (both(), "arrival,from,to\n0,1,2\n1,x,4\n", "line 3, column 2 \"from\""),
        (new().end_column(2), "arrival,to\n15:00:00,0:00:00\n", "no time at all"),
        (new().end_column(2), "arrival,to\n15:00:00,300\n", "not written as"),
        (new().start_column(2), "arrival,from\n1,2\n", "needs an end"),
    ] {
        let error = reader.customers_from("t", table.as_bytes()).unwrap_err();
        assert!(error.to_string().contains(words), "{error}");
    }
    let unused = "arrival,service start,to\n0,0,300\n120,300,360\n";
    assert_eq!(doubts(new().end_column("to"), unused), [Some(Setting::StartColumn)]);
}

#[test]
fn time_of_day_is_no_service_time() {
    for table in [
        "arrival,x\n9:00:00,9:05:00\n9:02:00,9:08:00\n",
        "arrival,x\n23:50:00,23:55:00\n23:52:00,23:59:00\n",
        "arrival,x\n0,1:05 AM\n60,1:08 AM\n",
        "arrival,x\n0,2024-05-06 09:05:00\n60,2024-05-06 09:08:00\n",
        "arrival,end time\n0,5\n2,8\n",
    ] {
        assert_eq!(
            customers(new().service_column(2), table),
            Err(Some(Setting::EndColumn)),
            "{table}"
        );
    }
    let lengths = "arrival,x\n0:00:00,0:05:00\n0:02:00,0:04:00\n";
    assert_eq!(customers(new().service_column(2), lengths), Ok(vec![(0.0, 300.0), (120.0, 240.0)]));
}

#[test]
fn counts_per_interval_are_no_customers() {
    for table in [
        "time,duration\n09:00-09:30,240\n09:30-10:00,250\n",
        "Interval,Offered,AHT\n9:00 AM - 9:30 AM,60,240\n9:30 AM - 10:00 AM,90,250\n",
        "time,calls,handle time\n9:00,60,240\n9:15,90,250\n9:30,75,230\n",
        "timestamp,team,call count,duration\n2024-05-06 09:00,a,6,24\n2024-05-06 09:00,b,9,25\n2024-05-06 09:30,a,7,23\n",
        "hour,arrivals,service\n8,12,240\n9,30,250\n10,25,230\n",
        "time,calls\n2024-05-06 10:30,41\n2024-05-06 10:00,35\n2024-05-06 09:30,52\n",
        "date_time,arrivals\n13/01/2019 03:30,0\n13/01/2019 03:40,0.71\n13/01/2019 03:50,6.4\n",
        "time,count\n09:00:00,12\n09:01:00,7\n09:02:00,9\n09:05:00,14\n",
        "time,average handle time\n9:00:00,240\n9:30:00,250\n10:00:00,230\n",
    ] {
        let error = new().customers_from("t", table.as_bytes()).unwrap_err();
        assert!(error.to_string().contains("counts per interval"), "{table}{error}");
    }
    for table in [
        "time,service\n2024-05-06T09:00-05:00,60\n2024-05-06T09:30-05:00,60\n",
        "n,time,service\n1,9:00:00,60\n2,9:30:00,60\n3,10:00:00,60\n",
        "slot,time,service\n09:00-09:30,9:01:10,60\n09:00-09:30,9:07:00,60\n09:30-10:00,9:41:05,60\n",
        "time,service\n2024-11-03 01:50:00-04:00,600\n2024-11-03 01:05:00-05:00,600\n",
        "arrivals,service\n0,60\n10,60\n20,60\n",
    ] {
        assert_eq!(doubts(new(), table), [], "{table}");
    }
}

#[test]
fn even_steps_beside_other_numbers_get_a_warning() {
    for (table, is_doubtful) in [
        ("time,Anrufe\n9:00:00,12\n9:15:00,7\n9:30:00,9\n9:45:00,14\n", true),
        ("1,0.5\n2,3.7\n3,4.2\n4,9.9\n", true),
        ("id,time\n1,9:00:00\n2,9:15:00\n3,9:30:00\n4,9:45:00\n", false),
    ] {
        let trace = new().arrivals_from("t", table.as_bytes()).unwrap();
        assert_eq!(trace.warnings().len(), usize::from(is_doubtful), "{table}");
    }
}

#[test]
fn dates_in_parts_in_merged_cells_or_as_weekdays() {
    let rows = |head: &str, dates: [&str; 4]| {
        let rows = dates.iter().zip(["9:00:00", "9:30:00", "9:00:00", "9:30:00"]);
        rows.fold(format!("{head},time,service\n"), |all, (date, time)| {
            format!("{all}{date},{time},60\n")
        })
    };
    for table in [
        rows("year,month,day", ["2023,12,31", "2023,12,31", "2024,1,1", "2024,1,1"]),
        rows("Month,Day", ["Jan,31", "Jan,31", "Feb,1", "Feb,1"]),
        rows("date", ["2024-01-31", "", "2024-02-01", ""]),
        rows("weekday", ["Mon", "Mon", "Tuesday", "Tuesday"]),
    ] {
        assert_eq!(arrivals(new(), &table), Ok(vec![0.0, 1800.0, 86_400.0, 88_200.0]), "{table}");
        assert_eq!(doubts(new(), &table), []);
    }
    for dates in [["31", "31", "1", "1"], ["Fri", "Fri", "Mon", "Mon"]] {
        assert_eq!(doubts(new(), &rows("day", dates)), [Some(Setting::DateColumn)]);
    }
}

#[test]
fn start_and_end_that_would_mislead() {
    let both = || new().start_column("from").end_column("to");
    let stays =
        "Arrival Date,Arrival Time,Exit Date,Exit Time\n2024-05-06,10:00,2024-05-07,12:30\n";
    assert_eq!(customers(new().end_column(4), stays), Ok(vec![(0.0, 26.5 * 3600.0)]));
    let unpaired = new().end_column(4).date_column(1);
    assert_eq!(doubts(unpaired, &stays.replace("Exit Date", "Discharge Date")), [None]);
    let late = "arrival,from,to\n2024-05-06 23:58,0:02,2024-05-07 0:05\n";
    assert_eq!(customers(both(), late), Ok(vec![(0.0, 180.0)]));
    let zero = "arrival,from,to\n1714980060,0,1714980100\n";
    assert_eq!(customers(both(), zero), Err(Some(Setting::SkipIncomplete)));
    assert_eq!(
        doubts(both(), "arrival,from,to\n9:30:00,8:31:00,9:34:00\n"),
        [Some(Setting::TimeColumn)]
    );
    let unserved = "arrival,from,to\n9:00:00,9:00:00,9:01:00\n9:01:00,0:00:00,0:00:00\n";
    assert_eq!(customers(both(), unserved), Ok(vec![(0.0, 60.0), (60.0, 0.0)]));
    assert_eq!(customers(both().skip_incomplete(), unserved), Ok(vec![(0.0, 60.0)]));
}

#[test]
fn unlikely_trace_gets_a_warning() {
    use Setting::*;
    let rows = |row: &dyn Fn(u32) -> String| {
        format!("time,service\n{}\n", (0..30).map(row).collect::<Vec<_>>().join("\n"))
    };
    let clock = |minutes: u32| format!("{}:{:02}:00", minutes / 60, minutes % 60);
    for (table, setting) in [
        (rows(&|n| format!("{},60", n / 15)), Some(TimeColumn)),
        (rows(&|n| format!("{},5", 60 * (n / 3))), Some(TimeColumn)),
        (rows(&|n| format!("{},60", if n == 0 { 0 } else { 1_700_000_000 + 61 * n })), None),
        (rows(&|n| format!("{},60", n * 37 % 97)), Some(Gaps)),
        (rows(&|n| format!("{n},0")), Some(ServiceColumn)),
        (rows(&|n| format!("{},240000", clock(540 + 3 * n))), Some(ServiceUnit)),
        (rows(&|n| format!("{},4", clock(540 + 3 * n))), Some(ServiceUnit)),
        (rows(&|n| format!("{},{}", 181 * n, clock(545 + 3 * n))), Some(EndColumn)),
        (rows(&|n| format!("{},60", clock(540 + 31 * (n % 16) + n / 16))), Some(DateColumn)),
        (rows(&|n| format!("{},60", clock(60 + (600 + 7 * n) % 720))), Some(Midnight)),
    ] {
        assert_eq!(doubts(new(), &table), [setting], "{table}");
    }
}
