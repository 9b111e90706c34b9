//! The syntax of a distribution: `name(parameter=value, …)`.

use std::fmt;

use crate::random::DistError;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    List(Vec<f64>),
    Matrix(Vec<Vec<f64>>),
}

impl From<f64> for Value {
    fn from(number: f64) -> Self {
        Self::Number(number)
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Spelling {
    pub(super) name: String,
    /// A parameter that was given without a name has an empty one.
    pub(super) parameters: Vec<(String, Value)>,
}

impl Spelling {
    pub(super) fn of<'a>(
        name: &str,
        parameters: impl IntoIterator<Item = (&'a str, impl Into<Value>)>,
    ) -> Self {
        let parameters =
            parameters.into_iter().map(|(name, value)| (name.to_owned(), value.into()));
        Self { name: name.to_owned(), parameters: parameters.collect() }
    }

    pub(super) fn number(&self, name: &str) -> Option<f64> {
        match self.parameters.iter().find(|(known, _)| known == name)? {
            (_, Value::Number(number)) => Some(*number),
            _ => None,
        }
    }

    pub(super) fn parse(text: &str) -> Result<Self, DistError> {
        if let Ok(number) = text.trim().parse::<f64>() {
            return Ok(Self::of("det", [("value", number)]));
        }
        let mut reader = Reader { text, rest: text };
        let name = reader.word();
        if name.is_empty() {
            return Err(reader.error("a name or a number"));
        }
        let mut parameters = Vec::new();
        if reader.eat('(') {
            parameters = reader.sequence(')', "',' or ')'", Reader::parameter)?;
        }
        if reader.rest.trim().is_empty() {
            Ok(Self { name, parameters })
        } else {
            Err(reader.error("'(' or the end"))
        }
    }
}

#[derive(Clone, Copy)]
struct Reader<'a> {
    text: &'a str,
    rest: &'a str,
}

impl<'a> Reader<'a> {
    fn error(&self, expected: &'static str) -> DistError {
        let read = &self.text[..self.text.len() - self.rest.trim_start().len()];
        DistError::Syntax { column: read.chars().count() + 1, expected }
    }

    fn eat(&mut self, token: char) -> bool {
        self.rest.trim_start().strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn take(&mut self, belongs: impl Fn(char) -> bool) -> &'a str {
        let rest = self.rest.trim_start();
        let (token, rest) = rest.split_at(rest.find(|c| !belongs(c)).unwrap_or(rest.len()));
        self.rest = rest;
        token
    }

    fn word(&mut self) -> String {
        self.take(|c| c.is_alphabetic() || c == '_' || c == '-').to_lowercase()
    }

    fn number(&mut self) -> Result<f64, DistError> {
        let start = *self;
        let token = self.take(|c| c.is_alphanumeric() || "+-.".contains(c));
        token.parse().map_err(|_| start.error("a number"))
    }

    fn sequence<T>(
        &mut self,
        close: char,
        expected: &'static str,
        item: impl Fn(&mut Self) -> Result<T, DistError>,
    ) -> Result<Vec<T>, DistError> {
        let mut items = Vec::new();
        while !self.eat(close) {
            if !items.is_empty() && !self.eat(',') {
                return Err(self.error(expected));
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    fn list(&mut self) -> Result<Vec<f64>, DistError> {
        if self.eat('[') {
            self.sequence(']', "',' or ']'", Self::number)
        } else {
            Err(self.error("'['"))
        }
    }

    fn parameter(&mut self) -> Result<(String, Value), DistError> {
        let start = *self;
        let mut name = self.word();
        if !self.eat('=') {
            (*self, name) = (start, String::new());
        }
        let mut ahead = *self;
        let value = match (ahead.eat('['), ahead.eat('[')) {
            (false, _) => Value::Number(self.number()?),
            (true, false) => Value::List(self.list()?),
            (true, true) => {
                self.eat('[');
                Value::Matrix(self.sequence(']', "',' or ']'", Self::list)?)
            }
        };
        Ok((name, value))
    }
}

/// The shortest text that reads back as the same number.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-5..1e16).contains(&value.abs()) {
        format!("{value}")
    } else {
        format!("{value:e}")
    }
}

fn joined(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

impl fmt::Display for Spelling {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let list = |list: &Vec<f64>| format!("[{}]", joined(list.iter().copied().map(number)));
        let parameters = self.parameters.iter().map(|(name, value)| match value {
            Value::Number(value) => format!("{name}={}", number(*value)),
            Value::List(values) => format!("{name}={}", list(values)),
            Value::Matrix(rows) => format!("{name}=[{}]", joined(rows.iter().map(list))),
        });
        write!(f, "{}({})", self.name, joined(parameters))
    }
}
