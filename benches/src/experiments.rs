//! How honest an experiment's intervals are, and how well it uses the cores.

use std::time::Instant;

use simwait::ModelError;
use simwait::prelude::*;
use simwait::queueing::{Measure, Queue};

use crate::Options;
use crate::measure::Failure;

fn models() -> Result<[(&'static str, Queue); 2], ModelError> {
    Ok([
        ("M/M/1 at load 0.8", Queue::kendall("M/M/1").arrival_rate(0.8).service_rate(1.0).build()?),
        ("Erlang B", Queue::kendall("M/M/25/25").arrival_rate(17.0).mean_service(1.3).build()?),
    ])
}

pub fn coverage(options: &Options) -> Result<(), Failure> {
    let experiments = if options.quick { 10 } else { 1000 };
    println!("| model | measure | covered, of {experiments} | mean half-width |");
    println!("| --- | --- | ---: | ---: |");
    for (model, queue) in models()? {
        let all = (0..experiments).map(|seed| Experiment::new(seed).run(&queue));
        let all = all.collect::<Result<Vec<_>, _>>()?;
        for (measure, first) in all[0].iter() {
            let Some(truth) = first.theory().and_then(|theory| theory.exact()) else { continue };
            let estimates = all.iter().map(|results| &results[measure]);
            let covered = estimates.clone().filter(|estimate| estimate.contains(truth)).count();
            let precision: Tally = estimates.filter_map(|estimate| estimate.precision()).collect();
            let percent = 100.0 * precision.mean().unwrap_or(f64::NAN);
            println!("| {model} | {measure} | {covered} | {percent:.1}% |");
        }
    }
    Ok(())
}

pub fn threads(options: &Options) -> Result<(), Failure> {
    let [(_, queue), _] = models()?;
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
