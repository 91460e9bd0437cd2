//! Tensors of the second order that need not be symmetric.

use std::array::from_fn;
use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use crate::tensor::Tensor;

/// Row after row.
pub type Matrix = [[f64; 3]; 3];

/// 1.
pub const UNIT: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// Jacobi's method converges quadratically, and needs about five.
const MOST_SWEEPS: usize = 20;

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

/// The eigenvalues of a symmetric matrix, and its eigenvectors as rows, by Jacobi's rotations.
pub(super) fn spectrum(mut a: Matrix) -> ([f64; 3], Matrix) {
    let mut axes = UNIT;
    let size = a.as_flattened().iter().map(|x| x.abs()).sum::<f64>();
    for _ in 0..MOST_SWEEPS {
        let mut has_turned = false;
        for (p, q, r) in [(0, 1, 2), (0, 2, 1), (1, 2, 0)] {
            let shear = a[p][q];
            if shear.abs() <= f64::EPSILON * size {
                continue;
            }
            has_turned = true;
            let cotangent = (a[q][q] - a[p][p]) / (2.0 * shear);
            let tangent =
                cotangent.signum() / (cotangent.abs() + (cotangent * cotangent + 1.0).sqrt());
            let cosine = (tangent * tangent + 1.0).sqrt().recip();
            let turn = |x: f64, y: f64| (cosine * (x - tangent * y), cosine * (y + tangent * x));
            a[p][p] -= tangent * shear;
            a[q][q] += tangent * shear;
            (a[p][q], a[q][p]) = (0.0, 0.0);
            (a[r][p], a[r][q]) = turn(a[r][p], a[r][q]);
            (a[p][r], a[q][r]) = (a[r][p], a[r][q]);
            let turned: [_; 3] = from_fn(|k| turn(axes[p][k], axes[q][k]));
            (axes[p], axes[q]) = (turned.map(|pair| pair.0), turned.map(|pair| pair.1));
        }
        if !has_turned {
            break;
        }
    }
    (from_fn(|i| a[i][i]), axes)
}
