//! One run of a model, with its panics caught.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::error::ExperimentError;
use super::memory::FIRST_PILOT;
use super::model::AnyModel;
use super::progress::Progress;
use crate::engine::{Env, Simulation, panic_text};
use crate::stats::Measures;

/// How many times a run tells of its progress.
pub(super) const TICKS: u64 = 100;
/// More steps than any set-up takes, with a process for each of ten million sources.
const MAX_STEPS_AT_ZERO: u64 = 30_000_000;
const MAX_LAST_STEPS: u64 = 1 << 20;

/// What starts the runs of one model.
#[derive(Clone, Copy)]
pub(super) struct Runner<'a> {
    pub(super) seed: u64,
    pub(super) model: &'a dyn AnyModel,
    pub(super) progress: &'a dyn Progress,
}

pub(super) struct Run<'a> {
    seed: u64,
    number: u64,
    /// Before the simulation, so that it drops first.
    read: Box<dyn FnMut() -> Measures + 'a>,
    sim: Simulation,
    progress: &'a dyn Progress,
    /// The time between ticks, and how many have been told.
    ticks: Option<(f64, u64)>,
}

impl<'a> Runner<'a> {
    pub(super) fn start(self, number: u64) -> Result<Run<'a>, ExperimentError> {
        self.start_with(number, |env| match number {
            FIRST_PILOT.. => self.model.start_pilot(env),
            _ => self.model.start(env),
        })
    }

    pub(super) fn start_by_arrival(self, number: u64) -> Result<Run<'a>, ExperimentError> {
        self.start_with(number, |env| self.model.start_by_arrival(env))
    }

    fn start_with(
        self,
        number: u64,
        set_up: impl FnOnce(Env) -> Result<Box<dyn FnMut() -> Measures + 'a>, String>,
    ) -> Result<Run<'a>, ExperimentError> {
        let Self { seed, progress, .. } = self;
        let sim = Simulation::replication(seed, number);
        let read = guarded(seed, number, || Ok(set_up(sim.env())))?
            .map_err(|problem| ExperimentError::BadModel { index: 0, problem })?;
        Ok(Run { seed, number, read, sim, progress, ticks: None })
    }
}

impl Run<'_> {
    /// Makes it tell of [`TICKS`] units of progress by the time `end`.
    pub(super) fn ticking(self, end: f64) -> Self {
        Self { ticks: end.is_normal().then_some((end / TICKS as f64, 0)), ..self }
    }

    /// Tells of the ticks that are left, which is all of them if the end was not known.
    pub(super) fn finish_ticking(&mut self) {
        self.progress.advance(TICKS - self.ticks.take().map_or(0, |(_, told)| told));
    }

    fn run_until(&mut self, time: f64) {
        while let Some((every, told)) = &mut self.ticks
            && *told < TICKS
            && *every * (*told as f64) < time
        {
            self.sim.run_until((*every * *told as f64).max(self.sim.now()));
            *told += 1;
            self.progress.advance(1);
        }
        self.sim.run_until(time);
    }

    pub(super) fn warmed_up(mut self, warm_up: f64) -> Result<Self, ExperimentError> {
        guarded(self.seed, self.number, || {
            // With no warm-up, what the set-up itself has counted stays counted.
            if warm_up > 0.0 {
                self.run_until(warm_up);
                self.sim.env().reset_stats();
            }
            Ok(self)
        })
    }

    /// The measures of the next `duration`.
    pub(super) fn measure(&mut self, duration: f64) -> Result<Measures, ExperimentError> {
        self.measure_until(self.sim.now() + duration)
    }

    pub(super) fn measure_until(&mut self, end: f64) -> Result<Measures, ExperimentError> {
        guarded(self.seed, self.number, || {
            self.run_until(end);
            let measures = (self.read)();
            self.sim.env().reset_stats();
            check(&measures).map(|()| measures)
        })
    }

    /// Goes on until those who are inside have left, or seem never to, and gives what they added.
    pub(super) fn see_out(&mut self) -> Result<Measures, ExperimentError> {
        guarded(self.seed, self.number, || {
            let (mut steps, mut goes_on) = (64, true);
            loop {
                let measures = (self.read)();
                if measures.carried_over == 0 || !goes_on || steps > MAX_LAST_STEPS {
                    return measures.fault.clone().map_or(Ok(measures), Err);
                }
                goes_on = (0..steps).all(|_| self.sim.step());
                steps *= 2;
            }
        })
    }

    /// The same as `measure`, with the live processes before it, half way and at the end.
    pub(super) fn measure_and_count(
        &mut self,
        duration: f64,
    ) -> Result<(Measures, [usize; 3]), ExperimentError> {
        let (first, end) = (self.live_processes(), self.sim.now() + duration);
        self.skip(duration / 2.0)?;
        let middle = self.live_processes();
        Ok((self.measure_until(end)?, [first, middle, self.live_processes()]))
    }

    /// Goes on for `duration`, and measures nothing.
    pub(super) fn skip(&mut self, duration: f64) -> Result<(), ExperimentError> {
        guarded(self.seed, self.number, || {
            self.run_until(self.sim.now() + duration);
            Ok(())
        })
    }

    /// Takes the steps that are due by `end`, but no more than so many.
    pub(super) fn steps_until(&mut self, end: f64, steps: u64) -> Result<(), ExperimentError> {
        guarded(self.seed, self.number, || {
            (0..steps).all(|_| self.sim.peek().is_some_and(|next| next <= end) && self.sim.step());
            Ok(())
        })
    }

    pub(super) fn live_processes(&self) -> usize {
        self.sim.env().live_processes()
    }

    pub(super) fn has_drawn(&self) -> bool {
        self.sim.env().has_drawn()
    }

    /// Where the clock stands if the model has not ended within so many steps.
    pub(super) fn outlasts(&mut self, steps: u64) -> Result<Option<f64>, ExperimentError> {
        guarded(self.seed, self.number, || {
            Ok((0..steps).all(|_| self.sim.step()).then(|| self.sim.now()))
        })
    }

    /// The time that at least `steps` more take, or `None` if the model ends first.
    pub(super) fn time_of(&mut self, steps: u64) -> Result<Option<f64>, ExperimentError> {
        guarded(self.seed, self.number, || {
            let start = self.sim.now();
            // The steps of instant 0 are the set-up, which may be large and takes no time.
            if (0..MAX_STEPS_AT_ZERO).all(|_| self.sim.now() == 0.0 && self.sim.step()) {
                return Err("the clock stays at 0: some loop waits for no time".into());
            }
            Ok((0..steps).all(|_| self.sim.step()).then(|| self.sim.now() - start))
        })
    }
}

fn check(measures: &Measures) -> Result<(), String> {
    measures.fault.clone().map_or(Ok(()), Err)?;
    let mut names = std::collections::HashSet::new();
    for entry in &measures.entries {
        let (name, observation) = (&entry.name, entry.observation);
        if !(observation.total.is_finite()
            && observation.weight.is_finite()
            && observation.weight >= 0.0)
        {
            return Err(format!(
                "the measure {name} is not a finite number: give None where there is nothing to average"
            ));
        }
        if !names.insert(name) {
            return Err(format!("two measures are called {name}"));
        }
    }
    Ok(())
}

pub(super) fn guarded<T>(
    seed: u64,
    replication: u64,
    work: impl FnOnce() -> Result<T, String>,
) -> Result<T, ExperimentError> {
    let outcome = catch_unwind(AssertUnwindSafe(work));
    let outcome = outcome.unwrap_or_else(|payload| Err(panic_text(&*payload).to_owned()));
    outcome.map_err(|message| ExperimentError::Failed { replication, seed, message })
}

/// Runs the numbers side by side. Of several errors it gives the lowest number's, on any threads.
pub(super) fn replicate<T: Send>(
    numbers: Range<u64>,
    run: impl Fn(u64) -> Result<T, ExperimentError> + Sync,
) -> Result<Vec<T>, ExperimentError> {
    let failed = AtomicU64::new(u64::MAX);
    let attempt = |offset: usize| {
        let number = numbers.start + offset as u64;
        let outcome = (number <= failed.load(Ordering::Relaxed)).then(|| run(number))?;
        Some(outcome.inspect_err(|_| _ = failed.fetch_min(number, Ordering::Relaxed)))
    };
    let outcomes: Vec<_> = numbers.clone().map(|_| Mutex::new(None)).collect();
    on_all_cores(outcomes.len(), &|offset| {
        let outcome = attempt(offset);
        *outcomes[offset].lock().unwrap_or_else(PoisonError::into_inner) = outcome;
    });
    outcomes.into_iter().filter_map(|outcome| outcome.into_inner().ok()?).collect()
}

/// Not generic, since rayon's code would be compiled again for each caller.
fn on_all_cores(count: usize, work: &(dyn Fn(usize) + Sync)) {
    (0..count).into_par_iter().with_max_len(1).for_each(work);
}
