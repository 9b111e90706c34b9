//! Which rows or packets are kept.

use super::error::{TraceError, list, quoted};
use super::recorder::Recorder;
use super::settings::Setting;

const MAX_SEEN: usize = 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Relation {
    Is,
    IsNot,
}

/// As it was given.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Condition {
    pub(crate) column: String,
    pub(crate) relation: Relation,
    pub(crate) value: String,
}

struct Test<V> {
    condition: Condition,
    value: V,
    has_matched: bool,
}

/// A column must hold one of the values that are asked of it, and none of those that are barred.
struct Rule<C, V> {
    column: C,
    tests: Vec<Test<V>>,
    /// Some of what it did hold, to show where a value was never found.
    seen: Vec<String>,
}

/// Conditions whose columns `C` and values `V` have been found in one kind of file.
pub(super) struct Filter<C, V> {
    rules: Vec<Rule<C, V>>,
    left_out: u64,
}

impl<C: PartialEq, V> Filter<C, V> {
    pub(super) fn new(
        conditions: &[Condition],
        find: impl Fn(&Condition) -> Result<(C, V), TraceError>,
    ) -> Result<Self, TraceError> {
        let mut rules: Vec<Rule<C, V>> = Vec::new();
        for condition in conditions {
            let (column, value) = find(condition)?;
            let test = Test { condition: condition.clone(), value, has_matched: false };
            match rules.iter_mut().find(|rule| rule.column == column) {
                Some(rule) => rule.tests.push(test),
                None => rules.push(Rule { column, tests: vec![test], seen: Vec::new() }),
            }
        }
        Ok(Self { rules, left_out: 0 })
    }

    /// Whether any condition is of this kind.
    pub(super) fn asks(&self, is_so: impl Fn(&C, &V) -> bool) -> bool {
        self.rules.iter().any(|rule| rule.tests.iter().any(|test| is_so(&rule.column, &test.value)))
    }

    pub(super) fn would_keep(&self, holds: impl Fn(&C, &V) -> bool) -> bool {
        self.rules.iter().all(|rule| {
            let of =
                |relation| rule.tests.iter().filter(move |it| it.condition.relation == relation);
            let any = |relation| of(relation).any(|test| holds(&rule.column, &test.value));
            (of(Relation::Is).next().is_none() || any(Relation::Is)) && !any(Relation::IsNot)
        })
    }

    /// Counts it if it is left out. `shown` is what a column holds, as a condition would write it.
    #[inline]
    pub(super) fn keeps(
        &mut self,
        holds: impl Fn(&C, &V) -> bool,
        shown: impl Fn(&C) -> Option<String>,
    ) -> bool {
        for Rule { column, tests, seen } in &mut self.rules {
            let mut is_lacking = false;
            for test in tests.iter_mut().filter(|test| !test.has_matched) {
                test.has_matched = holds(column, &test.value);
                is_lacking |= !test.has_matched;
            }
            if is_lacking && seen.len() < MAX_SEEN {
                seen.extend(shown(column).filter(|text| !seen.contains(text)));
            }
        }
        let keeps = self.would_keep(holds);
        self.left_out += u64::from(!keeps);
        keeps
    }

    /// A value that is never found is most likely misspelt. `what` is a row or a packet.
    pub(super) fn finish(self, what: &str, recorder: &mut Recorder) -> Result<(), TraceError> {
        let is_empty = recorder.len() + recorder.digested == 0 && self.left_out > 0;
        recorder.count(self.left_out, format_args!("{what}s left out by the conditions"));
        for Rule { tests, seen, .. } in &self.rules {
            for Test { condition, .. } in tests.iter().filter(|test| !test.has_matched) {
                let finding = format!(
                    "no {what} has {} in {}, which holds {}",
                    quoted(&condition.value),
                    quoted(&condition.column),
                    if seen.is_empty() { "nothing".to_owned() } else { list(seen) },
                );
                if is_empty && condition.relation == Relation::Is {
                    return Err(TraceError::new(finding).settled_by(Setting::Only));
                }
                recorder.warn(finding, Setting::Only);
            }
        }
        match is_empty {
            true => Err(TraceError::new(format_args!("the conditions leave no {what}"))
                .settled_by(Setting::Only)),
            false => Ok(()),
        }
    }
}
