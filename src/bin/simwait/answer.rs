//! What a question comes to, before it is printed.

use simwait::experiment::{Estimate, Results};
use simwait::report::Chart;
use simwait::stats::Theory;

use crate::draft::Draft;
use crate::input::Maybe;

pub enum Report {
    One(Box<Answer>),
    /// The flag, and each of its values with its answer.
    Sweep(String, Vec<(String, Answer)>),
}

/// The measures that have a column in a sweep's table.
pub fn headlines(points: &[(String, Answer)]) -> Vec<&str> {
    let mut names = Vec::new();
    for row in points.iter().flat_map(|(_, answer)| &answer.rows) {
        if row.rank == Rank::Headline && !names.contains(&row.name.as_str()) {
            names.push(&row.name);
        }
    }
    names
}

pub struct Answer {
    pub title: String,
    pub sizing: Option<Sizing>,
    pub rows: Vec<Row>,
    pub method: Method,
    pub notes: Vec<String>,
    /// Each of these is made only if a flag asks for it.
    pub records: Option<Draft>,
    pub charts: Vec<Chart>,
    pub timeline: Option<String>,
}

/// What was found for a target.
pub struct Sizing {
    pub name: &'static str,
    pub value: f64,
    pub sentence: String,
}

#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Rank {
    /// It does not apply, or cannot be other than zero. It is left out of the tables.
    Trivial,
    Plain,
    /// It has a column in a sweep's table.
    Headline,
}

pub struct Row {
    pub name: String,
    pub estimate: Option<Estimate>,
    pub theory: Option<Theory>,
    pub rank: Rank,
}

impl Row {
    pub fn value(&self) -> Option<f64> {
        self.estimate.as_ref().map(Estimate::value).filter(|value| value.is_finite())
    }

    pub fn interval(&self) -> Option<(f64, f64)> {
        self.estimate.as_ref()?.interval()
    }

    pub fn with_theory(&self) -> Option<Estimate> {
        Some(self.estimate.clone()?.maybe(self.theory, Estimate::with_theory))
    }
}

pub struct Method {
    pub replications: usize,
    pub warm_up: f64,
    /// `None` for a run to the end of a trace.
    pub duration: Option<f64>,
    pub has_settled: bool,
}

impl Answer {
    pub fn new(title: String, results: &Results, rows: Vec<Row>) -> Self {
        let method = Method {
            replications: results.runs().len(),
            warm_up: results.warm_up(),
            duration: Some(results.duration()).filter(|time| time.is_finite()),
            has_settled: results.has_settled(),
        };
        let doubt = "The runs had not settled: it may be unstable, or need a longer --warm-up.";
        let notes = (!method.has_settled).then(|| doubt.to_owned()).into_iter().collect();
        Self {
            title,
            sizing: None,
            rows,
            method,
            notes,
            records: None,
            charts: Vec::new(),
            timeline: None,
        }
    }

    pub fn row(&self, name: &str) -> Option<&Row> {
        self.rows.iter().find(|row| row.name == name)
    }
}
