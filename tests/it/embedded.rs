//! M/G/1/K, G/M/1, service levels and the tails of times.
//!
//! The figures are from SciPy: adaptive quadrature, dense solves of the chains, and matrix
//! exponentials for a tagged customer.

use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Among, Measure, Queue, QueueBuilder};
use simwait::stats::Theory;
use simwait::theory::mmck;

use crate::course::{agree, experiment};

fn exact(builder: QueueBuilder, measure: Measure) -> Option<f64> {
    builder.build().unwrap().theory().unwrap().get(measure)?.exact()
}

#[track_caller]
fn is(builder: QueueBuilder, measure: Measure, figure: f64) {
    let value = exact(builder, measure).unwrap();
    assert!((value / figure - 1.0).abs() < 2e-6, "{measure} is {value}, not {figure}");
}

fn dist(text: &str) -> Dist {
    text.parse().unwrap()
}

fn mg1(notation: &str, rate: f64, service: &str) -> QueueBuilder {
    Queue::kendall(notation).arrival_rate(rate).service(dist(service))
}

#[test]
fn every_kind_of_distribution_has_its_chains() {
    // Of M/G/1/6 at load 0.8, the blocking and the mean wait; of G/M/1 at load 0.5, the mean wait.
    for (text, blocking, wait, wait_as_gaps) in [
        ("uniform(min=0, max=2)", 0.036_722_788, 1.621_492_43, 0.282_188_294),
        ("triangular(min=0.5, mode=0.5, max=2)", 0.027_449_338_7, 1.487_672_43, 0.171_266_73),
        ("gamma(mean=1, cv=3)", 0.233_819_511, 2.981_024_12, 3.666_117_46),
        ("erlang(k=400, mean=1)", 0.021_967_053_1, 1.407_249_83, 0.128_356_61),
        ("lognormal(mean=1, cv=2)", 0.129_737_806, 2.166_685_27, 0.938_507_269),
        ("weibull(shape=0.5, mean=1)", 0.165_408_218, 2.460_094_89, 1.654_958_27),
        ("pareto(shape=1.2, mean=1)", 0.256_036_321, 2.727_364_09, 3.873_308_8),
        (
            "empirical(values=[0.5, 2], weights=[2, 1])",
            0.044_494_138_9,
            1.698_813_13,
            0.323_009_387,
        ),
        ("binomial(n=4, p=0.25)", 0.055_567_227_2, 1.831_083_79, 0.509_250_705),
        ("poisson(mean=1)", 0.066_588_614_9, 1.924_744_08, 0.622_164_773),
        ("hyperexp(p=[0.8, 0.2], mean=[0.5, 3])", 0.129_379_983, 2.206_444_91, 1.0),
        ("phase(start=[1, 0], rates=[[-4, 3], [1, -2]])", 0.066_341_653, 1.868_332_03, 0.5),
    ] {
        is(mg1("M/G/1/6", 0.8, text), Blocking, blocking);
        is(mg1("M/G/1/6", 0.8, text), MeanWait, wait);
        is(Queue::kendall("G/M/1").gaps(dist(text)).service_rate(2.0), MeanWait, wait_as_gaps);
    }
}

#[test]
fn rare_blocking_keeps_its_digits() {
    for (rate, capacity, blocking) in [
        (0.25, 6, 2.993_04e-6),
        (0.25, 10, 2.608_79e-10),
        (0.9, 57, 8.553_04e-7),
        (0.8, 45, 1.013_44e-9),
    ] {
        let value = exact(mg1("M/D/1/K", rate, "1").capacity(capacity), Blocking).unwrap();
        assert!((value / blocking - 1.0).abs() < 5e-6, "{value}");
    }
    // An exponential in disguise has the closed form, at any load and far into the tail.
    for (rate, capacity) in [(0.01, 40), (0.5, 200), (1.0, 3000), (7.0, 5000)] {
        let queue =
            || mg1("M/G/1/K", rate, "hyperexp(p=[0.5, 0.5], mean=[1, 1])").capacity(capacity);
        let closed = mmck(rate, 1.0, 1, capacity).unwrap();
        is(queue(), Blocking, closed.blocking());
        is(queue(), MeanWait, closed.mean_wait());
    }
    let unbounded = || mg1("M/G/1", 0.25, "hyperexp(p=[0.5, 0.5], mean=[1, 1])");
    is(unbounded(), AtLeast(40), 0.25f64.powi(40));
    is(unbounded(), State(3), 0.75 / 64.0);
}

#[test]
fn arrivals_in_clockwork_and_in_slots() {
    is(Queue::kendall("D/M/1").arrival_rate(0.5).service_rate(1.0), MeanWait, 0.255_001);
    // E2/M/1 has σ = (1 + 4ρ - √(1 + 8ρ)) / 2.
    let sigma = |load: f64| (1.0 + 4.0 * load - (1.0 + 8.0 * load).sqrt()) / 2.0;
    for load in [0.01, 0.5, 0.9999] {
        let queue = || Queue::kendall("E2/M/1").arrival_rate(load).service_rate(1.0);
        is(queue(), WaitProbability, sigma(load));
        is(queue(), SojournQuantile(0.5), 2f64.ln() / (1.0 - sigma(load)));
    }
    // Geom/D/1 never waits for a service of one slot. M/Geom/1 has E[S²] = (2 - p) / p².
    is(Queue::kendall("M/Geom/1").arrival_rate(0.25).service_rate(0.5), MeanWait, 1.5);
    let slots = Queue::kendall("Geom/D/1").arrival_rate(0.9).service_rate(1.0).build().unwrap();
    assert_eq!(slots.simulate(1, 1000.0).get(MaxWait), Some(0.0));
    let too_fast = Queue::kendall("Geom/D/1").arrival_rate(2.0).service_rate(9.0).build();
    assert!(too_fast.unwrap_err().to_string().contains("chance per slot"));
}

#[test]
fn textbooks_put_the_discipline_in_other_places() {
    for notation in ["M/M/1/GD/3/∞", "(M/M/1):(GD/3/inf)", "M/M/1/3/inf/GD", "m/m/1/fcfs/3"] {
        is(Queue::kendall(notation).arrival_rate(1.0).service_rate(1.0), Blocking, 0.25);
    }
}

#[test]
fn each_service_level_has_its_formula_and_its_count() {
    let levels = [
        (ServiceLevel(0.4, Among::All), 0.357_458_974),
        (ServiceLevel(0.4, Among::Answered), 0.521_315_471),
        (ServiceLevel(0.4, Among::Patient), 0.404_818_407),
        (WaitAtMost(0.4), 0.518_727_9),
    ];
    let centre = || {
        let centre = Queue::kendall("M/M/3/8").arrival_rate(4.0).service_rate(1.0);
        centre.patience(dist("exp(mean=2)")).measuring(levels.map(|(level, _)| level))
    };
    levels.into_iter().for_each(|(level, figure)| is(centre(), level, figure));
    assert_eq!(agree(&experiment().run(centre().build().unwrap()).unwrap()), 4);

    // The second gives up at 3, the third is blocked, and the fourth is served after 1.
    let by_hand =
        Queue::kendall("G/G/1/2").recorded([(0.0, 5.0), (1.0, 1.0), (2.0, 1.0), (4.0, 1.0)]);
    let levels =
        [Among::All, Among::Answered, Among::Patient].map(|among| ServiceLevel(2.0, among));
    let run = by_hand.patience(2.0).measuring(levels).build().unwrap().simulate(0, f64::INFINITY);
    assert_eq!(levels.map(|level| run.get(level)), [0.5, 1.0, 2.0 / 3.0].map(Some));
}

#[test]
fn sojourns_and_waits_have_their_tails() {
    let markov = |notation| Queue::kendall(notation).arrival_rate(2.5).service_rate(1.0);
    is(markov("M/M/3/8"), SojournQuantile(0.9), 3.141_675_715);
    is(markov("M/M/3"), SojournQuantile(0.9), 5.242_191_512);
    is(markov("M/M/3/3"), SojournQuantile(0.9), 10f64.ln());
    is(markov("M/M/1").service_rate(3.0), SojournQuantile(0.9), 2.0 * 10f64.ln());
    // By Erlang's own sum, in 60 digits.
    is(mg1("M/D/1", 0.8, "1"), WaitAtMost(2.5), 0.704_852_353);
    is(mg1("M/D/1", 0.8, "1"), SojournQuantile(0.95), 7.620_324_997);
    for unknown in [
        markov("M/M/3/LCFS"),
        markov("M/M/3").patience(dist("exp(mean=1)")),
        mg1("M/G/3/3", 1.0, "uniform(min=0, max=2)"),
    ] {
        assert_eq!(exact(unknown, SojournQuantile(0.9)), None);
    }
    assert_eq!(exact(mg1("M/D/1", 0.8, "1"), WaitAtMost(-1.0)), None);
}

#[test]
fn simulation_agrees_with_the_new_formulas() {
    let measures = [
        Blocking,
        MeanWait,
        MeanInSystem,
        State(2),
        AtLeast(3),
        MeanNonemptyQueue,
        BusyPeriod,
        IdlePeriod,
        ServedPerBusyPeriod,
        WaitProbability,
        WaitQuantile(0.9),
        SojournQuantile(0.9),
    ];
    let classes = Queue::kendall("M/M/2/PRIO")
        .arrival_rate(1.2)
        .class(1.0, dist("exp(mean=1)"))
        .class(3.0, dist("exp(mean=1)"));
    for (queue, known) in [
        (mg1("M/G/1/4", 1.1, "lognormal(mean=1, cv=0.5)").measuring(measures), 10),
        (mg1("M/D/1", 0.6, "1").measuring(measures), 11),
        (Queue::kendall("E3/M/1").arrival_rate(0.6).service_rate(1.0).measuring(measures), 12),
        (Queue::kendall("M/M/2/6").arrival_rate(1.5).service_rate(1.0).measuring(measures), 12),
        (classes.measuring([ClassWait(0), ClassWait(1)]), 2),
    ] {
        assert_eq!(agree(&experiment().run(queue.build().unwrap()).unwrap()), known);
    }
    is(Queue::kendall("M/M/1").arrival_rate(0.75).service_rate(1.0), MeanNonemptyQueue, 4.0);
}

#[test]
fn a_heavy_tail_makes_some_means_infinite() {
    let wait =
        |builder: QueueBuilder, measure| builder.build().unwrap().theory().unwrap().get(measure);
    let (heavy, infinite) = ("pareto(shape=1.6, mean=1)", Some(Theory::Exact(f64::INFINITY)));
    let classes = |notation| {
        Queue::kendall(notation).arrival_rate(0.5).class(1.0, 1.0).class(1.0, dist(heavy))
    };
    for (row, (builder, measure, is_infinite)) in [
        (mg1("M/G/1", 0.5, heavy), MeanWait, true),
        (mg1("M/G/1", 0.5, "pareto(shape=2, mean=1)"), MeanInSystem, true),
        (mg1("M/G/1", 0.5, "pareto(shape=2.1, mean=1)"), MeanWait, false),
        (mg1("D/G/1/LCFS", 0.5, heavy), MeanSojourn, true),
        (mg1("M/G/1/PS", 0.5, heavy), MeanSojourn, false),
        (mg1("M/G/1/9", 0.5, heavy), MeanWait, false),
        (mg1("M/G/1", 0.5, "1").vacations(dist(heavy)), MeanWait, true),
        // With a server to spare, a moment of order 1.5 is enough.
        (mg1("M/G/2", 0.5, heavy), MeanWait, false),
        (mg1("M/G/2", 1.5, heavy), MeanWait, true),
        (mg1("M/G/2", 0.5, "pareto(shape=1.4, mean=1)"), MeanWait, true),
        (classes("M/G/1/PRIO"), ClassWait(0), true),
        (classes("M/G/1/PR"), ClassWait(0), false),
        (classes("M/G/1/PR"), ClassWait(1), true),
    ]
    .into_iter()
    .enumerate()
    {
        assert_eq!(wait(builder, measure) == infinite, is_infinite, "row {row}");
    }
}
