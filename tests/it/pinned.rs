//! A seed's results, which no release may change unnoticed.
//!
//! The figures come from `pinned.py`, which shares no code with the library.

use simwait::prelude::*;
use simwait::queueing::{Measure, Queue};

use crate::examples::call_blocking;

/// The script works out its own tables, which differ from ours in their last digits.
#[track_caller]
fn assert_agrees(value: f64, expected: f64) {
    assert!((value / expected - 1.0).abs() < 1e-9, "{value} is not {expected}");
}

#[test]
fn first_draws_of_a_named_stream() {
    let mut rng = Simulation::new(42).env().rng("arrivals");
    let words: [u64; 3] = [0; 3].map(|_| rng.random());
    assert_eq!(words, [0x4cd270afdf773f2f, 0x4baa80614de00013, 0xa4348dc4571a1818]);
    assert_eq!(rng.random::<f64>(), 0.4500756127157781);
    assert_agrees(rng.exp_mean(1.0), 0.9742216205343037);

    let mut rng = Simulation::replication(42, 7).env().rng("é");
    let words: [u64; 3] = [0; 3].map(|_| rng.random());
    assert_eq!(words, [0x59214a15a529f0ec, 0x8fec257f9c0cf5e0, 0x7c4ff96ad059c3ef]);
}

#[test]
fn short_run_of_call_blocking() {
    let mut sim = Simulation::new(42);
    let read = call_blocking::exchange(sim.env());
    sim.run_until(100.0);
    assert_eq!(read().get("blocking"), Some(151.0 / 1727.0));
}

#[test]
fn short_run_of_a_ready_queue() {
    let queue = Queue::kendall("M/M/1").arrival_rate(0.8).service_rate(1.0).build().unwrap();
    let stats = queue.simulate(42, 1000.0);
    assert_eq!(stats.counts().served(), 806);
    assert_agrees(stats.get(Measure::MeanWait).unwrap(), 2.2896233338054333);
}

#[test]
fn queue_keeps_its_draws_beside_another_and_beside_the_model_s_own() {
    let mm1 = || Queue::kendall("M/M/1").arrival_rate(0.8).service_rate(1.0);
    let mut sim = Simulation::new(42);
    let env = sim.env();
    env.rng("arrivals").exp_mean(1.0);
    mm1().named("other").build().unwrap().start(&env);
    let run = mm1().build().unwrap().start(&env);
    sim.run_until(1000.0);
    assert_agrees(run.stats().get(Measure::MeanWait).unwrap(), 2.2896233338054333);
}
