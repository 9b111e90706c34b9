//! A column of dates beside a column of times.

use std::borrow::Cow;
use std::io::Read;

use super::clock::{Reading, is_date, weekday};
use super::column::Column;
use super::columns::Columns;
use super::finder::{Finder, list};
use super::layout::Layout;
use super::pattern::{Patterns, compact_date};
use super::text::{Rows, text};
use crate::replay::error::TraceError;
use crate::replay::settings::Setting;

#[derive(Clone)]
pub(super) struct Dates {
    pub(super) column: Column,
    /// Where the column has only the day of the month: the month's, and perhaps the year's.
    month: Option<(Column, Option<Column>)>,
    /// The last date, where it is written only when it changes, as merged cells leave it.
    carried: Option<String>,
    /// The pattern that its cells seem to have, if they need one.
    guess: Option<String>,
}

impl Dates {
    pub(super) fn new(finder: &Finder, layout: &Layout, column: Column) -> Self {
        let cells: Vec<_> = column.cells(layout).collect();
        let part = |names| finder.called(names).into_iter().next();
        let month =
            part(&["month", "mon"]).filter(|_| column.always(layout, |cell| cell.len() <= 2));
        let is_sparse =
            2 * cells.len() <= layout.sample.len() && cells.windows(2).all(|it| it[0] != it[1]);
        let begins_with_one = layout
            .sample
            .first()
            .and_then(|row| row.get(column.place))
            .is_some_and(|it| !it.is_empty());
        Self {
            month: month.map(|month| (month, part(&["year", "yr"]))),
            carried: (is_sparse && begins_with_one && layout.sample.len() > 2).then(String::new),
            guess: compact_date(&cells),
            column,
        }
    }

    /// The column that goes by its name with this one, as `End Date` does with `End Time`.
    pub(super) fn paired_with(finder: &Finder, layout: &Layout, times: &Column) -> Option<Self> {
        let stem = times.heading.name.replace("time", "");
        let is_its = |it: &&Column| {
            it.heading.name.contains("date") && it.heading.name.replace("date", "") == stem
        };
        let found =
            finder.all.iter().filter(|it| it.place != times.place && !stem.is_empty()).find(is_its);
        found.map(|column| Self::new(finder, layout, column.clone()))
    }

    /// By its name or its cells. It matters only beside times that have no date of their own.
    pub(super) fn of_arrivals(
        finder: &Finder,
        layout: &Layout,
        patterns: &Patterns,
        columns: &Columns,
    ) -> Result<Option<Self>, TraceError> {
        if let Some(dates) = Self::paired_with(finder, layout, &columns.time) {
            return Ok(Some(dates));
        }
        let is_of_day = |cell: &str| {
            let usual =
                patterns.time.as_ref().map_or(Some(cell.to_owned()), |it| it.rewritten(cell));
            usual.is_some_and(|it| Reading::of(&it).is_some_and(|reading| reading.date.is_empty()))
        };
        let matters = columns.time.mostly(layout, is_of_day);
        let has_dates = |column: &Column| match &patterns.date {
            Some(pattern) => column.mostly(layout, |cell| cell.len() >= 5 && pattern.fits(cell)),
            None if matters => column.has_days(layout),
            None => column.always(layout, is_date),
        };
        let others = || {
            finder.all.iter().filter(|it| columns.needed().all(|needed| needed.place != it.place))
        };
        let tests: [&dyn Fn(&Column) -> bool; 5] = [
            &|it| it.always(layout, is_date) && has_dates(it),
            &|it| it.heading.is_date() && has_dates(it),
            &|it| it.heading.is_date(),
            &has_dates,
            &|it| matters && it.always(layout, |cell| weekday(cell).is_some()),
        ];
        let mut found = tests.iter().map(|test| others().filter(|it| test(it)).collect::<Vec<_>>());
        let found = found.find(|found| !found.is_empty()).unwrap_or_default();
        if matters && found.iter().any(|column| column.cells(layout).ne(found[0].cells(layout))) {
            let problem = format_args!("the date may be any of {}", list(found));
            return Err(TraceError::new(problem).settled_by(Setting::DateColumn));
        }
        Ok(found.first().map(|&column| Self::new(finder, layout, column.clone())))
    }

    pub(super) fn lacks_year(&self) -> bool {
        matches!(self.month, Some((_, None)))
    }

    /// Every row must pass here, even one that is left out.
    #[inline]
    pub(super) fn advance<R: Read>(&mut self, row: &Rows<R>) {
        if let Some(date) =
            self.carried.as_mut().filter(|_| !row.cell(self.column.place).is_empty())
        {
            *date = text(row.cell(self.column.place)).into();
        }
    }

    pub(super) fn date<'a, R: Read>(&self, row: &'a Rows<R>) -> Cow<'a, str> {
        let cell = |column: &Column| text(row.cell(column.place));
        let day = self.carried.clone().map_or_else(|| cell(&self.column), Cow::from);
        match &self.month {
            Some((month, year)) if !day.is_empty() => {
                format!("{} {} {day}", year.as_ref().map_or("2000".into(), cell), cell(month))
                    .into()
            }
            _ => day,
        }
    }

    /// For a date that cannot be read.
    pub(super) fn blame(&self, error: TraceError) -> TraceError {
        let error = error.in_column(&self.column);
        match error.setting() {
            Some(_) => error,
            None => error.settled_by(Setting::DateFormat.perhaps_to(self.guess.as_deref())),
        }
    }

    pub(super) fn note(&self) -> String {
        let parts =
            self.month.iter().flat_map(|(month, year)| [Some(month), year.as_ref()]).flatten();
        let parts: String = parts.map(|column| format!(" and {column}")).collect();
        let carried = if self.carried.is_some() { ", carried down over empty cells" } else { "" };
        format!("dates from {}{parts}{carried}", self.column)
    }
}
