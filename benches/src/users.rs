//! The table of what users run, over the lean models.

use std::env;
use std::path::Path;

use simwait::theory::erlang_b;

use crate::Options;
use crate::measure::{Failure, Sample, median, name};
use crate::ready::Ready::{self, *};
use crate::workload::{CALL_RATE, LOAD, MEAN_HOLDING, TRUNKS, Workload};

pub fn report(options: &Options) -> Result<(), Failure> {
    let own = env::current_exe()?;
    // Many short rounds, since the machine's speed drifts within seconds.
    let (rounds, shrink) = if options.quick { (1, 10) } else { (41, 5) };
    let customers = Workload::Calls.model(shrink).units();
    let lean = |workload| {
        Sample::of_child(&["model".into(), "simwait".into(), name(&workload), shrink.to_string()])
    };
    let blocking = erlang_b(CALL_RATE * MEAN_HOLDING, TRUNKS)?;
    let ready = |program: &Path, model: Ready| -> Result<Sample, Failure> {
        let sample =
            Sample::of_program(program, &["ready".into(), name(&model), customers.to_string()])?;
        let exact = if matches!(model, Desk | DeskInFull) { LOAD } else { blocking };
        // Some five standard errors of the shortest run.
        match (sample.checksum - exact).abs() < 0.008 {
            true => Ok(sample),
            false => Err(format!("{model:?} gives {}, not {exact}", sample.checksum).into()),
        }
    };
    println!("| model | ns a customer | over | ratio |");
    println!("| --- | ---: | --- | ---: |");
    let row = |label: String, run: &dyn Fn() -> Result<Sample, Failure>, base: Workload| {
        let round = |_| Ok::<_, Failure>((run()?.seconds, lean(base)?.seconds));
        let times = (0..rounds).map(round).collect::<Result<Vec<_>, _>>()?;
        let nanos = median(times.iter().map(|it| it.0)) * 1e9 / customers;
        let ratio = median(times.iter().map(|it| it.0 / it.1));
        println!("| {label} | {nanos:.0} | {} | {ratio:.2}× |", name(&base));
        Ok::<_, Failure>(())
    };
    for model in [Trunks, TrunksInFull] {
        row(name(&model), &|| ready(&own, model), Workload::Calls)?;
    }
    #[cfg(feature = "scenario")]
    {
        // Cargo's default release profile, which a user's crate has.
        let plain = match options.quick {
            true => own.clone(),
            false => crate::measure::build_copy("plain", "plain", "")?,
        };
        row(name(&CallBlocking), &|| ready(&plain, CallBlocking), Workload::Calls)?;
    }
    for model in [Desk, DeskInFull] {
        row(name(&model), &|| ready(&own, model), Workload::Customers)?;
    }
    row(name(&Workload::Clinic), &|| lean(Workload::Clinic), Workload::Customers)
}
