//! Choosing the warm-up and the duration from pilot runs.
//!
//! The pilots have replication numbers of their own, so the choice is the same whichever
//! replications are then run, and does not lean on their luck.

use std::collections::BTreeMap;

use super::error::ExperimentError;
use super::model::{Model, Outlook};
use super::runner::{Run, replicate};
use super::settings::Experiment;
use crate::stats::{Measures, mser5, rounded};

const PILOTS: u64 = 4;
const FIRST_PILOT: u64 = u64::MAX - PILOTS;
const STEPS: u64 = 100_000;
/// How many readings each pilot gives to MSER-5.
const READINGS: usize = 250;
/// How often the pilots are doubled in length before a model is said not to settle.
const DOUBLINGS: u32 = 5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Schedule {
    pub(super) warm_up: f64,
    pub(super) duration: f64,
    /// False if the pilots were still drifting when they stopped.
    pub(super) has_settled: bool,
}

impl Schedule {
    /// One that suits both models.
    pub(super) fn covering(self, other: Self) -> Self {
        Self {
            warm_up: self.warm_up.max(other.warm_up),
            duration: match (self.duration.is_finite(), other.duration.is_finite()) {
                (true, false) | (false, true) => self.duration.min(other.duration),
                _ => self.duration.max(other.duration),
            },
            has_settled: self.has_settled && other.has_settled,
        }
    }
}

pub(super) fn schedule(
    experiment: &Experiment,
    model: &impl Model,
) -> Result<Schedule, ExperimentError> {
    let Experiment { seed, warm_up, duration, is_one_run, .. } = *experiment;
    let given = Schedule {
        warm_up: warm_up.unwrap_or(0.0),
        duration: duration.unwrap_or(f64::INFINITY),
        has_settled: true,
    };
    let is_whole = duration == Some(f64::INFINITY);
    let schedule = match model.outlook() {
        Outlook::GoesOn | Outlook::Unstable(_) if is_whole => {
            return Err(ExperimentError::setting("the model never ends: give a finite duration"));
        }
        _ if is_whole || (warm_up.is_some() && duration.is_some()) => given,
        Outlook::Ends => given,
        Outlook::Unstable(problem) => return Err(ExperimentError::Unstable { problem }),
        Outlook::GoesOn | Outlook::Unknown => {
            match Run::warmed_up(seed, FIRST_PILOT, model, 0.0)?.time_of(STEPS)? {
                None => given,
                Some(time) if warm_up.is_some() => Schedule { duration: tidy(time), ..given },
                Some(time) => {
                    let found = settle(seed, model, tidy(time))?;
                    Schedule { duration: duration.unwrap_or(found.duration), ..found }
                }
            }
        }
    };
    if is_one_run && schedule.duration.is_infinite() {
        return Err(ExperimentError::setting(
            "batch means need a model that goes on, and a finite duration",
        ));
    }
    Ok(schedule)
}

fn settle(seed: u64, model: &impl Model, mut length: f64) -> Result<Schedule, ExperimentError> {
    for _ in 0..=DOUBLINGS {
        let span = length / READINGS as f64;
        let pilots = replicate(FIRST_PILOT..FIRST_PILOT + PILOTS, |number| {
            let mut run = Run::warmed_up(seed, number, model, 0.0)?;
            (0..READINGS).map(|_| run.measure(span)).collect::<Result<Vec<_>, _>>()
        })?;
        // With no chance in it, a series differs only by roundings and by where its cycle is cut,
        // and MSER would follow those to the very end.
        let is_deterministic = pilots.iter().all(|pilot| *pilot == pilots[0]);
        let cut = |series: Vec<f64>| {
            mser5(&series).or((is_deterministic && is_level(&series)).then_some(READINGS / 2))
        };
        let cuts: Option<Vec<_>> = series(&pilots).map(cut).collect();
        if let Some(cuts) = cuts {
            let warm_up = tidy(cuts.into_iter().max().unwrap_or(0) as f64 * span);
            return Ok(Schedule { warm_up, duration: length, has_settled: true });
        }
        length *= 2.0;
    }
    Ok(Schedule { warm_up: length / 4.0, duration: length / 2.0, has_settled: false })
}

/// Whether its last two quarters agree to 1%.
fn is_level(series: &[f64]) -> bool {
    let mut quarters = series.rchunks(series.len() / 4).map(|quarter| quarter.iter().sum::<f64>());
    quarters
        .next()
        .zip(quarters.next())
        .is_some_and(|(last, before)| (last - before).abs() <= 0.01 * last.abs())
}

/// Each measure over time, pooled across the pilots. A reading with nothing to average over stands
/// at the measure's overall mean, where it moves no cut.
fn series(pilots: &[Vec<Measures>]) -> impl Iterator<Item = Vec<f64>> {
    let mut sums = BTreeMap::<&str, Vec<(f64, f64)>>::new();
    for (reading, measures) in pilots.iter().flat_map(|pilot| pilot.iter().enumerate()) {
        for entry in &measures.entries {
            let (total, weight) =
                &mut sums.entry(&entry.name).or_insert_with(|| vec![(0.0, 0.0); READINGS])[reading];
            (*total, *weight) =
                (*total + entry.observation.total, *weight + entry.observation.weight);
        }
    }
    sums.into_values().filter_map(|sums| {
        // A rare event's few sightings say nothing of the warm-up, and the last would set the cut.
        let sightings = sums.iter().filter(|&&(total, _)| total != 0.0).count();
        let (total, weight) =
            sums.iter().fold((0.0, 0.0), |all, one| (all.0 + one.0, all.1 + one.1));
        let value = |&(part, of): &(f64, f64)| if of > 0.0 { part / of } else { total / weight };
        (weight > 0.0 && sightings >= READINGS / 10).then(|| sums.iter().map(value).collect())
    })
}

/// Two significant digits are enough, and easier to read and to type again.
fn tidy(time: f64) -> f64 {
    rounded(time, 2).parse().unwrap_or(time)
}
