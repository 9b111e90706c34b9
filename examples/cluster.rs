//! A sweep of a model of your own, shared among machines.
//!
//! ```sh
//! cargo build --release --example cluster
//! seq 8 | parallel target/release/examples/cluster runs {}/8   # or the tasks of a job array
//! target/release/examples/cluster runs                         # merges them
//! ```
//!
//! With no folder, it runs the whole sweep here. The table is the same either way.

use std::error::Error;

use simwait::experiment::{ExperimentError, Sweep};
use simwait::prelude::*;
use simwait::shards::Shards;

async fn customer(env: Env, desk: Resource, service: f64) {
    let _clerk = desk.request().await;
    env.timeout(service).await;
}

fn shop(env: Env, clerks: usize) -> impl Fn() -> Measures {
    let desk = Resource::new(&env, clerks);
    let line = desk.clone();
    env.clone().spawn(async move {
        let (mut gaps, mut work) = (env.rng("arrivals"), env.rng("service"));
        loop {
            env.timeout(gaps.exp_rate(2.5)).await;
            env.spawn(customer(env.clone(), line.clone(), work.exp_mean(1.0)));
        }
    });
    move || Measures::new().with("mean_wait", desk.stats().mean_wait())
}

fn question(experiment: Experiment) -> Result<Sweep<usize>, ExperimentError> {
    experiment.sweep(3..=6, |&clerks| move |env| shop(env, clerks))
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42).warm_up(200.0).duration(2000.0).replications(100);
    let mut words = std::env::args().skip(1);
    let sweep =
        match (words.next().map(|folder| Shards::new(experiment.clone(), folder)), words.next()) {
            (Some(shards), Some(shard)) => {
                return Ok(shards.run(shard.parse()?, question).map(drop)?);
            }
            (Some(shards), None) => shards.merge(question)?,
            (None, _) => question(experiment)?,
        };
    println!("{}", sweep.table("clerks", "mean_wait"));
    Ok(())
}
