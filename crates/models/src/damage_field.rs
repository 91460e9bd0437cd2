//! The damage field's half of the staggered scheme: a quadratic programme with α_prev ≤ α ≤ 1.
//!
//! At fixed strains the energy of [`Damage`] is quadratic in α. Away from the bounds its minimum has
//!
//! ```text
//! (2ψ₀ + 2w₁ + η/Δū) α − w₁ℓ² ∇²α = 2ψ₀ + η/Δū α_prev
//! ```

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, ScalarSystem};

use crate::{Damage, Model};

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
        alpha: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let source = self.assemble(energy, previous, load_increment);
        self.system
            .solve_within(&source, previous, &self.ceiling, alpha)
            .ok_or_else(|| Error::new("the damage field's bounds do not settle"))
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
}
