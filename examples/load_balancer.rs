//! A load balancer before four small servers: how much does its policy matter?
//!
//! It shows a bounded queue, and a sweep over designs. Only the random policy has a formula: it
//! splits a Poisson stream into four, so each server is an M/M/1/3.
//! Given a path, it draws the policies side by side there.
//!
//! ```text
//!              ┌──────────┐──► ▯▯ server
//! requests ──► │ balancer │──► ▯▯ server    (×4, with room for two to wait at each)
//!              └──────────┘──► refused, if the chosen server is full
//! ```

use simwait::experiment::{ExperimentError, Sweep};
use simwait::prelude::*;
use simwait::report::Chart;
use simwait::stats::Theory;
use simwait::theory::mmck;

const SERVERS: usize = 4;
const WAITING_ROOM: usize = 2;
const ARRIVAL_RATE: f64 = 3.2;

/// How the balancer picks a server.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Policy {
    /// Any, by chance.
    Random,
    /// Each in turn.
    RoundRobin,
    /// The one with the fewest requests.
    LeastLoaded,
}

async fn request(env: Env, server: Resource, work: f64) {
    if let Ok(_server) = server.request().max_queue(WAITING_ROOM).await {
        env.timeout(work).await;
    }
}

async fn balancer(env: Env, servers: [Resource; SERVERS], policy: Policy) {
    for turn in 0.. {
        env.timeout(env.rng("arrivals").exp_rate(ARRIVAL_RATE)).await;
        let server = match policy {
            Policy::Random => &servers[env.rng("choice").random_range(0..SERVERS)],
            Policy::RoundRobin => &servers[turn % SERVERS],
            Policy::LeastLoaded => {
                servers.iter().min_by_key(|s| s.in_use() + s.queue_len()).unwrap()
            }
        };
        env.spawn(request(env.clone(), server.clone(), env.rng("work").exp_mean(1.0)));
    }
}

fn farm(env: Env, policy: Policy) -> impl Fn() -> Measures {
    let servers = [1; SERVERS].map(|one| Resource::new(&env, one));
    env.spawn(balancer(env.clone(), servers.clone(), policy));
    let alone = mmck(ARRIVAL_RATE / SERVERS as f64, 1.0, 1, 1 + WAITING_ROOM).ok();
    let theory =
        alone.filter(|_| policy == Policy::Random).map(|queue| Theory::Exact(queue.blocking()));
    move || {
        let refused = servers.iter().map(|server| server.stats().refused()).sum();
        let served: u64 = servers.iter().map(|server| server.stats().served()).sum();
        Measures::new()
            .with_share("blocking", refused, refused + served)
            .with_optional_theory(theory)
    }
}

/// The blocking under each policy.
pub fn policies(experiment: &Experiment) -> Result<Sweep<Policy>, ExperimentError> {
    let policies = [Policy::Random, Policy::RoundRobin, Policy::LeastLoaded];
    experiment.sweep(policies, |&policy| move |env| farm(env, policy))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sweep = policies(&Experiment::new(42))?;
    println!("{}", sweep.table("policy", "blocking"));

    if let Some(path) = std::env::args_os().nth(1) {
        Chart::new("Four servers behind a balancer")
            .axes("policy", "refused (share of requests)")
            .sweep("simulated", &sweep, "blocking")
            .save(path)?;
    }
    Ok(())
}
