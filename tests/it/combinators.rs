use simwait::prelude::*;

use crate::lab::{lab, with};

#[test]
fn a_race_between_two_served_gets_takes_one_item_and_leaves_the_other() {
    let (mut sim, lab) = lab();
    let (left, right) = (Store::new(&lab), Store::new(&lab));
    lab.at(
        1.0,
        with!(left, right => async move |_| {
            right.put('r').await;
            left.put('l').await;
        }),
    );
    let winner = sim.block_on(race(left.get(), right.get())).unwrap();
    assert!(matches!(winner, Either::Left('l')));
    assert_eq!(right.items(), ['r']);
}

#[test]
fn any_of_gives_the_first_and_withdraws_the_rest() {
    let (mut sim, lab) = lab();
    let tills = [0; 3].map(|open| Resource::new(&lab, open));
    lab.at(
        2.0,
        with!(tills => async move |_| tills[1..].iter().for_each(|till| till.set_capacity(1))),
    );
    let (index, _permit) = sim.block_on(any_of(tills.iter().map(Resource::request))).unwrap();
    assert_eq!((index, sim.now()), (1, 2.0));
    assert_eq!(tills.map(|till| (till.in_use(), till.queue_len())), [(0, 0), (1, 0), (0, 0)]);
}

#[test]
fn all_of_keeps_the_order_of_its_futures() {
    let (mut sim, lab) = lab();
    let later_first = (0..100).map(|n| lab.timeout(f64::from(100 - n)).map(move |()| n));
    assert_eq!(sim.block_on(all_of(later_first)), Ok((0..100).collect()));
    assert_eq!(sim.now(), 100.0);
}

#[test]
fn of_no_futures_all_is_ready_and_any_never_is() {
    let (mut sim, lab) = lab();
    let none = || (0..0).map(|_| lab.timeout(1.0));
    assert_eq!(sim.block_on(all_of(none())), Ok(vec![]));
    assert!(sim.block_on(any_of(none())).is_err());
}

#[test]
fn all_of_hands_over_what_it_had_when_given_up() {
    let (mut sim, lab) = lab();
    let parts = Store::new(&lab);
    parts.try_put("wheel").unwrap();
    let mut both = all_of([parts.get(), parts.get()]);
    assert!(sim.block_on(lab.within(3.0, &mut both)).unwrap().is_err());
    assert_eq!(both.into_finished(), [Some("wheel"), None]);
    assert!(sim.waiting().waits().is_empty());
}

#[test]
fn try_all_of_fails_with_its_first_failure_for_any_number_of_parts() {
    for count in [6, 30, 31, 33, 1000] {
        let (mut sim, lab) = lab();
        let part = |n| {
            lab.timeout(if n == 5 { 1.0 } else { 100.0 })
                .map(move |()| (n != 5).then_some(n).ok_or(n))
        };
        let outcome = sim.block_on(try_all_of((0..count).map(part)));
        assert_eq!((outcome, sim.now(), sim.peek()), (Ok(Err(5)), 1.0, None), "{count}");
    }
}

#[test]
fn try_all_of_keeps_the_order_of_its_futures() {
    for count in [0, 3, 100] {
        let (mut sim, lab) = lab();
        let part = |n| lab.timeout(f64::from(count - n)).map(move |()| Ok::<_, ()>(n));
        assert_eq!(sim.block_on(try_all_of((0..count).map(part))), Ok(Ok((0..count).collect())));
    }
}

#[test]
fn an_inner_section_gets_its_interrupt_among_any_number_of_parts() {
    for count in [1, 32, 33, 500] {
        let (mut sim, lab) = lab();
        let worker = lab.start(async move |lab| {
            let parts = (0..count).map(|_| lab.interruptible(lab.timeout(10.0)));
            let parts = lab.interruptible(all_of(parts)).await.ok()?;
            Some(parts.iter().filter(|part| part.is_err()).count())
        });
        sim.run_until(1.0);
        (0..count).for_each(|_| _ = worker.interrupt(()));
        assert_eq!((sim.block_on(worker), sim.now()), (Ok(Some(count)), 1.0));
    }
}
