//! Holding what was read up to common sense. A wrong column or unit seldom gives a likely trace.

use super::error::TraceWarning;
use super::mend::{Mend, Value};
use super::settings::Setting;
use super::spool::Spool;
use crate::stats::rounded;

/// Fewer rows may be an exercise, in which anything goes.
const FEW: u64 = 10;
const SAMPLE: usize = 10_000;
const HOUR: f64 = 3600.0;

/// What the reading rested on.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Basis {
    pub(super) times: TimeBasis,
    pub(super) amounts: AmountBasis,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum TimeBasis {
    /// Its format says what its times are.
    #[default]
    Capture,
    Clock,
    Numbers,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) enum AmountBasis {
    None,
    #[default]
    Sizes,
    /// Service times whose unit the file or a setting gave.
    Services,
    /// Service times as `h:mm:ss`, which may be times of day.
    ClockServices,
    /// Service times that were taken for seconds.
    BareServices,
}

impl Basis {
    pub(super) fn has_amounts(self) -> bool {
        self.amounts != AmountBasis::None
    }
}

/// How times in order, from 0, lie apart.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Spacing {
    last: f64,
    /// The number of gaps that are not zero, with the least and the greatest.
    gaps: u64,
    least: f64,
    greatest: f64,
}

impl Spacing {
    #[inline]
    pub(super) fn add(&mut self, time: f64) {
        let gap = time - std::mem::replace(&mut self.last, time);
        if gap > 0.0 {
            self.least = if self.gaps == 0 { gap } else { self.least.min(gap) };
            (self.gaps, self.greatest) = (self.gaps + 1, self.greatest.max(gap));
        }
    }

    pub(super) fn last(&self) -> f64 {
        self.last
    }
}

fn shown(time: f64) -> String {
    let units = [(86_400.0, "days"), (HOUR, "h"), (60.0, "min")];
    let (size, unit) = units.into_iter().find(|(size, _)| time >= 2.0 * size).unwrap_or((1.0, "s"));
    format!("{} {unit}", rounded(time / size, 2))
}

/// Of those above zero.
pub(super) fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<_> = values.filter(|&value| value > 0.0).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len().checked_sub(1)? / 2).copied()
}

pub(super) fn doubts(
    spool: &Spool,
    spacing: &Spacing,
    descents: u64,
    basis: Basis,
) -> impl Iterator<Item = TraceWarning> {
    let rows: Vec<_> = spool.rows().take(SAMPLE).collect();
    let gap = median(rows.windows(2).map(|pair| pair[1].time - pair[0].time));
    let has_services = !matches!(basis.amounts, AmountBasis::None | AmountBasis::Sizes);
    let service = median(rows.iter().map(|row| row.amount)).filter(|_| has_services);
    let of_times = (spool.len >= FEW).then(|| {
        crowding(spool.len, spacing, service, basis)
            .or_else(|| stray(spacing))
            .or_else(|| disorder(spool.len, descents, gap, basis))
    });
    let of_services = match (service, gap) {
        (None, _) if has_services && spool.len > 1 && spool.rows().all(|row| row.amount == 0.0) => {
            Some(TraceWarning::new("every service time is 0", Some(Setting::ServiceColumn.into())))
        }
        (Some(service), Some(gap)) => out_of_scale(service, gap, spool.len, basis),
        _ => None,
    };
    of_times.flatten().into_iter().chain(of_services)
}

fn crowding(
    len: u64,
    spacing: &Spacing,
    service: Option<f64>,
    basis: Basis,
) -> Option<TraceWarning> {
    let instants = spacing.gaps + 1;
    // Packets take far less than a second.
    let is_coarse = spacing.least >= service.unwrap_or(1.0);
    let is_doubtful = match basis.times {
        TimeBasis::Capture => instants == 1,
        _ => 5 * instants <= len || (2 * instants <= len && is_coarse),
    };
    let when = match instants {
        1 => "at one instant".to_owned(),
        _ => format!("at only {instants} instants, {} or more apart", shown(spacing.least)),
    };
    let finding = format!(
        "its {len} arrivals come {when}, so the waits are too long unless they really came in \
         batches: the clock may be too coarse, or the column the wrong one"
    );
    let mend = (basis.times != TimeBasis::Capture).then(|| Setting::TimeColumn.into());
    is_doubtful.then(|| TraceWarning::new(finding, mend))
}

fn stray(spacing: &Spacing) -> Option<TraceWarning> {
    (spacing.gaps + 1 >= FEW && spacing.greatest > 0.99 * spacing.last).then(|| {
        let finding = format_args!(
            "one gap of {} is nearly all of the trace, and thins out every average over time: look \
             for a stray time, or replay each part by itself",
            shown(spacing.greatest)
        );
        TraceWarning::new(finding, None)
    })
}

/// Gaps go up and down at random. Times are in order, in a few runs, or in reverse.
fn disorder(len: u64, descents: u64, gap: Option<f64>, basis: Basis) -> Option<TraceWarning> {
    let is_shuffled = (0.3..0.7).contains(&(descents as f64 / len as f64));
    (is_shuffled && gap.is_some() && basis.times == TimeBasis::Numbers).then(|| {
        let finding = "its times go up and down at random, as gaps between arrivals would";
        TraceWarning::new(finding, Some(Mend::from(Setting::Gaps).then(" if they are gaps")))
    })
}

fn out_of_scale(service: f64, gap: f64, len: u64, basis: Basis) -> Option<TraceWarning> {
    let is_long = service >= 2.0 * HOUR && service >= 20.0 * gap && gap < HOUR;
    let is_short =
        service < 20.0 && gap >= 60.0 && basis.times == TimeBasis::Clock && len >= FEW / 2;
    let unit = Mend::from(Setting::ServiceUnit);
    let (guess, mend) = match basis.amounts {
        AmountBasis::BareServices if is_long => {
            ("be in another unit than seconds, or be when it ended", unit.or(Setting::EndColumn))
        }
        AmountBasis::BareServices if is_short => ("be in another unit than seconds", unit),
        AmountBasis::ClockServices if is_long => (
            "be times of day, or minutes taken for hours",
            Mend::from(Setting::EndColumn)
                .or(Setting::ServiceUnit.to(Value::HOURS))
                .then(" if they are right"),
        ),
        _ => return None,
    };
    let finding = format_args!(
        "a usual service takes {}, beside gaps of {} between arrivals: the service times may {guess}",
        shown(service),
        shown(gap)
    );
    Some(TraceWarning::new(finding, Some(mend)))
}
