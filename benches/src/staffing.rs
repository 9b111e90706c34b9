//! What it costs to staff a day of 48 half hours, as its calls grow.

use std::time::Instant;

use simwait::scenario::{Parameter::*, Scenario};

use crate::Options;
use crate::measure::Failure;

/// A quiet night, and a peak before and after noon. Calls take four minutes.
fn day(calls: f64) -> String {
    let peak = |half_hour: f64, at: f64, width: f64| (-((half_hour - at) / width).powi(2)).exp();
    let weight = |n: u32| 1.0 + 8.0 * peak(n.into(), 21.0, 4.0) + 6.0 * peak(n.into(), 31.0, 5.0);
    let total: f64 = (0..48).map(weight).sum();
    let row =
        |n: u32| format!("{}:{:02},{:.0},240\n", n / 2, n % 2 * 30, calls * weight(n) / total);
    format!("time,calls,aht\n{}", (0..48).map(row).collect::<String>())
}

pub fn report(options: &Options) -> Result<(), Failure> {
    println!(
        "| Calls | Agents at the peak | Seconds | Over the first |\n| ---: | ---: | ---: | ---: |"
    );
    let (file, mut first) = (tempfile::NamedTempFile::new()?, None);
    for calls in [5e3, 5e4, 5e5].into_iter().take(if options.quick { 1 } else { 3 }) {
        std::fs::write(&file, day(calls))?;
        let scenario =
            Scenario::staff(&file).with(TargetServiceLevel, "80%")?.with(Within, "20s")?;
        let start = Instant::now();
        let answer = scenario.with(Effort, 1.0 / options.shrink() as f64)?.answer()?;
        let (time, peak) =
            (start.elapsed().as_secs_f64(), answer.roster().into_iter().flatten().max());
        println!(
            "| {calls} | {} | {time:.1} | {:.1}× |",
            peak.unwrap_or(0),
            time / *first.get_or_insert(time)
        );
    }
    Ok(())
}
