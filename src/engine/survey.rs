//! Gathering the report on who waits for what.

use std::collections::HashMap;
use std::sync::Arc;

use super::deadlock::WaitGraph;
use super::kernel::{Agenda, Kernel};
use super::process::ENDED;
use super::registry::{Snapshot, Waiter};
use super::stall::{Wait, WaitKind, WaitReport};
use super::table::{ProcessId, Slot};

/// `busy` says that something is still due, which might yet fill a store or fire an event.
pub(super) fn survey(kernel: &Kernel, busy: bool) -> WaitReport {
    let primitives = kernel.registry.live();
    let snapshots: Vec<_> = primitives.iter().map(|primitive| primitive.snapshot()).collect();
    let agenda = kernel.whole_agenda();
    let mut processes: Vec<_> = agenda.table.occupied().filter(|slot| slot.is_alive()).collect();
    processes.sort_by_key(|slot| slot.number);

    let mut survey = Survey::new(&agenda, &processes, busy);
    for (primitive, snapshot) in primitives.iter().zip(snapshots) {
        if !snapshot.waiters.is_empty() {
            survey.add_primitive(&primitive.name(), snapshot);
        }
    }
    processes.iter().for_each(|slot| survey.add_joiners(slot));
    processes.iter().for_each(|slot| survey.add_if_unexplained(slot));
    WaitReport {
        time: kernel.now.get(),
        seed: kernel.streams.to_string(),
        deadlocks: survey.deadlocks(),
        waits: survey.waits,
    }
}

/// Every timer that a process waits for, earliest first.
pub(super) fn sleepers(kernel: &Kernel) -> Vec<Wait> {
    let agenda = kernel.whole_agenda();
    let settling = agenda.settling.processes().map(|id| (id, kernel.now.get()));
    let wait = |(id, until)| Some(untargeted(agenda.table.get(id)?, WaitKind::Timer { until }));
    settling.chain(agenda.timers.sleepers(&agenda.table)).filter_map(wait).collect()
}

/// All that one process waits for.
pub(super) fn waits_of(kernel: &Kernel, id: ProcessId) -> Vec<Wait> {
    let all = survey(kernel, true).waits.into_iter().chain(sleepers(kernel));
    all.filter(|wait| wait.id == id && id != kernel.running.get()).collect()
}

fn untargeted(slot: &Slot, kind: WaitKind) -> Wait {
    let (process, target, holders) = (slot.name().to_string(), String::new(), Arc::default());
    Wait { id: slot.id, process, target, kind, since: None, holders }
}

struct Survey<'a> {
    agenda: &'a Agenda,
    busy: bool,
    graph: WaitGraph,
    nodes: HashMap<ProcessId, usize>,
    waits: Vec<Wait>,
    /// Which of `waits` an edge from a process stands for.
    edges: HashMap<(usize, usize), usize>,
}

impl<'a> Survey<'a> {
    fn new(agenda: &'a Agenda, processes: &[&Slot], busy: bool) -> Self {
        let mut graph = WaitGraph::default();
        let nodes: HashMap<_, _> = processes
            .iter()
            .map(|slot| (slot.id, graph.add_node(slot.in_line || slot.timer != 0)))
            .collect();
        let sleepers = agenda.timers.other_sleepers().chain(agenda.settling.processes());
        sleepers.filter_map(|id| nodes.get(&id)).for_each(|&node| graph.set_can_move(node));
        Self { agenda, busy, graph, nodes, waits: Vec::new(), edges: HashMap::new() }
    }

    fn name(&self, id: ProcessId) -> String {
        match self.agenda.table.get(id) {
            Some(slot) => slot.name().to_string(),
            None if id == ProcessId::NONE => "code outside any process".to_owned(),
            None => ENDED.to_owned(),
        }
    }

    fn add_primitive(&mut self, name: &str, snapshot: Snapshot) {
        let Snapshot { waiters, holders, frees_itself } = snapshot;
        let nodes: Vec<_> = holders.iter().filter_map(|id| self.nodes.get(id).copied()).collect();
        // A permit that has left its process may be anywhere, so only a stall rules out its release.
        let open = nodes.is_empty() || nodes.len() < holders.len();
        let target = self.graph.add_node(frees_itself || (open && self.busy));
        nodes.into_iter().for_each(|holder| self.graph.add_edge(target, holder));
        let holders: Arc<[String]> = holders.iter().map(|&id| self.name(id)).collect();
        for waiter in waiters {
            self.add_wait(&waiter, target, name, Arc::clone(&holders));
        }
    }

    fn add_joiners(&mut self, slot: &Slot) {
        for (_, process, since) in slot.extra.iter().flat_map(|extra| extra.joiners.iter()) {
            let waiter = Waiter { process, since, kind: WaitKind::Process };
            self.add_wait(&waiter, self.nodes[&slot.id], &self.name(slot.id), Arc::default());
        }
    }

    fn add_wait(&mut self, waiter: &Waiter, target: usize, name: &str, holders: Arc<[String]>) {
        if let Some(&node) = self.nodes.get(&waiter.process) {
            self.graph.add_edge(node, target);
            self.edges.insert((node, target), self.waits.len());
        }
        self.waits.push(Wait {
            id: waiter.process,
            process: self.name(waiter.process),
            target: name.to_owned(),
            kind: waiter.kind,
            since: Some(waiter.since),
            holders,
        });
    }

    fn add_if_unexplained(&mut self, slot: &Slot) {
        let node = self.nodes[&slot.id];
        if self.graph.can_move(node) || self.graph.waits(node) {
            return;
        }
        if self.busy {
            self.graph.set_can_move(node);
        }
        self.waits.push(untargeted(slot, WaitKind::Unknown));
    }

    fn deadlocks(&self) -> Vec<Vec<Wait>> {
        let waits_on = |mut cycle: Vec<usize>| {
            // Begin with the oldest process, wherever the search came upon the cycle.
            let oldest = (0..cycle.len()).min_by_key(|&place| cycle[place]);
            cycle.rotate_left(oldest.unwrap_or(0));
            let links = cycle.iter().copied().zip(cycle.iter().copied().cycle().skip(1));
            links.filter_map(|link| Some(self.waits[*self.edges.get(&link)?].clone())).collect()
        };
        self.graph.deadlocks().into_iter().map(waits_on).collect()
    }
}
