//! Linear data whose moduli couple ε, γ and ζ, as those of a lattice without a square's symmetry do.

use ddmorph_linalg::dense::{dot, norm, squared_gap, symmetric_eigen};
use ndarray::{Array2, s};

use super::fit::root_mean_square;
use super::moduli::{OPEN_DIRECTION, fit_block};
use super::rows::{Rows, SPOT_CHECKS};

/// s = K e, where K is symmetric and positive definite.
pub(super) struct Coupled {
    /// K, row-major.
    pub(super) moduli: Vec<f64>,
}

impl Coupled {
    /// None unless the rows have strains in every direction, and none misses by more than the `tolerance`.
    pub(super) fn read(rows: Rows, tolerance: f64) -> Option<Self> {
        let (chosen, size) = (rows.spot_checks(SPOT_CHECKS), rows.space().strain_size());
        let states = Array2::from_shape_fn((chosen.len(), 2 * size), |(row, k)| {
            f64::from(rows.material.states().state(chosen[row])[k])
        });
        let sizes = states
            .outer_iter()
            .map(|state| norm(&state.to_vec()[..size]));
        let states = &states / root_mean_square(sizes);
        let (strains, stresses) = (states.slice(s![.., ..size]), states.slice(s![.., size..]));
        let least_moment = symmetric_eigen(&strains.t().dot(&strains)).0[0];
        // Any n rows fit some n × n moduli, so it takes more to show that they are linear.
        if chosen.len() < 2 * size || least_moment < OPEN_DIRECTION * chosen.len() as f64 {
            return None;
        }
        let whitened = fit_block(strains, stresses, 1.0);
        let fitted = strains.dot(&whitened);
        let fits = fitted
            .outer_iter()
            .zip(stresses.outer_iter())
            .all(|(fitted, stress)| {
                let (fitted, stress) = (fitted.to_vec(), stress.to_vec());
                squared_gap(&fitted, &stress).sqrt() <= tolerance * norm(&stress)
            });
        let root = rows.material.metric.root();
        fits.then(|| Self {
            moduli: root.dot(&whitened).dot(root).iter().copied().collect(),
        })
    }

    pub(super) fn stress(&self, strain: &[f64], stress: &mut [f64]) {
        for (stress, row) in stress.iter_mut().zip(self.moduli.chunks(strain.len())) {
            *stress = dot(row, strain);
        }
    }
}
