//! The questions of a queueing course, and their units.

use super::*;

fn table(line: &str) -> String {
    let (status, out, err) = run_in(Path::new("."), line);
    assert_eq!(status, 0, "{err}");
    out.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ") + "\n").collect()
}

#[test]
fn states_percentiles_and_busy_periods() {
    let asked = "state_2,at_least_3,p99_wait,p90_sojourn,busy_period,idle_period,served_per_busy_period,mean_nonempty_queue";
    let answer = json(&format!(
        "queue M/M/1 --arrival-rate 0.5 --service 1 --replications 20 --measure {asked}"
    ));
    let figures = [0.125, 0.125, 2.0 * 50f64.ln(), 2.0 * 10f64.ln(), 2.0, 2.0, 2.0, 2.0];
    asked.split(',').zip(figures).for_each(|(measure, figure)| agrees(&answer, measure, figure));

    let port = json(
        "switch --rate 1kB/s --arrival-rate 0.5 --sizes exp(mean=1kB) --replications 20 --measure at_least_3 --measure p50_delay",
    );
    agrees(&port, "at_least_3", 0.125);
    agrees(&port, "p50_delay", 2.0 * 2f64.ln());
}

#[test]
fn classes_vacations_batches_and_balking() {
    for (flags, measure, figure) in [
        // The residual work is 0.2 × 1 + 0.1 × 4 = 0.6, and the loads are 0.2 and 0.2.
        ("M/M/1/PRIO --class 0.2:1 --class 0.1:2", "class_1_wait", 0.6 / 0.8 / 0.6),
        ("M/M/1/PR --class 12/min:1s --class 6/min:2s", "class_0_wait", 0.2 / 0.8),
        (
            "M/D/1/PRIO --arrival-rate 0.5 --service 1 --class 20% --class 80%",
            "class_0_wait",
            0.25 / 0.9,
        ),
        ("M/M/1 --arrival-rate 0.5 --service 1 --vacation det(4)", "mean_wait", 1.0 + 2.0),
        ("M/M/1 --arrival-rate 0.25 --service 1 --batch 2", "mean_wait", 2.0),
        ("M/M/1 --arrival-rate 2 --service 1 --balking discouraged", "mean_in_system", 2.0),
        // The states' weights are 1, 1 and 1/2; and 1, then 1, 1/2, 1/4 and so on.
        ("M/M/1 --arrival-rate 1 --service 1 --balking 0,0.5,1", "balking", 0.4),
        ("M/M/1 --arrival-rate 1 --service 1 --balking 50%", "balking", 1.0 / 3.0),
    ] {
        agrees(&json(&format!("queue {flags} --replications 10")), measure, figure);
    }
    let one_class = json("queue M/M/1/PRIO --arrival-rate 0.5 --service 1 --theory-only");
    assert!(
        kinds(&one_class) == ["no_effect"] && one_class["warnings"].to_string().contains("--class")
    );
}

#[test]
fn tables_are_in_the_users_units_and_json_is_in_seconds() {
    let office = "queue M/M/1/GD/∞/∞ --arrival-rate 2.5/30min --service 10min --theory-only";
    let out = table(office);
    for line in [
        "\nmean_wait 50 min\n",
        "\nmean_sojourn 60 min\n",
        "\nthroughput 0.0833333/min\n",
        "mean service 10 min\n",
    ] {
        assert!(out.contains(line), "{out}");
    }
    has_theory(&json(office), "mean_wait", 3000.0);
    assert!(
        table("queue M/M/1 --arrival-rate 125/s --service 2ms --theory-only")
            .contains("\nmean_wait 666.667 µs\n")
    );
    assert!(
        table("queue M/M/1 --arrival-rate 125 --service 0.002 --theory-only")
            .contains("\nmean_wait 0.000666667\n")
    );
    let sweep = table("queue M/M/1 --service 10min --sweep arrival-rate=3/h,5/h --theory-only");
    assert!(
        sweep.starts_with(
            "arrival-rate utilization mean_wait (min) mean_sojourn (min)\n3/h 0.5 10 20\n"
        ),
        "{sweep}"
    );
}

#[test]
fn a_bare_number_beside_units_gets_a_note() {
    let notes =
        |flags: &str| json(&format!("queue M/G/1 {flags} --theory-only"))["notes"].to_string();
    assert!(notes("--arrival-rate 5/h --service exp(mean=10)").contains("check --service."));
    assert!(
        notes("--arrival-rate 5/h --service uniform(min=5,max=9min)").contains("check --service.")
    );
    assert!(notes("--arrival-rate 0.001 --service det(9min)").contains("check --arrival-rate."));
    assert!(
        !notes("--arrival-rate 5/h --service gamma(mean=9min,cv=2) --within 0").contains("no unit")
    );
    assert!(!notes("--arrival-rate 0.1 --service det(2)").contains("no unit"));
}

#[test]
fn one_of_a_thing_is_singular() {
    let folder = folder();
    std::fs::write(folder.path().join("one.txt"), "0 1\n").unwrap();
    for line in [
        "calls --load 1 --target-blocking 60% --theory-only",
        "calls --servers 1 --target-blocking 50% --until 9 --replications 1",
        "calls --servers 1 --trace one.txt",
        "queue G/G/c --trace one.txt --target-wait 1",
        "switch --rate 1kB/s --trace one.txt --target-loss 0 --in-packets",
        "shape token --rate 1pps --burst 1p --buffer 1p --arrivals 1 --sizes 1B --until 9",
    ] {
        let (status, out, err) = run_in(folder.path(), &format!("{line} --report out.html"));
        let page = std::fs::read_to_string(folder.path().join("out.html")).unwrap();
        let nouns = [
            "servers",
            "trunks",
            "erlangs",
            "packets",
            "runs",
            "recorded calls",
            "recorded customers",
        ];
        let is_plural = |text: &str| {
            nouns.iter().any(|noun| {
                text.contains(&format!(" 1 {noun}")) || text.starts_with(&format!("1 {noun}"))
            })
        };
        assert!(status == 0 && !is_plural(&out) && !is_plural(&page), "{line}\n{out}{err}");
    }
}

#[test]
fn what_theory_alone_cannot_give_is_told() {
    let out = table("queue M/E2/1 --arrival-rate 0.5 --service 1 --measure p99_wait --theory-only");
    assert!(out.contains("No formula here gives p99_wait"), "{out}");
    let answer = json("queue E2/E2/3 --arrival-rate 2 --service 1 --theory-only");
    assert!(
        kinds(&answer) == ["approximation"]
            && answer["measures"]["mean_wait"]["approximation"].is_number()
    );
}

#[test]
fn rust_gets_the_programs_very_answer() {
    use simwait::scenario::{Parameter, Parameter::*, Scenario, ScenarioError};
    let ask = || {
        Scenario::queue("M/D/c")
            .with(ArrivalRate, "2.5/min")?
            .with(Service, "1min")?
            .with(TargetWait, "30s")?
            .with(Until, 9e4)?
            .answer()
    };
    let answer = ask().unwrap();
    let line = "queue M/D/c --arrival-rate 2.5/min --service 1min --target-wait 30s --until 90000";
    assert_eq!(answer.to_json(), run_in(Path::new("."), &format!("{line} --json")).1);
    assert_eq!(format!("{answer}\n"), run_in(Path::new("."), line).1);
    assert!(answer.size() == Some(4.0) && answer.estimate("mean_wait").is_some());
    assert!(matches!(Scenario::calls().with(Burst, "1kB"), Err(ScenarioError::Conflict { .. })));
    assert!(Parameter::all().all(|it| Parameter::from_name(&it.to_string()) == Some(it)));
}
