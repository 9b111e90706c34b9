//! An answer as one HTML page.

use serde_json::Value;
use simwait::report::Page;

use crate::Failure;
use crate::answer::Report;
use crate::args::Command;
use crate::charts;
use crate::print::{self, Sheet};

fn shown(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) => print::short(number.as_f64().unwrap_or_default()),
        Value::Array(values) => values.iter().map(shown).collect::<Vec<_>>().join(", "),
        _ => "yes".to_owned(),
    }
}

pub fn html(report: &Report, command: &Command) -> Result<String, Failure> {
    let seed = command.common().seed;
    let mut inputs = vec![["command".to_owned(), format!("simwait {}", command.name())]];
    inputs.extend(print::inputs(command)?.iter().map(|(key, value)| {
        let flag =
            if key == "notation" { key.clone() } else { format!("--{}", key.replace('_', "-")) };
        [flag, shown(value)]
    }));
    let (page, Sheet { rows, notes }, charts) = match report {
        Report::One(answer) => {
            let sizing = answer.sizing.iter().map(|sizing| &sizing.sentence);
            let page = sizing.fold(Page::new(&answer.title), Page::text);
            (page, Sheet::of(answer, seed), answer.charts.clone())
        }
        Report::Sweep(flag, points) => {
            let values: Vec<_> = points.iter().map(|(value, _)| value.as_str()).collect();
            inputs.push(["--sweep".to_owned(), format!("{flag} = {}", values.join(", "))]);
            let notation = if let Command::Queue(args) = command {
                format!(" {}", args.notation)
            } else {
                String::new()
            };
            let page = Page::new(format!("simwait {}{notation}, against {flag}", command.name()));
            (page, Sheet::of_sweep(flag, points, seed), charts::sweep(flag, points))
        }
    };
    inputs.push(["--seed".to_owned(), seed.to_string()]);
    let page = notes.iter().fold(page.table("Results", rows), Page::text);
    let page =
        page.table("Inputs", [["input", "value"].map(String::from)].into_iter().chain(inputs));
    Ok(charts.iter().fold(page, Page::chart).to_html())
}
