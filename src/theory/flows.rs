//! Traffic equations with few terms in each: x = given + A x, where A is not negative.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

/// Each equation's terms: an unknown, and its factor.
type Rows = [Vec<(usize, f64)>];

/// The most steps of elimination, which is a few seconds.
const MAX_WORK: usize = 30_000_000;
const SWEEPS: usize = 600;

/// Gives none if the equations are both too tangled to eliminate and too slow to iterate.
///
/// Elimination is exact, and near linear on rings, trees and lines. Routes that go everywhere make it
/// cubic, and those are the ones on which iteration is quick.
pub(crate) fn solve_flows(rows: &Rows, given: &[f64]) -> Option<Vec<f64>> {
    let terms: usize = rows.iter().map(Vec::len).sum();
    eliminate(rows, given, 100_000 + 3 * terms.min(1_000_000))
        .or_else(|| iterate(rows, given))
        .or_else(|| eliminate(rows, given, MAX_WORK))
        .filter(|solution| solution.iter().all(|x| x.is_finite()))
}

/// Takes first the unknown that adds the fewest terms.
fn eliminate(rows: &Rows, given: &[f64], mut work: usize) -> Option<Vec<f64>> {
    let (mut terms, mut users) =
        (vec![BTreeMap::<usize, f64>::new(); rows.len()], vec![BTreeSet::new(); rows.len()]);
    for (row, unknown, factor) in
        rows.iter().enumerate().flat_map(|(row, all)| all.iter().map(move |it| (row, it.0, it.1)))
    {
        *terms[row].entry(unknown).or_default() += factor;
        users[unknown].insert(row);
    }
    let mut values = given.to_vec();
    let mut queue: BinaryHeap<_> =
        (0..rows.len()).map(|it| Reverse((terms[it].len() * users[it].len(), it))).collect();
    let mut order = Vec::new();
    while let Some(Reverse((guess, pivot))) = queue.pop() {
        let cost = terms[pivot].len() * users[pivot].len();
        if cost > guess {
            queue.push(Reverse((cost, pivot)));
            continue;
        }
        work = work.checked_sub(cost)?;
        let mut own = std::mem::take(&mut terms[pivot]);
        let rest = Some(1.0 - own.remove(&pivot).unwrap_or(0.0)).filter(|&rest| rest > 1e-13)?;
        values[pivot] /= rest;
        for (&unknown, factor) in &mut own {
            *factor /= rest;
            users[unknown].remove(&pivot);
        }
        for row in std::mem::take(&mut users[pivot]).into_iter().filter(|&row| row != pivot) {
            let share = terms[row].remove(&pivot)?;
            values[row] += share * values[pivot];
            for (&unknown, factor) in &own {
                *terms[row].entry(unknown).or_default() += share * factor;
                users[unknown].insert(row);
            }
        }
        order.push((pivot, own));
    }
    for (pivot, own) in order.into_iter().rev() {
        values[pivot] +=
            own.into_iter().map(|(unknown, factor)| factor * values[unknown]).sum::<f64>();
    }
    Some(values)
}

/// Gauss-Seidel. Once the changes shrink by a steady ratio, the rest of their series is added at once.
///
/// After each such leap only what is left is solved for. Beside the whole values, the changes would
/// be too near rounding for their ratio to show.
fn iterate(rows: &Rows, given: &[f64]) -> Option<Vec<f64>> {
    let sum = |row: usize, values: &[f64]| -> f64 {
        rows[row].iter().map(|&(unknown, factor)| factor * values[unknown]).sum()
    };
    let zeros = || vec![0.0; given.len()];
    let (mut values, mut rests, mut changes, mut lacks) =
        (zeros(), zeros(), zeros(), given.to_vec());
    let (mut size, mut ratio, mut slowest) = (f64::NAN, f64::NAN, 0f64);
    for _ in 0..SWEEPS {
        let mut worst = 0f64;
        for row in 0..rows.len() {
            let rest = lacks[row] + sum(row, &rests);
            changes[row] = rest - std::mem::replace(&mut rests[row], rest);
            worst = worst.max((changes[row] / (values[row] + rest)).abs());
        }
        if worst <= (1e-12 * (1.0 - slowest)).max(8.0 * f64::EPSILON) {
            return Some(values.iter().zip(&rests).map(|(value, rest)| value + rest).collect());
        }
        let (before, last) =
            (std::mem::replace(&mut size, changes.iter().map(|it| it.abs()).sum()), ratio);
        ratio = size / before;
        if ratio < 1.0 && (ratio - last).abs() < 1e-3 * (1.0 - ratio) {
            for row in 0..rows.len() {
                values[row] +=
                    std::mem::take(&mut rests[row]) + changes[row] * ratio / (1.0 - ratio);
            }
            lacks =
                (0..rows.len()).map(|row| given[row] + sum(row, &values) - values[row]).collect();
            (slowest, size) = (slowest.max(ratio), f64::NAN);
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each unknown draws evenly on three others, far apart, and so all come to 1 / (1 − `kept`).
    #[test]
    fn tangled_equations_are_solved_even_where_little_leaves() {
        for (count, kept) in [(7, 0.5), (5000, 0.9), (5000, 0.9999)] {
            let row = |n: usize| {
                [7 * n + 1, 31 * n + 5, 101 * n + 11].map(|it| (it % count, kept / 3.0)).to_vec()
            };
            let solution =
                solve_flows(&(0..count).map(row).collect::<Vec<_>>(), &vec![1.0; count]).unwrap();
            assert!(
                solution.iter().all(|x| (x * (1.0 - kept) - 1.0).abs() < 1e-9),
                "{count} {kept}"
            );
        }
    }
}
