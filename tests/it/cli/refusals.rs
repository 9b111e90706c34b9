//! Bad input gets one message that names its cause, and nothing on standard output.

use super::*;

#[test]
fn bad_input_is_refused_with_its_cause() {
    let folder = folder();
    std::fs::write(folder.path().join("people.csv"), "name,age,height\nAda,36,170\n").unwrap();
    std::fs::write(folder.path().join("cut.pcap"), &crate::replay::sample_capture()[..100])
        .unwrap();
    let (queue, port) = ("--arrival-rate 1 --service-rate 2", "switch --rate 1Mbps");
    let drawn = "--arrival-rate 100 --sizes 1500B";
    for (line, words) in [
        ("calls --load NaN --servers 2".into(), "not a finite number"),
        ("calls --load -1 --servers 2".into(), "above zero"),
        ("calls --load 1 --servers 0".into(), "from 1 to 1000000"),
        ("calls --load 1 --servers 99999999999999999999".into(), "from 1 to 1000000"),
        ("calls --load 1e9 --servers 2".into(), "check the units"),
        ("calls --load 1".into(), "give --servers"),
        ("calls --arrival-rate 1 --servers 2".into(), "needs --holding"),
        ("calls --load 1 --target-blocking 5".into(), "write 1% or 0.01"),
        ("calls --load 1 --servers 2 --until 1e12".into(), "the limit is 1e10"),
        ("calls --load 1 --servers 2 --until 5 --warm-up 5".into(), "must end before"),
        ("queue M/M/1 --arrival-rate 0 --service-rate 1".into(), "above zero"),
        ("queue M/M/1 --arrival-rate 1 --service-rate 1".into(), "unstable"),
        ("queue M/M/1 --arrival-rate 2 --service-rate 1 --until 1e9".into(), "unstable"),
        ("queue M/M/1 --arrival-rate 1 --service exp(2)".into(), "by name"),
        ("queue G/G/1 --arrival-rate 1 --service 3weeks".into(), "no unit of time"),
        (format!("queue M/M/3/2 {queue}"), "capacity"),
        (format!("queue M/X/1 {queue}"), "no kind of distribution"),
        (format!("queue M/M/c {queue}"), "give --servers"),
        (format!("queue M/M/2000000 {queue}"), "at most 1000000"),
        (format!("queue M/M/1 {queue} --target-wait 1"), "write M/M/c"),
        (format!("queue M/M/c {queue} --target-service-level 80%"), "needs --within"),
        (format!("queue M/M/c {queue} --target-blocking 1%"), "needs a queue with a capacity"),
        (format!("queue M/M/1 {queue} --sweep speed=1:2:1"), "has no --speed"),
        (format!("queue M/M/1 {queue} --sweep arrival-rate=1:2:0"), "the step must lead"),
        (format!("queue M/M/1 {queue} --sweep arrival-rate=2,3"), "at arrival-rate=2: unstable"),
        (format!("queue M/M/1 {queue} --records no/such/folder.csv"), "cannot be written"),
        ("queue G/G/1/RR(1e-12) --trace calls.txt".into(), "longer quantum"),
        ("queue M/M/1/RR(1e-9) --arrival-rate 1 --service 0.5".into(), "longer quantum"),
        ("queue M/M/1/K --arrival-rate 2 --service 1 --target-blocking 1%".into(), "below 50%"),
        ("queue G/G/1 --trace calls.txt --sweep time-unit=s,ms".into(), "cannot be swept"),
        ("calls --sweep servers=1,2 --sweep load=1,2".into(), "give --sweep once"),
        ("queue G/G/1 --trace calls.txt --records calls.txt".into(), "overwrite the trace"),
        ("queue G/G/1 --trace cut.pcap".into(), "it is a packet capture"),
        ("queue G/M/1 --arrivals gamma(mean=1,cv=1e6) --service 0.5".into(), "too uneven"),
        (
            "queue G/M/1 --arrivals lognormal(mean=1,cv=1e9) --service 0.5 --until 9".into(),
            "too uneven",
        ),
        (format!("{port} --sizes 1B --arrivals weibull(shape=0.02,mean=1)"), "too uneven"),
        ("queue G/G/1 --arrival-rate 1 --service gamma(mean=1s,cv=2s)".into(), "takes no unit"),
        ("queue M/M/1 --arrival-rate 1/0min --service 1".into(), "above zero"),
        (format!("queue M/M/1 {queue} --class 20% --class 30%"), "add up to 50%"),
        (format!("queue M/M/1 {queue} --class 2/h --class 3/h"), "rates of their own"),
        (format!("queue M/M/1 {queue} --batch 1.5"), "whole numbers"),
        (format!("queue M/M/1 {queue} --batch 1e9"), "from 1 to 10000"),
        (format!("queue M/M/1 {queue} --vacation 1e-9"), "longer --vacation"),
        (format!("queue M/M/1 {queue} --balking 2"), "or discouraged"),
        (format!("queue M/M/1 {queue} --measure p100_wait"), "no further measure"),
        (format!("queue M/M/1 {queue} --measure p99_delay"), "is of packets"),
        (format!("queue M/M/1 {queue} --find servers"), "needs a target"),
        (format!("queue M/M/c {queue} --target-sojourn 0.1"), "service alone is as long"),
        (format!("queue M/M/1/SPF {queue} --theory-only"), "no formula is known"),
        (format!("queue M/D/c {queue} --target-wait 1e-3 --theory-only"), "no exact formula"),
        ("queue M/M/1 --arrival-rate 2 --service 1 --theory-only".into(), "unstable"),
        ("queue M/M/1/1 --service 1 --target-wait 1".into(), "nothing to find"),
        ("queue G/G/1 --trace calls.txt --theory-only".into(), "cannot be used with --trace"),
        ("queue G/G/1 --time-column 1".into(), "needs --trace"),
        ("queue M/M/1 --arrival-rate 5 --service 10min".into(), "check --arrival-rate"),
        ("queue M/D/1 --arrival-rate 2 --service 1 --balking 30%".into(), "load of 1.4"),
        ("queue M/G/c --arrival-rate 1 --service pareto(shape=1.5,mean=0.5) --servers 1 --find service-rate --target-wait 1".into(), "mean is infinite"),
        (format!("switch {drawn} --target-loss 1%"), "nothing is lost"),
        (format!("switch {drawn} --target-max-delay 1s"), "grows with the run"),
        (format!("{port} {drawn} --target-mean-delay 1s"), "leave out --rate"),
        (format!("switch --rate -2Mbps {drawn}"), "above zero"),
        (format!("switch --rate 2000000 {drawn}"), "needs its unit"),
        (format!("{port} {drawn}"), "unstable"),
        (format!("{port} {drawn} --target-loss 1%"), "unstable"),
        (format!("{port} {drawn} --buffer 64kb"), "bits or bytes"),
        (format!("{port} {drawn} --red 9p:5p:10%"), "thresholds must rise"),
        (format!("{port} {drawn} --weights 1"), "needs --scheduler"),
        (format!("{port} --trace missing.csv"), "missing.csv: "),
        (format!("{port} --trace cut.pcap"), "cut.pcap: after 1 packets, the capture is cut off"),
        (format!("{port} --trace people.csv"), "\"height\"; settle it with --time-column"),
        (format!("{port} --trace packets.csv --size-column flow"), "line 2, column 3"),
        (format!("shape leaky --rate 50pps {drawn}"), "unstable"),
        (format!("shape token --rate 2Mbps --burst 0B {drawn}"), "its burst must be"),
        (format!("shape token --rate 2Mbps --burst 5p {drawn}"), "must both count"),
    ] {
        let (status, out, err) = run_in(folder.path(), &line);
        let is_clear = err.contains(words) && err.matches("error: ").count() == 1;
        assert!(
            (1..=2).contains(&status) && out.is_empty() && is_clear,
            "{line}\n{status}: {out}{err}"
        );
    }
}

#[test]
fn unstable_queue_may_be_watched_for_a_time_and_is_still_called_so() {
    let answer = json("queue M/M/1 --arrival-rate 2 --service-rate 1 --until 100");
    assert!(answer["notes"][0].as_str().unwrap().contains("unstable"));
    assert!(answer["measures"]["mean_wait"]["theory"].is_null());
}
