use simwait::prelude::*;

use crate::lab::{assert_mean, lab, panic_message, with};

#[test]
fn the_next_in_line_starts_when_a_holder_is_cancelled() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    let holder = lab.job("a", 0.0, desk.request(), 10.0);
    lab.job("b", 0.0, desk.request(), 10.0);
    lab.at(1.0, async |_| holder.cancel());
    sim.run();
    assert_eq!(lab.log(), "a@0 b@1");
}

#[test]
fn hand_over_is_atomic() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    let permit = desk.try_request();
    lab.job("waiter", 0.0, desk.request(), 1.0);
    sim.run_until(1.0);
    drop(permit);
    assert_eq!((desk.in_use(), desk.queue_len(), desk.try_request().is_some()), (1, 0, false));
}

#[test]
fn one_who_gives_up_and_tries_again_is_served_once() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    lab.job("first", 0.0, desk.request(), 10.0);
    lab.at(
        3.0,
        with!(desk => async move |lab| {
            let _clerk = loop {
                match lab.within(5.0, desk.request()).await {
                    Ok(clerk) => break clerk,
                    Err(_) => lab.note(format!("left:{}", desk.queue_len())),
                }
            };
            lab.note("second");
            lab.timeout(10.0).await;
        }),
    );
    sim.run();
    assert_eq!((lab.log().as_str(), sim.now()), ("first@0 left:0@8 second@10", 20.0));
}

#[test]
fn a_grant_that_is_never_collected_goes_to_the_next_in_line() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 0);
    let first = lab.job("a", 0.0, desk.request(), 1.0);
    lab.job("b", 0.0, desk.request(), 1.0);
    sim.run_until(1.0);
    desk.set_capacity(1);
    first.cancel();
    sim.run();
    assert_eq!((lab.log().as_str(), desk.stats().served(), desk.stats().gave_up()), ("b@1", 1, 1));
}

#[test]
fn a_request_joins_when_first_polled() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    lab.job("holder", 0.0, desk.request(), 5.0);
    lab.job("made-first", 2.0, desk.request(), 1.0);
    lab.job("polled-first", 1.0, desk.request(), 1.0);
    assert_eq!((desk.in_use(), desk.queue_len()), (0, 0));
    sim.run();
    assert_eq!(lab.log(), "holder@0 polled-first@5 made-first@6");
}

#[test]
fn a_small_request_does_not_pass_a_large_one() {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, 10);
    for (name, time, units) in [("a", 0.0, 7), ("b", 1.0, 7), ("c", 2.0, 1)] {
        lab.job(name, time, pool.request().units(units), 10.0);
    }
    sim.run_until(3.0);
    assert!(pool.try_request().is_none());
    sim.run();
    assert_eq!(lab.log(), "a@0 b@10 c@10");
}

#[test]
fn a_better_priority_does_pass_a_large_request() {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, 10);
    lab.job("a", 0.0, pool.request().units(7), 10.0);
    lab.job("b", 1.0, pool.request().units(7).priority(1), 10.0);
    lab.job("c", 2.0, pool.request(), 1.0);
    sim.run_until(5.0);
    assert!(pool.try_request().is_some());
    sim.run();
    assert_eq!(lab.log(), "a@0 c@2 b@10");
}

#[test]
fn those_behind_a_large_request_are_served_when_it_leaves() {
    let (mut sim, lab) = lab();
    let pool = Resource::new(&lab, 3);
    lab.spawn(lab.within(2.0, pool.request().units(usize::MAX)));
    lab.job("b", 1.0, pool.request().units(2), 1.0);
    lab.job("c", 1.0, pool.request(), 1.0);
    sim.run();
    assert_eq!(lab.log(), "b@2 c@2");
}

/// Four jobs come at 1, 2, 3 and 4 to a desk that opens at 5.
fn served(order: Order, priorities: [i32; 4], keys: [f64; 4]) -> String {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 0).ordered(order);
    for (n, name) in ["a", "b", "c", "d"].into_iter().enumerate() {
        lab.job(name, n as f64 + 1.0, desk.request().priority(priorities[n]).key(keys[n]), 1.0);
    }
    sim.run_until(5.0);
    desk.set_capacity(1);
    sim.run();
    lab.log().chars().filter(char::is_ascii_lowercase).collect()
}

#[test]
fn the_order_is_priority_then_key_then_the_resources_own() {
    assert_eq!(served(Order::FirstCome, [0; 4], [0.0, -0.0, 0.0, -0.0]), "abcd");
    assert_eq!(served(Order::FirstCome, [0, 0, i32::MIN, 0], [0.0; 4]), "cabd");
    assert_eq!(served(Order::FirstCome, [1, 0, 1, 0], [0.0; 4]), "bdac");
    assert_eq!(served(Order::FirstCome, [0; 4], [2.5, -1.0, f64::INFINITY, -3.0]), "dbac");
    assert_eq!(served(Order::FirstCome, [0, 1, 0, 1], [9.0, 2.0, 8.0, 1.0]), "cadb");
    assert_eq!(served(Order::LastCome, [0; 4], [0.0; 4]), "dcba");
    assert_eq!(served(Order::LastCome, [0, 1, 0, 1], [0.0; 4]), "cadb");
    assert_eq!(served(Order::Random, [3, 1, 0, 2], [0.0; 4]), "cbda");
}

/// Two always wait. One who has just been passed over must have an even chance against the
/// newcomer, which plain random keys would not give it.
#[test]
fn random_order_forgets_how_long_one_has_waited() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1).ordered(Order::Random);
    let rounds = 4000;
    let newest_won = sim.block_on(async {
        let mut permit = desk.request().await;
        let mut waiting = desk.request();
        assert!((&mut waiting).now_or_never().is_none());
        let mut newest_won = Vec::new();
        for _ in 0..rounds {
            let mut newest = desk.request();
            assert!((&mut newest).now_or_never().is_none());
            drop(permit);
            let winner = race(&mut waiting, &mut newest).await;
            newest_won.push(f64::from(matches!(winner, Either::Right(_))));
            if matches!(winner, Either::Left(_)) {
                waiting = newest;
            }
            permit = winner.into_inner();
        }
        newest_won
    });
    assert_mean(&newest_won.unwrap(), 0.5);
}

#[test]
fn a_bounded_queue_turns_away_only_those_who_would_wait_in_a_full_one() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    for (name, time, limit) in
        [("a", 0.0, 0), ("b", 1.0, 0), ("c", 2.0, 1), ("d", 3.0, 1), ("e", 11.0, 1)]
    {
        let request = desk.request().max_queue(limit);
        lab.at(time, async move |lab| match request.await {
            Ok(clerk) => {
                lab.note(name);
                clerk.hold(10.0).await.unwrap();
            }
            Err(_) => lab.note(format!("no-{name}")),
        });
    }
    sim.run();
    assert_eq!(lab.log(), "a@0 no-b@1 no-d@3 c@10 e@20");
    assert_eq!((desk.stats().refused(), desk.stats().max_queue_len()), (2, 1));
}

#[test]
fn raising_the_capacity_serves_all_who_fit() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    for name in ["a", "b", "c"] {
        lab.job(name, 0.0, desk.request(), 10.0);
    }
    lab.at(2.0, async move |_| desk.set_capacity(3));
    sim.run();
    assert_eq!(lab.log(), "a@0 b@2 c@2");
}

#[test]
fn lowering_the_capacity_evicts_no_one_and_takes_effect_as_they_leave() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 2);
    for (name, duration) in [("a", 4.0), ("b", 6.0), ("c", 1.0)] {
        lab.job(name, 0.0, desk.request(), duration);
    }
    sim.run_until(1.0);
    desk.set_capacity(1);
    assert_eq!((desk.capacity(), desk.in_use()), (1, 2));
    assert!(desk.holders().iter().map(ProcessRef::name).eq(["a", "b"]));
    sim.run();
    assert_eq!((lab.log().as_str(), desk.stats().utilization()), ("a@0 b@0 c@6", 1.0));
}

#[test]
fn a_queued_request_cannot_be_changed() {
    let (_sim, lab) = lab();
    let mut request = Resource::new(&lab, 0).request();
    assert!((&mut request).now_or_never().is_none());
    assert!(panic_message(|| request.priority(1)).starts_with("a request cannot be changed"));
}

#[test]
fn a_request_that_changes_its_priority_keeps_its_wait() {
    let (mut sim, lab) = lab();
    let server = Resource::new(&lab, 1);
    lab.job("first", 0.0, server.request(), 10.0);
    let mut request = server.request().priority(2);
    lab.at(0.0, async move |lab| {
        lab.note(lab.within(4.0, &mut request).await.is_ok());
        request.set_priority(0);
        let _server = request.await;
        lab.note("A");
        lab.timeout(1.0).await;
    });
    lab.job("B", 1.0, server.request().priority(1), 1.0);
    sim.run();
    assert_eq!(lab.log(), "first@0 false@4 A@10 B@11");
    assert_eq!((server.stats().mean_wait(), server.stats().gave_up()), (20.0 / 3.0, 0));
}

#[test]
fn a_request_that_becomes_urgent_may_preempt_or_pass() {
    for (capacity, expected) in
        [(1, "holder@0 holder-6@4 urgent@4"), (2, "holder@0 urgent@4 big@10")]
    {
        let (mut sim, lab) = lab();
        let server = Resource::new(&lab, capacity);
        lab.job("holder", 0.0, server.request().priority(1), 10.0);
        if capacity == 2 {
            lab.job("big", 0.0, server.request().priority(1).units(2), 1.0);
        }
        let mut request = server.request().priority(2).preempt();
        lab.at(1.0, async move |lab| {
            let _ = lab.within(3.0, &mut request).await;
            request.set_priority(0);
            let _server = request.await;
            lab.timeout(0.0).await;
            lab.note("urgent");
        });
        sim.run();
        assert_eq!(lab.log(), expected);
    }
}

#[test]
fn after_any_changes_the_line_is_by_last_priority_and_then_by_arrival() {
    for seed in 0..200 {
        let (mut sim, lab) = lab();
        let (server, mut rng) = (Resource::new(&lab, 0), Simulation::new(seed).env().rng("moves"));
        let mut expected = Vec::new();
        for number in 0..12 {
            let changes = (0..rng.random_range(0..4))
                .map(|_| (rng.random_range(0.0..9.0), rng.random_range(-1..2)));
            let changes: Vec<(f64, i32)> = changes.collect();
            let first = if seed % 2 == 0 { 0 } else { rng.random_range(-1..2) };
            expected.push((changes.last().map_or(first, |it| it.1), number));
            let mut request =
                if first == 0 { server.request() } else { server.request().priority(first) };
            lab.at(f64::from(number), async move |lab| {
                for (wait, priority) in changes {
                    let _ = lab.within(wait, &mut request).await;
                    request.set_priority(priority);
                }
                let _server = request.await;
                lab.note(number);
            });
        }
        sim.run_until(100.0);
        server.set_capacity(1);
        sim.run();
        expected.sort();
        let expected: Vec<_> = expected.iter().map(|(_, number)| format!("{number}@100")).collect();
        assert_eq!(lab.log(), expected.join(" "), "{seed}");
    }
}

/// A short line is walked and a long one indexed, so this one grows and shrinks across the change.
#[test]
fn a_ranked_line_of_any_length_serves_as_a_sorted_list_would() {
    for seed in 0..30 {
        let mut sim = Simulation::new(seed);
        let (desk, mut rng) = (Resource::new(&sim.env(), 1), sim.env().rng("test"));
        let (mut _permit, mut line) = (desk.try_request(), Vec::new());
        for arrival in 0..1500 {
            sim.run_until(f64::from(arrival));
            let joins = if arrival / 150 % 2 == 0 { 0.65 } else { 0.15 };
            let priority = if arrival % 300 < 50 { 0 } else { rng.random_range(-2..seed as i32) };
            if line.is_empty() || rng.random_bool(joins) {
                let mut request = desk.request().priority(priority);
                assert!((&mut request).now_or_never().is_none());
                line.push((priority, arrival, request));
                continue;
            }
            let anyone = rng.random_range(0..line.len());
            match rng.random_range(0..4) {
                0 => drop(line.remove(anyone)),
                1 => {
                    line[anyone].0 = priority;
                    line[anyone].2.set_priority(priority);
                }
                _ => {
                    line.sort_by_key(|&(priority, arrival, _)| (priority, arrival));
                    _permit = None;
                    _permit = line.remove(0).2.now_or_never();
                    assert!(_permit.is_some(), "seed {seed}, at {arrival}");
                }
            }
        }
    }
}

#[test]
fn a_request_for_no_units_is_served_as_soon_as_it_is_first_in_line() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    lab.job("a", 0.0, desk.request(), 1.0);
    lab.job("b", 0.0, desk.request(), 5.0);
    lab.job("c", 0.0, desk.request().units(0), 1.0);
    sim.run();
    assert_eq!(lab.log(), "a@0 b@1 c@1");
}
