//! That an experiment's answer is right, or says why it may not be. No model here has a formula
//! unless the test is of that.

use simwait::experiment::{Results, WarningKind};
use simwait::prelude::*;
use simwait::queueing::{Measure, Queue};
use simwait::stats::Observation;

use crate::lab::assert_close;

pub fn kinds(results: &Results) -> Vec<WarningKind> {
    results.warnings().iter().map(|warning| warning.kind()).collect()
}

/// One server with exponential times. It reads as a user's own model would.
fn shop(env: Env, load: f64) -> impl Fn() -> Measures {
    let desk = Resource::new(&env, 1);
    let line = desk.clone();
    env.clone().spawn(async move {
        let (mut gaps, mut work) = (env.rng("gaps"), env.rng("work"));
        loop {
            env.timeout(gaps.exp_rate(load)).await;
            let (env, line, service) = (env.clone(), line.clone(), work.exp_mean(1.0));
            env.clone().spawn(async move {
                let _clerk = line.request().await;
                env.timeout(service).await;
            });
        }
    });
    move || Measures::new().with("wait", desk.stats().mean_wait())
}

#[test]
fn runs_grow_with_the_models_memory_and_the_warm_up_stays_small() {
    let [easy, hard] =
        [0.25, 0.95].map(|load| Experiment::new(1).run(|env| shop(env, load)).unwrap());
    assert!(easy.warnings().is_empty() && hard.warnings().is_empty(), "{easy}\n{hard}");
    assert!(easy.warm_up() < easy.duration() / 200.0, "{easy}");
    // The waits at load 0.95 stay correlated for about 4 / (1 - ρ)² = 1,600 customers.
    assert!(hard.warm_up() > 1600.0 && hard.duration() > 16_000.0, "{hard}");
    for (results, wait) in [(easy, 1.0 / 3.0), (hard, 19.0)] {
        assert!(
            (results["wait"].value() - wait).abs()
                < 4.0 * results["wait"].standard_error().unwrap()
        );
    }
}

#[test]
fn a_memory_beyond_the_budget_is_told_and_so_is_an_unstable_model() {
    for load in [0.999, 1.0, 1.1] {
        let results = Experiment::new(1).budget(4_000_000).run(|env| shop(env, load)).unwrap();
        assert_eq!(kinds(&results), [WarningKind::NotSettled], "{results}");
        assert!(
            !results.has_settled() && results.to_string().contains("\nWARNING: The model had not")
        );
    }
}

#[test]
fn a_system_that_is_still_filling_is_told_though_its_measure_shows_nothing() {
    let hidden = |mean: f64| move |rng: &mut RandomStream| rng.exp_mean(mean);
    let trunks = Queue::kendall("G/G/c/c").servers(200_000).gaps(hidden(1.0)).service(hidden(3e5));
    let trunks = trunks.measuring([Measure::Blocking]).build().unwrap();
    let results = Experiment::new(1).budget(2_000_000).replications(2).run(trunks).unwrap();
    assert!(results["blocking"].is_never_seen() && !results.has_settled(), "{results}");
}

#[test]
#[ignore = "takes a whole budget of steps"]
fn at_length_intervals_hold_near_saturation() {
    // A true 95% misses more than 6 of 30 once in 1,700 tries.
    let queue = Queue::kendall("M/M/1").arrival_rate(0.9).service_rate(1.0).build().unwrap();
    let all: Vec<_> =
        (0..30).map(|seed| Experiment::new(seed).replications(4).run(&queue).unwrap()).collect();
    for (measure, truth) in [("mean_wait", 9.0), ("p95_wait", 10.0 * 18f64.ln())] {
        assert!(all.iter().filter(|results| !results[measure].contains(truth)).count() <= 6);
    }
}

#[test]
fn a_heavy_tail_is_told_from_the_runs() {
    let pareto = Dist::pareto(2.2, 1.0).unwrap();
    let queue = Queue::kendall("M/G/1")
        .arrival_rate(0.5)
        .service(move |rng: &mut RandomStream| pareto.sample(rng));
    let results = Experiment::new(1).budget(8_000_000).run(queue.build().unwrap()).unwrap();
    assert!(
        results.warnings().iter().any(|it| it.to_string().contains("very large events decide")),
        "{results}"
    );
}

#[test]
fn given_runs_that_are_too_short_are_told() {
    let queue = Queue::kendall("M/M/1").arrival_rate(0.9).service_rate(1.0).build().unwrap();
    let run = |warm_up, duration| {
        Experiment::new(1).warm_up(warm_up).duration(duration).run(&queue).unwrap()
    };
    let short = run(0.0, 200.0);
    assert_eq!(kinds(&short), [WarningKind::ShortRuns]);
    assert!(short.to_string().contains("start empty") && !short.has_settled());
    assert_eq!(kinds(&run(2000.0, 20_000.0)), []);
    let batches =
        Experiment::new(1).warm_up(2000.0).duration(100.0).batch_means(500).run(&queue).unwrap();
    assert_eq!(kinds(&batches), [WarningKind::ShortRuns]);
}

/// Patients come for 1,140 minutes. Afterwards the door opens on nobody, or on more than can be seen.
fn day(env: Env, rate_after: f64) -> impl Fn() -> Measures {
    let arrivals =
        Arrivals::varying(1.2, move |time| if time < 1140.0 { 0.5 } else { rate_after }).unwrap();
    let run =
        Queue::kendall("G/M/1").arrivals(arrivals).service_rate(1.0).build().unwrap().start(&env);
    move || run.stats().measures()
}

#[test]
fn a_day_with_no_warm_up_given_is_told_the_call_for_it() {
    for rate_after in [0.0, 1.2] {
        let experiment = Experiment::new(1).budget(4_000_000).replications(3).duration(1140.0);
        let results = experiment.run(|env| day(env, rate_after)).unwrap();
        let message = results.warnings()[0].to_string();
        assert!(
            message.contains("starts empty and ends") && message.contains(".warm_up(0.0)"),
            "{message}"
        );
    }
    let results =
        Experiment::new(1).warm_up(0.0).duration(1140.0).run(|env| day(env, 0.0)).unwrap();
    assert_eq!(kinds(&results), []);
}

#[test]
fn a_model_with_a_cycle_is_told_to_run_whole_ones() {
    let days = Arrivals::cycle([(1000.0, 0.1), (440.0, 3.0)]).unwrap();
    let queue = Queue::kendall("M/M/4").arrivals(days).service_rate(1.0).build().unwrap();
    let experiment = Experiment::new(1).budget(4_000_000);
    assert_eq!(kinds(&experiment.run(&queue).unwrap()), [WarningKind::PartOfACycle]);
    let whole = experiment.duration(20.0 * 1440.0).confidence(1.0 - 1e-4).run(&queue).unwrap();
    assert!(
        whole.warnings().is_empty() && whole["throughput"].contains(1420.0 / 1440.0),
        "{whole}"
    );
}

#[test]
fn quantiles_are_pooled_where_the_mean_of_each_runs_is_too_low() {
    let model = |env: Env| {
        let draws: Quantiles = (0..10).map(|_| env.rng("x").exp_mean(1.0)).collect();
        move || {
            Measures::new()
                .with_quantile("pooled", &draws, 0.99)
                .with("averaged", draws.quantile(0.99))
        }
    };
    let experiment = |first, count| {
        Experiment::new(1).confidence(1.0 - 1e-4).first_replication(first).replications(count)
    };
    let results = experiment(0, 2000).run(model).unwrap();
    // The greatest of ten averages 1 + 1/2 + … + 1/10.
    assert!(
        results["pooled"].contains(100f64.ln()) && results["averaged"].contains(2.928_968),
        "{results}"
    );
    assert!(
        results["pooled"].precision().unwrap() < 0.15 && results.warnings().is_empty(),
        "{results}"
    );

    let mut halves = experiment(0, 777).run(model).unwrap();
    halves.merge(&experiment(777, 1223).run(model).unwrap()).unwrap();
    assert_eq!(halves, results);
    assert_eq!(kinds(&experiment(0, 20).run(model).unwrap()), [WarningKind::FewEvents]);
}

#[test]
fn an_unseen_event_has_a_bound_and_an_impossible_one_is_zero() {
    let coin = |chance: f64| {
        move |env: Env| {
            let hits =
                (0..1000).filter(|_| env.rng("coin").random::<f64>() < chance).count() as u64;
            move || Measures::new().with_share("hits", hits, 1000).with("delay", 0.0)
        }
    };
    let results = Experiment::new(1).run(coin(1e-9)).unwrap();
    assert_close(results["hits"].upper_bound().unwrap(), 40f64.ln() / 20_000.0);
    assert_eq!(
        [results["hits"].value_text(), results["hits"].interval_text()],
        ["never seen", "below 0.00018"]
    );
    assert_eq!((results["delay"].to_string(), results["delay"].upper_bound()), ("0".into(), None));

    let known = |env: Env| {
        let read = coin(0.0)(env);
        move || read().with_theory_for("hits", 0.0)
    };
    let clockwork = |_: Env| || Measures::new().with("hits", Observation::share(0, 1000));
    for results in
        [Experiment::new(1).run(known), Experiment::new(1).run(clockwork)].map(Result::unwrap)
    {
        assert_eq!(
            (results["hits"].value_text(), results["hits"].upper_bound()),
            ("0".into(), None)
        );
    }
}

#[test]
fn losses_that_come_in_clumps_get_a_wider_bound() {
    // At load 0.9, a full queue loses ten in a row on average.
    let queue = Queue::kendall("M/M/1/400").arrival_rate(0.9).service_rate(1.0).build().unwrap();
    let blocking = &Experiment::new(1).run(queue).unwrap()["blocking"];
    let clump = blocking.upper_bound().unwrap() * blocking.weight() / 40f64.ln();
    assert!((5.0..20.0).contains(&clump), "{clump}");
}

#[test]
fn theory_far_outside_is_a_second_alarm_and_sweeps_and_comparisons_pass_it_on() {
    let claiming = |wait: f64| {
        move |env: Env| {
            let read = shop(env, 0.5);
            move || read().with_theory(wait)
        }
    };
    let experiment = Experiment::new(1).warm_up(50.0).duration(5000.0);
    let sweep = experiment.sweep([1.0, 2.0], |&wait| claiming(wait)).unwrap();
    let found: Vec<_> = sweep.points().iter().map(|(_, results)| kinds(results)).collect();
    assert_eq!(found, [vec![], vec![WarningKind::FarFromTheory]]);
    let table = sweep.table("claim", "wait");
    assert!(
        table.contains("\n2 (!)") && table.contains("\nWARNING: At claim 2: Theory lies"),
        "{table}"
    );
    let comparison = experiment.compare(claiming(1.0), claiming(2.0)).unwrap();
    assert!(comparison.warnings()[0].to_string().starts_with("At the second design"));
    assert_eq!(
        kinds(&experiment.replications(1).run(claiming(1.0)).unwrap()),
        [WarningKind::OneRun]
    );
}

#[test]
fn gaps_that_would_pile_up_are_refused() {
    for gaps in
        ["gamma(mean=1, cv=1e6)", "weibull(shape=0.03, mean=1)", "pareto(shape=1.0001, mean=1)"]
    {
        let queue = Queue::kendall("G/D/1")
            .gaps(gaps.parse::<Dist>().unwrap())
            .service(0.5)
            .build()
            .unwrap();
        assert!(
            Experiment::new(1).run(queue).unwrap_err().to_string().contains("too uneven"),
            "{gaps}"
        );
    }
}

/// M/M/c with a mean service of 1, where each customer pays 10.
fn till(env: Env, (rate, clerks): (f64, usize), is_total: bool) -> impl Fn() -> Measures {
    let (desk, takings) = (Resource::new(&env, clerks), Meter::new(&env, 0.0));
    let (line, drawer) = (desk.clone(), takings.clone());
    env.clone().spawn(async move {
        loop {
            env.timeout(env.rng("gaps").exp_rate(rate)).await;
            let (clerk, env) = (line.request(), env.clone());
            env.clone().spawn(async move { clerk.await.hold(env.rng("work").exp_mean(1.0)).await });
            drawer.add(10.0);
        }
    });
    move || {
        let takings = if is_total { takings.get() } else { takings.rate() };
        Measures::new().with("wait", desk.stats().mean_wait()).with("takings", takings)
    }
}

#[test]
fn a_total_over_runs_of_a_chosen_length_is_called_that() {
    let experiment = Experiment::new(1).budget(4_000_000).replications(4);
    let run = |experiment: &Experiment, is_total| {
        kinds(&experiment.run(|env| till(env, (0.5, 1), is_total)).unwrap())
    };
    assert_eq!(run(&experiment, true), [WarningKind::GrowsWithRuns]);
    assert_eq!(
        [run(&experiment, false), run(&experiment.clone().duration(9000.0), true)].concat(),
        []
    );
    let both =
        experiment.scenarios(&[(1, 1), (2, 2)], |env, &clerks| till(env, (0.5, clerks), true));
    assert_eq!(both.unwrap().warnings()[0].kind(), WarningKind::GrowsWithRuns);
}

#[test]
fn given_runs_that_go_on_filling_are_not_settled_and_meet_no_target() {
    let experiment = Experiment::new(1).warm_up(100.0).duration(365.0).max_replications(60);
    let run = |rate| kinds(&experiment.run(|env| till(env, (rate, 1), false)).unwrap());
    assert_eq!((run(1.1), run(0.8)), (vec![WarningKind::NotSettled], vec![]));
    let sizing = simwait::sizing::Sizing::new(experiment.clone()).at_most("wait", 100.0);
    let found = sizing.least(1..=5, |clerks| move |env| till(env, (1.1, clerks), false)).unwrap();
    assert_eq!(found.size(), 2);
}
