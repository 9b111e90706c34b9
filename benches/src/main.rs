//! Runs simwait and its peers on the same random draws, and prints Markdown tables.

mod command;
mod compare;
mod coverage;
mod engines;
mod hook;
mod measure;
mod network;
mod packets;
#[cfg(feature = "scenario")]
mod rare;
mod ready;
#[cfg(feature = "scenario")]
mod replay;
#[cfg(feature = "scenario")]
mod shards;
#[cfg(feature = "scenario")]
mod staffing;
mod stress;
mod threads;
mod users;
mod workload;

use clap::{Parser, Subcommand};

use crate::engines::Engine;
use crate::measure::{Failure, Sample};
use crate::packets::Discipline;
use crate::ready::Ready;
use crate::stress::Stress;
use crate::workload::Workload;

#[derive(Parser)]
struct Options {
    /// One round at a tenth of the size: enough to check that the engines agree.
    #[arg(long)]
    quick: bool,
    /// Compare on this workload only.
    #[arg(long)]
    only: Option<Workload>,
    /// The Python that has SimPy, ns.py and Ciw.
    #[arg(long, default_value = "python3")]
    python: String,
    #[command(subcommand)]
    part: Option<Part>,
}

#[derive(Subcommand)]
enum Part {
    /// How often the default experiment's 95% intervals cover the truth.
    Coverage {
        /// Only the models whose names hold this.
        #[arg(default_value = "")]
        only: String,
    },
    /// How often the intervals of rare events hold, and how long they take.
    #[cfg(feature = "scenario")]
    Rare {
        /// Only the questions whose names hold this.
        #[arg(default_value = "")]
        only: String,
    },
    /// Ready models and users' own, over the lean ones.
    Users,
    /// One such run.
    Ready { model: Ready, customers: u64 },
    /// The CPU time of one question, beside the first release's. It builds both programs.
    Command,
    /// What a shard costs beyond its runs.
    #[cfg(feature = "scenario")]
    Shards,
    /// How much faster an experiment is on two threads than on one.
    Threads,
    /// What the hook for recordings costs while nothing is recorded.
    Hook,
    /// What the size of a network of queues costs.
    Network,
    /// What it costs to staff a day.
    #[cfg(feature = "scenario")]
    Staffing,
    /// Flows through one port, beside ns.py.
    Packets,
    /// One such run.
    Port { discipline: Discipline, flows: u32, packets: u64 },
    /// Reading and replaying a long table and a long capture.
    #[cfg(feature = "scenario")]
    Replay,
    /// One such file.
    #[cfg(feature = "scenario")]
    File { path: std::path::PathBuf },
    /// One workload on one engine, at 1/SHRINK of its length: seconds, checksum and peak bytes.
    Model { engine: Engine, workload: Workload, shrink: u64 },
    /// One stress at one size.
    Stress { stress: Stress, size: u64 },
}

impl Options {
    fn rounds(&self) -> usize {
        if self.quick { 1 } else { 5 }
    }

    /// For a lead over another engine, which five rounds on a shared machine leave uncertain.
    fn many_rounds(&self) -> usize {
        if self.quick { 1 } else { 25 }
    }

    fn shrink(&self) -> u64 {
        if self.quick { 10 } else { 1 }
    }
}

fn main() -> Result<(), Failure> {
    let options = Options::parse();
    match options.part {
        Some(Part::Coverage { ref only }) => coverage::report(&options, only)?,
        #[cfg(feature = "scenario")]
        Some(Part::Rare { ref only }) => rare::report(&options, only)?,
        Some(Part::Users) => users::report(&options)?,
        Some(Part::Ready { model, customers }) => Sample::print(|| model.run(customers)),
        Some(Part::Command) => command::report()?,
        #[cfg(feature = "scenario")]
        Some(Part::Shards) => shards::report(&options)?,
        Some(Part::Threads) => threads::report(&options)?,
        Some(Part::Hook) => hook::report()?,
        #[cfg(feature = "scenario")]
        Some(Part::Staffing) => staffing::report(&options)?,
        Some(Part::Network) => network::report(&options)?,
        Some(Part::Packets) => packets::report(&options)?,
        Some(Part::Port { discipline, flows, packets }) => {
            Sample::print(|| packets::run(discipline, flows, packets));
        }
        #[cfg(feature = "scenario")]
        Some(Part::Replay) => replay::report(&options)?,
        #[cfg(feature = "scenario")]
        Some(Part::File { path }) => Sample::print(|| replay::run(&path)),
        Some(Part::Model { engine, workload, shrink }) => {
            Sample::print(|| engine.run(workload.model(shrink)));
        }
        Some(Part::Stress { stress, size }) => Sample::print(|| stress.run(size)),
        None if options.only.is_some() => compare::report(&options)?,
        None => {
            compare::report(&options)?;
            println!();
            users::report(&options)?;
            println!();
            stress::report(&options)?;
            println!();
            network::report(&options)?;
            println!();
            packets::report(&options)?;
            #[cfg(feature = "scenario")]
            for report in [staffing::report, replay::report] {
                println!();
                report(&options)?;
            }
        }
    }
    Ok(())
}
