//! γ and ζ in the coordinates that their law uses.
//!
//! An isotropic material treats the spherical, the deviatoric and the skew part of each alike, and
//! apart from the others. Those parts are the *modes*. Each is scaled so that the data's metric
//! gives it the stiffness of ε in shear, and so all stresses are measured in one unit.

use std::ops::Range;

use ddmorph_linalg::dense::{add_scaled, dot, symmetric_eigen};
use ddmorph_phase::{Component, Metric};
use ndarray::{Array2, ArrayView1};
use serde::{Deserialize, Serialize};

/// Three parts each of γ and ζ.
pub(super) const MOST_MODES: usize = 6;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Modes {
    /// For each coordinate, its value under a unit of each component of the whole strain.
    rows: Vec<Vec<f64>>,
    pub(super) list: Vec<Mode>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Mode {
    pub(super) coordinates: Range<usize>,
    /// 1 for γ, and 2 for ζ.
    pub(super) block: usize,
    pub(super) is_spherical: bool,
}

impl Modes {
    /// Of those `blocks` that are γ or ζ.
    pub(super) fn of(metric: &Metric, blocks: Range<usize>) -> Self {
        let (space, mut modes) = (metric.space(), Self::default());
        let stiffness = metric.stiffness();
        let last = space.blocks()[0].end - 1;
        let basis = space.micro_basis();
        for block in blocks.filter(|&block| block > 0 && !basis.is_empty()) {
            for (part, directions) in parts(&basis, space.dimension).iter().enumerate() {
                let mut rows = Vec::new();
                for slice in space.blocks()[block].clone().step_by(basis.len()) {
                    for direction in directions {
                        let mut row = vec![0.0; space.strain_size()];
                        row[slice..][..basis.len()].copy_from_slice(direction);
                        rows.push(row);
                    }
                }
                let along = |row: &Vec<f64>| {
                    stiffness
                        .dot(&ArrayView1::from(row))
                        .dot(&ArrayView1::from(row))
                };
                let modulus = rows.iter().map(along).sum::<f64>() / rows.len() as f64;
                let (scale, first) = ((modulus / stiffness[[last, last]]).sqrt(), modes.size());
                rows.iter_mut().flatten().for_each(|entry| *entry *= scale);
                modes.rows.extend(rows);
                modes.list.extend((modes.size() > first).then(|| Mode {
                    coordinates: first..modes.size(),
                    block,
                    is_spherical: part == 0,
                }));
            }
        }
        modes
    }

    /// The number of coordinates.
    pub(super) fn size(&self) -> usize {
        self.rows.len()
    }

    pub(super) fn of_strain(&self, strain: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|row| dot(row, strain)).collect()
    }

    /// They do the same work on the coordinates of a strain as the `stress` does on that strain.
    pub(super) fn of_stress(&self, stress: &[f64]) -> Vec<f64> {
        let coordinate = |row: &Vec<f64>| dot(row, &stress[..row.len()]) / dot(row, row);
        self.rows.iter().map(coordinate).collect()
    }

    /// Adds τ and μ to the whole `stress`.
    pub(super) fn add_stress(&self, coordinates: &[f64], stress: &mut [f64]) {
        for (row, &coordinate) in self.rows.iter().zip(coordinates) {
            add_scaled(stress, coordinate, row);
        }
    }
}

/// Orthonormal directions of the spherical, the deviatoric and the skew tensors among those of a `basis`.
fn parts(basis: &[Component], dimension: usize) -> [Vec<Vec<f64>>; 3] {
    // A:Bᵀ + tr A tr B / n has the eigenvalues 2, 1 and −1 on them.
    let product = |(a, b): (usize, usize)| {
        let [a, b] = [a, b].map(|k| basis[k].tensor);
        let entries = (0..9).map(|n| (n / 3, n % 3));
        entries
            .map(|(i, j)| a[i][j] * b[j][i] + a[i][i] * b[j][j] / dimension as f64)
            .sum()
    };
    let (values, vectors) = symmetric_eigen(&Array2::from_shape_fn([basis.len(); 2], product));
    [2.0, 1.0, -1.0].map(|value| {
        let own = (0..basis.len()).filter(|&k| (values[k] - value).abs() < 0.5);
        // tr τ keeps its sign.
        own.map(|k| (&vectors.column(k) * vectors[[0, k]].signum()).to_vec())
            .collect()
    })
}
