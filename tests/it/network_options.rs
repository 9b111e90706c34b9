//! Classes, holding, dispatch, forks, shifts, breakdowns and retries, on runs worked out by hand.

use simwait::experiment::WarningKind;
use simwait::prelude::*;
use simwait::queueing::{
    Class, Discipline, Dispatch, Measure, Network, NetworkBuilder, NetworkStats, Queue, Station,
};

use crate::lab::{assert_close, assert_mean};
use crate::network::{poisson, station};

fn at<const N: usize>(times: [f64; N]) -> Arrivals {
    Arrivals::recorded(times).unwrap()
}

fn fixed(name: &str, time: f64) -> Station {
    Station::new(name).service(time)
}

/// Each visit as `customer:station@departure`, in order, and the statistics at the end.
fn run(builder: NetworkBuilder) -> (String, NetworkStats) {
    let mut sim = Simulation::new(1);
    let (run, visits) = (builder.build().unwrap().start(&sim.env()), Store::new(&sim.env()));
    let log = visits.clone();
    run.on_departure(move |it| {
        log.try_put(format!("{}:{}@{}", it.customer(), it.station(), it.left_at())).unwrap()
    });
    sim.run();
    (visits.items().join(" "), run.stats())
}

fn line(first: Station, second: Station) -> NetworkBuilder {
    Network::builder()
        .station(first)
        .station(second.capacity(1).holding_senders())
        .route("a", "b", 1.0)
}

#[test]
fn a_held_sender_keeps_its_server() {
    let (log, stats) =
        run(line(fixed("a", 1.0), fixed("b", 3.0)).source("in", at([0.0; 3]), ["a"]));
    assert_eq!(log, "0:0@1 0:1@4 1:0@4 1:1@7 2:0@7 2:1@10");
    let get = |measure| stats.station("a").unwrap().get(measure).unwrap();
    // Over 10: served for 3, held for 2 + 2, and waits of 0, 1 and 4.
    let measures =
        [Measure::Utilization, Measure::MeanHeld, Measure::MeanInQueue, Measure::MeanInSystem];
    assert_eq!((measures.map(get), get(Measure::MeanWait)), ([0.3, 0.4, 0.5, 1.2], 5.0 / 3.0));
    assert_eq!((stats.measures().get("loss"), stats.deadlock()), (None, None));
}

#[test]
fn every_kind_of_sender_is_held() {
    let orders = [
        Discipline::Preemptive,
        Discipline::RoundRobin(2.0),
        Discipline::ShortestRemaining,
        Discipline::LastCome,
    ];
    let senders = orders
        .map(|order| fixed("a", 1.0).discipline(order))
        .into_iter()
        .chain([fixed("a", 1.0).separate_lines()]);
    for sender in senders {
        let (log, _) = run(line(sender, fixed("b", 3.0)).source("in", at([0.0, 0.5, 1.5]), ["a"]));
        assert_eq!(log, "0:0@1 0:1@4 1:0@4 1:1@7 2:0@7 2:1@10");
    }
    // One who is held takes no share: the third is served from 2.5 to 3.5.
    let shared = fixed("a", 1.0).discipline(Discipline::ProcessorSharing);
    let (_, stats) = run(line(shared, fixed("b", 3.0)).source("in", at([0.0, 1.0, 2.5]), ["a"]));
    assert_eq!(stats.station("a").unwrap().get(Measure::MeanHeld), Some((2.0 + 3.5) / 10.0));
}

#[test]
fn a_machine_that_is_mended_while_held_starts_nobody_else() {
    // It is down from 2.5 to 3 and from 5.5 to 6, with a customer held each time.
    let sender = fixed("a", 1.0).breakdowns(2.5, 0.5);
    let (log, stats) = run(line(sender, fixed("b", 3.0)).source("in", at([0.0; 3]), ["a"]));
    assert_eq!(log, "0:0@1 0:1@4 1:0@4 1:1@7 2:0@7 2:1@10");
    assert_eq!(stats.station("a").unwrap().get(Measure::MaxWait), Some(4.0));
}

#[test]
fn an_arrival_from_outside_is_lost_and_a_customer_who_comes_again_keeps_its_place() {
    let only = fixed("a", 2.0).capacity(1).holding_senders();
    let (log, stats) =
        run(Network::builder().station(only).source("in", at([0.0, 1.0, 2.0, 4.0]), ["a", "a"]));
    assert_eq!(log, "1:0@1 0:0@2 2:0@2 0:0@4 3:0@6 3:0@8");
    assert_eq!((stats.counts().blocked(), stats.deadlock()), (2, None));
}

fn crossing(servers: usize) -> NetworkBuilder {
    let full = |name, time| fixed(name, time).servers(servers).capacity(servers).holding_senders();
    Network::builder().station(full("a", 1.0)).station(full("b", 2.0))
}

#[test]
fn a_deadlock_is_told_with_its_cycle_and_only_when_nobody_can_move() {
    let both = |servers, east| {
        crossing(servers).source("east", east, ["a", "b"]).source("west", at([0.0; 2]), ["b", "a"])
    };
    let (_, stats) = run(both(1, at([0.0])));
    let deadlock = stats.deadlock().unwrap();
    assert_eq!((deadlock.time(), deadlock.cycle()), (2.0, &["a".to_owned(), "b".to_owned()][..]));
    assert!(stats.to_string().contains("WARNING: deadlock at time 2: in a -> b -> a, "));
    // With a second place at `a`, one from the west moves over, and that frees the rest.
    let (_, stats) = run(both(2, at([0.0])));
    assert_eq!((stats.deadlock(), stats.counts().served()), (None, 3));
    assert_eq!(run(both(2, at([0.0; 2]))).1.deadlock().map(|it| it.time()), Some(2.0));
}

#[test]
fn a_deadlock_is_found_exactly_when_customers_are_left_over() {
    let (mut deadlocks, seeds) = (0, 300);
    for seed in 0..seeds {
        let mut rng = Simulation::new(seed).env().rng("network");
        let mut network = Network::builder();
        for name in 0..3 {
            let (servers, room) = (rng.random_range(1..3), rng.random_range(0..2));
            let station =
                Station::new(name).service(f64::from(rng.random_range(1..4))).servers(servers);
            let station = match rng.random_range(0..6) {
                0 => station.separate_lines(),
                1 => station.discipline(Discipline::ProcessorSharing),
                2 => station.patience(2.0),
                3 => station.discipline(Discipline::ShortestRemaining),
                _ => station,
            };
            network = network.station(station.capacity(servers + room).holding_senders());
            network = network
                .route(name, (name + 1) % 3, 0.5)
                .route(name, (name + 2) % 3, 0.2)
                .exit(name, 0.3);
            network = network.source(format!("in {name}"), at([0.0, 1.0, 1.0, 3.0, 4.0]), [name]);
        }
        let stats = network.build().unwrap().simulate(seed, 1e4);
        assert_eq!(stats.deadlock().is_some(), stats.counts().inside() > 0, "{seed}: {stats}");
        deadlocks += u64::from(stats.deadlock().is_some());
    }
    assert!((30..seeds - 30).contains(&deadlocks), "{deadlocks}");
}

#[test]
fn an_experiment_fails_on_a_deadlock_and_warns_of_one_that_it_did_not_meet() {
    let ring = |room, rate| {
        let full = |name| station(name, 1.0).capacity(room).holding_senders();
        let ring = Network::builder().station(full("a")).station(full("b")).source(
            "in",
            poisson(rate),
            ["a"],
        );
        ring.route("a", "b", 1.0).route("b", "a", 0.5).exit("b", 0.5).build().unwrap()
    };
    let experiment = Experiment::new(1).warm_up(10.0).duration(3000.0).replications(4);
    assert!(experiment.run(ring(1, 0.4)).unwrap_err().to_string().contains("a -> b -> a"));
    assert_eq!(
        experiment.run(ring(20, 0.1)).unwrap().warnings()[0].kind(),
        WarningKind::RareRegime
    );
}

#[test]
fn a_closed_line_with_no_room_to_spare_goes_at_its_slower_pace() {
    let network =
        line(fixed("a", 1.0), fixed("b", 3.0)).route("b", "a", 1.0).jobs(3, "b").build().unwrap();
    // The first job is back in `b` at 9, and then one every 3.
    let stats = network.simulate(1, 301.5);
    assert_eq!((stats.counts().served(), stats.counts().inside(), stats.deadlock()), (98, 3, None));
}

fn spread(rule: Dispatch, room: usize) -> NetworkBuilder {
    let stations =
        [("a", 5.0), ("b", 1.0), ("c", 5.0)].map(|(name, time)| fixed(name, time).capacity(room));
    stations.into_iter().fold(Network::builder(), NetworkBuilder::station).dispatcher(
        "any",
        rule,
        ["a", "b", "c"],
    )
}

#[test]
fn dispatch_goes_in_turn_or_to_the_shortest_even_within_a_batch() {
    let (log, _) = run(spread(Dispatch::InTurn, 9).source("in", at([0.0, 0.0, 0.5, 2.0]), ["any"]));
    assert_eq!(log, "1:1@1 0:0@5 2:2@5.5 3:0@10");
    for rule in [Dispatch::Shortest, Dispatch::BestOf(3)] {
        let (_, stats) = run(spread(rule, 1).source("in", at([0.0, 0.0, 0.0, 2.0, 4.0]), ["any"]));
        assert_eq!(
            ["a", "b", "c"].map(|it| stats.station(it).unwrap().counts().served()),
            [1, 3, 1]
        );
    }
}

#[test]
fn ties_and_random_dispatch_are_even() {
    for rule in [Dispatch::Random, Dispatch::Shortest, Dispatch::BestOf(2)] {
        let network = spread(rule, 9).source("in", at([0.0]), ["any"]).build().unwrap();
        let firsts = (0..900).map(|seed| {
            network.simulate(seed, 1.0).station("a").unwrap().counts().arrived() as f64
        });
        assert_mean(&firsts.collect::<Vec<_>>(), 1.0 / 3.0);
    }
}

#[test]
fn a_fork_waits_for_its_slowest_branch_and_loses_a_customer_with_its_task() {
    let stations = [
        fixed("a", 1.0),
        fixed("b", 2.0),
        fixed("c", 4.0).capacity(1),
        fixed("d", 5.0),
        fixed("end", 1.0),
    ];
    let network = stations.into_iter().fold(Network::builder(), NetworkBuilder::station);
    let network = network
        .fork("outer", ["a", "d"])
        .fork("inner", ["b", "c"])
        .route("a", "inner", 1.0)
        .route("outer", "end", 1.0);
    let (log, stats) = run(network.source("in", at([0.0, 0.5]), ["outer"]));
    assert_eq!(log, "0:0@1 1:0@2 1:2@2 0:1@3 0:3@5 0:2@5 1:1@5 0:4@6 1:3@10");
    assert_eq!(stats.counts().to_string(), "2 arrived = 1 served + 1 lost + 0 still inside");
}

#[test]
fn classes_have_their_own_service_priority_and_routes_and_may_change() {
    let slow = Class::new("slow")
        .source("slow", at([0.0, 0.5]), ["a"])
        .service("a", 2.0)
        .becomes("a", "quick", 1.0);
    let quick = Class::new("quick")
        .priority(-5)
        .source("early", at([1.0]), ["a"])
        .route("a", "b", 1.0)
        .service("b", 0.25);
    let (log, stats) = run(Network::builder()
        .station(fixed("a", 1.0))
        .station(Station::new("b"))
        .class(slow)
        .class(quick));
    assert_eq!(log, "0:0@2 0:1@2.25 2:0@3 2:1@3.25 1:0@5 1:1@5.25");
    let measures = [
        "slow.mean_sojourn",
        "quick.mean_sojourn",
        "a.slow.mean_wait",
        "a.quick.mean_wait",
        "b.slow.mean_wait",
    ];
    assert_eq!(
        measures.map(|it| stats.measures().get(it)),
        [Some(3.5), Some(2.25), Some(1.25), Some(1.0), None]
    );
}

#[test]
fn the_shortest_remaining_time_preempts_only_a_job_with_more_left() {
    let departures = |notation, customers: &[(f64, f64)]| {
        let queue = Queue::kendall(notation).recorded(customers.iter().copied()).build().unwrap();
        queue.records(1, f64::INFINITY).iter().map(|it| it.left_at()).collect::<Vec<_>>()
    };
    assert_eq!(
        departures("G/G/1/SRPT", &[(0.0, 5.0), (1.0, 2.0), (2.0, 1.0), (5.0, 3.0)]),
        [8.0, 3.0, 4.0, 11.0]
    );
    assert_eq!(departures("G/G/1/SRPT", &[(0.0, 3.0), (0.0, 2.0), (0.0, 1.0)]), [6.0, 3.0, 1.0]);
    assert_eq!(
        departures("G/G/2/SRPT", &[(0.0, 9.0), (0.0, 6.0), (1.0, 1.0), (1.0, 2.0)]),
        [11.0, 7.0, 2.0, 3.0]
    );
}

#[test]
fn a_server_whose_shift_ends_finishes_its_customer() {
    let rota = fixed("a", 3.0).shifts(Shifts::new([(4.0, 2), (6.0, 0)]).unwrap());
    let (log, stats) = run(Network::builder().station(rota).source("in", at([0.0; 5]), ["a"]));
    assert_eq!(log, "0:0@3 1:0@3 2:0@6 3:0@6 4:0@13");
    assert_close(stats.measures().get("a.utilization").unwrap(), 15.0 / (8.0 + 6.0));
}

#[test]
fn a_service_resumes_after_a_repair_before_any_other() {
    for order in [Discipline::FirstCome, Discipline::LastCome, Discipline::ShortestFirst] {
        let machine = fixed("a", 3.0).discipline(order).breakdowns(2.0, 1.5);
        let (log, stats) =
            run(Network::builder().station(machine).source("in", at([0.0, 2.5]), ["a"]));
        assert_eq!((log.as_str(), stats.station("a").unwrap().duration()), ("0:0@4.5 1:0@9", 9.0));
    }
}

#[test]
fn a_caller_tries_again_until_there_is_room() {
    let trunk = fixed("a", 5.0).capacity(1).retries(2.0, 1.0);
    let (log, stats) = run(Network::builder().station(trunk).source("in", at([0.0, 1.0]), ["a"]));
    let measures = ["a.first_attempt_blocking", "a.mean_retrying", "mean_sojourn", "loss"];
    assert_eq!(
        (log.as_str(), measures.map(|it| stats.measures().get(it))),
        ("0:0@5 1:0@10", [Some(0.5), Some(0.4), Some(7.0), None])
    );
}

#[test]
fn options_that_make_no_sense_name_the_part_and_the_mend() {
    let with = |first: Station| {
        Network::builder().station(first).station(fixed("b", 1.0)).source("in", poisson(0.1), ["a"])
    };
    let plain = || with(fixed("a", 1.0));
    let shifts = || Shifts::new([(1.0, 1)]).unwrap();
    for (builder, message) in [
        (with(fixed("a", 1.0).holding_senders()), "a: it is never full"),
        (
            with(fixed("a", 1.0).capacity(1).retries(0.0, 1.0)),
            "a: the delay before trying again must be above zero",
        ),
        (with(fixed("a", 1.0).capacity(1).retries(1.0, 1.5)), "a: the chance of trying again"),
        (with(fixed("a", 1.0).shifts(shifts()).servers(2)), "a: its shifts say how many servers"),
        (with(fixed("a", 1.0).shifts(shifts()).breakdowns(1.0, 1.0)), "a: give it only one of"),
        (
            plain().dispatcher("d", Dispatch::BestOf(3), ["a", "b"]),
            "d: it can take the best of 1 to 2",
        ),
        (plain().dispatcher("d", Dispatch::Random, ["a", "a"]), "d: it names a station twice"),
        (
            plain().dispatcher("d", Dispatch::Random, ["b"]).exit("d", 1.0),
            "d: a dispatcher has no routes",
        ),
        (plain().fork("f", ["a"]).route("a", "f", 0.5).exit("a", 0.5), "f: a task can come back"),
        (
            plain().fork("f", ["b"]).route("a", "f", 1.0).route("b", "b", 1.0),
            "b: no route leads from here to the end",
        ),
        (plain().class(Class::new("x").becomes("a", "y", 0.5)), "y: no class has this name"),
        (plain().class(Class::new("x").route("a", "b", 0.5)), "a: its routes for x add up to 0.5"),
        (
            with(Station::new("a")).class(Class::new("x").service("a", 1.0)),
            "a: it has no service times for customers of no class",
        ),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}
