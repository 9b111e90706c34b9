//! Where the wires lead, to tell which sink a flow that never arrived was bound for.

use std::collections::{BTreeMap, HashSet};

use super::packet::Address;

/// The parts that each part leads to, each with the flow that alone goes there, if one does.
#[derive(Default)]
pub(super) struct Paths(BTreeMap<Address, Vec<(Option<u32>, Address)>>);

impl Paths {
    pub(super) fn add(&mut self, from: Address, flow: Option<u32>, to: Address) {
        let ways = self.0.entry(from).or_default();
        ways.retain(|&(own, _)| flow.is_none() || own != flow);
        ways.push((flow, to));
    }

    /// Whether a packet of this flow could get from one part to the other.
    pub(super) fn leads(&self, flow: u32, from: Address, to: Address) -> bool {
        let (mut seen, mut open) = (HashSet::from([from]), vec![from]);
        while let Some(ways) = open.pop().map(|at| self.0.get(&at).map_or(&[][..], Vec::as_slice)) {
            let of = |own: Option<u32>| ways.iter().any(|way| way.0 == own).then_some(own);
            // With no way at all for it, any might have been meant.
            let taken = of(Some(flow)).or_else(|| of(None));
            let next = ways.iter().filter(|(own, _)| taken.is_none_or(|taken| *own == taken));
            open.extend(next.map(|&(_, next)| next).filter(|&next| seen.insert(next)));
        }
        seen.contains(&to)
    }
}
