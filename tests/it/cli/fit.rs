//! Fitting a file's column.

use serde_json::Value;

use super::staff::run;

#[test]
fn a_column_is_fitted_as_lengths_or_by_its_gaps() {
    // 1, 2, 4, 8 and 16 have a mean of 6.2.
    for (table, flags, mean, are_gaps) in [
        ("4\n1\n16\n2\n8\n", "", 6.2, false),
        (
            "id;talk (min)\n1;4,0\n2;1,0\n3;16,0\n4;2,0\n5;8,0\nTotal;31,0\n",
            "--column talk",
            372.0,
            false,
        ),
        (
            "id,time\n1,0:00:04\n2,0:00:01\n3,0:00:16\n4,0:00:02\n5,0:00:08\n",
            "--column time",
            6.2,
            false,
        ),
        ("id,size (kB)\n1,4\n2,1\n3,16\n4,2\n5,8\n", "--column 2", 6200.0, false),
        ("id,x\n1,4\n2,1\n3,NA\n3,16\n4,2\n5,8\n", "--column x --skip-incomplete", 6.2, false),
        ("id,x\n1,4\n2,1\n9,99\n3,16\n4,2\n5,8\n", "--column x --where id!=9", 6.2, false),
        ("id,gap\n0,\n1,4\n2,1\n3,16\n4,2\n5,8\n", "--column gap", 6.2, true),
        ("arrival,x\n10,1\n14,1\n15,1\n31,1\n33,1\n41,1\n", "--column arrival", 6.2, true),
        ("a,x\n10,1\n14,1\n15,1\n31,1\n33,1\n41,1\n", "--time-column a", 6.2, true),
        (
            "in,x\n9:00:41,1\n9:00:10,1\n9:00:15,1\n9:00:14,1\n9:00:33,1\n9:00:31,1\n",
            "--column in",
            6.2,
            true,
        ),
        (
            "day,in\n2024-05-06,9:00:10\n2024-05-06,9:00:14\n2024-05-06,9:00:15\n2024-05-06,9:00:31\n2024-05-07,9:00:31\n2024-05-07,9:00:33\n2024-05-07,9:00:41\n",
            "--column in",
            6.2,
            true,
        ),
        (
            "n,t\n1,1714986641\n2,1714986610\n3,1714986615\n4,1714986614\n5,1714986633\n6,1714986631\n",
            "--column t",
            6.2,
            true,
        ),
        (
            "n,ACW\n1,0:00:01\n2,0:00:02\n3,0:00:04\n4,0:00:08\n5,0:00:16\n",
            "--column ACW",
            6.2,
            false,
        ),
        (
            "at\n2024-05-06 9:00\n2024-05-06 10:00\n2024-05-06 12:00\n2024-05-07 9:00\n2024-05-07 10:00\n2024-05-07 11:00\n2024-05-07 13:00\n",
            "",
            5040.0,
            true,
        ),
    ] {
        let (status, out, err) = run("fit", table, &format!("{flags} --json"));
        assert_eq!(status, 0, "{table}{err}");
        let answer: Value = serde_json::from_str(&out).unwrap();
        let exponential = format!("exp(mean={mean})");
        assert!(
            answer["fits"].as_array().unwrap().iter().any(|it| it["dist"] == *exponential),
            "{table}{out}"
        );
        assert_eq!(answer["sample"]["gaps"], are_gaps, "{table}");
    }
}

#[test]
fn every_fit_is_taken_by_the_other_commands() {
    let answer = super::json("fit examples/traces/calls.csv --column handle");
    let dists = answer["fits"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| !it["mean"].is_null())
        .map(|it| &it["dist"]);
    for dist in dists.chain([&answer["empirical"]]) {
        let service = dist.as_str().unwrap().replace(' ', "~");
        let queue = super::json(&format!(
            "queue M/G/1 --arrival-rate 0.001 --service {service} --theory-only"
        ));
        assert!(
            (queue["measures"]["utilization"]["theory"].as_f64().unwrap() - 0.305).abs() < 0.005,
            "{dist}"
        );
    }
}

#[test]
fn faults_have_their_mends() {
    for (table, flags, expected) in [
        ("a,b\n1,2\n3,4\n", "", "it has several columns: \"a\", \"b\"; settle it with --column"),
        ("a,b\n1,2\n3,4\n", "--column c", "no column is called \"c\""),
        (
            "a,b\n1,2\n3,-4\n",
            "--column b",
            "line 3, column 2 \"b\": \"-4\" is not a number of zero or more",
        ),
        ("a,b\n1,2\n3,4\n", "--column b", "at least 5 values"),
        ("a,talk\n1,2:10\n3,1:05\n4,3:00\n", "--column talk", "--service-unit"),
    ] {
        let (status, _, err) = run("fit", table, flags);
        assert!(status == 1 && err.contains(expected), "{expected}\n{err}");
    }
}
