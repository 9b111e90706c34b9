//! The command line: flags in, a library call, a report out.

mod answer;
mod args;
mod calls;
mod charts;
mod draft;
mod flags;
mod input;
mod packets;
mod page;
mod print;
mod progress;
mod queue;
mod records;
mod rerun;
mod runs;
mod search;
mod shape;
mod sweep;
mod switch;
mod values;

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use answer::{Answer, Report};
use args::{Cli, Command};
use draft::Draft;
use input::Traces;
use progress::Progress;

type Failure = Box<dyn Error>;

/// What the questions of one call of the program share.
struct Context {
    progress: Progress,
    traces: Traces,
}

fn answer(command: &Command, context: &Context) -> Result<Answer, Failure> {
    match command {
        Command::Calls(args) => calls::answer(args, context),
        Command::Queue(args) => queue::answer(args, context),
        Command::Switch(args) => switch::answer(args, context),
        Command::Shape(bucket) => shape::answer(bucket, context),
    }
}

fn run(words: &[OsString], command: &Command) -> Result<(), Failure> {
    if words.iter().filter(|word| word.as_encoded_bytes().starts_with(b"--sweep")).count() > 1 {
        return Err("give --sweep once: only one flag can vary".into());
    }
    draft::check_names(command)?;
    let create = |name: &Option<PathBuf>| name.as_deref().map(Draft::create).transpose();
    let (mut page, mut timeline) =
        (create(&command.common().report)?, create(&command.common().timeline)?);
    let context = Context { progress: Progress::new(), traces: Traces::default() };
    let mut report = match &command.common().sweep {
        Some(sweep) => {
            let point = |value: &String| {
                let at = |error| format!("at {}={value}: {error}", sweep.flag);
                let answer = answer(&sweep.command(words, value)?, &context).map_err(at)?;
                Ok::<_, Failure>((value.clone(), answer))
            };
            Report::Sweep(
                sweep.flag.clone(),
                sweep.values.iter().map(point).collect::<Result<_, _>>()?,
            )
        }
        None => Report::One(answer(command, &context)?.into()),
    };
    drop(context);
    if let Some(page) = &mut page {
        page.append(page::html(&report, command)?.as_bytes());
    }
    let mut records = None;
    if let Report::One(answer) = &mut report {
        timeline
            .iter_mut()
            .zip(&answer.timeline)
            .for_each(|(file, html)| file.append(html.as_bytes()));
        records = answer.records.take();
    }
    let text = print::report(&report, command)?;
    Draft::commit([records, page, timeline].into_iter().flatten())?;
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(format!("standard output: {error}").into())
        }
        _ => Ok(()),
    }
}

fn main() -> ExitCode {
    // A model's panic comes back as an experiment's error, and is told once, below.
    std::panic::set_hook(Box::new(|_| {}));
    let words: Vec<_> = std::env::args_os().collect();
    let cli = Cli::read(&words).unwrap_or_else(|error| error.exit());
    let outcome = std::panic::catch_unwind(|| run(&words, &cli.command)).unwrap_or_else(|panic| {
        let message = panic.downcast_ref::<String>().map(String::as_str);
        Err(message.or(panic.downcast_ref::<&str>().copied()).unwrap_or("the run failed").into())
    });
    let Err(error) = outcome else { return ExitCode::SUCCESS };
    let _ = writeln!(io::stderr(), "error: {error}");
    ExitCode::FAILURE
}
