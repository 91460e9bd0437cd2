//! Symmetric tensors as matrices, and their rotations.

use std::array::from_fn;
use std::f64::consts::SQRT_2;

use ddmorph_linalg::dense::dot;
pub use ddmorph_material::finite::matrix::{Matrix, entries as to_matrix};
use ddmorph_material::finite::matrix::{product, transpose};
use ddmorph_material::tensor::Tensor;

/// ∂σ/∂ε in Mandel form, row after row.
pub type Tangent = [Tensor; 6];

/// The place of the entry (i, j) in a [`Tensor`].
pub(crate) const PLACES: [[usize; 3]; 3] = [[0, 5, 4], [5, 1, 3], [4, 3, 2]];
/// A component in Mandel form, over its entry.
pub(crate) const MANDEL: Tensor = [1.0, 1.0, 1.0, SQRT_2, SQRT_2, SQRT_2];

/// The symmetric part.
#[inline]
pub fn to_tensor(a: &Matrix) -> Tensor {
    let shear = |i: usize, j: usize| (a[i][j] + a[j][i]) / SQRT_2;
    [
        a[0][0],
        a[1][1],
        a[2][2],
        shear(1, 2),
        shear(0, 2),
        shear(0, 1),
    ]
}

/// Whether the mirrored entries agree, but for rounding in single precision.
#[inline]
pub fn is_symmetric(a: &Matrix) -> bool {
    const ROUNDING: f64 = 1e-5;
    let skew = [a[0][1] - a[1][0], a[0][2] - a[2][0], a[1][2] - a[2][1]];
    dot(&skew, &skew) <= ROUNDING.powi(2) * dot(a.as_flattened(), a.as_flattened())
}

/// ∂σᵢⱼ/∂εₖₗ.
#[inline]
pub fn entry(tangent: &Tangent, [i, j, k, l]: [usize; 4]) -> f64 {
    let (row, column) = (PLACES[i][j], PLACES[k][l]);
    tangent[row][column] / (MANDEL[row] * MANDEL[column])
}

/// R A Rᵀ.
pub(crate) fn turned(rotation: &Matrix, tensor: &Tensor) -> Tensor {
    let half = product(rotation, &to_matrix(tensor));
    to_tensor(&product(&half, &transpose(rotation)))
}

/// The tangent that takes R ε Rᵀ to R σ Rᵀ.
pub(crate) fn turned_tangent(rotation: &Matrix, tangent: &Tangent) -> Tangent {
    let turn_columns = |k: &Tangent| from_fn(|j| turned(rotation, &from_fn(|i| k[i][j])));
    turn_columns(&turn_columns(tangent))
}
