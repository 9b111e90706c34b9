//! Two clocks: the smallest simulation there is.
//!
//! It shows processes, timeouts, and who goes first when two are due at once.
//! Given a path, it writes the timeline there.
//!
//! ```text
//! fast  ●────●────●────●────┤
//! slow  ●─────────●─────────┤
//!       0   0.5   1   1.5   2
//! ```

use simwait::prelude::*;

async fn clock(env: Env, name: &str, tick: f64, log: Store<String>) {
    loop {
        log.put(format!("{name} {}", env.now())).await;
        env.timeout(tick).await;
    }
}

/// What the clocks say until time 2.
pub fn ticks(mut sim: Simulation) -> Vec<String> {
    let (env, log) = (sim.env(), Store::new(&sim.env()).named("log"));
    env.spawn(clock(env.clone(), "fast", 0.5, log.clone())).named("fast");
    env.spawn(clock(env.clone(), "slow", 1.0, log.clone())).named("slow");
    sim.run_until(2.0);
    log.items()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let sim = Simulation::new(42);
    let recording = Recording::new(&sim.env()).named("Two clocks");
    println!("{}", ticks(sim).join("\n"));
    println!("\nAt 1, slow goes first: it set its timer at 0, and fast only at 0.5.");

    if let Some(path) = std::env::args_os().nth(1) {
        recording.save_timeline(path)?;
    }
    Ok(())
}
