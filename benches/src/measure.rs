//! Timing one run in a process of its own, so that its peak memory is its own too.

use std::error::Error;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::time::Instant;
use std::{env, fs};

use clap::ValueEnum;

pub type Failure = Box<dyn Error>;

#[derive(Clone, Copy, Debug)]
pub struct Sample {
    pub seconds: f64,
    pub checksum: f64,
    /// NaN where the system does not tell.
    pub peak_bytes: f64,
}

impl Sample {
    /// The child's side: runs `work`, which returns its checksum, and prints the sample.
    pub fn print(work: impl FnOnce() -> f64) {
        let start = Instant::now();
        let checksum = work();
        let seconds = start.elapsed().as_secs_f64();
        println!("{seconds} {checksum} {}", peak_bytes().unwrap_or(f64::NAN));
    }

    /// The parent's side: runs this program again with `args`.
    pub fn of_child(args: &[String]) -> Result<Self, Failure> {
        Self::of_program(&env::current_exe()?, args)
    }

    pub fn of_program(program: &Path, args: &[String]) -> Result<Self, Failure> {
        Self::from_output(&Command::new(program).args(args).output()?)
    }

    pub fn from_output(output: &Output) -> Result<Self, Failure> {
        let text = String::from_utf8_lossy(&output.stdout);
        let numbers: Vec<f64> =
            text.split_whitespace().map(str::parse).collect::<Result<_, _>>()?;
        match numbers[..] {
            [seconds, checksum, peak_bytes] => Ok(Self { seconds, checksum, peak_bytes }),
            _ => Err(format!("a run failed: {}", String::from_utf8_lossy(&output.stderr)).into()),
        }
    }

    /// The run of median time.
    pub fn median(mut samples: Vec<Self>) -> Self {
        samples.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        samples[samples.len() / 2]
    }

    pub fn megabytes(self) -> f64 {
        self.peak_bytes / 1e6
    }
}

fn peak_bytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<f64>().ok()? * 1024.0)
}

pub fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<_> = values.collect();
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn succeed(command: &mut Command) -> Result<(), Failure> {
    match command.status()?.success() {
        true => Ok(()),
        false => Err(format!("{command:?} failed").into()),
    }
}

/// Builds this program again in a `folder` of its own, with more `flags` for rustc.
pub fn build_copy(folder: &str, profile: &str, flags: &str) -> Result<PathBuf, Failure> {
    let package = Path::new(env!("CARGO_MANIFEST_DIR"));
    let target = package.join("target").join(folder);
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--profile", profile, "--target-dir"]).arg(&target).current_dir(package);
    cargo.args((!cfg!(feature = "scenario")).then_some("--no-default-features"));
    succeed(cargo.env("RUSTFLAGS", env::var("RUSTFLAGS").unwrap_or_default() + " " + flags))?;
    Ok(target.join(profile).join("simwait-bench"))
}

pub fn can_import(python: &str, module: &str) -> bool {
    let import = Command::new(python).args(["-c", &format!("import {module}")]).output();
    import.is_ok_and(|output| output.status.success())
}

/// A value as it is spelt on the command line.
pub fn name(value: &impl ValueEnum) -> String {
    value.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
