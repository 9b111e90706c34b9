//! One model under several scenarios, and models that end.

use std::sync::{Arc, Mutex};

use simwait::experiment::{ExperimentError, Progress, Scenarios, WarningKind, with_scenario};
use simwait::prelude::*;
use simwait::rand_distr::StandardNormal;
use simwait::random::DistError;
use simwait::sizing::Sizing;

use crate::examples::{clinic_day, inventory};
use crate::lab::{assert_close, assert_mean, replication};

/// Not `Clone`, as a scenario need not be.
struct Design {
    mean: f64,
    stream: String,
}

/// Its mean, plus a large noise that all designs share and one of variance 1 that is its own.
fn noisy(env: Env, design: &Design) -> impl Fn() -> Measures {
    let draw = |name: &str| env.rng(name).sample::<f64, _>(StandardNormal);
    let noise = 100.0 * draw("shared") + draw(&design.stream);
    move || Measures::new().with("cost", design.mean + noise)
}

fn run(experiment: Experiment, means: &[f64]) -> Scenarios {
    let design = |(index, &mean)| (index, Design { mean, stream: format!("own {index}") });
    let designs: Vec<_> = means.iter().enumerate().map(design).collect();
    experiment.terminating().scenarios(&designs, noisy).unwrap()
}

#[test]
fn the_true_best_is_kept_and_all_differences_hold_as_often_as_stated() {
    // The hardest case: the best leads nine others by a hair.
    let means: Vec<_> = (0..10).map(|index| if index == 3 { -1e-6 } else { 0.0 }).collect();
    let (seeds, mut lost, mut missed) = (400, 0.0, 0.0);
    for seed in 0..seeds {
        let results = run(Experiment::new(seed).confidence(0.9).replications(8), &means);
        lost += f64::from(!results.lowest("cost").names().contains(&"3".into()));
        missed += f64::from(
            (1..10).any(|it| !results.difference(it, "cost").unwrap().contains(means[it])),
        );
    }
    let limit = 0.1 + 3.0 * (0.1 * 0.9 / seeds as f64).sqrt();
    assert!(lost / seeds as f64 <= limit && missed / seeds as f64 <= limit, "{lost} {missed}");
    assert!(lost > 0.0 && missed > 0.0, "the intervals are far too wide");
}

#[test]
fn common_random_numbers_tell_apart_what_the_own_intervals_cannot() {
    // A difference has a standard error of √(2/20), and each estimate one of 22.
    let results = run(Experiment::new(1), &[0.0, 5.0, -5.0, 10.0]);
    assert!(results[0]["cost"].half_width().unwrap() > 20.0);
    assert_eq!(
        (results.lowest("cost").only(), results.highest("cost").only()),
        (Some("2"), Some("3"))
    );
    assert_eq!(results.lowest("cost").to_string(), "At 95% confidence, \"2\" has the lowest cost.");
    let difference = results.difference(1, "cost").unwrap();
    // Student's t for 19 degrees of freedom at 1 − 0.05/6, by SciPy.
    assert!(
        (difference.half_width().unwrap() / difference.standard_error().unwrap() - 2.625_105_9)
            .abs()
            < 1e-6
    );
    assert_eq!(results, run(Experiment::new(1).threads(1), &[0.0, 5.0, -5.0, 10.0]));
}

#[test]
fn one_run_rules_nobody_out_and_says_why() {
    let best = run(Experiment::new(1).replications(1), &[0.0, 50.0]).lowest("cost");
    assert_eq!((best.names().len(), best.warnings()[0].kind()), (2, WarningKind::OneRun));
}

#[test]
fn scenarios_without_chance_are_ranked_exactly() {
    let costs = [("a", 2.0), ("b", 1.0), ("c", 1.0)];
    let model = |_, &cost: &f64| move || Measures::new().with("cost", cost);
    let results = Experiment::new(1).terminating().scenarios(&costs, model).unwrap();
    assert_eq!(results.lowest("cost").to_string(), "\"b\" and \"c\" share the lowest cost.");
    assert_eq!(results.highest("cost").only(), Some("a"));
}

#[test]
fn a_handful_of_rare_events_rules_nobody_out() {
    // Four losses against none are a one in sixteen chance between equals, yet pass a t test.
    let model = |env: Env, &losses: &u64| {
        let lost = u64::from(replication(&env) < losses);
        move || Measures::new().with_share("loss", lost, 1000)
    };
    let results =
        Experiment::new(1).terminating().scenarios(&[("four", 4), ("none", 0)], model).unwrap();
    assert_eq!(results.lowest("loss").names(), ["none", "four"]);
}

#[test]
fn a_difference_of_quantiles_allows_for_their_rounding() {
    let model = |env: Env, &shift: &f64| {
        let mut rng = env.rng("values");
        let values: Quantiles =
            (0..2000).map(|_| shift + 100.0 + rng.random_range(0.0..10.0)).collect();
        move || Measures::new().with_quantile("p90", &values, 0.9)
    };
    let shifts = [0.0, 0.1, 0.2, 0.3, 0.4].map(|shift| (shift, shift));
    let results = Experiment::new(1).terminating().scenarios(&shifts, model).unwrap();
    assert!(
        shifts[1..]
            .iter()
            .all(|&(name, shift)| results.difference(name, "p90").unwrap().contains(shift))
    );
}

#[test]
fn a_precision_is_reached_in_every_scenario_with_as_many_runs() {
    let results = run(Experiment::new(1).until_precision("cost", 0.02), &[5000.0, 500.0]);
    assert!(results.iter().all(|(_, it)| it["cost"].precision().unwrap() <= 0.02));
    assert_eq!(results[0].runs().len(), results[1].runs().len());
    let short = run(
        Experiment::new(1).until_precision("cost", 0.02).max_replications(30),
        &[5000.0, 500.0],
    );
    assert_eq!([0, 1].map(|it| short[it].reached_precision()), [Some(true), Some(false)]);
    assert!(short.warnings()[0].to_string().starts_with("At \"1\": The precision"));
}

fn fallible(env: Env, sd: &f64) -> Result<impl Fn() -> Measures, DistError> {
    let value = env.rng("value").sample(Dist::gamma_sd(1.0, *sd)?);
    Ok(move || Measures::new().with("value", value).with("sd", *sd))
}

#[test]
fn an_error_in_a_set_up_names_its_scenario() {
    let experiment = Experiment::new(1).terminating();
    let error = experiment.scenarios(&[("sound", 1.0), ("odd", -1.0)], fallible).unwrap_err();
    assert!(matches!(error, ExperimentError::BadModel { index: 1, .. }));
    assert_eq!(
        error.to_string(),
        format!("in scenario \"odd\": {}", Dist::gamma_sd(1.0, -1.0).unwrap_err())
    );
    let error = experiment.sweep([1.0, 2.0, -1.0], |&sd| with_scenario(sd, fallible)).unwrap_err();
    assert!(matches!(error, ExperimentError::BadModel { index: 2, .. }));
    let twice = experiment.scenarios(&[("a", 1.0), ("a", 2.0)], fallible).unwrap_err();
    assert!(twice.to_string().contains("two scenarios are called \"a\""));
    assert!(experiment.scenarios(&[("a", 1.0); 0], fallible).is_err());
}

#[test]
fn the_same_function_serves_one_run_and_a_search() {
    let experiment = Experiment::new(1).terminating();
    assert_eq!(experiment.run(|env| fallible(env, &2.0)).unwrap()["sd"].value(), 2.0);
    let sizing = Sizing::new(experiment).at_most("sd", 3.5);
    assert_eq!(
        sizing.greatest(1..=9, |sd: usize| with_scenario(sd as f64, fallible)).unwrap().size(),
        3
    );
}

fn ticks(env: Env, count: &u64) -> impl Fn() -> Measures {
    let (clock, count) = (env.clone(), *count);
    env.spawn(async move {
        for _ in 0..count {
            clock.timeout(1.0).await;
        }
    });
    move || Measures::new().with("end", env.now())
}

#[test]
fn a_terminating_model_is_run_whole_and_an_endless_one_is_told_so() {
    let experiment = Experiment::new(1).replications(2).budget(1_000_000);
    let end = |experiment: Experiment, count| {
        experiment.run(with_scenario(count, ticks)).map(|it| it["end"].value())
    };
    assert_eq!(end(experiment.clone().terminating(), 200_000), Ok(200_000.0));
    assert_eq!(end(experiment.clone().terminating_at(50.0), u64::MAX), Ok(50.0));
    assert!(
        end(experiment.terminating(), u64::MAX)
            .unwrap_err()
            .to_string()
            .contains(".terminating_at(")
    );
}

#[derive(Default)]
struct Heard(Mutex<Vec<(u64, u64)>>);

impl Progress for Heard {
    fn begin(&self, _work: &str, units: u64) {
        self.0.lock().unwrap().push((units, 0));
    }

    fn advance(&self, units: u64) {
        self.0.lock().unwrap().last_mut().unwrap().1 += units;
    }
}

#[test]
fn progress_runs_once_from_nothing_to_all() {
    let studies: [fn(Experiment); 4] = [
        |it| drop(it.run(with_scenario(5, ticks))),
        |it| drop(it.sweep(1..=3, |&count| with_scenario(count, ticks))),
        |it| drop(it.compare(with_scenario(5, ticks), with_scenario(6, ticks))),
        |it| drop(it.scenarios(&[("a", 5), ("b", 6)], ticks)),
    ];
    for study in studies {
        let heard = Arc::new(Heard::default());
        study(Experiment::new(1).terminating().progress(heard.clone()));
        let mut pieces = heard.0.lock().unwrap().clone();
        pieces.retain(|&(_, done)| done > 0);
        assert!(matches!(pieces[..], [(units, done)] if units == done), "{pieces:?}");
    }
}

#[test]
fn the_clinic_sees_the_same_patients_in_every_scenario_and_as_many_as_expected() {
    let days = clinic_day::compare().unwrap();
    let visits = |scenario: &str| days[scenario].rows::<clinic_day::Visit>();
    let arrivals =
        |scenario| visits(scenario).map(|(day, it)| (day, it.arrived, it.need)).collect::<Vec<_>>();
    assert!(arrivals("today") == arrivals("a fourth doctor"));
    assert!(visits("today").all(|(_, it)| it.left.is_some()));
    for (hour, expected) in clinic_day::PATIENTS_BY_HOUR.into_iter().enumerate() {
        let mut counts = [0.0; 200];
        let in_hour = visits("today").filter(|(_, it)| (it.arrived / 60.0) as usize == hour);
        in_hour.for_each(|(day, _)| counts[day as usize] += 1.0);
        assert_mean(&counts, expected);
    }
    // Three doctors do the work of the 75% who need one, at 20 minutes each, until the last leaves.
    let work = |(day, run): (usize, &Measures)| {
        let end = visits("today")
            .filter(|it| it.0 == day as u64)
            .filter_map(|it| it.1.left)
            .fold(0.0, f64::max);
        assert_close(600.0 + run.get("overtime").unwrap(), end.max(600.0));
        3.0 * end * run.get("doctors_busy").unwrap()
    };
    assert_mean(
        &days["today"].runs().iter().enumerate().map(work).collect::<Vec<_>>(),
        104.0 * 0.75 * 20.0,
    );
}

/// The chance of each demand in so many weeks, by Panjer's recursion.
fn demand(weeks: f64) -> Vec<f64> {
    let mut chances = vec![(-20.0 * weeks).exp()];
    for total in 1..130usize {
        let items = [(1, 0.6), (2, 0.3), (5, 0.1)].into_iter().filter(|it| it.0 <= total);
        let sum: f64 =
            items.map(|(size, chance)| size as f64 * chance * chances[total - size]).sum();
        chances.push(20.0 * weeks * sum / total as f64);
    }
    chances
}

/// The inventory's expected weekly cost, from the Markov chain of its stock at each review.
fn exact_cost(reorder_below: i32, order_up_to: i32, demands: &[(f64, Vec<f64>)]) -> f64 {
    let upkeep = |stock: i32, demand: &[f64]| -> f64 {
        let cost = |left: i32| f64::from(left) * if left < 0 { -6.0 } else { 0.5 };
        (0..).zip(demand).map(|(taken, chance)| chance * cost(stock - taken)).sum()
    };
    let after = |stock| if stock < reorder_below { order_up_to } else { stock };
    let week = |stock: i32| {
        let at = |(time, demand): &(f64, Vec<f64>)| {
            let has_come = ((time - 0.2) / 0.6).clamp(0.0, 1.0);
            has_come * upkeep(after(stock), demand) + (1.0 - has_come) * upkeep(stock, demand)
        };
        90.0 * f64::from(stock < reorder_below)
            + demands.iter().map(at).sum::<f64>() / demands.len() as f64
    };
    // The state is how far the stock is below its top.
    let (costs, whole_week): (Vec<_>, _) =
        ((0..340).map(|gap| week(order_up_to - gap)).collect(), demand(1.0));
    let (mut chances, mut total) = (vec![1.0], 0.0);
    for _ in 0..104 {
        let mut next = vec![0.0; 340];
        for (gap, chance) in chances.iter().enumerate() {
            total += chance * costs[gap];
            let from = (order_up_to - after(order_up_to - gap as i32)) as usize;
            next[from..].iter_mut().zip(&whole_week).for_each(|(to, step)| *to += chance * step);
        }
        chances = next;
    }
    total / 104.0
}

#[test]
fn the_inventory_agrees_with_its_markov_chain_and_keeps_the_true_best() {
    let demands: Vec<_> =
        (0..20).map(|n| (f64::from(n) + 0.5) / 20.0).map(|time| (time, demand(time))).collect();
    let policies = inventory::compare().unwrap();
    let mut costs = Vec::new();
    for (name, results) in policies.iter() {
        let (low, high) = name.trim_matches(['(', ')']).split_once(", ").unwrap();
        let exact = exact_cost(low.parse().unwrap(), high.parse().unwrap(), &demands);
        assert_mean(
            &results.runs().iter().filter_map(|run| run.get("weekly_cost")).collect::<Vec<_>>(),
            exact,
        );
        costs.push((exact, name));
    }
    let (_, best) = costs.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)).unwrap();
    assert_eq!(policies.lowest("weekly_cost").names(), [best]);
}
