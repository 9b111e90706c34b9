//! Finding what a scenario's targets need, and saying it.

use std::ops::RangeInclusive;

use super::answer::Answer;
use super::error::{Result, ScenarioError, refusal, require};
use super::rare::Rare;
use super::runs::Runs;
use super::scale::{Dimension, Scale, percent};
use crate::experiment::{AnyModel, Model, Outlook, Results, Split, Warning, WarningKind};
use crate::sizing::{Evidence, Hint, Quantity, Reading, Sizing, SizingError, Sought, Target};

/// Losing less than this share beside the targets gets a note, and more gets a warning.
const MUCH_LOSS: f64 = 0.05;
const MAX_SHOWN: usize = 5;

/// What was found.
#[derive(Clone, Debug)]
pub(crate) struct Sized {
    /// Its key in JSON.
    pub(crate) name: String,
    pub(crate) dimension: Dimension,
    pub(crate) value: f64,
    pub(crate) undecided: Option<(f64, f64)>,
    pub(crate) sentence: String,
    pub(super) doubt: Option<Warning>,
    /// The runs that showed it, where they had chance in them.
    pub(super) results: Option<Results>,
    pub(super) split: Option<Split>,
}

impl Sized {
    /// What the answer need not run again.
    pub(super) fn runs(&self) -> (Option<Results>, Option<Split>) {
        (self.results.clone(), self.split.clone())
    }
}

/// A target, and what its measure measures.
#[derive(Clone, Debug)]
pub(super) struct Goal(pub(super) Target, pub(super) Dimension);

impl Goal {
    pub(super) fn at_most(
        measure: impl ToString,
        dimension: Dimension,
        bound: Option<f64>,
    ) -> Option<Self> {
        Some(Self(
            Target { measure: measure.to_string(), bound: bound?, is_ceiling: true },
            dimension,
        ))
    }

    fn is_any_infinite(goals: &[Self], model: &dyn AnyModel) -> bool {
        goals.iter().any(|goal| model.exact_value(&goal.0.measure) == Some(f64::INFINITY))
    }

    /// Whether a model needs no run to be judged.
    pub(super) fn are_solved(goals: &[Self], model: &dyn AnyModel) -> bool {
        matches!(model.outlook(), Outlook::Unstable(_))
            || goals.iter().all(|goal| model.exact_value(&goal.0.measure).is_some())
    }
}

/// What is searched for.
pub(super) struct Quest<'a, S> {
    pub(super) name: &'a str,
    pub(super) dimension: Dimension,
    pub(super) sought: Sought,
    pub(super) sizes: RangeInclusive<S>,
    pub(super) hint: Hint<S>,
    /// A size as JSON has it.
    pub(super) value: &'a dyn Fn(S) -> f64,
    /// As `11 servers`.
    pub(super) words: &'a dyn Fn(S) -> String,
    /// What to do if even the most generous size is not enough.
    pub(super) mend: &'a str,
}

impl<S: Quantity> Quest<'_, S> {
    pub(super) fn find<M: Model>(
        &self,
        runs: &Runs<'_>,
        goals: &[Goal],
        model: impl Fn(S) -> Result<M> + Sync,
        rare: impl Fn(S) -> Rare + Sync,
    ) -> Result<(S, Sized)> {
        let mut sizing = Sizing::new(runs.experiment()?);
        sizing.targets = goals.iter().map(|goal| goal.0.clone()).collect();
        let checked = |size| {
            let model = model(size)?;
            if !Goal::are_solved(goals, &model) {
                require(
                    !runs.scenario.inputs.theory_only,
                    "no exact formula gives the target's measure: leave out --theory-only",
                )?;
                runs.check(&model)?;
            }
            Ok::<_, ScenarioError>(model)
        };
        let found = sizing
            .find(self.sought, self.sizes.clone(), self.hint, checked, &|size| rare(size).share());
        let found = found.map_err(|error| {
            let excuse = rare(*self.sizes.start())
                .excuse()
                .filter(|_| matches!(error, SizingError::TooFewTrials { .. }));
            let error = self.explain(error, runs, |size| {
                model(size).is_ok_and(|it| Goal::is_any_infinite(goals, &it))
            });
            excuse.map_or(error.clone(), |excuse| refusal(format_args!("{error}. {excuse}")))
        })?;
        let scale = Scale::of(runs.scenario);
        let gives = |evidence: &Evidence| {
            let readings = goals.iter().zip(evidence.readings(&found.targets));
            let mut readings: Vec<_> = readings.collect();
            // Of a network's many, those that are nearest their bounds or furthest beyond.
            if readings.len() > MAX_SHOWN {
                readings.sort_by(|a, b| strain(&b.0.0, &b.1).total_cmp(&strain(&a.0.0, &a.1)));
            }
            let readings: Vec<_> = readings
                .iter()
                .take(MAX_SHOWN)
                .map(|(goal, reading)| show(goal, reading, &scale))
                .collect();
            if readings.is_empty() { "an unstable queue".to_owned() } else { readings.join(", ") }
        };
        let (size, evidence) = &found.meets;
        require(
            found.fails.is_some() || !S::IS_AMOUNT,
            format_args!(
                "even {} meets the target, so there is nothing to find: give another target{}",
                (self.words)(*size),
                if runs.scenario.file.is_some() && self.sought == Sought::Least {
                    ", or --greatest"
                } else {
                    ""
                }
            ),
        )?;
        let how = match evidence {
            Evidence::Runs(_) if runs.trace.is_some() => "on this trace",
            Evidence::Runs(_) => "by simulation",
            Evidence::Split(..) => "by splitting",
            _ => "by formula",
        };
        let fails =
            found.fails.as_ref().filter(|(_, evidence)| !S::IS_AMOUNT || evidence.is_noisy());
        let fails = fails.map(|(size, evidence)| {
            format!("; {} would give {}", (self.words)(*size), gives(evidence))
        });
        let verb = if self.sought == Sought::Least { "needs" } else { "allows" };
        let sized = Sized {
            name: self.name.to_owned(),
            dimension: self.dimension,
            value: (self.value)(*size),
            undecided: found
                .undecided()
                .map(|it| ((self.value)(*it.start()), (self.value)(*it.end()))),
            sentence: format!(
                "The target {verb} {}, {how}: {}{}.",
                (self.words)(*size),
                gives(evidence),
                fails.unwrap_or_default()
            ),
            doubt: found.doubt(self.words),
            results: found.results().filter(|it| !it.are_exact()).cloned(),
            split: if let Evidence::Split(_, split, _) = evidence {
                Some((**split).clone())
            } else {
                None
            },
        };
        Ok((*size, sized))
    }

    fn explain(
        &self,
        error: SizingError,
        runs: &Runs<'_>,
        is_infinite: impl Fn(S) -> bool,
    ) -> ScenarioError {
        let more = match (runs.scenario.inputs.until, runs.scenario.inputs.replications) {
            (Some(_), _) => "a longer --until, or more --replications",
            (None, Some(_)) => "more --replications",
            (None, None) => "more --effort, up to 100",
        };
        match error {
            SizingError::Experiment(error) => error.into(),
            SizingError::Unreachable { .. } => {
                let best = if self.sought == Sought::Least {
                    self.sizes.end()
                } else {
                    self.sizes.start()
                };
                let mend = if is_infinite(*best) {
                    "with so heavy a tail the mean is infinite; go by a percentile"
                } else {
                    self.mend
                };
                refusal(format_args!("not even {} meets the target: {}", (self.words)(*best), mend))
            }
            other => refusal(format_args!("{other} (give {more})")),
        }
    }
}

fn strain(target: &Target, reading: &Reading<'_>) -> f64 {
    let value = match reading {
        Reading::Exact(value) => *value,
        Reading::Estimate(estimate) => estimate.value(),
    };
    if target.is_ceiling { value / target.bound } else { target.bound / value }
}

fn show(Goal(target, dimension): &Goal, reading: &Reading<'_>, scale: &Scale) -> String {
    let figure = match reading {
        Reading::Exact(value) => scale.show(*dimension, *value),
        Reading::Estimate(estimate) => match (estimate.upper_bound(), estimate.half_width()) {
            (Some(bound), _) => format!("below {}", crate::stats::rounded(bound, 2)),
            (_, None) if estimate.value().is_nan() => "with no data".to_owned(),
            (_, None) => scale.show(*dimension, estimate.value()),
            _ => {
                let is_percent = *dimension == Dimension::Share && estimate.value() >= 1e-5;
                let unit = scale.unit(*dimension, estimate.value());
                let shown = estimate.scaled(if is_percent { 100.0 } else { unit.size.recip() });
                let texts = [shown.value_text(), shown.interval_text()];
                let [value, interval] =
                    texts.map(|it| if is_percent { it + "%" } else { unit.after(&it) });
                format!("{value} ({interval})")
            }
        },
    };
    format!("{} {figure}", target.measure)
}

impl Answer {
    pub(super) fn set_sized(&mut self, sized: Sized) {
        self.warnings.splice(0..0, sized.doubt.clone());
        self.sized = Some(Sized { results: None, split: None, ..sized });
    }

    /// Says what share is lost in a way that no target counts. Losing them is what keeps the waits
    /// of the rest short.
    pub(super) fn tell_of_loss(
        &mut self,
        measure: &str,
        how: &str,
        mend: &str,
        matters_from: Option<f64>,
    ) {
        let Some(share) =
            self.row(measure).and_then(|row| row.figure()).filter(|&share| share > 0.0)
        else {
            return;
        };
        let finding = format!(
            "At this size {} {how}, and the target does not count them.",
            percent(rounded(share))
        );
        if share > matters_from.unwrap_or(MUCH_LOSS) {
            self.warnings.insert(0, Warning::new(WarningKind::UncountedLoss, finding, mend));
        } else {
            self.notes.push(format!("{finding} {mend}"));
        }
    }
}

fn rounded(share: f64) -> f64 {
    crate::stats::rounded(share, 3).parse().unwrap_or(share)
}
