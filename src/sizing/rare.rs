//! Judging a size where a target is too rare for plain runs.

use super::error::SizingError;
use super::trial::{EARLY, Evidence, Judge, Target, Trial, Verdict};
use crate::experiment::{AnyModel, Estimate, RARE, RareShare, Split, Study, WarningKind};

/// The model as splitting follows it, if it can. It takes milliseconds to make.
type Lean<'a> = &'a dyn Fn() -> Option<RareShare>;

/// The target that splitting is to judge, and the rest.
struct Parted {
    share: RareShare,
    place: usize,
    others: Vec<Target>,
}

impl Parted {
    fn joined(&self, split: Split, verdict: Verdict, others: Trial) -> Trial {
        let evidence = Evidence::Split(self.place, split.into(), others.evidence.into());
        Trial { verdict: verdict.min(others.verdict), evidence, is_final: others.is_final }
    }
}

impl Judge<'_> {
    fn parted(&self, model: &dyn AnyModel, lean: Lean<'_>) -> Option<Parted> {
        let is_rare = |it: &Target| it.is_ceiling && it.bound > 0.0 && it.bound < RARE;
        (self.targets.iter().any(is_rare) && self.without_runs(model).is_none()).then_some(())?;
        let share = lean().filter(|share| model.exact_value(&share.measure).is_none())?;
        let place =
            self.targets.iter().position(|it| is_rare(it) && it.measure == share.measure)?;
        Some(Parted {
            share,
            place,
            others: [&self.targets[..place], &self.targets[place + 1..]].concat(),
        })
    }

    pub(super) fn glance_or_split(
        &self,
        model: &dyn AnyModel,
        lean: Lean<'_>,
    ) -> Result<Trial, SizingError> {
        let Some(parted) = self.parted(model, lean) else { return self.glance(model) };
        let target = &self.targets[parted.place];
        let split = parted.share.glance(self.experiment, target.bound)?;
        let verdict =
            target.judge(split.estimate.upper_bound().map_or((1.0, 1.0), |share| (share, share)));
        // A step to the next level that no branch takes says nothing against this size.
        if split.is_stuck && verdict != Verdict::Meets {
            return self.glance(model);
        }
        let others = Judge { targets: &parted.others, ..*self }.glance(model)?;
        Ok(Trial { is_final: false, ..parted.joined(split, verdict, others) })
    }

    pub(super) fn decide_or_split(
        &self,
        model: &dyn AnyModel,
        lean: Lean<'_>,
        steps: f64,
        clumps: &[f64],
    ) -> Result<(Trial, f64), SizingError> {
        let Some(parted) = self.parted(model, lean) else {
            return self.decide(model, steps, clumps);
        };
        let (target, place) = (&self.targets[parted.place], parted.place);
        let verdict = |estimate: &Estimate, confidence| {
            estimate.range(confidence).map_or(Verdict::Unsure, |it| target.judge(it))
        };
        let is_clear = |estimate: &Estimate| verdict(estimate, EARLY) != Verdict::Unsure;
        let split = parted
            .share
            .decide(self.experiment, target.bound, is_clear)?
            .expect("a trial is no shard's part");
        let is_doubted =
            split.warning.as_ref().is_some_and(|it| it.kind() == WarningKind::FewEvents);
        let best = if is_doubted { Verdict::Unsure } else { Verdict::Meets };
        let verdict = verdict(&split.estimate, split.estimate.confidence()).min(best);
        if split.is_stuck && verdict != Verdict::Meets {
            return self.decide(model, steps, clumps);
        }
        let clumps = [&clumps[..place], &clumps[place + 1..]].concat();
        let (others, spent) =
            Judge { targets: &parted.others, ..*self }.decide(model, steps, &clumps)?;
        let spent = spent + split.steps;
        Ok((parted.joined(split, verdict, others), spent))
    }

    /// Makes a shard's own of all the runs that a trial may ask for.
    pub(super) fn make_own(
        &self,
        model: &dyn AnyModel,
        lean: Lean<'_>,
        steps: f64,
    ) -> Result<(), SizingError> {
        let parted = self.parted(model, lean);
        if let Some(Parted { share, place, .. }) = &parted {
            share.decide(self.experiment, self.targets[*place].bound, |_| false)?;
        }
        let plain =
            Judge { targets: parted.as_ref().map_or(self.targets, |it| &it.others), ..*self };
        if plain.without_runs(model).is_none() {
            let study = Study::new(self.experiment, model)?;
            study.make_own(self.most_runs(&study, steps))?;
        }
        Ok(())
    }
}
