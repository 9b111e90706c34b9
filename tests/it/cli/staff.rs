//! Staffing a day.

use serde_json::Value;
use simwait::prelude::*;
use simwait::scenario::{Parameter::*, Scenario};

use super::kinds;
use crate::periods::{CHANCES_OF_WAITING, half_hours};

const REPORT: &str = "Date,Time,Calls,Handle Time\n2024-05-06,09:00-09:30,60,240\n2024-05-06,09:30-10:00,90,250\n2024-05-06,10:00-10:30,75,230\n2024-05-06,10:30-11:00,45,260\n";
const FOUR: &str = include_str!("../../../examples/traces/report.csv");
const LEVEL: &str = "--target-service-level 80% --within 20s";

pub fn run(command: &str, table: &str, flags: &str) -> (i32, String, String) {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("f.csv"), table).unwrap();
    super::run_in(folder.path(), &format!("{command} f.csv {flags}"))
}

#[track_caller]
fn staff(table: &str, flags: &str) -> Value {
    let (status, out, err) = run("staff", table, &format!("{flags} --json"));
    assert_eq!(status, 0, "{table}{err}");
    serde_json::from_str(&out).unwrap()
}

fn column(answer: &Value, path: &str) -> Vec<f64> {
    answer["periods"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it.pointer(path).unwrap().as_f64().unwrap_or(f64::NAN))
        .collect()
}

/// Each period's estimate, and its standard error.
fn estimates(answer: &Value, measure: &str) -> Vec<(f64, f64)> {
    let [values, lows, highs] = ["estimate", "low", "high"]
        .map(|key| column(answer, &format!("/measures/{measure}/{key}")));
    (0..values.len()).map(|it| (values[it], (highs[it] - lows[it]) / 3.92)).collect()
}

/// As `date start+minutes calls@handle`.
fn read(table: &str, flags: &str) -> String {
    let answer = staff(table, &format!("{LEVEL} --theory-only {flags}"));
    let line = |it: &Value| {
        let (date, minutes) =
            (it["date"].as_str().unwrap_or(""), it["length"].as_f64().unwrap() / 60.0);
        format!(
            "{date} {}+{minutes} {}@{}",
            it["start"].as_str().unwrap(),
            it["calls"],
            it["handle_time"].as_f64().unwrap()
        )
        .trim()
        .to_owned()
    };
    answer["periods"].as_array().unwrap().iter().map(line).collect::<Vec<_>>().join(", ")
}

#[test]
fn a_given_roster_has_the_exact_chances_of_waiting_beside_those_of_erlang_c() {
    let answer = staff(FOUR, "--servers-column Agents");
    for ((value, error), truth) in
        estimates(&answer, "wait_probability").into_iter().zip(CHANCES_OF_WAITING)
    {
        assert!((value - truth).abs() < 4.0 * error && error < 0.002, "{value} is not {truth}");
    }
    let steady = column(&answer, "/measures/wait_probability/approximation");
    assert!(
        steady
            .iter()
            .zip([0.059, 0.482, 0.568, 0.00003])
            .all(|(it, truth)| (it - truth).abs() < 5e-4f64.min(truth / 6.0)),
        "{steady:?}"
    );
    assert!(kinds(&answer).is_empty());
}

/// With agents to spare, λh(1 − e^(−t/h)) are busy at time t, whatever the shape.
#[test]
fn utilization_is_of_the_time_within_the_period() {
    let answer = staff(
        "time,calls,aht,agents\n9:00,60,900,100\n9:30,0,,100\n",
        "--servers-column agents --replications 4000",
    );
    let rest = 1.0 - (-2f64).exp();
    for ((value, error), busy) in
        estimates(&answer, "utilization").into_iter().zip([30.0 - 15.0 * rest, 15.0 * rest * rest])
    {
        assert!((value - busy / 100.0).abs() < 4.0 * error, "{value} is not {busy}%");
    }
    // Calls that all take 15 minutes fill up evenly over 15, and empty so.
    let answer = staff(
        "time,calls,aht,agents\n9:00,60,900,100\n9:30,0,,100\n",
        "--servers-column agents --replications 4000 --service det(1)",
    );
    for ((value, error), busy) in estimates(&answer, "utilization").into_iter().zip([22.5, 7.5]) {
        assert!((value - busy / 100.0).abs() < 4.0 * error, "{value} is not {busy}%");
    }
}

#[test]
fn erlang_c_stands_beside_the_roster_with_shrinkage_and_occupancy() {
    let answer = staff(REPORT, &format!("{LEVEL} --replications 2000 --shrinkage 30%"));
    assert_eq!(column(&answer, "/formula_servers"), [11.0, 16.0, 13.0, 10.0]);
    let scheduled: Vec<_> =
        column(&answer, "/servers").iter().map(|it| (it * 10.0 / 7.0).ceil()).collect();
    assert_eq!(column(&answer, "/scheduled"), scheduled);
    // The loads are 8, 12.5, 9.58 and 6.5.
    let answer = staff(REPORT, &format!("{LEVEL} --replications 2000 --max-occupancy 50%"));
    assert_eq!(column(&answer, "/formula_servers"), [16.0, 25.0, 20.0, 13.0]);
    let used = column(&answer, "/measures/utilization/estimate");
    assert!(
        used.iter()
            .zip(column(&answer, "/servers"))
            .all(|(it, agents)| *it <= 0.5 && it * agents / (agents - 1.0) > 0.49),
        "{used:?}"
    );
}

/// The judge is a model of processes, on other random numbers.
#[test]
#[ignore = "takes seconds"]
fn at_length_the_roster_meets_the_target_and_no_agent_can_be_taken() {
    let calls = [20.0, 60.0, 100.0, 40.0];
    for (flags, patience, measure, bound) in [
        (LEVEL, f64::INFINITY, "service_level", 0.8),
        ("--patience 2min --target-abandonment 5%", 2.0, "abandonment", 0.05),
    ] {
        let answer = staff(FOUR, &format!("{flags} --replications 10000"));
        let roster: Vec<_> =
            column(&answer, "/servers").into_iter().map(|it| it as usize).collect();
        let judged = |roster: &[usize]| {
            Experiment::new(9)
                .replications(1000)
                .by_period(30.0, 4, |env| half_hours(env, &calls, roster, patience))
                .unwrap()
        };
        // How many standard errors the worst period is on the wrong side.
        let worst = |roster: &[usize]| {
            let side = if measure == "service_level" { -1.0 } else { 1.0 };
            judged(roster)[measure]
                .iter()
                .map(|it| side * (it.value() - bound) / it.standard_error().unwrap())
                .fold(f64::MIN, f64::max)
        };
        assert!(worst(&roster) < 4.0, "{roster:?}");
        for place in 0..4 {
            let mut fewer = roster.clone();
            fewer[place] -= 1;
            assert!(worst(&fewer) > -4.0, "{fewer:?}");
        }
        let theirs = judged(&roster);
        for measure in ["service_level", "mean_wait", "wait_probability"] {
            for ((value, error), other) in
                estimates(&answer, measure).into_iter().zip(&theirs[measure])
            {
                assert!(
                    (value - other.value()).abs()
                        < 4.0 * error.hypot(other.standard_error().unwrap()),
                    "{measure}: {value} and {other}"
                );
            }
        }
    }
}

/// A search runs again only what a change touches. Here waits span periods, so that reaches far.
#[test]
fn a_search_agrees_with_whole_runs_of_its_roster_and_of_every_one_below() {
    let folder = tempfile::tempdir().unwrap();
    let asked = |roster: Option<&[usize]>| {
        let calls = [9, 30, 0, 14, 40, 3, 22, 6].into_iter().enumerate();
        let rows: String = calls
            .map(|(n, calls)| {
                format!("9:{:02},{calls},500,{}\n", 5 * n, roster.map_or(0, |it| it[n]))
            })
            .collect();
        std::fs::write(folder.path().join("f.csv"), format!("time,calls,aht,agents\n{rows}"))
            .unwrap();
        let given = [(TargetWait, "4min"), (Replications, "150")]
            .into_iter()
            .chain(roster.map(|_| (ServersColumn, "agents")));
        given
            .fold(Scenario::staff(folder.path().join("f.csv")), |it, (flag, value)| {
                it.with(flag, value).unwrap()
            })
            .answer()
            .unwrap()
    };
    let meets = |answer: &simwait::scenario::Answer| {
        (0..8)
            .filter_map(|it| answer.estimate_in(it, "mean_wait")?.interval())
            .all(|it| it.1 <= 240.0)
    };
    let found = asked(None);
    let roster = found.roster().unwrap();
    let whole = asked(Some(&roster));
    assert!(
        meets(&whole)
            && roster[2] == 0
            && (0..8)
                .all(|it| found.estimate_in(it, "mean_wait") == whole.estimate_in(it, "mean_wait"))
    );
    for place in (0..8).filter(|&it| roster[it] > 1) {
        let mut fewer = roster.clone();
        fewer[place] -= 1;
        assert!(!meets(&asked(Some(&fewer))), "{fewer:?}");
    }
}

#[test]
fn the_csv_reads_back_as_the_same_roster() {
    let flags = format!("{LEVEL} --replications 200 --shrinkage 25%");
    let (found, (_, csv, _)) =
        (staff(REPORT, &flags), run("staff", REPORT, &format!("{flags} --csv")));
    assert_eq!(
        staff(&csv, &format!("{flags} --servers-column scheduled"))["periods"][3]["measures"],
        found["periods"][3]["measures"]
    );
    let (_, csv, _) = run(
        "staff",
        "day,time,calls,aht\n=A1,9:00,5,60\n=A1,9:30,5,60\n",
        &format!("{flags} --csv"),
    );
    assert!(csv.contains("\n'=A1,09:00,09:30,5,60,"), "{csv}");
}

#[test]
fn reports_are_read_as_people_save_them() {
    let two = "09:00+30 60@240, 09:30+30 90@250";
    for (table, flags, expected) in [
        (
            "Interval,Calls Offered,Calls Answered,AHT\n09:00 - 09:30,60,55,4:00\n09:30 - 10:00,90,80,4:10\nTotal,150,135,4:06\n",
            "",
            two,
        ),
        (
            "Start;Volume;Avg Handle Time (min)\n9:00 AM;60;4,0\n9:30 AM;90;4,5\n",
            "",
            "09:00+30 60@240, 09:30+30 90@270",
        ),
        (
            "Weekly report\n\nTime\tOffered\tAHT\n9:00-9:30 AM\t60\t00:04:00\n9:30-10:00 AM\t90\t00:04:10\n\t150\t\n",
            "",
            two,
        ),
        ("slot,calls,aht\n0930,90,250\n0900,60,240\n", "", two),
        ("slot,calls,aht\n0900-0930,60,240\n0930-1000,90,250\n", "", two),
        ("time,calls,aht\n09:00-09:29,60,240\n09:30-09:59,90,250\n", "", two),
        ("from,to,calls,total handle time\n9:00,9:30,60,14400\n9:30,10:00,90,22500\n", "", two),
        (
            "Interval,Offered,Answered,Total Handle Time\n9:00,60,30,7200\n9:30,90,80,20000\n",
            "",
            two,
        ),
        ("Interval,Calls,AHT (mm:ss)\n9:00,60,04:00:00\n9:30,90,04:10:00\n", "", two),
        ("Interval Ending,Presented,AHT\n9:30,60,240\n10:00,90,250\n", "--period 30min", two),
        ("Interval,Calls,AHT\nTotals,150,246\n9:00,60,240\n9:30,90,250\n", "", two),
        ("Hour,Minute,Calls per hour,AHT\n9,0,120,240\n9,30,180,250\n", "", two),
        (
            "Time,,,ACD Calls,Avg ACD Time\n1:00,-,1:30PM,60,4:00\n1:30,-,2:00PM,90,4:10\n",
            "",
            "13:00+30 60@240, 13:30+30 90@250",
        ),
        (
            "Day,Interval,Calls,AHT\nMon,9:00,6,240\n,9:30,9,250\nMon Total,,15,246\nTue,9:00,7,200\n,9:30,8,210\n",
            "",
            "Mon 09:00+30 6@240, Mon 09:30+30 9@250, Tue 09:00+30 7@200, Tue 09:30+30 8@210",
        ),
        (
            "interval,offered,aht\n2024-05-06T09:00:00Z/2024-05-06T09:15:00Z,60,240\n",
            "",
            "2024-05-06 09:00+15 60@240",
        ),
        ("09:00,60,240\n09:30,90,250\n", "", two),
        ("time,team,calls,aht\n9:00,a,60,240\n9:00,b,1,1\n9:30,a,90,250\n", "--where team=a", two),
        (
            "time,calls,aht\n9:00,20,300\n9:15,40,210\n9:30,45,250\n9:45,45,250\n",
            "--period 30min",
            two,
        ),
        ("time,calls\n9:00,60\n9:30,90\n", "--service 4min", "09:00+30 60@240, 09:30+30 90@240"),
        ("hour,calls,aht\n9,60,240\n10,90,250\n", "", "09:00+60 60@240, 10:00+60 90@250"),
        (
            "period,calls,aht\n1,60,240\n2,90,250\n",
            "--period 15min",
            "00:00+15 60@240, 00:15+15 90@250",
        ),
        ("time,calls,aht\n12:30,60,240\n1:00,90,250\n", "", "12:30+30 60@240, 13:00+30 90@250"),
        (
            "time,calls,aht\n23:30-00:00,60,240\n00:00-00:30,90,250\n",
            "",
            "23:30+30 60@240, 00:00+30 90@250",
        ),
        (
            "time,calls,aht\n9:00,60,240\n9:30,0,\n10:30,30,0\n",
            "",
            "09:00+30 60@240, 09:30+30 0@240, 10:30+30 30@240",
        ),
        (
            "when,calls,aht\n2024-05-06T09:00:00-05:00,60,240\n2024-05-06T09:30:00-05:00,90,250\n",
            "",
            "2024-05-06 09:00+30 60@240, 2024-05-06 09:30+30 90@250",
        ),
        (
            "date,time,calls,aht\n1/2/24,9:00,6,240\n,9:30,9,250\n2/2/24,9:00,7,200\n,9:30,8,210\n",
            "",
            "1/2/24 09:00+30 6@240, 1/2/24 09:30+30 9@250, 2/2/24 09:00+30 7@200, 2/2/24 09:30+30 8@210",
        ),
    ] {
        assert_eq!(read(table, flags), expected, "{table}");
    }
}

#[test]
fn a_logs_calls_are_counted_by_its_own_clock() {
    for (table, expected) in [
        (
            "time,duration\n9:29:59,100\n9:10:00,200\n10:00:00,60\n10:01:00,0\n",
            "09:00+30 2@150, 09:30+30 0@105, 10:00+30 2@60",
        ),
        (
            "time,duration\n2024-05-06T09:10:00+10:00,100\n2024-05-07T08:00:00+10:00,50\n",
            "2024-05-06 09:00+30 1@100, 2024-05-07 08:00+30 1@50",
        ),
        ("time,duration\n1714986600,100\n1714986700,50\n", "2024-05-06 09:00+30 2@75"),
        ("time,duration\n9:01:00,100\n9:02:00,\n9:04:00,50\n", "09:00+30 3@75"),
        ("time,duration\n10,100\n1800,50\n", "00:00+30 1@100, 00:30+30 1@50"),
    ] {
        assert_eq!(read(table, "--period 30min"), expected, "{table}");
    }
}

#[test]
fn doubts_are_told_and_faults_have_their_mends() {
    let clock: String = ["mon", "tue"]
        .iter()
        .flat_map(|day| (0..24).map(move |hour| format!("{day},{hour}:00,30,240\n")))
        .collect();
    for (table, flags, expected) in [
        (
            "time,calls,aht\n9:00,60,4\n9:30,90,4.5\n",
            LEVEL,
            "was read as 4 s. Settle it with --service-unit",
        ),
        (
            "time,calls answered,aht\n9:00,60,240\n9:30,90,250\n",
            LEVEL,
            "leaves out those who hung up",
        ),
        (
            "time,calls,talk time,acw\n9:00,60,240,30\n9:30,90,250,30\n",
            LEVEL,
            "may leave out the work after a call",
        ),
        (&format!("day,time,calls,aht\n{clock}"), LEVEL, "Calls go on through midnight"),
        (REPORT, "--target-wait 20s --patience 10s", "the targets do not count them"),
        (
            REPORT,
            "--target-abandonment 1e-7 --patience 1min",
            "too few calls to show so tight a target",
        ),
        (
            "time,calls,aht,agents\n9:00,60,240,9\n9:30,9,250,0\n",
            "--servers-column agents",
            "At 09:30, calls come after the last agents",
        ),
        (FOUR, &format!("--servers-column Agents {LEVEL}"), "10:00"),
        (
            "time,calls,handle time\n9:00,4,1200\n9:30,5,1500\n10:00,8,2400\n",
            LEVEL,
            "as a total would",
        ),
        (
            "time,calls,aht\n7:00,60,240\n8:00,60,240\n9:00,40,240\n9:30,40,240\n",
            LEVEL,
            "if they are longer",
        ),
        (
            "Zeit,Anrufe,Dauer\n9:00,40,300\n9:30,50,300\n10:00,45,310\n",
            &format!("{LEVEL} --period 30min"),
            "--calls-column",
        ),
        (
            "time,talk time,wrap\n9:00:07,60,9\n9:00:41,90,9\n",
            &format!("{LEVEL} --period 30min"),
            "the work after a call",
        ),
        (
            include_str!("../../../examples/traces/calls.csv"),
            &format!("{LEVEL} --period 4h"),
            "At 08:00, the calls came far from evenly",
        ),
        (
            "time,calls,aht,agents\n9:00,60,240,19\n9:30,9,250,0\n",
            &format!("{LEVEL} --servers-column agents"),
            "only if its last agents stay on",
        ),
        (
            "time,duration\n9:00:07,60\n,70\n9:00:41,90\n",
            &format!("{LEVEL} --period 30min --skip-incomplete"),
            "are not counted as calls",
        ),
        (REPORT, "", "give a target"),
        (REPORT, "--target-sojourn 4min", "is itself as long"),
        (REPORT, "--servers-column staff", "no column is called \"staff\""),
        (REPORT, &format!("{LEVEL} --period 45min"), "--period left out"),
        (
            "time,duration\n9:00:07,60\n9:00:41,90\n",
            LEVEL,
            "--period 30min for a log of single calls",
        ),
        ("time,calls\n9:00,60\n9:30,90\n", LEVEL, "no handle times"),
        (
            "time,calls,aht\n9:00,60,240\n9:00,90,250\n",
            LEVEL,
            "line 3: 09:00 falls in the interval of line 2 too; settle it with --where",
        ),
        (
            "time,calls,aht\n9:00,60,240\n9:30,-9,250\n",
            LEVEL,
            "line 3, column 2 \"calls\": \"-9\" is not a number of calls",
        ),
        ("time,calls,aht\n9:00,60,240\n9:30,,250\n10:00,5,250\n", LEVEL, "--skip-incomplete"),
        ("time,calls,aht\n9:00,60,240\n", LEVEL, "--period 30min"),
    ] {
        let (_, out, err) = run("staff", table, &format!("{flags} --replications 100"));
        assert!(out.contains(expected) || err.contains(expected), "{expected}\n{out}{err}");
    }
}
