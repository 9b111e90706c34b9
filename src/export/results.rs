//! Each kind of results, laid out as rows.

use std::fmt::Debug;
use std::io::{self, Write};

use serde::Serialize;

use super::rows::RowWriter;
use super::tidy::{Cell, Tidy};
use crate::experiment::{Comparison, Estimate, Results, Scenarios, Sweep, Warning};
use crate::stats::Theory;

const SUMMARY: [&str; 9] = [
    "measure",
    "estimate",
    "low",
    "high",
    "confidence",
    "standard_error",
    "replications",
    "theory",
    "approximation",
];
const DIFFERENCE: [&str; 4] =
    ["difference", "difference_low", "difference_high", "difference_confidence"];
const BY_RUN: [&str; 4] = ["replication", "measure", "value", "weight"];

/// Some results, and the column that tells them apart if there are several.
struct Groups<'a> {
    column: Option<&'a str>,
    groups: Vec<(Option<Cell>, &'a Results)>,
}

/// A measure's difference from the base, in the results at some place after it.
type Difference<'a> = &'a dyn Fn(&Results, &str) -> Option<Estimate>;

impl<'a> Groups<'a> {
    fn one(results: &'a Results) -> Self {
        Self { column: None, groups: vec![(None, results)] }
    }

    fn named(scenarios: impl IntoIterator<Item = (&'a str, &'a Results)>) -> Self {
        let group = |(name, results): (&str, _)| (Some(Cell::Text(name.to_owned())), results);
        Self { column: Some("scenario"), groups: scenarios.into_iter().map(group).collect() }
    }

    fn swept(parameter: &'a str, sweep: &'a Sweep<impl Debug>) -> Self {
        let group = |(label, results): (String, _)| {
            let number = label.parse().ok().filter(|number: &f64| number.is_finite());
            let number = label.parse().ok().map(Cell::Whole).or(number.map(Cell::Number));
            (Some(number.unwrap_or(Cell::Text(label))), results)
        };
        Self { column: Some(parameter), groups: sweep.labelled().map(group).collect() }
    }

    /// `of_differences` are warnings that only the differences have.
    fn summary(&self, difference: Option<Difference<'_>>, of_differences: &[&Warning]) -> Tidy {
        let mut rows = Vec::new();
        for (index, (label, results)) in self.groups.iter().enumerate() {
            let warnings = results
                .warnings()
                .iter()
                .chain(of_differences.iter().copied().filter(|_| index > 0));
            let warnings = warnings.map(Warning::to_string).collect::<Vec<_>>().join(" ");
            for (name, estimate) in results.iter() {
                let (theory, exact) = (estimate.theory().map(Theory::value), estimate.exact());
                let mut row: Vec<_> =
                    label.iter().cloned().chain([Cell::Text(name.to_owned())]).collect();
                row.extend(with_interval(Some(estimate)));
                row.extend([
                    estimate.standard_error().into(),
                    Cell::Whole(results.runs().len() as i64),
                ]);
                row.extend([exact.into(), theory.filter(|_| exact.is_none()).into()]);
                if let Some(difference) = difference {
                    row.extend(with_interval(
                        difference(results, name).filter(|_| index > 0).as_ref(),
                    ));
                }
                row.push(Cell::Text(warnings.clone()));
                rows.push(row);
            }
        }
        let differences = DIFFERENCE.into_iter().filter(|_| difference.is_some());
        Tidy::new(
            self.column.into_iter().chain(SUMMARY).chain(differences).chain(["warnings"]),
            rows,
        )
    }

    fn by_run(&self) -> Tidy {
        let mut rows = Vec::new();
        for (label, results) in &self.groups {
            for (number, run) in results.numbered_runs() {
                rows.extend(run.entries.iter().map(|entry| {
                    let (value, weight) = (entry.observation.value(), entry.observation.weight);
                    let name = Cell::Text(entry.name.clone());
                    let cells =
                        [Cell::Whole(number as i64), name, value.into(), Cell::Number(weight)];
                    label.iter().cloned().chain(cells).collect()
                }));
            }
        }
        Tidy::new(self.column.into_iter().chain(BY_RUN), rows)
    }

    fn write_rows<R: Serialize + 'static>(&self, out: impl Write) -> io::Result<()> {
        let mut writer = RowWriter::new(out, self.column.into_iter().chain(["replication"]));
        for (label, results) in &self.groups {
            for (number, table) in results.tables::<R>().map_err(io::Error::other)? {
                let labels = label.iter().map(Cell::to_string).chain([number.to_string()]);
                writer.write(&labels.collect::<Vec<_>>(), table)?;
            }
        }
        writer.finish()
    }
}

/// The value, the ends of its interval, and their level.
fn with_interval(estimate: Option<&Estimate>) -> [Cell; 4] {
    let interval =
        estimate.and_then(|it| it.interval().or(it.upper_bound().map(|bound| (0.0, bound))));
    let (low, high) = interval.unzip();
    [estimate.map(Estimate::value), low, high, interval.and(estimate).map(Estimate::confidence)]
        .map(Cell::from)
}

impl Results {
    /// A row for each measure, with its estimate and interval. See [`export`](crate::export).
    pub fn summary(&self) -> Tidy {
        Groups::one(self).summary(None, &[])
    }

    /// A row for each measure in each run.
    pub fn by_run(&self) -> Tidy {
        Groups::one(self).by_run()
    }

    /// Writes the rows of every run's [table](crate::Table) of `R` as CSV, each after its
    /// `replication`. `R` is a struct of plain fields that derives `serde::Serialize`.
    ///
    /// # Errors
    ///
    /// If the model gave no such table to [`with_rows`](crate::stats::Measures::with_rows), a row is not
    /// flat, or `out` fails.
    pub fn write_rows<R: Serialize + 'static>(&self, out: impl Write) -> io::Result<()> {
        Groups::one(self).write_rows::<R>(out)
    }
}

impl<P: Debug> Sweep<P> {
    /// As [`Results::summary`], with a first column for the parameter.
    pub fn summary(&self, parameter: &str) -> Tidy {
        Groups::swept(parameter, self).summary(None, &[])
    }

    /// As [`Results::by_run`], with a first column for the parameter.
    pub fn by_run(&self, parameter: &str) -> Tidy {
        Groups::swept(parameter, self).by_run()
    }

    /// As [`Results::write_rows`], with a first column for the parameter.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn write_rows<R: Serialize + 'static>(
        &self,
        parameter: &str,
        out: impl Write,
    ) -> io::Result<()> {
        Groups::swept(parameter, self).write_rows::<R>(out)
    }
}

impl Comparison {
    fn groups(&self) -> Groups<'_> {
        Groups::named([("first", self.first()), ("second", self.second())])
    }

    /// As [`Results::summary`] for both designs. The second's rows have the differences.
    pub fn summary(&self) -> Tidy {
        let is_of_precision =
            |it: &&Warning| it.kind() == crate::experiment::WarningKind::PrecisionNotReached;
        let warnings: Vec<_> = self.warnings().iter().filter(is_of_precision).collect();
        self.groups().summary(Some(&|_, measure| self.get(measure).cloned()), &warnings)
    }

    /// As [`Results::by_run`] for both designs.
    pub fn by_run(&self) -> Tidy {
        self.groups().by_run()
    }

    /// As [`Results::write_rows`] for both designs.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn write_rows<R: Serialize + 'static>(&self, out: impl Write) -> io::Result<()> {
        self.groups().write_rows::<R>(out)
    }
}

impl Scenarios {
    /// As [`Results::summary`] for every scenario, with each [difference](Self::difference) from the base.
    pub fn summary(&self) -> Tidy {
        Groups::named(self.iter())
            .summary(Some(&|results, measure| self.difference_of(results, measure)), &[])
    }

    /// As [`Results::by_run`] for every scenario.
    pub fn by_run(&self) -> Tidy {
        Groups::named(self.iter()).by_run()
    }

    /// As [`Results::write_rows`] for every scenario.
    ///
    /// # Errors
    ///
    /// The same.
    pub fn write_rows<R: Serialize + 'static>(&self, out: impl Write) -> io::Result<()> {
        Groups::named(self.iter()).write_rows::<R>(out)
    }
}
