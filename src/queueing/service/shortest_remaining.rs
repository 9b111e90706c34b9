//! Shortest remaining time first: a newcomer takes the server of a job that has more left to do.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};

use futures::future::Either;

use super::{StationState, labelled};
use crate::engine::{Elapsed, race};
use crate::queueing::record::Record;
use crate::resources::{Event, Permit};

/// A time's bits, which sort as it does, and a number for the job.
type Key = (u64, u64);

#[derive(Default)]
pub(super) struct ShortestRemaining {
    jobs: Cell<u64>,
    /// By the work that they have left.
    waiting: RefCell<BTreeSet<Key>>,
    /// By when they will end, each with the event that tells it to make way.
    running: RefCell<BTreeMap<Key, Event>>,
}

impl ShortestRemaining {
    pub(super) async fn serve(
        &self,
        at: &StationState,
        record: &mut Record,
        mut patience: Option<f64>,
    ) -> Result<Permit, Elapsed> {
        let (job, mut left) = (self.jobs.replace(self.jobs.get() + 1), record.work);
        loop {
            self.waiting.borrow_mut().insert((left.to_bits(), job));
            self.make_way(at);
            let server = at.wait(record, patience.take(), at.servers.request().key(left)).await;
            self.waiting.borrow_mut().remove(&(left.to_bits(), job));
            let (server, end) = (server?, at.env.now() + left);
            let displaced = labelled(&at.env, "a shorter job");
            self.running.borrow_mut().insert((end.to_bits(), job), displaced.clone());
            self.make_way(at);

            at.set_serving(true);
            let outcome = race(at.env.timeout(left), displaced.wait()).await;
            at.set_serving(false);
            self.running.borrow_mut().remove(&(end.to_bits(), job));
            match outcome {
                Either::Left(()) => return Ok(server),
                Either::Right(()) => left = end - at.env.now(),
            }
        }
    }

    /// Displaces one job at most. The job that starts in its place looks again.
    fn make_way(&self, at: &StationState) {
        let mut running = self.running.borrow_mut();
        let is_settled = running.len() + at.totals.update(|totals, _| totals.held())
            >= at.station.server_count();
        if let (Some(&(least, _)), Some(longest)) = (self.waiting.borrow().first(), running.last_entry())
            && is_settled
            // As ends, and with room for their rounding, so that equal jobs never displace each other.
            && (at.env.now() + f64::from_bits(least)) * (1.0 + 4.0 * f64::EPSILON) < f64::from_bits(longest.key().0)
        {
            longest.remove().succeed(());
        }
    }
}
