use ddmorph_linalg::{Cholesky, Links, Lu, generalised_conjugate_residuals};

use crate::system::System;
use crate::{Discretisation, Loading, Operator};

/// Newton's method needs no closer a solve than this.
const REDUCTION: f64 = 1e-6;
/// Past this many iterations an LU factorisation is cheaper.
const MOST_ITERATIONS: usize = 40;

/// The matrix Σ w Bᵀ(∂s/∂e)B of Newton's method, which need not be symmetric.
pub struct Tangent {
    system: System,
    cholesky: Cholesky,
    /// Whether the last matrix has a Cholesky factor of its symmetric part.
    is_factorised: bool,
}

impl Tangent {
    pub fn new(grid: &Discretisation, operator: &Operator) -> Self {
        Self::linked(grid, operator, Links::default())
    }

    /// Under a loading's platens and ties, for the residuals that it gives.
    pub fn under(loading: &Loading, grid: &Discretisation, operator: &Operator) -> Self {
        Self::linked(grid, operator, loading.links().clone())
    }

    fn linked(grid: &Discretisation, operator: &Operator, links: Links) -> Self {
        let system = System::new(grid, operator, links);
        Self {
            cholesky: system.analyse(grid),
            system,
            is_factorised: false,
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
        grid.assemble(&mut self.system.assembled, operator, at_point);
        self.system.constrain(fixed);
        self.is_factorised = self
            .cholesky
            .factorise(&self.system.constrained().symmetric_part());
        self.solve_again(residual)
    }

    /// With the matrix of the last [`Tangent::solve`].
    pub(crate) fn solve_again(&mut self, residual: &[f64]) -> Option<Vec<f64>> {
        let mut step = self.solve_constrained(residual)?;
        self.system.links.spread(&mut step);
        Some(step)
    }

    fn solve_constrained(&mut self, residual: &[f64]) -> Option<Vec<f64>> {
        let matrix = self.system.constrained();
        if self.is_factorised {
            let precondition = |side: &mut [f64]| self.cholesky.solve(side);
            if let Some((step, _)) = generalised_conjugate_residuals(
                matrix,
                precondition,
                residual,
                REDUCTION,
                MOST_ITERATIONS,
            ) {
                return Some(step);
            }
        }
        let mut step = residual.to_vec();
        Lu::factorise(matrix)?.solve(&mut step);
        Some(step)
    }
}
