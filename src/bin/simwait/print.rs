//! An answer as a table, as CSV or as JSON.

use serde_json::{Map, Value, json};
use simwait::stats::Theory;

use crate::Failure;
use crate::answer::{Answer, Method, Rank, Report, Row, headlines};
use crate::args::Command;
use crate::records::as_text;

/// Keys may be added within a version, but none changes or goes.
const FORMAT_VERSION: u32 = 1;

pub fn report(report: &Report, command: &Command) -> Result<String, Failure> {
    let common = command.common();
    Ok(match report {
        _ if common.json => serde_json::to_string_pretty(&json(report, command)?)? + "\n",
        _ if common.csv => csv(report)?,
        Report::One(answer) => table(answer, common.seed),
        Report::Sweep(flag, points) => Sheet::of_sweep(flag, points, common.seed).text(),
    })
}

/// To six significant digits.
pub fn short(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        value.to_string()
    } else {
        Theory::Exact(value).to_string()
    }
}

pub fn percent(share: f64) -> String {
    format!("{}%", short(share * 100.0))
}

/// A table with its headings first, and the lines under it.
pub struct Sheet {
    pub rows: Vec<Vec<String>>,
    pub notes: Vec<String>,
}

fn theory(row: &Row) -> String {
    row.theory.map(|theory| theory.to_string()).unwrap_or_default()
}

fn cells(row: &Row, method: &Method) -> [String; 2] {
    match (&row.estimate, row.value()) {
        (_, Some(value)) if method.replications == 1 => [short(value), String::new()],
        (Some(estimate), _) => [estimate.value_text(), estimate.interval_text()],
        (None, _) => Default::default(),
    }
}

fn table(answer: &Answer, seed: u64) -> String {
    let sizing = answer.sizing.as_ref().map(|sizing| format!("{}\n\n", sizing.sentence));
    format!("{}{}\n\n{}", sizing.unwrap_or_default(), answer.title, Sheet::of(answer, seed).text())
}

impl Sheet {
    /// Columns that have only their heading are left out.
    fn new(rows: &[Vec<String>], notes: Vec<String>) -> Self {
        let is_used = |&column: &usize| rows[1..].iter().any(|row| !row[column].is_empty());
        let columns: Vec<_> = (0..rows[0].len()).filter(is_used).collect();
        let row = |row: &Vec<String>| columns.iter().map(|&column| row[column].clone()).collect();
        Self { rows: rows.iter().map(row).collect(), notes }
    }

    pub fn of(answer: &Answer, seed: u64) -> Self {
        let Answer { rows, method, notes, .. } = answer;
        let heading = if method.replications == 1 && method.duration.is_none() {
            "value"
        } else {
            "estimate"
        };
        let mut lines =
            vec![["measure", heading, "95% interval", "theory"].map(String::from).to_vec()];
        for row in rows.iter().filter(|row| row.rank > Rank::Trivial) {
            let [value, interval] = cells(row, method);
            lines.push(vec![row.name.clone(), value, interval, theory(row)]);
        }
        let runs = match (method.replications, method.duration) {
            (1, None) => "One replay of the whole trace; quantiles are within 0.4%.".to_owned(),
            (count, None) => format!("{count} replays of the whole trace, seed {seed}."),
            (count, Some(time)) => {
                let (plural, warm_up) = (if count == 1 { "" } else { "s" }, short(method.warm_up));
                let time = short(time);
                format!("{count} run{plural} of {time} after a warm-up of {warm_up}, seed {seed}.")
            }
        };
        Self::new(&lines, [runs].into_iter().chain(notes.iter().cloned()).collect())
    }

    pub fn of_sweep(flag: &str, points: &[(String, Answer)], seed: u64) -> Self {
        let names = headlines(points);
        let found = points.iter().find_map(|(_, answer)| Some(answer.sizing.as_ref()?.name));
        let headings = names.iter().flat_map(|name| [name, "theory"]);
        let headings = [flag, found.unwrap_or_default()].into_iter().chain(headings);
        let mut lines = vec![headings.map(String::from).collect::<Vec<_>>()];
        for (value, answer) in points {
            let pair = |name: &&str| match answer.row(name) {
                Some(row @ Row { estimate: Some(estimate), .. }) if row.interval().is_some() => {
                    [estimate.to_string(), theory(row)]
                }
                Some(row) => [cells(row, &answer.method)[0].clone(), theory(row)],
                None => Default::default(),
            };
            let label =
                format!("{value}{}", if answer.method.has_settled { "" } else { " (not settled)" });
            let found =
                answer.sizing.as_ref().map(|sizing| short(sizing.value)).unwrap_or_default();
            lines.push([label, found].into_iter().chain(names.iter().flat_map(pair)).collect());
        }
        let has_intervals = lines.iter().flatten().any(|cell| cell.contains('±'));
        let key = has_intervals.then(|| format!("Seed {seed}; ± is the 95% interval. "));
        let mut notes = vec![key.unwrap_or_default() + "--csv and --json give every measure."];
        for note in points.iter().flat_map(|(_, answer)| &answer.notes) {
            notes.extend((!notes.contains(note)).then(|| note.clone()));
        }
        Self::new(&lines, notes)
    }

    fn text(&self) -> String {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<_> = (0..self.rows[0].len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
            format!("{}\n", cells.collect::<String>().trim_end())
        };
        format!("{}\n{}\n", self.rows.iter().map(line).collect::<String>(), self.notes.join("\n"))
    }
}

/// The estimate, its interval's ends, the exact theory and the approximate one.
fn numbers(row: &Row) -> [Option<f64>; 5] {
    let ((low, high), exact) = (row.interval().unzip(), row.theory.and_then(Theory::exact));
    [row.value(), low, high, exact, row.theory.filter(|_| exact.is_none()).map(Theory::value)]
}

const NUMBERS: [&str; 5] = ["estimate", "low", "high", "theory", "approximation"];

fn csv(report: &Report) -> Result<String, Failure> {
    let (flag, points) = match report {
        Report::One(answer) => (None, vec![(None, &**answer)]),
        Report::Sweep(flag, points) => {
            (Some(flag), points.iter().map(|(value, answer)| (Some(value), answer)).collect())
        }
    };
    let mut out = csv::Writer::from_writer(Vec::new());
    out.write_record(flag.map(String::as_str).into_iter().chain(["measure"]).chain(NUMBERS))?;
    for (value, answer) in points {
        let sizing = answer
            .sizing
            .iter()
            .map(|found| (found.name, [Some(found.value), None, None, None, None]));
        for (name, numbers) in
            sizing.chain(answer.rows.iter().map(|row| (row.name.as_str(), numbers(row))))
        {
            let numbers =
                numbers.map(|number| number.map(|number| number.to_string()).unwrap_or_default());
            out.write_record(
                value
                    .map(|value| as_text(value))
                    .into_iter()
                    .chain([name.to_owned()])
                    .chain(numbers),
            )?;
        }
    }
    Ok(String::from_utf8(out.into_inner()?)?)
}

fn answer_json(answer: &Answer) -> [(String, Value); 5] {
    let entry = |row: &Row| {
        let numbers =
            NUMBERS.iter().zip(numbers(row)).map(|(key, number)| (key.to_string(), json!(number)));
        (row.name.clone(), Value::Object(numbers.collect()))
    };
    let Method { replications, warm_up, duration, has_settled } = answer.method;
    [
        ("model", json!(answer.title)),
        ("sizing", json!(answer.sizing.as_ref().map(|found| json!({ found.name: whole(found.value) })))),
        ("measures", Value::Object(answer.rows.iter().map(entry).collect())),
        ("runs", json!({ "replications": replications, "warm_up": warm_up, "duration": duration, "settled": has_settled })),
        ("notes", json!(answer.notes)),
    ]
    .map(|(key, value)| (key.to_owned(), value))
}

fn whole(value: f64) -> Value {
    if value.fract() == 0.0 { json!(value as u64) } else { json!(value) }
}

/// The flags that were given.
pub fn inputs(command: &Command) -> Result<Map<String, Value>, Failure> {
    let mut inputs: Map<_, _> = serde_json::from_value(serde_json::to_value(command)?)?;
    inputs.retain(|_, value| !matches!(value, Value::Null | Value::Bool(false)));
    Ok(inputs)
}

fn json(report: &Report, command: &Command) -> Result<Value, Failure> {
    let mut object = Map::new();
    object.insert("format_version".into(), FORMAT_VERSION.into());
    object.insert("command".into(), command.name().into());
    object.insert("inputs".into(), inputs(command)?.into());
    object.insert("seed".into(), command.common().seed.into());
    match report {
        Report::One(answer) => {
            object.extend(answer_json(answer));
            object.insert("sweep".into(), Value::Null);
        }
        Report::Sweep(flag, points) => {
            let point = |(value, answer): &(String, Answer)| {
                let value = serde_json::from_str::<serde_json::Number>(value)
                    .map_or(json!(value), Value::Number);
                Value::Object(
                    [("value".to_owned(), value)].into_iter().chain(answer_json(answer)).collect(),
                )
            };
            object.extend(
                ["model", "sizing", "measures", "runs", "notes"]
                    .map(|key| (key.to_owned(), Value::Null)),
            );
            object.insert(
                "sweep".into(),
                json!({ "flag": flag, "points": points.iter().map(point).collect::<Vec<_>>() }),
            );
        }
    }
    Ok(object.into())
}
