//! What a network's size costs: in building it, and in each visit. And a visit beside Ciw's.

use std::process::Command;
use std::time::Instant;

use simwait::prelude::*;
use simwait::queueing::{Network, NetworkBuilder, Station};

use crate::Options;
use crate::measure::{Failure, Sample, can_import, median};

const VISITS: f64 = 2e6;
/// Long enough for the ring to fill.
const WARM_UP: f64 = 200.0;

/// Each station is fed at 0.1 and sends nine in ten on: to the next, or to any of three far apart.
fn described(stations: usize, is_ring: bool) -> Result<NetworkBuilder, Failure> {
    let (service, arrivals) = (Dist::exp_mean(0.8)?, Arrivals::poisson(0.1)?);
    let add = |network: NetworkBuilder, name: usize| {
        let network = network.station(Station::new(name).service(service.clone()));
        let network =
            network.source(format!("in {name}"), arrivals.clone(), [name]).exit(name, 0.1);
        let next = if is_ring {
            vec![name + 1]
        } else {
            vec![7 * name + 1, 31 * name + 5, 101 * name + 11]
        };
        next.iter().fold(network, |network, to| {
            network.route(name, to % stations, 0.9 / next.len() as f64)
        })
    };
    Ok((0..stations).fold(Network::builder(), add))
}

/// The seconds of building for each station, and of one visit.
fn sample(stations: usize, is_ring: bool, visits: f64) -> Result<[f64; 2], Failure> {
    // The first building pays for whatever memory the last sample gave back.
    described(stations, is_ring)?.build()?;
    let start = Instant::now();
    let network = described(stations, is_ring)?.build()?;
    let building = start.elapsed().as_secs_f64();
    let sojourn = network.theory()?.mean_sojourn().map(|it| it.value());
    if sojourn.is_none_or(|sojourn| (sojourn - 40.0).abs() > 1e-6) {
        return Err(
            format!("{stations} stations have a mean sojourn of {sojourn:?}, not 40").into()
        );
    }
    let mut sim = Simulation::new(1);
    let _run = network.start(&sim.env());
    sim.run_until(WARM_UP * visits / VISITS);
    let start = Instant::now();
    // Each station has one visit in a unit of time.
    sim.run_until(sim.now() + visits / stations as f64);
    Ok([building / stations as f64, start.elapsed().as_secs_f64() / visits])
}

pub fn report(options: &Options) -> Result<(), Failure> {
    println!(
        "| Routes | Stations | Building, per station | A visit | Over a visit among 10 |\n| --- | ---: | ---: | ---: | ---: |"
    );
    let (sizes, visits) = ([10, 1000, 10_000], VISITS / options.shrink().pow(2) as f64);
    for (routes, is_ring) in [("A ring", true), ("Three each, far apart", false)] {
        let round = |_| {
            sizes.iter().map(|&size| sample(size, is_ring, visits)).collect::<Result<Vec<_>, _>>()
        };
        let rounds = (0..options.rounds()).map(round).collect::<Result<Vec<_>, _>>()?;
        let median =
            |figure: &dyn Fn(&[[f64; 2]]) -> f64| median(rounds.iter().map(|round| figure(round)));
        for (place, size) in sizes.into_iter().enumerate() {
            let [building, visit] = [0, 1].map(|part| median(&|round| round[place][part]));
            let ratio = median(&|round| round[place][1] / round[0][1]);
            println!(
                "| {routes} | {size} | {:.1} µs | {:.0} ns | {ratio:.2}× |",
                1e6 * building,
                1e9 * visit
            );
        }
    }
    if can_import(&options.python, "ciw") { beside_ciw(options) } else { Ok(()) }
}

/// Ciw has draws of its own, so the two agree only as both do with the formula.
fn beside_ciw(options: &Options) -> Result<(), Failure> {
    let until = if options.quick { 2000 } else { 10_000 };
    let round = |_| {
        let mut python = Command::new(&options.python);
        python.args(["-c", include_str!("ciw_ring.py"), "10", &until.to_string()]);
        let ciw = Sample::from_output(&python.output()?)?;
        if (ciw.checksum - 4.0).abs() > 1.0 {
            return Err(format!("a visit in Ciw takes {}, not 4", ciw.checksum).into());
        }
        Ok::<_, Failure>([ciw.seconds, sample(10, true, VISITS / options.shrink() as f64)?[1]])
    };
    let rounds = (0..options.many_rounds()).map(round).collect::<Result<Vec<_>, _>>()?;
    println!(
        "\nIn the ring of 10, a visit takes Ciw {:.0} ns: {:.0}× as long.",
        1e9 * median(rounds.iter().map(|it| it[0])),
        median(rounds.iter().map(|it| it[0] / it[1]))
    );
    Ok(())
}
