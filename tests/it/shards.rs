//! A user's own model in shards. What one machine gives is the expected value throughout.

use std::fmt::{Debug, Display};
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use simwait::experiment::Model;
use simwait::prelude::*;
use simwait::queueing::Queue;
use simwait::shards::{Shard, Shards};
use simwait::sizing::Sizing;

fn shop(servers: usize) -> Queue {
    Queue::kendall("M/E2/c").servers(servers).arrival_rate(1.5).mean_service(1.0).build().unwrap()
}

fn short() -> Experiment {
    Experiment::new(7).warm_up(20.0).duration(200.0).replications(11)
}

fn run_all<T, E: Display>(
    shards: &Shards,
    count: u64,
    question: impl Fn(Experiment) -> Result<T, E>,
) {
    for number in (1..=count).rev() {
        assert!(shards.run(Shard::new(number, count).unwrap(), &question).unwrap());
    }
}

#[track_caller]
fn assert_merges<T: PartialEq + Debug, E: Display + Debug>(
    experiment: &Experiment,
    counts: &[u64],
    question: impl Fn(Experiment) -> Result<T, E>,
) {
    let alone = question(experiment.clone()).unwrap();
    for &count in counts {
        let folder = tempfile::tempdir().unwrap();
        let shards = Shards::new(experiment.clone(), &folder);
        run_all(&shards, count, &question);
        assert_eq!(shards.merge(&question).unwrap(), alone, "in {count}");
    }
}

#[test]
fn every_kind_of_question_merges_to_the_last_bit() {
    assert_merges(&short(), &[1, 3, 14], |it| it.run(shop(2)));
    assert_merges(&short().until_precision("mean_wait", 0.05).max_replications(400), &[3], |it| {
        it.run(shop(2))
    });
    assert_merges(&Experiment::new(7).budget(1).replications(3), &[2], |it| it.run(shop(4)));
    assert_merges(&short(), &[2, 3, 7], |it| it.sweep(2..=4, |&servers| shop(servers)));
    assert_merges(&short(), &[3], |it| it.compare(shop(2), shop(3)));
    assert_merges(&Experiment::new(7).replications(25), &[1, 3], |it| {
        it.by_period(5.0, 4, shop(2))
    });
    assert_merges(&Experiment::new(7).replications(4).max_replications(6), &[3], |it| {
        it.rare_event(4.0, crate::rare::light)
    });
    let shops = [("two", shop(2)), ("three", shop(3))];
    assert_merges(&short(), &[3], |it| {
        it.scenarios(&shops, |env, queue: &Queue| queue.set_up(env))
    });
    let search = |it| {
        Sizing::new(it).at_most("mean_wait", 0.03).least(2..=9, shop).map(|found| found.to_string())
    };
    assert_merges(&short().max_replications(40), &[1, 4], search);
    assert_merges(&short(), &[2], |it| {
        it.run(shop(2)).and_then(|first| Ok((first, it.run(shop(3))?)))
    });
}

#[test]
fn each_run_is_made_once_and_the_merge_makes_none() {
    let (starts, queue) = (AtomicU64::new(0), shop(2));
    let counted = |env| {
        starts.fetch_add(1, Relaxed);
        queue.set_up(env)
    };
    let (folder, question) = (tempfile::tempdir().unwrap(), |it: Experiment| it.run(counted));
    let shards = Shards::new(short().replications(100), &folder);
    run_all(&shards, 4, question);
    // Each shard also makes two short runs, and the merge one, to tell that it is the same model.
    assert_eq!(starts.swap(0, Relaxed), 100 + 4 * 2);
    assert!(!shards.run("2/4".parse().unwrap(), question).unwrap());
    assert_eq!((shards.merge(question).unwrap().runs().len(), starts.into_inner()), (100, 1));
}

#[test]
fn shards_of_another_model_or_settings_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let (shards, of) =
        (Shards::new(short(), &folder), |servers| move |it: Experiment| it.run(shop(servers)));
    for (shard, servers) in [("1/3", 2), ("2/3", 3), ("3/3", 2)] {
        shards.run(shard.parse().unwrap(), of(servers)).unwrap();
    }
    let refusal = |shards: &Shards, servers| shards.merge(of(servers)).unwrap_err().to_string();
    assert!(refusal(&shards, 2).contains("not those of shard 2:"));
    assert!(refusal(&shards, 3).contains("not those of shards 1 and 3:"));
    assert!(
        shards
            .merge(|it| it.duration(9.0).run(shop(2)))
            .unwrap_err()
            .to_string()
            .contains("1, 2 and 3")
    );
    for other in [Shards::new(short().replications(12), &folder), shards.named("second")] {
        assert!(refusal(&other, 2).contains("3-of-3.shard are of another question"));
        assert!(
            other
                .run("1/3".parse().unwrap(), of(2))
                .unwrap_err()
                .to_string()
                .contains("another question")
        );
    }
}

#[test]
fn a_shard_that_fails_writes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let shards = Shards::new(short(), &folder);
    let broken = |_| -> fn() -> Measures { panic!("no such till") };
    let shard = "1/2".parse().unwrap();
    assert!(
        shards.run(shard, |it| it.run(broken)).unwrap_err().to_string().contains("no such till")
    );
    assert!(
        shards
            .run(shard, |it| it.batch_means(5).run(shop(2)))
            .unwrap_err()
            .to_string()
            .contains("batch means")
    );
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
    for text in ["0/3", "4/3", "3", "1/0", "a/b", "1/100001", "-1/2"] {
        assert!(text.parse::<Shard>().is_err(), "{text}");
    }
}
