//! A queue, as splitting follows it.

use super::customers::{Customers, Drawn};
use super::design::Design;
use crate::experiment::RareShare;
use crate::queueing::{Discipline, Measure};
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::description::System;
use crate::scenario::rare::{LeanQueue, Rare};
use crate::scenario::values::{Spread, Timed, Typed};

impl Design<'_> {
    pub(super) fn rare(&self) -> Rare {
        let (inputs, servers) = (&self.scenario.inputs, self.server_count());
        let is_all_servers = self.has_capacity() && self.kendall.capacity == self.kendall.servers;
        let capacity =
            self.capacity.or(self.kendall.capacity.number()).or(is_all_servers.then_some(servers));
        let capacity =
            capacity.filter(|&room| self.population().is_none_or(|sources| room < sources));
        let (
            Customers::Drawn(Drawn { gaps, batch, services }),
            Some(capacity),
            None,
            System::Queue,
        ) = (&self.customers, capacity, inputs.until, self.scenario.system)
        else {
            return Rare::Needless;
        };
        let dist = |given: &Option<Typed<Timed<Spread>>>| {
            given.as_ref()?.value.value.or_exponential().ok()
        };
        let (patience, vacation): (Option<Dist>, _) =
            (dist(&inputs.patience), dist(&inputs.vacation));
        let are_alike = services.0.iter().all(|(_, service)| *service == services.0[0].1);
        match self.kendall.discipline.unwrap_or_default() {
            _ if patience.is_some() && self.population().is_some() => {
                return Rare::Impossible("patience in a limited population");
            }
            Discipline::FirstCome => {}
            _ if patience.is_some() => {
                return Rare::Impossible("patience, but for first come, first served");
            }
            Discipline::LastCome | Discipline::Random => {}
            Discipline::Priority if are_alike => {}
            _ => {
                return Rare::Impossible(
                    "an order of service that goes by the service times, or interrupts them",
                );
            }
        }
        let queue = LeanQueue::new((gaps, 1), &services.0, servers, capacity)
            .maybe(batch.as_ref(), LeanQueue::batch)
            .maybe(self.population().map(|sources| (gaps, sources)), LeanQueue::population)
            .maybe(patience, LeanQueue::patience)
            .maybe(vacation, LeanQueue::vacation)
            .maybe(inputs.balking.as_ref().map(|it| it.value.clone()), LeanQueue::balking);
        Rare::Possible(RareShare::new(Measure::Blocking, queue))
    }
}
