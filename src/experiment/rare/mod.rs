//! The chance of an event too rare to wait for, in any model, by multilevel splitting.

mod path;
mod scheme;

use std::fmt;

use self::path::{Level, Trials};
use self::scheme::Scheme;
use super::error::ExperimentError;
use super::estimate::Estimate;
use super::runner::guarded;
use super::settings::{Experiment, REPLICATIONS};
use super::warning::{self, Warning, WarningKind};
use crate::engine::Env;
use crate::stats::{Observation, Table, Tally, rounded, significant};

/// The name by which a precision is asked for, and the precision if none is.
const CHANCE: &str = "chance";
pub(super) const PRECISION: f64 = 0.1;
/// Splitting may take this many times an experiment's budget.
pub(super) const BUDGETS: f64 = 5.0;
/// Climbs whose variance is more than this many times that of independent trials rest on a few paths.
const MOST_EXCESS: f64 = 12.0;

/// The chance of a rare event, from [`Experiment::rare_event`].
///
/// It prints as a table of the levels on the way, with any warnings under it.
#[derive(Clone, Debug, PartialEq)]
pub struct RareEvent {
    levels: Vec<(f64, Estimate)>,
    method: String,
    warnings: Vec<Warning>,
}

impl RareEvent {
    /// The chance that a trial reaches the level that was asked for.
    pub fn chance(&self) -> &Estimate {
        &self.levels[self.levels.len() - 1].1
    }

    /// Each level at which trials branched, with the chance of reaching it. The last is the event.
    pub fn levels(&self) -> &[(f64, Estimate)] {
        &self.levels
    }

    /// Why the chance may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl Experiment {
    /// Estimates the chance that a model reaches `level` before its trial is over, even if that is one
    /// in a trillion.
    ///
    /// The model sets up one trial, and returns its *level function*: how near the event is, or `None`
    /// once the trial is over. That is read at the end of each instant. A trial is also over when nothing
    /// more is due, and at the time of [`terminating_at`](Self::terminating_at).
    ///
    /// Trials that reach a level are replayed to there and go on with fresh draws, so the model must be
    /// repeatable from its seed. A pilot chooses the levels. The whole climb is then repeated until the
    /// interval is within 10%, or [`until_precision("chance", …)`](Self::until_precision), or until five
    /// times the [budget](Self::budget) is spent.
    ///
    /// ```
    /// use simwait::prelude::*;
    ///
    /// /// From a first customer until the shop is empty again.
    /// fn busy_period(env: Env) -> impl FnMut() -> Option<f64> {
    ///     let desk = Resource::new(&env, 1);
    ///     let line = desk.clone();
    ///     env.clone().spawn(async move {
    ///         loop {
    ///             let (visit, desk) = (env.clone(), line.clone());
    ///             env.spawn(async move {
    ///                 let _clerk = desk.request().await;
    ///                 visit.timeout(visit.rng("service").exp_rate(4.0)).await;
    ///             });
    ///             env.timeout(env.rng("arrivals").exp_rate(1.0)).await;
    ///         }
    ///     });
    ///     move || Some((desk.in_use() + desk.queue_len()) as f64).filter(|&inside| inside > 0.0)
    /// }
    ///
    /// let crowd = Experiment::new(42).rare_event(6.0, busy_period)?;
    /// println!("{crowd}");
    /// assert!((crowd.chance().value() * 1365.0 - 1.0).abs() < 0.2); // a gambler's ruin: 3 in 4⁶ − 1
    /// # Ok::<(), simwait::experiment::ExperimentError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the model is not repeatable, a trial does not end, no trial gets beyond some level, a run
    /// panics, or a setting is out of range or is of the long run.
    #[doc(alias = "splitting", alias = "overflow", alias = "importance")]
    pub fn rare_event<L: FnMut() -> Option<f64>>(
        &self,
        level: f64,
        model: impl Fn(Env) -> L + Sync,
    ) -> Result<RareEvent, ExperimentError> {
        let model = &model;
        self.call(|experiment| experiment.climb_to(level, &|env| Box::new(model(env))))
    }

    fn climb_to<'a>(
        &self,
        goal: f64,
        model: &'a (dyn Fn(Env) -> Level<'a> + Sync),
    ) -> Result<RareEvent, ExperimentError> {
        let problems = [
            (!goal.is_finite(), "the level must be a finite number"),
            (
                self.warm_up > Some(0.0) || self.is_one_run,
                "a rare event's trials start afresh: leave out the warm-up and batches",
            ),
            (
                self.goals.iter().any(|goal| goal.0 != CHANCE),
                "a rare event's only measure is called chance",
            ),
        ];
        if let Some((_, problem)) = problems.into_iter().find(|it| it.0) {
            return Err(ExperimentError::setting(problem));
        }
        let (work, end) = (BUDGETS * self.budget as f64, self.duration.unwrap_or(f64::INFINITY));
        let max_instants = (self.budget / 80).max(1000);
        let trials =
            Trials { seed: self.seed, model, end, max_instants, tails: Default::default() };
        self.progress.begin("pilot runs", 1);
        // A merge makes the pilot again: it finds the model's distributions, and shows that it is the same.
        let scheme =
            Scheme::piloted(&trials, goal, work / 2.0)?.staffed(work / REPLICATIONS as f64);
        self.check_model(|_| {
            Ok(scheme.0.iter().flat_map(|it| [it.level, it.trials as f64]).collect())
        })?;

        let precision = self.goals.iter().map(|goal| goal.1).reduce(f64::min).unwrap_or(PRECISION);
        let cap = ((work / scheme.work()) as u64).min(self.cap).max(self.replications);
        let climb = |number| guarded(self.seed, number, || scheme.climb(&trials, number));
        if let Some(share) = self.partial() {
            self.make_own("climbs", self.first..self.first + cap, climb)?;
            return Err(share.finish());
        }
        let estimate = |climbs: &[Vec<f64>], place: usize| {
            let chance = |climb: &Vec<f64>| Observation::from(climb[place]).within_one();
            Estimate::of_repeats(&climbs.iter().map(chance).collect::<Vec<_>>(), self.confidence)
        };
        let last = scheme.0.len() - 1;
        let climbs = self.repeated("climbs", self.replications..=cap, climb, |all| {
            estimate(all, last).precision().unwrap_or(f64::INFINITY) / precision
        })?;
        let levels: Vec<_> = scheme
            .0
            .iter()
            .zip(0..)
            .map(|(it, place)| (it.level, estimate(&climbs, place)))
            .collect();
        let each = scheme.0.iter().map(|stage| stage.trials).sum::<u64>();
        let method = format!("({} climbs of {each} trials, seed {})", climbs.len(), self.seed);
        let chances: Vec<_> = climbs.iter().map(|climb| climb[last]).collect();
        let warnings = doubts(&levels[last].1, &chances, scheme.ideal_variance(), precision);
        Ok(RareEvent { levels, method, warnings })
    }

    /// Makes more and more of a piece, until `shortfall`, which is how many times too wide an interval
    /// is, comes down to 1.
    pub(super) fn repeated(
        &self,
        name: &str,
        counts: std::ops::RangeInclusive<u64>,
        make: impl Fn(u64) -> Result<Vec<f64>, ExperimentError> + Sync,
        shortfall: impl Fn(&[Vec<f64>]) -> f64,
    ) -> Result<Vec<Vec<f64>>, ExperimentError> {
        let (mut all, (mut count, cap)) = (Vec::new(), counts.into_inner());
        loop {
            let numbers = self.first + all.len() as u64..self.first + count;
            self.progress.begin("splitting", numbers.end - numbers.start);
            all.extend(self.pieces(name, numbers, |number| {
                make(number).inspect(|_| self.progress.advance(1))
            })?);
            match super::settings::next_count(count, shortfall(&all), cap) {
                // One lucky repeat widens an interval for a while, so a first guess is often too high.
                Some(more) => count = more.min(2 * count),
                None => return Ok(all),
            }
        }
    }
}

fn doubts(chance: &Estimate, climbs: &[f64], ideal_variance: f64, precision: f64) -> Vec<Warning> {
    if climbs.len() == 1 {
        return vec![Warning::one_run()];
    }
    let spread = climbs.iter().map(|it| it / chance.value()).collect::<Tally>().std_dev();
    let variance = spread.filter(|it| it.is_finite()).map_or(f64::INFINITY, |it| (it * it).ln_1p());
    if variance > MOST_EXCESS * ideal_variance.max(1e-3) || chance.rests_on_few() {
        let finding = "A few paths decide the chance, so the truth may lie far above the interval: the level \
                       leaves out something that makes the event likely, or a tail is heavy.";
        let mend = "Let the level count all that leads to the event, such as the work that has been drawn.";
        return vec![Warning::new(WarningKind::FewEvents, finding, mend)];
    }
    let reached = chance.precision().filter(|&reached| reached > precision);
    let finding = |it: f64| {
        format!("The precision was not reached: the interval is ±{}%.", rounded(100.0 * it, 2))
    };
    let mend = "Raise the .budget(…) or .max_replications(…).";
    reached
        .map(|it| Warning::new(WarningKind::PrecisionNotReached, finding(it), mend))
        .into_iter()
        .collect()
}

impl fmt::Display for RareEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let interval = format!("{}% interval", significant(self.chance().confidence() * 100.0));
        let mut table = Table::new(["level", CHANCE, &interval]);
        for (level, chance) in &self.levels {
            let [value, interval] = chance.cells();
            table.push([significant(*level), value, interval]);
        }
        write!(f, "{table}\n{}{}", self.method, warning::lines(&self.warnings))
    }
}
