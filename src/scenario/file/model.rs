//! A file's network as a model to run, with the measures that an answer reports of it.

use std::sync::Arc;

use super::arrivals::Span;
use super::diagram::{Diagram, Role};
use super::document::Place;
use super::packets::PacketNetwork;
use crate::engine::{Env, Simulation};
use crate::experiment::{Model, Outlook, PILOTED_STATIONS};
use crate::queueing::{Detail, Formula, LossNetwork, Network};
use crate::scenario::answer::{Rank, Row};
use crate::scenario::scale::Dimension;
use crate::stats::Measures;

/// With more sources than this, only the whole has columns in a sweep's table.
const MAX_HEADLINE_SOURCES: usize = 4;

#[derive(Clone, Debug)]
pub(crate) enum Kind {
    /// With its stations' names.
    Queues(Network, Vec<String>),
    Calls(LossNetwork),
    Packets(Arc<PacketNetwork>),
}

/// What a file describes.
#[derive(Clone, Debug)]
pub(super) struct Built {
    pub(super) kind: Kind,
    pub(super) diagram: Diagram,
    pub(super) span: Span,
    /// What it is, in a few words.
    pub(super) about: String,
    /// The part that is sure to be unstable, and why.
    pub(super) unstable: Option<(Place, String)>,
}

#[derive(Clone, Debug)]
pub(crate) struct NetworkModel {
    pub(super) built: Built,
    /// The further quantiles of delay that were asked for.
    quantiles: Vec<f64>,
    pub(super) rows: Vec<Row>,
    /// The parts that are the busiest, or cannot be told from it, once that is known.
    pub(crate) bottlenecks: Vec<usize>,
}

fn dimension(measure: &str) -> Dimension {
    let ends = |endings: &[&str]| endings.iter().any(|ending| measure.ends_with(ending));
    match measure.rsplit('.').next().unwrap_or_default() {
        "served_per_busy_period" => Dimension::Number,
        _ if ends(&["_wait", "_sojourn", "_delay", "_period", "jitter"]) => Dimension::Time,
        _ if ends(&["_bps"]) => Dimension::BitRate,
        _ if ends(&["_bytes"]) => Dimension::Bytes,
        "throughput" => Dimension::PerTime,
        own if own.starts_with("mean_") => Dimension::Number,
        _ => Dimension::Share,
    }
}

/// A station has one service level, whose name leaves out its time.
fn renamed(mut measures: Measures) -> Measures {
    const LEVEL: &str = ".service_level";
    for entry in &mut measures.entries {
        entry
            .name
            .find(LEVEL)
            .filter(|_| !entry.name.ends_with("_wait"))
            .into_iter()
            .for_each(|at| entry.name.truncate(at + LEVEL.len()));
    }
    measures
}

impl NetworkModel {
    pub(super) fn new(built: Built, quantiles: Vec<f64>) -> Self {
        let mut model = Self { built, quantiles, rows: Vec::new(), bottlenecks: Vec::new() };
        let (diagram, blank) = (model.diagram(), model.set_up(Simulation::new(0).env())());
        let sources = diagram.parts.iter().filter(|part| part.role == Role::Source).count();
        let rank = |name: &str| match name
            .split_once('.')
            .filter(|(part, _)| !part.starts_with("p9") || diagram.named(part).is_some())
        {
            None if ["max_delay", "p95_sojourn"].contains(&name) => Rank::Plain,
            None => Rank::Headline,
            Some((part, "blocking" | "mean_delay" | "mean_sojourn"))
                if (2..=MAX_HEADLINE_SOURCES).contains(&sources) =>
            {
                let is_a_source =
                    diagram.named(part).is_none_or(|part| diagram.parts[part].role == Role::Source);
                if is_a_source { Rank::Headline } else { Rank::Plain }
            }
            Some(_) => Rank::Plain,
        };
        let row = |entry: crate::stats::Entry| Row {
            dimension: dimension(&entry.name),
            rank: rank(&entry.name),
            theory: entry.theory,
            estimate: None,
            name: entry.name,
        };
        model.rows = blank.entries.into_iter().map(row).collect();
        model
    }

    pub(crate) fn kind(&self) -> &Kind {
        &self.built.kind
    }

    pub(crate) fn diagram(&self) -> &Diagram {
        &self.built.diagram
    }

    pub(super) fn formulas(&self) -> Vec<Formula> {
        let mut all = match self.kind() {
            Kind::Calls(network) => vec![network.formula()],
            Kind::Packets(network) => network.formulas.clone(),
            Kind::Queues(network, names) => network.theory().map_or(Vec::new(), |theory| {
                let stations =
                    names.iter().filter_map(|name| Some(theory.station(name)?.formula()));
                [theory.formula()].into_iter().chain(stations).collect()
            }),
        };
        let mut seen = vec![Formula::None];
        all.retain(|formula| {
            !seen.contains(formula) && {
                seen.push(*formula);
                true
            }
        });
        all
    }

    pub(super) fn packets(&self) -> Option<&PacketNetwork> {
        if let Kind::Packets(network) = self.kind() { Some(network) } else { None }
    }

    /// A part that may be unstable, for all that theory can tell.
    pub(super) fn suspect(&self) -> Option<String> {
        match self.kind() {
            Kind::Queues(network, names) => Some(names[network.theory().ok()?.suspect?].clone()),
            Kind::Calls(_) => None,
            Kind::Packets(network) => network.suspect.clone(),
        }
    }

    /// Starts a run, and gives the reader of all its measures, or of a pilot's.
    pub(crate) fn start(&self, env: &Env, is_pilot: bool) -> Box<dyn FnMut() -> Measures + '_> {
        match self.kind() {
            Kind::Queues(network, _) => {
                let run = network.start_with(env, Detail::Chosen);
                Box::new(move || {
                    renamed(if is_pilot {
                        run.chief_measures(PILOTED_STATIONS)
                    } else {
                        run.stats().measures()
                    })
                })
            }
            Kind::Calls(network) => {
                let run = network.start(env);
                Box::new(move || run.stats().measures())
            }
            Kind::Packets(network) => {
                let run = network.start(env);
                Box::new(move || run.measures(&self.quantiles))
            }
        }
    }
}

impl Model for NetworkModel {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        self.start(&env, false)
    }

    fn set_up_pilot(&self, env: Env) -> Result<impl FnMut() -> Measures, String> {
        Ok(self.start(&env, true))
    }

    fn rare_regime(&self) -> Option<String> {
        match self.kind() {
            Kind::Queues(network, _) => network.rare_regime(),
            Kind::Calls(network) => network.rare_regime(),
            Kind::Packets(_) => None,
        }
    }

    fn outlook(&self) -> Outlook {
        match &self.built {
            Built { span: Span { endless: None, .. }, .. } => Outlook::Ends,
            Built { unstable: Some((_, reason)), .. } => Outlook::Unstable(reason.clone()),
            _ => Outlook::GoesOn,
        }
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        self.rows.iter().find(|row| row.name == measure)?.theory?.exact()
    }
}
