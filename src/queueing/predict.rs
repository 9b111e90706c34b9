//! Picking the formula that holds for a queue, and only such a one.

use super::measure::Measure;
use super::mg1_states::Mg1States;
use super::prediction::{Formula, Prediction, Tails};
use super::station::{Discipline, Layout, Station};
use crate::random::{Arrivals, Dist, Sampler};
use crate::theory::{
    self, BusyCycle, Chain, Means, Mixture, Moments, SteadyState, TheoryError, stable,
};

/// Whether the number inside moves as a birth-death chain's would, or at least has its stationary
/// distribution, given Poisson arrivals.
pub(super) fn chain_formula(station: &Station) -> Option<Formula> {
    let order = station.order();
    if station.vacation.is_some() || station.is_unusual() {
        return None;
    }
    // Reneging ends once service has begun, so a preempted customer would wait without it.
    let patience_is_markov = station
        .patience
        .as_ref()
        .is_none_or(|patience| patience.exponential_mean().is_some() && order.serves_in_one_go());
    let never_idles = station.layout != Layout::SeparateLines || station.server_count() == 1;
    let is_blind = !order.goes_by_size();
    if station.is_exponential()
        && (!station.can_wait() || (patience_is_markov && never_idles && is_blind))
    {
        Some(Formula::BirthDeath)
    } else {
        (!station.can_wait() || order == Discipline::ProcessorSharing)
            .then_some(Formula::Insensitive)
    }
}

/// With a `population`, the arrivals are those of each idle source.
pub(super) fn predict(
    station: &Station,
    arrivals: &Arrivals,
    population: Option<usize>,
) -> Result<Prediction, TheoryError> {
    let (Some(rate), Some(service)) = (arrivals.rate(), station.service_moments()) else {
        return Ok(Prediction::default());
    };
    let has_poisson_epochs = arrivals.gap().and_then(Sampler::exponential_mean).is_some();
    let is_poisson = has_poisson_epochs && arrivals.size().is_none();
    let is_plain = population.is_none() && !station.can_lose() && station.speed.is_none();

    if station.is_unusual() {
        return Ok(with_breakdowns(station, rate, service)
            .filter(|_| is_poisson && is_plain)
            .unwrap_or_default());
    }
    let never_blocks = population.zip(station.capacity).is_some_and(|(all, room)| all <= room);
    let mut prediction = Prediction { never_blocks, ..Prediction::default() };
    if is_plain {
        prediction = lossless(station, arrivals, rate, service)?;
    }
    if is_plain && has_poisson_epochs && station.server_count() == 1 {
        prediction = single_server(prediction, station, arrivals.size(), rate, service);
    }
    if is_plain {
        prediction.infinite = infinite_means(station, rate * service.mean());
    }
    if population.is_none() && arrivals.size().is_none() && station.server_count() == 1 {
        prediction = embedded(&prediction, station, arrivals, rate).unwrap_or(prediction);
    }
    // Idle sources act through their mean alone, unless customers are turned away from a queue.
    let forgets_thinking = population.is_some_and(|all| {
        let blocks_a_queue = station.can_wait() && station.capacity.is_some_and(|room| room < all);
        station.is_exponential()
            && !blocks_a_queue
            && station.balking.is_none()
            && station.patience.is_none()
    });
    match chain_formula(station) {
        Some(formula) if is_poisson || forgets_thinking => with_chain(
            prediction,
            formula,
            station,
            Chain { population, ..Chain::new(rate, service.mean().recip(), 1) },
            is_poisson,
        ),
        _ => Ok(prediction),
    }
}

/// What holds for M/G/1 whose server fails at an even rate.
fn with_breakdowns(station: &Station, rate: f64, service: Moments) -> Option<Prediction> {
    let (uptime, repair) = station.breakdowns.as_ref()?;
    let is_alone = station.capacity.is_none() && !station.placement.may_be_held;
    (is_alone && station.server_count() == 1 && ignores_size(station)).then_some(())?;
    let means =
        theory::mg1_breakdowns(rate, service, uptime.exponential_mean()?, repair.moments()?)
            .ok()?;
    Some(
        Prediction::of_flow(station, rate, service.mean())
            .with_means(Formula::Breakdowns, Some(means)),
    )
}

/// The means that a heavy tail makes infinite, in a stable queue that loses nobody.
///
/// With `k` servers to spare, it takes `k` long services at once to make the queue grow. The mean
/// wait is finite only if the service time has a moment of order `1 + 1/k` (Scheller-Wolf and
/// Vesilo). One server also makes all wait for a vacation's rest.
fn infinite_means(station: &Station, load: f64) -> Vec<Measure> {
    use Measure::*;
    let spare = station.server_count() as f64 - load.floor();
    let is_heavy = |time: &Sampler| match time.dist().and_then(|dist| dist.tail_index()) {
        Some(index) => index <= 1.0 + spare.recip(),
        None => spare == 1.0 && time.moments().is_some_and(|it| it.variance().is_infinite()),
    };
    let heavy = station.classes.iter().position(|(_, service)| is_heavy(service));
    let is_single = station.server_count() == 1;
    let first = match station.order() {
        _ if !station.can_wait() => None,
        Discipline::Preemptive if is_single => heavy,
        Discipline::FirstCome | Discipline::LastCome | Discipline::Random
            if is_single || station.layout == Layout::OneLine =>
        {
            heavy.map(|_| 0)
        }
        order if is_single && order.serves_in_one_go() => heavy.map(|_| 0),
        _ => None,
    };
    let away = station.vacation.as_ref().filter(|vacation| is_single && is_heavy(vacation));
    let Some(first) = away.map(|_| 0).or(first) else { return Vec::new() };
    let all = [MeanWait, MeanSojourn, MeanInQueue, MeanInSystem, MeanNonemptyQueue];
    all.into_iter().chain((first..station.classes.len()).map(ClassWait)).collect()
}

/// What holds for one server where only the gaps, or only the services, are exponential.
fn embedded(
    known: &Prediction,
    station: &Station,
    arrivals: &Arrivals,
    rate: f64,
) -> Option<Prediction> {
    let has_habits = station.balking.is_some() || station.patience.is_some();
    (!has_habits && station.speed.is_none() && station.vacation.is_none()).then_some(())?;
    let (gap, order) = (arrivals.gap()?.dist()?, station.order());
    let is_first_come = order == Discipline::FirstCome;
    let (solved, begins) = match (gap.is_exponential(), station.is_exponential(), station.capacity)
    {
        (true, false, capacity) if ignores_size(station) && station.can_wait() => {
            let classes = station.shares().map(|(share, service)| Some((share, service.dist()?)));
            let states = Mg1States::new(rate, classes.collect::<Option<Vec<(f64, Dist)>>>()?);
            let Some(capacity) = capacity else {
                let tails = if is_first_come { Tails::OfWaits } else { Tails::Unknown };
                return Some(Prediction { mg1: Some(states), tails, ..known.clone() });
            };
            let solved = states.bounded(capacity)?;
            let begins = rate * solved.states().probability(0);
            (solved, begins)
        }
        (false, true, None) if !order.goes_by_size() => {
            let service_rate = station.classes[0].1.mean()?.recip();
            let solved = theory::gm1(&gap.mixture(service_rate, 0)?, service_rate)?;
            let begins = rate * (1.0 - solved.wait_probability());
            (solved, begins)
        }
        _ => return None,
    };
    let tails = if is_first_come && station.is_exponential() { Tails::All } else { Tails::Unknown };
    let classes =
        if ignores_size(station) { vec![*solved; station.classes.len()] } else { Vec::new() };
    Some(Prediction {
        classes,
        ..of_states(station, Formula::EmbeddedChain, solved, tails, Some(begins))
    })
}

/// `begins` is the rate at which busy periods begin.
fn of_states(
    station: &Station,
    formula: Formula,
    solved: SteadyState,
    tails: Tails,
    begins: Option<f64>,
) -> Prediction {
    let utilization = (station.server_count() < usize::MAX).then(|| solved.utilization());
    let empty = solved.states().probability(0);
    Prediction {
        formula,
        servers: station.server_count(),
        flow: Some((solved.throughput(), utilization)),
        tails,
        wait_probability: (!station.can_wait() || station.order().serves_in_one_go())
            .then(|| solved.wait_probability()),
        cycle: begins.and_then(|rate| BusyCycle::of(rate, empty, solved.throughput())),
        means: Some(*solved),
        chain: Some(solved),
        ..Prediction::default()
    }
}

/// What holds for G/G/c.
fn lossless(
    station: &Station,
    arrivals: &Arrivals,
    rate: f64,
    service: Moments,
) -> Result<Prediction, TheoryError> {
    let (servers, load) = (station.server_count(), rate * service.mean());
    let gap = arrivals.gap().filter(|_| arrivals.size().is_none()).and_then(Sampler::moments);
    let is_clockwork = gap.is_some_and(|gap| gap.variance() == 0.0) && service.variance() == 0.0;
    let keeps_up = is_clockwork && load <= servers as f64 * (1.0 + 4.0 * f64::EPSILON);
    if !keeps_up {
        stable(load, servers)?;
    }
    let flow = Prediction::of_flow(station, rate, service.mean());
    if station.vacation.is_some() {
        return Ok(flow);
    }
    if servers == usize::MAX || keeps_up {
        return Ok(Prediction { wait_probability: Some(0.0), ..flow }.with_means(
            Formula::NoWaiting,
            Means::of_times(rate, 0.0, service.mean(), servers).ok(),
        ));
    }
    let gap = gap.filter(|_| ignores_size(station) && station.layout != Layout::SeparateLines);
    let means = gap.and_then(|gap| theory::allen_cunneen(gap, service, servers).ok());
    Ok(flow.with_means(Formula::AllenCunneen, means))
}

/// Whether the order is blind to service times and never interrupts one.
fn ignores_size(station: &Station) -> bool {
    match station.order() {
        Discipline::FirstCome | Discipline::LastCome | Discipline::Random => true,
        Discipline::Priority | Discipline::Preemptive => station.classes.len() == 1,
        _ => false,
    }
}

/// What holds for M/G/1. An infinite variance leaves the means unknown.
fn single_server(
    known: Prediction,
    station: &Station,
    batch: Option<&Sampler>,
    rate: f64,
    service: Moments,
) -> Prediction {
    let vacation = station.vacation.as_ref();
    let mut known = known;
    if batch.is_none() && vacation.is_none() {
        known.cycle = theory::mg1_busy_cycle(rate, service.mean()).ok();
        known.wait_probability =
            station.order().serves_in_one_go().then_some(rate * service.mean());
        let classes =
            station.shares().filter_map(|(share, class)| Some((share * rate, class.moments()?)));
        let classes: Vec<_> = classes.collect();
        known.classes = match station.order() {
            Discipline::Priority => theory::mg1_priorities(&classes).unwrap_or_default(),
            Discipline::Preemptive => theory::mg1_preemptive(&classes).unwrap_or_default(),
            _ => Vec::new(),
        };
    }
    if station.order() == Discipline::ShortestRemaining {
        let classes = station.shares().map(|(share, service)| {
            Some(
                service
                    .dist()?
                    .fine_mixture()?
                    .0
                    .into_iter()
                    .map(move |(time, it)| (time, it * share)),
            )
        });
        let sizes = classes.collect::<Option<Vec<_>>>().filter(|_| batch.is_none());
        let sizes = sizes.map(|classes| Mixture(classes.into_iter().flatten().collect()));
        return known
            .with_means(Formula::SchrageMiller, sizes.and_then(|it| theory::mg1_srpt(rate, it)));
    }
    let means = match (batch.map(Sampler::moments), vacation.map(Sampler::moments)) {
        _ if !known.classes.is_empty() => {
            let wait = known.classes.iter().map(Means::mean_in_queue).sum::<f64>() / rate;
            Means::of_times(rate, wait, service.mean(), 1).ok()
        }
        _ if !ignores_size(station) => None,
        (None, None) => theory::mg1(rate, service).ok(),
        (None, Some(Some(vacation))) => theory::mg1_vacations(rate, service, vacation).ok(),
        (Some(Some(size)), None) => theory::mg1_batches(rate / size.mean(), size, service).ok(),
        _ => None,
    };
    if known.classes.is_empty() {
        // An order that is blind to the classes makes them all wait alike.
        known.classes = means.map(|means| vec![means; station.classes.len()]).unwrap_or_default();
    }
    known.with_means(Formula::PollaczekKhinchine, means)
}

fn with_chain(
    known: Prediction,
    formula: Formula,
    station: &Station,
    chain: Chain<'_>,
    is_markov: bool,
) -> Result<Prediction, TheoryError> {
    let patience = station.patience.as_ref().and_then(Sampler::exponential_mean);
    let (balking, speed) = (station.balking.as_ref(), station.speed.as_ref());
    let chain = Chain {
        servers: station.server_count(),
        capacity: station.capacity,
        abandon_rate: patience.map_or(0.0, f64::recip),
        balking: balking.map(|chance| &*chance.0 as &dyn Fn(usize) -> f64),
        speed: speed.map(|speed| &*speed.0 as &dyn Fn(usize) -> f64),
        ..chain
    };
    let is_endless =
        chain.capacity.or(chain.population).is_none() && station.can_wait() && patience.is_none();
    let solved = match chain.solve() {
        Ok(solved) => solved,
        Err(error @ (TheoryError::Unstable { .. } | TheoryError::TooLarge))
            if is_endless && known.flow.is_none() =>
        {
            return Err(error);
        }
        Err(_) => return Ok(known),
    };
    let is_first_come =
        station.order() == Discipline::FirstCome && station.layout == Layout::OneLine;
    let tails = match speed {
        None if station.is_exponential()
            && (!station.can_wait() || (is_markov && is_first_come)) =>
        {
            Tails::All
        }
        _ if !station.can_wait() => Tails::OfWaits,
        _ => Tails::Unknown,
    };
    let is_ranked = station.order() == Discipline::Priority && known.flow.is_some() && is_markov;
    let classes = match known.classes {
        none if none.is_empty() && is_ranked => ranked(station, &solved).unwrap_or(none),
        classes => classes,
    };
    let begins = is_markov.then(|| chain.joining(0) * solved.states().probability(0));
    Ok(Prediction { classes, ..of_states(station, formula, solved, tails, begins) })
}

/// Cobham's formula: how priorities share out the wait of M/M/c.
fn ranked(station: &Station, all: &Means) -> Option<Vec<Means>> {
    let (load, mut before) = (all.utilization(), 0.0);
    let class = |(share, service): (f64, &Sampler)| {
        let through = before + share * load;
        let wait = all.mean_wait() * (1.0 - load) / ((1.0 - before) * (1.0 - through));
        before = through;
        Means::of_times(share * all.throughput(), wait, service.mean()?, station.server_count())
            .ok()
    };
    station.shares().map(class).collect()
}
