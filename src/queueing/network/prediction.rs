//! What theory says of a network, and what its open and closed forms share.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;

use super::dispatch::Dispatch;
use super::plan::{Kind, Plan};
use super::traffic::Traffic;
use crate::queueing::predict::chain_formula;
use crate::queueing::prediction::{Formula, Prediction};
use crate::queueing::station::{Discipline, Station};
use crate::stats::Theory;
use crate::theory::{Means, TheoryError};

/// What theory says of a network in the long run.
#[derive(Clone, Debug)]
pub struct NetworkPrediction {
    pub(super) formula: Formula,
    pub(super) stations: Vec<Prediction>,
    pub(super) whole: Known,
    /// Of each source or lot of jobs: its rate and its mean sojourn. Empty if those are not known.
    pub(super) origins: Vec<(f64, f64)>,
    /// A station that is known neither to keep up nor to be unstable.
    pub(crate) suspect: Option<usize>,
    by_name: Arc<HashMap<String, usize>>,
    /// Each origin's class's name and its own.
    origin_names: Vec<[Option<String>; 2]>,
}

/// Of all the customers, or of one class.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub(super) throughput: Option<Theory>,
    pub(super) sojourn: Option<Theory>,
    pub(super) loss: Option<Theory>,
}

/// With the load that is offered to each station's servers, as far as that is known.
pub(super) type Predicted = (Result<NetworkPrediction, TheoryError>, Vec<f64>);

impl NetworkPrediction {
    pub(super) fn unknown(plan: &Plan) -> Self {
        let own = plan
            .sources
            .iter()
            .map(|it| Some(it.name.clone()))
            .chain(plan.jobs.iter().map(|_| None));
        Self {
            formula: Formula::None,
            stations: vec![Prediction::default(); plan.stations.len()],
            whole: Known::default(),
            origins: Vec::new(),
            suspect: None,
            by_name: Arc::clone(&plan.by_name),
            origin_names: plan
                .first_classes()
                .zip(own)
                .map(|(class, own)| [plan.classes.get(class).cloned(), own])
                .collect(),
        }
    }

    /// Which formula gives the figures of the whole. A station may have its own where that is none.
    pub fn formula(&self) -> Formula {
        self.formula
    }

    /// What it says of the station with this name, per visit.
    pub fn station(&self, name: &str) -> Option<&Prediction> {
        self.stations.get(*self.by_name.get(name)?)
    }

    /// The customers who leave, or the rounds that end, per unit of time.
    pub fn throughput(&self) -> Option<Theory> {
        self.whole.throughput
    }

    /// The mean time through an open network, or round a closed one.
    pub fn mean_sojourn(&self) -> Option<Theory> {
        self.whole.sojourn
    }

    /// The same, of the customers of one source, or of those who begin in one class.
    pub fn mean_sojourn_from(&self, source: &str) -> Option<Theory> {
        self.together(
            self.origin_names.iter().map(|names| names.iter().flatten().any(|name| name == source)),
        )
        .sojourn
    }

    pub(super) fn origin(&self, index: usize) -> Option<Theory> {
        Some(self.formula.label(self.origins.get(index)?.1))
    }

    pub(super) fn of(&self, plan: &Plan, class: Option<usize>) -> Known {
        class
            .map_or(self.whole, |class| self.together(plan.first_classes().map(|own| own == class)))
    }

    pub(super) fn together(&self, chosen: impl Iterator<Item = bool>) -> Known {
        let origins = self.origins.iter().zip(chosen).filter(|(_, is_chosen)| *is_chosen);
        let (rate, inside) = origins.fold((0.0, 0.0), |(all, inside), ((rate, time), _)| {
            (all + rate, inside + rate * time)
        });
        let known = Known {
            throughput: Some(Theory::Exact(rate)),
            sojourn: Some(self.formula.label(inside / rate)),
            loss: None,
        };
        if rate > 0.0 { known } else { Known::default() }
    }
}

/// A station with only the classes that come to it, best first, each with its share.
pub(super) struct Seen {
    pub(super) station: Station,
    /// The network's number for each. It is empty where the network has no classes.
    classes: Vec<usize>,
    /// False if some share a priority and others do not, which no formula allows for.
    pub(super) is_orderly: bool,
}

impl Seen {
    pub(super) fn of(plan: &Plan, index: usize, rates: &BTreeMap<usize, f64>) -> Self {
        let mut station = Station::clone(&plan.stations[index]);
        if plan.classes.is_empty() || rates.is_empty() {
            return Self { station, classes: Vec::new(), is_orderly: true };
        }
        let mut classes: Vec<_> = rates.keys().copied().collect();
        classes.sort_by_key(|&class| station.priority(class));
        let steps = classes
            .windows(2)
            .filter(|it| station.priority(it[0]) != station.priority(it[1]))
            .count();
        let is_ranked = matches!(station.order(), Discipline::Priority | Discipline::Preemptive);
        if is_ranked && steps == 0 {
            station.discipline = None;
        }
        station.classes =
            classes.iter().map(|class| (rates[class], station.classes[*class].1.clone())).collect();
        Self {
            is_orderly: !is_ranked || steps == 0 || steps + 1 == classes.len(),
            station,
            classes,
        }
    }

    /// Whether it may be part of a product form. Priorities change which class leaves when.
    pub(super) fn suits_product_form(&self) -> bool {
        let is_ranked =
            matches!(self.station.order(), Discipline::Priority | Discipline::Preemptive);
        let is_plain = !self.station.can_lose() && self.station.speed.is_none();
        is_plain
            && chain_formula(&self.station).is_some()
            && (self.classes.is_empty() || !is_ranked || !self.station.can_wait())
    }

    pub(super) fn mean_service(&self) -> Option<f64> {
        Some(self.station.service_moments()?.mean())
    }

    /// Of a product form, in which each class waits `stretch(class)` times its own mean service.
    pub(super) fn with_classes(
        &self,
        prediction: Prediction,
        stretch: impl Fn(usize) -> f64,
    ) -> Prediction {
        let means = |(&class, (rate, service)): (&usize, &(f64, crate::random::Sampler))| {
            let service = service.mean()?;
            Means::of_times(*rate, stretch(class) * service, service, self.station.server_count())
                .ok()
        };
        let classes =
            self.classes.iter().zip(&self.station.classes).map(means).collect::<Option<_>>();
        self.numbered(Prediction { classes: classes.unwrap_or_default(), ..prediction })
    }

    /// The same, asked by the network's numbers for its classes.
    pub(super) fn numbered(&self, prediction: Prediction) -> Prediction {
        Prediction { class_numbers: self.classes.clone(), ..prediction }
    }
}

/// Whether customers move by chance alone, as a product form needs.
pub(super) fn routes_by_chance(plan: &Plan, traffic: &Traffic) -> bool {
    let is_chance = |kind: &Kind| {
        matches!(
            kind,
            Kind::Station
                | Kind::Splitter
                | Kind::Dispatcher(Dispatch::Random | Dispatch::BestOf(1), _)
        )
    };
    traffic.states.iter().all(|state| is_chance(&plan.nodes[state.node].kind))
}
