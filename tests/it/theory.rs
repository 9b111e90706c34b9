//! The formulas against values worked out at 50 digits, by hand, or by other methods.

use simwait::theory::*;

use crate::lab::assert_close;

#[test]
fn erlang_b_and_its_inverses() {
    for (load, servers, blocking) in [
        (22.1, 25, 0.085_994_545_684_869),
        (1.0, 1, 0.5),
        (0.5, 0, 1.0),
        (0.0, 5, 0.0),
        (20.0, 24, 0.066_096_717_004_188),
        (150.0, 171, 0.007_802_601_648_093_5),
        (1000.0, 1000, 0.024_811_917_646_16),
        (5000.0, 5200, 0.000_107_023_745_971_5),
        (1e5, 100_000, 0.002_518_893_423_546_9),
        (1.0, 100, 3.941_866_060_050_5e-159),
        (1000.0, 10, 0.990_010_080_461_15),
        (1.0, usize::MAX, 0.0),
    ] {
        assert_close(erlang_b(load, servers).unwrap(), blocking);
    }
    for (load, target, servers) in
        [(22.1, 0.01, 33), (8.0, 0.02, 14), (1000.0, 0.001, 1072), (1.0, 0.5, 1)]
    {
        assert_eq!(erlang_b_servers(load, target), Ok(servers));
    }
    for (servers, target, load) in [
        (15, 0.01, 8.108_042_797_184_5),
        (45, 0.02, 35.606_892_297_44),
        (500, 0.001, 448.160_488_481_31),
        (1, 0.99, 99.0),
    ] {
        assert_close(erlang_b_load(servers, target).unwrap(), load);
    }
}

#[test]
fn erlang_c_and_its_inverses() {
    for (load, servers, waits) in [
        (10.0, 13, 0.285_270_453_036_49),
        (10.0, 14, 0.174_131_933_595_05),
        (990.0, 1000, 0.659_080_421_880_85),
    ] {
        assert_close(erlang_c(load, servers).unwrap(), waits);
        assert_close(mmc(load, 1.0, servers).unwrap().wait_probability(), waits);
    }
    for (servers, level) in [(13, 0.795_594_788_417_78), (14, 0.888_350_019_179_47)] {
        assert_close(erlang_c_service_level(10.0, servers, 180.0, 20.0).unwrap(), level);
        assert_close(erlang_c_load(servers, 180.0, 20.0, level).unwrap(), 10.0);
        assert_close(
            mmc(10.0 / 180.0, 1.0 / 180.0, servers).unwrap().wait_tail(20.0).unwrap(),
            1.0 - level,
        );
    }
    assert_eq!(erlang_c_servers(10.0, 180.0, 20.0, 0.8), Ok(14));
    assert_eq!(erlang_c_servers(10.0, 180.0, 20.0, 0.795), Ok(13));
}

#[test]
fn markovian_queues() {
    let rows = [
        (mm1(125.0, 500.0), 0.0, 0.333_333_333_333_33, 0.000_666_666_666_666_67),
        (mm1(0.9, 1.0), 0.0, 9.0, 9.0),
        (mmc(40.0, 30.0, 3), 0.0, 1.477_966_101_694_9, 0.003_615_819_209_039_5),
        (
            mmck(40.0, 30.0, 3, 7),
            0.003_931_315_238_981_4,
            1.454_937_922_939_1,
            0.003_183_674_609_954_1,
        ),
        (mmck(1.0, 1.0, 1, 10), 0.090_909_090_909_091, 5.0, 4.5),
        (mmck(0.999_999_999, 1.0, 1, 10), 0.090_909_090_454_545, 4.999_999_99, 4.499_999_991_75),
        (mmck(2.0, 1.0, 1, 2000), 0.5, 1999.0, 1998.0),
        (mmck(0.8, 1.0, 1, 5), 0.088_819_498_655_564, 1.868_332_032_266_5, 1.563_065_207_044_3),
        (mmck(0.5, 1.0, 1, usize::MAX), 0.0, 1.0, 1.0),
        (mm_infinity(5000.0, 2.0), 0.0, 2500.0, 0.0),
        (mmc(3.0, 1.0, 1_000_000_000), 0.0, 3.0, 0.0),
        (mm1(0.0, 1.0), 0.0, 0.0, 0.0),
    ];
    for (queue, blocking, in_system, wait) in rows {
        let queue = queue.unwrap();
        assert_close(queue.blocking(), blocking);
        assert_close(queue.mean_in_system(), in_system);
        assert_close(queue.states().mean(), in_system);
        assert_close(queue.mean_wait(), wait);
    }
    assert_close(
        finite_population(0.1, 1.0, 2, 10, 10).unwrap().mean_in_system(),
        1.038_637_818_626,
    );
}

#[test]
fn state_probabilities_and_waits_of_mm1() {
    let gateway = mm1(125.0, 500.0).unwrap();
    for n in [0, 1, 2, 10, 400] {
        assert_close(gateway.states().probability(n), 0.75 * 0.25f64.powi(n as i32));
        assert_close(gateway.states().at_least(n), 0.25f64.powi(n as i32));
    }
    assert_close(gateway.wait_quantile(0.99).unwrap(), 25f64.ln() / 375.0);
    assert_eq!(gateway.wait_quantile(0.5), Ok(0.0));
}

/// The references are matrix exponentials of the tagged customer's own chain.
#[test]
fn waiting_tails_with_a_limit_or_abandonment() {
    assert_close(
        mmck(40.0, 30.0, 3, 7).unwrap().wait_tail(0.02).unwrap(),
        0.060_041_594_133_688_92,
    );
    assert_close(
        erlang_a(12.0, 1.0, 10, 2.0).unwrap().wait_tail(0.4).unwrap(),
        0.423_281_328_929_215_1,
    );
}

#[test]
fn erlang_a_engset_and_their_inverses() {
    let abandonment = 0.195_655_944_010_72;
    assert_close(erlang_a(12.0, 1.0, 10, 2.0).unwrap().abandonment(), abandonment);
    assert_close(erlang_a_load(10, 3.0, 6.0, abandonment).unwrap(), 12.0);
    assert_eq!(
        [0.196, 0.195].map(|target| erlang_a_servers(12.0, 1.0, 2.0, target)),
        [Ok(10), Ok(11)]
    );

    let (time, call) = (0.144_083_863_053_42, 0.126_932_145_664_13);
    let congestion = engset(20, 0.2, 5).unwrap();
    assert_close(congestion.time(), time);
    assert_close(congestion.call(), call);
    assert_close(finite_population(0.2, 1.0, 5, 5, 20).unwrap().blocking(), call);
    assert_close(engset_load(20, 5, call).unwrap(), 0.2);
    assert_eq!([0.127, 0.126].map(|target| engset_servers(20, 0.2, target)), [Ok(5), Ok(6)]);
    assert_eq!(engset(3, 1.0, 3).map(|all| (all.time(), all.call())), Ok((0.125, 0.0)));
}

#[test]
fn the_buffer_for_a_loss_target() {
    assert_eq!([0.089, 0.088].map(|target| capacity_for_loss(0.8, 1, target)), [Ok(5), Ok(6)]);
    assert_eq!(capacity_for_loss(1.0, 1, 0.0101), Ok(99));
    assert!(matches!(
        capacity_for_loss(2.0, 1, 0.4),
        Err(TheoryError::Unreachable { best: 0.5, .. })
    ));
}

#[test]
fn birth_death_chains() {
    let poisson = birth_death_unbounded(|n| 3.0 / (n + 1) as f64, |_| 1.0).unwrap();
    assert_close(poisson.probability(2), 4.5 * (-3f64).exp());
    // Down by 10⁻⁶⁰⁰ and up again: no float holds the bottom, yet the two ends are as likely.
    let valley = birth_death(&[1e-300, 1e-300, 1e300, 1e300], &[1.0; 4]).unwrap();
    assert_close(valley.probability(4), 0.5);
}

#[test]
fn pollaczek_khinchine_and_its_kin() {
    let frame = go_back_n_service(4, 0.1).unwrap();
    assert_close(frame.mean(), 13.0 / 9.0);
    assert_close(frame.mean_square(), 329.0 / 81.0);
    assert_close(mg1(0.5, frame).unwrap().mean_wait(), 329.0 / 90.0);

    let (slot, exponential) = (Moments::new(4.0, 0.0), Moments::new(1.0, 1.0));
    assert_close(mg1_vacations(0.15, slot, slot).unwrap().mean_wait(), 4.0 / (2.0 * 0.4));
    // Pairs at rate 1/4: the first waits 3/2 for earlier pairs, and the second one service more.
    assert_close(mg1_batches(0.25, Moments::new(2.0, 0.0), exponential).unwrap().mean_wait(), 2.0);

    let classes = [(0.25, exponential), (0.25, exponential)];
    let waits = |means: Vec<Means>| [means[0].mean_wait(), means[1].mean_wait()];
    let (patient, preemptive) =
        (mg1_priorities(&classes).unwrap(), mg1_preemptive(&classes).unwrap());
    for (wait, expected) in
        [waits(patient), waits(preemptive)].concat().into_iter().zip([2.0, 4.0, 1.0, 5.0])
    {
        assert_close(wait, expected / 3.0);
    }
    let cycle = mg1_busy_cycle(0.25, 2.0).unwrap();
    assert_eq!((cycle.idle_period(), cycle.busy_period(), cycle.served()), (4.0, 4.0, 2.0));

    let (gap, service) = (Moments::new(0.025, 0.025 * 0.025), Moments::new(1.0 / 30.0, 0.0));
    assert_close(
        allen_cunneen(gap, service, 3).unwrap().mean_wait(),
        0.003_615_819_209_039_5 / 2.0,
    );
}

#[test]
fn open_networks() {
    let nodes = [ServiceCentre::new(0.1, 1), ServiceCentre::new(0.2, 1)];
    let network = jackson(&nodes, &[1.0, 0.0], &[[0.0, 0.75], [1.0, 0.0]]).unwrap();
    assert_close(network.stations()[0].throughput(), 4.0);
    assert_close(network.mean_sojourn(), 2.0 / 3.0 + 1.5);

    let overloaded = jackson(&nodes, &[2.0, 0.0], &[[0.0, 0.75], [1.0, 0.0]]).unwrap_err();
    assert!(
        overloaded
            .to_string()
            .starts_with("unstable at station 2: with a load of 1.2 on 1 server,")
    );
    let trapped = jackson(&nodes, &[1.0, 0.0], &[[0.3, 0.7], [1.0, 0.0]]).unwrap_err();
    assert!(trapped.to_string().contains("can never leave"));
}

/// The references are normalising constants in exact fractions. At 200 jobs the textbook recursion
/// for several servers has long since lost every digit.
#[test]
fn closed_networks() {
    let nodes =
        [ServiceCentre::new(4.0, 10), ServiceCentre::new(0.5, 1), ServiceCentre::delay(5.0)];
    let pair = [ServiceCentre::new(1.5, 2), ServiceCentre::new(2.0, 3)];
    let rows: [(&[ServiceCentre], usize, f64, &[f64]); 3] = [
        (
            &nodes,
            6,
            0.440_942_275_638_472_44,
            &[3.527_538_205_107_779_5, 0.267_750_416_699_858_3, 2.204_711_378_192_362_4],
        ),
        (&nodes, 200, 1.25, &[192.083_333_333_333_34, 5.0 / 3.0, 6.25]),
        (&pair, 7, 0.662_399_353_748_284, &[5.555_983_237_846_116_5, 1.444_016_762_153_884]),
    ];
    for (nodes, jobs, throughput, lengths) in rows {
        let network = mean_value_analysis(nodes, &[2.0, 1.0, 1.0][..nodes.len()], jobs).unwrap();
        assert_close(network.throughput(), throughput);
        network
            .stations()
            .iter()
            .zip(lengths)
            .for_each(|(station, &length)| assert_close(station.mean_in_system(), length));
    }
}

#[test]
fn fairness_and_protocols() {
    let shares = max_min_fair(&[1.0, 1.0], &[vec![0, 1], vec![0], vec![1], vec![1]]).unwrap();
    for (share, (thirds, bottleneck)) in shares.iter().zip([(1.0, 1), (2.0, 0), (1.0, 1), (1.0, 1)])
    {
        assert_close(share.rate(), thirds / 3.0);
        assert_eq!(share.bottleneck(), bottleneck);
    }
    assert_close(jain_index(&[1.0, 2.0, 1.0, 1.0]).unwrap(), 25.0 / 28.0);
    assert_eq!((jain_index(&[1e300, 0.0]), jain_index(&[1e-300; 3])), (Ok(0.5), Ok(1.0)));
    assert_close(stop_and_wait_throughput(8000.0, 1e6, 0.032, 0.1).unwrap(), 180_000.0);
}

#[test]
fn an_unstable_system_is_called_unstable() {
    let one = Moments::new(1.0, 1.0);
    let errors = [
        erlang_c(15.9, 14).err(),
        erlang_c(14.0, 14).err(),
        erlang_c_service_level(15.9, 14, 1.0, 1.0).err(),
        mmc(15.9, 1.0, 14).err(),
        mmc(0.3, 0.1, 3).err(),
        mg1(1.0, one).err(),
        mg1_preemptive(&[(0.5, one), (0.5, one)]).err(),
        mg1_busy_cycle(2.0, 1.0).err(),
        allen_cunneen(one, one, 1).err(),
    ];
    for error in errors {
        assert!(error.unwrap().to_string().starts_with("unstable: with a load of"));
    }
}

#[test]
fn no_parameter_gives_nan_or_a_negative_answer() {
    let values = [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e-300, 0.5, 3.0, 1e300];
    for (a, b, n) in
        values.iter().flat_map(|&a| values.iter().flat_map(move |&b| [0, 1, 4].map(|n| (a, b, n))))
    {
        let time = Moments::new(b, 1.0);
        let queues = [mmc(a, b, n), mmck(a, b, n, 3), finite_population(a, b, n, 9, 5)];
        let means = queues.iter().map(|queue| queue.as_deref().copied().map_err(Clone::clone));
        let means = means.chain([
            mg1(a, time),
            mg1_vacations(0.1, time, Moments::new(a, a)),
            allen_cunneen(Moments::new(a, 1.0), time, n),
        ]);
        let figures = means
            .flatten()
            .flat_map(|m| [m.utilization(), m.throughput(), m.mean_in_queue(), m.mean_sojourn()]);
        let tails = queues
            .iter()
            .flatten()
            .flat_map(|queue| [queue.blocking(), queue.wait_tail(1.0).unwrap()]);
        let singles = [
            erlang_b(a, n),
            erlang_c(a, n),
            erlang_b_load(n, a),
            erlang_c_service_level(0.5, n, a, b),
            engset(n, a, 2).map(|c| c.call()),
        ];
        for figure in figures.chain(tails).chain(singles.into_iter().flatten()) {
            assert!(figure >= 0.0 && figure.is_finite(), "{figure} from {a}, {b}, {n}");
        }
    }
    assert_eq!(
        erlang_b(-1.0, 1).unwrap_err().to_string(),
        "the load must be finite and zero or more, not -1"
    );
    assert!(
        mmck(1.0, 1.0, 3, 2).unwrap_err().to_string().contains("at least the number of servers")
    );
}
