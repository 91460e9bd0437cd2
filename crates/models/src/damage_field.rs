//! The damage field's half of the staggered scheme: a quadratic programme with α_prev ≤ α ≤ 1.
//!
//! At fixed strains the energy of [`Damage`] is quadratic in α. Away from the bounds its minimum has
//!
//! ```text
//! (2ψ₀ + 2w₁ + η/Δū) α − w₁ℓ² ∇²α = 2ψ₀ + η/Δū α_prev
//! ```

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, ScalarSystem};
use ddmorph_linalg::SparseMatrix;
use ddmorph_linalg::dense::add_scaled;

use crate::{Damage, Model};

const MOST_ACTIVE_SET_ITERATIONS: usize = 200;
/// Rounding must not move a node on and off its bound for ever.
const BOUND_SLACK: f64 = 1e-13;

pub(crate) struct DamageField<'a> {
    system: ScalarSystem<'a>,
    /// The model at each point that can be damaged.
    models: Vec<Option<&'a Damage>>,
    /// The upper bound at each node: 1, or 0 where α is held.
    ceiling: Vec<f64>,
}

impl<'a> DamageField<'a> {
    /// None if no cell can be damaged.
    pub(crate) fn new(
        grid: &'a Discretisation,
        models: &'a [Model],
        model_of_cell: &[usize],
    ) -> Result<Option<Self>> {
        let damage_models: Vec<_> = models
            .iter()
            .map(|model| match model {
                Model::Damage(damage) => Some(damage),
                _ => None,
            })
            .collect();
        let of_cells: Vec<_> = model_of_cell
            .iter()
            .map(|&model| damage_models[model])
            .collect();
        let mut ceiling = vec![0.0; grid.mesh().nodes.len()];
        for (cell, model) in grid.mesh().cells.iter().zip(&of_cells) {
            if model.is_some() {
                cell.nodes.iter().for_each(|&node| ceiling[node] = 1.0);
            }
        }
        if !ceiling.contains(&1.0) {
            return Ok(None);
        }
        for model in damage_models.into_iter().flatten() {
            for name in &model.undamaged {
                for node in grid.mesh().set(name)? {
                    ceiling[node] = 0.0;
                }
            }
        }
        Ok(Some(Self {
            system: ScalarSystem::new(grid),
            models: grid.spread(&of_cells),
            ceiling,
        }))
    }

    /// α at the material points, and 0 where the material cannot be damaged.
    pub(crate) fn at_points(&self, alpha: &[f64]) -> Vec<f64> {
        self.system
            .at_points(alpha)
            .into_iter()
            .zip(&self.models)
            .map(|(alpha, model)| model.map_or(0.0, |_| alpha))
            .collect()
    }

    /// Minimises the energy over α, given the undamaged energy density ψ₀ at each point, by the
    /// primal-dual active-set method from the guess `alpha`.
    pub(crate) fn minimise(
        &mut self,
        energy: &[f64],
        previous: &[f64],
        load_increment: f64,
        mut alpha: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let source = self.assemble(energy, previous, load_increment);
        let mut last_active = None;
        for _ in 0..MOST_ACTIVE_SET_ITERATIONS {
            let active = self.active_bounds(&source, previous, &alpha);
            if last_active.as_ref() == Some(&active) {
                for (alpha, &previous) in alpha.iter_mut().zip(previous) {
                    *alpha = alpha.clamp(previous, 1.0);
                }
                return Ok(alpha);
            }
            for bound in &active {
                alpha[bound.node] = bound.value;
            }
            let held_nodes: Vec<_> = active.iter().map(|bound| bound.node).collect();
            let mut step = residual(self.system.matrix(), &source, &alpha);
            if !self.system.solve(&held_nodes, &mut step) {
                break;
            }
            add_scaled(&mut alpha, 1.0, &step);
            last_active = Some(active);
        }
        Err(Error::new("the damage field's bounds do not settle"))
    }

    /// Assembles the equation's left side into the system, and gives its right side.
    fn assemble(&mut self, energy: &[f64], previous: &[f64], load_increment: f64) -> Vec<f64> {
        let previous = self.at_points(previous);
        let mut coefficients = vec![[0.0; 2]; energy.len()];
        let mut sources = vec![0.0; energy.len()];
        for (point, model) in self.models.iter().enumerate() {
            let Some(model) = model else { continue };
            let drag = model.viscosity / load_increment;
            let reaction = 2.0 * energy[point] + 2.0 * model.w1 + drag;
            let diffusion = model.w1 * model.length.powi(2);
            coefficients[point] = [reaction, diffusion];
            sources[point] = 2.0 * energy[point] + drag * previous[point];
        }
        self.system.assemble(&coefficients);
        self.system.source(&sources)
    }

    /// The bounds that a Jacobi step from `alpha` would cross, and the nodes where α is held at 0.
    fn active_bounds(&self, source: &[f64], previous: &[f64], alpha: &[f64]) -> Vec<Bound> {
        let matrix = self.system.matrix();
        let mut active = Vec::new();
        for (node, residual) in residual(matrix, source, alpha).into_iter().enumerate() {
            let unbounded = alpha[node] + residual / matrix.diagonal(node);
            if self.ceiling[node] == 0.0 || unbounded > 1.0 + BOUND_SLACK {
                let value = self.ceiling[node];
                active.push(Bound { node, value });
            } else if unbounded < previous[node] - BOUND_SLACK {
                let value = previous[node];
                active.push(Bound { node, value });
            }
        }
        active
    }
}

#[derive(PartialEq)]
struct Bound {
    node: usize,
    value: f64,
}

/// source − matrix α.
fn residual(matrix: &SparseMatrix, source: &[f64], alpha: &[f64]) -> Vec<f64> {
    let mut residual = source.to_vec();
    add_scaled(&mut residual, -1.0, &matrix.multiply(alpha));
    residual
}
