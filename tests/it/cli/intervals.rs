//! Hard cases for the runs: each is right, or says why it may not be.

use serde_json::json;

use super::*;

#[test]
#[ignore = "takes a whole budget of steps"]
fn at_length_a_queue_at_load_099_is_right() {
    let answer = json("queue M/M/1 --arrival-rate 0.99 --service 1");
    agrees(&answer, "mean_wait", 99.0);
    agrees(&answer, "p95_wait", 298.568);
    assert_eq!(answer["warnings"], json!([]));
}

#[test]
#[ignore = "takes a whole budget of steps"]
fn at_length_a_port_at_load_099_is_right() {
    let answer = json("switch --rate 1Mbit/s --arrival-rate 123.75 --sizes exp(mean=1000)");
    agrees(&answer, "p99_delay", 3.684_14);
    agrees(&answer, "mean_delay", 0.8);
    assert_eq!(answer["warnings"], json!([]));
}

#[test]
fn runs_that_cannot_be_long_enough_say_so_in_every_form() {
    let (folder, line) = (folder(), "queue M/M/1 --arrival-rate 0.999 --service 1 --effort 0.03");
    let answer = json_in(folder.path(), &format!("{line} --report out.html"));
    assert_eq!((kinds(&answer), &answer["runs"]["settled"]), (vec!["not_settled"], &json!(false)));
    let message = answer["warnings"][0]["message"].as_str().unwrap();
    assert!(message.contains("too short") && message.contains("--effort"));
    let page = std::fs::read_to_string(folder.path().join("out.html")).unwrap();
    assert!(page.find(message).unwrap() < page.find("<main").unwrap());
    assert!(run_in(folder.path(), line).1.ends_with(&format!("\n\nWARNING: {message}\n")));
    let (_, out, err) = run_in(folder.path(), &format!("{line} --csv"));
    assert!(err.contains(message) && !out.contains("WARNING"));

    let sweep =
        json("queue M/M/1 --service 1 --sweep arrival-rate=0.1,0.99 --until 2e4 --replications 8");
    let points: Vec<_> = sweep["sweep"]["points"].as_array().unwrap().iter().map(kinds).collect();
    assert_eq!(points, [vec![], vec!["short_runs"]]);
    assert!(
        sweep["warnings"][0]["message"].as_str().unwrap().starts_with("At arrival-rate=0.99: ")
    );
}

#[test]
fn a_heavy_tail_is_right_or_warned_of() {
    for seed in 1..=3 {
        let answer = json(&format!(
            "queue M/G/1 --arrival-rate 0.8 --service lognormal(mean=1,cv=5) --effort 0.05 --seed {seed}"
        ));
        let [low, high] =
            ["low", "high"].map(|end| answer["measures"]["mean_wait"][end].as_f64().unwrap());
        assert!((low..=high).contains(&52.0) || !kinds(&answer).is_empty(), "{answer}");
    }
}

#[test]
fn an_infinite_mean_is_called_infinite() {
    for (line, measure) in [
        ("queue M/G/1 --arrival-rate 0.8 --service pareto(shape=1.5,mean=1)", "mean_wait"),
        (
            "switch --rate 1Mbps --flows 2 --arrival-rate 9 --sizes pareto(shape=1.5,mean=1kB) --scheduler wfq",
            "mean_delay",
        ),
    ] {
        for flags in ["--effort 0.01 --replications 2", "--theory-only"] {
            let answer = json(&format!("{line} {flags}"));
            let figures = &answer["measures"][measure];
            assert!(
                figures["infinite"] == true
                    && figures["estimate"].is_null()
                    && figures["high"].is_null()
            );
            assert!(kinds(&answer).contains(&"infinite_mean"));
        }
    }
}

#[test]
fn an_easy_queue_has_a_short_warm_up_and_an_unseen_loss_has_a_bound() {
    let answer = json("queue M/M/1/10 --arrival-rate 125 --service-rate 500 --replications 20");
    assert!(125.0 * answer["runs"]["warm_up"].as_f64().unwrap() < 100.0);
    has_theory(&answer, "blocking", 7.152_56e-7);
    assert!(
        (7.152_56e-7..1e-4).contains(&answer["measures"]["blocking"]["high"].as_f64().unwrap())
    );
    let (_, out, _) =
        run_in(Path::new("."), "queue E2/E2/1/30 --arrival-rate 0.25 --service 1 --until 1000");
    assert!(
        out.contains("never seen  below ")
            && out.contains("A bound ten times lower would take about"),
        "{out}"
    );
}

#[test]
fn clockwork_arrivals_have_an_exact_formula() {
    agrees(
        &json("queue D/M/1 --arrival-rate 0.5 --service 1 --replications 20"),
        "mean_wait",
        0.255_001,
    );
    // A leaky bucket of equal packets is the line of M/D/1.
    agrees(
        &json("shape leaky --rate 100pps --arrival-rate 50 --sizes 1kB --replications 20"),
        "mean_delay",
        0.005,
    );
}

#[test]
fn a_million_erlangs_get_the_formula_and_a_note() {
    let answer = json("calls --load 1000000 --servers 1000000");
    // 1/B is √(πA/2) + 2/3 + √(2π/A)/24, to the digits that are compared.
    has_theory(&answer, "blocking", 1.0 / (1_253.314_137 + 2.0 / 3.0 + 0.000_104));
    assert!(
        answer["measures"]["blocking"]["estimate"].is_null() && answer["runs"]["replications"] == 0
    );
    assert!(answer["notes"].to_string().contains("not simulated"));
}

#[test]
fn what_is_zero_prints_as_zero() {
    for (line, measure) in [
        (
            "shape token --rate 1Mbps --burst 3kB --police --arrival-rate 99 --sizes 1kB",
            "mean_delay",
        ),
        (
            "shape token --rate 1Mbps --burst 3kB --police --arrival-rate 99 --sizes 1kB",
            "p99_delay",
        ),
        ("queue M/M/5 --arrival-rate 1 --service 1", "p95_wait"),
        ("queue D/D/1 --arrival-rate 1 --service 0.5", "wait_probability"),
    ] {
        let (_, out, _) = run_in(Path::new("."), &format!("{line} --until 200"));
        let row = out.lines().find(|row| row.starts_with(measure)).unwrap();
        assert!(row.split_whitespace().skip(1).all(|cell| cell == "0"), "{row}");
    }
}

#[test]
fn a_trace_with_chance_in_it_is_replayed_many_times() {
    let folder = folder();
    let runs = |flags: &str| {
        json_in(folder.path(), &format!("queue G/G/1 --trace calls.txt {flags}"))["runs"]["replications"].clone()
    };
    assert_eq!([runs(""), runs("--patience det(2)"), runs("--patience 2")], [1, 1, 20]);
}
