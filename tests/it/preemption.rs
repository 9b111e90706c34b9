use simwait::prelude::*;

use crate::lab::{BOTH_ORDERS, lab, with};

/// Holders of `(priority, units)` come in order at 0 and hold for 10. At 1 an urgent request of
/// priority 0 preempts. Gives the log from then on.
fn preempt(capacity: usize, holders: &[(i32, usize)], units: usize) -> String {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, capacity);
    for (name, &(priority, units)) in ["a", "b", "c", "d", "e"].into_iter().zip(holders) {
        lab.job(name, 0.0, pool.request().priority(priority).units(units), 10.0);
    }
    lab.job("urgent", 1.0, pool.request().units(units).preempt(), 1.0);
    sim.run();
    lab.log().split(' ').skip(holders.len()).collect::<Vec<_>>().join(" ")
}

#[test]
fn exactly_as_many_are_evicted_as_needed_newest_first() {
    assert_eq!(preempt(10, &[(1, 1); 5], 7), "urgent@1 e-9@1 d-9@1");
    assert_eq!(preempt(10, &[(1, 1); 5], 5), "urgent@1");
}

#[test]
fn the_worst_priority_goes_first() {
    assert_eq!(preempt(3, &[(2, 1), (i32::MAX, 1), (1, 1)], 2), "urgent@1 b-9@1 a-9@1");
}

#[test]
fn equal_and_better_priorities_are_safe() {
    assert_eq!(preempt(2, &[(0, 1), (-1, 1)], 1), "urgent@10");
}

#[test]
fn nobody_is_evicted_if_the_request_still_would_not_fit() {
    assert_eq!(preempt(3, &[(1, 1), (1, 1)], 4), "");
    assert_eq!(preempt(3, &[(1, 2), (0, 1)], 3), "urgent@10");
}

#[test]
fn a_small_holder_is_spared_if_a_large_one_must_go_anyway() {
    assert_eq!(preempt(6, &[(1, 5), (2, 1)], 5), "urgent@1 a-9@1");
}

#[test]
fn units_left_over_from_an_eviction_go_to_the_queue() {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, 3);
    lab.job("large", 0.0, pool.request().units(3).priority(1), 10.0);
    lab.job("meek", 1.0, pool.request().priority(2), 1.0);
    lab.job("urgent", 2.0, pool.request().preempt(), 1.0);
    sim.run();
    assert_eq!(lab.sorted_log(), "large-8@2 large@0 meek@2 urgent@2");
}

#[test]
fn a_preemptor_does_not_jump_the_queue_but_strikes_when_it_reaches_the_head() {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, 2);
    lab.job("short", 0.0, pool.request().priority(5), 4.0);
    lab.job("long", 0.0, pool.request().priority(5), 10.0);
    lab.job("polite", 1.0, pool.request().priority(0), 10.0);
    lab.job("rude", 2.0, pool.request().priority(1).preempt(), 1.0);
    sim.run();
    assert_eq!(lab.log(), "short@0 long@0 polite@4 long-6@4 rude@4");
}

#[test]
fn the_victim_learns_by_whom_since_when_and_how_much_remains() {
    let (mut sim, lab) = lab();
    let cpu = Resource::new(&lab, 1);
    let victim = lab.at(
        2.0,
        with!(cpu => async move |lab| {
            let permit = cpu.request().await;
            lab.timeout(1.0).await;
            (permit.hold(10.0).await.unwrap_err(), permit)
        }),
    );
    // It has ended by the time that the victim looks.
    let boss =
        lab.at(7.0, with!(cpu => async move |_| drop(cpu.request().priority(-1).preempt().await)));
    let boss = boss.named("boss").reference();
    let (preempted, permit) = sim.block_on(victim).unwrap();
    assert_eq!((preempted.by(), preempted.held_since(), preempted.time()), (Some(&boss), 2.0, 7.0));
    assert_eq!(preempted.to_string(), "preempted at time 7 by boss, with 6 of the hold left");
    assert_eq!((permit.is_preempted(), permit.units(), sim.peek()), (true, 0, None));

    let next = cpu.try_request();
    drop(permit);
    assert_eq!((next.is_some(), cpu.in_use(), cpu.stats().preempted()), (true, 1, 1));
}

#[test]
fn a_preemption_outside_a_hold_fails_the_next_hold_whole() {
    let (mut sim, lab) = lab();
    let cpu = Resource::new(&lab, 1);
    let permit = cpu.try_request().unwrap();
    lab.job("urgent", 1.0, cpu.request().priority(-1).preempt(), 1.0);
    sim.run_until(5.0);
    for duration in [0.3, 0.0, f64::INFINITY] {
        let preempted = sim.block_on(permit.hold(duration)).unwrap().unwrap_err();
        assert_eq!((preempted.remaining(), preempted.time(), sim.now()), (duration, 1.0, 5.0));
    }
}

#[test]
fn a_hold_that_ends_at_the_instant_of_a_preemption_succeeds() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let cpu = Resource::new(&lab, 1);
        let holder = lab.script(with!(cpu => async move |lab| {
            lab.note(cpu.request().await.hold(5.0).await.is_ok());
        }));
        let preemptor = lab.script(async move |lab| {
            lab.timeout(5.0).await;
            let _cpu = cpu.request().priority(-1).preempt().await;
            lab.note("urgent");
        });
        lab.tie(order, [holder, preemptor]);
        sim.run();
        assert_eq!(lab.sorted_log(), "true@5 urgent@5");
    }
}

#[test]
fn a_hold_that_outlives_its_permit_ignores_the_next_holders_fate() {
    let (mut sim, lab) = lab();
    let cpu = Resource::new(&lab, 1);
    let hold = cpu.try_request().unwrap().hold(5.0);
    lab.job("next", 0.0, cpu.request(), 10.0);
    lab.job("urgent", 1.0, cpu.request().priority(-1).preempt(), 1.0);
    assert_eq!((sim.block_on(hold), sim.now()), (Ok(Ok(())), 5.0));
}

#[test]
fn a_hold_of_no_time_succeeds_if_it_began_before_the_preemption() {
    let (mut sim, lab) = lab();
    let cpu = Resource::new(&lab, 1);
    let permit = cpu.try_request().unwrap();
    let before = permit.hold(0.0);
    let _urgent = cpu.request().priority(-1).preempt().now_or_never().unwrap();
    let holds = sim.block_on(all_of([before, permit.hold(0.0)])).unwrap();
    assert_eq!((holds[0].is_ok(), holds[1].is_ok()), (true, false));
}

#[test]
fn preempted_names_the_resource_that_was_lost() {
    let (mut sim, lab) = lab();
    let [crane, dock] = ["crane", "dock"].map(|name| Resource::new(&lab, 1).named(name));
    lab.job("boss", 3.0, dock.request().priority(-1).preempt(), 1.0);
    let lost = sim.block_on(async {
        let permits = [crane.request().await, dock.request().await];
        any_of(permits.iter().map(|permit| permit.hold(10.0))).await.1.unwrap_err()
    });
    assert_eq!(lost.unwrap().resource().name(), "dock");
}
