//! One column, and what its first rows show.

use std::fmt;

use super::clock::is_date;
use super::heading::Heading;
use super::layout::Layout;
use super::number::roughly;
use super::pattern::compact_date;
use super::text::is_missing;
use crate::replay::error::quoted;
use crate::replay::sense::median;

#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) place: usize,
    pub(super) heading: Heading,
}

impl Column {
    /// Those of the table's first rows that have a value.
    pub(super) fn cells<'a>(&self, layout: &'a Layout) -> impl Iterator<Item = &'a str> + use<'a> {
        let place = self.place;
        let cells = layout.sample.iter().filter_map(move |row| row.get(place));
        cells.map(String::as_str).filter(|cell| !is_missing(cell))
    }

    /// Good enough to judge the column by.
    pub(super) fn numbers<'a>(&self, layout: &'a Layout) -> impl Iterator<Item = f64> + use<'a> {
        self.cells(layout).filter_map(roughly)
    }

    /// Of its numbers above zero.
    pub(super) fn median(&self, layout: &Layout) -> Option<f64> {
        median(self.numbers(layout))
    }

    pub(super) fn always(&self, layout: &Layout, test: impl Fn(&str) -> bool) -> bool {
        self.cells(layout).next().is_some() && self.cells(layout).all(test)
    }

    pub(super) fn mostly(&self, layout: &Layout, test: impl Fn(&str) -> bool) -> bool {
        let passed = self.cells(layout).filter(|cell| test(cell)).count();
        passed > 0 && 2 * passed >= self.cells(layout).count()
    }

    /// Whether it goes 1, 2, 3 and so on, from any number.
    pub(super) fn numbers_the_rows(&self, layout: &Layout) -> bool {
        let numbers: Vec<_> = self.numbers(layout).collect();
        numbers.len() > 1 && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    }

    /// As a setting would name it.
    pub(super) fn name(&self) -> String {
        match self.heading.text.as_str() {
            text if text.is_empty() || text.len() > 40 || text.contains(char::is_control) => {
                (self.place + 1).to_string()
            }
            text => text.to_owned(),
        }
    }

    /// Whether it has dates with no time of day. Digits alone are dates if its name says so, or if
    /// they stay the same from row to row as no other numbers would.
    pub(super) fn has_days(&self, layout: &Layout) -> bool {
        let cells: Vec<_> = self.cells(layout).collect();
        let changes = cells.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let is_likely = |pattern: String| {
            let is_steady = changes > 0 && 2 * changes < cells.len();
            !pattern.contains("%H") && (self.heading.is_date() || pattern == "%Y%m%d" || is_steady)
        };
        self.always(layout, is_date) || compact_date(&cells).is_some_and(is_likely)
    }
}

impl fmt::Display for Column {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "column {}", self.place + 1)?;
        match self.heading.text.as_str() {
            "" => Ok(()),
            text => write!(f, " {}", quoted(text)),
        }
    }
}
