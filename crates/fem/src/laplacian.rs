//! The weak Laplacian of a nodal field that is known by its values at the material points.

use ddmorph_linalg::dense::add_scaled;
use ddmorph_linalg::{Cholesky, SparseMatrix};

use crate::{Discretisation, ScalarSystem};

/// One point in a simplex leaves the mass matrix singular. This many h² of the stiffness matrix
/// are added to it, which picks the smoothest solution and keeps rounding from growing.
const REGULARISATION: f64 = 1e-3;
/// Each pass of refinement takes the regularisation out of the modes that the points do see.
const PASSES: usize = 4;

/// Solves M x = −K q, with the consistent mass M, on a part of the mesh.
pub struct Laplacian<'a> {
    system: ScalarSystem<'a>,
    is_inside: Vec<bool>,
    held: &'a [usize],
    mass: SparseMatrix,
    stiffness: SparseMatrix,
    regularised_mass: Cholesky,
}

impl<'a> Laplacian<'a> {
    /// `is_inside` marks the points of the part. The field is zero at the `held` nodes, whose
    /// reactions are no part of its Laplacian. None if a cell has no volume.
    pub fn new(grid: &'a Discretisation, is_inside: Vec<bool>, held: &'a [usize]) -> Option<Self> {
        let mut system = ScalarSystem::new(grid);
        let mut matrix = |coefficients: &dyn Fn(usize) -> [f64; 2]| {
            let inside = |point: usize| match is_inside[point] {
                true => coefficients(point),
                false => [0.0; 2],
            };
            system.assemble(&Vec::from_iter((0..grid.point_count()).map(inside)));
            system.matrix().clone()
        };
        let sizes = grid.cell_sizes();
        let mass = matrix(&|_| [1.0, 0.0]);
        let stiffness = matrix(&|_| [0.0, 1.0]);
        let mut regularised = matrix(&|point| [1.0, REGULARISATION * sizes[point].powi(2)]);
        regularised.constrain(held);
        let mut regularised_mass = Cholesky::analyse(&regularised, &grid.mesh().nodes);
        regularised_mass.factorise(&regularised).then_some(Self {
            system,
            is_inside,
            held,
            mass,
            stiffness,
            regularised_mass,
        })
    }

    /// The nearest nodal field to these values at the points, again at the points.
    pub fn smooth(&self, values: &[f64]) -> Vec<f64> {
        self.system.at_points(&self.project(values))
    }

    fn project(&self, values: &[f64]) -> Vec<f64> {
        let inside = |(&value, &is_inside): (&f64, &bool)| if is_inside { value } else { 0.0 };
        let values: Vec<_> = values.iter().zip(&self.is_inside).map(inside).collect();
        self.solve_mass(&self.system.source(&values))
    }

    /// ∇²q at the points, from q at the points.
    pub fn of(&self, q: &[f64]) -> Vec<f64> {
        let nodal = self.project(q);
        let mut flux = self.stiffness.multiply(&nodal);
        flux.iter_mut().for_each(|value| *value = -*value);
        self.system.at_points(&self.solve_mass(&flux))
    }

    fn solve_mass(&self, side: &[f64]) -> Vec<f64> {
        let mut solution = vec![0.0; side.len()];
        for _ in 0..PASSES {
            let mut residual = side.to_vec();
            add_scaled(&mut residual, -1.0, &self.mass.multiply(&solution));
            self.held.iter().for_each(|&node| residual[node] = 0.0);
            self.regularised_mass.solve(&mut residual);
            add_scaled(&mut solution, 1.0, &residual);
        }
        solution
    }
}

#[cfg(test)]
mod tests {
    use std::f64::consts::PI;

    use ddmorph_mesh::{CellKind, generate};

    use super::*;

    #[test]
    fn a_cosine_is_its_own_laplacian() {
        for (kind, divisions) in [
            (CellKind::Line, &[40][..]),
            (CellKind::Quadrilateral, &[40, 3]),
            (CellKind::Hexahedron, &[40, 2, 2]),
        ] {
            let size = &[1.0, 0.1, 0.1][..divisions.len()];
            let grid = Discretisation::new(generate::block(size, divisions, kind));
            let nodes = &grid.mesh().nodes;
            let nodal: Vec<_> = nodes.iter().map(|x| (PI * x[0]).cos()).collect();
            let q = ScalarSystem::new(&grid).at_points(&nodal);
            let laplacian = Laplacian::new(&grid, vec![true; q.len()], &[]).unwrap();
            for (found, q) in laplacian.of(&q).iter().zip(&q) {
                assert!((found / PI.powi(2) + q).abs() < 0.01, "{kind:?}");
            }
        }
    }
}
