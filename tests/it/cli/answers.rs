//! Answers against theory and hand calculation.

use serde_json::{Value, json};

use super::*;
use crate::lab::assert_close;

#[test]
fn default_run_finds_erlang_b_to_about_one_percent() {
    let answer = json("calls --load 22.1 --servers 25");
    agrees(&answer, "blocking", 0.085_994_5);
    assert!(
        answer["measures"]["blocking"]["high"].as_f64().unwrap() / estimate(&answer, "blocking")
            < 1.015
    );
    assert_eq!(
        answer["measures"]["mean_wait"],
        json!({"estimate": 0.0, "low": null, "high": null, "theory": 0.0, "approximation": null})
    );
}

#[test]
fn time_scale_does_not_matter() {
    for (flags, wait) in [
        ("--arrival-rate 0.5/ns --service 1ns", 1e-9),
        ("--arrivals 2d --service-rate 1/d", 86_400.0),
    ] {
        agrees(&json(&format!("queue m/m/1 {flags} --replications 20")), "mean_wait", wait);
    }
}

#[test]
fn targets_are_met_by_the_least_size() {
    let sizing =
        |line: &str| json(&format!("{line} --until 10 --replications 1"))["sizing"].clone();
    assert_eq!(
        sizing("calls --arrival-rate 17 --holding 1.3 --target-blocking 1%"),
        json!({"servers": 33})
    );
    assert_close(sizing("calls --servers 1 --target-blocking 0.2")["load"].as_f64().unwrap(), 0.25);
    let centre = "queue M/M/c --arrival-rate 200/h --service exp(mean=3min) --within 20s --target-service-level";
    assert_eq!(
        [sizing(&format!("{centre} 80%")), sizing(&format!("{centre} 79.5%"))],
        [json!({"servers": 14}), json!({"servers": 13})]
    );
    // At half load, room for K loses 1 in 2^(K+1) - 1.
    assert_eq!(
        sizing("queue M/M/1/K --arrival-rate 1 --service-rate 2 --target-blocking 1%"),
        json!({"capacity": 6})
    );
    let port =
        "switch --rate 2B/s --arrival-rate 1 --sizes exp(mean=1) --target-loss 1% --in-packets";
    assert_eq!(sizing(port), json!({"buffer_packets": 6}));
    // One erlang waits 1/3 on two servers.
    assert_eq!(
        sizing("queue M/M/c/900 --arrival-rate 1 --service-rate 1 --target-wait 0.34"),
        json!({"servers": 2})
    );
}

#[test]
fn approximation_is_not_given_as_theory() {
    let answer = json(
        "queue G/G/1 --arrivals erlang(k=2,~mean=2) --service lognormal(mean=1,~cv=1) --until 100",
    );
    assert_eq!(answer["measures"]["mean_wait"]["theory"], Value::Null);
    assert_close(answer["measures"]["mean_wait"]["approximation"].as_f64().unwrap(), 0.75);
}

#[test]
fn port_with_poisson_packets_has_its_formula() {
    let port = "switch --rate 100kbit/s --replications 20 --arrival-rate";
    agrees(&json(&format!("{port} 6.666666667 --sizes exp(mean=1.5kB)")), "mean_delay", 0.6);
    agrees(&json(&format!("{port} 2.5 --flows 2 --sizes 1250B")), "mean_delay", 0.15);
    agrees(&json(&format!("{port} 10 --sizes exp(mean=1250) --buffer 3packets")), "loss", 0.25);
}

#[test]
fn recorded_customers_give_the_courses_answers() {
    let folder = folder();
    let answer = json_in(folder.path(), "queue G/G/1 --trace calls.txt");
    assert_close(estimate(&answer, "mean_wait"), 22.0 / 7.0);
    assert_close(estimate(&answer, "mean_in_system"), 40.0 / 19.0);
    assert_close(estimate(&answer, "utilization"), 18.0 / 19.0);
    // The third finds the second in service, and on two trunks the fifth finds both busy.
    assert_close(
        estimate(&json_in(folder.path(), "calls --servers 2 --trace calls.txt"), "blocking"),
        1.0 / 7.0,
    );
    assert_eq!(
        json_in(folder.path(), "calls --target-blocking 1% --trace calls.txt")["sizing"]["servers"],
        3
    );
}

#[test]
fn recorded_packets_run_until_the_last_has_left() {
    let folder = folder();
    let figures = |flags: &str| {
        let answer = json_in(folder.path(), &format!("{flags} --trace packets.csv"));
        ["arrived", "delivered", "dropped", "max_delay", "max_backlog_bytes"]
            .map(|name| estimate(&answer, name))
    };
    assert_eq!(figures("switch --rate 200bit/s --buffer 300B"), [13.0, 7.0, 6.0, 12.0, 300.0]);
    assert_eq!(figures("switch --rate 200bit/s"), [13.0, 13.0, 0.0, 34.0, 900.0]);
    assert_eq!(figures("shape leaky --rate 0.25pps"), [13.0, 13.0, 0.0, 30.0, 800.0]);
    assert_eq!(figures("shape token --rate 200bps --burst 300B"), [13.0, 13.0, 0.0, 22.0, 600.0]);
    assert_eq!(
        figures("shape token --rate 200bps --burst 100B --police"),
        [13.0, 5.0, 8.0, 0.0, 0.0]
    );
    // Flow 0's seven packets go back to back: the last comes at 18, and leaves at 32.
    let answer =
        json_in(folder.path(), "switch --rate 200bit/s --scheduler priority --trace packets.csv");
    assert_close(estimate(&answer, "flow_0.mean_delay"), 7.0);
    let answer =
        json_in(folder.path(), "switch --rate 200bit/s --target-loss 1% --trace packets.csv");
    assert_eq!(answer["sizing"]["buffer_bytes"], 900);
}

#[test]
fn weights_and_red_reach_the_port() {
    let flood =
        "switch --rate 1kB/s --flows 2 --arrivals 1 --sizes 1kB --replications 1 --until 400.5";
    for scheduler in ["rr", "drr --quantum 1kB", "wfq", "virtual-clock"] {
        // Flow 1 sends every fourth packet, so its kth is 3k old: k runs from 1 to 100.
        let answer = json(&format!("{flood} --weights 3,1 --scheduler {scheduler}"));
        assert!(
            (estimate(&answer, "flow_1.mean_delay") - 150.0).abs() < 4.0,
            "{scheduler}: {answer}"
        );
    }
    assert_eq!(
        estimate(&json(&format!("{flood} --red 4p:5p:10% --red-weight 1")), "max_backlog_bytes"),
        5000.0
    );
}

#[test]
fn sweep_answers_for_each_value() {
    let answer = json(
        "queue M/M/1 --service-rate 1 --sweep arrival-rate=0.1:0.3:0.1 --replications 20 --until 2e4",
    );
    let points = answer["sweep"]["points"].as_array().unwrap();
    assert_eq!(points.iter().map(|point| &point["value"]).collect::<Vec<_>>(), [0.1, 0.2, 0.3]);
    points
        .iter()
        .zip([1.0 / 9.0, 0.25, 3.0 / 7.0])
        .for_each(|(point, wait)| agrees(point, "mean_wait", wait));
    let (_, out, err) = run_in(
        folder().path(),
        "switch --trace packets.csv --sweep rate=200bps:800bps:600bps --csv",
    );
    assert!(
        out.contains("\n200bps,max_delay,34,") && out.contains("\n800bps,max_delay,1,"),
        "{out}"
    );
    assert_eq!(err.lines().count(), 1);
}

#[test]
fn same_seed_gives_the_same_answer() {
    let [first, again, other] = [5, 5, 6]
        .map(|seed| json(&format!("calls --load 3 --servers 3 --until 100 --seed {seed}")));
    assert!(first == again && first["measures"] != other["measures"]);
    assert_eq!((&first["seed"], &first["format_version"]), (&json!(5), &json!(1)));
    assert_eq!(first["inputs"], json!({"load": 3.0, "servers": 3, "until": 100.0}));
}

#[test]
fn model_with_no_chance_in_it_settles() {
    for line in [
        "queue D/D/3 --arrivals 0.3 --service 0.7",
        "switch --rate 1Mbps --buffer 0B --arrivals 1ms --sizes 125B",
    ] {
        assert_eq!(json(&format!("{line} --replications 2"))["runs"]["settled"], true, "{line}");
    }
}

#[test]
fn interval_of_a_wait_stays_above_zero() {
    // With two runs, the half-width is 12.7 standard errors.
    let answer = json("queue M/M/1 --arrival-rate 0.9 --service 1 --until 20 --replications 2");
    let wait = &answer["measures"]["mean_wait"];
    assert!(
        wait["high"].as_f64().unwrap() > 2.0 * estimate(&answer, "mean_wait") && wait["low"] == 0.0
    );
}

#[test]
fn bursts_wait_less_for_a_token_bucket_than_a_leaky_one() {
    let bucket = |more: &str| {
        json(&format!(
            "shape {more} --rate 4pps --arrival-rate 0.4 --warm-up 200 --until 2000 --replications 10"
        ))
    };
    // A batch's wait in M/D/1 with services of 1.5, which is 1.125, and then 2.5 packets ahead at 0.25 each.
    for alike in ["leaky", "token --burst 1packets"] {
        super::agrees(&bucket(&format!("{alike} --batch 6")), "mean_delay", 1.75);
    }
    // With no other burst near, the k-th packet beyond the tokens waits k/4: (1 + 2)/4 over 6 packets.
    let sparse = json(
        "shape token --rate 4pps --burst 4packets --arrival-rate 1e-5 --batch 6 --theory-only",
    );
    assert!((sparse["measures"]["mean_delay"]["theory"].as_f64().unwrap() - 0.125).abs() < 1e-4);
    for more in ["6packets --batch 6", "9packets --batch geometric(mean=7)"] {
        let answer = bucket(&format!("token --burst {more}"));
        super::agrees(
            &answer,
            "mean_delay",
            answer["measures"]["mean_delay"]["theory"].as_f64().unwrap(),
        );
    }
}

#[test]
fn flows_that_still_show_their_common_start_get_a_warning() {
    let warnings = |gaps: &str| {
        let runs = "--replications 10 --warm-up 20 --until 120";
        let port = "--rate 1Mbit/s --buffer 20p --flows 1000 --sizes 1kB";
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("flows.toml");
        let flow = format!("arrivals = '{gaps}'\nflows = 1000\nsizes = '1kB'\nto = 'p'");
        let text =
            format!("format = 1\n[flow.f]\n{flow}\n[port.p]\nrate = '1Mbit/s'\nbuffer = '20p'");
        std::fs::write(&file, text).unwrap();
        [format!("switch {port} --arrivals {gaps}"), format!("run {}", file.display())]
            .map(|line| json(&format!("{line} {runs}"))["warnings"].to_string())
    };
    // Of hyperexponential gaps of mean 10 and cv 4, the long ones have a mean of 165.
    assert!(
        warnings("hyperexp(mean=10s,cv=4)").iter().all(|it| it.contains("more than in the long"))
    );
    assert!(warnings("uniform(min=9s,max=11s)").iter().all(|it| it.contains("nearly in step")));
    assert!(!warnings("exp(mean=10s)").concat().contains("The flows"));
}
