use ddmorph_linalg::{Cholesky, Lu, SparseMatrix, generalised_conjugate_residuals};

use crate::{Discretisation, Operator};

/// Newton's method needs no closer a solve than this.
const REDUCTION: f64 = 1e-6;
/// Past this many iterations an LU factorisation is cheaper.
const MOST_ITERATIONS: usize = 40;

/// The matrix Σ w Bᵀ(∂s/∂e)B of Newton's method, which need not be symmetric.
pub struct Tangent {
    matrix: SparseMatrix,
    cholesky: Cholesky,
}

impl Tangent {
    pub fn new(grid: &Discretisation, operator: &Operator) -> Self {
        let matrix = grid.matrix(operator);
        Self {
            cholesky: Cholesky::analyse(&matrix, &grid.mesh().nodes),
            matrix,
        }
    }

    /// The step that takes out the `residual` and leaves the `fixed` unknowns alone, or None if the
    /// matrix is singular. `at_point` gives each ∂s/∂e, row-major.
    ///
    /// The Cholesky factor of the symmetric part preconditions a Krylov solver. Where that part is
    /// not positive definite, LU takes over.
    pub fn solve<'a>(
        &mut self,
        grid: &Discretisation,
        operator: &Operator,
        at_point: impl Fn(usize) -> &'a [f64] + Sync,
        fixed: &[usize],
        residual: &[f64],
    ) -> Option<Vec<f64>> {
        grid.assemble(&mut self.matrix, operator, at_point);
        self.matrix.constrain(fixed);
        if self.cholesky.factorise(&self.matrix.symmetric_part()) {
            let precondition = |side: &mut [f64]| self.cholesky.solve(side);
            if let Some((step, _)) = generalised_conjugate_residuals(
                &self.matrix,
                precondition,
                residual,
                REDUCTION,
                MOST_ITERATIONS,
            ) {
                return Some(step);
            }
        }
        let mut step = residual.to_vec();
        Lu::factorise(&self.matrix)?.solve(&mut step);
        Some(step)
    }
}
