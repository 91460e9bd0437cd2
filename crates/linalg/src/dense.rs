//! Vectors and small dense matrices.

use faer::{Mat, Side};
use ndarray::{Array1, Array2};

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    if let ([a0, a1, a2], [b0, b1, b2]) = (a, b) {
        return a0 * b0 + a1 * b1 + a2 * b2;
    }
    // Four running sums let the compiler use vector instructions.
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
    let mut sums = [0.0; 4];
    for (a, b) in a.iter().zip(b) {
        for lane in 0..4 {
            sums[lane] += a[lane] * b[lane];
        }
    }
    (sums[0] + sums[2])
        + (sums[1] + sums[3])
        + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

#[inline]
pub fn norm(a: &[f64]) -> f64 {
    dot(a, a).sqrt()
}

/// |a − b|².
#[inline]
pub fn squared_gap(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b) * (a - b)).sum()
}

/// y += factor · x.
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    y.iter_mut().zip(x).for_each(|(y, x)| *y += factor * x);
}

/// Ascending eigenvalues of a finite symmetric matrix, and its eigenvectors as columns.
pub fn symmetric_eigen(matrix: &Array2<f64>) -> (Vec<f64>, Array2<f64>) {
    let size = matrix.nrows();
    if size == 0 {
        return (Vec::new(), matrix.clone());
    }
    let eigen = Mat::from_fn(size, size, |i, j| matrix[[i, j]])
        .self_adjoint_eigen(Side::Lower)
        .expect("the matrix is finite");
    (
        (0..size).map(|i| eigen.S()[i]).collect(),
        Array2::from_shape_fn((size, size), |(i, j)| eigen.U()[(i, j)]),
    )
}

/// The symmetric matrix with the same eigenvectors and mapped eigenvalues, in row-major order.
pub fn map_spectrum(matrix: &Array2<f64>, map: impl Fn(f64) -> f64) -> Array2<f64> {
    let (values, vectors) = symmetric_eigen(matrix);
    let scaled = &vectors * &Array1::from_iter(values.into_iter().map(map));
    scaled.dot(&vectors.t()).as_standard_layout().into_owned()
}

/// Solves a tiny positive-definite system in place, without allocating. Only the lower triangle of
/// the row-major `matrix` is read, and it is overwritten. `sides` holds one right-hand side after
/// another. False if the matrix is not positive definite.
#[inline]
#[must_use]
pub fn solve_positive(matrix: &mut [f64], size: usize, sides: &mut [f64]) -> bool {
    // L's diagonal holds reciprocals.
    for i in 0..size {
        for j in 0..=i {
            let rest =
                matrix[i * size + j] - dot(&matrix[i * size..][..j], &matrix[j * size..][..j]);
            matrix[i * size + j] = if j < i {
                rest * matrix[j * size + j]
            } else if rest > 0.0 {
                rest.sqrt().recip()
            } else {
                return false;
            };
        }
    }
    for side in sides.chunks_mut(size.max(1)) {
        for i in 0..size {
            side[i] = (side[i] - dot(&matrix[i * size..][..i], &side[..i])) * matrix[i * size + i];
        }
        for i in (0..size).rev() {
            side[i] *= matrix[i * size + i];
            let value = side[i];
            add_scaled(&mut side[..i], -value, &matrix[i * size..][..i]);
        }
    }
    true
}
