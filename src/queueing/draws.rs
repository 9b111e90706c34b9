//! The ready models' use of random streams.

use crate::engine::Env;
use crate::random::RandomStream;

/// A stream of a station's or a source's own, so that adding another leaves its draws alone.
pub(super) fn stream(env: &Env, owner: &str, purpose: &str) -> RandomStream {
    env.rng(&format!("{owner}.{purpose}"))
}

/// The index of one of `shares`, which add up to 1.
#[inline(always)]
pub(super) fn pick(shares: impl Iterator<Item = f64>, rng: &RandomStream) -> usize {
    let (mut left, mut last) = (rng.uniform(), 0);
    for (index, share) in shares.enumerate().filter(|&(_, share)| share > 0.0) {
        (left, last) = (left - share, index);
        if left < 0.0 {
            break;
        }
    }
    last
}
