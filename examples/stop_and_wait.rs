//! Stop-and-wait on a long, lossy link, and how a window mends it.
//!
//! It shows a feedback loop, and senders that send again.
//!
//! ```text
//! sender ──► 1 Mbit/s ──► 10 ms, loses 10% ──► receiver
//!    ▲                                            │
//!    └─────────────────── 10 ms ◄── acknowledgements
//! ```

use std::error::Error;

use simwait::experiment::Results;
use simwait::net::*;
use simwait::prelude::*;
use simwait::theory::stop_and_wait_throughput;

const RATE: Rate = Rate::megabits_per_second(1.0);
const SIZE: Size = Size::bytes(1250.0);
const ROUND_TRIP: f64 = 0.02;
const SUCCESS: f64 = 0.9;

/// A window of 1 is stop-and-wait.
pub fn transfer(experiment: &Experiment, window: usize) -> Result<Results, Box<dyn Error>> {
    let exact = stop_and_wait_throughput(
        SIZE.as_bits(),
        RATE.as_bits_per_second(),
        ROUND_TRIP,
        1.0 - SUCCESS,
    )?;
    Ok(experiment.run(|env: Env| {
        let net = Net::new(&env);
        let sender = net.add("sender", Sender::go_back_n(SIZE, window, SIZE / RATE + ROUND_TRIP));
        sender
            .to(&net.add("port", Port::new(RATE)))
            .to(&net.add("out", Link::new(ROUND_TRIP / 2.0).loss(1.0 - SUCCESS)))
            .to(&net.add("receiver", Receiver::new()))
            .to(&net.add("back", Link::new(ROUND_TRIP / 2.0)))
            .to(&sender);
        move || match (sender.stats().measures(), window) {
            (run, 1) => {
                run.with_theory_for("goodput_bps", exact).with_theory_for("resent", 1.0 - SUCCESS)
            }
            (run, _) => run,
        }
    })?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let experiment = Experiment::new(42).warm_up(1.0).duration(300.0);
    println!("Stop-and-wait: pL / (RTT + L/C)\n{}\n", transfer(&experiment, 1)?);
    println!("Go-back-3, which keeps the link busy\n{}", transfer(&experiment, 3)?);
    Ok(())
}
