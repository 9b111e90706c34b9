//! Customers with habits: they come in batches or at rush hour, balk, renege and change lines.
//!
//! It shows the options of a ready queue. Theory appears wherever a formula holds.
//! Given a path, it draws the queue through the rush hours there.
//!
//! ```text
//!          ┌──► ▯▯▯ ──► server
//! ──► ? ───┤     ↕ jockeying
//!     │    └──► ▯▯▯ ──► server
//!   balking      └──► reneging
//! ```

use std::error::Error;

use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::Queue;
use simwait::report::Chart;

/// Each habit, on servers of rate 1.
pub fn habits() -> Result<[(&'static str, Queue); 7], Box<dyn Error>> {
    let queue =
        |notation| Queue::kendall(notation).service_rate(1.0).measuring([MeanInSystem, MeanWait]);
    let batches = Arrivals::poisson(0.2)?.in_batches(Dist::geometric(1.0 / 3.0)?)?;
    let rush_hour = Arrivals::cycle([(45.0, 0.4), (15.0, 1.2)])?;
    let balking = queue("M/M/1").arrival_rate(1.5).balking(|n| n as f64 / 4.0);
    let reneging = queue("M/M/10").arrival_rate(12.0).patience(Dist::exp_mean(2.0)?);
    let hurrying = |n| if n > 3 { 2.0 } else { 1.0 };
    Ok([
        ("Batches of 3 on average, at load 0.6", queue("M/M/1").arrivals(batches).build()?),
        ("A rush in every hour, at load 0.6 overall", queue("M/M/1").arrivals(rush_hour).build()?),
        ("Balking with chance n/4", balking.measuring([Balking, MeanInSystem, MeanWait]).build()?),
        (
            "Reneging after 2 on average (Erlang A)",
            reneging.measuring([Abandonment, MeanWait]).build()?,
        ),
        (
            "Two lines: join the shorter, and stay",
            queue("M/M/2").arrival_rate(1.5).separate_lines().build()?,
        ),
        (
            "Two lines with jockeying, as good as one",
            queue("M/M/2").arrival_rate(1.5).jockeying().build()?,
        ),
        (
            "A server twice as fast with over 3 inside",
            queue("M/M/1").arrival_rate(1.2).speed(hurrying).build()?,
        ),
    ])
}

fn main() -> Result<(), Box<dyn Error>> {
    for (title, queue) in habits()? {
        println!("{title}\n{}\n", Experiment::new(42).run(queue)?);
    }

    if let Some(path) = std::env::args_os().nth(1) {
        let mut sim = Simulation::new(42);
        let recording = Recording::new(&sim.env());
        let [_, (title, rush_hour), ..] = habits()?;
        rush_hour.start(&sim.env());
        sim.run_until(360.0);
        Chart::new(title)
            .axes("time (min)", "customers")
            .level("waiting", recording.queue_len("servers").unwrap_or_default())
            .save(path)?;
    }
    Ok(())
}
