//! What formulas say of a file's network of packets.

use super::flows::{Flow, Traffic};
use super::parts::{Device, PortSettings};
use super::{Next, PacketNetwork};
use crate::model_error::ModelError;
use crate::net::Size;
use crate::queueing::{Formula, Measure, Queue, QueueBuilder};
use crate::random::Dist;
use crate::scenario::Maybe;
use crate::scenario::choices::Scheduler;
use crate::scenario::scale::short;
use crate::scenario::values::Pace;
use crate::stats::Theory;
use crate::theory::solve_flows;

/// How often one of a flow's packets comes to each part.
struct Visits {
    /// Were none lost.
    planned: Vec<f64>,
    /// Were none lost but on links, and each sent every way that a colour can take it.
    bound: Vec<f64>,
    /// With the links' losses, which are known.
    most: Vec<f64>,
    /// Without passing a part whose losses or choices are not known.
    sure: Vec<f64>,
    /// Without passing a part that changes the gaps between packets.
    fresh: Vec<f64>,
    /// Whether every part on its way is known to keep up.
    is_stable: bool,
}

/// What is known of a part: each flow's mean time there, and the share that it loses.
#[derive(Default)]
struct Solved {
    delays: Vec<Option<Theory>>,
    loss: Option<f64>,
}

/// A port as a queue with a class for each flow.
struct Textbook {
    queue: Queue,
    /// Each class's flow, and its mean size.
    order: Vec<(usize, f64)>,
    is_exact: bool,
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * a.max(b)
}

impl PortSettings {
    fn is_unbounded(&self) -> bool {
        self.buffer.is_none() && self.flow_buffer.is_none() && self.red.is_none()
    }
}

impl Flow {
    /// The packets a second of all its flows in the long run, and their sizes.
    fn steady(&self) -> Option<(f64, Dist)> {
        let rate = self.packet_rate().filter(|_| self.stop.is_none() && self.count.is_none())?
            * self.numbers.len() as f64;
        match &self.traffic {
            Traffic::Drawn { sizes, .. } => Some((rate, sizes.clone())),
            Traffic::Constant { size, .. } => {
                Some((rate, Dist::deterministic(size.as_bytes()).ok()?))
            }
            _ => None,
        }
    }

    fn gaps(&self) -> Option<Dist> {
        match &self.traffic {
            Traffic::Drawn { gaps, .. } => Some(gaps.clone()),
            Traffic::Constant { rate, size, spells: None } => {
                Dist::deterministic(*size / *rate).ok()
            }
            _ => None,
        }
    }
}

impl PacketNetwork {
    /// Works out the theory, and gives the first part that is sure to be unstable, with why.
    pub(super) fn solve(&mut self) -> Result<Option<(String, String)>, ModelError> {
        let mut visits =
            (0..self.flows.len()).map(|flow| self.visits(flow)).collect::<Result<Vec<_>, _>>()?;
        for (index, part) in self.parts.iter_mut().enumerate() {
            if let Device::Port(port) = &mut part.device {
                port.flows =
                    (0..visits.len()).filter(|&flow| visits[flow].planned[index] > 0.0).collect();
            }
        }
        if let Some(unstable) = (0..self.parts.len()).find_map(|part| self.overload(part, &visits))
        {
            return Ok(Some(unstable));
        }
        // Behind a part that may not keep up, nothing is known of a flow.
        let suspects: Vec<_> =
            (0..self.parts.len()).filter(|&part| self.may_be_overloaded(part, &visits)).collect();
        self.suspect = suspects.first().map(|&part| self.parts[part].name.clone());
        for flow in &mut visits {
            if suspects.iter().any(|&part| flow.planned[part] > 0.0) {
                (flow.sure, flow.is_stable) = (flow.fresh.clone(), false);
            }
        }
        let solved: Vec<_> =
            (0..self.parts.len()).map(|part| self.solve_part(part, &visits)).collect();
        let ends: Vec<_> = visits
            .iter()
            .enumerate()
            .map(|(flow, visits)| self.solve_flow(flow, visits, &solved))
            .collect();
        let rates =
            self.flows.iter().map(|flow| Some(flow.steady()?.0)).collect::<Option<Vec<_>>>();
        let losses = ends.iter().map(|it| it.1).collect::<Option<Vec<_>>>();
        if let Some((rates, losses)) = rates.zip(losses) {
            let lost: f64 = rates.iter().zip(&losses).map(|(rate, loss)| rate * loss).sum();
            let delivered: Vec<_> =
                rates.iter().zip(&losses).map(|(rate, loss)| rate * (1.0 - loss)).collect();
            let all: f64 = delivered.iter().sum();
            let delay = weighted(ends.iter().zip(delivered).map(|(end, rate)| (end.0, rate / all)));
            let bits = self
                .flows
                .iter()
                .map(|it| Some(self.theory.get(&format!("{}.throughput_bps", it.name))?.value()))
                .sum::<Option<f64>>();
            self.tell(
                "",
                [
                    ("loss", Some(Theory::Exact(lost / (lost + all)))),
                    ("mean_delay", delay),
                    ("throughput_bps", bits.map(Theory::Exact)),
                ],
            );
        }
        Ok(None)
    }

    fn tell<const N: usize>(&mut self, part: &str, figures: [(&str, Option<Theory>); N]) {
        let name = |measure: &str| {
            if part.is_empty() { measure.to_owned() } else { format!("{part}.{measure}") }
        };
        let figures =
            figures.into_iter().filter_map(|(measure, theory)| Some((name(measure), theory?)));
        self.theory.extend(figures.filter(|(_, theory)| !theory.value().is_nan()));
    }

    /// Where a part sends a flow, and whether those chances are the true ones.
    fn next(&self, part: usize, flow: usize) -> (Next, bool) {
        let part = &self.parts[part];
        let Device::Router { flows, colours } = &part.device else {
            return (part.next.clone(), true);
        };
        if let Some(&(_, hop)) = flows.iter().find(|it| it.0 == flow) {
            return (vec![(hop, 1.0)], true);
        }
        let rest = part
            .next
            .iter()
            .map(|&(hop, chance)| (hop, chance * (3.0 - colours.len() as f64) / 3.0));
        (colours.iter().map(|&(_, hop)| (hop, 1.0 / 3.0)).chain(rest).collect(), colours.is_empty())
    }

    fn visits(&self, flow: usize) -> Result<Visits, ModelError> {
        let own = &self.flows[flow];
        let acks = if let Traffic::Sender { back, .. } = own.traffic { back } else { None };
        let (mut given, mut nexts) = (vec![0.0; self.parts.len()], vec![None; self.parts.len()]);
        own.next
            .iter()
            .chain(&[(acks, 1.0)])
            .for_each(|&(hop, chance)| hop.into_iter().for_each(|part| given[part] += chance));
        let (mut open, mut reached) =
            (Vec::from_iter((0..given.len()).filter(|&part| given[part] > 0.0)), Vec::new());
        while let Some(part) = open.pop() {
            if nexts[part].is_none() {
                let (next, _) = nexts[part].insert(self.next(part, flow));
                open.extend(next.iter().filter(|it| it.1 > 0.0).filter_map(|it| it.0));
                reached.push(part);
            }
        }
        reached.sort_unstable();
        let solve = |passing: &dyn Fn(&Device, bool) -> f64| {
            let mut rows = vec![Vec::new(); reached.len()];
            for (from, &part) in reached.iter().enumerate() {
                let (next, is_true) = nexts[part].as_ref()?;
                for (to, chance) in next
                    .iter()
                    .filter_map(|&(hop, chance)| Some((reached.binary_search(&hop?).ok()?, chance)))
                {
                    rows[to].push((from, chance * passing(&self.parts[part].device, *is_true)));
                }
            }
            let mut all = vec![0.0; given.len()];
            let solved =
                solve_flows(&rows, &reached.iter().map(|&part| given[part]).collect::<Vec<_>>())?;
            reached.iter().zip(solved).for_each(|(&part, visits)| all[part] = visits);
            Some(all)
        };
        let kept =
            |device: &Device| if let Device::Link { loss, .. } = device { 1.0 - loss } else { 1.0 };
        let all = || {
            Some(Visits {
                planned: solve(&|_, _| 1.0)?,
                bound: solve(&|device, is_true| kept(device) * if is_true { 1.0 } else { 3.0 })
                    .unwrap_or_else(|| vec![f64::INFINITY; given.len()]),
                is_stable: true,
                most: solve(&|device, _| kept(device))?,
                sure: solve(&|device, is_true| {
                    f64::from(is_true && !self.may_drop(device, own)) * kept(device)
                })?,
                fresh: solve(&|device, is_true| {
                    f64::from(is_true && keeps_gaps(device)) * kept(device)
                })?,
            })
        };
        all().ok_or_else(|| {
            ModelError::new(&own.name, "its packets can go round for ever: give the loop an exit")
        })
    }

    /// Other than by a link's known chance.
    fn may_drop(&self, device: &Device, flow: &Flow) -> bool {
        match device {
            Device::Port(port) => !port.is_unbounded(),
            Device::Bucket(bucket) => {
                let greatest =
                    flow.steady().and_then(|(_, sizes)| sizes.greatest()).unwrap_or(f64::INFINITY);
                let is_oversize = bucket
                    .burst
                    .and_then(|it| it.as_size())
                    .is_some_and(|burst| greatest > burst.as_bytes());
                bucket.polices || bucket.limit.is_some() || is_oversize
            }
            Device::Marker { drops_red, .. } => *drops_red,
            Device::Link { .. } | Device::Router { .. } => false,
        }
    }

    /// The load on a part with a rate, from the flows that it cannot drop, by one count of visits.
    fn load(&self, part: usize, visits: &[Visits], count: fn(&Visits) -> &[f64]) -> Option<f64> {
        let device = &self.parts[part].device;
        let pace = match device {
            Device::Port(port) => Pace::Data(port.rate),
            Device::Bucket(bucket) => bucket.pace,
            _ => return None,
        };
        let load = |(flow, visits): (&Flow, &Visits)| {
            let visits = if visits.planned[part] > 0.0 { count(visits)[part] } else { 0.0 };
            let (rate, sizes) =
                flow.steady().filter(|_| visits > 0.0 && !self.may_drop(device, flow))?;
            let time = match pace {
                Pace::Data(rate) => Size::bytes(sizes.mean()) / rate,
                Pace::Packets(rate) => rate.recip(),
            };
            Some(rate * visits * time)
        };
        Some(self.flows.iter().zip(visits).filter_map(load).sum())
    }

    fn sure_load(&self, part: usize, visits: &[Visits]) -> Option<f64> {
        self.load(part, visits, |it| &it.sure)
    }

    /// Whether it keeps up only if enough is lost, or sent elsewhere, before it.
    fn may_be_overloaded(&self, part: usize, visits: &[Visits]) -> bool {
        let loads = self.load(part, visits, |it| &it.bound).zip(self.sure_load(part, visits));
        loads.is_some_and(|(most, sure)| most >= 1.0 - 1e-12 && most > sure * (1.0 + 1e-12))
    }

    fn overload(&self, part: usize, visits: &[Visits]) -> Option<(String, String)> {
        let (load, name) = (self.sure_load(part, visits)?, &self.parts[part].name);
        let varies = |(flow, visits): (&Flow, &Visits)| {
            visits.sure[part] > 0.0
                && flow
                    .gaps()
                    .zip(flow.steady())
                    .is_none_or(|(gaps, (_, sizes))| gaps.variance() + sizes.variance() > 0.0)
        };
        let most =
            if self.flows.iter().zip(visits).any(varies) { 1.0 - 1e-12 } else { 1.0 + 1e-12 };
        let problem = || {
            format!(
                "unstable at {name}: at a load of {}, the queue grows without end; raise its rate or give it a buffer",
                short(load)
            )
        };
        (load >= most).then(|| (name.clone(), problem()))
    }

    fn solve_part(&mut self, part: usize, visits: &[Visits]) -> Solved {
        let (count, name) = (self.flows.len(), self.parts[part].name.clone());
        let for_all = |delay: Option<f64>, loss| Solved {
            delays: vec![delay.map(Theory::Exact); count],
            loss,
        };
        let comers =
            || self.flows.iter().zip(visits).filter(|(_, visits)| visits.planned[part] > 0.0);
        let is_lossless = !comers().any(|(flow, _)| self.may_drop(&self.parts[part].device, flow));
        let is_sure = comers()
            .all(|(flow, it)| flow.steady().is_some() && is_same(it.sure[part], it.most[part]));
        let load =
            self.sure_load(part, visits).filter(|_| is_sure && is_lossless).map(Theory::Exact);
        let no_loss = is_lossless.then_some(0.0);
        let port = match &self.parts[part].device {
            Device::Link { delay, loss, reorders, .. } => {
                return for_all(
                    Some(delay.mean()).filter(|_| *reorders || delay.variance() == 0.0),
                    Some(*loss),
                );
            }
            Device::Marker { .. } | Device::Router { .. } => return for_all(Some(0.0), no_loss),
            Device::Bucket(_) => None,
            Device::Port(port) => self.as_queue(part, port, visits).map(|queue| (port.rate, queue)),
        };
        self.tell(&name, [("utilization", load), ("loss", no_loss.map(Theory::Exact))]);
        let Some((rate, Textbook { queue, order, is_exact })) = port else {
            return for_all(None, no_loss);
        };
        let Ok(theory) = queue.theory() else { return for_all(None, no_loss) };
        let get = |measure| {
            theory
                .get(measure)
                .map(|it| if is_exact { it } else { Theory::Approximate(it.value()) })
        };
        let formula = if is_exact { theory.formula() } else { Formula::Kleinrock };
        self.formulas.extend(
            (formula != Formula::None && !self.formulas.contains(&formula)).then_some(formula),
        );
        let loss = no_loss.or(get(Measure::Blocking).map(Theory::value));
        self.tell(
            &name,
            [
                ("utilization", load.or(get(Measure::Utilization))),
                ("loss", loss.map(Theory::Exact)),
                ("mean_packets", get(Measure::MeanInSystem)),
                ("mean_delay", get(Measure::MeanSojourn)),
            ],
        );
        let mut delays = vec![None; count];
        for (class, (flow, bytes)) in order.into_iter().enumerate() {
            let wait = get(Measure::ClassWait(class)).or(get(Measure::MeanWait));
            delays[flow] = weighted(
                [(wait, 1.0), (Some(Theory::Exact(Size::bytes(bytes) / rate)), 1.0)].into_iter(),
            );
        }
        Solved { delays, loss }
    }

    /// If it is one, or comes near.
    fn as_queue(&self, part: usize, port: &PortSettings, visits: &[Visits]) -> Option<Textbook> {
        let mut flows = port.flows.clone();
        flows.sort_by_key(|&flow| port.priorities[flow]);
        let steady =
            flows.iter().map(|&flow| self.flows[flow].steady()).collect::<Option<Vec<_>>>()?;
        let gaps = flows.iter().map(|&flow| self.flows[flow].gaps()).collect::<Option<Vec<_>>>()?;
        let all = |share: fn(&Visits) -> &Vec<f64>| {
            flows.iter().all(|&it| is_same(share(&visits[it])[part], visits[it].most[part]))
        };
        let is_single = matches!(flows[..], [only] if self.flows[only].numbers.len() == 1);
        let is_ranked = port.scheduler == Scheduler::Priority
            && port.is_unbounded()
            && flows.windows(2).all(|it| port.priorities[it[0]] < port.priorities[it[1]]);
        let is_plain = port.red.is_none()
            && port.flow_buffer.is_none()
            && (port.scheduler == Scheduler::Fifo || is_single || is_ranked);
        let is_exact = all(|it| &it.fresh);
        let suits_kleinrock = all(|it| &it.sure)
            && port.is_unbounded()
            && steady.iter().all(|it| it.1.is_exponential());
        let rates: Vec<_> = flows
            .iter()
            .zip(&steady)
            .map(|(&flow, (rate, _))| rate * visits[flow].most[part])
            .collect();
        let gaps = match gaps.iter().all(Dist::is_exponential) {
            true if is_exact || suits_kleinrock => Dist::exp_rate(rates.iter().sum()).ok()?,
            false if is_exact && is_single && visits[flows[0]].most[part] == 1.0 => gaps[0].clone(),
            _ => return None,
        };
        let size = Some(steady[0].1.mean())
            .filter(|&size| steady.iter().all(|it| it.1.variance() == 0.0 && it.1.mean() == size));
        let room = |limit: crate::net::Limit| {
            let alike = limit
                .as_size()
                .zip(size)
                .map(|(room, size)| (room.as_bytes() * (1.0 + 1e-12) / size) as usize);
            alike.or(limit.as_packets()).filter(|&room| room <= 100_000)
        };
        let capacity =
            port.buffer.map_or(Some(None), |limit| room(limit).map(Some)).filter(|_| is_plain)?;
        let mut queue =
            Queue::kendall(if is_ranked && !is_single { "G/G/1/PRIO" } else { "G/G/1" })
                .gaps(gaps)
                .measuring([]);
        for (rate, (_, sizes)) in rates.iter().zip(&steady) {
            queue =
                queue.class(*rate, sizes.with_mean(Size::bytes(sizes.mean()) / port.rate).ok()?);
        }
        let order = flows.into_iter().zip(steady.iter().map(|it| it.1.mean())).collect();
        Some(Textbook {
            queue: queue.maybe(capacity, QueueBuilder::capacity).build().ok()?,
            order,
            is_exact,
        })
    }

    /// Its mean delay and its loss.
    fn solve_flow(
        &mut self,
        flow: usize,
        visits: &Visits,
        parts: &[Solved],
    ) -> (Option<Theory>, Option<f64>) {
        let Some((rate, sizes)) = self.flows[flow].steady().filter(|_| visits.is_stable) else {
            return (None, None);
        };
        let way = || {
            parts.iter().zip(&visits.planned).enumerate().filter(|(_, (_, visits))| **visits > 0.0)
        };
        let is_known = way().all(|(part, _)| self.next(part, flow).1);
        let losses = way().map(|(_, (part, _))| part.loss).collect::<Option<Vec<_>>>();
        // Where the ways differ, a loss would change who is left to be measured.
        let is_alike = way().all(|(_, (_, &visits))| visits == 1.0)
            || losses.as_ref().is_some_and(|all| all.iter().all(|&it| it == 0.0));
        let delay = weighted(way().map(|(_, (part, &visits))| (part.delays[flow], visits)))
            .filter(|_| is_known && is_alike && losses.is_some());
        let loss = losses
            .filter(|_| is_alike)
            .map(|all| 0.0 - all.iter().map(|loss| (-loss).ln_1p()).sum::<f64>().exp_m1());
        let bits = loss.map(|loss| Theory::Exact(8.0 * rate * sizes.mean() * (1.0 - loss)));
        let name = self.flows[flow].name.clone();
        self.tell(
            &name,
            [("mean_delay", delay), ("loss", loss.map(Theory::Exact)), ("throughput_bps", bits)],
        );
        (delay, loss)
    }
}

fn keeps_gaps(device: &Device) -> bool {
    match device {
        Device::Link { delay, .. } => delay.variance() == 0.0,
        Device::Marker { drops_red, .. } => !drops_red,
        Device::Router { .. } => true,
        Device::Port(_) | Device::Bucket(_) => false,
    }
}

/// A sum of figures by their weights, which is exact if they all are.
fn weighted(mut terms: impl Iterator<Item = (Option<Theory>, f64)>) -> Option<Theory> {
    terms.try_fold(Theory::Exact(0.0), |sum, (term, weight)| {
        let value = sum.value() + term?.value() * weight;
        Some(if sum.exact().and(term?.exact()).is_some() {
            Theory::Exact(value)
        } else {
            Theory::Approximate(value)
        })
    })
}
