//! Networks against exact values, and their formulas against runs.

use simwait::experiment::Results;
use simwait::prelude::*;
use simwait::queueing::{
    Class, Discipline, Dispatch, Formula, Measure, Network, NetworkBuilder, Queue, Station,
};
use simwait::stats::Theory;

use crate::course::{agree, experiment};
use crate::lab::assert_close;
use crate::network::{poisson, station};

fn runs(model: impl simwait::experiment::Model) -> Results {
    experiment().warm_up(500.0).duration(5000.0).run(model).unwrap()
}

/// To the digits given, and within four standard errors of the runs.
#[track_caller]
pub fn assert_near(results: &Results, measure: &str, exact: f64) {
    let estimate = &results[measure];
    assert!(
        (estimate.value() - exact).abs() <= 4.0 * estimate.standard_error().unwrap(),
        "{measure}: {estimate}"
    );
    let theory = estimate.theory().and_then(Theory::exact);
    assert!(theory.is_none_or(|theory| (theory - exact).abs() < 6e-7), "{measure}: {theory:?}");
}

fn exp(mean: f64) -> Dist {
    Dist::exp_mean(mean).unwrap()
}

fn like_stations(count: usize, mean: f64) -> NetworkBuilder {
    (0..count).fold(Network::builder(), |all, name| all.station(station(&name.to_string(), mean)))
}

#[test]
fn a_fork_of_two_is_exact_and_one_of_more_is_marked() {
    let fork = |count| {
        like_stations(count, 1.0)
            .fork("f", 0..count)
            .source("in", poisson(0.5), ["f"])
            .build()
            .unwrap()
    };
    assert_eq!(fork(2).theory().unwrap().mean_sojourn(), Some(Theory::Exact(2.875)));
    let results = runs(fork(2));
    assert_near(&results, "mean_sojourn", 2.875);
    assert!(agree(&results) >= 14);
    // (H₄ / H₂ + 4/11 (1 − H₄ / H₂) ρ) T₂, by hand.
    let Some(Theory::Approximate(of_four)) = fork(4).theory().unwrap().mean_sojourn() else {
        panic!()
    };
    assert_close(of_four, 2.875 * (25.0 / 18.0 - 7.0 / 99.0));
}

#[test]
#[ignore = "takes seconds"]
fn at_length_the_best_of_two_among_many_comes_near_its_limit() {
    let servers = like_stations(500, 1.0).dispatcher("d", Dispatch::BestOf(2), 0..500);
    let network = servers.source("in", poisson(450.0), ["d"]).build().unwrap();
    let results =
        Experiment::new(1).warm_up(120.0).duration(80.0).replications(8).run(network).unwrap();
    // A finite number of servers adds a term of order 1/n.
    let estimate = &results["mean_sojourn"];
    assert!(
        (estimate.value() - 2.6141).abs() <= 4.0 * estimate.standard_error().unwrap() + 0.01,
        "{estimate}"
    );
}

#[test]
fn the_shortest_remaining_time_has_its_formula() {
    let srpt = |service: Dist| {
        Queue::kendall("M/G/1/SRPT")
            .arrival_rate(0.8 / service.mean())
            .service(service)
            .build()
            .unwrap()
    };
    let sojourn = |service| {
        srpt(service).theory().unwrap().get(Measure::MeanSojourn).unwrap().exact().unwrap()
    };
    assert_near(&runs(srpt(exp(1.0))), "mean_sojourn", 2.352773);
    assert!((sojourn(exp(1.0)) - 2.352773).abs() < 6e-7);
    // With equal sizes nobody is preempted, so it is M/D/1.
    assert_close(sojourn(Dist::deterministic(1.0).unwrap()), 3.0);
    for service in [
        "empirical(values=[0.2, 1, 3], weights=[5, 2, 1])",
        "uniform(min=0.5, max=1.5)",
        "lognormal(mean=1, cv=1.5)",
    ] {
        assert!(agree(&runs(srpt(service.parse().unwrap()))) >= 6, "{service}");
    }
    assert!(sojourn(Dist::pareto(1.8, 1.0).unwrap()).is_finite());
}

#[test]
fn breakdowns_have_their_formula() {
    let alone = |machine: Station| {
        Network::builder().station(machine).source("in", poisson(0.6), ["m"]).build().unwrap()
    };
    let results = runs(alone(station("m", 1.0).breakdowns(exp(20.0), exp(2.0))));
    assert_near(&results, "mean_sojourn", 3.770053);
    assert!(results["mean_sojourn"].theory().is_some());
    assert!(agree(&runs(alone(Station::new("m").service(1.0).breakdowns(exp(10.0), 3.0)))) >= 7);
    assert!(alone(station("m", 1.0).breakdowns(exp(1.0), exp(1.0))).theory().is_err());
}

#[test]
fn callers_who_try_again_block_more_first_attempts_than_erlang_b() {
    let trunks = station("t", 1.0).servers(5).capacity(5).retries(exp(2.0), 1.0);
    let results =
        runs(Network::builder().station(trunks).source("in", poisson(3.0), ["t"]).build().unwrap());
    assert_near(&results, "t.first_attempt_blocking", 0.174214);
    assert_near(&results, "t.utilization", 0.6);
}

fn ring(count: usize) -> NetworkBuilder {
    (0..count).fold(like_stations(count, 0.8), |all, name| {
        all.source(format!("in {name}"), poisson(0.1), [name])
            .route(name, (name + 1) % count, 0.9)
            .exit(name, 0.1)
    })
}

#[test]
fn a_ring_has_the_same_sojourn_at_any_size() {
    for count in [1, 3, 400, 10_000] {
        let network = ring(count).build().unwrap();
        assert_close(network.theory().unwrap().mean_sojourn().unwrap().value(), 40.0);
        assert_close(network.theory().unwrap().mean_sojourn_from("in 0").unwrap().value(), 40.0);
        let counts = network.simulate(1, 5.0).counts();
        assert!(
            (counts.arrived() as f64 - 0.5 * count as f64).abs()
                <= 4.0 * (0.5 * count as f64).sqrt()
        );
    }
    assert_near(&runs(ring(3).build().unwrap()), "mean_sojourn", 40.0);
}

#[test]
fn many_routes_from_one_station_keep_their_chances() {
    let hub = like_stations(41, 0.1).source("in", poisson(5.0), [40]);
    let network =
        (0..40).fold(hub, |all, to| all.route(40, to, f64::from(to + 1) / 820.0)).build().unwrap();
    let results = Experiment::new(1).warm_up(20.0).duration(500.0).run(network).unwrap();
    [0, 19, 39].into_iter().for_each(|to| {
        assert_near(&results, &format!("{to}.throughput"), 5.0 * f64::from(to + 1) / 820.0)
    });
}

/// Two classes at a shared processor, two disks and a delay. The `first` may become the other.
fn computer([first, second]: [Class; 2]) -> NetworkBuilder {
    Network::builder()
        .station(Station::new("cpu").discipline(Discipline::ProcessorSharing))
        .station(station("disks", 0.8).servers(2))
        .station(Station::new("think").service(2.0).infinite_servers())
        .route("think", "cpu", 1.0)
        .class(first.service("cpu", 0.2).route("cpu", "disks", 0.5).route("cpu", "think", 0.5))
        .class(
            second
                .service("cpu", Dist::erlang(2, 0.5).unwrap())
                .service("think", exp(1.0))
                .route("cpu", "disks", 1.0),
        )
}

#[test]
fn an_open_network_with_classes_has_the_product_form() {
    let edit =
        Class::new("edit").source("x", poisson(0.3), ["think"]).becomes("disks", "build", 0.25);
    let build = Class::new("build").source("y", poisson(0.2), ["disks", "cpu"]);
    let network =
        computer([edit, build]).route("disks", "cpu", 0.3).exit("disks", 0.7).build().unwrap();
    assert_eq!(network.theory().unwrap().formula(), Formula::ProductForm);
    assert!(agree(&runs(network)) >= 27);
}

#[test]
fn a_closed_network_with_classes_has_the_product_form() {
    let two_lots = [Class::new("edit").jobs(4, "think"), Class::new("build").jobs(2, "cpu")];
    let changing = [
        Class::new("edit").jobs(5, "cpu").becomes("disks", "build", 0.5),
        Class::new("build").becomes("disks", "edit", 0.7),
    ];
    for (classes, formula) in
        [(two_lots, Formula::ProductForm), (changing, Formula::MeanValueAnalysis)]
    {
        let network = computer(classes).route("disks", "think", 1.0).build().unwrap();
        assert_eq!(network.theory().unwrap().formula(), formula);
        assert!(agree(&runs(network)) >= 22);
    }
}

#[test]
fn two_like_lots_of_jobs_fare_as_one_even_when_large() {
    let pair = || {
        Network::builder()
            .station(station("a", 1.0))
            .station(station("b", 2.5).servers(3))
            .route("a", "b", 1.0)
            .route("b", "a", 1.0)
    };
    let wait = |network: NetworkBuilder| {
        network
            .build()
            .unwrap()
            .theory()
            .unwrap()
            .station("b")
            .unwrap()
            .get(Measure::MeanWait)
            .unwrap()
            .value()
    };
    let lots = pair().class(Class::new("x").jobs(300, "a")).class(Class::new("y").jobs(100, "b"));
    assert_close(wait(lots), wait(pair().jobs(400, "a")));
}

#[test]
fn a_station_that_only_sources_feed_has_a_single_queues_formula() {
    let class = |name, priority, rate, mean| {
        Class::new(name)
            .priority(priority)
            .source(name, poisson(rate), ["a"])
            .service("a", exp(mean))
    };
    let ranked = Network::builder()
        .station(Station::new("a"))
        .class(class("low", 7, 0.2, 2.0))
        .class(class("high", 3, 0.4, 0.5));
    let results = runs(ranked.clone().build().unwrap());
    // Cobham: the residual work is 0.9, and the loads are 0.2 and 0.6.
    assert_near(&results, "a.high.mean_wait", 0.9 / 0.8);
    assert_near(&results, "a.low.mean_wait", 0.9 / 0.8 / 0.4);
    assert!(agree(&results) >= 10);
    let tied = ranked.class(class("also", 3, 0.1, 0.1)).build().unwrap();
    assert_eq!(tied.theory().unwrap().mean_sojourn(), None);

    let split = Network::builder()
        .station(station("a", 1.0).capacity(2))
        .station(Station::new("b").service(1.0));
    let split =
        split.dispatcher("d", Dispatch::Random, ["a", "b"]).source("in", poisson(1.0), ["d"]);
    let results = runs(split.build().unwrap());
    assert_near(&results, "loss", 0.5 / 7.0);
    assert!(agree(&results) >= 15);
}

#[test]
fn no_formula_is_claimed_where_an_option_breaks_it() {
    let two = || like_stations(2, 1.0).source("in", poisson(0.3), ["d"]);
    let line = |second: Station| like_stations(1, 1.0).station(second).route(0, "b", 1.0);
    let fed = |second| line(second).source("in", poisson(0.3), [0]);
    let ranked =
        |name, priority| Class::new(name).priority(priority).source(name, poisson(0.2), [0]);
    for network in [
        two().dispatcher("d", Dispatch::InTurn, 0..2),
        two().dispatcher("d", Dispatch::Shortest, 0..2),
        two().fork("d", [0]).route(0, 1, 1.0),
        fed(station("b", 1.0).capacity(2).holding_senders()),
        fed(station("b", 1.0).capacity(2).retries(1.0, 1.0)),
        fed(station("b", 1.0).breakdowns(exp(9.0), 1.0)),
        fed(station("b", 1.0).shifts(Shifts::new([(1.0, 1), (1.0, 2)]).unwrap())),
        fed(station("b", 1.0).discipline(Discipline::ShortestRemaining)),
        line(station("b", 1.0)).class(ranked("x", 0)).class(ranked("y", 1)),
    ] {
        let network = network.build().unwrap();
        assert_eq!(network.theory().unwrap().mean_sojourn(), None, "{network:?}");
        agree(&experiment().warm_up(100.0).duration(1500.0).run(network).unwrap());
    }
}

#[test]
fn traffic_that_is_sure_to_come_shows_an_unstable_station() {
    let lossy_elsewhere =
        like_stations(1, 1.0).station(station("b", 1.0).capacity(2)).route(0, "b", 1.0);
    let held_up = like_stations(1, 0.1)
        .station(station("b", 1.0).capacity(2).holding_senders())
        .route(0, "b", 1.0);
    let pooled = like_stations(2, 2.0).dispatcher("d", Dispatch::Shortest, 0..2);
    for (network, entrance, place) in
        [(lossy_elsewhere, "0", 1), (held_up, "0", 2), (pooled, "d", 1)]
    {
        let error =
            network.source("in", poisson(1.0), [entrance]).build().unwrap().theory().unwrap_err();
        assert!(error.to_string().starts_with(&format!("unstable at station {place}")), "{error}");
    }
    let thinned = like_stations(1, 1.0).station(station("b", 5.0).capacity(1)).source(
        "in",
        poisson(2.0),
        ["b", "0"],
    );
    assert!(thinned.build().unwrap().theory().is_ok());
}
