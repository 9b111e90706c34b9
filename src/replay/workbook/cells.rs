//! A sheet's cells as the text of a table.

use std::io::Write;

use calamine::{Data, ExcelDateTime};
use jiff::SignedDuration;

use super::bounds::too_large;
use super::damaged;
use crate::replay::error::TraceError;
use crate::replay::settings::DecimalMark;
use crate::replay::spool::no_room;
use crate::replay::table::write_cell;

/// Writes a line for each row, so that a line's number is its row's.
pub(super) struct SheetWriter<W> {
    out: W,
    mark: DecimalMark,
    /// How many more bytes it may write. One text may stand in any number of cells.
    room: u64,
    last: Option<(u32, u32)>,
    buffer: Vec<u8>,
}

impl<W: Write> SheetWriter<W> {
    pub(super) fn new(out: W, mark: DecimalMark, room: u64) -> Self {
        Self { out, mark, room, last: None, buffer: Vec::new() }
    }

    pub(super) fn write(&mut self, place: (u32, u32), value: &Data) -> Result<(), TraceError> {
        if self.last >= Some(place) {
            return Err(damaged("its cells are out of order"));
        }
        let (row, column) = self.last.replace(place).unwrap_or_default();
        let commas = place.1 - if place.0 == row { column } else { 0 };
        self.buffer.clear();
        self.buffer.extend(std::iter::repeat_n(b'\n', (place.0 - row) as usize));
        self.buffer.extend(std::iter::repeat_n(b',', commas as usize));
        write_cell(&mut self.buffer, &text(value, self.mark));
        self.room = self.room.checked_sub(self.buffer.len() as u64).ok_or_else(too_large)?;
        self.out.write_all(&self.buffer).map_err(no_room)
    }
}

fn text(value: &Data, mark: DecimalMark) -> String {
    match value {
        Data::Float(number) if mark == DecimalMark::Comma => number.to_string().replace('.', ","),
        Data::DateTime(time) => date_time(time),
        Data::DurationIso(text) => match text.parse::<SignedDuration>() {
            Ok(time) => clock(time.as_secs_f64()),
            Err(_) => text.clone(),
        },
        other => other.to_string(),
    }
}

/// A time with no date is a fraction of a day, which may run over into the next.
fn date_time(time: &ExcelDateTime) -> String {
    if time.is_duration() || time.as_f64() < 366.0 {
        return clock(time.as_f64() * 86_400.0);
    }
    let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
    match (hour, minute, second, milli) {
        (0, 0, 0, 0) => format!("{year:04}-{month:02}-{day:02}"),
        _ => format!("{year:04}-{month:02}-{day:02} {hour}:{minute:02}:{second:02}.{milli:03}"),
    }
}

/// To the microsecond, since a fraction of a day is seldom exact.
fn clock(seconds: f64) -> String {
    let (sign, micros) =
        (if seconds < 0.0 { "-" } else { "" }, (seconds.abs() * 1e6).round() as u64);
    let (whole, fraction) = (micros / 1_000_000, micros % 1_000_000);
    let clock = format!("{sign}{}:{:02}:{:02}", whole / 3600, whole / 60 % 60, whole % 60);
    if fraction == 0 { clock } else { format!("{clock}.{fraction:06}") }
}
