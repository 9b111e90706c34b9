//! Why an answer may not be right.

use std::fmt;

/// A reason why an estimate or a size may be wrong, and what to do about it.
///
/// It prints as its message: what was found, and then the mend.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    kind: WarningKind,
    finding: String,
    mend: String,
}

/// What a [`Warning`] is about. It prints as its name in JSON, such as `short_runs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningKind {
    /// The model remembers for longer than the runs that were chosen: it may be unstable.
    NotSettled,
    /// The runs that were asked for are too short to tell of the long run.
    ShortRuns,
    /// A warm-up was left out of a model that seems to start empty and end.
    StartsEmpty,
    /// The model follows a cycle, of which the runs that were chosen hold no whole number.
    PartOfACycle,
    /// The model is known to have no steady state.
    Unstable,
    /// An estimate rests on a few rare or large events.
    FewEvents,
    /// A mean is infinite, so its estimate only grows with the runs.
    InfiniteMean,
    /// An exact formula lies far outside an interval.
    FarFromTheory,
    /// There was one run with chance in it, and so no interval.
    OneRun,
    /// The precision that was asked for was not reached.
    PrecisionNotReached,
    /// A less generous size than the one found may meet the targets too.
    UndecidedSizes,
    /// The size found loses customers or packets that no target counts.
    UncountedLoss,
    /// The only figures are those of an approximation.
    Approximation,
    /// Something that was asked for changes nothing.
    NoEffect,
    /// A trace may have been misread, or may not be the traffic of one queue.
    DoubtfulTrace,
    /// A measure is a total over runs whose length the experiment chose.
    GrowsWithRuns,
    /// The model can fall into a state that the runs may not have met, such as a deadlock.
    RareRegime,
    /// Many alike flows started together, and the runs still show it.
    InStep,
    /// The best fit is far from its sample.
    PoorFit,
    /// A sample has zeros, which no fit can give.
    Zeros,
    /// A sample is rounded so coarsely that its shape is distorted.
    CoarseRounding,
    /// Each value of a sample is correlated with the next.
    Correlated,
    /// A sample's mean, or its rate, changes as it goes on.
    Drift,
}

impl Warning {
    pub(crate) fn new(kind: WarningKind, finding: impl fmt::Display, mend: &str) -> Self {
        Self { kind, finding: finding.to_string(), mend: mend.to_owned() }
    }

    pub(crate) fn one_run() -> Self {
        let finding = "One run has no interval, and another seed may give quite other figures.";
        Self::new(WarningKind::OneRun, finding, "Give more .replications(…).")
    }

    /// There is none if no measure is named.
    pub(crate) fn infinite(measures: &[&str]) -> Option<Self> {
        let finding = format!(
            "In the long run {} {} infinite: a time has a tail so heavy that the average grows with \
             the length of the run. The other estimates settle slowly too.",
            listed(measures)?,
            if measures.len() == 1 { "is" } else { "are" }
        );
        Some(Self::new(WarningKind::InfiniteMean, finding, "Go by percentiles, or bound the tail."))
    }

    /// The same finding, for a user who mends it in another way.
    #[cfg(feature = "scenario")]
    pub(crate) fn mended_by(self, mend: &str) -> Self {
        Self { mend: mend.to_owned(), ..self }
    }

    /// The same, said of one point of a sweep or one design.
    pub(crate) fn at(&self, place: impl fmt::Display) -> Self {
        Self { finding: format!("At {place}: {}", self.finding), ..self.clone() }
    }

    /// What it is about.
    pub fn kind(&self) -> WarningKind {
        self.kind
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(format!("{} {}", self.finding, self.mend).trim_end())
    }
}

impl fmt::Display for WarningKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::NotSettled => "not_settled",
            Self::ShortRuns => "short_runs",
            Self::StartsEmpty => "starts_empty",
            Self::PartOfACycle => "part_of_a_cycle",
            Self::Unstable => "unstable",
            Self::FewEvents => "few_events",
            Self::InfiniteMean => "infinite_mean",
            Self::FarFromTheory => "far_from_theory",
            Self::OneRun => "one_run",
            Self::PrecisionNotReached => "precision_not_reached",
            Self::UndecidedSizes => "undecided_sizes",
            Self::UncountedLoss => "uncounted_loss",
            Self::Approximation => "approximation",
            Self::NoEffect => "no_effect",
            Self::DoubtfulTrace => "doubtful_trace",
            Self::GrowsWithRuns => "grows_with_runs",
            Self::RareRegime => "rare_regime",
            Self::InStep => "in_step",
            Self::PoorFit => "poor_fit",
            Self::Zeros => "zeros",
            Self::CoarseRounding => "coarse_rounding",
            Self::Correlated => "correlated",
            Self::Drift => "drift",
        })
    }
}

/// The lines that end a table.
pub(crate) fn lines<'a>(warnings: impl IntoIterator<Item = &'a Warning>) -> String {
    warnings.into_iter().map(|warning| format!("\nWARNING: {warning}")).collect()
}

/// As `a, b and c`, with no more than a few.
pub(crate) fn listed(names: &[&str]) -> Option<String> {
    Some(match names {
        [] => return None,
        [one] => (*one).to_owned(),
        [first @ .., last] if first.len() < 5 => format!("{} and {last}", first.join(", ")),
        _ => format!("{} and {} more", names[..4].join(", "), names.len() - 4),
    })
}
