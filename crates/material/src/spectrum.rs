//! Principal values and axes, and the isotropic functions of a tensor that are given in them.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use ddmorph_linalg::dense::add_scaled;

use crate::tensor::Tensor;

const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
/// Jacobi's method converges quadratically, and needs about four.
const MOST_SWEEPS: usize = 12;
/// Principal values this close, as a share of the greatest, count as equal.
const EQUAL: f64 = 1e-7;

/// A symmetric tensor in its principal axes, in no particular order.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Spectrum {
    /// The principal values.
    pub values: [f64; 3],
    /// The unit vector of each.
    pub axes: [[f64; 3]; 3],
}

impl Spectrum {
    /// By Jacobi's rotations, of which a tensor in the plane needs one.
    pub fn of(tensor: &Tensor) -> Self {
        let mut values = [tensor[0], tensor[1], tensor[2]];
        // The entry between two axes is filed under the third.
        let mut shears = [3, 4, 5].map(|entry| FRAC_1_SQRT_2 * tensor[entry]);
        let mut axes = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let rounding = f64::EPSILON * tensor.iter().map(|entry| entry.abs()).sum::<f64>();
        for (p, q) in PAIRS.into_iter().cycle().take(3 * MOST_SWEEPS) {
            if shears.iter().all(|shear| shear.abs() <= rounding) {
                break;
            }
            let shear = std::mem::take(&mut shears[3 - p - q]);
            if shear.abs() <= rounding {
                continue;
            }
            let cotangent = (values[q] - values[p]) / (2.0 * shear);
            let tangent =
                cotangent.signum() / (cotangent.abs() + (1.0 + cotangent * cotangent).sqrt());
            let cosine = (1.0 + tangent * tangent).sqrt().recip();
            let turn = |a: f64, b: f64| (cosine * (a - tangent * b), cosine * (b + tangent * a));
            values[p] -= tangent * shear;
            values[q] += tangent * shear;
            (shears[q], shears[p]) = turn(shears[q], shears[p]);
            let turned = [0, 1, 2].map(|k| turn(axes[p][k], axes[q][k]));
            (axes[p], axes[q]) = (turned.map(|own| own.0), turned.map(|own| own.1));
        }
        Self { values, axes }
    }

    /// The tensor with these axes and other `values`.
    pub fn with_values(&self, values: [f64; 3]) -> Tensor {
        let mut tensor = [0.0; 6];
        for (i, value) in values.into_iter().enumerate() {
            add_scaled(&mut tensor, value, &self.dyad(i, i));
        }
        tensor
    }

    /// ∂B/∂A of an isotropic function, from the principal values b of its `image` and their `slopes`
    /// ∂bᵢ/∂aⱼ. A shear between two axes turns them, and so has the modulus (bᵢ − bⱼ)/(aᵢ − aⱼ).
    pub fn derivative(&self, image: [f64; 3], slopes: [[f64; 3]; 3]) -> [Tensor; 6] {
        let mut rows = [[0.0; 6]; 6];
        let mut add = |left: Tensor, right: Tensor| {
            for (row, share) in rows.iter_mut().zip(left) {
                add_scaled(row, share, &right);
            }
        };
        for (i, slopes) in slopes.into_iter().enumerate() {
            add(self.dyad(i, i), self.with_values(slopes));
        }
        let size = self
            .values
            .iter()
            .fold(0.0, |size, value| value.abs().max(size));
        for (i, j) in PAIRS {
            let gap = self.values[i] - self.values[j];
            let modulus = match gap.abs() > EQUAL * size {
                true => (image[i] - image[j]) / gap,
                false => slopes[i][i] - slopes[j][i],
            };
            let shear = self.dyad(i, j);
            add(shear.map(|entry| 2.0 * modulus * entry), shear);
        }
        rows
    }

    /// sym(nᵢ ⊗ nⱼ).
    fn dyad(&self, i: usize, j: usize) -> Tensor {
        let (a, b) = (self.axes[i], self.axes[j]);
        let shear = |k: usize, l: usize| (a[k] * b[l] + a[l] * b[k]) / SQRT_2;
        [
            a[0] * b[0],
            a[1] * b[1],
            a[2] * b[2],
            shear(1, 2),
            shear(0, 2),
            shear(0, 1),
        ]
    }
}

#[cfg(test)]
mod tests {
    use ddmorph_linalg::dense::squared_gap;

    use super::*;
    use crate::tensor::square;

    #[test]
    fn the_square_and_its_derivative_follow_from_the_principal_values() {
        for tensor in [
            [1.0, -2.0, 0.5, 0.7, -1.1, 2.0],
            [2.0, 2.0, -1.0, 0.0, 0.0, 0.0],
        ] {
            let spectrum = Spectrum::of(&tensor);
            let image = spectrum.values.map(|value| value * value);
            assert!(squared_gap(&spectrum.with_values(image), &square(&tensor)) < 1e-26);
            let slopes =
                [0, 1, 2].map(|i| [0, 1, 2].map(|j| f64::from(i == j) * 2.0 * spectrum.values[i]));
            let rows = spectrum.derivative(image, slopes);
            for j in 0..6 {
                let [up, down] = [0.5, -0.5].map(|step| {
                    let mut moved = tensor;
                    moved[j] += step;
                    square(&moved)
                });
                assert!((0..6).all(|i| (rows[i][j] - (up[i] - down[i])).abs() < 1e-13));
            }
        }
    }
}
