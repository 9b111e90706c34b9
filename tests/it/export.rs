//! Results as tidy CSV and JSON.

use std::fs::{self, File};
use std::process::Command;

use serde_json::{Value, json};
use simwait::experiment::{Scenarios, with_scenario};
use simwait::prelude::*;
use simwait::stats::Theory;

use crate::lab::{assert_close, replication};
use crate::rows::{Visit, visits};

const AWKWARD: &str = "=a, \"b\"\nç";

/// Replication `n` gives `step` times `n`.
fn counted(env: Env, step: &f64) -> impl Fn() -> Measures {
    let (value, rows) = (step * replication(&env) as f64, visits(env.clone(), Table::new(&env)));
    move || {
        Measures::new()
            .with("value", value)
            .with_theory(Theory::Approximate(1e-20))
            .with_share("loss", 0, 1000)
            .with("nothing", None)
            .with_part("door", rows())
    }
}

fn experiment() -> Experiment {
    Experiment::new(1).terminating_at(2.0).replications(3)
}

fn scenarios() -> Scenarios {
    experiment().scenarios(&[("base", 1.0), (AWKWARD, 3.0)], counted).unwrap()
}

fn records(tidy: simwait::export::Tidy) -> Vec<Value> {
    serde_json::from_str(&tidy.to_json()).unwrap()
}

#[test]
fn a_summary_has_a_row_for_each_measure_of_each_scenario() {
    let rows = records(scenarios().summary());
    let number = |row: usize, column: &str| rows[row][column].as_f64().unwrap();
    // 0, 3 and 6 have a standard error of √3, and Student's t for two degrees of freedom is 4.3027.
    let t = 4.302_652_729_749_464;
    assert_eq!(
        (rows.len(), &rows[4]["scenario"], &rows[4]["measure"]),
        (8, &json!(AWKWARD), &json!("value"))
    );
    assert_close(number(4, "high"), 3.0 + t * 3f64.sqrt());
    assert_close(number(4, "difference_low"), 2.0 - t * 2.0 / 3f64.sqrt());
    assert_eq!((&rows[4]["theory"], number(4, "approximation")), (&Value::Null, 1e-20));
    assert_eq!((&rows[0]["difference"], &rows[2]["estimate"]), (&Value::Null, &Value::Null));
    assert_eq!((number(1, "estimate"), number(1, "low")), (0.0, 0.0));
    assert_close(number(1, "high"), -0.025f64.ln() / 3000.0);
    assert!(rows[0]["warnings"].as_str().unwrap().contains("A few rare"));
}

#[test]
fn a_comparison_is_laid_out_as_two_scenarios() {
    let comparison =
        experiment().compare(with_scenario(1.0, counted), with_scenario(3.0, counted)).unwrap();
    let scenarios = experiment().scenarios(&[("first", 1.0), ("second", 3.0)], counted).unwrap();
    assert_eq!(
        (comparison.summary(), comparison.by_run()),
        (scenarios.summary(), scenarios.by_run())
    );
}

#[test]
fn by_run_has_each_value_and_its_weight_after_the_parameter() {
    let sweep = experiment()
        .replications(2)
        .sweep([-1.0, 0.5], |&step| with_scenario(step, counted))
        .unwrap();
    let csv = sweep.by_run("step").to_csv();
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!((lines[0], lines.len()), ("step,replication,measure,value,weight", 17));
    assert_eq!(lines[5..8], ["-1,1,value,-1.0,1.0", "-1,1,loss,0.0,1000.0", "-1,1,nothing,,0.0"]);
    assert_eq!(lines[13], "0.5,1,value,0.5,1.0");
    assert!(sweep.summary("measure").to_csv().starts_with("measure_,measure,estimate,"));
    let run = &sweep.points()[0].1.runs()[1];
    assert_eq!(
        Vec::from_iter(run.iter())[..3],
        [("value", Some(-1.0)), ("loss", Some(0.0)), ("nothing", None)]
    );
}

#[test]
fn a_scenarios_name_is_never_a_formula() {
    let mut rows = Vec::new();
    scenarios().write_rows::<Visit>(&mut rows).unwrap();
    for csv in [scenarios().summary().to_csv(), String::from_utf8(rows).unwrap()] {
        assert!(csv.contains("\n\"'=a, \"\"b\"\"\nç\","), "{csv}");
    }
}

#[test]
#[ignore = "needs pandas in python3, or in the Python that SIMWAIT_PYTHON names"]
fn pandas_reads_the_files_as_they_are() {
    let (folder, scenarios) = (tempfile::tempdir().unwrap(), scenarios());
    let path = |name: &str| folder.path().join(name);
    for (name, tidy) in [("summary", scenarios.summary()), ("by_run", scenarios.by_run())] {
        fs::write(path(&format!("{name}.csv")), tidy.to_csv()).unwrap();
        fs::write(path(&format!("{name}.json")), tidy.to_json()).unwrap();
    }
    scenarios.write_rows::<Visit>(File::create(path("rows.csv")).unwrap()).unwrap();
    let script = r#"
import pandas as pd
for read, ending in [(pd.read_csv, "csv"), (pd.read_json, "json")]:
    summary, runs = read(f"summary.{ending}"), read(f"by_run.{ending}")
    means = runs[runs.measure == "value"].groupby("scenario", sort=False).value.mean()
    print(summary.shape, list(summary[summary.measure == "value"].estimate), list(means), summary.low.dtype)
rows = pd.read_csv("rows.csv")
print(rows.shape, rows.scenario.nunique(), rows.arrived.sum(), rows.left.isna().all())
"#;
    let python = std::env::var("SIMWAIT_PYTHON").unwrap_or_else(|_| "python3".into());
    let output = Command::new(python).current_dir(&folder).args(["-c", script]).output().unwrap();
    let expected = "(8, 15) [1.0, 3.0] [1.0, 3.0] float64\n".repeat(2) + "(12, 4) 2 6.0 True\n";
    assert_eq!(
        String::from_utf8_lossy(&output.stdout),
        expected,
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
}
