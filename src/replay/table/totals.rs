//! Totals and other summaries under a table. A row is one only if no row of data comes after it.

use std::io::Read;

use super::clock::is_date;
use super::columns::Columns;
use super::layout::Layout;
use super::text::{Rows, is_missing, text};
use crate::replay::error::TraceError;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;
use crate::replay::spool::Attoseconds;

const MAX_LINES: u64 = 100;
const MAX_SUMS: usize = 5;
/// These label a summary wherever they stand.
#[rustfmt::skip]
const SUMS: [&str; 20] = [
    "total", "totals", "subtotal", "sum", "mean", "average", "averages", "avg", "summary", "summe",
    "gesamt", "mittelwert", "totaal", "totale", "moyenne", "promedio", "итого", "合計", "合计", "σ",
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

#[cfg(feature = "scenario")]
pub(super) fn names_a_sum(cell: &str) -> bool {
    has_word(cell, &SUMS)
}

/// Whether it is a total or a remark, wherever it stands.
#[cfg(feature = "scenario")]
pub(super) fn is_summary(cells: &[String], first: &[String]) -> bool {
    is_labelled(cells, first) || is_remark(cells)
}

/// Takes them off the rows by which the columns are judged.
pub(super) fn trim(sample: &mut Vec<Vec<String>>) {
    let may_be =
        |row: &&Vec<String>| is_remark(row) || row.iter().any(|cell| is_label(cell, false));
    let tail = sample.len() - sample.iter().skip(1).rev().take_while(may_be).count();
    let is_one = |&at: &usize| is_labelled(&sample[at], &sample[0]) || is_remark(&sample[at]);
    sample.truncate((tail..sample.len()).find(is_one).unwrap_or(sample.len()));
}

/// A line of prose, such as `Exported on 4 May`, or a rule.
fn is_remark(cells: &[String]) -> bool {
    let mut filled = cells.iter().filter(|cell| !cell.is_empty());
    let is_prose = |cell: &String| {
        (is_words(cell) && cell.contains(' '))
            || (cell.len() > 2 && !cell.contains(char::is_alphanumeric))
    };
    filled.next().is_some_and(is_prose) && filled.next().is_none()
}

pub(super) struct Totals {
    first: Vec<String>,
    /// Columns before the values, where a label may stand beside sums that look like data.
    watched: Vec<(usize, bool)>,
    /// What is wrong with the first row that is held back, if it should turn out to be data.
    held: Option<TraceError>,
    count: u64,
    are_all_incomplete: bool,
    /// A column that numbers the rows, and so is empty or has a word beside their sums.
    numbering: Option<usize>,
    has_flows: bool,
    /// The last row's amount.
    last: f64,
    /// Rows that are the sum or the mean of those above, by their lines. They may be so by chance.
    sums: Vec<(u64, Attoseconds, f64)>,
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
        let has_number = |row: &Vec<String>| {
            row.first().is_some_and(|it| it.ends_with(|c: char| c.is_ascii_digit()) && !is_date(it))
        };
        let body = &layout.sample
            [..layout.sample.len().saturating_sub(MAX_SUMS).max(1).min(layout.sample.len())];
        let numbering = (!needed.contains(&0) && body.iter().all(has_number)).then_some(0);
        Self {
            first,
            watched,
            held: None,
            count: 0,
            are_all_incomplete: true,
            numbering,
            last: 0.0,
            has_flows: !columns.flow.is_empty(),
            sums: Vec::new(),
        }
    }

    /// Holds back a row that reads as data, if it has no number of its own and sums up the rest.
    #[inline]
    pub(super) fn holds_sum<R: Read>(
        &mut self,
        (row, line): (&Rows<R>, u64),
        (time, amount): (Attoseconds, f64),
        are_gaps: bool,
        recorder: &Recorder,
    ) -> bool {
        let is_unnumbered =
            self.numbering.is_some_and(|at| !row.cell(at).last().is_some_and(u8::is_ascii_digit));
        let last = std::mem::replace(&mut self.last, amount);
        if !(is_unnumbered || are_gaps) || recorder.len() < 2 {
            return false;
        }
        let is_near =
            |figure: f64, share: f64| amount > 0.0 && (amount - figure).abs() <= share * figure;
        let (is_sum, is_mean) = (
            is_near(recorder.total(), 1e-9),
            is_near(recorder.total() / recorder.len() as f64, 0.02),
        );
        // Where all amounts are alike, any row has their mean. A mean of times goes back, though.
        let is_as_means_are = !self.sums.is_empty()
            || time < recorder.previous()
            || (are_gaps && !is_near(last, 0.02));
        // A sum of gaps doubles the time so far.
        let holds = if is_unnumbered {
            is_sum || (is_mean && is_as_means_are)
        } else {
            is_sum && time == 2 * recorder.previous() && recorder.len() > 3
        };
        self.sums.extend((holds && self.sums.len() < MAX_SUMS).then_some((line, time, amount)));
        self.sums.last().is_some_and(|&(last, ..)| last == line)
    }

    /// Data has come, so they were data too.
    #[inline]
    pub(super) fn release_sums(&mut self, recorder: &mut Recorder) -> Result<(), TraceError> {
        if self.sums.is_empty() {
            return Ok(());
        }
        self.sums.drain(..).try_for_each(|(_, time, amount)| {
            let flow = if self.has_flows { recorder.flow(b"", String::new) } else { 0 };
            recorder.push(time, amount, flow)
        })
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
        let is_beside = |(place, cell): (usize, &String)| {
            is_words(cell) && self.first.get(place).is_none_or(String::is_empty)
        };
        // Words where the rows have nothing, and nothing before them.
        let is_note =
            cells.iter().enumerate().find(|(_, cell)| !cell.is_empty()).is_some_and(is_beside);
        is_note
            || is_labelled(cells, &self.first)
            || is_remark(cells)
            || (self.held.is_some() && !is_whole)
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
        let lines =
            self.sums.iter().map(|&(line, ..)| line).chain(self.held.and_then(|it| it.line()));
        if let Some(line) = lines.min() {
            recorder.count(
                self.count + self.sums.len() as u64,
                format_args!("totals or remarks left out under the rows, from line {line}"),
            );
        }
    }
}
