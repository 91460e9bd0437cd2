//! What a Cholesky factorisation would cost, found without analysing it.

use crate::SparseMatrix;
use crate::dissection::Dissection;

/// Smaller parts hold little of the factor.
const SMALLEST_PART: usize = 8;

/// The size of a Cholesky factor, and the work of making it.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fill {
    pub entries: f64,
    pub operations: f64,
}

impl SparseMatrix {
    /// See [`Fill::predict`].
    pub fn fill(&self, node_positions: &[[f64; 3]]) -> Fill {
        Fill::predict(&self.graph, self.block, node_positions)
    }
}

impl Fill {
    /// For `block` unknowns at each node of the `graph`. It follows one branch of the nested
    /// dissection, and takes the other parts at each depth to be alike.
    pub fn predict(graph: &[Vec<usize>], block: usize, node_positions: &[[f64; 3]]) -> Self {
        let mut dissection = Dissection::new(graph, node_positions);
        let (mut fill, mut parts) = (Self::default(), 1.0);
        let (mut part, mut border) = (Vec::from_iter(0..graph.len()), Vec::new());
        let mut takes_low = true;
        while part.len() > SMALLEST_PART {
            let [low, high, separator] = dissection.bisect(&part);
            fill.add_fronts(parts, separator.len() * block, border.len() * block);
            // Turn about, so that the branch stays clear of the corners, where borders are short.
            let half = if takes_low || high.is_empty() {
                low
            } else {
                high
            };
            parts *= (part.len() - separator.len()) as f64 / half.len() as f64;
            border.extend(separator);
            dissection.keep_neighbours_of(&half, &mut border);
            (part, takes_low) = (half, !takes_low);
        }
        fill.add_fronts(parts, part.len() * block, border.len() * block);
        fill
    }

    fn add_fronts(&mut self, count: f64, pivots: usize, border: usize) {
        let (p, b) = (pivots as f64, border as f64);
        self.entries += count * p * (p + b);
        self.operations += count * (p * p * p / 3.0 + p * p * b + p * b * b);
    }
}
