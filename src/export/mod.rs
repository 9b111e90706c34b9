//! Results and rows as tidy CSV and JSON, which pandas, R and spreadsheets read as they are.
//!
//! [`Results`], a [`Sweep`], a [`Comparison`] and [`Scenarios`] each have a `summary`, with a row for
//! each measure, and `by_run`, with a row for each measure in each run. Both are a [`Tidy`].
//!
//! ```
//! use simwait::prelude::*;
//! use simwait::queueing::Queue;
//!
//! let queue = Queue::kendall("M/M/1").arrival_rate(0.5).service_rate(1.0).build()?;
//! let results = Experiment::new(42).duration(1000.0).run(queue)?;
//! assert!(results.summary().to_csv().starts_with("measure,estimate,low,high,"));
//! assert!(results.by_run().to_csv().starts_with("replication,measure,value,"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A summary's columns:
//!
//! | Column | Holds |
//! | --- | --- |
//! | `scenario`, or a sweep's parameter | Which results the row is of. A comparison's are `first` and `second` |
//! | `measure`, `estimate` | The estimate is empty if there was nothing to average |
//! | `low`, `high`, `confidence` | The interval and its level. A share that was never seen has 0 and its upper bound |
//! | `standard_error`, `replications` | |
//! | `theory`, `approximation` | A formula's value, in the first if it is exact. Infinity is `inf` in CSV, and null in JSON |
//! | `difference`, `difference_low`, `difference_high`, `difference_confidence` | For scenarios and comparisons: this row minus the base's |
//! | `warnings` | Why the row may be wrong, as the results print it. Empty when all is well |
//!
//! By run they are the scenario or parameter, `replication`, `measure`, `value` and `weight`. The
//! estimate is the mean of the values by their weights, such as the customers of each run. Only a
//! quantile's is not: it is of all the runs' values together.
//!
//! Rows of your own come from a [`Table`](crate::Table), by [`Results::write_rows`] and its like.
//!
//! In CSV, text that a spreadsheet would run as a formula, such as `+1 doctor`, gets a `'` before it.
//!
//! [`Results`]: crate::experiment::Results
//! [`Results::write_rows`]: crate::experiment::Results::write_rows
//! [`Sweep`]: crate::experiment::Sweep
//! [`Comparison`]: crate::experiment::Comparison
//! [`Scenarios`]: crate::experiment::Scenarios

mod disk;
mod results;
mod rows;
mod tidy;

pub use tidy::Tidy;

/// So that a spreadsheet does not run a user's text as a formula.
pub(crate) fn as_text(text: &str) -> String {
    format!("{}{text}", if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" })
}
