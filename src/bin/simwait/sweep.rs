//! Asking one question for each value of a flag.

use std::ffi::OsString;

use clap::error::ErrorKind;

use crate::Failure;
use crate::args::{Cli, Command};
use crate::values::split;

const MAX_POINTS: usize = 1000;
const FORM: &str = "write FLAG=FROM:TO:STEP, as in arrival-rate=0.1:0.9:0.1, or FLAG=A,B,C";

#[derive(Clone, Debug)]
pub struct Sweep {
    pub flag: String,
    pub values: Vec<String>,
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

impl Sweep {
    pub fn parse(text: &str) -> Result<Self, String> {
        let (flag, values) = text.split_once('=').ok_or(FORM)?;
        let flag = flag.trim().trim_start_matches('-').replace('_', "-");
        // A trace is read once, so nothing that says how to read it can vary.
        let of_trace =
            ["trace", "column", "unit", "separator", "decimal", "date", "midnight", "encoding"];
        if ["sweep", "records", "report", "timeline", "help", ""].contains(&flag.as_str())
            || of_trace.iter().any(|word| flag.contains(word))
        {
            return Err(format!("--{flag} cannot be swept"));
        }
        let values = match values.split(':').collect::<Vec<_>>()[..] {
            [from, to, step] => range(from, to, step)?,
            [from, to] => range(from, to, "1")?,
            [list] => list.split(',').map(|value| value.trim().to_owned()).collect(),
            _ => return Err(FORM.into()),
        };
        if values.len() > MAX_POINTS {
            return Err(format!("a sweep has at most {MAX_POINTS} values"));
        }
        Ok(Self { flag, values })
    }

    /// The command as if the flag had been given last, with this value.
    pub fn command(&self, words: &[OsString], value: &str) -> Result<Command, Failure> {
        let words = [words, &[format!("--{}={value}", self.flag).into()]].concat();
        Cli::read(&words).map(|cli| cli.command).map_err(|error| match error.kind() {
            ErrorKind::UnknownArgument => {
                format!("--sweep: this command has no --{}", self.flag).into()
            }
            _ => {
                let message = error.to_string();
                let first = message.split("\n\n").next().unwrap_or_default();
                format!("--sweep: {}", first.trim_start_matches("error: ")).into()
            }
        })
    }
}
