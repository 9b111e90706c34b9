//! The commands and their flags. Each parameter of a scenario is a flag.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use simwait::scenario::{Moment, Parameter, Question, Scenario};
use simwait::shards::Shard;

use crate::Failure;
use crate::cluster::{self, Submission};

const CALLS: &str = "  simwait calls --load 22.1 --servers 25
  simwait calls --arrival-rate 17 --holding 1.3 --target-blocking 1%
  simwait calls --load 3 --servers 4 --report calls.html --timeline run.html";
const QUEUE: &str = "  simwait queue M/M/3/7 --arrival-rate 40 --service-rate 30
  simwait queue M/M/c --arrival-rate 200/h --service 3min --target-service-level 80% --within 20s
  simwait queue G/G/2 --arrivals 'weibull(shape=0.7, mean=1)' --service 'lognormal(mean=1.5, cv=1)'
  simwait queue M/M/1 --arrival-rate 5/h --service 10min --measure at_least_5,p90_sojourn --theory-only
  simwait queue M/M/1/PRIO --class 2/h:5min --class 3/h:10min
  simwait queue M/M/1 --service-rate 1 --sweep arrival-rate=0.1:0.9:0.1
  simwait queue G/G/8 --trace calls.tsv --time-column vru_entry --service-column ser_time";
const SWITCH: &str = "  simwait switch --rate 2Mbit/s --buffer 64kB --trace capture.pcap
  simwait switch --rate 2Mbit/s --target-loss 0.1% --trace capture.pcap
  simwait switch --arrival-rate 100 --sizes 'exp(mean=1kB)' --target-mean-delay 20ms
  simwait switch --rate 1Mbit/s --buffer 10packets --arrivals 'exp(rate=100)' --sizes 'exp(mean=1000)'";
const SHAPE: &str = "  simwait shape token --rate 2Mbit/s --burst 8kB --trace packets.csv
  simwait shape token --rate 2Mbit/s --target-max-delay 10ms --trace packets.csv
  simwait shape leaky --rate 2Mbit/s --trace packets.csv";
const RUN: &str = "  simwait run examples/models/computer.toml --report computer.html
  simwait run examples/models/machines.toml --sweep room=1:4
  simwait run examples/models/machines.toml --target 'throughput>=0.75'";
const STAFF: &str =
    "  simwait staff examples/traces/report.csv --target-service-level 80% --within 20s
  simwait staff examples/traces/report.csv --servers-column Agents --report day.html
  simwait staff examples/traces/calls.csv --period 30min --target-wait 20s --shrinkage 30% --csv";
const FIT: &str = "  simwait fit examples/traces/calls.csv --column handle --report fit.html
  simwait fit examples/traces/calls.csv --column time";
const NOTATION: &str =
    "arrivals/service/servers[/capacity[/population]][/discipline], such as M/M/1 or M/G/c/K/PS";
const TABLE: &str = "A table, workbook or log, plain or packed; - is standard input";
const SWEEP: &str = "write FLAG=FROM:TO:STEP, as in arrival-rate=0.1:0.9:0.1, or FLAG=A,B,C";

/// What one call of the program asks for.
pub struct Request {
    pub question: Question,
    pub task: Task,
    pub format: Format,
    pub files: Files,
}

pub enum Task {
    Answer,
    /// With its folder.
    Shard(Shard, PathBuf),
    Submit(Submission),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
    Json,
}

pub struct Files {
    /// Those that are read, each with what it is.
    pub inputs: Vec<(&'static str, PathBuf)>,
    pub records: Option<PathBuf>,
    pub report: Option<PathBuf>,
    pub timeline: Option<PathBuf>,
    pub timeline_from: Moment,
}

fn examples(lists: &[&str]) -> String {
    format!(
        "Examples:\n{}\n\nA target finds what is left out. A time or a rate with no unit is in seconds, or per second.",
        lists.join("\n")
    )
}

fn flag(parameter: Parameter) -> Arg {
    let flag = Arg::new(parameter.name()).long(parameter.name()).help(parameter.help());
    match (parameter, parameter.value_name()) {
        (_, None) => flag.action(ArgAction::SetTrue),
        (Parameter::Trace, Some(name)) => {
            flag.value_name(name).value_parser(value_parser!(PathBuf))
        }
        (_, Some(name)) => {
            // So that `--rate -2Mbps` is told what is wrong with its value, not that no flag is called `-2`.
            let is_number =
                ["RATE", "TIME", "DIST", "SHARE", "LIMIT", "N", "ERLANGS"].contains(&name);
            let aliases = (parameter == Parameter::Servers).then_some("trunks");
            flag.value_name(name)
                .action(ArgAction::Append)
                .allow_hyphen_values(is_number)
                .aliases(aliases)
        }
    }
}

fn output_flags() -> [Arg; 7] {
    let flag = |name: &'static str, help: &'static str| {
        Arg::new(name).long(name).help(help).help_heading("Output")
    };
    let file = |name, value: &'static str, help| {
        flag(name, help).value_name(value).value_parser(value_parser!(PathBuf))
    };
    [
        flag("sweep", "Answer for each value of a flag, or of a file's parameter: FLAG=FROM:TO:STEP, or FLAG=A,B,C")
            .value_name("FLAG=VALUES")
            .action(ArgAction::Append)
            .value_parser(|text: &str| {
                text.split_once('=').map(|(a, b)| (a.to_owned(), b.to_owned())).ok_or(SWEEP)
            }),
        flag("csv", "Print the table as CSV").action(ArgAction::SetTrue).conflicts_with("json"),
        flag("json", "Print one JSON object").action(ArgAction::SetTrue),
        file("records", "FILE", "Write a CSV row for each customer or packet of the first run"),
        file("report", "FILE.html", "Write one page with the inputs, the table and charts"),
        file(
            "timeline",
            "FILE.html",
            "Write a page in which to step through the beginning of the first run",
        ),
        flag("timeline-from", "Begin that page at a later time, such as 90s, or at the busiest moment")
            .value_name("TIME|busiest")
            .value_parser(|text: &str| text.parse::<Moment>())
            .requires("timeline"),
    ]
}

fn command(name: &'static str, about: &'static str, scenario: &Scenario, shown: &str) -> Command {
    let mut heading = "Model";
    let flags = Parameter::all().filter_map(|parameter| {
        heading = match parameter {
            Parameter::Measure => "Measures and targets",
            Parameter::Seed => "Runs",
            Parameter::Trace => "Traces",
            _ => heading,
        };
        scenario.takes(parameter).then(|| match (parameter, scenario.has_one_model()) {
            (Parameter::Trace, false) => Arg::new("trace")
                .value_name("FILE")
                .required(true)
                .value_parser(value_parser!(PathBuf))
                .help(TABLE),
            (_, false) if heading == "Traces" => flag(parameter).help_heading("The file"),
            _ => flag(parameter).help_heading(heading),
        })
    });
    let has = |flag: &Arg| {
        scenario.has_one_model() || ["csv", "json", "report"].contains(&flag.get_id().as_str())
    };
    let of_one_run = |flag: Arg| match ["records", "timeline"].contains(&flag.get_id().as_str()) {
        true => flag.conflicts_with_all(["sweep", "theory-only"]),
        false => flag,
    };
    Command::new(name)
        .about(about)
        .after_help(examples(&[shown]))
        .args(flags)
        .args(output_flags().into_iter().filter(has).map(of_one_run))
        .args(cluster::shard_flags().into_iter().filter(has))
}

fn program() -> Command {
    let group = |name, shown: &[&str]| {
        Command::new(name)
            .after_help(examples(shown))
            .subcommand_required(true)
            .arg_required_else_help(true)
    };
    let notation = Arg::new("notation").value_name("NOTATION").required(true).help(NOTATION);
    let file = Arg::new("file")
        .value_name("FILE.toml")
        .required(true)
        .value_parser(value_parser!(PathBuf));
    let file = file.help("The model file; - is standard input");
    let network = Scenario::from_toml("", "format = 1").expect("the least file is sound");
    let buckets = [
        command(
            "token",
            "Lets through a burst, and then a rate. It starts full",
            &Scenario::token_bucket(),
            SHAPE,
        ),
        command("leaky", "Spaces packets at a rate", &Scenario::leaky_bucket(), SHAPE),
    ];
    group("simwait", &[CALLS, QUEUE, SWITCH, SHAPE, RUN, STAFF, FIT, cluster::EXAMPLES])
        .about("Sizes trunks, teams and buffers by simulation, with queueing theory beside each estimate")
        .version(env!("CARGO_PKG_VERSION"))
        .args_override_self(true)
        .subcommands([
            command("calls", "Calls that are lost when every trunk is busy (Erlang B)", &Scenario::calls(), CALLS),
            command("queue", "A queue in Kendall's notation", &Scenario::queue(""), QUEUE).arg(notation),
            command("switch", "A switch's port: a buffer in front of a link", &Scenario::switch(), SWITCH),
            group("shape", &[SHAPE]).about("A token bucket or a leaky bucket").subcommands(buckets),
            command("run", "A network of queues, of calls or of packets, from a model file", &network, RUN).arg(file),
            command("staff", "A roster for a day, from a report by interval or a log of calls", &Scenario::staff(""), STAFF),
            command("fit", "The distribution of a column, or of the gaps between its times", &Scenario::fit(""), FIT),
            cluster::merge().args(output_flags().into_iter().skip(1)).after_help(format!("Examples:\n{}", cluster::EXAMPLES)),
            cluster::submit().after_help(format!("Examples:\n{}", cluster::EXAMPLES)),
        ])
}

fn chosen(matches: &ArgMatches) -> Result<(Scenario, &ArgMatches), Failure> {
    Ok(match matches.subcommand().expect("a command is required") {
        ("calls", flags) => (Scenario::calls(), flags),
        ("queue", flags) => {
            (Scenario::queue(flags.get_one::<String>("notation").map_or("", |it| it)), flags)
        }
        ("switch", flags) => (Scenario::switch(), flags),
        ("token", flags) => (Scenario::token_bucket(), flags),
        ("leaky", flags) => (Scenario::leaky_bucket(), flags),
        ("staff", flags) => (Scenario::staff(""), flags),
        ("fit", flags) => (Scenario::fit(""), flags),
        ("run", flags) => {
            (Scenario::from_file(flags.get_one::<PathBuf>("file").expect("it is required"))?, flags)
        }
        (_, group) => chosen(group)?,
    })
}

/// A parameter of the file goes before a flag of its name.
fn is_of_the_file(scenario: &Scenario, name: &str) -> bool {
    let is_a_flag = Parameter::from_name(name).is_some_and(|flag| scenario.takes(flag));
    !is_a_flag || scenario.clone().with(Parameter::Set, format_args!("{name}=")).is_ok()
}

impl Request {
    /// Asking for help, or a flag that does not exist, ends the program here.
    pub fn read(words: impl IntoIterator<Item = OsString>) -> Result<Self, Failure> {
        let matches = program().get_matches_from(words);
        match matches.subcommand() {
            Some(("merge", flags)) => Self::of_merge(flags),
            Some(("submit", flags)) => Self::of_submit(Submission::read(flags)),
            _ => chosen(&matches).and_then(|(scenario, flags)| Self::of_question(scenario, flags)),
        }
    }

    fn of_merge(flags: &ArgMatches) -> Result<Self, Failure> {
        let folder = flags.get_one::<PathBuf>("folder").expect("it is required");
        let question = Question::from_shards(folder)?;
        let shards = std::fs::read_dir(folder)?.flatten().map(|entry| entry.path());
        let shards = shards.filter(|path| path.extension().is_some_and(|it| it == "shard"));
        let inputs = question.files().into_iter().map(|path| ("an input of the question", path));
        let request = Self::new(
            question,
            flags,
            inputs.chain(shards.map(|path| ("a shard", path))).collect(),
        );
        match request.question.is_a_sweep()
            && (request.files.records.is_some() || request.files.timeline.is_some())
        {
            true => {
                Err("these shards are of a sweep, which has no one run for --records or --timeline"
                    .into())
            }
            false => Ok(request),
        }
    }

    fn of_submit(submission: Submission) -> Result<Self, Failure> {
        let matches = program()
            .get_matches_from(["simwait".into()].into_iter().chain(submission.question.clone()));
        if let Some(command @ ("merge" | "submit")) = matches.subcommand_name() {
            return Err(format!("{command} is no question: submit one such as queue or run").into());
        }
        let (scenario, flags) = chosen(&matches)?;
        let request = Self::of_question(scenario, flags)?;
        match (&request.task, request.files.inputs.iter().any(|input| input.1 == *"-")) {
            (Task::Shard(..), _) => {
                Err("submit gives each task its own --shard: leave that out".into())
            }
            // The task's own flags come after the question's.
            _ if submission.question.iter().any(|word| word == "--") => {
                Err("leave -- out of the question: write a file that begins with a dash as ./-name"
                    .into())
            }
            (_, true) => Err("a job has no standard input: give the name of a file".into()),
            _ => Ok(Self { task: Task::Submit(submission.with_output_of(flags)), ..request }),
        }
    }

    fn new(question: Question, flags: &ArgMatches, inputs: Vec<(&'static str, PathBuf)>) -> Self {
        let file = |name: &str| flags.try_get_one::<PathBuf>(name).ok().flatten().cloned();
        let files = Files {
            inputs,
            records: file("records"),
            report: file("report"),
            timeline: file("timeline"),
            timeline_from: flags
                .try_get_one("timeline-from")
                .ok()
                .flatten()
                .copied()
                .unwrap_or(Moment::At(0.0)),
        };
        let formats = [("csv", Format::Csv), ("json", Format::Json)];
        let format = formats
            .into_iter()
            .find(|(name, _)| flags.get_flag(name))
            .map_or(Format::Table, |it| it.1);
        let shard = flags.try_get_one::<Shard>("shard").ok().flatten().zip(file("out"));
        Self {
            question,
            task: shard.map_or(Task::Answer, |(&shard, folder)| Task::Shard(shard, folder)),
            format,
            files,
        }
    }

    fn of_question(mut scenario: Scenario, flags: &ArgMatches) -> Result<Self, Failure> {
        let file = |name: &str| flags.try_get_one::<PathBuf>(name).ok().flatten().cloned();
        for parameter in Parameter::all() {
            let name = parameter.name();
            scenario = match (parameter, file("trace")) {
                _ if !scenario.takes(parameter)
                    || flags.value_source(&name)
                        != Some(clap::parser::ValueSource::CommandLine) =>
                {
                    scenario
                }
                (Parameter::Trace, Some(path)) => scenario.trace(path),
                _ if parameter.value_name().is_none() => scenario.with(parameter, true)?,
                _ => flags
                    .get_many::<String>(&name)
                    .into_iter()
                    .flatten()
                    .try_fold(scenario, |it, value| it.with(parameter, value))?,
            };
        }
        let traces = scenario.traces().into_iter().map(|path| ("the trace", path));
        let inputs =
            file("file").map(|path| ("the model file", path)).into_iter().chain(traces).collect();
        let sweep = match flags
            .try_get_many::<(String, String)>("sweep")
            .into_iter()
            .flatten()
            .flatten()
            .collect::<Vec<_>>()[..]
        {
            [] => None,
            [(name, values)]
                if scenario.takes(Parameter::Set) && is_of_the_file(&scenario, name) =>
            {
                Some((Parameter::Set, format!("{name}={values}")))
            }
            [(name, values)] => {
                let parameter = Parameter::from_name(name).filter(|&it| scenario.takes(it));
                let unknown = || {
                    format!(
                        "--sweep: this command has no --{} to vary",
                        name.trim().trim_start_matches('-')
                    )
                };
                Some((parameter.ok_or_else(unknown)?, values.clone()))
            }
            _ => return Err("give --sweep once: only one flag can vary".into()),
        };
        let sweep = sweep.as_ref().map(|(parameter, values)| (*parameter, values.as_str()));
        Ok(Self::new(Question::new(scenario, sweep), flags, inputs))
    }
}
