//! Poisson flows through one port at load 0.9, beside ns.py, and as the flows grow in number.

use std::io::{BufWriter, Write};
use std::process::{Command, Stdio};

use clap::ValueEnum;
use simwait::net::*;
use simwait::prelude::*;

use crate::Options;
use crate::measure::{Failure, Sample, can_import, median, name};

const SEED: u64 = 1;
const MEAN_BYTES: f64 = 1000.0;
const BITS_PER_SECOND: f64 = 1e9;
const PACKETS_PER_SECOND: f64 = 0.9 * BITS_PER_SECOND / 8.0 / MEAN_BYTES;
const PACKETS: u64 = 5_000_000;
const PYTHON_PACKETS: u64 = 200_000;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub enum Discipline {
    Fifo,
    Wfq,
    Drr,
}

fn draws(flows: u32) -> [Dist; 2] {
    [f64::from(flows) / PACKETS_PER_SECOND, MEAN_BYTES].map(|mean| Dist::exp_mean(mean).unwrap())
}

/// The checksum is the mean delay under FIFO. Otherwise it is the time of the last departure, since
/// ns.py's virtual time is an approximation and orders some packets differently.
pub fn run(discipline: Discipline, flows: u32, packets: u64) -> f64 {
    let mut sim = Simulation::new(SEED);
    let net = Net::new(&sim.env());
    let port = Port::new(Rate::bits_per_second(BITS_PER_SECOND));
    let weight = |flow| f64::from(1 + flow % 4);
    let port = match discipline {
        Discipline::Fifo => port,
        Discipline::Wfq => {
            port.scheduler((0..flows).fold(Wfq::new(), |wfq, n| wfq.weight(n, weight(n))))
        }
        Discipline::Drr => port.scheduler(Drr::new(Size::bytes(1500.0))),
    };
    let (port, sink) = (net.add("port", port), net.add("sink", Sink::new()));
    port.to(&sink);
    let [gaps, sizes] = draws(flows);
    for flow in 0..flows {
        let source = Source::new(gaps.clone(), Sizes::bytes(sizes.clone()));
        net.add(flow, source.count(packets / u64::from(flows))).to(&port);
    }
    sim.run();
    let stats = sink.stats();
    assert_eq!(stats.total().delivered(), packets);
    if discipline == Discipline::Fifo { stats.total().delay().mean().unwrap() } else { sim.now() }
}

/// Feeds it the very draws that our sources make, so that it spends no time on them.
fn run_ns_py(python: &str, discipline: Discipline, packets: u64) -> Result<Sample, Failure> {
    let (flows, each) = (100, packets / 100);
    let mut child = Command::new(python)
        .args(["-c", include_str!("ns_model.py"), &name(&discipline)])
        .args([flows.to_string(), each.to_string(), BITS_PER_SECOND.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut pipe = BufWriter::new(child.stdin.take().ok_or("no pipe to Python")?);
    let sim = Simulation::new(SEED);
    for flow in 0..flows {
        for (dist, stream) in draws(flows).iter().zip(["gaps", "sizes"]) {
            let mut rng = sim.env().rng(&format!("{flow}.{stream}"));
            (0..each)
                .try_for_each(|_| pipe.write_all(&rng.sample::<f64, _>(dist).to_ne_bytes()))?;
        }
    }
    pipe.flush()?;
    drop(pipe);
    Sample::from_output(&child.wait_with_output()?)
}

pub fn report(options: &Options) -> Result<(), Failure> {
    let [packets, fewer] = [PACKETS, PYTHON_PACKETS].map(|packets| packets / options.shrink());
    let has_ns_py = can_import(&options.python, "ns.port.port");
    println!("| scheduler | 100 flows, ns a packet | ns.py | lead | 10,000 flows | growth |");
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    for &discipline in Discipline::value_variants() {
        let ours = |flows: u32| {
            Sample::of_child(&[
                "port".into(),
                name(&discipline),
                flows.to_string(),
                packets.to_string(),
            ])
        };
        let (mut few, mut many, mut theirs) = (Vec::new(), Vec::new(), Vec::new());
        for _ in 0..options.rounds() {
            many.push(ours(10_000)?);
            few.push(ours(100)?);
            if has_ns_py && discipline != Discipline::Drr {
                theirs.push(run_ns_py(&options.python, discipline, fewer)?);
            }
        }
        // The machine's speed drifts, so compare the runs of one round.
        let ratio = |over: &[Sample], under: &[Sample]| {
            median(over.iter().zip(under).map(|(a, b)| a.seconds / b.seconds))
        };
        let each =
            |runs: &[Sample], count| Sample::median(runs.to_vec()).seconds * 1e9 / count as f64;
        let mut peer = "not run | ".to_owned();
        if let Some(first) = theirs.first() {
            let expected = run(discipline, 100, fewer);
            if (first.checksum / expected - 1.0).abs() > 1e-7 {
                return Err(format!("ns.py gives {}, not {expected}", first.checksum).into());
            }
            let lead = ratio(&theirs, &few) * packets as f64 / fewer as f64;
            peer = format!("{:.0} | {lead:.0}×", each(&theirs, fewer));
        }
        let (growth, few, many) = (ratio(&many, &few), each(&few, packets), each(&many, packets));
        println!("| {} | {few:.0} | {peer} | {many:.0} | {growth:.2}× |", name(&discipline));
    }
    Ok(())
}
