//! Tables of a user's own rows, and sums.

use serde::Serialize;
use simwait::prelude::*;

use crate::lab::panic_message;

#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Visit {
    arrived: f64,
    left: Option<f64>,
}

/// One comes at each whole time, and stays for 2.5.
pub fn visits(env: Env, table: Table<Visit>) -> impl Fn() -> Measures {
    let visit = async |env: Env, table: Table<Visit>| {
        let row = table.add(Visit { arrived: env.now(), left: None });
        env.timeout(2.5).await;
        row.update(|row| row.left = Some(env.now()));
    };
    let rows = table.clone();
    env.clone().spawn(async move {
        loop {
            env.spawn(visit(env.clone(), rows.clone()));
            env.timeout(1.0).await;
        }
    });
    move || Measures::new().with("visits", table.len()).with_rows(&table)
}

fn in_memory(env: Env) -> impl Fn() -> Measures {
    visits(env.clone(), Table::new(&env))
}

fn on_disk(env: Env) -> impl Fn() -> Measures {
    visits(env.clone(), Table::on_disk(&env))
}

fn written(results: &simwait::experiment::Results) -> String {
    let mut file = Vec::new();
    results.write_rows::<Visit>(&mut file).unwrap();
    String::from_utf8(file).unwrap()
}

#[test]
fn an_experiment_collects_the_rows_begun_after_the_warm_up_with_their_replication() {
    let experiment =
        Experiment::new(1).warm_up(10.0).duration(3.0).replications(2).first_replication(7);
    let results = experiment.run(in_memory).unwrap();
    let rows: Vec<_> =
        results.rows::<Visit>().map(|(run, row)| (run, row.arrived, row.left)).collect();
    let of = |run| [(run, 10.0, Some(12.5)), (run, 11.0, None), (run, 12.0, None)];
    assert_eq!(rows, [of(7), of(8)].concat());
    let csv =
        "replication,arrived,left\n7,10.0,12.5\n7,11.0,\n7,12.0,\n8,10.0,12.5\n8,11.0,\n8,12.0,\n";
    assert_eq!(written(&results), csv);
    assert_eq!(written(&experiment.run(on_disk).unwrap()), csv);
}

#[test]
fn a_table_on_disk_writes_every_row_of_many_blocks_and_runs() {
    let results =
        Experiment::new(1).warm_up(9000.0).duration(20_000.0).replications(3).run(on_disk).unwrap();
    let row = |run, time| match time {
        ..28_998 => format!("{run},{time}.0,{}.5\n", time + 2),
        _ => format!("{run},{time}.0,\n"),
    };
    let rows: String =
        (0..3).flat_map(|run| (9000..29_000).map(move |time| row(run, time))).collect();
    assert!(written(&results) == format!("replication,arrived,left\n{rows}"));
    assert!(panic_message(|| results.rows::<Visit>().count()).contains("write_rows"));
}

#[test]
fn more_runs_than_a_process_may_open_files_keep_their_rows_on_disk() {
    let results = Experiment::new(1).terminating_at(4.0).replications(5000).run(on_disk).unwrap();
    assert_eq!(written(&results).lines().count(), 1 + 4 * 5000);
}

#[test]
fn rows_that_the_model_did_not_hand_over_are_an_error() {
    let results = Experiment::new(1)
        .terminating_at(1.0)
        .run(|_| || Measures::new().with("one", 1.0))
        .unwrap();
    assert!(
        results.write_rows::<Visit>(Vec::new()).unwrap_err().to_string().contains(".with_rows(")
    );
    assert!(panic_message(|| results.rows::<Visit>().count()).contains(".with_rows("));
}

fn csv<R: Serialize + Clone + 'static>(rows: &[R]) -> Result<String, String> {
    let sim = Simulation::new(1);
    let (table, mut file) = (Table::new(&sim.env()), Vec::new());
    rows.iter().for_each(|row| drop(table.add(row.clone())));
    table.write_csv(&mut file).map_err(|error| error.to_string())?;
    Ok(String::from_utf8(file).unwrap())
}

#[test]
fn text_in_a_row_stays_text_and_numbers_stay_numbers() {
    #[derive(Clone, Serialize)]
    struct Note {
        text: &'static str,
        amount: f32,
    }
    let notes = [("=1+1", -0.1), ("a,\"b\"\nc", f32::NEG_INFINITY), ("", 1e-9), ("-x", 2.0)];
    let expected = "text,amount\n'=1+1,-0.1\n\"a,\"\"b\"\"\nc\",-inf\n,1e-9\n'-x,2.0\n";
    assert_eq!(csv(&notes.map(|(text, amount)| Note { text, amount })).unwrap(), expected);
    assert_eq!(csv(&[(1, true), (2, false)]).unwrap(), "value_1,value_2\n1,TRUE\n2,FALSE\n");
    assert_eq!(csv(&[None, Some(1.5)]).unwrap(), "value_1\n\"\"\n1.5\n");
}

#[test]
fn a_row_that_is_not_flat_is_refused_with_the_mend() {
    #[derive(Clone, Serialize)]
    struct Trip {
        stops: Vec<u8>,
    }
    #[derive(Clone, Serialize)]
    struct Sparse {
        #[serde(skip_serializing_if = "Option::is_none")]
        first: Option<u8>,
        second: u8,
    }
    let nested = csv(&[Trip { stops: vec![1, 2] }]);
    let ragged = csv(&[Some(1), None].map(|first| Sparse { first, second: 2 }));
    for error in [nested, ragged].map(Result::unwrap_err) {
        assert!(error.contains("let every row have the same fields"), "{error}");
    }
}

#[test]
fn a_sum_is_a_meter_that_the_warm_up_resets() {
    let mut sim = Simulation::new(1);
    let cost = Meter::new(&sim.env(), 0.0);
    cost.add(100.0);
    sim.run_until(1.0);
    sim.env().reset_stats();
    [7.5, -1.5].into_iter().for_each(|amount| cost.add(amount));
    sim.run_until(5.0);
    assert_eq!((cost.get(), cost.rate()), (6.0, 1.5));
}
