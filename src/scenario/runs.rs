//! The experiment that the parameters ask for, and the limits on it.

use super::Maybe;
use super::answer::Row;
use super::description::Scenario;
use super::error::{Result, refusal, require};
use super::scale::short;
use crate::engine::Simulation;
use crate::experiment::{AnyModel, BUDGET, Experiment, Outlook, REPLICATIONS, Results};
use crate::random::Dist;
use crate::stats::Theory;

const PRECISION: f64 = 0.01;
/// The share of the budget that may go to precision: a second or so.
const FOR_PRECISION: f64 = 0.25;
const MAX_EVENTS: f64 = 1e10;
/// An unstable queue holds on to a share of all that comes.
const MAX_UNSTABLE_EVENTS: f64 = 2e7;
/// Twice what a row of a trace takes, since a size gets half the budget.
const STEPS_PER_ROW: f64 = 8.0;
const SAMPLE_STEPS: u32 = 100_000;
/// With more inside than this, the usual budget hardly fills the system.
const MAX_INSIDE: f64 = 20_000.0;

/// Beyond these, the shorter of a gap and a service is lost in the clock's last digits.
pub(super) const LOADS: std::ops::RangeInclusive<f64> = 1e-8..=1e7;

pub(super) fn check_load(load: f64) -> Result<()> {
    let problem =
        format_args!("the load is {}, and must be from 1e-8 to 1e7: check the units", short(load));
    require(LOADS.contains(&load), problem)
}

pub(super) fn check_gaps(gaps: &Dist) -> Result<()> {
    gaps.pile_up().map_or(Ok(()), |problem| Err(refusal(problem)))
}

pub(super) struct Runs<'a> {
    pub(super) scenario: &'a Scenario,
    /// The last arrival and the number of rows, if the model replays a trace.
    pub(super) trace: Option<(f64, f64)>,
}

impl Runs<'_> {
    fn times(&self) -> (Option<f64>, Option<f64>) {
        let inputs = &self.scenario.inputs;
        (inputs.warm_up.map(|time| time.value), inputs.until.map(|time| time.value))
    }

    fn effort(&self) -> f64 {
        self.scenario.inputs.effort.unwrap_or(1.0)
    }

    pub(super) fn experiment(&self) -> Result<Experiment> {
        let (inputs, (warm_up, until)) = (&self.scenario.inputs, self.times());
        require(
            until.zip(warm_up).is_none_or(|(until, warm_up)| warm_up < until),
            "--warm-up must end before --until",
        )?;
        require(
            self.trace.zip(warm_up).is_none_or(|((span, _), warm_up)| warm_up <= span),
            "--warm-up must end before the trace does",
        )?;
        let count = inputs.replications.unwrap_or(REPLICATIONS as usize);
        let budget =
            (BUDGET as f64 * self.effort()).min(MAX_EVENTS * REPLICATIONS as f64 / count as f64);
        let is_fixed = inputs.replications.is_some() || until.is_some();
        let most = 1000.0 * self.effort().max(1.0);
        let affordable = self.trace.map_or(most, |(_, rows)| budget / STEPS_PER_ROW / rows);
        let cap = if is_fixed { count } else { (affordable.min(most) as usize).max(count) };
        let warm_up = warm_up.or(until.map(|_| 0.0));
        let duration =
            until.map(|until| until - warm_up.unwrap_or(0.0)).or(self.trace.map(|_| f64::INFINITY));
        let mut experiment = Experiment::new(inputs.seed())
            .progress(self.scenario.progress.clone())
            .budget(budget as u64)
            .replications(count)
            .max_replications(cap)
            .maybe(warm_up, Experiment::warm_up)
            .maybe(duration, Experiment::duration);
        experiment.share = self.scenario.share.clone();
        experiment.lasts_beyond = self.trace.map(|(span, _)| span).filter(|_| until.is_none());
        Ok(experiment)
    }

    /// Refuses runs that would not end, or not fit in memory.
    pub(super) fn check(&self, model: &dyn AnyModel) -> Result<()> {
        let ((warm_up, until), outlook) = (self.times(), model.outlook());
        let time = until.or(warm_up).filter(|_| self.trace.is_none());
        let rate = time
            .and_then(|time| event_rate(model, self.scenario.inputs.seed(), time))
            .unwrap_or(0.0);
        let given = rate * time.unwrap_or(0.0);
        if let Outlook::Unstable(reason) = outlook {
            require(until.is_some(), format_args!("{reason}; to watch it grow, give --until"))?;
            let most = MAX_UNSTABLE_EVENTS / rate / 2.0;
            require(
                given <= MAX_UNSTABLE_EVENTS,
                format_args!("{reason}; --until may be at most {most:.0e} here"),
            )?;
        }
        let chosen =
            if until.is_none() && self.trace.is_none() { f64::from(SAMPLE_STEPS) } else { 0.0 };
        let events = (given + chosen) * self.experiment()?.replications as f64;
        let mend = "lower --until, --warm-up or --replications";
        require(
            events <= MAX_EVENTS,
            format_args!(
                "that is about {events:.0e} events, and the limit is {MAX_EVENTS:.0e}: {mend}"
            ),
        )
    }

    /// Why the model is only solved, if it is: a note, or nothing where that was asked for.
    pub(super) fn skipped(&self, inside: Option<Theory>) -> Option<Option<String>> {
        let inputs = &self.scenario.inputs;
        let is_left_to_us = self.times() == (None, None) && inputs.replications.is_none();
        let crowd = inside
            .and_then(Theory::exact)
            .filter(|it| it.is_finite() && *it > MAX_INSIDE * self.effort().max(1.0));
        let note = crowd.filter(|_| is_left_to_us).map(|inside| {
            format!(
                "It was not simulated: with {} inside, the runs would take minutes to settle. Give \
                 --warm-up and --until to run it.",
                short(inside.round())
            )
        });
        if inputs.theory_only || self.scenario.is_only_built { Some(None) } else { note.map(Some) }
    }

    /// Goes on until the `goals` are within 1%, as far as a second's work goes.
    pub(super) fn run<'r>(
        &self,
        model: &dyn AnyModel,
        goals: impl Iterator<Item = &'r Row>,
    ) -> Result<Results> {
        self.run_as(self.experiment()?.within("answer"), model, goals)
    }

    /// Runs whose results the rest of the question needs, and so every shard.
    pub(super) fn preliminary(&self, model: &dyn AnyModel, name: &str) -> Result<Results> {
        self.run_as(self.experiment()?.within(name).unshared(), model, std::iter::empty())
    }

    fn run_as<'r>(
        &self,
        experiment: Experiment,
        model: &dyn AnyModel,
        goals: impl Iterator<Item = &'r Row>,
    ) -> Result<Results> {
        self.check(model)?;
        if self.trace.is_some() && self.scenario.inputs.replications.is_none() {
            let once =
                experiment.within("once").unshared().replications(1).run_within(model, 0.0)?;
            if once.are_exact() {
                return Ok(once);
            }
        }
        let has_a_size = |row: &&Row| row.theory.and_then(Theory::exact).is_none_or(f64::is_normal);
        let steps = FOR_PRECISION * experiment.budget as f64;
        let experiment = goals
            .filter(has_a_size)
            .fold(experiment, |all, row| all.until_precision(&row.name, PRECISION));
        Ok(experiment.run_within(model, steps)?)
    }
}

/// The events that a run has per unit of time, from a sample that stops at `time`. There is none if it
/// ends first.
fn event_rate(model: &dyn AnyModel, seed: u64, time: f64) -> Option<f64> {
    let mut sim = Simulation::new(seed);
    let _read = model.start(sim.env()).ok()?;
    while sim.now() == 0.0 && sim.step() {}
    let steps = (0..SAMPLE_STEPS).take_while(|_| sim.now() <= time && sim.step()).count();
    (steps == SAMPLE_STEPS as usize || sim.now() > time).then(|| steps as f64 / sim.now())
}
