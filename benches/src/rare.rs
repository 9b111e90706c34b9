//! How often the intervals of rare events hold, and how long they take.

use std::time::Instant;

use simwait::experiment::Estimate;
use simwait::prelude::*;
use simwait::scenario::{Parameter::*, Scenario};

use crate::Options;
use crate::measure::Failure;

/// An estimate, and whether it came with a warning.
type Run = Box<dyn Fn(u64) -> Result<(Estimate, bool), Failure>>;

async fn customer(env: Env, route: [Resource; 2], mut rng: RandomStream) {
    for server in &route {
        let _turn = server.request().await;
        env.timeout(rng.exp_rate(0.45)).await;
    }
}

fn tandem(env: Env) -> impl FnMut() -> Option<f64> {
    let servers = [(); 2].map(|()| Resource::new(&env, 1));
    let route = servers.clone();
    env.clone().spawn(async move {
        let (mut gaps, work) = (env.rng("arrivals"), env.rng("service"));
        loop {
            env.spawn(customer(env.clone(), route.clone(), work.clone()));
            env.timeout(gaps.exp_rate(0.1)).await;
        }
    });
    move || {
        Some(servers.iter().map(|it| it.in_use() + it.queue_len()).sum::<usize>() as f64)
            .filter(|&it| it > 0.0)
    }
}

/// Without an `exact` value, it is the formula's.
fn queue(
    notation: &str,
    load: f64,
    service: &str,
    exact: Option<f64>,
) -> Result<(String, f64, Run), Failure> {
    let scenario = Scenario::queue(notation).with(ArrivalRate, load)?.with(Service, service)?;
    let formula =
        || scenario.clone().with(TheoryOnly, true).ok()?.answer().ok()?.theory("blocking")?.exact();
    let exact = exact.or_else(formula).ok_or("no exact value")?;
    let name = format!(
        "{notation} at load {load}{}",
        if service == "1" { String::new() } else { format!(", `{service}`") }
    );
    let run = move |seed| {
        // The plain runs have no part in the estimate, so they are kept short.
        let answer = scenario.clone().with(Seed, seed)?.with(Replications, 2)?.answer()?;
        let is_warned = answer.warnings().iter().any(|it| it.to_string().contains("blocking"));
        Ok((answer.estimate("blocking").ok_or("no estimate")?.clone(), is_warned))
    };
    Ok((name, exact, Box::new(run)))
}

pub fn report(options: &Options, only: &str) -> Result<(), Failure> {
    let own: Run = Box::new(|seed| {
        let event = Experiment::new(seed).rare_event(20.0, tandem)?;
        Ok((event.chance().clone(), !event.warnings().is_empty()))
    });
    let cases = [
        queue("E2/E2/1/15", 0.5, "1", Some(8.35357e-10))?,
        queue("M/D/1/45", 0.8, "1", None)?,
        queue("M/G/1/100", 0.5, "lognormal(mean=1, cv=1)", None)?,
        ("Twenty in a tandem, by `rare_event`".into(), 5.951e-12, own),
    ];
    let seeds = if options.quick { 1 } else { 100 };
    println!(
        "| Question | Exact | Held, of {seeds} | Warned | Mean over exact | Half-width | Seconds |"
    );
    println!("| --- | ---: | ---: | ---: | ---: | ---: | ---: |");
    for (name, exact, run) in cases.into_iter().filter(|case| case.0.contains(only)) {
        let start = Instant::now();
        let all = (0..seeds).map(run).collect::<Result<Vec<_>, _>>()?;
        let seconds = start.elapsed().as_secs_f64() / seeds as f64;
        let (held, warned) = (
            all.iter().filter(|it| it.0.contains(exact)).count(),
            all.iter().filter(|it| it.1).count(),
        );
        let ratio = all.iter().map(|it| it.0.value() / exact).sum::<f64>() / seeds as f64;
        let widths: Quantiles = all.iter().filter_map(|it| it.0.precision()).collect();
        let percent = 100.0 * widths.quantile(0.5).unwrap_or(f64::NAN);
        println!(
            "| {name} | {exact:.2e} | {held} | {warned} | {ratio:.3} | {percent:.1}% | {seconds:.1} |"
        );
    }
    Ok(())
}
