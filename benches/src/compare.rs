//! The table of simwait against its peers.

use clap::ValueEnum;

use crate::Options;
use crate::engines::{Engine, simpy};
use crate::measure::{Failure, Sample, can_import, median, name};
use crate::workload::Workload;

pub fn report(options: &Options) -> Result<(), Failure> {
    let with_simpy = can_import(&options.python, "simpy");
    if !with_simpy {
        println!("SimPy is left out: `{}` cannot import it (see --python).\n", options.python);
    }
    println!("| workload | engine | ns each | × simwait | peak MB |");
    println!("| --- | --- | ---: | ---: | ---: |");
    let mut leads = Vec::new();
    for &workload in Workload::value_variants() {
        if options.only.is_none_or(|only| only == workload) {
            let lead = compare(workload, options, with_simpy)?;
            leads.push(format!("{} {lead:.2}×", name(&workload)));
        }
    }
    println!("\nAll engines agree. Lead over the faster Rust peer: {}.", leads.join(", "));
    Ok(())
}

/// Prints a workload's rows, and returns simwait's lead over the faster peer.
fn compare(workload: Workload, options: &Options, with_simpy: bool) -> Result<f64, Failure> {
    let engines: Vec<_> =
        Engine::value_variants().iter().copied().filter(|it| it.runs(workload)).collect();
    let mut samples = vec![Vec::new(); engines.len()];
    // A slow spell of the machine can take in the whole of a short run, so those get more rounds.
    let is_large = workload == Workload::Hold1m;
    let rounds = if is_large { options.rounds() } else { options.many_rounds() };
    // Turn about, so that such spells fall on all alike.
    for _ in 0..rounds {
        for (&engine, samples) in engines.iter().zip(&mut samples) {
            samples.push(run(engine, workload, options.shrink())?);
        }
    }
    let expected = samples[0][0].checksum;
    let nanos = |sample: Sample, shrink| sample.seconds * 1e9 / workload.model(shrink).units();
    let ours = nanos(Sample::median(samples[0].clone()), options.shrink());
    let print_row = |engine: &str, sample: Sample, shrink, ratio: f64| {
        let (time, megabytes) = (nanos(sample, shrink), sample.megabytes());
        println!("| {} | {engine} | {time:.1} | {ratio:.2} | {megabytes:.1} |", name(&workload));
    };
    let mut lead = f64::INFINITY;
    for (&engine, theirs) in engines.iter().zip(&samples) {
        theirs.iter().try_for_each(|sample| agree(&name(&engine), sample.checksum, expected))?;
        let ratio = median(theirs.iter().zip(&samples[0]).map(|(a, b)| a.seconds / b.seconds));
        print_row(&name(&engine), Sample::median(theirs.clone()), options.shrink(), ratio);
        lead = if engine.is_peer() { lead.min(ratio) } else { lead };
    }
    // Starting a million processes is a fixed cost, which a short run would overstate.
    if with_simpy && !(is_large && options.quick) {
        let shrink = options.shrink() * if is_large { 1 } else { 10 };
        let sample = simpy::run(&options.python, workload.model(shrink))?;
        agree("SimPy", sample.checksum, run(Engine::Simwait, workload, shrink)?.checksum)?;
        print_row("SimPy", sample, shrink, nanos(sample, shrink) / ours);
    }
    Ok(lead)
}

fn run(engine: Engine, workload: Workload, shrink: u64) -> Result<Sample, Failure> {
    Sample::of_child(&["model".into(), name(&engine), name(&workload), shrink.to_string()])
}

fn agree(engine: &str, checksum: f64, expected: f64) -> Result<(), Failure> {
    if expected > 0.0 && checksum == expected {
        Ok(())
    } else {
        Err(format!("{engine} gave the checksum {checksum}, and simwait {expected}").into())
    }
}
