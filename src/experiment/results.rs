//! What experiments give, and how it prints.

use std::any::type_name;
use std::fmt::{self, Display};
use std::ops::Index;

use super::checks;
use super::error::ExperimentError;
use super::estimate::Estimate;
use super::samples::Samples;
use super::schedule::{Origin, Schedule};
use super::warning::{self, Warning, WarningKind};
use crate::resources::TableCopy;
use crate::stats::{Measures, Table, significant};

/// An [`Estimate`] for each of a model's measures. It prints as a table, with its
/// [warnings](Self::warnings) under it.
///
/// Index it by a measure's name, or by a [`Measure`](crate::queueing::Measure).
///
/// ```
/// # use simwait::prelude::*;
/// # use simwait::queueing::Queue;
/// let queue = Queue::kendall("M/M/1").arrival_rate(0.5).service_rate(1.0).build()?;
/// let results = Experiment::new(42).duration(1000.0).run(queue)?;
/// println!("{results}");
/// let wait = &results["mean_wait"];
/// println!("{} ± {:?}", wait.value(), wait.half_width());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    seed: u64,
    confidence: f64,
    schedule: Schedule,
    samples: Samples,
    estimates: Vec<(String, Estimate)>,
    warnings: Vec<Warning>,
    reached_precision: Option<bool>,
}

impl Results {
    pub(super) fn new(
        seed: u64,
        confidence: f64,
        schedule: Schedule,
        samples: Samples,
        unstable: Option<Warning>,
    ) -> Self {
        let estimates = samples.estimates(&schedule, confidence);
        let found = checks::warnings(&schedule, &samples, &estimates);
        let warnings = unstable.into_iter().chain(found).collect();
        Self { seed, confidence, schedule, samples, estimates, warnings, reached_precision: None }
    }

    pub(super) fn set_reached_precision(&mut self, reached: Option<bool>) {
        self.reached_precision = reached;
        if reached == Some(false) {
            let mend = "Allow more replications, or longer ones.";
            let finding = "The precision was not reached.";
            self.warnings.push(Warning::new(WarningKind::PrecisionNotReached, finding, mend));
        }
    }

    /// The same, with these measures' estimate from splitting.
    #[cfg(feature = "scenario")]
    pub(crate) fn with_split(mut self, measures: &[&str], split: &super::Split) -> Self {
        let before = checks::warnings(&self.schedule, &self.samples, &self.estimates);
        self.warnings.retain(|warning| !before.contains(warning));
        self.schedule
            .memory
            .iter_mut()
            .for_each(|memory| memory.tails.retain(|name, _| !measures.contains(&name.as_str())));
        for (_, estimate) in
            self.estimates.iter_mut().filter(|(name, _)| measures.contains(&name.as_str()))
        {
            let theory = estimate.theory();
            *estimate =
                theory.into_iter().fold(split.estimate.clone().never_few(), Estimate::with_theory);
        }
        self.warnings.extend(checks::warnings(&self.schedule, &self.samples, &self.estimates));
        self.warnings.extend(split.warning.clone());
        self
    }

    /// Why the estimates may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// Whether the runs would have come out the same with any seed.
    pub(crate) fn are_exact(&self) -> bool {
        !self.samples.has_chance
    }

    /// Whether they are meant to be of the long run, and fall short of it.
    pub(crate) fn is_cut_short(&self) -> bool {
        let is_filling = self.warnings.iter().any(|it| it.kind() == WarningKind::NotSettled);
        is_filling || (self.schedule.origin != Origin::Given && !self.has_settled())
    }

    pub(crate) fn confidence(&self) -> f64 {
        self.confidence
    }

    /// A measure's estimate, if the model has a measure of that name.
    pub fn get(&self, measure: impl Display) -> Option<&Estimate> {
        let name = measure.to_string();
        self.iter().find(|(known, _)| *known == name).map(|(_, estimate)| estimate)
    }

    /// Every measure's name and estimate, in the model's order.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Estimate)> {
        self.estimates.iter().map(|(name, estimate)| (name.as_str(), estimate))
    }

    /// Each replication's or batch's own measures, in order.
    pub fn runs(&self) -> &[Measures] {
        &self.samples.runs
    }

    /// The same, each with its number.
    pub(crate) fn numbered_runs(&self) -> impl Iterator<Item = (u64, &Measures)> {
        (self.samples.first..).zip(self.runs())
    }

    /// The rows of every run's [table](crate::Table) of `R`, each with its replication's number.
    ///
    /// # Panics
    ///
    /// If the model gave no such table to [`Measures::with_rows`], or the table is on disk.
    #[track_caller]
    pub fn rows<R: 'static>(&self) -> impl Iterator<Item = (u64, &R)> {
        let tables = match self.tables::<R>() {
            Ok(tables) => tables,
            Err(problem) => panic!("{problem}"),
        };
        assert!(
            tables.iter().all(|(_, table)| table.archived.is_none()),
            "a table on disk can only be written out: call write_rows, or use Table::new"
        );
        tables
            .into_iter()
            .flat_map(|(number, table)| table.rows.iter().map(move |row| (number, row)))
    }

    pub(crate) fn tables<R: 'static>(&self) -> Result<Vec<(u64, &TableCopy<R>)>, String> {
        let tables = self
            .numbered_runs()
            .flat_map(|(number, run)| run.tables.of_type().map(move |table| (number, table)));
        Some(tables.collect::<Vec<_>>()).filter(|tables| !tables.is_empty()).ok_or_else(|| {
            format!(
                "the model gave no table of {}: add .with_rows(&table) to its measures; a search and shards keep none",
                type_name::<R>()
            )
        })
    }

    /// The warm-up that was used.
    pub fn warm_up(&self) -> f64 {
        self.schedule.warm_up
    }

    /// The time for which each replication was measured; infinite if it ran to its end.
    pub fn duration(&self) -> f64 {
        self.schedule.duration
    }

    /// False if the runs are known to be too short for the model's memory, or it has no steady
    /// state, so that the estimates are not of the long run. A [warning](Self::warnings) says more.
    pub fn has_settled(&self) -> bool {
        use WarningKind::*;
        !self.warnings.iter().any(|it| matches!(it.kind(), NotSettled | ShortRuns | Unstable))
    }

    /// Whether the precision asked for was reached before the cap, if one was asked for.
    pub fn reached_precision(&self) -> Option<bool> {
        self.reached_precision
    }

    /// Adds the replications that follow these, as if all had been run together.
    ///
    /// # Errors
    ///
    /// Unless `later` has the same settings, and begins where these end.
    pub fn merge(&mut self, later: &Self) -> Result<(), ExperimentError> {
        if (self.seed, self.confidence) != (later.seed, later.confidence)
            || (self.warm_up(), self.duration()) != (later.warm_up(), later.duration())
            || self.samples.is_one_run
            || later.samples.is_one_run
            || later.samples.first != self.samples.next_number()
        {
            return Err(ExperimentError::setting(
                "results merge only if they are of replications with the same settings, and the second's begin where the first's end",
            ));
        }
        let mut samples = self.samples.clone();
        samples.append(&later.samples);
        let unstable = self
            .warnings
            .iter()
            .find(|it| matches!(it.kind(), WarningKind::Unstable | WarningKind::RareRegime))
            .cloned();
        *self = Self::new(self.seed, self.confidence, self.schedule.clone(), samples, unstable);
        Ok(())
    }

    pub(crate) fn unknown(&self, measure: impl Display) -> String {
        let known: Vec<_> = self.iter().map(|(name, _)| name).collect();
        format!("no measure is called {measure}: there are {}", known.join(", "))
    }

    pub(super) fn interval_heading(&self) -> String {
        format!("{}% interval", significant(self.confidence * 100.0))
    }

    /// How the runs were made, on a line of its own.
    pub(super) fn method(&self) -> String {
        let count = self.runs().len();
        let noun = match (self.samples.is_one_run, count) {
            (true, _) => "batches of one run",
            (false, 1) => "replication",
            (false, _) => "replications",
        };
        let start = match self.warm_up() {
            0.0 => "starting empty with no warm-up".into(),
            time => format!("warm-up {}", significant(time)),
        };
        let end = match self.duration() {
            f64::INFINITY => "run to the end".into(),
            time => format!("measured for {}", significant(time)),
        };
        format!("\n({count} {noun}, seed {}, {start}, {end})", self.seed)
    }

    fn write_method(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}{}", self.method(), warning::lines(&self.warnings))
    }
}

/// # Panics
///
/// If there is no such measure. The message lists those that there are.
impl<K: Display> Index<K> for Results {
    type Output = Estimate;

    #[track_caller]
    fn index(&self, measure: K) -> &Estimate {
        match self.get(&measure) {
            Some(estimate) => estimate,
            None => panic!("{}", self.unknown(measure)),
        }
    }
}

/// A table with a row for each label and estimate.
fn table<'a>(headings: [&str; 3], rows: impl Iterator<Item = (String, &'a Estimate)>) -> Table<4> {
    let rows: Vec<_> = rows.collect();
    let has_theory = rows.iter().any(|(_, estimate)| estimate.theory().is_some());
    let mut table =
        Table::new([headings[0], headings[1], headings[2], if has_theory { "theory" } else { "" }]);
    for (label, estimate) in rows {
        let [value, interval] = estimate.cells();
        table.push([
            label,
            value,
            interval,
            estimate.theory().map(|theory| theory.to_string()).unwrap_or_default(),
        ]);
    }
    table
}

impl Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let rows = self.iter().map(|(name, estimate)| (name.to_owned(), estimate));
        table(["measure", "estimate", &self.interval_heading()], rows).fmt(f)?;
        self.write_method(f)
    }
}

/// The results of [`Experiment::sweep`](super::Experiment::sweep).
#[derive(Clone, Debug, PartialEq)]
pub struct Sweep<P> {
    pub(super) points: Vec<(P, Results)>,
}

impl<P> Sweep<P> {
    /// Each value of the parameter, with its results.
    pub fn points(&self) -> &[(P, Results)] {
        &self.points
    }

    /// Each point under its value, as a person would write that.
    pub(crate) fn labelled(&self) -> impl Iterator<Item = (String, &Results)>
    where
        P: fmt::Debug,
    {
        self.points.iter().map(|(value, results)| {
            let label = format!("{value:?}");
            (label.strip_suffix(".0").unwrap_or(&label).trim_matches('"').to_owned(), results)
        })
    }

    /// One measure against the parameter, as a table to print, with any warnings under it. Any
    /// `Debug` value will do.
    ///
    /// # Panics
    ///
    /// If there is no such measure.
    #[track_caller]
    pub fn table(&self, parameter: &str, measure: impl Display) -> String
    where
        P: fmt::Debug,
    {
        let interval =
            self.points.first().map(|(_, results)| results.interval_heading()).unwrap_or_default();
        let rows = self.labelled().map(|(label, results)| {
            let doubt = if results.warnings.is_empty() { "" } else { " (!)" };
            (format!("{label}{doubt}"), &results[&measure])
        });
        let warnings = self.labelled().flat_map(|(label, results)| {
            results.warnings.iter().map(move |it| it.at(format_args!("{parameter} {label}")))
        });
        let table = table([parameter, &measure.to_string(), &interval], rows);
        format!("{table}{}", warning::lines(&warnings.collect::<Vec<_>>()))
    }
}

/// The results of [`Experiment::compare`](super::Experiment::compare). Index it for a measure's
/// difference: second minus first.
#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    first: Results,
    second: Results,
    pub(super) differences: Results,
}

impl Comparison {
    pub(super) fn new(first: Results, second: Results) -> Self {
        let difference = |(name, estimate): (&str, &Estimate)| {
            Some((name.to_owned(), second.get(name)?.minus(estimate, first.confidence)))
        };
        let shared = |warning: &Warning| {
            first.warnings.contains(warning) && second.warnings.contains(warning)
        };
        let own = |results: &Results, design: &'static str| {
            let warnings = results.warnings.iter().filter(|warning| !shared(warning));
            warnings.map(|warning| warning.at(design)).collect::<Vec<_>>()
        };
        let both = first.warnings.iter().filter(|warning| shared(warning)).cloned().collect();
        let differences = Results {
            estimates: first.iter().filter_map(difference).collect(),
            warnings: [both, own(&first, "the first design"), own(&second, "the second design")]
                .concat(),
            ..first.clone()
        };
        Self { first, second, differences }
    }

    /// The first design's own results.
    pub fn first(&self) -> &Results {
        &self.first
    }

    /// The second design's own results.
    pub fn second(&self) -> &Results {
        &self.second
    }

    /// Second minus first, if both have a measure of that name.
    pub fn get(&self, measure: impl Display) -> Option<&Estimate> {
        self.differences.get(measure)
    }

    /// Why either design's estimates, and so the differences, may be wrong.
    pub fn warnings(&self) -> &[Warning] {
        self.differences.warnings()
    }

    /// Whether the precision asked of the differences was reached, if one was asked for.
    pub fn reached_precision(&self) -> Option<bool> {
        self.differences.reached_precision
    }
}

/// # Panics
///
/// Unless both designs have such a measure.
impl<K: Display> Index<K> for Comparison {
    type Output = Estimate;

    #[track_caller]
    fn index(&self, measure: K) -> &Estimate {
        &self.differences[measure]
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let interval = self.differences.interval_heading();
        let has_theory =
            self.differences.iter().any(|(_, difference)| difference.theory().is_some());
        let mut table = Table::new([
            "measure",
            "first",
            "second",
            "difference",
            &interval,
            if has_theory { "theory" } else { "" },
        ]);
        for (name, difference) in self.differences.iter() {
            let [first, second] =
                [&self.first, &self.second].map(|results| results[name].cells()[0].clone());
            let ([value, interval], theory) =
                (difference.cells(), difference.theory().map(|theory| theory.to_string()));
            table.push([
                name.to_owned(),
                first,
                second,
                value,
                interval,
                theory.unwrap_or_default(),
            ]);
        }
        table.fmt(f)?;
        self.differences.write_method(f)
    }
}
