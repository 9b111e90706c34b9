//! Six packets come at once to a bucket of two tokens, which gains one every two seconds.
//!
//! It shows a token bucket as a shaper, with a peak rate, and as a policer.
//! Given a path, it draws the departures under their envelope there.
//!
//! ```text
//!            tokens ●●
//!                   ▼
//! ■■■■■■ ──► ▯▯▯▯ ──┴─► ■■ · ■ · ■ · ■ · ■ ──► sink
//! ```

use simwait::ModelError;
use simwait::net::*;
use simwait::prelude::*;
use simwait::report::Chart;

pub fn buckets() -> [(&'static str, TokenBucket); 3] {
    let bucket = TokenBucket::in_packets(0.5, 2);
    [
        ("shaper", bucket.limit(Packets(4))),
        ("peak of 2 a second", bucket.peak_in_packets(2.0)),
        ("policer", bucket.policer()),
    ]
}

/// When the packets leave, and how many are dropped.
pub fn burst(bucket: TokenBucket) -> Result<(Vec<f64>, u64), ModelError> {
    let mut sim = Simulation::new(42);
    let net = Net::new(&sim.env());
    let source = net.add("source", Source::recorded([(0.0, Size::bytes(100.0)); 6]));
    let sink = net.add("sink", Sink::new().keep_records());
    source.to(&net.add("bucket", bucket)).to(&sink);
    net.check()?;
    sim.run();
    Ok((sink.records().iter().map(PacketRecord::ended_at).collect(), net.accounts().dropped()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!("Six packets at 0. By time t, no more than 2 + t/2 may have left.");
    let mut chart =
        Chart::new("A burst of six through a token bucket").axes("time (s)", "packets let through");
    for (name, bucket) in buckets() {
        let (times, dropped) = burst(bucket)?;
        println!("{name:<18}  they leave at {times:?}, with {dropped} dropped");
        let (end, counts) = ((10.0, times.len() as f64), (1..).map(f64::from));
        chart = chart.level(name, times.into_iter().zip(counts).chain([end]));
    }

    if let Some(path) = std::env::args_os().nth(1) {
        chart.theory("2 + t/2", |time| 2.0 + time / 2.0).save(path)?;
    }
    Ok(())
}
