//! Measuring a workbook before it is opened, since `calamine` would take any amount of memory.

use std::io::{self, BufReader, Cursor, Read};

use quick_xml::events::{BytesStart, Event};
use zip::ZipArchive;

use super::damaged;
use crate::replay::error::TraceError;

/// Unpacked. That is a million rows of about a dozen columns.
pub(super) const MAX_BYTES: u64 = 512 << 20;
/// An ods is held whole, with its empty cells, at about this much for each.
const BYTES_PER_CELL: u64 = 100;
const MAX_ROWS: u64 = 1 << 20;

pub(super) enum Kind {
    Xlsx,
    Ods,
}

pub(super) fn too_large() -> TraceError {
    TraceError::new("it is a workbook that is too large once it is unpacked: save the sheet as CSV")
}

/// `most` is what it may unpack to. The sizes that it states are not trusted.
pub(super) fn check(bytes: &[u8], most: u64) -> Result<Kind, TraceError> {
    if bytes.len() as u64 > most {
        return Err(too_large());
    }
    let mut zip = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut room, mut kind) = (most, None);
    for place in 0..zip.len() {
        let entry = zip.by_index(place).map_err(damaged)?;
        let name = String::from_utf8_lossy(entry.name_raw()).to_lowercase();
        let mut entry = entry.take(room + 1);
        if name.ends_with("content.xml") {
            check_repeats(&mut entry)?;
            kind = kind.or(Some(Kind::Ods));
        } else if name.ends_with("workbook.xml") {
            kind = Some(Kind::Xlsx);
        }
        io::copy(&mut entry, &mut io::sink()).map_err(damaged)?;
        room = entry.limit().checked_sub(1).ok_or_else(too_large)?;
    }
    kind.ok_or_else(|| {
        TraceError::new("it is an archive, and neither xlsx nor ods: unpack it first")
    })
}

/// One sheet of an ods, as far as it has been read.
#[derive(Default)]
struct Extent {
    /// How many rows and columns come before this cell, and how often it stands down and across.
    before: (u64, u64),
    repeats: (u64, u64),
    /// Up to the last cell that holds something.
    size: (u64, u64),
    text: u64,
}

impl Extent {
    fn fill(&mut self, text: u64) {
        let (rows, columns) = self.repeats;
        self.size = (self.before.0 + rows, self.size.1.max(self.before.1 + columns));
        self.text = self.text.saturating_add(text.saturating_mul(rows * columns));
    }

    fn bytes(&self) -> u64 {
        let cells = self.size.0.saturating_mul(self.size.1);
        cells.saturating_mul(BYTES_PER_CELL).saturating_add(self.text.saturating_mul(2))
    }
}

fn count(tag: &BytesStart<'_>, key: &str) -> u64 {
    let value = tag.try_get_attribute(key).ok().flatten();
    value.map_or(1, |it| it.value.parse().unwrap_or(u64::MAX).clamp(1, 2 * MAX_ROWS))
}

/// An ods says that a cell or a row is repeated, so a few bytes can stand for a whole sheet.
fn check_repeats(content: &mut io::Take<impl Read>) -> Result<(), TraceError> {
    let mut xml = quick_xml::Reader::from_reader(BufReader::new(content));
    xml.config_mut().expand_empty_elements = true;
    let (mut buffer, mut earlier, mut sheet) = (Vec::new(), 0, Extent::default());
    loop {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => match tag.name().0 {
                "table:table" => earlier += std::mem::take(&mut sheet).bytes(),
                "table:table-row" => {
                    sheet.before = (sheet.before.0 + sheet.repeats.0, 0);
                    sheet.repeats = (count(&tag, "table:number-rows-repeated"), 0);
                }
                "table:table-cell" | "table:covered-table-cell" => {
                    sheet.before.1 += sheet.repeats.1;
                    sheet.repeats.1 = count(&tag, "table:number-columns-repeated");
                    let all = tag.attributes_raw();
                    if all.contains("office:") || all.contains("table:formula") {
                        // Only a long value or formula takes more than a cell's usual room.
                        sheet.fill((all.len() as u64).saturating_sub(2 * BYTES_PER_CELL));
                    }
                }
                "text:s" => sheet.fill(count(&tag, "text:c")),
                _ => {}
            },
            Ok(Event::Text(text)) if !text.trim_ascii().is_empty() || text.len() > 100 => {
                sheet.fill(text.len() as u64);
            }
            Ok(Event::GeneralRef(_)) => sheet.fill(4),
            Ok(Event::Eof) => return Ok(()),
            Ok(_) => {}
            Err(_) if xml.get_ref().get_ref().limit() == 0 => return Err(too_large()),
            Err(error) => return Err(damaged(error)),
        }
        // `calamine` would leave out the later rows without a word.
        if sheet.bytes().saturating_add(earlier) > MAX_BYTES || sheet.size.0 > MAX_ROWS {
            return Err(too_large());
        }
    }
}
