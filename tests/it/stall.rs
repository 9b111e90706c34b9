use simwait::WaitKind;
use simwait::futures::channel::oneshot;
use simwait::prelude::*;

use crate::lab::{Lab, lab, with};

fn grab(lab: &Lab, name: &str, first: &Resource, second: &Resource) -> Process<()> {
    let process = lab.start(with!(first, second => async move |lab| {
        let _first = first.request().await;
        lab.timeout(1.0).await;
        let _second = second.request().await;
    }));
    process.named(name)
}

fn resources<const N: usize>(lab: &Lab, names: [&str; N]) -> [Resource; N] {
    names.map(|name| Resource::new(lab, 1).named(name))
}

#[test]
fn after_any_run_one_can_ask_who_waits_for_what() {
    let (mut sim, lab) = lab();
    let [desk] = resources(&lab, ["desk"]);
    assert_eq!(sim.waiting().to_string(), "nobody is waiting");
    lab.job("holder", 0.0, desk.request(), 10.0);
    lab.job("waiter", 2.0, desk.request(), 10.0);
    sim.run_until(5.0);
    let report = sim.waiting();
    let [wait] = report.waits() else { panic!("{report}") };
    assert_eq!((wait.process(), wait.target(), wait.since()), ("waiter", "desk", Some(2.0)));
    assert_eq!((wait.holders(), report.time()), (&["holder".to_owned()][..], 5.0));
    assert!(report.deadlocks().is_empty());
}

#[test]
fn a_request_larger_than_the_capacity_is_explained() {
    let (mut sim, lab) = lab();
    let [desk] = resources(&lab, ["desk"]);
    let stalled = sim.block_on(desk.request().units(2)).unwrap_err();
    assert_eq!(
        stalled.to_string(),
        "the simulation stalled at time 0 with seed 7:\n  \
         block_on waits since 0 for 2 units of desk, whose capacity is only 1"
    );
    let kind = stalled.report().waits()[0].kind();
    assert!(matches!(kind, WaitKind::Units { wanted: 2, capacity: 1, .. }));
    assert_eq!(desk.queue_len(), 0);
    let _: Box<dyn std::error::Error + Send + Sync> = stalled.into();
}

#[test]
fn a_cycle_is_named_without_the_bystanders() {
    let (mut sim, lab) = lab();
    let [w, x, y, z] = resources(&lab, ["w", "x", "y", "z"]);
    let bystander = grab(&lab, "bystander", &w, &y);
    for (name, first, second) in [("a", &x, &y), ("b", &y, &z), ("c", &z, &x)] {
        grab(&lab, name, first, second);
    }
    let stalled = sim.block_on(bystander).unwrap_err();
    assert!(stalled.to_string().contains("\n  deadlock: a -> y -> b -> z -> c -> x -> a\n"));
    assert_eq!((stalled.report().deadlocks().len(), stalled.report().waits().len()), (1, 5));
}

#[test]
fn separate_cycles_are_all_found_while_the_rest_runs_on() {
    let (mut sim, lab) = lab();
    let [x, y, own] = resources(&lab, ["x", "y", "own"]);
    grab(&lab, "a", &x, &y);
    grab(&lab, "b", &y, &x);
    grab(&lab, "greedy", &own, &own);
    lab.spawn(lab.ticker(1.0).count());
    sim.run_until(5.0);
    let report = sim.waiting().to_string();
    assert!(
        report.starts_with("deadlock: a -> y -> b -> x -> a\ndeadlock: greedy -> own -> greedy\n")
    );
}

#[test]
fn a_cycle_with_a_way_out_is_no_deadlock() {
    let (mut sim, lab) = lab();
    let [x, y] = resources(&lab, ["x", "y"]);
    x.set_capacity(2);
    lab.job("leaver", 0.0, x.request(), 10.0);
    grab(&lab, "a", &x, &y);
    grab(&lab, "b", &y, &x);
    sim.run_until(5.0);
    assert_eq!((sim.waiting().waits().len(), sim.waiting().deadlocks().len()), (2, 0));
}

#[test]
fn a_cycle_may_pass_through_waiting_for_a_process() {
    let (mut sim, lab) = lab();
    let [desk] = resources(&lab, ["desk"]);
    let parent = lab.start(async move |lab| {
        let _clerk = desk.request().await;
        lab.job("child", 0.0, desk.request(), 1.0).await;
    });
    let stalled = sim.block_on(parent.named("parent")).unwrap_err().to_string();
    assert!(stalled.contains("deadlock: parent -> child -> desk -> parent"), "{stalled}");
}

#[test]
fn every_kind_of_wait_is_put_in_words() {
    let (mut sim, lab) = lab();
    let full = Store::bounded(&lab, 1).named("full");
    full.try_put(()).unwrap();
    let (_sender, receiver) = oneshot::channel::<()>();
    let tank = Container::new(&lab, 9.0, 4.0).named("tank");
    lab.spawn(full.put(())).named("a");
    lab.spawn(tank.get(5.0)).named("b");
    lab.spawn(tank.put(6.0)).named("c");
    lab.spawn(Store::<()>::new(&lab).get()).named("d");
    lab.spawn(Event::<()>::new(&lab).wait()).named("e");
    lab.spawn(State::new(&lab, ()).until(|()| false)).named("f");
    lab.spawn(lab.spawn(receiver).named("h")).named("g");
    sim.run();
    let expected = [
        "a waits since 0 for room in full",
        "b waits since 0 for 5 from tank, whose level is 4",
        "c waits since 0 for room in tank",
        "d waits since 0 for an item from store #3",
        "e waits since 0 for event #4",
        "f waits since 0 for a condition on state #5",
        "g waits since 0 for h to end",
        "h waits for something else, such as a channel or an infinite timeout",
    ];
    assert_eq!(sim.waiting().to_string(), expected.join("\n"));
}

#[test]
fn a_permit_that_is_handed_on_counts_for_the_process_that_holds_it() {
    let (mut sim, lab) = lab();
    let [desk] = resources(&lab, ["desk"]);
    let permit = desk.try_request().unwrap();
    lab.job("waiter", 0.0, desk.request(), 1.0);
    lab.at(2.0, async move |_| permit.hold(5.0).await).named("heir");
    for (time, holder) in [(1.0, "code outside any process"), (3.0, "heir")] {
        sim.run_until(time);
        assert_eq!(sim.waiting().waits()[0].holders(), [holder]);
    }
}

#[test]
fn a_huge_cycle_is_found_and_its_report_stays_short() {
    let (mut sim, lab) = lab();
    let forks: Vec<_> = (0..30_000).map(|_| Resource::new(&lab, 1)).collect();
    for (n, fork) in forks.iter().enumerate() {
        grab(&lab, "diner", fork, &forks[(n + 1) % forks.len()]);
    }
    sim.run();
    let report = sim.waiting();
    assert_eq!((report.deadlocks().len(), report.deadlocks()[0].len()), (1, 30_000));
    assert!(report.to_string().len() < 4000 && report.to_string().ends_with("and 29980 more"));
}

#[test]
fn a_sleeping_process_can_be_asked_what_it_waits_for() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 0).named("desk");
    let cat = lab.spawn(lab.timeout(8.0)).named("cat");
    let guest = lab.spawn(lab.within(5.0, desk.request())).named("guest");
    let said =
        |waits: Vec<simwait::Wait>| waits.iter().map(ToString::to_string).collect::<Vec<_>>();
    sim.run_until(1.0);
    assert_eq!(said(cat.waiting_for()), ["cat waits until 8"]);
    assert_eq!(
        said(guest.reference().waiting_for()),
        ["guest waits since 0 for desk, whose capacity is only 0", "guest waits until 5"]
    );
    assert_eq!(said(sim.sleeping()), ["guest waits until 5", "cat waits until 8"]);
    assert_eq!(sim.waiting().waits().len(), 1);
    sim.run();
    assert_eq!((cat.waiting_for().len(), sim.sleeping().len()), (0, 0));
}
