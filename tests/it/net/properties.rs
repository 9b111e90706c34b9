//! What must hold for any traffic. Half the traces are on a grid, so that ties abound.

use simwait::net::*;
use simwait::prelude::*;

use super::*;

const FLOWS: usize = 4;
const LARGEST: f64 = 6.0;

fn traces() -> impl Iterator<Item = (Vec<Sent>, RandomStream)> {
    (0..60).map(|seed| {
        let mut rng = Simulation::new(seed).env().rng("trace");
        let (mean_gap, mut time) = (rng.random_range(1.0..6.0), 0.0);
        let snap = |value: f64| if seed % 2 == 0 { value.round() } else { value };
        let packet = |_| {
            time += if rng.random_bool(0.3) { 0.0 } else { snap(rng.exp_mean(mean_gap)) };
            (time, snap(rng.random_range(0.5..LARGEST)), rng.random_range(0..FLOWS as u32))
        };
        ((0..150).map(packet).collect(), rng)
    })
}

#[test]
fn token_buckets_output_stays_under_its_envelope_and_is_never_late() {
    for (packets, mut rng) in traces() {
        let (rate, burst) = (rng.random_range(0.3..2.0), rng.random_range(LARGEST..20.0));
        let bucket = TokenBucket::new(Rate::bytes_per_second(rate), Size::bytes(burst));
        let peak = Rate::bytes_per_second(3.0);
        for design in [bucket, bucket.limit(Packets(3)), bucket.policer(), bucket.peak(peak)] {
            let fates = fates(design, &packets);
            let left: Vec<_> = fates
                .iter()
                .zip(&packets)
                .filter_map(|(fate, sent)| Some((fate.ok()?, *sent)))
                .collect();
            assert!(left.is_sorted_by_key(|&(time, _)| time));
            for (last, &(end, (arrived, ..))) in left.iter().enumerate() {
                let (mut bytes, mut least_spare) = (0.0, f64::MAX);
                for &(start, (_, size, _)) in left[..=last].iter().rev() {
                    bytes += size;
                    least_spare = least_spare.min(burst + rate * (end - start) - bytes);
                    assert!(
                        design != bucket.peak(peak)
                            || bytes <= LARGEST + 3.0 * (end - start) + 1e-9
                    );
                }
                assert!(least_spare >= -1e-9, "over the envelope by {least_spare}");
                // A packet that waited left the moment that the envelope let it.
                assert!(end == arrived || least_spare <= 1e-9 || design == bucket.peak(peak));
            }
        }
    }
}

#[test]
fn ports_are_work_conserving_and_keep_each_flows_order() {
    for (packets, mut rng) in traces() {
        for scheduler in every_scheduler() {
            let limit = Size::bytes(rng.random_range(LARGEST..200.0));
            let mut sent = through(unit_port().limit(limit).scheduler(scheduler), &packets);
            sent.retain(|record| record.outcome() == PacketOutcome::Delivered);
            let mut free = 0f64;
            for (place, record) in sent.iter().enumerate() {
                let first_waiting =
                    sent[place..].iter().map(|r| r.packet().created_at()).fold(f64::MAX, f64::min);
                let start = record.ended_at() - record.packet().size().as_bytes();
                assert!((start - free.max(first_waiting)).abs() < 1e-9);
                assert!(start >= record.packet().created_at() - 1e-9);
                free = record.ended_at();
            }
            for flow in 0..FLOWS as u32 {
                let packets =
                    sent.iter().map(PacketRecord::packet).filter(|packet| packet.flow() == flow);
                assert!(packets.map(Header::id).is_sorted());
            }
        }
    }
}

/// When each packet finishes if the link is shared as a fluid. It knows nothing of virtual time.
fn fluid(packets: &[Sent], weights: [f64; FLOWS]) -> Vec<f64> {
    let mut left: Vec<_> = packets.iter().map(|packet| packet.1).collect();
    let (mut finish, mut now) = (vec![f64::NAN; packets.len()], 0.0);
    while finish.iter().any(|time| time.is_nan()) {
        let is_head =
            |n: usize, flow| packets[n].2 == flow && packets[n].0 <= now && finish[n].is_nan();
        let heads: Vec<_> = (0..FLOWS as u32)
            .filter_map(|flow| (0..packets.len()).find(|&n| is_head(n, flow)))
            .collect();
        let total: f64 = heads.iter().map(|&n| weights[packets[n].2 as usize]).sum();
        let rate = |n: usize| weights[packets[n].2 as usize] / total;
        let arrivals = packets.iter().map(|packet| packet.0).filter(|&time| time > now);
        let next =
            heads.iter().map(|&n| now + left[n] / rate(n)).chain(arrivals).fold(f64::MAX, f64::min);
        for n in heads {
            left[n] -= (next - now) * rate(n);
            finish[n] = if left[n] < 1e-10 { next } else { f64::NAN };
        }
        now = next;
    }
    finish
}

#[test]
fn wfq_sends_in_the_fluids_order_and_at_most_one_packet_behind_it() {
    for (packets, mut rng) in traces() {
        let weights = [(); FLOWS].map(|()| rng.random_range(0.1..5.0));
        let wfq =
            (0..).zip(weights).fold(Wfq::new(), |wfq, (flow, weight)| wfq.weight(flow, weight));
        let (ends, fluid) =
            (departures(unit_port().scheduler(wfq), &packets), fluid(&packets, weights));
        for (n, &end) in ends.iter().enumerate() {
            assert!(end <= fluid[n] + LARGEST + 1e-6);
            let was_passed =
                |other: &usize| packets[*other].0 < end - packets[n].1 - 1e-9 && ends[*other] > end;
            assert!(
                (0..packets.len()).filter(was_passed).all(|other| fluid[other] >= fluid[n] - 1e-6)
            );
        }
    }
}

#[test]
fn accounts_agree_with_the_parts_at_every_moment() {
    for (packets, mut rng) in traces() {
        let (mut sim, net) = new_net();
        let bucket =
            TokenBucket::new(Rate::bytes_per_second(1.5), Size::bytes(5.0)).limit(Packets(4));
        let port =
            unit_port().limit(Packets(5)).red(Red::new(Packets(1), Packets(4), 0.5).weight(0.3));
        let (bucket, port) =
            (net.add("bucket", bucket), net.add("port", port.scheduler(Wfq::new())));
        let (fork, sink) = (net.add("fork", Brancher::new()), net.add("sink", Sink::new()));
        net.add("source", recorded(&packets)).to(&bucket).to(&port).to(&fork);
        fork.branch(0.2, &bucket);
        fork.branch(0.1, &port);
        fork.branch(0.7, &sink);
        while sim.step() {
            if rng.random_bool(0.01) {
                sim.env().reset_stats();
            }
            let (accounts, bucket, port, sink) =
                (net.accounts(), bucket.stats(), port.stats(), sink.stats());
            assert_eq!(accounts.dropped(), bucket.dropped() + port.dropped());
            assert_eq!(accounts.delivered(), sink.total().delivered());
            // Within an instant, a packet may have given up its room and not yet left.
            if sim.peek().is_none_or(|next| next > sim.now() + 1e-9) {
                assert_eq!(accounts.inside() as usize, bucket.packets() + port.packets());
            }
        }
        assert_eq!(net.accounts().inside(), 0);
    }
}
