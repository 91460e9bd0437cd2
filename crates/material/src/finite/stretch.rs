//! The logarithmic strain in axes that turn with the material, and its first two derivatives.
//!
//! A frame has the strain ε₀, and a map G from its axes to the undeformed body. At the deformation
//! gradient F,
//!
//! ```text
//! F G = Q U,    ε = ε₀ + ln U,    and the next frame has ε and G U⁻¹.
//! ```
//!
//! The derivatives of ln U = ½ ln C are divided differences of ½ ln between the eigenvalues of C.

use std::array::from_fn;

use ddmorph_linalg::dense::dot;
use serde::{Deserialize, Serialize};

use super::matrix::{Matrix, UNIT, between, entries, mandel, product, sum, transpose};
use crate::Spectrum;
use crate::tensor::Tensor;

/// Eigenvalues within this share of each other are one, for a second divided difference.
const COINCIDENT: f64 = 1e-5;

/// The configuration from which a point's stretch is measured. The default is the undeformed one.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Frame {
    /// G − 1, so that a small strain keeps its digits.
    offset: Matrix,
    /// ε₀.
    strain: Tensor,
}

impl Frame {
    /// How many numbers it is.
    pub(super) const SIZE: usize = 15;

    pub(super) fn read(numbers: &[f64]) -> Self {
        Self {
            offset: from_fn(|i| from_fn(|j| numbers[3 * i + j])),
            strain: from_fn(|i| numbers[9 + i]),
        }
    }

    pub(super) fn write(&self, numbers: &mut [f64]) {
        numbers[..9].copy_from_slice(self.offset.as_flattened());
        numbers[9..Self::SIZE].copy_from_slice(&self.strain);
    }

    /// F G − 1, at the displacement `gradient` F − 1.
    #[inline]
    pub fn relative(&self, gradient: &Matrix) -> Matrix {
        sum(
            &sum(gradient, &self.offset),
            &product(gradient, &self.offset),
        )
    }

    /// At the displacement `gradient` F − 1.
    pub fn stretch(&self, gradient: &Matrix) -> Stretch {
        let relative = self.relative(gradient);
        let mirrored = transpose(&relative);
        let strain = sum(&sum(&relative, &mirrored), &product(&mirrored, &relative));
        let Spectrum {
            values: excess,
            axes,
        } = Spectrum::of(&mandel(&strain));
        let slope = |a: usize, b: usize| match excess[a] - excess[b] {
            0.0 => 0.5 / (1.0 + excess[b]),
            gap => 0.5 * (gap / (1.0 + excess[b])).ln_1p() / gap,
        };
        let [yz, xz, xy] = [slope(1, 2), slope(0, 2), slope(0, 1)];
        Stretch {
            frame: *self,
            deformed: product(&axes, &sum(&UNIT, &mirrored)),
            undeformed: product(&axes, &sum(&UNIT, &transpose(&self.offset))),
            slopes: [
                [slope(0, 0), xy, xz],
                [xy, slope(1, 1), yz],
                [xz, yz, slope(2, 2)],
            ],
            excess,
            axes,
        }
    }
}

/// A deformation, along its principal axes.
#[derive(Debug, Clone, Copy)]
pub struct Stretch {
    frame: Frame,
    /// The eigenvalues of C = U², less 1.
    excess: [f64; 3],
    /// Rows of the eigenvectors N, of F G N and of G N.
    axes: Matrix,
    deformed: Matrix,
    undeformed: Matrix,
    /// The first divided differences.
    slopes: Matrix,
}

impl Stretch {
    /// ε, in the material's axes.
    pub fn strain(&self) -> Tensor {
        let principal = diagonal(self.excess.map(|excess| excess.ln_1p() / 2.0));
        let increment = mandel(&between(&self.axes, &principal, &self.axes));
        from_fn(|i| self.frame.strain[i] + increment[i])
    }

    /// ∂ε/∂F for one entry of F.
    #[inline]
    pub fn slope(&self, entry: [usize; 2]) -> Tensor {
        let principal = self.times_slopes(&self.change_of_square(entry));
        mandel(&between(&self.axes, &principal, &self.axes))
    }

    /// Calls `add(i, j, stress : ∂²ε/∂F∂F)` for the `wanted` entries i and j of F, of which there
    /// are at most nine. That is the stiffness which the stress gives by itself.
    pub fn curvature(
        &self,
        stress: &Tensor,
        wanted: &[[usize; 2]],
        mut add: impl FnMut(usize, usize, f64),
    ) {
        let turned = transpose(&self.axes);
        let principal = between(&turned, &entries(stress), &turned);
        let half_piola = between(
            &self.undeformed,
            &self.times_slopes(&principal),
            &self.undeformed,
        );
        let factors: [Matrix; 3] =
            from_fn(|a| from_fn(|c| from_fn(|b| 2.0 * principal[a][b] * self.bend([a, b, c]))));
        let mut changes = [Matrix::default(); 9];
        for (change, &entry) in changes.iter_mut().zip(wanted) {
            *change = self.change_of_square(entry);
        }
        for (j, trial) in wanted.iter().enumerate() {
            let bent: Matrix = from_fn(|a| from_fn(|c| dot(&factors[a][c], &changes[j][c])));
            for (i, test) in wanted.iter().enumerate() {
                let of_square =
                    2.0 * f64::from(test[0] == trial[0]) * half_piola[test[1]][trial[1]];
                let of_logarithm = dot(changes[i].as_flattened(), bent.as_flattened());
                add(i, j, of_square + of_logarithm);
            }
        }
    }

    /// Q T Qᵀ: a tensor of the material's axes, in those of space.
    pub fn in_space(&self, tensor: &Tensor) -> Tensor {
        let inverse_rotation = between(&self.axes, &diagonal(self.shrinkage()), &self.deformed);
        mandel(&between(
            &inverse_rotation,
            &entries(tensor),
            &inverse_rotation,
        ))
    }

    /// The frame that lies in this deformed state.
    pub fn next_frame(&self) -> Frame {
        let shrinking = diagonal(self.excess.map(|excess| (-excess.ln_1p() / 2.0).exp_m1()));
        Frame {
            offset: sum(
                &self.frame.offset,
                &between(&self.undeformed, &shrinking, &self.axes),
            ),
            strain: self.strain(),
        }
    }

    /// The eigenvalues of U⁻¹.
    fn shrinkage(&self) -> [f64; 3] {
        self.excess.map(|excess| (1.0 + excess).sqrt().recip())
    }

    /// ∂C/∂F for one entry of F, in the principal axes.
    #[inline]
    fn change_of_square(&self, [row, column]: [usize; 2]) -> Matrix {
        let half = |a: usize, b: usize| self.deformed[a][row] * self.undeformed[b][column];
        from_fn(|a| from_fn(|b| half(a, b) + half(b, a)))
    }

    #[inline]
    fn times_slopes(&self, principal: &Matrix) -> Matrix {
        from_fn(|a| from_fn(|b| self.slopes[a][b] * principal[a][b]))
    }

    /// The second divided difference, over the two eigenvalues that lie furthest apart.
    #[inline]
    fn bend(&self, mut places: [usize; 3]) -> f64 {
        for (i, j) in [(0, 1), (1, 2), (0, 1)] {
            if self.excess[places[i]] > self.excess[places[j]] {
                places.swap(i, j);
            }
        }
        let [low, middle, high] = places;
        let (gap, square) = (
            self.excess[high] - self.excess[low],
            1.0 + self.excess[middle],
        );
        match gap > COINCIDENT * square {
            true => (self.slopes[high][middle] - self.slopes[middle][low]) / gap,
            false => -0.25 / (square * square),
        }
    }
}

fn diagonal([x, y, z]: [f64; 3]) -> Matrix {
    [[x, 0.0, 0.0], [0.0, y, 0.0], [0.0, 0.0, z]]
}
