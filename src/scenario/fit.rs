//! Fitting a file's column.

use super::answer::{Answer, Subject};
use super::description::Scenario;
use super::error::{Result, refusal};
use super::traces::Traces;
use crate::fit::{Fits, Source};
use crate::replay::{Quantity, Sample};
use crate::stats::rounded;

#[derive(Clone, Debug)]
pub(crate) struct Fitted {
    pub(crate) fits: Fits,
    pub(crate) are_gaps: bool,
    /// Empty if the values are as the file has them.
    pub(crate) unit: &'static str,
}

pub(super) fn answer(scenario: &Scenario, traces: &Traces) -> Result<Answer> {
    let Sample { values, are_gaps, quantity } = traces
        .digest(scenario, |reader, input| reader.sample(scenario.inputs.column.clone(), input))?;
    let name = traces.name(scenario);
    scenario.progress.begin("fitting", 1);
    let fits = Fits::new(&values, if are_gaps { Source::Gaps } else { Source::Values });
    let fits = fits.map_err(|error| refusal(format_args!("{name}: {error}")))?;
    let (unit, of_unit) = match quantity {
        Quantity::Seconds => ("s", "Times are in seconds."),
        Quantity::Bytes => ("B", "Sizes are in bytes."),
        Quantity::AsWritten => (
            "",
            "The numbers are in the file's own unit. As times they are read as seconds: for another unit, give --service-unit.",
        ),
    };
    let (mean, noun) =
        (format!("{} {unit}", rounded(fits.mean, 4)), if are_gaps { "gaps" } else { "values" });
    let title = format!(
        "{name}: {} {noun}, mean {}, cv {}",
        fits.values.len(),
        mean.trim_end(),
        rounded(fits.cv, 3)
    );
    let warnings = fits.warnings().to_vec();
    let mut answer = Answer::new(
        scenario,
        title,
        Subject::Fit(Fitted { fits, are_gaps, unit }.into()),
        Vec::new(),
        None,
    );
    let flag = if are_gaps { "--arrivals" } else { "--service" };
    answer.notes = vec![
        format!("Give one, in quotes, to {flag} or in a model file. {of_unit}"),
        "AICs within 2 of each other are a tie. The KS distance is the greatest gap between the distribution functions.".into(),
    ];
    answer.warnings = warnings;
    Ok(answer)
}
