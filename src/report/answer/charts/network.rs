//! Charts of a network: its parts side by side.

use super::super::sheet::estimate_in;
use crate::report::Chart;
use crate::scenario::{Answer, Dimension, Rank, Row};

/// More names than this would not fit along an axis.
const MAX_PARTS: usize = 12;

pub(super) fn charts(answer: &Answer) -> Vec<Chart> {
    let wanted = [
        ("utilization", "How busy each part is"),
        ("mean_wait", "The mean wait at each station"),
        ("blocking", "The share that is blocked"),
        ("mean_delay", "The mean delay of each flow, and at each part"),
        ("loss", "The share that is lost"),
    ];
    wanted.into_iter().filter_map(|(measure, title)| chart(answer, measure, title)).collect()
}

fn chart(answer: &Answer, measure: &str, title: &str) -> Option<Chart> {
    let of_a_part = |row: &&Row| {
        row.rank > Rank::Trivial && row.name.split_once('.').is_some_and(|it| it.1 == measure)
    };
    let rows: Vec<_> = answer.rows.iter().filter(of_a_part).take(MAX_PARTS).collect();
    let most = rows
        .iter()
        .filter_map(|row| row.value())
        .reduce(f64::max)
        .filter(|&most| most > 0.0 && rows.len() > 1)?;
    let unit = answer.scale.unit(rows[0].dimension, most);
    let symbol = match (rows[0].dimension, unit.symbol.as_str()) {
        (Dimension::Share, _) => " (share)".to_owned(),
        (_, "") => String::new(),
        (_, symbol) => format!(" ({symbol})"),
    };
    let named =
        |row: &&'_ Row| Some((row.name.split('.').next()?.to_owned(), estimate_in(row, &unit)?));
    let estimates: Vec<_> = rows.iter().filter_map(named).collect();
    let chart = Chart::new(title).axes("part", format!("{}{symbol}", measure.replace('_', " ")));
    Some(chart.estimates(
        "simulated, with 95% intervals",
        estimates.iter().map(|(name, estimate)| (name, estimate)),
    ))
}
