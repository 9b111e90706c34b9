//! SimPy, fed the same draws over a pipe.

use std::io::{BufWriter, Write};
use std::process::{Command, Stdio};

use crate::measure::{Failure, Sample};
use crate::workload::{Draws, Model};

const SCRIPT: &str = include_str!("simpy_models.py");

pub fn run(python: &str, model: Model) -> Result<Sample, Failure> {
    let (name, count, until) = match model {
        Model::Store { customers } => ("store", customers, 0.0),
        Model::Customers { customers } => ("customers", customers, 0.0),
        Model::Calls { calls } => ("calls", calls, 0.0),
        Model::Clinic { patients } => ("clinic", patients, 0.0),
        Model::Hold { processes, until } => ("hold", processes, until),
    };
    // A patient has four draws. The number of hold events is Poisson, so leave a wide margin.
    let each = if matches!(model, Model::Clinic { .. }) { 4 } else { 1 };
    let needed = each * count + (count as f64 * until * 1.1) as u64 + 1000;
    let mut child = Command::new(python)
        .args(["-c", SCRIPT, name, &count.to_string(), &until.to_string(), &needed.to_string()])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()?;
    let mut pipe = BufWriter::new(child.stdin.take().ok_or("no pipe to Python")?);
    let Draws { gaps, work } = Draws::new();
    for mut stream in [gaps, work] {
        (0..needed).try_for_each(|_| pipe.write_all(&stream.exp_mean(1.0).to_ne_bytes()))?;
    }
    pipe.flush()?;
    drop(pipe);
    Sample::from_output(&child.wait_with_output()?)
}
