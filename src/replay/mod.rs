//! Recorded traffic: packet captures, and tables as people save them.
//!
//! A [`TraceReader`] works out a file's format, or says which setting would settle it. It reads the
//! whole file once, so every fault is found before a simulation starts.
//!
//! ```
//! use simwait::net::*;
//! use simwait::replay::TraceReader;
//!
//! let table = "Time (ms);Length\n1000,5;250\n1001,0;500\n";
//! let trace = TraceReader::new().packets_from("sample.csv", table.as_bytes())?;
//! println!("{}", trace.notes().join("\n")); // the columns and units that it took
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
mod error;
mod flow_key;
mod reader;
mod settings;
mod spool;
mod table;
mod trace;

pub use error::{Setting, TraceError};
pub use reader::TraceReader;
pub use settings::{DateOrder, DecimalMark, Midnight, Separator};

pub use crate::time_unit::TimeUnit;
pub use trace::{CustomerTrace, PacketTrace};
