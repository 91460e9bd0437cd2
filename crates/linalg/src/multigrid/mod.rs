//! Smoothed-aggregation multigrid (Vaněk, Mandel and Brezina 1996), as a preconditioner.
//!
//! Gauss-Seidel sweeps take out the rough part of an error. What is left is, within each aggregate
//! of nodes, near a combination of the modes that cost no energy. Their amplitudes are the next
//! level's unknowns. Levels are built in double precision, and applied in single.

mod aggregation;
mod galerkin;
mod panels;
mod patches;
mod prolongator;
mod smoother;

use crate::{Cholesky, SparseMatrix};
use aggregation::Aggregates;
use panels::Panels;
use prolongator::Prolongator;
use smoother::Smoother;

/// A level of no more unknowns than this is factorised.
const COARSEST_SIZE: usize = 1500;
/// So is one that keeps more than this share of the nodes before it.
const LEAST_COARSENING: f64 = 0.7;
/// The rigid motions of a solid, and its nine constant micro-deformations, fit in this many.
const MOST_MODES: usize = 16;

/// One V-cycle: a symmetric positive-definite approximation to a matrix's inverse.
pub struct Multigrid {
    levels: Vec<Level>,
    coarsest: Cholesky,
}

/// P and Pᵀ act on the smoother's own vectors.
struct Level {
    smoother: Smoother,
    prolongation: Panels,
    restriction: Panels,
}

impl Multigrid {
    /// `modes` holds a row for each unknown, with its value in each near-null vector.
    /// None if the matrix is plainly not positive definite.
    pub fn new(matrix: &SparseMatrix, node_positions: &[[f64; 3]], modes: &[f64]) -> Option<Self> {
        assert!(matrix.block.max(modes.len() / matrix.size()) <= MOST_MODES);
        let (mut positions, mut modes) = (node_positions.to_vec(), modes.to_vec());
        let (mut levels, mut coarse) = (Vec::new(), None::<SparseMatrix>);
        loop {
            let fine = coarse.as_ref().unwrap_or(matrix);
            let smoother = Smoother::new(fine, &positions)?;
            let aggregates = Aggregates::new(fine, smoother.scales(), &positions);
            let prolongator;
            (prolongator, modes) = Prolongator::new(fine, &smoother, &aggregates, &modes);
            let next = galerkin::product(fine, &prolongator);
            let has_stalled = next.graph.len() as f64 > LEAST_COARSENING * positions.len() as f64;
            positions = aggregates.centres(&positions);
            levels.push(Level {
                prolongation: prolongator.prolongation(&smoother),
                restriction: prolongator.restriction(&smoother),
                smoother,
            });
            if next.size() <= COARSEST_SIZE || has_stalled {
                let mut coarsest = Cholesky::analyse(&next, &positions);
                return (coarsest.factorise(&next)).then_some(Self { levels, coarsest });
            }
            coarse = Some(next);
        }
    }

    /// Makes the finest sweeps those of a changed matrix, at about the cost of one cycle. The
    /// coarser levels stay. False if the matrix is plainly not positive definite.
    #[must_use]
    pub fn follow(&mut self, matrix: &SparseMatrix) -> bool {
        self.levels[0].smoother.load(matrix)
    }

    /// Turns a residual into a correction.
    pub fn apply(&self, side: &mut [f64]) {
        self.cycle(0, side);
    }

    fn cycle(&self, depth: usize, side: &mut [f64]) {
        let Some(level) = self.levels.get(depth) else {
            return self.coarsest.solve(side);
        };
        let b = level.smoother.gather(side);
        let (mut x, residual) = level.smoother.sweep_forward(&b);
        let mut restricted = vec![0.0; level.restriction.size()];
        level
            .restriction
            .add_product(1.0, &residual, &mut restricted);
        let mut coarse = Vec::from_iter(restricted.into_iter().map(f64::from));
        self.cycle(depth + 1, &mut coarse);
        let correction = Vec::from_iter(coarse.into_iter().map(|value| value as f32));
        level.prolongation.add_product(1.0, &correction, &mut x);
        let x = level.smoother.sweep_backward(b, &x);
        level.smoother.scatter(&x, side);
    }
}
