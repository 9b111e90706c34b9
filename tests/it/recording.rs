//! Recordings, against logs worked out by hand.

use std::collections::HashSet;

use serde_json::Value;
use simwait::net::{Net, Packets, Port, Rate, Sink, Size, Source};
use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::recording::EntryKind;

use crate::lab::{lab, panic_message, with};

/// Ann has the desk from 0 to 4. Bob comes at 1 and gives up at 3. Cy comes at 2, and has it from
/// 4 to 8.
pub fn bank(env: &Env) {
    let desk = Resource::new(env, 1).named("desk");
    for (name, arrives, patience) in [("ann", 0.0, 9.0), ("bob", 1.0, 2.0), ("cy", 2.0, 9.0)] {
        let visit = with!(env, desk => async move {
            env.timeout(arrives).await;
            if let Ok(_clerk) = env.within(patience, desk.request()).await {
                env.timeout(4.0).await;
            }
        });
        env.spawn(visit).named(name);
    }
}

pub fn record(bound: impl FnOnce(Recording) -> Recording, model: impl FnOnce(&Env)) -> Recording {
    let mut sim = Simulation::new(1);
    let recording = bound(Recording::new(&sim.env()));
    model(&sim.env());
    sim.run();
    recording
}

/// The sentences, but for those of timers and of a process's own beginning and end.
fn story(recording: &Recording) -> Vec<String> {
    use EntryKind::*;
    let routine = [Spawned, Finished, TimerSet, TimerFired, TimerCancelled, Requested];
    let entries = recording.entries().into_iter().filter(|entry| !routine.contains(&entry.kind()));
    entries.map(|entry| format!("{} {entry}", entry.time())).collect()
}

const BANK: &str = "\
0  ann is spawned
0  bob is spawned
0  cy is spawned
0  ann sets a timer for time 0
0  bob sets a timer for time 1
0  cy sets a timer for time 2
0  the timer of ann fires
0  ann asks for desk
0  ann gets desk
0  ann sets a timer for time 4
1  the timer of bob fires
1  bob asks for desk
1  bob finds desk busy, and waits (1 waiting)
1  bob sets a timer for time 3
2  the timer of cy fires
2  cy asks for desk
2  cy finds desk busy, and waits (2 waiting)
2  cy sets a timer for time 11
3  the timer of bob fires
3  bob gives up on desk after waiting 2
3  bob ends
4  the timer of ann fires
4  ann releases desk
4  cy gets desk after waiting 2
4  ann ends
4  cy cancels its timer for time 11
4  cy sets a timer for time 8
8  the timer of cy fires
8  cy releases desk
8  cy ends";

fn lines(range: std::ops::Range<usize>) -> String {
    BANK.lines().collect::<Vec<_>>()[range].join("\n")
}

#[test]
fn log_tells_all_that_happens_in_order() {
    let recording = record(|it| it, bank);
    assert_eq!((recording.to_string().as_str(), recording.is_cut()), (BANK, false));
    let entry = &recording.entries()[19];
    assert_eq!(
        (entry.time(), entry.kind(), entry.process(), entry.resource()),
        (3.0, EntryKind::GaveUp, Some("bob"), Some("desk"))
    );
    assert_eq!(recording.level("desk").unwrap(), [(0.0, 1.0), (8.0, 0.0)]);
    assert_eq!(
        recording.queue_len("desk").unwrap(),
        [(0.0, 0.0), (1.0, 1.0), (2.0, 2.0), (3.0, 1.0), (4.0, 0.0), (8.0, 0.0)]
    );
    assert_eq!(recording.level("till"), None);
}

#[test]
fn count_cuts_and_says_so() {
    let recording = record(|it| it.at_most(12), bank);
    let cut = "(cut at time 1, after 12 entries)";
    assert_eq!((recording.to_string(), recording.is_cut()), (lines(0..12) + "\n" + cut, true));
    assert_eq!(recording.queue_len("desk").unwrap(), [(0.0, 0.0), (1.0, 0.0)]);
    assert!(!record(|it| it.at_most(30), bank).is_cut());
}

#[test]
fn window_cuts_and_says_so_and_knows_what_came_before() {
    let recording = record(|it| it.between(2.5, 8.0), bank);
    let before = "(18 entries before time 2.5 are left out)";
    let after = "(cut at time 8, the end of its window)";
    assert_eq!(recording.to_string(), format!("{before}\n{}\n{after}", lines(18..27)));
    assert_eq!(recording.level("desk").unwrap(), [(2.5, 1.0), (8.0, 1.0)]);
    assert_eq!(recording.queue_len("desk").unwrap()[..2], [(2.5, 2.0), (3.0, 1.0)]);
}

#[test]
fn recordings_may_begin_in_mid_run_and_overlap() {
    let mut sim = Simulation::new(1);
    bank(&sim.env());
    sim.run_until(0.5);
    let early = Recording::new(&sim.env());
    sim.run_until(2.5);
    let late = Recording::new(&sim.env());
    sim.run();
    assert_eq!((early.to_string(), late.to_string()), (lines(10..30), lines(18..30)));
}

#[test]
fn nothing_is_recorded_of_the_simulation_being_dropped() {
    let mut sim = Simulation::new(1);
    let recording = Recording::new(&sim.env());
    bank(&sim.env());
    sim.run_until(2.5);
    drop(sim);
    assert_eq!(recording.to_string(), lines(0..18));
}

#[test]
fn bad_bounds_are_told() {
    let env = Simulation::new(1).env();
    assert!(panic_message(|| Recording::new(&env).between(2.0, 1.0)).contains("2 to 1"));
    assert!(panic_message(|| record(|it| it, bank).at_most(3)).contains("as it is made"));
}

#[test]
fn stores_and_containers_tell_their_levels() {
    let (mut sim, lab) = lab();
    let recording = Recording::new(&lab);
    let (tray, tank) =
        (Store::bounded(&lab, 1).named("tray"), Container::new(&lab, 10.0, 2.0).named("tank"));
    let clerk = with!(tray, tank => lab.start(async move |_| {
        tray.get().await;
        tank.get(5.0).await.unwrap();
    }));
    clerk.named("clerk");
    let post = lab.at(1.0, async move |lab| {
        (0..3).for_each(|letter| _ = tray.try_put(letter));
        lab.timeout(1.0).await;
        tank.put(4.5).await.unwrap();
    });
    post.named("post");
    sim.run();
    assert_eq!(
        story(&recording),
        [
            "0 clerk finds tray empty, and waits (1 waiting)",
            "1 post puts an item in tray (now 1)",
            "1 clerk gets an item from tray after waiting 1 (now 0)",
            "1 post puts an item in tray (now 1)",
            "1 post finds tray full, and is turned away",
            "1 clerk wants 5 from tank, which has 2, and waits (1 waiting)",
            "2 post puts 4.5 in tank (now 6.5)",
            "2 clerk gets 5 from tank after waiting 1 (now 1.5)",
        ]
    );
    assert_eq!(recording.level("tank").unwrap(), [(0.0, 2.0), (2.0, 1.5)]);
}

#[test]
fn preemptions_interrupts_signals_and_notes_are_told() {
    let (mut sim, lab) = lab();
    let recording = Recording::new(&lab);
    let (cores, gong) = (Resource::new(&lab, 2).named("cores"), Event::new(&lab).named("gong"));
    lab.job("batch", 0.0, cores.request().units(2), 9.0);
    lab.job("urgent", 1.0, cores.request().priority(-1).preempt(), 1.0);
    let sleeper = with!(gong => lab.start(async move |lab| {
        let _ = lab.interruptible(lab.timeout(9.0)).await;
        gong.wait().await;
        lab.timeout(9.0).await;
    }));
    let sleeper = sleeper.named("sleeper");
    let boss = lab.at(3.0, async move |lab| {
        sleeper.interrupt("wake up");
        lab.timeout(1.0).await;
        gong.succeed(());
        Env::note(&lab, "has had enough");
        lab.note_level("temper", 7.0);
        sleeper.cancel();
        cores.set_capacity(5);
    });
    boss.named("boss");
    sim.run();
    assert_eq!(
        story(&recording),
        [
            "0 batch gets 2 cores (2 of 2 busy)",
            "1 urgent preempts batch at cores",
            "1 urgent gets one of the cores (1 of 2 busy)",
            "2 urgent releases one of the cores (0 of 2 busy)",
            "3 boss interrupts sleeper: wake up",
            "3 sleeper takes the interrupt",
            "3 sleeper waits for gong",
            "4 boss signals gong",
            "4 sleeper is woken by gong after waiting 1",
            "4 boss: has had enough",
            "4 boss cancels sleeper",
            "4 the capacity of cores becomes 5",
        ]
    );
    assert_eq!(recording.level("temper").unwrap(), [(4.0, 7.0)]);
}

#[test]
fn note_is_not_formatted_without_a_recording() {
    let env = Simulation::new(1).env();
    let formatted = std::cell::Cell::new(0);
    let text = std::fmt::from_fn(|_| {
        formatted.set(formatted.get() + 1);
        Ok(())
    });
    env.note(&text);
    assert_eq!((formatted.get(), env.is_recording()), (0, false));
}

#[test]
fn ready_models_tell_of_their_losses() {
    let calls = Queue::kendall("G/G/2/2").recorded([(0.0, 5.0), (1.0, 5.0), (2.0, 5.0)]);
    let calls = calls.labels("call", "trunks").build().unwrap();
    let recording = record(|it| it, |env| drop(calls.start(env)));
    assert_eq!(story(&recording)[2], "2 call 3 finds both trunks busy, and is turned away");

    let recording = record(
        |it| it,
        |env| {
            let net = Net::new(env);
            let port = net.add("port", Port::new(Rate::bytes_per_second(50.0)).limit(Packets(1)));
            net.add("host", Source::recorded([(1.0, Size::bytes(100.0)); 2]))
                .to(&port)
                .to(&net.add("sink", Sink::new()));
        },
    );
    assert_eq!(
        story(&recording),
        [
            "1 port takes in packet 1 (100 B)",
            "1 port drops packet 2 (100 B): full",
            "1 port starts to send packet 1 (100 B)",
            "3 sink receives packet 1 (100 B)",
        ]
    );
    assert_eq!(recording.level("packets in port").unwrap(), [(1.0, 1.0), (3.0, 0.0)]);
}

#[test]
fn ready_queues_give_the_same_results_when_recorded() {
    for notation in ["M/M/2/2", "M/M/2/2/SIRO", "M/M/2/5/SIRO", "M/M/1/4/PS", "M/M/2/RR(0.3)"] {
        let queue = Queue::kendall(notation).arrival_rate(1.5).service_rate(1.0).build().unwrap();
        let mut sim = Simulation::new(3);
        let (recording, run) = (Recording::new(&sim.env()), queue.start(&sim.env()));
        sim.run_until(200.0);
        assert_eq!(run.stats().measures(), queue.simulate(3, 200.0).measures(), "{notation}");
        let refused =
            recording.entries().iter().filter(|it| it.kind() == EntryKind::Refused).count();
        assert_eq!(refused as u64, run.stats().counts().blocked(), "{notation}");
    }
}

#[test]
fn trace_has_a_track_for_each_process_and_a_counter_for_each_level() {
    let title = "\"</script>\n";
    let trace = record(|it| it.named(title).time_unit("ms").at_most(29), bank).to_chrome_trace();
    let trace: Value = serde_json::from_str(&trace).unwrap();
    let events = trace["traceEvents"].as_array().unwrap();
    let of = |phase: &'static str| events.iter().filter(move |event| event["ph"] == phase);
    assert_eq!(events[0]["args"]["name"], title);
    let cy = &of("M").find(|event| event["args"]["name"] == "cy").unwrap()["tid"];
    let slices = of("X").filter(|event| event["tid"] == *cy);
    let slices: Vec<_> =
        slices.map(|it| format!("{} {} {}", it["name"], it["ts"], it["dur"])).collect();
    assert_eq!(
        slices,
        [
            r#""sleeps" 0.0 2000.0"#,
            r#""waits for desk" 2000.0 2000.0"#,
            r#""holds desk" 4000.0 4000.0"#
        ]
    );
    let waiting: Vec<_> = of("C").filter_map(|event| event["args"]["waiting"].as_f64()).collect();
    assert_eq!(waiting, [0.0, 1.0, 2.0, 1.0, 0.0, 0.0]);
    assert_eq!(of("i").count(), 30);
    assert_eq!(trace["otherData"]["cuts"][0], "cut at time 8, after 29 entries");
}

#[test]
fn counters_of_a_trace_each_have_one_key_and_times_that_a_viewer_can_hold() {
    for length in [1.0, 3e6, 1e305] {
        let recording = record(
            |it| it.time_unit("hours"),
            |env| {
                bank(env);
                env.spawn(env.timeout(8.0 + length));
            },
        );
        let trace: Value = serde_json::from_str(&recording.to_chrome_trace()).unwrap();
        let events = trace["traceEvents"].as_array().unwrap();
        let times = events.iter().filter(|it| it["ph"] != "M").map(|it| it["ts"].as_f64().unwrap());
        let last = times.fold(0.0, f64::max);
        assert!(last * 1e3 < i64::MAX as f64);
        assert_eq!(last == 9.0 * 3600e6, length == 1.0);
        assert_eq!(trace.to_string().contains("not to scale"), length > 1.0);
        let ids = |key: &str| {
            let has_key = |event: &&Value| event["ph"] == "C" && !event["args"][key].is_null();
            events.iter().filter(has_key).map(|it| it["id"].as_u64()).collect::<HashSet<_>>()
        };
        assert!(ids("in use").len() == 1 && ids("in use").is_disjoint(&ids("waiting")));
    }
}

#[test]
fn slices_of_a_long_trace_do_not_overlap_in_a_viewers_nanoseconds() {
    for days in [10.0, 100.0, 10_000.0] {
        let visits = |env: &Env| {
            let (env, desk) = (env.clone(), Resource::new(env, 1));
            env.clone().spawn(async move {
                for _ in 0..500 {
                    env.timeout(env.rng("gaps").exp_mean(86.4 * days)).await;
                    let _clerk = desk.request().await;
                    env.timeout(env.rng("work").exp_mean(86.4 * days)).await;
                }
            });
        };
        let trace = record(|it| it.time_unit("s"), visits).to_chrome_trace();
        let trace: Value = serde_json::from_str(&trace).unwrap();
        let slices = trace["traceEvents"].as_array().unwrap().iter().filter(|it| it["ph"] == "X");
        let nanos = |micros: &Value| {
            micros
                .as_i64()
                .map_or_else(|| (micros.as_f64().unwrap() * 1e3).round() as i64, |it| it * 1000)
        };
        let slices: Vec<_> = slices.map(|it| (nanos(&it["ts"]), nanos(&it["dur"]))).collect();
        assert_eq!(slices.len(), 1000);
        assert!(slices.windows(2).all(|pair| pair[0].0 + pair[0].1 == pair[1].0), "{days}");
    }
}

#[test]
fn changes_of_shift_are_told_on_time_though_nobody_uses_the_resource() {
    let run = |from: f64, to: f64, begins: f64| {
        let mut sim = Simulation::new(1);
        let shifts = Shifts::new([(10.0, 3), (10.0, 0)]).unwrap();
        let desks = Resource::new(&sim.env(), 3).named("desks").with_shifts(shifts);
        sim.run_until(begins);
        let recording = Recording::new(&sim.env()).between(from, to);
        sim.run_until(15.0);
        assert!(desks.try_request().is_none());
        sim.run_until(35.0);
        story(&recording)
    };
    let all = [
        "10 the capacity of desks becomes 0",
        "15 the program finds desks closed, and is turned away",
        "20 the capacity of desks becomes 3",
        "30 the capacity of desks becomes 0",
    ];
    assert_eq!(run(0.0, 99.0, 0.0), all);
    assert_eq!(run(12.0, 30.0, 0.0), all[1..3]);
    assert_eq!(run(0.0, 99.0, 12.0), all[1..]);
}

#[test]
fn noted_level_runs_from_its_first_note_and_needs_no_entry() {
    let mut sim = Simulation::new(1);
    let recording = Recording::new(&sim.env());
    let notes = [(1.0, 9.0), (2.0, 3.0), (4.0, 3.0)];
    for (time, value) in notes {
        sim.run_until(time);
        sim.env().note_level("stock", value);
    }
    assert_eq!(recording.level("stock").unwrap(), notes);
}

#[test]
fn close_instants_are_told_apart() {
    let model = |env: &Env| {
        env.spawn(with!(env => async move {
            for delay in [10.0, 10.0, 10.0, 10.0, 0.002] {
                env.timeout(delay).await;
            }
        }))
        .named("it");
    };
    let log = record(|it| it, model).to_string();
    assert!(log.contains("it sets a timer for time 40.002\n40.002  the timer of it"), "{log}");
}

#[test]
fn emptied_container_is_told_as_empty() {
    let model = |env: &Env| {
        let tank = Container::new(env, 1.0, 0.0).named("tank");
        let fill_and_drain = async move {
            for _ in 0..10 {
                tank.put(0.1).await.unwrap();
            }
            for _ in 0..10 {
                tank.get(0.1).await.unwrap();
            }
        };
        env.spawn(fill_and_drain).named("it");
    };
    assert_eq!(story(&record(|it| it, model))[19], "0 it gets 0.1 from tank (now 0)");
}

#[test]
fn priorities_and_abandoned_joins_are_told() {
    let model = |env: &Env| {
        let desk = Resource::new(env, 0).named("desk");
        let clerk = env.spawn(desk.request().priority(2)).named("clerk");
        env.spawn(env.within(1.0, clerk)).named("boss");
    };
    assert_eq!(
        story(&record(|it| it, model))[..3],
        [
            "0 clerk finds desk closed, and waits with priority 2 (1 waiting)",
            "0 boss waits for clerk to end",
            "1 boss stops waiting for clerk"
        ]
    );
}

#[test]
fn level_that_is_read_before_the_window_is_the_present_one() {
    let mut sim = Simulation::new(1);
    let desk = Resource::new(&sim.env(), 1).named("desk");
    let recording = Recording::new(&sim.env()).between(10.0, 20.0);
    let _clerk = desk.try_request();
    sim.env().note_level("stock", 3.0);
    sim.run_until(5.0);
    assert_eq!(
        ["desk", "stock"].map(|name| recording.level(name).unwrap()),
        [[(5.0, 1.0)], [(5.0, 3.0)]]
    );
}

/// Four packets at time 1. The bucket has two tokens, gains one in 2, and has room for one to wait.
pub fn four_packets(env: &Env) {
    use simwait::net::*;
    let net = Net::new(env);
    let bucket = net.add("bucket", TokenBucket::in_packets(0.5, 2).limit(Packets(1)));
    let port = net.add("port", Port::new(Rate::bytes_per_second(100.0)).limit(Size::bytes(250.0)));
    let source = net.add("source", Source::recorded([(1.0, Size::bytes(100.0)); 4]));
    source.to(&bucket).to(&port).to(&net.add("sink", Sink::new()));
    env.spawn(env.timeout(9.0));
}

#[test]
fn tokens_are_a_level_with_every_corner() {
    let corners =
        [(0.0, 2.0), (1.0, 2.0), (1.0, 0.0), (3.0, 1.0), (3.0, 0.0), (7.0, 2.0), (9.0, 2.0)];
    assert_eq!(record(|it| it, four_packets).level("tokens in bucket").unwrap(), corners);
    let window = record(|it| it.between(2.0, 5.0), four_packets);
    assert_eq!(
        window.level("tokens in bucket").unwrap(),
        [(2.0, 0.5), (3.0, 1.0), (3.0, 0.0), (5.0, 1.0)]
    );
}
