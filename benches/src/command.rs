//! The CPU time of one question, beside the first release's.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::Value;

use crate::measure::{Failure, median, succeed};

const RELEASE: &str = "5c7f02d";
const QUESTION: [&str; 6] = ["calls", "--load", "22.1", "--servers", "25", "--json"];
const SEEDS: u64 = 21;

fn build(package: &Path) -> Result<PathBuf, Failure> {
    let mut cargo = Command::new(env!("CARGO"));
    succeed(cargo.args(["build", "--release", "--target-dir", "target"]).current_dir(package))?;
    Ok(package.join("target/release/simwait"))
}

/// Of the children that have ended, in Linux's ticks of a hundredth of a second.
fn children_seconds() -> Result<f64, Failure> {
    let stat = fs::read_to_string("/proc/self/stat")?;
    let fields = stat.rsplit_once(')').ok_or("no CPU times")?.1.split_whitespace();
    Ok(fields.skip(13).take(2).map(str::parse::<f64>).sum::<Result<f64, _>>()? / 100.0)
}

/// The CPU seconds, and the half-width of the blocking as a share of it.
fn ask(program: &Path, seed: u64) -> Result<[f64; 2], Failure> {
    let before = children_seconds()?;
    let output = Command::new(program).args(QUESTION).arg(format!("--seed={seed}")).output()?;
    let seconds = children_seconds()? - before;
    let answer: Value = serde_json::from_slice(&output.stdout)?;
    let figure = |key: &str| answer["measures"]["blocking"][key].as_f64().ok_or("no blocking");
    Ok([seconds, (figure("high")? - figure("low")?) / 2.0 / figure("estimate")?])
}

pub fn report() -> Result<(), Failure> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let (archive, old) =
        (root.join("benches/target/released.tar"), root.join("benches/target/released"));
    fs::create_dir_all(&old)?;
    succeed(Command::new("git").args(["archive", RELEASE, "-o"]).arg(&archive).current_dir(&root))?;
    succeed(Command::new("tar").arg("-xf").arg(&archive).current_dir(&old))?;
    // Otherwise cargo takes it for a stray member of the benchmarks' workspace.
    let manifest = old.join("Cargo.toml");
    fs::write(&manifest, fs::read_to_string(&manifest)? + "\n[workspace]\n")?;
    let [today, released] = [build(&root)?, build(&old)?];
    let round = |seed| Ok::<_, Failure>([ask(&today, seed)?, ask(&released, seed)?]);
    let rounds = (1..=SEEDS).map(round).collect::<Result<Vec<_>, _>>()?;
    println!("| program | CPU seconds | half-width |\n| --- | ---: | ---: |");
    for (which, name) in ["today's", "the first release's"].into_iter().enumerate() {
        let [seconds, width] = [0, 1].map(|part| median(rounds.iter().map(|it| it[which][part])));
        println!("| {name} | {seconds:.2} | {:.2}% |", 100.0 * width);
    }
    // The work that a precision takes goes as its inverse square.
    let cost = |[seconds, width]: [f64; 2]| seconds * width * width;
    println!(
        "\nToday's takes {:.2} of the time, and {:.2} for the same precision.",
        median(rounds.iter().map(|[today, released]| today[0] / released[0])),
        median(rounds.iter().map(|&[today, released]| cost(today) / cost(released)))
    );
    Ok(())
}
