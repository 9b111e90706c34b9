use simwait::futures::poll;
use simwait::prelude::*;

use crate::lab::{BOTH_ORDERS, Lab, lab, with};

#[test]
fn two_clocks_tick_in_the_textbook_order() {
    async fn clock(lab: Lab, name: &str, tick: f64) {
        loop {
            lab.note(name);
            lab.timeout(tick).await;
        }
    }
    let (mut sim, lab) = lab();
    lab.spawn(clock(lab.clone(), "fast", 0.5));
    lab.spawn(clock(lab.clone(), "slow", 1.0));
    sim.run_until(2.0);
    assert_eq!(lab.log(), "fast@0 slow@0 fast@0.5 slow@1 fast@1 fast@1.5");
}

#[test]
fn run_until_leaves_the_clock_exactly_there() {
    let (mut sim, _) = lab();
    sim.run_until(0.2);
    sim.run_until(0.9);
    assert_eq!(sim.now(), 0.9);
}

#[test]
fn run_until_runs_nothing_due_at_its_end_however_often_it_is_called() {
    let (mut sim, lab) = lab();
    lab.at(2.0, async |lab| lab.note("timer"));
    sim.run_until(2.0);
    lab.start(async |lab| lab.note("spawned"));
    sim.run_until(2.0);
    assert_eq!((lab.log().as_str(), sim.peek()), ("", Some(2.0)));
    sim.run_until(2f64.next_up());
    assert_eq!(lab.log(), "spawned@2 timer@2");
}

#[test]
fn a_timer_has_not_fired_just_because_the_clock_reads_its_time() {
    let (mut sim, lab) = lab();
    let mut early = lab.timeout(2.0);
    assert!(sim.block_on(async { poll!(&mut early) }).unwrap().is_pending());
    lab.at(1.0, async |_| ());
    sim.run_until(2.0);
    assert!(sim.block_on(async { poll!(&mut early) }).unwrap().is_pending());
}

#[test]
fn run_until_infinity_stops_at_the_last_event() {
    let (mut sim, lab) = lab();
    lab.spawn(lab.timeout(3.0));
    sim.run_until(f64::INFINITY);
    assert_eq!(sim.now(), 3.0);
}

#[test]
fn a_timer_dropped_at_its_own_instant_never_fires() {
    let (mut sim, lab) = lab();
    let sleeper = Store::new(&lab);
    lab.at(5.0, with!(sleeper => async move |_| Process::cancel(sleeper.get().await)));
    sleeper.try_put(lab.at(5.0, async |lab| lab.note("fired"))).unwrap();
    sim.run();
    assert_eq!((lab.log().as_str(), sim.now()), ("", 5.0));
}

#[test]
fn dropped_timers_do_not_move_the_clock_or_disturb_later_ones() {
    let (mut sim, lab) = lab();
    let far = |n| 1e6 + f64::from(n);
    let sleepers: Vec<_> = (0..200).map(|n| lab.spawn(lab.timeout(far(n)))).collect();
    sim.run_until(1.0);
    sleepers.into_iter().for_each(Process::cancel);
    assert_eq!(sim.peek(), None);
    sim.run();
    assert_eq!(sim.now(), 1.0);

    (0..200).rev().for_each(|n| drop(lab.at(f64::from(n + 2), async |lab| lab.note(""))));
    sim.run();
    assert_eq!(lab.log(), (2..202).map(|time| format!("@{time}")).collect::<Vec<_>>().join(" "));
}

#[test]
fn ready_processes_run_before_timers_and_a_zero_timeout_goes_last() {
    let (mut sim, lab) = lab();
    lab.at(1.0, async |lab| {
        lab.start(async |lab| lab.note("child"));
        lab.timeout(-0.0).await;
        lab.note("zero");
    });
    lab.at(1.0, async |lab| lab.note("due"));
    sim.run();
    assert_eq!(lab.log(), "child@1 due@1 zero@1");
}

#[test]
fn equal_deadlines_fire_in_the_order_first_polled_not_created() {
    let (mut sim, lab) = lab();
    let (first, second) = (lab.timeout(5.0), lab.timeout(5.0));
    lab.at(2.0, async |lab| first.map(|()| lab.note("first")).await);
    lab.at(1.0, async |lab| second.map(|()| lab.note("second")).await);
    sim.run();
    assert_eq!(lab.log(), "second@5 first@5");
}

#[test]
fn a_timeout_first_polled_after_its_deadline_is_ready_at_once() {
    let (mut sim, lab) = lab();
    let stale = lab.timeout(1.0);
    sim.run_until(4.0);
    assert_eq!((stale.now_or_never(), sim.now()), (Some(()), 4.0));
}

#[test]
fn an_infinite_timeout_never_fires() {
    let (mut sim, lab) = lab();
    sim.run_until(f64::MAX);
    assert!(sim.block_on(lab.timeout(f64::INFINITY)).is_err());
    assert!(sim.block_on(lab.timeout(f64::MAX)).is_err());
    assert_eq!(sim.now(), f64::MAX);
}

#[test]
fn a_pending_timeout_wakes_the_process_it_was_moved_to() {
    for first_owner_lingers in [0.0, 10.0] {
        let (mut sim, lab) = lab();
        lab.start(async move |lab| {
            let mut timer = lab.timeout(5.0);
            assert!(poll!(&mut timer).is_pending());
            lab.at(1.0, async |lab| timer.map(|()| lab.note("heir")).await);
            if first_owner_lingers > 0.0 {
                lab.timeout(first_owner_lingers).await;
            }
        });
        // It may take over the first owner's slot, and must not be woken in its stead.
        lab.at(0.5, async |lab| drop(lab.at(5.0, async |lab| lab.note("other"))));
        sim.run();
        assert_eq!(lab.log(), "heir@5 other@5");
    }
}

#[test]
fn step_and_peek_go_one_resumption_at_a_time() {
    let (mut sim, lab) = lab();
    lab.at(3.0, async |lab| lab.note("a"));
    lab.at(3.0, async |lab| lab.note("b"));
    let mut times = Vec::new();
    while let Some(time) = sim.peek() {
        assert!(sim.step());
        times.push((time, lab.log()));
    }
    let expected = [(0.0, ""), (0.0, ""), (3.0, "a@3"), (3.0, "a@3 b@3")];
    assert_eq!(times, expected.map(|(time, log)| (time, log.to_owned())));
    assert!(!sim.step());
}

#[test]
fn settling_waits_for_all_else_at_the_instant() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let settler = lab.script(async |lab| {
            lab.timeout(1.0).await;
            lab.settle().await;
            lab.note("settled");
        });
        let chain = lab.script(async |lab| {
            for delay in [1.0, 0.0, 0.0, 0.5] {
                lab.timeout(delay).await;
                lab.note("chain");
            }
        });
        lab.tie(order, [settler, chain]);
        sim.run();
        assert_eq!(lab.log(), "chain@1 chain@1 chain@1 settled@1 chain@1.5");
    }
}

#[test]
fn what_one_settler_wakes_runs_before_the_next() {
    let (mut sim, lab) = lab();
    let [_, dropped, _] = ["a", "b", "c"].map(|name| {
        lab.start(async move |lab| {
            lab.settle().await;
            lab.note(name);
            lab.start(async |lab| lab.timeout(0.0).map(|()| lab.note("child")).await);
        })
    });
    lab.start(async |_| dropped.cancel());
    sim.run();
    assert_eq!(lab.log(), "a@0 child@0 c@0 child@0");
}

#[test]
fn a_ticker_does_not_drift() {
    let (mut sim, lab) = lab();
    let mut ticker = lab.ticker(0.1);
    sim.block_on(ticker.by_ref().take(10).count()).unwrap();
    assert_eq!(sim.now(), 1.0);
    sim.block_on(ticker.take(999_990).count()).unwrap();
    assert_eq!(sim.now(), 100_000.0);
}

#[test]
fn a_late_reader_gets_the_ticks_it_missed() {
    let (mut sim, lab) = lab();
    sim.run_until(1.0);
    let ticker = lab.ticker(2.0);
    sim.run_until(6.0);
    sim.block_on(ticker.take(3).for_each(async |due| lab.note(due))).unwrap();
    assert_eq!(lab.log(), "3@6 5@6 7@7");
}

#[test]
fn a_paced_run_does_what_an_unpaced_one_does() {
    let (mut sim, lab) = lab();
    lab.at(1.0, async |lab| lab.note("in"));
    lab.at(2.0, async |lab| lab.note("out"));
    sim.run_paced(2.0, Pace::new(1e6)).unwrap();
    assert_eq!((lab.log().as_str(), sim.now()), ("in@1", 2.0));
}

/// The engine fires such a timer without filing it, and must look at all that could come first.
#[test]
fn lone_timer_waits_for_settlers_for_ties_and_for_the_end_of_the_run() {
    let mut sim = Simulation::new(1);
    let (env, log) = (sim.env(), Store::new(&sim.env()));
    let say = with!(env, log => move |word| log.try_put((env.now(), word)).unwrap());
    env.spawn(env.settle().map(with!(say => move |()| say("settled"))));
    env.spawn(env.timeout(2.0).map(with!(say => move |()| say("older"))));
    env.spawn(with!(env => async move {
        loop {
            env.timeout(1.0).await;
            say("tick");
        }
    }));
    sim.run_until(4.0);
    let expected = [(0.0, "settled"), (1.0, "tick"), (2.0, "older"), (2.0, "tick"), (3.0, "tick")];
    assert_eq!((log.items(), sim.peek()), (expected.to_vec(), Some(4.0)));
}
