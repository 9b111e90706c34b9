//! The size that a search found.

use std::fmt;
use std::ops::RangeInclusive;

use super::size::Quantity;
use super::trial::{Evidence, Target};
use crate::experiment::{Results, Warning, WarningKind, warning_lines};

/// A size that meets the targets, and what is known of the sizes short of it.
///
/// It prints as a sentence, with any warnings under it.
#[derive(Clone, Debug)]
pub struct Found<S> {
    pub(crate) targets: Vec<Target>,
    pub(crate) meets: (S, Evidence),
    /// The nearest size that surely does not.
    pub(crate) fails: Option<(S, Evidence)>,
    undecided: Option<RangeInclusive<S>>,
    warnings: Vec<Warning>,
}

impl<S: Quantity> Found<S> {
    pub(super) fn new(
        targets: Vec<Target>,
        meets: (S, Evidence),
        fails: Option<(S, Evidence)>,
        undecided: Option<(S, S)>,
    ) -> Self {
        let undecided = undecided.map(|(a, b)| if a <= b { a..=b } else { b..=a });
        let mut found = Self { targets, meets, fails, undecided, warnings: Vec::new() };
        let of_runs = found.results().map(Results::warnings).unwrap_or_default().iter().cloned();
        found.warnings = found.doubt(|size| size.to_string()).into_iter().chain(of_runs).collect();
        found
    }

    pub(crate) fn doubt(&self, words: impl Fn(S) -> String) -> Option<Warning> {
        let (from, to) = self.undecided()?.into_inner();
        let sizes = if from == to {
            words(from)
        } else {
            format!("anything from {} to {}", words(from), words(to))
        };
        let finding = format!(
            "The runs cannot tell whether {sizes} would meet the target too; the safe choice is {}.",
            words(self.size())
        );
        Some(Warning::new(
            WarningKind::UndecidedSizes,
            finding,
            "Raise the .budget(…) or .max_replications(…) to tell them apart.",
        ))
    }

    /// The size. Its exact values, or its whole intervals, meet every target.
    pub fn size(&self) -> S {
        self.meets.0
    }

    /// The less generous sizes that the runs could show neither to meet the targets nor to miss them.
    pub fn undecided(&self) -> Option<RangeInclusive<S>> {
        self.undecided.clone()
    }

    /// The runs at that size, unless a formula made them needless.
    pub fn results(&self) -> Option<&Results> {
        self.meets.1.results()
    }

    /// Why the size may be wrong, or more than is needed. It is empty when all is well.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

impl<S: Quantity> fmt::Display for Found<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, evidence) = &self.meets;
        let how = if self.results().is_some() { "simulation" } else { "formula" };
        write!(f, "{size}, by {how}: {}", evidence.describe(&self.targets))?;
        if let Some((size, evidence)) = &self.fails {
            write!(f, "; {size} would give {}", evidence.describe(&self.targets))?;
        }
        write!(f, ".{}", warning_lines(&self.warnings))
    }
}
