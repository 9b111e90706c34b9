use simwait::prelude::*;

use crate::lab::{assert_close, assert_mean, panic_message};

fn times(arrivals: &Arrivals, seed: u64, until: f64) -> Vec<f64> {
    let batches = arrivals.batches(Simulation::new(seed).env().rng("x"));
    batches
        .take_while(|batch| batch.time() < until)
        .flat_map(|batch| vec![batch.time(); batch.size()])
        .collect()
}

fn assert_count(arrivals: &Arrivals, window: std::ops::Range<f64>, expected: f64) {
    let count = |seed| {
        times(arrivals, seed, window.end).iter().filter(|time| window.contains(time)).count()
    };
    assert_mean(&(0..300).map(|seed| count(seed) as f64).collect::<Vec<_>>(), expected);
}

#[test]
fn constant_gaps_start_one_gap_in_and_do_not_drift() {
    let times = times(&Arrivals::renewal(0.1).unwrap(), 0, 1000.05);
    assert_eq!((times[0], times[9], times[9999], times.len()), (0.1, 1.0, 1000.0, 10_000));
}

#[test]
fn batches_multiply_the_rate() {
    let batches =
        Arrivals::poisson(2.0).unwrap().in_batches(Dist::geometric(0.25).unwrap()).unwrap();
    assert_eq!(batches.rate(), Some(8.0));
    assert_count(&batches, 0.0..10.0, 80.0);
}

#[test]
fn a_varying_rate_gives_its_integral() {
    let ramp = Arrivals::varying(10.0, |time| time.min(10.0)).unwrap();
    assert_count(&ramp, 0.0..4.0, 8.0);
    assert_count(&ramp, 8.0..12.0, 38.0);
    let day = Arrivals::cycle([(3.0, 0.0), (1.0, 8.0)]).unwrap();
    assert_count(&day, 4.0..7.0, 0.0);
    assert_count(&day, 7.0..8.0, 8.0);
    assert_eq!((ramp.rate(), day.rate()), (None, Some(2.0)));
}

#[test]
fn a_rate_that_dies_away_does_not_hang_and_one_above_its_peak_is_caught() {
    assert!(times(&Arrivals::varying(1.0, |_| 0.0).unwrap(), 0, 100.0).is_empty());
    let message = panic_message(|| times(&Arrivals::varying(1.0, |_| 2.0).unwrap(), 0, 100.0));
    assert!(message.starts_with("an arrival rate must be from 0 to its peak of 1, not 2"));
}

#[test]
fn gaps_pass_only_while_a_source_is_on() {
    assert_eq!(
        times(&Arrivals::on_off(2.0, 5.0, 10.0).unwrap(), 0, 40.0),
        [2.0, 4.0, 16.0, 18.0, 20.0, 32.0, 34.0]
    );
    let [gap, on, off] = [0.1, 1.0, 3.0].map(|mean| Dist::exp_mean(mean).unwrap());
    let bursts = Arrivals::on_off(gap, on, off).unwrap();
    assert_close(bursts.rate().unwrap(), 2.5);
    assert_count(&bursts, 20.0..60.0, 100.0);
}

#[test]
fn a_recorded_list_is_replayed_as_it_is() {
    assert_eq!(
        times(&Arrivals::recorded([0.0, 1.5, 1.5]).unwrap(), 0, f64::INFINITY),
        [0.0, 1.5, 1.5]
    );
}

#[test]
fn arrivals_that_make_no_sense_are_refused() {
    let poisson = || Arrivals::poisson(1.0).unwrap();
    for (arrivals, message) in [
        (Arrivals::poisson(0.0), "the arrival rate must be finite and above zero"),
        (Arrivals::renewal(0.0), "above zero on average"),
        (Arrivals::renewal(Dist::uniform(-1.0, 3.0).unwrap()), "zero or more, not -1"),
        (Arrivals::recorded([2.0, 1.0]), "no earlier than the one before it, not 1"),
        (Arrivals::cycle([]), "at least one period"),
        (Arrivals::on_off(1.0, 0.0, 1.0), "the on spell must be"),
        (poisson().in_batches(Dist::exp_mean(3.0).unwrap()), "whole numbers"),
    ] {
        let error = arrivals.unwrap_err().to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn times_gives_one_time_for_each_customer() {
    let rng = |seed| Simulation::new(seed).env().rng("arrivals");
    let cycle = Arrivals::cycle([(10.0, 5.0), (30.0, 1.0)]).unwrap();
    let counts = |from, to| -> Vec<_> {
        (0..400)
            .map(|seed| {
                cycle.times(rng(seed)).until(to).filter(|&time| time >= from).count() as f64
            })
            .collect()
    };
    assert_mean(&counts(0.0, 10.0), 50.0);
    assert_mean(&counts(10.0, 40.0), 30.0);
    let pairs = Arrivals::recorded([1.0, 2.5, 4.0]).unwrap().in_batches(2.0).unwrap();
    assert_eq!(Vec::from_iter(pairs.times(rng(0))), [1.0, 1.0, 2.5, 2.5, 4.0, 4.0]);
    assert_eq!(Vec::from_iter(pairs.times(rng(0)).until(2.5)), [1.0, 1.0]);
}
