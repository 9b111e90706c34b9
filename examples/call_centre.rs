//! A call centre's day, hour by hour: the model of SSJ's tutorial, by L'Ecuyer and others.
//!
//! The calls and the agents change each hour, and some days are busier than others. A caller who
//! must wait hangs up at once, or when patience runs out. Times are in seconds. Given a path, it
//! draws the share of the calls that wait under 20 s.

use std::error::Error;

use simwait::prelude::*;
use simwait::report::Chart;

pub const HOUR: f64 = 3600.0;
pub const AGENTS: [usize; 13] = [4, 6, 8, 8, 8, 7, 8, 8, 6, 6, 4, 4, 4];
pub const CALLS: [f64; 13] =
    [100.0, 150.0, 150.0, 180.0, 200.0, 150.0, 150.0, 150.0, 120.0, 100.0, 80.0, 70.0, 60.0];

async fn call(env: Env, agents: Resource, visits: Visits, talk: f64, patience: f64) {
    let visit = visits.begin();
    let agent = env.within(patience, agents.request()).await;
    visit.add("wait", visit.elapsed());
    visit.count("under_20_s", visit.elapsed() < 20.0);
    visit.count("lost", agent.is_err());
    if agent.is_ok() {
        env.timeout(talk).await;
    }
}

async fn callers(env: Env, agents: Resource, visits: Visits, busyness: f64) {
    let mut rng = env.rng("callers");
    for (hour, calls) in (1..).zip(CALLS) {
        let rate = busyness * calls / HOUR;
        // A Poisson process has no memory, so a gap that the hour cuts short may be dropped.
        while env
            .within(f64::from(hour) * HOUR - env.now(), env.timeout(rng.exp_rate(rate)))
            .await
            .is_ok()
        {
            let patience = if rng.random_bool(0.1) { 0.0 } else { rng.exp_mean(1000.0) };
            env.spawn(call(
                env.clone(),
                agents.clone(),
                visits.clone(),
                rng.exp_mean(100.0),
                patience,
            ));
        }
    }
}

pub fn day(env: Env) -> Result<impl Fn() -> Measures, Box<dyn Error>> {
    // The last agents stay until all are served.
    let hours = [HOUR; 12].into_iter().chain([f64::INFINITY]);
    let agents = Resource::new(&env, 0).with_shifts(Shifts::new(hours.zip(AGENTS))?);
    let (visits, busyness) =
        (Visits::new(&env), env.rng("busyness").sample(Dist::gamma(400.0, 1.0)?));
    env.spawn(callers(env.clone(), agents.clone(), visits.clone(), busyness));
    Ok(move || {
        Measures::new().with_visits(&visits).with("utilization", agents.stats().utilization())
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(1).replications(1000);
    println!("The whole day\n{}\n", experiment.clone().terminating().run(day)?);
    let hours = experiment.by_period(HOUR, CALLS.len(), day)?;
    println!("By the hour of the call\n{}", hours.table("wait"));

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("Calls that wait under 20 s")
            .axes("time since opening (s)", "share of the hour's calls")
            .periods("simulated, with 95% band", &hours, "under_20_s")
            .save(path)?;
    }
    Ok(())
}
