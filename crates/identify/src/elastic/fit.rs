//! Fills in an energy's θ, so that its balanced fields lie nearest to the images: Gauss and
//! Newton's method on Σ |u(θ) − u_measured|² + v Σ (θ / spread)².
//!
//! Slopes are taken at the balanced fields, and not at the measured ones. The noise then enters
//! only the right-hand side, and does not make the material look soft.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot, solve_positive};
use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::settle::Settling;
use crate::balance::Balance;
use crate::energy::Energy;
use crate::specimen::Misfit;
use crate::{Specimen, difference};

/// A misfit above the noise is systematic, and counts as this many independent errors.
const SYSTEMATIC_ERRORS: f64 = 30.0;
const MOST_ITERATIONS: usize = 12;
const MOST_HALVINGS: i32 = 3;
/// The iteration ends once a step gains less than this share of the misfit.
const LEAST_GAIN: f64 = 0.02;
/// A misfit is explained within this share of what the noise leaves, itself an estimate,
const NOISE_MARGIN: f64 = 0.1;
/// or at this share of the field.
const EXACT: f64 = 3e-4;

pub(super) struct Fit {
    pub(super) energy: Energy,
    /// The balanced field of each image.
    fields: Vec<Vec<f64>>,
    pub(super) misfit: Misfit,
}

impl Fit {
    pub(super) fn is_complete(&self) -> bool {
        self.misfit.excess() <= NOISE_MARGIN * self.misfit.noise || self.misfit.share() <= EXACT
    }

    /// v, in units of the noise's variance.
    fn variance(&self) -> f64 {
        1.0 + self.misfit.excess() / SYSTEMATIC_ERRORS
    }

    fn objective(&self, variance: f64) -> f64 {
        let terms = self.energy.coefficients.iter().zip(self.energy.spreads());
        let prior: f64 = terms.map(|(value, spread)| (value / spread).powi(2)).sum();
        self.misfit.total + variance * prior
    }
}

pub(super) struct Fitting<'a> {
    pub(super) specimen: &'a Specimen<'a>,
    pub(super) images: Vec<Settling<'a>>,
}

/// JᵀWJ and JᵀWd, for the slopes J = ∂u/∂θ and the misfit d.
struct NormalEquations {
    matrix: Array2<f64>,
    gradient: Array1<f64>,
}

impl Fitting<'_> {
    /// The energy as it is.
    pub(super) fn evaluate(&self, energy: Energy) -> Result<Fit> {
        let settled = self.images.par_iter().map(|image| image.field(&energy));
        let fields: Vec<_> = settled.collect::<Result<_>>()?;
        let images = self.images.iter().zip(&fields);
        Ok(Fit {
            misfit: Iterator::sum(images.map(|(image, field)| image.observation.misfit(field))),
            energy,
            fields,
        })
    }

    /// One step from the measured fields, on which the forces are linear in θ. It needs no guess.
    pub(super) fn start(&self, mut energy: Energy, earlier: &Fit) -> Result<Energy> {
        let measured = |image: &Settling| image.observation.view.nodal.clone();
        let fields = Vec::from_iter(self.images.iter().map(measured));
        let equations = self.normal_equations(&energy, &fields)?;
        let step = equations.step(&energy, earlier.variance())?;
        add_scaled(&mut energy.coefficients, 1.0, &step);
        Ok(energy)
    }

    /// The full step from a fit's own fields.
    pub(super) fn step(&self, fit: &Fit) -> Result<Vec<f64>> {
        let equations = self.normal_equations(&fit.energy, &fit.fields)?;
        equations.step(&fit.energy, fit.variance())
    }

    pub(super) fn refine(&self, mut fit: Fit) -> Result<Fit> {
        for _ in 0..MOST_ITERATIONS {
            let Some(better) = self.descend(&fit)? else {
                break;
            };
            let is_slow = better.misfit.total > (1.0 - LEAST_GAIN) * fit.misfit.total;
            fit = better;
            if is_slow || fit.misfit.share() <= EXACT {
                break;
            }
        }
        Ok(fit)
    }

    /// The first of the step, its half and so on that lowers the objective.
    fn descend(&self, fit: &Fit) -> Result<Option<Fit>> {
        let (step, variance) = (self.step(fit)?, fit.variance());
        for halvings in 0..=MOST_HALVINGS {
            let mut energy = fit.energy.clone();
            add_scaled(&mut energy.coefficients, 0.5_f64.powi(halvings), &step);
            let trial = self.evaluate(energy)?;
            if trial.objective(variance) < fit.objective(variance) {
                return Ok(Some(trial));
            }
        }
        Ok(None)
    }

    /// The standard error of c·θ for each combination c.
    pub(super) fn errors(&self, fit: &Fit, combinations: &[Vec<f64>]) -> Result<Vec<f64>> {
        let equations = self.normal_equations(&fit.energy, &fit.fields)?;
        let error = |combination: &Vec<f64>| {
            let solved = equations.solve(&fit.energy, fit.variance(), combination.clone())?;
            Ok((fit.variance() * dot(combination, &solved)).sqrt())
        };
        combinations.iter().map(error).collect()
    }

    fn normal_equations(&self, energy: &Energy, fields: &[Vec<f64>]) -> Result<NormalEquations> {
        let images = self.images.par_iter().zip(fields);
        let parts = images.map(|(image, field)| self.equations_of(energy, image, field));
        let mut parts: Vec<_> = parts.collect::<Result<_>>()?;
        let mut sum = parts.swap_remove(0);
        for part in parts {
            sum.matrix += &part.matrix;
            sum.gradient += &part.gradient;
        }
        Ok(sum)
    }

    /// u(θ + δθ) = u + K⁻¹ (r − Σ w Bᵀ ∂s/∂θ δθ).
    fn equations_of(
        &self,
        energy: &Energy,
        image: &Settling,
        field: &[f64],
    ) -> Result<NormalEquations> {
        let (specimen, observation) = (self.specimen, image.observation);
        let mut balance = Balance::new(specimen);
        image.linearise(energy, field, &mut balance)?;
        let mut misfit = image.residual(energy, field);
        balance.solve(&mut misfit);
        add_scaled(
            &mut misfit,
            1.0,
            &difference(field, &observation.view.nodal),
        );
        let mut slopes = Vec::new();
        energy.visit_terms(&specimen.strains(field), |stresses| {
            slopes.extend(specimen.residual(0.0, stresses))
        });
        balance.solve(&mut slopes);
        let mut weighed = Vec::with_capacity(slopes.len());
        for slope in slopes.chunks_mut(field.len()) {
            observation.remove_rigid_motion(slope);
            weighed.extend(observation.weigh(slope));
        }
        let shape = (energy.coefficients.len(), field.len());
        let rows = |values| ArrayView2::from_shape(shape, values).expect("each θ has a row");
        Ok(NormalEquations {
            matrix: rows(&weighed).dot(&rows(&slopes).t()),
            gradient: rows(&weighed).dot(&Array1::from(misfit)),
        })
    }
}

impl NormalEquations {
    fn step(&self, energy: &Energy, variance: f64) -> Result<Vec<f64>> {
        let terms = energy.coefficients.iter().zip(energy.spreads());
        let pulls = terms.map(|(value, spread)| variance * value / (spread * spread));
        let descent = pulls.zip(&self.gradient).map(|(pull, slope)| -slope - pull);
        self.solve(energy, variance, descent.collect())
    }

    fn solve(&self, energy: &Energy, variance: f64, mut side: Vec<f64>) -> Result<Vec<f64>> {
        /// Keeps rounding from deciding between terms that overlap.
        const RIDGE: f64 = 1e-12;
        let (size, mut matrix) = (side.len(), Vec::from_iter(self.matrix.iter().copied()));
        for (diagonal, spread) in matrix.iter_mut().step_by(size + 1).zip(energy.spreads()) {
            *diagonal += RIDGE * *diagonal + variance / (spread * spread);
        }
        match solve_positive(&mut matrix, size, &mut side) {
            true => Ok(side),
            false => Err(Error::new(
                "no stress balances these fields and forces; check their units, and the grips of the case",
            )),
        }
    }
}
