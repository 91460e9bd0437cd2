//! The damage field's half of the staggered scheme: at fixed strains, each law gives the terms of
//! a linear equation, which holds wherever α lies inside α_prev ≤ α ≤ 1.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, ScalarSystem};
use ddmorph_phase::Space;

use crate::Model;
use crate::law::{DamageInput, Material};

pub(crate) struct DamageField<'a> {
    system: ScalarSystem<'a>,
    /// Of each model.
    materials: Vec<Material<'a>>,
    /// The model at each point that can be damaged.
    model_of_point: Vec<Option<usize>>,
    /// The upper bound at each node: 1, or 0 where α is held.
    ceiling: Vec<f64>,
}

impl<'a> DamageField<'a> {
    /// None if no cell can be damaged.
    pub(crate) fn new(
        grid: &'a Discretisation,
        space: Space,
        models: &'a [Model],
        model_of_cell: &[usize],
    ) -> Result<Option<Self>> {
        let if_damaged = |&model: &usize| models[model].undamaged_sets().map(|_| model);
        let of_cells = Vec::from_iter(model_of_cell.iter().map(if_damaged));
        let mut ceiling = vec![0.0; grid.mesh().nodes.len()];
        for (cell, model) in grid.mesh().cells.iter().zip(&of_cells) {
            if model.is_some() {
                cell.nodes.iter().for_each(|&node| ceiling[node] = 1.0);
            }
        }
        if !ceiling.contains(&1.0) {
            return Ok(None);
        }
        for name in models.iter().filter_map(Model::undamaged_sets).flatten() {
            for node in grid.mesh().set(name)? {
                ceiling[node] = 0.0;
            }
        }
        let materials = models.iter().map(|model| Material::new(model.law(), space));
        Ok(Some(Self {
            system: ScalarSystem::new(grid),
            materials: materials.collect::<Result<_>>()?,
            model_of_point: grid.spread(&of_cells),
            ceiling,
        }))
    }

    /// α at the material points, and 0 where the material cannot be damaged.
    pub(crate) fn at_points(&self, alpha: &[f64]) -> Vec<f64> {
        self.system
            .at_points(alpha)
            .into_iter()
            .zip(&self.model_of_point)
            .map(|(alpha, model)| model.map_or(0.0, |_| alpha))
            .collect()
    }

    /// Brings `alpha` within its bounds.
    pub(crate) fn limit(&self, alpha: &mut [f64], previous: &[f64]) {
        for ((alpha, &floor), &ceiling) in alpha.iter_mut().zip(previous).zip(&self.ceiling) {
            *alpha = alpha.max(floor).min(ceiling);
        }
    }

    /// Lowers the energy over α, given the driving energy at each point, by the primal-dual
    /// active-set method from the guess `alpha`. An energy that is quadratic in α reaches its least.
    pub(crate) fn minimise(
        &mut self,
        energy: &[f64],
        previous: &[f64],
        load_increment: f64,
        alpha: Vec<f64>,
    ) -> Result<Vec<f64>> {
        let source = self.assemble(energy, previous, load_increment, &alpha);
        self.system
            .solve_within(&source, previous, &self.ceiling, alpha)
            .ok_or_else(|| Error::new("the damage field's bounds do not settle"))
    }

    /// Assembles the equation's left side into the system, and gives its right side.
    fn assemble(
        &mut self,
        energy: &[f64],
        previous: &[f64],
        load_increment: f64,
        guess: &[f64],
    ) -> Vec<f64> {
        let (previous, guess) = (self.at_points(previous), self.at_points(guess));
        let mut coefficients = vec![[0.0; 2]; energy.len()];
        let mut sources = vec![0.0; energy.len()];
        for (point, &model) in self.model_of_point.iter().enumerate() {
            let Some(model) = model else { continue };
            let equation = self.materials[model].damage_equation(DamageInput {
                energy: energy[point],
                guess: guess[point],
                previous: previous[point],
                load_increment,
            });
            coefficients[point] = [equation.reaction, equation.diffusion];
            sources[point] = equation.source;
        }
        self.system.assemble(&coefficients);
        self.system.source(&sources)
    }
}
