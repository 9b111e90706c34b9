//! Totals and other summaries under a table. A row is one only if no row of data comes after it.

use std::io::Read;

use super::columns::Columns;
use super::layout::Layout;
use super::text::{Rows, is_missing, text};
use crate::replay::error::TraceError;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;

const MAX_LINES: u64 = 100;
/// These label a summary wherever they stand.
const SUMS: [&str; 18] = [
    "total",
    "totals",
    "subtotal",
    "sum",
    "mean",
    "average",
    "averages",
    "avg",
    "summary",
    "summe",
    "gesamt",
    "mittelwert",
    "totaal",
    "totale",
    "moyenne",
    "promedio",
    "итого",
    "合計",
];
/// These might be a name too, in a column of words.
const STATISTICS: [&str; 11] = [
    "min", "max", "minimum", "maximum", "median", "count", "sd", "std", "stdev", "variance", "rows",
];

fn has_word(cell: &str, words: &[&str]) -> bool {
    cell.to_lowercase().split(|c: char| !c.is_alphabetic()).any(|word| words.contains(&word))
}

fn is_words(cell: &str) -> bool {
    cell.starts_with(char::is_alphabetic) && !is_missing(cell)
}

/// In a column of words, a label is short, as `Grand total:` is.
fn is_label(cell: &str, is_among_words: bool) -> bool {
    match is_among_words {
        true => {
            let word = cell.trim_end_matches([':', ' ']);
            let is_it = |label: &&str| word.eq_ignore_ascii_case(label);
            SUMS.iter().any(is_it) || is_it(&"grand total")
        }
        false => has_word(cell, &SUMS) || has_word(cell, &STATISTICS),
    }
}

/// Whether a row has a label where the first has none. `first` tells which columns are of words.
fn is_labelled(cells: &[String], first: &[String]) -> bool {
    cells.iter().enumerate().any(|(place, cell)| {
        let above = first.get(place).map_or("", |it| it);
        is_label(cell, is_words(above)) && !is_label(above, false)
    })
}

/// Takes them off the rows by which the columns are judged.
pub(super) fn trim(sample: &mut Vec<Vec<String>>) {
    let is_aside = |row: &[String]| is_labelled(row, &sample[0]) || is_remark(row);
    let count = sample.iter().skip(1).rev().take_while(|row| is_aside(row)).count();
    sample.truncate(sample.len() - count);
}

/// A line of prose, such as `Exported on 4 May`.
fn is_remark(cells: &[String]) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    filled.next().is_some_and(|cell| is_words(cell) && cell.contains(' '))
        && filled.next().is_none()
}

pub(super) struct Totals {
    first: Vec<String>,
    /// Columns before the values, where a label may stand beside sums that look like data.
    watched: Vec<(usize, bool)>,
    /// What is wrong with the first row that is held back, if it should turn out to be data.
    held: Option<TraceError>,
    count: u64,
    are_all_incomplete: bool,
}

impl Totals {
    pub(super) fn new(layout: &Layout, columns: &Columns) -> Self {
        let first = layout.sample.first().cloned().unwrap_or_default();
        let needed: Vec<_> = columns.needed().map(|column| column.place).collect();
        let watch = |place: usize| {
            let mut cells = layout.sample.iter().filter_map(|row| row.get(place));
            let is_of_words = cells.clone().any(|cell| is_words(cell) && !is_label(cell, false));
            // A word that the rows themselves hold is data.
            let is_usual = cells.clone().filter(|it| is_label(it, is_of_words)).count() * 20
                > layout.sample.len().max(20);
            let is_first = cells.next().is_some_and(|it| is_label(it, is_of_words));
            (!needed.contains(&place) && !is_usual && !is_first).then_some((place, is_of_words))
        };
        let watched =
            (0..needed.iter().copied().max().unwrap_or(0)).filter_map(watch).take(2).collect();
        Self { first, watched, held: None, count: 0, are_all_incomplete: true }
    }

    #[inline]
    pub(super) fn has_label<R: Read>(&self, row: &Rows<R>) -> bool {
        self.watched.iter().any(|&(place, is_of_words)| {
            let cell = row.cell(place);
            !cell.first().is_none_or(u8::is_ascii_digit)
                && is_label(&text(cell), is_of_words && self.held.is_none())
        })
    }

    /// Of a row that has no time.
    pub(super) fn sums_up(&self, cells: &[String]) -> bool {
        let is_whole = cells.iter().filter(|cell| !cell.is_empty()).count() > 2;
        is_labelled(cells, &self.first) || is_remark(cells) || (self.held.is_some() && !is_whole)
    }

    pub(super) fn hold(&mut self, error: TraceError, line: u64) -> Result<(), TraceError> {
        self.are_all_incomplete &= error.setting() == Some(Setting::SkipIncomplete);
        self.count += 1;
        let first = self.held.get_or_insert(error.on_line(line));
        if self.count > MAX_LINES { Err(first.clone()) } else { Ok(()) }
    }

    /// Data has come, so those before it were no totals. Says how many are to be skipped.
    #[inline]
    pub(super) fn release(&mut self, skips_incomplete: bool) -> Result<u64, TraceError> {
        match self.held.take() {
            Some(error) if !(skips_incomplete && self.are_all_incomplete) => Err(error),
            _ => Ok(std::mem::take(&mut self.count)),
        }
    }

    pub(super) fn finish(self, recorder: &mut Recorder) {
        if let Some(line) = self.held.and_then(|error| error.line()) {
            recorder.count(
                self.count,
                format_args!("totals or remarks left out under the rows, from line {line}"),
            );
        }
    }
}
