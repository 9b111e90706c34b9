//! The runs of one model, to which more can be added.

use super::error::ExperimentError;
use super::kept::Replication;
use super::memory::FIRST_PILOT;
use super::model::{AnyModel, Outlook};
use super::results::Results;
use super::runner::{Run, Runner, TICKS};
use super::samples::Samples;
use super::schedule::{Origin, Schedule};
use super::settings::Experiment;
use super::share::CHUNK;
use super::warning::{Warning, WarningKind};

/// The length of the run that tells whether a shard is of this model.
const CHECK_STEPS: u64 = 20_000;

pub(crate) struct Study<'a> {
    experiment: &'a Experiment,
    runner: Runner<'a>,
    schedule: Schedule,
    samples: Samples,
    long_run: Option<Run<'a>>,
}

impl<'a> Study<'a> {
    /// Chooses the schedule, and makes no run yet.
    pub(crate) fn new(
        experiment: &'a Experiment,
        model: &'a dyn AnyModel,
    ) -> Result<Self, ExperimentError> {
        experiment.progress.begin("pilot runs", 1);
        Self::scheduled(experiment, model, Schedule::of)
    }

    /// A run or two for a first opinion, and whether they were as long as any would be.
    pub(crate) fn glance(
        experiment: &'a Experiment,
        model: &'a dyn AnyModel,
    ) -> Result<(Results, bool), ExperimentError> {
        let mut study = Self::scheduled(experiment, model, Schedule::rough)?;
        let count =
            if model.outlook() == Outlook::Ends { 1 } else { experiment.replications.min(2) };
        Ok((study.results(count)?, study.schedule.origin == Origin::Given))
    }

    fn scheduled(
        experiment: &'a Experiment,
        model: &'a dyn AnyModel,
        choose: fn(&Experiment, Runner<'_>) -> Result<Schedule, ExperimentError>,
    ) -> Result<Self, ExperimentError> {
        let runner = Runner { seed: experiment.seed, model, progress: &*experiment.progress };
        let samples = Samples::new(experiment.first, experiment.is_one_run);
        experiment.check_runs(runner, &[])?;
        let schedule = experiment.piece("schedule", || choose(experiment, runner))?;
        Ok(Self { experiment, runner, schedule, samples, long_run: None })
    }

    /// Gives them all one schedule, before any run.
    pub(super) fn align(studies: &mut [Self]) {
        let schedules = studies.iter().map(|study| study.schedule.clone());
        if let Some(schedule) = schedules.reduce(Schedule::covering) {
            studies
                .iter_mut()
                .for_each(|study| study.schedule = study.schedule.replaced_by(&schedule));
        }
    }

    /// How many runs take about so many steps, if that is known.
    pub(crate) fn runs_in(&self, steps: f64) -> Option<u64> {
        Some((steps / self.schedule.steps()?) as u64)
    }

    /// The results of the first `count` runs. Only those that are new are made.
    pub(crate) fn results(&mut self, count: u64) -> Result<Results, ExperimentError> {
        let new = count.saturating_sub(self.samples.runs.len() as u64);
        if self.experiment.is_one_run {
            self.add_batches(new)?;
        } else {
            self.add_replications(new)?;
        }
        let Experiment { seed, confidence, .. } = *self.experiment;
        let unstable = match self.runner.model.outlook() {
            Outlook::Unstable(reason) => {
                let finding = format!("It is {reason}. The estimates are of these runs alone.");
                Some(Warning::new(WarningKind::Unstable, finding, ""))
            }
            _ => self
                .runner
                .model
                .rare_regime()
                .map(|it| Warning::new(WarningKind::RareRegime, it, "")),
        };
        Ok(Results::new(seed, confidence, self.schedule.clone(), self.samples.clone(), unstable))
    }

    fn add_batches(&mut self, count: u64) -> Result<(), ExperimentError> {
        let Schedule { warm_up, duration, .. } = self.schedule;
        self.runner.progress.begin("simulating", count);
        let run = match &mut self.long_run {
            Some(run) => run,
            none => none.insert(self.runner.start(self.samples.first)?.warmed_up(warm_up)?),
        };
        for _ in 0..count {
            self.samples.push(run.measure(duration)?, run.has_drawn());
            self.runner.progress.advance(1);
        }
        Ok(())
    }

    fn add_replications(&mut self, count: u64) -> Result<(), ExperimentError> {
        self.runner.progress.begin("simulating", count * TICKS);
        let last = self.samples.next_number() + count;
        while self.samples.next_number() < last {
            let from = self.samples.next_number();
            let runs =
                self.experiment.pieces("runs", from..last.min(from + CHUNK), self.replication())?;
            for Replication { mut measures, has_drawn, crowd } in runs {
                self.samples.push(measures.swap_remove(0), has_drawn);
                self.samples.crowds.push(crowd);
            }
        }
        Ok(())
    }

    /// Makes a shard's own of the first `count` runs.
    pub(crate) fn make_own(&self, count: u64) -> Result<(), ExperimentError> {
        let numbers = self.samples.first..self.samples.first + count;
        let own = self.experiment.own(numbers.clone());
        self.runner.progress.begin("simulating", (own.end - own.start) * TICKS);
        self.experiment.make_own("runs", numbers, self.replication())
    }

    fn replication(&self) -> impl Fn(u64) -> Result<Replication, ExperimentError> + Sync {
        let (runner, Schedule { warm_up, duration, .. }) = (self.runner, self.schedule.clone());
        let end = (warm_up + duration).min(self.experiment.lasts_beyond.unwrap_or(f64::INFINITY));
        let keeps_rows = self.experiment.keeps_rows;
        move |number| {
            let mut run = runner.start(number)?.ticking(end).warmed_up(warm_up)?;
            let (mut measures, crowd) = run.measure_and_count(duration)?;
            run.finish_ticking();
            if !keeps_rows {
                measures.tables = Default::default();
            }
            Ok(Replication { measures: vec![measures], has_drawn: run.has_drawn(), crowd })
        }
    }
}

impl Experiment {
    /// Tells a user's model from another, by its `settings` and the measures of a short run.
    pub(super) fn check_runs(
        &self,
        runner: Runner<'_>,
        settings: &[f64],
    ) -> Result<(), ExperimentError> {
        self.check_model(|theirs| {
            let end = match theirs.and_then(<[f64]>::first) {
                Some(&end) => end,
                None => runner.start(FIRST_PILOT)?.outlasts(CHECK_STEPS)?.unwrap_or(f64::INFINITY),
            };
            let mut run = runner.start(FIRST_PILOT)?;
            // Another model may be far faster, or never end.
            run.steps_until(end, 100 * CHECK_STEPS)?;
            let measures = run.measure(0.0)?.entries.into_iter();
            let figures = measures.flat_map(|it| [it.observation.total, it.observation.weight]);
            Ok([end].into_iter().chain(figures).chain(settings.iter().copied()).collect())
        })
    }
}
