//! Servers that go away: on vacation, or to be mended.

use std::rc::Rc;

use super::StationState;
use super::preemption::REPAIR;
use crate::engine::race;
use crate::queueing::draws::stream;
use crate::random::Sampler;

impl StationState {
    pub(super) fn start_absences(self: &Rc<Self>) {
        let (env, servers) = (&self.env, self.station.server_count());
        if let Some(length) = &self.station.vacation {
            (0..servers).for_each(|_| drop(env.spawn(Rc::clone(self).vacations(length.clone()))));
        }
        if let Some((uptime, repair)) = &self.station.breakdowns {
            for _ in 0..servers {
                let (end, breakdowns) = (
                    self.customers.end(env).wait(),
                    Rc::clone(self).breakdowns(uptime.clone(), repair.clone()),
                );
                env.spawn(race(end, breakdowns)).named(format_args!("repairs of {}", self.name()));
            }
        }
    }

    /// A server on vacation is a customer of the worst priority who always comes back.
    async fn vacations(self: Rc<Self>, length: Sampler) {
        let rng = stream(&self.env, self.name(), "vacations");
        loop {
            let _server = self.servers.request().priority(i32::MAX).await;
            if self.customers.have_ended() {
                return;
            }
            self.env.timeout(length.sample_amount(&rng, "a vacation")).await;
        }
    }

    /// A repair is a customer who preempts any other.
    async fn breakdowns(self: Rc<Self>, uptime: Sampler, repair: Sampler) {
        let rng = stream(&self.env, self.name(), "breakdowns");
        loop {
            self.env.timeout(uptime.sample_amount(&rng, "a time between breakdowns")).await;
            let _server = self.servers.request().priority(REPAIR).preempt().await;
            self.env.timeout(repair.sample_amount(&rng, "a repair time")).await;
        }
    }
}
