//! The readers of traces, and the parsers of units.

mod captures;
mod properties;
mod tables;

use simwait::replay::{PacketTrace, TraceError, TraceReader};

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
