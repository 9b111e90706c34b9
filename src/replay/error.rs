//! Why a trace cannot be read, or may have been misread.

use std::error::Error;
use std::fmt::{self, Display};
use std::io;

use super::mend::Mend;
use super::settings::Setting;

/// Why a trace cannot be read: the file, the place, the cause, and the setting that would settle it.
///
/// The alternate form, `{:#}`, leaves the setting out, for a program that has its own name for it.
#[derive(Clone, PartialEq, Eq)]
pub struct TraceError(Box<Fault>);

#[derive(Clone, Default, PartialEq, Eq)]
struct Fault {
    file: String,
    sheet: Option<String>,
    line: Option<u64>,
    column: Option<String>,
    problem: String,
    mend: Option<Mend>,
}

impl TraceError {
    #[cold]
    pub(super) fn new(problem: impl Display) -> Self {
        Self(Box::new(Fault { problem: problem.to_string(), ..Fault::default() }))
    }

    /// After any mend that it has already.
    pub(super) fn settled_by(mut self, mend: impl Into<Mend>) -> Self {
        self.0.mend = Some(match self.0.mend.take() {
            Some(first) => first.or(mend),
            None => mend.into(),
        });
        self
    }

    /// For a mend that does not apply here.
    pub(super) fn unsettled(mut self) -> Self {
        self.0.mend = None;
        self
    }

    pub(super) fn remarking(mut self, remark: &str) -> Self {
        self.0.problem += remark;
        self
    }

    pub(crate) fn in_file(mut self, file: impl Display) -> Self {
        self.0.file = file.to_string();
        self
    }

    pub(super) fn in_sheet(mut self, sheet: &str) -> Self {
        self.0.sheet = Some(quoted(sheet));
        self
    }

    /// A line that is known already stays, and so does a column: it was named nearer the cause.
    pub(super) fn on_line(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    pub(super) fn in_column(mut self, column: impl Display) -> Self {
        self.0.column.get_or_insert_with(|| column.to_string());
        self
    }

    /// The line at fault, from 1, if it is one of a table.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    /// The setting that would settle it, if one would. The message may name more.
    pub fn setting(&self) -> Option<Setting> {
        self.mend()?.first()
    }

    pub(crate) fn mend(&self) -> Option<&Mend> {
        self.0.mend.as_ref()
    }
}

/// An error that the caller has yet to put a file's name on. It may be one of ours, from a `Read`.
pub(super) fn failed(error: io::Error) -> TraceError {
    error.downcast().unwrap_or_else(TraceError::new)
}

/// A user's text, short and with nothing in it that a terminal would act on.
pub(super) fn quoted(text: &str) -> String {
    let short: String = text.chars().take(40).collect();
    format!("{short:?}{}", if short.len() < text.len() { "…" } else { "" })
}

/// The first twenty, each in quotes.
pub(super) fn list(texts: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut texts = texts.into_iter();
    let first: Vec<_> = texts.by_ref().take(20).map(|text| quoted(text.as_ref())).collect();
    first.join(", ") + if texts.next().is_some() { ", …" } else { "" }
}

impl Display for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Fault { file, sheet, line, column, problem, mend } = &*self.0;
        f.write_str(file)?;
        sheet.iter().try_for_each(|sheet| write!(f, ", sheet {sheet}"))?;
        let word = if sheet.is_some() { "row" } else { "line" };
        line.iter().try_for_each(|line| write!(f, ", {word} {line}"))?;
        column.iter().try_for_each(|column| write!(f, ", {column}"))?;
        write!(f, ": {problem}")?;
        settle(mend.as_ref(), f)
    }
}

fn settle(mend: Option<&Mend>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
    match mend {
        Some(mend) if !f.alternate() => write!(f, "; settle it with {mend}"),
        _ => Ok(()),
    }
}

/// The same as `Display`, which is what `?` in `main` should print.
impl fmt::Debug for TraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

impl Error for TraceError {}

/// Why a trace that was read may not mean what it seems to, such as a capture of both directions.
///
/// It prints as a [`TraceError`] does, without the file's name.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct TraceWarning {
    finding: String,
    mend: Option<Mend>,
}

impl TraceWarning {
    pub(super) fn new(finding: impl Display, mend: Option<Mend>) -> Self {
        Self { finding: finding.to_string(), mend }
    }

    /// The setting that would settle it, if one would. The message may name more.
    pub fn setting(&self) -> Option<Setting> {
        self.mend()?.first()
    }

    pub(crate) fn mend(&self) -> Option<&Mend> {
        self.mend.as_ref()
    }
}

impl Display for TraceWarning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.finding)?;
        settle(self.mend(), f)
    }
}
