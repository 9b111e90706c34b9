use simwait::prelude::*;
use simwait::queueing::Measure::*;
use simwait::queueing::{Discipline, Formula, Outcome, Queue, QueueBuilder};
use simwait::stats::Theory;

use crate::lab::{assert_close, assert_mean};

/// When each of these customers, an arrival and a service time each, leaves.
fn departures(builder: QueueBuilder, customers: &[(f64, f64)]) -> Vec<f64> {
    let queue = builder.recorded(customers.iter().copied()).build().unwrap();
    queue.records(0, f64::INFINITY).iter().map(|record| record.left_at()).collect()
}

fn exp(mean: f64) -> Dist {
    Dist::exp_mean(mean).unwrap()
}

#[test]
fn the_report_of_dd1_adds_up() {
    let queue = Queue::kendall("D/D/1").arrival_rate(1.0).service_rate(1.0).build().unwrap();
    let report = queue.simulate(0, 24.0);
    assert_eq!(report.counts().to_string(), "23 arrived = 22 served + 0 lost + 1 still inside");
    assert_eq!(report.state_distribution(), [1.0 / 24.0, 23.0 / 24.0]);
    assert_eq!(
        (report.get(MeanWait), queue.theory().unwrap().get(MeanWait)),
        (Some(0.0), Some(Theory::Exact(0.0)))
    );
}

#[test]
fn the_counts_add_up_across_a_warm_up() {
    let mut sim = Simulation::new(0);
    let customers = [(0.0, 10.0), (1.0, 10.0), (2.0, 1.0), (6.0, 1.0), (11.0, 5.0)];
    let run = Queue::kendall("G/G/1/2").recorded(customers).build().unwrap().start(&sim.env());
    sim.run_until(5.0);
    sim.env().reset_stats();
    sim.run_until(15.0);
    let (report, counts) = (run.stats(), run.stats().counts());
    assert_eq!(
        (
            counts.arrived(),
            counts.carried_over(),
            counts.served(),
            counts.blocked(),
            counts.inside()
        ),
        (4, 2, 1, 1, 2)
    );
    assert_eq!(
        [Blocking, Utilization, MeanInQueue].map(|measure| report.get(measure)),
        [0.5, 1.0, 0.9].map(Some)
    );
}

#[test]
fn one_who_leaves_makes_room_for_one_who_comes_at_that_instant() {
    for (gap, service) in [(1.0, 1.0), (1.0, 3.0)] {
        let queue = Queue::kendall("D/D/c/c").servers(service as usize).gaps(gap).service(service);
        assert_eq!(queue.build().unwrap().simulate(0, 50.0).counts().lost(), 0);
    }
    assert_eq!(
        departures(Queue::kendall("G/G/1/1"), &[(0.0, 2.0), (2.0, 1.0), (2.0, 1.0)]),
        [2.0, 3.0, 2.0]
    );
}

#[test]
fn each_discipline_serves_in_its_own_order() {
    let customers = [(0.0, 4.0), (1.0, 3.0), (2.0, 1.0), (3.0, 2.0)];
    for (notation, expected) in [
        ("G/G/1", [4.0, 7.0, 8.0, 10.0]),
        ("G/G/1/LCFS", [4.0, 10.0, 7.0, 6.0]),
        ("G/G/1/SPF", [4.0, 10.0, 5.0, 7.0]),
        // The turns go A B A C B D A B D A.
        ("G/G/1/RR(1.25)", [10.0, 9.0, 4.75, 9.75]),
        ("G/G/2", [4.0, 4.0, 5.0, 6.0]),
        ("G/G/inf", [4.0, 4.0, 3.0, 5.0]),
    ] {
        assert_eq!(departures(Queue::kendall(notation), &customers), expected, "{notation}");
    }
}

#[test]
fn processor_sharing_slows_all_alike() {
    let customers = [(0.0, 3.0), (1.0, 1.0), (1.0, 4.0)];
    let queue = Queue::kendall("g/g/1-ps").recorded(customers).build().unwrap();
    for (record, (left, wait)) in
        queue.records(0, f64::INFINITY).iter().zip([(6.0, 3.0), (4.0, 2.0), (8.0, 3.0)])
    {
        assert_close(record.left_at(), left);
        assert_close(record.wait(), wait);
    }
    assert_close(departures(Queue::kendall("G/G/2/PS"), &customers)[1], 2.5);
}

#[test]
fn a_change_of_speed_acts_on_service_under_way() {
    let queue = Queue::kendall("G/G/1").speed(|n| n as f64);
    assert_eq!(departures(queue, &[(0.0, 4.0), (2.0, 3.0)]), [3.0, 6.0]);
}

#[test]
fn a_server_comes_back_only_at_the_end_of_a_vacation_and_the_run_ends() {
    let customers = [(1.0, 1.0), (3.5, 1.0), (9.0, 1.0)];
    assert_eq!(departures(Queue::kendall("G/G/1").vacations(3.0), &customers), [4.0, 5.0, 12.0]);
    assert_eq!(departures(Queue::kendall("G/G/1/RR(0.25)").vacations(3.0), &customers[..1]), [4.0]);
}

#[test]
fn a_jockey_moves_to_the_line_that_has_emptied() {
    let customers = [(0.0, 10.0), (0.0, 2.0), (1.0, 1.0)];
    assert_eq!(departures(Queue::kendall("G/G/2").separate_lines(), &customers), [10.0, 2.0, 11.0]);
    assert_eq!(departures(Queue::kendall("G/G/2").jockeying(), &customers), [10.0, 2.0, 3.0]);
}

#[test]
fn records_tell_every_outcome() {
    let queue = Queue::kendall("G/G/1/3").patience(4.0).balking(|n| f64::from(n == 2));
    let customers = [(0.0, 5.0), (0.5, 1.0), (2.0, 1.0), (4.75, 2.0), (5.0, 1.0)];
    let records = queue.recorded(customers).build().unwrap().records(0, f64::INFINITY);
    let rows: Vec<_> =
        records.iter().map(|r| (r.outcome(), r.started_at(), r.wait(), r.left_at())).collect();
    let expected = [
        (Outcome::Served, Some(0.0), 0.0, 5.0),
        (Outcome::GaveUp, None, 4.0, 4.5),
        (Outcome::Balked, None, 0.0, 2.0),
        (Outcome::Served, Some(5.0), 0.25, 7.0),
        (Outcome::Served, Some(7.0), 2.0, 8.0),
    ];
    assert_eq!(rows, expected);
}

/// Under random order, the second of two who wait goes first half the time.
#[test]
fn random_order_is_random() {
    let queue = Queue::kendall("G/G/1/SIRO")
        .recorded([(0.0, 5.0), (1.0, 1.0), (2.0, 1.0)])
        .build()
        .unwrap();
    let passed: Vec<_> =
        (0..500).map(|seed| f64::from(queue.records(seed, 99.0)[2].left_at() == 6.0)).collect();
    assert_mean(&passed, 0.5);
}

#[test]
fn a_formula_is_picked_where_it_holds_and_only_there() {
    use Formula::*;
    let markov = |notation| Queue::kendall(notation).arrival_rate(0.5).service_rate(1.0);
    let general = |notation| {
        Queue::kendall(notation).arrival_rate(0.5).service(Dist::uniform(0.0, 2.0).unwrap())
    };
    let classes = |notation| {
        Queue::kendall(notation).arrival_rate(0.3).class(1.0, exp(1.0)).class(1.0, exp(2.0))
    };
    let batches = Arrivals::poisson(0.1).unwrap().in_batches(2.0).unwrap();
    let rows = [
        (markov("m/m/1"), BirthDeath),
        (markov("M/M/2/10/20/SIRO"), BirthDeath),
        (markov("M/E1/2/5/RR(0.1)"), BirthDeath),
        (
            markov("M/M/2").jockeying().patience(exp(1.0)).balking(|_| 0.1).speed(|_| 2.0),
            BirthDeath,
        ),
        (markov("D/M/2/2/9"), BirthDeath),
        (markov("M/M/1/SPF"), None),
        (markov("M/M/2").separate_lines(), None),
        (markov("M/M/1").patience(1.0), None),
        (markov("M/M/1/RR(1)").patience(exp(1.0)), None),
        (markov("M/M/2").vacations(1.0), None),
        (markov("D/M/1/5"), None),
        (markov("M/E3/2/10"), None),
        (markov("D/D/2/2/9"), None),
        (general("M/G/4/4"), Insensitive),
        (general("M/G/∞"), Insensitive),
        (general("M/G/2/7/PS"), Insensitive),
        (general("M/G/1/LCFS"), PollaczekKhinchine),
        (general("M/G/1").vacations(1.0), PollaczekKhinchine),
        (general("M/G/1").arrivals(batches.clone()), PollaczekKhinchine),
        (classes("M/M/1/PR"), PollaczekKhinchine),
        (general("M/G/1/RR(1)"), None),
        (general("M/G/1").speed(|_| 1.0), None),
        (general("M/G/1").arrivals(batches).vacations(1.0), None),
        (general("M/G/1").service(|rng: &mut RandomStream| rng.exp_mean(1.0)), None),
        (general("M/G/1").arrivals(Arrivals::cycle([(9.0, 0.1), (1.0, 2.0)]).unwrap()), None),
        (classes("M/M/2/PRIO"), None),
        (classes("M/M/2"), AllenCunneen),
        (markov("M/D/4"), AllenCunneen),
        (markov("E2/M/2"), AllenCunneen),
        (markov("E2/M/1"), EmbeddedChain),
        (general("M/G/1/5/LCFS"), EmbeddedChain),
        (general("M/G/1/5/SPF"), None),
        (markov("D/M/inf"), NoWaiting),
    ];
    for (row, (builder, formula)) in rows.into_iter().enumerate() {
        let queue = builder.build().unwrap();
        let theory = queue.theory().unwrap();
        assert_eq!(theory.formula(), formula, "row {row}");
        let is_exact = theory.get(MeanWait).map(|wait| wait.exact().is_some());
        assert_eq!(is_exact, (formula != None).then_some(formula != AllenCunneen), "row {row}");
    }
    let tail = |notation| {
        markov(notation).build().unwrap().theory().unwrap().get(WaitQuantile(0.9)).is_some()
    };
    assert_eq!(["M/M/1", "M/M/1/LCFS", "M/M/1/PS"].map(tail), [true, false, false]);
}

#[test]
fn an_unstable_queue_says_so_and_a_bounded_one_does_not() {
    let theory = |builder: QueueBuilder| {
        builder.arrival_rate(15.9).service_rate(1.0).build().unwrap().theory().map(drop)
    };
    for notation in ["M/M/14", "D/D/14", "M/D/14/SPF"] {
        assert!(
            theory(Queue::kendall(notation))
                .unwrap_err()
                .to_string()
                .starts_with("unstable: with a load of 15.9 on 14")
        );
    }
    assert!(
        theory(Queue::kendall("M/M/14/100")).is_ok()
            && theory(Queue::kendall("M/D/14").patience(1.0)).is_ok()
    );
}

#[test]
fn mistakes_name_the_notation_and_the_mend() {
    let sound = |notation| Queue::kendall(notation).arrival_rate(1.0).service_rate(2.0);
    for (builder, message) in [
        (sound("M/M"), "M/M: give at least arrivals/service/servers"),
        (sound("M/X/1"), "\"X\" is no kind of distribution"),
        (sound("M/E0/1"), "\"E0\" is no kind of distribution"),
        (sound("M/M/-1"), "\"-1\" is no count"),
        (sound("M/M/0"), "at least one server"),
        (sound("M/M/c"), "give a number for the servers"),
        (sound("M/M/1/K"), "give a number for the capacity"),
        (sound("M/M/3/2"), "at least the servers"),
        (sound("M/M/1/2/0"), "a population has 1 to"),
        (sound("M/M/1/2/3/4"), "at most six fields"),
        (sound("M/M/1/FAST"), "\"FAST\" is no discipline"),
        (sound("M/M/1/RR"), "round robin needs a quantum"),
        (sound("G/M/1"), "give a distribution of the gaps"),
        (sound("M/M/1").gaps(1.0), "not of the kind that its first letter says"),
        (sound("M/M/1").service(exp(1.0)), "give the service once"),
        (
            sound("M/M/1").arrival_rate(f64::NAN),
            "the arrival rate must be finite and above zero, not NaN",
        ),
        (sound("M/M/1").service_rate(0.0), "the service rate must be finite and above zero, not 0"),
        (sound("M/M/2/LCFS").jockeying(), "separate lines are first come"),
        (
            sound("M/M/1").discipline(Discipline::ProcessorSharing).patience(1.0),
            "nobody can renege",
        ),
        (sound("M/M/1").measuring([WaitQuantile(95.0)]), "WaitQuantile(95.0) is out of range"),
        (Queue::kendall("M/M/1").service_rate(1.0), "it has no arrivals"),
        (Queue::kendall("M/M/1").arrival_rate(1.0), "it has no service times"),
        (
            Queue::kendall("M/M/1").arrival_rate(1.0).service(1.0),
            "not of the kind that its second letter says",
        ),
        (
            Queue::kendall("G/G/1").recorded([(0.0, -1.0)]),
            "the service time must be finite and zero or more",
        ),
    ] {
        let error = builder.build().unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn mangled_notation_never_panics() {
    let mut rng = Simulation::new(1).env().rng("notation");
    let fields = [
        "M",
        "d",
        "E3",
        "G",
        "1",
        "3",
        "0",
        "inf",
        "∞",
        "c",
        "K",
        "",
        "-",
        "PS",
        "rr(",
        "RR(0.5)",
        "99999999999999999999",
    ];
    let mut built = 0;
    for _ in 0..5000 {
        let notation: Vec<_> = (0..rng.random_range(0..8))
            .map(|place| {
                let likely =
                    [0..3, 0..3, 4..8].get(place).cloned().filter(|_| rng.random_bool(0.8));
                fields[rng.random_range(likely.unwrap_or(0..fields.len()))]
            })
            .collect();
        if let Ok(queue) =
            Queue::kendall(&notation.join("/")).arrival_rate(1.0).service_rate(2.0).build()
        {
            built += u32::from(queue.simulate(0, 20.0).counts().served() > 0);
        }
    }
    assert!(built > 200);
}

/// A free run skips the wait at the door when nothing else is due, and one by steps never does.
#[test]
fn ties_at_the_door_end_alike_by_steps_and_in_one_run() {
    let whole = |text: &str| text.parse::<Dist>().unwrap();
    let arrivals = Arrivals::renewal(whole("poisson(mean=1)")).unwrap();
    let queue = Queue::kendall("G/G/2/3").arrivals(arrivals).service(whole("poisson(mean=2)"));
    let queue = queue.build().unwrap();
    let mut sim = Simulation::new(3);
    let run = queue.start(&sim.env());
    while sim.peek().is_some_and(|next| next < 5000.0) {
        sim.step();
    }
    let counts = queue.simulate(3, 5000.0).counts();
    assert!(counts.blocked() > 500 && counts == run.stats().counts());
}
