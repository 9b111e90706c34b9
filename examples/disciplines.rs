//! Who is served next? The order moves waiting from some customers to others.
//!
//! It shows every discipline on the same customers: many short jobs and a few long ones.
//!
//! ```text
//! short jobs ──┐
//!              ├──► ▯▯▯▯▯… ──► one server ──►
//! long jobs ───┘       ▲ which one?
//! ```

use std::error::Error;

use simwait::experiment::Sweep;
use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Discipline, Queue};

/// One server at load 0.7 under each discipline.
pub fn disciplines(experiment: &Experiment) -> Result<Sweep<Discipline>, Box<dyn Error>> {
    use Discipline::*;
    let all = [
        FirstCome,
        LastCome,
        Random,
        Priority,
        Preemptive,
        ShortestFirst,
        RoundRobin(0.5),
        ProcessorSharing,
    ];
    let (short, long) = (Dist::exp_mean(0.5)?, Dist::exp_mean(3.0)?);
    let jobs = Queue::kendall("M/G/1").arrival_rate(0.7).class(0.8, short).class(0.2, long);
    Ok(experiment.try_sweep(all, |&discipline| jobs.clone().discipline(discipline).build())?)
}

/// Kendall's notation in full: 3 servers, 17 places to wait, 1,500 sources, shortest first.
pub fn in_full() -> Result<Queue, Box<dyn Error>> {
    let (idle, service) = (Dist::uniform(0.0, 1000.0)?, Dist::lognormal(1.0, 1.0)?);
    Ok(Queue::kendall("G/G/3/20/1500/SPF").gaps(idle).service(service).build()?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42);
    let sweep = disciplines(&experiment)?;
    println!("Everyone's wait\n{}\n", sweep.table("discipline", MeanWait));
    println!("The short jobs' wait\n{}\n", sweep.table("discipline", ClassWait(0)));
    println!("G/G/3/20/1500/SPF\n{}", experiment.run(in_full()?)?);
    Ok(())
}
