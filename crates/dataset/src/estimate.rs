//! The initial moduli, estimated from the states alone.

use std::ops::Range;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::map_spectrum;
use ddmorph_linalg::regression::SymmetricFit;
use ddmorph_linalg::scalars::quantile;
use ddmorph_phase::Metric;
use ndarray::{Array2, s};
use rand::SeedableRng;
use rand::seq::IteratorRandom;
use rand_chacha::ChaCha8Rng;

use crate::Dataset;

/// More rows than this add nothing to a fit.
const FITTED_ROWS: usize = 50_000;
/// Early states lie below this share of the largest stress.
const INITIAL_SHARE: f64 = 0.4;
/// q has grown once it has covered this share of its range; less is single precision's rounding.
const Q_ROUNDING: f32 = 1e-6;
/// States are linear if the stress misfit is below this: printed digits pass, and noise does not.
const LINEAR_MISFIT: f64 = 1e-3;
/// A linear start softer than this share of the early states' stiffness is a toe, where grips settle.
const TOE_SHARE: f64 = 0.9;
/// A direction with less than this share of Σ e·e is too little strained for measured data to fit.
const MEASURED_FLOOR: f64 = 1e-6;
/// The same for data that are exact to single precision.
const ROUNDING_FLOOR: f64 = 1e-13;
/// A floor that raises the misfit by this factor hides more than scatter.
const FLOORS_COST: f64 = 10.0;
/// Bounds on the eigenvalues, as multiples of the mean stiffness, that keep a metric well conditioned.
const MEASURED_SPECTRUM: [f64; 2] = [0.02, 1e3];
const LINEAR_SPECTRUM: [f64; 2] = [1e-4, 1e4];
/// A fit that is only compared with another is held to no more than double precision.
const FREE_SPECTRUM: [f64; 2] = [1e-14, 1e14];
/// A block is coupled to the others if their strains lower its misfit by this factor.
const COUPLINGS_GAIN: f64 = 10.0;

impl Dataset {
    /// The symmetric, positive-definite initial moduli, block by block. They are exact if the rows
    /// before q grows, or else the paths' first loaded rows, are linear. Otherwise they are the
    /// best fit to the early states, which noise and a toe disturb little.
    pub fn estimate_metric(&self) -> Result<Metric> {
        let early = self.early_rows();
        let starts = [self.rows_before_q_grows(), self.first_loaded_rows()];
        let blocks = self.space.moduli_blocks();
        let fitted = blocks.clone().map(|block| {
            let coupled = self.coupled_block(&starts[1], &block);
            coupled.or_else(|| self.block_moduli(block, &early, &starts))
        });
        let Some(classical) = &fitted[0] else {
            return Err(Error::new(
                "the data give no stiffness, because stress does not rise with strain; check the columns and their signs",
            ));
        };
        // A block that the data never strain weighs nothing in a search, whatever its moduli.
        let mut stiffness = Array2::eye(self.space.strain_size()) * classical[[0, 0]];
        for (block, moduli) in blocks.into_iter().zip(&fitted) {
            if let Some(moduli) = moduli {
                stiffness.slice_mut(s![block.clone(), block]).assign(moduli);
            }
        }
        Metric::from_stiffness(self.space, &stiffness).map_err(Error::new)
    }

    /// A block's part of the full symmetric moduli, if its stress depends on the other blocks'
    /// strains, as in a lattice of little symmetry. Fitted alone, it may then show no stiffness.
    fn coupled_block(&self, rows: &[usize], block: &Range<usize>) -> Option<Array2<f64>> {
        let size = self.space.strain_size();
        if block.is_empty() || block.len() == size {
            return None;
        }
        let (own, all) = (self.pairs(rows, block), self.pairs(rows, &(0..size)));
        let alone = own.fit(ROUNDING_FLOOR, FREE_SPECTRUM);
        let misfit_alone = alone.map_or(1.0, |moduli| own.misfit(&moduli).min(1.0));
        if misfit_alone < LINEAR_MISFIT || !all.is_redundant() {
            return None;
        }
        let moduli = all.fit(ROUNDING_FLOOR, FREE_SPECTRUM)?;
        let with_others = Pairs {
            strains: all.strains,
            stresses: own.stresses,
        };
        let columns = moduli.slice(s![.., block.clone()]).to_owned();
        let part = columns.slice(s![block.clone(), ..]).to_owned();
        let least = LINEAR_SPECTRUM[0] * part.diag().mean()?;
        let is_coupled = COUPLINGS_GAIN * with_others.misfit(&columns) < misfit_alone;
        is_coupled.then(|| map_spectrum(&part, |value| value.max(least)))
    }

    fn block_moduli(
        &self,
        block: Range<usize>,
        early: &[usize],
        starts: &[Vec<usize>],
    ) -> Option<Array2<f64>> {
        let early = self.pairs(early, &block);
        let measured = early.fit(MEASURED_FLOOR, MEASURED_SPECTRUM);
        for rows in starts {
            let Some(linear) = self.pairs(rows, &block).linear_moduli() else {
                continue;
            };
            if measured.is_none() || early.work_with(&linear) >= TOE_SHARE * early.work() {
                return Some(linear);
            }
        }
        measured
    }

    fn pairs(&self, rows: &[usize], block: &Range<usize>) -> Pairs {
        let matrix = |offset: usize| {
            Array2::from_shape_fn((rows.len(), block.len()), |(row, k)| {
                f64::from(self.state(rows[row])[offset + block.start + k])
            })
        };
        Pairs {
            strains: matrix(0),
            stresses: matrix(self.space.strain_size()),
        }
    }

    /// |ε|² for an `offset` of zero, and |σ|² for that of the stresses.
    fn squared_size(&self, row: usize, offset: usize) -> f64 {
        let values = &self.state(row)[offset..][self.space.blocks()[0].clone()];
        values.iter().map(|&value| f64::from(value).powi(2)).sum()
    }

    fn is_loaded(&self, row: usize) -> bool {
        self.squared_size(row, 0) > 0.0
    }

    /// The loaded rows with which paths begin, for as long as `holds`.
    fn leading_rows(&self, holds: impl Fn(usize) -> bool) -> Vec<usize> {
        let leading = self
            .paths()
            .flat_map(|path| path.take_while(|&row| holds(row)));
        thinned(leading.filter(|&row| self.is_loaded(row)))
    }

    fn rows_before_q_grows(&self) -> Vec<usize> {
        let least = self.q.iter().copied().fold(f32::INFINITY, f32::min);
        let greatest = self.q.iter().copied().fold(least, f32::max);
        self.leading_rows(|row| self.q[row] - least <= Q_ROUNDING * (greatest - least))
    }

    fn first_loaded_rows(&self) -> Vec<usize> {
        thinned(
            self.paths()
                .filter_map(|mut path| path.find(|&row| self.is_loaded(row))),
        )
    }

    /// Rows of low stress in the lower half of q, before their path first passes that stress.
    fn early_rows(&self) -> Vec<usize> {
        let stress = |row: usize| self.squared_size(row, self.space.strain_size());
        let loaded = self.leading_rows(|_| true);
        // The ninth decile stands for the largest stress, which may be an outlier's.
        let limit = INITIAL_SHARE.powi(2) * quantile(loaded.iter().map(|&row| stress(row)), 0.9);
        let middle_q = quantile(loaded.iter().map(|&row| self.q[row].into()), 0.5);
        let early =
            self.leading_rows(|row| stress(row) <= limit && f64::from(self.q[row]) <= middle_q);
        if early.len() >= self.space.moduli_blocks()[0].len() {
            early
        } else {
            self.earliest_of(loaded)
        }
    }

    /// The hundredth of `rows` that come first along their paths, and are the least strained.
    fn earliest_of(&self, mut rows: Vec<usize>) -> Vec<usize> {
        let place = |row: usize| row - self.paths.partition_point(|&path| path < self.paths[row]);
        rows.sort_by(|&a, &b| {
            let by_strain = self.squared_size(a, 0).total_cmp(&self.squared_size(b, 0));
            place(a).cmp(&place(b)).then(by_strain)
        });
        rows.truncate((rows.len() / 100).max(self.space.moduli_blocks()[0].len()));
        rows
    }
}

/// A seeded random choice, because any stride may fall in step with the length of the paths.
fn thinned(rows: impl Iterator<Item = usize>) -> Vec<usize> {
    let mut rows = rows.choose_multiple(&mut ChaCha8Rng::seed_from_u64(0), FITTED_ROWS);
    rows.sort_unstable();
    rows
}

/// The strains e and stresses s of one block, a row for each state.
struct Pairs {
    strains: Array2<f64>,
    stresses: Array2<f64>,
}

impl Pairs {
    /// Σ e·s.
    fn work(&self) -> f64 {
        (&self.strains * &self.stresses).sum()
    }

    /// Σ e·Me.
    fn work_with(&self, moduli: &Array2<f64>) -> f64 {
        (&self.strains * &self.strains.dot(moduli)).sum()
    }

    /// ‖s − Me‖ / ‖s‖.
    fn misfit(&self, moduli: &Array2<f64>) -> f64 {
        let gaps = &self.stresses - &self.strains.dot(moduli);
        ((&gaps * &gaps).sum() / (&self.stresses * &self.stresses).sum()).sqrt()
    }

    /// Any n states fit some n × n moduli, so it takes more to show that they are linear.
    fn is_redundant(&self) -> bool {
        let mut distinct = Vec::new();
        for strain in self.strains.rows() {
            if !distinct.contains(&strain) {
                distinct.push(strain);
            }
            if distinct.len() >= self.strains.ncols() + 2 {
                return true;
            }
        }
        false
    }

    /// The moduli, if s = Me holds to rounding.
    fn linear_moduli(&self) -> Option<Array2<f64>> {
        let misfit = self.misfit(&self.fit(ROUNDING_FLOOR, LINEAR_SPECTRUM)?);
        // A direction counts as strained where its strain is ten times the scatter.
        let mut floor = (10.0 * misfit)
            .powi(2)
            .clamp(ROUNDING_FLOOR, MEASURED_FLOOR);
        let mut moduli = self.fit(floor, LINEAR_SPECTRUM)?;
        // A stiff direction shows in the stress even where it is barely strained.
        while floor > ROUNDING_FLOOR && self.misfit(&moduli) > FLOORS_COST * misfit {
            floor = (floor / FLOORS_COST).max(ROUNDING_FLOOR);
            moduli = self.fit(floor, LINEAR_SPECTRUM)?;
        }
        (self.is_redundant() && self.misfit(&moduli) < LINEAR_MISFIT).then_some(moduli)
    }

    /// The symmetric M of s = M e. Directions with less than the share `floor` of Σ e·e get the mean
    /// stiffness, and the `spectrum` bounds all as multiples of that.
    fn fit(&self, floor: f64, spectrum: [f64; 2]) -> Option<Array2<f64>> {
        let squares = (&self.strains * &self.strains).sum();
        let mean = self.work() / squares;
        (mean > 0.0 && mean.is_finite()).then(|| {
            SymmetricFit::new(
                self.strains.view(),
                self.stresses.view(),
                floor * squares,
                mean,
            )
            .within(spectrum.map(|bound| bound * mean))
        })
    }
}
