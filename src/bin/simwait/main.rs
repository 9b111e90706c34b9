//! The command line: flags in, a library call, an answer out.

mod args;
mod draft;

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use args::{Format, Request};
use draft::Draft;
use simwait::experiment::ProgressBar;
use simwait::scenario::ScenarioError;

type Failure = Box<dyn Error>;

/// An answer and a sweep's answers have the same forms.
macro_rules! printed {
    ($answer:expr, $format:expr, $page:expr) => {{
        $page.iter_mut().for_each(|page| page.append($answer.to_page().to_html().as_bytes()));
        let text = match $format {
            Format::Table => format!("{}\n", $answer),
            Format::Csv => $answer.to_csv(),
            Format::Json => $answer.to_json(),
        };
        (text, $answer.warnings().to_vec())
    }};
}

fn run() -> Result<(), Failure> {
    let Request { scenario, sweep, format, files } = Request::read(std::env::args_os())?;
    draft::check_names(&files)?;
    let create = |name: &Option<PathBuf>| name.as_deref().map(Draft::create).transpose();
    let (mut page, mut timeline, mut records) =
        (create(&files.report)?, create(&files.timeline)?, create(&files.records)?);
    let bar = Arc::new(ProgressBar::new());
    let shown = bar.show();
    let scenario = scenario.progress(bar);
    let (text, warnings) = match sweep {
        Some((parameter, values)) => {
            let answers = scenario.sweep(parameter, &values)?;
            printed!(answers, format, page)
        }
        None => {
            let answer = scenario.answer()?;
            // A draft keeps its own failure, for `commit` to report.
            records.iter_mut().for_each(|file| _ = answer.write_records(file));
            timeline.iter_mut().for_each(|file| file.append(answer.to_timeline().as_bytes()));
            printed!(answer, format, page)
        }
    };
    drop(shown);
    Draft::commit([records, page, timeline].into_iter().flatten())?;
    let written = io::stdout().write_all(text.as_bytes());
    for warning in warnings.iter().filter(|_| format == Format::Csv) {
        let _ = writeln!(io::stderr(), "WARNING: {warning}");
    }
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

fn main() -> ExitCode {
    // A model's panic comes back as an experiment's error, and is told once, below.
    std::panic::set_hook(Box::new(|_| {}));
    let outcome = std::panic::catch_unwind(run).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("the run failed").into())
    });
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "error: {error}");
    match error.downcast_ref() {
        Some(ScenarioError::BadValue { .. } | ScenarioError::Conflict { .. }) => ExitCode::from(2),
        _ => ExitCode::FAILURE,
    }
}
