use simwait::prelude::*;
use simwait::rand_distr::{Bernoulli, Binomial, Exp1, Normal, Uniform};
use simwait::random::{DistError, Sampler};

use crate::lab::{assert_close, assert_mean};

/// Every form, with its mean and variance by hand.
const FORMS: [(&str, f64, f64); 37] = [
    ("det(value=2)", 2.0, 0.0),
    ("exp(mean=1.3)", 1.3, 1.69),
    ("exp(rate=4)", 0.25, 0.0625),
    ("uniform(min=-1, max=5)", 2.0, 3.0),
    ("triangular(min=1, mode=2, max=6)", 3.0, 21.0 / 18.0),
    ("erlang(k=3, mean=6)", 6.0, 12.0),
    ("hyperexp(p=[0.75, 0.25], mean=[1, 5])", 2.0, 10.0),
    ("hyperexp(p=[0.5, 0.5], rate=[1, 0.5])", 1.5, 2.75),
    ("hyperexp(mean=2, cv=1.5)", 2.0, 9.0),
    ("phase(start=[1, 0], rates=[[-2, 1], [0, -3]])", 2.0 / 3.0, 1.0 / 3.0),
    ("phase(start=[1, 0], rates=[[-2, 2], [1, -2]])", 2.0, 3.0),
    ("gamma(shape=0.5, mean=1)", 1.0, 2.0),
    ("gamma(shape=2, scale=3)", 6.0, 18.0),
    ("gamma(shape=2, rate=4)", 0.5, 0.125),
    ("gamma(mean=3, cv=0.5)", 3.0, 2.25),
    ("lognormal(mean=1.5, cv=0.5)", 1.5, 0.5625),
    ("lognormal(mean=10, sd=2)", 10.0, 4.0),
    ("lognormal(mu=0, sigma=0.5)", 1.133_148_453_066_826_3, 0.364_695_854_012_386_6),
    ("gamma(mean=3, sd=1.5)", 3.0, 2.25),
    ("hyperexp(mean=2, sd=3)", 2.0, 9.0),
    // These four are by SciPy's `truncnorm`.
    ("normal(mean=1, sd=2, min=0)", 2.018_320_867_674_067, 1.944_701_742_785_468_5),
    ("normal(mean=0, sd=1, min=3)", 3.283_098_654_930_44, 0.070_559_186_785_255_86),
    ("normal(mean=16, sd=2, min=0)", 16.0, 4.0),
    ("normal(mean=2, cv=1, min=1)", 3.018_320_867_674_067, 1.944_701_742_785_468_5),
    ("beta(alpha=2, beta=3)", 0.4, 0.04),
    ("beta(alpha=0.5, beta=0.5, min=10, max=14)", 12.0, 2.0),
    ("pert(min=1, mode=2, max=6)", 2.5, 0.75),
    ("weibull(shape=0.7, mean=1)", 1.0, 2.138_685_631_851_167_5),
    ("weibull(shape=0.5, scale=1)", 2.0, 20.0),
    ("pareto(shape=6, mean=1.2)", 1.2, 0.06),
    ("pareto(shape=6, min=5)", 6.0, 1.5),
    ("empirical(values=[1, 2, 2, 7])", 3.0, 5.5),
    ("empirical(values=[0, 4, -9], weights=[3, 1, 0])", 1.0, 3.0),
    ("bernoulli(p=0.25)", 0.25, 0.1875),
    ("geometric(mean=4)", 4.0, 12.0),
    ("binomial(n=20, p=0.03)", 0.6, 0.582),
    ("poisson(mean=0.6)", 0.6, 0.6),
];

#[test]
fn every_form_knows_its_moments_draws_by_them_and_prints_as_it_reads() {
    for (text, mean, variance) in FORMS {
        let dist: Dist = text.parse().unwrap();
        assert_eq!(dist.to_string(), text);
        assert_close(dist.mean(), mean);
        assert_close(dist.variance(), variance);
        let draws: Vec<_> =
            dist.sample_iter(Simulation::new(1).env().rng(text)).take(100_000).collect();
        assert_mean(&draws, mean);
        assert_mean(&draws.iter().map(|x| (x - mean).powi(2)).collect::<Vec<_>>(), variance);
    }
}

#[test]
fn constructors_print_what_reads_back_as_the_same() {
    let all = [
        Dist::deterministic(1e-9),
        Dist::exp_rate(1.0 / 3.0),
        Dist::uniform(0.0, 1e20),
        Dist::triangular(1.0, 1.0, 1.0),
        Dist::erlang(1, 2.0),
        Dist::hyperexponential(&[1.0], &[0.1]),
        Dist::phase_type(&[1.0], &[[-2.0]]),
        Dist::gamma(2.0, 0.1),
        Dist::lognormal(1.0, 0.0),
        Dist::lognormal_sd(5.0, 2.0),
        Dist::gamma_sd(5.0, 2.0),
        Dist::hyperexponential_sd(5.0, 5.0),
        Dist::normal(1e6, 1.0, 0.0),
        Dist::beta(2.0, 0.1, -1.0, 1.0),
        Dist::pert(1.0, 1.0, 2.0),
        Dist::weibull(2.0, 1.0),
        Dist::pareto(1.5, 1.0),
        Dist::weighted(&[1.0, 2.0], &[0.5, 0.0]),
        Dist::bernoulli(0.0),
        Dist::geometric(1.0),
        Dist::binomial(3, 1.0),
        Dist::poisson(1e6),
    ];
    for dist in all.map(Result::unwrap) {
        let again: Dist = dist.to_string().parse().unwrap();
        assert_eq!((&again, again.moments()), (&dist, dist.moments()));
    }
}

#[test]
fn spelling_is_forgiven_where_it_cannot_mislead() {
    for (text, same) in [
        (" EXPONENTIAL ( Mean = 1.3 ) ", "exp(mean=1.3)"),
        ("2", "det(value=2)"),
        ("constant(2e0)", "det(value=2)"),
        ("weibull(mean=1,shape=.7)", "weibull(shape=0.7, mean=1)"),
    ] {
        assert_eq!(text.parse::<Dist>().unwrap().to_string(), same);
    }
    let heavy: Dist = "pareto(shape=0.9, min=1)".parse().unwrap();
    assert_eq!(
        (heavy.mean(), Dist::pareto(2.0, 1.0).unwrap().variance()),
        (f64::INFINITY, f64::INFINITY)
    );
}

#[test]
fn a_mistake_is_named_with_its_mend() {
    for (text, message) in [
        (
            "exp(2)",
            "give each parameter by name, in one of these forms: exp(mean=2) or exp(rate=2)",
        ),
        ("exp", "exp(mean=2) or exp(rate=2)"),
        ("exp(mean=1, rate=1)", "exp(mean=2) or exp(rate=2)"),
        ("exp(mean=1, mean=1)", "exp(mean=2) or exp(rate=2)"),
        ("cauchy(mean=1)", "no distribution is called \"cauchy\": use one of det, exp,"),
        ("normal(mean=16, sd=2)", "normal(mean=16, sd=2, min=0), where min is the least"),
        ("pert(min=1, mode=7, max=6)", "mode"),
        ("hyperexp(mean=5, sd=2)", "standard deviation"),
        ("", "expected a name or a number at character 1"),
        ("exp(mean=1", "expected ',' or ')' at character 11"),
        ("exp(mean=1,3)", "give each parameter by name"),
        ("exp(mean=fast)", "expected a number at character 10"),
        ("exp(mean=1) x", "at character 13"),
        ("exp(mean=-1)", "the mean must be finite and above zero, not -1"),
        ("exp(rate=nan)", "the rate must be finite and above zero, not NaN"),
        ("inf", "the value must be finite"),
        ("uniform(min=2, max=1)", "the max must be at least the min"),
        ("erlang(k=2.5, mean=1)", "the number of phases must be a whole number"),
        ("pareto(shape=1, mean=1)", "above 1 for there to be a mean"),
        ("hyperexp(p=[0.5, 0.4], mean=[1, 2])", "the sum of the probabilities must be 1, not 0.9"),
        ("phase(start=[1, 0], rates=[[-1, 1], [1, -1]])", "some phases can never be left"),
        ("phase(start=[1], rates=[[-1, 1]])", "a row and a column for each phase"),
        ("empirical(values=[])", "at least one value"),
    ] {
        let error = text.parse::<Dist>().unwrap_err().to_string();
        assert!(error.contains(message), "{text}: {error}");
    }
}

#[test]
fn mangled_text_is_refused_or_gives_a_sound_distribution() {
    let mut rng = Simulation::new(1).env().rng("mangling");
    let pieces =
        ["", "-", "0", "e300", "e-300", "[", "]", "(", ")", ",", "=", "é", " ", "nan", "inf", "9"];
    let mut accepted = 0;
    for _ in 0..20_000 {
        let mut text: Vec<_> =
            FORMS[rng.random_range(0..FORMS.len())].0.chars().map(String::from).collect();
        for _ in 0..rng.random_range(1..3) {
            let (place, piece) =
                (rng.random_range(0..text.len()), pieces[rng.random_range(0..pieces.len())]);
            text[place] =
                if rng.random() { piece.into() } else { format!("{}{piece}", text[place]) };
        }
        let parsed: Result<Dist, DistError> = text.concat().parse();
        if let Ok(dist) = parsed {
            assert!(
                !dist.mean().is_nan() && dist.variance() >= 0.0 && !dist.sample(&mut rng).is_nan(),
                "{dist}"
            );
            assert_eq!(dist.to_string().parse(), Ok(dist));
            accepted += 1;
        }
    }
    assert!(accepted > 200, "only {accepted} texts were accepted: the test says little");
}

#[test]
fn other_distributions_closures_and_numbers_are_samplers_too() {
    let samplers = [
        (Sampler::new(Normal::new(5.0, 1.0).unwrap()), 5.0),
        (Sampler::new(Exp1), 1.0),
        (Sampler::new(Binomial::new(10, 0.5).unwrap()), 5.0),
        (Sampler::new(Uniform::new(-3, 0).unwrap()), -2.0),
        (Sampler::new(Bernoulli::new(0.25).unwrap()), 0.25),
        (Sampler::new(|rng: &mut RandomStream| 1.0 + rng.exp_mean(2.0)), 3.0),
        (Sampler::new(2.5), 2.5),
    ];
    let mut rng = Simulation::new(1).env().rng("x");
    for (sampler, mean) in samplers {
        assert_mean(&[0; 5000].map(|_| sampler.sample(&mut rng)), mean);
    }
}

#[test]
fn a_choice_picks_any_values_by_their_weights() {
    let choice = Choice::new([("often", 6.0), ("never", 0.0), ("seldom", 2.0)]).unwrap();
    let picks: Vec<_> =
        choice.sample_iter(Simulation::new(1).env().rng("picks")).take(20_000).collect();
    assert_mean(&picks.iter().map(|&pick| f64::from(pick == "seldom")).collect::<Vec<_>>(), 0.25);
    assert!(!picks.contains(&"never"));
    for weights in [&[][..], &[0.0], &[2.0, -1.0], &[f64::NAN], &[f64::MAX; 2]] {
        assert!(Choice::new(weights.iter().map(|&weight| ((), weight))).is_err(), "{weights:?}");
    }
}
