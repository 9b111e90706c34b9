//! A queue, as splitting follows it.

use super::customers::{Customers, Drawn};
use super::design::Design;
use crate::experiment::RareShare;
use crate::queueing::{Discipline, Measure};
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::description::System;
use crate::scenario::rare::{LeanQueue, Rare, is_constant};
use crate::scenario::values::{Spread, Timed, Typed};

impl Design<'_> {
    fn room(&self) -> Option<usize> {
        let is_all_servers = self.has_capacity() && self.kendall.capacity == self.kendall.servers;
        let servers = is_all_servers.then(|| self.server_count());
        self.capacity.or(self.kendall.capacity.number()).or(servers)
    }

    /// Whether the longest services and the shortest gaps together cannot fill it.
    pub(super) fn always_has_room(&self) -> Option<bool> {
        let Customers::Drawn(Drawn { gaps, batch, services }) = &self.customers else {
            return None;
        };
        let is_plain = self.population().is_none()
            && self.scenario.inputs.vacation.is_none()
            && self.kendall.discipline.unwrap_or_default() == Discipline::FirstCome;
        let longest =
            services.0.iter().try_fold(0.0, |most: f64, it| Some(most.max(it.1.greatest()?)))?;
        let (room, servers) = (self.room()? as f64, self.server_count() as f64);
        let batch = batch.as_ref().map_or(Some(1.0), Dist::greatest)?;
        // So many batches are there at most, if each has left or has its servers when the next comes.
        let stay = (batch / servers).ceil() * longest * (1.0 + 1e-6);
        let batches = (stay / gaps.least()).floor() + 1.0;
        Some(is_plain && (batches == 1.0 || batches * batch <= servers) && batches * batch <= room)
    }

    pub(super) fn rare(&self) -> Rare {
        let (inputs, servers) = (&self.scenario.inputs, self.server_count());
        let capacity =
            self.room().filter(|&room| self.population().is_none_or(|sources| room < sources));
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
        let has_no_chance = services.0.len() == 1
            && inputs.balking.is_none()
            && is_constant(
                [gaps, &services.0[0].1].into_iter().chain(batch).chain(&patience).chain(&vacation),
            );
        match self.kendall.discipline.unwrap_or_default() {
            Discipline::FirstCome if has_no_chance => return Rare::Needless,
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
