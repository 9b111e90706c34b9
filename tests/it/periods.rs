//! Results by period.

use simwait::experiment::{Estimate, WarningKind};
use simwait::prelude::*;
use simwait::queueing::{Among, Measure, Network, Queue, Station};

use crate::examples::call_centre;

/// Within four standard errors.
#[track_caller]
pub fn assert_near(estimate: &Estimate, truth: f64) {
    assert!(
        (estimate.value() - truth).abs() <= 4.0 * estimate.standard_error().unwrap(),
        "{estimate} is not {truth}"
    );
}

/// From the forward equations of half hours with 20, 60, 100 and 40 calls of 6 minutes.
pub const CHANCES_OF_WAITING: [f64; 4] = [0.030767, 0.238996, 0.323033, 0.052443];

/// Half hours of these calls and agents, in minutes and as processes. The last agents stay.
pub fn half_hours(
    env: Env,
    calls: &[f64],
    agents: &[usize],
    patience: f64,
) -> impl Fn() -> Measures + use<> {
    let lengths = (1..=agents.len()).map(|n| if n < agents.len() { 30.0 } else { f64::INFINITY });
    let agents = Resource::new(&env, 0)
        .with_shifts(Shifts::new(lengths.zip(agents.iter().copied())).unwrap());
    let (visits, mut rng) = (Visits::new(&env), env.rng("calls"));
    for (start, calls) in (0..).map(|n| f64::from(30 * n)).zip(calls) {
        let mut arrival = start + rng.exp_rate(calls / 30.0);
        while arrival < start + 30.0 {
            let (env, agents, visits) = (env.clone(), agents.clone(), visits.clone());
            let (talk, patience) = (rng.exp_mean(6.0), rng.exp_mean(patience));
            env.clone().spawn(async move {
                env.timeout(arrival).await;
                let visit = visits.begin();
                let agent = env.within(patience, agents.request()).await;
                visit.add("mean_wait", 60.0 * visit.elapsed());
                visit.count("wait_probability", visit.elapsed() > 0.0);
                visit.count("service_level", agent.is_ok() && visit.elapsed() <= 1.0 / 3.0);
                visit.count("abandonment", agent.is_err());
                env.timeout(talk).await;
            });
            arrival += rng.exp_rate(calls / 30.0);
        }
    }
    move || Measures::new().with_visits(&visits)
}

#[test]
fn a_model_of_ones_own_gives_the_exact_chance_of_waiting_in_each_period() {
    let day = |env| half_hours(env, &[20.0, 60.0, 100.0, 40.0], &[8, 14, 22, 22], f64::INFINITY);
    let periods = Experiment::new(1).replications(4000).by_period(30.0, 4, day).unwrap();
    periods["wait_probability"]
        .iter()
        .zip(CHANCES_OF_WAITING)
        .for_each(|(it, truth)| assert_near(it, truth));
    assert_eq!(periods.warnings(), []);
}

/// Arrivals at 1, 2, 3 and so on each take 4, so the nth waits 3(n − 1). Those of a period from 10 to
/// 15 are the 10th to the 14th, who leave long after the last period.
#[test]
fn a_customer_counts_in_the_period_of_its_arrival() {
    let (gaps, level) =
        (|| Arrivals::renewal(1.0).unwrap(), Measure::ServiceLevel(13.0, Among::All));
    let measures = [Measure::MeanWait, Measure::Utilization, level, Measure::WaitQuantile(0.9)];
    let queue =
        Queue::kendall("D/D/1").arrivals(gaps()).service(4.0).measuring(measures).build().unwrap();
    let stations = Network::builder()
        .station(Station::new("a").service(4.0))
        .station(Station::new("b").service(0.5));
    let network = stations.source("in", gaps(), ["a", "b"]).build().unwrap();
    let experiment = Experiment::new(1).replications(2);
    let (one, two) = (
        experiment.by_period(5.0, 3, &queue).unwrap(),
        experiment.by_period(5.0, 3, &network).unwrap(),
    );
    let values = |curve: &[Estimate]| curve.iter().map(Estimate::value).collect::<Vec<_>>();
    assert_eq!(values(&one["mean_wait"]), [4.5, 18.0, 33.0]);
    assert_eq!(values(&one[level]), [1.0, 0.2, 0.0]);
    assert_eq!(values(&one["utilization"]), [0.8, 1.0, 1.0]);
    assert_eq!(values(&two["a.mean_wait"]), [4.5, 18.0, 33.0]);
    assert_eq!(values(&two["mean_sojourn"]), [9.0, 22.5, 37.5]);
    assert!(
        one.get("p90_wait").is_none() && one.warnings().is_empty() && two.warnings().is_empty()
    );
}

/// M/M/∞ holds λ(1 − e⁻ᵗ) at time t. Of 400 honest intervals, 20 miss, give or take 4.4.
#[test]
fn the_band_holds_the_curve_of_a_filling_queue() {
    let queue = Queue::kendall("M/M/inf").arrival_rate(3.0).service_rate(1.0).build().unwrap();
    let truth = |period: usize| 3.0 * (1.0 - (-(period as f64)).exp() * (1.0 - (-1f64).exp()));
    let misses = |seed| {
        let periods = Experiment::new(seed).replications(50).by_period(1.0, 4, &queue).unwrap();
        periods["mean_in_system"]
            .iter()
            .enumerate()
            .filter(|(period, it)| !it.contains(truth(*period)))
            .count()
    };
    let misses: usize = (0..100).map(misses).sum();
    assert!((4..=36).contains(&misses), "{misses}");
}

#[test]
fn a_meter_counts_within_the_period_and_its_quantiles_are_pooled() {
    let model = |env: Env| {
        let times = Meter::new(&env, Quantiles::new());
        let kept = times.clone();
        env.clone().spawn(async move {
            for _ in 0..10 {
                kept.add(env.now().floor() + env.rng("noise").random::<f64>());
                env.timeout(0.25).await;
            }
        });
        move || Measures::new().with_quantile("p90", &times.get(), 0.9)
    };
    let periods = Experiment::new(1).replications(1000).by_period(1.0, 2, model).unwrap();
    // Four standard errors of 4,000 uniform draws are 0.019, and the sketch may round by 0.008.
    assert!(
        periods["p90"].iter().zip([0.9, 1.9]).all(|(it, truth)| (it.value() - truth).abs() < 0.027),
        "{periods}"
    );
}

#[test]
fn customers_who_never_leave_and_settings_of_the_long_run_are_told() {
    let deserted = |env| half_hours(env, &[20.0, 20.0], &[8, 0], f64::INFINITY);
    let periods = Experiment::new(1).by_period(30.0, 2, deserted).unwrap();
    assert_eq!(periods.warnings()[0].kind(), WarningKind::NotSettled);
    for (experiment, length, count, problem) in [
        (Experiment::new(1).warm_up(5.0), 30.0, 2, "leave out the warm-up"),
        (Experiment::new(1), f64::NAN, 2, "finite length"),
        (Experiment::new(1), 30.0, 0, "1 to 10,000 periods"),
    ] {
        assert!(
            experiment
                .by_period(length, count, deserted)
                .unwrap_err()
                .to_string()
                .contains(problem)
        );
    }
}

/// SSJ divides each day's totals by the 1,660 calls that are expected, and counts those who hang up.
/// Its wait has a standard error of 0.020; its shares are printed to 0.0005.
#[test]
fn the_call_centre_of_ssj_gives_the_published_figures() {
    let days = 2000;
    let results =
        Experiment::new(1).replications(days).terminating().run(call_centre::day).unwrap();
    // The day's busyness and its Poisson calls move a total by 5.6%.
    let of_calls = 0.056 / (days as f64).sqrt();
    for (measure, published, error) in
        [("wait", 4.713, 0.020), ("under_20_s", 0.925, 0.0006), ("lost", 0.020, 0.0003)]
    {
        let ours = results[measure].total() / (1660.0 * days as f64);
        let own = results[measure].standard_error().unwrap() + of_calls * ours;
        assert!((ours - published).abs() < 4.0 * own.hypot(error), "{measure} is {ours}");
    }
}

/// M/M/1 at load 0.5 waits 1 on average, half the time.
#[test]
fn visits_serve_for_the_long_run_too() {
    let model = |env: Env| {
        let (desk, visits) = (Resource::new(&env, 1), Visits::new(&env));
        let kept = visits.clone();
        env.clone().spawn(async move {
            loop {
                env.timeout(env.rng("gaps").exp_rate(0.5)).await;
                let (env, desk, visit) = (env.clone(), desk.clone(), kept.begin());
                env.clone().spawn(async move {
                    let _clerk = desk.request().await;
                    visit.add("wait", visit.elapsed());
                    visit.count("waits", visit.elapsed() > 0.0);
                    env.timeout(env.rng("service").exp_mean(1.0)).await;
                });
            }
        });
        move || Measures::new().with_visits(&visits)
    };
    let results = Experiment::new(1).run(model).unwrap();
    assert_near(&results["wait"], 1.0);
    assert_near(&results["waits"], 0.5);
    assert_eq!(results.warnings(), []);
}

#[test]
fn the_most_periods_are_all_measured() {
    let queue = Queue::kendall("D/D/1").gaps(1.0).service(0.25).measuring([Measure::Utilization]);
    let periods =
        Experiment::new(1).replications(2).by_period(1.0, 10_000, queue.build().unwrap()).unwrap();
    let curve = &periods["utilization"];
    assert!(curve.len() == 10_000 && curve[1..].iter().all(|it| it.value() == 0.25));
}
