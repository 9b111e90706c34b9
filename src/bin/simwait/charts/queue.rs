//! The charts of a queue, and of calls.

use simwait::experiment::Results;
use simwait::prelude::*;
use simwait::queueing::{Measure, Prediction, Queue, QueueBuilder};
use simwait::report::Chart;
use simwait::stats::Histogram;
use simwait::theory::erlang_b;

use crate::Failure;
use crate::answer::Answer;
use crate::print::short;
use crate::rerun::Rerun;

/// The charts pool no more of the answer's runs than this.
const MAX_RUNS: usize = 10;
const BINS: usize = 40;
/// States at either end are left out until they come to this share of the time.
const TAIL: f64 = 0.001;
/// Entries for a picture over time: about 200 drawn customers, or 30,000 of a trace.
const DRAWN_ENTRIES: usize = 2000;
const TRACE_ENTRIES: usize = 300_000;

/// `drawn` is the queue and its arrival rate, unless the calls come from a trace.
pub fn blocking_against_load(
    answer: &Answer,
    (servers, load): (usize, f64),
    drawn: Option<(&QueueBuilder, f64)>,
    seed: u64,
) -> Result<Chart, Failure> {
    let mut chart = Chart::new(format!("Blocking against load, on {servers} trunks"))
        .axes("offered load (erlangs)", "blocking (share of calls)");
    let factors = [0.6, 0.8, 1.2, 1.4];
    if let Some(((builder, rate), duration)) = drawn.zip(answer.method.duration) {
        let runs = answer.method.replications.min(MAX_RUNS) as u64;
        let experiment = Experiment::new(seed)
            .warm_up(answer.method.warm_up)
            .duration(duration)
            .replications(runs as usize);
        let sweep = experiment.try_sweep(factors, |factor| {
            builder.clone().servers(servers).arrival_rate(rate * factor).build()
        })?;
        let points = sweep.points().iter();
        let points = points.map(|(factor, results)| (load * factor, &results[Measure::Blocking]));
        chart = chart.estimates("simulated, with 95% intervals", points);
    }
    let own = answer.row("blocking").and_then(|row| row.estimate.as_ref());
    let chart = chart.estimates(format!("at {} erlangs", short(load)), own.map(|own| (load, own)));
    let erlang = move |load| erlang_b(load, servers).ok();
    Ok(match drawn {
        Some(_) => chart.theory("Erlang B", erlang),
        None => {
            let loads = (30..=70).map(|n| load * f64::from(n) / 50.0);
            chart.line(
                "Erlang B, for Poisson calls",
                loads.filter_map(|load| Some((load, erlang(load)?))),
            )
        }
    })
}

/// State probabilities, waits where there are any, and the queue over time.
pub fn queue(
    queue: &Queue,
    results: &Results,
    rerun: Rerun,
    servers: &str,
    unit: &str,
) -> Vec<Chart> {
    let value = |measure| results.get(measure).map_or(f64::NAN, |estimate| estimate.value());
    let mean = value(Measure::MeanWait) / value(Measure::WaitProbability);
    let longest = (5.0 * mean).min(1.01 * value(Measure::MaxWait));
    let waits = Histogram::new(0.0, longest, BINS).ok();
    let (states, waits) = observe(queue, results.runs().len().min(MAX_RUNS), rerun, waits);
    let theory = queue.theory().ok().cloned().unwrap_or_default();
    let waits = waits.map(|waits| wait_chart(&waits, longest, theory.clone(), unit));
    let over_time = over_time(queue, rerun, servers, unit);
    [Some(state_chart(&states, theory)), waits, Some(over_time)].into_iter().flatten().collect()
}

/// The share of the time in each state, and the waits of those who wait, over so many runs.
fn observe(
    queue: &Queue,
    runs: usize,
    rerun: Rerun,
    mut waits: Option<Histogram>,
) -> (Vec<f64>, Option<Histogram>) {
    let mut states = Vec::new();
    for number in 0..runs {
        let mut sim = Simulation::replication(rerun.seed, number as u64);
        let run = queue.start(&sim.env());
        sim.run_until(rerun.warm_up);
        sim.env().reset_stats();
        let meter = waits.map(|waits| Meter::new(&sim.env(), waits));
        if let Some(meter) = meter.clone() {
            run.on_departure(move |record| {
                if record.wait() > 0.0 {
                    meter.add(record.wait());
                }
            });
        }
        sim.run_until(rerun.end);
        waits = meter.map(|meter| meter.get());
        let shares = run.stats().state_distribution();
        states.resize(states.len().max(shares.len()), 0.0);
        states.iter_mut().zip(shares).for_each(|(sum, share)| *sum += share / runs as f64);
    }
    (states, waits)
}

fn state_chart(states: &[f64], theory: Prediction) -> Chart {
    let rare = |states: &mut dyn Iterator<Item = &f64>| {
        let sums = states.scan(0.0, |sum, share| Some(*sum + share).inspect(|total| *sum = *total));
        sums.take_while(|&sum| sum < TAIL).count()
    };
    let (first, end) = (rare(&mut states.iter()), states.len() - rare(&mut states.iter().rev()));
    Chart::new("State probabilities")
        .axes("number in the system", "probability (share of the time)")
        .bars("simulated", (first..end).map(|n| (n, states[n])))
        .theory("theory", move |n| theory.get(Measure::State(n as usize))?.exact())
}

fn wait_chart(waits: &Histogram, longest: f64, theory: Prediction, unit: &str) -> Chart {
    let step = longest * 1e-4;
    let at_most = move |time| theory.get(Measure::WaitAtMost(time))?.exact();
    let waiting = at_most(0.0).map(|at_once| 1.0 - at_once);
    Chart::new("The waits of those who have to wait")
        .axes(format!("wait ({unit})"), format!("probability density (per {unit})"))
        .histogram("simulated", waits)
        .theory("theory", move |time| {
            Some((at_most(time + step)? - at_most(time)?) / step / waiting?)
        })
}

fn over_time(queue: &Queue, rerun: Rerun, servers: &str, unit: &str) -> Chart {
    let entries = if queue.ends() { TRACE_ENTRIES } else { DRAWN_ENTRIES };
    let recording = rerun.record(entries, |env| queue.start(env));
    let waiting =
        recording.queue_len(servers).filter(|points| points.iter().any(|&(_, n)| n > 0.0));
    let levels = match recording.level("inside queue") {
        Some(inside) => [("in the system", Some(inside)), ("waiting", None)],
        None => [("in service", recording.level(servers)), ("waiting", waiting)],
    };
    let title = if recording.is_cut() { "The beginning of the first run" } else { "The first run" };
    let levels = levels.into_iter().filter_map(|(name, points)| Some((name, points?)));
    levels.fold(
        Chart::new(title).axes(format!("time ({unit})"), "number"),
        |chart, (name, points)| chart.level(name, points),
    )
}
