//! The balance of the nodal field q at fixed strains. For every test function δq,
//!
//! ∫ (r(q) + η q̇ − Y) δq + c ∇q·∇δq ≥ 0,
//!
//! with equality wherever q grows.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, ScalarSystem};
use rayon::prelude::*;

use super::Damage;

/// Newton's matrix gets at least this share of the drive's slope, where a falling r would take
/// all of it. The solution does not depend on the matrix.
const LEAST_SLOPE: f64 = 0.1;
/// Without a length in the data, this many h² keep the mass matrix of simplices regular.
const LEAST_DIFFUSION: f64 = 1e-4;

/// q, in both places where it is needed.
#[derive(Clone, Copy)]
pub(in crate::regression) struct Field<'a> {
    pub(in crate::regression) at_nodes: &'a [f64],
    pub(in crate::regression) at_points: &'a [f64],
}

pub(in crate::regression) struct DamageField<'a> {
    system: ScalarSystem<'a>,
    /// The narrowest range of q among the materials' data.
    q_span: f64,
    cell_sizes: Vec<f64>,
    /// q at each node: before loading, and at most.
    start: Vec<f64>,
    ceiling: Vec<f64>,
}

impl<'a> DamageField<'a> {
    /// None if no cell can be damaged.
    pub(in crate::regression) fn new(
        grid: &'a Discretisation,
        of_cell: &[Option<&Damage>],
    ) -> Option<Self> {
        let q_span = of_cell
            .iter()
            .flatten()
            .map(|damage| damage.q_range[1] - damage.q_range[0])
            .reduce(f64::min)?;

        let nodes = grid.mesh().nodes.len();
        let (mut start, mut ceiling) = (vec![0.0; nodes], vec![0.0; nodes]);
        for (cell, damage) in grid.mesh().cells.iter().zip(of_cell) {
            let Some(damage) = damage else { continue };
            for &node in &cell.nodes {
                start[node] = damage.q_range[0];
                ceiling[node] = damage.secant.ceiling().max(start[node]);
            }
        }

        Some(Self {
            system: ScalarSystem::new(grid),
            q_span,
            cell_sizes: grid.cell_sizes(),
            start,
            ceiling,
        })
    }

    /// q keeps its first value at these nodes.
    pub(in crate::regression) fn hold(&mut self, nodes: &[usize]) {
        nodes
            .iter()
            .for_each(|&node| self.ceiling[node] = self.start[node]);
    }

    pub(in crate::regression) fn start(&self) -> Vec<f64> {
        self.start.clone()
    }

    /// Keeps q between its `previous` values and where no stiffness is left.
    pub(in crate::regression) fn limit(&self, q: &mut [f64], previous: &[f64]) {
        for ((q, &floor), &ceiling) in q.iter_mut().zip(previous).zip(&self.ceiling) {
            *q = q.max(floor).min(ceiling);
        }
    }

    pub(in crate::regression) fn at_points(&self, q: &[f64]) -> Vec<f64> {
        self.system.at_points(q)
    }

    /// The largest change of q at a node, as a share of the range of q in the data.
    pub(in crate::regression) fn largest_change(&self, from: &[f64], to: &[f64]) -> f64 {
        let change = from
            .iter()
            .zip(to)
            .map(|(from, to)| (to - from).abs())
            .fold(0.0, f64::max);
        change / self.q_span
    }

    /// One step of Newton's method from `guess`, within previous ≤ q ≤ ceiling. `energies` holds ψ₊
    /// at each point, and `duration` is the time since `previous`.
    pub(in crate::regression) fn improve<'b>(
        &mut self,
        damage_at: impl Fn(usize) -> Option<&'b Damage> + Sync,
        energies: &[f64],
        previous: Field,
        duration: f64,
        guess: Field,
    ) -> Result<Vec<f64>> {
        let linearise = |point: usize| {
            let Some(damage) = damage_at(point) else {
                return ([0.0; 2], 0.0);
            };
            let (q, energy) = (guess.at_points[point], energies[point]);
            let drag = damage.resistance.viscosity() / duration;
            let [resistance, hardening] = damage.resistance.at(q);
            let [secant_slope, curvature] = damage.secant.derivatives(q);
            let drive = -secant_slope * energy;
            let imbalance = resistance + drag * (q - previous.at_points[point]) - drive;
            let softening = curvature * energy;
            let least_slope = LEAST_SLOPE
                * (softening + resistance.abs() / (damage.q_range[1] - damage.q_range[0]));
            let slope = (softening + hardening + drag).max(least_slope);
            let diffusion = damage
                .resistance
                .gradient_modulus()
                .max(LEAST_DIFFUSION * slope * self.cell_sizes[point].powi(2));
            ([slope, diffusion], slope * q - imbalance)
        };
        let (coefficients, sources): (Vec<_>, Vec<_>) = (0..energies.len())
            .into_par_iter()
            .with_min_len(512)
            .map(linearise)
            .unzip();
        self.system.assemble(&coefficients);
        let source = self.system.source(&sources);
        self.system
            .solve_within(
                &source,
                previous.at_nodes,
                &self.ceiling,
                guess.at_nodes.to_vec(),
            )
            .ok_or_else(|| Error::new("the bounds of q do not settle; use more load steps"))
    }
}
