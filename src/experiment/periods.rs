//! Results for each period of runs that start empty.

use std::collections::HashMap;
use std::fmt::{self, Display};
use std::ops::Index;

use super::error::ExperimentError;
use super::estimate::{Context, Estimate};
use super::kept::Replication;
use super::model::{AnyModel, Model};
use super::runner::Runner;
use super::settings::Experiment;
use super::warning::{self, Warning, WarningKind, listed};
use crate::stats::{Kind, Measures, Observation, Quantiles, Role, Table, significant};

const MAX_PERIODS: usize = 10_000;
/// Of one measure in one period of one run: about a gigabyte in all.
const MAX_OBSERVATIONS: usize = 40_000_000;
/// Runs are made so many at a time, and a quantile's values kept in so many sections.
const CHUNK: u64 = 20;

/// Each measure's [`Estimate`] in every period, from [`Experiment::by_period`]. It prints as a table.
///
/// Index it by a measure's name. Each interval holds by itself: of many, one in twenty misses.
#[derive(Clone, Debug, PartialEq)]
pub struct Periods {
    length: f64,
    curves: Vec<(String, Vec<Estimate>)>,
    method: String,
    warnings: Vec<Warning>,
}

/// One measure, by period and then by run.
struct Column {
    name: String,
    observations: Vec<Vec<Observation>>,
    /// Its share, and its values by period and then by section.
    quantile: Option<(f64, Vec<Vec<Quantiles>>)>,
}

struct Columns {
    ends: Vec<f64>,
    runs: usize,
    places: HashMap<String, usize>,
    all: Vec<Column>,
}

impl Columns {
    /// The `reading` after the last period has only those who left late to add.
    fn add(&mut self, run: usize, period: usize, reading: Measures) -> Result<(), ExperimentError> {
        let count = self.ends.len();
        for mut entry in reading.entries {
            if !self.places.contains_key(&entry.name) {
                if (self.all.len() + 1) * count * self.runs > MAX_OBSERVATIONS {
                    let problem = "measures times periods times replications may be at most 40,000,000: lower one";
                    return Err(ExperimentError::setting(problem));
                }
                self.places.insert(entry.name.clone(), self.all.len());
                let observations = vec![vec![None.into(); self.runs]; count];
                self.all.push(Column { name: entry.name.clone(), observations, quantile: None });
            }
            let column = &mut self.all[self.places[&entry.name]];
            let mut add = |period: usize, part: Observation| {
                if let Some(runs) = column.observations.get_mut(period) {
                    runs[run] =
                        runs[run].plus(Observation { kind: entry.observation.kind, ..part });
                }
            };
            match &entry.by_arrival {
                Some(parts) => parts.iter().for_each(|&(time, part)| {
                    add(self.ends.partition_point(|&end| end <= time), part)
                }),
                None => add(period, entry.observation),
            }
            if let (Some(values), Role::Quantile(share, _)) = (entry.role.take_values(), entry.role)
                && period < count
            {
                let sections = || vec![Quantiles::new(); self.runs.min(CHUNK as usize)];
                let (_, all) =
                    column.quantile.get_or_insert_with(|| (share, vec![sections(); count]));
                all[period][run % CHUNK as usize].merge(&values);
            }
        }
        Ok(())
    }
}

impl Column {
    fn estimates(&self, context: Context) -> Vec<Estimate> {
        let estimate = |(period, runs): (usize, &Vec<Observation>)| match &self.quantile {
            Some((share, all)) => {
                let is_signed = runs.iter().all(|it| it.kind == Kind::Plain);
                Estimate::of_quantile(
                    &all[period].iter().collect::<Vec<_>>(),
                    *share,
                    is_signed,
                    context,
                )
            }
            None => Estimate::of(runs, context),
        };
        self.observations.iter().enumerate().map(estimate).collect()
    }
}

impl Experiment {
    /// Runs a model from empty, and estimates each measure in each of `count` periods of this `length`.
    /// It makes the given [replications](Self::replications); a few hundred give a narrow band.
    ///
    /// In a ready queue or network, and with [`Visits`](crate::Visits), a customer counts in the period
    /// of its arrival, and each run goes on until those of the last period have left. Any other
    /// statistic counts what happens within the period.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// # use simwait::queueing::Queue;
    /// let queue = Queue::kendall("M/M/1").arrival_rate(0.9).service_rate(1.0).build()?;
    /// let periods = Experiment::new(42).replications(200).by_period(20.0, 10, &queue)?;
    /// println!("{}", periods.table("mean_wait"));
    /// let waits = &periods["mean_wait"];
    /// assert!(waits[0].value() < waits[9].value()); // it is still filling
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a setting is out of range or is of the long run, the model's set-up fails, or a run panics.
    #[doc(alias = "transient", alias = "welch", alias = "time_varying")]
    pub fn by_period(
        &self,
        length: f64,
        count: usize,
        model: impl Model,
    ) -> Result<Periods, ExperimentError> {
        self.call(|experiment| experiment.periods(length, count, &model))
    }

    fn periods(
        &self,
        length: f64,
        count: usize,
        model: &dyn AnyModel,
    ) -> Result<Periods, ExperimentError> {
        if !(length > 0.0
            && (length * count as f64).is_finite()
            && (1..=MAX_PERIODS).contains(&count))
        {
            return Err(ExperimentError::setting(
                "there must be 1 to 10,000 periods, of a finite length above zero",
            ));
        }
        if self.warm_up.is_some_and(|time| time > 0.0) || self.is_one_run || !self.goals.is_empty()
        {
            return Err(ExperimentError::setting(
                "runs by period start empty and are as many as given: leave out the warm-up, batches and precision",
            ));
        }
        let runner = Runner { seed: self.seed, model, progress: &*self.progress };
        let ends: Vec<_> = (1..=count).map(|period| period as f64 * length).collect();
        let runs = self.replications as usize;
        let mut columns =
            Columns { ends: ends.clone(), runs, places: HashMap::new(), all: Vec::new() };
        let (mut has_chance, mut unfinished, last) = (false, 0, self.first + self.replications);
        self.check_runs(runner, &[length, count as f64])?;
        let own = self.own(self.first..last);
        self.progress.begin("simulating", own.end - own.start);
        let make = |number| {
            let mut run = runner.start_by_arrival(number)?;
            let readings =
                ends.iter().map(|&end| run.measure_until(end).map(|it| gathered(it, &ends)));
            let mut measures = readings.collect::<Result<Vec<_>, _>>()?;
            measures.push(gathered(run.see_out()?, &ends));
            self.progress.advance(1);
            Ok(Replication { measures, has_drawn: run.has_drawn(), crowd: [0; 3] })
        };
        if let Some(share) = self.partial() {
            self.make_own("days", self.first..last, make)?;
            return Err(share.finish());
        }
        for from in (self.first..last).step_by(CHUNK as usize) {
            let chunk = self.pieces("days", from..last.min(from + CHUNK), make)?;
            for (run, Replication { measures: readings, has_drawn, .. }) in
                ((from - self.first) as usize..).zip(chunk)
            {
                has_chance |= has_drawn;
                unfinished += readings[count].carried_over;
                readings
                    .into_iter()
                    .enumerate()
                    .try_for_each(|(period, it)| columns.add(run, period, it))?;
            }
        }
        let context = Context { has_chance, ..Context::of_whole_runs(self.confidence) };
        let curves: Vec<_> =
            columns.all.iter().map(|it| (it.name.clone(), it.estimates(context))).collect();
        let method = format!(
            "({runs} replications, seed {}, starting empty; ± is the {}% interval)",
            self.seed,
            significant(self.confidence * 100.0)
        );
        let warnings = doubts(&curves, unfinished, has_chance && runs == 1);
        Ok(Periods { length, curves, method, warnings })
    }
}

/// With its customers' parts added up by period, and no rows, so that it takes little memory.
fn gathered(mut reading: Measures, ends: &[f64]) -> Measures {
    for parts in reading.entries.iter_mut().filter_map(|entry| entry.by_arrival.as_mut()) {
        let mut sums = std::collections::BTreeMap::new();
        for &(time, part) in parts.iter() {
            let (_, sum) =
                sums.entry(ends.partition_point(|&end| end <= time)).or_insert((time, None.into()));
            *sum = part.plus(*sum);
        }
        *parts = sums.into_values().collect();
    }
    Measures { tables: Default::default(), ..reading }
}

fn doubts(curves: &[(String, Vec<Estimate>)], unfinished: u64, is_one_run: bool) -> Vec<Warning> {
    let unfinished = (unfinished > 0).then(|| {
        let finding = format!("{unfinished} customers never left, so their periods lack their measures and may look too good.");
        Warning::new(WarningKind::NotSettled, finding, "Let the servers stay until all are served.")
    });
    let rare = curves.iter().filter(|(_, curve)| curve.iter().any(Estimate::rests_on_few));
    let few = listed(&rare.map(|(name, _)| name.as_str()).collect::<Vec<_>>()).map(|names| {
        let finding = format!("In some periods a few events decide {names}, so the truth may well lie outside the interval.");
        Warning::new(WarningKind::FewEvents, finding, "Give more .replications(…).")
    });
    [unfinished, few, is_one_run.then(Warning::one_run)].into_iter().flatten().collect()
}

impl Periods {
    /// The length of each. The first begins at 0.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// A measure's estimate in each period, if the model has a measure of that name.
    pub fn get(&self, measure: impl Display) -> Option<&[Estimate]> {
        let name = measure.to_string();
        self.iter().find(|(known, _)| *known == name).map(|(_, curve)| curve)
    }

    /// Every measure's name and estimates, in the model's order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &[Estimate])> {
        self.curves.iter().map(|(name, curve)| (name.as_str(), &curve[..]))
    }

    /// Why the estimates may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// One measure as a table, with the warnings under it.
    ///
    /// # Panics
    ///
    /// If there is no such measure.
    #[track_caller]
    pub fn table(&self, measure: impl Display) -> String {
        let name = measure.to_string();
        self.table_of([(name.as_str(), &self[&name])].into_iter())
    }

    fn table_of<'a>(&self, curves: impl Iterator<Item = (&'a str, &'a [Estimate])>) -> String {
        let mut table = Table::new(["measure", "from", "estimate"]);
        for (name, curve) in curves {
            for (period, estimate) in curve.iter().enumerate() {
                let name = if period == 0 { name } else { "" };
                table.push([
                    name.to_owned(),
                    significant(period as f64 * self.length),
                    estimate.to_string(),
                ]);
            }
        }
        format!("{table}\n{}{}", self.method, warning::lines(&self.warnings))
    }
}

/// # Panics
///
/// If there is no such measure. The message lists those that there are.
impl<K: Display> Index<K> for Periods {
    type Output = [Estimate];

    #[track_caller]
    fn index(&self, measure: K) -> &[Estimate] {
        match self.get(&measure) {
            Some(curve) => curve,
            None => {
                let known: Vec<_> = self.iter().map(|(name, _)| name).collect();
                panic!("no measure is called {measure}: there are {}", known.join(", "))
            }
        }
    }
}

impl Display for Periods {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.table_of(self.iter()))
    }
}
