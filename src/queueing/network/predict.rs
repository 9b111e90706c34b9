//! Picking the formula that holds for a network, and only such a one.

use super::{Plan, Source};
use crate::queueing::predict::chain_formula;
use crate::queueing::prediction::{Formula, Prediction};
use crate::queueing::station::{Discipline, Station};
use crate::random::Sampler;
use crate::stats::Theory;
use crate::theory::{self, Means, ServiceCentre, TheoryError, stable};

/// What theory says of a network in the long run.
#[derive(Clone, Debug)]
pub struct NetworkPrediction {
    formula: Formula,
    pub(super) stations: Vec<(String, Prediction)>,
    throughput: Option<f64>,
    sources: Vec<(String, f64)>,
}

impl NetworkPrediction {
    /// Which formula it is.
    pub fn formula(&self) -> Formula {
        self.formula
    }

    /// What it says of the station with this name, per visit.
    pub fn station(&self, name: &str) -> Option<&Prediction> {
        self.stations.iter().find(|(known, _)| known == name).map(|(_, prediction)| prediction)
    }

    /// The customers who leave, or the rounds that end, per unit of time.
    pub fn throughput(&self) -> Option<Theory> {
        self.throughput.map(Theory::Exact)
    }

    /// The mean time through an open network, or round a closed one.
    pub fn mean_sojourn(&self) -> Option<Theory> {
        let inside = self.stations.iter().map(|(_, station)| Some(station.means?.mean_in_system()));
        Some(self.formula.label(inside.sum::<Option<f64>>()? / self.throughput?))
    }

    /// The mean time through the network of the customers of one source.
    pub fn mean_sojourn_from(&self, source: &str) -> Option<Theory> {
        self.sources
            .iter()
            .find(|(known, _)| known == source)
            .map(|&(_, time)| self.formula.label(time))
    }
}

pub(super) fn predict(plan: &Plan) -> Result<NetworkPrediction, TheoryError> {
    let stations =
        plan.stations.iter().map(|station| (station.name.clone(), Prediction::default()));
    let unknown = NetworkPrediction {
        formula: Formula::None,
        stations: stations.collect(),
        throughput: None,
        sources: Vec::new(),
    };
    let size = plan.size.as_ref().map_or(Some(1.0), Sampler::mean);
    let mean_service = |station: &Station| match station.can_lose() || station.speed.is_some() {
        true => None,
        false => Some(station.service_moments()?.mean() * size?),
    };
    let Some(services) = plan.stations.iter().map(mean_service).collect::<Option<Vec<_>>>() else {
        return Ok(unknown);
    };
    match plan.jobs {
        Some((jobs, start)) => {
            Ok(closed(plan, &services, jobs, start, unknown.clone()).unwrap_or(unknown))
        }
        None => open(plan, &services, unknown),
    }
}

fn has_product_form(plan: &Plan) -> bool {
    plan.size.is_none() && plan.stations.iter().all(|station| chain_formula(station).is_some())
}

/// Exponential sizes on links of constant rate, which would be a Jackson network if a packet drew a
/// new size at each link.
fn suits_kleinrock(plan: &Plan) -> bool {
    let is_link = |station: &Station| {
        let is_plain = station.vacation.is_none() && station.order() == Discipline::FirstCome;
        is_plain && matches!(&station.classes[..], [(_, service)] if service.constant().is_some())
    };
    plan.size.as_ref().and_then(Sampler::exponential_mean).is_some()
        && plan.stations.iter().all(is_link)
}

/// How often a customer visits each station from `start` on, `start` included. A route to `end`
/// ends the count.
fn visits_from(plan: &Plan, start: usize, end: Option<usize>) -> Result<Vec<f64>, TheoryError> {
    let stations = 0..plan.stations.len();
    let row = |row: &Vec<f64>| {
        stations.clone().map(|to| if Some(to) == end { 0.0 } else { row[to] }).collect()
    };
    let routing: Vec<Vec<f64>> = plan.routing.iter().map(row).collect();
    theory::traffic_rates(
        &stations.clone().map(|n| f64::from(n == start)).collect::<Vec<_>>(),
        &routing,
    )
}

fn open(
    plan: &Plan,
    services: &[f64],
    mut known: NetworkPrediction,
) -> Result<NetworkPrediction, TheoryError> {
    let flow = |Source { arrivals, path, .. }: &Source| {
        let (&last, before) = path.split_last()?;
        let mut visits = visits_from(plan, last, None).ok()?;
        before.iter().for_each(|&station| visits[station] += 1.0);
        Some((arrivals.rate()?, visits))
    };
    let Some(flows) = plan.sources.iter().map(flow).collect::<Option<Vec<_>>>() else {
        return Ok(known);
    };
    let is_poisson = |Source { arrivals, .. }: &Source| {
        arrivals.gap().and_then(Sampler::exponential_mean).is_some() && arrivals.size().is_none()
    };
    known.formula = match plan.sources.iter().all(is_poisson) {
        true if has_product_form(plan) => Formula::Jackson,
        true if suits_kleinrock(plan) => Formula::Kleinrock,
        _ => Formula::None,
    };
    known.throughput = Some(flows.iter().map(|(rate, _)| rate).sum());

    for (index, (station, &service)) in plan.stations.iter().zip(services).enumerate() {
        let rate: f64 = flows.iter().map(|(rate, visits)| rate * visits[index]).sum();
        let (load, servers) = (rate * service, station.server_count());
        // Constant gaps and services can keep up at a load of exactly 1.
        let is_overloaded = if known.formula == Formula::None {
            load > servers as f64
        } else {
            stable(load, servers).is_err()
        };
        if is_overloaded {
            return Err(TheoryError::Unstable { load, servers, station: Some(index) });
        }
        let solved = theory::mmc(rate, service.recip(), servers)
            .ok()
            .filter(|_| known.formula != Formula::None);
        known.stations[index].1 = Prediction::of_flow(station, rate, service)
            .with_means(known.formula, solved.map(|solved| *solved));
    }
    for (source, (_, visits)) in plan.sources.iter().zip(&flows) {
        let times = known.stations.iter().zip(visits).map(|((_, station), visits)| {
            station.means.as_ref().map(Means::mean_sojourn).map(|time| time * visits)
        });
        known.sources.extend(times.sum::<Option<f64>>().map(|time| (source.name.clone(), time)));
    }
    Ok(known)
}

fn closed(
    plan: &Plan,
    services: &[f64],
    jobs: usize,
    start: usize,
    mut known: NetworkPrediction,
) -> Option<NetworkPrediction> {
    // With no chance in any service, jobs could lock into step and never reach the product form.
    if !has_product_form(plan) || !plan.stations.iter().any(Station::is_exponential) {
        return None;
    }
    let node =
        |(station, &service): (&Station, &f64)| ServiceCentre::new(service, station.server_count());
    let nodes: Vec<_> = plan.stations.iter().zip(services).map(node).collect();
    let solved =
        theory::mean_value_analysis(&nodes, &visits_from(plan, start, Some(start)).ok()?, jobs)
            .ok()?;
    (known.formula, known.throughput) = (Formula::MeanValueAnalysis, Some(solved.throughput()));
    for (index, &means) in solved.stations().iter().enumerate() {
        let flow = Prediction::of_flow(&plan.stations[index], means.throughput(), services[index]);
        known.stations[index].1 = flow.with_means(known.formula, Some(means));
    }
    Some(known)
}
