//! The shipped files give the answers in their comments, and files of format 1 keep their meaning.

use simwait::scenario::Parameter::*;
use simwait::stats::Theory;

use super::*;
use crate::lab::assert_close;

/// Within four standard errors, with the same exact theory if the file has a formula.
#[track_caller]
fn gives(scenario: Scenario, has_formula: bool, figures: &[(&str, f64)]) {
    let answer = with(scenario, &[(Effort, "0.05")]).answer().unwrap();
    assert_eq!(answer.warnings(), [], "{answer}");
    for &(measure, exact) in figures {
        let error = answer.estimate(measure).unwrap().standard_error().unwrap_or(0.0);
        assert!(
            (value(&answer, measure) - exact).abs() <= 4.0 * error + 1e-9 * exact,
            "{measure}: {answer}"
        );
        let theory = answer.theory(measure).and_then(Theory::exact);
        assert_eq!(
            theory.map(|it| (it / exact - 1.0).abs() < 2e-6),
            has_formula.then_some(true),
            "{measure}: {answer}"
        );
    }
}

#[test]
fn files_of_queues_give_their_answers() {
    gives(example("balancer"), false, &[("mean_sojourn", 2.955737)]);
    gives(example("machines"), false, &[("throughput", 0.7217335)]);
    gives(
        example("computer"),
        true,
        &[("mean_sojourn", 1.151515), ("cpu.utilization", 0.25), ("disk.utilization", 0.45)],
    );
    gives(
        example("merge_and_split"),
        true,
        &[("first.mean_sojourn", 1.0), ("left.mean_sojourn", 4.0), ("right.mean_sojourn", 0.8)],
    );
    gives(example("resend"), true, &[("link.throughput", 0.5), ("mean_sojourn", 2.5)]);
    gives(example("closed_loop"), true, &[("throughput", 7.0 / 15.0)]);
    gives(example("switches"), true, &[("a.mean_sojourn", 0.0429167), ("third.throughput", 50.0)]);
    gives(example("fork_join"), true, &[("mean_sojourn", 2.875)]);
    // Of ten patients an hour, 2.64 take half an hour and 5.76 a quarter.
    gives(example("clinic"), true, &[("doctors.utilization", (1.32 + 1.44) / 4.0)]);
    let random = include_str!("../../../examples/models/balancer.toml")
        .replace("\"shortest\"", "\"random\"");
    let answer = with(Scenario::from_toml("random", &random).unwrap(), &[(TheoryOnly, "true")])
        .answer()
        .unwrap();
    assert_close(answer.theory("mean_sojourn").unwrap().exact().unwrap(), 5.0);
}

#[test]
fn files_of_calls_give_their_answers() {
    gives(
        example("exchange"),
        true,
        &[
            ("west.blocking", 0.0637493),
            ("east.blocking", 0.1106653),
            ("through.blocking", 0.1603880),
        ],
    );
    // With every trunk reserved no call goes round, so each group is Erlang B.
    let direct = simwait::theory::erlang_b(18.0, 20).unwrap();
    gives(with(example("triangle"), &[(Set, "reserved=20")]), false, &[("a_b.blocking", direct)]);
}

#[test]
fn files_of_packets_give_their_answers() {
    gives(example("uplink"), true, &[("web.mean_delay", 0.029), ("uplink.utilization", 0.8)]);
    gives(example("tandem"), true, &[("first.mean_delay", 0.02), ("second.utilization", 0.51)]);
    gives(example("stop_and_wait"), false, &[("host.goodput_bps", 150_000.0)]);
    gives(
        example("buckets"),
        false,
        &[
            ("smoothed.loss", 1.0 / 6.0),
            ("smoothed.mean_delay", 4.0),
            ("shaped.mean_delay", 20.0 / 6.0),
        ],
    );
    gives(
        example("fair_shares"),
        false,
        &[("long.throughput_bps", 1e6 / 3.0), ("near.throughput_bps", 5e5), ("near.loss", 0.5)],
    );
    let modest = with(example("fair_shares"), &[(Set, "long=333kbit/s")]).answer().unwrap();
    // To within a packet in the 48 seconds.
    assert!((value(&modest, "near.throughput_bps") - 667e3).abs() <= 8000.0 / 48.0);
    let senders = with(example("dumbbell"), &[(Replications, "4")]).answer().unwrap();
    assert!(
        simwait::theory::jain_index(
            &["a", "b"].map(|it| value(&senders, &format!("{it}.goodput_bps")))
        )
        .unwrap()
            > 0.99
    );
    let tandem = with(example("tandem"), &[(TheoryOnly, "true")]).answer().unwrap();
    assert!(
        matches!(tandem.theory("through.mean_delay"), Some(Theory::Approximate(it)) if (it - 0.02 - 1.0 / 49.0).abs() < 1e-12)
    );
}

#[test]
fn a_ports_formula_follows_losses_splits_and_priorities() {
    let flows = "[flow.a]\narrival_rate = 50\nsizes = '1000B'\nto = 'lossy'\n[flow.b]\narrival_rate = 40\nsizes = '1000B'\nto = ['port', 'exit']\n\
                 [link.lossy]\ndelay = '5ms'\nloss = 0.2\nto = 'port'\n[port.port]\nrate = '800kbit/s'\n";
    // Loads of 0.4 and 0.2, and a residual work of 3 ms.
    gives(
        text(flows),
        true,
        &[
            ("a.mean_delay", 0.015 + 0.003 / 0.4),
            ("b.mean_delay", 0.5 * (0.01 + 0.003 / 0.4)),
            ("loss", 1.0 / 9.0),
        ],
    );
    let ranked = format!("{flows}scheduler = 'priority'\npriorities = {{ b = 0 }}");
    gives(
        text(&ranked),
        true,
        &[
            ("a.mean_delay", 0.015 + 0.003 / 0.8 / 0.4),
            ("b.mean_delay", 0.5 * (0.01 + 0.003 / 0.8)),
        ],
    );
    // With room for one it is Erlang B.
    gives(
        text(&format!("{flows}buffer = '1000B'")),
        true,
        &[("port.loss", 0.375), ("a.loss", 0.5), ("a.mean_delay", 0.015)],
    );
}

#[test]
fn every_scheduler_shares_a_port_by_the_flows_weights() {
    for (scheduler, first) in
        [("round-robin", 0.75), ("drr", 0.75), ("wfq", 0.75), ("virtual-clock", 0.75)]
    {
        let flow = |name| format!("[flow.{name}]\nrate = '1Mbit/s'\nsizes = '1500B'\nto = 'p'\n");
        let port = format!(
            "[port.p]\nrate = '1Mbit/s'\nflow_buffer = '9p'\nscheduler = '{scheduler}'\nweights = [3, 1]"
        );
        let answer = with(
            text(&[flow("a"), flow("b"), port].concat()),
            &[(Until, "12s"), (Replications, "1")],
        )
        .answer()
        .unwrap();
        assert!(
            (value(&answer, "a.throughput_bps") - first * 1e6).abs() <= 3000.0,
            "{scheduler}: {answer}"
        );
    }
}

#[test]
fn files_of_format_1_keep_their_meaning() {
    let answer = |name| file(&format!("tests/format_1/{name}")).answer().unwrap();
    let (queues, calls, packets) = (answer("queues"), answer("calls"), answer("packets"));
    // The machine has 0 to 4, and then 4 to 9 with a repair in it.
    assert_eq!(
        ["traced.mean_sojourn", "machine.mean_wait"].map(|it| value(&queues, it)),
        [5.5, 1.5]
    );
    assert_close(value(&queues, "retried.utilization"), 5.0 / 60.0);
    assert!(
        ["rota.service_level", "rota.p99_wait", "pool_3.mean_held", "first.loss"]
            .iter()
            .all(|it| queues.estimate(it).is_some())
    );
    assert_eq!(
        ["wide.blocking", "wide.overflow", "modest.blocking"].map(|it| value(&calls, it)),
        [0.2, 0.4, 1.0]
    );
    assert_eq!(
        ["tick.mean_delay", "listed.mean_delay"].map(|it| value(&packets, it)),
        [0.25, 0.25]
    );
    // The trace's second packet waits 1 s for tokens, and so does its third.
    assert_close(value(&packets, "traced.mean_delay"), 2.0 / 3.0);
    gives(file("tests/format_1/closed"), true, &[("throughput", 0.8)]);
}

#[test]
fn a_target_finds_a_count_an_amount_or_the_greatest_value() {
    let shop = "[parameters]\ntills = 9\nrate = '30/h'\nspeed = '1Mbit/s'\n[source.in]\narrival_rate = '$rate'\nto = 'till'\n[station.till]\nservice = '3min'\nservers = '$tills'\ncapacity = 40";
    let size = |settings: &[_]| with(text(shop), settings).answer().map(|it| it.size().unwrap());
    // At 1.5 erlangs, two servers give a mean wait of 3.86 min and three 0.47.
    assert_eq!(size(&[(TargetWait, "1min"), (Find, "tills"), (TheoryOnly, "true")]), Ok(3.0));
    // One server with a sojourn of 12 min takes 15 an hour.
    let most = size(&[
        (Set, "tills=1"),
        (Target, "mean_sojourn <= 12min"),
        (Find, "rate"),
        (Greatest, "true"),
        (TheoryOnly, "true"),
    ]);
    assert!((most.unwrap() - 15.0).abs() < 0.02);
    for (settings, message) in [
        (&[(TargetWait, "1min")][..], "give --find with one of tills, rate, speed"),
        (&[(TargetWait, "1min"), (Find, "till")], "did you mean \"tills\"?"),
        (&[(TargetWait, "1min"), (Find, "speed")], "m.toml never uses speed"),
        (&[(Target, "till.mean_wiat<=1min")], "did you mean \"till.mean_wait\"?"),
        (&[(Target, "till.utilization<=3min")], "a share is from 0 to 1"),
        (&[(Target, "mean_sojourn<=1min"), (Find, "rate")], "give --greatest"),
        (&[(TargetP99Delay, "1s")], "no measure for --target-p99-delay"),
        (&[(Find, "tills")], "need a target"),
    ] {
        let error = size(settings).unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn a_target_with_no_formula_is_met_on_its_interval() {
    // By the line's Markov chain, rooms of 2 and 3 give 0.7217 and 0.76.
    let answer = with(example("machines"), &[(Target, "throughput>=0.74"), (Effort, "0.05")])
        .answer()
        .unwrap();
    assert_eq!(answer.size(), Some(3.0));
    assert!(answer.estimate("throughput").unwrap().interval().unwrap().0 >= 0.74);
}

#[test]
fn a_blocking_target_holds_for_every_kind_of_call() {
    let exchange = "[parameters]\nn = 5\n[trunks.t]\ncount = '$n'\n[calls.narrow]\nload = 2\nover = 't'\n[calls.wide]\nload = 1\nunits = 2\nover = 't'";
    // On four trunks the blocking is 0.25 and 0.52, and 0.34 of all.
    let size =
        |target| with(text(exchange), &[target, (TheoryOnly, "true")]).answer().unwrap().size();
    assert_eq!(
        [(TargetBlocking, "40%"), (Target, "blocking<=40%")].map(size),
        [Some(5.0), Some(4.0)]
    );
}

#[test]
fn a_large_network_has_every_measure_but_a_short_table() {
    let station = |n: usize| {
        format!(
            "[source.in{n}]\narrival_rate = 0.1\nto = 's{n}'\n[station.s{n}]\nservice = 0.8\nto = {{ s{} = 0.9, exit = 0.1 }}\n",
            (n + 1) % 10_000
        )
    };
    let answer = text(&(0..10_000).map(station).collect::<String>()).answer().unwrap();
    assert_close(answer.theory("mean_sojourn").unwrap().value(), 40.0);
    assert_close(answer.theory("s9999.utilization").unwrap().value(), 0.8);
    assert!(answer.to_string().lines().count() < 100 && answer.to_page().to_html().len() < 100_000);
}

/// In each of these the last part is overloaded, though nothing simple shows it: what comes first
/// loses little, and Lu and Kumar's classes starve each other at loads of 0.7.
#[test]
fn theory_claims_nothing_of_a_part_that_may_not_keep_up() {
    let lossy = "[source.a]\narrival_rate = 1.5\nto = 's'\n\
        [station.s]\nservice = 0.5\ncapacity = 10\nto = 't'\n[station.t]\nservice = 1";
    let packets = "[flow.a]\narrival_rate = 100\nsizes = 'exp(mean=1000B)'\nto = 't'\n\
        [port.t]\nrate = '2Mbit/s'\nbuffer = '20packets'\nto = 'p'\n[port.p]\nrate = '500kbit/s'";
    let lu_kumar = "[source.c1]\narrival_rate = 1\nto = 'A'\n\
        [class]\nc1.priority = 1\nc2.priority = 0\nc3.priority = 1\nc4.priority = 0\n\
        [station.A]\nservice = 0.1\nclass.c1.becomes = 'c2'\nclass.c2.to = 'B'\nclass.c4.service = 0.6\n\
        [station.B]\nservice = 0.1\nclass.c2 = { service = 0.6, becomes = 'c3' }\n\
        class.c3 = { to = 'B', becomes = 'c4' }\nclass.c4.to = 'A'";
    for (model, measure) in
        [(lossy, "throughput"), (packets, "a.throughput_bps"), (lu_kumar, "throughput")]
    {
        let answer = with(text(model), &[(Until, "10"), (Replications, "2")]).answer().unwrap();
        assert!(answer.estimate(measure).is_some() && answer.theory(measure).is_none(), "{answer}");
    }
    let answer = with(text(lossy), &[(TheoryOnly, "true")]).answer().unwrap();
    assert!(answer.to_string().contains("t may be unstable"), "{answer}");
}

/// M/M/1/K at load 0.9. Blocking is 5.9% at K = 9 and 5.1% at 10, and the mean sojourn 4.32 and 4.65.
#[test]
fn targets_that_pull_opposite_ways_are_met_between_them() {
    for start in [2, 40] {
        let model = format!(
            "[parameters]\nk = {start}\n[source.a]\narrival_rate = 0.9\nto = 's'\n\
             [station.s]\nservice = 1\ncapacity = '$k'"
        );
        let answer = |sojourn| {
            with(
                text(&model),
                &[(Target, "s.blocking<=5.5%"), (Target, sojourn), (TheoryOnly, "true")],
            )
            .answer()
        };
        let found = answer("s.mean_sojourn<=4.7").unwrap();
        assert_close(
            found.theory("s.blocking").unwrap().value(),
            0.1 * 0.9f64.powi(10) / (1.0 - 0.9f64.powi(11)),
        );
        assert!(
            answer("s.mean_sojourn<=4.5").unwrap_err().to_string().contains("no value meets all")
        );
    }
}
