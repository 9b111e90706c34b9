use std::cell::RefCell;
use std::rc::Rc;

use simwait::prelude::*;
use simwait::queueing::{Discipline, Formula, Network, NetworkBuilder, Station};

use crate::course::{agree, experiment};

pub fn station(name: &str, mean: f64) -> Station {
    Station::new(name).service(Dist::exp_mean(mean).unwrap())
}

pub fn poisson(rate: f64) -> Arrivals {
    Arrivals::poisson(rate).unwrap()
}

fn pair(second: Station) -> NetworkBuilder {
    Network::builder().station(station("a", 1.0)).station(second)
}

#[test]
fn customers_follow_their_path_and_every_one_is_counted() {
    let network = Network::builder()
        .station(Station::new("a").service(1.0))
        .station(Station::new("b").service(3.0).capacity(2))
        .source("in", Arrivals::recorded([0.0, 0.0, 0.0, 6.0]).unwrap(), ["a", "b", "a"])
        .build()
        .unwrap();
    let mut sim = Simulation::new(0);
    let (run, visits) = (network.start(&sim.env()), Rc::new(RefCell::new(Vec::new())));
    let log = visits.clone();
    run.on_departure(move |visit| {
        log.borrow_mut().push((visit.customer(), visit.station(), visit.left_at()))
    });
    sim.run_until(9.0);
    let expected = [
        (0, 0, 1.0),
        (1, 0, 2.0),
        (2, 0, 3.0),
        (2, 1, 3.0),
        (0, 1, 4.0),
        (0, 0, 5.0),
        (1, 1, 7.0),
        (3, 0, 7.0),
        (1, 0, 8.0),
    ];
    assert_eq!(*visits.borrow(), expected);
    let report = run.stats();
    assert_eq!(report.counts().to_string(), "4 arrived = 2 served + 1 lost + 1 still inside");
    assert_eq!(
        (report.sojourns().mean(), report.station("b").unwrap().counts().blocked()),
        (Some(6.5), 1)
    );
    assert_eq!(report.measures().get("loss"), Some(1.0 / 3.0));
    assert!(network.ends());
}

#[test]
fn product_form_holds_with_several_servers_sharing_and_delays() {
    let stations = Network::builder()
        .station(station("pool", 1.5).servers(3))
        .station(
            Station::new("shared")
                .service(Dist::erlang(3, 0.6).unwrap())
                .discipline(Discipline::ProcessorSharing),
        )
        .station(Station::new("think").service(2.0).infinite_servers())
        .route("think", "pool", 1.0)
        .route("pool", "pool", 0.2)
        .route("pool", "shared", 0.8)
        .route("shared", "think", 0.5);
    let open = stations.clone().exit("shared", 0.5).source("x", poisson(0.3), ["think"]).source(
        "y",
        poisson(0.1),
        ["shared", "pool"],
    );
    let closed = stations.route("shared", "pool", 0.5).jobs(6, "pool");
    for (network, formula) in [(open, Formula::Jackson), (closed, Formula::MeanValueAnalysis)] {
        let network = network.build().unwrap();
        assert_eq!(network.theory().unwrap().formula(), formula);
        assert!(agree(&experiment().run(&network).unwrap()) >= 15);
    }
}

#[test]
fn no_formula_is_claimed_where_none_holds() {
    let open = |second| pair(second).source("in", poisson(0.5), ["a", "b"]);
    let networks = [
        open(Station::new("b").service(1.0)),
        open(station("b", 1.0).capacity(3)),
        open(station("b", 1.0).discipline(Discipline::ShortestFirst)),
        open(station("b", 1.0).vacations(1.0)),
        open(station("b", 1.0)).sizes(Dist::exp_mean(1.0).unwrap()),
        pair(station("b", 1.0)).source("in", Arrivals::renewal(2.0).unwrap(), ["a", "b"]),
        pair(Station::new("b").service(1.0)).jobs(2, "a").route("a", "b", 1.0).route("b", "a", 1.0),
    ];
    for network in networks.map(|network| network.build().unwrap()) {
        let theory = network.theory().unwrap();
        assert_eq!((theory.formula(), theory.mean_sojourn()), (Formula::None, None));
    }
    let overloaded = open(station("b", 2.0)).build().unwrap();
    assert!(overloaded.theory().unwrap_err().to_string().starts_with("unstable at station 2"));
}

#[test]
fn bad_wiring_names_the_part() {
    let open = || pair(station("b", 1.0)).source("in", poisson(0.1), ["a"]);
    let closed = |second| pair(second).jobs(2, "a").route("a", "b", 1.0);
    for (builder, message) in [
        (Network::builder(), "network: it needs at least one station"),
        (pair(station("b", 1.0)), "network: give it either sources"),
        (open().jobs(1, "a"), "network: give it either sources"),
        (open().station(station("a", 1.0)), "a: this name is used twice"),
        (open().station(Station::new("c")), "c: it has no service times"),
        (open().route("a", "c", 1.0), "c: no station has this name"),
        (open().source("other", poisson(1.0), ["z"]), "z: no station has this name"),
        (open().route("a", "b", 0.9), "a: its routes add up to 0.9, not 1"),
        (open().route("a", "b", f64::NAN), "a: a route's chance must be from 0 to 1"),
        (open().route("a", "b", 1.0).route("b", "b", 1.0), "a: no route leads from here out"),
        (closed(station("b", 1.0)), "b: jobs cannot leave a closed network"),
        (closed(station("b", 1.0)).route("b", "b", 1.0), "a: no route leads from here back"),
        (
            closed(station("b", 1.0).capacity(1)).route("b", "a", 1.0),
            "b: a closed network cannot lose jobs",
        ),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.starts_with(message), "{error}");
    }
}

#[test]
fn each_source_has_its_own_sojourns() {
    let once = || Arrivals::recorded([0.0]).unwrap();
    let stats = Network::builder()
        .station(Station::new("a").service(1.0))
        .station(Station::new("b").service(3.0))
        .source("quick", once(), ["a"])
        .source("slow", once(), ["b"])
        .build()
        .unwrap()
        .simulate(1, 9.0);
    let mean = |source| stats.sojourns_from(source).map(|sojourns| sojourns.sum());
    assert_eq!(["quick", "slow", "none"].map(mean), [Some(1.0), Some(3.0), None]);
}
