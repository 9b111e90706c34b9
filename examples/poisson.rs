//! Why Poisson? Rare choices add up to it, it has no memory, and it survives merging, splitting
//! and even an M/M/1 queue.
//!
//! It shows distributions and arrival processes by themselves. A Poisson stream's gaps have a mean
//! of 1/λ, and are longer than that with probability 1/e.
//! Given a path, it draws the gaps of a Poisson stream there.
//!
//! ```text
//! λ₁ ──┐                 ┌──► p(λ₁ + λ₂)
//!      ├──► λ₁ + λ₂ ──►──┤                       λ ──► M/M/1 ──► λ
//! λ₂ ──┘                 └──► the rest
//! ```

use std::cell::Cell;
use std::error::Error;
use std::rc::Rc;

use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::report::Chart;
use simwait::stats::Histogram;

const DRAWS: usize = 50_000;

/// The share of `values` for which `holds`.
fn share(values: impl Iterator<Item = f64>, holds: impl Fn(f64) -> bool) -> Tally {
    values.map(|value| f64::from(holds(value))).collect()
}

/// Twenty stations each send with probability 0.03, and an exponential of rate 2 forgets its age.
pub fn draws(env: Env) -> impl Fn() -> Measures {
    let draw = |text: &str, count| {
        let dist: Dist = text.parse().expect("a sound distribution");
        dist.sample_iter(env.rng("draws")).take(count)
    };
    let survivors = draw("exp(rate=2)", 20 * DRAWS).filter(|&life| life > 4.0);
    let measures = Measures::new()
        .with("exactly one of 20 sends", share(draw("binomial(n=20, p=0.03)", DRAWS), |n| n == 1.0))
        .with_theory(20.0 * 0.03 * 0.97f64.powi(19))
        .with("the same, if Poisson", share(draw("poisson(mean=0.6)", DRAWS), |n| n == 1.0))
        .with_theory(0.6 * (-0.6f64).exp())
        .with("P(X > 2)", share(draw("exp(rate=2)", DRAWS), |life| life > 2.0))
        .with_theory((-4f64).exp())
        .with("P(X > 6 given X > 4)", share(survivors, |life| life > 6.0))
        .with_theory((-4f64).exp());
    move || measures.clone()
}

/// Measures the gaps of a stream that should be Poisson of `rate`.
#[derive(Clone)]
struct Gaps {
    rate: f64,
    last: Rc<Cell<f64>>,
    lengths: Meter<Tally>,
    long: Meter<Tally>,
}

impl Gaps {
    fn new(env: &Env, rate: f64) -> Self {
        let [lengths, long] = [Tally::new(); 2].map(|tally| Meter::new(env, tally));
        Self { rate, last: Rc::default(), lengths, long }
    }

    fn arrival(&self, now: f64) {
        let gap = now - self.last.replace(now);
        self.lengths.add(gap);
        self.long.add(f64::from(gap > 1.0 / self.rate));
    }

    fn measures(&self) -> Measures {
        let mean =
            Measures::new().with("mean_gap", self.lengths.get()).with_theory(1.0 / self.rate);
        mean.with("longer_than_mean", self.long.get()).with_theory((-1f64).exp())
    }
}

async fn source(env: Env, name: &str, rate: f64, merged: Gaps, split: Gaps) {
    loop {
        env.timeout(env.rng(name).exp_rate(rate)).await;
        merged.arrival(env.now());
        if env.rng("split").random_bool(0.25) {
            split.arrival(env.now());
        }
    }
}

/// Streams of rates 1 and 3 merge, a quarter is split off, and M/M/1 passes on a rate of 0.5.
pub fn streams(env: Env) -> impl Fn() -> Measures {
    let [merged, split, departures] = [4.0, 1.0, 0.5].map(|rate| Gaps::new(&env, rate));
    env.spawn(source(env.clone(), "first", 1.0, merged.clone(), split.clone()));
    env.spawn(source(env.clone(), "second", 3.0, merged.clone(), split.clone()));

    let queue = Queue::kendall("M/M/1").arrival_rate(0.5).service_rate(1.0).build();
    let listener = departures.clone();
    queue
        .expect("a sound queue")
        .start(&env)
        .on_departure(move |visit| listener.arrival(visit.left_at()));
    move || {
        Measures::new()
            .with_part("merged", merged.measures())
            .with_part("split", split.measures())
            .with_part("departures", departures.measures())
    }
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("Single draws\n{}\n", Experiment::new(42).run(draws)?);
    println!("Streams\n{}", Experiment::new(42).run(streams)?);

    if let Some(path) = std::env::args_os().nth(1) {
        let mut rng = Simulation::new(42).env().rng("gaps");
        let mut gaps = Histogram::new(0.0, 2.5, 25)?;
        (0..DRAWS).for_each(|_| gaps.add(rng.exp_rate(2.0)));
        Chart::new("The gaps of a Poisson stream of 2 a second")
            .axes("gap (s)", "probability density (per s)")
            .histogram("drawn", &gaps)
            .theory("2 exp(−2t)", |gap| 2.0 * (-2.0 * gap).exp())
            .save(path)?;
    }
    Ok(())
}
