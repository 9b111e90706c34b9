//! A visit to a station that has options: it calls on the file of each.

use super::lines::Lines;
use super::shortest_remaining::ShortestRemaining;
use super::{Server, StationState, StationTotals, Visit};
use crate::engine::{Elapsed, Seen, Stage};
use crate::queueing::record::{Outcome, Record};
use crate::queueing::station::{Discipline, Layout, Station};
use crate::resources::Request;

/// How customers get their service.
pub(super) enum Method {
    InOneGo,
    /// A better class or a breakdown may take the server away.
    Resumable,
    RoundRobin(f64),
    Sharing,
    Lines(Box<Lines>),
    ShortestRemaining(Box<ShortestRemaining>),
}

impl Method {
    pub(super) fn of(station: &Station) -> Self {
        match station.order() {
            _ if station.layout != Layout::OneLine => Self::Lines(
                Lines::new(station.server_count(), station.layout == Layout::Jockeying).into(),
            ),
            Discipline::RoundRobin(quantum) => Self::RoundRobin(quantum),
            Discipline::ProcessorSharing => Self::Sharing,
            Discipline::ShortestRemaining => Self::ShortestRemaining(Box::default()),
            Discipline::Preemptive => Self::Resumable,
            _ if station.breakdowns.is_some() => Self::Resumable,
            _ => Self::InOneGo,
        }
    }
}

impl StationState {
    pub(super) async fn serve_with_options<'a>(&'a self, visit: &mut Visit<'a>) {
        let mut patience = None;
        if let Some(door) = &self.door {
            match door.pass(self, visit).await {
                Ok(drawn) => patience = drawn,
                Err(outcome) => return visit.record.outcome = outcome,
            }
        }
        self.change_inside(|totals, now| totals.admit(now));
        let record = &mut visit.record;
        let server = match self.method {
            Method::InOneGo => match self.wait(record, patience, self.request(record)).await {
                Ok(server) => {
                    self.work(record.work).await;
                    Ok(Server::Unit(server))
                }
                Err(elapsed) => Err(elapsed),
            },
            _ => Box::pin(self.serve_otherwise(record, patience)).await,
        };
        match server {
            Ok(server) => visit.server = server,
            Err(_) => visit.record.outcome = Outcome::GaveUp,
        }
    }

    async fn serve_otherwise(
        &self,
        record: &mut Record,
        patience: Option<f64>,
    ) -> Result<Server<'_>, Elapsed> {
        Ok(match &self.method {
            Method::InOneGo | Method::Resumable => {
                Server::Unit(self.serve_resumably(record, patience).await?)
            }
            Method::RoundRobin(quantum) => {
                Server::Unit(self.serve_in_turns(record, patience, *quantum).await?)
            }
            Method::ShortestRemaining(jobs) => {
                Server::Unit(jobs.serve(self, record, patience).await?)
            }
            Method::Sharing => {
                self.show(Seen::Customer(Stage::Served));
                self.serve_by_sharing(record).await;
                self.show(Seen::Customer(Stage::Gone));
                Server::None
            }
            Method::Lines(lines) => {
                let turn = lines.turn(&self.env, record.customer);
                self.show(Seen::Customer(Stage::Waiting));
                let place = self.wait(record, patience, turn).await;
                self.show(Seen::Customer(if place.is_ok() { Stage::Served } else { Stage::Lost }));
                let place = place?;
                self.work(record.work).await;
                self.show(Seen::Customer(Stage::Gone));
                Server::HeadOfLine(place)
            }
        })
    }

    #[inline]
    pub(super) fn request(&self, record: &Record) -> Request {
        let request = self.servers.request();
        match self.order {
            Discipline::Priority => request.priority(self.station.priority(record.class)),
            // The key puts a preempted customer back ahead of the later ones of its class.
            Discipline::Preemptive => {
                request.priority(self.station.priority(record.class)).key(record.arrived).preempt()
            }
            Discipline::ShortestFirst => request.key(record.work),
            _ => request,
        }
    }

    /// Waits for a server, and books the wait.
    pub(super) async fn wait<F: Future>(
        &self,
        record: &mut Record,
        patience: Option<f64>,
        server: F,
    ) -> Result<F::Output, Elapsed> {
        let since = self.env.now();
        let server = match patience {
            Some(patience) => self.env.within(patience, server).await,
            None => Ok(server.await),
        };
        record.wait += self.env.now() - since;
        record.started = record.started.or(server.is_ok().then(|| self.env.now()));
        server
    }

    pub(super) async fn work(&self, amount: f64) {
        self.set_serving(true);
        match &self.pace {
            None => self.env.timeout(amount).await,
            Some(pace) => Box::pin(pace.work(amount)).await,
        }
        self.set_serving(false);
    }

    /// Changes the number inside, on which the pace may hang.
    #[inline(never)]
    pub(super) fn change_inside(&self, change: impl FnOnce(&mut StationTotals, f64)) {
        self.pace.iter().for_each(|pace| _ = pace.note_sharing(self));
        self.totals.update(change);
        self.pace.iter().for_each(|pace| pace.follow(self));
        // Where customers do not queue at `servers`, a recording would have no level to draw.
        if matches!(self.method, Method::Lines(_) | Method::Sharing) && self.env.is_recording() {
            self.env.note_level(&format!("inside {}", self.station.name), self.inside() as f64);
        }
    }
}
