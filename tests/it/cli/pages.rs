//! `--report` and `--timeline`.

use std::fs;

use super::*;

/// Each command, and the beginnings of the titles of its charts.
pub const REPORTS: [(&str, &[&str]); 11] = [
    (
        "calls --load 3 --servers 4 --until 200",
        &["Blocking against load", "State prob", "The beginning"],
    ),
    (
        "calls --trace calls.txt --servers 1",
        &["Blocking against load", "State prob", "The first run"],
    ),
    (
        "queue M/M/2 --arrival-rate 1.5 --service-rate 1 --until 400",
        &["State prob", "The waits", "The beginning"],
    ),
    (
        "queue M/M/1/PS --arrival-rate 0.5 --service-rate 1 --until 50",
        &["State prob", "The waits", "The first run"],
    ),
    (
        "queue M/M/1 --arrival-rate 0.5 --service-rate 1 --warm-up 40 --until 400",
        &["State prob", "The waits", "The beginning", "The warm-up"],
    ),
    ("queue D/D/1 --arrival-rate 0.5 --service-rate 1 --until 9", &["State prob", "The first run"]),
    ("switch --rate 200bit/s --buffer 300B --trace packets.csv", &["The port's occupancy"]),
    (
        "switch --rate 1Mbit/s --arrival-rate 90 --sizes 1kB --until 9",
        &["The port's occupancy, at the busiest"],
    ),
    (
        "shape token --rate 0.5pps --burst 2p --trace packets.csv",
        &["Arrivals and departures", "The bucket's queue"],
    ),
    (
        "shape leaky --rate 400bit/s --trace packets.csv",
        &["Arrivals and departures", "The bucket's queue"],
    ),
    (
        "calls --target-blocking 1% --sweep load=1:3 --until 50",
        &["Servers against load", "Blocking against load", "Utilization"],
    ),
];

fn page(line: &str) -> String {
    let folder = folder();
    let (status, out, err) = run_in(folder.path(), &format!("{line} --report out.html"));
    assert_eq!(status, 0, "{line}: {err}");
    assert_eq!(out, run_in(folder.path(), line).1, "a report changes no answer");
    fs::read_to_string(folder.path().join("out.html")).unwrap()
}

#[test]
fn every_command_has_its_inputs_its_table_and_its_charts() {
    for (line, expected) in REPORTS {
        let page = page(line);
        let titles: Vec<_> = page.split("aria-label=\"").skip(1).collect();
        assert_eq!(titles.len(), expected.len(), "{line}");
        assert!(
            titles.iter().zip(expected).all(|(title, start)| title.starts_with(start)),
            "{line}"
        );
        let flags = line.split(' ').filter(|word| word.starts_with("--"));
        assert!(flags.into_iter().all(|flag| page.contains(&format!("<td>{flag}</td>"))), "{line}");
        assert!(page.contains("<h2>Results</h2>") && !page.contains("no data\n"), "{line}");
    }
}

#[test]
fn pages_have_the_theory_the_limit_and_the_envelope() {
    // Erlang B of 3 erlangs on 4 trunks is 27/131.
    assert!(page(REPORTS[0].0).contains("<td>0.206107</td>"));
    let port = page(REPORTS[6].0);
    assert!(port.contains("\nlimit of 300 B\n") && port.contains("\na packet is dropped\n"));
    assert!(page(REPORTS[8].0).contains("\nenvelope: 2 packets + 0.5 packets/s × t\n"));
    assert!(page(REPORTS[9].0).contains("\nenvelope: 100 B + 50 B/s × t\n"));
}

#[test]
fn timeline_is_of_the_first_run() {
    let folder = folder();
    assert_eq!(run_in(folder.path(), "calls --trace calls.txt --servers 1 --timeline t.html").0, 0);
    let page = fs::read_to_string(folder.path().join("t.html")).unwrap();
    // Calls 2 and 4 have the trunk from 2 to 5 and from 6 to 8.
    let blocked =
        (1..=7).filter(|call| page.contains(&format!("call {call} finds the trunk busy")));
    assert_eq!(blocked.collect::<Vec<_>>(), [3, 5]);
}

#[test]
fn outputs_overwrite_neither_the_trace_nor_each_other_nor_a_good_page_on_failure() {
    let folder = folder();
    fs::write(folder.path().join("old.html"), "good").unwrap();
    for (flags, message) in [
        ("--trace calls.txt --report ./calls.txt", "--report would overwrite the trace"),
        ("--trace calls.txt --report a --timeline ./a", "--timeline would overwrite --report"),
        ("--trace calls.txt --timeline no/a.html", "no/a.html cannot be written"),
        ("--load 1 --sweep servers=1:2 --timeline a", "cannot be used with"),
        ("--trace missing.txt --report old.html", "missing.txt"),
    ] {
        let (status, _, err) = run_in(folder.path(), &format!("calls --servers 1 {flags}"));
        assert!(status != 0 && err.contains(message), "{flags}: {err}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("old.html")).unwrap(), "good");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 3);
}

#[test]
fn a_timeline_begins_at_a_time_or_at_the_busiest_moment() {
    let folder = super::folder();
    let run = |more: &str| {
        let (status, _, err) = super::run_in(folder.path(), &format!("{more} --timeline run.html"));
        let page = std::fs::read_to_string(folder.path().join("run.html"))
            .ok()
            .filter(|_| status == 0)
            .ok_or(err)?;
        let json = page.split_once("id=\"run\">").unwrap().1.split_once("</script>").unwrap().0;
        let run: serde_json::Value = serde_json::from_str(json).unwrap();
        Ok::<_, String>((run["from"].as_f64().unwrap(), run["opens"].as_f64()))
    };
    // Three wait from time 8, behind the customer who came at 3.
    let calls = "queue G/G/1 --trace calls.txt --timeline-from";
    assert_eq!(run(&format!("{calls} busiest")), Ok((0.0, Some(8.0))));
    assert_eq!(run(&format!("{calls} 0.1min")), Ok((6.0, None)));
    assert!(run(&format!("{calls} 1h")).unwrap_err().contains("the first run ends at"));
    assert!(run(&format!("{calls} noon")).unwrap_err().contains("or busiest"));

    let rush = (0..3000).map(f64::from).chain([2500.0; 5]).map(|time| format!("{time} 100\n"));
    std::fs::write(folder.path().join("rush.txt"), rush.collect::<String>()).unwrap();
    for part in ["switch --rate 1kbit/s", "shape token --police --rate 1kbit/s --burst 1kB"] {
        let (from, opens) =
            run(&format!("{part} --trace rush.txt --timeline-from busiest")).unwrap();
        assert!(
            (2000.0..2490.0).contains(&from) && opens == Some(2500.0),
            "{part}: {from} {opens:?}"
        );
    }
}
