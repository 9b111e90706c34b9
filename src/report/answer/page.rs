//! An answer as one HTML page.

use super::sheet::Sheet;
use super::{charts, diagram};
use crate::experiment::Warning;
use crate::report::{Chart, Page};
use crate::scenario::{Answer, Answers, Parameter, Scenario, Subject};

pub(super) fn of_answer(answer: &Answer) -> Page {
    let page = answer
        .sized
        .iter()
        .flat_map(|sized| sized.sentence.lines())
        .fold(Page::new(&answer.title), Page::gist);
    answer.scenario.progress.begin("drawing", 1);
    let page = diagram::of(answer)
        .into_iter()
        .fold(page, |page, (svg, caption)| page.lead(&svg, &caption));
    let inputs = inputs(&answer.scenario, None);
    let mut sheet = Sheet::of(answer);
    if let Subject::Plan(plan) = &answer.subject {
        sheet.notes.extend(super::plan::undrawn(plan));
    }
    sheet.notes.extend_from_slice(&answer.trace_notes);
    filled(page, answer.warnings(), sheet, inputs, &charts::of_answer(answer))
}

pub(super) fn of_sweep(sweep: &Answers) -> Page {
    let (scenario, name) = (&sweep.scenario, &sweep.name);
    let notation = scenario
        .notation
        .as_deref()
        .or(scenario.file_name())
        .map(|it| format!(" {it}"))
        .unwrap_or_default();
    let page = Page::new(format!("simwait {}{notation}, against {name}", scenario.command()));
    let page =
        sweep.points.iter().take(1).fold(page, |page, (value, answer)| match diagram::of(answer) {
            Some((svg, caption)) => page.lead(&svg, &format!("At {name} = {value}. {caption}")),
            None => page,
        });
    let values: Vec<_> = sweep.points.iter().map(|(value, _)| value.as_str()).collect();
    let inputs = inputs(scenario, Some(format!("{name} = {}", values.join(", "))));
    let mut sheet = Sheet::of_sweep(sweep);
    sheet.notes.extend(sweep.points.iter().take(1).flat_map(|(_, it)| it.trace_notes.clone()));
    filled(page, &sweep.warnings(), sheet, inputs, &charts::of_sweep(sweep))
}

/// As they were written.
fn inputs(scenario: &Scenario, sweep: Option<String>) -> Vec<[String; 2]> {
    let row = |name: &str, value: &str| [name.to_owned(), value.to_owned()];
    let given = scenario.written.iter().filter(|(parameter, _)| parameter.name() != "seed");
    [row("input", "value"), row("command", &format!("simwait {}", scenario.command()))]
        .into_iter()
        .chain(scenario.notation.iter().map(|notation| row("notation", notation)))
        .chain(scenario.file_name().map(|name| row("file", name)))
        .chain(scenario.parameters().into_iter().map(|(name, value)| row(name, value)))
        .chain(given.map(|(parameter, text)| match parameter {
            Parameter::Trace if !scenario.has_one_model() => row("file", text),
            _ => row(&parameter.to_string(), text),
        }))
        .chain(sweep.map(|sweep| row("--sweep", &sweep)))
        .chain(
            scenario
                .takes(Parameter::Seed)
                .then(|| row("--seed", &scenario.inputs.seed().to_string())),
        )
        .collect()
}

fn filled(
    page: Page,
    warnings: &[Warning],
    sheet: Sheet,
    inputs: Vec<[String; 2]>,
    charts: &[Chart],
) -> Page {
    let page = warnings.iter().fold(page, Page::warning).table("Results", sheet.rows);
    let page = sheet.notes.iter().fold(page, Page::text).table("Inputs", inputs);
    charts.iter().fold(page, Page::chart)
}
