use std::future::pending;
use std::pin::pin;

use simwait::prelude::*;

use crate::lab::{BOTH_ORDERS, lab, with};

#[test]
fn an_unused_deadline_does_not_move_the_clock() {
    let (mut sim, lab) = lab();
    lab.spawn(lab.within(300.0, lab.timeout(1.0)));
    sim.run();
    assert_eq!(sim.now(), 1.0);
}

#[test]
fn a_put_at_the_getters_deadline_reaches_the_getter() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let store = Store::new(&lab);
        let getter = lab.script(with!(store => async move |lab| {
            lab.note(format!("{:?}", lab.within(5.0, store.get()).await));
        }));
        let putter = lab.script(with!(store => async move |lab| {
            lab.timeout(5.0).await;
            store.put('x').await;
        }));
        lab.tie(order, [getter, putter]);
        sim.run();
        assert_eq!((lab.log().as_str(), store.len()), ("Ok('x')@5", 0));
    }
}

#[test]
fn a_release_at_the_waiters_deadline_reaches_the_waiter() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let desk = Resource::new(&lab, 1);
        let permit = desk.try_request();
        let waiter = lab.script(async move |lab| {
            lab.note(lab.within(5.0, desk.request()).await.is_ok());
        });
        let holder = lab.script(async move |lab| lab.timeout(5.0).map(|()| drop(permit)).await);
        lab.tie(order, [waiter, holder]);
        sim.run();
        assert_eq!(lab.log(), "true@5");
    }
}

#[test]
fn work_that_itself_settles_at_the_deadline_still_wins() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let done = Event::new(&lab);
        let waiter = lab.script(with!(done => async move |lab| {
            lab.note(lab.within(5.0, done.wait()).await.is_ok());
        }));
        let worker = lab.script(async move |lab| {
            lab.timeout(5.0).await;
            lab.settle().await;
            lab.timeout(0.0).await;
            done.succeed(());
        });
        lab.tie(order, [waiter, worker]);
        sim.run();
        assert_eq!(lab.log(), "true@5");
    }
}

#[test]
fn work_one_tick_too_late_loses() {
    let (mut sim, lab) = lab();
    let outcome = sim.block_on(lab.within(5.0, lab.timeout(5f64.next_up()))).unwrap();
    sim.run();
    assert_eq!((outcome.is_ok(), sim.now()), (false, 5.0));
}

#[test]
fn a_finished_deadline_that_is_kept_leaves_nothing_queued() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 0);
    let mut gave_up = pin!(lab.within(1.0, desk.request()));
    let mut in_time = pin!(lab.within(100.0, lab.timeout(2.0)));
    assert!(sim.block_on(&mut gave_up).unwrap().is_err());
    assert!(sim.block_on(&mut in_time).unwrap().is_ok());
    assert_eq!((desk.queue_len(), sim.peek()), (0, None));
}

#[test]
fn nested_deadlines_each_report_their_own() {
    let (mut sim, lab) = lab();
    let inner_first = sim.block_on(lab.within(2.0, lab.within(2.0, pending::<()>()))).unwrap();
    let outer_first = sim.block_on(lab.within(1.0, lab.within(9.0, pending::<()>()))).unwrap();
    assert!(matches!((inner_first, outer_first), (Ok(Err(_)), Err(_))));
    assert_eq!((sim.now(), sim.peek()), (3.0, None));
}

#[test]
fn work_that_ends_by_a_later_deadline_of_its_own_wins_the_tie() {
    let (mut sim, lab) = lab();
    let retries = async {
        for patience in [2.0, 3.0, 0.0] {
            lab.within(patience, pending::<()>()).await.unwrap_err();
        }
    };
    assert_eq!(sim.block_on(lab.within(5.0, lab.within(5.0, retries))), Ok(Ok(Ok(()))));
    let siblings = all_of([0; 2].map(|_| lab.within(1.0, pending::<()>())));
    let outcomes = sim.block_on(lab.within(1.0, siblings)).unwrap().unwrap();
    assert!(matches!(outcomes[..], [Err(_), Err(_)]));
}
