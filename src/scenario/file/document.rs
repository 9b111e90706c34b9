//! A model file's text as a tree, in which everything knows its place.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::scenario::error::{Result, ScenarioError, require};

pub(super) const MAX_BYTES: usize = 8 << 20;
const MAX_DEPTH: usize = 8;

/// A place in the text, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Place(usize);

#[derive(Debug)]
pub(super) struct Value {
    pub(super) at: Place,
    pub(super) shape: Shape,
}

#[derive(Debug)]
pub(super) enum Shape {
    /// A number is kept as it was written, as a flag's is.
    Text(String),
    List(Vec<Value>),
    /// In the order of the file.
    Table(Vec<Entry>),
}

#[derive(Debug)]
pub(super) struct Entry {
    pub(super) key: String,
    pub(super) at: Place,
    pub(super) value: Value,
}

#[derive(Debug)]
pub(super) struct Document {
    pub(super) name: String,
    pub(super) text: String,
    pub(super) entries: Vec<Entry>,
}

impl Document {
    pub(super) fn parse(name: &str, text: &str) -> Result<Self> {
        require(
            text.len() <= MAX_BYTES,
            format_args!("{name}: a model file may have at most 8 MiB"),
        )?;
        let text = text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n");
        let mut document = Self { name: name.to_owned(), text, entries: Vec::new() };
        let table = DeTable::parse(&document.text).map_err(|error| {
            let at = Place(error.span().map_or(0, |span| span.start));
            document.error(
                at,
                format_args!("{}{}", error.message().trim_end_matches('.'), document.hint(at)),
            )
        })?;
        document.entries = document.table(table.into_inner(), 1)?;
        Ok(document)
    }

    fn table(&self, table: DeTable<'_>, depth: usize) -> Result<Vec<Entry>> {
        let entry = |(key, value): (Spanned<toml::de::DeString<'_>>, _)| {
            Ok(Entry {
                at: Place(key.span().start),
                key: key.into_inner().into_owned(),
                value: self.value(value, depth)?,
            })
        };
        let mut entries = table.into_iter().map(entry).collect::<Result<Vec<_>>>()?;
        entries.sort_by_key(|entry| entry.at);
        Ok(entries)
    }

    fn value(&self, value: Spanned<DeValue<'_>>, depth: usize) -> Result<Value> {
        let at = Place(value.span().start);
        let shape = match value.into_inner() {
            _ if depth > MAX_DEPTH => {
                return Err(self.error(at, "tables and lists may be nested at most 8 deep"));
            }
            DeValue::String(text) => Shape::Text(text.into_owned()),
            DeValue::Integer(number) => {
                let whole = i128::from_str_radix(number.as_str(), number.radix());
                Shape::Text(whole.map_or(number.as_str().to_owned(), |whole| whole.to_string()))
            }
            DeValue::Float(number) => Shape::Text(number.as_str().to_owned()),
            DeValue::Boolean(truth) => Shape::Text(truth.to_string()),
            DeValue::Datetime(_) => {
                return Err(self.error(
                    at,
                    "a date or a clock time is no value here: write a time as \"90min\"",
                ));
            }
            DeValue::Array(items) => Shape::List(
                items.into_iter().map(|item| self.value(item, depth + 1)).collect::<Result<_>>()?,
            ),
            DeValue::Table(table) => Shape::Table(self.table(table, depth + 1)?),
        };
        Ok(Value { at, shape })
    }

    fn before(&self, Place(at): Place) -> &str {
        &self.text[..self.text.floor_char_boundary(at)]
    }

    /// The likeliest cause of a fault in the syntax.
    fn hint(&self, at: Place) -> &'static str {
        let start = self.before(at).rfind('\n').map_or(0, |end| end + 1);
        let line = self.text[start..].lines().next().unwrap_or_default();
        match line.split_once('=').map(|(_, value)| value.trim_start()) {
            _ if line.contains(['“', '”', '‘', '’']) => "; write straight quotes, as \"",
            None if line.starts_with('[')
                && line.trim_end().contains(|c: char| c == ' ' || !c.is_ascii()) =>
            {
                "; put a name with other letters or spaces in quotes, as [station.\"front desk\"]"
            }
            Some(value) if !value.starts_with(['"', '\'', '[', '{']) => {
                "; put a name, a distribution or a number with a unit in quotes, as \"3min\""
            }
            _ => "",
        }
    }

    pub(super) fn line(&self, at: Place) -> usize {
        self.before(at).matches('\n').count() + 1
    }

    pub(super) fn error(&self, at: Place, problem: impl Display) -> ScenarioError {
        let column = self.before(at).chars().rev().take_while(|&c| c != '\n').count() + 1;
        // The file's own words are quoted, and must not steer a terminal.
        let problem = problem.to_string().replace(char::is_control, " ");
        ScenarioError::BadFile { file: self.name.clone(), line: self.line(at), column, problem }
    }
}

/// The end of a message about a word that is not among the `known`.
pub(super) fn nearest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LONGEST: usize = 64;
    let plain = |text: &str| {
        text.chars().take(LONGEST).collect::<String>().to_lowercase().replace('-', "_")
    };
    let (word, known) = (plain(word), Vec::from_iter(known));
    let distance = |other: &&str| match plain(other) {
        other
            if other.len().min(word.len()) > 3
                && (other.contains(&word) || word.contains(&other)) =>
        {
            2
        }
        other => strsim::osa_distance(&word, &other),
    };
    let best = known.iter().copied().min_by_key(distance);
    match best
        .filter(|best| distance(best) <= (word.chars().count() / 3).max(2) || known.len() > 24)
    {
        Some(best) => format!("did you mean \"{best}\"?"),
        None if known.is_empty() => "there is none".to_owned(),
        None => format!("use one of {}", known.join(", ")),
    }
}
