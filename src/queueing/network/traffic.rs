//! Every state in which a customer can come to a node, and the chances of moving between them.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::plan::{EXIT, Kind, Plan};
use crate::model_error::{ModelError, ensure};
use crate::theory::solve_flows;

/// Each takes memory, and time to solve for.
const MAX_MOVES: usize = 20_000_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct State {
    pub(super) node: usize,
    pub(super) class: usize,
    /// Which of a closed network's lots of jobs it is of.
    pub(super) chain: usize,
    /// The source whose path it has yet to finish, and its place there.
    on_path: Option<(usize, usize)>,
    /// The fork whose task it is.
    pub(super) fork: Option<usize>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Move {
    pub(super) to: usize,
    pub(super) chance: f64,
    /// Whether a fork sends a task this way. The fork's other moves follow its join.
    pub(super) is_task: bool,
}

#[derive(Default)]
pub(super) struct Traffic {
    pub(super) states: Vec<State>,
    /// From each state. What they lack of 1 leaves, or ends a round.
    pub(super) moves: Vec<Vec<Move>>,
    /// The first state of each source, or each lot of jobs.
    pub(super) entries: Vec<usize>,
    /// The states at each node.
    pub(super) at: Vec<Vec<usize>>,
    /// The states that can leave, or else end a round, in order.
    ends: Vec<(usize, bool)>,
    known: HashMap<State, usize>,
}

impl Traffic {
    /// Fails if customers could be trapped.
    pub(super) fn of(plan: &Plan) -> Result<Self, ModelError> {
        let mut traffic = Self { at: vec![Vec::new(); plan.nodes.len()], ..Self::default() };
        let first = |node, class, chain, on_path| State { node, class, chain, on_path, fork: None };
        let sources = plan.sources.iter().enumerate();
        let sources = sources.map(|(index, it)| {
            first(it.path[0], it.class, 0, (it.path.len() > 1).then_some((index, 0)))
        });
        let jobs =
            plan.jobs.iter().enumerate().map(|(chain, it)| first(it.start, it.class, chain, None));
        traffic.entries = sources.chain(jobs).map(|state| traffic.number(state)).collect();
        let mut count = 0;
        while traffic.moves.len() < traffic.states.len() {
            let moves = traffic.explore(plan, traffic.moves.len())?;
            count += moves.len();
            ensure(
                count <= MAX_MOVES,
                "network",
                "its routes, over all classes, may be at most 20,000,000",
            )?;
            traffic.moves.push(moves);
        }
        traffic.check_forks(plan)?;
        traffic.check_ways_out(plan)?;
        Ok(traffic)
    }

    fn number(&mut self, state: State) -> usize {
        *self.known.entry(state).or_insert_with(|| {
            self.at[state.node].push(self.states.len());
            self.states.push(state);
            self.states.len() - 1
        })
    }

    fn explore(&mut self, plan: &Plan, from: usize) -> Result<Vec<Move>, ModelError> {
        let (state, mut moves) = (self.states[from], Vec::new());
        let node = &plan.nodes[state.node];
        match &node.kind {
            Kind::Station | Kind::Splitter => {}
            Kind::Dispatcher(_, stations) => {
                let chance = (stations.len() as f64).recip();
                let to = |&node: &usize| Move {
                    to: self.number(State { node, ..state }),
                    chance,
                    is_task: false,
                };
                return Ok(stations.iter().map(to).collect());
            }
            Kind::Fork(branches) => moves.extend(branches.iter().map(|&node| {
                let to = self.number(State { node, fork: Some(state.node), ..state });
                Move { to, chance: 1.0, is_task: true }
            })),
        }
        let planned =
            state.on_path.map(|(source, place)| (source, place + 1, &plan.sources[source].path));
        let on_path =
            planned.filter(|(_, place, path)| place + 1 < path.len()).map(|it| (it.0, it.1));
        let jobs = plan.jobs.get(state.chain).filter(|_| state.fork.is_none());
        for (class, share) in
            node.changes_of(state.class).map_or(vec![(state.class, 1.0)], |it| it.to_vec())
        {
            let routes = planned.map_or_else(
                || node.routes_of(class).to_vec(),
                |(_, place, path)| vec![(path[place], 1.0)],
            );
            for (to, chance) in routes {
                ensure(
                    to != EXIT || jobs.is_none(),
                    &node.name,
                    "jobs cannot leave a closed network: route them on",
                )?;
                if to == EXIT || jobs.is_some_and(|jobs| (jobs.start, jobs.class) == (to, class)) {
                    self.ends.push((from, to != EXIT));
                } else {
                    let to = self.number(State { node: to, class, on_path, ..state });
                    moves.push(Move { to, chance: share * chance, is_task: false });
                }
            }
        }
        Ok(moves)
    }

    /// A task that could come back to its own fork would make tasks without end.
    fn check_forks(&self, plan: &Plan) -> Result<(), ModelError> {
        let forks =
            self.states.iter().filter(|state| matches!(plan.nodes[state.node].kind, Kind::Fork(_)));
        let within: BTreeSet<_> =
            forks.filter_map(|state| Some((state.fork?, state.node))).collect();
        let problem = "a task can come back to the fork that made it: end the branch before that, and route the fork onward";
        cycle(&within, |_| 0)
            .map_or(Ok(()), |cycle| Err(ModelError::new(&plan.nodes[cycle[0]].name, problem)))
    }

    /// Every state must lead out of an open network, or back to the start of a closed one.
    fn check_ways_out(&self, plan: &Plan) -> Result<(), ModelError> {
        let mut before = vec![Vec::new(); self.states.len()];
        for (from, moves) in self.moves.iter().enumerate() {
            moves.iter().filter(|it| !it.is_task).for_each(|it| before[it.to].push(from));
        }
        let (mut leads_out, mut open) =
            (vec![false; before.len()], Vec::from_iter(self.ends.iter().map(|it| it.0)));
        while let Some(state) = open.pop() {
            if !std::mem::replace(&mut leads_out[state], true) {
                open.append(&mut before[state]);
            }
        }
        let trapped = self.states.iter().zip(leads_out).filter(|(_, leads_out)| !leads_out);
        let Some((state, _)) = trapped.min_by_key(|(state, _)| state.node) else { return Ok(()) };
        let problem = match (state.fork, plan.jobs.is_empty(), plan.classes.is_empty()) {
            (Some(_), ..) => {
                "no route leads from here to the end of a fork's branch: give the loop an exit"
            }
            (_, true, _) => "no route leads from here out of the network: give the loop an exit",
            (.., true) => "no route leads from here back to the station where the jobs start",
            _ => {
                "no route leads from here back to the station where the jobs start, in their own class"
            }
        };
        Err(ModelError::new(&plan.nodes[state.node].name, problem))
    }

    /// The stations at which those in these `states` are, or to which they are sent on at once.
    pub(super) fn stations_after(
        &self,
        plan: &Plan,
        states: impl Iterator<Item = usize>,
    ) -> BTreeSet<usize> {
        let (mut open, mut seen, mut stations) =
            (Vec::from_iter(states), HashSet::new(), BTreeSet::new());
        while let Some(state) = open.pop() {
            match plan.nodes[self.states[state].node].kind {
                Kind::Station => _ = stations.insert(self.states[state].node),
                Kind::Fork(_) => {}
                _ if seen.insert(state) => open.extend(self.next_states(state)),
                _ => {}
            }
        }
        stations
    }

    /// The next round's first state among them.
    fn next_states(&self, state: usize) -> impl Iterator<Item = usize> {
        let ends_a_round = self.ends.binary_search(&(state, true)).is_ok();
        self.moves[state]
            .iter()
            .map(|it| it.to)
            .chain(ends_a_round.then(|| self.entries[self.states[state].chain]))
    }

    /// Each pair of stations where the second holds its senders, and the first is one of them.
    pub(super) fn senders(&self, plan: &Plan) -> BTreeSet<(usize, usize)> {
        let holds = |&station: &usize| plan.stations[station].holds_senders();
        let all =
            0..if (0..plan.stations.len()).any(|it| holds(&it)) { plan.stations.len() } else { 0 };
        let pairs = |from: usize| {
            let next = self.stations_after(
                plan,
                self.at[from].iter().flat_map(|&state| self.next_states(state)),
            );
            next.into_iter().filter(holds).map(move |to| (from, to))
        };
        all.flat_map(pairs).collect()
    }

    /// The classes that can come to a node, in order.
    pub(super) fn classes_at(&self, node: usize) -> Vec<usize> {
        Vec::from_iter(BTreeSet::from_iter(
            self.at[node].iter().map(|&state| self.states[state].class),
        ))
    }

    /// The rate into each state, given that into each entry, if only the moves that `pass` are taken.
    pub(super) fn rates(
        &self,
        outside: impl Iterator<Item = f64>,
        passes: impl Fn(&State, &Move) -> bool,
    ) -> Option<Vec<f64>> {
        let (mut given, mut rows) =
            (vec![0.0; self.states.len()], vec![Vec::new(); self.states.len()]);
        self.entries.iter().zip(outside).for_each(|(&state, rate)| given[state] += rate);
        for (from, (state, moves)) in self.states.iter().zip(&self.moves).enumerate() {
            moves
                .iter()
                .filter(|it| passes(state, it))
                .for_each(|it| rows[it.to].push((from, it.chance)));
        }
        solve_flows(&rows, &given)
    }

    /// What each entry's customers come to spend in all, given the `times` that each state takes.
    pub(super) fn totals(&self, times: &[f64]) -> Option<Vec<f64>> {
        let row = |moves: &Vec<Move>| moves.iter().map(|it| (it.to, it.chance)).collect();
        let totals = solve_flows(&self.moves.iter().map(row).collect::<Vec<_>>(), times)?;
        Some(self.entries.iter().map(|&state| totals[state]).collect())
    }

    /// The rate of each class into a node, where that is above zero.
    pub(super) fn by_class(&self, node: usize, rates: &[f64]) -> BTreeMap<usize, f64> {
        let mut classes = BTreeMap::new();
        for &state in self.at[node].iter().filter(|&&state| rates[state] > 0.0) {
            *classes.entry(self.states[state].class).or_default() += rates[state];
        }
        classes
    }
}

/// Some cycle among the `edges`, if there is one. The search leans to nodes of little `weight`.
pub(super) fn cycle(
    edges: &BTreeSet<(usize, usize)>,
    weight: impl Fn(usize) -> usize,
) -> Option<Vec<usize>> {
    let (mut after, mut before) = (BTreeMap::<_, BTreeSet<_>>::new(), HashMap::<_, Vec<_>>::new());
    for &(from, to) in edges {
        after.entry(from).or_default().insert(to);
        before.entry(to).or_default().push(from);
    }
    // Dead ends go, until every node that is left leads to another.
    let mut dead: Vec<_> =
        edges.iter().map(|it| it.1).filter(|to| !after.contains_key(to)).collect();
    while let Some(node) = dead.pop() {
        for from in before.remove(&node).unwrap_or_default() {
            if after.get_mut(&from).is_some_and(|next| next.remove(&node) && next.is_empty()) {
                after.remove(&from);
                dead.push(from);
            }
        }
    }
    let (mut node, mut places, mut walk) =
        (*after.keys().min_by_key(|&&it| weight(it))?, HashMap::new(), Vec::new());
    while !places.contains_key(&node) {
        places.insert(node, walk.len());
        walk.push(node);
        node = *after[&node].iter().min_by_key(|&&it| weight(it))?;
    }
    Some(walk.split_off(places[&node]))
}
