//! How often the default experiment's intervals miss the truth, and whether it then says so.
//!
//! Every draw is made by a closure, so that no formula reaches the experiment.

use simwait::experiment::{ExperimentError, Results};
use simwait::net::{Net, Port, Rate, Sink, Sizes, Source};
use simwait::prelude::*;
use simwait::queueing::{Measure, Queue, QueueBuilder};
use simwait::theory::erlang_b;

use crate::Options;
use crate::measure::Failure;

/// The 95th percentile of the wait at load 0.8 with lognormal service of mean 1 and cv 5, from the
/// Pollaczek-Khinchine sum by FFT on a grid of 0.0005.
const LOGNORMAL_P95: f64 = 218.514;

type Run = Box<dyn Fn(Experiment) -> Result<Results, ExperimentError>>;

struct Case {
    name: String,
    run: Run,
    /// A mean and a 95th percentile, each with its true value.
    truths: [(&'static str, f64); 2],
}

fn hidden(dist: Dist) -> impl Fn(&mut RandomStream) -> f64 {
    move |rng| dist.sample(rng)
}

fn queue(notation: &str, rate: f64, service: Dist) -> Result<QueueBuilder, Failure> {
    Ok(Queue::kendall(notation).gaps(hidden(Dist::exp_rate(rate)?)).service(hidden(service)))
}

fn running(builder: QueueBuilder) -> Result<Run, Failure> {
    let queue = builder.build()?;
    Ok(Box::new(move |experiment| experiment.run(&queue)))
}

fn mm1(load: f64) -> Result<Case, Failure> {
    Ok(Case {
        name: format!("M/M/1 at load {load}"),
        run: running(queue("G/G/1", load, Dist::exp_mean(1.0)?)?)?,
        truths: [
            ("mean_wait", load / (1.0 - load)),
            ("p95_wait", (load / 0.05).ln() / (1.0 - load)),
        ],
    })
}

fn trunks(load: f64, servers: usize) -> Result<Case, Failure> {
    use Measure::*;
    let measures =
        [Blocking, Utilization, Throughput, MeanInSystem, MeanSojourn, SojournQuantile(0.95)];
    Ok(Case {
        name: format!("{load} erlangs on {servers} trunks"),
        run: running(
            queue("G/G/c/c", load, Dist::exp_mean(1.0)?)?.servers(servers).measuring(measures),
        )?,
        truths: [("blocking", erlang_b(load, servers)?), ("p95_sojourn", 20f64.ln())],
    })
}

/// 1 Mbit/s sends 125 packets of 1,000 B a second.
fn port() -> Result<Case, Failure> {
    let (gaps, sizes) = (Dist::exp_rate(123.75)?, Dist::exp_mean(1000.0)?);
    let model = move |env: Env| {
        let net = Net::new(&env);
        let source = net.add("source", Source::new(gaps.clone(), Sizes::bytes(sizes.clone())));
        let sink = net.add("sink", Sink::new());
        source.to(&net.add("port", Port::new(Rate::megabits_per_second(1.0)))).to(&sink);
        move || {
            let seen = sink.stats();
            seen.total().measures().with_quantile("p95_delay", seen.total().delay_quantiles(), 0.95)
        }
    };
    Ok(Case {
        name: "A port at load 0.99".into(),
        run: Box::new(move |experiment| experiment.run(&model)),
        truths: [("mean_delay", 1.0 / 1.25), ("p95_delay", 20f64.ln() / 1.25)],
    })
}

fn cases() -> Result<Vec<Case>, Failure> {
    let lognormal = Case {
        name: "M/G/1 at load 0.8, lognormal with cv 5".into(),
        run: running(queue("G/G/1", 0.8, Dist::lognormal(1.0, 5.0)?)?)?,
        truths: [("mean_wait", 52.0), ("p95_wait", LOGNORMAL_P95)],
    };
    let calls = [trunks(22.1, 41)?, trunks(1e4, 10_000)?];
    Ok([mm1(0.5)?, mm1(0.9)?, mm1(0.99)?, mm1(0.999)?, lognormal, port()?]
        .into_iter()
        .chain(calls)
        .collect())
}

/// Only the cases whose names hold `only`.
pub fn report(options: &Options, only: &str) -> Result<(), Failure> {
    let seeds = if options.quick { 3 } else { 200 };
    println!(
        "| Model | Warned, of {seeds} | Measure | Missed | Missed with no warning | Half-width |"
    );
    println!("| --- | ---: | --- | ---: | ---: | ---: |");
    for Case { name, run, truths } in cases()?.into_iter().filter(|case| case.name.contains(only)) {
        let all =
            (0..seeds).map(|seed| run(Experiment::new(seed))).collect::<Result<Vec<_>, _>>()?;
        let warned = all.iter().filter(|results| !results.warnings().is_empty()).count();
        let mut first = format!("{name} | {warned}");
        for (measure, truth) in truths {
            let missed: Vec<_> =
                all.iter().filter(|results| !results[measure].contains(truth)).collect();
            let silent = missed.iter().filter(|results| results.warnings().is_empty()).count();
            let precision: Quantiles =
                all.iter().filter_map(|results| results[measure].precision()).collect();
            let percent = 100.0 * precision.quantile(0.5).unwrap_or(f64::NAN);
            let first = std::mem::replace(&mut first, "|".into());
            println!("| {first} | {measure} | {} | {silent} | {percent:.1}% |", missed.len());
        }
    }
    Ok(())
}
