//! Sizing and running a queue.

use simwait::experiment::Results;
use simwait::prelude::*;
use simwait::queueing::{Formula, Measure, Queue, QueueBuilder, Record};
use simwait::stats::Theory;

use crate::answer::{Answer, Rank, Row, Sizing};
use crate::flags::Common;
use crate::print::{percent, short};
use crate::records::Records;
use crate::rerun::Rerun;
use crate::runs::{self, Horizon};
use crate::values::MAX_COUNT;
use crate::{Context, Failure, charts, search};

#[derive(Clone, Copy, PartialEq)]
pub enum Unknown {
    Servers,
    Capacity { servers: usize },
}

#[derive(Clone, Copy)]
pub enum Target {
    AtMost(Measure, f64),
    AtLeast(Measure, f64),
}

impl Target {
    fn measure(self) -> Measure {
        let (Self::AtMost(measure, _) | Self::AtLeast(measure, _)) = self;
        measure
    }

    fn is_met_by(self, value: f64) -> bool {
        match self {
            Self::AtMost(_, most) => value <= most,
            Self::AtLeast(_, least) => value >= least,
        }
    }

    fn describe(self, value: f64) -> String {
        let shown = if self.measure() == Measure::MeanWait { short(value) } else { percent(value) };
        format!("{} {shown}", name(self.measure()))
    }
}

fn name(measure: Measure) -> String {
    if let Measure::WaitAtMost(_) = measure { "service_level".into() } else { measure.to_string() }
}

pub struct Question<'a> {
    pub builder: QueueBuilder,
    /// Takes what was found for the unknown.
    pub title: &'a dyn Fn(Option<usize>) -> String,
    pub unknown: Option<Unknown>,
    pub targets: Vec<Target>,
    pub within: Option<f64>,
    pub words: Words,
}

/// What pages call a customer, the servers and a unit of time.
#[derive(Clone, Copy)]
pub struct Words {
    pub customer: &'static str,
    pub servers: &'static str,
    pub unit: &'static str,
}

/// A queue that reports every measure, and those of them that can be other than zero.
struct Built {
    queue: Queue,
    applicable: Vec<Measure>,
}

impl Built {
    fn theory(&self, measure: Measure) -> Option<Theory> {
        let is_zero = [Measure::Blocking, Measure::MeanInQueue, Measure::MeanWait]
            .contains(&measure)
            && !self.applicable.contains(&measure);
        if is_zero { Some(Theory::Exact(0.0)) } else { self.queue.theory().ok()?.get(measure) }
    }

    fn run(&self, common: &Common, context: &Context) -> Result<Results, Failure> {
        let horizon = match self.queue.theory() {
            _ if self.queue.ends() => Horizon::Trace,
            Ok(_) => Horizon::Steady,
            Err(error) => Horizon::Unstable(error.to_string()),
        };
        runs::run(
            &self.queue,
            &horizon,
            &["blocking", "mean_wait", "mean_sojourn"],
            common,
            &context.progress,
        )
    }
}

impl Question<'_> {
    fn build(&self, found: Option<usize>) -> Result<Built, Failure> {
        use Measure::*;
        let builder = match (self.unknown.zip(found), self.builder.clone()) {
            (Some((Unknown::Servers, servers)), builder) => builder.servers(servers),
            (Some((_, capacity)), builder) => builder.capacity(capacity),
            (None, builder) => builder,
        };
        let builder = builder.labels(self.words.customer, self.words.servers);
        let mut applicable = builder.clone().build()?.chosen_measures();
        if applicable.contains(&MeanWait) {
            applicable.extend([WaitProbability, MaxWait]);
        }
        applicable.extend(self.within.map(WaitAtMost));
        let always =
            [Blocking, Utilization, Throughput, MeanInSystem, MeanInQueue, MeanWait, MeanSojourn];
        let others = applicable.iter().copied().filter(|measure| !always.contains(measure));
        Ok(Built {
            queue: builder.measuring(always.into_iter().chain(others)).build()?,
            applicable,
        })
    }

    /// The targets' measures at a size, by an exact formula where there is one. `None` if unstable.
    fn values(
        &self,
        size: usize,
        common: &Common,
        context: &Context,
    ) -> Result<Option<(Vec<f64>, bool)>, Failure> {
        let built = self.build(Some(size))?;
        if built.queue.theory().is_err() {
            return Ok(None);
        }
        if self.targets.iter().any(|target| target.measure() == Measure::Blocking)
            && !built.applicable.contains(&Measure::Blocking)
        {
            return Err("--target-blocking needs a queue with a capacity, such as M/M/c/20".into());
        }
        let measures = self.targets.iter().map(|target| target.measure());
        if let Some(exact) =
            measures.clone().map(|measure| built.theory(measure)?.exact()).collect()
        {
            return Ok(Some((exact, true)));
        }
        let results = built.run(common, context)?;
        Ok(Some((measures.map(|measure| results[measure].value()).collect(), false)))
    }

    /// No room makes up for servers that are too few.
    fn check_floor(&self, servers: usize) -> Result<(), Failure> {
        let blocking = |room| {
            Ok::<_, Failure>(
                self.build(Some(servers + room))?.theory(Measure::Blocking).map(Theory::value),
            )
        };
        match blocking(1000)?.zip(blocking(2000)?) {
            Some((some, more))
                if more > 0.999 * some && !self.targets[0].is_met_by(0.999 * more) =>
            {
                Err(format!(
                    "no capacity brings blocking below {}: add servers, or relax the target",
                    percent(more)
                )
                .into())
            }
            _ => Ok(()),
        }
    }

    fn size(
        &self,
        unknown: Unknown,
        common: &Common,
        context: &Context,
    ) -> Result<Sizing, Failure> {
        let (name, from) = match unknown {
            Unknown::Servers => ("servers", 1),
            Unknown::Capacity { servers } => ("capacity", servers as u64),
        };
        // A fixed capacity caps the servers, and the builder knows where.
        let fails = |size| Ok(self.builder.clone().servers(size as usize).build().is_err());
        let cap = if unknown == Unknown::Servers {
            search::least((2, 2, MAX_COUNT as u64), 0.0, fails)?
        } else {
            None
        };
        let most = cap.map_or(MAX_COUNT as u64, |first_bad| first_bad - 1);
        let mut tried = std::collections::BTreeMap::new();
        if unknown != Unknown::Servers {
            self.check_floor(from as usize)?;
        }
        let found = search::least((from, from, most), 0.0, |size| {
            let values =
                tried.entry(size).or_insert(self.values(size as usize, common, context)?);
            Ok(values.as_ref().is_some_and(|(values, _)| {
                self.targets.iter().zip(values).all(|(t, &v)| t.is_met_by(v))
            }))
        })?;
        let found = found.ok_or_else(|| {
            format!("no {name} up to {most} can meet the target: relax it, or lower the load")
        })?;
        let outcome = |size| match tried.get(&size)? {
            Some((values, _)) => Some(
                self.targets
                    .iter()
                    .zip(values)
                    .map(|(t, &v)| t.describe(v))
                    .collect::<Vec<_>>()
                    .join(", "),
            ),
            None => Some("an unstable queue".to_owned()),
        };
        let how =
            if matches!(tried[&found], Some((_, true))) { "by formula" } else { "by simulation" };
        let fewer = outcome(found - 1)
            .map(|what| format!("; {} would give {what}", found - 1))
            .unwrap_or_default();
        let need = if unknown == Unknown::Servers {
            format!("{found} servers")
        } else {
            format!("a capacity of {found}")
        };
        let sentence = format!(
            "The target needs {need}, {how}: {}{fewer}.",
            outcome(found).unwrap_or_default()
        );
        Ok(Sizing { name, value: found as f64, sentence })
    }

    pub fn answer(&self, common: &Common, context: &Context) -> Result<Answer, Failure> {
        let header = ["customer", "arrival", "start", "departure", "wait", "service", "outcome"];
        let records = Records::create(common, &header)?;
        let sizing = self.unknown.map(|unknown| self.size(unknown, common, context)).transpose()?;
        let found = sizing.as_ref().map(|sizing| sizing.value as usize);
        let built = self.build(found)?;
        let results = built.run(common, context)?;
        let rerun = Rerun::new(common, &results);
        let start = |env: &Env| {
            let departures = Store::new(env);
            let keep = departures.clone();
            built.queue.start(env).on_departure(move |record| _ = keep.try_put(record));
            departures
        };
        let records = records.map(|records| records.fill(rerun, start, record_row)).transpose()?;

        let row = |measure| {
            let applies = built.applicable.contains(&measure);
            let rank = match measure {
                _ if !applies => Rank::Trivial,
                Measure::Blocking | Measure::Abandonment | Measure::Utilization => Rank::Headline,
                Measure::MeanWait | Measure::WaitAtMost(_) => Rank::Headline,
                Measure::MeanSojourn if built.applicable.contains(&Measure::MeanWait) => {
                    Rank::Headline
                }
                _ => Rank::Plain,
            };
            let estimate = results
                .get(measure)
                .filter(|_| applies || measure != Measure::Utilization)
                .cloned();
            Row { name: name(measure), estimate, theory: built.theory(measure), rank }
        };
        let mut answer = Answer::new(
            (self.title)(found),
            &results,
            built.queue.chosen_measures().into_iter().map(row).collect(),
        );
        answer.notes.extend(match built.queue.theory().map(|theory| theory.formula()) {
            Ok(Formula::None) => None,
            Ok(formula) => Some(format!("Theory: {formula}.")),
            Err(error) => Some(format!("It is {error}.")),
        });
        let Words { servers, unit, .. } = self.words;
        if common.wants_charts() {
            context.progress.begin("drawing", 1);
            answer.charts = charts::queue(&built.queue, &results, rerun, servers, unit);
        }
        if common.timeline.is_some() {
            answer.timeline =
                Some(rerun.timeline(&answer.title, unit, |env| built.queue.start(env)));
        }
        Ok(Answer { sizing, records, ..answer })
    }
}

fn record_row(record: Record) -> (u64, Vec<String>) {
    let times = [
        Some(record.arrived_at()),
        record.started_at(),
        Some(record.left_at()),
        Some(record.wait()),
        Some(record.service()),
    ];
    let times = times.map(|time| time.map(|time| time.to_string()).unwrap_or_default());
    let number = record.customer();
    (
        number,
        [(number + 1).to_string()]
            .into_iter()
            .chain(times)
            .chain([record.outcome().to_string()])
            .collect(),
    )
}
