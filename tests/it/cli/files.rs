//! Files as people have them. The figures were worked out by hand.

use super::*;

const Q: &str = "queue G/G/1 --trace";
const S: &str = "switch --rate 1Mbit/s --trace";

fn data() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data"))
}

fn told(answer: &Value, key: &str) -> String {
    answer[key].to_string()
}

#[test]
fn each_gives_its_figures_with_no_warning() {
    let waits = |mean, longest| vec![("mean_wait", mean), ("max_wait", longest)];
    let delays = |count, mean| vec![("arrived", count), ("mean_delay", mean)];
    let two_flows = vec![("flow_0.mean_delay", 0.061 / 3.0), ("flow_1.mean_delay", 0.013)];
    let bank = "--time-column vru_entry --service-column ser_time";
    let spans = "--time-column arrival --start-column service~start --end-column service~end";
    for (line, figures, note) in [
        (format!("{Q} compact-dates.tsv {bank} --date-format %y%m%d"), waits(72.0, 360.0), ""),
        (
            format!(
                "{Q} hhmm-clock.csv --time-column checkin --time-format %H%M --date-format %Y%m%d"
            ),
            waits(300.0, 900.0),
            "by the pattern",
        ),
        (format!("{Q} serial-dates.csv --time-unit d"), waits(45.0, 180.0), ""),
        (format!("{Q} start-and-end.csv {spans}"), waits(120.0, 300.0), ""),
        (format!("{Q} customers.xlsx"), waits(60.0, 180.0), "sheet"),
        (
            format!("{Q} unanswered-calls.csv --where Answered=Y"),
            waits(60.0, 120.0),
            "conditions: 2",
        ),
        (
            format!("{Q} unanswered-calls.csv --where answered!=n"),
            waits(60.0, 120.0),
            "conditions: 2",
        ),
        (format!("{Q} unanswered-calls.csv --skip-incomplete"), waits(60.0, 120.0), "left out: 2"),
        (format!("{Q} date-beside-clock.csv --time-column call_started"), waits(60.0, 180.0), ""),
        (format!("{Q} dotted-clock.csv --time-format %d-%m-%Y~%H.%M"), waits(60.0, 180.0), ""),
        (
            format!("{S} ns2.tr --time-column 2 --size-column 6 --where 1=+"),
            delays(2.0, 0.01),
            ": 4",
        ),
        (format!("{S} two-flows-pppoe.pcap --scheduler round-robin"), two_flows.clone(), "UDP"),
        (format!("{S} two-flows-mpls.pcap --scheduler round-robin"), two_flows, "UDP"),
        (
            format!("{S} both-ways.pcap --buffer 16kB --where src=192.0.2.1"),
            delays(100.0, 0.008),
            ": 100",
        ),
        // 65,000 B are 44 segments of 1,460 B, and one more.
        (format!("{S} offloaded.pcap --buffer 1MB --mtu 1500"), vec![("arrived", 450.0)], "450"),
        (format!("{S} two-flows.pcap.gz"), delays(4.0, 0.0185), ""),
        (format!("{S} cut-off.pcap --skip-incomplete"), delays(3.0, 0.008), "cut off"),
        (format!("{S} summary-under-table.csv"), delays(3.0, 0.006), "from line 5: 1"),
        (format!("{S} arrivals-only-ms.txt --time-unit ms --sizes 1500B"), delays(4.0, 0.0205), ""),
        (format!("{S} tshark.txt --where src=192.0.2.1"), delays(2.0, 0.001_592), "tshark"),
        (format!("{S} access.log"), delays(4.0, 1.375), "web server"),
        (
            "shape token --rate 1pps --burst 2packets --police --trace arrivals-only.csv".into(),
            vec![("arrived", 5.0), ("dropped", 2.0)],
            "",
        ),
    ] {
        let answer = json_in(data(), &line);
        for (measure, figure) in figures {
            let value = estimate(&answer, measure);
            assert!((value - figure).abs() <= 1e-9 * figure, "{line}: {measure} is {value}");
        }
        assert!(
            kinds(&answer).is_empty() && told(&answer, "notes").contains(note),
            "{line}: {answer}"
        );
    }
}

#[test]
fn what_would_be_misread_is_refused_with_the_flags_that_settle_it() {
    for (line, words) in [
        (format!("{Q} compact-dates.tsv"), "--time-column vru_entry and --date-format %y%m%d"),
        (format!("{Q} compact-dates.tsv --time-column vru_entry"), "column 3 \"date\": \"030311\""),
        (format!("{Q} hhmm-clock.csv"), "checkin and --time-format %H%M and --date-format %Y%m%d"),
        (format!("{Q} interval-report.csv"), "counts per interval"),
        (format!("{Q} interval-report.csv --time-column 2 --service-column 4"), "simwait staff"),
        (format!("{Q} serial-dates.csv"), "--time-unit d"),
        (format!("{Q} start-and-end.csv --service-column service~end"), "--end-column"),
        (format!("{Q} unanswered-calls.csv"), "line 3, column 5 \"Talk Time\""),
        (format!("{Q} unanswered-calls.csv --where Answered=Yes"), "which holds \"Y\", \"N\""),
        (format!("{Q} unanswered-calls.csv --where Answered"), "write COLUMN=VALUE"),
        (format!("{Q} date-beside-clock.csv"), "--time-column call_started"),
        (format!("{Q} dotted-clock.csv"), "--time-format '%d-%m-%Y %H.%M'"),
        (format!("{Q} arrivals-only.csv"), "--service to draw them"),
        (format!("{Q} start-and-end.csv --start-column 3"), "needs --end-column"),
        (format!("{Q} hhmm-clock.csv --service 1 --service-column 3"), "cannot be used with"),
        (format!("{S} cut-off.pcap"), "cut off; settle it with --skip-incomplete"),
        (format!("{S} tcpdump.txt"), "tcpdump's text"),
        (format!("{S} arrivals-only.csv"), "--sizes to draw them"),
        (format!("{S} both-ways.pcap --time-unit ms"), "--time-unit"),
        (format!("{S} both-ways.pcap --flow-column src"), "--flow-column"),
        (
            format!("{S} both-ways.pcap --where host=a"),
            "src, dst, port, protocol, interface and direction",
        ),
        (format!("{S} access.log --warm-up 11"), "before the trace does"),
        (
            "switch --trace access.log --sizes exp(mean=9) --target-max-delay 1".into(),
            "sizes are drawn",
        ),
        (format!("{S} access.log --mtu 1500"), "--mtu"),
        (format!("{S} access.log --sweep where=a=1,a=2"), "cannot be swept"),
    ] {
        let (status, out, err) = run_in(data(), &line);
        assert!(status > 0 && out.is_empty() && err.contains(words), "{line}\n{out}{err}");
    }
}

#[test]
fn doubt_is_a_warning_that_names_its_flag() {
    for (line, words) in [
        (format!("{S} both-ways.pcap --buffer 16kB"), "--where src=192.0.2.1"),
        (format!("{S} access.log --until 1h"), "last arrival is at"),
        (format!("{S} tshark.txt"), "--where src=192.0.2.1"),
        (format!("{S} offloaded.pcap --buffer 16kB"), "--mtu 1500B"),
        (format!("{S} ns2.tr --time-column 2 --size-column 6"), "--where 1=+"),
        (format!("{Q} unanswered-calls.csv --skip-incomplete --where Answered!=No"), "no row has"),
        (format!("{S} both-ways.pcap --where dst=192.0.2.1 --rate 100kbit/s"), "8.1 times"),
    ] {
        let answer = json_in(data(), &line);
        assert!(
            kinds(&answer) == ["doubtful_trace"] && told(&answer, "warnings").contains(words),
            "{answer}"
        );
    }
    let one_flow = json_in(data(), &format!("{S} summary-under-table.csv --scheduler wfq"));
    assert_eq!(kinds(&one_flow), ["no_effect"]);
    // The doubt may be why there is no answer.
    let (_, _, err) =
        run_in(data(), "switch --buffer 16kB --target-loss 1% --trace offloaded.pcap");
    assert!(err.contains("error: ") && err.contains("--mtu"), "{err}");
}

/// Two come a second apart. With exponential service of mean 1, the second waits e⁻¹ on average, and
/// finds the server busy with that chance.
#[test]
fn arrivals_alone_have_replications_and_intervals() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("two.txt"), "when\n9:00:00\n9:00:01\n").unwrap();
    let (runs, half) = ("--trace two.txt --replications 2000", (-1f64).exp() / 2.0);
    for (line, measure, figure) in [
        ("queue G/M/1 --service 1", "mean_wait", half),
        ("queue G/G/1 --service exp(mean=1)", "mean_wait", half),
        ("queue G/M/1 --class 50% --class 50% --service-rate 1", "mean_wait", half),
        ("calls --servers 1 --holding 1", "blocking", half),
        ("switch --rate 8kbit/s --sizes exp(mean=1000)", "mean_delay", 1.0 + half),
    ] {
        let answer = json_in(folder.path(), &format!("{line} {runs}"));
        let [low, high] =
            ["low", "high"].map(|key| answer["measures"][measure][key].as_f64().unwrap());
        let miss = (estimate(&answer, measure) - figure).abs();
        assert!(miss <= 1.1 * (high - low) && high - low < 0.15, "{line}: {low} to {high}");
    }
    // A service of 1.5 s gives waits of 0 and 0.5 s.
    let line = "queue G/D/1 --service 9 --find service-rate --target-wait 0.25 --trace two.txt";
    let rate = json_in(folder.path(), line)["sizing"]["service_rate"].as_f64().unwrap();
    assert!((rate * 1.5 - 1.0).abs() < 1e-5, "{rate}");
}

#[test]
fn bucket_in_packets_reports_no_bytes_where_it_has_none() {
    let folder = tempfile::tempdir().unwrap();
    let records = folder.path().join("records.csv");
    let line = format!(
        "shape leaky --rate 1pps --target-loss 0 --trace arrivals-only.csv --records {}",
        records.display()
    );
    let answer = json_in(data(), &line);
    // The first goes at once, and the next three wait.
    assert_eq!(answer["sizing"]["buffer_packets"], 3);
    assert!(answer["measures"]["max_backlog_bytes"]["estimate"].is_null());
    assert!(std::fs::read_to_string(records).unwrap().contains("\n1,0,0,,0,0,delivered"));
    // With room for one, the second must have left by the time of the third, 0.1 s later. The third
    // must then have left by that of the fourth: two spacings in 0.3 s.
    let line = "shape leaky --buffer 1p --target-loss 0 --trace arrivals-only.csv";
    let rate = json_in(data(), line)["sizing"]["rate_pps"].as_f64().unwrap();
    assert!((rate * 0.15 - 1.0).abs() < 1e-4, "{rate}");
    has_theory(&json("shape leaky --rate 2pps --arrival-rate 1 --theory-only"), "mean_delay", 0.25);
}

#[cfg(unix)]
#[test]
fn interrupt_leaves_no_draft_behind() {
    use std::io::Write;
    use std::process::Stdio;

    let folder = tempfile::tempdir().unwrap();
    let line = format!("{S} - --records a.csv --report b.html --timeline c.html");
    let mut child = command(folder.path(), &line).stdin(Stdio::piped()).spawn().unwrap();
    // More than a pipe holds, so it has opened its outputs and is reading.
    let mut input = child.stdin.take().unwrap();
    input.write_all("0,1\n".repeat(1 << 18).as_bytes()).unwrap();
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
    child.kill().unwrap();
    assert!(!child.wait().unwrap().success());
    assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
}
