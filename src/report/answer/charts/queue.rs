//! The charts of a queue, and of calls.

use crate::engine::Simulation;
use crate::experiment::{Experiment, Results};
use crate::queueing::{Measure, Prediction, Queue};
use crate::report::Chart;
use crate::resources::Meter;
use crate::scenario::{Answer, BlockingCurve, Dimension, QueueModel, Rerun, Unit, counted};
use crate::stats::Histogram;
use crate::theory::erlang_b;

/// The charts pool no more of the answer's runs than this.
const MAX_RUNS: usize = 10;
const BINS: usize = 40;
const PERIODS: usize = 150;
/// States at either end are left out until they come to this share of the time.
const TAIL: f64 = 0.001;
const MAX_STATES: usize = 20_000;
/// Entries for a picture over time: about 200 drawn customers, or 30,000 of a trace.
const DRAWN_ENTRIES: usize = 2000;
const TRACE_ENTRIES: usize = 300_000;

/// For calls, blocking against load. Then state probabilities, waits where there are any, the
/// queue over time, and the warm-up.
pub(super) fn charts(answer: &Answer, model: &QueueModel) -> Vec<Chart> {
    let curve = model.curve.as_ref().map(|curve| blocking_against_load(answer, curve));
    let theory = model.queue.theory().ok().cloned().unwrap_or_default();
    let Some(results) = &answer.results else {
        return curve.into_iter().chain(solved_states(&theory)).collect();
    };
    let unit = |time| match answer.scale.unit(Dimension::Time, time) {
        unit if unit.symbol.is_empty() => Unit { symbol: model.time_unit.to_owned(), size: 1.0 },
        unit => unit,
    };
    let value = |measure| results.get(measure).map_or(f64::NAN, |estimate| estimate.value());
    let mean = value(Measure::MeanWait) / value(Measure::WaitProbability);
    let wait_unit = unit(mean);
    let longest = (5.0 * mean).min(1.01 * value(Measure::MaxWait)) / wait_unit.size;
    let waits = Histogram::new(0.0, longest, BINS).ok();
    let (states, waits) = observe(&model.queue, results, answer.rerun, waits, wait_unit.size);
    let waits = waits.map(|waits| wait_chart(&waits, longest, theory.clone(), wait_unit));
    let states = state_chart("simulated", &states)
        .theory("theory", move |n| theory.get(Measure::State(n as usize))?.exact());
    [
        curve,
        Some(states),
        waits,
        Some(over_time(model, answer.rerun, unit)),
        warming_up(answer, model, unit),
    ]
    .into_iter()
    .flatten()
    .collect()
}

fn blocking_against_load(answer: &Answer, curve: &BlockingCurve) -> Chart {
    let BlockingCurve { servers, load, ref builder } = *curve;
    let mut chart =
        Chart::new(format!("Blocking against load, on {}", counted(servers as f64, "trunk")))
            .axes("offered load (erlangs)", "blocking (share of calls)");
    let drawn = builder.as_ref().zip(answer.results.as_ref());
    let sweep = drawn.and_then(|((builder, rate), results)| {
        let experiment = Experiment::new(answer.rerun.seed)
            .warm_up(results.warm_up())
            .duration(results.duration())
            .replications(results.runs().len().min(MAX_RUNS));
        experiment
            .try_sweep([0.6, 0.8, 1.2, 1.4], |factor| {
                builder.clone().arrival_rate(rate * factor).build()
            })
            .ok()
    });
    if let Some(sweep) = sweep {
        let points = sweep.points().iter();
        let points = points.map(|(factor, results)| (load * factor, &results[Measure::Blocking]));
        chart = chart.estimates("simulated, with 95% intervals", points);
    }
    let own = answer.row("blocking").and_then(|row| row.estimate.as_ref());
    let erlang = move |load| erlang_b(load, servers).ok();
    let name = format!("at {}", counted(load, "erlang"));
    let chart = match own {
        Some(own) => chart.estimates(name, [(load, own)]),
        None => chart.marks(name, erlang(load).map(|blocking| (load, blocking))),
    };
    let loads = (30..=70).map(|n| load * f64::from(n) / 50.0);
    let line = loads.filter_map(|load| Some((load, erlang(load)?)));
    match (drawn, builder) {
        (Some(_), _) => chart.theory("Erlang B", erlang),
        (None, Some(_)) => chart.line("Erlang B", line),
        (None, None) => chart.line("Erlang B, for Poisson calls", line),
    }
}

/// There is none if they are not known, or spread too wide to draw.
fn solved_states(theory: &Prediction) -> Option<Chart> {
    let (mut states, mut total) = (Vec::new(), 0.0);
    while total < 1.0 - TAIL / 10.0 {
        let share = theory
            .get(Measure::State(states.len()))
            .filter(|_| states.len() < MAX_STATES)?
            .exact()?;
        total += share;
        states.push(share);
    }
    Some(state_chart("theory", &states))
}

/// The share of the time in each state, and the waits of those who wait, in units of `size`.
fn observe(
    queue: &Queue,
    results: &Results,
    rerun: Rerun,
    mut waits: Option<Histogram>,
    size: f64,
) -> (Vec<f64>, Option<Histogram>) {
    let (mut states, runs) = (Vec::new(), results.runs().len().min(MAX_RUNS));
    for number in 0..runs {
        let mut sim = Simulation::replication(rerun.seed, number as u64);
        let run = queue.start(&sim.env());
        sim.run_until(rerun.warm_up);
        sim.env().reset_stats();
        let meter = waits.map(|waits| Meter::new(&sim.env(), waits));
        if let Some(meter) = meter.clone() {
            run.on_departure(move |record| {
                if record.wait() > 0.0 {
                    meter.add(record.wait() / size);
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

fn state_chart(name: &str, states: &[f64]) -> Chart {
    let rare = |states: &mut dyn Iterator<Item = &f64>| {
        let sums = states.scan(0.0, |sum, share| Some(*sum + share).inspect(|total| *sum = *total));
        sums.take_while(|&sum| sum < TAIL).count()
    };
    let (first, end) = (rare(&mut states.iter()), states.len() - rare(&mut states.iter().rev()));
    Chart::new("State probabilities")
        .axes("number in the system", "probability (share of the time)")
        .bars(name, (first..end).map(|n| (n, states[n])))
}

fn wait_chart(waits: &Histogram, longest: f64, theory: Prediction, unit: Unit) -> Chart {
    let (step, Unit { symbol: unit, size }) = (longest * 1e-4, unit);
    let at_most = move |time: f64| theory.get(Measure::WaitAtMost(time * size))?.exact();
    let waiting = at_most(0.0).map(|at_once| 1.0 - at_once);
    Chart::new("The waits of those who have to wait")
        .axes(format!("wait ({unit})"), format!("probability density (per {unit})"))
        .histogram("simulated", waits)
        .theory("theory", move |time| {
            Some((at_most(time + step)? - at_most(time)?) / step / waiting?)
        })
}

/// Welch's plot, where a warm-up was left out. It costs about as much as the answer's own runs.
fn warming_up(answer: &Answer, model: &QueueModel, unit: impl Fn(f64) -> Unit) -> Option<Chart> {
    let results = answer.results.as_ref().filter(|it| it.warm_up() > 0.0 && !model.queue.ends())?;
    let (warm_up, span) = (results.warm_up(), 1.5 * results.warm_up());
    let affordable =
        results.runs().len().min(2 * MAX_RUNS) as f64 * (warm_up + results.duration()) / span;
    let experiment =
        Experiment::new(answer.rerun.seed).replications(affordable.clamp(5.0, 1000.0) as usize);
    let periods = experiment.by_period(span / PERIODS as f64, PERIODS, &model.queue).ok()?;
    let (Unit { symbol, size }, curve) = (unit(warm_up), periods.get(Measure::MeanInSystem)?);
    let middles = (0..).map(|period| (f64::from(period) + 0.5) * periods.length() / size);
    let settled = answer.row("mean_in_system")?.figure()?;
    let chart = Chart::new("The warm-up (Welch's plot)")
        .axes(format!("time since an empty start ({symbol})"), "mean number in the system")
        .band("mean over runs, with 95% band", middles.zip(curve), 1.0)
        .line("end of the warm-up", [(warm_up / size, 0.0), (warm_up / size, 1.1 * settled)]);
    Some(chart.theory("long run", move |_| settled))
}

fn over_time(model: &QueueModel, rerun: Rerun, unit: impl Fn(f64) -> Unit) -> Chart {
    let (queue, servers) = (&model.queue, model.servers);
    let entries = if queue.ends() { TRACE_ENTRIES } else { DRAWN_ENTRIES };
    let recording = rerun.record(entries, |env| queue.start(env));
    let waiting =
        recording.queue_len(servers).filter(|points| points.iter().any(|&(_, n)| n > 0.0));
    let levels = match recording.level("inside queue") {
        Some(inside) => [("in the system", Some(inside)), ("waiting", None)],
        None => [("in service", recording.level(servers)), ("waiting", waiting)],
    };
    let title = if recording.is_cut() { "The beginning of the first run" } else { "The first run" };
    let levels: Vec<_> =
        levels.into_iter().filter_map(|(name, points)| Some((name, points?))).collect();
    let end = levels
        .iter()
        .filter_map(|(_, points)| points.last())
        .fold(0.0, |end, point| point.0.max(end));
    let Unit { symbol, size } = unit(end / 2.0);
    levels.into_iter().fold(
        Chart::new(title).axes(format!("time ({symbol})"), "number"),
        |chart, (name, points)| {
            chart.level(name, points.into_iter().map(|(time, level)| (time / size, level)))
        },
    )
}
