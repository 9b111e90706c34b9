//! The traces that a file names, each read once however often the file is.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::{Mutex, PoisonError};

use super::reader::{Field, Section};
use crate::experiment::Warning;
use crate::replay::{Amounts, PacketTrace, Subject};
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, ScenarioError};
use crate::scenario::parameter::Parameter;
use crate::scenario::traces::Traces;

#[derive(Clone, Debug)]
pub(super) struct Loaded {
    pub(super) trace: PacketTrace,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<Warning>,
}

/// The part's name, and all its settings.
type Key = (String, Vec<(Parameter, String)>);

#[derive(Debug, Default)]
pub(super) struct Cache(Mutex<HashMap<Key, Loaded>>);

fn blank(subject: Subject) -> Scenario {
    if subject == Subject::Packets { Scenario::switch() } else { Scenario::calls() }
}

/// `trace`, and the keys that say how to read one. A source's customers bring no service times.
pub(super) fn keys(subject: Subject) -> Vec<&'static str> {
    use Parameter::*;
    let blank = blank(subject);
    let is_of_services =
        |it: &Parameter| matches!(it, StartColumn | EndColumn | ServiceColumn | ServiceUnit);
    Parameter::all()
        .filter(|it| it.is_of_trace() && blank.takes(*it) && !is_of_services(it))
        .map(Parameter::key)
        .collect()
}

/// A path is from the model file's folder.
pub(super) fn path(section: Section<'_>, field: Field<'_>) -> Result<PathBuf> {
    let folder = section.reader.file.folder.as_ref();
    let folder = folder.ok_or_else(|| {
        field
            .error("a model that was given as text has no folder to read from: load it from a file")
    })?;
    Ok(folder.join(field.text()?))
}

pub(super) fn read(
    section: Section<'_>,
    field: Field<'_>,
    subject: Subject,
    amounts: Amounts,
) -> Result<PacketTrace> {
    let reader = section.reader;
    let mut scenario =
        blank(subject).progress(reader.scenario.progress.clone()).trace(path(section, field)?);
    scenario.base.clone_from(&reader.scenario.base);
    for parameter in Parameter::all().filter(|it| it.is_of_trace() && *it != Parameter::Trace) {
        for item in section.field(parameter.key()).into_iter().flat_map(Field::items) {
            scenario = scenario.with(parameter, item.text()?).map_err(|error| match error {
                ScenarioError::BadValue { problem, .. } => item.error(problem),
                other => item.error(other),
            })?;
        }
    }
    let mut cache = reader.file.traces.0.lock().unwrap_or_else(PoisonError::into_inner);
    let key = (section.name.to_owned(), scenario.written.clone());
    if !cache.contains_key(&key) {
        let traces = Traces::in_a_file();
        let trace = field.check(traces.read(&scenario, subject, amounts))?.cloned();
        let (notes, warnings) = traces.remarks();
        cache.extend(trace.map(|trace| (key.clone(), Loaded { trace, notes, warnings })));
    }
    reader.traces.borrow_mut().push(cache[&key].clone());
    Ok(cache[&key].trace.clone())
}
