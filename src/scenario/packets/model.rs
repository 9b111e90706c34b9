//! Traffic through one part and into a sink, as a model to run.

use std::sync::OnceLock;

use super::design::{Design, Picture};
use super::measure::PacketMeasure;
use super::offered::Offered;
use super::parts::Component;
use super::theory::formula;
use crate::engine::{Env, Simulation};
use crate::experiment::{Model, Outlook};
use crate::net::{BufferStats, LeakyBucket, Net, Occupancy, Part, Port, Sink, TokenBucket};
use crate::queueing::{Formula, Measure, Queue};
use crate::scenario::answer::{Rank, Row};
use crate::scenario::choices::Extra;
use crate::scenario::error::{Result, refusal};
use crate::scenario::runs::check_load;
use crate::scenario::scale::short;
use crate::stats::{Measures, Observation, Theory};

#[derive(Clone, Debug)]
pub(crate) struct PacketModel {
    design: Design,
    measures: Vec<(PacketMeasure, Rank)>,
    queue: Option<Queue>,
    /// Of each measure. A search by formula never needs them all.
    theories: OnceLock<Vec<Option<Theory>>>,
}

/// The model under way.
pub(crate) struct Wired {
    pub(crate) net: Net,
    part: Installed,
    sink: Part<Sink>,
}

enum Installed {
    Port(Part<Port>),
    Token(Part<TokenBucket>),
    Leaky(Part<LeakyBucket>),
}

macro_rules! with_part {
    ($installed:expr, |$part:ident| $body:expr) => {
        match $installed {
            Installed::Port($part) => $body,
            Installed::Token($part) => $body,
            Installed::Leaky($part) => $body,
        }
    };
}

impl Wired {
    fn stats(&self) -> BufferStats {
        with_part!(&self.part, |part| part.stats())
    }

    pub(crate) fn occupancy(&self) -> Occupancy {
        with_part!(&self.part, |part| part.occupancy())
    }
}

fn measures(design: &Design) -> Result<Vec<(PacketMeasure, Rank)>> {
    use PacketMeasure::*;
    let (plain, headline, is_port) = (Rank::Plain, Rank::Headline, design.is_port());
    let of_bytes = |rank| if design.offered.has_sizes() { rank } else { Rank::Trivial };
    let mut all = vec![
        (Arrived, plain),
        (Delivered, plain),
        (Dropped, plain),
        (Loss, headline),
        (MeanDelay, headline),
        (DelayQuantile(0.99), headline),
        (MaxDelay, plain),
        (MeanBacklog, of_bytes(plain)),
        (MaxBacklog, of_bytes(headline)),
        (MeanPackets, plain),
        (Throughput, of_bytes(plain)),
        (Utilization { is_port }, if is_port { plain } else { Rank::Trivial }),
    ];
    let flows = 0..if design.offered.lists_flows() { design.offered.flows() as u32 } else { 0 };
    all.extend(flows.flat_map(|flow| [(FlowLoss(flow), plain), (FlowDelay(flow), plain)]));
    for extra in &design.scenario.inputs.measure {
        let measure = match extra.value {
            Extra::DelayQuantile(share) => DelayQuantile(share),
            Extra::Queue(Measure::State(n)) => State(n),
            Extra::Queue(Measure::AtLeast(n)) => AtLeast(n),
            Extra::Queue(_) => {
                return Err(refusal(format_args!(
                    "{} is of a queue: for packets ask for p95_delay, state_N or at_least_N",
                    extra.text
                )));
            }
        };
        if !all.iter().any(|(known, _)| known.to_string() == measure.to_string()) {
            all.push((measure, headline));
        }
    }
    Ok(all)
}

impl PacketModel {
    pub(super) fn new(design: &Design) -> Result<Self> {
        if design.offered.trace().is_none() {
            check_load(design.load())?;
        }
        design.component()?;
        let (measures, queue) = (measures(design)?, design.as_queue());
        let model = Self { design: design.clone(), measures, queue, theories: OnceLock::new() };
        model.wire(&Simulation::new(0).env()).net.check()?;
        Ok(model)
    }

    pub(crate) fn offered(&self) -> &Offered {
        &self.design.offered
    }

    pub(crate) fn picture(&self) -> Picture {
        self.design.picture()
    }

    pub(super) fn formula(&self) -> Option<Formula> {
        self.queue.as_ref().and_then(formula)
    }

    pub(crate) fn wire(&self, env: &Env) -> Wired {
        let (net, offered) = (Net::new(env), self.offered());
        let part = match self.design.component().expect("it was checked when the model was made") {
            Component::Port(port) => Installed::Port(net.add("port", port)),
            Component::Token(bucket) => Installed::Token(net.add("token bucket", bucket)),
            Component::Leaky(bucket) => Installed::Leaky(net.add("leaky bucket", bucket)),
        };
        let sink = net.add(
            "sink",
            if offered.lists_flows() { Sink::new() } else { Sink::new().totals_only() },
        );
        with_part!(&part, |part| _ = part.to(&sink));
        for (flow, source) in offered.sources().into_iter().enumerate() {
            let source = net.add(format!("flow {flow}"), source);
            with_part!(&part, |part| _ = source.to(part));
        }
        Wired { net, part, sink }
    }

    fn theories(&self) -> &[Option<Theory>] {
        let theory = |&(measure, _): &(_, _)| self.design.theory(self.queue.as_ref(), measure);
        self.theories.get_or_init(|| self.measures.iter().map(theory).collect())
    }

    pub(super) fn rows(&self) -> Vec<Row> {
        let row = |(&(measure, rank), &theory): (&(PacketMeasure, Rank), _)| Row {
            name: measure.to_string(),
            dimension: measure.dimension(),
            rank,
            theory,
            estimate: None,
        };
        self.measures.iter().zip(self.theories()).map(row).collect()
    }
}

impl Model for PacketModel {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        let wired = self.wire(&env);
        move || {
            let (queue, seen) = (wired.stats(), wired.sink.stats());
            let add =
                |all: Measures, (&(measure, rank), &theory): (&(PacketMeasure, _), _)| match rank {
                    Rank::Trivial => all.with(measure, Observation::from(None)),
                    _ => measure.add_to(all, &queue, &seen).with_optional_theory(theory),
                };
            self.measures.iter().zip(self.theories()).fold(Measures::new(), add).never_negative()
        }
    }

    fn outlook(&self) -> Outlook {
        let (design, load) = (&self.design, self.design.carried_load());
        match design.offered {
            Offered::Trace(..) => Outlook::Ends,
            _ if design.is_unbounded() && design.offered.overloads(load) => {
                Outlook::Unstable(format!(
                    "unstable: at a load of {}, the queue grows without end; raise --rate or give --buffer",
                    short(load)
                ))
            }
            _ => Outlook::GoesOn,
        }
    }

    fn exact_value(&self, name: &str) -> Option<f64> {
        let &(measure, _) =
            self.measures.iter().find(|(measure, _)| measure.to_string() == name)?;
        self.design.theory(self.queue.as_ref(), measure)?.exact()
    }
}
