//! Krylov solvers, for use with the factor of a nearby matrix as the preconditioner.

use crate::SparseMatrix;
use crate::dense::{add_scaled, dot, norm};

/// Solves a positive-definite system from zero, until the preconditioned residual r·P⁻¹r, an
/// energy, is at most `tolerance`. Gives the solution and the iterations, or None after `limit`.
pub fn conjugate_gradients(
    matrix: &SparseMatrix,
    precondition: impl Fn(&mut [f64]),
    side: &[f64],
    tolerance: f64,
    limit: usize,
) -> Option<(Vec<f64>, usize)> {
    let (mut solution, mut direction) = (vec![0.0; side.len()], vec![0.0; side.len()]);
    let (mut residual, mut last_energy) = (side.to_vec(), f64::INFINITY);
    for iteration in 0..=limit {
        let mut preconditioned = residual.clone();
        precondition(&mut preconditioned);
        let energy = dot(&residual, &preconditioned);
        if energy <= tolerance {
            add_scaled(&mut solution, 1.0, &preconditioned);
            return Some((solution, iteration));
        }
        add_scaled(&mut preconditioned, energy / last_energy, &direction);
        (direction, last_energy) = (preconditioned, energy);
        let image = matrix.multiply(&direction);
        let length = energy / dot(&direction, &image);
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, -length, &image);
    }
    None
}

/// Solves any regular system from zero by right-preconditioned GMRES, until the residual has
/// fallen by the factor `reduction`. Gives the solution and the iterations, or None after `limit`.
pub fn gmres(
    matrix: &SparseMatrix,
    precondition: impl Fn(&mut [f64]),
    side: &[f64],
    reduction: f64,
    limit: usize,
) -> Option<(Vec<f64>, usize)> {
    // The conjugate-residual form: the images of the directions are kept orthonormal.
    let (mut solution, mut residual) = (vec![0.0; side.len()], side.to_vec());
    let mut basis: Vec<(Vec<f64>, Vec<f64>)> = Vec::new();
    let target = reduction * norm(side);
    for iteration in 0..=limit {
        if norm(&residual) <= target {
            return Some((solution, iteration));
        }
        let mut direction = residual.clone();
        precondition(&mut direction);
        let mut image = matrix.multiply(&direction);
        for (earlier, earlier_image) in &basis {
            let overlap = dot(&image, earlier_image);
            add_scaled(&mut direction, -overlap, earlier);
            add_scaled(&mut image, -overlap, earlier_image);
        }
        let scale = norm(&image).recip();
        direction
            .iter_mut()
            .chain(&mut image)
            .for_each(|value| *value *= scale);
        let length = dot(&residual, &image);
        add_scaled(&mut solution, length, &direction);
        add_scaled(&mut residual, -length, &image);
        basis.push((direction, image));
    }
    None
}
