//! Fits the moduli M of the untouched material, block by block.

use std::ops::Range;

use ddmorph_linalg::dense::norm;
use ddmorph_linalg::regression::SymmetricFit;
use ddmorph_phase::{Metric, Space};
use ndarray::{Array1, Array2, ArrayView2, Axis, s};

use crate::fit::{median, quantile};
use crate::rows::Rows;

/// A direction is open where it has less than this share of the rows' squared strain: below it
/// lies the rounding of the stored data.
pub(crate) const OPEN_DIRECTION: f64 = 1e-10;
/// No modulus is taken to lie further than this factor from the metric's.
const MOST_CONTRAST: f64 = 1e4;
/// Passes that take out the stiffness that each row has lost.
const RESCALINGS: usize = 20;
/// Rows fit if they miss by less than this share.
const EXACT_MISFIT: f64 = 1e-3;
/// More damaged rows than this add nothing to a fit.
const MOST_DAMAGED_ROWS: usize = 4000;

/// Strains and stresses, a row each, whitened by the index's metric.
struct Pairs {
    strains: Array2<f64>,
    stresses: Array2<f64>,
}

/// Moduli that the index's metric has whitened, and the share by which they miss their rows.
struct Fit {
    moduli: Array2<f64>,
    misfit: f64,
}

/// M, and the rows that it was fitted to. Where the material `softens` alike in all directions,
/// its damaged rows show M too, and in more directions than the first rows do.
pub(crate) fn fit(rows: Rows, softens: bool) -> Option<(Metric, Vec<usize>)> {
    let mut fitted_rows = early_rows(rows, softens);
    let mut best = Pairs::of(rows, &fitted_rows).fit(rows.space(), softens)?;
    if softens {
        let more_rows = [fitted_rows.clone(), half_damaged_rows(rows)].concat();
        let wider = Pairs::of(rows, &more_rows).fit(rows.space(), softens);
        if let Some(wider) = wider.filter(|wider| wider.misfit < best.misfit.max(EXACT_MISFIT)) {
            (best, fitted_rows) = (wider, more_rows);
        }
    }
    let root = rows.data.metric.root();
    let mut stiffness = root.dot(&best.moduli).dot(root);
    for axis in 0..rows.space().dimension {
        adopt_mirror_symmetry(
            &mut stiffness,
            rows.space(),
            axis,
            best.misfit.max(EXACT_MISFIT),
        );
    }
    let moduli =
        Metric::from_stiffness(rows.space(), &((&stiffness + &stiffness.t()) / 2.0)).ok()?;
    Some((moduli, fitted_rows))
}

/// Each path's last strained row before q grows, which noise disturbs least. A path that has
/// none gives its first strained row, if the material softens or no path has any.
pub(crate) fn early_rows(rows: Rows, softens: bool) -> Vec<usize> {
    let early_row = |path: Range<usize>, may_have_grown: bool| {
        let mut strained = path.filter(|&row| rows.is_strained(row));
        let untouched = strained
            .clone()
            .take_while(|&row| rows.q(row) <= rows.first_q)
            .last();
        Vec::from_iter(untouched.or_else(|| strained.next().filter(|_| may_have_grown)))
    };
    let early = rows.along_paths(|path| early_row(path, softens));
    if early.is_empty() {
        rows.along_paths(|path| early_row(path, true))
    } else {
        early
    }
}

/// Rows in the lower half of q, where the stress still stands clear of its noise.
fn half_damaged_rows(rows: Rows) -> Vec<usize> {
    let middle = rows.first_q + rows.q_span() / 2.0;
    let mut chosen = rows.spot_checks(MOST_DAMAGED_ROWS);
    chosen.retain(|&row| rows.q(row) < middle);
    chosen
}

/// Removes the couplings that a mirror across `axis` forbids, if all are within the `tolerance`.
/// Left in, their rounding would decide which way a symmetric specimen cracks.
fn adopt_mirror_symmetry(stiffness: &mut Array2<f64>, space: Space, axis: usize, tolerance: f64) {
    let mut mirror = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    mirror[axis][axis] = -1.0;
    let map = space.transformation(&mirror);
    let symmetric = (&*stiffness + &map.t().dot(stiffness).dot(&map)) / 2.0;
    let is_within = |((i, j), entry): ((usize, usize), &f64)| {
        (entry - stiffness[[i, j]]).abs()
            <= tolerance * (stiffness[[i, i]] * stiffness[[j, j]]).sqrt()
    };
    if symmetric.indexed_iter().all(is_within) {
        *stiffness = symmetric;
    }
}

impl Pairs {
    /// A row with more than the median strain is scaled down to it, so that none rules the fit.
    fn of(rows: Rows, chosen: &[usize]) -> Self {
        let (states, size) = (rows.data.states(), rows.space().strain_size());
        let half = |start: usize| {
            Array2::from_shape_fn((chosen.len(), size), |(row, k)| {
                f64::from(states.state(chosen[row])[start + k])
            })
        };
        let (strains, stresses) = (half(0), half(size));
        let sizes = row_products(&strains, &strains).mapv(f64::sqrt);
        let typical = median(sizes.iter().copied());
        let scales = sizes
            .mapv(|size| size.max(typical).recip())
            .insert_axis(Axis(1));
        Self {
            strains: strains * &scales,
            stresses: stresses * &scales,
        }
    }

    fn fit(mut self, space: Space, softens: bool) -> Option<Fit> {
        let mut moduli = self.fit_blocks(space)?;
        for _ in 0..if softens { RESCALINGS } else { 0 } {
            self.even_out(&moduli);
            moduli = self.fit_blocks(space)?;
        }
        let size = |matrix: &Array2<f64>| norm(&Vec::from_iter(matrix.iter().copied()));
        let misfit = size(&(self.strains.dot(&moduli) - &self.stresses)) / size(&self.stresses);
        Some(Fit { moduli, misfit })
    }

    /// None if the stress does not rise with the strain.
    fn fit_blocks(&self, space: Space) -> Option<Array2<f64>> {
        let mean = median(
            row_products(&self.strains, &self.stresses)
                / row_products(&self.strains, &self.strains),
        );
        let mut moduli = Array2::zeros((space.strain_size(), space.strain_size()));
        (mean > 0.0).then(|| {
            for block in space
                .moduli_blocks()
                .into_iter()
                .filter(|block| !block.is_empty())
            {
                let columns = s![.., block.clone()];
                let fitted = fit_block(
                    self.strains.slice(columns),
                    self.stresses.slice(columns),
                    mean,
                );
                moduli.slice_mut(s![block.clone(), block]).assign(&fitted);
            }
            moduli
        })
    }

    /// Scales each row's stress to the stiffness of the stiffest rows.
    fn even_out(&mut self, moduli: &Array2<f64>) {
        const STIFFEST: f64 = 0.98;
        let undamaged = self.strains.dot(moduli);
        let secants =
            row_products(&undamaged, &self.stresses) / row_products(&undamaged, &undamaged);
        let untouched = quantile(secants.iter().copied(), STIFFEST);
        let factors = secants.mapv(|secant| {
            if secant > 0.0 {
                untouched / secant
            } else {
                1.0
            }
        });
        self.stresses *= &factors.insert_axis(Axis(1));
    }
}

fn row_products(a: &Array2<f64>, b: &Array2<f64>) -> Array1<f64> {
    (a * b).sum_axis(Axis(1))
}

/// The symmetric M of s = M e. Open directions get the `mean` stiffness.
pub(crate) fn fit_block(
    strains: ArrayView2<f64>,
    stresses: ArrayView2<f64>,
    mean: f64,
) -> Array2<f64> {
    let prior = OPEN_DIRECTION * strains.nrows() as f64;
    SymmetricFit::new(strains, stresses, prior, mean)
        .stiffened_where_open()
        .within([mean / MOST_CONTRAST, mean * MOST_CONTRAST])
}
