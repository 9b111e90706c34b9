//! `simwait run`, and the files that it writes.

use std::fs;

use serde_json::json;

use crate::cli::{estimate, json, json_in, run_in};

const LINE: &str = "format = 1\n[parameters]\nslow = 3\n[source.in]\ntimes = [0, 0, 0]\nto = 'a'\n[station.a]\nservice = 'det(value=1)'\nto = '=<b>'\n\
                    [station.'=<b>']\nservice = 'det(value=$slow)'\ncapacity = 1\nwhen_full = 'hold'";

#[test]
fn a_parameter_is_set_swept_and_told_in_the_json() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("line.toml"), LINE).unwrap();
    let answer = json_in(folder.path(), "run line.toml --set slow=2");
    assert_eq!(
        (&answer["command"], &answer["inputs"]["parameters"]),
        (&json!("run"), &json!({ "slow": 2 }))
    );
    assert_eq!(estimate(&answer, "mean_sojourn"), 5.0);
    let sweep = &json_in(folder.path(), "run line.toml --sweep slow=2:3")["sweep"];
    assert_eq!(
        (&sweep["flag"], estimate(&sweep["points"][1], "mean_sojourn")),
        (&json!("slow"), 7.0)
    );
    let csv = run_in(folder.path(), "run line.toml --sweep slow=3 --csv").1;
    assert!(
        csv.starts_with("slow,measure,") && csv.contains("\n3,'=<b>.utilization,0.9,"),
        "{csv}"
    );
    let (status, _, error) = run_in(folder.path(), "run line.toml --set slwo=2");
    assert!(status == 2 && error.contains("did you mean \"slow\"?"), "{error}");
    let trunks = json("run examples/models/triangle.toml --sweep seed=1,2 --until 5");
    assert_eq!(trunks["sweep"]["points"].as_array().unwrap().len(), 2);
}

#[test]
fn records_the_report_and_the_timeline_are_written_and_never_over_an_input() {
    let folder = tempfile::tempdir().unwrap();
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    fs::write(folder.path().join("line.toml"), LINE).unwrap();
    assert_eq!(
        run_in(folder.path(), "run line.toml --records r.csv --report r.html --timeline t.html").0,
        0
    );
    let records = read("r.csv");
    let rows: Vec<_> = records.lines().collect();
    assert_eq!(rows[0], "customer,arrival,start,departure,wait,service,outcome,station,class,held");
    assert_eq!(
        (rows.len(), &rows[2..4]),
        (7, &["1,1,1,4,0,3,served,'=<b>,,0", "2,0,1,4,1,1,served,a,,2"][..])
    );
    let page = read("r.html");
    let (_, marked) = page[..page.find(">bottleneck<").unwrap()].rsplit_once("<title>").unwrap();
    assert!(marked.starts_with("=&lt;b&gt;: 1 server") && !page.contains("<b>"));
    assert!(page.find("<svg") < page.find("<table") && read("t.html").contains("places in"));

    fs::write(folder.path().join("log.csv"), "time\n1\n2\n").unwrap();
    fs::write(
        folder.path().join("traced.toml"),
        LINE.replace("times = [0, 0, 0]", "trace = 'log.csv'"),
    )
    .unwrap();
    for (flag, input) in
        [("--report traced.toml", "the model file"), ("--records log.csv", "the trace")]
    {
        assert!(
            run_in(folder.path(), &format!("run traced.toml {flag}"))
                .2
                .contains(&format!("would overwrite {input}"))
        );
    }
    assert_eq!(read("log.csv"), "time\n1\n2\n");
}

#[test]
fn calls_and_packets_have_records_too() {
    let (folder, root) =
        (tempfile::tempdir().unwrap(), env!("CARGO_MANIFEST_DIR").replace(' ', "~"));
    let records = |file| {
        assert_eq!(
            run_in(
                folder.path(),
                &format!("run {root}/{file}.toml --records r.csv --timeline t.html")
            )
            .0,
            0
        );
        fs::read_to_string(folder.path().join("r.csv")).unwrap()
    };
    let calls = records("tests/format_1/calls");
    assert!(
        [",wide,2,5,served,b\n", ",wide,3,5,served,c\n", ",wide,4,5,blocked,\n"]
            .iter()
            .all(|row| calls.contains(row)),
        "{calls}"
    );
    let packets = records("examples/models/buckets");
    let departures = packets
        .lines()
        .filter(|row| row.contains(",shaped,"))
        .map(|row| row.split(',').nth(4).unwrap());
    assert_eq!(departures.collect::<Vec<_>>(), ["0", "0", "2", "4", "6", "8"]);
}
