//! What the recording's hook costs while nothing is recorded.
//!
//! This program is built again with `--cfg simwait_no_hook`, and the two take turns.

use std::env;
use std::path::Path;
use std::process::Command;

use clap::ValueEnum;

use crate::measure::{Failure, Sample, build_copy, name};
use crate::workload::Workload;

/// Many short rounds, since the difference is far smaller than the machine's slow spells.
const ROUNDS: usize = 201;
const SHRINK: u64 = 20;

/// `None` without valgrind.
fn instructions(program: &Path, args: &[String]) -> Option<f64> {
    let mut valgrind = Command::new("valgrind");
    valgrind.args(["--tool=callgrind", "--callgrind-out-file=/dev/null"]).arg(program).args(args);
    let log = String::from_utf8(valgrind.output().ok()?.stderr).ok()?;
    log.split_once("Collected :")?.1.split_whitespace().next()?.parse().ok()
}

pub fn report() -> Result<(), Failure> {
    let programs =
        [env::current_exe()?, build_copy("no-hook", "release", "--cfg simwait_no_hook")?];
    println!("| workload | instructions added | time added | its 95% interval |");
    println!("| --- | ---: | ---: | ---: |");
    let percent = |ratio: f64| format!("{:+.1}%", 100.0 * (ratio - 1.0));
    for &workload in Workload::value_variants().iter().filter(|&&it| it != Workload::Hold1m) {
        let args = ["model".into(), "simwait".into(), name(&workload), SHRINK.to_string()];
        let mut ratios = Vec::new();
        for round in 0..ROUNDS {
            let mut seconds = [0.0; 2];
            for which in [round % 2, 1 - round % 2] {
                seconds[which] = Sample::of_program(&programs[which], &args)?.seconds;
            }
            ratios.push(seconds[0] / seconds[1]);
        }
        ratios.sort_by(f64::total_cmp);
        // The sign test's interval for a median.
        let (middle, reach) = (ROUNDS / 2, (ROUNDS as f64).sqrt() as usize);
        let [low, median, high] =
            [middle - reach, middle, middle + reach].map(|n| percent(ratios[n]));
        let [with, without] = programs.each_ref().map(|program| instructions(program, &args));
        let counted = with.zip(without).map_or("no valgrind".into(), |(a, b)| percent(a / b));
        println!("| {} | {counted} | {median} | {low} to {high} |", name(&workload));
    }
    Ok(())
}
