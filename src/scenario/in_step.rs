//! Alike flows all begin a gap at time 0. This says when their runs still show it.

use crate::experiment::{Results, Warning, WarningKind};
use crate::random::Dist;
use crate::stats::rounded;

/// Flows have drifted apart once the variance of their phases is this, in mean gaps squared.
const APART: f64 = 0.25;
/// An excess counts from so many half-widths, which is three standard errors.
const CLEAR: f64 = 1.5;

pub(super) const ALWAYS_IN_STEP: &str = "Flows with the same constant gap all send at the same \
    instants. That is the worst case: flows of independent phases wait and lose far less.";

/// Several flows with the same gaps.
pub(super) struct AlikeFlows<'a> {
    pub(super) gaps: &'a Dist,
    /// A measure of what they sent, and the most that it can be in the long run.
    pub(super) sent: (String, f64),
}

impl AlikeFlows<'_> {
    pub(super) fn warning(&self, results: &Results) -> Option<Warning> {
        let spread = self.gaps.variance() / self.gaps.mean().powi(2);
        if self.gaps.is_exponential() || spread == 0.0 || results.warm_up() == 0.0 {
            return None;
        }
        let apart = APART / spread * self.gaps.mean();
        let finding = if results.warm_up() < apart {
            format!(
                "The flows start together, and stay nearly in step for {} s, so delay and loss may be \
                 above the long run's. Give a longer --warm-up than that.",
                rounded(apart, 2)
            )
        } else {
            let (sent, most) = (results.get(&self.sent.0)?, self.sent.1);
            let excess = sent.value() / most - 1.0;
            (excess > CLEAR * sent.precision()?).then_some(())?;
            format!(
                "The flows all begin a gap at time 0, and in these runs still send {}% more than in \
                 the long run, so delay and loss are too high. Give a far longer --warm-up.",
                rounded(100.0 * excess, 2)
            )
        };
        Some(Warning::new(WarningKind::InStep, finding, ""))
    }
}
