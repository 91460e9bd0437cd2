//! Fits the terms of q's balance law to the rows where q grows.
//!
//! A field obeys that law only on average over each element. A single row therefore misses it by a
//! share of Y that grows towards a crack, and that persists along the row's path. The regression
//! allows for both.

use ddmorph_linalg::dense::{add_scaled, dot};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::fit::{LeastSquares, median, robust_weight};

/// The rows' scatter is measured in this many even bands of q.
pub(super) const BANDS: usize = 20;
/// The scatter is at least this share of Y: the rounding of the stored data, once differentiated.
const LEAST_SCATTER: f64 = 1e-4;
const ROBUST_PASSES: usize = 10;
/// The share of each path's persistent miss that is taken out. All of it would also take out what
/// tells the paths apart; this much gave the least bias and spread of c over random samples.
const PERSISTENCE: f64 = 0.85;
/// A term is believed when it is this many standard errors from zero.
pub(super) const SIGNIFICANCE: f64 = 3.0;
/// A term that makes up less than this share of Y is rounding.
const LEAST_EFFECT: f64 = 1e-4;
/// r is straight, unless a bend cuts the rows' weighted squared miss by this share.
const LEAST_GAIN: f64 = 0.1;
/// Bends are tried at this many even places along the range of q.
const BEND_PLACES: usize = 10;

/// One term of the law, without its coefficient.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) enum Term {
    Constant,
    /// (q − from)ⁿ past `from`, and 0 before it.
    Ramp {
        from: f64,
        power: i32,
    },
    /// −∇²q.
    Gradient,
    /// q̇.
    Rate,
}

pub(super) struct GrowingRow {
    pub(super) q: f64,
    pub(super) laplacian: f64,
    pub(super) rate: f64,
    /// Y.
    pub(super) drive: f64,
    /// The growth of q that the row stands for.
    pub(super) weight: f64,
    pub(super) band: usize,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Fit {
    pub(super) terms: Vec<Term>,
    pub(super) coefficients: Vec<f64>,
    standard_errors: Vec<f64>,
    /// Σ w (Y − fit)².
    loss: f64,
}

impl Term {
    fn of(self, row: &GrowingRow) -> f64 {
        match self {
            Self::Gradient => -row.laplacian,
            Self::Rate => row.rate,
            local => local.at(row.q)[0],
        }
    }

    /// This term's part in r and r′.
    pub(super) fn at(self, q: f64) -> [f64; 2] {
        match self {
            Self::Constant => [1.0, 0.0],
            Self::Ramp { from, power } if q >= from => [
                (q - from).powi(power),
                f64::from(power) * (q - from).powi(power - 1),
            ],
            _ => [0.0; 2],
        }
    }
}

impl Fit {
    /// A term's coefficient and standard error.
    pub(super) fn estimate(&self, term: Term) -> Option<[f64; 2]> {
        let place = self.terms.iter().position(|&own| own == term)?;
        Some([self.coefficients[place], self.standard_errors[place]])
    }
}

/// The growing rows, path by path, with the weights of the last robust pass.
pub(super) struct GrowthFit {
    pub(super) paths: Vec<Vec<GrowingRow>>,
    weights: Vec<Vec<f64>>,
    /// The Y that the last pass fitted to each row, of which the path's persistent miss is a share.
    fitted: Vec<Vec<f64>>,
}

/// One path's terms, with Y as the last, once its persistent miss is out.
type Design = Vec<Vec<f64>>;

impl GrowthFit {
    /// The first weights are w = Δq Ȳ² / (Y² + Ȳ²)², with the median drive Ȳ. A row's scatter grows
    /// with its Y, and the second factor keeps the few rows inside a crack from ruling the first pass.
    pub(super) fn new(paths: Vec<Vec<GrowingRow>>) -> Self {
        let typical =
            median(paths.iter().flatten().map(|row| row.drive.abs())) + f64::MIN_POSITIVE.sqrt();
        let first_weight = |row: &GrowingRow| {
            row.weight / (row.drive.powi(2) + typical.powi(2)).powi(2) * typical.powi(2)
        };
        Self {
            weights: paths
                .iter()
                .map(|path| path.iter().map(first_weight).collect())
                .collect(),
            fitted: paths.iter().map(|path| vec![0.0; path.len()]).collect(),
            paths,
        }
    }

    /// Reweighted least squares, with each row measured against the scatter at its q.
    pub(super) fn robust_fit(&mut self, terms: Vec<Term>) -> Fit {
        for _ in 0..ROBUST_PASSES {
            let designs = self.designs(&terms);
            let coefficients = self.normal_equations(&designs).solve();
            self.reweigh(&terms, &coefficients, &designs);
        }
        self.fit(terms)
    }

    /// Takes from each column x of a path most of its part along the fitted drive f:
    ///
    /// ```text
    /// x ← x − PERSISTENCE f Σ w f x / Σ w f²
    /// ```
    fn designs(&self, terms: &[Term]) -> Vec<Design> {
        let design = |((path, weights), fitted): ((&Vec<GrowingRow>, &Vec<f64>), &Vec<f64>)| {
            let columns = |row: &GrowingRow| {
                terms
                    .iter()
                    .map(|term| term.of(row))
                    .chain([row.drive])
                    .collect()
            };
            let mut design: Design = path.iter().map(columns).collect();
            let (mut along_fit, mut square) = (vec![0.0; terms.len() + 1], f64::MIN_POSITIVE);
            for ((row, weight), fitted) in design.iter().zip(weights).zip(fitted) {
                add_scaled(&mut along_fit, weight * fitted, row);
                square += weight * fitted * fitted;
            }
            for (row, fitted) in design.iter_mut().zip(fitted) {
                add_scaled(row, -PERSISTENCE * fitted / square, &along_fit);
            }
            design
        };

        self.paths
            .par_iter()
            .zip(&self.weights)
            .zip(&self.fitted)
            .map(design)
            .collect()
    }

    fn normal_equations(&self, designs: &[Design]) -> LeastSquares {
        let terms = designs[0][0].len() - 1;
        let mut equations = LeastSquares::new(terms);
        for (row, &weight) in designs.iter().flatten().zip(self.weights.iter().flatten()) {
            equations.add(&row[..terms], row[terms], weight);
        }
        equations
    }

    fn reweigh(&mut self, terms: &[Term], coefficients: &[f64], designs: &[Design]) {
        let misses: Vec<_> = designs
            .iter()
            .flatten()
            .map(|row| miss(row, coefficients))
            .collect();
        let mut bands = vec![Vec::new(); BANDS];
        for (row, miss) in self.paths.iter().flatten().zip(&misses) {
            bands[row.band].push(miss.abs() + LEAST_SCATTER * row.drive.abs());
        }
        // A band with few rows may look exact by chance, and the scatter does not fall as q grows.
        let mut scatters = vec![f64::MIN_POSITIVE.sqrt()];
        for band in bands {
            scatters.push(median(band).max(scatters[scatters.len() - 1]));
        }
        let slots = self
            .weights
            .iter_mut()
            .flatten()
            .zip(self.fitted.iter_mut().flatten());
        for ((row, miss), (weight, fitted)) in self.paths.iter().flatten().zip(misses).zip(slots) {
            let scatter = scatters[row.band + 1];
            *weight = row.weight * robust_weight(miss, scatter) / scatter.powi(2);
            *fitted = terms
                .iter()
                .zip(coefficients)
                .map(|(term, coefficient)| coefficient * term.of(row))
                .sum();
        }
    }

    /// With the weights as they are. The rows of a path err together, so the standard errors come
    /// from how much each whole path moves the coefficients.
    fn fit(&self, terms: Vec<Term>) -> Fit {
        let (designs, count) = (self.designs(&terms), terms.len());
        let equations = self.normal_equations(&designs);
        let coefficients = equations.solve();
        let (mut pulls, mut loss) = (vec![0.0; designs.len() * count], 0.0);
        for ((design, weights), pull) in designs
            .iter()
            .zip(&self.weights)
            .zip(pulls.chunks_mut(count))
        {
            for (row, weight) in design.iter().zip(weights) {
                let miss = miss(row, &coefficients);
                add_scaled(pull, weight * miss, &row[..count]);
                loss += weight * miss * miss;
            }
        }
        let shifts = equations.solve_for(pulls);
        let error = |term: usize| {
            shifts[term..]
                .iter()
                .step_by(count)
                .map(|shift| shift * shift)
                .sum::<f64>()
                .sqrt()
        };
        Fit {
            standard_errors: (0..count).map(error).collect(),
            terms,
            coefficients,
            loss,
        }
    }

    /// The fit with one more bend in r, if the rows ask for one.
    pub(super) fn best_bend(&self, fit: &Fit, first_q: f64, q_span: f64) -> Option<Fit> {
        let kink = |place: usize| Term::Ramp {
            from: first_q + q_span * place as f64 / BEND_PLACES as f64,
            power: 1,
        };
        let bends = (1..BEND_PLACES).map(kink).chain([Term::Ramp {
            from: first_q,
            power: 2,
        }]);
        let with_bend = |bend: Term| {
            let bent = self.fit([&fit.terms[..], &[bend]].concat());
            let [value, error] = bent.estimate(bend)?;
            (value.abs() > SIGNIFICANCE * error && self.has_effect(&bent, bend)).then_some(bent)
        };
        let candidates = bends
            .filter(|bend| !fit.terms.contains(bend))
            .filter_map(with_bend);
        let best = candidates.min_by(|a, b| a.loss.total_cmp(&b.loss))?;
        (best.loss < (1.0 - LEAST_GAIN) * fit.loss).then_some(best)
    }

    /// The median of |Y − fit| / Y.
    pub(super) fn misfit(&self, fit: &Fit) -> f64 {
        let share = |row: &GrowingRow| {
            let terms = fit.terms.iter().zip(&fit.coefficients);
            let fitted: f64 = terms
                .map(|(term, coefficient)| coefficient * term.of(row))
                .sum();
            (1.0 - fitted / row.drive).abs().min(1.0)
        };
        median(self.paths.iter().flatten().map(share))
    }

    /// Whether the rows show a positive coefficient. A negative c or η would create energy.
    pub(super) fn shows(&self, fit: &Fit, term: Term, significance: f64) -> bool {
        let is_positive = fit
            .estimate(term)
            .is_some_and(|[value, error]| value > significance * error);
        is_positive && self.has_effect(fit, term)
    }

    fn has_effect(&self, fit: &Fit, term: Term) -> bool {
        let coefficient = fit.estimate(term).map_or(0.0, |[value, _]| value);
        let rows = || self.paths.iter().flatten();
        let effect: f64 = rows()
            .map(|row| row.weight * (coefficient * term.of(row)).abs())
            .sum();
        effect > LEAST_EFFECT * rows().map(|row| row.weight * row.drive.abs()).sum::<f64>()
    }
}

/// Y less the fit, for a row of a design.
fn miss(row: &[f64], coefficients: &[f64]) -> f64 {
    row[coefficients.len()] - dot(&row[..coefficients.len()], coefficients)
}
