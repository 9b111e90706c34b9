//! Enough random sources become one process. They must send what they would each by itself.

use simwait::net::*;
use simwait::prelude::*;

use super::new_net;

const SOURCES: u32 = 60;

fn gaps(flow: u32) -> Dist {
    let mean = 1.0 + f64::from(flow % 7).powi(3);
    // The gamma's gaps are often too small for the clock, and come in long bursts.
    let text = ["exp(mean=M)", "gamma(shape=0.02, mean=M)", "lognormal(mean=M, cv=3)"];
    text[flow as usize % 3].replace('M', &mean.to_string()).parse().unwrap()
}

fn count(flow: u32) -> u64 {
    [0, 1, 40, 900, 3000][flow as usize % 5]
}

fn stop(flow: u32) -> f64 {
    if flow.is_multiple_of(4) { 500.0 } else { f64::INFINITY }
}

fn sizes() -> Dist {
    Dist::exp_mean(0.05).unwrap()
}

/// Half of them go through a fair port, and half straight to another sink.
fn run(is_recorded: bool) -> (usize, Vec<PacketRecord>) {
    let (mut sim, net) = new_net();
    let _recording = is_recorded.then(|| Recording::new(&sim.env()).between(1e12, 2e12));
    let (records, sinks) = (net.records(), ["a", "b"].map(|name| net.add(name, Sink::new())));
    let port = net.add("port", super::unit_port().limit(Packets(9)).scheduler(Wfq::new()));
    port.to(&sinks[0]);
    for flow in 0..SOURCES {
        let source = Source::new(gaps(flow), Sizes::bytes(sizes()));
        let source =
            source.count(count(flow)).stop(stop(flow)).destination(&sinks[flow as usize % 2]);
        let source = net.add(flow, source);
        if flow.is_multiple_of(2) { _ = source.to(&port) } else { _ = source.to(&sinks[1]) }
    }
    sim.run_until(1e-300);
    let timers = sim.sleeping().len();
    sim.run();
    (timers, records.items())
}

#[test]
fn each_sends_its_own_streams_packets() {
    let (_, mut records) = run(false);
    records.sort_by_key(|record| record.packet().id());
    assert!(records.is_sorted_by_key(|record| record.packet().created_at()));
    let env = new_net().0.env();
    for flow in 0..SOURCES {
        let [mut gap_draws, mut size_draws] =
            ["gaps", "sizes"].map(|it| env.rng(&format!("{flow}.{it}")));
        let (gaps, mut time) = (gaps(flow), 0.0);
        let packet = |sequence| {
            time += gap_draws.sample::<f64, _>(&gaps);
            (sequence, time, Size::bytes(size_draws.sample(sizes())))
        };
        let expected: Vec<_> =
            (0..count(flow)).map(packet).take_while(|it| it.1 < stop(flow)).collect();
        let own = records.iter().map(PacketRecord::packet).filter(|it| it.flow() == flow);
        let sent: Vec<_> = own.map(|it| (it.sequence(), it.created_at(), it.size())).collect();
        assert_eq!(sent, expected, "flow {flow}");
    }
}

#[test]
fn a_recorded_run_has_a_process_for_each_and_the_same_packets() {
    let [(one, together), (many, apart)] = [false, true].map(run);
    assert!(one <= 2 && many > 30, "{one} and {many} timers");
    assert!(together.len() > 20_000 && together == apart);
}

/// The flows and times of the packets that `build` sends into a sink, which recording must not change.
fn assert_same_when_recorded(build: impl Fn(&mut Simulation) -> Vec<Store<PacketRecord>>) {
    let [together, apart] = [false, true].map(|is_recorded| {
        let mut sim = Simulation::new(7);
        let _recording = is_recorded.then(|| Recording::new(&sim.env()).between(1e12, 2e12));
        let records = build(&mut sim);
        sim.run_until(100.0);
        records.iter().flat_map(Store::items).collect::<Vec<_>>()
    });
    assert!(together.len() > 1000 && together == apart);
}

fn fan_in(env: &Env, gaps: &str) -> (Net, Part<Sink>) {
    let (net, gaps) = (Net::new(env), gaps.parse::<Dist>().unwrap());
    let sink = net.add("sink", Sink::new());
    for flow in 0..SOURCES {
        net.add(flow, Source::new(gaps.clone(), Sizes::bytes(sizes()))).to(&sink);
    }
    (net, sink)
}

#[test]
fn namesakes_in_two_nets_take_turns_at_their_streams() {
    assert_same_when_recorded(|sim| {
        (0..2).map(|_| fan_in(&sim.env(), "exp(mean=1)").0.records()).collect()
    });
}

#[test]
fn packets_at_the_very_start_keep_their_order() {
    assert_same_when_recorded(|sim| {
        // At 10, about one in six of these gaps is too small for the clock.
        sim.run_until(10.0);
        let (net, sink) = fan_in(&sim.env(), "gamma(shape=0.05, mean=1)");
        net.add("last", Source::recorded([(0.0, Size::bytes(1.0))])).to(&sink);
        vec![net.records()]
    });
}

#[test]
fn sources_that_start_one_by_one_draw_little_ahead() {
    let (mut sim, net) = new_net();
    let (sink, gaps) = (net.add("sink", Sink::new()), Dist::exp_mean(10.0).unwrap());
    for flow in 0..SOURCES {
        net.add(flow, Source::new(gaps.clone(), Size::bytes(1.0))).to(&sink);
        sim.run_until(sim.now() + 0.1);
    }
    let next = sim.env().rng("59.gaps").sample::<f64, _>(&gaps);
    let mut fresh = new_net().0.env().rng("59.gaps");
    assert!((0..20).any(|_| fresh.sample::<f64, _>(&gaps) == next));
}

#[test]
#[ignore = "takes seconds"]
fn at_length_splitting_follows_many_sources() {
    let arrivals = |env: Env| {
        let (net, _) = fan_in(&env, "exp(mean=1)");
        move || Some(net.accounts().created() as f64)
    };
    let experiment = Experiment::new(1).terminating_at(0.1).until_precision("chance", 0.5);
    let chance = experiment.rare_event(15.0, arrivals).unwrap().chance().clone();
    // Fifteen or more, of a Poisson count of mean 6.
    let (exact, (low, high)) = (0.001400, chance.interval().unwrap());
    assert!((chance.value() - exact).abs() < high - low, "{chance}");
}
