//! A built queue, with the measures that an answer reports of it.

use super::design::Design;
use crate::engine::Env;
use crate::experiment::{Model, Outlook};
use crate::queueing::{Among, Detail, Measure, Queue, QueueBuilder};
use crate::scenario::answer::{Rank, Row};
use crate::scenario::choices::{Extra, Population};
use crate::scenario::error::{Result, refusal};
use crate::scenario::parameter::Inputs;
use crate::scenario::scale::Dimension;
use crate::stats::{Measures, Theory};

#[derive(Clone, Debug)]
pub(crate) struct QueueModel {
    pub(crate) queue: Queue,
    /// What is reported, in order.
    measures: Vec<(Measure, Rank)>,
    overload: Option<String>,
    always_has_room: bool,
    pub(crate) arrival_rate: f64,
    /// What its recordings call the servers, and a unit of time.
    pub(crate) servers: &'static str,
    pub(crate) time_unit: &'static str,
    pub(crate) curve: Option<BlockingCurve>,
}

/// What it takes to draw blocking against load.
#[derive(Clone, Debug)]
pub(crate) struct BlockingCurve {
    pub(crate) servers: usize,
    pub(crate) load: f64,
    /// With its arrival rate. There is none for a trace.
    pub(crate) builder: Option<(QueueBuilder, f64)>,
}

/// Its time, and whom it is a share of.
pub(super) fn service_level(inputs: &Inputs) -> Option<(f64, Population)> {
    let population =
        inputs.service_level_of.as_ref().map_or(Population::Among(Among::All), |it| it.value);
    Some((inputs.within?.value, population))
}

/// A question has one service level, whose name leaves out its time.
fn name(measure: Measure) -> String {
    match measure {
        Measure::WaitAtMost(_) | Measure::ServiceLevel(..) => "service_level".to_owned(),
        _ => measure.to_string(),
    }
}

fn dimension(measure: Measure) -> Dimension {
    use Measure::*;
    match measure {
        MeanWait | MeanSojourn | MaxWait | WaitQuantile(_) | SojournQuantile(_) | ClassWait(_)
        | BusyPeriod | IdlePeriod => Dimension::Time,
        Throughput => Dimension::PerTime,
        MeanInSystem | MeanInQueue | MeanNonemptyQueue | ServedPerBusyPeriod | MeanHeld
        | MeanRetrying => Dimension::Number,
        Blocking | Balking | Abandonment | Utilization | WaitProbability | WaitAtMost(_)
        | ServiceLevel(..) | State(_) | AtLeast(_) | FirstAttemptBlocking => Dimension::Share,
    }
}

impl QueueModel {
    /// One that is only asked for its exact values. Some measures' theory takes long to work out.
    pub(super) fn to_solve(design: &Design<'_>) -> Result<Self> {
        use Measure::*;
        let inputs = &design.scenario.inputs;
        let queue = design.builder()?.measuring([]).build()?;
        let usual = queue.usual_measures();
        let level = service_level(inputs).map(|(time, population)| match population {
            Population::Among(among) => ServiceLevel(time, among),
            Population::Entered => WaitAtMost(time),
        });
        let can_wait = usual.contains(&MeanWait);
        let mut extras = Vec::new();
        for extra in &inputs.measure {
            let Extra::Queue(measure) = extra.value else {
                return Err(refusal(format_args!(
                    "{} is of packets: ask for p99_wait or p99_sojourn",
                    extra.text
                )));
            };
            extras.push(measure);
        }
        // These are in every JSON answer.
        let always =
            [Blocking, Utilization, Throughput, MeanInSystem, MeanInQueue, MeanWait, MeanSojourn];
        let of_waits = [WaitProbability, MaxWait].into_iter().filter(|_| can_wait);
        let mut measures: Vec<(Measure, Rank)> = Vec::new();
        for measure in always
            .into_iter()
            .chain(usual.clone())
            .chain(of_waits)
            .chain(level)
            .chain(extras.clone())
        {
            let rank = match measure {
                _ if always.contains(&measure) && !usual.contains(&measure) => Rank::Trivial,
                _ if extras.contains(&measure) || Some(measure) == level => Rank::Headline,
                Blocking | Balking | Abandonment | Utilization | MeanWait | ClassWait(_) => {
                    Rank::Headline
                }
                MeanSojourn if can_wait => Rank::Headline,
                _ => Rank::Plain,
            };
            if !measures.iter().any(|&(known, _)| name(known) == name(measure)) {
                measures.push((measure, rank));
            }
        }
        Ok(Self {
            queue,
            measures,
            overload: design.overload(),
            always_has_room: design.always_has_room() == Some(true),
            arrival_rate: design.customers.rate() * design.population().unwrap_or(1) as f64,
            servers: design.labels().1,
            time_unit: "s",
            curve: None,
        })
    }

    pub(super) fn in_full(design: &Design<'_>) -> Result<Self> {
        Ok(Self::to_solve(design)?.measured())
    }

    pub(super) fn measured(self) -> Self {
        Self { queue: self.queue.measuring(self.measures.iter().map(|it| it.0).collect()), ..self }
    }

    fn theory(&self, (measure, rank): (Measure, Rank)) -> Option<Theory> {
        match rank {
            Rank::Trivial if measure != Measure::Utilization => Some(Theory::Exact(0.0)),
            _ if measure == Measure::Blocking && self.always_has_room => Some(Theory::Exact(0.0)),
            _ => self.queue.theory().ok()?.get(measure),
        }
    }

    pub(super) fn rows(&self) -> Vec<Row> {
        let row = |&(measure, rank): &(Measure, Rank)| {
            let theory = self.theory((measure, rank));
            Row { name: name(measure), dimension: dimension(measure), rank, theory, estimate: None }
        };
        self.measures.iter().map(row).collect()
    }
}

impl Model for QueueModel {
    fn set_up(&self, env: Env) -> impl FnMut() -> Measures {
        let run = self.queue.start_with(&env, Detail::Chosen);
        move || {
            let mut measures = run.stats().measures();
            for (entry, &(measure, rank)) in measures.entries.iter_mut().zip(&self.measures) {
                match (measure, rank) {
                    (Measure::WaitAtMost(_) | Measure::ServiceLevel(..), _) => {
                        entry.name = name(measure)
                    }
                    (_, Rank::Trivial) => entry.theory = self.theory((measure, rank)),
                    _ => {}
                }
            }
            measures
        }
    }

    fn outlook(&self) -> Outlook {
        self.overload.clone().map_or_else(|| self.queue.outlook(), Outlook::Unstable)
    }

    fn exact_value(&self, measure: &str) -> Option<f64> {
        self.theory(*self.measures.iter().find(|it| name(it.0) == measure)?)?.exact()
    }
}
