//! The program, as a user runs it.

mod answers;
mod course;
mod files;
mod fit;
mod intervals;
mod output;
pub mod pages;
mod rare;
mod real_traces;
mod refusals;
mod shards;
mod sizing;
mod staff;

use std::path::Path;
use std::process::Command;

use serde_json::Value;

/// Words are split at spaces, and a `~` in one stands for a space.
pub fn command(folder: &Path, line: &str) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_simwait"));
    command.current_dir(folder).args(line.split_whitespace().map(|word| word.replace('~', " ")));
    command
}

/// The exit status, standard output and standard error.
pub fn run_in(folder: &Path, line: &str) -> (i32, String, String) {
    let output = command(folder, line).output().unwrap();
    let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
    (output.status.code().unwrap(), out, err)
}

#[track_caller]
pub fn json_in(folder: &Path, line: &str) -> Value {
    let (status, out, err) = run_in(folder, &format!("{line} --json"));
    assert_eq!(status, 0, "{err}");
    serde_json::from_str(&out).unwrap()
}

#[track_caller]
pub fn json(line: &str) -> Value {
    json_in(Path::new("."), line)
}

#[track_caller]
pub fn estimate(answer: &Value, measure: &str) -> f64 {
    answer["measures"][measure]["estimate"].as_f64().unwrap()
}

#[track_caller]
fn has_theory(answer: &Value, measure: &str, figure: f64) {
    let theory = answer["measures"][measure]["theory"].as_f64();
    assert!(
        theory.is_some_and(|it| (it / figure - 1.0).abs() < 1e-5),
        "{measure} is {theory:?} in theory"
    );
}

/// The theory is this figure, and the estimate is within 2.2 half-widths: over 4 standard errors.
#[track_caller]
fn agrees(answer: &Value, measure: &str, figure: f64) {
    has_theory(answer, measure, figure);
    let [estimate, low, high] =
        ["estimate", "low", "high"].map(|key| answer["measures"][measure][key].as_f64().unwrap());
    assert!((estimate - figure).abs() <= 1.1 * (high - low), "{measure} is {low} to {high}");
}

fn kinds(answer: &Value) -> Vec<&str> {
    answer["warnings"].as_array().unwrap().iter().map(|it| it["kind"].as_str().unwrap()).collect()
}

/// A folder with the course's seven customers, and its 13 packets of 100 B.
pub fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let packets: String =
        (1..=13).map(|n| format!("{},100,={}\n", 1.5 * f64::from(n), n % 2)).collect();
    std::fs::write(folder.path().join("packets.csv"), format!("time,size,flow\n{packets}"))
        .unwrap();
    std::fs::write(folder.path().join("calls.txt"), "0 1\n2 3\n3 6\n6 2\n7 1\n8 1\n12 4\n")
        .unwrap();
    folder
}
