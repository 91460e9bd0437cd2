use ddmorph_linalg::{Links, Lu, SparseMatrix, generalised_conjugate_residuals};

use crate::inverse::{Inverse, Reuse};
use crate::system::System;
use crate::{Discretisation, Loading, Operator};

/// Newton's method needs no closer a solve than this.
const REDUCTION: f64 = 1e-6;
/// Past this many iterations an LU factorisation is cheaper.
const MOST_ITERATIONS: usize = 40;
/// The same under multigrid. Each iteration keeps two vectors.
const MOST_CYCLES: usize = 200;

/// The matrix Σ w Bᵀ(∂s/∂e)B of Newton's method, which need not be symmetric.
pub struct Tangent {
    system: System,
    inverse: Inverse,
    /// Whether the inverse holds the symmetric part of the last matrix.
    is_prepared: bool,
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
            inverse: system.inverse(grid, Reuse::Several),
            system,
            is_prepared: false,
        }
    }

    /// The step that takes out the `residual` and leaves the `fixed` unknowns alone, or None if the
    /// matrix is singular. `at_point` gives each ∂s/∂e, row-major.
    ///
    /// The factor or the multigrid of the symmetric part preconditions a Krylov solver. Where that
    /// part is not positive definite, LU takes over.
    pub fn solve<'a>(
        &mut self,
        grid: &Discretisation,
        operator: &Operator,
        at_point: impl Fn(usize) -> &'a [f64] + Sync,
        fixed: &[usize],
        residual: &[f64],
    ) -> Option<Vec<f64>> {
        grid.assemble(&mut self.system.assembled, operator, at_point);
        self.solve_assembled(fixed, residual)
    }

    /// The matrix, for a caller that assembles it.
    pub(crate) fn assembled(&mut self) -> &mut SparseMatrix {
        &mut self.system.assembled
    }

    /// Whether the symmetric part of the last matrix was positive definite.
    pub(crate) fn is_positive(&self) -> bool {
        self.is_prepared
    }

    pub(crate) fn solve_assembled(
        &mut self,
        fixed: &[usize],
        residual: &[f64],
    ) -> Option<Vec<f64>> {
        self.system.constrain(fixed);
        self.is_prepared = self
            .inverse
            .prepare(&self.system.constrained().symmetric_part());
        self.solve_again(residual)
    }

    /// With the matrix of the last [`Tangent::solve`].
    pub(crate) fn solve_again(&mut self, residual: &[f64]) -> Option<Vec<f64>> {
        let mut step = self.solve_constrained(residual)?;
        self.system.links.spread(&mut step);
        Some(step)
    }

    fn solve_constrained(&self, residual: &[f64]) -> Option<Vec<f64>> {
        let matrix = self.system.constrained();
        let iterate = |precondition: &dyn Fn(&mut [f64]), limit: usize| {
            let found =
                generalised_conjugate_residuals(matrix, precondition, residual, REDUCTION, limit);
            found.map(|(step, _)| step)
        };
        let inverse = &self.inverse;
        let by_symmetric_part = match (self.is_prepared, inverse.is_direct()) {
            (false, _) => None,
            (true, true) => iterate(&|side| inverse.apply(side), MOST_ITERATIONS),
            (true, false) => iterate(&|side| inverse.apply(side), MOST_CYCLES).or_else(|| {
                let factor = inverse.factor(&matrix.symmetric_part())?;
                iterate(&|side| factor.solve(side), MOST_ITERATIONS)
            }),
        };
        if by_symmetric_part.is_some() || !inverse.can_factorise() {
            return by_symmetric_part;
        }
        let mut step = residual.to_vec();
        Lu::factorise(matrix)?.solve(&mut step);
        Some(step)
    }
}
