//! Recorded traffic: packet captures, logs, and tables and workbooks as people save them.
//!
//! A [`TraceReader`] works out a file's format, or says which setting would settle it. It reads the
//! whole file once, so every fault is found before a simulation starts. Where a reading is doubtful, the
//! trace has [warnings](PacketTrace::warnings).
//!
//! ```
//! use simwait::net::*;
//! use simwait::replay::TraceReader;
//!
//! let table = "Time (ms);Length\n1000,5;250\n1001,0;500\n";
//! let trace = TraceReader::new().packets_from("sample.csv", table.as_bytes())?;
//! println!("{}", trace.notes().join("\n")); // the columns and units that it took
//! assert!(trace.warnings().is_empty());
//!
//! let mut sim = simwait::Simulation::new(1);
//! let net = Net::new(&sim.env());
//! let port = net.add("port", Port::new(Rate::megabits_per_second(2.0)));
//! net.add("trace", trace.source()).to(&port).to(&net.add("sink", Sink::new()));
//! sim.run();
//! assert_eq!(sim.now(), 0.003);
//! # Ok::<(), simwait::replay::TraceError>(())
//! ```

mod capture;
mod conditions;
#[cfg(feature = "scenario")]
mod digest;
mod directions;
mod error;
mod formats;
mod logs;
mod mend;
mod reader;
mod recorder;
mod sense;
mod settings;
mod spool;
mod table;
mod trace;
mod unpack;
mod workbook;

pub use error::{TraceError, TraceWarning};
pub use reader::TraceReader;
pub use settings::{DateOrder, DecimalMark, Midnight, Separator, Setting, SizeAt};
pub use trace::{ArrivalTrace, CustomerTrace, PacketTrace};

pub use crate::time_unit::TimeUnit;

#[cfg(feature = "scenario")]
pub(crate) use {
    conditions::Relation,
    digest::{Day, Demand, Interval, Quantity, Remarked, Sample, clock},
    mend::{Mend, Value},
    reader::{Amounts, Subject, Wanted},
};
