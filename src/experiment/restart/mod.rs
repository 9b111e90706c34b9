//! A ready model's loss in the long run, where it is too rare for plain runs.
//!
//! This needs a state that can be copied, and in return needs no replay and no empty system to start
//! from. A user's own model has [`rare`](super::rare).

mod walk;
mod worth;

use std::sync::{Arc, Mutex};

pub(crate) use self::walk::{Generator, System};
use self::walk::{Totals, Walk};
use self::worth::{Survey, Worths, agree};
use super::error::ExperimentError;
use super::estimate::Estimate;
use super::memory::FIRST_PILOT;
use super::rare::{BUDGETS, PRECISION};
use super::runner::replicate;
use super::settings::Experiment;
use super::warning::{Warning, WarningKind};
use crate::random::generator;
use crate::stats::{Observation, rounded};

/// Plain runs see a greater share often enough.
pub(crate) const RARE: f64 = 1e-4;
/// Nothing less is looked for.
pub(crate) const FLOOR: f64 = 1e-30;
/// A chance that the pilot found is within this factor of the truth.
const DOUBT: f64 = 10.0;

/// The pilot's walks, and the work of each in the first round.
const WALKS: u64 = 8;
const FIRST_WORK: u64 = 10_000;
/// A repeat is this many times one of the pilot's last walks.
const LONGER: u64 = 2;
const REPEATS: u64 = 40;
/// The rest of the work is the most that the pilot may take.
const REPEATS_SHARE: f64 = 2.0 / 3.0;
/// Shards make no more than these between them, which is nearly always enough.
const SHARED: u64 = 2000;
/// A repeat that takes this many times the usual work is cut off.
const RUNAWAY: u64 = 300;
/// The precision to go for while that is cheap, and the share of the work that is.
const FINE: f64 = 0.03;
const CHEAP: f64 = 0.05;

/// A share of a ready model's arrivals that splitting can estimate.
#[derive(Clone)]
pub(crate) struct RareShare {
    pub(crate) measure: String,
    system: Arc<dyn AnySystem>,
    /// Why its estimate may be too low, if that is known beforehand.
    pub(crate) doubt: Option<&'static str>,
}

/// What splitting found.
#[derive(Clone, Debug)]
pub(crate) struct Split {
    pub(crate) estimate: Estimate,
    /// There are none where the pilot found only a bound.
    pub(crate) repeats: usize,
    pub(crate) warning: Option<Warning>,
    /// The share of an experiment's budget that it counts for.
    pub(crate) steps: f64,
    /// The pilot saw no loss, and ran out of work before it could show how rare that is.
    pub(crate) is_stuck: bool,
}

impl Split {
    fn below(bound: f64, plan: &Plan, experiment: &Experiment) -> Self {
        let is_stuck = plan.arrivals == 0 && plan.work > 0;
        let estimate = Estimate::below(bound.max(f64::MIN_POSITIVE), experiment.confidence);
        Self { estimate, repeats: 0, warning: None, steps: 0.0, is_stuck }
    }
}

/// What the pilot found.
struct Plan {
    /// About the share, or where there is nothing to repeat, about the most that it may be.
    share: f64,
    /// Those of a repeat, and its work. With nothing to repeat both are 0, but a stuck pilot has work.
    arrivals: u64,
    work: u64,
    worths: Worths,
}

impl Plan {
    fn to_numbers(&self) -> Vec<f64> {
        [self.share, self.arrivals as f64, self.work as f64]
            .into_iter()
            .chain(self.worths.0.clone())
            .collect()
    }

    fn from_numbers(numbers: &[f64]) -> Option<Self> {
        let (&[share, arrivals, work], worths) =
            numbers.split_first_chunk().filter(|it| !it.1.is_empty())?;
        Some(Self {
            share,
            arrivals: arrivals as u64,
            work: work as u64,
            worths: Worths(worths.into()),
        })
    }
}

trait AnySystem: Send + Sync {
    fn pilot(&self, seed: u64, floor: f64, work: f64) -> Result<Plan, ExperimentError>;

    /// What is lost, what is offered, and whether it was cut off.
    fn repeat(&self, plan: &Plan, seed: u64, number: u64) -> Vec<f64>;
}

impl<S: System> AnySystem for S {
    /// Each round branches as far up as the last one saw, until its walks agree on the loss.
    fn pilot(&self, seed: u64, floor: f64, mut work: f64) -> Result<Plan, ExperimentError> {
        let start = |walk| {
            let mut rng = generator(seed, FIRST_PILOT - walk, "splitting");
            Mutex::new((self.start(&mut rng), rng))
        };
        let walkers: Vec<_> = (0..WALKS).map(start).collect();
        let (mut survey, mut worths, mut each) = (Survey::default(), Worths::plain(), FIRST_WORK);
        loop {
            let walks = replicate(0..WALKS, |walk| {
                let (state, rng) =
                    &mut *walkers[walk as usize].lock().expect("it is one walk's own");
                let mut walk = Walk::new(self, &worths, rng, 20 * each);
                walk.run(state, u64::MAX, each);
                Ok(walk.totals)
            })?;
            let sum = |part: fn(&Totals) -> f64| walks.iter().map(part).sum::<f64>();
            let (share, spent) =
                (sum(|it| it.lost) / sum(|it| it.offered).max(1.0), sum(|it| it.work as f64));
            survey.add(&worths, &walks);
            let next = survey.worths(DOUBT / floor);
            let (gain, bound) = (next.most() / worths.most(), share.max(survey.least_chance()));
            let has_found = agree(walks.iter().map(|it| it.lost / it.offered.max(1.0)).collect());
            work -= spent;
            let is_below = bound * DOUBT <= floor && gain < 2.0;
            let is_spent = work < 2.0 * spent;
            if is_below || (is_spent && !has_found && (share == 0.0 || gain >= 2.0)) {
                let work = if is_below || share > 0.0 { 0 } else { spent as u64 };
                return Ok(Plan { share: bound, arrivals: 0, work, worths });
            } else if (has_found && gain < 2.0) || is_spent {
                let longer = if is_spent { 1 } else { LONGER };
                let [arrivals, work] = [sum(|it| it.arrivals as f64), spent]
                    .map(|it| longer * (it as u64).div_ceil(WALKS));
                return Ok(Plan { share, arrivals, work, worths: next });
            }
            each = if gain < 8.0 { 2 * each } else { each + each / 8 };
            worths = next;
        }
    }

    fn repeat(&self, plan: &Plan, seed: u64, number: u64) -> Vec<f64> {
        let mut rng = generator(seed, number, "splitting");
        let mut state = self.start(&mut rng);
        // The warm-up is as long as the walk, and far cheaper, since it does not branch.
        for _ in 0..plan.arrivals {
            let jump = self.jumps().draw(&mut rng);
            self.arrive(&mut state, jump, &mut rng);
        }
        let mut walk = Walk::new(self, &plan.worths, &mut rng, RUNAWAY * plan.work);
        walk.run(&mut state, plan.arrivals, RUNAWAY * plan.work);
        vec![
            walk.totals.lost,
            walk.totals.offered,
            (walk.totals.work >= RUNAWAY * plan.work).into(),
        ]
    }
}

impl RareShare {
    pub(crate) fn new(measure: impl ToString, system: impl System + 'static) -> Self {
        Self { measure: measure.to_string(), system: Arc::new(system), doubt: None }
    }

    fn plan(&self, experiment: &Experiment, floor: f64) -> Result<Plan, ExperimentError> {
        let work = BUDGETS * experiment.budget as f64 * (1.0 - REPEATS_SHARE);
        experiment.progress.begin("pilot runs", 1);
        let numbers = experiment
            .piece("plan", || Ok(self.system.pilot(experiment.seed, floor, work)?.to_numbers()))?;
        Plan::from_numbers(&numbers)
            .ok_or_else(|| ExperimentError::setting("a shard's plan is damaged"))
    }

    /// A first opinion of the share, as a bound that is about as likely too low as too high. It looks no
    /// further than need be to tell it from `target`.
    pub(crate) fn glance(
        &self,
        experiment: &Experiment,
        target: f64,
    ) -> Result<Split, ExperimentError> {
        let plan = self.plan(&experiment.within("splitting"), target)?;
        Ok(Split::below(plan.share, &plan, experiment))
    }

    /// The share, within 10% or as near as the work allows. There is none if it is not rare after all.
    pub(crate) fn estimate(
        &self,
        experiment: &Experiment,
    ) -> Result<Option<Split>, ExperimentError> {
        let experiment = experiment.within("splitting");
        let plan = self.plan(&experiment, FLOOR)?;
        if plan.share >= RARE {
            return Ok(None);
        }
        self.repeat(&experiment, &plan, |estimate, share_of_work| {
            estimate.precision().unwrap_or(f64::INFINITY)
                / if share_of_work < CHEAP { FINE } else { PRECISION }
        })
    }

    /// The share, until it is within 10% and `is_clear`. A shard that makes only some runs gets none.
    pub(crate) fn decide(
        &self,
        experiment: &Experiment,
        target: f64,
        is_clear: impl Fn(&Estimate) -> bool,
    ) -> Result<Option<Split>, ExperimentError> {
        let experiment = experiment.within("splitting");
        let plan = self.plan(&experiment, target / DOUBT / DOUBT)?;
        self.repeat(&experiment, &plan, |estimate, _| {
            let is_near = (1.0 / DOUBT..DOUBT).contains(&(estimate.value() / target));
            let shortfall = estimate.precision().unwrap_or(f64::INFINITY)
                / if is_near { PRECISION } else { 0.5 };
            shortfall.max(if is_clear(estimate) { 0.0 } else { 1.5 })
        })
    }

    /// `shortfall` is told the estimate so far, and the share of the work that has been spent on it.
    fn repeat(
        &self,
        experiment: &Experiment,
        plan: &Plan,
        shortfall: impl Fn(&Estimate, f64) -> f64,
    ) -> Result<Option<Split>, ExperimentError> {
        if plan.arrivals == 0 {
            return Ok(Some(Split::below(plan.share * DOUBT, plan, experiment)));
        }
        let affordable =
            REPEATS_SHARE * BUDGETS * experiment.budget as f64 / (plan.work + plan.arrivals) as f64;
        let least = experiment.replications.max(REPEATS.min(affordable as u64 / 2));
        let cap = (affordable as u64).max(least);
        let make = |number| Ok(self.system.repeat(plan, experiment.seed, number));
        if experiment.partial().is_some() {
            return experiment
                .make_own("repeats", 0..cap.min(least.max(SHARED)), make)
                .map(|()| None);
        }
        let estimate = |all: &[Vec<f64>]| {
            let share = |repeat: &Vec<f64>| Observation::ratio(repeat[0], repeat[1]).within_one();
            Estimate::of_repeats(&all.iter().map(share).collect::<Vec<_>>(), experiment.confidence)
        };
        let all = experiment.repeated("repeats", least..=cap, make, |all| {
            shortfall(&estimate(all), all.len() as f64 / affordable)
        })?;
        let (estimate, steps) =
            (estimate(&all), (all.len() as u64 * plan.work) as f64 / BUDGETS / 2.0);
        Ok(Some(Split {
            warning: self.doubts(&estimate, &all),
            estimate,
            repeats: all.len(),
            steps,
            is_stuck: false,
        }))
    }

    fn doubts(&self, estimate: &Estimate, repeats: &[Vec<f64>]) -> Option<Warning> {
        // As many even repeats would tell as much.
        let worth = estimate.total().powi(2) / repeats.iter().map(|it| it[0] * it[0]).sum::<f64>();
        let is_cut_off = repeats.iter().any(|repeat| repeat[2] != 0.0);
        let (measure, precision) = (&self.measure, estimate.precision().unwrap_or(f64::INFINITY));
        if is_cut_off || worth.is_nan() || worth < 30f64.min(repeats.len() as f64 / 2.0) {
            let finding = format!(
                "A few paths decide the estimate of {measure}, so the truth may lie far above its interval."
            );
            return Some(Warning::new(WarningKind::FewEvents, finding, ""));
        }
        let doubt =
            self.doubt.map(|doubt| format!("The estimate of {measure} may be too low: {doubt}."));
        let wide = (precision > PRECISION).then(|| {
            format!("Splitting found {measure} only to ±{}%.", rounded(100.0 * precision, 2))
        });
        let doubt = doubt.map(|finding| Warning::new(WarningKind::RareRegime, finding, ""));
        doubt.or(wide.map(|finding| Warning::new(WarningKind::PrecisionNotReached, finding, "")))
    }
}
