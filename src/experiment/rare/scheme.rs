//! The levels to branch at, and one estimate by climbing them.

use rand::RngExt;

use super::path::{Outcome, Path, Trials};
use crate::experiment::error::ExperimentError;
use crate::experiment::memory::FIRST_PILOT;
use crate::experiment::runner::{guarded, replicate};
use crate::random::generator;
use crate::stats::{rounded, significant};

/// The share of trials that should get from one level to the next. Near e⁻², it costs least.
const CLIMB: f64 = 0.2;
const PILOT_TRIALS: u64 = 400;
/// The fewest of the pilot's trials that may speak for a level.
const WITNESSES: usize = 8;
/// A climb's relative variance would be one over this, if its trials were independent.
const EFFORT: f64 = 30.0;
/// With fewer expected to reach a level, too many climbs would die out.
const LEAST_SURVIVORS: f64 = 10.0;
const MAX_STAGES: usize = 400;

pub(super) struct Stage {
    pub(super) level: f64,
    /// As the pilot found them: the chance of reaching it from the level before, and a trial's work.
    chance: f64,
    work: f64,
    pub(super) trials: u64,
}

pub(super) struct Scheme(pub(super) Vec<Stage>);

/// Spreads `count` trials evenly over the paths. The `offset` is uniform, so that each has its due.
fn parent(paths: &[Path], trial: u64, count: u64, offset: f64) -> Option<&Path> {
    let place = ((trial as f64 + offset) * paths.len() as f64 / count as f64) as usize;
    paths.get(place).or(paths.last())
}

impl Scheme {
    /// Finds levels up to `goal`, with no more than this much `work`.
    pub(super) fn piloted(
        trials: &Trials<'_>,
        goal: f64,
        mut work: f64,
    ) -> Result<Self, ExperimentError> {
        let mut keys = generator(trials.seed, FIRST_PILOT, "splitting");
        let (mut stages, mut paths, mut count) = (Vec::<Stage>::new(), Vec::new(), PILOT_TRIALS);
        while stages.last().is_none_or(|stage| stage.level < goal) {
            let reached = stages.last().map_or(f64::NEG_INFINITY, |stage| stage.level);
            let first: u64 = keys.random();
            let run = |goal: f64| {
                replicate(0..count, |trial| {
                    let (from, key) =
                        (parent(&paths, trial, count, 0.5), first.wrapping_add(trial));
                    guarded(trials.seed, FIRST_PILOT, || trials.trial(from, key, goal))
                })
            };
            let scouts = run(goal)?;
            let spent = 2.0 * scouts.iter().map(|it| it.work as f64).sum::<f64>();
            work -= spent;
            let Some(level) = next_level(&scouts, reached, goal)
                .filter(|_| work > 0.0 && stages.len() < MAX_STAGES)
            else {
                if 4.0 * spent > work || stages.len() >= MAX_STAGES {
                    return Err(
                        Self(stages).stuck(count, next_level(&scouts, reached, goal).is_some())
                    );
                }
                count *= 4;
                continue;
            };
            let outcomes = run(level)?;
            let mut spent = outcomes.iter().map(|it| it.work).sum::<u64>();
            paths = outcomes.into_iter().filter_map(|it| it.path).collect();
            for path in &mut paths {
                spent += guarded(trials.seed, FIRST_PILOT, || trials.prepare(path, true))?;
            }
            if paths.is_empty() {
                return guarded(trials.seed, FIRST_PILOT, || Err(super::path::UNREPEATABLE.into()));
            }
            let chance = paths.len() as f64 / count as f64;
            stages.push(Stage { level, chance, work: spent as f64 / count as f64, trials: 0 });
            count = PILOT_TRIALS.max((4.0 * WITNESSES as f64 / chance) as u64);
        }
        Ok(Self(stages))
    }

    fn stuck(&self, count: u64, still_rises: bool) -> ExperimentError {
        let chance = rounded(self.0.iter().map(|stage| stage.chance).product(), 1);
        let place = self.0.last().map_or("the start".to_owned(), |stage| {
            format!("level {}, whose chance is about {chance}", significant(stage.level))
        });
        ExperimentError::setting(match still_rises {
            true => format!(
                "the budget ran out at {place}: raise the .budget(…), or ask for a lower level"
            ),
            false => format!(
                "next to none of {count} trials got beyond {place}: the event may be impossible, or else \
                 the level must rise in smaller steps on the way to it"
            ),
        })
    }

    /// Shares out the trials of a climb that may take about this much `work`.
    pub(super) fn staffed(mut self, work: f64) -> Self {
        let spread = |stage: &Stage| (1.0 / stage.chance - 1.0).max(0.05).sqrt();
        let total: f64 = self.0.iter().map(spread).sum();
        let wanted: f64 = self.0.iter().map(|it| EFFORT * total * spread(it) * it.work).sum();
        for stage in &mut self.0 {
            let trials = EFFORT * total * spread(stage) * (work / wanted).min(1.0);
            stage.trials = trials.max(LEAST_SURVIVORS / stage.chance).ceil() as u64;
        }
        self
    }

    pub(super) fn work(&self) -> f64 {
        self.0.iter().map(|stage| stage.work * stage.trials as f64).sum()
    }

    /// What the variance of the logarithm of a climb's estimate would be, if its trials were independent.
    pub(super) fn ideal_variance(&self) -> f64 {
        self.0.iter().map(|stage| (1.0 / stage.chance - 1.0) / stage.trials as f64).sum()
    }

    /// An estimate of the chance of reaching each level. Their means are the true chances.
    pub(super) fn climb(&self, trials: &Trials<'_>, number: u64) -> Result<Vec<f64>, String> {
        let mut keys = generator(trials.seed, number, "splitting");
        let (mut paths, mut chances) = (Vec::new(), vec![0.0; self.0.len()]);
        let mut chance = 1.0;
        for (place, &Stage { level, trials: count, .. }) in self.0.iter().enumerate() {
            let (offset, mut reached) = (keys.random(), Vec::new());
            for trial in 0..count {
                let from = parent(&paths, trial, count, offset);
                reached.extend(trials.trial(from, keys.random(), level)?.path);
            }
            chance *= reached.len() as f64 / count as f64;
            chances[place] = chance;
            if reached.is_empty() || place + 1 == self.0.len() {
                break;
            }
            reached.iter_mut().try_for_each(|path| trials.prepare(path, false).map(drop))?;
            paths = reached;
        }
        Ok(chances)
    }
}

/// The level beyond `reached` that about the right share of these trials got to.
fn next_level(scouts: &[Outcome], reached: f64, goal: f64) -> Option<f64> {
    let mut heights: Vec<_> =
        scouts.iter().map(|it| it.highest.min(goal)).filter(|&it| it > reached).collect();
    heights.sort_by(|a, b| b.total_cmp(a));
    let is_last_of_its_height = |&place: &usize| heights.get(place + 1) != Some(&heights[place]);
    let levels = (WITNESSES - 1..heights.len()).filter(is_last_of_its_height);
    let misfit = |&place: &usize| {
        let misfit = ((place + 1) as f64 / scouts.len() as f64 / CLIMB).ln();
        if heights[place] == goal && misfit > -1.0 { 0.0 } else { misfit.abs() }
    };
    levels.min_by(|a, b| misfit(a).total_cmp(&misfit(b))).map(|place| heights[place])
}
