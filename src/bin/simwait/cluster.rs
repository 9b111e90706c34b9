//! The flags and commands for a question that is run in shards.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use simwait::shards::Shard;

pub const EXAMPLES: &str = "  simwait queue M/D/1 --service 1 --sweep arrival-rate=0.5:0.9:0.1 --shard 1/5 --out runs
  simwait merge runs --csv
  simwait submit --shards 5 --out runs --sbatch=--time=10 queue M/D/1 --service 1 --sweep arrival-rate=0.5:0.9:0.1";
/// The flags that say how to put an answer out, and whether each takes a value.
const OUTPUT: [(&str, bool); 6] = [
    ("csv", false),
    ("json", false),
    ("records", true),
    ("report", true),
    ("timeline", true),
    ("timeline-from", true),
];

/// What `submit` is told beside its question.
pub struct Submission {
    pub count: u64,
    pub folder: PathBuf,
    pub options: Vec<OsString>,
    pub at_once: Option<u64>,
    pub prints: bool,
    pub question: Vec<OsString>,
    pub output: Vec<OsString>,
}

fn out() -> Arg {
    Arg::new("out")
        .long("out")
        .value_name("DIR")
        .value_parser(value_parser!(PathBuf))
        .help("The folder of the shards")
}

pub fn shard_flags() -> [Arg; 2] {
    let shard = Arg::new("shard")
        .long("shard")
        .value_name("I/N")
        .value_parser(|text: &str| text.parse::<Shard>())
        .help("Run only share I of N, from 1, and write its file. `simwait merge DIR` then gives the answer");
    [shard.requires("out"), out().requires("shard")].map(|flag| flag.help_heading("On a cluster"))
}

pub fn merge() -> Command {
    let folder =
        Arg::new("folder").value_name("DIR").required(true).value_parser(value_parser!(PathBuf));
    Command::new("merge")
        .about("The answer to a question that was run in shards")
        .arg(folder.help("The folder of the shards"))
}

pub fn submit() -> Command {
    let count = |name: &'static str, help| {
        Arg::new(name)
            .long(name)
            .value_name("N")
            .value_parser(value_parser!(u64).range(1..))
            .help(help)
    };
    let option = |text: &str| match text.split('=').next().unwrap_or_default() {
        flag if flag == "--array" || flag.starts_with("-a") => {
            Err("the array is that of the shards: see --shards and --at-once")
        }
        "--wrap" => Err("the job's script is simwait's own"),
        flag if !flag.starts_with('-') => {
            Err("join each option to its value, as in --sbatch=--time=10")
        }
        _ => Ok(OsString::from(text)),
    };
    Command::new("submit")
        .about("Submit a question to Slurm, as a job array of shards and their merge")
        .args([
            count(
                "shards",
                "How many shards to split it into. Those that are there are not run again",
            )
            .required(true),
            out().required(true),
            Arg::new("sbatch")
                .long("sbatch")
                .value_name("OPTION")
                .action(ArgAction::Append)
                .allow_hyphen_values(true)
                .value_parser(option)
                .help("An option for sbatch, as --sbatch=--time=10. Repeat it for each"),
            count("at-once", "Run no more than this many shards at a time"),
            Arg::new("print")
                .long("print")
                .action(ArgAction::SetTrue)
                .help("Print the script that submits it, and submit nothing"),
            Arg::new("question")
                .value_name("QUESTION")
                .required(true)
                .num_args(1..)
                .trailing_var_arg(true)
                .value_parser(value_parser!(OsString))
                .help(
                    "A command and its flags, as without submit. Those for output go to the merge",
                ),
        ])
}

impl Submission {
    pub fn read(flags: &ArgMatches) -> Self {
        let many = |name| flags.get_many::<OsString>(name).into_iter().flatten().cloned();
        Self {
            count: *flags.get_one("shards").expect("it is required"),
            folder: flags.get_one::<PathBuf>("out").expect("it is required").clone(),
            options: many("sbatch").collect(),
            at_once: flags.get_one("at-once").copied(),
            prints: flags.get_flag("print"),
            question: many("question").collect(),
            output: Vec::new(),
        }
    }

    /// Takes the flags for output from those of its question.
    pub fn with_output_of(self, question: &ArgMatches) -> Self {
        let flag = |(name, has_value): (&str, bool)| {
            let mut flag = OsString::from(format!("--{name}"));
            if !has_value {
                return question.get_flag(name).then_some(flag);
            }
            flag.extend(["=".as_ref(), question.try_get_raw(name).ok()??.next_back()?]);
            Some(flag)
        };
        Self { output: OUTPUT.into_iter().filter_map(flag).collect(), ..self }
    }
}
