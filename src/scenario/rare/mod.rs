//! Blocking and loss that are too rare for plain runs.

mod clocks;
mod packets;
mod queue;

pub(super) use self::packets::{LeanPackets, LeanPart};
pub(super) use self::queue::LeanQueue;
use super::answer::Row;
use super::error::Result;
use super::runs::Runs;
use crate::experiment::{AnyModel, Estimate, FLOOR, RARE, RareShare, Results, Split};
use crate::random::Dist;
use crate::stats::Theory;

/// Plain runs will do if they come within this share.
const GOOD_ENOUGH: f64 = 0.1;

/// What splitting can do for a model's blocking or loss.
#[derive(Clone)]
pub(super) enum Rare {
    /// Nothing can be lost, or the question is not of the long run.
    Needless,
    /// Because of this, such as `RED`.
    Impossible(&'static str),
    Possible(RareShare),
}

impl Rare {
    pub(super) fn share(self) -> Option<RareShare> {
        if let Self::Possible(share) = self { Some(share) } else { None }
    }

    /// What to add where a loss was too rare.
    pub(super) fn excuse(&self) -> Option<String> {
        let Self::Impossible(cause) = self else { return None };
        Some(format!("Splitting, which finds rarer losses, cannot follow {cause}."))
    }
}

/// A model with no chance in it has nothing to split, and one run tells all.
pub(super) fn is_constant<'a>(draws: impl IntoIterator<Item = &'a Dist>) -> bool {
    draws.into_iter().all(|dist| dist.variance() == 0.0)
}

fn is_too_rare(estimate: &Estimate) -> bool {
    estimate.value() < RARE && estimate.precision().is_none_or(|precision| precision > GOOD_ENOUGH)
}

impl Runs<'_> {
    /// The runs of an answer, unless a search has `made` them, with `losses`, which are equal, by splitting if they see too
    /// little of it. `rare` takes milliseconds, and is called only then. A note comes with them.
    pub(super) fn run_or_split<'r>(
        &self,
        model: &dyn AnyModel,
        goals: impl Iterator<Item = &'r Row>,
        (made, split): (Option<Results>, Option<Split>),
        losses: &[&Row],
        rare: impl Fn() -> Rare,
    ) -> Result<(Results, Option<String>)> {
        let (experiment, loss) = (self.experiment()?.within("answer"), losses[0]);
        let exact = loss.theory.and_then(Theory::exact);
        let rare = || {
            if exact.is_some_and(|it| it >= RARE || it == 0.0) { Rare::Needless } else { rare() }
        };
        // A shard cannot know what the plain runs will see.
        if experiment.partial().is_some()
            && let Rare::Possible(share) = rare()
        {
            share.estimate(&experiment)?;
        }
        let results = match made {
            Some(results) => results,
            None => {
                self.run(model, goals.filter(|row| split.is_none() || row.name != loss.name))?
            }
        };
        let is_wanted = split.is_none()
            && !results.are_exact()
            && results.get(&loss.name).is_some_and(is_too_rare);
        let rare = if is_wanted { rare() } else { Rare::Needless };
        let split = match &rare {
            Rare::Possible(share) => share.estimate(&experiment)?,
            _ => split,
        };
        let names: Vec<_> = losses.iter().map(|row| row.name.as_str()).collect();
        let plain = results.get(&loss.name);
        let split =
            split.filter(|split| plain.is_some_and(|plain| is_better(&split.estimate, plain)));
        let results = split.iter().fold(results, |all, split| all.with_split(&names, split));
        Ok((results, rare.excuse().or(split.map(|split| note(&loss.name, &split)))))
    }
}

fn is_better(split: &Estimate, plain: &Estimate) -> bool {
    match (split.upper_bound(), plain.upper_bound()) {
        (Some(ours), theirs) => theirs.is_some_and(|theirs| ours < theirs),
        (None, _) => split
            .precision()
            .is_some_and(|ours| plain.precision().is_none_or(|theirs| ours < theirs)),
    }
}

fn note(measure: &str, split: &Split) -> String {
    match split.repeats {
        0 if split.estimate.upper_bound() <= Some(FLOOR) => format!(
            "{measure} is too rare even for splitting, which looks no lower than {FLOOR:e}."
        ),
        0 => format!(
            "{measure} is too rare for plain runs, and splitting found only a bound on it. If it can happen at \
             all, --effort 10 may find it."
        ),
        repeats => format!(
            "{measure} is too rare for plain runs, and was estimated by splitting: {repeats} more runs, \
             which branch as the queue grows."
        ),
    }
}
