//! A piece of work as a line of JSON. These types are the stored format: add to them, and change nothing.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::experiment::Piece;
use crate::stats::{self, Entry, Measures, Observation, QuantileParts, Quantiles};

/// JSON has no number for infinity.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Real {
    Finite(f64),
    Other(String),
}

impl From<f64> for Real {
    fn from(value: f64) -> Self {
        if value.is_finite() { Self::Finite(value) } else { Self::Other(value.to_string()) }
    }
}

impl From<Real> for f64 {
    fn from(real: Real) -> Self {
        match real {
            Real::Finite(value) => value,
            Real::Other(text) => text.parse().unwrap_or(f64::NAN),
        }
    }
}

#[derive(Serialize, Deserialize)]
struct Line {
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    numbers: Vec<Real>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    named: BTreeMap<String, Real>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    readings: Vec<Reading>,
}

#[derive(Serialize, Deserialize)]
struct Reading {
    measures: Vec<Measure>,
    carried_over: u64,
}

#[derive(Serialize, Deserialize)]
struct Measure {
    name: String,
    total: Real,
    weight: Real,
    kind: Kind,
    role: Role,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    theory: Option<Theory>,
    /// Each part's time, total and weight.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    by_arrival: Option<Vec<[Real; 3]>>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Plain,
    NonNegative,
    Fraction,
    Share,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Role {
    Average,
    PerRun,
    Quantile { share: f64, values: Option<Box<Sketch>> },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Theory {
    Exact(Real),
    Approximate(Real),
}

#[derive(Serialize, Deserialize)]
struct Sketch {
    /// Each is its first bucket, and the counts from there on.
    negative: (u64, Vec<u64>),
    positive: (u64, Vec<u64>),
    zeros: u64,
    sum_min_max: [Real; 3],
}

impl From<Entry> for Measure {
    fn from(Entry { name, observation, theory, role, by_arrival }: Entry) -> Self {
        let sketch = |values: &Quantiles| {
            let QuantileParts { negative, positive, zeros, sum_min_max } = values.to_parts();
            Box::new(Sketch { negative, positive, zeros, sum_min_max: sum_min_max.map(Real::from) })
        };
        let part =
            |&(time, part): &(f64, Observation)| [time, part.total, part.weight].map(Real::from);
        Self {
            name,
            total: observation.total.into(),
            weight: observation.weight.into(),
            kind: match observation.kind {
                stats::Kind::Plain => Kind::Plain,
                stats::Kind::NonNegative => Kind::NonNegative,
                stats::Kind::Fraction => Kind::Fraction,
                stats::Kind::Share => Kind::Share,
            },
            role: match role {
                stats::Role::Average => Role::Average,
                stats::Role::PerRun => Role::PerRun,
                stats::Role::Quantile(share, values) => {
                    Role::Quantile { share, values: values.as_deref().map(sketch) }
                }
            },
            theory: theory.map(|theory| match theory {
                stats::Theory::Exact(value) => Theory::Exact(value.into()),
                stats::Theory::Approximate(value) => Theory::Approximate(value.into()),
            }),
            by_arrival: by_arrival.map(|parts| parts.iter().map(part).collect()),
        }
    }
}

impl From<Measure> for Entry {
    fn from(Measure { name, total, weight, kind, role, theory, by_arrival }: Measure) -> Self {
        let kind = match kind {
            Kind::Plain => stats::Kind::Plain,
            Kind::NonNegative => stats::Kind::NonNegative,
            Kind::Fraction => stats::Kind::Fraction,
            Kind::Share => stats::Kind::Share,
        };
        let observation = |total: Real, weight: Real| Observation {
            total: total.into(),
            weight: weight.into(),
            kind,
        };
        let quantiles = |sketch: Box<Sketch>| {
            let Sketch { negative, positive, zeros, sum_min_max } = *sketch;
            Quantiles::from_parts(QuantileParts {
                negative,
                positive,
                zeros,
                sum_min_max: sum_min_max.map(f64::from),
            })
            .into()
        };
        let part = |[time, total, weight]: [Real; 3]| (time.into(), observation(total, weight));
        Self {
            name,
            observation: observation(total, weight),
            theory: theory.map(|theory| match theory {
                Theory::Exact(value) => stats::Theory::Exact(value.into()),
                Theory::Approximate(value) => stats::Theory::Approximate(value.into()),
            }),
            role: match role {
                Role::Average => stats::Role::Average,
                Role::PerRun => stats::Role::PerRun,
                Role::Quantile { share, values } => {
                    stats::Role::Quantile(share, values.map(quantiles))
                }
            },
            by_arrival: by_arrival.map(|parts| parts.into_iter().map(part).collect()),
        }
    }
}

pub(super) fn to_line(Piece { numbers, named, measures }: Piece) -> Vec<u8> {
    let reading = |it: Measures| Reading {
        measures: it.entries.into_iter().map(Measure::from).collect(),
        carried_over: it.carried_over,
    };
    let line = Line {
        numbers: numbers.into_iter().map(Real::from).collect(),
        named: named.into_iter().map(|(name, value)| (name, value.into())).collect(),
        readings: measures.into_iter().map(reading).collect(),
    };
    let mut text = serde_json::to_vec(&line).expect("its keys are text");
    text.push(b'\n');
    text
}

pub(super) fn from_line(text: &str) -> serde_json::Result<Piece> {
    let Line { numbers, named, readings } = serde_json::from_str(text)?;
    let measures = |it: Reading| Measures {
        entries: it.measures.into_iter().map(Entry::from).collect(),
        carried_over: it.carried_over,
        ..Measures::new()
    };
    Ok(Piece {
        numbers: numbers.into_iter().map(f64::from).collect(),
        named: named.into_iter().map(|(name, value)| (name, value.into())).collect(),
        measures: readings.into_iter().map(measures).collect(),
    })
}
