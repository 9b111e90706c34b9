//! Two sources and a sink: the smallest packet network.
//!
//! It shows how parts are added and wired, and what a sink measures.
//!
//! ```text
//! a packet every 1.5 s ──┐
//!                        ├──► sink
//! a packet every 2 s ────┘
//! ```

use std::error::Error;

use simwait::net::*;
use simwait::prelude::*;

pub fn two_sources() -> Result<Part<Sink>, Box<dyn Error>> {
    let mut sim = Simulation::new(42);
    let net = Net::new(&sim.env());
    let sizes = Sizes::bytes(Dist::exp_mean(100.0)?);
    let sink = net.add("sink", Sink::new().keep_records());
    net.add("first", Source::new(1.5, sizes.clone())).to(&sink);
    net.add("second", Source::new(2.0, sizes)).to(&sink);
    net.check()?;
    sim.run_until(20.0);
    Ok(sink)
}

fn main() -> Result<(), Box<dyn Error>> {
    let sink = two_sources()?;
    println!("time  flow  bytes");
    for record in sink.records() {
        let packet = record.packet();
        println!("{:<4}  {:<4}  {:.0}", record.ended_at(), packet.flow(), packet.size().as_bytes());
    }
    println!("\n{}", sink.stats());
    println!("\nThe first packet comes one gap after the start, so 13 and 9 come before 20.");
    Ok(())
}
