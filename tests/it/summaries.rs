//! Tallies, levels, histograms and quantiles.

use simwait::prelude::*;
use simwait::stats::{Histogram, HistogramError, Level, Quantiles, Statistic, mser5};

use crate::lab::{assert_close, lab, panic_message};

#[test]
fn a_large_mean_does_not_drown_the_variance() {
    let tally: Tally = [4.0, 7.0, 13.0, 16.0].map(|x| x + 1e12).into_iter().collect();
    assert_eq!((tally.mean(), tally.variance(), tally.count()), (Some(1e12 + 10.0), Some(30.0), 4));
}

#[test]
fn a_tally_of_too_few_says_so_and_nan_is_refused() {
    let mut tally = Tally::new();
    assert_eq!((tally.mean(), tally.min(), tally.sum()), (None, None, 0.0));
    tally.add(-2.0);
    assert_eq!((tally.mean(), tally.max(), tally.variance()), (Some(-2.0), Some(-2.0), None));
    assert!(panic_message(|| tally.add(f64::NAN)).contains("finite values only"));
}

#[test]
fn tallies_merge_wherever_they_are_split() {
    let values = [2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0];
    for split in 0..=values.len() {
        let [mut first, second] = [&values[..split], &values[split..]]
            .map(|part| part.iter().copied().collect::<Tally>());
        first.merge(&second);
        assert_eq!((first.mean(), first.min(), first.max()), (Some(5.0), Some(2.0), Some(9.0)));
        assert_close(first.variance().unwrap(), 32.0 / 7.0);
    }
}

#[test]
fn a_level_weighs_values_by_time_and_merges_by_time() {
    let mut level = Level::new(10.0, -1.0);
    assert_eq!(level.mean(), None);
    level.set(13.0, 50.0);
    level.set(13.0, 3.0);
    level.advance(14.0);
    assert_eq!(
        (level.mean(), level.variance(), level.min(), level.max()),
        (Some(0.0), Some(3.0), -1.0, 50.0)
    );
    let mut other = Level::new(0.0, 6.0);
    other.advance(2.0);
    level.merge(&other);
    assert_eq!((level.mean(), level.duration(), level.value()), (Some(2.0), 6.0, 3.0));
    assert!(panic_message(|| level.set(1.0, 0.0)).contains("last changed at 14"));
}

#[test]
fn a_value_on_an_edge_falls_in_the_bin_that_reports_that_edge() {
    let mut histogram = Histogram::new(0.1, 0.8, 70).unwrap();
    let edges: Vec<_> = histogram.bins().map(|bin| (bin.low(), bin.high())).collect();
    for (low, high) in edges {
        histogram.add(low);
        histogram.add_weighted(high.next_down(), 0.5);
    }
    [0.8, 1e300, -1e300].into_iter().for_each(|value| histogram.add(value));
    assert!(histogram.bins().all(|bin| bin.weight() == 1.5));
    assert_eq!((histogram.below(), histogram.above(), histogram.total()), (1.0, 2.0, 108.0));

    histogram.merge(&histogram.clone()).unwrap();
    assert_eq!(histogram.total(), 216.0);
    assert_eq!(
        histogram.merge(&Histogram::new(0.1, 0.8, 7).unwrap()),
        Err(HistogramError::DifferentBins)
    );
    assert!(
        [(1.0, 1.0, 1), (0.0, f64::NAN, 1), (0.0, 1.0, 0)]
            .iter()
            .all(|&(l, h, n)| Histogram::new(l, h, n).is_err())
    );
}

#[test]
fn quantiles_are_within_their_bound_of_a_sorted_list_and_merge_exactly() {
    for seed in 0..20 {
        let mut rng = Simulation::new(seed).env().rng("x");
        let mut draw =
            || f64::from(rng.random_range(-1..3)) * 10f64.powf(rng.random_range(-6.0..6.0));
        let mut values: Vec<_> = (0..1000).map(|_| draw()).collect();
        let whole: Quantiles = values.iter().copied().collect();
        let [mut merged, rest] = [&values[..300], &values[300..]]
            .map(|part| part.iter().copied().collect::<Quantiles>());
        merged.merge(&rest);
        values.sort_by(f64::total_cmp);
        for percent in 1..=100 {
            let (share, exact) = (percent as f64 / 100.0, values[percent * 10 - 1]);
            assert!((whole.quantile(share).unwrap() - exact).abs() <= 0.004 * exact.abs());
            assert_eq!(merged.quantile(share), whole.quantile(share));
        }
        assert_eq!(
            (whole.quantile(0.0), whole.quantile(1.0)),
            (Some(values[0]), Some(values[999]))
        );
    }
    assert_eq!(Quantiles::new().quantile(0.5), None);
}

#[test]
fn mser_cuts_a_transient_keeps_a_flat_series_and_rejects_a_trend() {
    let series = |f: fn(u32) -> f64| (0..200).map(f).collect::<Vec<_>>();
    assert_eq!(mser5(&series(|n| if n < 35 { 0.0 } else { 10.0 + f64::from(n % 5) })), Some(35));
    assert_eq!(mser5(&series(|_| 0.1)), Some(0));
    assert_eq!(mser5(&series(f64::from)), None);
    assert_eq!(mser5(&series(|n| if n < 140 { 9.0 } else { f64::from(n % 2) })), None);
    assert_eq!(mser5(&[]), None);
}

#[test]
fn meters_follow_the_clock_and_forget_the_warm_up() {
    let (mut sim, lab) = lab();
    let (stock, sales) = (Meter::new(&lab, Level::new(0.0, 9.0)), Meter::new(&lab, 0));
    sales.increment();
    sim.run_until(5.0);
    stock.change_by(-5.0);
    lab.reset_stats();
    sim.run_until(6.0);
    stock.set(0.0);
    sales.increment();
    sim.run_until(9.0);
    assert_eq!((stock.get().mean(), stock.get().max(), sales.get()), (Some(1.0), 4.0, 1));
}

#[test]
fn rate_of_a_count_leaves_out_the_warm_up_s_time_too() {
    let mut sim = Simulation::new(1);
    let sales = Meter::new(&sim.env(), 0);
    assert_eq!(sales.rate(), 0.0);
    sales.add(100);
    sim.run_until(20.0);
    sim.env().reset_stats();
    sales.add(29);
    sales.increment();
    sim.run_until(80.0);
    assert_eq!(sales.rate(), 0.5);
}

#[test]
fn summaries_print_their_figures() {
    let values = [1.0, 3.0, 5.0];
    assert_eq!(Tally::from_iter(values).to_string(), "count 3, mean 3, std dev 2, min 1, max 5");
    assert_eq!(Tally::new().to_string(), "count 0, mean none, std dev none, min none, max none");
    let mut quantiles = Quantiles::from_iter([0.0, 0.0]);
    quantiles.merge(&Quantiles::from_iter([6.0]));
    assert_eq!(quantiles.to_string(), "count 3, mean 2, median 0, p99 6");
}
