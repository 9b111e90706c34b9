//! Asking one question for each value of a parameter.

use super::answer::Answer;
use super::description::Scenario;
use super::error::{ScenarioError, refusal};
use super::parameter::Parameter;
use super::traces::Traces;
use super::values::split;
use crate::experiment::Warning;

const MAX_POINTS: usize = 1000;

/// The [`Answer`] for each value of a parameter. It prints as one table, with a row for each.
#[derive(Clone, Debug)]
pub struct Answers {
    pub(crate) scenario: Scenario,
    pub(crate) parameter: Parameter,
    /// That of the flag, or of the file's parameter.
    pub(crate) name: String,
    pub(crate) points: Vec<(String, Answer)>,
}

impl Answers {
    /// Each value as it was written, with its answer.
    pub fn points(&self) -> &[(String, Answer)] {
        &self.points
    }

    /// Every point's warnings, each with the values at which it holds.
    pub fn warnings(&self) -> Vec<Warning> {
        let mut all: Vec<(&Warning, Vec<&str>)> = Vec::new();
        for (value, answer) in &self.points {
            for warning in answer.warnings() {
                match all.iter_mut().find(|(known, _)| *known == warning) {
                    Some((_, values)) => values.push(value),
                    None => all.push((warning, vec![value])),
                }
            }
        }
        let name = &self.name;
        all.into_iter()
            .map(|(it, values)| it.at(format_args!("{name}={}", values.join(", "))))
            .collect()
    }
}

fn range(from: &str, to: &str, step: &str) -> Result<Vec<String>, String> {
    let [(from, a), (to, b), (step, c)] = [split(from)?, split(to)?, split(step)?];
    let unit = [a, b, c].into_iter().find(|unit| !unit.is_empty()).unwrap_or_default();
    if [a, b, c].iter().any(|other| !other.is_empty() && *other != unit) {
        return Err("write all three in one unit".into());
    }
    let steps = ((to - from) / step + 1e-9).floor();
    if !(0.0..MAX_POINTS as f64).contains(&steps) {
        return Err(format!("the step must lead from {from} to {to} in 1 to {MAX_POINTS} values"));
    }
    // Twelve digits of the step make 0.1 + 2 × 0.1 read 0.3.
    let places = (12.0 - step.abs().log10().ceil()).max(0.0) as usize;
    let tidy = |value: f64| format!("{value:.places$}").parse().unwrap_or(value) + 0.0;
    Ok((0..=steps as u32).map(|n| format!("{}{unit}", tidy(from + f64::from(n) * step))).collect())
}

/// The pieces between the commas that no bracket encloses.
fn list(text: &str) -> Vec<String> {
    let mut depth = 0;
    let pieces = text.split(|c| {
        depth += i32::from("([".contains(c)) - i32::from(")]".contains(c));
        c == ',' && depth == 0
    });
    pieces.map(|value| value.trim().to_owned()).collect()
}

fn values(parameter: Parameter, text: &str) -> Result<Vec<String>, String> {
    // A trace is read once, so nothing that says how to read it can vary.
    if parameter.is_of_trace() || parameter.value_name().is_none() {
        return Err("it cannot be swept".into());
    }
    let values = match text.split(':').collect::<Vec<_>>()[..] {
        [from, to, step] => range(from, to, step)?,
        [from, to] => range(from, to, "1")?,
        [_] => list(text),
        _ => return Err("write FROM:TO:STEP, as in 0.1:0.9:0.1, or A,B,C".into()),
    };
    match values.len() {
        ..=MAX_POINTS => Ok(values),
        _ => Err(format!("a sweep has at most {MAX_POINTS} values")),
    }
}

pub(super) fn at_point(error: ScenarioError, name: &str, value: &str) -> ScenarioError {
    match error {
        ScenarioError::BadFile { file, line, column, problem } => ScenarioError::BadFile {
            file,
            line,
            column,
            problem: format!("at {name}={value}: {problem}"),
        },
        other => refusal(format_args!("at {name}={value}: {other}")),
    }
}

impl Scenario {
    /// Answers for each of a parameter's `values`, on the same random numbers: `0.1:0.9:0.1` for a
    /// range with its step, or a list such as `10s,1min`. For [`Parameter::Set`], put the name of the
    /// file's parameter first: `room=1:5`.
    ///
    /// # Errors
    ///
    /// If the values cannot be read, or as for [`answer`](Self::answer) at any of them.
    pub fn sweep(&self, parameter: Parameter, values: &str) -> Result<Answers, ScenarioError> {
        let ((name, points), traces) = (self.points(parameter, values)?, Traces::default());
        let count = points.len();
        let ours = points.into_iter().enumerate().filter_map(|(index, (value, mut point))| {
            if let Some(share) = &self.share {
                point.share = Some(share.of_point(index, count)?);
            }
            Some((value, point))
        });
        let point = |(value, scenario): (String, Self)| match scenario.answer_from(&traces) {
            Ok(answer) => Ok((value, answer)),
            Err(error) => Err(at_point(error, &name, &value)),
        };
        let points = ours.map(point).collect::<Result<_, _>>()?;
        Ok(Answers { scenario: self.clone(), parameter, name, points })
    }

    /// The name of what is swept, and each value with its scenario.
    pub(super) fn points(
        &self,
        parameter: Parameter,
        values: &str,
    ) -> Result<(String, Vec<(String, Self)>), ScenarioError> {
        let bad = |problem| ScenarioError::BadValue { parameter, text: values.to_owned(), problem };
        if !self.has_one_model() {
            return Err(bad(format!("{} has no sweeps: ask once for each value", self.command())));
        }
        let (name, prefix, values) = match (parameter, values.split_once('=')) {
            (Parameter::Set, Some((name, values))) => {
                (name.trim().to_owned(), format!("{name}="), values)
            }
            _ => (parameter.name(), String::new(), values),
        };
        let values = self::values(parameter, values).map_err(bad)?;
        let point = |value: String| {
            Ok((value.clone(), self.clone().with(parameter, format_args!("{prefix}{value}"))?))
        };
        Ok((name, values.into_iter().map(point).collect::<Result<_, ScenarioError>>()?))
    }
}
