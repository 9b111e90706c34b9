use std::cell::RefCell;
use std::future::poll_fn;
use std::rc::Rc;
use std::task::{Poll, Waker};

use simwait::futures::channel::{mpsc, oneshot};
use simwait::futures::stream::FuturesUnordered;
use simwait::futures::{SinkExt, join, select_biased};
use simwait::prelude::*;

use crate::lab::{lab, with};

#[test]
fn join_waits_for_the_later_timeout() {
    let (mut sim, lab) = lab();
    sim.block_on(async { join!(lab.timeout(5.0), lab.timeout(3.0)) }).unwrap();
    assert_eq!(sim.now(), 5.0);
}

#[test]
fn select_takes_the_earlier_timeout_and_forgets_the_other() {
    for (left, right) in [(5.0, 3.0), (3.0, 5.0)] {
        let (mut sim, lab) = lab();
        let winner = sim.block_on(async {
            select_biased! {
                () = lab.timeout(left) => left,
                () = lab.timeout(right) => right,
            }
        });
        assert_eq!((winner, sim.now(), sim.peek()), (Ok(3.0), 3.0, None));
    }
}

#[test]
fn futures_unordered_yields_in_the_order_of_time() {
    let (mut sim, lab) = lab();
    let timers: FuturesUnordered<_> = [5.0, 3.0].into_iter().map(|d| lab.timeout(d)).collect();
    sim.block_on(timers.for_each(async |()| lab.note("fired"))).unwrap();
    assert_eq!(lab.log(), "fired@3 fired@5");
}

#[test]
fn resources_and_settling_work_under_a_foreign_waker() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    let customer = async |name| {
        let served = lab.within(5.0, desk.request()).await;
        if let Ok(permit) = &served {
            permit.hold(4.0).await.unwrap();
        }
        lab.note(format!("{name}:{}", served.is_ok()));
    };
    let customers: FuturesUnordered<_> = ["a", "b", "c"].into_iter().map(customer).collect();
    sim.block_on(customers.count()).unwrap();
    assert_eq!(lab.log(), "a:true@4 c:false@5 b:true@8");
}

#[test]
fn a_bounded_channel_paces_its_sender() {
    let (mut sim, lab) = lab();
    let (mut sender, mut receiver) = mpsc::channel(0);
    lab.start(async move |lab| {
        for n in 1..=2 {
            sender.send(n).await.unwrap();
            lab.note("sent");
        }
    });
    lab.at(2.0, async move |lab| {
        while let Some(n) = receiver.next().await {
            lab.note(n);
            lab.timeout(2.0).await;
        }
    });
    sim.run();
    assert_eq!(lab.log(), "1@2 sent@2 2@4 sent@4");
}

#[test]
fn foreign_wakes_keep_their_turn_in_the_ready_line() {
    let (mut sim, lab) = lab();
    let event = Event::new(&lab);
    let [first, third] = ["first", "third"].map(|name| {
        let (sender, receiver) = oneshot::channel::<()>();
        lab.start(async move |lab| receiver.map(|_| lab.note(name)).await);
        sender
    });
    lab.start(with!(event => async move |lab| event.wait().map(|()| lab.note("second")).await));
    lab.at(1.0, async move |lab| {
        drop(first);
        event.succeed(());
        drop(third);
        lab.start(async |lab| lab.note("fourth"));
    });
    sim.run();
    assert_eq!(lab.log(), "first@1 second@1 third@1 fourth@1");
}

#[test]
fn a_wake_from_another_thread_between_runs_is_kept() {
    let (mut sim, lab) = lab();
    let (sender, receiver) = oneshot::channel();
    lab.start(async |lab| lab.note(receiver.await.unwrap()));
    sim.run_until(3.0);
    std::thread::spawn(|| sender.send("hello")).join().unwrap().unwrap();
    assert_eq!(sim.peek(), Some(3.0));
    sim.run();
    assert_eq!(lab.log(), "hello@3");
}

#[test]
fn a_waker_that_outlives_its_process_or_simulation_wakes_nobody() {
    let (mut sim, lab) = lab();
    let kept = Rc::new(RefCell::new(Waker::noop().clone()));
    lab.spawn(with!(kept => poll_fn(move |cx| Poll::Ready(kept.replace(cx.waker().clone())))));
    sim.run();
    lab.spawn(with!(lab => poll_fn(move |_| {
        lab.note("polled");
        Poll::<()>::Pending
    })));
    sim.run();
    kept.borrow().wake_by_ref();
    assert!(!sim.step());
    drop(sim);
    let waker = kept.borrow().clone();
    std::thread::spawn(|| waker.wake()).join().unwrap();
    assert_eq!(lab.log(), "polled@0");
}

#[test]
fn a_simulation_can_run_inside_a_process_of_another() {
    let (mut sim, lab) = lab();
    lab.at(1.0, async |lab| {
        let mut inner = Simulation::new(1);
        inner.block_on(inner.env().timeout(40.0)).unwrap();
        lab.timeout(inner.now()).await;
    });
    sim.run();
    assert_eq!(sim.now(), 41.0);
}

/// How many of 1,000 items pass through one of tokio's channels in a run.
fn through_a_tokio_channel() -> u64 {
    let mut sim = Simulation::new(1);
    let ((sender, mut receiver), count) =
        (tokio::sync::mpsc::unbounded_channel(), Meter::new(&sim.env(), 0));
    (0..1000).for_each(|item| sender.send(item).unwrap());
    sim.env().spawn(with!(count => async move {
        while receiver.recv().await.is_some() {
            count.increment();
        }
    }));
    sim.run();
    count.get()
}

#[test]
fn inside_a_tokio_task_its_budget_stops_a_run_and_the_manuals_mends_do_not() {
    let runtime = tokio::runtime::Builder::new_current_thread().build().unwrap();
    let counts = runtime.block_on(async {
        let unconstrained = tokio::task::unconstrained(async { through_a_tokio_channel() }).await;
        let plain = tokio::spawn(async { through_a_tokio_channel() }).await.unwrap();
        [plain, unconstrained, tokio::task::spawn_blocking(through_a_tokio_channel).await.unwrap()]
    });
    assert_eq!(counts, [128, 1000, 1000]);
}
