//! The shape of a metal's yield surface, in five coordinates of the deviator.
//!
//! Hill's quadratic is the length of a stretched deviator, and Drucker's third invariant bends it:
//!
//! ```text
//! φ = √(3/2) |L s| ((1 − b ξ²) / (1 − b))^⅙,    ξ = cos 3θ of L s.
//! ```

use std::array::from_fn;
use std::f64::consts::FRAC_1_SQRT_2;

use ddmorph_linalg::dense::{dot, norm};
use serde::{Deserialize, Serialize};

use crate::tensor::{Tensor, square};

/// Along 2xx − yy − zz, yy − zz and the three shears, which are orthonormal.
pub(super) type Deviator = [f64; 5];

const FRAC_1_SQRT_6: f64 = 0.408_248_290_463_863;
/// √(3/2).
pub(super) const MISES: f64 = 1.224_744_871_391_589;
/// The surface is convex for these b.
const CONVEX: [f64; 2] = [-0.5, 1.0 / 3.0];

pub(super) fn coordinates(&[xx, yy, zz, yz, xz, xy]: &Tensor) -> Deviator {
    let normal = [
        (2.0 * xx - yy - zz) * FRAC_1_SQRT_6,
        (yy - zz) * FRAC_1_SQRT_2,
    ];
    [normal[0], normal[1], yz, xz, xy]
}

pub(super) fn tensor(&[first, second, yz, xz, xy]: &Deviator) -> Tensor {
    let (along, across) = (first * FRAC_1_SQRT_6, second * FRAC_1_SQRT_2);
    [2.0 * along, across - along, -across - along, yz, xz, xy]
}

/// The shape of a yield surface that is free of pressure. The default is von Mises's.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Surface {
    /// L − 1: its diagonal, and the entry that couples the two normal coordinates.
    anisotropy: [f64; Self::COEFFICIENTS],
    /// b.
    lode: f64,
}

impl Surface {
    /// How many numbers orthotropy takes.
    pub const COEFFICIENTS: usize = 6;

    /// The yield stress in shear of randomly oriented grains, over von Mises's. Slip gives 0.967 in
    /// body-centred metals and 0.943 in face-centred ones: Hosford's exponents 6 and 8. This is
    /// their mean.
    pub const POLYCRYSTAL: f64 = 0.955;

    /// An orthotropic surface along x, y and z. All zeros are isotropy, and so is any common value
    /// of the first five, but for the size.
    #[must_use]
    pub fn with_anisotropy(self, anisotropy: [f64; Self::COEFFICIENTS]) -> Self {
        Self { anisotropy, ..self }
    }

    /// With the yield stress in shear at this `ratio` to von Mises's, as far as it stays convex:
    /// from 0.935 to 1.07.
    #[must_use]
    pub fn with_shear_ratio(self, ratio: f64) -> Self {
        Self {
            lode: (1.0 - ratio.powi(6)).clamp(CONVEX[0], CONVEX[1]),
            ..self
        }
    }

    /// See [`Surface::with_shear_ratio`].
    pub fn shear_ratio(&self) -> f64 {
        (1.0 - self.lode).powf(1.0 / 6.0)
    }

    /// Whether it is the same in all axes.
    pub fn is_isotropic(&self) -> bool {
        self.anisotropy == Self::default().anisotropy
    }

    /// The equivalent stress φ, and its gradient, along which the metal flows.
    pub fn at(&self, stress: &Tensor) -> (f64, Tensor) {
        let (size, normal) = self.at_deviator(&coordinates(stress));
        (size, tensor(&normal))
    }

    pub(super) fn at_deviator(&self, deviator: &Deviator) -> (f64, Deviator) {
        let stretched = self.stretch(deviator);
        let radius = norm(&stretched).max(f64::MIN_POSITIVE);
        let radial = stretched.map(|entry| entry / radius);
        // ξ = √6 n·n², and ∂ξ/∂n = 3 (√6 n² − ξ n).
        let squared = coordinates(&square(&tensor(&radial))).map(|entry| entry / FRAC_1_SQRT_6);
        let cosine = dot(&squared, &radial);
        let bend = 1.0 - self.lode * cosine * cosine;
        let factor = MISES * (bend / (1.0 - self.lode)).cbrt().sqrt();
        let swerve = -self.lode * cosine / bend;
        let normal = from_fn(|i| factor * (radial[i] + swerve * (squared[i] - cosine * radial[i])));
        (factor * radius, self.stretch(&normal))
    }

    /// L s, where L is symmetric.
    fn stretch(&self, deviator: &Deviator) -> Deviator {
        let mut stretched: Deviator = from_fn(|i| (1.0 + self.anisotropy[i]) * deviator[i]);
        stretched[0] += self.anisotropy[5] * deviator[1];
        stretched[1] += self.anisotropy[5] * deviator[0];
        stretched
    }
}
