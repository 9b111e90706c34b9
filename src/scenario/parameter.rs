//! Every parameter: its name, its type, how its text is read, and the models that take it.

use std::fmt;

use serde::Serialize;

use super::choices::{self, Balking, Class, Condition, Extra, Population, Scheduler, Unknown};
use super::description::System::{
    self, Calls, Fit, LeakyBucket, Network, Queue, Staff, Switch, TokenBucket,
};
use super::error::{ScenarioError, require};
use super::values::{self, Pace, Spread, Timed, Typed};
use crate::net::{Limit, Rate, Size};
use crate::random::Dist;
use crate::replay::{DateOrder, DecimalMark, Midnight, Separator, SizeAt};
use crate::time_unit::TimeUnit;

const MODELS: &[System] = &[Calls, Queue, Switch, TokenBucket, LeakyBucket, Network];
/// Those whose model is given by flags.
const FLAGS: &[System] = &[Calls, Queue, Switch, TokenBucket, LeakyBucket];
const RUNS: &[System] = &[Calls, Queue, Switch, TokenBucket, LeakyBucket, Network, Staff];
const TABLES: &[System] = &[Calls, Queue, Switch, TokenBucket, LeakyBucket, Staff, Fit];
const WAITS: &[System] = &[Queue, Network, Staff];
const DELAYS: &[System] = &[Switch, TokenBucket, LeakyBucket, Network];
const SPANS: &[System] = &[Calls, Queue, Staff];
const SERVICES: &[System] = &[Calls, Queue, Staff, Fit];
const PACKETS: &[System] = &[Switch, TokenBucket, LeakyBucket];
const NOT_CALLS: &[System] = &[Queue, Switch, TokenBucket, LeakyBucket];

/// Where a parameter's value is kept. A later value replaces an earlier one, or joins a list.
trait Slot<T> {
    fn put(&mut self, value: T);

    fn is_given(&self) -> bool;
}

impl<T> Slot<T> for Option<T> {
    fn put(&mut self, value: T) {
        *self = Some(value);
    }

    fn is_given(&self) -> bool {
        self.is_some()
    }
}

impl<T> Slot<Self> for Vec<T> {
    fn put(&mut self, values: Self) {
        self.extend(values);
    }

    fn is_given(&self) -> bool {
        !self.is_empty()
    }
}

impl Slot<Self> for bool {
    fn put(&mut self, value: Self) {
        *self = value;
    }

    fn is_given(&self) -> bool {
        *self
    }
}

macro_rules! parameters {
    ($($(#[doc = $doc:literal])+ $name:ident $form:literal, $field:ident: $type:ty = $read:expr, $systems:expr;)+) => {
        /// Something that can be said of a [`Scenario`](super::Scenario). It prints as its flag, such
        /// as `--arrival-rate`, and takes the same spellings of its value.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Parameter {
            $($(#[doc = $doc])+ $name,)+
        }

        /// The values that were given. It serializes as the JSON answer's `inputs`.
        #[derive(Clone, Debug, Default, Serialize)]
        pub(crate) struct Inputs {
            $(pub(crate) $field: $type,)+
        }

        impl Parameter {
            /// Every one, in the order of the program's help.
            pub fn all() -> impl Iterator<Item = Self> {
                [$(Self::$name),+].into_iter()
            }

            /// A sentence on what it means.
            pub fn help(self) -> &'static str {
                match self {
                    $(Self::$name => concat!($($doc),+).trim(),)+
                }
            }

            /// A word for its value, such as `TIME`. There is none if it is only on or off.
            pub fn value_name(self) -> Option<&'static str> {
                Some(match self { $(Self::$name => $form,)+ }).filter(|form| !form.is_empty())
            }

            pub(super) fn key(self) -> &'static str {
                match self {
                    $(Self::$name => stringify!($field).trim_start_matches("r#"),)+
                }
            }

            pub(super) fn systems(self) -> &'static [System] {
                match self {
                    $(Self::$name => $systems,)+
                }
            }
        }

        impl Inputs {
            pub(super) fn set(&mut self, parameter: Parameter, text: &str) -> Result<(), String> {
                match parameter {
                    $(Parameter::$name => self.$field.put($read(text)?),)+
                }
                Ok(())
            }

            pub(super) fn has(&self, parameter: Parameter) -> bool {
                match parameter {
                    $(Parameter::$name => self.$field.is_given(),)+
                }
            }
        }
    };
}

parameters! {
    /// The offered load
    Load "ERLANGS", load: Option<f64> = values::erlangs, &[Calls];
    /// The arrival rate, such as 17, 200/h or 100/30min; of each source, flow or batch if there are those
    ArrivalRate "RATE", arrival_rate: Option<Timed<f64>> = values::frequency, FLAGS;
    /// The gaps between arrivals: a distribution, or a time, which is a mean for a queue and a constant for packets
    Arrivals "DIST", arrivals: Option<Typed<Timed<Spread>>> = values::times, NOT_CALLS;
    /// The holding time: a mean, such as 3min, or a distribution (default with a load: 1)
    Holding "DIST", holding: Option<Typed<Timed<Spread>>> = values::times, &[Calls];
    /// Each server's rate
    ServiceRate "RATE", service_rate: Option<Timed<f64>> = values::frequency, &[Queue];
    /// The service time: a mean or a distribution. In staffing, a distribution keeps its shape and takes the file's means
    Service "DIST", service: Option<Typed<Timed<Spread>>> = values::times, &[Queue, Staff];
    /// The number of servers or trunks
    Servers "N", servers: Option<usize> = values::count, &[Calls, Queue];
    /// The most inside, waiting or in service, where the notation has a letter
    Capacity "N", capacity: Option<usize> = values::count, &[Queue];
    /// The number of sources, where the notation has a letter
    Population "N", population: Option<usize> = values::count, &[Queue];
    /// How long a customer will wait: an exponential's mean, or a distribution
    Patience "DIST", patience: Option<Typed<Timed<Spread>>> = values::times, &[Queue, Staff];
    /// A class of customers, best first: its share or its rate, and perhaps its own service, as 20% or 2/h:5min. Repeat it for each
    Class "SHARE[:DIST]", class: Vec<Typed<Class>> = choices::class, &[Queue];
    /// An idle server's vacations: an exponential's mean, or a distribution
    Vacation "DIST", vacation: Option<Typed<Timed<Spread>>> = values::times, &[Queue];
    /// How many come together: a number, or a distribution such as geometric(mean=3)
    Batch "DIST", batch: Option<Typed<Dist>> = values::batch, NOT_CALLS;
    /// Who goes away at once: a share of those who would wait; a list of chances with 0, 1, 2… inside; or discouraged, for n/(n+1)
    Balking "SHARE", balking: Option<Typed<Balking>> = choices::balking, &[Queue];
    /// The packets' sizes: a distribution in bytes, or a constant such as 1500B
    Sizes "DIST", sizes: Option<Typed<Spread>> = values::sizes, PACKETS;
    /// This many flows, each with those gaps and sizes (default: 1)
    Flows "N", flows: Option<u32> = values::flows, PACKETS;
    /// The rate of the link or the bucket, such as 2Mbit/s; for a bucket also 100pps
    Rate "RATE", rate: Option<Typed<Pace>> = values::pace, PACKETS;
    /// The room for packets, with the one that a port is sending: 64kB or 50packets (default: unbounded)
    Buffer "LIMIT", buffer: Option<Typed<Limit>> = values::limit, PACKETS;
    /// The bucket's depth: 8kB, or 2packets with a rate in packets
    Burst "LIMIT", burst: Option<Typed<Limit>> = values::limit, &[TokenBucket];
    /// Space even a burst at this rate
    Peak "RATE", peak: Option<Typed<Pace>> = values::pace, &[TokenBucket];
    /// Drop a packet that would have to wait
    Police "", police: bool = choices::switch, &[TokenBucket];
    /// Which packet goes next: fifo (the default), priority, round-robin, drr, wfq or virtual-clock
    Scheduler "NAME", scheduler: Option<Typed<Scheduler>> = choices::scheduler, &[Switch];
    /// The weights of flows 0, 1 and so on, such as 3,1 (default: 1 each)
    Weights "LIST", weights: Vec<f64> = values::weights, &[Switch];
    /// DRR's quantum (default: 1500B)
    Quantum "LIMIT", quantum: Option<Typed<Limit>> = values::limit, &[Switch];
    /// Random early detection, such as 5p:15p:10% or 8kB:24kB:0.1
    Red "LOW:HIGH:P", red: Option<Typed<(Limit, Limit, f64)>> = values::red, &[Switch];
    /// An arrival's weight in RED's average (default: 0.002)
    RedWeight "SHARE", red_weight: Option<f64> = values::positive, &[Switch];
    /// Give one of the file's parameters another value. Repeat it for each
    Set "NAME=VALUE", set: Vec<Typed<(String, String)>> = choices::setting, &[Network];

    /// Report these too: state_3, at_least_10, p99_wait, p90_sojourn, busy_period, mean_nonempty_queue; for packets p95_delay
    Measure "NAMES", measure: Vec<Typed<Extra>> = choices::extras, MODELS;
    /// Report the service level: the share that is served after a wait of no longer than this
    Within "TIME", within: Option<Timed<f64>> = values::time_or_zero, WAITS;
    /// Whom the service level is a share of: all who came (the default), those answered, the patient, or those who entered
    ServiceLevelOf "WHOM", service_level_of: Option<Typed<Population>> = choices::population, &[Queue, Staff];
    /// Reach this service level
    TargetServiceLevel "SHARE", target_service_level: Option<f64> = values::share, WAITS;
    /// Keep the mean wait to this
    TargetWait "TIME", target_wait: Option<Timed<f64>> = values::time, WAITS;
    /// Keep the mean time inside, waiting and in service, to this
    TargetSojourn "TIME", target_sojourn: Option<Timed<f64>> = values::time, WAITS;
    /// Block no more than this share
    TargetBlocking "SHARE", target_blocking: Option<f64> = values::share, &[Calls, Queue, Network];
    /// Let no more than this share give up
    TargetAbandonment "SHARE", target_abandonment: Option<f64> = values::share, WAITS;
    /// Keep the agents busy for no more than this share of any period
    MaxOccupancy "SHARE", max_occupancy: Option<f64> = values::share, &[Staff];
    /// The share of the scheduled agents that is not on the phones, for breaks, training and absence
    Shrinkage "SHARE", shrinkage: Option<f64> = values::share_or_zero, &[Staff];
    /// Lose no more than this share of the packets
    TargetLoss "SHARE", target_loss: Option<f64> = values::share_or_zero, DELAYS;
    /// Keep the mean delay to this
    TargetMeanDelay "TIME", target_mean_delay: Option<Timed<f64>> = values::time, DELAYS;
    /// Keep 99% of the delays to this
    TargetP99Delay "TIME", target_p99_delay: Option<Timed<f64>> = values::time_or_zero, DELAYS;
    /// Keep every delay of a trace to this
    TargetMaxDelay "TIME", target_max_delay: Option<Timed<f64>> = values::time_or_zero, PACKETS;
    /// Keep any measure to a bound, as 'cpu.mean_wait<=2s' or 'throughput>=0.7'. Repeat it for each
    Target "BOUND", target: Vec<Typed<choices::Bound>> = choices::bound, &[Network];
    /// What the targets are to find: servers, capacity, service-rate, arrival-rate, buffer, rate or burst (default: the one that is left out); for a file, one of its parameters
    Find "WHAT", find: Option<Typed<Unknown>> = choices::unknown, &[Queue, Switch, TokenBucket, LeakyBucket, Network];
    /// Find the parameter's greatest value that meets the targets, and not its least
    Greatest "", greatest: bool = choices::switch, &[Network];
    /// Find the buffer in packets, not in bytes
    InPackets "", in_packets: bool = choices::switch, PACKETS;

    /// The same seed gives the same answer (default: 1)
    Seed "SEED", seed: Option<u64> = values::seed, RUNS;
    /// Make this many runs (default: enough for about 1%)
    Replications "N", replications: Option<usize> = values::count, RUNS;
    /// End each run at this time, with no warm-up unless one is given
    Until "TIME", until: Option<Timed<f64>> = values::time, MODELS;
    /// Leave this much out at the start of each run (default: found from pilot runs)
    WarmUp "TIME", warm_up: Option<Timed<f64>> = values::time_or_zero, MODELS;
    /// Allow this many times the usual work, for a load near 1 or a rare loss (default: 1)
    Effort "N", effort: Option<f64> = values::effort, RUNS;
    /// Give the formulas' answer at once, and simulate nothing
    TheoryOnly "", theory_only: bool = choices::switch, RUNS;

    /// Replay this table, workbook, log or capture, plain or packed; - is standard input
    Trace "FILE", trace: Option<Typed<std::path::PathBuf>> = values::path, TABLES;
    /// The column to fit, by name or by number from 1. Of a column of times, the gaps are fitted
    Column "COLUMN", column: Option<String> = values::text, &[Fit];
    /// Count a log's calls in periods of this length, such as 30min, or join a report's rows into them
    Period "TIME", period: Option<Timed<f64>> = values::time, &[Staff];
    /// A report's column of calls offered
    CallsColumn "COLUMN", calls_column: Option<String> = values::text, &[Staff];
    /// A report's column of agents: tell how that roster fares
    ServersColumn "COLUMN", servers_column: Option<String> = values::text, &[Staff];
    /// Keep only the rows with COLUMN=VALUE, or COLUMN!=VALUE; repeat it for more. A capture has src, dst, port, protocol, interface and direction
    Where "CONDITION", r#where: Vec<Typed<Condition>> = choices::condition, TABLES;
    /// Leave out rows with an empty needed cell, packets of no length, and a cut-off last packet
    SkipIncomplete "", skip_incomplete: bool = choices::switch, TABLES;
    /// The largest IP packet on a capture's link, usually 1500B: segments that the host joined are cut back to it
    Mtu "SIZE", mtu: Option<Typed<Size>> = values::size, PACKETS;
    /// What counts in a captured packet's size: captured (the default), wire (no pseudo-header) or ip
    SizeAt "LAYER", size_at: Option<Typed<SizeAt>> = choices::size_at, PACKETS;
    /// A workbook's sheet, by name or by number from 1 (default: the first)
    Sheet "SHEET", sheet: Option<String> = values::text, TABLES;
    /// The column of times, by name or by number from 1
    TimeColumn "COLUMN", time_column: Option<String> = values::text, TABLES;
    /// That column holds the gaps between rows, whatever it is called
    Gaps "", gaps: bool = choices::switch, TABLES;
    /// The column of dates, where the times are clock times
    DateColumn "COLUMN", date_column: Option<String> = values::text, TABLES;
    /// The unit of the times: ns, us, ms, s, min, h or d
    TimeUnit "UNIT", time_unit: Option<Typed<TimeUnit>> = values::column_unit, TABLES;
    /// How the times are written, as a strftime pattern: %H%M, or '%d-%m-%Y %H.%M'
    TimeFormat "PATTERN", time_format: Option<String> = values::text, TABLES;
    /// How the dates are written, as a strftime pattern: %y%m%d
    DateFormat "PATTERN", date_format: Option<String> = values::text, TABLES;
    /// The column that says when each service began (default: at the arrival)
    StartColumn "COLUMN", start_column: Option<String> = values::text, SPANS;
    /// The column that says when each service ended, in place of a column of service times
    EndColumn "COLUMN", end_column: Option<String> = values::text, SPANS;
    /// The column of service times
    ServiceColumn "COLUMN", service_column: Option<String> = values::text, SERVICES;
    /// Its unit, if that is not the times'
    ServiceUnit "UNIT", service_unit: Option<Typed<TimeUnit>> = values::column_unit, SERVICES;
    /// The column of sizes
    SizeColumn "COLUMN", size_column: Option<String> = values::text, PACKETS;
    /// Its unit, if that is not bytes: bit, kB or KiB
    SizeUnit "UNIT", size_unit: Option<Typed<Size>> = values::size_unit, PACKETS;
    /// The column that tells flows apart
    FlowColumn "COLUMN", flow_column: Option<String> = values::text, PACKETS;
    /// What stands between the columns: comma, semicolon, tab, bar or spaces
    Separator "NAME", separator: Option<Typed<Separator>> = choices::separator, TABLES;
    /// The decimal mark: point or comma
    Decimal "MARK", decimal: Option<Typed<DecimalMark>> = choices::decimal, TABLES;
    /// How to read 01/02/2024: day-first, month-first or year-first
    DateOrder "ORDER", date_order: Option<Typed<DateOrder>> = choices::date_order, TABLES;
    /// What a clock time means that is over 12 hours before the last: next-day or same-day
    Midnight "DAY", midnight: Option<Typed<Midnight>> = choices::midnight, TABLES;
    /// The text's encoding, if it is neither Unicode nor Windows-1252
    Encoding "LABEL", encoding: Option<String> = values::text, TABLES;
}

impl Parameter {
    /// Its flag without the dashes, such as `arrival-rate`.
    pub fn name(self) -> String {
        self.key().replace('_', "-")
    }

    /// The parameter of this name, written as a flag or as a JSON key.
    pub fn from_name(name: &str) -> Option<Self> {
        match name.trim().trim_start_matches('-').replace('-', "_").as_str() {
            "trunks" => Some(Self::Servers),
            key => Self::all().find(|parameter| parameter.key() == key),
        }
    }

    /// Whether it names a trace, or says how to read one.
    pub(super) fn is_of_trace(self) -> bool {
        self as usize >= Self::Trace as usize
    }
}

impl fmt::Display for Parameter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("--{}", self.name()))
    }
}

impl Inputs {
    pub(crate) fn seed(&self) -> u64 {
        self.seed.unwrap_or(1)
    }

    /// Whether service times or sizes are drawn, even for a trace.
    pub(super) fn draws_amounts(&self) -> bool {
        use Parameter::*;
        [Holding, ServiceRate, Service, Class, Sizes].into_iter().any(|it| self.has(it))
    }

    /// Whether the targets of a queue or a day have what they need.
    pub(super) fn check_targets(&self) -> Result<(), ScenarioError> {
        require(
            self.target_service_level.is_none() || self.within.is_some(),
            "--target-service-level needs --within, such as 20s",
        )?;
        require(
            self.target_abandonment.is_none() || self.patience.is_some(),
            "--target-abandonment needs --patience",
        )
    }

    pub(super) fn link_rate(&self) -> Result<Option<Rate>, String> {
        match self.rate.as_ref().map(|rate| rate.value) {
            Some(Pace::Packets(_)) => Err("a link's rate needs its unit, as in 2Mbit/s".into()),
            Some(Pace::Data(rate)) => Ok(Some(rate)),
            None => Ok(None),
        }
    }
}
