//! Finding a column by the name or number that was asked for, or by the usual names.

use super::column::Column;
use super::heading::{Heading, bare};
use super::layout::Layout;
use crate::replay::error::{self, TraceError, quoted};
use crate::replay::settings::Setting;

pub(super) struct Finder {
    pub(super) all: Vec<Column>,
    pub(super) has_header: bool,
    /// The columns that have anything in them.
    pub(super) filled: Vec<usize>,
}

pub(super) fn list<'a>(columns: impl IntoIterator<Item = &'a Column>) -> String {
    error::list(columns.into_iter().map(|column| &column.heading.text))
}

impl Finder {
    pub(super) fn new(layout: &Layout) -> Self {
        let is_filled = |place: &usize| {
            layout
                .sample
                .iter()
                .take(2)
                .any(|row| row.get(*place).is_some_and(|cell| !cell.is_empty()))
        };
        let column = |place| Column {
            place,
            heading: layout.headings.get(place).cloned().unwrap_or_default(),
        };
        Self {
            all: (0..layout.width()).map(column).collect(),
            has_header: !layout.headings.is_empty(),
            filled: (0..layout.width()).filter(is_filled).collect(),
        }
    }

    pub(super) fn called(&self, names: &[&str]) -> Vec<Column> {
        self.all.iter().filter(|column| column.heading.is_one_of(names)).cloned().collect()
    }

    pub(super) fn given(
        &self,
        name: &Option<String>,
        setting: Setting,
    ) -> Result<Option<Column>, TraceError> {
        name.as_ref().map(|name| self.asked(name, setting)).transpose()
    }

    pub(super) fn asked(&self, name: &str, setting: Setting) -> Result<Column, TraceError> {
        let tests: [&dyn Fn(&Column) -> bool; 4] = [
            &|column| column.heading.text == name,
            &|column| !bare(name).is_empty() && bare(&column.heading.text) == bare(name),
            &|column| !bare(name).is_empty() && column.heading.name == bare(name),
            &|column| name.parse() == Ok(column.place + 1),
        ];
        let mut found = tests
            .iter()
            .map(|test| self.all.iter().filter(|column| test(column)).collect::<Vec<_>>());
        let problem = match found.find(|columns| !columns.is_empty()).as_deref() {
            Some(&[column]) => return Ok(column.clone()),
            Some(_) => {
                format!("several columns are called {}: choose one by its number", quoted(name))
            }
            None if self.has_header => {
                format!("no column is called {}: there are {}", quoted(name), list(&self.all))
            }
            None => format!(
                "it has no header, and no column {}: give 1 to {}",
                quoted(name),
                self.all.len()
            ),
        };
        Err(TraceError::new(problem).settled_by(setting))
    }

    /// `tests` know the usual names, best first. `bare_place` counts among the filled columns of a
    /// table with no header, if they are few enough to go by their order.
    pub(super) fn usual(
        &self,
        tests: &[fn(&Heading) -> bool],
        bare_place: Option<usize>,
        setting: Setting,
    ) -> Result<Column, TraceError> {
        let what = match setting {
            Setting::TimeColumn => "the time",
            Setting::SizeColumn => "the packet's size",
            _ => "the service time",
        };
        let found = tests
            .iter()
            .map(|test| self.all.iter().filter(|column| test(&column.heading)).collect::<Vec<_>>())
            .find(|columns| !columns.is_empty());
        let by_order = bare_place.and_then(|place| self.filled.get(place));
        let problem = match (found.as_deref(), by_order) {
            (Some(&[column]), _) => return Ok(column.clone()),
            (Some(several), _) => format!("{what} may be any of {}", list(several.iter().copied())),
            _ if self.has_header => {
                format!("no column is named as {what}: there are {}", list(&self.all))
            }
            (_, Some(&place)) => return Ok(self.all[place].clone()),
            _ if self.filled.len() < 2 => {
                let problem = format_args!("it has one column, and needs another for {what}");
                return Err(TraceError::new(problem).settled_by(Setting::Separator));
            }
            _ => {
                format!("it has {} columns and no header to say which is {what}", self.filled.len())
            }
        };
        Err(TraceError::new(problem).settled_by(setting))
    }
}
