//! A report with a row for each interval: its calls, their mean handle time, and perhaps its agents.

use std::io::Read;

use super::Table;
use super::slots::{Slots, whole};
use crate::replay::digest::{Digested, Interval, Purpose, Row};
use crate::replay::error::TraceError;
use crate::replay::mend::{Mend, Value};
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;
use crate::replay::spool::seconds;
use crate::replay::table::clock::{Reading, is_date, weekday};
use crate::replay::table::column::Column;
use crate::replay::table::dates::Dates;
use crate::replay::table::finder::{Finder, list};
use crate::replay::table::heading::{Heading, PERIOD, SERVICE};
use crate::replay::table::layout::Layout;
use crate::replay::table::number::{Numbers, is_number, split_unit};
use crate::replay::table::stamps::{is_clock, time_unit_of};
use crate::replay::table::text::{Rows, is_missing, not_a, text};
use crate::time_unit::TimeUnit;

const MAX_ROWS: usize = 100_000;
const MAX_COUNT: f64 = 1e6;

fn says(heading: &Heading, words: &[&str]) -> bool {
    words.iter().any(|word| heading.name.contains(word))
}

/// Whether its name is that of a length of time.
fn is_of_handling(heading: &Heading) -> bool {
    heading.is_one_of(SERVICE)
        || says(
            heading,
            &[
                "aht",
                "handletime",
                "handlingtime",
                "avghandle",
                "averagehandle",
                "talk",
                "duration",
                "servicetime",
                "calllength",
            ],
        )
}

fn has_offered(heading: &Heading) -> bool {
    says(heading, &["offered"]) && !heading.text.contains('%')
}

pub(super) fn is_plainly_one(finder: &Finder, layout: &Layout) -> bool {
    let is_counted = |it: &Column| {
        has_offered(&it.heading) || it.heading.is_one_of(&["calls", "volume", "callvolume"])
    };
    finder.all.iter().any(|it| {
        is_counted(it)
            && it.numbers(layout).any(|count| count > 1.0)
            && !it.numbers_the_rows(layout)
    })
}

struct Columns {
    time: Column,
    end: Option<Column>,
    date: Option<Dates>,
    calls: Column,
    handle: Option<Column>,
    servers: Option<Column>,
}

/// The only column that passes the first test which any passes.
fn best(
    among: &[&Column],
    tests: &[&dyn Fn(&Heading) -> bool],
    what: &str,
    setting: Setting,
) -> Result<Option<Column>, TraceError> {
    let mut found = tests
        .iter()
        .map(|test| among.iter().copied().filter(|it| test(&it.heading)).collect::<Vec<_>>());
    match found.find(|found| !found.is_empty()).unwrap_or_default()[..] {
        [] => Ok(None),
        [column] => Ok(Some(column.clone())),
        ref several => Err(TraceError::new(format_args!(
            "{what} may be any of {}",
            list(several.iter().copied())
        ))
        .settled_by(setting)),
    }
}

impl Columns {
    fn of(
        finder: &Finder,
        layout: &Layout,
        settings: &TraceReader,
        [calls, servers]: [&Option<String>; 2],
    ) -> Result<Self, TraceError> {
        let (calls, servers) = (
            finder.given(calls, Setting::CallsColumn)?,
            finder.given(servers, Setting::ServersColumn)?,
        );
        let handle = finder.given(&settings.service_column, Setting::ServiceColumn)?;
        let date = finder.given(&settings.date_column, Setting::DateColumn)?;
        let time = finder.given(&settings.time_column, Setting::TimeColumn)?;
        let mut free: Vec<_> = finder.all.iter().collect();
        let take = |free: &mut Vec<&Column>, column: &Option<Column>| {
            free.retain(|it| Some(it.place) != column.as_ref().map(|it| it.place))
        };
        [&calls, &servers, &handle, &date, &time]
            .into_iter()
            .for_each(|column| take(&mut free, column));

        let has_clocks = |it: &Column| {
            !is_of_handling(&it.heading)
                && it.mostly(layout, |cell| {
                    !is_date(cell) && Slots::BY_THE_CLOCK.slot(cell).is_some()
                })
        };
        let is_named = |it: &Column| {
            (it.heading.is_time()
                || it.heading.is_one_of(PERIOD)
                || says(&it.heading, &["interval", "start", "from"]))
                && !it.always(layout, is_date)
        };
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|it| has_clocks(it) && is_named(it),
            &has_clocks,
            &|it| is_named(it) && !it.heading.is_count(),
            &|it| !finder.has_header && !it.always(layout, is_date),
        ];
        let time = time.or_else(|| {
            tests.iter().find_map(|test| free.iter().find(|it| test(it)).map(|&it| it.clone()))
        });
        take(&mut free, &time);
        let is_end = |it: &Column| {
            it.heading.is_one_of(&["end", "endtime", "to", "until", "intervalend", "periodend"])
                && has_clocks(it)
        };
        let end = free.iter().find(|it| is_end(it)).map(|&it| it.clone());
        let tests: [&dyn Fn(&Column) -> bool; 3] =
            [&|it| it.always(layout, is_date), &|it| it.heading.is_date(), &|it| {
                it.always(layout, |cell| weekday(cell).is_some())
            }];
        let date = date.or_else(|| {
            tests.iter().find_map(|test| free.iter().find(|it| test(it)).map(|&it| it.clone()))
        });
        take(&mut free, &date);

        let by_order =
            |free: &[&Column]| free.first().filter(|_| !finder.has_header).map(|&it| it.clone());
        let counts: Vec<_> = free
            .iter()
            .copied()
            .filter(|it| it.mostly(layout, is_number) && !is_of_handling(&it.heading))
            .collect();
        let is_of_agents = |it: &Heading| says(it, &["agent", "staff", "head", "abandon"]);
        let is_count = |it: &Heading| {
            (it.is_count() || says(it, &["forecast", "incoming", "inbound"])) && !is_of_agents(it)
        };
        let calls = match calls {
            None if free.len() <= 2 && !finder.has_header => by_order(&free),
            None => best(
                &counts,
                &[
                    &has_offered,
                    &|it| is_count(it) && !says(it, &["answered", "handled"]),
                    &is_count,
                    &|it| it.is_one_of(&["answered", "handled"]),
                ],
                "the calls offered",
                Setting::CallsColumn,
            )?,
            given => given,
        };
        let names = if finder.has_header {
            format!(": there are {}", list(&finder.all))
        } else {
            String::new()
        };
        let Some(calls) = calls else {
            let mend = Mend::from(Setting::CallsColumn)
                .or(Setting::Period.to("30min"))
                .then(" if each row is one call");
            return Err(TraceError::new(format_args!(
                "no column is named as the calls offered{names}"
            ))
            .settled_by(mend));
        };
        let time = time.ok_or_else(|| {
            TraceError::new(format_args!("no column holds the time of day{names}"))
                .settled_by(Setting::TimeColumn)
        })?;
        free.retain(|it| it.place != calls.place);
        let is_whole = |it: &Heading| is_of_handling(it) && says(it, &["aht", "handl"]);
        let is_total = |it: &Heading| it.name.starts_with("total");
        let handle = match handle {
            None if !finder.has_header => by_order(&free).filter(|_| free.len() == 1),
            None => best(
                &free,
                &[&|it| is_whole(it) && !is_total(it), &is_whole, &|it| {
                    is_of_handling(it) && !is_total(it)
                }],
                "the handle time",
                Setting::ServiceColumn,
            )?,
            given => given,
        };
        Ok(Self {
            time,
            end,
            date: date.map(|it| Dates::new(finder, layout, it)),
            calls,
            handle,
            servers,
        })
    }

    fn tell(&self, finder: &Finder, unit: &str, recorder: &mut Recorder) {
        let parts = [
            Some(format!("intervals from {}", self.time)),
            self.date.as_ref().map(Dates::note),
            Some(format!("calls from {}", self.calls)),
            self.handle.as_ref().map(|it| format!("handle times from {it}, {unit}")),
            self.servers.as_ref().map(|it| format!("agents from {it}")),
        ];
        recorder.notes.push(parts.into_iter().flatten().collect::<Vec<_>>().join("; "));
        if says(&self.calls.heading, &["answered", "handled"]) {
            recorder.warn(
                format_args!(
                    "{} leaves out those who hung up, so the demand is too low",
                    self.calls
                ),
                Mend::from(Setting::CallsColumn).then(" on the calls offered"),
            );
        }
        let wrap = finder.all.iter().find(|it| says(&it.heading, &["wrap", "acw", "aftercall"]));
        if let Some((talk, wrap)) =
            self.handle.as_ref().filter(|it| says(&it.heading, &["talk"])).zip(wrap)
        {
            recorder.warn(
                format_args!("{talk} leaves out the work after a call, which {wrap} holds"),
                Mend::from(Setting::ServiceColumn).then(" on a column with their sum"),
            );
        }
    }
}

/// Reads the cells of a row.
struct Cells {
    columns: Columns,
    slots: Slots,
    numbers: Numbers,
    unit: Option<TimeUnit>,
    /// Whether the handle time is that of all the row's calls together.
    is_total: bool,
}

impl Cells {
    fn count<R: Read>(
        &mut self,
        row: &Rows<R>,
        column: &Column,
        what: &str,
    ) -> Result<f64, TraceError> {
        let cell = text(row.cell(column.place));
        let count = self
            .numbers
            .read(&cell)
            .map(|it| it.map(|it| it.to_f64()).filter(|it| (0.0..=MAX_COUNT).contains(it)));
        count
            .and_then(|it| {
                it.ok_or_else(|| not_a(&format!("a number of {what} from 0 to 1,000,000"), &cell))
            })
            .map_err(|error| error.in_column(column))
    }

    /// There is none where no call was handled.
    fn handle(&mut self, cell: &str) -> Result<Option<f64>, TraceError> {
        let time = match Reading::of(cell).filter(|reading| reading.date.is_empty()) {
            _ if is_missing(cell) || cell == "#DIV/0!" => return Ok(None),
            Some(reading) => Some(
                reading.duration(self.unit.or(Some(TimeUnit::Minutes)), Setting::ServiceUnit)?,
            ),
            None => self.numbers.time(cell, self.unit)?,
        };
        let time = time.filter(|&time| time >= 0).ok_or_else(|| not_a("a handle time", cell))?;
        Ok((time > 0).then(|| seconds(time)))
    }

    fn row<R: Read>(&mut self, row: &Rows<R>, calls: f64) -> Result<Row, TraceError> {
        let slot = |column: &Column| {
            let cell = text(row.cell(column.place));
            let unreadable = || {
                if is_missing(&cell) {
                    not_a("a time", &cell)
                } else {
                    self.slots.unreadable(&cell)
                }
            };
            self.slots.slot(&cell).ok_or_else(|| unreadable().in_column(column))
        };
        let (slot, end) =
            (slot(&self.columns.time)?, self.columns.end.as_ref().map(slot).transpose()?);
        let length = slot.length.or(end
            .map(|end| whole((end.start - slot.start).rem_euclid(86_400.0)))
            .filter(|&it| it > 0.0));
        let date = match self
            .columns
            .date
            .as_ref()
            .filter(|_| slot.date.is_empty())
            .map(|it| (it, it.date(row)))
        {
            Some((dates, date)) if is_missing(&date) => {
                return Err(dates.blame(not_a("a date", &date)));
            }
            Some((_, date)) => date.into(),
            None => slot.date,
        };
        let handle =
            self.columns.handle.clone().map(|it| {
                self.handle(&text(row.cell(it.place))).map_err(|error| error.in_column(it))
            });
        let handle = handle
            .transpose()?
            .flatten()
            .filter(|_| calls > 0.0)
            .map(|time| if self.is_total { time / calls } else { time });
        let servers =
            self.columns.servers.clone().map(|it| self.count(row, &it, "agents")).transpose()?;
        let interval =
            Interval { start: slot.start, length: length.unwrap_or(0.0), calls, handle, servers };
        Ok(Row { line: row.line, date, interval })
    }
}

pub(super) fn read<R: Read>(
    table: Table<'_, R>,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let Table { settings, finder, layout, .. } = table;
    let Purpose::Demand { calls, servers, period } = &settings.purpose else { return Ok(()) };
    let columns = Columns::of(finder, layout, settings, [calls, servers])?;
    let unit = columns
        .handle
        .as_ref()
        .map(|it| time_unit_of(layout, it, settings.service_unit, Setting::ServiceUnit))
        .transpose()?
        .flatten();
    let (handle, counts) = (columns.handle.clone(), columns.calls.clone());
    let is_by_the_clock = handle.as_ref().is_some_and(|it| is_clock(layout, it));
    let mut cells = Cells {
        slots: Slots::new(&columns.time, layout, settings, *period)?,
        numbers: Numbers::of(
            layout,
            [Some(&counts), handle.as_ref(), columns.servers.as_ref()].into_iter().flatten(),
            settings,
        ),
        unit,
        is_total: handle.as_ref().is_some_and(|it| it.heading.name.starts_with("total")),
        columns,
    };
    let how = if is_by_the_clock {
        "by the clock".to_owned()
    } else {
        format!("in {}", unit.unwrap_or(TimeUnit::Seconds))
    };
    cells.columns.tell(
        finder,
        &(how + if cells.is_total { ", divided by the calls" } else { "" }),
        recorder,
    );
    let (mut rows, mut sum) = (Vec::<Row>::new(), 0.0);
    table.each_row(recorder, |row, is_kept| {
        cells.columns.date.iter_mut().for_each(|dates| dates.advance(row));
        if !is_kept {
            return Ok(false);
        }
        let calls = cells.count(row, &counts, "calls")?;
        if row.cell(cells.columns.time.place).is_empty() && (calls - sum).abs() < 1e-6 * sum {
            return Ok(false);
        }
        if rows.len() == MAX_ROWS {
            return Err(TraceError::new("it has over 100,000 intervals: split it"));
        }
        rows.push(cells.row(row, calls)?);
        sum += calls;
        Ok(true)
    })?;

    let usual = crate::replay::sense::median(rows.iter().filter_map(|row| row.interval.handle));
    let has_unit =
        |it: &Column| unit.is_some() || it.mostly(layout, |cell| !split_unit(cell).1.is_empty());
    if let Some((column, usual)) = handle
        .filter(|it| !has_unit(it))
        .zip(usual)
        .filter(|(_, usual)| !(20.0..3600.0).contains(usual))
    {
        let finding = format_args!(
            "a usual handle time in {column} was read as {} s",
            crate::stats::rounded(usual, 3)
        );
        let mend = Mend::from(Setting::ServiceUnit)
            .or(Setting::ServiceUnit.to(Value::SECONDS))
            .then(" if that is right");
        recorder.warn(finding, mend);
    }
    recorder.digest = Some(Digested::Report(rows));
    Ok(())
}
