//! How many doctors does a clinic need? No formula knows, so a search runs the model itself.
//!
//! ```text
//!               ┌──────────┐    ┌────────────┐
//! 12 an hour ──►│ 2 nurses ├─┬─►│ ? doctors  ├──► seen, the urgent first
//!               └──────────┘ │  └────────────┘
//!                            └──► leaves, after an hour's wait
//! ```
//!
//! Times are in minutes.

use simwait::prelude::*;
use simwait::sizing::{Found, Sizing, SizingError};

const ARRIVAL_RATE: f64 = 12.0 / 60.0;
const MEAN_TRIAGE: f64 = 6.0;
const MEAN_VISIT: f64 = 20.0;
const URGENT: f64 = 0.2;
const PATIENCE: f64 = 60.0;

#[derive(Clone)]
struct Clinic {
    nurses: Resource,
    doctors: Resource,
    urgent_waits: Meter<Quantiles>,
}

async fn patient(env: Env, clinic: Clinic) {
    // Drawn on arrival, so that every number of doctors sees the very same patients.
    let is_urgent = env.rng("urgency").random_bool(URGENT);
    let triage = env.rng("triage").exp_mean(MEAN_TRIAGE);
    let visit = env.rng("visit").exp_mean(MEAN_VISIT);

    let nurse = clinic.nurses.request().await;
    env.timeout(triage).await;
    drop(nurse);

    let sent_on = env.now();
    let request = clinic.doctors.request().priority(if is_urgent { 0 } else { 1 });
    let doctor = env.within(PATIENCE, request).await;
    if is_urgent {
        clinic.urgent_waits.add(env.now() - sent_on);
    }
    if doctor.is_ok() {
        env.timeout(visit).await;
    }
}

async fn door(env: Env, clinic: Clinic) {
    loop {
        env.timeout(env.rng("arrivals").exp_rate(ARRIVAL_RATE)).await;
        env.spawn(patient(env.clone(), clinic.clone()));
    }
}

pub fn clinic(env: Env, doctors: usize) -> impl Fn() -> Measures {
    let clinic = Clinic {
        nurses: Resource::new(&env, 2),
        doctors: Resource::new(&env, doctors),
        urgent_waits: Meter::new(&env, Quantiles::new()),
    };
    env.spawn(door(env.clone(), clinic.clone()));
    move || {
        let seen = clinic.doctors.stats();
        Measures::new()
            .with_quantile("urgent_p90_wait", &clinic.urgent_waits.get(), 0.9)
            .with_share("leaving", seen.gave_up(), seen.gave_up() + seen.served())
            .with("doctors_busy", seen.utilization())
            .never_negative()
    }
}

/// Nine in ten urgent patients are to wait 10 minutes at most, and under 2% of all may leave.
pub fn fewest_doctors() -> Result<Found<usize>, SizingError> {
    Sizing::new(Experiment::new(42))
        .at_most("urgent_p90_wait", 10.0)
        .at_most("leaving", 0.02)
        .least(1..=30, |doctors| move |env| clinic(env, doctors))
}

fn main() -> Result<(), SizingError> {
    let doctors = fewest_doctors()?;
    println!("Doctors: {doctors}");
    if let Some(results) = doctors.results() {
        println!("\n{results}");
    }
    Ok(())
}
