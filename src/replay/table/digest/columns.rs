//! Choosing the columns of a report by interval.

use super::slots::Slots;
use crate::replay::error::TraceError;
use crate::replay::mend::Mend;
use crate::replay::reader::TraceReader;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;
use crate::replay::table::clock::{is_date, weekday};
use crate::replay::table::column::Column;
use crate::replay::table::dates::Dates;
use crate::replay::table::finder::{Finder, list};
use crate::replay::table::heading::{Heading, PERIOD, SERVICE};
use crate::replay::table::layout::Layout;
use crate::replay::table::number::is_number;
use crate::time_unit::TimeUnit;

#[rustfmt::skip]
const HANDLING: &[&str] = &[
    "aht", "handletime", "handlingtime", "avghandle", "averagehandle", "talk", "duration", "servicetime",
    "calllength", "acdtime",
];
const ANSWERED: &[&str] = &["answered", "handled", "acdcalls"];

fn says(heading: &Heading, words: &[&str]) -> bool {
    words.iter().any(|word| heading.name.contains(word))
}

/// Whether its name is that of a length of time.
fn is_of_handling(heading: &Heading) -> bool {
    heading.is_one_of(SERVICE) || says(heading, HANDLING)
}

fn has_offered(heading: &Heading) -> bool {
    (says(heading, &["offered", "presented"]) || heading.is_one_of(&["offer"]))
        && !heading.text.contains('%')
}

/// Whether it counts calls, or has a row at the start of each `period`, as no log would.
pub(super) fn is_of_a_report(
    finder: &Finder,
    layout: &Layout,
    settings: &TraceReader,
    period: f64,
) -> bool {
    let counts_calls = |it: &Column| {
        (has_offered(&it.heading) || it.heading.is_one_of(&["calls", "volume", "callvolume"]))
            && it.numbers(layout).any(|count| count > 1.0)
            && !it.numbers_the_rows(layout)
    };
    let has_even_starts = |it: &Column| {
        let starts: Vec<_> = it
            .cells(layout)
            .filter_map(|cell| Slots::BY_THE_CLOCK.slot(cell))
            .map(|it| it.start)
            .collect();
        let even = starts
            .windows(2)
            .filter(|pair| [period, period / 2.0].contains(&(pair[1] - pair[0])))
            .count();
        starts.iter().all(|start| start % 300.0 == 0.0) && even > 0 && 2 * even >= starts.len()
    };
    // Times and lengths alone may be a log of appointments.
    let given = finder.given(&settings.service_column, Setting::ServiceColumn).ok().flatten();
    let is_of_lengths = |it: &Column| {
        is_of_handling(&it.heading) || given.as_ref().is_some_and(|given| given.place == it.place)
    };
    let has_more = finder.all.iter().any(|it| {
        it.mostly(layout, is_number) && !is_of_lengths(it) && !it.numbers_the_rows(layout)
    });
    finder.all.iter().any(|it| counts_calls(it) || (has_more && has_even_starts(it)))
}

/// Of a column of handle times that is only a part of them.
pub(in crate::replay::table) fn tell_of_wrap_up(
    finder: &Finder,
    handle: &Column,
    recorder: &mut Recorder,
) {
    let is_wrap_up =
        |it: &&Column| it.place != handle.place && says(&it.heading, &["wrap", "acw", "aftercall"]);
    if let Some(wrap) = finder
        .all
        .iter()
        .find(is_wrap_up)
        .filter(|_| !says(&handle.heading, &["handl", "aht", "total"]))
    {
        let finding =
            format_args!("{handle} may leave out the work after a call, which {wrap} holds");
        recorder.warn(
            finding,
            Mend::from(Setting::ServiceColumn)
                .then(" on a column with their sum, called Handle Time"),
        );
    }
}

pub(super) struct Columns {
    pub(super) time: Column,
    /// Where `time` has only the hours.
    pub(super) minutes: Option<Column>,
    pub(super) end: Option<Column>,
    pub(super) date: Option<Dates>,
    pub(super) calls: Column,
    pub(super) handle: Option<Column>,
    /// What the handle times are to be divided by, if they are totals.
    pub(super) divisor: Option<Column>,
    pub(super) servers: Option<Column>,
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
    pub(super) fn of(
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
        let is_after_a_dash = |it: &Column| {
            time.as_ref().is_some_and(|time| it.place == time.place + 2)
                && finder.all[it.place - 1].cells(layout).next().is_none()
                && has_clocks(it)
        };
        let end = free.iter().find(|it| is_end(it) || is_after_a_dash(it)).map(|&it| it.clone());
        let is_in = |it: &Column, unit| {
            it.heading.name == "time"
                && it.heading.unit.as_deref().and_then(TimeUnit::from_name) == Some(unit)
        };
        let has_hours = time.as_ref().is_some_and(|it| is_in(it, TimeUnit::Hours));
        let minutes =
            free.iter().find(|it| has_hours && is_in(it, TimeUnit::Minutes)).map(|&it| it.clone());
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
            (it.is_count() || says(it, &["forecast", "incoming", "inbound", "queued", "callsper"]))
                && !is_of_agents(it)
        };
        let calls = match calls {
            None if free.len() <= 2 && !finder.has_header => by_order(&free),
            None => best(
                &counts,
                &[&has_offered, &|it| is_count(it) && !says(it, ANSWERED), &is_count, &|it| {
                    it.is_one_of(ANSWERED)
                }],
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
                .then(" for a log of single calls");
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
        let answered = counts.iter().find(|it| {
            says(&it.heading, ANSWERED)
                && !it.heading.text.contains('%')
                && !says(&it.heading, &["within", "percent", "rate"])
        });
        let divisor = handle
            .as_ref()
            .filter(|it| is_total(&it.heading))
            .map(|_| answered.map_or(&calls, |it| it).clone());
        Ok(Self {
            minutes,
            divisor,
            time,
            end,
            date: date.map(|it| Dates::new(finder, layout, it)),
            calls,
            handle,
            servers,
        })
    }

    pub(super) fn tell(&self, finder: &Finder, unit: &str, recorder: &mut Recorder) {
        let parts = [
            Some(format!(
                "{} from {}",
                if self.has_ends_alone() { "the ends of intervals" } else { "intervals" },
                self.time
            )),
            self.date.as_ref().map(Dates::note),
            Some(format!(
                "calls{} from {}",
                if self.is_per_hour() { " per hour" } else { "" },
                self.calls
            )),
            self.handle.as_ref().map(|it| format!("handle times from {it}, {unit}")),
            self.divisor.as_ref().map(|it| format!("those are totals, and are divided by {it}")),
            self.servers.as_ref().map(|it| format!("agents from {it}")),
        ];
        recorder.notes.push(parts.into_iter().flatten().collect::<Vec<_>>().join("; "));
        if says(&self.calls.heading, ANSWERED) {
            recorder.warn(
                format_args!(
                    "{} leaves out those who hung up, so the demand is too low",
                    self.calls
                ),
                Mend::from(Setting::CallsColumn).then(" on the calls offered"),
            );
        }
        self.handle.iter().for_each(|handle| tell_of_wrap_up(finder, handle, recorder));
    }

    pub(super) fn has_ends_alone(&self) -> bool {
        let name = self.time.heading.name.trim_end_matches("time");
        self.end.is_none()
            && ["end", "ending"].iter().any(|it| name.ends_with(it))
            && !name.contains("start")
    }

    pub(super) fn is_per_hour(&self) -> bool {
        let text = self.calls.heading.text.to_lowercase().replace('_', " ");
        text.contains("per hour")
            || ["/h", "/hr", "/hour"].iter().any(|it| text.trim_end_matches(')').ends_with(it))
    }
}
