//! The balanced field of a given energy that lies nearest to an image.
//!
//! It minimises ∫ψ − f·u + ½ Σ k (u − u_measured)². The springs k are too weak to carry much load,
//! and keep the field near the image where the material has no stiffness left.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{dot, solve_positive};
use ddmorph_linalg::descent::{Descent, Iterate};
use ddmorph_phase::Metric;
use ndarray::Array2;

use crate::balance::Balance;
use crate::energy::Energy;
use crate::specimen::Observation;
use crate::{Specimen, View, difference};

/// The springs' stiffness over that of the specimen's softest mode, roughly.
const SPRINGS: f64 = 0.1;
/// No tangent is taken to be softer than this share of M, so K stays positive definite.
const LEAST_TANGENT: f64 = 0.01;

pub(crate) struct Settling<'a> {
    specimen: &'a Specimen<'a>,
    pub(super) observation: &'a Observation<'a>,
    springs: Vec<f64>,
}

impl<'a> Settling<'a> {
    pub(crate) fn all(
        specimen: &'a Specimen<'a>,
        observations: &[&'a Observation<'a>],
        metric: &Metric,
    ) -> Result<Vec<Self>> {
        let balance = Balance::linear(specimen, metric)?;
        let of = |&observation: &&'a Observation<'a>| Self {
            specimen,
            observation,
            springs: springs(specimen, &balance, observation.view),
        };
        Ok(observations.iter().map(of).collect())
    }

    /// Newton's method, from the measured field.
    pub(crate) fn field(&self, energy: &Energy) -> Result<Vec<f64>> {
        let mut balance = Balance::new(self.specimen);
        let mut nodal = self.observation.view.nodal.clone();
        let (mut lowest, mut outcome) = (None, Ok(()));
        Descent::ROUGH.minimise(&mut nodal, |nodal| {
            let [stored, potential] = self.energies(energy, nodal);
            // A trial that gains nothing is spared its factorisation.
            if outcome.is_err() || !lowest.is_none_or(|lowest| potential < lowest) {
                return None;
            }
            (lowest, outcome) = (Some(potential), self.linearise(energy, nodal, &mut balance));
            outcome.as_ref().ok()?;
            let residual = self.residual(energy, nodal);
            let mut step = residual.clone();
            balance.solve(&mut step);
            Some(Iterate {
                potential,
                stored: stored.abs(),
                promise: dot(&step, &residual),
                step,
                outcome: (),
            })
        });
        outcome.map(|()| nodal)
    }

    /// The stored energy, and the potential.
    fn energies(&self, energy: &Energy, nodal: &[f64]) -> [f64; 2] {
        let view = self.observation.view;
        let (densities, _) = energy.respond(&self.specimen.strains(nodal));
        let stored = dot(self.specimen.grid.weights(), &densities);
        let stretch = difference(nodal, &view.nodal);
        let in_springs = stretch.iter().zip(&self.springs).map(|(x, k)| k * x * x);
        let work = dot(&self.specimen.grip_forces(view.force), &stretch);
        [stored, stored + in_springs.sum::<f64>() / 2.0 - work]
    }

    pub(super) fn residual(&self, energy: &Energy, nodal: &[f64]) -> Vec<f64> {
        let view = self.observation.view;
        let (_, stresses) = energy.respond(&self.specimen.strains(nodal));
        let mut residual = self.specimen.residual(view.force, &stresses);
        for (unknown, slot) in residual.iter_mut().enumerate() {
            *slot -= self.springs[unknown] * (nodal[unknown] - view.nodal[unknown]);
        }
        residual
    }

    /// Factorises the tangent stiffness at this field.
    pub(super) fn linearise(
        &self,
        energy: &Energy,
        nodal: &[f64],
        balance: &mut Balance,
    ) -> Result<()> {
        let size = self.specimen.space.strain_size();
        let whitened = energy.by_root(&self.specimen.strains(nodal));
        let stiffened = |strain| made_positive(energy.tangent(strain), size);
        let tangents = Vec::from_iter(whitened.chunks(size).flat_map(stiffened));
        // M^½ T M^½: map the rows, transpose, and map them again.
        let halfway = energy.by_root(&tangents);
        let transposed = halfway
            .chunks(size * size)
            .flat_map(|matrix| (0..size * size).map(move |n| matrix[n % size * size + n / size]));
        let tangents = energy.by_root(&Vec::from_iter(transposed));
        let at_point = |point: usize| &tangents[point * size * size..][..size * size];
        balance.factorise(at_point, Some(&self.springs))
    }
}

/// The whitened tangent, with its eigenvalues raised to the least that is allowed.
fn made_positive(tangent: Vec<f64>, size: usize) -> Vec<f64> {
    let mut margin = tangent.clone();
    for diagonal in margin.iter_mut().step_by(size + 1) {
        *diagonal -= LEAST_TANGENT;
    }
    if solve_positive(&mut margin, size, &mut []) || !tangent.iter().all(|x| x.is_finite()) {
        return tangent;
    }
    let matrix = Array2::from_shape_fn((size, size), |(i, j)| tangent[i * size + j]);
    let raised = ddmorph_linalg::dense::map_spectrum(&matrix, |value| value.max(LEAST_TANGENT));
    raised.into_iter().collect()
}

/// Each node's spring is in proportion to the points that see it. A mesh of n nodes a side has a
/// softest mode of about K's diagonal over n².
fn springs(specimen: &Specimen, balance: &Balance, view: &View) -> Vec<f64> {
    let (fields, nodes) = (specimen.space.fields(), view.sampling.size());
    let points: f64 = (0..nodes).map(|node| view.sampling.diagonal(node)).sum();
    let squared_side = (nodes as f64).powf(2.0 / specimen.space.dimension as f64);
    let per_point = Vec::from_iter((0..fields).map(|field| {
        let diagonal = (0..nodes).map(|node| balance.diagonal(node * fields + field));
        SPRINGS * diagonal.sum::<f64>() / points / squared_side
    }));
    let spring =
        |unknown: usize| per_point[unknown % fields] * view.sampling.diagonal(unknown / fields);
    (0..nodes * fields).map(spring).collect()
}
