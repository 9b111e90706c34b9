//! Fitting distributions.

use std::process::Command;

use simwait::experiment::WarningKind::{self, *};
use simwait::fit::Fits;
use simwait::prelude::*;

const FAMILIES: [&str; 7] = [
    "exp(mean=3)",
    "erlang(k=4, mean=200)",
    "gamma(shape=0.4, mean=1e-6)",
    "lognormal(mean=180, cv=1.5)",
    "weibull(shape=3, mean=1e7)",
    "pareto(shape=2.5, min=10)",
    "hyperexp(p=[0.8, 0.2], mean=[1, 12])",
];

fn drawn(dist: &str, count: usize, seed: u64) -> Vec<f64> {
    dist.parse::<Dist>()
        .unwrap()
        .sample_iter(Simulation::new(seed).env().rng("sample"))
        .take(count)
        .collect()
}

fn kinds(fits: &Fits) -> Vec<WarningKind> {
    fits.warnings().iter().map(|it| it.kind()).collect()
}

fn of<'a>(fits: &'a Fits, family: &str) -> &'a simwait::fit::Fit {
    fits.iter()
        .find(|it| it.dist().to_string().starts_with(&family[..=family.find('(').unwrap()]))
        .unwrap()
}

/// Another family may hold the true one, and then wins by up to half a chi-squared.
#[test]
fn each_family_is_found_again_and_reads_back() {
    for family in FAMILIES {
        let (fits, truth) =
            (Fits::of(&drawn(family, 4000, 1)).unwrap(), family.parse::<Dist>().unwrap());
        let own = of(&fits, family);
        assert!(
            own.aic() - fits.best().aic() < 10.0 && own.fits_well() && kinds(&fits).is_empty(),
            "{family}\n{fits}"
        );
        assert!(
            (own.dist().mean() - truth.mean()).abs() < 4.0 * (truth.variance() / 4000.0).sqrt(),
            "{family}\n{fits}"
        );
        assert!(
            fits.iter().all(|it| it.dist().to_string().parse::<Dist>().as_ref() == Ok(it.dist()))
        );
        assert!(fits.iter().map(|it| it.aic()).is_sorted() && fits.iter().count() == 7);
    }
}

#[test]
fn a_small_sample_gives_the_figures_of_a_hand_calculation() {
    let fits = Fits::of(&[4.0, 1.0, 16.0, 2.0, 8.0]).unwrap();
    let (exponential, pareto) = (of(&fits, "exp("), of(&fits, "pareto("));
    assert_eq!(exponential.dist().to_string(), "exp(mean=6.2)");
    assert!((exponential.aic() - (2.0 + 10.0 * (6.2f64.ln() + 1.0))).abs() < 1e-9);
    // The gap is widest just below the least value.
    assert!((exponential.ks_distance() - (1.0 - (-1.0 / 6.2f64).exp())).abs() < 1e-9);
    assert!((exponential.quantile(0.5) - 6.2 * 2f64.ln()).abs() < 1e-7);
    // The logarithms are 0 to 4 times ln 2.
    assert_eq!(pareto.dist().to_string(), "pareto(shape=0.721348, min=1)");
    assert!(kinds(&fits).contains(&FewEvents) && fits.empirical().mean() == 6.2);
}

#[test]
fn each_doubt_has_its_warning() {
    let gaps = drawn("exp(mean=10)", 3000, 2);
    let with = |change: &dyn Fn(usize, f64) -> f64| {
        gaps.iter().enumerate().map(|(n, &it)| change(n, it)).collect::<Vec<_>>()
    };
    let humps = with(&|n, it| it + if gaps[(n + 1500) % 3000] < 7.0 { 30.0 } else { 300.0 });
    let fits = Fits::of(&humps).unwrap();
    assert!(kinds(&fits) == [PoorFit] && fits.to_string().contains("Nothing fits well"), "{fits}");
    assert!((fits.empirical().mean() / (humps.iter().sum::<f64>() / 3000.0) - 1.0).abs() < 1e-5);

    assert_eq!(
        kinds(&Fits::of(&with(&|n, it| if n % 50 == 0 { 0.0 } else { it })).unwrap()),
        [Zeros]
    );
    assert!(
        kinds(&Fits::of(&with(&|_, it| 5.0 * (it / 5.0).ceil())).unwrap())
            .contains(&CoarseRounding)
    );
    assert!(
        kinds(&Fits::of_gaps(&with(&|n, it| it * (1.0 + n as f64 / 3000.0))).unwrap())
            .contains(&Drift)
    );
    // The lesser of two neighbours is exponential too, and shares a draw with the next.
    let chained = with(&|n, it| it.min(gaps[(n + 1) % 3000]));
    assert_eq!(kinds(&Fits::of_gaps(&chained).unwrap()), [Correlated]);
}

/// The tests are set to cry wolf under once in a hundred together.
#[test]
fn honest_samples_are_seldom_doubted() {
    let doubted = (0..100).filter(|&seed| {
        !Fits::of_gaps(&drawn("gamma(shape=2, mean=1)", 200, seed)).unwrap().warnings().is_empty()
    });
    assert!(doubted.count() <= 4);
}

#[test]
fn a_rounded_clock_keeps_its_rate_and_its_family() {
    for mean in [0.2, 4.0] {
        let gaps = drawn(&format!("exp(mean={mean})"), 20_000, 3).into_iter();
        let ticks: Vec<_> = gaps
            .scan(0.0, |now, gap| Some(*now + gap).inspect(|it| *now = *it))
            .map(f64::floor)
            .collect();
        let fits =
            Fits::of_gaps(&ticks.windows(2).map(|it| it[1] - it[0]).collect::<Vec<_>>()).unwrap();
        let own = of(&fits, "exp(");
        assert!((own.dist().mean() / mean - 1.0).abs() < 4.0 / 20_000f64.sqrt(), "{fits}");
        assert!(own.fits_well() && own.aic() - fits.best().aic() < 10.0, "{fits}");
    }
}

#[test]
fn what_cannot_be_fitted_is_refused() {
    for (values, problem) in [
        (&[1.0, 2.0, 0.0, 0.0, 3.0][..], "at least 5 values above zero, and there are 3"),
        (&[7.0; 9], "use det(7)"),
        (&[1.0, 2.0, 3.0, 4.0, -5.0], "one is -5"),
        (&[1.0, 2.0, 3.0, 4.0, f64::NAN], "one is NaN"),
    ] {
        assert!(Fits::of(values).unwrap_err().to_string().contains(problem), "{problem}");
    }
}

#[test]
#[ignore = "needs SciPy in python3, or in the Python that SIMWAIT_PYTHON names"]
fn scipy_finds_the_same_fits() {
    let folder = tempfile::tempdir().unwrap();
    let samples =
        FAMILIES.into_iter().flat_map(|family| [60, 3000].map(|count| drawn(family, count, 4)));
    for (number, values) in samples.enumerate() {
        let text: String = values.iter().map(|it| format!("{it:e}\n")).collect();
        std::fs::write(folder.path().join(format!("{number}.txt")), format!("value\n{text}"))
            .unwrap();
    }
    let python = std::env::var("SIMWAIT_PYTHON").unwrap_or_else(|_| "python3".into());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/it/scipy_fits.py");
    let output = Command::new(python)
        .arg(script)
        .arg(env!("CARGO_BIN_EXE_simwait"))
        .arg(folder.path())
        .output()
        .unwrap();
    let [out, err] =
        [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
    assert_eq!(out, "98 fits agree\n", "{err}");
}
