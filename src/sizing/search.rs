//! Choosing which sizes to try.
//!
//! A place counts from the stingiest size of the range, whichever end that is. Glances find about
//! where the boundary lies. Full trials then find the first place that surely meets the targets, and
//! the last that surely does not.

use std::collections::{BTreeMap, BTreeSet};
use std::marker::PhantomData;

use super::error::SizingError;
use super::found::Found;
use super::size::Quantity;
use super::trial::{Evidence, Judge, Trial, Verdict};
use crate::experiment::{AnyModel, Experiment, RareShare};

/// In an experiment's budgets: what one size may take, after how much the search stops narrowing,
/// and after how much it gives up.
const EACH: f64 = 0.5;
const ENOUGH: f64 = 2.5;
const TOO_MUCH: f64 = 6.0;

pub(super) type Maker<'a, S> = dyn FnMut(S) -> Result<Box<dyn AnyModel + 'a>, SizingError> + 'a;

/// The rungs of a range, from the stingiest.
#[derive(Clone, Copy)]
pub(super) struct Ladder<S> {
    pub(super) stingiest: u64,
    pub(super) most_generous: u64,
    pub(super) resolution: f64,
    pub(super) size: PhantomData<S>,
}

impl<S: Quantity> Ladder<S> {
    fn top(self) -> u64 {
        self.stingiest.abs_diff(self.most_generous)
    }

    fn rung(self, place: u64) -> u64 {
        if self.stingiest <= self.most_generous {
            self.stingiest + place
        } else {
            self.stingiest - place
        }
    }

    fn size(self, place: u64) -> S {
        S::at(self.rung(place))
    }

    pub(super) fn place(self, rung: u64) -> u64 {
        let (least, most) =
            (self.stingiest.min(self.most_generous), self.stingiest.max(self.most_generous));
        rung.clamp(least, most).abs_diff(self.stingiest)
    }

    /// The nearest place whose size is a round number.
    fn rounded(self, place: u64) -> u64 {
        self.place((self.rung(place) + S::COARSE / 2) / S::COARSE * S::COARSE)
    }

    fn are_alike(self, first: u64, second: u64) -> bool {
        let [first, second] = [first, second].map(|place| self.size(place).amount());
        (first - second).abs() <= self.resolution * first.max(second)
    }

    /// About how many places make one step that simulation can tell.
    fn step(self, place: u64) -> u64 {
        let steps = std::iter::successors(Some(S::COARSE), |step| step.checked_mul(2));
        let is_told =
            |&step: &u64| place + step >= self.top() || !self.are_alike(place, place + step);
        { steps }.find(is_told).unwrap_or(1)
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Goal {
    SeemsToMeet,
    Meets,
    MayMeet,
}

pub(super) struct Search<'a, 'm, S> {
    judge: Judge<'a>,
    ladder: Ladder<S>,
    make: &'a mut Maker<'m, S>,
    rare: &'a dyn Fn(S) -> Option<RareShare>,
    trials: BTreeMap<u64, Trial>,
    is_noisy: bool,
    /// In budgets.
    spent: f64,
}

impl<'a, 'm, S: Quantity> Search<'a, 'm, S> {
    pub(super) fn new(
        judge: Judge<'a>,
        ladder: Ladder<S>,
        make: &'a mut Maker<'m, S>,
        rare: &'a dyn Fn(S) -> Option<RareShare>,
    ) -> Self {
        Self { judge, ladder, make, rare, trials: BTreeMap::new(), is_noisy: false, spent: 0.0 }
    }

    /// Begins at the place `start`, with strides of `stride`.
    pub(super) fn run(mut self, start: u64, stride: u64) -> Result<Found<S>, SizingError> {
        let top = self.ladder.top();
        let (missed, seems) = self.edge(Goal::SeemsToMeet, start, stride)?;
        let start = seems.unwrap_or(top);
        let stride = missed.map_or(1, |missed| start - missed).max(self.stride(start));
        if let Some(share) = self
            .judge
            .experiment
            .partial()
            .filter(|_| self.is_noisy && !self.trials.contains_key(&start))
        {
            self.make_own(start, stride);
            return Err(share.finish().into());
        }
        let (_, mut meets) = self.edge(Goal::Meets, start, stride)?;
        if let Some(place) =
            meets.filter(|place| self.trials[place].leaves_untested(self.judge.targets))
        {
            // The stingier sizes have since shown how large the events are that it did not see.
            self.trials.split_off(&place);
            (_, meets) = self.edge(Goal::Meets, place, self.stride(place))?;
        }
        let Some(meets) = meets else {
            let (&place, last) = self.trials.last_key_value().expect("a size was tried");
            let best = format!(
                "{} gives {}",
                self.ladder.size(place),
                last.evidence.describe(self.judge.targets)
            );
            return Err(match last.verdict {
                Verdict::Fails if place == top => SizingError::Unreachable { best },
                _ => SizingError::Undecided { best },
            });
        };
        let is_unsure = |(_, trial): &(&u64, &Trial)| trial.verdict == Verdict::Unsure;
        let unsure = self.trials.range(..meets).find(is_unsure).map(|(&place, _)| place);
        let (fails, _) = self.edge(Goal::MayMeet, unsure.unwrap_or(meets), self.stride(meets))?;
        Ok(self.found(meets, fails))
    }

    /// Which sizes get full trials hangs on runs that no one shard has. So each makes its own runs of the
    /// likeliest, and leaves any others to the merge.
    fn make_own(&mut self, start: u64, stride: u64) {
        let beside =
            [start.saturating_sub(stride), start.saturating_add(stride).min(self.ladder.top())];
        let places: BTreeSet<_> =
            beside.map(|it| self.ladder.rounded(it)).into_iter().chain([start]).collect();
        for place in places {
            let (size, experiment) = (self.ladder.size(place), self.experiment_at(place, "trial"));
            // One machine might never have come to this size, so its faults are left to the merge too.
            if let Ok(model) = (self.make)(size) {
                let judge = Judge { experiment: &experiment, ..self.judge };
                let _ =
                    judge.make_own(&*model, &|| (self.rare)(size), EACH * experiment.budget as f64);
            }
        }
    }

    fn experiment_at(&self, place: u64, work: &str) -> Experiment {
        self.judge
            .experiment
            .within(format_args!("size {}/{work}", self.ladder.size(place).amount()))
    }

    fn stride(&self, place: u64) -> u64 {
        if self.is_noisy { self.ladder.step(place) } else { 1 }
    }

    fn found(mut self, meets: u64, fails: Option<u64>) -> Found<S> {
        let first = fails.map_or(0, |fails| fails + 1);
        let is_unsure = self.trials.range(first..meets).any(|(_, it)| it.verdict != Verdict::Fails);
        let is_wide = first < meets && !self.ladder.are_alike(fails.unwrap_or(0), meets);
        // Between two amounts there is no first and last, so the ends stand for them.
        let (from, to) =
            if S::IS_AMOUNT { (fails.unwrap_or(0), meets) } else { (first, meets.max(1) - 1) };
        let undecided =
            (is_unsure || is_wide).then(|| (self.ladder.size(from), self.ladder.size(to)));
        let mut evidence =
            |place| self.trials.remove(&place).map_or(Evidence::Unstable, |it| it.evidence);
        Found::new(
            self.judge.targets.to_vec(),
            (self.ladder.size(meets), evidence(meets)),
            fails.map(|place| (self.ladder.size(place), evidence(place))),
            undecided,
        )
    }

    fn clumps_below(&self, place: u64) -> Vec<f64> {
        let clump = |target| self.trials.range(..place).rev().find_map(|(_, it)| it.clump(target));
        self.judge.targets.iter().map(|target| clump(target).unwrap_or(0.0)).collect()
    }

    fn reaches(&mut self, goal: Goal, place: u64) -> Result<bool, SizingError> {
        let verdict = match self.trials.get(&place) {
            Some(trial) => trial.verdict,
            None => {
                let (model, budget) =
                    ((self.make)(self.ladder.size(place))?, self.judge.experiment.budget as f64);
                let is_a_glance = goal == Goal::SeemsToMeet;
                let experiment = self
                    .experiment_at(place, if is_a_glance { "glance" } else { "trial" })
                    .unshared();
                let judge = Judge { experiment: &experiment, ..self.judge };
                let rare = || (self.rare)(self.ladder.size(place));
                let (trial, steps) = match is_a_glance {
                    true => (judge.glance_or_split(&*model, &rare)?, 0.0),
                    false => judge.decide_or_split(
                        &*model,
                        &rare,
                        EACH * budget,
                        &self.clumps_below(place),
                    )?,
                };
                let verdict = trial.verdict;
                self.spent += steps / budget;
                self.is_noisy |= trial.evidence.is_noisy();
                self.trials.extend(trial.is_final.then_some((place, trial)));
                verdict
            }
        };
        Ok(verdict == Verdict::Meets || (verdict == Verdict::Unsure && goal == Goal::MayMeet))
    }

    /// The last place that misses `goal` and the first that reaches it: by strides that double, and
    /// then by halving.
    fn edge(
        &mut self,
        goal: Goal,
        start: u64,
        mut stride: u64,
    ) -> Result<(Option<u64>, Option<u64>), SizingError> {
        // What is known already narrows the search.
        let is_short = |(_, trial): &(&u64, &Trial)| match goal {
            Goal::Meets => trial.verdict != Verdict::Meets,
            _ => trial.verdict == Verdict::Fails,
        };
        let known = self.trials.range(..start).rev().find(is_short).map(|(&place, _)| place);
        let (mut low, mut high, mut next) = (None, None, start);
        loop {
            if self.reaches(goal, next)? {
                (low, high) = (
                    low.or(known.filter(|&known| next.saturating_sub(stride) <= known)),
                    Some(next),
                );
            } else {
                low = Some(next);
            }
            let first = low.map_or(0, |low| low + 1);
            let (exact, end) = match (low, high) {
                (_, None) if next == self.ladder.top() || self.spent > TOO_MUCH => break,
                (_, None) => {
                    (next.saturating_add(stride).min(self.ladder.top()), self.ladder.top() + 1)
                }
                (_, Some(high)) if first >= high || self.spent > TOO_MUCH => break,
                (None, Some(high)) if high >= stride => (high - stride, high),
                (Some(low), Some(high))
                    if self.is_noisy
                        && (self.spent > ENOUGH || self.ladder.are_alike(low, high)) =>
                {
                    break;
                }
                (_, Some(high)) => (first.midpoint(high), high),
            };
            let rounded = Some(self.ladder.rounded(exact))
                .filter(|it| self.is_noisy && (first..end).contains(it));
            (next, stride) = (rounded.unwrap_or(exact), stride.saturating_mul(2));
        }
        Ok((low, high))
    }
}
