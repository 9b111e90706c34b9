//! Call blocking: how many calls find every trunk busy? Erlang B has the exact answer.
//! Given a path, it writes the timeline of the first calls there.
//!
//! ```text
//! ┌──────────────┐      ┌───────────┐
//! │ 17 calls per ├──┬──►│ 25 trunks ├──► carried, for 1.3 on average
//! │  unit time   │  │   └───────────┘
//! └──────────────┘  └──► blocked, if all are busy
//! ```

use simwait::prelude::*;
use simwait::sizing::Sizing;
use simwait::theory::{erlang_b, erlang_b_servers};

const ARRIVAL_RATE: f64 = 17.0;
const MEAN_HOLDING: f64 = 1.3;
const TRUNKS: usize = 25;

async fn call(env: Env, trunks: Resource) {
    let holding = env.rng("holding").exp_mean(MEAN_HOLDING);
    if let Some(_trunk) = trunks.try_request() {
        env.timeout(holding).await;
    } // the trunk is free again here
}

async fn callers(env: Env, trunks: Resource) {
    loop {
        env.timeout(env.rng("arrivals").exp_rate(ARRIVAL_RATE)).await;
        env.spawn(call(env.clone(), trunks.clone()));
    }
}

/// Sets up one run, and says how to read it.
pub fn exchange_of(env: Env, trunks: usize) -> impl Fn() -> Measures {
    let trunks = Resource::new(&env, trunks).named("trunks");
    env.spawn(callers(env.clone(), trunks.clone()));
    move || {
        let (carried, blocked) = (trunks.stats().served(), trunks.stats().refused());
        Measures::new().with_share("blocking", blocked, carried + blocked)
    }
}

pub fn exchange(env: Env) -> impl Fn() -> Measures {
    exchange_of(env, TRUNKS)
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    // One run until 5000, cut into 20 batches that give the interval.
    let results = Experiment::new(42).warm_up(0.0).duration(250.0).batch_means(20).run(exchange)?;
    let (blocking, load) = (&results["blocking"], ARRIVAL_RATE * MEAN_HOLDING);
    println!("calls offered         {}", blocking.weight());
    println!("calls blocked         {}", blocking.total());
    println!("blocking probability  {blocking} (95% confidence)");
    println!("Erlang B              {:.7}", erlang_b(load, TRUNKS)?);
    results.warnings().iter().for_each(|warning| println!("WARNING: {warning}"));

    // Here each run is as long as the model needs.
    let target = Sizing::new(Experiment::new(42)).at_most("blocking", 0.01);
    let trunks = target.least(1..=100, |trunks| move |env| exchange_of(env, trunks))?;
    println!("\ntrunks to block 1%    {trunks}");
    println!("by Erlang B           {}", erlang_b_servers(load, 0.01)?);

    if let Some(path) = std::env::args_os().nth(1) {
        let mut sim = Simulation::new(42);
        let recording = Recording::new(&sim.env()).named("17 calls per unit time on 25 trunks");
        let _measures = exchange(sim.env());
        sim.run_until(20.0);
        recording.save_timeline(path)?;
    }
    Ok(())
}
