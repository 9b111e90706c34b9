//! A line for each server, with or without jockeying.

use std::cell::RefCell;
use std::collections::VecDeque;

use super::labelled;
use crate::engine::Env;
use crate::resources::Event;

pub(super) struct Lines {
    /// The first in each line is in service. An event tells a customer that its turn has come.
    lines: RefCell<Vec<VecDeque<(u64, Event)>>>,
    jockeying: bool,
}

/// A customer's place in a line, which it leaves when this drops.
pub(super) struct Place<'a> {
    lines: &'a Lines,
    customer: u64,
}

impl Lines {
    pub(super) fn new(servers: usize, jockeying: bool) -> Self {
        Self { lines: RefCell::new(vec![VecDeque::new(); servers]), jockeying }
    }

    /// Joins the shortest line, the first among equals, and waits to reach its head.
    pub(super) async fn turn(&self, env: &Env, customer: u64) -> Place<'_> {
        let (place, turn) = (Place { lines: self, customer }, labelled(env, "its turn"));
        if let Some(line) = self.lines.borrow_mut().iter_mut().min_by_key(|line| line.len()) {
            line.push_back((customer, turn.clone()));
            call_first(line);
        }
        turn.wait().await;
        place
    }

    fn leave(&self, customer: u64) {
        let lines = &mut *self.lines.borrow_mut();
        let is_customer = |entry: &(u64, Event)| entry.0 == customer;
        let served = lines.iter().position(|line| line.front().is_some_and(is_customer));
        let waiting =
            || (0..lines.len()).find_map(|n| Some((n, lines[n].iter().position(is_customer)?)));
        let Some((shortened, place)) = served.map(|line| (line, 0)).or_else(waiting) else {
            return;
        };
        lines[shortened].remove(place);

        let longest = (0..lines.len()).max_by_key(|&n| lines[n].len()).unwrap_or(shortened);
        if self.jockeying && lines[longest].len() >= lines[shortened].len() + 2 {
            let jockey = lines[longest].pop_back();
            lines[shortened].extend(jockey);
        }
        call_first(&lines[shortened]);
    }
}

fn call_first(line: &VecDeque<(u64, Event)>) {
    if let Some((_, turn)) = line.front() {
        // It has been called already, unless the line has just moved.
        let _ = turn.try_succeed(());
    }
}

impl Drop for Place<'_> {
    fn drop(&mut self) {
        self.lines.leave(self.customer);
    }
}
