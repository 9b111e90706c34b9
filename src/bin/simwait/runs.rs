//! How many runs to make and how long, and the limits on both.

use indicatif::ProgressBar;
use simwait::experiment::{ExperimentError, Model, Outlook, Results};
use simwait::prelude::*;

use crate::Failure;
use crate::flags::Common;
use crate::input::Maybe;
use crate::progress::Progress;

const PRECISION: f64 = 0.01;
const FIRST_RUNS: u64 = 20;
/// What the default spends on precision: a second or two.
const BUDGET: f64 = 2e7;
const MAX_EVENTS: f64 = 1e10;
/// An unstable queue holds on to a share of all that comes.
const MAX_UNSTABLE_EVENTS: f64 = 2e7;
const SAMPLE_STEPS: u32 = 100_000;
/// How many times a run of a known length moves the progress bar.
pub const TICKS: u64 = 100;

/// What is known of a model beforehand.
pub enum Horizon {
    /// A trace, which ends by itself.
    Trace,
    Steady,
    /// With the reason.
    Unstable(String),
}

struct Watched<'a, M> {
    model: &'a M,
    bar: &'a ProgressBar,
    ticks: Ticks,
}

#[derive(Clone, Copy)]
enum Ticks {
    /// The model moves the bar by itself.
    None,
    /// A process of ours would change the pilots' count of steps.
    AtStart,
    Over(f64),
}

impl<M: Model> Model for Watched<'_, M> {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        match (self.ticks, self.bar.clone()) {
            (Ticks::None, _) => {}
            (Ticks::AtStart, bar) => bar.inc(TICKS),
            (Ticks::Over(length), bar) => {
                let ticks = env.ticker(length / TICKS as f64).take(TICKS as usize);
                env.spawn(ticks.map(move |_| bar.inc(1)).count());
            }
        }
        self.model.set_up(env)
    }

    fn outlook(&self) -> Outlook {
        self.model.outlook()
    }
}

/// The events that a run has per unit of time, unless it ends soon.
fn event_rate(model: &impl Model, seed: u64) -> Option<f64> {
    let mut sim = Simulation::new(seed);
    let _read = model.set_up(sim.env());
    while sim.now() == 0.0 && sim.step() {}
    (0..SAMPLE_STEPS).all(|_| sim.step()).then(|| f64::from(SAMPLE_STEPS) / sim.now())
}

fn check_events(events: f64, mend: &str) -> Result<(), Failure> {
    match events {
        ..=MAX_EVENTS => Ok(()),
        _ => Err(format!(
            "that is about {events:.0e} events, and the limit is {MAX_EVENTS:.0e}: {mend}"
        )
        .into()),
    }
}

/// The precision is sought for the measures called `headline`, as far as the budget goes.
pub fn run(
    model: &impl Model,
    horizon: &Horizon,
    headline: &[&str],
    common: &Common,
    progress: &Progress,
) -> Result<Results, Failure> {
    let Common { seed, until, warm_up, .. } = *common;
    let asked = common.replications.map(|count| count as u64);
    if until.zip(warm_up).is_some_and(|(until, warm_up)| warm_up >= until) {
        return Err("--warm-up must end before --until".into());
    }
    let experiment = match until {
        Some(until) => Experiment::new(seed)
            .warm_up(warm_up.unwrap_or(0.0))
            .duration(until - warm_up.unwrap_or(0.0)),
        None => Experiment::new(seed).maybe(warm_up, Experiment::warm_up),
    };
    let go = |experiment: Experiment, runs: u64, ticks| {
        progress.begin("simulating", runs * TICKS);
        let watched = Watched { model, bar: &progress.bar, ticks };
        experiment.replications(runs as usize).run(watched).map_err(|error| match error {
            ExperimentError::Failed { message, .. } => Failure::from(message),
            other => other.into(),
        })
    };
    if let Horizon::Trace = horizon {
        let whole = until.is_none().then_some(f64::INFINITY);
        return go(experiment.maybe(whole, Experiment::duration), asked.unwrap_or(1), Ticks::None);
    }

    let rate = event_rate(model, seed).unwrap_or(0.0);
    let given = rate * until.or(warm_up).unwrap_or(0.0);
    if let Horizon::Unstable(reason) = horizon {
        until.ok_or_else(|| format!("{reason}; to watch it grow, give --until"))?;
        if given > MAX_UNSTABLE_EVENTS {
            return Err(format!(
                "{reason}; --until may be at most {:.0e} here",
                MAX_UNSTABLE_EVENTS / rate / 2.0
            )
            .into());
        }
    }
    let runs = asked.unwrap_or(FIRST_RUNS);
    let each = if until.is_some() { given } else { given + f64::from(SAMPLE_STEPS) };
    check_events(each * runs as f64, "lower --until, --warm-up or --replications")?;
    let mut results = go(experiment, runs, until.map_or(Ticks::AtStart, Ticks::Over))?;

    let (warm_up, duration) = (results.warm_up(), results.duration());
    let precisions = headline.iter().filter_map(|name| results.get(name)?.precision());
    let needed = runs as f64 * 1.1 * (precisions.fold(0.0, f64::max) / PRECISION).powi(2);
    let affordable = (BUDGET / (rate * (warm_up + duration))).min(1000.0);
    let more = (needed.min(affordable) as u64).saturating_sub(runs);
    if asked.is_none() && until.is_none() && results.has_settled() && more > 0 {
        let rest =
            Experiment::new(seed).warm_up(warm_up).duration(duration).first_replication(runs);
        results.merge(&go(rest, more, Ticks::AtStart)?)?;
    }
    Ok(results)
}
