//! The charts that suit each question.

mod packets;
mod queue;

use simwait::report::Chart;

pub use self::packets::{Counted, Picture};
pub use self::queue::{blocking_against_load, queue};
use crate::answer::{Answer, Row, headlines};
use crate::values::split;

/// A measure's name in words, and its unit.
fn label(measure: &str) -> (String, &'static str) {
    let unit = match measure {
        "blocking" | "abandonment" | "loss" | "service_level" => "share of arrivals",
        "utilization" => "share of the time",
        "max_backlog_bytes" | "buffer_bytes" => "B",
        "buffer_packets" => "packets",
        "load" => "erlangs",
        "servers" | "capacity" => "number",
        _ => "s",
    };
    (measure.trim_end_matches("_bytes").trim_end_matches("_packets").replace('_', " "), unit)
}

/// What a flag's bare number counts.
fn default_unit(flag: &str) -> &'static str {
    match flag {
        "load" => "erlangs",
        "arrival-rate" | "service-rate" => "per s",
        "holding" | "service" | "arrivals" | "patience" | "within" | "until" | "warm-up" => "s",
        "sizes" => "B",
        _ => "",
    }
}

/// A chart for what was sized, and one for each headline measure.
pub fn sweep(flag: &str, points: &[(String, Answer)]) -> Vec<Chart> {
    let numbers: Option<Vec<_>> = points.iter().map(|(value, _)| split(value).ok()).collect();
    let numbers = numbers.filter(|numbers| numbers.iter().all(|(_, unit)| *unit == numbers[0].1));
    let xs: Vec<_> = match &numbers {
        Some(numbers) => numbers.iter().map(|(number, _)| number.to_string()).collect(),
        None => points.iter().map(|(value, _)| value.clone()).collect(),
    };
    let name = flag.replace('-', " ");
    let unit = numbers.as_ref().map(|numbers| match numbers[0].1 {
        "" => default_unit(flag),
        typed => typed,
    });
    let x_label = unit
        .filter(|unit| !unit.is_empty())
        .map_or(name.clone(), |unit| format!("{name} ({unit})"));
    let empty = |measure: &str| {
        let (words, unit) = label(measure);
        let title = format!("{}{} against {name}", words[..1].to_uppercase(), &words[1..]);
        Chart::new(title).axes(&x_label, format!("{words} ({unit})"))
    };

    let sizes = numbers.iter().flatten().zip(points);
    let sizes: Vec<_> =
        sizes.filter_map(|(&(x, _), (_, answer))| Some((x, answer.sizing.as_ref()?))).collect();
    let sized = sizes.first().map(|(_, first)| {
        empty(first.name)
            .line("what the target needs", sizes.iter().map(|(x, size)| (*x, size.value)))
    });
    let mut measures = headlines(points);
    measures.sort_by_key(|&measure| measure == "utilization");
    let measured = measures.into_iter().map(|measure| {
        let rows =
            xs.iter().zip(points).filter_map(|(x, (_, answer))| Some((x, answer.row(measure)?)));
        let estimates: Vec<_> =
            rows.filter_map(|(x, row)| Some((x, Row::with_theory(row)?))).collect();
        let has_intervals = estimates.iter().any(|(_, estimate)| estimate.interval().is_some());
        let name = if has_intervals { "simulated, with 95% intervals" } else { "simulated" };
        empty(measure).estimates(name, estimates.iter().map(|(x, estimate)| (x, estimate)))
    });
    sized.into_iter().chain(measured).collect()
}
