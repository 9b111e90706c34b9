//! Which scenarios may be the best.
//!
//! This is subset selection on paired differences (Nelson, Swann, Goldsman and Song, 2001). Of `k`
//! scenarios, one is ruled out if another beats it in a one-sided t test at level α/(k−1). The true
//! best faces k−1 such tests, so it is ruled out with a chance of at most α.

use std::fmt;

use super::estimate::Estimate;
use super::scenarios::Scenarios;
use super::series::ROUNDING;
use super::warning::{self, Warning, listed};
use crate::stats::significant;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Goal {
    Lowest,
    Highest,
}

impl Goal {
    /// A value as a cost, of which less is better.
    fn cost(self, value: f64) -> f64 {
        if self == Self::Lowest { value } else { -value }
    }

    /// The least and the most that a range may cost.
    fn costs(self, (low, high): (f64, f64)) -> (f64, f64) {
        if self == Self::Lowest { (low, high) } else { (-high, -low) }
    }
}

/// The scenarios that the runs cannot rule out as the best. The true best is among them, at the
/// experiment's confidence.
///
/// It prints as a sentence, with any warnings under it. More replications leave fewer.
#[derive(Clone, Debug, PartialEq)]
pub struct Best {
    measure: String,
    goal: Goal,
    confidence: f64,
    names: Vec<String>,
    are_exact: bool,
    warnings: Vec<Warning>,
}

impl Best {
    #[track_caller]
    pub(super) fn of(scenarios: &Scenarios, measure: &str, goal: Goal) -> Self {
        let (mut all, mut confidence) = (Vec::new(), 0.0);
        for (name, results) in scenarios.iter() {
            all.push((name, &results[measure]));
            confidence = results.confidence();
        }
        // A scenario with no data comes last, and nothing rules it out.
        let cost = |it: &Estimate| {
            Some(goal.cost(it.value())).filter(|it| !it.is_nan()).unwrap_or(f64::INFINITY)
        };
        all.sort_by(|(_, ours), (_, theirs)| cost(ours).total_cmp(&cost(theirs)));
        let are_exact = scenarios.iter().all(|(_, results)| results.are_exact());
        // The two-sided level whose one side is α/(k−1).
        let each =
            (1.0 - 2.0 * (1.0 - confidence) / (all.len() - 1).max(1) as f64).max(f64::EPSILON);
        let is_beaten = |ours: &Estimate, theirs: &Estimate| {
            let gap = goal.cost(ours.value() - theirs.value());
            gap > ROUNDING * ours.value().abs()
                && (are_exact || is_surely_worse(ours, theirs, goal, each))
        };
        let left =
            all.iter().filter(|(_, ours)| !all.iter().any(|(_, theirs)| is_beaten(ours, theirs)));
        let names = left.map(|(name, _)| (*name).to_owned()).collect();
        Self {
            measure: measure.to_owned(),
            goal,
            confidence,
            names,
            are_exact,
            warnings: scenarios.warnings(),
        }
    }

    /// Their names, with the best estimate first. There is at least one.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The best, if every other is ruled out.
    pub fn only(&self) -> Option<&str> {
        if let [name] = &self.names[..] { Some(name) } else { None }
    }

    /// Why the estimates, and so the choice, may be wrong.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

fn is_surely_worse(ours: &Estimate, theirs: &Estimate, goal: Goal, confidence: f64) -> bool {
    let least = |range: Option<(f64, f64)>| range.map(|range| goal.costs(range).0);
    let most = |range: Option<(f64, f64)>| range.map(|range| goal.costs(range).1);
    let is_worse = least(ours.minus(theirs, confidence).interval()).is_some_and(|gap| gap > 0.0);
    // A t test does not hold on a handful of events.
    let is_rare = |it: &Estimate| it.rests_on_few() || it.is_never_seen();
    let are_apart = || {
        let ends = least(ours.range(confidence)).zip(most(theirs.range(confidence)));
        ends.is_some_and(|(ours, theirs)| ours > theirs)
    };
    is_worse && (!(is_rare(ours) && is_rare(theirs)) || are_apart())
}

impl fmt::Display for Best {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let quoted: Vec<_> = self.names.iter().map(|name| format!("\"{name}\"")).collect();
        let names =
            listed(&quoted.iter().map(String::as_str).collect::<Vec<_>>()).unwrap_or_default();
        let best = if self.goal == Goal::Lowest { "lowest" } else { "highest" };
        let (measure, level) = (&self.measure, significant(100.0 * self.confidence));
        match (self.only(), self.are_exact) {
            (Some(_), true) => write!(f, "{names} has the {best} {measure}."),
            (None, true) => write!(f, "{names} share the {best} {measure}."),
            (Some(_), false) => {
                write!(f, "At {level}% confidence, {names} has the {best} {measure}.")
            }
            (None, false) => write!(
                f,
                "At {level}% confidence, one of {names} has the {best} {measure}. More replications may tell them apart."
            ),
        }?;
        f.write_str(&warning::lines(&self.warnings))
    }
}
