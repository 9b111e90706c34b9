//! Tables, files and pipes.

use std::fs;
use std::process::Stdio;

use super::*;

#[test]
fn table_has_the_estimate_its_interval_and_theory() {
    let (_, out, err) = run_in(
        folder().path(),
        "queue D/D/1 --arrival-rate 1 --service 0.5 --until 11 --warm-up 1",
    );
    let line = out.lines().find(|line| line.starts_with("utilization")).unwrap();
    assert_eq!(
        line.split_whitespace().collect::<Vec<_>>(),
        ["utilization", "0.5", "0.5", "to", "0.5", "0.5"]
    );
    assert!(
        out.contains("20 runs of 10 after a warm-up of 1, seed 1.") && err.is_empty(),
        "{out}{err}"
    );
}

#[test]
fn records_have_a_row_each_in_order_of_arrival_and_text_stays_text() {
    let folder = folder();
    let rows = |line: &str| {
        assert_eq!(run_in(folder.path(), &format!("{line} --records out.csv")).0, 0);
        fs::read_to_string(folder.path().join("out.csv"))
            .unwrap()
            .lines()
            .map(String::from)
            .collect::<Vec<_>>()
    };
    let customers = rows("queue G/G/1/2 --trace calls.txt");
    assert_eq!(
        (customers.len(), &*customers[0]),
        (8, "customer,arrival,start,departure,wait,service,outcome")
    );
    assert_eq!(
        customers[3..6],
        ["3,3,5,11,2,6,served", "4,6,11,13,5,2,served", "5,7,,7,0,1,blocked"]
    );
    let packets = rows("switch --rate 200bit/s --buffer 100B --trace packets.csv");
    assert_eq!(
        packets[..3],
        [
            "packet,flow,arrival,bytes,departure,delay,outcome,reason",
            "1,'=1,0,100,4,4,delivered,",
            "2,'=0,1.5,100,,,dropped,full"
        ]
    );

    // They are the first run's.
    let drawn = "calls --load 3 --servers 2 --until 100 --replications 1";
    let blocked = rows(drawn).iter().filter(|row| row.ends_with("blocked")).count() as f64;
    let share = estimate(&json(drawn), "blocking");
    assert!((0..=2).any(|inside| blocked / (rows(drawn).len() - 1 + inside) as f64 == share));
}

#[test]
fn failed_run_leaves_the_old_file_and_no_other() {
    let folder = folder();
    let old = folder.path().join("out.csv");
    fs::write(&old, "good").unwrap();
    assert_eq!(
        run_in(folder.path(), "queue M/M/1 --arrival-rate 2 --service-rate 1 --records out.csv").0,
        1
    );
    assert_eq!(
        (fs::read_to_string(old).unwrap(), fs::read_dir(folder.path()).unwrap().count()),
        ("good".into(), 3)
    );
}

#[test]
fn no_output_takes_the_place_of_a_redirected_stream() {
    let folder = folder();
    let path = folder.path().join("calls.txt");
    let before = fs::read(&path).unwrap();
    let file = || fs::File::options().read(true).append(true).open(&path).unwrap();
    for flag in ["--report", "--timeline", "--records"] {
        let line = format!("queue G/G/1 --trace - {flag} calls.txt");
        let outputs = [
            command(folder.path(), &line).stdin(file()).output(),
            command(folder.path(), &line).stdout(file()).output(),
        ];
        for output in outputs.map(Result::unwrap) {
            assert!(String::from_utf8_lossy(&output.stderr).contains("would overwrite the file"));
        }
    }
    assert_eq!(fs::read(&path).unwrap(), before);
}

#[test]
fn bad_output_name_is_told_and_spares_the_other_files() {
    let folder = folder();
    let old = folder.path().join("old.html");
    fs::write(&old, "good").unwrap();
    let mut cases = vec![
        ("old.html/", "give the name of a file"),
        ("-", "give the name of a file"),
        ("none/run.html", "its folder does not exist"),
    ];
    cases.extend(cfg!(target_os = "linux").then_some(("/dev/full", "No space left")));
    for (name, mend) in cases {
        let first = if name == "old.html/" { "new.html" } else { "old.html" };
        let line =
            format!("calls --load 1 --servers 1 --until 9 --report {first} --timeline {name}");
        let (status, _, error) = run_in(folder.path(), &line);
        assert!(status == 1 && error.contains(mend), "{error}");
        assert_eq!(fs::read_to_string(&old).unwrap(), "good");
    }
}

#[test]
fn closed_pipes_end_quietly() {
    let folder = folder();
    let closed = || std::io::pipe().unwrap().1;
    for line in ["--help", "calls --load 1 --servers 1 --until 9"] {
        let output = command(folder.path(), line).stdout(closed()).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
    let mut replay = command(folder.path(), "queue G/G/1 --trace calls.txt");
    assert!(replay.stdout(Stdio::null()).stderr(closed()).status().unwrap().success());
}

#[test]
fn trace_may_come_on_standard_input() {
    let folder = folder();
    let input = fs::File::open(folder.path().join("calls.txt")).unwrap();
    let output =
        command(folder.path(), "queue G/G/1 --trace - --csv").stdin(input).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("\nmax_wait,6,,,,\n"));
    assert!(output.stderr.starts_with(b"standard input: times from column 1, in seconds"));
}

#[test]
#[ignore = "runs some fifty commands"]
fn at_length_every_command_in_the_help_and_the_manual_runs() {
    let (folder, root) = (folder(), Path::new(env!("CARGO_MANIFEST_DIR")));
    fs::write(folder.path().join("calls.tsv"), "vru_entry\tser_time\n7:00:00\t60\n").unwrap();
    fs::write(folder.path().join("capture.pcap"), crate::replay::sample_capture()).unwrap();
    for (name, sample) in [
        ("calls.xlsx", "customers.xlsx"),
        ("arrivals.csv", "arrivals-only.csv"),
        ("desk.csv", "start-and-end.csv"),
        ("host.pcap.gz", "two-flows.pcap.gz"),
        ("access.log", "access.log"),
    ] {
        fs::copy(root.join("tests/data").join(sample), folder.path().join(name)).unwrap();
    }
    for examples in ["examples/traces", "examples/models"] {
        fs::create_dir_all(folder.path().join(examples)).unwrap();
        for file in fs::read_dir(root.join(examples)).unwrap().map(Result::unwrap) {
            fs::copy(file.path(), folder.path().join(examples).join(file.file_name())).unwrap();
        }
    }
    let pages = [
        run_in(folder.path(), "--help").1,
        include_str!("../../../README.md").into(),
        include_str!("../../../docs/cli.md").into(),
        include_str!("../../../docs/traces.md").into(),
        include_str!("../../../docs/model-files.md").into(),
    ];
    let lines = pages.iter().flat_map(|page| page.lines());
    let commands: std::collections::BTreeSet<_> = lines
        .filter_map(|line| line.trim_start_matches([' ', '$']).strip_prefix("simwait "))
        .collect();
    assert!(commands.len() > 12);
    // A merge needs every shard first, and a submission is only printed.
    let (merges, others): (Vec<_>, Vec<_>) =
        commands.into_iter().partition(|line| line.starts_with("merge "));
    for line in others.into_iter().chain(merges) {
        if let Some((before, after)) = line.split_once("--shard 1/5") {
            for shard in 1..=5 {
                let words = format!("{before} --shard {shard}/5 {after} --until 50");
                assert_eq!(run_in(folder.path(), &words).0, 0, "{words}");
            }
            continue;
        }
        let line = line.replace("submit ", "submit --print ");
        let quoted = |(place, piece): (usize, &str)| {
            if place % 2 == 1 { piece.replace(' ', "~") } else { piece.into() }
        };
        let words: String =
            line.split(" #").next().unwrap().split('\'').enumerate().map(quoted).collect();
        let end = match &words {
            words if words.contains("--trace") || words.starts_with("fit ") => "",
            words if words.starts_with("merge ") || words.contains("1e-9") => "",
            words if words.starts_with("staff ") => "--replications 50",
            words if words.starts_with("run ") => "--effort 0.01",
            _ => "--until 50",
        };
        let (status, out, err) = run_in(folder.path(), &format!("{words} {end}"));
        assert!(status == 0 && !out.is_empty(), "{line}: {err}");
    }
}
