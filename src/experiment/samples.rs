//! The measures of an experiment's runs, and the estimates that they give.

use std::collections::{BTreeMap, HashMap};

use super::estimate::{Context, Estimate};
use super::schedule::{Origin, Schedule};
use crate::stats::{Entry, Kind, Measures, Observation, Quantiles, Role};

/// A quantile's values are kept in this many sections, by replication number, so that their memory
/// does not grow with the runs.
const SECTIONS: u64 = 20;

#[derive(Clone, Debug)]
pub(super) struct Samples {
    /// The number of the first.
    pub(super) first: u64,
    /// Whether they are batches of one run.
    pub(super) is_one_run: bool,
    pub(super) runs: Vec<Measures>,
    /// Each replication's live processes after its warm-up, half way and at its end.
    pub(super) crowds: Vec<[usize; 3]>,
    /// False for runs that drew nothing and came out alike, which are then exact.
    pub(super) has_chance: bool,
    sections: BTreeMap<String, BTreeMap<u64, Quantiles>>,
}

/// The sections' sums differ by roundings with the order of merging, and nothing reads those.
impl PartialEq for Samples {
    fn eq(&self, other: &Self) -> bool {
        (self.first, self.is_one_run, &self.runs) == (other.first, other.is_one_run, &other.runs)
    }
}

impl Samples {
    pub(super) fn new(first: u64, is_one_run: bool) -> Self {
        Self {
            first,
            is_one_run,
            runs: Vec::new(),
            crowds: Vec::new(),
            has_chance: false,
            sections: BTreeMap::new(),
        }
    }

    pub(super) fn next_number(&self) -> u64 {
        self.first + self.runs.len() as u64
    }

    pub(super) fn push(&mut self, mut run: Measures, has_drawn: bool) {
        let section = self.next_number() % SECTIONS;
        for entry in &mut run.entries {
            if let Some(values) = entry.role.take_values() {
                let sections = self.sections.entry(entry.name.clone()).or_default();
                sections.entry(section).or_default().merge(&values);
            }
        }
        let differs = !self.is_one_run && self.runs.first().is_some_and(|first| *first != run);
        self.has_chance |= has_drawn || differs;
        self.runs.push(run);
    }

    pub(super) fn append(&mut self, later: &Self) {
        later.runs.iter().for_each(|run| self.push(run.clone(), later.has_chance));
        self.crowds.extend(&later.crowds);
        for (name, sections) in &later.sections {
            let ours = self.sections.entry(name.clone()).or_default();
            sections.iter().for_each(|(&at, values)| ours.entry(at).or_default().merge(values));
        }
    }

    pub(super) fn estimates(
        &self,
        schedule: &Schedule,
        confidence: f64,
    ) -> Vec<(String, Estimate)> {
        let (memory, total) =
            (schedule.memory.as_ref(), schedule.duration * self.runs.len() as f64);
        let estimate = |(entry, observations): (&Entry, Vec<Observation>)| {
            let context = Context {
                confidence,
                theory: entry.theory,
                has_chance: self.has_chance,
                allows_for_skew: schedule.origin != Origin::Given,
                pilots_error: memory
                    .and_then(|it| it.noise.get(&entry.name))
                    .map(|it| (it / total).sqrt()),
                memories: memory.map(|memory| total / memory.correlation),
            };
            let estimate = match (&entry.role, self.sections.get(&entry.name)) {
                (&Role::Quantile(share, _), Some(sections)) => {
                    let is_signed = observations.iter().all(|it| it.kind == Kind::Plain);
                    let sections: Vec<_> = sections.values().collect();
                    Estimate::of_quantile(&sections, share, is_signed, context)
                }
                (Role::PerRun, _) => Estimate::of(&observations, context).never_few(),
                _ => Estimate::of(&observations, context),
            };
            (entry.name.clone(), estimate)
        };
        self.columns().into_iter().map(estimate).collect()
    }

    /// Each measure as it first comes, with every run's observation of it.
    fn columns(&self) -> Vec<(&Entry, Vec<Observation>)> {
        let (mut places, mut columns) = (HashMap::new(), Vec::new());
        for (row, run) in self.runs.iter().enumerate() {
            for entry in &run.entries {
                let place = *places.entry(&entry.name).or_insert_with(|| {
                    columns.push((entry, vec![None.into(); self.runs.len()]));
                    columns.len() - 1
                });
                columns[place].1[row] = entry.observation;
            }
        }
        columns
    }
}
