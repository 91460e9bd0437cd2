//! The curl of a tensor, row by row: (curl χ)_il = ε_lkj ∂χ_ij/∂x_k.

use ndarray::Array2;

use crate::basis::{self, Component};

/// The entries that can differ from zero: all nine in 3D, and xz and yz in 2D.
pub(crate) fn basis(dimension: usize) -> Vec<Component> {
    let mut entries = basis::full(3);
    entries.retain(|entry| dimension == 3 || (dimension == 2 && entry.i < 2 && entry.j == 2));
    entries
}

/// The matrix that takes ∇χ to curl χ. ∇χ lists a full χ once for each direction.
pub(crate) fn of_gradient(dimension: usize) -> Array2<f64> {
    let (n, entries) = (dimension, basis(dimension));
    let place = |i: usize, j: usize, k: usize| (k * n + i) * n + j;
    let mut matrix = Array2::zeros((entries.len(), n * n * n));
    for (row, entry) in entries.iter().enumerate() {
        let (next, last) = ((entry.j + 1) % 3, (entry.j + 2) % 3);
        matrix[[row, place(entry.i, last, next)]] = 1.0;
        matrix[[row, place(entry.i, next, last)]] = -1.0;
    }
    matrix
}

/// The determinant of an orthogonal map. A curl is axial, so a mirror also turns its sign.
pub(crate) fn handedness([a, b, c]: &[[f64; 3]; 3]) -> f64 {
    let cofactor = |i: usize| b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3];
    (0..3).map(|i| a[i] * cofactor(i)).sum::<f64>().signum()
}
