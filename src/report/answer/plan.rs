//! A day's plan as a table, as data and as charts.

use serde_json::{Map, Value, json};

use super::data::{self, measures, whole};
use super::sheet::{Sheet, estimate_in};
use crate::export::as_text;
use crate::report::Chart;
use crate::scenario::{Answer, Dimension, Figure, Plan, Planned, Row, Staffed, Standing, Unit};
use crate::stats::rounded;

const MAX_DAYS_DRAWN: usize = 7;
const HOUR: f64 = 3600.0;

/// The figure by which the formula is judged: the first target's.
fn chief(plan: &Plan) -> Figure {
    plan.bounds.first().map_or(Figure::ServiceLevel, |it| it.0)
}

fn unit(answer: &Answer, figure: Figure) -> Unit {
    let usual = answer.rows[figure as usize].figure().unwrap_or(0.0);
    answer.scale.unit(
        figure.dimension(),
        if figure.dimension() == Dimension::Time { usual.max(1.0) } else { 1.0 },
    )
}

fn heading(name: &str, unit: &Unit) -> String {
    if unit.symbol.is_empty() { name.to_owned() } else { format!("{name} ({})", unit.symbol) }
}

/// To three decimals of a share and one of a time, so that a column reads down.
fn cell(row: &Row, unit: &Unit) -> String {
    let places =
        if row.dimension == Dimension::Time { 1 + usize::from(unit.size > 1.0) } else { 3 };
    match estimate_in(row, unit) {
        Some(it) => {
            let least = 10f64.powi(-(places as i32));
            let reach =
                it.half_width().or(it.upper_bound()).map_or(0.0, |it| (it / least).ceil() * least);
            format!("{:.places$} ± {reach:.places$}", it.value())
        }
        None => row
            .theory
            .map(|it| format!("≈ {:.places$}", it.value() / unit.size))
            .unwrap_or_default(),
    }
}

pub(super) fn sheet(answer: &Answer, plan: &Plan) -> Sheet {
    let (inputs, chief) = (&answer.scenario.inputs, chief(plan));
    let is_shown = |figure: &Figure| match figure {
        Figure::WaitProbability => plan.is_given,
        Figure::MeanSojourn => inputs.target_sojourn.is_some(),
        Figure::Abandonment => inputs.patience.is_some(),
        _ => true,
    };
    let figures: Vec<_> =
        Figure::ALL.into_iter().filter(is_shown).map(|it| (it, unit(answer, it))).collect();
    let cells = |rows: &[Row]| {
        figures.iter().map(|(figure, unit)| cell(&rows[*figure as usize], unit)).collect::<Vec<_>>()
    };
    let (of_chief, has_days) = (unit(answer, chief), plan.days().nth(1).is_some());
    let marked = |text: String, it: &Staffed| {
        if it.standing < Standing::LikelyMeets { text + " (!)" } else { text }
    };
    let compares = plan.runs > 0 || plan.is_given;

    let first = ["date", "start", "calls", "handle (s)", "agents", "scheduled"].map(String::from);
    let last = [
        format!("{}'s {}", plan.formula, chief.name()),
        format!("{}'s agents", plan.formula),
        format!("their {}", chief.name()),
    ];
    let mut lines = vec![
        first
            .into_iter()
            .chain(figures.iter().map(|(it, unit)| heading(it.name(), unit)))
            .chain(last)
            .collect::<Vec<_>>(),
    ];
    for it in &plan.periods {
        let first = [
            if has_days { it.date.escape_debug().to_string() } else { String::new() },
            it.time(),
            rounded(it.calls, if it.calls.fract() == 0.0 { 9 } else { 4 }),
            if it.calls > 0.0 { rounded(it.handle, 3) } else { String::new() },
            marked(it.own.agents.to_string(), &it.own),
            inputs.shrinkage.map(|_| it.scheduled.to_string()).unwrap_or_default(),
        ];
        let said = Row { estimate: None, ..it.own.rows[chief as usize].clone() };
        let formula = it.formula.as_ref().filter(|_| compares);
        let last = [
            match it.calls > 0.0 && plan.is_given && plan.runs > 0 && formula.is_none() {
                true if said.theory.is_none() => "unstable".to_owned(),
                true => cell(&said, &of_chief),
                false => String::new(),
            },
            formula.map(|it| marked(it.agents.to_string(), it)).unwrap_or_default(),
            formula.map(|it| cell(&it.rows[chief as usize], &of_chief)).unwrap_or_default(),
        ];
        lines.push(first.into_iter().chain(cells(&it.own.rows)).chain(last).collect());
    }
    let calls = rounded(plan.periods.iter().map(|it| it.calls).sum(), 9);
    let first = ["", "all", &calls, "", "", ""].map(String::from);
    let last = [String::new(), String::new(), cell(&plan.formula_rows[chief as usize], &of_chief)];
    lines.push(first.into_iter().chain(cells(&answer.rows)).chain(last).collect());
    let key = lines
        .iter()
        .flatten()
        .any(|it| it.ends_with("(!)"))
        .then(|| "(!) marks agents whose estimates miss a target.".to_owned());
    Sheet::new(&lines, key.into_iter().chain(answer.notes.iter().cloned()).collect())
}

/// It reads back as a report with a roster.
pub(super) fn csv(plan: &Plan) -> String {
    let has_dates = plan.periods.iter().any(|it| !it.date.is_empty());
    let first = [
        "date",
        "start",
        "end",
        "calls",
        "handle_time (s)",
        "servers",
        "scheduled",
        "formula_servers",
    ];
    let ends = |name: &str| ["", "_low", "_high"].map(|end| format!("{name}{end}"));
    let names = Figure::ALL
        .into_iter()
        .flat_map(|it| ends(it.name()))
        .chain([format!("formula_{}", chief(plan).name())]);
    let text = |number: Option<f64>| number.map(|it| it.to_string()).unwrap_or_default();
    let line = |it: &Planned| {
        let first = [
            as_text(&it.date),
            it.time(),
            Planned { start: it.start + it.length, ..it.clone() }.time(),
            it.calls.to_string(),
            it.handle.to_string(),
            it.own.agents.to_string(),
            it.scheduled.to_string(),
            text(it.formula.as_ref().map(|it| it.agents as f64)),
        ];
        let numbers = it.own.rows.iter().flat_map(|row| data::numbers(row).into_iter().take(3));
        let formula = it.formula.as_ref().and_then(|it| it.rows[chief(plan) as usize].value());
        first.into_iter().chain(numbers.chain([formula]).map(text)).collect::<Vec<_>>()
    };
    let lines = [first.map(String::from).into_iter().chain(names).collect()]
        .into_iter()
        .chain(plan.periods.iter().map(line));
    data::written(lines.map(|line| line[usize::from(!has_dates)..].to_vec()))
}

pub(super) fn json(plan: &Plan) -> Map<String, Value> {
    let period = |it: &Planned| {
        let meets = |it: &Staffed| {
            (plan.runs > 0 && !plan.bounds.is_empty()).then_some(it.standing == Standing::Meets)
        };
        json!({
            "date": Some(&it.date).filter(|it| !it.is_empty()),
            "start": it.time(),
            "time": whole(it.start),
            "length": whole(it.length),
            "calls": whole(it.calls),
            "handle_time": it.handle,
            "servers": it.own.agents,
            "scheduled": it.scheduled,
            "meets": meets(&it.own),
            "undecided": it.is_undecided,
            "measures": measures(&it.own.rows),
            "formula_servers": it.formula.as_ref().map(|it| it.agents),
            "formula_measures": it.formula.as_ref().map(|it| measures(&it.rows)),
        })
    };
    let runs =
        json!({ "replications": plan.runs, "warm_up": 0.0, "duration": null, "settled": true });
    let all = [
        ("runs", runs),
        ("formula", json!(plan.formula)),
        ("periods", plan.periods.iter().map(period).collect()),
    ];
    all.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

/// What a page says where it does not draw every day.
pub(super) fn undrawn(plan: &Plan) -> Option<String> {
    plan.days()
        .nth(MAX_DAYS_DRAWN)
        .map(|_| format!("The charts are of the first {MAX_DAYS_DRAWN} days."))
}

pub(super) fn charts(answer: &Answer, plan: &Plan) -> Vec<Chart> {
    plan.days().take(MAX_DAYS_DRAWN).flat_map(|day| of_day(answer, plan, day)).collect()
}

fn of_day(answer: &Answer, plan: &Plan, day: &[Planned]) -> Vec<Chart> {
    let chart = |what: &str, label: &str| {
        let when = if day[0].date.is_empty() {
            "through the day".to_owned()
        } else {
            format!("on {}", day[0].date)
        };
        Chart::new(format!("{what} {when}")).axes("time (h)", label).by_the_clock()
    };
    let steps = |height: &dyn Fn(&Planned) -> f64| {
        let corners = day.iter().enumerate().flat_map(|(place, it)| {
            let end = it.start + it.length;
            let is_closing = day.get(place + 1).is_some_and(|next| next.start > end);
            [(it.start / HOUR, height(it)), (end / HOUR, if is_closing { 0.0 } else { height(it) })]
        });
        corners.collect::<Vec<_>>()
    };
    let has_formula = plan.runs > 0 && day.iter().all(|it| it.formula.is_some());
    let (own, by_formula) = (
        if plan.is_given { "the roster" } else { "this plan" },
        format!("{}, row by row", plan.formula),
    );
    let mut agents = chart("Agents", "agents");
    if has_formula {
        agents = agents.level(
            &by_formula,
            steps(&|it| it.formula.as_ref().map_or(0.0, |it| it.agents as f64)),
        );
    }
    let agents = agents.level(own, steps(&|it| it.own.agents as f64));
    let agents = agents.level("load (erlangs)", steps(&Planned::load));
    let mut charts =
        vec![chart("Calls", "calls in the period").level("", steps(&|it| it.calls)), agents];

    let others = plan.bounds.iter().map(|it| it.0).filter(|&it| it != Figure::ServiceLevel);
    for figure in [Figure::ServiceLevel].into_iter().chain(others).filter(|_| plan.runs > 0) {
        let (unit, words) = (unit(answer, figure), figure.name().replace('_', " "));
        let curve = |of: fn(&Planned) -> Option<&Staffed>| {
            day.iter().filter_map(move |it| {
                Some((
                    (it.start + it.length / 2.0) / HOUR,
                    of(it)?.rows[figure as usize].estimate.as_ref()?,
                ))
            })
        };
        let label = if unit.symbol.is_empty() {
            format!("{words} (share)")
        } else {
            heading(&words, &unit)
        };
        let mut chart = chart(&(words[..1].to_uppercase() + &words[1..]), &label);
        if has_formula {
            chart = chart.band(&by_formula, curve(|it| it.formula.as_ref()), unit.size);
        }
        let chart =
            chart.band(format!("{own}, with 95% band"), curve(|it| Some(&it.own)), unit.size);
        let bound = plan.bounds.iter().find(|it| it.0 == figure).map(|it| it.1 / unit.size);
        charts.push(chart.theory("target", move |_| bound));
    }
    charts
}
