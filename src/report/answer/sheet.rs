//! An answer's table, in the units of its question.

use std::fmt;

use crate::experiment::Estimate;
use crate::scenario::{Answer, Answers, Dimension, Rank, Row, Subject, Unit, counted, short};
use crate::stats::rounded;

/// A table with its headings first, and the lines under it.
pub(super) struct Sheet {
    pub(super) rows: Vec<Vec<String>>,
    pub(super) notes: Vec<String>,
}

/// A measure that has a column in a sweep's table, with the one unit of all its values.
pub(super) struct Column<'a> {
    pub(super) name: &'a str,
    pub(super) dimension: Dimension,
    pub(super) unit: Unit,
}

impl<'a> Column<'a> {
    /// The unit suits the middle value.
    fn new(
        sweep: &Answers,
        name: &'a str,
        dimension: Dimension,
        figures: impl Iterator<Item = f64>,
    ) -> Self {
        let mut figures: Vec<_> = figures.filter(|&figure| figure > 0.0).collect();
        figures.sort_by(f64::total_cmp);
        let middle = figures.get(figures.len() / 2).copied().unwrap_or(0.0);
        Self { name, dimension, unit: sweep.points[0].1.scale.unit(dimension, middle) }
    }

    pub(super) fn of_size(sweep: &'a Answers) -> Option<Self> {
        let sizes = sweep.points.iter().filter_map(|(_, answer)| answer.sized.as_ref());
        let first = sizes.clone().next()?;
        // One byte less would not do, so none may be rounded away.
        let is_exact = first.dimension == Dimension::Bytes;
        Some(Self::new(
            sweep,
            &first.name,
            first.dimension,
            sizes.filter(|_| !is_exact).map(|it| it.value),
        ))
    }

    pub(super) fn headlines(sweep: &'a Answers) -> Vec<Self> {
        let rows = || sweep.points.iter().flat_map(|(_, answer)| &answer.rows);
        let mut columns: Vec<Self> = Vec::new();
        for row in rows().filter(|row| row.rank == Rank::Headline) {
            if !columns.iter().any(|column| column.name == row.name) {
                let figures = rows().filter(|it| it.name == row.name).filter_map(Row::figure);
                columns.push(Self::new(sweep, &row.name, row.dimension, figures));
            }
        }
        columns
    }

    fn heading(&self) -> String {
        if self.unit.symbol.is_empty() {
            self.name.to_owned()
        } else {
            format!("{} ({})", self.name, self.unit.symbol)
        }
    }
}

pub(super) fn estimate_in(row: &Row, unit: &Unit) -> Option<Estimate> {
    Some(row.estimate.as_ref()?.scaled(unit.size.recip()))
}

/// The estimate, its interval and the theory, as bare numbers in `unit`.
fn cells(row: &Row, unit: &Unit) -> [String; 3] {
    let theory =
        row.theory.map(|theory| theory.scaled(unit.size.recip()).to_string()).unwrap_or_default();
    match estimate_in(row, unit) {
        Some(it) if it.interval().is_none() && it.value().abs() > 0.0 => {
            [short(it.value()), String::new(), theory]
        }
        Some(estimate) => [estimate.value_text(), estimate.interval_text(), theory],
        None => [String::new(), String::new(), theory],
    }
}

impl Sheet {
    /// Columns that have only their heading are left out.
    pub(super) fn new(rows: &[Vec<String>], notes: Vec<String>) -> Self {
        let is_used = |&column: &usize| rows[1..].iter().any(|row| !row[column].is_empty());
        let columns: Vec<_> = (0..rows[0].len()).filter(is_used).collect();
        let row = |row: &Vec<String>| columns.iter().map(|&column| row[column].clone()).collect();
        Self { rows: rows.iter().map(row).collect(), notes }
    }

    pub(super) fn of(answer: &Answer) -> Self {
        match &answer.subject {
            Subject::Plan(plan) => super::plan::sheet(answer, plan),
            Subject::Fit(fitted) => super::fits::sheet(answer, fitted),
            _ => Self::of_measures(answer),
        }
    }

    fn of_measures(answer: &Answer) -> Self {
        let Answer { rows, results, scale, scenario, .. } = answer;
        let seed = scenario.inputs.seed();
        // A length that pilots chose has two digits in seconds, and needs no more in hours.
        let time = |time: f64| match (scenario.inputs.until, scale.unit(Dimension::Time, time)) {
            (None, unit) => unit.after(&rounded(time / unit.size, 3)),
            _ => scale.show(Dimension::Time, time),
        };
        let is_replay =
            results.as_ref().is_some_and(|it| it.runs().len() == 1 && it.duration().is_infinite());
        let heading = if is_replay { "value" } else { "estimate" };
        let mut lines =
            vec![["measure", heading, "95% interval", "theory"].map(String::from).to_vec()];
        for row in rows.iter().filter(|row| row.rank > Rank::Trivial) {
            let unit = scale.unit(row.dimension, row.figure().unwrap_or(0.0));
            let cells = cells(row, &unit).map(|cell| unit.after(&cell));
            if results.is_some() || row.theory.is_some() {
                lines.push([row.name.clone()].into_iter().chain(cells).collect());
            }
        }
        let runs = results.as_ref().map(|results| {
            match (results.runs().len() as f64, results.duration()) {
                (count, f64::INFINITY) if scenario.file_name().is_some() => {
                    format!("{} to the last departure, seed {seed}.", counted(count, "run"))
                }
                _ if is_replay => {
                    "One replay of the whole trace; quantiles are within 0.4%.".to_owned()
                }
                (count, f64::INFINITY) => {
                    format!("{count} replays of the whole trace, seed {seed}.")
                }
                (count, duration) => {
                    let (runs, duration, warm_up) =
                        (counted(count, "run"), time(duration), time(results.warm_up()));
                    format!("{runs} of {duration} after a warm-up of {warm_up}, seed {seed}.")
                }
            }
        });
        Self::new(&lines, runs.into_iter().chain(answer.notes.iter().cloned()).collect())
    }

    pub(super) fn of_sweep(sweep: &Answers) -> Self {
        let (columns, size) = (Column::headlines(sweep), Column::of_size(sweep));
        let is_simulated = sweep.points.iter().any(|(_, answer)| answer.results.is_some());
        let headings = columns.iter().flat_map(|column| {
            [column.heading(), if is_simulated { "theory".to_owned() } else { column.heading() }]
        });
        let first = [sweep.name.clone(), size.as_ref().map(Column::heading).unwrap_or_default()];
        let mut lines = vec![first.into_iter().chain(headings).collect::<Vec<_>>()];
        for (value, answer) in &sweep.points {
            let pair = |column: &Column<'_>| {
                let Some(row) = answer.row(column.name) else { return Default::default() };
                let [value, interval, theory] = cells(row, &column.unit);
                match estimate_in(row, &column.unit) {
                    Some(estimate) if estimate.interval().is_some() => {
                        [estimate.to_string(), theory]
                    }
                    _ => [if interval.is_empty() { value } else { interval }, theory],
                }
            };
            let label =
                format!("{value}{}", if answer.warnings().is_empty() { "" } else { " (!)" });
            let found = size
                .as_ref()
                .zip(answer.size())
                .map(|(column, size)| short(size / column.unit.size));
            lines.push(
                [label, found.unwrap_or_default()]
                    .into_iter()
                    .chain(columns.iter().flat_map(pair))
                    .collect(),
            );
        }
        let has_intervals = lines.iter().flatten().any(|cell| cell.contains('±'));
        let key = has_intervals
            .then(|| format!("Seed {}; ± is the 95% interval. ", sweep.scenario.inputs.seed()));
        let mut notes = vec![key.unwrap_or_default() + "--csv and --json give every measure."];
        let mut shared =
            sweep.points.iter().flat_map(|(_, answer)| &answer.notes).collect::<Vec<_>>();
        while let Some(&note) = shared.first() {
            let holds = sweep.points.iter().filter(|(_, answer)| answer.notes.contains(note));
            let values: Vec<_> = holds.map(|(value, _)| value.as_str()).collect();
            notes.push(match values.len() == sweep.points.len() {
                true => note.clone(),
                false => format!("At {}={}: {note}", sweep.name, values.join(", ")),
            });
            shared.retain(|other| *other != note);
        }
        Self::new(&lines, notes)
    }
}

impl fmt::Display for Sheet {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let width = |column: usize| self.rows.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<_> = (0..self.rows[0].len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}  "));
            format!("{}\n", cells.collect::<String>().trim_end())
        };
        f.write_str(
            format!(
                "{}\n{}",
                self.rows.iter().map(line).collect::<String>(),
                self.notes.join("\n")
            )
            .trim_end(),
        )
    }
}
