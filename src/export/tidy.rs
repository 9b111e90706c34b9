//! A flat table, as CSV or JSON.

use std::fmt;

use serde_json::{Map, Value};

use super::as_text;

/// A flat table with named columns. The [module](super) lists them.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Tidy {
    columns: Vec<String>,
    rows: Vec<Vec<Cell>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cell {
    Empty,
    Whole(i64),
    Number(f64),
    Text(String),
}

impl From<Option<f64>> for Cell {
    fn from(number: Option<f64>) -> Self {
        number.filter(|number| !number.is_nan()).map_or(Self::Empty, Self::Number)
    }
}

/// As a field of CSV.
impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Empty => Ok(()),
            Self::Whole(number) => write!(f, "{number}"),
            Self::Number(number) => write!(f, "{number:?}"),
            Self::Text(text) => f.write_str(&as_text(text)),
        }
    }
}

impl Tidy {
    /// A first column that has the name of a later one gets an underscore after it.
    pub(super) fn new<'a>(
        columns: impl IntoIterator<Item = &'a str>,
        rows: Vec<Vec<Cell>>,
    ) -> Self {
        let mut columns: Vec<_> = columns.into_iter().map(str::to_owned).collect();
        if columns[1..].contains(&columns[0]) {
            columns[0].push('_');
        }
        Self { columns, rows }
    }

    /// A header and a line for each row, with every digit of each number.
    pub fn to_csv(&self) -> String {
        let header = self.columns.iter().map(|name| as_text(name)).collect();
        let rows = self.rows.iter().map(|row| row.iter().map(Cell::to_string).collect::<Vec<_>>());
        let mut writer = csv::Writer::from_writer(Vec::new());
        for row in [header].into_iter().chain(rows) {
            writer.write_record(row).expect("every row is as long as the header");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }

    /// An array with an object for each row, as `pandas.read_json` and `jsonlite::fromJSON` take it.
    pub fn to_json(&self) -> String {
        let value = |cell: &Cell| match cell {
            Cell::Empty => Value::Null,
            Cell::Whole(number) => (*number).into(),
            Cell::Number(number) => (*number).into(),
            Cell::Text(text) => text.as_str().into(),
        };
        let object = |row: &Vec<Cell>| {
            let object: Map<_, _> =
                self.columns.iter().cloned().zip(row.iter().map(value)).collect();
            format!("\n{}", Value::Object(object))
        };
        format!("[{}\n]\n", self.rows.iter().map(object).collect::<Vec<_>>().join(","))
    }
}
