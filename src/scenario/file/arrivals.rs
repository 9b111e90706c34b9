//! How a file's customers, calls or packets come.

use super::document::Place;
use super::reader::{Field, Section};
use super::traces;
use crate::random::{Arrivals, Dist};
use crate::replay::{Amounts, ArrivalTrace, Subject};
use crate::scenario::error::Result;
use crate::scenario::runs::check_gaps;
use crate::scenario::scale::counted;
use crate::scenario::values;

pub(super) const KEYS: [&str; 3] = ["arrival_rate", "arrivals", "times"];

/// Whether a file's sources come to an end.
#[derive(Clone, Debug, Default)]
pub(super) struct Span {
    /// The last arrival and the number of them, over the sources that end.
    pub(super) end: Option<(f64, f64)>,
    pub(super) first_to_end: Option<(String, Place)>,
    pub(super) endless: Option<String>,
}

impl Span {
    pub(super) fn add(&mut self, source: Section<'_>, end: Option<(f64, f64)>) {
        let Some((last, count)) = end else { return self.endless = Some(source.name.to_owned()) };
        self.end = Some(self.end.map_or((last, count), |all| (all.0.max(last), all.1 + count)));
        self.first_to_end.get_or_insert((source.name.to_owned(), source.at));
    }
}

pub(super) fn checked_gaps(field: Field<'_>, gaps: Dist) -> Result<Dist> {
    field.check(check_gaps(&gaps)).map(|()| gaps)
}

pub(super) fn listed_times(field: Field<'_>) -> Result<Vec<f64>> {
    let times = field.items().into_iter().map(Field::time_or_zero).collect::<Result<Vec<_>>>()?;
    match !times.is_empty() && times.is_sorted() {
        true => Ok(times),
        false => {
            Err(field.error("list at least one time of arrival, from the earliest to the latest"))
        }
    }
}

/// Those of a source of customers, with a few words on them.
pub(super) fn read(section: Section<'_>, span: &mut Span) -> Result<(Arrivals, String)> {
    let missing =
        || section.error("it needs arrivals: give arrival_rate, arrivals, times or trace");
    let (key, field) =
        section.one_of(&[KEYS[0], KEYS[1], KEYS[2], "trace"])?.ok_or_else(missing)?;
    section.only_with(key == "trace", "trace", &traces::keys(Subject::Customers))?;
    let recorded = |times: Vec<f64>| {
        let end = (times.last().copied().unwrap_or(0.0), times.len() as f64);
        (Arrivals::recorded(times), Some(end), counted(end.1, "arrival"))
    };
    let (arrivals, end, words) = match key {
        "arrival_rate" => {
            (Arrivals::poisson(field.rate()?), None, format!("rate {}", field.text()?))
        }
        "arrivals" => (
            Arrivals::renewal(checked_gaps(field, field.times()?)?),
            None,
            format!("gaps {}", field.text()?),
        ),
        "times" => recorded(listed_times(field)?),
        _ => recorded(
            ArrivalTrace(traces::read(section, field, Subject::Customers, Amounts::Ignored)?)
                .times()
                .collect(),
        ),
    };
    span.add(section, end);
    let arrivals = field.check(arrivals)?;
    match section.get("batch", values::batch)? {
        Some(size) => {
            Ok((field.check(arrivals.in_batches(size.value))?, format!("{words}, in batches")))
        }
        None => Ok((arrivals, words)),
    }
}
