//! The charts that suit each question.

mod network;
mod packets;
mod queue;

use super::sheet::{Column, estimate_in};
use crate::experiment::Estimate;
use crate::report::Chart;
use crate::scenario::{Answer, Answers, Dimension, Parameter, Subject, split};

pub(super) fn of_answer(answer: &Answer) -> Vec<Chart> {
    match &answer.subject {
        Subject::Queue(model) => queue::charts(answer, model),
        Subject::Plan(plan) => super::plan::charts(answer, plan),
        Subject::Fit(fitted) => super::fits::charts(fitted),
        Subject::Network(_) => network::charts(answer),
        Subject::Packets(_) if answer.results.is_none() => Vec::new(),
        Subject::Packets(model) => packets::charts(model, answer.rerun),
    }
}

/// A column's name in words, and the same with its unit.
fn labels(column: &Column<'_>) -> (String, String) {
    let endings = ["_bytes", "_packets", "_bps", "_pps"];
    let words =
        endings.iter().fold(column.name, |name, end| name.trim_end_matches(end)).replace('_', " ");
    let unit = match (column.dimension, column.unit.symbol.as_str(), column.name) {
        (_, "", "load") => "erlangs",
        (_, "", "rate_pps") => "packets a second",
        (_, "", name) if name.ends_with("_packets") => "packets",
        (_, "", name)
            if name == "utilization"
                || name.starts_with("state_")
                || name.starts_with("at_least_") =>
        {
            "share of the time"
        }
        (Dimension::Share, ..) => "share",
        (Dimension::Time, "", _) => "s",
        (Dimension::PerTime, "", _) => "per s",
        (_, "", _) => "number",
        (_, symbol, _) => {
            &symbol.strip_prefix('/').map_or(symbol.to_owned(), |per| format!("per {per}"))
        }
    };
    let label = format!("{words} ({unit})");
    (words, label)
}

/// What a parameter's bare number counts.
fn default_unit(parameter: Parameter) -> &'static str {
    use Parameter::*;
    match (parameter, parameter.value_name()) {
        (Load, _) => "erlangs",
        (ArrivalRate | ServiceRate, _) => "per s",
        (Holding | Service | Arrivals | Patience | Vacation, _) | (_, Some("TIME")) => "s",
        (Sizes, _) => "B",
        _ => "",
    }
}

/// A chart for what was sized, and one for each headline measure.
pub(super) fn of_sweep(sweep: &Answers) -> Vec<Chart> {
    let points = &sweep.points;
    let numbers: Option<Vec<_>> = points.iter().map(|(value, _)| split(value).ok()).collect();
    let numbers = numbers.filter(|numbers| numbers.iter().all(|(_, unit)| *unit == numbers[0].1));
    let xs: Vec<_> = match &numbers {
        Some(numbers) => numbers.iter().map(|(number, _)| number.to_string()).collect(),
        None => points.iter().map(|(value, _)| value.clone()).collect(),
    };
    let name = sweep.name.replace('-', " ");
    let unit = numbers.as_ref().map(|numbers| match numbers[0].1 {
        "" => default_unit(sweep.parameter).to_owned(),
        typed => typed.strip_prefix('/').map_or(typed.to_owned(), |per| format!("per {per}")),
    });
    let x_label = unit
        .filter(|unit| !unit.is_empty())
        .map_or(name.clone(), |unit| format!("{name} ({unit})"));
    let empty = |column: &Column<'_>| {
        let (words, label) = labels(column);
        let (first, rest) = words.split_at(words.ceil_char_boundary(1));
        Chart::new(format!("{}{rest} against {name}", first.to_uppercase())).axes(&x_label, label)
    };
    let line = |column: &Column<'_>, figure: &dyn Fn(&Answer) -> Option<f64>| {
        let figures = numbers.iter().flatten().zip(points);
        figures
            .filter_map(|(&(x, _), (_, answer))| Some((x, figure(answer)? / column.unit.size)))
            .collect::<Vec<_>>()
    };

    let sized = Column::of_size(sweep).filter(|_| numbers.is_some());
    let sized = sized
        .map(|column| empty(&column).line("what the target needs", line(&column, &Answer::size)));
    let mut columns = Column::headlines(sweep);
    columns.sort_by_key(|column| column.name == "utilization");
    let measured = columns.iter().filter_map(|column| {
        let estimate = |answer: &Answer| estimate_in(answer.row(column.name)?, &column.unit);
        let estimates: Vec<(_, Estimate)> =
            xs.iter().zip(points).filter_map(|(x, it)| Some((x, estimate(&it.1)?))).collect();
        if estimates.is_empty() {
            let theory = line(column, &|answer| answer.row(column.name)?.figure());
            return (!theory.is_empty()).then(|| empty(column).line("theory", theory));
        }
        let has_intervals = estimates.iter().any(|(_, estimate)| estimate.interval().is_some());
        let name = if has_intervals { "simulated, with 95% intervals" } else { "simulated" };
        Some(empty(column).estimates(name, estimates.iter().map(|(x, estimate)| (x, estimate))))
    });
    sized.into_iter().chain(measured).collect()
}
