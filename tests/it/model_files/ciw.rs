//! Random networks, here and in Ciw. `ciw_networks.py` makes each, and runs it there.

use std::process::Command;

use serde_json::Value;

use super::*;

#[test]
#[ignore = "needs Ciw 3.2 in python3, or in the Python that SIMWAIT_PYTHON names"]
fn random_networks_agree_with_ciw() {
    let python = std::env::var("SIMWAIT_PYTHON").unwrap_or_else(|_| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/model_files/ciw_networks.py");
    let output = Command::new(python).arg(script).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let networks: Vec<Value> = serde_json::from_slice(&output.stdout).unwrap();

    // Both make runs of one length, so our many runs tell the error of Ciw's few.
    let (runs, mut scores) = (120.0, Vec::new());
    for network in &networks {
        let file = network["file"].as_str().unwrap();
        let answer = Scenario::from_toml("random", file)
            .unwrap()
            .with(Parameter::Replications, runs)
            .unwrap()
            .answer()
            .unwrap();
        for (measure, theirs) in network["measures"].as_object().unwrap() {
            let ours = answer.estimate(measure).unwrap();
            let error = ours.standard_error().unwrap()
                * (1.0 + runs / network["runs"].as_f64().unwrap()).sqrt();
            let score = (ours.value() - theirs.as_f64().unwrap()) / error.max(1e-9);
            assert!(score.abs() < 4.5, "{measure} is {ours}, and {theirs} in Ciw, for\n{file}");
            scores.push(score);
        }
    }
    let spread =
        (scores.iter().map(|score| score * score).sum::<f64>() / scores.len() as f64).sqrt();
    println!(
        "{} figures of {} networks differ by {spread:.2} standard errors, as a root mean square",
        scores.len(),
        networks.len()
    );
    // A network's figures move together, so only the networks count as independent.
    assert!(networks.len() == 36 && spread < 1.0 + 3.0 / (2.0 * 36f64).sqrt());
}
