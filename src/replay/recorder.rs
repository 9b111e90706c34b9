//! Taking a file's rows as they are read, and making a trace of them.

use std::fmt::Display;
use std::hash::{DefaultHasher, Hasher};

use foldhash::HashMap;

use super::error::{TraceError, TraceWarning};
use super::mend::Mend;
use super::reader::Subject;
use super::sense::{self, Basis, Spacing};
use super::spool::{Attoseconds, Row, SpoolWriter, seconds};
use super::trace::PacketTrace;

const MAX_FLOWS: usize = 100_000;
/// Sorting takes memory, and so does a queue's list of customers.
const MAX_HELD: u64 = 50_000_000;

pub(super) struct Recorder {
    subject: Subject,
    out: SpoolWriter,
    first: Attoseconds,
    previous: Attoseconds,
    /// How many rows are earlier than the row before.
    descents: u64,
    spacing: Spacing,
    total: f64,
    flows: HashMap<Box<[u8]>, u32>,
    names: Vec<String>,
    has_too_many_flows: bool,
    pub(super) basis: Basis,
    pub(super) notes: Vec<String>,
    pub(super) warnings: Vec<TraceWarning>,
    /// How many rows went into a digest, and not into the trace.
    pub(super) digested: u64,
    #[cfg(feature = "scenario")]
    pub(super) digest: Option<super::digest::Digested>,
    #[cfg(feature = "scenario")]
    pub(super) dating: super::digest::Dating,
    /// The time of the earliest row, from that of the first.
    earliest: f64,
}

impl Recorder {
    pub(super) fn new(subject: Subject) -> Self {
        Self {
            subject,
            out: SpoolWriter::new(),
            first: 0,
            previous: 0,
            descents: 0,
            spacing: Spacing::default(),
            total: 0.0,
            flows: HashMap::default(),
            names: Vec::new(),
            has_too_many_flows: false,
            basis: Basis::default(),
            notes: Vec::new(),
            warnings: Vec::new(),
            digested: 0,
            #[cfg(feature = "scenario")]
            digest: None,
            #[cfg(feature = "scenario")]
            dating: Default::default(),
            earliest: 0.0,
        }
    }

    pub(super) fn len(&self) -> u64 {
        self.out.len()
    }

    /// The last row's time, as it was written.
    pub(super) fn previous(&self) -> Attoseconds {
        self.previous
    }

    /// The earliest row's time, as it was written.
    #[cfg(feature = "scenario")]
    pub(super) fn earliest(&self) -> f64 {
        seconds(self.first) + self.earliest
    }

    /// Of the amounts so far.
    pub(super) fn total(&self) -> f64 {
        self.total
    }

    /// A note, unless there are none to count.
    pub(super) fn count(&mut self, count: u64, what: impl Display) {
        self.notes.extend((count > 0).then(|| format!("{what}: {count}")));
    }

    pub(super) fn warn(&mut self, finding: impl Display, mend: impl Into<Mend>) {
        self.warnings.push(TraceWarning::new(finding, Some(mend.into())));
    }

    pub(super) fn warn_of(&mut self, warnings: impl IntoIterator<Item = TraceWarning>) {
        self.warnings.extend(warnings);
    }

    #[inline]
    pub(super) fn push(
        &mut self,
        stamp: Attoseconds,
        amount: f64,
        flow: u32,
    ) -> Result<(), TraceError> {
        if self.len() == 0 {
            (self.first, self.previous) = (stamp, stamp);
        }
        self.descents += u64::from(stamp < std::mem::replace(&mut self.previous, stamp));
        if self.len() + 1 >= MAX_HELD {
            self.check_room()?;
        }
        let time = seconds(stamp - self.first);
        self.total += amount;
        self.earliest = self.earliest.min(time);
        self.spacing.add(time);
        self.out.push(Row { time, amount, flow })
    }

    fn check_room(&self) -> Result<(), TraceError> {
        Err(TraceError::new(match (self.subject, self.descents) {
            (Subject::Customers, _) => "it has 50,000,000 customers or more: split it",
            (Subject::Packets, 0) => return Ok(()),
            (Subject::Packets, _) => {
                "it is out of time order, and has 50,000,000 packets or more: sort it first"
            }
        }))
    }

    /// Numbers the flows in the order in which they first come.
    #[inline]
    pub(super) fn flow(&mut self, key: &[u8], name: impl FnOnce() -> String) -> u32 {
        if let Some(&flow) = self.flows.get(key) {
            return flow;
        }
        if self.names.len() == MAX_FLOWS {
            self.has_too_many_flows = true;
            let mut hasher = DefaultHasher::new();
            hasher.write(key);
            return (hasher.finish() % MAX_FLOWS as u64) as u32;
        }
        self.flows.insert(key.into(), self.names.len() as u32);
        self.names.push(name());
        self.names.len() as u32 - 1
    }

    pub(super) fn finish(self) -> Result<PacketTrace, TraceError> {
        let Self { subject, descents, total, mut spacing, names, basis, .. } = self;
        let (mut spool, mut notes, mut warnings) = (self.out.close()?, self.notes, self.warnings);
        let len = spool.len;
        if len == 0 {
            let left_out = notes.iter().filter(|note| note.contains("left out"));
            let left_out: String = left_out.map(|note| format!("; {note}")).collect();
            return Err(TraceError::new(format_args!("it holds no {subject}{left_out}")));
        }
        if descents > 0 {
            notes.push(format!(
                "sorted by time: {descents} of {len} came earlier than the one before"
            ));
            let mut rows: Vec<_> = spool.rows().collect();
            rows.sort_by(|a, b| a.time.total_cmp(&b.time));
            let mut out = SpoolWriter::new();
            spacing = Spacing::default();
            for row in &rows {
                let time = row.time - rows[0].time;
                spacing.add(time);
                out.push(Row { time, ..*row })?;
            }
            spool = out.close()?;
        }
        if self.has_too_many_flows {
            notes.push(format!(
                "each flow after the first {MAX_FLOWS} is counted with one of those"
            ));
        }
        warnings.extend(sense::doubts(&spool, &spacing, descents, basis));
        // Flows that the file numbers keep their order, for priorities and weights.
        let mut flows: Vec<_> = names.into_iter().enumerate().collect();
        if flows.iter().all(|(_, name)| name.parse::<i64>().is_ok()) {
            flows.sort_by_cached_key(|(_, name)| name.parse::<i64>().ok());
        }
        let mut ranks = vec![0; flows.len().max(1)];
        flows.iter().zip(0..).for_each(|(&(first_seen, _), rank)| ranks[first_seen] = rank);
        Ok(PacketTrace {
            spool,
            total: basis.has_amounts().then_some(total),
            span: spacing.last(),
            ranks: ranks.into(),
            flows: flows.into_iter().map(|(_, name)| name).collect(),
            notes: notes.into(),
            warnings: warnings.into(),
        })
    }
}
