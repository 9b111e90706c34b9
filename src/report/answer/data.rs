//! An answer for other programs: CSV and JSON, in seconds and bytes.

use serde_json::{Map, Value, json};

use crate::experiment::{Estimate, Warning};
use crate::export::as_text;
use crate::scenario::{Answer, Answers, Row, Scenario, Subject};
use crate::stats::Theory;

/// Keys may be added within a version, but none changes or goes.
const FORMAT_VERSION: u32 = 1;
const NUMBERS: [&str; 5] = ["estimate", "low", "high", "theory", "approximation"];
/// What each answer has of its own, and a sweep has only in its points.
const OWN: [&str; 6] = ["model", "sizing", "undecided", "measures", "runs", "notes"];

pub(super) fn numbers(row: &Row) -> [Option<f64>; 5] {
    let range = |estimate: &Estimate| {
        estimate.interval().or(estimate.upper_bound().map(|high| (0.0, high)))
    };
    let ((low, high), exact) =
        (row.estimate.as_ref().and_then(range).unzip(), row.theory.and_then(Theory::exact));
    [row.value(), low, high, exact, row.theory.filter(|_| exact.is_none()).map(Theory::value)]
}

pub(super) fn csv<'a>(
    swept: Option<&str>,
    points: impl IntoIterator<Item = (&'a str, &'a Answer)>,
) -> String {
    let heading = swept
        .map(as_text)
        .into_iter()
        .chain(["measure"].into_iter().chain(NUMBERS).map(String::from));
    let mut rows = vec![heading.collect::<Vec<_>>()];
    for (value, answer) in points {
        let sized = answer
            .sized
            .iter()
            .map(|it| (it.name.as_str(), [Some(it.value), None, None, None, None]));
        for (name, numbers) in
            sized.chain(answer.rows.iter().map(|row| (row.name.as_str(), numbers(row))))
        {
            let numbers =
                numbers.map(|number| number.map(|number| number.to_string()).unwrap_or_default());
            rows.push(
                swept
                    .map(|_| as_text(value))
                    .into_iter()
                    .chain([as_text(name)])
                    .chain(numbers)
                    .collect(),
            );
        }
    }
    written(rows)
}

pub(super) fn written(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let mut text = Vec::new();
    let mut out = csv::Writer::from_writer(&mut text);
    rows.into_iter()
        .try_for_each(|row| out.write_record(row))
        .expect("rows of one length, into memory");
    drop(out);
    String::from_utf8_lossy(&text).into_owned()
}

fn number_or_text(text: &str) -> Value {
    serde_json::from_str::<serde_json::Number>(text).map_or(json!(text), Value::Number)
}

pub(super) fn whole(value: f64) -> Value {
    if value.fract() == 0.0 && value < 1e15 { json!(value as u64) } else { json!(value) }
}

pub(super) fn measures(rows: &[Row]) -> Value {
    let entry = |row: &Row| {
        let numbers =
            NUMBERS.iter().zip(numbers(row)).map(|(key, number)| (key.to_string(), json!(number)));
        // JSON has no number for it.
        let infinite = row.is_infinite().then(|| ("infinite".to_owned(), json!(true)));
        (row.name.clone(), Value::Object(numbers.chain(infinite).collect()))
    };
    Value::Object(rows.iter().map(entry).collect())
}

fn own(answer: &Answer) -> Map<String, Value> {
    let (sized, results) = (answer.sized.as_ref(), answer.results.as_ref());
    let values = [
        json!(answer.title),
        json!(sized.map(|sized| json!({ &sized.name: whole(sized.value) }))),
        json!(
            sized
                .and_then(|it| it.undecided)
                .map(|(from, to)| json!({ "from": whole(from), "to": whole(to) }))
        ),
        measures(&answer.rows),
        json!({
            "replications": results.map_or(0, |it| it.runs().len()),
            "warm_up": results.map_or(0.0, |it| it.warm_up()),
            "duration": results.map(|it| it.duration()).filter(|time| time.is_finite()),
            "settled": results.is_none_or(|it| it.has_settled()),
        }),
        json!(answer.notes.iter().chain(&answer.trace_notes).collect::<Vec<_>>()),
    ];
    let all = OWN.into_iter().zip(values).chain([("warnings", warnings(answer.warnings()))]);
    let more = match &answer.subject {
        Subject::Plan(plan) => super::plan::json(plan),
        Subject::Fit(fitted) => super::fits::json(fitted),
        _ => Map::new(),
    };
    all.map(|(key, value)| (key.to_owned(), value)).chain(more).collect()
}

fn warnings(warnings: &[Warning]) -> Value {
    warnings
        .iter()
        .map(|it| json!({ "kind": it.kind().to_string(), "message": it.to_string() }))
        .collect()
}

/// The parameters that were given.
pub(super) fn inputs(scenario: &Scenario) -> Map<String, Value> {
    let given = json!(scenario.inputs).as_object().cloned().unwrap_or_default();
    let is_given = |(key, value): &(String, Value)| {
        key != "seed" && !matches!(value, Value::Null | Value::Bool(false)) && *value != json!([])
    };
    let parameters: Map<_, _> = scenario
        .parameters()
        .into_iter()
        .map(|(name, text)| (name.to_owned(), number_or_text(text)))
        .collect();
    let parameters = Some(parameters).filter(|all| !all.is_empty());
    [
        ("notation", json!(scenario.notation)),
        ("file", json!(scenario.file_name())),
        ("parameters", json!(parameters)),
    ]
    .map(|(key, value)| (key.to_owned(), value))
    .into_iter()
    .chain(given)
    .filter(is_given)
    .collect()
}

fn document(scenario: &Scenario, own: Map<String, Value>, sweep: Value) -> String {
    let head = [
        ("format_version", json!(FORMAT_VERSION)),
        ("command", json!(scenario.command())),
        ("inputs", inputs(scenario).into()),
        ("seed", json!(scenario.inputs.seed())),
    ];
    let all = head.map(|(key, value)| (key.to_owned(), value)).into_iter().chain(own);
    format!("{:#}\n", Value::Object(all.chain([("sweep".to_owned(), sweep)]).collect()))
}

pub(super) fn json(answer: &Answer) -> String {
    document(&answer.scenario, own(answer), Value::Null)
}

pub(super) fn sweep_json(sweep: &Answers) -> String {
    let point = |(value, answer): &(String, Answer)| {
        Value::Object(
            [("value".to_owned(), number_or_text(value))].into_iter().chain(own(answer)).collect(),
        )
    };
    let points: Vec<_> = sweep.points.iter().map(point).collect();
    let top = OWN
        .map(|key| (key, Value::Null))
        .into_iter()
        .chain([("warnings", warnings(&sweep.warnings()))]);
    let top = top.map(|(key, value)| (key.to_owned(), value)).collect();
    document(&sweep.scenario, top, json!({ "flag": sweep.name, "points": points }))
}
