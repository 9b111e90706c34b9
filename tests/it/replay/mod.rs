//! The readers of traces, and the parsers of units.

mod captures;
mod containers;
mod frames;
mod left_out;
mod limits;
mod links;
mod properties;
mod tables;
mod times;
mod tshark;

use simwait::replay::{PacketTrace, Setting, TraceError, TraceReader};

pub fn read(bytes: impl AsRef<[u8]>) -> Result<PacketTrace, TraceError> {
    TraceReader::new().packets_from("t", bytes.as_ref())
}

/// Each packet's time and bytes.
pub fn rows(trace: &PacketTrace) -> Vec<(f64, f64)> {
    trace.packets().map(|packet| (packet.time(), packet.size().as_bytes())).collect()
}

pub fn sample_capture() -> Vec<u8> {
    captures::small_pcap(captures::BOTH[0])
}

fn data(name: &str) -> Vec<u8> {
    std::fs::read(format!("{}/tests/data/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// Each one's arrival and service time, or the setting that is asked for.
fn customers(reader: TraceReader, table: &str) -> Result<Vec<(f64, f64)>, Option<Setting>> {
    let trace = reader.customers_from("t", table.as_bytes());
    trace.map(|trace| trace.customers().collect()).map_err(|error| error.setting())
}

/// The setting that each warning asks for.
#[track_caller]
fn doubts(reader: TraceReader, table: &str) -> Vec<Option<Setting>> {
    let trace = reader.customers_from("t", table.as_bytes());
    let trace = trace.unwrap_or_else(|error| panic!("{table}{error}"));
    trace.warnings().iter().map(|warning| warning.setting()).collect()
}
