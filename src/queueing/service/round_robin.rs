//! A quantum of service for each in turn.

use super::StationState;
use crate::engine::Elapsed;
use crate::queueing::record::Record;
use crate::resources::Permit;

impl StationState {
    pub(super) async fn serve_in_turns(
        &self,
        record: &mut Record,
        mut patience: Option<f64>,
        quantum: f64,
    ) -> Result<Permit, Elapsed> {
        let mut left = record.work;
        loop {
            let server = self.wait(record, patience.take(), self.servers.request()).await?;
            loop {
                // What rounding leaves of three quanta of 0.1 from 0.3 is not worth another round.
                if left <= quantum * (1.0 + 1e-9) {
                    self.work(left).await;
                    return Ok(server);
                }
                self.work(quantum).await;
                left -= quantum;
                // Between quanta this customer counts as waiting too, and servers may have gone home.
                let others_wait = self.totals.update(|totals, _| totals.waiting()) > 1;
                if others_wait || self.servers.in_use() > self.servers.capacity() {
                    break;
                }
            }
        }
    }
}
