//! The balance of the nodal field q at fixed strains. For every test function δq,
//!
//! ∫ r(e, q, q̇) δq + c ∇q·∇δq ≥ 0,
//!
//! with equality wherever q grows.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_material::{DamageStep, GradientDamage, MOST_STRAINS, Response};

use super::equilibrium::Setting;
use crate::kinematics::Kinematics;
use crate::{Discretisation, ScalarSystem};

/// In a material without a length, this many h² keep the mass matrix of simplices regular.
const LEAST_DIFFUSION: f64 = 1e-4;

/// q, in both places where it is needed.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub(super) at_nodes: &'a [f64],
    pub(super) at_points: &'a [f64],
}

pub(super) struct DamageField<'a> {
    system: ScalarSystem<'a>,
    /// The narrowest range of q among the materials.
    q_span: f64,
    cell_sizes: Vec<f64>,
    /// q at each node: before loading, and at most.
    pub(super) start: Vec<f64>,
    ceiling: Vec<f64>,
}

impl<'a> DamageField<'a> {
    /// None if no cell can be damaged.
    pub(super) fn new(
        grid: &'a Discretisation,
        of_cell: &[Option<&dyn GradientDamage>],
    ) -> Option<Self> {
        let spans = of_cell
            .iter()
            .flatten()
            .map(|damage| damage.range()[1] - damage.range()[0]);
        let q_span = spans.reduce(f64::min)?;

        let nodes = grid.mesh().nodes.len();
        let (mut start, mut ceiling) = (vec![0.0; nodes], vec![0.0; nodes]);
        for (cell, damage) in grid.mesh().cells.iter().zip(of_cell) {
            let Some(damage) = damage else { continue };
            for &node in &cell.nodes {
                start[node] = damage.range()[0];
                ceiling[node] = damage.ceiling().max(start[node]);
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
    pub(super) fn hold(&mut self, nodes: &[usize]) {
        for &node in nodes {
            self.ceiling[node] = self.start[node];
        }
    }

    /// Keeps q between its `previous` values and where no stiffness is left.
    pub(super) fn limit(&self, q: &mut [f64], previous: &[f64]) {
        for ((q, &floor), &ceiling) in q.iter_mut().zip(previous).zip(&self.ceiling) {
            *q = q.max(floor).min(ceiling);
        }
    }

    pub(super) fn at_points(&self, q: &[f64]) -> Vec<f64> {
        self.system.at_points(q)
    }

    /// The largest change of q at a node, as a share of the range of q.
    pub(super) fn largest_change(&self, from: &[f64], to: &[f64]) -> f64 {
        let changes = from.iter().zip(to).map(|(from, to)| (to - from).abs());
        changes.fold(0.0, f64::max) / self.q_span
    }

    /// One step of Newton's method from the setting's damage, which is `guess` at the nodes, within
    /// previous ≤ q ≤ ceiling.
    pub(super) fn improve(
        &mut self,
        setting: Setting,
        kinematics: &dyn Kinematics,
        nodal: &[f64],
        previous: Field,
        guess: &[f64],
    ) -> Result<Vec<f64>> {
        let mut terms = vec![[0.0; 3]; setting.damage.len()];
        kinematics.visit(nodal, terms.as_flattened_mut(), &|point, strain, terms| {
            let Some(damage) = setting.points.material(point).damage() else {
                return;
            };
            let q = setting.damage[point];
            let step = DamageStep::new(strain, previous.at_points[point], q, setting.duration);
            let new_state = match damage.reads_new_state() {
                true => state_after(setting, point, strain),
                false => Vec::new(),
            };
            let step = step.with_state(setting.points.record(point)[2]);
            let balance = damage.balance(&step.with_new_state(&new_state));
            let diffusion = match balance.gradient_modulus > 0.0 {
                true => balance.gradient_modulus,
                false => LEAST_DIFFUSION * balance.slope * self.cell_sizes[point].powi(2),
            };
            terms.copy_from_slice(&[
                balance.slope,
                diffusion,
                balance.slope * q - balance.residual,
            ]);
        });
        let (coefficients, sources): (Vec<_>, Vec<_>) = terms
            .iter()
            .map(|&[slope, diffusion, source]| ([slope, diffusion], source))
            .unzip();
        self.system.assemble(&coefficients);
        let source = self.system.source(&sources);
        self.system
            .solve_within(&source, previous.at_nodes, &self.ceiling, guess.to_vec())
            .ok_or_else(|| Error::new("the bounds of q do not settle; use more load steps"))
    }
}

/// The state that a point would have at this `strain`, in the setting's damage.
fn state_after(setting: Setting, point: usize, strain: &[f64]) -> Vec<f64> {
    let mut state = vec![0.0; setting.points.state_size];
    let stress = &mut [0.0; MOST_STRAINS][..strain.len()];
    let conditions = [setting.duration, setting.damage[point]];
    // The balance of forces has just integrated this very increment.
    let _ = setting.points.update(
        point,
        strain,
        conditions,
        Response::new(stress, &mut state, None),
    );
    state
}
