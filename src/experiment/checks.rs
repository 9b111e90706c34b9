//! Finding what may be wrong with an experiment's estimates.

use super::estimate::Estimate;
use super::samples::Samples;
use super::schedule::{Origin, Schedule};
use super::warning::{Warning, WarningKind, listed};
use crate::stats::{Tally, rounded};

/// All the runs together must be worth this many independent looks.
const LEAST_LOOKS: f64 = 120.0;
/// The share of a run that its start may spoil.
const MOST_SPOILT: f64 = 0.005;
/// Theory is far from an estimate if it is outside even this interval, and by a share that matters.
const SURE: f64 = 1.0 - 1e-5;
const MATTERS: f64 = 1e-3;

pub(super) fn warnings(
    schedule: &Schedule,
    samples: &Samples,
    estimates: &[(String, Estimate)],
) -> Vec<Warning> {
    let of_length = length(schedule, samples).or_else(|| filling(schedule, samples));
    let about = |is_so: &dyn Fn(&str, &Estimate) -> bool| {
        let names = estimates.iter().filter(|(name, estimate)| is_so(name, estimate));
        listed(&names.map(|(name, _)| name.as_str()).collect::<Vec<_>>())
    };
    let infinite = estimates.iter().filter(|(_, estimate)| estimate.is_infinite());
    let infinite = Warning::infinite(&infinite.map(|(name, _)| name.as_str()).collect::<Vec<_>>());
    let is_explained = of_length.is_some() || infinite.is_some();
    let is_heavy = |name: &str| {
        schedule.origin != Origin::Given
            && schedule.memory.as_ref().is_some_and(|it| it.has_heavy_tail(name))
    };
    // An interval that holds the exact value is right, however it came about.
    let has_few_events = |name: &str, it: &Estimate| {
        (it.rests_on_few() || is_heavy(name)) && !it.exact().is_some_and(|exact| it.contains(exact))
    };
    let few = about(&has_few_events).filter(|_| !is_explained).map(|names| {
        let finding = format!(
            "A few rare or very large events decide {names}, so the truth may well lie outside the \
             interval."
        );
        Warning::new(WarningKind::FewEvents, finding, "Give a longer .duration(…).")
    });
    let far = about(&|_, it| is_far_from_theory(it)).filter(|_| !is_explained).map(|names| {
        let cause = match schedule.warm_up {
            0.0 => "these runs start empty, and the theory is of the long run",
            _ => "the runs are too short, or the formula is not of this model",
        };
        let finding = format!("Theory lies far outside the interval of {names}: {cause}.");
        Warning::new(
            WarningKind::FarFromTheory,
            finding,
            "Give a longer .warm_up(…) and .duration(…).",
        )
    });
    let one = (samples.runs.len() == 1 && samples.has_chance).then(Warning::one_run);
    let totals = about(&|name, estimate| is_a_total(schedule, name, estimate)).map(|names| {
        let finding = format!(
            "The experiment chose how long the runs are, and {names} grew with that: a total says nothing by itself."
        );
        Warning::new(WarningKind::GrowsWithRuns, finding, "Report a meter's rate(), or give a .duration(…).")
    });
    [of_length, totals, infinite, few, far, one].into_iter().flatten().collect()
}

/// Whether the runs outlast the model's memory, where that was measured.
fn length(schedule: &Schedule, samples: &Samples) -> Option<Warning> {
    let Schedule { warm_up, duration, origin, .. } = *schedule;
    let memory = schedule.memory.as_ref()?;
    let total = duration * samples.runs.len() as f64;
    let each = if samples.is_one_run { total } else { duration };
    let is_spoilt = memory.spoilt(warm_up) > MOST_SPOILT * each;
    let are_batches_short = samples.is_one_run && duration < 3.0 * memory.correlation;
    let is_lost = memory.is_lost && origin == Origin::Pilots;
    let is_short = is_lost || are_batches_short || total < LEAST_LOOKS * memory.correlation;
    let one_day = "For a model that starts empty and ends, such as one day, call .terminating() or .warm_up(0.0).";
    Some(match origin {
        Origin::DurationGiven | Origin::Pilots if memory.dies_out => {
            let finding = "All that is measured happens at the start, and the warm-up left it out.";
            Warning::new(WarningKind::StartsEmpty, finding, one_day)
        }
        Origin::DurationGiven if !memory.is_resolved => {
            let finding = "The model had not settled: it may be unstable, or have no long run.";
            Warning::new(WarningKind::NotSettled, finding, one_day)
        }
        Origin::DurationGiven if warm_up > duration / 4.0 => {
            let finding =
                format!("A warm-up of {warm_up} was left out before each run's {duration}.");
            let mend = format!("{one_day} For the long run, give no duration.");
            Warning::new(WarningKind::StartsEmpty, finding, &mend)
        }
        Origin::Pilots if memory.has_cycle && !(is_spoilt || is_short) => {
            let finding = "The model follows a cycle, and every run is cut at the same point of it. \
                           The intervals leave out the error of that part of a cycle.";
            Warning::new(WarningKind::PartOfACycle, finding, "Give a .duration(…) of whole cycles.")
        }
        _ if !(is_spoilt || is_short) => return None,
        Origin::Pilots if !memory.is_resolved => {
            let finding = "The model had not settled: it remembers for longer than the runs last, and \
                           may be unstable. The runs are too short, and their intervals do not hold.";
            let mend = format!(
                "Raise the .budget(…), or give a longer .warm_up(…) and .duration(…). {one_day}"
            );
            Warning::new(WarningKind::NotSettled, finding, &mend)
        }
        _ => {
            let finding = match (is_spoilt, warm_up) {
                (true, 0.0) => {
                    "The runs start empty and are too short to forget it. The estimates are of that \
                     stretch of time, and not of the long run that theory describes."
                }
                (true, _) => {
                    "The warm-up is too short for the runs to forget that they start empty."
                }
                (false, _) => {
                    "The runs are too short for how long the model remembers, and their intervals may not hold."
                }
            };
            let mend = "For the long run, leave the warm-up and the duration to the experiment.";
            Warning::new(WarningKind::ShortRuns, finding, mend)
        }
    })
}

/// With no pilots to go by: whether the runs are still filling after a warm-up, in both their halves.
fn filling(schedule: &Schedule, samples: &Samples) -> Option<Warning> {
    let crowds = || samples.crowds.iter().map(|crowd| crowd.map(|count| count as f64));
    let mean = |place: usize| {
        crowds().map(|crowd| crowd[place]).sum::<f64>() / samples.crowds.len() as f64
    };
    let is_rising = |from: usize, to: usize, errors: f64| {
        let gains: Tally = crowds().map(|crowd| crowd[to] - crowd[from]).collect();
        gains
            .std_dev()
            .is_some_and(|spread| gains.sum() > errors * spread * (gains.count() as f64).sqrt())
    };
    let is_of_long_run =
        schedule.memory.is_none() && schedule.warm_up > 0.0 && schedule.duration.is_finite();
    let is_filling = is_rising(0, 2, 4.0)
        && is_rising(0, 1, 1.0)
        && is_rising(1, 2, 1.0)
        && mean(2) > 1.25 * mean(0);
    (is_of_long_run && is_filling && samples.crowds.len() >= 5).then(|| {
        let finding = format!(
            "The model had not settled, and may be unstable: its live processes rose from {} after the warm-up to {} at the end.",
            rounded(mean(0), 3),
            rounded(mean(2), 3)
        );
        Warning::new(WarningKind::NotSettled, finding, "For the long run, leave the warm-up and the duration to the experiment.")
    })
}

/// Whether a whole run gave as many times a pilot's reading as it is longer.
fn is_a_total(schedule: &Schedule, measure: &str, estimate: &Estimate) -> bool {
    let memory = schedule.memory.as_ref().filter(|it| {
        schedule.is_duration_chosen && it.is_resolved && schedule.duration > 5.0 * it.span
    });
    let rate = memory.and_then(|memory| memory.rates.get(measure));
    rate.is_some_and(|rate| (0.7..1.4).contains(&(estimate.value() / schedule.duration / rate)))
}

fn is_far_from_theory(estimate: &Estimate) -> bool {
    estimate.exact().zip(estimate.range(SURE)).is_some_and(|(exact, (low, high))| {
        let slack = MATTERS * exact.abs();
        exact < low - slack || exact > high + slack
    })
}
