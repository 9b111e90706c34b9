//! Rows of a user's own type, as CSV.
//!
//! Rows are first encoded in blocks, which is also how a table on disk keeps them. The writer reads
//! each block back, to put the labels before its rows and to keep text from being a formula.

use std::any::type_name;
use std::io::{self, Write};

use csv::{ReaderBuilder, StringRecord, WriterBuilder};
use serde::Serialize;

use super::as_text;
use super::disk::Blocks;
use crate::resources::{Table, TableCopy};

/// How many bytes of rows make a block.
const BLOCK: usize = 64 << 10;

/// Gathers rows into a block of CSV. The block begins with a header if they have field names.
pub(super) struct Encoder {
    writer: csv::Writer<Vec<u8>>,
    rows: usize,
}

pub(super) struct Block {
    pub(super) text: Vec<u8>,
    pub(super) rows: usize,
}

impl Encoder {
    pub(super) fn new() -> Self {
        Self { writer: WriterBuilder::new().from_writer(Vec::new()), rows: 0 }
    }

    /// Gives the block when it is full.
    pub(super) fn add<R: Serialize>(&mut self, row: &R) -> io::Result<Option<Block>> {
        self.writer.serialize(row).map_err(|error| not_flat::<R>(&error))?;
        self.rows += 1;
        Ok(if self.writer.get_ref().len() >= BLOCK { self.take() } else { None })
    }

    /// Gives the block so far, unless it is empty.
    pub(super) fn take(&mut self) -> Option<Block> {
        let Self { writer, rows } =
            (self.rows > 0).then(|| std::mem::replace(self, Self::new()))?;
        Some(Block { text: writer.into_inner().ok()?, rows })
    }
}

fn not_flat<R>(cause: &dyn std::fmt::Display) -> io::Error {
    io::Error::other(format!(
        "a {} is no row of CSV ({cause}): let every row have the same fields, each a number, a text, a bool, a plain enum or an Option of one",
        type_name::<R>()
    ))
}

pub(super) struct RowWriter<W: Write> {
    out: csv::Writer<W>,
    /// The columns that come before the rows' own.
    labels: Vec<String>,
    /// Known once a row has been written.
    header: Option<StringRecord>,
}

impl<W: Write> RowWriter<W> {
    pub(super) fn new<'a>(out: W, labels: impl IntoIterator<Item = &'a str>) -> Self {
        Self {
            out: csv::Writer::from_writer(out),
            labels: labels.into_iter().map(as_text).collect(),
            header: None,
        }
    }

    pub(super) fn write<R: Serialize>(
        &mut self,
        labels: &[String],
        table: &TableCopy<R>,
    ) -> io::Result<()> {
        let on_disk = table.archived.as_ref().and_then(|blocks| blocks.downcast_ref::<Blocks>());
        for block in on_disk.into_iter().flat_map(Blocks::read) {
            self.write_block::<R>(labels, &block?)?;
        }
        let mut encoder = Encoder::new();
        for row in &table.rows {
            encoder.add(row)?.map_or(Ok(()), |block| self.write_block::<R>(labels, &block))?;
        }
        encoder.take().map_or(Ok(()), |block| self.write_block::<R>(labels, &block))
    }

    fn write_block<R>(&mut self, labels: &[String], block: &Block) -> io::Result<()> {
        // The blank line keeps the reader from taking a text's first bytes for a byte-order mark.
        let text = io::Read::chain(&b"\n"[..], &block.text[..]);
        let records = ReaderBuilder::new().has_headers(false).from_reader(text).into_records();
        let mut records = records.collect::<Result<Vec<_>, _>>()?;
        let header = match records.len() > block.rows {
            true => records.remove(0),
            false => (1..=records.first().map_or(0, StringRecord::len))
                .map(|n| format!("value_{n}"))
                .collect(),
        };
        match &self.header {
            Some(first) if *first != header => return Err(not_flat::<R>(&"its fields change")),
            Some(_) => {}
            None => {
                // A user's own column keeps its name.
                let free = |name: &String| {
                    format!("{name}{}", if header.iter().any(|it| it == name) { "_" } else { "" })
                };
                self.out
                    .write_record(self.labels.iter().map(free).chain(header.iter().map(as_text)))?;
                self.header = Some(header);
            }
        }
        for record in &records {
            labels.iter().try_for_each(|label| self.out.write_field(label))?;
            for field in record {
                let is_plain = field.starts_with(|first: char| first.is_ascii_alphanumeric());
                match field {
                    // R takes only capitals for a truth value.
                    "true" | "false" => self.out.write_field(field.to_uppercase()),
                    _ if is_plain || field.parse::<f64>().is_ok() => self.out.write_field(field),
                    _ => self.out.write_field(as_text(field)),
                }?;
            }
            self.out.write_record(None::<&[u8]>)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        if self.header.is_none() && !self.labels.is_empty() {
            self.out.write_record(&self.labels)?;
        }
        self.out.flush()
    }
}

impl<R: Serialize + Clone> Table<R> {
    /// Writes the rows so far as CSV, with a column for each field of `R`. That is a struct of plain
    /// fields that derives `serde::Serialize`. With no rows there is no header either.
    ///
    /// ```
    /// # use simwait::prelude::*;
    /// #[derive(Clone, serde::Serialize)]
    /// struct Visit {
    ///     arrived: f64,
    ///     wait: Option<f64>,
    /// }
    ///
    /// let sim = Simulation::new(1);
    /// let visits = Table::new(&sim.env());
    /// visits.add(Visit { arrived: 0.5, wait: Some(2.0) });
    /// visits.add(Visit { arrived: 1.5, wait: None });
    /// let mut file = Vec::new();
    /// visits.write_csv(&mut file)?;
    /// assert_eq!(file, b"arrived,wait\n0.5,2.0\n1.5,\n");
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a row is not flat, or `out` fails.
    pub fn write_csv(&self, out: impl Write) -> io::Result<()> {
        let mut writer = RowWriter::new(out, []);
        writer.write(&[], &self.copy().map_err(io::Error::other)?)?;
        writer.finish()
    }
}
