//! The classic process models, as the examples build them, against theory.

use simwait::Simulation;

use crate::examples::{bank, fuel_station, machine_shop};
use crate::lab::assert_mean;

/// Patience and service have the same rate, so the number inside is Poisson with mean 2, as in
/// M/M/∞. Then E[(N − 2)⁺] = 4e⁻² wait, and they give up at 1/4 each, out of 1/2 arriving.
#[test]
fn the_bank_loses_the_share_that_theory_says() {
    let shares = (0..20).map(|seed| {
        let stats = bank::simulate(Simulation::new(seed), 20_000.0);
        stats.gave_up() as f64 / (stats.gave_up() + stats.served()) as f64
    });
    assert_mean(&shares.collect::<Vec<_>>(), 2.0 * (-2f64).exp());
}

/// Chores never delay a repair, so this is M/M/1 with 6 sources and a ratio of 0.1. The repairer is
/// free for chores 1 / Σ 6!/(6 − n)! 0.1ⁿ = 1 / 2.06392 of the time.
#[test]
fn the_machine_shop_matches_the_finite_source_queue() {
    let minutes = 400_000.0;
    let runs: Vec<_> =
        (0..20).map(|seed| machine_shop::simulate(Simulation::new(seed), minutes)).collect();
    let share = |time: fn(&machine_shop::Output) -> u32| {
        runs.iter().map(|run| f64::from(time(run)) / minutes).collect::<Vec<_>>()
    };
    let free = 1.0 / 2.06392;
    assert_mean(&share(|run| run.chores * 25), free);
    assert_mean(&share(|run| run.parts * 12), (1.0 - free) / 0.1);
}

#[test]
fn the_fuel_station_is_refilled_and_serves_all_its_cars() {
    let runs: Vec<_> =
        (0..20).map(|seed| fuel_station::simulate(Simulation::new(seed), 50_000.0).1).collect();
    let rates: Vec<_> = runs.iter().map(|tank| tank.gets().served() as f64 / 50_000.0).collect();
    assert_mean(&rates, 0.6);
    assert!(runs.iter().all(|tank| tank.max_level() == 4000.0));
}
