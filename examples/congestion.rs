//! Flows that add slowly and halve on loss share one bottleneck.
//!
//! It shows the sawtooth, how it leads to fairness, and what RED does to loss and delay.
//! Given a path, it draws the sawtooth there.
//!
//! ```text
//! senders ──► ▯▯▯… 2 Mbit/s ──► 20 ms ──► receiver
//!    ▲                                       │
//!    └───────────── 20 ms ◄── acknowledgements
//! ```

use std::error::Error;

use simwait::experiment::{Comparison, ExperimentError};
use simwait::net::*;
use simwait::prelude::*;
use simwait::report::Chart;
use simwait::theory::jain_index;

/// The path holds 10 packets, and the port up to 40 more.
fn bottleneck() -> Port {
    Port::new(Rate::megabits_per_second(2.0)).limit(Packets(40))
}

/// A sender for each of the first `windows`.
fn dumbbell(env: &Env, port: Port, windows: &[f64]) -> (Vec<Part<Sender>>, Part<Port>) {
    let net = Net::new(env);
    let (port, acks) = (net.add("port", port), net.add("acks", Router::new()));
    let [out, back] = ["out", "back"].map(|name| net.add(name, Link::new(0.02)));
    port.to(&out).to(&net.add("receiver", Receiver::new())).to(&back).to(&acks);

    let mut starts = env.rng("starts");
    let sender = |(number, &window)| {
        let sender = Sender::aimd(Size::bytes(1000.0), Aimd::new().initial_window(window));
        let sender =
            net.add(format!("sender {number}"), sender.start(0.1 * starts.random::<f64>()));
        // Without some jitter the senders lock into a pattern, and the same one always loses.
        let jitter = Processor::new(|rng: &mut RandomStream| rng.random_range(0.0..0.004));
        sender.to(&net.add(format!("host {number}"), jitter)).to(&port);
        acks.route_destination(&sender, &sender);
        sender
    };
    (windows.iter().enumerate().map(sender).collect(), port)
}

/// Two flows' windows every half second, from a most unfair start.
pub fn sawtooth(seconds: u32) -> Vec<[f64; 2]> {
    let mut sim = Simulation::new(42);
    let (senders, _) = dumbbell(&sim.env(), bottleneck(), &[36.0, 1.0]);
    let windows = |step| {
        sim.run_until(0.5 * f64::from(step));
        [0, 1].map(|flow| senders[flow].stats().window().value())
    };
    (1..=2 * seconds).map(windows).collect()
}

/// Jain's index of those flows' goodputs up to a time.
pub fn fairness(until: f64) -> Result<f64, Box<dyn Error>> {
    let mut sim = Simulation::new(42);
    let (senders, _) = dumbbell(&sim.env(), bottleneck(), &[36.0, 1.0]);
    sim.run_until(until);
    Ok(jain_index(&[0, 1].map(|flow| senders[flow].stats().goodput().as_bits_per_second()))?)
}

/// Four flows through tail drop, and through RED.
pub fn tail_drop_and_red(experiment: &Experiment) -> Result<Comparison, ExperimentError> {
    let model = |port: fn() -> Port| {
        move |env: Env| {
            let (_, port) = dumbbell(&env, port(), &[1.0; 4]);
            move || port.stats().measures()
        }
    };
    let red = || bottleneck().red(Red::new(Packets(5), Packets(15), 0.1));
    experiment.clone().warm_up(20.0).duration(50.0).compare(model(bottleneck), model(red))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("Windows of two flows, a and b\ntime");
    for (step, [a, b]) in sawtooth(20).into_iter().enumerate() {
        let mut line = [' '; 60];
        (line[a as usize], line[b as usize]) =
            ('a', if a as usize == b as usize { '*' } else { 'b' });
        println!("{:>4.1} |{}", 0.5 * (step + 1) as f64, String::from_iter(line).trim_end());
    }
    println!("\nJain's index tends to 1");
    for until in [1.0, 10.0, 100.0, 1000.0] {
        println!("up to {until:>4} s  {:.4}", fairness(until)?);
    }
    println!(
        "\nTail drop (first) against RED (second)\n{}",
        tail_drop_and_red(&Experiment::new(42))?
    );

    if let Some(path) = std::env::args_os().nth(1) {
        let windows = sawtooth(30);
        let flow = |flow: usize| {
            (1..).zip(&windows).map(move |(n, both)| (0.5 * f64::from(n), both[flow]))
        };
        Chart::new("Additive increase, multiplicative decrease")
            .axes("time (s)", "window (packets)")
            .line("flow a", flow(0))
            .line("flow b", flow(1))
            .save(path)?;
    }
    Ok(())
}
