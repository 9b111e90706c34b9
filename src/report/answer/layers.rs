//! Laying a directed graph out in columns, so that most arrows point right and few cross.

/// Where each node is, and the way of each edge.
pub(super) struct Layers {
    /// Each column's slots, from the top. The first are the nodes' own, by their numbers; the rest keep
    /// a gap for an edge that passes.
    pub(super) columns: Vec<Vec<usize>>,
    /// Each edge's slots from left to right, and whether its arrow points left. A loop has one slot.
    pub(super) ways: Vec<(Vec<usize>, bool)>,
    pub(super) slots: usize,
}

const SWEEPS: usize = 6;

/// A search from the `roots` decides which edges lead back.
pub(super) fn layers(nodes: usize, edges: &[(usize, usize)], roots: &[usize]) -> Layers {
    let (mut order, mut seen) = (Vec::new(), vec![false; nodes]);
    roots
        .iter()
        .copied()
        .chain(0..nodes)
        .for_each(|root| search(root, edges, &mut seen, &mut order));
    let mut finished = vec![0; nodes];
    order.iter().enumerate().for_each(|(place, &node)| finished[node] = place);
    let forward = |&(from, to): &(usize, usize)| {
        if finished[from] > finished[to] { (from, to) } else { (to, from) }
    };
    let mut column = vec![0; nodes];
    for &node in order.iter().rev() {
        for (_, to) in edges.iter().map(forward).filter(|&(from, to)| from == node && to != node) {
            column[to] = column[to].max(column[node] + 1);
        }
    }
    // A node that nothing leads to stands just before the first that it feeds.
    for node in (0..nodes)
        .filter(|&node| !edges.iter().map(forward).any(|(from, to)| to == node && from != node))
    {
        let fed = edges.iter().map(forward).filter(|&(from, to)| from == node && to != node);
        column[node] = fed.map(|(_, to)| column[to] - 1).min().unwrap_or(0);
    }

    let mut ways = Vec::new();
    for edge in edges {
        let (left, right) = forward(edge);
        let mut way = vec![left];
        for passed in column[left] + 1..column[right] {
            way.push(column.len());
            column.push(passed);
        }
        way.extend((left != right).then_some(right));
        ways.push((way, left != edge.0));
    }
    let mut columns = vec![Vec::new(); column.iter().max().map_or(0, |last| last + 1)];
    column.iter().enumerate().for_each(|(slot, &at)| columns[at].push(slot));
    let mut layers = Layers { columns, ways, slots: column.len() };
    layers.untangle();
    layers
}

fn search(node: usize, edges: &[(usize, usize)], seen: &mut [bool], finished: &mut Vec<usize>) {
    if !std::mem::replace(&mut seen[node], true) {
        edges
            .iter()
            .filter(|edge| edge.0 == node)
            .for_each(|edge| search(edge.1, edges, seen, finished));
        finished.push(node);
    }
}

impl Layers {
    /// Sorts each column by where its slots' neighbours are, to the right and back again.
    fn untangle(&mut self) {
        let mut neighbours = [vec![Vec::new(); self.slots], vec![Vec::new(); self.slots]];
        for pair in self.ways.iter().flat_map(|(way, _)| way.windows(2)) {
            neighbours[0][pair[1]].push(pair[0]);
            neighbours[1][pair[0]].push(pair[1]);
        }
        let mut heights = vec![0.0; self.slots];
        let place = |column: &[usize], heights: &mut [f64]| {
            column
                .iter()
                .enumerate()
                .for_each(|(row, &slot)| heights[slot] = row as f64 - column.len() as f64 / 2.0);
        };
        self.columns.iter().for_each(|column| place(column, &mut heights));
        for sweep in 0..=SWEEPS {
            let (count, side) = (self.columns.len(), &neighbours[sweep % 2]);
            for column in
                (0..count).map(|step| if sweep % 2 == 0 { step } else { count - 1 - step })
            {
                let wanted = |&slot: &usize| match side[slot].len() {
                    0 => heights[slot],
                    count => {
                        side[slot].iter().map(|&other| heights[other]).sum::<f64>() / count as f64
                    }
                };
                self.columns[column].sort_by(|a, b| wanted(a).total_cmp(&wanted(b)));
                place(&self.columns[column], &mut heights);
            }
        }
    }
}
