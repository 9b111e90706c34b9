//! What a shard costs beyond its runs.

use std::time::Instant;

use simwait::scenario::{Parameter::*, Question, Scenario};

use crate::Options;
use crate::measure::Failure;

fn seconds<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<f64, Failure> {
    let start = Instant::now();
    work().map(|_| start.elapsed().as_secs_f64())
}

/// Run it on one thread, as a cluster's tasks are.
pub fn report(options: &Options) -> Result<(), Failure> {
    let count = 100 / options.shrink();
    let queue = Scenario::queue("M/D/1").with(Service, 1)?;
    let (loaded, loads) =
        (queue.clone().with(ArrivalRate, 0.8)?, format!("0.5:0.7999:{}", 0.3 / count as f64));
    let cases = [
        (
            "A sweep, a point each",
            Question::new(queue.with(Replications, 20)?, Some((ArrivalRate, &loads))),
        ),
        (
            "One point, 20 runs each",
            Question::new(loaded.clone().with(Replications, 20 * count)?, None),
        ),
        ("One point, a run each", Question::new(loaded.with(Replications, count)?, None)),
    ];
    println!(
        "| {count} shards of | One machine, s | All shards, over that | A shard beyond its runs, ms | Merge, s | Files, MB |"
    );
    println!("| --- | ---: | ---: | ---: | ---: | ---: |");
    for (name, question) in cases {
        let folder = tempfile::tempdir()?;
        let alone = seconds(|| Ok(question.reply()?))?;
        let shards = question.missing_shards(count, &folder)?;
        let all = seconds(|| {
            shards.iter().try_for_each(|&it| Ok(question.run_shard(it, &folder).map(drop)?))
        })?;
        let merge = seconds(|| Ok(Question::from_shards(&folder)?.reply()?))?;
        let bytes: u64 =
            folder.path().read_dir()?.filter_map(|it| Some(it.ok()?.metadata().ok()?.len())).sum();
        let (beyond, megabytes) = (1e3 * (all - alone) / count as f64, bytes as f64 / 1e6);
        println!(
            "| {name} | {alone:.0} | {:.2}× | {beyond:.0} | {merge:.1} | {megabytes:.0} |",
            all / alone
        );
    }
    Ok(())
}
