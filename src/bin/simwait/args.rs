//! The commands and their own flags.

use std::ffi::OsString;

use clap::{Args, CommandFactory, FromArgMatches, Parser, Subcommand, ValueEnum};
use serde::Serialize;
use simwait::net::{Limit, Rate};

use crate::flags::{Common, CustomerFlags, TraceFlags, Traffic};
use crate::values::{self, Pace, Spread, Typed};

const CALLS: &str = "  simwait calls --load 22.1 --servers 25
  simwait calls --arrival-rate 17 --holding 1.3 --target-blocking 1%
  simwait calls --load 3 --servers 4 --report calls.html --timeline run.html";
const QUEUE: &str = "  simwait queue M/M/3/7 --arrival-rate 40 --service-rate 30
  simwait queue M/M/c --arrival-rate 200/h --service 'exp(mean=180)' --target-service-level 80% --within 20s
  simwait queue G/G/2 --arrivals 'weibull(shape=0.7, mean=1)' --service 'lognormal(mean=1.5, cv=1)'
  simwait queue M/M/1 --service-rate 1 --sweep arrival-rate=0.1:0.9:0.1
  simwait queue G/G/8 --trace calls.tsv --time-column vru_entry --service-column ser_time";
const SWITCH: &str = "  simwait switch --rate 2Mbit/s --buffer 64kB --trace capture.pcap
  simwait switch --rate 2Mbit/s --target-loss 0.1% --trace capture.pcap
  simwait switch --rate 1Mbit/s --buffer 10packets --arrivals 'exp(rate=100)' --sizes 'exp(mean=1000)'";
const SHAPE: &str = "  simwait shape token --rate 2Mbit/s --burst 8kB --trace packets.csv
  simwait shape leaky --rate 2Mbit/s --trace packets.csv";

fn examples(lists: &[&str]) -> String {
    format!(
        "Examples:\n{}\n\nA time or a rate with no unit is in seconds, or per second.",
        lists.join("\n")
    )
}

/// Sizes trunks, teams and buffers by simulation, with queueing theory beside each estimate
#[derive(Debug, Parser)]
#[command(version, args_override_self = true, after_help = examples(&[CALLS, QUEUE, SWITCH, SHAPE]))]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

impl Cli {
    pub fn read(words: &[OsString]) -> Result<Self, clap::Error> {
        Self::from_arg_matches(&take_negatives(Self::command()).try_get_matches_from(words)?)
    }
}

/// So that `--rate -2Mbps` is told what is wrong with its value, not that no flag is called `-2`.
fn take_negatives(command: clap::Command) -> clap::Command {
    let is_number = |arg: &clap::Arg| {
        let names = arg.get_value_names().unwrap_or_default();
        names.iter().any(|name| {
            ["RATE", "TIME", "DIST", "SHARE", "LIMIT", "N", "ERLANGS"].contains(&name.as_str())
        })
    };
    let command =
        command.mut_args(|arg| if is_number(&arg) { arg.allow_hyphen_values(true) } else { arg });
    command.mut_subcommands(take_negatives)
}

#[derive(Debug, Serialize, Subcommand)]
#[serde(untagged)]
pub enum Command {
    /// Calls that are lost when every trunk is busy (Erlang B)
    #[command(after_help = examples(&[CALLS]))]
    Calls(Calls),
    /// A queue in Kendall's notation
    #[command(after_help = examples(&[QUEUE]))]
    Queue(Queue),
    /// A switch's port: a buffer in front of a link
    #[command(after_help = examples(&[SWITCH]))]
    Switch(Switch),
    /// A token bucket or a leaky bucket
    #[command(subcommand, after_help = examples(&[SHAPE]))]
    Shape(Bucket),
}

impl Command {
    pub fn common(&self) -> &Common {
        match self {
            Self::Calls(Calls { common, .. })
            | Self::Queue(Queue { common, .. })
            | Self::Switch(Switch { common, .. }) => common,
            Self::Shape(bucket) => &bucket.shaper().common,
        }
    }

    pub fn trace(&self) -> &TraceFlags {
        match self {
            Self::Calls(Calls { trace, .. }) | Self::Queue(Queue { trace, .. }) => &trace.file,
            Self::Switch(Switch { traffic, .. }) => &traffic.file,
            Self::Shape(bucket) => &bucket.shaper().traffic.file,
        }
    }

    pub fn name(&self) -> &'static str {
        match self {
            Self::Calls(_) => "calls",
            Self::Queue(_) => "queue",
            Self::Switch(_) => "switch",
            Self::Shape(Bucket::Token(_)) => "shape token",
            Self::Shape(Bucket::Leaky(_)) => "shape leaky",
        }
    }
}

#[derive(Args, Debug, Serialize)]
pub struct Calls {
    /// The offered load
    #[arg(long, value_name = "ERLANGS", value_parser = values::erlangs, conflicts_with_all = ["arrival_rate", "trace"])]
    pub load: Option<f64>,
    /// Poisson calls at this rate, such as 17 or 200/h
    #[arg(long, value_name = "RATE", value_parser = values::frequency, conflicts_with = "trace")]
    pub arrival_rate: Option<f64>,
    /// The holding time: a mean, such as 3min, or a distribution [default with --load: 1]
    #[arg(long, value_name = "DIST", value_parser = values::times, conflicts_with = "trace")]
    pub holding: Option<Typed<Spread>>,
    /// The number of trunks
    #[arg(long, alias = "trunks", value_name = "N", value_parser = values::count)]
    pub servers: Option<usize>,
    /// Find the fewest trunks, or with --servers the greatest load, that block no more than this
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub target_blocking: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub common: Common,
    #[command(flatten)]
    #[serde(flatten)]
    pub trace: CustomerFlags,
}

#[derive(Args, Debug, Serialize)]
pub struct Queue {
    /// arrivals/service/servers[/capacity[/population]][/discipline], such as M/M/1 or M/G/c/K/PS
    pub notation: String,
    /// The arrival rate, such as 40 or 200/h; with a population, each source's
    #[arg(long, value_name = "RATE", value_parser = values::frequency, conflicts_with_all = ["arrivals", "trace"])]
    pub arrival_rate: Option<f64>,
    /// The gaps between arrivals: a mean or a distribution
    #[arg(long, value_name = "DIST", value_parser = values::times, conflicts_with = "trace")]
    pub arrivals: Option<Typed<Spread>>,
    /// Each server's rate
    #[arg(long, value_name = "RATE", value_parser = values::frequency, conflicts_with_all = ["service", "trace"])]
    pub service_rate: Option<f64>,
    /// The service time: a mean or a distribution
    #[arg(long, value_name = "DIST", value_parser = values::times, conflicts_with = "trace")]
    pub service: Option<Typed<Spread>>,
    /// The number of servers, where the notation has a letter
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub servers: Option<usize>,
    /// The most inside, waiting or in service, where the notation has a letter
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub capacity: Option<usize>,
    /// The number of sources, where the notation has a letter
    #[arg(long, value_name = "N", value_parser = values::count)]
    pub population: Option<usize>,
    /// How long a customer will wait: an exponential's mean, or a distribution
    #[arg(long, value_name = "DIST", value_parser = values::times)]
    pub patience: Option<Typed<Spread>>,
    /// Report the service level: the share that waits no longer than this
    #[arg(long, value_name = "TIME", value_parser = values::time_or_zero)]
    pub within: Option<f64>,
    /// Find the fewest servers that reach this service level
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub target_service_level: Option<f64>,
    /// Find the fewest servers that keep the mean wait to this
    #[arg(long, value_name = "TIME", value_parser = values::time)]
    pub target_wait: Option<f64>,
    /// Find the fewest servers, or the least capacity, that block no more than this
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub target_blocking: Option<f64>,
    /// Find the fewest servers at which no more than this share gives up
    #[arg(long, value_name = "SHARE", value_parser = values::share)]
    pub target_abandonment: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub common: Common,
    #[command(flatten)]
    #[serde(flatten)]
    pub trace: CustomerFlags,
}

#[derive(Args, Debug, Serialize)]
pub struct Switch {
    /// The link's rate, such as 2Mbit/s
    #[arg(long, value_name = "RATE", value_parser = values::bit_rate)]
    pub rate: Option<Typed<Rate>>,
    /// The room, with the packet being sent: 64kB or 50packets [default: unbounded]
    #[arg(long, value_name = "LIMIT", value_parser = values::limit)]
    pub buffer: Option<Typed<Limit>>,
    /// Find the buffer that loses no more than this share of the packets
    #[arg(long, value_name = "SHARE", value_parser = values::share_or_zero, conflicts_with = "buffer")]
    pub target_loss: Option<f64>,
    /// Find that buffer in packets, not in bytes
    #[arg(long, requires = "target_loss")]
    pub in_packets: bool,
    /// Which packet goes next
    #[arg(long, ignore_case = true, default_value = "fifo")]
    pub scheduler: Scheduler,
    /// The weights of flows 0, 1 and so on, such as 3,1 [default: 1 each]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = values::positive)]
    pub weights: Option<Vec<f64>>,
    /// DRR's quantum [default: 1500B]
    #[arg(long, value_name = "LIMIT", value_parser = values::limit)]
    pub quantum: Option<Typed<Limit>>,
    /// Random early detection, such as 5p:15p:10% or 8kB:24kB:0.1
    #[arg(long, value_name = "LOW:HIGH:P", value_parser = values::red)]
    pub red: Option<Typed<(Limit, Limit, f64)>>,
    /// An arrival's weight in RED's average [default: 0.002]
    #[arg(long, value_name = "SHARE", value_parser = values::positive, requires = "red")]
    pub red_weight: Option<f64>,
    #[command(flatten)]
    #[serde(flatten)]
    pub common: Common,
    #[command(flatten)]
    #[serde(flatten)]
    pub traffic: Traffic,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub enum Scheduler {
    Fifo,
    #[value(alias = "sp")]
    Priority,
    #[value(alias = "rr")]
    RoundRobin,
    Drr,
    Wfq,
    #[value(alias = "vc")]
    VirtualClock,
}

#[derive(Debug, Serialize, Subcommand)]
#[serde(untagged)]
pub enum Bucket {
    /// Lets through a burst, and then a rate. It starts full
    #[command(after_help = examples(&[SHAPE]))]
    Token(Token),
    /// Spaces packets at a rate
    #[command(after_help = examples(&[SHAPE]))]
    Leaky(Shaper),
}

impl Bucket {
    pub fn shaper(&self) -> &Shaper {
        let (Self::Token(Token { shaper, .. }) | Self::Leaky(shaper)) = self;
        shaper
    }
}

#[derive(Args, Debug, Serialize)]
pub struct Token {
    /// The bucket's depth: 8kB, or 2packets with a rate in packets
    #[arg(long, value_name = "LIMIT", value_parser = values::limit)]
    pub burst: Option<Typed<Limit>>,
    /// Space even a burst at this rate
    #[arg(long, value_name = "RATE", value_parser = values::pace)]
    pub peak: Option<Typed<Pace>>,
    /// Drop a packet that would have to wait
    #[arg(long, conflicts_with = "buffer")]
    pub police: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub shaper: Shaper,
}

#[derive(Args, Debug, Serialize)]
pub struct Shaper {
    /// The rate, such as 2Mbit/s or 100pps
    #[arg(long, value_name = "RATE", value_parser = values::pace)]
    pub rate: Option<Typed<Pace>>,
    /// The room for packets that wait: 64kB or 50packets [default: unbounded]
    #[arg(long, value_name = "LIMIT", value_parser = values::limit)]
    pub buffer: Option<Typed<Limit>>,
    #[command(flatten)]
    #[serde(flatten)]
    pub common: Common,
    #[command(flatten)]
    #[serde(flatten)]
    pub traffic: Traffic,
}
