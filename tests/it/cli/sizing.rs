//! What targets find. The figures are from Markov chains that were solved apart from the program.

use serde_json::json;

use super::*;

const TEAM: &str = "--arrival-rate 200/h --service 3min --target-service-level 80% --within 20s";

fn solved(line: &str) -> Value {
    json(&format!("{line} --theory-only"))
}

#[test]
fn callers_who_hang_up_or_are_blocked_count_against_the_service_level() {
    for (flags, servers, level) in [
        ("M/M/c --patience 10s", 11, 0.850_231),
        ("M/M/c --patience 30s", 11, 0.833_178),
        ("M/M/c --patience 2min --arrival-rate 2000/h", 96, 0.804_562),
        // Erlang B of 10 erlangs is 0.2146 on 10 and 0.163232 on 11.
        ("M/M/c/c", 11, 0.836_768),
    ] {
        let answer = solved(&format!("queue {TEAM} {flags}"));
        assert_eq!(
            (&answer["sizing"], &answer["warnings"]),
            (&json!({"servers": servers}), &json!([]))
        );
        has_theory(&answer, "service_level", level);
        assert!(answer["notes"].to_string().contains("all who came"));
    }
    let centre = "--arrival-rate 200/h --service 3min --within 20s --patience";
    for (servers, patience, level) in
        [(1, 10, 0.088_494_9), (10, 10, 0.799_072), (8, 30, 0.618_522)]
    {
        agrees(
            &json(&format!("queue M/M/{servers} {centre} {patience}s --replications 20")),
            "service_level",
            level,
        );
    }
}

#[test]
fn the_same_team_is_found_where_no_formula_holds() {
    let answer =
        json(&format!("queue M/M/c {TEAM} --patience hyperexp(p=[0.5,0.5],mean=[30s,30s])"));
    assert_eq!(
        (&answer["sizing"]["servers"], &answer["undecided"], kinds(&answer)),
        (&json!(11), &Value::Null, vec![])
    );
    let level = &answer["measures"]["service_level"];
    assert!(level["theory"].is_null() && level["low"].as_f64().unwrap() >= 0.8);
}

#[test]
fn a_target_that_leaves_out_the_lost_says_how_many_they_are() {
    let centre = "--arrival-rate 200/h --service 3min";
    for (flags, words) in [
        ("M/M/c --patience 20s --target-wait 20s", ["90.3% give up", "--target-abandonment"]),
        ("M/M/c/c --target-wait 20s", ["90.9% are blocked", "--target-blocking"]),
        (
            "M/M/c --patience 10s --within 20s --target-service-level 80% --service-level-of entered",
            ["90.6% give up", "--target-abandonment"],
        ),
    ] {
        let answer = solved(&format!("queue {centre} {flags}"));
        let message = answer["warnings"][0]["message"].as_str().unwrap();
        assert!(
            kinds(&answer) == ["uncounted_loss"] && words.iter().all(|it| message.contains(it)),
            "{message}"
        );
    }
    let bounded = solved(&format!(
        "queue M/M/c {centre} --patience 20s --target-wait 20s --target-abandonment 10%"
    ));
    assert_eq!(kinds(&bounded), [""; 0]);
}

#[test]
fn each_service_level_is_named() {
    let centre =
        "queue M/M/3/8 --arrival-rate 4 --service 1 --patience 2 --within 0.4 --service-level-of";
    for (whom, level, words) in [
        ("all", 0.357_459, "all who came"),
        ("answered", 0.521_315, "those answered"),
        ("patient", 0.404_818, "all but those who gave up within"),
        ("entered", 0.518_728, "answered or not"),
    ] {
        let answer = solved(&format!("{centre} {whom}"));
        has_theory(&answer, "service_level", level);
        assert!(answer["notes"].to_string().contains(words));
    }
}

#[test]
fn short_runs_are_called_so_with_the_sizes_that_they_cannot_tell_apart() {
    for seed in 1..=3 {
        let answer = json(&format!(
            "queue M/G/c {TEAM} --service lognormal(mean=3min,cv=1) --until 30min --seed {seed}"
        ));
        assert_eq!(
            (&kinds(&answer)[..2], &answer["runs"]["settled"]),
            (&["undecided_sizes", "short_runs"][..], &json!(false))
        );
        assert_eq!(answer["undecided"]["to"].as_u64().unwrap() + 1, answer["sizing"]["servers"]);
        assert!(answer["warnings"][1]["message"].as_str().unwrap().contains("start empty"));
    }
}

#[test]
fn rare_losses_are_sized_by_formula() {
    let (queue, port) = (
        "queue M/D/1/K --arrival-rate 125 --service 2ms --target-blocking",
        "switch --sizes 1000B --arrival-rate",
    );
    for (line, key, size, measure, loss) in [
        (format!("{queue} 1e-6"), "capacity", 7, "blocking", 2.889_62e-7),
        (format!("{queue} 1e-9"), "capacity", 10, "blocking", 2.608_79e-10),
        (
            format!("{port} 125 --rate 4Mbit/s --target-loss 1e-9 --in-packets"),
            "buffer_packets",
            10,
            "loss",
            2.608_79e-10,
        ),
        (
            format!("{port} 125 --rate 4Mbit/s --target-loss 1e-9"),
            "buffer_bytes",
            10_000,
            "loss",
            2.608_79e-10,
        ),
        (
            format!("{port} 112.5 --rate 1Mbit/s --target-loss 1e-6 --in-packets"),
            "buffer_packets",
            57,
            "loss",
            8.553_04e-7,
        ),
    ] {
        let answer = solved(&line);
        assert_eq!(answer["sizing"], json!({ key: size }), "{line}");
        has_theory(&answer, measure, loss);
    }
}

#[test]
fn a_loss_too_rare_for_the_runs_is_refused_with_the_trials_that_it_takes() {
    for line in [
        "switch --rate 4Mbit/s --arrival-rate 125 --sizes exp(mean=1000) --target-loss 1e-6 --until 10",
        "queue E2/E2/1/K/SPF --arrival-rate 0.5 --service 1 --target-blocking 1e-9 --effort 0.05",
        // Twenty such days often see no wait on 5 servers, whose true mean wait is 1.5 s.
        "queue M/G/c --arrival-rate 2/h --service gamma(mean=30min,cv=1.0001) --target-wait 0.1s --until 8h",
        "shape token --rate 4Mbit/s --police --arrival-rate 125 --sizes 1kB --target-loss 1e-6 --until 10",
    ] {
        let (status, out, err) = run_in(Path::new("."), line);
        assert!(
            status == 1
                && out.is_empty()
                && err.contains("too few trials")
                && err.contains("takes about"),
            "{err}"
        );
    }
}

#[test]
fn rates_are_found_too() {
    let size = |line: &str, key: &str| solved(line)["sizing"][key].as_f64().unwrap();
    let near = |value: f64, truth: f64| {
        assert!((value / truth - 1.0).abs() < 1.1e-5, "{value} is not {truth}")
    };
    // In M/M/1, the time inside is 1 / (μ - λ).
    near(
        size("queue M/M/1 --arrival-rate 5/h --target-sojourn 30min", "service_rate"),
        7.0 / 3600.0,
    );
    near(size("queue M/M/1 --service 10min --target-sojourn 30min", "arrival_rate"), 4.0 / 3600.0);
    near(
        size(
            "switch --arrival-rate 100 --sizes exp(mean=1kB) --target-mean-delay 20ms",
            "rate_bps",
        ),
        1.2e6,
    );
    near(
        size(
            "switch --rate 1Mbit/s --flows 2 --sizes exp(mean=1kB) --target-mean-delay 20ms",
            "arrival_rate",
        ),
        37.5,
    );
    near(
        size("switch --arrival-rate 100 --sizes exp(mean=1kB) --target-p99-delay 1s", "rate_bps"),
        8e3 * (100.0 + 100f64.ln()),
    );
    near(size("queue M/M/15/15 --service 1 --target-blocking 1%", "arrival_rate"), 8.108_043);
    // With cv 2 the wait is 2.5 s² / (1 - s) at rate 1, which is 1.25 for a mean service s of 0.5.
    near(
        size(
            "queue M/G/1 --arrival-rate 1 --service gamma(mean=9,cv=2) --target-wait 1.25 --find service-rate",
            "service_rate",
        ),
        2.0,
    );
}

#[test]
fn a_bucket_is_sized_to_pass_a_trace_within_a_delay() {
    // Packet n of 13 comes at 1.5(n - 1), and may leave once burst + rate × t covers 100n bytes.
    let folder = folder();
    let sizing = |flags: &str| {
        json_in(folder.path(), &format!("shape {flags} --trace packets.csv"))["sizing"].clone()
    };
    assert_eq!(sizing("token --rate 25B/s --target-max-delay 22s"), json!({"burst_bytes": 300}));
    assert_eq!(sizing("token --rate 25B/s --target-max-delay 0"), json!({"burst_bytes": 850}));
    assert_eq!(sizing("token --rate 25B/s --target-max-delay 1h"), json!({"burst_bytes": 100}));
    assert_eq!(sizing("token --rate 25B/s --police --target-loss 0"), json!({"burst_bytes": 850}));
    assert_eq!(sizing("token --rate 0.25pps --target-max-delay 22s"), json!({"burst_packets": 3}));
    assert_eq!(sizing("token --burst 300B --target-max-delay 22s"), json!({"rate_bps": 200}));
    assert_eq!(sizing("leaky --target-max-delay 30s"), json!({"rate_bps": 200}));
    // A delay that is on the target meets it, though the clock's sums are rounded.
    assert_eq!(sizing("token --rate 30B/s --target-max-delay 0.1s"), json!({"burst_bytes": 757}));
    let oversize =
        json_in(folder.path(), "switch --buffer 100B --target-max-delay 4s --trace packets.csv");
    assert_eq!(
        (&oversize["sizing"], kinds(&oversize)),
        (&json!({"rate_bps": 200}), vec!["uncounted_loss"])
    );
}

#[test]
fn questions_at_the_edges_get_their_answers() {
    let folder = folder();
    let sizing = |line: &str| json_in(folder.path(), line)["sizing"].clone();
    // With room for every source, nobody is blocked.
    assert_eq!(
        sizing(
            "queue M/D/2/K/5 --arrival-rate 0.5 --service 1 --target-blocking 1e-9 --until 1000"
        ),
        json!({"capacity": 5})
    );
    // No more than three of these calls overlap, and on two servers the fifth waits 1.
    assert_eq!(
        sizing("queue G/G/c --trace calls.txt --patience 2 --target-abandonment 1%"),
        json!({"servers": 3})
    );
    // M/Geom/1 waits λ(2 - p) / (2p(p - λ)), which is 1.5 at p = 0.5.
    assert_eq!(
        sizing("queue M/Geom/1 --arrival-rate 0.25 --target-wait 1.5 --theory-only"),
        json!({"service_rate": 0.5})
    );
    assert_eq!(
        sizing(
            "queue M/M/1/PRIO --class 20% --class 80% --service 1 --target-wait 1 --theory-only"
        ),
        json!({"arrival_rate": 0.5})
    );
    // The bucket's lack of tokens is the work in M/D/1 at load 0.8, which is over 10 packets 1.2%
    // of the time, and over 11 packets 0.8%.
    let burst = sizing(
        "shape token --rate 100pps --arrival-rate 80 --sizes 1kB --target-p99-delay 0.1ms --effort 0.1",
    );
    assert!((12..=13).contains(&burst["burst_packets"].as_u64().unwrap()), "{burst}");
    // Packets larger than the burst never load it: they are 1/e of all.
    let bucket = json(
        "shape token --rate 1Mbit/s --burst 1kB --arrival-rate 150 --sizes exp(mean=1kB) --replications 5",
    );
    agrees(&bucket, "loss", (-1f64).exp());
}
