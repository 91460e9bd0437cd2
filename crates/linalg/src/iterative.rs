//! Krylov solvers, preconditioned by multigrid or by the factor of a nearby matrix.
//!
//! faer has conjugate gradients too, but they stop on the plain length of the residual, and their
//! callback cannot stop them. That length adds forces to double forces, so it depends on the unit
//! of length, and it hardly sees an error where a crack has left little stiffness. The energy
//! r·P⁻¹r has neither fault. faer has no GCR or GMRES.

use crate::SparseMatrix;
use crate::dense::{add_scaled, dot, norm};

/// No solve lowers the energy of its residual by more than this factor.
const DEEPEST_REDUCTION: f64 = 1e-20;

/// Solves a positive-definite system from zero, until the preconditioned residual r·P⁻¹r, an
/// energy, is at most `tolerance`. Gives the solution and the iterations, or None after `limit`.
pub fn conjugate_gradients(
    matrix: &SparseMatrix,
    precondition: impl Fn(&mut [f64]),
    side: &[f64],
    tolerance: f64,
    limit: usize,
) -> Option<(Vec<f64>, usize)> {
    let apply = |vector: &[f64]| matrix.multiply(vector);
    descend(&apply, &precondition, side, &|_, _| tolerance, limit).converged()
}

/// Like [`conjugate_gradients`], with a tolerance that depends on the solution so far. It also stops
/// once the residual is down to its rounding.
pub fn conjugate_gradients_until(
    matrix: &SparseMatrix,
    precondition: &dyn Fn(&mut [f64]),
    side: &[f64],
    tolerance: &dyn Fn(&[f64]) -> f64,
    limit: usize,
) -> Option<(Vec<f64>, usize)> {
    let tolerance =
        |solution: &[f64], first: f64| tolerance(solution).max(DEEPEST_REDUCTION * first);
    let apply = |vector: &[f64]| matrix.multiply(vector);
    descend(&apply, precondition, side, &tolerance, limit).converged()
}

/// For a matrix that is known only by its products, of which it takes at most `limit`. It stops once
/// the residual's energy has fallen by the factor `reduction`, and gives the best that it has.
pub fn conjugate_gradients_by_products(
    apply: &dyn Fn(&[f64]) -> Vec<f64>,
    precondition: &dyn Fn(&mut [f64]),
    side: &[f64],
    reduction: f64,
    limit: usize,
) -> Vec<f64> {
    let tolerance = |_: &[f64], first: f64| reduction * first;
    descend(
        apply,
        precondition,
        side,
        &tolerance,
        limit.saturating_sub(1),
    )
    .solution
}

struct Descended {
    solution: Vec<f64>,
    /// P⁻¹r and the iterations, if the tolerance was met.
    ending: Option<(Vec<f64>, usize)>,
}

impl Descended {
    /// P⁻¹r is at hand, and improves the solution for nothing.
    fn converged(mut self) -> Option<(Vec<f64>, usize)> {
        let (correction, iterations) = self.ending?;
        add_scaled(&mut self.solution, 1.0, &correction);
        Some((self.solution, iterations))
    }
}

/// `tolerance` gets the solution so far, and the energy of the first residual.
fn descend(
    apply: &dyn Fn(&[f64]) -> Vec<f64>,
    precondition: &dyn Fn(&mut [f64]),
    side: &[f64],
    tolerance: &dyn Fn(&[f64], f64) -> f64,
    limit: usize,
) -> Descended {
    let (mut first_energy, mut ending) = (None, None);
    let (mut solution, mut direction) = (vec![0.0; side.len()], vec![0.0; side.len()]);
    let (mut residual, mut last_energy) = (side.to_vec(), f64::INFINITY);
    for iteration in 0..=limit {
        let mut preconditioned = residual.clone();
        precondition(&mut preconditioned);
        let energy = dot(&residual, &preconditioned);
        if !energy.is_finite() {
            break;
        }
        if energy.abs() <= tolerance(&solution, *first_energy.get_or_insert(energy)) {
            ending = Some((preconditioned, iteration));
            break;
        }
        add_scaled(&mut preconditioned, energy / last_energy, &direction);
        (direction, last_energy) = (preconditioned, energy);
        let image = apply(&direction);
        let length = energy / dot(&direction, &image);
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, -length, &image);
    }
    Descended { solution, ending }
}

/// A search direction p, and its image A p. GCR keeps the images orthonormal.
struct Direction {
    vector: Vec<f64>,
    image: Vec<f64>,
}

/// Solves an unsymmetric system from zero by right-preconditioned GCR (Eisenstat, Elman and Schultz
/// 1983), until the residual has fallen by the factor `reduction`. Gives the solution and the
/// iterations, or None after `limit`.
///
/// It minimises the same residual as GMRES, but can break down unless A P⁻¹ has a positive-definite
/// symmetric part. It then gives None too.
pub fn generalised_conjugate_residuals(
    matrix: &SparseMatrix,
    precondition: impl Fn(&mut [f64]),
    side: &[f64],
    reduction: f64,
    limit: usize,
) -> Option<(Vec<f64>, usize)> {
    let (mut solution, mut residual) = (vec![0.0; side.len()], side.to_vec());
    let mut basis: Vec<Direction> = Vec::new();
    let target = reduction * norm(side);
    for iteration in 0..=limit {
        if norm(&residual) <= target {
            return Some((solution, iteration));
        }
        let mut direction = residual.clone();
        precondition(&mut direction);
        let mut image = matrix.multiply(&direction);
        for earlier in &basis {
            let overlap = dot(&image, &earlier.image);
            add_scaled(&mut direction, -overlap, &earlier.vector);
            add_scaled(&mut image, -overlap, &earlier.image);
        }
        let scale = norm(&image).recip();
        direction
            .iter_mut()
            .chain(&mut image)
            .for_each(|value| *value *= scale);
        let length = dot(&residual, &image);
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, -length, &image);
        basis.push(Direction {
            vector: direction,
            image,
        });
    }
    None
}
