//! The product form of a closed network, where it has one.

use super::plan::Plan;
use super::prediction::{NetworkPrediction, Predicted, Seen, routes_by_chance};
use super::traffic::Traffic;
use crate::queueing::prediction::{Formula, Prediction};
use crate::theory::{self, Means, ServiceCentre};

/// About a second's work, in the steps of mean value analysis.
const MAX_WORK: f64 = 2e8;

pub(super) fn predict(plan: &Plan, traffic: &Traffic) -> Predicted {
    let (stations, unknown) = (0..plan.stations.len(), NetworkPrediction::unknown(plan));
    // Into each state, on one round of its own lot of jobs.
    let Some(visits) = traffic.rates(std::iter::repeat(1.0), |_, _| true) else {
        return (Ok(unknown), vec![0.0; stations.len()]);
    };
    let seen: Vec<_> = stations
        .clone()
        .map(|index| Seen::of(plan, index, &traffic.by_class(index, &visits)))
        .collect();
    let load = |index: usize| {
        let visits: f64 = traffic.by_class(index, &visits).values().sum();
        visits * seen[index].mean_service().unwrap_or(0.0)
            / plan.stations[index].server_count() as f64
    };
    // With no chance in any service, jobs could lock into step and never reach the product form.
    let has_product_form = plan.size.is_none()
        && routes_by_chance(plan, traffic)
        && seen.iter().all(Seen::suits_product_form)
        && seen.iter().any(|it| it.station.is_exponential());
    let known =
        has_product_form.then(|| solve(plan, traffic, &visits, &seen, unknown.clone())).flatten();
    (Ok(known.unwrap_or(unknown)), stations.map(load).collect())
}

fn solve(
    plan: &Plan,
    traffic: &Traffic,
    visits: &[f64],
    seen: &[Seen],
    mut known: NetworkPrediction,
) -> Option<NetworkPrediction> {
    let service = |state: usize| {
        let (station, class) = (traffic.states[state].node, traffic.states[state].class);
        if plan.classes.is_empty() {
            seen[station].mean_service()
        } else {
            plan.stations[station].classes[class].1.mean()
        }
    };
    let mut demands = vec![vec![0.0; plan.jobs.len()]; seen.len()];
    for (demands, states) in demands.iter_mut().zip(&traffic.at) {
        for &state in states {
            demands[traffic.states[state].chain] += visits[state] * service(state)?;
        }
    }
    let servers: Vec<_> = plan.stations.iter().map(|station| station.server_count()).collect();
    let (throughputs, waits) = match plan.jobs[..] {
        [jobs] => one_chain(&demands, &servers, jobs.count)?,
        _ => theory::closed_chains(
            &demands,
            &servers,
            &plan.jobs.iter().map(|it| it.count).collect::<Vec<_>>(),
        )?,
    };
    known.formula =
        if plan.jobs.len() == 1 { Formula::MeanValueAnalysis } else { Formula::ProductForm };
    known.origins = throughputs
        .iter()
        .zip(&plan.jobs)
        .map(|(&rate, jobs)| (rate, jobs.count as f64 / rate))
        .collect();
    known.whole = known.together(std::iter::repeat(true));

    let rates: Vec<_> = traffic
        .states
        .iter()
        .zip(visits)
        .map(|(state, visits)| visits * throughputs[state.chain])
        .collect();
    for (index, waits) in waits.iter().enumerate() {
        let seen = Seen::of(plan, index, &traffic.by_class(index, &rates));
        // The wait over the service, among the visits of one class or of all.
        let stretch = |class: Option<usize>| {
            let states = traffic.at[index]
                .iter()
                .filter(|&&it| class.is_none_or(|class| class == traffic.states[it].class));
            let work = states.map(|&it| {
                (rates[it] * service(it).unwrap_or(0.0), waits[traffic.states[it].chain])
            });
            let (all, waited) = work
                .fold((0.0, 0.0), |(all, waited), (work, wait)| (all + work, waited + work * wait));
            if all > 0.0 { waited / all } else { 0.0 }
        };
        let (rate, service) = (
            traffic.by_class(index, &rates).values().fold(0.0, |sum, rate| sum + rate),
            seen.mean_service()?,
        );
        let means = Means::of_times(rate, stretch(None) * service, service, servers[index]).ok();
        let flow =
            Prediction::of_flow(&seen.station, rate, service).with_means(known.formula, means);
        known.stations[index] = seen.with_classes(flow, |class| stretch(Some(class)));
    }
    Some(known)
}

/// As [`theory::closed_chains`], for far more jobs.
fn one_chain(
    demands: &[Vec<f64>],
    servers: &[usize],
    jobs: usize,
) -> Option<(Vec<f64>, Vec<Vec<f64>>)> {
    let pools = servers.iter().filter(|&&count| count > 1 && count < jobs).count() as f64;
    let width: f64 = servers.iter().map(|&count| count.min(jobs) as f64).sum();
    (jobs as f64 * (servers.len() as f64 + pools * width) <= MAX_WORK).then_some(())?;
    let centres: Vec<_> = servers.iter().map(|&servers| ServiceCentre::new(1.0, servers)).collect();
    let solved = theory::mean_value_analysis(
        &centres,
        &demands.iter().map(|it| it[0]).collect::<Vec<_>>(),
        jobs,
    )
    .ok()?;
    Some((
        vec![solved.throughput()],
        solved.stations().iter().map(|means| vec![means.mean_wait()]).collect(),
    ))
}
