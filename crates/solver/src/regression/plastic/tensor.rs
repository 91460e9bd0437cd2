//! Symmetric tensors in 3D, their invariants, and isotropic elasticity.

use std::f64::consts::FRAC_1_SQRT_2;

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_phase::{Idealisation, Space, Supplement};

use crate::regression::fit::LeastSquares;
use crate::regression::moduli::early_rows;
use crate::regression::rows::Rows;

/// xx, yy, zz, yz, xz, xy, in Mandel form.
pub(super) type Tensor = [f64; 6];

const IDENTITY: Tensor = [1.0, 1.0, 1.0, 0.0, 0.0, 0.0];
pub(super) const ZZ: usize = 2;
/// Nearer than this to a meridian, where two principal stresses meet, no direction leads off it.
const ON_MERIDIAN: f64 = 1e-6;

/// The tensor of a 2D or 3D state's components.
pub(super) fn embed(components: &[f64]) -> Tensor {
    match *components {
        [xx, yy, xy] => [xx, yy, 0.0, 0.0, 0.0, xy],
        [xx, yy, hoop, xy] => [xx, yy, hoop, 0.0, 0.0, xy],
        _ => std::array::from_fn(|i| components[i]),
    }
}

/// The inverse of [`embed`].
pub(super) fn extract(tensor: &Tensor, components: &mut [f64]) {
    match components.len() {
        3 => components.copy_from_slice(&[tensor[0], tensor[1], tensor[5]]),
        4 => components.copy_from_slice(&[tensor[0], tensor[1], tensor[2], tensor[5]]),
        _ => components.copy_from_slice(tensor),
    }
}

/// The entry zz that is neither zero nor part of the state.
pub(super) fn out_of_plane_column(space: Space) -> Option<Supplement> {
    match (space.dimension, space.idealisation) {
        (3, _) | (_, Idealisation::Axisymmetric) => None,
        (_, Idealisation::PlaneStress) => Some(Supplement::EpsZz),
        (_, Idealisation::PlaneStrain) => Some(Supplement::SigmaZz),
    }
}

/// ε and σ of a row. σ_zz in plane strain, or ε_zz in plane stress, is NaN where the row lacks it.
pub(super) fn tensors_of(rows: Rows, row: usize) -> (Tensor, Tensor) {
    let ((strain, stress), classical) = (rows.state(row), rows.space().blocks()[0].end);
    let (mut strain, mut stress) = (embed(&strain[..classical]), embed(&stress[..classical]));
    if let Some(supplement) = out_of_plane_column(rows.space()) {
        let column = rows.column(supplement);
        let value = column.map_or(f64::NAN, |column| column[row].into());
        match supplement {
            Supplement::EpsZz => strain[ZZ] = value,
            _ => stress[ZZ] = value,
        }
    }
    (strain, stress)
}

pub(super) fn trace(tensor: &Tensor) -> f64 {
    dot(tensor, &IDENTITY)
}

pub(super) fn deviator(tensor: &Tensor) -> Tensor {
    let mean = trace(tensor) / 3.0;
    std::array::from_fn(|i| tensor[i] - mean * IDENTITY[i])
}

fn square(&[xx, yy, zz, yz, xz, xy]: &Tensor) -> Tensor {
    [
        xx * xx + (xy * xy + xz * xz) / 2.0,
        yy * yy + (xy * xy + yz * yz) / 2.0,
        zz * zz + (xz * xz + yz * yz) / 2.0,
        yz * (yy + zz) + xy * xz * FRAC_1_SQRT_2,
        xz * (xx + zz) + xy * yz * FRAC_1_SQRT_2,
        xy * (xx + yy) + xz * yz * FRAC_1_SQRT_2,
    ]
}

/// A stress in cylindrical coordinates about the hydrostatic axis: σ = p 1 + ρ n.
pub(super) struct Invariants {
    /// p, positive in tension.
    pub(super) mean: f64,
    /// ρ = |dev σ|.
    pub(super) radius: f64,
    /// The Lode angle θ: 0 in triaxial tension, and π/3 in triaxial compression.
    pub(super) lode: f64,
    /// n.
    pub(super) radial: Tensor,
    /// m = ∂n/∂θ, or zero on a meridian.
    pub(super) tangential: Tensor,
}

impl Invariants {
    pub(super) fn of(stress: &Tensor) -> Self {
        let deviator_of_stress = deviator(stress);
        let radius = norm(&deviator_of_stress);
        let radial = deviator_of_stress.map(|entry| entry / radius.max(f64::MIN_POSITIVE));
        // √6 dev n² = cos 3θ n − sin 3θ m.
        let squared = deviator(&square(&radial)).map(|entry| 6.0_f64.sqrt() * entry);
        let cosine = dot(&squared, &radial);
        let across: Tensor = std::array::from_fn(|i| cosine * radial[i] - squared[i]);
        let sine = norm(&across);
        Self {
            mean: trace(stress) / 3.0,
            radius,
            lode: sine.atan2(cosine) / 3.0,
            radial,
            tangential: across.map(|entry| {
                if sine > ON_MERIDIAN {
                    entry / sine
                } else {
                    0.0
                }
            }),
        }
    }

    /// The stress with the same principal axes and other invariants.
    pub(super) fn moved_to(&self, mean: f64, radius: f64, lode: f64) -> Tensor {
        let (sine, cosine) = (lode - self.lode).sin_cos();
        std::array::from_fn(|i| {
            mean * IDENTITY[i] + radius * (cosine * self.radial[i] + sine * self.tangential[i])
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct IsotropicModuli {
    /// K and G.
    pub(super) bulk: f64,
    pub(super) shear: f64,
}

impl IsotropicModuli {
    /// The best fit to the rows before q grows, and its relative misfit.
    pub(super) fn read(rows: Rows) -> (Self, f64) {
        let mut early: Vec<_> = early_rows(rows, false)
            .into_iter()
            .map(|row| tensors_of(rows, row))
            .collect();
        early.retain(|(strain, stress)| strain[ZZ].is_finite() && stress[ZZ].is_finite());
        let mut fit = LeastSquares::new(2);
        for (strain, stress) in &early {
            for i in 0..6 {
                fit.add(
                    &[trace(strain) * IDENTITY[i], 2.0 * deviator(strain)[i]],
                    stress[i],
                    1.0,
                );
            }
        }
        let coefficients = fit.solve();
        let moduli = Self {
            bulk: coefficients[0],
            shear: coefficients[1],
        };
        let gaps: f64 = (0..6)
            .map(|component| moduli.anisotropy(&early, component))
            .sum();
        let sizes: f64 = early.iter().map(|(_, stress)| dot(stress, stress)).sum();
        let is_stable = moduli.bulk > 0.0 && moduli.shear > 0.0;
        (
            moduli,
            if is_stable {
                (gaps / sizes).sqrt()
            } else {
                f64::INFINITY
            },
        )
    }

    /// The squared miss of one stress `component` that other moduli would explain. Noise is not among it.
    fn anisotropy(self, states: &[(Tensor, Tensor)], component: usize) -> f64 {
        let mut fit = LeastSquares::new(6);
        for (strain, stress) in states {
            fit.add(
                strain,
                stress[component] - self.stress(strain)[component],
                1.0,
            );
        }
        let coefficients = fit.solve();
        states
            .iter()
            .map(|(strain, _)| dot(strain, &coefficients).powi(2))
            .sum()
    }

    /// σ = K tr ε 1 + 2G dev ε.
    pub(super) fn stress(self, strain: &Tensor) -> Tensor {
        let (deviator, volume) = (deviator(strain), trace(strain));
        std::array::from_fn(|i| self.bulk * volume * IDENTITY[i] + 2.0 * self.shear * deviator[i])
    }

    /// ∂σ_zz/∂ε_zz = K + 4G/3.
    pub(super) fn constrained(self) -> f64 {
        self.bulk + 4.0 * self.shear / 3.0
    }

    /// The inverse of [`IsotropicModuli::stress`].
    pub(super) fn strain(self, stress: &Tensor) -> Tensor {
        let (deviator, trace) = (deviator(stress), trace(stress));
        std::array::from_fn(|i| {
            trace / (9.0 * self.bulk) * IDENTITY[i] + deviator[i] / (2.0 * self.shear)
        })
    }
}

#[cfg(test)]
mod tests {
    use ddmorph_linalg::dense::squared_gap;

    use super::*;

    #[test]
    fn the_lode_angle_turns_the_deviator() {
        let lode = |stress: Tensor| Invariants::of(&stress).lode.to_degrees();
        assert!(lode([2.0, 0.0, 0.0, 0.0, 0.0, 0.0]).abs() < 1e-6);
        assert!((lode([0.0, 0.0, 0.0, 0.0, 3.0, 0.0]) - 30.0).abs() < 1e-6);
        assert!((lode([-1.0, -5.0, -1.0, 0.0, 0.0, 0.0]) - 60.0).abs() < 1e-6);
        let moved = Invariants::of(
            &Invariants::of(&[1.0, -2.0, 0.5, 0.7, -1.1, 2.0]).moved_to(-3.0, 2.0, 0.2),
        );
        assert!(squared_gap(&[moved.mean, moved.radius, moved.lode], &[-3.0, 2.0, 0.2]) < 1e-20);
    }
}
