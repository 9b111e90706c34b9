//! How well an experiment uses the cores.

use std::time::Instant;

use simwait::prelude::*;
use simwait::queueing::{Measure, Queue};

use crate::Options;
use crate::measure::Failure;

pub fn report(options: &Options) -> Result<(), Failure> {
    let queue = Queue::kendall("M/M/1").arrival_rate(0.8).service_rate(1.0).build()?;
    let experiment = Experiment::new(1).replications(200 / options.shrink() as usize);
    let mut gains = Vec::new();
    for _ in 0..options.rounds() {
        let timed = |threads| {
            let start = Instant::now();
            let results = experiment.clone().threads(threads).run(&queue);
            results.map(|results| (start.elapsed().as_secs_f64(), results))
        };
        let ((one, alone), (two, shared)) = (timed(1)?, timed(2)?);
        if alone != shared {
            return Err(
                format!("the threads changed the result: {}", shared[Measure::MeanWait]).into()
            );
        }
        gains.push(one / two);
    }
    gains.sort_by(f64::total_cmp);
    println!(
        "Two threads are {:.2}× as fast as one, with the same results.",
        gains[gains.len() / 2]
    );
    Ok(())
}
