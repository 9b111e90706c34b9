use std::process::Command;

use simwait::prelude::*;

use crate::lab::{lab, panic_message};

const WHERE: &str = "(in process \"culprit\" at time 2.5 with seed 7)";

fn message_of(fault: fn(&Env)) -> String {
    let (mut sim, lab) = lab();
    lab.at(2.5, async move |lab| fault(&lab)).named("culprit");
    panic_message(|| sim.run())
}

#[test]
fn programming_errors_name_the_cause_the_process_the_time_and_the_seed() {
    type Fault = fn(&Env);
    let faults: [(Fault, &str); 14] = [
        (|env| drop(env.timeout(f64::NAN)), "a delay must be zero or more, not NaN"),
        (|env| drop(env.timeout(-1.0)), "a delay must be zero or more, not -1"),
        (|env| drop(env.within(-1.0, async {})), "a delay must be zero or more, not -1"),
        (|env| drop(env.timeout_at(2.0)), "timeout_at needs the present or a later time, not 2"),
        (|env| drop(env.ticker(0.0)), "a ticker's period must be above zero, not 0"),
        (|env| drop(Store::<u8>::bounded(env, 0)), "a store's capacity must be 1 or more"),
        (|env| drop(Container::new(env, 1.0, 2.0)), "a container's level must be"),
        (|env| drop(Container::new(env, 1.0, 1.0).get(-1.0)), "an amount of container #1 must be"),
        (|env| drop(Resource::new(env, 1).request().key(f64::NAN)), "a request's key must not"),
        (|env| _ = env.rng("x").exp_mean(-1.0), "an exponential's mean must be zero or more"),
        (
            |env| _ = Store::new(env).smallest_first(|&x: &f64| x).try_put(f64::NAN),
            "a store's keys",
        ),
        (
            |env| {
                let bell = Event::new(env).named("bell");
                bell.succeed(1);
                bell.succeed(2);
            },
            "bell has already happened",
        ),
        (
            |env| {
                let door = State::new(env, 0).named("door");
                door.update(|_| door.get());
            },
            "a closure given to door used door itself",
        ),
        (|_| panic!("my own fault"), "my own fault"),
    ];
    for (fault, cause) in faults {
        let message = message_of(fault);
        assert!(message.starts_with(cause) && message.ends_with(WHERE), "{message}");
        assert_eq!(message.matches("culprit").count(), 1, "{message}");
    }
}

#[test]
fn a_run_cannot_end_in_the_past() {
    let mut sim = Simulation::replication(3, 12);
    sim.run_until(5.0);
    for end in [4.0, f64::NAN] {
        let expected = format!(
            "a run must end now or later, not at {end} \
             (outside any process at time 5 with seed 3, replication 12)"
        );
        assert_eq!(panic_message(|| sim.run_until(end)), expected);
    }
}

#[test]
fn a_run_goes_on_after_a_panic_with_the_culprits_units_released() {
    let (mut sim, lab) = lab();
    let desk = Resource::new(&lab, 1);
    let request = desk.request();
    let culprit = lab.start(async |lab| {
        let _clerk = request.await;
        lab.timeout(1.0).await;
        std::panic::panic_any(17);
    });
    lab.job("next", 0.0, desk.request(), 1.0);
    assert!(panic_message(|| while sim.step() {}).contains("at time 1 with seed 7"));
    sim.run();
    assert_eq!((lab.log().as_str(), culprit.is_alive()), ("next@1", false));
    assert!(
        panic_message(|| sim.block_on(culprit)).starts_with("the awaited process has no result")
    );
    assert_eq!(sim.block_on(async { 1 }), Ok(1));
}

/// The panic hook is global, so the line is read from a child's standard error.
#[test]
fn a_programming_error_points_at_the_callers_line() {
    let (mut sim, lab) = lab();
    let (line, culprit) = (line!(), lab.start(async |lab| lab.timeout(-1.0).await));
    if std::env::var_os("SIMWAIT_TEST_CHILD").is_some() {
        sim.block_on(culprit).unwrap();
    }
    let child = Command::new(std::env::current_exe().unwrap())
        .args(["a_programming_error_points_at_the_callers_line", "--nocapture"])
        .env("SIMWAIT_TEST_CHILD", "1")
        .output()
        .unwrap();
    let stderr = String::from_utf8_lossy(&child.stderr);
    assert!(stderr.contains(&format!("panicked at {}:{line}:", file!())), "{stderr}");
}

#[test]
fn destructor_that_panics_in_a_cancel_strands_no_waiter() {
    struct Bomb;
    impl Drop for Bomb {
        fn drop(&mut self) {
            panic!("bang");
        }
    }
    let mut sim = Simulation::new(1);
    let (env, bomb) = (sim.env(), Bomb);
    let victim = env.spawn(env.timeout(9.0).map(|()| drop(bomb)));
    let waiter = env.spawn(victim.reference().ended());
    sim.run_until(1.0);
    assert_eq!(panic_message(|| victim.cancel()), "bang");
    sim.run();
    assert!(!waiter.is_alive());
}

#[test]
fn an_error_that_nobody_awaits_stops_the_run_if_so_spawned() {
    async fn pump(env: Env, outcome: Result<u8, &'static str>) -> Result<u8, &'static str> {
        env.timeout(3.0).await;
        outcome
    }
    let (mut sim, lab) = lab();
    assert_eq!(sim.block_on(lab.spawn_or_stop(pump(sim.env(), Ok(7)))), Ok(7));
    lab.spawn_or_stop(pump(sim.env(), Err("the tank is dry")));
    let message = panic_message(|| sim.run());
    assert!(
        ["the tank is dry", "pump #", "time 6"].iter().all(|it| message.contains(it)),
        "{message}"
    );
}
