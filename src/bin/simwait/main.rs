//! The command line: flags in, a library call, an answer out.

mod args;
mod cluster;
mod draft;
mod slurm;

use std::error::Error;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use args::{Files, Format, Request, Task};
use cluster::Submission;
use draft::Draft;
use simwait::experiment::ProgressBar;
use simwait::scenario::{Question, Reply, ScenarioError};

type Failure = Box<dyn Error>;

fn print(text: &[u8]) -> Result<(), Failure> {
    match io::stdout().write_all(text) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

fn answer(question: Question, format: Format, files: &Files) -> Result<(), Failure> {
    let create = |name: &Option<PathBuf>| name.as_deref().map(Draft::create).transpose();
    let (mut page, mut timeline, mut records) =
        (create(&files.report)?, create(&files.timeline)?, create(&files.records)?);
    let bar = Arc::new(ProgressBar::new());
    let shown = bar.show();
    let reply = question.progress(bar).reply()?;
    if let Reply::One(answer) = &reply {
        // A draft keeps its own failure, for `commit` to report.
        records.iter_mut().for_each(|file| _ = answer.write_records(file));
        if let Some(file) = &mut timeline {
            file.append(answer.to_timeline_from(files.timeline_from)?.as_bytes());
        }
    }
    page.iter_mut().for_each(|page| page.append(reply.to_page().to_html().as_bytes()));
    let text = match format {
        Format::Table => format!("{reply}\n"),
        Format::Csv => reply.to_csv(),
        Format::Json => reply.to_json(),
    };
    drop(shown);
    Draft::commit([records, page, timeline].into_iter().flatten())?;
    let printed = print(text.as_bytes());
    for warning in reply.warnings().iter().filter(|_| format == Format::Csv) {
        let _ = writeln!(io::stderr(), "WARNING: {warning}");
    }
    printed
}

fn submit(question: &Question, format: Format, submission: &Submission) -> Result<(), Failure> {
    let missing = question.missing_shards(submission.count, &submission.folder)?;
    let answer = match format {
        Format::Table => "answer.txt",
        Format::Csv => "answer.csv",
        Format::Json => "answer.json",
    };
    let job = slurm::Job { submission, missing: &missing, answer };
    if submission.prints { print(&job.script()?) } else { job.submit() }
}

fn run() -> Result<(), Failure> {
    let Request { question, task, format, files } = Request::read(std::env::args_os())?;
    draft::check_names(&files)?;
    match task {
        Task::Answer => answer(question, format, &files),
        Task::Submit(submission) => submit(&question, format, &submission),
        Task::Shard(shard, folder) => {
            let bar = Arc::new(ProgressBar::new());
            let shown = bar.show();
            let has_run = question.progress(bar).run_shard(shard, &folder)?;
            drop(shown);
            let what = if has_run { "written to" } else { "already in" };
            let has_output = format != Format::Table
                || files.report.or(files.records).or(files.timeline).is_some();
            let rest = if has_output { " The flags for output are for the merge." } else { "" };
            let _ = writeln!(io::stderr(), "Shard {shard} is {what} {}.{rest}", folder.display());
            Ok(())
        }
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
