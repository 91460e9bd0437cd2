//! What the states alone tell: the initial moduli, and the work dissipated along a path.

use std::ops::Range;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{dot, map_spectrum, norm, symmetric_eigen};
use ddmorph_phase::Metric;
use ndarray::Array2;

use crate::Dataset;

/// More rows than this add nothing to a fit.
const FITTED_ROWS: usize = 50_000;
/// The fit uses states below this share of the largest stress, or the first few if there are none.
const INITIAL_SHARE: f64 = 0.4;

impl Dataset {
    /// The symmetric, positive-definite moduli that best fit the early states, block by block.
    /// Early states are those of low stress in the lower half of q, and on a path those before it
    /// first passes that stress.
    pub fn estimate_metric(&self) -> Result<Metric> {
        let rows = self.early_rows();
        let mut blocks: Vec<Option<Array2<f64>>> = self
            .space
            .blocks()
            .into_iter()
            .map(|block| self.fit(&rows, block))
            .collect();
        let Some(classical) = blocks[0].take() else {
            return Err(Error::new(
                "the data give no stiffness, because stress does not rise with strain; check the columns and their signs",
            ));
        };
        // A block that the data never strain weighs nothing in a search, whatever its moduli.
        let fallback =
            |block: usize| Array2::eye(self.space.blocks()[block].len()) * classical[[0, 0]];
        let [relative, gradient] =
            [1, 2].map(|block| blocks[block].take().unwrap_or_else(|| fallback(block)));
        Metric::from_blocks(self.space, [classical, relative, gradient]).map_err(Error::new)
    }

    fn early_rows(&self) -> Vec<usize> {
        let half = self.space.strain_size();
        let size = |row: usize, start: usize| {
            self.state(row)[start..][self.space.blocks()[0].clone()]
                .iter()
                .map(|&x| f64::from(x).powi(2))
                .sum::<f64>()
        };
        let loaded = || {
            (0..self.rows())
                .step_by(self.rows().div_ceil(4 * FITTED_ROWS))
                .filter(|&row| size(row, 0) > 0.0)
        };
        let quantile = |mut values: Vec<f64>, share: f64| {
            let place = (values.len().saturating_sub(1) as f64 * share) as usize;
            if values.is_empty() {
                0.0
            } else {
                *values.select_nth_unstable_by(place, f64::total_cmp).1
            }
        };
        let limit =
            INITIAL_SHARE.powi(2) * quantile(loaded().map(|row| size(row, half)).collect(), 0.9);
        let middle_q = quantile(loaded().map(|row| self.q[row].into()).collect(), 0.5);
        let is_early =
            |&row: &usize| size(row, half) <= limit && f64::from(self.q[row]) <= middle_q;
        let mut rows: Vec<_> = self
            .paths()
            .flat_map(|path| path.take_while(is_early))
            .filter(|&row| size(row, 0) > 0.0)
            .collect();
        if rows.len() < self.space.blocks()[0].len() {
            rows = loaded().collect();
            let order =
                |row: usize| row - self.paths.partition_point(|&path| path < self.paths[row]);
            rows.sort_by(|&a, &b| {
                order(a)
                    .cmp(&order(b))
                    .then(size(a, 0).total_cmp(&size(b, 0)))
            });
            rows.truncate((rows.len() / 100).max(self.space.blocks()[0].len()));
        }
        rows.iter()
            .copied()
            .step_by(rows.len().div_ceil(FITTED_ROWS).max(1))
            .collect()
    }

    /// Least squares for s = M e with M symmetric, which is the Lyapunov equation M E + E M = X + Xᵀ
    /// with E = Σ e eᵀ and X = Σ s eᵀ. Directions that no state strains get the mean stiffness.
    fn fit(&self, rows: &[usize], block: Range<usize>) -> Option<Array2<f64>> {
        let matrix = |offset: usize| {
            Array2::from_shape_fn((rows.len(), block.len()), |(row, k)| {
                f64::from(self.state(rows[row])[offset + block.start + k])
            })
        };
        let (strains, stresses) = (matrix(0), matrix(self.space.strain_size()));
        let (moments, cross) = (strains.t().dot(&strains), stresses.t().dot(&strains));
        let mean = cross.diag().sum() / moments.diag().sum();
        if !(mean > 0.0 && mean.is_finite()) {
            return None;
        }
        let (values, axes) = symmetric_eigen(&moments);
        let prior = 1e-6 * moments.diag().sum();
        let mut fitted = axes.t().dot(&(&cross + &cross.t())).dot(&axes);
        for ((i, j), entry) in fitted.indexed_iter_mut() {
            *entry = (*entry + if i == j { 2.0 * prior * mean } else { 0.0 })
                / (values[i] + values[j] + 2.0 * prior);
        }
        Some(map_spectrum(&axes.dot(&fitted).dot(&axes.t()), |value| {
            value.clamp(0.02 * mean, 1e3 * mean)
        }))
    }

    /// Sets q to the greatest value so far, along each path, of the work done less the energy that
    /// unloading with the path's stiffest slope would give back.
    pub(crate) fn derive_dissipation(&mut self) -> Result<()> {
        let (metric, half) = (self.estimate_metric()?, self.space.strain_size());
        for path in Vec::from_iter(self.paths()) {
            let whiten = |row: usize| {
                let mut whitened = vec![0.0; 2 * half];
                metric.whiten(&self.wide_state(row), &mut whitened);
                whitened
            };
            let states: Vec<_> = path.clone().map(whiten).collect();
            let stiffness = stiffest_slope(&states, half);
            let stored = |state: &[f64]| dot(&state[half..], &state[half..]) / (2.0 * stiffness);
            let (mut work, mut greatest) = (stored(&states[0]), 0.0_f64);
            for (row, pair) in path.skip(1).zip(states.windows(2)) {
                work += (0..half)
                    .map(|k| {
                        (pair[0][half + k] + pair[1][half + k]) / 2.0 * (pair[1][k] - pair[0][k])
                    })
                    .sum::<f64>();
                greatest = greatest.max(work - stored(&pair[1]));
                self.q[row] = greatest as f32;
            }
        }
        Ok(())
    }
}

/// The steepest chord over a quarter of the path's largest stress, so that a soft toe or noise
/// does not pass for the elastic slope.
fn stiffest_slope(states: &[Vec<f64>], half: usize) -> f64 {
    let rise = states
        .iter()
        .map(|state| norm(&state[half..]))
        .fold(0.0, f64::max)
        / 4.0;
    let (mut start, mut slopes) = (&states[0], Vec::new());
    for state in states {
        let chord: Vec<_> = state
            .iter()
            .zip(start)
            .map(|(to, from)| to - from)
            .collect();
        if norm(&chord[half..]) > rise {
            slopes.push(dot(&chord[..half], &chord[half..]) / dot(&chord[..half], &chord[..half]));
            start = state;
        }
    }
    slopes
        .into_iter()
        .filter(|slope| slope.is_finite())
        .fold(1.0, f64::max)
}
