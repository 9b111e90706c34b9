use simwait::futures::stream::FuturesUnordered;
use simwait::prelude::*;

use crate::lab::{BOTH_ORDERS, Lab, lab, with};

/// Sleeps in a section, and logs `name:cause` or `name:ok`.
async fn section(lab: &Lab, name: &str, work: impl Future) {
    let outcome = lab.interruptible(work).await.err();
    lab.note(format!("{name}:{}", outcome.map_or("ok", |i| i.into_cause().unwrap())));
}

#[test]
fn a_process_that_has_just_finished_is_not_interrupted() {
    let (mut sim, lab) = lab();
    let worker = lab.at(2.0, async |_| ());
    lab.at(2.0, async move |lab| lab.note(worker.interrupt("late")));
    sim.run();
    assert_eq!(lab.log(), "false@2");
}

#[test]
fn an_interrupt_just_before_the_works_timer_is_delivered() {
    let (mut sim, lab) = lab();
    let target = Event::<ProcessRef>::new(&lab);
    lab.at(2.0, with!(target => async move |lab| lab.note(target.wait().await.interrupt("now"))));
    target.succeed(lab.start(async |lab| section(&lab, "w", lab.timeout(2.0)).await).reference());
    sim.run();
    assert_eq!(lab.log(), "true@2 w:now@2");
}

#[test]
fn two_interrupts_are_delivered_one_by_one() {
    let (mut sim, lab) = lab();
    let worker = lab.start(async |lab| {
        for _ in 0..3 {
            section(&lab, "w", lab.timeout(10.0)).await;
            lab.timeout(1.0).await;
        }
    });
    for cause in ["first", "second"] {
        let worker = worker.reference();
        lab.at(2.0, async move |_| worker.interrupt(cause));
    }
    sim.run();
    assert_eq!(lab.log(), "w:first@2 w:second@3 w:ok@14");
}

#[test]
fn an_interrupt_is_kept_for_the_next_section_that_would_wait() {
    let (mut sim, lab) = lab();
    let worker = lab.at(5.0, async |lab| {
        section(&lab, "ready", async {}).await;
        lab.interruptible(lab.timeout(1.0)).await.unwrap_err()
    });
    sim.run_until(1.0);
    worker.interrupt(42u8);
    let interrupt = sim.block_on(worker).unwrap();
    assert_eq!((lab.log().as_str(), sim.now(), interrupt.sent_at()), ("ready:ok@5", 5.0, 1.0));
    assert_eq!((interrupt.cause::<u8>(), interrupt.cause::<i32>()), (Some(&42), None));
    assert_eq!(
        interrupt.into_cause::<String>().unwrap_err().to_string(),
        "interrupted at time 1 by a u8"
    );
}

#[test]
fn the_innermost_section_takes_the_interrupt_even_under_a_foreign_waker() {
    for foreign in [false, true] {
        let (mut sim, lab) = lab();
        let worker = lab.start(async move |lab| {
            let inner = async {
                section(&lab, "inner", lab.timeout(10.0)).await;
                lab.timeout(10.0).await;
            };
            let inner = match foreign {
                false => inner.boxed_local(),
                true => FuturesUnordered::from_iter([inner]).collect::<()>().boxed_local(),
            };
            section(&lab, "outer", inner).await;
        });
        for (time, cause) in [(1.0, "a"), (2.0, "b")] {
            sim.run_until(time);
            worker.interrupt(cause);
        }
        sim.run();
        assert_eq!((lab.log().as_str(), sim.now()), ("inner:a@1 outer:b@2", 2.0));
    }
}

#[test]
fn a_put_and_an_interrupt_at_one_instant_never_lose_the_item() {
    for order in BOTH_ORDERS {
        let (mut sim, lab) = lab();
        let store = Store::new(&lab);
        let getter = lab.spawn(lab.interruptible(store.get()));
        let put = lab.script(with!(store => async move |_| store.put('x').await));
        let reference = getter.reference();
        let interrupt = lab.script(async move |_| assert!(reference.interrupt(())));
        lab.tie(order, [put, interrupt]);
        sim.run();
        let got = sim.block_on(getter).unwrap().ok();
        assert_eq!(got.into_iter().chain(store.items()).collect::<String>(), "x");
    }
}

#[test]
fn an_interrupted_request_leaves_its_queue_unless_it_was_lent() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 0);
    lab.start(with!(desk => async move |lab| {
        let me = lab.current_process().unwrap();
        me.interrupt("one");
        me.interrupt("two");
        section(&lab, "owned", desk.request()).await;
        lab.note(desk.queue_len());
        let mut request = desk.request();
        section(&lab, "lent", &mut request).await;
        lab.note(desk.queue_len());
    }));
    sim.run();
    assert_eq!(lab.log(), "owned:one@0 0@0 lent:two@0 1@0");
    assert_eq!(lab.current_process(), None);
}

#[test]
fn an_undelivered_cause_is_dropped_when_its_process_ends() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    let kept = lab.spawn(lab.timeout(3.0));
    kept.interrupt(desk.try_request());
    assert!(sim.block_on(desk.request()).is_ok());
    assert_eq!(sim.now(), 3.0);
}

#[test]
fn a_section_among_nested_waits_for_all_is_still_the_innermost() {
    let (mut sim, lab) = lab();
    let worker = lab.start(async |lab| {
        let naps = || all_of([lab.timeout(1.0)]).map(drop).boxed_local();
        let inner = section(&lab, "inner", lab.timeout(9.0)).boxed_local();
        section(&lab, "outer", all_of([naps(), naps(), inner])).await;
    });
    worker.interrupt("a");
    sim.run();
    assert_eq!(lab.log(), "inner:a@0 outer:ok@1");
}

#[test]
fn an_interrupt_that_ties_with_the_work_hits_the_next_section_unless_it_is_taken() {
    type Between = fn(&Env) -> usize;
    let cases: [(Between, &str); 3] = [
        (|_| 0, "true@5 0@5 false@55"),
        (
            |env| env.take_interrupt().iter().filter(|it| it.cause() == Some(&'x')).count(),
            "true@5 1@5 true@56",
        ),
        (Env::clear_interrupts, "true@5 1@5 true@56"),
    ];
    for (between, expected) in cases {
        let (mut sim, lab) = lab();
        let done = Event::new(&lab);
        let wait = done.wait();
        let worker = lab.start(async move |lab| {
            lab.note(lab.interruptible(wait).await.is_ok());
            lab.note(between(&lab));
            lab.timeout(50.0).await;
            lab.note(lab.interruptible(lab.timeout(1.0)).await.is_ok());
        });
        lab.at(5.0, async move |_| {
            worker.interrupt('x');
            done.succeed(());
        });
        sim.run();
        assert_eq!(lab.log(), expected);
    }
}
