//! Showing figures in the units that their user thinks in.

use super::choices::Weight;
use super::description::{Scenario, System};
use super::parameter::Parameter;
use super::values::{Spread, Timed, Typed, Written};
use crate::stats::significant;
use crate::time_unit::TimeUnit::{self, *};

/// To six significant digits, and a whole number in full.
pub(crate) fn short(value: f64) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 { value.to_string() } else { significant(value) }
}

pub(super) fn percent(share: f64) -> String {
    format!("{}%", short(share * 100.0))
}

/// As `1 server` and `2 servers`.
pub(crate) fn counted(count: f64, noun: &str) -> String {
    let count = short(count);
    format!("{count} {noun}{}", if count == "1" { "" } else { "s" })
}

/// What a figure measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Dimension {
    Number,
    Share,
    Time,
    PerTime,
    Bytes,
    BitRate,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Unit {
    /// Empty for a pure number.
    pub(crate) symbol: String,
    /// In seconds, per second, bytes or bits a second.
    pub(crate) size: f64,
}

impl Unit {
    fn new(symbol: &str, size: f64) -> Self {
        Self { symbol: symbol.to_owned(), size }
    }

    /// `number` is in this unit already.
    pub(crate) fn after(&self, number: &str) -> String {
        let is_figure = number.ends_with(|c: char| c.is_ascii_digit()) && number != "0";
        match self.symbol.as_str() {
            symbol if symbol.is_empty() || !is_figure => number.to_owned(),
            symbol if symbol.starts_with('/') => format!("{number}{symbol}"),
            symbol => format!("{number} {symbol}"),
        }
    }
}

const LADDER: [(TimeUnit, &str); 7] = [
    (Days, "d"),
    (Hours, "h"),
    (Minutes, "min"),
    (Seconds, "s"),
    (Milliseconds, "ms"),
    (Microseconds, "µs"),
    (Nanoseconds, "ns"),
];

/// The units that a model file has.
#[derive(Clone, Debug, Default)]
pub(super) struct FileUnits {
    pub(super) is_in_seconds: bool,
    pub(super) rates: Vec<TimeUnit>,
    pub(super) times: Vec<TimeUnit>,
}

/// The units in which a question was asked.
#[derive(Clone, Debug)]
pub(crate) struct Scale {
    /// False if no time had a unit, so that a unit of time may be anything.
    is_in_seconds: bool,
    times: Vec<TimeUnit>,
    per: TimeUnit,
    /// The parameters that had no unit, though others did.
    bare: Vec<Parameter>,
}

impl Scale {
    pub(super) fn of(scenario: &Scenario) -> Self {
        use Parameter::*;
        let it = &scenario.inputs;
        let number = |given: &Option<Timed<f64>>| given.map(|given| given.written);
        let spread =
            |given: &Option<Typed<Timed<Spread>>>| given.as_ref().map(|it| it.value.written);
        let class_rates = it.class.iter().map(|class| match &class.value.weight {
            Weight::Rate(rate) if it.arrival_rate.is_none() && it.arrivals.is_none() => {
                (Class, Some(rate.written))
            }
            _ => (Class, None),
        });
        let rates =
            [(ArrivalRate, number(&it.arrival_rate)), (ServiceRate, number(&it.service_rate))];
        let times = [
            (Arrivals, spread(&it.arrivals)),
            (Holding, spread(&it.holding)),
            (Service, spread(&it.service)),
            (Patience, spread(&it.patience)),
            (Vacation, spread(&it.vacation)),
            (Within, number(&it.within)),
            (TargetWait, number(&it.target_wait)),
            (TargetSojourn, number(&it.target_sojourn)),
            (TargetMeanDelay, number(&it.target_mean_delay)),
            (TargetP99Delay, number(&it.target_p99_delay)),
            (TargetMaxDelay, number(&it.target_max_delay)),
            (Period, number(&it.period)),
            (Until, number(&it.until)),
            (WarmUp, number(&it.warm_up)),
        ];
        let class_times =
            it.class.iter().map(|it| (Class, it.value.service.as_ref().map(|it| it.written)));
        let given =
            |(parameter, written): (Parameter, Option<Written>)| Some((parameter, written?));
        let rates: Vec<_> = rates.into_iter().chain(class_rates).filter_map(given).collect();
        let times: Vec<_> = times.into_iter().chain(class_times).filter_map(given).collect();
        let all = || rates.iter().chain(&times);
        let file = &scenario.file_units;
        let first = file.times.first().copied().or(all().find_map(|(_, written)| written.unit));
        let is_of_packets =
            matches!(scenario.system, System::Switch | System::TokenBucket | System::LeakyBucket);
        let is_in_seconds =
            first.is_some() || is_of_packets || it.trace.is_some() || file.is_in_seconds;
        // Nobody gives packets a rate in anything but seconds without saying so.
        let is_odd = |&&(parameter, written): &&(Parameter, Written)| {
            written.is_bare && is_in_seconds && !(is_of_packets && parameter == ArrivalRate)
        };
        let mut bare: Vec<_> = all().filter(is_odd).map(|&(parameter, _)| parameter).collect();
        bare.dedup();
        let of_rates =
            rates.iter().find_map(|(_, written)| written.unit).or(file.rates.first().copied());
        let per = of_rates.or(first.filter(|unit| unit.to_seconds(1.0) > 1.0)).unwrap_or(Seconds);
        // How long the runs are says nothing of the scale of a wait.
        let of_model =
            times.iter().filter(|(parameter, _)| !matches!(parameter, Period | Until | WarmUp));
        Self {
            is_in_seconds,
            times: of_model.filter_map(|(_, it)| it.unit).chain(file.times.clone()).collect(),
            per,
            bare,
        }
    }

    /// A mistaken unit is the likeliest cause of an odd answer, and of a refusal.
    pub(super) fn bare_numbers(&self) -> Option<String> {
        let names: Vec<_> = self.bare.iter().map(ToString::to_string).collect();
        (!names.is_empty()).then(|| {
            format!(
                "A number with no unit is in seconds, or per second: check {}.",
                names.join(" and ")
            )
        })
    }

    pub(crate) fn is_in_seconds(&self) -> bool {
        self.is_in_seconds
    }

    /// The unit in which a figure of about this size reads best.
    pub(crate) fn unit(&self, dimension: Dimension, size: f64) -> Unit {
        let size = size.abs();
        let prefixed = |symbols: &[&str], least: f64| {
            let power = (0..symbols.len())
                .rfind(|&power| size >= least * 1e3f64.powi(power as i32))
                .unwrap_or(0);
            Unit::new(symbols[power], 1e3f64.powi(power as i32))
        };
        match dimension {
            Dimension::Bytes => prefixed(&["B", "kB", "MB", "GB"], 100.0),
            Dimension::BitRate => prefixed(&["bit/s", "kbit/s", "Mbit/s", "Gbit/s"], 1.0),
            Dimension::Time if self.is_in_seconds => {
                // A long unit that the user did not write waits until there are a few of it.
                let suits = |&(unit, _): &(TimeUnit, &str)| {
                    let is_familiar = unit.to_seconds(1.0) <= 1.0 || self.times.contains(&unit);
                    size >= unit.to_seconds(if is_familiar { 1.0 } else { 3.0 }) * (1.0 - 1e-9)
                };
                let (unit, symbol) = LADDER
                    .into_iter()
                    .find(suits)
                    .unwrap_or(LADDER[if size > 0.0 { 6 } else { 3 }]);
                Unit::new(symbol, unit.to_seconds(1.0))
            }
            Dimension::PerTime if self.is_in_seconds => {
                let symbol =
                    LADDER.iter().find(|(unit, _)| *unit == self.per).map_or("s", |it| it.1);
                Unit::new(&format!("/{symbol}"), self.per.to_seconds(1.0).recip())
            }
            _ => Unit::new("", 1.0),
        }
    }

    /// A figure with its unit, for a sentence.
    pub(crate) fn show(&self, dimension: Dimension, value: f64) -> String {
        let unit = self.unit(dimension, value);
        match dimension {
            _ if value == f64::INFINITY => "infinite".to_owned(),
            Dimension::Share if value == 0.0 || value >= 1e-5 => percent(value),
            _ => unit.after(&short(value / unit.size)),
        }
    }
}
