//! From a row to its time, and its size or service time.

use std::io::Read;

use super::column::Column;
use super::columns::{AmountColumns, Columns};
use super::disguises;
use super::finder::Finder;
use super::layout::Layout;
use super::number::{Numbers, evidence, split_unit};
use super::pattern::Patterns;
use super::services::Lengths;
use super::sizes::Sizes;
use super::spans::Spans;
use super::stamps::Form;
use super::text::{Rows, text};
use super::times::Times;
use crate::replay::error::TraceError;
use crate::replay::reader::{Subject, TraceReader};
use crate::replay::recorder::Recorder;
use crate::replay::sense::{AmountBasis, Basis, TimeBasis};
use crate::replay::settings::{DecimalMark, Separator};
use crate::replay::spool::{Attoseconds, seconds};

enum Amount {
    None,
    Size(Sizes),
    Length(Lengths),
    Span(Box<Spans>),
}

pub(super) struct Values {
    times: Times,
    amount: Amount,
    numbers: Numbers,
    pub(super) flow: Vec<Column>,
}

impl Values {
    pub(super) fn new(
        finder: &Finder,
        layout: &Layout,
        columns: Columns,
        settings: &TraceReader,
        patterns: Patterns,
        subject: Subject,
        recorder: &mut Recorder,
    ) -> Result<Self, TraceError> {
        let mut times =
            Times::new(layout, columns.time.clone(), columns.date.clone(), settings, &patterns)?;
        let is_bare = matches!(times.stamps.form, Form::Numbers) && times.stamps.unit.is_none();
        if is_bare && !times.are_gaps() {
            recorder.warn_of(disguises::check(layout, &columns, subject)?);
        }
        let numbers =
            Numbers { mark: settings.decimal.or_else(|| decimal_mark(layout, &columns, &times)) };
        let amount = match (columns.amount, subject) {
            (AmountColumns::None, _) => Amount::None,
            (AmountColumns::One(column), Subject::Packets) => {
                Amount::Size(Sizes::new(layout, column, settings)?)
            }
            (AmountColumns::One(column), Subject::Customers) => {
                Amount::Length(Lengths::new(layout, column, &times, settings)?)
            }
            (AmountColumns::Span { start, end }, _) => {
                Amount::Span(Spans::new(finder, layout, (start, end), &mut times, settings)?.into())
            }
        };
        recorder.basis = Basis {
            times: if times.are_by_the_clock() { TimeBasis::Clock } else { TimeBasis::Numbers },
            amounts: match &amount {
                Amount::None => AmountBasis::None,
                Amount::Size(_) => AmountBasis::Sizes,
                Amount::Length(lengths) => lengths.basis,
                Amount::Span(_) => AmountBasis::Services,
            },
        };
        Ok(Self { times, amount, numbers, flow: columns.flow })
    }

    #[inline]
    pub(super) fn read<R: Read>(
        &mut self,
        row: &Rows<R>,
    ) -> Result<(Attoseconds, f64), TraceError> {
        Ok((self.times.read(row, &mut self.numbers)?, self.amount(row)?))
    }

    /// Every row must pass here, before it is read or left out.
    #[inline]
    pub(super) fn advance<R: Read>(&mut self, row: &Rows<R>) {
        self.times.advance(row);
        if let Amount::Span(spans) = &mut self.amount {
            spans.advance(row);
        }
    }

    pub(super) fn are_gaps(&self) -> bool {
        self.times.are_gaps()
    }

    /// Of a row that is left out.
    pub(super) fn pass<R: Read>(&mut self, row: &Rows<R>) -> Result<(), TraceError> {
        self.times.pass(row, &mut self.numbers)
    }

    /// In bytes or seconds.
    #[inline]
    pub(super) fn amount<R: Read>(&mut self, row: &Rows<R>) -> Result<f64, TraceError> {
        let numbers = &mut self.numbers;
        match &mut self.amount {
            Amount::None => Ok(0.0),
            Amount::Size(sizes) => sizes
                .read(row.cell(sizes.column.place), numbers)
                .map_err(|it| it.in_column(&sizes.column)),
            Amount::Length(lengths) => lengths
                .read(&text(row.cell(lengths.column.place)), numbers)
                .map(seconds)
                .map_err(|error| error.in_column(&lengths.column)),
            Amount::Span(spans) => spans.read(row, &mut self.times, numbers).map(seconds),
        }
    }

    pub(super) fn has_time<R: Read>(&self, row: &Rows<R>) -> bool {
        self.times.stamps.reads(&text(row.cell(self.times.stamps.column.place)))
    }

    pub(super) fn has_amount<R: Read>(&mut self, row: &Rows<R>) -> bool {
        !matches!(self.amount, Amount::None) && self.amount(row).is_ok()
    }

    /// Says which columns and units were used.
    pub(super) fn finish(self, recorder: &mut Recorder) {
        #[cfg(feature = "scenario")]
        {
            recorder.dating = self.times.dating();
        }
        let (times, dates) = self.times.notes();
        let amount = match &self.amount {
            Amount::None => None,
            Amount::Size(sizes) => Some(sizes.note()),
            Amount::Length(lengths) => Some(lengths.note()),
            Amount::Span(spans) => Some(spans.note()),
        };
        let flows: Vec<_> = self.flow.iter().map(Column::to_string).collect();
        let flows = (!flows.is_empty()).then(|| format!("flows from {}", flows.join(", ")));
        let mark = (self.numbers.mark == Some(DecimalMark::Comma)).then(|| "decimal commas".into());
        let parts: Vec<_> =
            [Some(times), amount, dates, flows, mark].into_iter().flatten().collect();
        recorder.notes.push(parts.join("; "));
        if let Amount::Span(spans) = self.amount {
            spans.finish(recorder);
        }
        recorder.warn_of(self.times.calendar.doubt());
    }
}

/// As the first rows show it, or as is usual with the separator.
fn decimal_mark(layout: &Layout, columns: &Columns, times: &Times) -> Option<DecimalMark> {
    let is_of_numbers = |it: &&Column| it.place != columns.time.place || times.stamps.has_numbers();
    let cells = || {
        columns
            .needed()
            .filter(is_of_numbers)
            .flat_map(|it| it.cells(layout))
            .map(|it| split_unit(it).0)
    };
    // Nobody groups a time's thousands with points unless commas are the decimal mark.
    let has_point = || {
        let is_pointed = |cell: &str| evidence(cell).is_none() && cell.contains('.');
        times.stamps.has_numbers()
            && columns.time.cells(layout).filter(|&cell| cell != "0").all(is_pointed)
            && !cells().any(|cell| cell.contains(','))
    };
    let is_usual = layout.separator == Separator::Comma || has_point();
    cells().find_map(evidence).or(is_usual.then_some(DecimalMark::Point))
}
