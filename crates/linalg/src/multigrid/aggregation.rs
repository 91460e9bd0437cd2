//! Groups of nodes that move together: near one another, and with no crack between them.

use rayon::prelude::*;

use crate::SparseMatrix;
use crate::dense::squared_gap;
use crate::sparse::NODES_PER_TASK;

/// A coupling is weak below this share of the node's strongest. That to the far corner of a cubic
/// cell has about a quarter.
const WEAK: f64 = 0.1;
/// A neighbour is far beyond this many times the lower quartile of the neighbours' distances. The
/// matrix itself does not show that the long side of a stretched cell couples weakly.
const FAR: f64 = 1.6;
/// A node with this many times the mean number of neighbours leads a platen. In an aggregate it
/// would couple all the aggregates along that platen.
const HUB: usize = 16;

/// A node that nothing couples, such as a fixed one, is in no aggregate.
pub(super) struct Aggregates {
    pub(super) of_node: Vec<Option<usize>>,
    pub(super) members: Vec<Vec<usize>>,
}

/// A node's view of its neighbours.
#[derive(Default)]
struct Couplings {
    /// Ascending.
    strong: Vec<usize>,
    /// Those of them that are near, the strongest first.
    near: Vec<usize>,
}

impl Aggregates {
    /// `scales` give the matrix a unit diagonal.
    pub(super) fn new(matrix: &SparseMatrix, scales: &[f64], positions: &[[f64; 3]]) -> Self {
        let nodes = matrix.graph.len();
        let most_neighbours = HUB * matrix.entry_count() / (matrix.size() * matrix.block);
        let of_node = |node: usize| match matrix.graph[node].len() > most_neighbours {
            true => Couplings::default(),
            false => Couplings::of(node, matrix, scales, positions),
        };
        let each_node = (0..nodes).into_par_iter().with_min_len(NODES_PER_TASK);
        let couplings: Vec<_> = each_node.map(of_node).collect();
        // A soft node in a crack leans on both faces, and neither on it.
        let partners = |node: usize| {
            let (couplings, near) = (&couplings, couplings[node].near.iter().copied());
            near.filter(move |&other| couplings[other].strong.binary_search(&node).is_ok())
        };
        let mut aggregates = Self {
            of_node: vec![None; nodes],
            members: Vec::new(),
        };
        for node in 0..nodes {
            let is_free = |node: usize| aggregates.of_node[node].is_none();
            if is_free(node) && partners(node).all(is_free) && partners(node).next().is_some() {
                aggregates.found(partners(node).chain([node]).collect());
            }
        }
        let founded = aggregates.of_node.clone();
        for node in (0..nodes).filter(|&node| founded[node].is_none()) {
            let Couplings { strong, near } = &couplings[node];
            let mut hosts = partners(node).chain(near.iter().chain(strong).copied());
            match hosts.find_map(|other| founded[other]) {
                Some(aggregate) => aggregates.admit(node, aggregate),
                None if strong.is_empty() => {}
                None => aggregates.found(vec![node]),
            }
        }
        aggregates
    }

    fn found(&mut self, nodes: Vec<usize>) {
        for &node in &nodes {
            self.of_node[node] = Some(self.members.len());
        }
        self.members.push(nodes);
    }

    fn admit(&mut self, node: usize, aggregate: usize) {
        self.of_node[node] = Some(aggregate);
        self.members[aggregate].push(node);
    }

    pub(super) fn centres(&self, positions: &[[f64; 3]]) -> Vec<[f64; 3]> {
        let centre = |nodes: &Vec<usize>| {
            let sum = |axis: usize| nodes.iter().map(|&node| positions[node][axis]).sum::<f64>();
            [0, 1, 2].map(|axis| sum(axis) / nodes.len() as f64)
        };
        self.members.iter().map(centre).collect()
    }
}

impl Couplings {
    fn of(node: usize, matrix: &SparseMatrix, scales: &[f64], positions: &[[f64; 3]]) -> Self {
        let scales = |node: usize| scales[node * matrix.block..][..matrix.block].iter();
        let squared_distance = |other: usize| squared_gap(&positions[node], &positions[other]);
        // Each neighbour, with the squared norm of its scaled block.
        let mut links = Vec::with_capacity(matrix.graph[node].len());
        for (slot, &other) in matrix.graph[node].iter().enumerate() {
            let (values, mut strength) = (matrix.block_at(node, slot), 0.0);
            for (i, left) in scales(node).enumerate() {
                let row = scales(other).enumerate();
                let row = row.map(|(j, right)| (left * values.at(i, j) * right).powi(2));
                strength += row.sum::<f64>();
            }
            if other != node && strength > 0.0 {
                links.push((other, strength));
            }
        }
        let Some(strongest) = links.iter().map(|link| link.1).reduce(f64::max) else {
            return Self::default();
        };
        let mut distances = Vec::from_iter(links.iter().map(|link| squared_distance(link.0)));
        let quartile = *distances
            .select_nth_unstable_by(links.len() / 4, f64::total_cmp)
            .1;
        links.retain(|link| link.1 >= WEAK * WEAK * strongest);
        let strong = links.iter().map(|link| link.0).collect();
        links.retain(|link| squared_distance(link.0) <= FAR * FAR * quartile);
        links.sort_by(|a, b| b.1.total_cmp(&a.1));
        let near = links.iter().map(|link| link.0).collect();
        Self { strong, near }
    }
}
