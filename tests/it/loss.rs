//! Networks of calls.

use simwait::experiment::{Results, WarningKind};
use simwait::prelude::*;
use simwait::queueing::{Calls, Formula, LossNetwork, LossNetworkBuilder};
use simwait::stats::Theory;
use simwait::theory::{erlang_b, kaufman_roberts};

use crate::course::{agree, experiment};
use crate::lab::assert_close;
use crate::network_theory::assert_near;

fn runs(network: &LossNetwork) -> Results {
    experiment().warm_up(20.0).duration(800.0).run(network).unwrap()
}

fn exchange(through: Calls) -> LossNetwork {
    let groups = LossNetwork::builder().trunks("a", 10).trunks("b", 8);
    let local = groups
        .calls(Calls::erlangs("west", 4.0).over(["a"]))
        .calls(Calls::erlangs("east", 3.0).over(["b"]));
    local.calls(through.over(["a", "b"])).build().unwrap()
}

#[test]
fn calls_of_two_widths_block_as_kaufman_and_roberts_say() {
    let wide = Calls::new("wide", Arrivals::poisson(0.5).unwrap(), 2.0).units(2).over(["t"]);
    let network = LossNetwork::builder()
        .trunks("t", 4)
        .calls(Calls::erlangs("narrow", 2.0).over(["t"]))
        .calls(wide)
        .build()
        .unwrap();
    let results = runs(&network);
    assert_near(&results, "narrow.blocking", 0.253333);
    assert_near(&results, "wide.blocking", 0.52);
    assert_eq!((network.formula(), agree(&results)), (Formula::KaufmanRoberts, 5));
    let alone = kaufman_roberts(100_001, &[(49_000.0, 2), (0.0, 200_000)]).unwrap();
    assert!((alone[0] / erlang_b(49_000.0, 50_000).unwrap() - 1.0).abs() < 1e-6 && alone[1] == 1.0);
}

#[test]
fn two_groups_in_a_row_have_the_product_form() {
    let network = exchange(Calls::erlangs("through", 3.0));
    let results = runs(&network);
    for (calls, exact) in [("west", 0.0637493), ("east", 0.1106653), ("through", 0.1603880)] {
        assert_near(&results, &format!("{calls}.blocking"), exact);
    }
    assert_eq!((network.formula(), agree(&results)), (Formula::ProductForm, 8));
}

#[test]
fn the_fixed_point_is_marked_as_an_approximation() {
    // An alternative that is never open changes nothing but the formula.
    let groups = LossNetwork::builder().trunks("a", 10).trunks("b", 8).trunks("shut", 0);
    let local = groups
        .calls(Calls::erlangs("west", 4.0).over(["a"]))
        .calls(Calls::erlangs("east", 3.0).over(["b"]));
    let network = local
        .calls(Calls::erlangs("through", 3.0).over(["a", "b"]).alternative(["shut"]))
        .build()
        .unwrap();
    for (calls, expected) in [("west", 0.0658696), ("east", 0.1110176), ("through", 0.1695746)] {
        assert!(
            matches!(network.blocking(calls), Some(Theory::Approximate(share)) if (share - expected).abs() < 6e-8)
        );
    }
}

/// Each kind's blocking, by adding up every state.
fn by_every_state(trunks: &[usize], kinds: &[(f64, usize, Vec<usize>)]) -> Vec<f64> {
    let fits = |calls: &[usize]| {
        let busy = |group| {
            kinds
                .iter()
                .zip(calls)
                .filter(|(it, _)| it.2.contains(&group))
                .map(|(it, calls)| it.1 * calls)
                .sum::<usize>()
        };
        (0..trunks.len()).all(|group| busy(group) <= trunks[group])
    };
    let (mut all, mut blocked) = (0.0, vec![0.0; kinds.len()]);
    for code in 0..7usize.pow(kinds.len() as u32) {
        let mut calls: Vec<_> =
            (0..kinds.len()).map(|kind| code / 7usize.pow(kind as u32) % 7).collect();
        if fits(&calls) {
            let weight: f64 = kinds
                .iter()
                .zip(&calls)
                .flat_map(|(it, &calls)| (1..=calls).map(|n| it.0 / n as f64))
                .product();
            all += weight;
            for kind in 0..kinds.len() {
                calls[kind] += 1;
                blocked[kind] += weight * f64::from(!fits(&calls));
                calls[kind] -= 1;
            }
        }
    }
    blocked.into_iter().map(|weight| weight / all).collect()
}

#[test]
fn the_product_form_agrees_with_a_sum_over_every_state() {
    for seed in 0..100 {
        let mut rng = Simulation::new(seed).env().rng("network");
        let trunks: Vec<usize> =
            (0..rng.random_range(1..6)).map(|_| rng.random_range(0..7)).collect();
        let kind = |_| {
            let first = rng.random_range(0..trunks.len());
            let route =
                (0..trunks.len()).filter(|&group| group == first || rng.random_bool(0.4)).collect();
            (rng.random_range(0.1..4.0), rng.random_range(1..3), route)
        };
        let kinds: Vec<(f64, usize, Vec<usize>)> = (0..2 + seed % 3).map(kind).collect();
        let groups = trunks
            .iter()
            .enumerate()
            .fold(LossNetwork::builder(), |all, (name, &count)| all.trunks(name, count));
        let calls = kinds.iter().enumerate().map(|(n, (load, units, route))| {
            Calls::erlangs(format!("c{n}"), *load).units(*units).over(route)
        });
        let network = calls.fold(groups, LossNetworkBuilder::calls).build().unwrap();
        for (kind, exact) in by_every_state(&trunks, &kinds).into_iter().enumerate() {
            assert_close(network.blocking(&format!("c{kind}")).unwrap().exact().unwrap(), exact);
        }
    }
}

#[test]
fn an_alternative_takes_the_overflow_but_not_the_reserved_trunks() {
    let at = |name, times: &[f64]| {
        Calls::new(name, Arrivals::recorded(times.iter().copied()).unwrap(), 5.0)
    };
    let groups = LossNetwork::builder().trunks("direct", 1).trunks("other", 2).reserve("other", 1);
    let calls = groups
        .calls(at("x", &[0.0, 1.0, 2.0, 5.0]).over(["direct"]).alternative(["other"]))
        .calls(at("y", &[3.0, 4.0]).over(["other"]));
    let measures = calls.build().unwrap().simulate(1, 10.0).measures();
    let names =
        ["x.blocking", "x.overflow", "y.blocking", "direct.utilization", "other.mean_in_use"];
    assert_eq!(names.map(|name| measures.get(name).unwrap()), [0.25, 0.25, 0.5, 1.0, 1.0]);

    // Overflow from one group to another is Erlang B on both together.
    let hunting = Calls::erlangs("x", 4.0).over(["first"]).alternative(["second"]);
    let results = runs(
        &LossNetwork::builder()
            .trunks("first", 3)
            .trunks("second", 2)
            .calls(hunting)
            .build()
            .unwrap(),
    );
    assert_near(&results, "x.blocking", erlang_b(4.0, 5).unwrap());
}

#[test]
fn reservation_on_one_group_is_a_birth_death_chain() {
    let group =
        LossNetwork::builder().trunks("t", 2).calls(Calls::erlangs("first", 1.0).over(["t"]));
    let network =
        group.calls(Calls::erlangs("rest", 2.0).over(["t"]).leave_free(1)).build().unwrap();
    // The states' weights are 1, 3 and 3/2.
    let results = runs(&network);
    assert_near(&results, "first.blocking", 1.5 / 5.5);
    assert_near(&results, "rest.blocking", 4.5 / 5.5);
    assert_eq!((network.formula(), agree(&results)), (Formula::BirthDeath, 5));
}

#[test]
fn a_mesh_that_can_lock_into_congestion_says_so_unless_trunks_are_reserved() {
    let mesh = |reserved| {
        let link = |a: usize, b: usize| format!("{}-{}", a.min(b), a.max(b));
        let pairs = (0..12).flat_map(|a| (0..a).map(move |b| (a, b)));
        pairs.fold(LossNetwork::builder(), |all, (a, b)| {
            let direct = Calls::erlangs(format!("calls {}", link(a, b)), 78.0).over([link(a, b)]);
            let calls = (0..12)
                .filter(|via| ![a, b].contains(via))
                .fold(direct, |it, via| it.alternative([link(a, via), link(via, b)]));
            all.trunks(link(a, b), 100).reserve(link(a, b), reserved).calls(calls)
        })
    };
    let is_warned = |reserved| {
        let results = Experiment::new(1)
            .terminating_at(0.1)
            .replications(2)
            .run(mesh(reserved).build().unwrap())
            .unwrap();
        results.warnings().iter().any(|it| it.kind() == WarningKind::RareRegime)
    };
    assert_eq!([0, 5].map(is_warned), [true, false]);
}

#[test]
fn bad_wiring_names_the_part() {
    let with = |calls: Calls| LossNetwork::builder().trunks("a", 2).calls(calls);
    let calls = || Calls::erlangs("x", 1.0);
    for (builder, message) in [
        (LossNetwork::builder(), "network: it needs at least one kind of call"),
        (with(calls()), "x: a route needs at least one trunk group"),
        (with(calls().over(["b"])), "b: no trunk group has this name"),
        (with(calls().over(["a", "a"])), "x: a route names a group twice"),
        (with(calls().over(["a"]).units(0)), "x: a call must take at least one trunk"),
        (with(calls().over(["a"])).reserve("a", 3), "a: it cannot reserve more"),
        (with(Calls::erlangs("a", 1.0).over(["a"])), "a: this name is used twice"),
        (with(Calls::erlangs("x", -1.0).over(["a"])), "x: the load must be"),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
