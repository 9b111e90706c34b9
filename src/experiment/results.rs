//! What experiments give, and how it prints.

use std::fmt::{self, Display};
use std::ops::Index;

use super::error::ExperimentError;
use super::estimate::Estimate;
use super::pilot::Schedule;
use super::settings::Experiment;
use crate::stats::{Measures, Table, significant};

/// An [`Estimate`] for each of a model's measures. It prints as a table.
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
    pub(super) seed: u64,
    pub(super) first: u64,
    pub(super) is_one_run: bool,
    pub(super) confidence: f64,
    pub(super) schedule: Schedule,
    pub(super) samples: Vec<Measures>,
    pub(super) estimates: Vec<(String, Estimate)>,
    pub(super) reached_precision: Option<bool>,
}

impl Results {
    pub(super) fn new(experiment: &Experiment, schedule: Schedule, samples: Vec<Measures>) -> Self {
        let Experiment { seed, first, is_one_run, confidence, .. } = *experiment;
        let estimates = estimates(&samples, confidence);
        Self {
            seed,
            first,
            is_one_run,
            confidence,
            schedule,
            samples,
            estimates,
            reached_precision: None,
        }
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
        &self.samples
    }

    /// The warm-up that was used.
    pub fn warm_up(&self) -> f64 {
        self.schedule.warm_up
    }

    /// The time for which each replication was measured; infinite if it ran to its end.
    pub fn duration(&self) -> f64 {
        self.schedule.duration
    }

    /// False if the search for a warm-up found the model still drifting, so that the estimates
    /// describe no steady state.
    pub fn has_settled(&self) -> bool {
        self.schedule.has_settled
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
        let settings = |results: &Self| {
            (results.seed, results.schedule, results.confidence, results.is_one_run)
        };
        if settings(self) != settings(later)
            || self.is_one_run
            || later.first != self.first + self.samples.len() as u64
        {
            return Err(ExperimentError::setting(
                "results merge only if they are of replications with the same settings, and the second's begin where the first's end",
            ));
        }
        self.samples.extend_from_slice(&later.samples);
        (self.estimates, self.reached_precision) =
            (estimates(&self.samples, self.confidence), None);
        Ok(())
    }

    pub(super) fn unknown(&self, measure: impl Display) -> String {
        let known: Vec<_> = self.iter().map(|(name, _)| name).collect();
        format!("no measure is called {measure}: there are {}", known.join(", "))
    }

    fn interval_heading(&self) -> String {
        format!("{}% interval", significant(self.confidence * 100.0))
    }

    fn write_method(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (count, Schedule { warm_up, duration, has_settled }) =
            (self.samples.len(), self.schedule);
        let noun = match (self.is_one_run, count) {
            (true, _) => "batches of one run",
            (false, 1) => "replication",
            (false, _) => "replications",
        };
        write!(f, "\n({count} {noun}, seed {}, warm-up {}, ", self.seed, significant(warm_up))?;
        match duration {
            f64::INFINITY => write!(f, "run to the end)"),
            _ => write!(f, "measured for {})", significant(duration)),
        }?;
        if !has_settled {
            f.write_str(
                "\nThe model had not settled: it may be unstable, or need a longer warm-up.",
            )?;
        }
        if self.reached_precision == Some(false) {
            f.write_str(
                "\nThe precision was not reached: allow more replications, or longer ones.",
            )?;
        }
        Ok(())
    }
}

fn estimates(samples: &[Measures], confidence: f64) -> Vec<(String, Estimate)> {
    let (mut places, mut columns) = (std::collections::HashMap::new(), Vec::new());
    for (row, entry) in samples
        .iter()
        .enumerate()
        .flat_map(|(row, sample)| sample.entries.iter().map(move |entry| (row, entry)))
    {
        let place = *places.entry(&entry.name).or_insert_with(|| {
            columns.push((entry, vec![None.into(); samples.len()]));
            columns.len() - 1
        });
        columns[place].1[row] = entry.observation;
    }
    let estimates = columns.into_iter().map(|(entry, observations)| {
        let mut estimate = Estimate::of(&observations, confidence);
        estimate.theory = entry.theory;
        (entry.name.clone(), estimate)
    });
    estimates.collect()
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

/// The results of [`Experiment::sweep`].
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

    /// One measure against the parameter, as a table to print. Any `Debug` value will do.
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
            let doubt = if results.has_settled() { "" } else { " (not settled)" };
            (format!("{label}{doubt}"), &results[&measure])
        });
        table([parameter, &measure.to_string(), &interval], rows).to_string()
    }
}

/// The results of [`Experiment::compare`]. Index it for a measure's difference: second minus first.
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
        let differences =
            Results { estimates: first.iter().filter_map(difference).collect(), ..first.clone() };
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
