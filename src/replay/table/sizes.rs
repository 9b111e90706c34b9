//! Packets' sizes.

use super::column::Column;
use super::heading::size_unit;
use super::layout::Layout;
use super::number::{Number, Numbers, evidence, in_doubt, split_unit};
use super::stamps::unit_of;
use super::text::{not_a, text};
use crate::net::Size;
use crate::replay::error::TraceError;
use crate::replay::reader::TraceReader;
use crate::replay::settings::Setting;

const MAX_BYTES: f64 = 1e15;

pub(super) struct Sizes {
    pub(super) column: Column,
    unit: Size,
    /// Among whole numbers of bytes, `1.500` is in doubt whatever the times' decimal mark is.
    are_whole: bool,
}

impl Sizes {
    pub(super) fn new(
        layout: &Layout,
        column: Column,
        settings: &TraceReader,
    ) -> Result<Self, TraceError> {
        let unit = unit_of(&column, size_unit, settings.size_unit, Setting::SizeUnit)?;
        let unit = unit.unwrap_or(Size::bytes(1.0));
        let are_whole = unit <= Size::bytes(1.0)
            && settings.decimal.is_none()
            && column
                .cells(layout)
                .all(|cell| !cell.contains(['.', ',']) || evidence(cell).is_none())
            && column.cells(layout).any(|cell| !cell.ends_with("000"));
        Ok(Self { column, unit, are_whole })
    }

    /// In bytes.
    #[inline]
    pub(super) fn read(&self, cell: &[u8], numbers: &mut Numbers) -> Result<f64, TraceError> {
        let bytes = match Number::plain(cell, numbers.mark) {
            Some(number)
                if self.are_whole && number.places == 3 && evidence(&text(cell)).is_none() =>
            {
                return Err(in_doubt(&text(cell)));
            }
            Some(number) => Some(number.to_f64() * self.unit.as_bytes()),
            None => {
                let cell = text(cell);
                let (number, own) = split_unit(&cell);
                let unit = if own.is_empty() { Some(self.unit) } else { size_unit(own) };
                numbers
                    .read(number)?
                    .zip(unit)
                    .map(|(number, unit)| number.to_f64() * unit.as_bytes())
            }
        };
        bytes
            .filter(|bytes| (0.0..MAX_BYTES).contains(bytes))
            .ok_or_else(|| not_a("a size of zero or more", &text(cell)))
    }

    pub(super) fn note(&self) -> String {
        let unit = match self.unit {
            unit if unit == Size::bytes(1.0) => "bytes".to_owned(),
            unit if unit == Size::bits(1.0) => "bits".to_owned(),
            unit => format!("units of {unit}"),
        };
        format!("sizes from {}, in {unit}", self.column)
    }
}
