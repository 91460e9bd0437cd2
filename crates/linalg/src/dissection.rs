//! Nested dissection of a mesh's graph: an elimination order that keeps the factor sparse.

pub(crate) struct Dissection<'a> {
    graph: &'a [Vec<usize>],
    positions: &'a [[f64; 3]],
    /// A node belongs to the part at hand when its stamp is `clock`.
    stamps: Vec<usize>,
    clock: usize,
}

impl<'a> Dissection<'a> {
    pub(crate) fn new(graph: &'a [Vec<usize>], positions: &'a [[f64; 3]]) -> Self {
        Self {
            graph,
            positions,
            stamps: vec![0; graph.len()],
            clock: 0,
        }
    }

    /// Drops those of the `others` that touch none of the `nodes`.
    pub(crate) fn keep_neighbours_of(&mut self, nodes: &[usize], others: &mut Vec<usize>) {
        self.stamp(nodes);
        others.retain(|&other| self.touches_stamped(other));
    }

    fn touches_stamped(&self, node: usize) -> bool {
        let mut neighbours = self.graph[node].iter();
        neighbours.any(|&other| self.stamps[other] == self.clock)
    }

    /// Two halves with no edge between them, and their separator: the best of the cuts across each
    /// axis and across the graph's breadth-first levels.
    pub(crate) fn bisect(&mut self, nodes: &[usize]) -> [Vec<usize>; 3] {
        let sorted_along = |axis: usize| {
            let mut sorted = nodes.to_vec();
            sorted.sort_by(|&a, &b| {
                self.positions[a][axis]
                    .total_cmp(&self.positions[b][axis])
                    .then(a.cmp(&b))
            });
            sorted
        };
        let mut sweeps: Vec<_> = (0..3).map(sorted_along).collect();
        if let Some(&start) = nodes.first() {
            let far = *self
                .breadth_first(nodes, start)
                .last()
                .expect("the part has a node");
            sweeps.push(self.breadth_first(nodes, far));
        }
        let cuts = sweeps.iter().map(|sweep| self.cut(sweep));
        cuts.min_by_key(|cut| cut[2].len())
            .expect("there are sweeps")
    }

    fn cut(&mut self, sweep: &[usize]) -> [Vec<usize>; 3] {
        let (low, rest) = sweep.split_at(sweep.len() / 2);
        self.stamp(low);
        let touches_low = |&node: &usize| self.touches_stamped(node);
        let (separator, high) = rest.iter().copied().partition(touches_low);
        [low.to_vec(), high, separator]
    }

    fn breadth_first(&mut self, nodes: &[usize], start: usize) -> Vec<usize> {
        self.stamp(nodes);
        let (mut queue, mut next) = (Vec::with_capacity(nodes.len()), 0);
        for seed in std::iter::once(&start).chain(nodes) {
            let mut reached = std::slice::from_ref(seed);
            loop {
                for &node in reached {
                    if self.stamps[node] == self.clock {
                        self.stamps[node] = 0;
                        queue.push(node);
                    }
                }
                let Some(&node) = queue.get(next) else { break };
                (reached, next) = (&self.graph[node], next + 1);
            }
        }
        queue
    }

    fn stamp(&mut self, nodes: &[usize]) {
        self.clock += 1;
        nodes
            .iter()
            .for_each(|&node| self.stamps[node] = self.clock);
    }
}
