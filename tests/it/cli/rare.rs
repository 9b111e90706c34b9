//! Blocking and loss by splitting. `../rare.py` has the exact values that have no formula.

use serde_json::Value;

use super::{json, kinds};

const QUICK: &str = "--effort 0.1 --replications 2";

fn loss(answer: &Value) -> &Value {
    answer["measures"].get("blocking").unwrap_or(&answer["measures"]["loss"])
}

fn notes(answer: &Value) -> String {
    answer["notes"].to_string()
}

/// The interval is within 10%, and the truth within four standard errors.
#[track_caller]
fn finds(line: &str, exact: f64) -> Value {
    let answer = json(line);
    let [estimate, low, high] =
        ["estimate", "low", "high"].map(|key| loss(&answer)[key].as_f64().unwrap());
    assert!(
        (estimate - exact).abs() <= high - low && high <= 1.1 * estimate,
        "{line}: {low} to {high}"
    );
    assert!(notes(&answer).contains("estimated by splitting"), "{line}");
    assert!(
        !answer["warnings"].to_string().contains("loss")
            && !answer["warnings"].to_string().contains("blocking"),
        "{answer}"
    );
    answer
}

#[test]
fn erlang_arrivals_and_service() {
    for (room, exact) in [(10, 8.55403e-7), (14, 3.34143e-9), (15, 8.35357e-10)] {
        finds(&format!("queue E2/E2/1/{room} --arrival-rate 0.5 --service 1 {QUICK}"), exact);
    }
}

#[test]
fn a_load_of_four_fifths() {
    finds(&format!("queue E2/E2/1/45 --arrival-rate 0.8 --service 1 {QUICK}"), 4.62562e-10);
    finds(&format!("queue M/D/1/45 --arrival-rate 0.8 --service 1 {QUICK}"), 1.01344e-9);
}

#[test]
fn one_in_a_billion_is_sized_with_no_formula() {
    let answer = finds(
        &format!("queue E2/E2/1/K --arrival-rate 0.5 --service 1 --target-blocking 1e-9 {QUICK}"),
        8.35357e-10,
    );
    assert_eq!((&answer["sizing"]["capacity"], &answer["undecided"]), (&15.into(), &Value::Null));
    // A policer's burst of K packets loses what M/D/1/K does: 2.7e-9 at 9, and 2.6e-10 at 10.
    let policer = json(&format!(
        "shape token --police --rate 1pps --arrival-rate 0.25 --target-loss 1e-9 {QUICK}"
    ));
    assert_eq!(policer["sizing"]["burst_packets"], 10);
}

#[test]
#[ignore = "takes seconds"]
fn at_length_a_rare_target_goes_with_others() {
    // Nobody waits for long at 6 servers, though 5 block few enough.
    let line =
        "queue E2/M/c/14 --arrival-rate 1.5 --service 1 --target-blocking 1e-5 --effort 0.05";
    let [alone, both] = ["", "--target-wait 0.0003"].map(|more| json(&format!("{line} {more}")));
    assert!(
        alone["sizing"]["servers"].as_u64() < both["sizing"]["servers"].as_u64(),
        "{alone} {both}"
    );
    assert!(both["measures"]["mean_wait"]["high"].as_f64().unwrap() <= 0.0003);
}

#[test]
fn customers_may_have_habits() {
    for (line, exact) in [
        ("M/M/1/30 --arrival-rate 0.1 --batch geometric(mean=2)", 1.768591e-7),
        ("M/M/1/20 --arrival-rate 0.3 --vacation 2", 7.348525e-9),
        // One in 12!, over the sum of 1/n!.
        ("M/M/1/12 --arrival-rate 1 --balking discouraged", 7.680130e-10),
    ] {
        finds(&format!("queue {line} --service 1 {QUICK}"), exact);
    }
}

#[test]
#[ignore = "takes seconds"]
fn at_length_it_agrees_with_the_formulas() {
    for line in [
        "M/M/2/20 --arrival-rate 1.5 --service 1 --patience 10",
        "M/M/1/9/30 --arrival-rate 0.005 --service 1",
        "M/M/12/24/LCFS --arrival-rate 5 --service 1",
        "M/M/1/30 --class 0.1:3 --class 0.2:0.2",
        "M/G/1/60 --arrival-rate 0.5 --service lognormal(mean=1,cv=1)",
        "M/G/1/60 --arrival-rate 0.5 --service pareto(shape=4,mean=1)",
    ] {
        let exact = loss(&json(&format!("queue {line} --theory-only")))["theory"].as_f64().unwrap();
        finds(&format!("queue {line} {QUICK}"), exact);
    }
}

#[test]
#[ignore = "takes seconds"]
fn at_length_limits_in_packets_and_in_bytes() {
    let flows =
        "switch --flows 3 --arrivals erlang(k=2,mean=7.5) --sizes exp(mean=1kB) --buffer 12packets";
    let answer = finds(&format!("{flows} --rate 8kbit/s {QUICK}"), 1.614676e-7);
    assert_eq!(answer["measures"]["flow_2.loss"], answer["measures"]["loss"]);
    for (line, exact) in [
        ("shape token --police --burst 25kB --arrival-rate 0.3 --sizes exp(mean=1kB)", 1.302136e-8),
        (
            "shape token --police --burst 100kB --arrival-rate 0.5 --sizes pareto(shape=4,mean=1kB)",
            3.34464e-9,
        ),
        // All three are M/D/1/10. Sizes that differ by a hair keep the port in bytes.
        ("shape token --burst 4kB --buffer 6kB --arrival-rate 0.25 --sizes 1kB", 2.61e-10),
        ("shape leaky --buffer 9packets --arrival-rate 0.25 --sizes 1kB", 2.61e-10),
        (
            "switch --buffer 10.5kB --flows 2 --scheduler wfq --arrival-rate 0.125 --sizes uniform(min=999.9,max=1000.1)",
            2.61e-10,
        ),
    ] {
        finds(&format!("{line} --rate 8kbit/s {QUICK}"), exact);
    }
}

#[test]
#[ignore = "takes seconds"]
fn at_length_what_it_cannot_find_is_said() {
    let deep = json(&format!("queue M/M/1/100 --arrival-rate 0.2 --service 1 {QUICK}"));
    assert!(
        loss(&deep)["high"].as_f64().unwrap() <= 1e-30
            && notes(&deep).contains("no lower than 1e-30")
    );
    let by_size = "queue M/E2/1/30/SPF --arrival-rate 0.5 --service 1 --effort 0.02";
    assert!(notes(&json(by_size)).contains("cannot follow an order of service"));
    let (status, _, error) =
        super::run_in(".".as_ref(), &format!("{by_size} --find capacity --target-blocking 1e-9"));
    assert!(status == 1 && error.contains("cannot follow"), "{error}");
    let given = json("queue M/M/1/30 --arrival-rate 0.5 --service 1 --until 100");
    assert!(notes(&given).contains("never seen") && !notes(&given).contains("plitting"));
    let hard = json("queue M/M/1/60 --arrival-rate 0.8 --service 1 --effort 0.01");
    assert!(
        kinds(&hard).iter().any(|it| ["precision_not_reached", "few_events"].contains(it)),
        "{hard}"
    );
}

/// Five packets of 160 µs are gone within a gap of 900 µs, so five places lose none.
#[test]
fn bounded_traffic_is_sized_for_a_loss_that_cannot_happen() {
    let port = "switch --rate 10Mbit/s --flows 5 --sizes 200B --replications 2 --effort 0.02";
    let answer = json(&format!("{port} --arrivals 1ms --target-loss 1e-9 --in-packets"));
    assert_eq!(answer["sizing"]["buffer_packets"], 5);
    assert!(notes(&answer).contains("at the same instants"));
    for (room, theory) in [("4p", None), ("5p", Some(0.0)), ("1kB", Some(0.0))] {
        let line = format!("{port} --arrivals uniform(min=0.9ms,max=1.1ms) --buffer {room}");
        assert_eq!(loss(&json(&format!("{line} --until 1")))["theory"].as_f64(), theory);
    }
    let queue =
        json("queue D/D/3/K --arrival-rate 1 --service 2.5 --target-blocking 1e-9 --effort 0.02");
    assert_eq!(queue["sizing"]["capacity"], 3);
}

/// A third customer takes ten gaps in a row near 0.9, a step that no branch takes. Plain runs can show 10⁻⁵.
#[test]
fn a_search_goes_by_plain_runs_where_splitting_is_stuck() {
    let queue = "queue G/D/1/K --arrivals uniform(min=0.9,max=2) --service 1 --effort 0.03";
    assert_eq!(json(&format!("{queue} --target-blocking 5e-5"))["sizing"]["capacity"], 2);
}
