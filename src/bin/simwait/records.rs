//! A CSV row for each customer or packet.

use std::collections::BTreeMap;

use simwait::prelude::*;

use crate::Failure;
use crate::draft::Draft;
use crate::flags::Common;
use crate::rerun::Rerun;

pub struct Records(csv::Writer<Draft>);

/// So that a spreadsheet does not run a user's text as a formula.
pub fn as_text(text: &str) -> String {
    format!("{}{text}", if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" })
}

impl Records {
    pub fn create(common: &Common, header: &[&str]) -> Result<Option<Self>, Failure> {
        let Some(name) = &common.records else { return Ok(None) };
        let mut out = csv::Writer::from_writer(Draft::create(name)?);
        out.write_record(header)?;
        Ok(Some(Self(out)))
    }

    /// `start` sets the first run up again, and gives the store of its records.
    pub fn fill<R: 'static>(
        self,
        rerun: Rerun,
        start: impl FnOnce(&Env) -> Store<R>,
        row: impl Fn(R) -> (u64, Vec<String>),
    ) -> Result<Draft, Failure> {
        let (Self(mut out), mut sim) = (self, rerun.simulation());
        let records = start(&sim.env());
        // Rows come as customers leave, and are written in the order in which they came.
        let (mut early, mut next) = (BTreeMap::new(), 0);
        while !out.get_ref().has_failed() && rerun.step(&mut sim) {
            early.extend(std::iter::from_fn(|| records.try_get().map(&row)));
            while let Some(row) = early.remove(&next) {
                out.write_record(row)?;
                next += 1;
            }
        }
        early.into_values().try_for_each(|row| out.write_record(row))?;
        Ok(out.into_inner().map_err(|error| error.into_error())?)
    }
}
