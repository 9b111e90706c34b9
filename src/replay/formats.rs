//! Telling what a file is, and handing it to the reader of that format.

use std::io::Read;

use super::error::{TraceError, failed};
use super::logs::Log;
use super::mend::Mend;
use super::reader::{Amounts, Subject, TraceReader, Wanted};
use super::recorder::Recorder;
use super::settings::Setting;
use super::table::{self, Known};
use super::unpack::{HEAD, Halt, Unpacked};
use super::{capture, workbook};

#[derive(Clone, Copy)]
enum Format {
    Capture(capture::Format),
    Workbook,
    Text,
}

impl Format {
    fn of(head: &[u8]) -> Result<Self, TraceError> {
        let problem = match head {
            [] => "it is empty",
            [b'P', b'K', 3, 4, ..] => return Ok(Self::Workbook),
            [0xd0, 0xcf, 0x11, 0xe0, ..] => {
                "it is a workbook of the old kind, or has a password: save it as xlsx, ods or CSV"
            }
            [0xfd, b'7', b'z', ..]
            | [b'7', b'z', 0xbc, 0xaf, ..]
            | [b'B', b'Z', b'h', _, b'1', b'A', b'Y', ..]
            | [0x1f, 0x9d, ..] => "it is compressed, and not by gzip, zstd or lz4: unpack it first",
            _ if head.get(257..262) == Some(b"ustar") => "it is a tar archive: unpack it first",
            _ => return Ok(capture::Format::of(head).map_or(Self::Text, Self::Capture)),
        };
        Err(TraceError::new(problem))
    }

    /// A setting that would do nothing is most likely a mistake about the file.
    fn check(self, settings: &TraceReader) -> Result<(), TraceError> {
        use Setting::*;
        let is_foreign = |setting: &Setting| match self {
            Self::Capture(_) => ![Mtu, SizeAt].contains(setting),
            Self::Workbook => [Mtu, SizeAt, Separator, Encoding].contains(setting),
            Self::Text => [Mtu, SizeAt, Sheet].contains(setting),
        };
        let Some(setting) = settings.given().find(is_foreign) else { return Ok(()) };
        let problem = match self {
            Self::Capture(_) => "it is a packet capture, and a setting for tables was given",
            Self::Workbook => "it is a workbook, and a setting for another kind of file was given",
            Self::Text => "it is text, and a setting for another kind of file was given",
        };
        Err(TraceError::new(problem).settled_by(Mend::from(setting).then(" left out")))
    }
}

pub(super) fn record(
    settings: &TraceReader,
    wanted: Wanted,
    input: impl Read,
) -> Result<Recorder, TraceError> {
    let (mut input, mut recorder) = (Unpacked::open(input)?, Recorder::new(wanted.subject));
    let format = Format::of(&input.head).and_then(|format| format.check(settings).map(|()| format));
    let outcome = format.and_then(|format| match format {
        Format::Capture(_) if wanted == Wanted::new(Subject::Customers, Amounts::Needed) => {
            let problem = "it is a packet capture: a queue needs arrival and service times";
            Err(TraceError::new(problem).settled_by(Setting::Arrivals))
        }
        Format::Capture(format) => capture::read(format, settings, &mut input, &mut recorder),
        Format::Workbook => workbook::read(settings, wanted, &mut input, &mut recorder),
        Format::Text => read_text(settings, wanted, &mut input, &mut recorder),
    });
    // Whatever else went wrong may follow from that.
    input.halt().map_or(outcome, |halt: Halt| Err(halt.into()))?;
    Ok(recorder)
}

fn read_text(
    settings: &TraceReader,
    wanted: Wanted,
    input: &mut Unpacked<'_>,
    recorder: &mut Recorder,
) -> Result<(), TraceError> {
    let (mut text, mut head) =
        (table::decoded(settings, &input.head, &mut input.bytes)?, Vec::new());
    text.by_ref().take(HEAD).read_to_end(&mut head).map_err(failed)?;
    let mut text = head.as_slice().chain(text);
    // Columns that are given by their numbers are those that the user sees.
    let is_numbered = settings.time_column.as_ref().is_some_and(|it| it.parse::<usize>().is_ok());
    match if is_numbered || settings.separator.is_some() { None } else { Log::of(&head)? } {
        Some(log) => {
            recorder.notes.push(log.to_string());
            let mut rows = log.as_table(text, settings.skips_incomplete);
            table::read(
                &log.settings(settings),
                wanted,
                Known::Headings(log.headings()),
                &mut rows,
                recorder,
            )
        }
        None => table::read(settings, wanted, Known::Nothing, &mut text, recorder),
    }
}
