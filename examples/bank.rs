//! Reneging: a bank's customers give up when the wait outlasts their patience.
//!
//! It shows `within` around a request. A customer who gives up leaves the queue with no clean-up.
//! Given a path, it writes the timeline of the first three hours there.
//!
//! ```text
//! ┌──────────┐   ┌─┬─┬─┐   ┌───────────┐
//! │ arrivals ├──►│ │ │ ├──►│ 2 tellers ├──► served
//! └──────────┘   └─┴┬┴─┘   └───────────┘
//!                   └──► gives up
//! ```

use simwait::ResourceStats;
use simwait::prelude::*;

// Times are minutes.
const ARRIVAL_RATE: f64 = 0.5;
const MEAN_SERVICE: f64 = 4.0;
const MEAN_PATIENCE: f64 = 4.0;
const TELLERS: usize = 2;

async fn customer(env: Env, tellers: Resource, number: u32) {
    let say = |what: &str| {
        if number <= 8 {
            println!("{:6.1}  customer {number} {what}", env.now());
        }
    };
    say("arrives");
    let patience = env.rng("patience").exp_mean(MEAN_PATIENCE);
    let Ok(_teller) = env.within(patience, tellers.request()).await else {
        return say("gives up");
    };
    say("reaches a teller");
    env.timeout(env.rng("service").exp_mean(MEAN_SERVICE)).await;
    say("leaves");
}

async fn door(env: Env, tellers: Resource) {
    for number in 1.. {
        env.timeout(env.rng("arrivals").exp_rate(ARRIVAL_RATE)).await;
        env.spawn(customer(env.clone(), tellers.clone(), number))
            .named(format!("customer {number}"));
    }
}

/// Opens the bank for `minutes`.
pub fn simulate(mut sim: Simulation, minutes: f64) -> ResourceStats {
    let tellers = Resource::new(&sim.env(), TELLERS).named("tellers");
    sim.env().spawn(door(sim.env(), tellers.clone())).named("door");
    sim.run_until(minutes);
    tellers.stats()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sim = Simulation::new(42);
    let recording = Recording::new(&sim.env())
        .between(0.0, 180.0)
        .named("A bank with two tellers")
        .time_unit("min");
    let stats = simulate(sim, 100_000.0);
    let (served, gave_up) = (stats.served(), stats.gave_up());
    println!("\nserved        {served}");
    println!(
        "gave up       {gave_up} ({:.1}%)",
        100.0 * gave_up as f64 / (served + gave_up) as f64
    );
    println!("mean wait     {:.2} min, among the served", stats.mean_wait());
    println!("tellers busy  {:.1}%", 100.0 * stats.utilization());

    if let Some(path) = std::env::args_os().nth(1) {
        recording.save_timeline(path)?;
    }
    Ok(())
}
