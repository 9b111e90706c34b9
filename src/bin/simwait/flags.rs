//! The flags that several commands share.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use serde::Serialize;
use simwait::net::Size;
use simwait::replay::TimeUnit;

use crate::sweep::Sweep;
use crate::values::{self, Spread, Typed};

#[derive(Args, Clone, Debug, Serialize)]
#[command(next_help_heading = "Runs and output")]
pub struct Common {
    /// The same seed gives the same answer
    #[arg(long, default_value_t = 1)]
    #[serde(skip)]
    pub seed: u64,
    /// Make this many runs [default: enough for about 1%]
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub replications: Option<usize>,
    /// End each run at this time, with no warm-up unless one is given
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    pub until: Option<f64>,
    /// Leave this much out at the start of each run [default: found from pilot runs]
    #[arg(long, value_name = "TIME", value_parser = values::time_or_zero)]
    pub warm_up: Option<f64>,
    /// Answer for each value of a flag: FLAG=FROM:TO:STEP, or FLAG=A,B,C
    #[arg(long, value_name = "FLAG=VALUES", value_parser = Sweep::parse, conflicts_with_all = ["records", "timeline"])]
    #[serde(skip)]
    pub sweep: Option<Sweep>,
    /// Print the table as CSV
    #[arg(long, conflicts_with = "json")]
    #[serde(skip)]
    pub csv: bool,
    /// Print one JSON object
    #[arg(long)]
    #[serde(skip)]
    pub json: bool,
    /// Write a CSV row for each customer or packet of the first run
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub records: Option<PathBuf>,
    /// Write one page with the inputs, the table and charts
    #[arg(long, value_name = "FILE.html")]
    #[serde(skip)]
    pub report: Option<PathBuf>,
    /// Write a page in which to step through the beginning of the first run
    #[arg(long, value_name = "FILE.html")]
    #[serde(skip)]
    pub timeline: Option<PathBuf>,
}

impl Common {
    /// A sweep is charted as a whole, not point by point.
    pub fn wants_charts(&self) -> bool {
        self.report.is_some() && self.sweep.is_none()
    }
}

#[derive(Args, Clone, Debug, Serialize)]
#[command(next_help_heading = "Traces")]
pub struct TraceFlags {
    /// Replay this table or capture; - is standard input
    #[arg(long, value_name = "FILE")]
    #[serde(serialize_with = "path")]
    pub trace: Option<PathBuf>,
    /// The column of times, by name or by number from 1
    #[arg(long, value_name = "COLUMN", requires = "trace")]
    pub time_column: Option<String>,
    /// That column holds the gaps between rows, whatever it is called
    #[arg(long, requires = "trace")]
    pub gaps: bool,
    /// The column of dates, where the times are clock times
    #[arg(long, value_name = "COLUMN", requires = "trace")]
    pub date_column: Option<String>,
    /// The unit of the times: ns, us, ms, s, min, h or d
    #[arg(long, value_name = "UNIT", value_parser = values::time_unit, requires = "trace")]
    #[serde(serialize_with = "shown")]
    pub time_unit: Option<TimeUnit>,
    /// What stands between the columns
    #[arg(long, requires = "trace")]
    pub separator: Option<Separator>,
    /// The decimal mark
    #[arg(long, value_name = "MARK", requires = "trace")]
    pub decimal: Option<Decimal>,
    /// How to read 01/02/2024
    #[arg(long, value_name = "ORDER", requires = "trace")]
    pub date_order: Option<DateOrder>,
    /// What a clock time means that is over 12 hours before the last
    #[arg(long, value_name = "DAY", requires = "trace")]
    pub midnight: Option<Midnight>,
    /// The text's encoding, if it is neither Unicode nor Windows-1252
    #[arg(long, value_name = "LABEL", requires = "trace")]
    pub encoding: Option<String>,
}

#[derive(Args, Clone, Debug, Serialize)]
#[command(next_help_heading = "Traces")]
pub struct CustomerFlags {
    #[command(flatten)]
    #[serde(flatten)]
    pub file: TraceFlags,
    /// The column of service times
    #[arg(long, value_name = "COLUMN", requires = "trace")]
    pub service_column: Option<String>,
    /// Its unit, if that is not the times'
    #[arg(long, value_name = "UNIT", value_parser = values::time_unit, requires = "trace")]
    #[serde(serialize_with = "shown")]
    pub service_unit: Option<TimeUnit>,
}

#[derive(Args, Clone, Debug, Serialize)]
#[command(next_help_heading = "Traffic")]
pub struct Traffic {
    /// The gaps between packets: a distribution, or a constant such as 2ms
    #[arg(long, value_name = "DIST", value_parser = values::times, conflicts_with = "trace")]
    pub arrivals: Option<Typed<Spread>>,
    /// Poisson packets at this rate
    #[arg(long, value_name = "RATE", value_parser = values::frequency, conflicts_with_all = ["trace", "arrivals"])]
    pub arrival_rate: Option<f64>,
    /// The packets' sizes: a distribution in bytes, or a constant such as 1500B
    #[arg(long, value_name = "DIST", value_parser = values::sizes, conflicts_with = "trace")]
    pub sizes: Option<Typed<Spread>>,
    /// This many flows, each with those gaps and sizes [default: 1]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=10_000), conflicts_with = "trace")]
    pub flows: Option<u32>,
    #[command(flatten)]
    #[serde(flatten)]
    pub file: TraceFlags,
    /// The column of sizes
    #[arg(long, value_name = "COLUMN", requires = "trace")]
    pub size_column: Option<String>,
    /// Its unit, if that is not bytes: bit, kB or KiB
    #[arg(long, value_name = "UNIT", value_parser = values::size_unit, requires = "trace")]
    #[serde(serialize_with = "shown")]
    pub size_unit: Option<Size>,
    /// The column that tells flows apart
    #[arg(long, value_name = "COLUMN", requires = "trace")]
    pub flow_column: Option<String>,
}

#[derive(Clone, Copy, Debug, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Separator {
    #[value(alias = ",")]
    Comma,
    #[value(alias = ";")]
    Semicolon,
    Tab,
    #[value(alias = "|")]
    Bar,
    #[value(alias = "space")]
    Spaces,
}

#[derive(Clone, Copy, Debug, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Decimal {
    #[value(alias = ".")]
    Point,
    #[value(alias = ",")]
    Comma,
}

#[derive(Clone, Copy, Debug, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
#[expect(clippy::enum_variant_names, reason = "they are the flag's values")]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
    YearFirst,
}

#[derive(Clone, Copy, Debug, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Midnight {
    NextDay,
    SameDay,
}

fn shown<S: serde::Serializer>(value: &Option<impl ToString>, out: S) -> Result<S::Ok, S::Error> {
    value.as_ref().map(ToString::to_string).serialize(out)
}

/// A file's name need not be Unicode.
fn path<S: serde::Serializer>(path: &Option<PathBuf>, out: S) -> Result<S::Ok, S::Error> {
    shown(&path.as_ref().map(|path| path.display()), out)
}
