//! Model files: a network of queues, of calls or of packets, in TOML.

mod answer;
mod arrivals;
mod calls;
mod diagram;
mod document;
mod model;
mod packets;
mod queues;
mod reader;
mod stations;
mod targets;
mod traces;

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(super) use self::answer::answer;
pub(crate) use self::diagram::{Diagram, EXIT, Role};
use self::document::{Document, MAX_BYTES, Place, Shape, nearest};
pub(crate) use self::model::{Kind, NetworkModel};
use self::reader::{Reader, is_of_a_name};
use super::description::{Scenario, System};
use super::error::{Result, ScenarioError, refusal};
use super::parameter::Parameter;

/// Keys may be added within a format, but none changes or goes.
const FORMAT: &str = "1";

#[derive(Debug)]
pub(crate) struct ModelFile {
    document: Document,
    /// Where its traces are looked for. A model that was given as text may read none.
    folder: Option<PathBuf>,
    /// Each one's name and value.
    parameters: Vec<(String, String)>,
    traces: traces::Cache,
}

/// A model file as a shard keeps it. This is part of the stored format.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct ModelText {
    pub(super) name: String,
    pub(super) text: String,
    folder: Option<String>,
}

impl ModelText {
    /// Whether its file is still there, and says something else.
    pub(super) fn has_changed(&self, scenario: &Scenario) -> bool {
        let path = scenario.located(Path::new(&self.name));
        path.is_file()
            && Scenario::from_file(path)
                .ok()
                .and_then(|it| it.model_text())
                .is_none_or(|it| it.text != self.text)
    }
}

impl Scenario {
    /// The network that a model file describes. `-` is standard input.
    ///
    /// Give it [`Parameter::Set`] to change one of its `[parameters]`, and [`Parameter::Target`] to find one.
    ///
    /// # Errors
    ///
    /// If it cannot be read, is not TOML, or is of a newer format. A mistake in the network is the
    /// [answer](Self::answer)'s error, since it may hang on a parameter.
    pub fn from_file(path: impl AsRef<Path>) -> Result<Self> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let name =
            if path == "-" { "standard input".to_owned() } else { path.display().to_string() };
        let mut read =
            |input: &mut dyn Read| input.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
        let read = if path == "-" {
            read(&mut io::stdin())
        } else {
            File::open(path).and_then(|mut file| read(&mut file))
        };
        if read.map_err(|error| refusal(format_args!("{name}: {error}")))? > MAX_BYTES {
            return Err(refusal(format_args!("{name}: a model file may have at most 8 MiB")));
        }
        // A byte-order mark overrides the guess.
        let guess = if str::from_utf8(&bytes).is_ok() {
            encoding_rs::UTF_8
        } else {
            encoding_rs::WINDOWS_1252
        };
        let folder = path.parent().filter(|it| *it != "").unwrap_or(Path::new("."));
        Self::of_file(&name, &guess.decode(&bytes).0, Some(folder.to_owned()))
    }

    /// The same from the text of a model file, which may then name no trace. Messages call it `name`.
    ///
    /// ```
    /// use simwait::scenario::{Parameter::*, Scenario};
    ///
    /// let text = r#"
    ///     format = 1
    ///     parameters = { trunks = 10 }
    ///     trunks.city = { count = "$trunks" }
    ///     calls.local = { load = 22.1, over = "city" }
    /// "#;
    /// let city = Scenario::from_toml("city", text)?.with(Target, "blocking<=1%")?;
    /// assert_eq!(city.with(TheoryOnly, true)?.answer()?.size(), Some(33.0));
    /// # Ok::<(), simwait::scenario::ScenarioError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`from_file`](Self::from_file).
    pub fn from_toml(name: &str, text: &str) -> Result<Self> {
        Self::of_file(name, text, None)
    }

    pub(super) fn from_text(ModelText { name, text, folder }: &ModelText) -> Result<Self> {
        Self::of_file(name, text, folder.as_ref().map(PathBuf::from))
    }

    pub(super) fn model_text(&self) -> Option<ModelText> {
        let file = self.file.as_ref()?;
        let folder = file.folder.as_ref().map(|folder| folder.display().to_string());
        Some(ModelText {
            name: file.document.name.clone(),
            text: file.document.text.clone(),
            folder,
        })
    }

    fn of_file(name: &str, text: &str, folder: Option<PathBuf>) -> Result<Self> {
        let document = Document::parse(name, text)?;
        check_format(&document)?;
        let file = Arc::new(ModelFile {
            parameters: parameters(&document)?,
            document,
            folder,
            traces: traces::Cache::default(),
        });
        let plain = Self { file: Some(Arc::clone(&file)), ..Self::of(System::Network) };
        let (reader, mut scenario) = (Reader::new(&file, &plain), plain.clone());
        let settings = [
            Parameter::Seed,
            Parameter::Replications,
            Parameter::Until,
            Parameter::WarmUp,
            Parameter::Effort,
        ];
        if let Some(run) = reader.top().with("run", |field| field.need_table("[run]"))? {
            run.allow("[run]", &settings.map(Parameter::key))?;
            for (parameter, field) in
                settings.into_iter().filter_map(|it| Some((it, run.field(it.key())?)))
            {
                scenario = field.read(|text| {
                    scenario.with(parameter, text).map_err(|error| match error {
                        ScenarioError::BadValue { problem, .. } => problem,
                        other => other.to_string(),
                    })
                })?;
            }
        }
        Ok(scenario)
    }

    /// The traces that it reads, so that a front end can refuse to write over one.
    #[doc(hidden)]
    pub fn traces(&self) -> Vec<PathBuf> {
        let Some(file) = &self.file else {
            return self.inputs.trace.iter().map(|it| it.value.clone()).collect();
        };
        let reader = Reader::new(file, self);
        let sections = ["source", "calls", "flow"]
            .into_iter()
            .flat_map(|kind| reader.top().sections(kind).unwrap_or_default());
        sections.filter_map(|section| traces::path(section, section.field("trace")?).ok()).collect()
    }

    /// The name and value of each of its file's parameters, as they now stand.
    pub(crate) fn parameters(&self) -> Vec<(&str, &str)> {
        let all = self.file.iter().flat_map(|file| &file.parameters);
        let given = |name: &str| {
            self.inputs.set.iter().rfind(|it| it.value.0 == name).map(|it| it.value.1.as_str())
        };
        all.map(|(name, value)| (name.as_str(), given(name).unwrap_or(value))).collect()
    }

    pub(crate) fn file_name(&self) -> Option<&str> {
        Some(&self.file.as_ref()?.document.name)
    }

    /// Why the parameter that was set last cannot be.
    pub(super) fn check_set(&self) -> std::result::Result<(), String> {
        let (Some(file), Some(set)) = (&self.file, self.inputs.set.last()) else { return Ok(()) };
        let (name, names) = (&set.value.0, || file.parameters.iter().map(|it| it.0.as_str()));
        match names().any(|known| known == name) {
            true => Ok(()),
            false => Err(format!(
                "[parameters] in {} has no \"{name}\": {}",
                file.document.name,
                nearest(name, names())
            )),
        }
    }
}

fn check_format(document: &Document) -> Result<()> {
    let Some(entry) = document.entries.iter().find(|entry| entry.key == "format") else {
        return Err(
            document.error(Place::default(), "a model file begins with the line format = 1")
        );
    };
    let problem = match &entry.value.shape {
        Shape::Text(format) if format == FORMAT => return Ok(()),
        Shape::Text(format) if format.parse::<u64>().is_ok_and(|it| it > 1) => {
            format!(
                "this release reads format 1, and the file is of format {format}: use a newer simwait"
            )
        }
        _ => "write format = 1".to_owned(),
    };
    Err(document.error(entry.value.at, problem))
}

fn parameters(document: &Document) -> Result<Vec<(String, String)>> {
    let Some(entry) = document.entries.iter().find(|entry| entry.key == "parameters") else {
        return Ok(Vec::new());
    };
    let Shape::Table(entries) = &entry.value.shape else {
        return Err(document
            .error(entry.at, "write [parameters], and under it a line for each, as room = 2"));
    };
    let parameter = |entry: &document::Entry| match &entry.value.shape {
        _ if entry.key.is_empty() || !entry.key.chars().all(is_of_a_name) => {
            Err(document.error(entry.at, "a parameter's name has only letters, digits and _"))
        }
        Shape::Text(value) => Ok((entry.key.clone(), value.clone())),
        _ => Err(document.error(entry.value.at, "a parameter is one number or one text")),
    };
    entries.iter().map(parameter).collect()
}
