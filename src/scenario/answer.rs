//! What a question comes to, before it is printed.

use std::collections::HashMap;
use std::sync::Arc;

use super::description::Scenario;
use super::error::{Result, require};
use super::file::NetworkModel;
use super::fit::Fitted;
use super::packets::PacketModel;
use super::parameter::Inputs;
use super::queue::QueueModel;
use super::rerun::Rerun;
use super::scale::{Dimension, Scale};
use super::sized::Sized;
use super::staff::Plan;
use crate::experiment::{Estimate, Results, Warning, WarningKind, listed};
use crate::fit::Fits;
use crate::stats::{Theory, rounded};

/// The answer to a [`Scenario`]: what its targets need, each measure with its interval and its
/// theory, and why any of that may be wrong.
///
/// It prints as a table, in the units of the question. Its figures are in seconds and bytes.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) scenario: Scenario,
    pub(crate) scale: Scale,
    pub(crate) title: String,
    pub(crate) sized: Option<Sized>,
    pub(crate) rows: Vec<Row>,
    pub(crate) results: Option<Results>,
    pub(crate) notes: Vec<String>,
    /// How its trace was read. A table leaves these to the progress, which tells them at once.
    pub(crate) trace_notes: Vec<String>,
    pub(super) warnings: Vec<Warning>,
    pub(crate) subject: Subject,
    pub(crate) rerun: Rerun,
}

/// The model that was answered for, to draw it or run it again.
#[derive(Clone, Debug)]
pub(crate) enum Subject {
    Queue(Box<QueueModel>),
    Packets(Box<PacketModel>),
    Network(Box<NetworkModel>),
    Plan(Arc<Plan>),
    Fit(Box<Fitted>),
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) enum Rank {
    /// It does not apply, or cannot be other than zero. It is left out of the tables.
    Trivial,
    Plain,
    /// It has a column in a sweep's table.
    Headline,
}

#[derive(Clone, Debug)]
pub(crate) struct Row {
    pub(crate) name: String,
    pub(crate) dimension: Dimension,
    pub(crate) rank: Rank,
    pub(crate) theory: Option<Theory>,
    pub(crate) estimate: Option<Estimate>,
}

impl Row {
    pub(crate) fn value(&self) -> Option<f64> {
        self.estimate.as_ref().map(Estimate::value).filter(|value| value.is_finite())
    }

    pub(crate) fn is_infinite(&self) -> bool {
        self.theory == Some(Theory::Exact(f64::INFINITY))
    }

    /// The best that is known of it.
    pub(crate) fn figure(&self) -> Option<f64> {
        let exact = self.theory.and_then(Theory::exact);
        exact.or(self.value()).or(self.theory.map(Theory::value)).filter(|it| it.is_finite())
    }
}

impl Answer {
    /// `rows` have no estimates yet.
    pub(super) fn new(
        scenario: &Scenario,
        title: String,
        subject: Subject,
        mut rows: Vec<Row>,
        results: Option<Results>,
    ) -> Self {
        let is_of_long_run = scenario.inputs.until.is_none();
        let estimates: HashMap<_, _> = results.iter().flat_map(Results::iter).collect();
        for row in &mut rows {
            let estimate = estimates.get(row.name.as_str()).copied();
            // An average that only grows with the run is no estimate of anything.
            row.estimate = estimate.filter(|_| !(row.is_infinite() && is_of_long_run)).cloned();
        }
        let (warm_up, duration) = match &results {
            Some(results) => (results.warm_up(), results.duration()),
            None => (0.0, subject.time_of_a_run()),
        };
        Self {
            scenario: scenario.clone(),
            scale: Scale::of(scenario),
            title,
            sized: None,
            rows,
            notes: Vec::new(),
            trace_notes: Vec::new(),
            warnings: results.iter().flat_map(Results::warnings).cloned().collect(),
            results,
            subject,
            rerun: Rerun { seed: scenario.inputs.seed(), warm_up, end: warm_up + duration },
        }
    }

    /// Adds what any answer may have to say.
    pub(super) fn finished(mut self) -> Result<Self> {
        let shown = || self.rows.iter().filter(|row| row.rank > Rank::Trivial);
        let has = |is_so: fn(Theory) -> bool| shown().any(|row| row.theory.is_some_and(is_so));
        let (mut notes, mut warnings) = (Vec::new(), Vec::new());
        if self.results.is_none() && !self.scenario.is_only_built {
            let is_time = |row: &Row| {
                row.theory.is_some()
                    && (row.dimension == Dimension::Time
                        || row.name == "blocking" && self.scenario.file.is_some())
            };
            require(
                shown().any(is_time),
                "no formula is known for this model: leave out --theory-only",
            )?;
            if has(|theory| theory.exact().is_none()) {
                let finding = "The figures marked ≈ are of an approximation, which can be far out.";
                warnings.push(Warning::new(WarningKind::Approximation, finding, ""));
            }
            let infinite: Vec<_> =
                shown().filter(|row| row.is_infinite()).map(|row| row.name.as_str()).collect();
            warnings.extend(Warning::infinite(&infinite));
            let unknown = shown().filter(|row| row.rank == Rank::Headline && row.theory.is_none());
            let unknown = listed(&unknown.map(|row| row.name.as_str()).collect::<Vec<_>>());
            notes.extend(
                unknown.map(|names| {
                    format!("No formula here gives {names}: that takes a simulation.")
                }),
            );
        }
        // One flow's note would say no more than the whole's.
        notes.extend(shown().filter(|row| !row.name.contains('.')).filter_map(unseen));
        let is_from_empty = self
            .results
            .as_ref()
            .is_some_and(|it| it.warm_up() == 0.0 && it.duration().is_finite());
        if is_from_empty && has(|theory| theory.value() != 0.0) {
            notes.push("The runs start empty, with no warm-up; theory is of the long run.".into());
        }
        notes.extend(self.scale.bare_numbers());
        self.notes.extend(notes);
        let all = self.warnings.drain(..).chain(warnings);
        let warnings = all.map(|warning| in_flags(warning, &self.scenario.inputs)).collect();
        Ok(Self { warnings, ..self })
    }

    pub(super) fn of_trace(self, trace_notes: Vec<String>, mut warnings: Vec<Warning>) -> Self {
        warnings.extend(self.warnings);
        Self { trace_notes, warnings, ..self }
    }

    /// `span` is the time of a trace's last arrival.
    pub(super) fn tell_of_idle_end(&mut self, span: f64) {
        let until = self.scenario.inputs.until.map_or(0.0, |time| time.value);
        if span > 0.0 && until > 1.1 * span {
            let finding = format!(
                "The trace's last arrival is at {}, and the time from there to --until thins out every average over time.",
                self.scale.show(Dimension::Time, span)
            );
            self.warnings.push(Warning::new(
                WarningKind::DoubtfulTrace,
                finding,
                "Leave out --until.",
            ));
        }
    }

    /// A trace that offers far more than can be served is likelier misread than true.
    pub(super) fn tell_of_overload(&mut self, rows: f64, load: f64) {
        if rows >= 50.0 && load.is_finite() && load > 2.0 {
            let finding = format_args!(
                "The trace offers {} times what can be served, so the queue only grows, and the delays depend on where the trace ends.",
                rounded(load, 2)
            );
            let mend = "If that is a surprise, check its columns and units.";
            self.warnings.push(Warning::new(WarningKind::DoubtfulTrace, finding, mend));
        }
    }

    pub(crate) fn row(&self, name: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.name == name)
    }

    /// What the targets need, if there were any: a count, a rate per second, bits a second or bytes.
    /// Of a roster, it is the agent-hours.
    pub fn size(&self) -> Option<f64> {
        self.sized.as_ref().map(|sized| sized.value)
    }

    /// A measure's estimate, by its name in the table. There is none if nothing was simulated, or if
    /// its long-run mean is infinite.
    pub fn estimate(&self, measure: &str) -> Option<&Estimate> {
        self.row(measure)?.estimate.as_ref()
    }

    /// The agents on the phones in each period, day after day, if [a day](Scenario::staff) was staffed.
    pub fn roster(&self) -> Option<Vec<usize>> {
        let Subject::Plan(plan) = &self.subject else { return None };
        Some(plan.periods.iter().map(|it| it.own.agents).collect())
    }

    /// A measure's estimate in one period of that roster, from 0. There is none where no call comes.
    pub fn estimate_in(&self, period: usize, measure: &str) -> Option<&Estimate> {
        let Subject::Plan(plan) = &self.subject else { return None };
        plan.periods.get(period)?.own.rows.iter().find(|row| row.name == measure)?.estimate.as_ref()
    }

    /// The distributions, if [a column](Scenario::fit) was fitted.
    pub fn fits(&self) -> Option<&Fits> {
        if let Subject::Fit(fitted) = &self.subject { Some(&fitted.fits) } else { None }
    }

    /// What a formula gives for a measure.
    pub fn theory(&self, measure: &str) -> Option<Theory> {
        self.row(measure)?.theory
    }

    /// Why the answer may be wrong. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// What helps to read it, such as which formula was used.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

impl Subject {
    /// For looking into a model that was only solved: about the time of 100,000 arrivals.
    fn time_of_a_run(&self) -> f64 {
        1e5 / match self {
            Self::Queue(model) => model.arrival_rate,
            Self::Packets(model) => model.offered().packet_rate(),
            // Nothing is drawn from a run of these.
            Self::Network(_) | Self::Plan(_) | Self::Fit(_) => 1.0,
        }
    }
}

fn unseen(row: &Row) -> Option<String> {
    let (estimate, round) = (row.estimate.as_ref()?, |number: f64| rounded(number, 2));
    // A bound that splitting found is of no trials, and has a note of its own.
    let (trials, bound) =
        (Some(estimate.weight()).filter(|&it| it > 1.0)?, estimate.upper_bound()?);
    let more = match row.figure().filter(|&share| share > 1e-30) {
        Some(share) => {
            format!("To see it a hundred times would take about {}.", round(100.0 / share))
        }
        None => format!("A bound ten times lower would take about {}.", round(10.0 * trials)),
    };
    let (name, trials, bound) = (&row.name, round(trials), round(bound));
    Some(format!(
        "{name} was never seen in {trials} trials, which shows only that it is below {bound}. {more}"
    ))
}

/// The same warning, with a mend that parameters can make.
fn in_flags(warning: Warning, inputs: &Inputs) -> Warning {
    use WarningKind::*;
    let mend = match (warning.kind(), inputs.until.is_some()) {
        (ShortRuns, false) if inputs.warm_up.is_some() => "Leave out --warm-up.",
        (ShortRuns | FewEvents | UndecidedSizes, false) if inputs.replications.is_some() => {
            "Give more --replications."
        }
        (FewEvents | UndecidedSizes, _) if inputs.trace.is_some() => "Give more --replications.",
        (ShortRuns | FarFromTheory, true) => "For the long run, leave out --until.",
        (FewEvents | UndecidedSizes, true) => "Give a longer --until, or more --replications.",
        (NotSettled | ShortRuns | StartsEmpty | FarFromTheory, _) => {
            "Give --effort 10 for longer runs."
        }
        (FewEvents | UndecidedSizes, false) => "Give --effort 10 for ten times the work.",
        (PrecisionNotReached, _) => "Give --effort 10 for ten times the work.",
        (PartOfACycle, _) => "Give a --warm-up and an --until of whole cycles.",
        (OneRun, _) => "Give more --replications.",
        (Approximation, _) => "Leave out --theory-only to simulate it.",
        _ => return warning,
    };
    warning.mended_by(mend)
}
