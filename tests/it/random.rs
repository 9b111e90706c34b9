use std::collections::HashSet;

use simwait::prelude::*;

use crate::lab::assert_mean;

fn draws(mut stream: RandomStream) -> [u64; 3] {
    [0; 3].map(|_| stream.random())
}

#[test]
fn a_stream_does_not_depend_on_what_else_was_drawn() {
    let (alone, among_others) = (Simulation::new(5).env(), Simulation::replication(5, 0).env());
    draws(among_others.rng("service"));
    assert_eq!(draws(alone.rng("arrivals")), draws(among_others.rng("arrivals")));
}

#[test]
fn asking_for_a_name_again_continues_the_stream() {
    let env = Simulation::new(5).env();
    assert_eq!(
        [0; 3].map(|_| env.rng("x").random::<u64>()),
        draws(Simulation::new(5).env().rng("x"))
    );
}

#[test]
fn every_seed_replication_and_name_has_a_stream_of_its_own() {
    let mut seen = HashSet::new();
    for (seed, replication) in (0..30).flat_map(|seed| (0..30).map(move |k| (seed, k))) {
        let env = Simulation::replication(seed, replication).env();
        for name in ["", "\0", "\u{1}", "a", "ab", "ba", "é"] {
            assert!(draws(env.rng(name)).into_iter().all(|draw| seen.insert(draw)));
        }
    }
}

#[test]
fn neighbouring_replications_are_uncorrelated() {
    let first = |k| Simulation::replication(1, k).env().rng("x").random::<f64>() - 0.5;
    let products: Vec<_> = (0..5000).map(|k| first(2 * k) * first(2 * k + 1)).collect();
    assert_mean(&products, 0.0);
}

#[test]
fn exponential_draws_have_the_mean_or_rate_asked_for() {
    let mut rng = Simulation::new(1).env().rng("x");
    assert_mean(&[0; 20_000].map(|_| rng.exp_mean(4.0)), 4.0);
    assert_mean(&[0; 20_000].map(|_| rng.exp_rate(4.0)), 0.25);
    assert_eq!((rng.exp_mean(0.0), rng.exp_rate(-0.0)), (0.0, f64::INFINITY));
}

#[test]
fn many_names_that_are_nearly_alike_keep_their_own_streams() {
    let long = "a".repeat(17);
    let mut names = vec!["", "\0", "a\u{1}", "a\u{2}", "é", "b"];
    names.extend([1, 2, 14, 15, 16, 17].map(|length| &long[..length]));
    for names in [names.clone(), names.into_iter().rev().collect()] {
        let env = Simulation::new(5).env();
        let rounds =
            [0; 3].map(|_| Vec::from_iter(names.iter().map(|it| env.rng(it).random::<u64>())));
        for (place, name) in names.iter().enumerate() {
            let alone = draws(Simulation::new(5).env().rng(name));
            assert_eq!(rounds.each_ref().map(|round| round[place]), alone, "{name:?}");
        }
    }
}
