//! Reading a trace as the parameters say, once however many questions are asked of it.

use std::cell::OnceCell;
use std::fs::File;
use std::io::{self, Read};

use super::Maybe;
use super::description::Scenario;
use super::error::{Result, ScenarioError, refusal};
use super::parameter::Inputs;
use super::values::Typed;
use crate::experiment::Progress;
use crate::replay::{CustomerTrace, PacketTrace, Setting, TraceError, TraceReader};

#[derive(Default)]
pub(super) struct Traces {
    packets: OnceCell<PacketTrace>,
    customers: OnceCell<CustomerTrace>,
}

impl Traces {
    pub(super) fn packets(&self, scenario: &Scenario) -> Result<Option<&PacketTrace>> {
        let read =
            |name: &str, input: &mut dyn Read| reader(&scenario.inputs).packets_from(name, input);
        load(&self.packets, scenario, read, PacketTrace::notes)
    }

    pub(super) fn customers(&self, scenario: &Scenario) -> Result<Option<&CustomerTrace>> {
        let read =
            |name: &str, input: &mut dyn Read| reader(&scenario.inputs).customers_from(name, input);
        load(&self.customers, scenario, read, CustomerTrace::notes)
    }
}

fn reader(inputs: &Inputs) -> TraceReader {
    fn value<T: Copy>(given: &Option<Typed<T>>) -> Option<T> {
        given.as_ref().map(|given| given.value)
    }
    TraceReader::new()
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

fn explain(error: TraceError) -> ScenarioError {
    let Some(setting) = error.setting() else { return refusal(error) };
    let choices = match setting {
        Setting::Decimal => " point or comma",
        Setting::DateOrder => " day-first, month-first or year-first",
        Setting::Midnight => " next-day or same-day",
        _ => "",
    };
    refusal(format_args!(
        "{error:#}; settle it with --{}{choices}",
        setting.to_string().replace('_', "-")
    ))
}

struct Watched<'a>(File, &'a dyn Progress);

impl Read for Watched<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).inspect(|&bytes| self.1.advance(bytes as u64))
    }
}

fn load<'a, T>(
    kept: &'a OnceCell<T>,
    scenario: &Scenario,
    read: impl FnOnce(&str, &mut dyn Read) -> std::result::Result<T, TraceError>,
    notes: fn(&T) -> &[String],
) -> Result<Option<&'a T>> {
    let (Some(Typed { value: path, text }), None) = (&scenario.inputs.trace, kept.get()) else {
        return Ok(kept.get());
    };
    let (name, progress) = (if path == "-" { "standard input" } else { text }, &*scenario.progress);
    let trace = if path == "-" {
        read(name, &mut io::stdin().lock())
    } else {
        let file = File::open(path).map_err(|error| refusal(format_args!("{name}: {error}")))?;
        progress.begin("reading", file.metadata().map_or(0, |about| about.len()));
        read(name, &mut Watched(file, progress))
    };
    let trace = trace.map_err(explain)?;
    notes(&trace).iter().for_each(|note| progress.note(&format!("{name}: {note}")));
    Ok(Some(kept.get_or_init(|| trace)))
}
