//! Measuring a path: one-way delay, loss, round trip, connectivity and bulk throughput.
//!
//! It shows the four causes of delay, a probe with its echo, and a link that goes down.
//!
//! ```text
//! near ──► 0.1 ms ──► ▯▯▯… 10 Mbit/s ──► 5 ms ──► far
//!  ▲                                               │
//!  └───────────────────── 5 ms ◄───────────────────┘
//! ```

use std::error::Error;

use simwait::ModelError;
use simwait::experiment::Results;
use simwait::net::*;
use simwait::prelude::*;

const RATE: Rate = Rate::megabits_per_second(10.0);
/// It takes 1 ms to send.
const SIZE: Size = Size::bytes(1250.0);

/// Wires the way out, and gives its link.
fn path<N, F>(net: &Net, near: &Part<N>, far: &Part<F>, loss: f64) -> Part<Link> {
    let link = net.add("link", Link::new(0.005).loss(loss));
    let (switch, port) =
        (net.add("switch", Processor::new(0.0001)), net.add("port", Port::new(RATE)));
    near.to(&switch).to(&port).to(&link).to(far);
    link
}

/// Poisson traffic at half load makes the port an M/D/1 queue, with a mean wait of 0.5 ms.
pub fn one_way(experiment: &Experiment) -> Result<Results, Box<dyn Error>> {
    let gaps = Dist::exp_rate(500.0)?;
    Ok(experiment.run(|env: Env| {
        let net = Net::new(&env);
        let sink = net.add("sink", Sink::new());
        path(&net, &net.add("source", Source::new(gaps.clone(), SIZE)), &sink, 0.01);
        move || {
            let stats = sink.stats();
            let split = stats.total().mean_split();
            (stats
                .total()
                .measures()
                .with_theory_for("loss", 0.01)
                .with_theory_for("mean_delay", 0.0066))
            .with("processing", split.processing())
            .with_theory(0.0001)
            .with("queueing", split.queueing())
            .with_theory(0.0005)
            .with("transmission", split.transmission())
            .with_theory(0.001)
            .with("propagation", split.propagation())
            .with_theory(0.005)
        }
    })?)
}

/// A probe every second for 100 s. The link is down for 20 of them.
pub fn ping() -> Result<ProbeStats, ModelError> {
    let mut sim = Simulation::new(42);
    let net = Net::new(&sim.env());
    let probe = net.add("probe", Probe::new(1.0, SIZE, 0.5).count(100));
    let echo = net.add("echo", Echo::new());
    let link = path(&net, &probe, &echo, 0.0);
    echo.to(&net.add("back", Link::new(0.005))).to(&probe);
    net.check()?;
    sim.run_until(40.5);
    link.take_down();
    sim.run_until(60.5);
    link.bring_up();
    sim.run();
    Ok(probe.stats())
}

/// The throughput of 10,000 packets under a window.
pub fn bulk(window: usize) -> Result<Rate, ModelError> {
    let mut sim = Simulation::new(42);
    let net = Net::new(&sim.env());
    let sender = net.add("sender", Sender::go_back_n(SIZE, window, 1.0).count(10_000));
    let receiver = net.add("receiver", Receiver::new());
    path(&net, &sender, &receiver, 0.0);
    receiver.to(&net.add("back", Link::new(0.005))).to(&sender);
    net.check()?;
    sim.run();
    Ok(sender.stats().goodput())
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("One way, at half load, in seconds\n{}\n", one_way(&Experiment::new(42))?);
    let ping = ping()?;
    println!("Round trip {:.1} ms (theory 11.1)", ping.round_trip().mean().unwrap_or(0.0) * 1e3);
    println!("Connectivity {} (theory 0.8)\n", ping.connectivity());
    println!("Bulk throughput: a window each round trip, up to the link's rate");
    for window in [1, 4, 8, 16] {
        let theory = (window as f64 * SIZE.as_bits() / 0.0111).min(RATE.as_bits_per_second());
        println!(
            "window {window:<2}  {:<14}  (theory {})",
            bulk(window)?,
            Rate::bits_per_second(theory)
        );
    }
    Ok(())
}
