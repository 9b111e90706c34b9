//! Networks from model files.

mod answers;
mod ciw;
mod command;
mod mistakes;

use simwait::scenario::{Answer, Parameter, Scenario};

/// A file of the repository's.
fn file(path: &str) -> Scenario {
    Scenario::from_file(format!("{}/{path}.toml", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn example(name: &str) -> Scenario {
    file(&format!("examples/models/{name}"))
}

fn text(tables: &str) -> Scenario {
    Scenario::from_toml("m.toml", &format!("format = 1\n{tables}")).unwrap()
}

fn with(scenario: Scenario, settings: &[(Parameter, &str)]) -> Scenario {
    settings.iter().fold(scenario, |it, (parameter, value)| it.with(*parameter, value).unwrap())
}

#[track_caller]
fn value(answer: &Answer, measure: &str) -> f64 {
    answer.estimate(measure).unwrap_or_else(|| panic!("no {measure} in {answer}")).value()
}
