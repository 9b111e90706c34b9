//! simu-des has no store, so a container counts the items of a plain queue.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::pin::pin;
use std::rc::Rc;
use std::task::Poll;

use simu::{Container, EnvHandle, PriorityResource, Resource, SimEnv};

use super::Checksum;
use crate::workload::{
    CALL_RATE, DOCTORS, Draws, LOAD, MEAN_HOLDING, Model, NURSES, Needs, TRUNKS,
};

pub fn run(model: Model, draws: Draws, sum: &Checksum) {
    let mut sim = SimEnv::with_seed(0);
    let (env, sum) = (sim.handle(), sum.clone());
    match model {
        Model::Store { customers } => drop(sim.spawn(store(env, customers, draws, sum))),
        Model::Customers { customers } => drop(sim.spawn(door(env, customers, draws, sum))),
        Model::Calls { calls } => drop(sim.spawn(callers(env, calls, draws, sum))),
        Model::Clinic { patients } => drop(sim.spawn(clinic(env, patients, draws, sum))),
        Model::Hold { processes, until } => {
            for _ in 0..processes {
                let (env, mut gaps, sum) = (env.clone(), draws.gaps.clone(), sum.clone());
                sim.spawn(async move {
                    loop {
                        env.timeout(gaps.exp_mean(1.0)).await;
                        sum.add(env.now());
                    }
                });
            }
            return sim.run_until(until);
        }
    }
    sim.run();
}

async fn store(env: EnvHandle, customers: u64, draws: Draws, sum: Checksum) {
    let Draws { mut gaps, mut work } = draws;
    let (items, count) = (Rc::new(RefCell::new(VecDeque::new())), Container::empty(f64::MAX));
    let server = (env.clone(), Rc::clone(&items), count.clone());
    env.spawn(async move {
        let (env, items, count) = server;
        loop {
            count.get(1.0).await;
            let arrived: f64 = items.borrow_mut().pop_front().expect("it was counted");
            env.timeout(work.exp_mean(1.0)).await;
            sum.add(env.now() - arrived);
        }
    });
    for _ in 0..customers {
        env.timeout(gaps.exp_rate(LOAD)).await;
        items.borrow_mut().push_back(env.now());
        count.put(1.0).await;
    }
}

async fn door(env: EnvHandle, customers: u64, mut draws: Draws, sum: Checksum) {
    let desk = Resource::new(1);
    for _ in 0..customers {
        env.timeout(draws.gaps.exp_rate(LOAD)).await;
        env.spawn(customer(env.clone(), desk.clone(), draws.work.exp_mean(1.0), sum.clone()));
    }
}

async fn customer(env: EnvHandle, desk: Resource, service: f64, sum: Checksum) {
    let arrived = env.now();
    let _clerk = desk.request().await;
    env.timeout(service).await;
    sum.add(env.now() - arrived);
}

async fn callers(env: EnvHandle, calls: u64, mut draws: Draws, blocked: Checksum) {
    let trunks = Resource::new(TRUNKS);
    for _ in 0..calls {
        env.timeout(draws.gaps.exp_rate(CALL_RATE)).await;
        let holding = draws.work.exp_mean(MEAN_HOLDING);
        env.spawn(call(env.clone(), trunks.clone(), holding, blocked.clone()));
    }
}

async fn call(env: EnvHandle, trunks: Resource, holding: f64, blocked: Checksum) {
    if trunks.in_use() == TRUNKS {
        return blocked.add(1.0);
    }
    let _trunk = trunks.request().await;
    env.timeout(holding).await;
}

async fn clinic(env: EnvHandle, patients: u64, mut draws: Draws, sum: Checksum) {
    let staff = (Resource::new(NURSES), PriorityResource::new(DOCTORS));
    for _ in 0..patients {
        env.timeout(draws.gaps.exp_rate(1.0)).await;
        env.spawn(patient(env.clone(), staff.clone(), Needs::draw(&mut draws.work), sum.clone()));
    }
}

async fn patient(env: EnvHandle, staff: (Resource, PriorityResource), needs: Needs, sum: Checksum) {
    let arrived = env.now();
    let nurse = staff.0.request().await;
    env.timeout(needs.triage).await;
    drop(nurse);
    // Its `any_of!` gives back no result, and would allocate three times.
    let doctor = {
        let mut request = pin!(staff.1.request(needs.priority.into()));
        let mut deadline = pin!(env.timeout(needs.patience));
        poll_fn(|cx| match request.as_mut().poll(cx) {
            Poll::Ready(doctor) => Poll::Ready(Some(doctor)),
            Poll::Pending => deadline.as_mut().poll(cx).map(|()| None),
        })
        .await
    };
    if let Some(_doctor) = doctor {
        env.timeout(needs.treatment).await;
    }
    sum.add(env.now() - arrived);
}
