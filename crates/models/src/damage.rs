//! The damage field's half of the staggered scheme: a quadratic programme with α_prev ≤ α ≤ 1.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, ScalarSystem};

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
        let damage = |&model: &usize| {
            if let Model::Damage(damage) = &models[model] {
                Some(damage)
            } else {
                None
            }
        };
        let of_cells: Vec<_> = model_of_cell.iter().map(damage).collect();
        let mut ceiling = vec![0.0; grid.mesh().nodes.len()];
        for (cell, _) in grid
            .mesh()
            .cells
            .iter()
            .zip(&of_cells)
            .filter(|(_, model)| model.is_some())
        {
            cell.nodes.iter().for_each(|&node| ceiling[node] = 1.0);
        }
        if !ceiling.contains(&1.0) {
            return Ok(None);
        }
        for name in (0..models.len())
            .filter_map(|model| damage(&model))
            .flat_map(|model| &model.undamaged)
        {
            grid.mesh()
                .set(name)?
                .into_iter()
                .for_each(|node| ceiling[node] = 0.0);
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

    /// The share of its stiffness that each point keeps.
    pub(crate) fn degradation(&self, alpha: &[f64]) -> Vec<f64> {
        let degrade = |(alpha, model): (f64, &Option<&Damage>)| {
            model.map_or(1.0, |model| {
                (1.0 - alpha).powi(2) + model.residual_stiffness
            })
        };
        self.at_points(alpha)
            .into_iter()
            .zip(&self.models)
            .map(degrade)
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
        let terms = |((old, energy), model): ((f64, &f64), &Option<&Damage>)| {
            model.map_or(([0.0; 2], 0.0), |model| {
                let drag = model.viscosity / load_increment;
                (
                    [
                        2.0 * energy + 2.0 * model.w1 + drag,
                        model.w1 * model.length.powi(2),
                    ],
                    2.0 * energy + drag * old,
                )
            })
        };
        let (coefficients, sources): (Vec<_>, Vec<_>) = self
            .at_points(previous)
            .into_iter()
            .zip(energy)
            .zip(&self.models)
            .map(terms)
            .unzip();
        self.system.assemble(&coefficients);
        let (source, matrix) = (self.system.source(&sources), self.system.matrix().clone());
        let descent = |alpha: &[f64]| -> Vec<f64> {
            source
                .iter()
                .zip(matrix.multiply(alpha))
                .map(|(b, a)| b - a)
                .collect()
        };
        let mut held: Option<Vec<(usize, f64)>> = None;
        for _ in 0..MOST_ACTIVE_SET_ITERATIONS {
            let pull = descent(&alpha);
            let bound = |node: usize| {
                let wish = alpha[node] + pull[node] / matrix.diagonal(node);
                if self.ceiling[node] == 0.0 || wish > 1.0 + BOUND_SLACK {
                    return Some((node, self.ceiling[node]));
                }
                (wish < previous[node] - BOUND_SLACK).then_some((node, previous[node]))
            };
            let bounds: Vec<_> = (0..alpha.len()).filter_map(bound).collect();
            if held.as_ref() == Some(&bounds) {
                return Ok(alpha
                    .iter()
                    .zip(previous)
                    .map(|(alpha, &old)| alpha.clamp(old, 1.0))
                    .collect());
            }
            bounds.iter().for_each(|&(node, value)| alpha[node] = value);
            let mut step = descent(&alpha);
            if !self.system.solve(
                &Vec::from_iter(bounds.iter().map(|bound| bound.0)),
                &mut step,
            ) {
                break;
            }
            ddmorph_linalg::dense::add_scaled(&mut alpha, 1.0, &step);
            held = Some(bounds);
        }
        Err(Error::new("the damage field's bounds do not settle"))
    }
}
