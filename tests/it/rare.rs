//! Splitting, in models of a user's own. `rare.py` has the exact values that have no closed form.

use std::sync::atomic::{AtomicU64, Ordering};

use simwait::experiment::{RareEvent, WarningKind};
use simwait::prelude::*;
use simwait::rand_distr::Exp;

/// When a service time is drawn.
#[derive(Clone, Copy)]
pub enum Drawn {
    AtItsStart,
    OnArrival,
}

/// Queues in a row, from a first arrival until all are empty. The level is the number inside.
pub fn tandem(
    env: Env,
    (stations, rate): (usize, f64),
    service: impl Fn(&mut RandomStream) -> f64 + Clone + 'static,
    drawn: Drawn,
) -> impl FnMut() -> Option<f64> {
    let servers: std::rc::Rc<[Resource]> = (0..stations).map(|_| Resource::new(&env, 1)).collect();
    let route = servers.clone();
    env.clone().spawn(async move {
        let (mut gaps, rng) = (env.rng("arrivals"), env.rng("service"));
        loop {
            let (visit, route, mut rng, service) =
                (env.clone(), route.clone(), rng.clone(), service.clone());
            env.spawn(async move {
                let mut early = matches!(drawn, Drawn::OnArrival).then(|| service(&mut rng));
                for server in &*route {
                    let _turn = server.request().await;
                    visit.timeout(early.take().unwrap_or_else(|| service(&mut rng))).await;
                }
            });
            env.timeout(gaps.exp_rate(rate)).await;
        }
    });
    move || {
        Some(servers.iter().map(|it| it.in_use() + it.queue_len()).sum::<usize>() as f64)
            .filter(|&it| it > 0.0)
    }
}

/// M/M/1 at load 1/4, whose busy period reaches n with a chance of 3 in 4ⁿ − 1.
pub fn light(env: Env) -> impl FnMut() -> Option<f64> {
    tandem(env, (1, 1.0), |rng| rng.exp_rate(4.0), Drawn::AtItsStart)
}

fn ruin(level: f64) -> f64 {
    3.0 / (4f64.powf(level) - 1.0)
}

#[track_caller]
fn assert_finds(event: &RareEvent, exact: f64, precision: f64) {
    let chance = event.chance();
    assert!((chance.value() - exact).abs() <= 4.0 * chance.standard_error().unwrap(), "{event}");
    assert!(chance.precision().unwrap() <= precision && event.warnings().is_empty(), "{event}");
}

#[test]
fn every_level_on_the_way_agrees_with_the_gamblers_ruin() {
    let event = Experiment::new(1).rare_event(7.0, light).unwrap();
    assert_finds(&event, ruin(7.0), 0.1);
    assert!(event.levels().len() > 3);
    for (level, chance) in event.levels() {
        assert!(
            (chance.value() - ruin(*level)).abs() <= 4.0 * chance.standard_error().unwrap(),
            "{event}"
        );
    }
}

#[test]
fn it_is_the_same_on_any_threads() {
    let erlang = Dist::erlang(2, 1.0).unwrap();
    let model = |env| {
        let erlang = erlang.clone();
        tandem(env, (1, 0.5), move |rng| rng.sample(&erlang), Drawn::OnArrival)
    };
    let on = |threads| {
        Experiment::new(1)
            .threads(threads)
            .until_precision("chance", 0.15)
            .rare_event(10.0, model)
            .unwrap()
    };
    let event = on(1);
    assert_eq!(event, on(3));
    assert_finds(&event, 2.610848e-4, 0.15);
}

#[test]
fn a_horizon_ends_a_trial_and_a_level_may_be_any_number() {
    // Twelve gaps of mean 1 add up to less than 2.5 as often as a Poisson count of that mean is 12 or more.
    let count = |env: Env| {
        let (seen, clock) = (std::rc::Rc::new(std::cell::Cell::new(0.0)), env.clone());
        let count = seen.clone();
        env.clone().spawn(async move {
            loop {
                env.timeout(env.rng("gaps").exp_mean(1.0)).await;
                count.set(count.get() + 1.0);
            }
        });
        move || Some(if seen.get() >= 12.0 { 12.0 } else { seen.get() - 0.5 * clock.now() })
    };
    let term = |n: i32| (-2.5f64).exp() * 2.5f64.powi(n) / (1..=n).map(f64::from).product::<f64>();
    let experiment = Experiment::new(1).terminating_at(2.5).until_precision("chance", 0.2);
    assert_finds(&experiment.rare_event(12.0, count).unwrap(), (12..40).map(term).sum(), 0.2);
}

#[test]
fn a_model_that_is_not_repeatable_is_refused() {
    static RUNS: AtomicU64 = AtomicU64::new(0);
    let drifting = |env| {
        let rate = 4.0 + 1e-9 * RUNS.fetch_add(1, Ordering::Relaxed) as f64;
        tandem(env, (1, 1.0), move |rng| rng.exp_rate(rate), Drawn::AtItsStart)
    };
    let error = Experiment::new(1).rare_event(9.0, drifting).unwrap_err().to_string();
    assert!(error.contains("not repeatable from its seed") && error.contains("env.rng"), "{error}");
}

#[test]
fn what_cannot_be_climbed_is_refused_with_the_mend() {
    let experiment = Experiment::new(1).budget(400_000);
    let refusal = |level: fn(Option<f64>) -> Option<f64>| {
        let model = |env| {
            let mut inside = light(env);
            move || level(inside())
        };
        experiment.rare_event(30.0, model).unwrap_err().to_string()
    };
    assert!(refusal(|inside| inside.or(Some(0.0))).contains("let the level be None"));
    assert!(refusal(|inside| inside.map(|it| it.min(3.0))).contains("beyond level 3"));
    assert!(
        refusal(|inside| inside.map(|it| if it < 30.0 { 0.0 } else { it }))
            .contains("smaller steps")
    );
    assert!(refusal(|_| Some(f64::NAN)).contains("NaN"));
    assert!(refusal(|_| None).contains("beyond the start"));
    assert!(
        experiment.rare_event(300.0, light).unwrap_err().to_string().contains("raise the .budget")
    );
    assert!(experiment.clone().warm_up(1.0).rare_event(3.0, light).is_err());
    assert!(experiment.until_precision("loss", 0.1).rare_event(3.0, light).is_err());
}

#[test]
#[ignore = "takes seconds"]
fn at_length_a_time_that_is_drawn_out_of_sight_gets_a_warning() {
    // No replay can draw these afresh, and at a light load one long service decides all.
    let hidden =
        |env| tandem(env, (1, 1.0), |rng| rng.sample(Exp::new(4.0).unwrap()), Drawn::OnArrival);
    let event = Experiment::new(1).max_replications(20).rare_event(15.0, hidden).unwrap();
    assert_eq!(event.warnings()[0].kind(), WarningKind::FewEvents, "{event}");
}

#[test]
#[ignore = "it takes half a minute"]
fn at_length_twenty_in_a_tandem() {
    let model = |env| tandem(env, (2, 0.1), |rng| rng.exp_rate(0.45), Drawn::AtItsStart);
    assert_finds(&Experiment::new(1).rare_event(20.0, model).unwrap(), 5.951e-12, 0.1);
}
