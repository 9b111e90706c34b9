//! Six packets come at once, and a leaky bucket lets one go every two seconds.
//!
//! It shows smoothing, and what the room in the bucket costs and saves.
//! Given a path, it draws the departures under their envelope there.
//!
//! ```text
//! ■■■■■■ ──► ▯▯▯▯ ──► ■ · ■ · ■ · ■ · ■ ──► sink
//! ```

use simwait::ModelError;
use simwait::net::*;
use simwait::prelude::*;
use simwait::report::Chart;

/// When the packets leave, and how many are dropped.
pub fn burst(room: usize) -> Result<(Vec<f64>, u64), ModelError> {
    let mut sim = Simulation::new(42);
    let net = Net::new(&sim.env());
    let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 6]));
    let bucket = net.add("bucket", LeakyBucket::in_packets(0.5).limit(Packets(room)));
    let sink = net.add("sink", Sink::new().keep_records());
    source.to(&bucket).to(&sink);
    net.check()?;
    sim.run();
    Ok((sink.records().iter().map(PacketRecord::ended_at).collect(), bucket.stats().dropped()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("Six packets at 0. The first needs no room; the rest leave 2 s apart, if they fit.");
    let mut chart =
        Chart::new("A burst of six through a leaky bucket").axes("time (s)", "packets let through");
    for room in [4, 2] {
        let (times, dropped) = burst(room)?;
        println!("room for {room}: they leave at {times:?}, with {dropped} dropped");
        let steps = (1..).zip(&times).map(|(count, &time)| (time, f64::from(count)));
        chart = chart.level(format!("room for {room}"), steps.chain([(10.0, times.len() as f64)]));
    }

    if let Some(path) = std::env::args_os().nth(1) {
        chart.theory("1 + t/2", |time| 1.0 + time / 2.0).save(path)?;
    }
    Ok(())
}
