//! The runs of one model, to which more can be added.

use super::error::ExperimentError;
use super::model::{AnyModel, Outlook};
use super::results::Results;
use super::runner::{Run, Runner, TICKS, replicate};
use super::samples::Samples;
use super::schedule::{Origin, Schedule};
use super::settings::Experiment;
use super::warning::{Warning, WarningKind};

/// Runs are made so many at a time, so that few runs' quantiles are in memory at once.
const CHUNK: u64 = 256;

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
        Ok(Self {
            experiment,
            runner,
            schedule: choose(experiment, runner)?,
            samples,
            long_run: None,
        })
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
        let (runner, Schedule { warm_up, duration, .. }) = (self.runner, &self.schedule);
        let end = (warm_up + duration).min(self.experiment.lasts_beyond.unwrap_or(f64::INFINITY));
        runner.progress.begin("simulating", count * TICKS);
        let (last, keeps_rows) = (self.samples.next_number() + count, self.experiment.keeps_rows);
        while self.samples.next_number() < last {
            let from = self.samples.next_number();
            let runs = replicate(from..last.min(from + CHUNK), |number| {
                let mut run = runner.start(number)?.ticking(end).warmed_up(*warm_up)?;
                let (mut measures, crowd) = run.measure_and_count(*duration)?;
                run.finish_ticking();
                if !keeps_rows {
                    measures.tables = Default::default();
                }
                Ok((measures, crowd, run.has_drawn()))
            })?;
            for (run, crowd, has_drawn) in runs {
                self.samples.push(run, has_drawn);
                self.samples.crowds.push(crowd);
            }
        }
        Ok(())
    }
}
