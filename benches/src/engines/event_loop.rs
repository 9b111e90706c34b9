//! The models as events on std's `BinaryHeap`: what one writes with no library at all.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::Checksum;
use crate::workload::{CALL_RATE, Draws, LOAD, MEAN_HOLDING, Model, TRUNKS};

/// Events by time, and by the order of scheduling among equal times.
struct Agenda<E> {
    heap: BinaryHeap<Reverse<(u64, u64, E)>>,
    scheduled: u64,
}

impl<E: Ord> Agenda<E> {
    fn new() -> Self {
        Self { heap: BinaryHeap::new(), scheduled: 0 }
    }

    fn push(&mut self, time: f64, event: E) {
        self.scheduled += 1;
        self.heap.push(Reverse((time.to_bits(), self.scheduled, event)));
    }

    fn pop(&mut self) -> Option<(f64, E)> {
        self.heap.pop().map(|Reverse((time, _, event))| (f64::from_bits(time), event))
    }
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    Arrival,
    Departure,
}

pub fn run(model: Model, draws: Draws, sum: &Checksum) {
    match model {
        Model::Store { customers } | Model::Customers { customers } => queue(customers, draws, sum),
        Model::Calls { calls } => blocking(calls, draws, sum),
        Model::Clinic { .. } => unreachable!("the clinic is for engines with processes"),
        Model::Hold { processes, until } => hold(processes, until, draws, sum),
    }
}

fn queue(mut to_come: u64, mut draws: Draws, sum: &Checksum) {
    let (mut agenda, mut inside) = (Agenda::new(), VecDeque::new());
    agenda.push(draws.gaps.exp_rate(LOAD), Event::Arrival);
    while let Some((now, event)) = agenda.pop() {
        let starts_service = match event {
            Event::Arrival => {
                to_come -= 1;
                if to_come > 0 {
                    agenda.push(now + draws.gaps.exp_rate(LOAD), Event::Arrival);
                }
                inside.push_back(now);
                inside.len() == 1
            }
            Event::Departure => {
                sum.add(now - inside.pop_front().expect("someone was in service"));
                !inside.is_empty()
            }
        };
        if starts_service {
            agenda.push(now + draws.work.exp_mean(1.0), Event::Departure);
        }
    }
}

fn blocking(mut to_come: u64, mut draws: Draws, blocked: &Checksum) {
    let (mut agenda, mut busy) = (Agenda::new(), 0);
    agenda.push(draws.gaps.exp_rate(CALL_RATE), Event::Arrival);
    while let Some((now, event)) = agenda.pop() {
        if event == Event::Departure {
            busy -= 1;
            continue;
        }
        to_come -= 1;
        if to_come > 0 {
            agenda.push(now + draws.gaps.exp_rate(CALL_RATE), Event::Arrival);
        }
        let holding = draws.work.exp_mean(MEAN_HOLDING);
        if busy == TRUNKS {
            blocked.add(1.0);
        } else {
            busy += 1;
            agenda.push(now + holding, Event::Departure);
        }
    }
}

fn hold(processes: u64, until: f64, mut draws: Draws, sum: &Checksum) {
    let mut agenda = Agenda::new();
    (0..processes).for_each(|process| agenda.push(draws.gaps.exp_mean(1.0), process));
    while let Some((now, process)) = agenda.pop().filter(|&(time, _)| time < until) {
        sum.add(now);
        agenda.push(now + draws.gaps.exp_mean(1.0), process);
    }
}
