//! Schedules and runs, as the pieces that a shard keeps.

use std::collections::BTreeMap;

use super::memory::Memory;
use super::schedule::{Origin, Schedule};
use super::share::{Kept, Piece};
use crate::stats::Measures;

const ORIGINS: [Origin; 3] = [Origin::Given, Origin::DurationGiven, Origin::Pilots];

/// What one replication gives.
pub(super) struct Replication {
    /// One reading, or one for each period.
    pub(super) measures: Vec<Measures>,
    pub(super) has_drawn: bool,
    /// Its live processes after the warm-up, half way and at its end.
    pub(super) crowd: [usize; 3],
}

impl Kept for Replication {
    fn to_piece(&self) -> Piece {
        let numbers = [self.has_drawn.into()].into_iter().chain(self.crowd.map(|it| it as f64));
        Piece { numbers: numbers.collect(), measures: self.measures.clone(), ..Piece::default() }
    }

    fn from_piece(Piece { numbers, measures, .. }: Piece) -> Option<Self> {
        let [has_drawn, crowd @ ..] =
            *numbers.first_chunk::<4>().filter(|_| !measures.is_empty())?;
        Some(Self { measures, has_drawn: has_drawn != 0.0, crowd: crowd.map(|it| it as usize) })
    }
}

impl Kept for Schedule {
    fn to_piece(&self) -> Piece {
        let origin = ORIGINS.iter().position(|&it| it == self.origin).unwrap_or(0);
        let mut figures = vec![
            ("warm_up", self.warm_up),
            ("duration", self.duration),
            ("origin", origin as f64),
            ("is_duration_chosen", self.is_duration_chosen.into()),
        ];
        figures.extend(self.pace.map(|pace| ("pace", pace)));
        let mut named = BTreeMap::new();
        if let Some(memory) = &self.memory {
            figures.extend([
                ("transient", memory.transient),
                ("correlation", memory.correlation),
                ("needed", memory.needed),
                ("span", memory.span),
                ("last_pace", memory.pace),
                ("dies_out", memory.dies_out.into()),
                ("has_cycle", memory.has_cycle.into()),
                ("is_resolved", memory.is_resolved.into()),
                ("is_lost", memory.is_lost.into()),
            ]);
            for (kind, all) in
                [("noise", &memory.noise), ("rate", &memory.rates), ("tail", &memory.tails)]
            {
                named.extend(all.iter().map(|(measure, &it)| (format!("{kind} of {measure}"), it)));
            }
        }
        named.extend(figures.into_iter().map(|(name, value)| (name.to_owned(), value)));
        Piece { named, ..Piece::default() }
    }

    fn from_piece(Piece { named, .. }: Piece) -> Option<Self> {
        let get = |name: &str| named.get(name).copied();
        let is = |name: &str| get(name) == Some(1.0);
        let all = |kind: &str| {
            let of_kind =
                |(name, &it): (&String, _)| Some((name.strip_prefix(kind)?.to_owned(), it));
            named.iter().filter_map(of_kind).collect()
        };
        let memory = || {
            Some(Memory {
                transient: get("transient")?,
                correlation: get("correlation")?,
                needed: get("needed")?,
                noise: all("noise of "),
                rates: all("rate of "),
                span: get("span")?,
                tails: all("tail of "),
                dies_out: is("dies_out"),
                has_cycle: is("has_cycle"),
                is_resolved: is("is_resolved"),
                is_lost: is("is_lost"),
                pace: get("last_pace")?,
            })
        };
        Some(Self {
            warm_up: get("warm_up")?,
            duration: get("duration")?,
            origin: *ORIGINS.get(get("origin")? as usize)?,
            memory: memory(),
            is_duration_chosen: is("is_duration_chosen"),
            pace: get("pace"),
        })
    }
}
