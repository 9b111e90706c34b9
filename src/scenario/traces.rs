//! Reading a trace as the parameters say, once however many questions are asked of it.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use super::Maybe;
use super::description::{Scenario, System};
use super::error::{Result, refusal, require};
use super::parameter::Inputs;
use super::values::Typed;
use crate::experiment::{Progress, Warning, WarningKind};
use crate::replay::{
    Amounts, Mend, PacketTrace, Remarked, Setting, Subject, TraceError, TraceReader, Value, Wanted,
};

#[derive(Default)]
pub(super) struct Traces {
    loaded: OnceCell<PacketTrace>,
    remarks: OnceCell<(Vec<String>, Vec<Warning>)>,
    /// Whether a mend is spelt as a model file's keys, and not as flags.
    is_in_a_file: bool,
}

impl Traces {
    pub(super) fn in_a_file() -> Self {
        Self { is_in_a_file: true, ..Self::default() }
    }

    /// The scenario's trace, if it has one. A customer's service time is kept as a packet's size is.
    pub(super) fn read(
        &self,
        scenario: &Scenario,
        subject: Subject,
        amounts: Amounts,
    ) -> Result<Option<&PacketTrace>> {
        if scenario.inputs.trace.is_none() {
            return Ok(None);
        }
        if let Some(trace) = self.loaded.get() {
            require(
                amounts != Amounts::Needed || trace.has_sizes(),
                "the trace has no sizes: give --sizes",
            )?;
            return Ok(Some(trace));
        }
        let trace = self.digest(scenario, |reader, input| {
            let value = reader.read(Wanted::new(subject, amounts), "", input)?;
            Ok(Remarked { notes: value.notes().into(), warnings: value.warnings().into(), value })
        })?;
        Ok(Some(self.loaded.get_or_init(|| trace)))
    }

    /// Of the scenario's file.
    pub(super) fn name<'a>(&self, scenario: &'a Scenario) -> &'a str {
        let named = scenario.inputs.trace.as_ref().filter(|it| it.value != Path::new("-"));
        named.map_or("standard input", |it| &it.text)
    }

    /// What `read` makes of the scenario's file.
    pub(super) fn digest<T>(
        &self,
        scenario: &Scenario,
        read: impl FnOnce(TraceReader, &mut dyn Read) -> std::result::Result<Remarked<T>, TraceError>,
    ) -> Result<T> {
        // This also leaves the readers out of the lab's page, of which they would be a third.
        if cfg!(all(target_family = "wasm", target_os = "unknown")) {
            return Err(refusal("a trace is a file, and there are no files here"));
        }
        let (name, progress) = (self.name(scenario), &*scenario.progress);
        let path = scenario.inputs.trace.as_ref().map_or(Path::new("-"), |it| &it.value);
        let read = |input: &mut dyn Read| {
            read(reader(&scenario.inputs), input).map_err(|error| error.in_file(name))
        };
        let trace = if path == "-" {
            read(&mut io::stdin().lock())
        } else {
            let file = File::open(scenario.located(path))
                .map_err(|error| refusal(format_args!("{name}: {error}")))?;
            progress.begin("reading", file.metadata().map_or(0, |about| about.len()));
            read(&mut Watched(file, progress))
        };
        let flags = |mend: &Mend| {
            mend.spelt(|setting, value| spelt(setting, value, scenario.system, self.is_in_a_file))
        };
        let trace = trace.map_err(|error: TraceError| match error.mend() {
            Some(mend) => refusal(format_args!("{error:#}; settle it with {}", flags(mend))),
            None => refusal(error),
        })?;
        let notes: Vec<_> = trace.notes.iter().map(|note| format!("{name}: {note}")).collect();
        notes.iter().for_each(|note| progress.note(note));
        let warnings = trace.warnings.iter().map(|warning| {
            let mend = warning.mend().map(|mend| format!("Settle it with {}.", flags(mend)));
            Warning::new(
                WarningKind::DoubtfulTrace,
                format_args!("{name}: {warning:#}."),
                &mend.unwrap_or_default(),
            )
        });
        self.remarks.get_or_init(|| (notes, warnings.collect()));
        Ok(trace.value)
    }

    /// How it was read, and why that may be wrong.
    pub(super) fn remarks(&self) -> (Vec<String>, Vec<Warning>) {
        self.remarks.get().cloned().unwrap_or_default()
    }
}

fn reader(inputs: &Inputs) -> TraceReader {
    fn value<T: Copy>(given: &Option<Typed<T>>) -> Option<T> {
        given.as_ref().map(|given| given.value)
    }
    let conditions = inputs.r#where.iter().map(|condition| &condition.value);
    conditions
        .fold(TraceReader::new(), |reader, (column, relation, value)| {
            reader.condition(column, *relation, value)
        })
        .maybe(inputs.skip_incomplete.then_some(()), |reader, ()| reader.skip_incomplete())
        .maybe(value(&inputs.mtu), TraceReader::mtu)
        .maybe(value(&inputs.size_at), TraceReader::size_at)
        .maybe(inputs.sheet.as_ref(), TraceReader::sheet)
        .maybe(inputs.time_format.as_ref(), TraceReader::time_format)
        .maybe(inputs.date_format.as_ref(), TraceReader::date_format)
        .maybe(inputs.start_column.as_ref(), TraceReader::start_column)
        .maybe(inputs.end_column.as_ref(), TraceReader::end_column)
        .maybe(inputs.time_column.as_ref(), TraceReader::time_column)
        .maybe(inputs.gaps.then_some(()), |reader, ()| reader.gaps())
        .maybe(inputs.date_column.as_ref(), TraceReader::date_column)
        .maybe(value(&inputs.time_unit), TraceReader::time_unit)
        .maybe(inputs.service_column.as_ref(), TraceReader::service_column)
        .maybe(value(&inputs.service_unit), TraceReader::service_unit)
        .maybe(inputs.size_column.as_ref(), TraceReader::size_column)
        .maybe(value(&inputs.size_unit), TraceReader::size_unit)
        .maybe(inputs.flow_column.as_ref(), TraceReader::flow_column)
        .maybe(inputs.encoding.as_ref(), TraceReader::encoding)
        .maybe(value(&inputs.separator), TraceReader::separator)
        .maybe(value(&inputs.decimal), TraceReader::decimal)
        .maybe(value(&inputs.date_order), TraceReader::date_order)
        .maybe(value(&inputs.midnight), TraceReader::midnight)
}

/// A reader's setting as it would be typed.
fn spelt(setting: Setting, value: Option<&Value>, system: System, is_a_key: bool) -> String {
    let name = match (setting, system) {
        (Setting::Only, _) => "where".to_owned(),
        (Setting::Arrivals, System::Calls) => "holding".to_owned(),
        (Setting::Arrivals, System::Queue | System::Staff) => "service".to_owned(),
        (Setting::Arrivals, _) => "sizes".to_owned(),
        _ => setting.to_string().replace('_', "-"),
    };
    let word = match value {
        None => {
            let choices = match setting {
                Setting::Decimal => " point or comma",
                Setting::DateOrder => " day-first, month-first or year-first",
                Setting::Midnight => " next-day or same-day",
                _ => "",
            };
            return match (is_a_key, choices) {
                (false, _) => format!("--{name}{choices}"),
                (true, "") if matches!(setting, Setting::Gaps | Setting::SkipIncomplete) => {
                    format!("{} = true", name.replace('-', "_"))
                }
                (true, _) => format!("{}{choices}", name.replace('-', "_")),
            };
        }
        Some(Value::Choice { word, .. }) => (*word).to_owned(),
        Some(Value::Text(text)) => text.clone(),
        Some(Value::Bytes(bytes)) => format!("{bytes}B"),
        Some(Value::Equal(column, value)) => format!("{column}={value}"),
    };
    if is_a_key {
        return format!("{} = {word:?}", name.replace('-', "_"));
    }
    // It may be pasted into a shell, and may come from the file.
    match word.chars().all(|c| c.is_alphanumeric() || "%+-./:=_,".contains(c)) {
        true => format!("--{name} {word}"),
        false => format!("--{name} '{}'", word.replace('\'', "'\\''")),
    }
}

struct Watched<'a>(File, &'a dyn Progress);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| self.1.advance(bytes as u64))
    }
}
