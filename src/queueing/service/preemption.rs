//! Service that a better class or a breakdown may interrupt, and that is then resumed.

use std::convert::Infallible;
use std::future::pending;

use futures::future::Either;

use super::{Method, Server, StationState};
use crate::engine::{Elapsed, race};
use crate::queueing::record::Record;
use crate::queueing::station::Discipline;
use crate::resources::Permit;

/// Priorities at the servers, ahead of every class.
pub(super) const REPAIR: i32 = i32::MIN;
const HELD: i32 = REPAIR + 1;
const RESUMING: i32 = REPAIR + 2;

impl StationState {
    pub(super) async fn serve_resumably(
        &self,
        record: &mut Record,
        mut patience: Option<f64>,
    ) -> Result<Permit, Elapsed> {
        let (mut left, mut request) = (record.work, self.request(record));
        loop {
            let server = self.wait(record, patience.take(), request).await?;
            left = self.work_until_preempted(left, &server).await;
            if left <= 0.0 {
                return Ok(server);
            }
            request = match self.order {
                Discipline::Preemptive => self.request(record),
                _ => self.servers.request().priority(RESUMING).key(record.arrived),
            };
        }
    }

    /// Returns how much of the `amount` is left.
    async fn work_until_preempted(&self, amount: f64, server: &Permit) -> f64 {
        self.set_serving(true);
        let left = match self.pace.as_ref().map(|pace| &pace.clock) {
            None => server.hold(amount).await.err().map_or(0.0, |lost| lost.remaining()),
            Some(clock) => {
                let end = clock.reading() + amount;
                match race(clock.reach(end), server.hold(f64::INFINITY)).await {
                    Either::Left(()) => 0.0,
                    Either::Right(_) => end - clock.reading(),
                }
            }
        };
        self.set_serving(false);
        left
    }

    /// A customer who is held yields its server to a repair, and to nobody else.
    pub(super) async fn keep_server(&self, server: &mut Server<'_>) -> Infallible {
        while let (Method::Resumable, Server::Unit(permit)) = (&self.method, &mut *server) {
            let _ = permit.hold(f64::INFINITY).await;
            let request = self.servers.request().priority(HELD);
            *permit =
                if self.order == Discipline::Preemptive { request.preempt() } else { request }
                    .await;
        }
        pending().await
    }
}
