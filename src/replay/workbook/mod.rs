//! xlsx and ods. A sheet is written out as CSV, and read as any other table.

mod bounds;
mod cells;

use std::io::{BufWriter, Cursor, Read, Seek};

use calamine::{Data, Ods, Reader, SheetType, SheetVisible, Xlsx};
use tempfile::SpooledTempFile;

use self::bounds::{Kind, MAX_BYTES};
use self::cells::SheetWriter;
use super::error::{TraceError, failed, list, quoted};
use super::reader::{TraceReader, Wanted};
use super::recorder::Recorder;
use super::settings::{DecimalMark, Separator, Setting};
use super::spool::no_room;
use super::table::{self, Known};
use super::unpack::{Unpacked, allowance};

type Bytes<'a> = Cursor<&'a [u8]>;

enum Workbook<'a> {
    Xlsx(Box<Xlsx<Bytes<'a>>>),
    Ods(Box<Ods<Bytes<'a>>>),
}

fn damaged(cause: impl std::fmt::Display) -> TraceError {
    let cause: String = cause.to_string().chars().filter(|c| !c.is_control()).take(100).collect();
    TraceError::new(format_args!(
        "it is a workbook or an archive that cannot be read ({cause}): save it again, or as CSV"
    ))
}

impl<'a> Workbook<'a> {
    fn open(bytes: &'a [u8], most: u64) -> Result<Self, TraceError> {
        Ok(match bounds::check(bytes, most)? {
            Kind::Xlsx => Self::Xlsx(Xlsx::new(Cursor::new(bytes)).map_err(damaged)?.into()),
            Kind::Ods => Self::Ods(Ods::new(Cursor::new(bytes)).map_err(damaged)?.into()),
        })
    }

    /// Each one's name, and whether it is shown. A chart is no sheet.
    fn sheets(&self) -> Vec<(String, bool)> {
        let sheets = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Ods(book) => book.sheets_metadata(),
        };
        let sheets = sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
        sheets.map(|it| (it.name.clone(), it.visible == SheetVisible::Visible)).collect()
    }

    /// Hands over each cell that holds something, by row and column, while `take` says to go on.
    fn cells(
        &mut self,
        sheet: &str,
        mut take: impl FnMut((u32, u32), &Data) -> Result<bool, TraceError>,
    ) -> Result<(), TraceError> {
        let mut take =
            |place, value: &Data| if *value == Data::Empty { Ok(true) } else { take(place, value) };
        match self {
            Self::Xlsx(book) => {
                let mut cells = book.worksheet_cells_reader(sheet).map_err(damaged)?;
                while let Some(cell) = cells.next_cell().map_err(damaged)?
                    && take(cell.get_position(), &cell.get_value().clone().into())?
                {
                }
            }
            Self::Ods(book) => {
                let range = book.worksheet_range(sheet).map_err(damaged)?;
                let (top, left) = range.start().unwrap_or_default();
                let mut cells = range.used_cells();
                while let Some((row, column, value)) = cells.next()
                    && take((top + row as u32, left + column as u32), value)?
                {}
            }
        }
        Ok(())
    }

    /// The sheet to read, and the others that might have been meant.
    fn choose(&mut self, asked: Option<&str>) -> Result<(String, Vec<String>), TraceError> {
        let sheets = self.sheets();
        let names = || sheets.iter().map(|(name, _)| name);
        if let Some(asked) = asked {
            let found = names()
                .find(|name| name.trim().to_lowercase() == asked.trim().to_lowercase())
                .or_else(|| names().nth(asked.parse::<usize>().ok()?.checked_sub(1)?));
            let problem =
                || format!("no sheet is called {}: there are {}", quoted(asked), list(names()));
            let found =
                found.ok_or_else(|| TraceError::new(problem()).settled_by(Setting::Sheet))?;
            return Ok((found.clone(), Vec::new()));
        }
        let mut filled = Vec::new();
        for (name, _) in sheets.iter().filter(|(_, is_shown)| *is_shown).take(100) {
            self.cells(name, |_, value| {
                let is_words = matches!(value, Data::String(text) if !text.trim_start().starts_with(|c: char| c.is_ascii_digit()));
                filled.extend((!is_words).then(|| name.clone()));
                Ok(is_words)
            })?;
        }
        match filled.split_first() {
            Some((first, others)) => Ok((first.clone(), others.to_vec())),
            None => Err(TraceError::new(
                "it is a workbook, and no sheet that it shows has a number in it",
            )
            .settled_by(Setting::Sheet)),
        }
    }
}

pub(super) fn read(
    settings: &TraceReader,
    wanted: Wanted,
    input: &mut Unpacked<'_>,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let mut bytes = Vec::new();
    input.bytes.by_ref().take(MAX_BYTES + 1).read_to_end(&mut bytes).map_err(failed)?;
    let most = allowance(input.packed()).min(MAX_BYTES);
    let mut book = Workbook::open(&bytes, most)?;
    let (sheet, others) = book.choose(settings.sheet.as_deref())?;

    let mark = settings.decimal.unwrap_or(DecimalMark::Point);
    let mut text = BufWriter::new(SpooledTempFile::new(4 << 20));
    let mut writer = SheetWriter::new(&mut text, mark, most);
    book.cells(&sheet, |place, value| writer.write(place, value).map(|()| true))?;
    drop(book);
    let mut text = text.into_inner().map_err(no_room)?;
    text.rewind().map_err(no_room)?;

    recorder.notes.push(format!("sheet {}", quoted(&sheet)));
    let settings = settings.clone().separator(Separator::Comma).decimal(mark);
    let outcome = table::read(&settings, wanted, Known::Nothing, &mut text, recorder);
    let outcome = outcome.map_err(|error| match error.setting() {
        Some(Setting::Separator) => error.unsettled(),
        Some(Setting::SkipIncomplete) if error.to_string().contains("is empty") => {
            error.remarking(" (a formula is empty until a spreadsheet has saved its value)")
        }
        _ => error,
    });
    let outcome = outcome.map_err(|error| error.in_sheet(&sheet));
    let Some(other) = others.first() else { return outcome };
    let mend = Setting::Sheet.to(other.as_str()).then(" for another sheet");
    outcome.map_err(|error| error.settled_by(mend))?;
    let finding =
        format_args!("only its sheet {} was read, and not {}", quoted(&sheet), list(&others));
    recorder.warn(finding, Setting::Sheet);
    Ok(())
}
