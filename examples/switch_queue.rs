//! A switch port that is offered more than it can send, and one that is an M/M/1/K queue.
//!
//! It shows a port's limit, the accounts of a net, and a net as an experiment's model.
//! Given a path, it draws the first port's queue and its drops there.
//!
//! ```text
//! source ──► ▯▯▯ port ──► sink
//!             └─► dropped when full
//! ```

use std::error::Error;

use simwait::ModelError;
use simwait::experiment::Results;
use simwait::net::*;
use simwait::prelude::*;
use simwait::recording::EntryKind;
use simwait::report::Chart;
use simwait::theory::mmck;

/// 100 B every 1.5 s into 200 bit/s, with room for 300 B. Each packet takes 4 s to send.
pub fn overloaded(mut sim: Simulation) -> Result<(Vec<PacketRecord>, Accounts), ModelError> {
    let net = Net::new(&sim.env());
    let source = net.add("source", Source::new(1.5, Size::bytes(100.0)));
    let port = net.add("port", Port::new(Rate::bits_per_second(200.0)).limit(Size::bytes(300.0)));
    let sink = net.add("sink", Sink::new().keep_records());
    source.to(&port).to(&sink);
    net.check()?;
    sim.run_until(20.0);
    Ok((sink.records(), net.accounts()))
}

/// 100 packets a second, of 1000 B on average, into 1 Mbit/s with room for 10.
pub fn poisson(experiment: &Experiment) -> Result<Results, Box<dyn Error>> {
    let (gaps, sizes) = (Dist::exp_rate(100.0)?, Sizes::bytes(Dist::exp_mean(1000.0)?));
    let exact = &mmck(100.0, 125.0, 1, 10)?;
    Ok(experiment.run(|env: Env| {
        let net = Net::new(&env);
        let source = net.add("source", Source::new(gaps.clone(), sizes.clone()));
        let port = net.add("port", Port::new(Rate::megabits_per_second(1.0)).limit(Packets(10)));
        source.to(&port).to(&net.add("sink", Sink::new()));
        move || {
            (port.stats().measures())
                .with_theory_for("loss", exact.blocking())
                .with_theory_for("utilization", exact.utilization())
                .with_theory_for("mean_packets", exact.mean_in_system())
                .with_theory_for("mean_delay", exact.mean_sojourn())
        }
    })?)
}

fn main() -> Result<(), Box<dyn Error>> {
    let sim = Simulation::new(42);
    let recording = Recording::new(&sim.env());
    let (records, accounts) = overloaded(sim)?;
    println!("100 B every 1.5 s into 200 bit/s, with room for 300 B\npacket  sent  arrived  delay");
    for record in records {
        let (number, sent) = (record.packet().sequence(), record.packet().created_at());
        println!("{number:<6}  {sent:<4}  {:<7}  {}", record.ended_at(), record.delay());
    }
    println!("{accounts}\n");
    println!("Poisson packets of exponential size at load 0.8, with room for 10: M/M/1/K");
    println!("{}", poisson(&Experiment::new(42))?);

    if let Some(path) = std::env::args_os().nth(1) {
        let drops =
            recording.entries().into_iter().filter(|entry| entry.kind() == EntryKind::Refused);
        Chart::new("100 B every 1.5 s into 200 bit/s")
            .axes("time (s)", "occupancy (packets)")
            .level("occupancy", recording.level("packets in port").unwrap_or_default())
            .marks("a packet is dropped", drops.map(|drop| (drop.time(), 3.0)))
            .save(path)?;
    }
    Ok(())
}
