use simwait::prelude::*;

use super::Checksum;
use crate::workload::{
    CALL_RATE, DOCTORS, Draws, LOAD, MEAN_HOLDING, Model, NURSES, Needs, TRUNKS,
};

pub fn run(model: Model, draws: Draws, sum: &Checksum) {
    let mut sim = Simulation::new(0);
    let (env, sum) = (sim.env(), sum.clone());
    let mut end = f64::INFINITY;
    match model {
        Model::Store { customers } => {
            let queue = Store::new(&env);
            env.spawn(producer(env.clone(), queue.clone(), customers, draws.gaps));
            env.spawn(server(env.clone(), queue, draws.work, sum));
        }
        Model::Customers { customers } => drop(env.spawn(door(env.clone(), customers, draws, sum))),
        Model::Calls { calls } => drop(env.spawn(callers(env.clone(), calls, draws, sum))),
        Model::Clinic { patients } => drop(env.spawn(clinic(env.clone(), patients, draws, sum))),
        Model::Hold { processes, until } => {
            for _ in 0..processes {
                env.spawn(hold(env.clone(), draws.gaps.clone(), sum.clone()));
            }
            end = until;
        }
    }
    sim.run_until(end);
}

async fn producer(env: Env, queue: Store<f64>, customers: u64, mut gaps: RandomStream) {
    for _ in 0..customers {
        env.timeout(gaps.exp_rate(LOAD)).await;
        queue.put(env.now()).await;
    }
}

async fn server(env: Env, queue: Store<f64>, mut work: RandomStream, sum: Checksum) {
    loop {
        let arrived = queue.get().await;
        env.timeout(work.exp_mean(1.0)).await;
        sum.add(env.now() - arrived);
    }
}

async fn door(env: Env, customers: u64, mut draws: Draws, sum: Checksum) {
    let desk = Resource::new(&env, 1);
    for _ in 0..customers {
        env.timeout(draws.gaps.exp_rate(LOAD)).await;
        env.spawn(customer(env.clone(), desk.clone(), draws.work.exp_mean(1.0), sum.clone()));
    }
}

async fn customer(env: Env, desk: Resource, service: f64, sum: Checksum) {
    let arrived = env.now();
    let _clerk = desk.request().await;
    env.timeout(service).await;
    sum.add(env.now() - arrived);
}

async fn callers(env: Env, calls: u64, mut draws: Draws, blocked: Checksum) {
    let trunks = Resource::new(&env, TRUNKS);
    for _ in 0..calls {
        env.timeout(draws.gaps.exp_rate(CALL_RATE)).await;
        let holding = draws.work.exp_mean(MEAN_HOLDING);
        env.spawn(call(env.clone(), trunks.clone(), holding, blocked.clone()));
    }
}

async fn call(env: Env, trunks: Resource, holding: f64, blocked: Checksum) {
    match trunks.try_request() {
        Some(_trunk) => env.timeout(holding).await,
        None => blocked.add(1.0),
    }
}

async fn clinic(env: Env, patients: u64, mut draws: Draws, sum: Checksum) {
    let staff = (Resource::new(&env, NURSES), Resource::new(&env, DOCTORS));
    for _ in 0..patients {
        env.timeout(draws.gaps.exp_rate(1.0)).await;
        env.spawn(patient(env.clone(), staff.clone(), Needs::draw(&mut draws.work), sum.clone()));
    }
}

async fn patient(env: Env, (nurses, doctors): (Resource, Resource), needs: Needs, sum: Checksum) {
    let arrived = env.now();
    let nurse = nurses.request().await;
    env.timeout(needs.triage).await;
    drop(nurse);
    let request = doctors.request().priority(needs.priority.into());
    if let Ok(_doctor) = env.within(needs.patience, request).await {
        env.timeout(needs.treatment).await;
    }
    sum.add(env.now() - arrived);
}

async fn hold(env: Env, mut gaps: RandomStream, sum: Checksum) {
    loop {
        env.timeout(gaps.exp_mean(1.0)).await;
        sum.add(env.now());
    }
}
