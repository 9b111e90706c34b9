//! Searches over a user's own model.

use std::collections::BTreeMap;
use std::sync::Mutex;

use simwait::experiment::WarningKind;
use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::sizing::{Sizing, SizingError};
use simwait::theory::{erlang_b_load, erlang_b_servers};

use crate::examples::doctors;

fn hidden(mean: f64) -> impl Fn(&mut RandomStream) -> f64 {
    move |rng| rng.exp_mean(mean)
}

fn trunks(load: f64, servers: usize) -> Queue {
    Queue::kendall("G/G/c/c")
        .servers(servers)
        .gaps(hidden(1.0 / load))
        .service(hidden(1.0))
        .build()
        .unwrap()
}

/// A model whose runs measure `mean` with a noise of 0.1.
fn noisy(mean: f64) -> impl Fn(Env) -> Box<dyn Fn() -> Measures> + Sync {
    move |env| {
        let value = mean + (env.rng("noise").random::<f64>() - 0.5) * 0.12f64.sqrt();
        Box::new(move || Measures::new().with("cost", value))
    }
}

#[test]
#[ignore = "takes a whole budget of steps"]
fn at_length_simulation_finds_what_erlang_b_does() {
    let sizing = Sizing::new(Experiment::new(1).budget(8_000_000)).at_most("blocking", 0.02);
    let found = sizing.least(1..=1000, |servers| trunks(8.0, servers)).unwrap();
    assert_eq!((found.size(), found.undecided()), (erlang_b_servers(8.0, 0.02).unwrap(), None));
    assert!(
        found.results().unwrap()["blocking"].interval().unwrap().1 <= 0.02
            && found.warnings().is_empty()
    );

    // The safe side of the truth, and no further than the noise and the 1% steps.
    let (load, truth) = (
        sizing.greatest(0.1..=100.0, |load| trunks(load, 5)).unwrap().size(),
        erlang_b_load(5, 0.02).unwrap(),
    );
    assert!((0.96 * truth..=truth).contains(&load), "{load}");
}

#[test]
fn a_formula_needs_no_runs_and_gives_six_digits() {
    let link = |rate| Queue::kendall("M/M/1").arrival_rate(3.0).service_rate(rate).build();
    let found = Sizing::new(Experiment::new(1))
        .at_most("mean_sojourn", 0.7)
        .try_least(1e-3..=1e9, link)
        .unwrap();
    // 3 + 1/0.7 is 4.4285714, so 4.42857 falls short.
    assert_eq!((found.size(), found.results()), (4.42858, None));
    assert!(found.to_string().starts_with("4.42858, by formula: mean_sojourn 0.699996"), "{found}");
}

#[test]
fn sizes_that_cannot_be_told_apart_are_named_and_get_the_runs() {
    // Sizes 10 to 12 lie on the target itself.
    let cost = |size: usize| 5.0 + (10.0 - size as f64).max(0.0) - (size as f64 - 12.0).max(0.0);
    let runs = Mutex::new(BTreeMap::<usize, usize>::new());
    let sizing = Sizing::new(Experiment::new(1).confidence(0.9999)).at_most("cost", 5.0);
    let found = sizing.least(1..=1_000_000, |size| {
        let (runs, model) = (&runs, noisy(cost(size)));
        move |env| {
            *runs.lock().unwrap().entry(size).or_default() += 1;
            model(env)
        }
    });
    let (found, runs) = (found.unwrap(), runs.lock().unwrap().clone());
    assert_eq!((found.size(), found.undecided()), (13, Some(10..=12)));
    assert_eq!(found.warnings()[0].kind(), WarningKind::UndecidedSizes);
    assert!(
        found.to_string().contains("cannot tell whether anything from 10 to 12 would"),
        "{found}"
    );
    assert!(runs.iter().all(|(size, &count)| count < 30 || (10..=12).contains(size)), "{runs:?}");
}

#[test]
fn a_size_that_just_misses_is_seldom_taken() {
    // Were the estimate to decide, half would take size 2. At 2.5%, over 13 of 200 do once in 1,000.
    let takes = |seed| {
        let sizing = Sizing::new(Experiment::new(seed).max_replications(180)).at_most("cost", 5.0);
        sizing.least(1..=3, |size: usize| noisy(7.0001 - size as f64)).unwrap().size() < 3
    };
    assert!((0..200).filter(|&seed| takes(seed)).count() <= 13);
}

#[test]
fn every_threshold_is_found_from_either_end() {
    let exactly = |value: f64| move |_: Env| move || Measures::new().with("x", value);
    for (from, to) in [(0, 0), (0, 9), (3, 70)] {
        for edge in from..=to {
            let sizing = Sizing::new(Experiment::new(1));
            let least = sizing
                .clone()
                .at_least("x", edge as f64)
                .least(from..=to, |n: usize| exactly(n as f64));
            let greatest =
                sizing.at_most("x", edge as f64).greatest(from..=to, |n: usize| exactly(n as f64));
            for found in [least, greatest].map(Result::unwrap) {
                assert_eq!((found.size(), found.undecided()), (edge, None));
            }
        }
    }
}

#[test]
fn an_unseen_loss_proves_nothing_below_its_bound() {
    let experiment = Experiment::new(1).warm_up(10.0).duration(500.0).max_replications(20);
    let search = |target| {
        Sizing::new(experiment.clone())
            .at_most("blocking", target)
            .least(1..=99, |n| trunks(2.0, n))
    };
    let Err(SizingError::TooFewTrials { trials, needed, .. }) = search(1e-7) else {
        panic!("it cannot be told")
    };
    assert!(
        (trials / 20_000.0 - 1.0).abs() < 0.03 && (3e7..3e8).contains(&needed),
        "{trials} {needed}"
    );
    assert!(search(5e-4).unwrap().size() >= erlang_b_servers(2.0, 5e-4).unwrap());
}

#[test]
fn mistakes_are_named() {
    let sizing = Sizing::new(Experiment::new(1));
    let error = |sizing: Sizing, sizes| {
        sizing.least(sizes, |size: f64| noisy(size)).unwrap_err().to_string()
    };
    assert!(error(sizing.clone(), 1.0..=2.0).contains("give a target"));
    assert!(error(sizing.clone().at_most("cost", 1.0), 0.0..=2.0).contains("above zero"));
    assert!(error(sizing.clone().at_most("price", 1.0), 1.0..=2.0).contains("there are cost"));
    assert!(
        error(sizing.at_least("cost", 9.0), 1.0..=2.0)
            .starts_with("no size in the range meets the targets: 2 gives cost")
    );
}

#[test]
fn the_clinic_gets_the_fewest_doctors_on_any_threads() {
    // Doctors see a Poisson stream (Burke). In M/M/c with a fixed patience, at 4 erlangs, 85% wait
    // on 4 and 54% on 5, and 6.6% and 0.6% leave. The urgent then wait an exponential time of rate
    // (c - 0.8)/20, so their 90th percentile is about 13 minutes on 4, and 8 on 5.
    let found = doctors::fewest_doctors().unwrap();
    assert_eq!((found.size(), found.warnings()), (5, &[][..]), "{found}");
    let alone = Sizing::new(Experiment::new(42).threads(1))
        .at_most("urgent_p90_wait", 10.0)
        .at_most("leaving", 0.02);
    assert_eq!(
        alone.least(5..=5, |n| move |env| doctors::clinic(env, n)).unwrap().results(),
        found.results()
    );
}
