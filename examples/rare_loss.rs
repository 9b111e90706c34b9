//! One loss in a trillion, which no plain run would live to see.
//!
//! A buffer overflows by a run of bad luck, and each step of that run is not rare at all. So keep the
//! runs that got part of the way, and let several *branches* go on from each with fresh luck. If a fifth
//! get from each level to the next, 17 levels come to 10⁻¹², and each is easy to measure. That is
//! *splitting*.
//! Given a path, it draws loss against the buffer there.
//!
//! ```text
//! packets inside
//!   9 ┤                 ╱╲╱     a fifth of the branches get here
//!   6 ┤       ╱╲  ╱─●──<─╲      branch again
//!   3 ┤ ╱╲╱●─<──╲╱   ╲           branch here
//!   0 ┼╱──────╲───────╲────►    a run that empties is over
//! ```

use std::error::Error;

use simwait::prelude::*;
use simwait::report::Chart;
use simwait::scenario::{Parameter::*, Scenario};

const LOAD: f64 = 0.5;

async fn packet(env: Env, link: Resource) {
    let _sending = link.request().await;
    env.timeout(1.0).await;
}

/// One busy period of a link that takes 1 to send a packet. Its level is the packets inside.
pub fn busy_period(env: Env) -> impl FnMut() -> Option<f64> {
    let link = Resource::new(&env, 1);
    let line = link.clone();
    env.clone().spawn(async move {
        let mut gaps = env.rng("gaps");
        loop {
            env.spawn(packet(env.clone(), line.clone()));
            env.timeout(gaps.exp_rate(LOAD)).await;
        }
    });
    move || Some((link.in_use() + link.queue_len()) as f64).filter(|&inside| inside > 0.0)
}

fn main() -> Result<(), Box<dyn Error>> {
    // In a model of your own, say how near the event is.
    println!("The chance that a busy period fills a buffer of 12");
    println!("{}\n", Experiment::new(42).rare_event(12.0, busy_period)?);

    // A ready port splits by itself, once plain runs see too little.
    let port =
        Scenario::switch().with(Rate, "8kbit/s")?.with(Sizes, "1kB")?.with(ArrivalRate, LOAD)?;
    let sweep = port.with(Effort, 0.1)?.sweep(Buffer, "2packets:22packets:2")?;
    println!("{sweep}");

    if let Some(path) = std::env::args_os().nth(1) {
        let buffers = (2..=22).step_by(2).map(f64::from);
        let points: Vec<_> = buffers.zip(sweep.points().iter().map(|(_, answer)| answer)).collect();
        let by = |is_split: bool| {
            let ours = points
                .iter()
                .filter(move |(_, it)| is_split == it.notes().concat().contains("splitting"));
            ours.filter_map(|(buffer, it)| Some((*buffer, it.estimate("loss")?)))
        };
        Chart::new("Loss of a port at load 0.5")
            .axes("buffer (packets)", "loss (share of packets)")
            .log_y()
            .estimates("plain runs", by(false))
            .estimates("splitting", by(true))
            .save(path)?;
    }
    Ok(())
}
