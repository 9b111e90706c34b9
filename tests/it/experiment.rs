use std::sync::atomic::{AtomicU32, Ordering};

use simwait::experiment::ExperimentError;
use simwait::prelude::*;
use simwait::queueing::{Measure, Queue};
use simwait::stats::{Level, Observation, Theory};

use crate::lab::{assert_close, assert_mean, panic_message};

fn mm1(load: f64) -> Queue {
    Queue::kendall("M/M/1").arrival_rate(load).service_rate(1.0).build().unwrap()
}

fn short(seed: u64) -> Experiment {
    Experiment::new(seed).warm_up(50.0).duration(500.0)
}

/// An experiment whose replications, in order, observe these.
fn observing(experiment: Experiment, observations: &[Observation]) -> simwait::experiment::Results {
    let next = AtomicU32::new(0);
    let model = |_: Env| {
        let observation = observations[next.fetch_add(1, Ordering::Relaxed) as usize];
        move || Measures::new().with("x", observation)
    };
    let experiment = experiment.warm_up(0.0).duration(1.0).threads(1);
    experiment.replications(observations.len()).run(model).unwrap()
}

#[test]
fn the_interval_is_students() {
    let values = [1.0, 2.0, 3.0, 6.0].map(Observation::from);
    let error = (14.0f64 / 3.0 / 4.0).sqrt();
    for (confidence, t) in [(0.95, 3.182_446_305_283_707_8), (0.99, 5.840_909_309_733_355)] {
        let results = observing(Experiment::new(0).confidence(confidence), &values);
        assert_close(results["x"].standard_error().unwrap(), error);
        assert_close(results["x"].interval().unwrap().1, 3.0 + t * error);
    }
    assert_eq!(observing(Experiment::new(0), &values)["x"].to_string(), "3.0 ± 3.4");
    assert_eq!(observing(Experiment::new(0), &values[..1])["x"].interval(), None);
}

#[test]
fn shares_are_pooled_and_stay_within_zero_and_one() {
    let shares = [(1, 10), (0, 0), (2, 90)].map(|(hits, trials)| Observation::share(hits, trials));
    let results = observing(Experiment::new(0), &shares);
    let x = &results["x"];
    assert_eq!(
        (x.value(), x.total(), x.weight(), x.interval().unwrap().0),
        (0.03, 3.0, 100.0, 0.0)
    );
    // The residuals are ±0.7 and 0, over a mean weight of 100/3.
    assert_close(x.standard_error().unwrap(), 0.021 / 3f64.sqrt());
}

#[test]
fn a_rare_event_that_was_never_seen_is_not_zero_plus_or_minus_zero() {
    let results = observing(Experiment::new(0), &[Observation::share(0, 500); 4]);
    assert!(results["x"].is_never_seen() && results["x"].interval().is_none());
    assert_eq!(results["x"].to_string(), "never seen in 2000 trials");
    assert_eq!(observing(Experiment::new(0), &[None.into(); 2])["x"].to_string(), "no data");

    let roomy = Queue::kendall("M/M/30/30").arrival_rate(1.0).service_rate(1.0).build().unwrap();
    let results =
        short(1).until_precision("blocking", 0.1).max_replications(30).run(roomy).unwrap();
    assert_eq!((results.reached_precision(), results.runs().len()), (Some(false), 30));
    assert!(
        results.to_string().contains("never seen")
            && results.to_string().contains("was not reached")
    );
}

#[test]
fn results_are_the_same_bits_on_any_number_of_threads() {
    let experiment = Experiment::new(3).replications(3).until_precision(Measure::MeanWait, 0.01);
    let [one, two, five] =
        [1, 2, 5].map(|threads| experiment.clone().threads(threads).run(mm1(0.5)).unwrap());
    assert!(one == two && one == five);
    assert_eq!(one.reached_precision(), Some(true));
    assert!(one[Measure::MeanWait].precision().unwrap() <= 0.01 && one.runs().len() > 3);
}

#[test]
fn any_range_of_replications_runs_by_itself() {
    let range = |first, count| {
        Experiment::new(3).duration(200.0).first_replication(first).replications(count)
    };
    let [whole, mut head, tail] =
        [(0, 7), (0, 3), (3, 4)].map(|(first, count)| range(first, count).run(mm1(0.5)).unwrap());
    assert!(tail.clone().merge(&head).is_err());
    head.merge(&tail).unwrap();
    assert_eq!(head, whole);

    let mut sim = Simulation::replication(3, 5);
    let run = mm1(0.5).start(&sim.env());
    sim.run_until(whole.warm_up());
    sim.env().reset_stats();
    sim.run_until(whole.warm_up() + 200.0);
    assert_eq!(run.stats().measures(), whole.runs()[5]);
}

/// A level that is 100 until `until`, and then a coin's toss at each of `scale`.
fn transient(env: Env, scale: f64, until: f64) -> impl Fn() -> Measures {
    let level = Meter::new(&env, Level::new(0.0, 100.0));
    let meter = level.clone();
    env.clone().spawn(async move {
        loop {
            env.timeout(scale).await;
            level.set(if env.now() < until * scale {
                100.0
            } else {
                env.rng("coin").random_range(0..2).into()
            });
        }
    });
    move || Measures::new().with("level", meter.get().mean())
}

#[test]
fn the_warm_up_is_found_at_any_scale_of_time_even_beyond_the_first_pilot() {
    for (scale, until) in [(1e-9, 20_000.0), (1e6, 20_000.0), (1.0, 70_000.0)] {
        let results =
            Experiment::new(1).replications(5).run(|env| transient(env, scale, until)).unwrap();
        assert!(results.has_settled() && results.warm_up() >= until * scale, "{results}");
        assert!((results["level"].value() - 0.5).abs() < 4.0 * 0.5 / 500_000f64.sqrt());
    }
}

#[test]
fn a_model_that_drifts_is_flagged_and_one_known_to_be_unstable_is_refused() {
    let clock = |env: Env| {
        env.spawn(env.ticker(1.0).count());
        move || Measures::new().with("time", env.now())
    };
    let results = Experiment::new(1).replications(2).duration(1.0).run(clock).unwrap();
    assert!(!results.has_settled() && results.to_string().contains("may be unstable"));

    assert!(matches!(Experiment::new(1).run(mm1(1.5)), Err(ExperimentError::Unstable { .. })));
    assert!(short(1).run(mm1(1.5)).unwrap()["mean_wait"].theory().is_none());
}

#[test]
fn a_model_that_ends_is_run_whole() {
    let job = |env: Env| {
        env.spawn(env.timeout(env.rng("x").exp_mean(3.0)));
        move || Measures::new().with("makespan", env.now())
    };
    let results = Experiment::new(1).replications(2000).run(job).unwrap();
    assert_eq!((results.warm_up(), results.duration()), (0.0, f64::INFINITY));
    assert_mean(
        &results.runs().iter().map(|run| run.get("makespan").unwrap()).collect::<Vec<_>>(),
        3.0,
    );
    assert!(Experiment::new(1).batch_means(5).run(job).is_err());
}

#[test]
fn batches_are_spans_of_one_run() {
    let clock = |env: Env| move || Measures::new().with("end", env.now());
    let results = Experiment::new(1).warm_up(5.0).duration(10.0).batch_means(3).run(clock).unwrap();
    assert!(results.runs().iter().map(|batch| batch.get("end").unwrap()).eq([15.0, 25.0, 35.0]));

    let results =
        short(1).batch_means(10).until_precision("mean_wait", 0.05).run(mm1(0.5)).unwrap();
    let wait = &results["mean_wait"];
    assert!(
        wait.precision().unwrap() <= 0.05
            && (wait.value() - 1.0).abs() < 4.0 * wait.standard_error().unwrap()
    );
}

#[test]
fn common_random_numbers_sharpen_a_difference() {
    let faster = Queue::kendall("M/M/1").arrival_rate(0.5).service_rate(1.02).build().unwrap();
    let comparison = short(1).replications(40).compare(mm1(0.5), faster).unwrap();
    let (difference, truth) = (&comparison["mean_sojourn"], 1.0 / 0.52 - 2.0);
    assert_close(difference.theory().and_then(Theory::exact).unwrap(), truth);
    assert!((difference.value() - truth).abs() < 4.0 * difference.standard_error().unwrap());
    assert!(
        difference.half_width().unwrap()
            < comparison.first()["mean_sojourn"].half_width().unwrap() / 5.0
    );
    assert_eq!(
        short(1).compare(mm1(0.5), mm1(0.5)).unwrap()["mean_wait"].interval(),
        Some((0.0, 0.0))
    );
}

#[test]
fn a_sweep_is_each_point_run_alone() {
    let sweep = short(1).sweep([0.25, 0.5], |&load| mm1(load)).unwrap();
    assert_eq!(sweep.points()[1], (0.5, short(1).run(mm1(0.5)).unwrap()));
    let table = sweep.table("load", Measure::Utilization);
    assert!(
        table.starts_with("load  utilization  95% interval") && table.ends_with(" 0.5"),
        "{table}"
    );
    let broken = short(1).try_sweep([0], |&servers| {
        Queue::kendall("M/M/c").servers(servers).service_rate(1.0).build()
    });
    assert_eq!(broken.unwrap_err().to_string(), "M/M/c: it needs at least one server");
}

#[test]
fn the_first_replication_that_panics_is_named_and_can_be_repeated() {
    let is_doomed = |env: &Env| env.rng("fate").random_bool(0.2);
    let model = |env: Env| {
        let delay = if is_doomed(&env) { -1.0 } else { 1.0 };
        env.clone().spawn(async move { env.timeout(delay).await }).named("culprit");
        Measures::new
    };
    let first = (0..).find(|&k| is_doomed(&Simulation::replication(9, k).env())).unwrap();
    for threads in [1, 3] {
        let error = short(9).replications(100).threads(threads).run(model).unwrap_err();
        assert!(
            matches!(error, ExperimentError::Failed { replication, seed: 9, .. } if replication == first)
        );
        assert!(
            error.to_string().contains("a delay must be zero or more")
                && error.to_string().contains("culprit")
        );
    }
}

#[test]
fn mistakes_are_named() {
    let error = |experiment: Experiment| experiment.run(mm1(0.5)).unwrap_err().to_string();
    assert!(error(short(1).duration(0.0)).contains("duration"));
    assert!(error(short(1).warm_up(f64::NAN)).contains("warm-up"));
    assert!(error(short(1).confidence(95.0)).contains("such as 0.95"));
    assert!(error(short(1).replications(0)).contains("replications"));
    assert!(error(short(1).threads(0)).contains("threads"));
    assert!(error(short(1).duration(f64::INFINITY)).contains("never ends"));
    assert!(
        error(short(1).until_precision("wait", 0.1))
            .starts_with("no measure is called wait: there are utilization,")
    );

    let nan = short(1).run(|_: Env| || Measures::new().with("x", f64::NAN)).unwrap_err();
    assert!(nan.to_string().contains("the measure x is not a finite number"));
    let twice =
        short(1).run(|_: Env| || Measures::new().with("x", 1.0).with("x", 2.0)).unwrap_err();
    assert!(twice.to_string().contains("two measures are called x"));
    assert!(
        panic_message(|| short(1).run(mm1(0.5)).unwrap()["wait"].value()).contains("mean_wait")
    );
}
