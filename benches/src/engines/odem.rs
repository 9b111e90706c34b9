//! odem-rs with its pools, which reuse memory, and without its optional tracing.

use std::cell::Cell;
use std::collections::VecDeque;
use std::pin::pin;

use odem_rs::prelude::*;
use odem_rs::sync::channel::shared::channel;
use odem_rs::sync::facility::Facility;

use super::Checksum;
use crate::workload::{CALL_RATE, Draws, LOAD, MEAN_HOLDING, Model, TRUNKS};

/// A run ends when its root does, so the root outwaits the last customer.
const DRAIN: f64 = 1e6;

pub fn run(model: Model, draws: Draws, sum: &Checksum) {
    match model {
        Model::Store { customers } => {
            simulation(async |sim| store(sim, customers, draws, sum).await)
        }
        Model::Customers { customers } => {
            simulation(async |sim| door(sim, customers, draws, sum).await)
        }
        Model::Calls { calls } => simulation(async |sim| callers(sim, calls, draws, sum).await),
        Model::Clinic { .. } => unreachable!("a facility has one server and no priorities"),
        Model::Hold { processes, until } => {
            simulation(async |sim| hold(sim, processes, until, draws, sum).await)
        }
    }
    .expect("the root finishes");
}

async fn store(sim: &Sim, customers: u64, draws: Draws, sum: &Checksum) {
    let Draws { mut gaps, mut work } = draws;
    let (sender, receiver) = channel(VecDeque::<f64>::new());
    let server = pin!(Job::new(async {
        while let Ok(arrived) = receiver.recv().await {
            sim.advance(work.exp_mean(1.0)).await;
            sum.add(sim.now() - arrived);
        }
    }));
    sim.activate(server);
    for _ in 0..customers {
        sim.advance(gaps.exp_rate(LOAD)).await;
        sender.try_send(sim.now()).expect("the channel is unbounded");
    }
    sim.advance(DRAIN).await;
}

async fn door(sim: &Sim, customers: u64, mut draws: Draws, sum: &Checksum) {
    let desk = &Facility::new();
    let pool = pin!(Pool::dynamic().with(Job::new));
    for _ in 0..customers {
        sim.advance(draws.gaps.exp_rate(LOAD)).await;
        let service = draws.work.exp_mean(1.0);
        sim.activate(pool.alloc(async move {
            let arrived = sim.now();
            let _clerk = desk.seize().await;
            sim.advance(service).await;
            sum.add(sim.now() - arrived);
        }));
    }
    sim.advance(DRAIN).await;
}

async fn callers(sim: &Sim, calls: u64, mut draws: Draws, blocked: &Checksum) {
    // A facility has one server, so the trunks are a bare counter.
    let busy = &Cell::new(0);
    let pool = pin!(Pool::dynamic().with(Job::new));
    for _ in 0..calls {
        sim.advance(draws.gaps.exp_rate(CALL_RATE)).await;
        let holding = draws.work.exp_mean(MEAN_HOLDING);
        sim.activate(pool.alloc(async move {
            if busy.get() == TRUNKS {
                return blocked.add(1.0);
            }
            busy.set(busy.get() + 1);
            sim.advance(holding).await;
            busy.set(busy.get() - 1);
        }));
    }
    sim.advance(DRAIN).await;
}

async fn hold(sim: &Sim, processes: u64, until: f64, draws: Draws, sum: &Checksum) {
    let pool = pin!(Pool::with_capacity(processes as usize).with(Job::new));
    for _ in 0..processes {
        let mut gaps = draws.gaps.clone();
        sim.activate(pool.alloc(async move {
            while sim.now() < until {
                sim.advance(gaps.exp_mean(1.0)).await;
                sum.add(sim.now());
            }
        }));
    }
    sim.advance(until).await;
}
