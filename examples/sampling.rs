//! A hundred sources in step fill a port in an instant. How full is it on average?
//!
//! It shows that samples taken in step with the traffic mislead, and Poisson samples do not.
//! Given a path, it draws the port's queue there.
//!
//! ```text
//! 100 × (1250 B every 2 ms) ──► ▯▯▯… 1 Gbit/s ──► sink
//!                                ▲ monitors
//! ```

use simwait::ModelError;
use simwait::net::*;
use simwait::prelude::*;
use simwait::report::Chart;

pub struct Sampled {
    pub port: BufferStats,
    pub longest_delay: f64,
    pub periodic: Tally,
    pub poisson: Tally,
}

pub fn in_step(mut sim: Simulation) -> Result<Sampled, ModelError> {
    let net = Net::new(&sim.env());
    let port = net.add("port", Port::new(Rate::megabits_per_second(1000.0)));
    let sink = net.add("sink", Sink::new());
    for number in 0..100 {
        net.add(format!("source {number}"), Source::new(0.002, Size::bytes(1250.0))).to(&port);
    }
    port.to(&sink);
    let periodic = net.add("periodic", Monitor::periodic(&port, 0.002));
    let poisson = net.add("poisson", Monitor::poisson(&port, 500.0));
    net.check()?;

    // Measure whole periods only.
    sim.run_until(0.0035);
    sim.env().reset_stats();
    sim.run_until(10.0035);
    Ok(Sampled {
        port: port.stats(),
        longest_delay: sink.stats().total().delay().max().unwrap_or(0.0),
        periodic: periodic.packets(),
        poisson: poisson.packets(),
    })
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sim = Simulation::new(42);
    let recording = Recording::new(&sim.env()).between(0.0, 0.0098);
    let Sampled { port, longest_delay, periodic, poisson } = in_step(sim)?;
    println!("The port fills to {} packets in each period.", port.max_packets());
    println!("The longest delay is {:.3} ms (theory 1).\n", longest_delay * 1e3);
    println!("Mean packets in the port (theory 25.25)");
    println!("over all time      {:.2}", port.mean_packets());
    for (way, samples) in [("every 2 ms", periodic), ("at Poisson times", poisson)] {
        println!("{way:<17}  {:.2}, of {} samples", samples.mean().unwrap_or(0.0), samples.count());
    }

    if let Some(path) = std::env::args_os().nth(1) {
        let packets = recording.level("packets in port").unwrap_or_default();
        let instants = [2.0, 4.0, 6.0, 8.0].map(|time| (time, periodic.mean().unwrap_or(0.0)));
        Chart::new("Samples in step with the traffic")
            .axes("time (ms)", "occupancy (packets)")
            .level("occupancy", packets.into_iter().map(|(time, packets)| (time * 1e3, packets)))
            .marks("a sample every 2 ms", instants)
            .theory("the true mean", |_| 25.25)
            .save(path)?;
    }
    Ok(())
}
