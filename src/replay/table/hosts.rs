//! A table that was made from a capture has the capture's faults: both directions, joined segments.

use std::io::Read;
use std::net::SocketAddr;

use super::column::Column;
use super::finder::Finder;
use super::heading::{DESTINATION, SOURCE};
use super::text::{Rows, text};
use crate::replay::directions::Directions;
use crate::replay::error::TraceWarning;
use crate::replay::mend::Mend;
use crate::replay::recorder::Recorder;
use crate::replay::settings::Setting;

/// With its checksum, two tags and a radio's headers.
const LARGEST_FRAME: f64 = 1600.0;

pub(super) struct Hosts {
    ends: [Column; 2],
    directions: Directions,
    /// Only where the rows are frames, as a column of protocols shows.
    joined: Option<u64>,
}

impl Hosts {
    /// There are none unless the flows are told apart by their ends.
    pub(super) fn new(finder: &Finder, flow: &[Column]) -> Option<Self> {
        let end = |names| flow.iter().find(|column| column.heading.is_one_of(names)).cloned();
        let joined = finder.called(&["protocol", "wscolprotocol"]).first().map(|_| 0);
        Some(Self {
            ends: [end(SOURCE)?, end(DESTINATION)?],
            directions: Directions::default(),
            joined,
        })
    }

    #[inline]
    pub(super) fn count<R: Read>(&mut self, row: &Rows<R>, flow: u32, bytes: f64) {
        let end =
            |column: &Column| Some(SocketAddr::new(text(row.cell(column.place)).parse().ok()?, 0));
        self.directions.count(flow, || (end(&self.ends[0]).zip(end(&self.ends[1])), None));
        self.joined.iter_mut().for_each(|count| *count += u64::from(bytes > LARGEST_FRAME));
    }

    pub(super) fn finish(self, recorder: &mut Recorder) {
        self.directions.finish(&self.ends[0].heading.text, recorder);
        recorder.warn_of(self.joined.filter(|&count| count > 0).map(|count| {
            let finding = format_args!(
                "{count} of its packets are larger than Ethernet carries: unless the link has jumbo frames, the host joined segments"
            );
            let mend = Mend::from(Setting::Mtu).then(" on the capture itself");
            TraceWarning::new(finding, Some(mend))
        }));
    }
}
