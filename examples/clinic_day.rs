//! A day at a walk-in clinic, and what each of three changes would do for its patients.
//!
//! ```text
//!                ┌───────────┐   ┌────────┐   ┌─────────┐
//! by the hour ──►│ reception ├──►│ triage ├┬─►│ doctors ├──► seen, the urgent first
//!                └───────────┘   └────────┘│  └─────────┘
//!                                          └──► home, with advice
//! ```
//!
//! The doors are open for ten hours, and whoever is inside by then is still seen. Times are in
//! minutes. With a folder as its argument, it writes the results and a row for each patient there.

use std::error::Error;
use std::fs::{self, File};
use std::path::Path;
use std::rc::Rc;

use serde::Serialize;
use simwait::experiment::{ExperimentError, Scenarios};
use simwait::prelude::*;
use simwait::random::DistError;

pub const PATIENTS_BY_HOUR: [f64; 10] = [9.0, 14.0, 16.0, 12.0, 8.0, 7.0, 8.0, 11.0, 13.0, 6.0];
const CLOSING: f64 = 600.0;

#[derive(Clone, Copy)]
pub struct Scenario {
    pub nurses: usize,
    pub doctors: usize,
    pub mean_consultation: f64,
}

pub const TODAY: Scenario = Scenario { nurses: 2, doctors: 3, mean_consultation: 20.0 };

#[derive(Clone, Copy, PartialEq, Serialize)]
pub enum Need {
    Urgent,
    Routine,
    Advice,
}

/// A patient's row.
#[derive(Clone, Serialize)]
pub struct Visit {
    pub need: Need,
    pub arrived: f64,
    pub doctor_wait: Option<f64>,
    pub left: Option<f64>,
}

struct Clinic {
    env: Env,
    reception: Resource,
    nurses: Resource,
    doctors: Resource,
    needs: Choice<Need>,
    check_in: Dist,
    triage: Dist,
    consultation: Dist,
    visits: Table<Visit>,
    stays: Meter<Quantiles>,
}

impl Clinic {
    async fn door(self: Rc<Self>, arrivals: Arrivals) {
        for time in arrivals.times(self.env.rng("arrivals")).until(CLOSING) {
            self.env.timeout_at(time).await;
            self.env.spawn(self.clone().patient());
        }
    }

    async fn patient(self: Rc<Self>) {
        let env = &self.env;
        // Drawn on arrival, so that every scenario sees the very same patients.
        let need = env.rng("needs").sample(&self.needs);
        let check_in = env.rng("check-in").sample(&self.check_in);
        let triage = env.rng("triage").sample(&self.triage);
        let consultation = env.rng("consultation").sample(&self.consultation);
        let arrived = env.now();
        let visit = self.visits.add(Visit { need, arrived, doctor_wait: None, left: None });

        self.serve(self.reception.request(), check_in).await;
        self.serve(self.nurses.request(), triage).await;
        if need != Need::Advice {
            let priority = if need == Need::Urgent { 0 } else { 1 };
            let wait = self.serve(self.doctors.request().priority(priority), consultation).await;
            visit.update(|row| row.doctor_wait = Some(wait));
        }
        visit.update(|row| row.left = Some(env.now()));
        self.stays.add(env.now() - arrived);
    }

    /// One stage of a visit. It gives the wait.
    async fn serve(&self, request: simwait::Request, duration: f64) -> f64 {
        let asked = self.env.now();
        let _staff = request.await;
        let wait = self.env.now() - asked;
        self.env.timeout(duration).await;
        wait
    }
}

pub fn clinic_day(env: Env, scenario: &Scenario) -> Result<impl Fn() -> Measures, DistError> {
    let clinic = Rc::new(Clinic {
        reception: Resource::new(&env, 1),
        nurses: Resource::new(&env, scenario.nurses),
        doctors: Resource::new(&env, scenario.doctors),
        needs: Choice::new([(Need::Urgent, 15.0), (Need::Routine, 60.0), (Need::Advice, 25.0)])?,
        check_in: Dist::pert(1.0, 2.0, 5.0)?,
        triage: Dist::normal(7.0, 3.0, 2.0)?,
        consultation: Dist::lognormal_sd(scenario.mean_consultation, 8.0)?,
        visits: Table::new(&env),
        stays: Meter::new(&env, Quantiles::new()),
        env: env.clone(),
    });
    let arrivals = Arrivals::cycle(PATIENTS_BY_HOUR.map(|patients| (60.0, patients / 60.0)))?;
    env.spawn(clinic.clone().door(arrivals));
    Ok(move || {
        let waits: Tally = clinic.visits.rows().iter().filter_map(|it| it.doctor_wait).collect();
        Measures::new()
            .with("doctor_wait", waits)
            .with_quantile("p90_stay", &clinic.stays.get(), 0.9)
            .with("doctors_busy", clinic.doctors.stats().utilization())
            .with("overtime", (env.now() - CLOSING).max(0.0))
            .with_rows(&clinic.visits)
    })
}

pub fn compare() -> Result<Scenarios, ExperimentError> {
    let scenarios = [
        ("today", TODAY),
        ("a third nurse", Scenario { nurses: 3, ..TODAY }),
        ("a fourth doctor", Scenario { doctors: 4, ..TODAY }),
        ("shorter visits", Scenario { mean_consultation: 17.0, ..TODAY }),
    ];
    Experiment::new(42).terminating().replications(200).scenarios(&scenarios, clinic_day)
}

fn main() -> Result<(), Box<dyn Error>> {
    let days = compare()?;
    println!("{days}\n\n{}", days.lowest("p90_stay"));
    if let Some(folder) = std::env::args().nth(1) {
        let folder = Path::new(&folder);
        fs::create_dir_all(folder)?;
        fs::write(folder.join("summary.csv"), days.summary().to_csv())?;
        fs::write(folder.join("days.csv"), days.by_run().to_csv())?;
        days.write_rows::<Visit>(File::create(folder.join("patients.csv"))?)?;
    }
    Ok(())
}
