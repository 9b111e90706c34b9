//! Breakdowns and preemption: machines fail, and the one repairer drops other work to mend them.
//!
//! It shows an interrupt that breaks into a machine's work, and a request that preempts.
//! Given a path, it writes the timeline of the first day there.
//!
//! ```text
//! ┌──────┐ interrupt ┌─────────┐ preempts ┌──────────┐      ┌────────┐
//! │ wear ├──────────►│ machine ├─────────►│ repairer │◄─────┤ chores │
//! └──────┘   (×6)    └─────────┘          └──────────┘      └────────┘
//! ```

use simwait::prelude::*;

// Times are minutes.
const MACHINES: usize = 6;
const PART: f64 = 12.0;
const MEAN_UPTIME: f64 = 400.0;
const MEAN_REPAIR: f64 = 40.0;
const CHORE: f64 = 25.0;

/// What the shop has got done.
#[derive(Clone, Copy, Debug, Default)]
pub struct Output {
    /// Parts finished.
    pub parts: u32,
    /// Machines mended.
    pub repairs: u32,
    /// Chores finished between repairs.
    pub chores: u32,
}

struct Breakdown;

async fn wear(env: Env, machine: ProcessRef) {
    env.timeout(env.rng("uptime").exp_mean(MEAN_UPTIME)).await;
    machine.interrupt(Breakdown);
}

async fn machine(env: Env, repairer: Resource, output: State<Output>) {
    let me = env.current_process().expect("a machine is a process");
    env.spawn(wear(env.clone(), me.clone()));
    loop {
        let mut due = env.now() + PART;
        while env.interruptible(env.timeout_at(due)).await.is_err() {
            let left = due - env.now();
            let _repairer = repairer.request().priority(0).preempt().await;
            env.timeout(env.rng("repair").exp_mean(MEAN_REPAIR)).await;
            output.update(|output| output.repairs += 1);
            env.spawn(wear(env.clone(), me.clone()));
            due = env.now() + left;
        }
        output.update(|output| output.parts += 1);
    }
}

async fn chores(repairer: Resource, output: State<Output>) {
    loop {
        let mut left = CHORE;
        while let Err(preempted) = repairer.request().priority(1).await.hold(left).await {
            left = preempted.remaining();
        }
        output.update(|output| output.chores += 1);
    }
}

/// Runs the shop for `minutes`.
pub fn simulate(mut sim: Simulation, minutes: f64) -> Output {
    let env = sim.env();
    let repairer = Resource::new(&env, 1).named("repairer");
    let output = State::new(&env, Output::default()).named("the output");
    for _ in 0..MACHINES {
        env.spawn(machine(env.clone(), repairer.clone(), output.clone()));
    }
    env.spawn(chores(repairer, output.clone()));
    sim.run_until(minutes);
    output.get()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let minutes = 4.0 * 7.0 * 24.0 * 60.0;
    let sim = Simulation::new(42);
    let recording =
        Recording::new(&sim.env()).between(0.0, 1440.0).named("A machine shop").time_unit("min");
    let Output { parts, repairs, chores } = simulate(sim, minutes);
    let possible = MACHINES as f64 * minutes / PART;
    println!("In four weeks:");
    println!(
        "parts made   {parts} ({:.1}% of the most possible)",
        100.0 * f64::from(parts) / possible
    );
    println!("repairs      {repairs}");
    println!("chores done  {chores}");

    if let Some(path) = std::env::args_os().nth(1) {
        recording.save_timeline(path)?;
    }
    Ok(())
}
