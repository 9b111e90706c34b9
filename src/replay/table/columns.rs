//! Choosing a table's columns.

use super::clock::{HOUR, Reading};
use super::column::Column;
use super::dates::Dates;
use super::disguises::compact_clock;
use super::finder::{Finder, list};
use super::heading::{
    DATE, DESTINATION, FLOW, Heading, PORTS, SERVICE, SIZE, SOURCE, START, TIME, bare,
};
use super::layout::Layout;
use super::number::is_number;
use super::pattern::{Patterns, compact_date};
use crate::replay::error::{TraceError, TraceWarning};
use crate::replay::mend::{Mend, Value};
use crate::replay::reader::{Amounts, Subject, TraceReader, Wanted};
use crate::replay::settings::{Separator, Setting};
use crate::time_unit::TimeUnit;

/// Where the size or the service time is.
pub(super) enum AmountColumns {
    None,
    One(Column),
    Span { start: Option<Column>, end: Column },
}

pub(super) struct Columns {
    pub(super) time: Column,
    pub(super) amount: AmountColumns,
    pub(super) date: Option<Dates>,
    pub(super) flow: Vec<Column>,
}

struct Chooser<'a> {
    finder: &'a Finder,
    layout: &'a Layout,
    settings: &'a TraceReader,
    patterns: &'a Patterns,
    wanted: Wanted,
}

impl Columns {
    pub(super) fn of(
        finder: &Finder,
        layout: &Layout,
        settings: &TraceReader,
        patterns: &Patterns,
        wanted: Wanted,
    ) -> Result<Self, TraceError> {
        let chooser = Chooser { finder, layout, settings, patterns, wanted };
        let span = chooser.span()?;
        let time = chooser.time(span.as_ref())?;
        let amount = span.map_or_else(|| chooser.amount(&time), Ok)?;
        let flow = match (finder.called(FLOW), wanted.subject) {
            (_, Subject::Customers) => Vec::new(),
            _ if settings.flow_column.is_some() => {
                Vec::from_iter(finder.given(&settings.flow_column, Setting::FlowColumn)?)
            }
            (flow, _) if flow.is_empty() => finder.called(&[SOURCE, DESTINATION, PORTS].concat()),
            (flow, _) => flow,
        };
        let mut columns = Self { time, amount, date: None, flow };
        columns.date = match finder.given(&settings.date_column, Setting::DateColumn)? {
            Some(column) => Some(Dates::new(finder, layout, column)),
            None => Dates::of_arrivals(finder, layout, patterns, &columns)?,
        };
        chooser.check(&columns)?;
        Ok(columns)
    }

    /// Of columns that seem to belong to a service's start or end, and are not used.
    pub(super) fn doubt(&self, finder: &Finder, layout: &Layout) -> Option<TraceWarning> {
        let AmountColumns::Span { start, end } = &self.amount else { return None };
        let used: Vec<_> = self
            .needed()
            .chain(self.date.as_ref().map(|it| &it.column))
            .map(|it| it.place)
            .collect();
        let free = || finder.all.iter().filter(|column| !used.contains(&column.place));
        let is_undated = Dates::paired_with(finder, layout, end).is_none()
            && end.mostly(layout, |cell| Reading::of(cell).is_some_and(|it| it.date.is_empty()));
        let is_of_ends = |it: &&Column| {
            it.has_days(layout)
                && !it.heading.is_start()
                && (it.heading.is_moment() || it.heading.name.contains("discharge"))
        };
        if let Some(dates) = free().find(is_of_ends).filter(|_| is_undated) {
            let finding = format_args!(
                "each service is taken to end within a day, though {dates} may say on which: name it and {end} alike, as End Date and End Time"
            );
            return Some(TraceWarning::new(finding, None));
        }
        let began = free()
            .find(|it| it.heading.is_start() && !it.heading.is_date())
            .filter(|_| start.is_none())?;
        let finding = format_args!(
            "each service is counted from the arrival, with any wait, though {began} may say when it began"
        );
        Some(TraceWarning::new(finding, Some(Setting::StartColumn.to(began.name().as_str()))))
    }

    /// Those without which a row is incomplete, but for the dates.
    pub(super) fn needed(&self) -> impl Iterator<Item = &Column> {
        let [first, second] = match &self.amount {
            AmountColumns::None => [None, None],
            AmountColumns::One(column) => [Some(column), None],
            AmountColumns::Span { start, end } => [start.as_ref(), Some(end)],
        };
        [Some(&self.time), first, second].into_iter().flatten()
    }
}

fn is_whole(cell: &str) -> bool {
    cell.bytes().all(|byte| byte.is_ascii_digit())
}

impl Chooser<'_> {
    fn span(&self) -> Result<Option<AmountColumns>, TraceError> {
        let Self { finder, settings, wanted, .. } = self;
        if *wanted != Wanted::new(Subject::Customers, Amounts::Needed) {
            return Ok(None);
        }
        let start = finder.given(&settings.start_column, Setting::StartColumn)?;
        match (start, finder.given(&settings.end_column, Setting::EndColumn)?) {
            (None, None) => Ok(None),
            (Some(_), None) => Err(TraceError::new("a service with a start needs an end")
                .settled_by(Setting::EndColumn)),
            (_, Some(_)) if settings.service_column.is_some() => {
                let mend =
                    Mend::from(Setting::ServiceColumn).or(Setting::EndColumn).then(" left out");
                Err(TraceError::new("the service is given twice").settled_by(mend))
            }
            (start, Some(end)) => Ok(Some(AmountColumns::Span { start, end })),
        }
    }

    fn has_clock_times(&self, column: &Column) -> bool {
        let fits = |cell: &str| self.patterns.time.as_ref().is_some_and(|it| it.fits(cell));
        column.mostly(self.layout, |cell| fits(cell) || Reading::of(cell).is_some())
    }

    fn time(&self, span: Option<&AmountColumns>) -> Result<Column, TraceError> {
        let Self { finder, layout, settings, wanted, .. } = self;
        if let Some(column) = finder.given(&settings.time_column, Setting::TimeColumn)? {
            return Ok(column);
        }
        // `1,5` and `9:00:00,125` may each be one time or two columns.
        let is_split = |row: &Vec<String>| match &row[..] {
            [whole, part] if whole.contains(':') => {
                !whole.contains('.') && part.len() % 3 == 0 && is_whole(part)
            }
            cells => cells.iter().all(|cell| is_whole(cell)),
        };
        let may_be_one = wanted.amounts != Amounts::Needed
            && layout.separator == Separator::Comma
            && settings.separator.is_none()
            && settings.decimal.is_none()
            && layout.sample.iter().all(is_split);
        let is_by_order = finder.filled.len() == 1 || (finder.filled.len() == 2 && !may_be_one);
        let usual = finder.usual(
            &[
                |h| h.is_one_of(TIME),
                Heading::is_gap,
                |h| h.is_one_of(START),
                |h| h.is_one_of(DATE),
            ],
            is_by_order.then_some(0),
            Setting::TimeColumn,
        );
        let (start, end) = match span {
            Some(AmountColumns::Span { start, end }) => (start.as_ref(), Some(end)),
            _ => (None, None),
        };
        let is_free = |column: &&Column| {
            !column.heading.is_one_of(SERVICE) && Some(column.place) != end.map(|it| it.place)
        };
        let clocks: Vec<_> =
            finder.all.iter().filter(is_free).filter(|it| self.has_clock_times(it)).collect();
        let is_alone = |column: &&Column| clocks.iter().all(|it| it.place == column.place);
        let only_column = finder.all.first().filter(|_| finder.all.len() == 1);
        let column = match (usual, start.filter(is_alone).or(only_column)) {
            (Ok(column), _)
                if !column.has_days(layout)
                    || settings.time_unit.is_some() && clocks.is_empty() =>
            {
                return Ok(column);
            }
            (_, Some(column)) => return Ok(column.clone()),
            (Err(error), _) if may_be_one && !finder.has_header && finder.filled.len() == 2 => {
                return Err(
                    error.settled_by(Setting::Decimal.to(Value::COMMA).then(" if it has one"))
                );
            }
            (usual, None) => usual?,
        };
        Err(self.lacks_time_of_day(&column, &clocks))
    }

    /// For a column of dates that was the best guess at the time.
    fn lacks_time_of_day(&self, dates: &Column, clocks: &[&Column]) -> TraceError {
        let cells = |column: &Column| column.cells(self.layout).collect::<Vec<_>>();
        let others = self.finder.all.iter().filter(|it| {
            it.place != dates.place && !it.heading.is_one_of(SERVICE) && !it.heading.is_one_of(SIZE)
        });
        let compact: Vec<_> =
            others.filter_map(|it| Some((it, compact_clock(&cells(it), true)?.0))).collect();
        let by_name = |column: &Column| Setting::TimeColumn.to(column.name().as_str());
        let (mend, more) = match (clocks, &compact[..]) {
            ([clock], _) => (by_name(clock), String::new()),
            ([], [(clock, pattern)]) => {
                (by_name(clock).and(Setting::TimeFormat.to(*pattern)), String::new())
            }
            ([], _) => (Setting::TimeColumn.into(), String::new()),
            _ => (
                Setting::TimeColumn.into(),
                format!(", which may be any of {}", list(clocks.iter().copied())),
            ),
        };
        let mend = match compact_date(&cells(dates)).filter(|_| self.patterns.date.is_none()) {
            Some(pattern) => mend.and(Setting::DateFormat.to(pattern.as_str())),
            None => mend,
        };
        let mend = if clocks.is_empty() && compact.is_empty() {
            mend.then(" (this one, if whole days will do)")
        } else {
            mend
        };
        TraceError::new(format_args!("it holds dates, and no time of day{more}"))
            .in_column(dates)
            .settled_by(mend)
    }

    fn amount(&self, time: &Column) -> Result<AmountColumns, TraceError> {
        let Self { finder, settings, wanted, .. } = self;
        let (asked, test, setting): (_, fn(&Heading) -> bool, _) = match wanted.subject {
            _ if wanted.amounts == Amounts::Ignored => return Ok(AmountColumns::None),
            Subject::Packets => (&settings.size_column, |h| h.is_one_of(SIZE), Setting::SizeColumn),
            Subject::Customers => {
                (&settings.service_column, |h| h.is_one_of(SERVICE), Setting::ServiceColumn)
            }
        };
        let other = usize::from(finder.filled.first() == Some(&time.place));
        let usual = || finder.usual(&[test], (finder.filled.len() == 2).then_some(other), setting);
        let column = match (finder.given(asked, setting)?, wanted.amounts) {
            (Some(column), _) => column,
            (None, Amounts::IfAny) => match usual() {
                Ok(column)
                    if column.place != time.place && column.mostly(self.layout, is_number) =>
                {
                    column
                }
                _ => return Ok(AmountColumns::None),
            },
            (None, _) => usual().map_err(|error| {
                let has_ends = wanted.subject == Subject::Customers && finder.all.len() > 1;
                let error = if has_ends {
                    error.settled_by(Mend::from(Setting::StartColumn).and(Setting::EndColumn))
                } else {
                    error
                };
                error.settled_by(Mend::from(Setting::Arrivals).then(" to draw them"))
            })?,
        };
        if column.place == time.place {
            return Err(TraceError::new(format_args!("{time} is taken for the time too"))
                .settled_by(setting));
        }
        Ok(AmountColumns::One(column))
    }

    fn check(&self, columns: &Columns) -> Result<(), TraceError> {
        let Self { finder, layout, settings, wanted, .. } = self;
        let is_of_twelve = |cell: &str| {
            let reading = Reading::of(cell).filter(|reading| !reading.has_half);
            let time =
                reading.and_then(|it| it.duration(Some(TimeUnit::Hours), Setting::TimeUnit).ok());
            time.is_some_and(|time| time < 13 * HOUR)
        };
        let is_half =
            |column: &&Column| column.always(layout, |cell| ["am", "pm"].contains(&&*bare(cell)));
        if let Some(half) =
            finder.all.iter().find(is_half).filter(|_| columns.time.always(layout, is_of_twelve))
        {
            return Err(
                TraceError::new("AM and PM stand apart from the times: join them").in_column(half)
            );
        }
        let AmountColumns::One(amount) = &columns.amount else { return Ok(()) };
        let is_tiny = |cell: &str| cell.starts_with("0.") || cell.starts_with("0,");
        let go_up =
            amount.numbers(layout).is_sorted() && amount.cells(layout).any(|it| !is_whole(it));
        let look_like_times = amount.cells(layout).take(1).any(is_tiny)
            || (go_up
                && (columns.time.numbers_the_rows(layout) || amount.median(layout) > Some(1e9)));
        let is_swapped = !finder.has_header
            && wanted.subject == Subject::Packets
            && columns.time.always(layout, is_whole)
            && look_like_times;
        if is_swapped && settings.time_column.is_none() && settings.size_unit.is_none() {
            return Err(TraceError::new("the times seem to be in the second column")
                .settled_by(Setting::TimeColumn));
        }
        Ok(())
    }
}
