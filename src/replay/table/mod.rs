//! Text tables. No row is left out without a note, and none is guessed at.

mod body;
mod calendar;
mod clock;
mod column;
mod columns;
mod dates;
#[cfg(feature = "scenario")]
mod digest;
mod disguises;
mod finder;
mod heading;
mod hosts;
mod intervals;
mod layout;
mod number;
mod pattern;
mod services;
mod shape;
mod sizes;
mod spans;
mod stamps;
mod text;
mod times;
mod totals;
mod values;

use std::io::Read;

use self::body::{Body, RowFilter, holds};
use self::columns::Columns;
use self::finder::Finder;
use self::hosts::Hosts;
pub(super) use self::layout::Known;
use self::layout::Layout;
use self::pattern::Patterns;
use self::shape::Shape;
use self::text::Rows;
pub(super) use self::text::{Lines, begins_comment, decoded, write_cell};
use self::totals::Totals;
use self::values::Values;
use super::error::{TraceError, failed};
use super::mend::Value;
use super::reader::{TraceReader, Wanted};
use super::recorder::Recorder;
use super::settings::Setting;
use super::unpack::HEAD;

pub(super) fn read(
    settings: &TraceReader,
    wanted: Wanted,
    known: Known,
    input: &mut dyn Read,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let (patterns, mut head) = (Patterns::of(settings)?, Vec::new());
    input.take(HEAD).read_to_end(&mut head).map_err(failed)?;
    let whole_lines = match head.iter().rposition(|byte| b"\r\n".contains(byte)) {
        _ if head.len() < HEAD as usize => head.len(),
        Some(end) => end,
        None => {
            return Err(TraceError::new(
                "it is not a table: its first line is longer than 256 KiB",
            ));
        }
    };
    let mut layout = Layout::of(&head[..whole_lines], settings, &patterns, wanted.amounts, known)?;
    if layout.headings.is_empty() && layout.sample.is_empty() {
        return Ok(());
    }
    totals::trim(&mut layout.sample);
    let finder = Finder::new(&layout);
    let filter = RowFilter::new(&settings.conditions, |condition| {
        Ok((finder.asked(&condition.column, Setting::Only)?.place, condition.value.to_lowercase()))
    })?;
    // The rows that are left out have no say in how the others are read.
    let is_kept = |row: &Vec<String>| {
        filter.would_keep(|&place, value| holds(row.get(place).map_or("", |it| it), value))
    };
    if layout.sample.iter().any(is_kept) {
        layout.sample.retain(is_kept);
    }
    #[cfg(feature = "scenario")]
    let settings = &*match digest::holds_what(settings, &finder, &layout)? {
        digest::Holds::Arrivals(settings) => settings,
        digest::Holds::Digest(digest) => {
            let rows = Rows::new(head.as_slice().chain(input), layout.separator);
            return digest::Table { settings, finder: &finder, layout: &layout, filter, rows }
                .read(digest, recorder);
        }
    };
    intervals::check(&finder, &layout)?;
    let columns = Columns::of(&finder, &layout, settings, &patterns, wanted)?;
    #[cfg(feature = "scenario")]
    if let (true, columns::AmountColumns::One(handle)) = (settings.counts_calls(), &columns.amount)
    {
        digest::tell_of_wrap_up(&finder, handle, recorder);
    }
    if !filter.asks(|&place, _| place == 0) {
        tell_of_events(&layout, recorder);
    }
    recorder.warn_of(
        columns.doubt(&finder, &layout).or_else(|| intervals::doubt(&finder, &layout, &columns)),
    );
    let (totals, hosts) = (Totals::new(&layout, &columns), Hosts::new(&finder, &columns.flow));
    let values =
        Values::new(&finder, &layout, columns, settings, patterns, wanted.subject, recorder)?;
    let body = Body::new(values, filter, Shape::of(&layout), totals, hosts, settings);
    body.read(Rows::new(head.as_slice().chain(input), layout.separator), &layout, recorder)
}

/// ns-2 and ns-3 write a line when a packet joins a queue, when it leaves, and when it is received.
fn tell_of_events(layout: &Layout, recorder: &mut Recorder) {
    let marks = || layout.sample.iter().filter_map(|row| row.first()).map(String::as_str);
    let is_mark = |mark| ["+", "-", "r", "d", "h", "t"].contains(&mark);
    if marks().all(is_mark) && ["+", "-"].iter().all(|it| marks().any(|mark| mark == *it)) {
        recorder.warn(
            "it seems to be a simulator's trace, with several lines for each packet at each link, and every line counts as a packet",
            Setting::Only.to(Value::Equal("1".into(), "+".into())).then(", and likewise for one link's nodes"),
        );
    }
}
