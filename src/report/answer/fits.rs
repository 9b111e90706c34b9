//! A column's fits as a table, as data and as charts.

use serde_json::{Map, Value, json};

use super::data;
use super::sheet::Sheet;
use crate::experiment::WarningKind;
use crate::fit::{Fit, HEADINGS};
use crate::report::Chart;
use crate::scenario::{Answer, Fitted};
use crate::stats::Histogram;

const DRAWN: usize = 3;
const BINS: f64 = 40.0;
const POINTS: usize = 200;

pub(super) fn sheet(answer: &Answer, Fitted { fits, .. }: &Fitted) -> Sheet {
    let lines: Vec<_> =
        [HEADINGS.map(String::from)].into_iter().chain(fits.rows()).map(Vec::from).collect();
    let is_offered = fits
        .warnings()
        .iter()
        .any(|it| matches!(it.kind(), WarningKind::PoorFit | WarningKind::CoarseRounding));
    let empirical = match is_offered {
        true => format!("The empirical distribution:\n{}", fits.empirical()),
        false => "--json has the empirical distribution too.".to_owned(),
    };
    Sheet::new(&lines, answer.notes.iter().cloned().chain([empirical]).collect())
}

fn figures(fit: &Fit) -> Map<String, Value> {
    let dist = fit.dist();
    let all = [
        ("dist", json!(dist.to_string())),
        ("aic", json!(fit.aic())),
        ("log_likelihood", json!(fit.log_likelihood())),
        ("ks_distance", json!(fit.ks_distance())),
        ("fits_well", json!(fit.fits_well())),
        ("mean", json!(dist.mean())),
        ("cv", json!(dist.variance().sqrt() / dist.mean())),
    ];
    all.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

pub(super) fn csv(Fitted { fits, .. }: &Fitted) -> String {
    let text = |value: Value| match value {
        Value::String(text) => text,
        Value::Null => String::new(),
        other => other.to_string(),
    };
    let lines = fits.iter().map(|fit| figures(fit).into_values().map(text).collect());
    data::written(
        [figures(fits.best()).into_iter().map(|it| it.0).collect()].into_iter().chain(lines),
    )
}

pub(super) fn json(Fitted { fits, are_gaps, unit }: &Fitted) -> Map<String, Value> {
    let unit = Some(unit).filter(|it| !it.is_empty());
    let sample = json!({ "count": fits.values.len(), "mean": fits.mean, "cv": fits.cv, "gaps": are_gaps, "unit": unit });
    let all = [
        ("sample", sample),
        ("fits", fits.iter().map(figures).collect()),
        ("empirical", json!(fits.empirical().to_string())),
    ];
    all.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn family(fit: &Fit) -> String {
    fit.dist().to_string().split('(').next().unwrap_or_default().to_owned()
}

pub(super) fn charts(Fitted { fits, are_gaps, unit }: &Fitted) -> Vec<Chart> {
    let (values, noun) = (&fits.values, if *are_gaps { "gap" } else { "value" });
    let label =
        |words: &str| if unit.is_empty() { words.to_owned() } else { format!("{words} ({unit})") };
    let quantile =
        |share: f64| values[((share * values.len() as f64) as usize).min(values.len() - 1)];
    let high = quantile(0.98).min(20.0 * quantile(0.5)).max(quantile(0.6)) * 1.05;
    let low = if values[0] > high / 2.0 { values[0] - (high - values[0]) / 20.0 } else { 0.0 };
    let mut width = (high - low) / (values.len() as f64).sqrt().clamp(5.0, BINS).round();
    // Whole numbers would fall into bins by ones and twos, and make a comb.
    let is_whole = values.iter().all(|it| it.fract() == 0.0 || *it < 1.0) && high > 2.0;
    let low = if is_whole { low.floor() } else { low };
    width = if is_whole { width.ceil() } else { width };
    let count = ((high - low) / width).ceil();
    let Ok(mut histogram) = Histogram::new(low, low + count * width, count as usize) else {
        return Vec::new();
    };
    values.iter().for_each(|&value| histogram.add(value));

    let densities = Chart::new("The sample, under the best densities")
        .axes(label(noun), "probability density")
        .histogram("sample", &histogram);
    let densities = fits.iter().take(DRAWN).fold(densities, |chart, fit| {
        // A density may have no bound at 0.
        let xs = (0..=POINTS)
            .map(|n| low + width / 4.0 + (count - 0.25) * width * n as f64 / POINTS as f64);
        chart.line(family(fit), xs.map(|x| (x, fit.density(x))))
    });
    let count = values.len().min(POINTS);
    let shares = (0..count).map(|n| (n as f64 + 0.5) / count as f64);
    let quantiles = Chart::new(format!("Q-Q plot against the {}", family(fits.best())))
        .axes(label("quantile of the fit"), label("quantile of the sample"))
        .marks("sample", shares.map(|share| (fits.best().quantile(share), quantile(share))))
        .theory("a perfect fit", |x| x);
    vec![densities, quantiles]
}
