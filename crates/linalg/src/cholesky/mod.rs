//! Multifrontal Cholesky (Duff and Reid 1983) on the tree of a nested dissection.
//!
//! Each separator is a dense front. The two subtrees below it are independent, and threads share
//! them out. The tree alone fixes the order of every sum.

mod elimination;
mod front;
mod substitution;

use crate::SparseMatrix;
use crate::dissection::Dissection;
use front::Front;

/// The factor of a symmetric positive-definite [`SparseMatrix`].
pub struct Cholesky {
    root: Front,
    /// The nodes, in the order of their elimination.
    order: Vec<usize>,
    block: usize,
}

impl Cholesky {
    /// The symbolic analysis, which serves every matrix with this pattern.
    pub fn analyse(matrix: &SparseMatrix, node_positions: &[[f64; 3]]) -> Self {
        let mut dissection = Dissection::new(&matrix.graph, node_positions);
        let (nodes, mut order) = (Vec::from_iter(0..matrix.graph.len()), Vec::new());
        let mut root = Front::dissect(&mut dissection, nodes, matrix.block, &mut order);
        let mut ranks = vec![0; order.len()];
        for (rank, &node) in order.iter().enumerate() {
            ranks[node] = rank;
        }
        root.connect(&matrix.graph, &order, &ranks);
        Self {
            root,
            order,
            block: matrix.block,
        }
    }

    /// False if the matrix is plainly not positive definite. A singular one may pass.
    #[must_use]
    pub fn factorise(&mut self, matrix: &SparseMatrix) -> bool {
        self.root.eliminate(matrix, &self.order).is_some()
    }

    /// Solves in place. `sides` holds one right-hand side after another.
    pub fn solve(&self, sides: &mut [f64]) {
        let (block, size) = (self.block, self.order.len() * self.block);
        for side in sides.chunks_mut(size.max(1)) {
            let unknowns = || {
                let nodes = self.order.iter();
                nodes.flat_map(|&node| node * block..(node + 1) * block)
            };
            let mut ordered = Vec::with_capacity(size);
            unknowns().for_each(|unknown| ordered.push(side[unknown]));
            self.root.forward(&mut ordered);
            self.root.backward(&mut ordered, &[]);
            let places = unknowns().enumerate();
            places.for_each(|(place, unknown)| side[unknown] = ordered[place]);
        }
    }
}
