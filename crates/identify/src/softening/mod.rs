//! A material that loses stiffness: s = (1 − q)² M e, with a nodal field q in every image.
//!
//! This defines q, and says nothing of when it grows. With ρ = 1 − q, each image minimises
//!
//! ½ |u(ρ) − u_measured|²_K + ½ (ρ − ρ_before)·P (ρ − ρ_before),
//!
//! where u(ρ) is the balanced field, and P smooths as much as the noise asks.

mod curvature;
mod monotone;
mod sight;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::ScalarSystem;
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::{Cholesky, SparseMatrix, conjugate_gradients_by_products};
use ddmorph_phase::Metric;

use crate::balance::Balance;
use crate::specimen::{Observation, linear_stresses};
use crate::{Specimen, difference, median};
pub(crate) use curvature::Curvature;
use monotone::nearest_falling;
use sight::Sight;

/// From one image to the next, q's growth is expected to differ by this much across a cell,
const EXPECTED_CHANGE: f64 = 0.01;
/// and to fade over this many cells: among points that are being loaded, and unloaded ones.
const EXPECTED_REACH: [f64; 2] = [10.0, 1.0];
/// A point is unloaded below this share of the greatest e·Me that it has had.
const UNLOADED: f64 = 0.9;
/// M is never exact, so this share of the field counts as noise too.
const MODULI_ERROR: f64 = 3e-4;
/// The least ρ, which keeps a broken specimen in one piece.
const LEAST_ROOT: f64 = 1e-3;
/// One iteration changes ρ by at most this factor.
const MOST_FACTOR: f64 = 2.0;
/// Iterations with slopes at the measured strain, which converge from afar, and then with slopes
/// at the balanced strain, which the noise does not bias.
const MOST_ITERATIONS: [usize; 2] = [10, 3];
/// Each kind ends when ρ changes by less than this share.
const TOLERANCE: f64 = 3e-3;
const MOST_CONJUGATE_GRADIENTS: usize = 40;
/// They end when they have cut the residual's energy to this share.
const REDUCTION: f64 = 1e-4;

pub(crate) struct Softening<'a> {
    specimen: &'a Specimen<'a>,
    moduli: &'a Metric,
    undamaged: &'a [usize],
    balance: Balance<'a>,
    scalar: ScalarSystem<'a>,
    preconditioner: Cholesky,
    /// The greatest e·Me so far, at each point.
    greatest_works: Vec<f64>,
}

impl<'a> Softening<'a> {
    /// q stays 0 at the `undamaged` nodes.
    pub(crate) fn new(
        specimen: &'a Specimen<'a>,
        moduli: &'a Metric,
        undamaged: &'a [usize],
    ) -> Self {
        let scalar = ScalarSystem::new(specimen.grid);
        Self {
            specimen,
            moduli,
            undamaged,
            balance: Balance::new(specimen),
            preconditioner: Cholesky::analyse(scalar.matrix(), &specimen.grid.mesh().nodes),
            scalar,
            greatest_works: vec![0.0; specimen.grid.point_count()],
        }
    }

    /// The nodal ρ of each image. It starts from 1, and never rises.
    pub(crate) fn roots(&mut self, images: &[Observation]) -> Result<Vec<Vec<f64>>> {
        let intact = vec![1.0; self.specimen.grid.mesh().nodes.len()];
        let mut roots: Vec<Vec<f64>> = Vec::new();
        for image in images {
            roots.push(self.root(image, roots.last().unwrap_or(&intact))?);
        }
        // A bound in each image would turn the noise into damage, like a ratchet.
        for node in 0..intact.len() {
            let history = nearest_falling(roots.iter().map(|root| root[node]));
            for (root, value) in roots.iter_mut().zip(history) {
                root[node] = value.min(1.0);
            }
        }
        Ok(roots)
    }

    pub(crate) fn at_points(&self, nodal: &[f64]) -> Vec<f64> {
        self.scalar.at_points(nodal)
    }

    /// ρ² M e, from ρ at the points.
    pub(crate) fn stresses(&self, root: &[f64], strains: &[f64]) -> Vec<f64> {
        let shares = Vec::from_iter(root.iter().map(|root| root * root));
        scaled(&linear_stresses(self.moduli, strains), &shares)
    }

    /// u(ρ) with the grip where it was seen. Near a crack the force is too sensitive to ρ to place it.
    pub(crate) fn placed_field(&mut self, image: &Observation, root: &[f64]) -> Result<Vec<f64>> {
        let mut nodal = self.field(image, root)?;
        let mut motion = self.specimen.grip_forces(1.0);
        self.balance.solve(&mut motion);
        let mut relative = motion.clone();
        image.remove_rigid_motion(&mut relative);
        let weighed = image.weigh(&relative);
        let lag = dot(&weighed, &difference(&image.view.nodal, &nodal));
        add_scaled(&mut nodal, lag / dot(&weighed, &relative), &motion);
        Ok(nodal)
    }

    /// u(ρ), from ρ at the points.
    fn field(&mut self, image: &Observation, root: &[f64]) -> Result<Vec<f64>> {
        let moduli = self.moduli.stiffness();
        let secant = |root: &f64| moduli.iter().map(|entry| root * root * entry).collect();
        let secants: Vec<Vec<f64>> = root.iter().map(secant).collect();
        self.balance.factorise(|point| &secants[point], None)?;
        let view = image.view;
        let stresses = self.stresses(root, &self.specimen.strains(&view.nodal));
        let mut nodal = self.balance.correction(view.force, &stresses);
        add_scaled(&mut nodal, 1.0, &view.nodal);
        Ok(nodal)
    }

    fn root(&mut self, image: &Observation, before: &[f64]) -> Result<Vec<f64>> {
        let sight = Sight::new(self.specimen, image.view).ok_or_else(no_damage_field)?;
        let (mut root, mut works) = (before.to_vec(), Vec::new());
        for (is_at_measured, iterations) in [true, false].into_iter().zip(MOST_ITERATIONS) {
            for _ in 0..iterations {
                let step;
                (step, works) = self.step(image, &sight, [before, &root], is_at_measured)?;
                let mut largest = 0.0_f64;
                for (root, step) in root.iter_mut().zip(step) {
                    let new = (*root + step).clamp(*root / MOST_FACTOR, *root * MOST_FACTOR);
                    largest = largest.max((new.max(LEAST_ROOT) / *root - 1.0).abs());
                    *root = new.max(LEAST_ROOT);
                }
                if largest < TOLERANCE {
                    break;
                }
            }
        }
        for (greatest, work) in self.greatest_works.iter_mut().zip(works) {
            *greatest = greatest.max(work);
        }
        Ok(root)
    }

    /// P's coefficients of δρ² and |∇δρ|² at each point: the energy of a node's noise, over the
    /// square of the expected change. `works` holds e·Me. With the noise σ, the n image points of a
    /// node, the signal-to-noise ratio S, the moduli's error m, the expected change Δ and its reach r h,
    ///
    /// ```text
    /// P δρ·δρ = ∫ b (δρ² / (r h)² + |∇δρ|²),    b = M₁₁ σ² (1 + m² S) / (n Δ²)
    /// ```
    fn smoothing(&self, image: &Observation, works: &[f64]) -> Vec<[f64; 2]> {
        let view = image.view;
        let points = median((0..view.sampling.size()).map(|node| view.sampling.diagonal(node)));
        let signal = image.misfit(&view.nodal).signal / view.census.used as f64;
        let variance = image.noise[0].powi(2) * (1.0 + MODULI_ERROR.powi(2) * signal) / points;
        let gradient = self.moduli.stiffness()[[0, 0]] * variance / EXPECTED_CHANGE.powi(2);
        let coefficients = |(point, size): (usize, f64)| {
            let is_unloaded = works[point] < UNLOADED * self.greatest_works[point];
            let reach = EXPECTED_REACH[usize::from(is_unloaded)];
            [gradient / (reach * size).powi(2), gradient]
        };
        let sizes = self.specimen.grid.cell_sizes().into_iter();
        sizes.enumerate().map(coefficients).collect()
    }

    /// (GᵀK⁻¹G + P) δρ = Gᵀ(u − u_measured) − P (ρ − ρ_before), where G δρ = Σ w Bᵀ 2ρ δρ M e.
    /// Gives δρ, and e·Me at the points.
    fn step(
        &mut self,
        image: &Observation,
        sight: &Sight,
        [before, root]: [&[f64]; 2],
        is_at_measured: bool,
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let (specimen, at_points) = (self.specimen, self.at_points(root));
        let balanced = self.field(image, &at_points)?;
        let misfit = sight.of(&difference(&balanced, &image.view.nodal));
        let strains = specimen.strains(&match is_at_measured {
            true => difference(&balanced, &misfit),
            false => balanced,
        });
        let undamaged = linear_stresses(self.moduli, &strains);
        let works = products(&strains, &undamaged, at_points.len());
        let prior = self.prepare(&self.smoothing(image, &works), &works)?;
        let doubled = Vec::from_iter(at_points.iter().map(|root| 2.0 * root));
        let slopes = scaled(&undamaged, &doubled);
        let transposed = |nodal: &[f64]| {
            let works = products(&slopes, &specimen.strains(nodal), doubled.len());
            self.scalar.source(&works)
        };
        let apply = |change: &[f64]| {
            let stresses = scaled(&slopes, &self.at_points(change));
            let response = self.balance.correction(0.0, &stresses);
            self.held(difference(&prior.multiply(change), &transposed(&response)))
        };
        let pull = prior.multiply(&difference(root, before));
        let side = self.held(difference(&transposed(&misfit), &pull));
        let precondition = |residual: &mut [f64]| self.preconditioner.solve(residual);
        let step = conjugate_gradients_by_products(
            &apply,
            &precondition,
            &side,
            REDUCTION,
            MOST_CONJUGATE_GRADIENTS,
        );
        Ok((step, works))
    }

    /// Gives P, and factorises the preconditioner. If K⁻¹ let all of a change of stress strain the
    /// specimen, GᵀK⁻¹G would be the mass matrix of 4 e·Me; on average half of it does.
    fn prepare(&mut self, smoothing: &[[f64; 2]], works: &[f64]) -> Result<SparseMatrix> {
        let with_data = smoothing.iter().zip(works);
        let with_data = with_data.map(|(&[mass, gradient], work)| [mass + 2.0 * work, gradient]);
        self.scalar.assemble(&Vec::from_iter(with_data));
        let mut matrix = self.scalar.matrix().clone();
        matrix.constrain(self.undamaged);
        if !self.preconditioner.factorise(&matrix) {
            return Err(no_damage_field());
        }
        self.scalar.assemble(smoothing);
        Ok(self.scalar.matrix().clone())
    }

    /// 0 at the nodes that stay undamaged.
    fn held(&self, mut values: Vec<f64>) -> Vec<f64> {
        self.undamaged.iter().for_each(|&node| values[node] = 0.0);
        values
    }
}

fn no_damage_field() -> Error {
    Error::new(
        "no field of damage balances these images; check their units, and the grips of the case",
    )
}

/// Each point's tensors times its factor.
fn scaled(tensors: &[f64], factors: &[f64]) -> Vec<f64> {
    let points = tensors.chunks(tensors.len() / factors.len()).zip(factors);
    let scale = |(tensor, &factor): (&[f64], &f64)| tensor.iter().map(|x| factor * x).collect();
    points.map(scale).collect::<Vec<Vec<f64>>>().concat()
}

/// a·b at each of the `points`.
pub(crate) fn products(a: &[f64], b: &[f64], points: usize) -> Vec<f64> {
    let size = a.len() / points;
    let pairs = a.chunks(size).zip(b.chunks(size));
    pairs.map(|(a, b)| dot(a, b)).collect()
}
