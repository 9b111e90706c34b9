//! Mistakes that compile, and that a recording points out.

use simwait::prelude::*;

use crate::lab::{Lab, lab, with};

fn slips(model: impl AsyncFnOnce(Lab, Resource) + 'static) -> Vec<String> {
    let (mut sim, lab) = lab();
    let recording = Recording::new(&lab);
    let desk = Resource::new(&lab, 1).named("desk");
    lab.start(with!(desk => async move |lab| model(lab, desk).await)).named("clerk");
    lab.job("boss", 2.0, desk.request().priority(-1).preempt(), 1.0);
    sim.run();
    let slips = recording.slips();
    assert_eq!(recording.to_string().matches("WARNING: ").count(), slips.len());
    slips
}

#[test]
fn a_permit_that_is_dropped_before_the_work_is_pointed_out() {
    let tested = slips(async |lab, desk| {
        if lab.within(5.0, desk.request()).await.is_ok() {
            lab.timeout(1.0).await;
        }
    });
    let unnamed = slips(async |lab, desk| {
        let _ = desk.request().await;
        lab.timeout(1.0).await;
    });
    let beside_another = slips(async |lab, desk| {
        let chair = Resource::new(&lab, 1);
        let _ = desk.request().await;
        let _chair = chair.request().await;
        lab.timeout(1.0).await;
    });
    let on_moving = slips(async |lab, desk| {
        let chair = Resource::new(&lab, 1).request().await;
        lab.timeout(1.0).await;
        let _ = desk.request().await;
        drop(chair);
        lab.timeout(0.5).await;
    });
    for slips in [tested, unnamed, beside_another, on_moving] {
        assert!(
            slips.len() == 1 && slips[0].contains("clerk gets desk and releases it at once"),
            "{slips:?}"
        );
    }
}

#[test]
fn a_holder_that_sleeps_through_its_preemption_is_pointed_out() {
    let slips = slips(async |lab, desk| {
        let _desk = desk.request().await;
        lab.timeout(5.0).await;
    });
    assert!(slips.len() == 1 && slips[0].starts_with("until time 5, clerk works on"), "{slips:?}");
}

#[test]
fn sound_models_are_not_blamed() {
    let holds = slips(async |lab, desk| {
        let _ = desk.request().await.hold(5.0).await;
        lab.timeout(1.0).await;
    });
    let races = slips(async |lab, desk| {
        let other = Resource::new(&lab, 1);
        let _either = race(other.request(), desk.request()).await;
        lab.timeout(1.0).await;
    });
    assert_eq!([holds, races].concat(), [""; 0]);
}
