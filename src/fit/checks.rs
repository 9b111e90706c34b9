//! Finding why a fit may mislead.

use super::family::Family;
use super::sample::Sample;
use super::{Fit, Source};
use crate::experiment::{Warning, WarningKind};
use crate::stats::rounded;

const FEW: f64 = 50.0;
/// A distance below this changes few answers, however large the sample that shows it.
const NEAR: f64 = 0.02;
/// Over √n, about what chance exceeds once in a hundred or less with fitted parameters (Lilliefors).
const BY_CHANCE: f64 = 1.3;
/// Of the median.
const COARSE: f64 = 0.15;
const STRETCHES: usize = 8;
/// What chi-squared with seven degrees of freedom, and a normal, exceed once in a thousand.
const DRIFTS: f64 = 24.3;
const CORRELATES: f64 = 3.3;

/// The Kolmogorov-Smirnov distance, and whether it is small once rounding is allowed for.
pub(super) fn distance(family: Family, sample: &Sample) -> (f64, bool) {
    let (mut below, mut plain, mut unrounded) = (0.0, 0f64, 0f64);
    for (value, count) in sample.counted() {
        let (above, at) = (below + count / sample.len(), family.at_most(value));
        plain = plain.max(above - at).max(at - below);
        let [from, to] = sample
            .step
            .filter(|_| !sample.is_spread)
            .map_or([at; 2], |step| [-0.5, 0.5].map(|side| family.at_most(value + side * step)));
        unrounded = unrounded.max(above - to).max(from - below);
        below = above;
    }
    (plain, unrounded <= NEAR.max(BY_CHANCE / sample.len().sqrt()))
}

/// `given` are in their own order.
pub(super) fn warnings(given: &[f64], sample: &Sample, fits: &[Fit]) -> Vec<Warning> {
    let few = (sample.len() < FEW).then(|| {
        let finding = format!(
            "{} values are too few to tell the families apart, or to show a tail.",
            sample.len()
        );
        Warning::new(WarningKind::FewEvents, finding, "Gather 50 or more.")
    });
    // A sample that somebody sorted has no order left to judge.
    let is_in_order =
        !given.is_sorted() && !given.iter().rev().is_sorted() && sample.len() >= FEW / 2.0;
    let ranks = is_in_order.then(|| ranks(given));
    let of_order = ranks
        .iter()
        .flat_map(|ranks| [drift(given, ranks, sample.source), correlation(ranks, sample.source)]);
    [poor_fit(sample, fits), few, zeros(sample, given.len()), rounding(sample)]
        .into_iter()
        .chain(of_order)
        .flatten()
        .collect()
}

fn poor_fit(sample: &Sample, fits: &[Fit]) -> Option<Warning> {
    let (best, own) = (&fits[0], "Use the empirical distribution.");
    let (distance, mean) = (rounded(best.ks_distance, 2), best.dist.mean());
    let is_off =
        (mean / sample.mean - 1.0).abs() > (3.0 * sample.cv / sample.len().sqrt()).max(0.05);
    let (finding, mend) = match fits.iter().find(|fit| fit.fits_well) {
        None => (
            format!(
                "Nothing fits well: the best is at a distance of {distance}, which is more than chance gives."
            ),
            own.to_owned(),
        ),
        Some(other) if !best.fits_well => (
            format!("The best by AIC does not fit well: it is at a distance of {distance}."),
            format!("Use {}, which does.", other.dist),
        ),
        _ if is_off => {
            let mean = if mean.is_finite() { rounded(mean, 4) } else { "infinite".to_owned() };
            (
                format!(
                    "The best fit's mean is {mean} and the sample's {}, so it would give another load.",
                    rounded(sample.mean, 4)
                ),
                own.to_owned(),
            )
        }
        _ => return None,
    };
    Some(Warning::new(WarningKind::PoorFit, finding, &mend))
}

fn zeros(sample: &Sample, count: usize) -> Option<Warning> {
    let (fate, mend) = match (sample.source, sample.is_spread) {
        (_, true) => (
            "The arrivals are taken to be spread within the ticks of their clock",
            "If they really came together, model batches.",
        ),
        (Source::Gaps, _) => (
            "They are left out, so the fits are of the gaps between batches",
            "Model the batches too.",
        ),
        (Source::Values, _) => (
            "They are left out, so the fits' means are above that of all",
            "The empirical distribution keeps them.",
        ),
    };
    let finding =
        format!("{} of {count} are zero, which no family here can give. {fate}.", sample.zeros);
    (sample.zeros > 0).then(|| Warning::new(WarningKind::Zeros, finding, mend))
}

fn rounding(sample: &Sample) -> Option<Warning> {
    let median = sample.values[sample.values.len() / 2];
    let step = sample.step.filter(|&step| step > COARSE * median)?;
    let finding = format!(
        "The values are rounded to {step}, which is coarse beside their median of {}: the shapes and the distances are distorted.",
        rounded(median, 3)
    );
    Some(Warning::new(
        WarningKind::CoarseRounding,
        finding,
        "Export them with more digits, or use the empirical distribution.",
    ))
}

/// With a mean of 0 and a variance of 1. Ranks let no heavy tail pass for a pattern.
fn ranks(values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = (0..values.len()).collect();
    order.sort_unstable_by(|&a, &b| values[a].total_cmp(&values[b]));
    let (mut ranks, mut below) = (vec![0.0; values.len()], -(values.len() as f64) / 2.0);
    for ties in order.chunk_by(|&a, &b| values[a] == values[b]) {
        ties.iter().for_each(|&place| ranks[place] = below + ties.len() as f64 / 2.0);
        below += ties.len() as f64;
    }
    let deviation = (ranks.iter().map(|it| it * it).sum::<f64>() / values.len() as f64).sqrt();
    ranks.into_iter().map(|rank| rank / deviation).collect()
}

fn correlation(ranks: &[f64], source: Source) -> Option<Warning> {
    let count = ranks.len() as f64;
    let correlation = ranks.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / count;
    let noun = if source == Source::Gaps { "gap" } else { "value" };
    let effect = if correlation > 0.0 { "shorter" } else { "longer" };
    let finding = format!(
        "Each {noun} is correlated with the next in their order, by {} in rank. Independent draws would likely give {effect} queues than the real ones.",
        rounded(correlation, 2)
    );
    (correlation.abs() > (CORRELATES / count.sqrt()).max(0.05)).then(|| {
        Warning::new(
            WarningKind::Correlated,
            finding,
            "Replay the trace, or model its periods one by one.",
        )
    })
}

/// Kruskal and Wallis's test, on stretches of equally many values.
fn drift(values: &[f64], ranks: &[f64], source: Source) -> Option<Warning> {
    let size = values.len().div_ceil(STRETCHES);
    let statistic: f64 =
        ranks.chunks(size).map(|it| it.iter().sum::<f64>().powi(2) / it.len() as f64).sum();
    let means = || values.chunks(size).map(|it| it.iter().sum::<f64>() / it.len() as f64);
    let (least, most) = (means().fold(f64::INFINITY, f64::min), means().fold(0.0, f64::max));
    let (what, mend) = match source {
        Source::Gaps => (
            "The rate drifts: the mean gap",
            "Give each period a rate of its own, as `simwait staff` does.",
        ),
        Source::Values => ("The values drift: their mean", "Fit each stretch by itself."),
    };
    let finding = format!(
        "{what} is from {} to {} in eighths of the sample, so one distribution misses the peaks.",
        rounded(least, 3),
        rounded(most, 3)
    );
    (statistic > DRIFTS && most > 1.15 * least)
        .then(|| Warning::new(WarningKind::Drift, finding, mend))
}
