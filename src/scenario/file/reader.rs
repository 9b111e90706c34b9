//! Reading a file's values into their types, with its parameters put in.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::fmt::Display;

use super::ModelFile;
use super::document::{Entry, Place, Shape, Value, nearest};
use crate::random::Dist;
use crate::scenario::description::Scenario;
use crate::scenario::error::{Result, ScenarioError, refusal};
use crate::scenario::values::{self, Spread, Timed, Written};

/// A parameter that is used many times can make a file far larger than it looks.
const MAX_SUBSTITUTED: usize = 32 << 20;

type Read<T> = fn(&str) -> std::result::Result<T, String>;

pub(super) struct Reader<'a> {
    pub(super) file: &'a ModelFile,
    pub(super) scenario: &'a Scenario,
    /// Each one's name and value, in the order of their names.
    parameters: Vec<(&'a str, &'a str)>,
    used: RefCell<HashSet<&'a str>>,
    substituted: Cell<usize>,
    pub(super) units: RefCell<Vec<Unit>>,
    /// Whether a plain number was taken for the mean of an exponential.
    pub(super) has_plain_mean: Cell<bool>,
    pub(super) traces: RefCell<Vec<super::traces::Loaded>>,
}

/// How a time or a rate was written.
pub(super) struct Unit {
    pub(super) at: Place,
    pub(super) written: Written,
    pub(super) is_rate: bool,
}

impl<'a> Reader<'a> {
    pub(super) fn new(file: &'a ModelFile, scenario: &'a Scenario) -> Self {
        let mut parameters = scenario.parameters();
        parameters.sort_unstable();
        Self {
            file,
            scenario,
            parameters,
            used: RefCell::default(),
            substituted: Cell::new(0),
            units: RefCell::default(),
            has_plain_mean: Cell::new(false),
            traces: RefCell::default(),
        }
    }

    pub(super) fn error(&self, at: Place, problem: impl Display) -> ScenarioError {
        self.file.document.error(at, problem)
    }

    pub(super) fn top(&'a self) -> Section<'a> {
        Section {
            reader: self,
            name: "",
            at: Place::default(),
            entries: &self.file.document.entries,
        }
    }

    /// Varying a parameter that nothing uses would answer another question than was meant.
    pub(super) fn check_used(&self) -> Result<()> {
        let unused = self
            .scenario
            .inputs
            .set
            .iter()
            .find(|it| !self.used.borrow().contains(it.value.0.as_str()));
        unused.map_or(Ok(()), |it| {
            let (file, name) = (&self.file.document.name, &it.value.0);
            Err(refusal(format_args!(
                "{file} never uses {name}: write \"${name}\" where its value belongs"
            )))
        })
    }

    /// With each `$name` or `${name}` replaced. `$$` is a dollar.
    fn substitute(&self, text: &str, at: Place) -> Result<String> {
        let (mut whole, mut rest) = (String::new(), text);
        while let Some((before, after)) = rest.split_once('$') {
            whole += before;
            if let Some(after) = after.strip_prefix('$') {
                (whole, rest) = (whole + "$", after);
                continue;
            }
            let end = after.find(|c| !is_of_a_name(c)).unwrap_or(after.len());
            let name;
            (name, rest) = after
                .strip_prefix('{')
                .and_then(|it| it.split_once('}'))
                .unwrap_or(after.split_at(end));
            let Ok(place) = self.parameters.binary_search_by_key(&name, |it| it.0) else {
                let mend = nearest(name, self.parameters.iter().map(|it| it.0));
                return Err(self.error(at, format_args!("[parameters] has no \"{name}\": {mend}")));
            };
            let (name, value) = self.parameters[place];
            self.used.borrow_mut().insert(name);
            self.substituted.update(|bytes| bytes + value.len());
            if self.substituted.get() > MAX_SUBSTITUTED {
                return Err(
                    self.error(at, "with its parameters put in, the file may have at most 32 MiB")
                );
            }
            whole += value;
        }
        Ok(whole + rest)
    }
}

pub(super) fn is_of_a_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

/// A table of the file, such as `[station.cpu]`.
#[derive(Clone, Copy)]
pub(super) struct Section<'a> {
    pub(super) reader: &'a Reader<'a>,
    pub(super) name: &'a str,
    pub(super) at: Place,
    entries: &'a [Entry],
}

/// A key with its value, or an item of a key's list.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    reader: &'a Reader<'a>,
    pub(super) key: &'a str,
    pub(super) key_at: Place,
    value: &'a Value,
}

/// A key may be spelt as its flag is.
fn is_key(written: &str, key: &str) -> bool {
    written.len() == key.len()
        && written.bytes().zip(key.bytes()).all(|(a, b)| a == b || (a, b) == (b'-', b'_'))
}

impl<'a> Section<'a> {
    pub(super) fn error(self, problem: impl Display) -> ScenarioError {
        self.reader.error(self.at, format_args!("{}: {problem}", self.name))
    }

    pub(super) fn fields(self) -> impl Iterator<Item = Field<'a>> {
        self.entries.iter().map(move |it| Field {
            reader: self.reader,
            key: &it.key,
            key_at: it.at,
            value: &it.value,
        })
    }

    /// Refuses any other key. `what` is the table in words, as `a station`.
    pub(super) fn allow(self, what: &str, keys: &[&str]) -> Result<Self> {
        let mut seen = HashSet::new();
        for Field { key, key_at, .. } in self.fields() {
            let problem = match keys.iter().find(|known| is_key(key, known)) {
                Some(known) if seen.insert(known) => continue,
                Some(known) => format!("{known} is given twice"),
                None => {
                    format!("{what} has no key \"{key}\": {}", nearest(key, keys.iter().copied()))
                }
            };
            return Err(self.reader.error(key_at, problem));
        }
        Ok(self)
    }

    pub(super) fn field(self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| is_key(field.key, key))
    }

    /// `example` is a value for it.
    pub(super) fn need(self, key: &str, example: &str) -> Result<Field<'a>> {
        self.field(key)
            .ok_or_else(|| self.error(format_args!("it needs {key}, as in {key} = {example}")))
    }

    pub(super) fn get<T>(self, key: &str, read: Read<T>) -> Result<Option<T>> {
        self.with(key, |field| field.read(read))
    }

    pub(super) fn with<T>(
        self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T>,
    ) -> Result<Option<T>> {
        self.field(key).map(read).transpose()
    }

    pub(super) fn is_on(self, key: &str) -> Result<bool> {
        Ok(self.get(key, crate::scenario::choices::switch)?.unwrap_or(false))
    }

    /// The one of `keys` that is given, if any is.
    pub(super) fn one_of(self, keys: &[&'static str]) -> Result<Option<(&'static str, Field<'a>)>> {
        let mut given = keys.iter().filter_map(|&key| Some((key, self.field(key)?)));
        match (given.next(), given.next()) {
            (Some((first, _)), Some((second, field))) => Err(self.reader.error(
                field.key_at,
                format_args!("{second} cannot be used with {first}: give one of them"),
            )),
            (only, _) => Ok(only),
        }
    }

    /// Refuses `keys` unless what they go with `is_given`.
    pub(super) fn only_with(self, is_given: bool, other: &str, keys: &[&str]) -> Result<()> {
        let stray = keys.iter().find_map(|key| self.field(key)).filter(|_| !is_given);
        stray.map_or(Ok(()), |it| {
            Err(self.reader.error(it.key_at, format_args!("{} needs {other}", it.key)))
        })
    }

    /// The tables under a key, such as every `[station.NAME]`.
    pub(super) fn sections(self, kind: &str) -> Result<Vec<Section<'a>>> {
        let Some(field) = self.field(kind) else { return Ok(Vec::new()) };
        let unnamed = |at| {
            self.reader
                .error(at, format_args!("each {kind} needs a name of its own, as in [{kind}.NAME]"))
        };
        let all = field.table().ok_or_else(|| unnamed(field.key_at))?;
        all.fields().map(|field| field.table().ok_or_else(|| unnamed(field.key_at))).collect()
    }
}

impl<'a> Field<'a> {
    pub(super) fn at(self) -> Place {
        self.value.at
    }

    pub(super) fn error(self, problem: impl Display) -> ScenarioError {
        self.reader.error(self.at(), format_args!("{}: {problem}", self.key))
    }

    pub(super) fn table(self) -> Option<Section<'a>> {
        let Shape::Table(entries) = &self.value.shape else { return None };
        Some(Section { reader: self.reader, name: self.key, at: self.key_at, entries })
    }

    /// `example` is such a table.
    pub(super) fn need_table(self, example: &str) -> Result<Section<'a>> {
        self.table().ok_or_else(|| self.error(format_args!("write a table, as {example}")))
    }

    pub(super) fn is_list(self) -> bool {
        matches!(self.value.shape, Shape::List(_))
    }

    /// The items of a list. Anything else is a list of one.
    pub(super) fn items(self) -> Vec<Self> {
        match &self.value.shape {
            Shape::List(items) => items.iter().map(|value| Self { value, ..self }).collect(),
            _ => vec![self],
        }
    }

    pub(super) fn text(self) -> Result<String> {
        match &self.value.shape {
            Shape::Text(text) => self.reader.substitute(text, self.at()),
            _ => Err(self.error("write one value, not a list or a table")),
        }
    }

    pub(super) fn read<T>(
        self,
        read: impl FnOnce(&str) -> std::result::Result<T, String>,
    ) -> Result<T> {
        self.parse(&self.text()?, read)
    }

    /// A list, read as a flag's values between commas are.
    pub(super) fn read_joined<T>(self, read: Read<T>) -> Result<T> {
        self.parse(
            &self.items().into_iter().map(Self::text).collect::<Result<Vec<_>>>()?.join(","),
            read,
        )
    }

    fn parse<T>(
        self,
        text: &str,
        read: impl FnOnce(&str) -> std::result::Result<T, String>,
    ) -> Result<T> {
        let shown: String = text.chars().take(80).collect();
        read(text).map_err(|problem| {
            self.reader.error(
                self.at(),
                format_args!("invalid value \"{shown}\" for {}: {problem}", self.key),
            )
        })
    }

    fn noted<T>(self, Timed { value, written }: Timed<T>, is_rate: bool) -> T {
        self.reader.units.borrow_mut().push(Unit { at: self.at(), written, is_rate });
        value
    }

    pub(super) fn time(self) -> Result<f64> {
        Ok(self.noted(self.read(values::time)?, false))
    }

    pub(super) fn time_or_zero(self) -> Result<f64> {
        Ok(self.noted(self.read(values::time_or_zero)?, false))
    }

    pub(super) fn rate(self) -> Result<f64> {
        Ok(self.noted(self.read(values::frequency)?, true))
    }

    /// A distribution of times. A plain number is the mean of an exponential.
    pub(super) fn times(self) -> Result<Dist> {
        let spread = self.noted(self.read(values::times)?.value, false);
        self.reader.has_plain_mean.update(|has| has || matches!(spread, Spread::Number(_)));
        self.check(spread.or_exponential())
    }

    /// The same, where a plain number is a constant, which may be zero.
    pub(super) fn delays(self) -> Result<Dist> {
        match values::time_or_zero(&self.text()?) {
            Ok(time) => self.check(Dist::deterministic(self.noted(time, false))),
            Err(_) => self.check(self.noted(self.read(values::times)?.value, false).or_constant()),
        }
    }

    /// Puts a fault at this value.
    pub(super) fn check<T>(self, outcome: std::result::Result<T, impl Display>) -> Result<T> {
        outcome.map_err(|problem| self.error(problem))
    }

    pub(super) fn chance(self) -> Result<f64> {
        self.read(|text| {
            let fraction = text.split_once('/').and_then(|(a, b)| {
                Some(a.trim().parse::<f64>().ok()? / b.trim().parse::<f64>().ok()?)
            });
            let chance =
                fraction.filter(|it| (0.0..=1.0).contains(it)).or_else(|| values::chance(text));
            chance.ok_or_else(|| "a chance is from 0 to 1: write 0.25, \"25%\" or \"1/4\"".into())
        })
    }

    /// Each entry of a table of chances, which must add up to 1. One of them may be `"rest"`.
    pub(super) fn chances(self, table: Section<'a>) -> Result<Vec<(Self, f64)>> {
        let rest = table.fields().position(|it| it.text().is_ok_and(|text| text == "rest"));
        let read = |(place, it): (usize, Self)| {
            Ok((it, if Some(place) == rest { 0.0 } else { it.chance()? }))
        };
        let mut all = table.fields().enumerate().map(read).collect::<Result<Vec<_>>>()?;
        let total: f64 = all.iter().map(|it| it.1).sum();
        match rest {
            Some(rest) if total <= 1.0 + 1e-9 => all[rest].1 = (1.0 - total).max(0.0),
            None if (total - 1.0).abs() <= 1e-9 => {}
            _ => {
                let mend = if total > 1.0 {
                    "lower them"
                } else {
                    "give the rest a place, as exit = \"rest\""
                };
                return Err(self.error(format_args!(
                    "the chances add up to {}, not 1: {mend}",
                    crate::stats::rounded(total, 9)
                )));
            }
        }
        Ok(all)
    }
}
