//! Whether a station's options are in range, and go together.

use super::station::{Discipline, Layout, Station, WhenFull};
use crate::model_error::{ModelError, ensure};

/// Servers with lines, vacations or breakdowns of their own each cost memory and time.
const MAX_SEPARATE_SERVERS: usize = 1_000_000;

impl Station {
    pub(super) fn check(&self) -> Result<(), ModelError> {
        let ensure = |holds, problem: &str| ensure(holds, &self.name, problem);
        let here = |error| ModelError::new(&self.name, error);
        let (servers, order) = (self.server_count(), self.order());
        ensure(
            !self.classes.is_empty(),
            "it has no service times: give a rate, a mean or a distribution",
        )?;
        for (share, service) in &self.classes {
            ensure(
                *share > 0.0 && share.is_finite(),
                "a class's share must be finite and above zero",
            )?;
            service.check_durations("service time").map_err(here)?;
        }
        ensure(servers > 0, "it needs at least one server")?;
        let room = "its capacity counts those in service too, so it must be at least the servers";
        ensure(self.capacity.is_none_or(|capacity| capacity >= servers), room)?;
        if let Discipline::RoundRobin(quantum) = order {
            ensure(quantum > 0.0, "round robin needs a quantum above zero, as in RR(0.1)")?;
        }
        if let Some(patience) = &self.patience {
            patience.check_amounts("patience").map_err(here)?;
            ensure(
                order != Discipline::ProcessorSharing,
                "nobody waits under processor sharing, so nobody can renege",
            )?;
        }
        if let Some(vacation) = &self.vacation {
            vacation.check_durations("vacation").map_err(here)?;
            let is_shared = matches!(order, Discipline::Preemptive | Discipline::ProcessorSharing);
            ensure(!is_shared, "vacations do not go with preemption or processor sharing")?;
            ensure(self.layout == Layout::OneLine, "vacations do not go with separate lines")?;
        }
        if self.layout != Layout::OneLine {
            ensure(order == Discipline::FirstCome, "separate lines are first come, first served")?;
        }
        if self.layout != Layout::OneLine || self.vacation.is_some() {
            ensure(
                servers <= MAX_SEPARATE_SERVERS,
                "lines and vacations take at most a million servers",
            )?;
        }
        for measure in self.measures.iter().flatten() {
            ensure(measure.is_valid(self.classes.len()), &format!("{measure:?} is out of range"))?;
        }
        self.check_network_options()
    }

    fn check_network_options(&self) -> Result<(), ModelError> {
        let ensure = |holds, problem: &str| ensure(holds, &self.name, problem);
        let here = |error| ModelError::new(&self.name, error);
        let order = self.order();
        ensure(
            self.capacity.is_some() || matches!(self.when_full, WhenFull::Lose),
            "it is never full, so nobody is held or tries again: give it a capacity",
        )?;
        if let WhenFull::Retry { delay, chance } = &self.when_full {
            delay.check_durations("delay before trying again").map_err(here)?;
            ensure((0.0..=1.0).contains(chance), "the chance of trying again must be from 0 to 1")?;
        }
        if order == Discipline::ShortestRemaining {
            ensure(
                !self.has_absences() && self.speed.is_none(),
                "shortest remaining time first needs servers that are always there, at one speed",
            )?;
        }
        let absences = [self.vacation.is_some(), self.shifts.is_some(), self.breakdowns.is_some()];
        ensure(
            absences.iter().filter(|&&has| has).count() <= 1,
            "give it only one of vacations, shifts and breakdowns",
        )?;
        if self.shifts.is_some() || self.breakdowns.is_some() {
            ensure(
                self.layout == Layout::OneLine && order != Discipline::ProcessorSharing,
                "shifts and breakdowns do not go with separate lines or processor sharing",
            )?;
        }
        ensure(
            self.shifts.is_none() || self.servers.is_none(),
            "its shifts say how many servers it has: give no other number",
        )?;
        if let Some((uptime, repair)) = &self.breakdowns {
            uptime.check_durations("time between breakdowns").map_err(here)?;
            repair.check_durations("repair time").map_err(here)?;
            ensure(
                !matches!(order, Discipline::RoundRobin(_)),
                "breakdowns do not go with round robin",
            )?;
            ensure(
                self.server_count() <= MAX_SEPARATE_SERVERS,
                "breakdowns take at most a million servers",
            )?;
        }
        Ok(())
    }
}
