//! Protocols that send again after a loss.

use super::error::TheoryError;
use super::general::Moments;
use super::range::Range;

/// Stop-and-wait's throughput, in bits per second.
///
/// `round_trip` is the seconds from a packet's last bit to its acknowledgement, which is also the
/// timeout. `error` is the chance that either is lost.
///
/// # Errors
///
/// If a parameter is out of range.
pub fn stop_and_wait_throughput(
    packet_bits: f64,
    bits_per_second: f64,
    round_trip: f64,
    error: f64,
) -> Result<f64, TheoryError> {
    let bits = Range::Positive.check("packet size", packet_bits)?;
    let sending = bits / Range::Positive.check("link rate", bits_per_second)?;
    let attempt = sending + Range::NonNegative.check("round-trip time", round_trip)?;
    Ok((1.0 - Range::Probability.check("chance of an error", error)?) * bits / attempt)
}

/// The time that Go-back-N spends on one frame, in frame times, when each error costs a `window`.
///
/// One over its mean is the protocol's efficiency, and [`mg1`](super::mg1) gives its queue.
///
/// # Errors
///
/// If `window` is zero, or `error` is not a probability below 1.
pub fn go_back_n_service(window: usize, error: f64) -> Result<Moments, TheoryError> {
    let window = Range::Count.check("window", window as f64)?;
    let success = 1.0 - Range::Probability.check("chance of an error", error)?;
    let errors = error / Range::Chance.check("chance of success", success)?;
    Ok(Moments::new(1.0 + window * errors, window * window * errors / success))
}
