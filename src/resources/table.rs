//! A row for each entity, filled in as it goes.

use std::any::Any;
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;

use super::shared::{Kind, Shared};
use crate::engine::{Env, Noun, Snapshot};
use crate::stats::Measures;

/// Rows of a type of your own, such as one for each patient. It is a cheap handle.
///
/// A process [adds](Self::add) its row when it begins, and fills it in as it goes. Nothing stays
/// borrowed, so it may wait in between. A row is in the table from the start, whether or not its
/// process ever ends. The end of the warm-up removes every row that was added before it.
///
/// ```
/// use simwait::prelude::*;
///
/// #[derive(Clone, Debug, PartialEq)]
/// struct Visit {
///     arrived: f64,
///     wait: Option<f64>,
/// }
///
/// async fn customer(env: Env, desk: Resource, visits: Table<Visit>) {
///     let visit = visits.add(Visit { arrived: env.now(), wait: None });
///     let _clerk = desk.request().await;
///     visit.update(|row| row.wait = Some(env.now() - row.arrived));
///     env.timeout(4.0).await;
/// }
///
/// let mut sim = Simulation::new(1);
/// let env = sim.env();
/// let (desk, visits) = (Resource::new(&env, 1), Table::new(&env));
/// for _ in 0..3 {
///     env.spawn(customer(env.clone(), desk.clone(), visits.clone()));
/// }
/// sim.run_until(5.0);
/// let waits: Vec<_> = visits.rows().iter().map(|visit| visit.wait).collect();
/// assert_eq!(waits, [Some(0.0), Some(4.0), None]);
/// ```
///
/// An experiment collects the rows that are given to [`Measures::with_rows`]. The `export` feature
/// writes them as CSV.
pub struct Table<R: 'static>(Rc<Shared<Kept<R>>>);

struct Kept<R> {
    /// Rows are numbered as they are added, and those before this are gone.
    first: u64,
    added: u64,
    rows: Rows<R>,
}

enum Rows<R> {
    All(Vec<R>),
    /// Only the rows that still have a handle. The others have been put away.
    #[cfg_attr(not(feature = "export"), expect(dead_code))]
    Open(BTreeMap<u64, R>, Box<dyn Archive<R>>),
}

/// Where finished rows go, so that they take no memory.
pub(crate) trait Archive<R> {
    fn put(&mut self, row: &R) -> Result<(), String>;

    fn clear(&mut self);

    /// All that it holds now, in a form that its own module reads.
    fn copy(&mut self) -> Result<Arc<dyn Any + Send + Sync>, String>;
}

/// A table at one moment.
#[cfg_attr(not(feature = "export"), allow(dead_code))]
pub(crate) struct TableCopy<R> {
    pub(crate) archived: Option<Arc<dyn Any + Send + Sync>>,
    pub(crate) rows: Vec<R>,
}

impl<R> Table<R> {
    /// An empty table, in memory.
    pub fn new(env: &Env) -> Self {
        Self::of(env, Rows::All(Vec::new()))
    }

    #[cfg(feature = "export")]
    pub(crate) fn archived(env: &Env, archive: impl Archive<R> + 'static) -> Self {
        Self::of(env, Rows::Open(BTreeMap::new(), Box::new(archive)))
    }

    fn of(env: &Env, rows: Rows<R>) -> Self {
        Self(Shared::new(env, |_| Kept { first: 0, added: 0, rows }))
    }

    /// Adds a row, and gives the handle that fills it in. Drop that if the row is complete.
    pub fn add(&self, row: R) -> Row<R> {
        let kept = &mut *self.0.state();
        match &mut kept.rows {
            Rows::All(rows) => rows.push(row),
            Rows::Open(rows, _) => drop(rows.insert(kept.added, row)),
        }
        kept.added += 1;
        Row { table: self.clone(), number: kept.added - 1 }
    }

    /// How many rows have been added since the start or the warm-up.
    pub fn len(&self) -> usize {
        let kept = self.0.state();
        (kept.added - kept.first) as usize
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// A copy of the rows, in the order in which they were added.
    ///
    /// # Panics
    ///
    /// If the table is on disk.
    #[track_caller]
    pub fn rows(&self) -> Vec<R>
    where
        R: Clone,
    {
        match &self.0.state().rows {
            Rows::All(rows) => rows.clone(),
            Rows::Open(..) => self.0.env.misuse(format_args!(
                "a table on disk can only be written out: keep statistics in a Meter, or use Table::new"
            )),
        }
    }

    pub(crate) fn copy(&self) -> Result<TableCopy<R>, String>
    where
        R: Clone,
    {
        Ok(match &mut self.0.state().rows {
            Rows::All(rows) => TableCopy { archived: None, rows: rows.clone() },
            Rows::Open(rows, archive) => TableCopy {
                archived: Some(archive.copy()?),
                rows: rows.values().cloned().collect(),
            },
        })
    }
}

/// The handle of one row of a [`Table`], from [`Table::add`].
pub struct Row<R: 'static> {
    table: Table<R>,
    number: u64,
}

impl<R> Row<R> {
    /// Changes the row, unless the end of the warm-up has removed it. `change` is then not called.
    ///
    /// # Panics
    ///
    /// If `change` uses the same table.
    pub fn update(&self, change: impl FnOnce(&mut R)) {
        let Kept { first, rows, .. } = &mut *self.table.0.state();
        let row = match rows {
            Rows::All(rows) => {
                self.number.checked_sub(*first).map(|place| &mut rows[place as usize])
            }
            Rows::Open(rows, _) => rows.get_mut(&self.number),
        };
        if let Some(row) = row {
            change(row);
        }
    }
}

impl<R> Drop for Row<R> {
    fn drop(&mut self) {
        let (env, mut kept) = self.table.0.open();
        if let Rows::Open(rows, archive) = &mut kept.rows
            && !std::thread::panicking()
            && let Some(row) = rows.remove(&self.number)
            && let Err(problem) = archive.put(&row)
        {
            env.misuse(format_args!("{problem}"));
        }
    }
}

impl Measures {
    /// Adds a table's rows, for an experiment to collect. Its results give them by their type.
    ///
    /// # Panics
    ///
    /// If the table is on disk, and that is full.
    #[track_caller]
    pub fn with_rows<R: Clone + Send + Sync>(mut self, table: &Table<R>) -> Self {
        match table.copy() {
            Ok(copy) => self.tables.push(Arc::new(copy)),
            Err(problem) => table.0.env.misuse(format_args!("{problem}")),
        }
        self
    }
}

impl<R: 'static> Kind for Kept<R> {
    const NOUN: Noun = Noun::Meter;

    fn reset_stats(&mut self, _env: &Env) {
        self.first = self.added;
        match &mut self.rows {
            Rows::All(rows) => rows.clear(),
            Rows::Open(rows, archive) => {
                rows.clear();
                archive.clear();
            }
        }
    }

    fn snapshot(&self) -> Snapshot {
        Snapshot::of(std::iter::empty())
    }
}

impl<R> Clone for Table<R> {
    fn clone(&self) -> Self {
        Self(Rc::clone(&self.0))
    }
}

impl<R> fmt::Debug for Table<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Table").finish_non_exhaustive()
    }
}

impl<R> fmt::Debug for Row<R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Row").field(&self.number).finish()
    }
}
