//! Tensors of the second order that need not be symmetric.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::tensor::Tensor;

/// Row after row.
pub type Matrix = [[f64; 3]; 3];

/// 1.
pub const UNIT: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// A B.
#[inline]
pub fn product(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| a[i][0] * b[0][j] + a[i][1] * b[1][j] + a[i][2] * b[2][j]))
}

/// Aᵀ.
#[inline]
pub fn transpose(a: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| a[j][i]))
}

/// A + B.
#[inline]
pub fn sum(a: &Matrix, b: &Matrix) -> Matrix {
    from_fn(|i| from_fn(|j| a[i][j] + b[i][j]))
}

/// det A.
#[inline]
pub fn determinant(a: &Matrix) -> f64 {
    let minor = |j: usize, k: usize| a[1][j] * a[2][k] - a[1][k] * a[2][j];
    a[0][0] * minor(1, 2) + a[0][1] * minor(2, 0) + a[0][2] * minor(0, 1)
}

/// The entries of a symmetric tensor.
#[inline]
pub fn entries(tensor: &Tensor) -> Matrix {
    let [yz, xz, xy] = [3, 4, 5].map(|shear| tensor[shear] * FRAC_1_SQRT_2);
    [
        [tensor[0], xy, xz],
        [xy, tensor[1], yz],
        [xz, yz, tensor[2]],
    ]
}

/// The Mandel form of a symmetric matrix.
#[inline]
pub(super) fn mandel(a: &Matrix) -> Tensor {
    let [yz, xz, xy] = [a[1][2], a[0][2], a[0][1]].map(|shear| shear * SQRT_2);
    [a[0][0], a[1][1], a[2][2], yz, xz, xy]
}

/// Aᵀ S B.
#[inline]
pub(super) fn between(a: &Matrix, middle: &Matrix, b: &Matrix) -> Matrix {
    product(&transpose(a), &product(middle, b))
}
