//! The settings that would settle a fault or a doubt, so that each front can spell them its own way.

use std::fmt::{self, Display};

use super::settings::Setting;

/// Settings, and the words between them. It prints with the names of the reader's methods.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Mend(Vec<Piece>);

#[derive(Clone, Debug, PartialEq, Eq)]
enum Piece {
    Words(&'static str),
    Set(Setting, Option<Value>),
}

/// What a setting might be set to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Value {
    Text(String),
    /// One of an enum's values, as a flag takes it and as Rust names it.
    Choice {
        word: &'static str,
        path: &'static str,
    },
    Bytes(u32),
    /// A column and what it is to hold.
    Equal(String, String),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl Value {
    pub(super) const SECONDS: Self = Self::Choice { word: "s", path: "TimeUnit::Seconds" };
    pub(super) const HOURS: Self = Self::Choice { word: "h", path: "TimeUnit::Hours" };
    pub(super) const DAYS: Self = Self::Choice { word: "d", path: "TimeUnit::Days" };
    pub(super) const COMMA: Self = Self::Choice { word: "comma", path: "DecimalMark::Comma" };
    pub(super) const SAME_DAY: Self = Self::Choice { word: "same-day", path: "Midnight::SameDay" };
    pub(super) const CAPTURED: Self = Self::Choice { word: "captured", path: "SizeAt::Captured" };
    pub(super) const WIRE: Self = Self::Choice { word: "wire", path: "SizeAt::Wire" };
}

impl From<Setting> for Mend {
    fn from(setting: Setting) -> Self {
        Self(vec![Piece::Set(setting, None)])
    }
}

impl Setting {
    pub(super) fn to(self, value: impl Into<Value>) -> Mend {
        self.perhaps_to(Some(value))
    }

    pub(super) fn perhaps_to(self, value: Option<impl Into<Value>>) -> Mend {
        Mend(vec![Piece::Set(self, value.map(Into::into))])
    }
}

impl Mend {
    pub(super) fn and(self, other: impl Into<Self>) -> Self {
        self.then(" and ").join(other.into())
    }

    pub(super) fn or(self, other: impl Into<Self>) -> Self {
        self.then(", or ").join(other.into())
    }

    pub(super) fn then(mut self, words: &'static str) -> Self {
        self.0.push(Piece::Words(words));
        self
    }

    fn join(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    pub(super) fn first(&self) -> Option<Setting> {
        self.0.iter().find_map(|piece| match piece {
            Piece::Set(setting, _) => Some(*setting),
            Piece::Words(_) => None,
        })
    }

    pub(crate) fn spelt(&self, spell: impl Fn(Setting, Option<&Value>) -> String) -> String {
        let piece = |piece: &Piece| match piece {
            Piece::Words(words) => (*words).to_owned(),
            Piece::Set(setting, value) => spell(*setting, value.as_ref()),
        };
        self.0.iter().map(piece).collect()
    }
}

impl Display for Mend {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.spelt(|setting, value| {
            let arguments = value.map(|value| match value {
                Value::Text(text) => format!("({text:?})"),
                Value::Choice { path, .. } => format!("({path})"),
                Value::Bytes(bytes) => format!("(Size::bytes({bytes}.0))"),
                Value::Equal(column, value) => format!("({column:?}, {value:?})"),
            });
            format!("TraceReader::{setting}{}", arguments.unwrap_or_default())
        }))
    }
}
