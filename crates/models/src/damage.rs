//! The damage field's half of the staggered scheme: a quadratic programme with α_prev ≤ α ≤ 1.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Operator};
use ddmorph_linalg::{Cholesky, SparseMatrix};

use crate::{Damage, Model};

const MOST_ACTIVE_SET_ITERATIONS: usize = 200;
/// Rounding must not move a node on and off its bound for ever.
const BOUND_SLACK: f64 = 1e-13;

pub(crate) struct DamageField<'a> {
    grid: &'a Discretisation,
    operator: Operator,
    /// The model at each point that can be damaged.
    models: Vec<Option<&'a Damage>>,
    /// The upper bound at each node: 1, or 0 where α is held.
    ceiling: Vec<f64>,
    matrix: SparseMatrix,
    cholesky: Cholesky,
}

impl<'a> DamageField<'a> {
    /// None if no cell can be damaged.
    pub(crate) fn new(grid: &'a Discretisation, models: &'a [Model], model_of_cell: &[usize]) -> Result<Option<Self>> {
        let damage = |&model: &usize| if let Model::Damage(damage) = &models[model] { Some(damage) } else { None };
        let of_cells: Vec<_> = model_of_cell.iter().map(damage).collect();
        let mut ceiling = vec![0.0; grid.mesh().nodes.len()];
        for (cell, _) in grid.mesh().cells.iter().zip(&of_cells).filter(|(_, model)| model.is_some()) {
            cell.nodes.iter().for_each(|&node| ceiling[node] = 1.0);
        }
        if !ceiling.contains(&1.0) {
            return Ok(None);
        }
        for name in (0..models.len()).filter_map(|model| damage(&model)).flat_map(|model| &model.undamaged) {
            grid.mesh().set(name)?.into_iter().for_each(|node| ceiling[node] = 0.0);
        }
        let operator = Operator::scalar(grid.mesh().dimension);
        let matrix = grid.matrix(&operator);
        let cholesky = Cholesky::analyse(&matrix, &grid.mesh().nodes);
        Ok(Some(Self { grid, operator, models: grid.spread(&of_cells), ceiling, matrix, cholesky }))
    }

    /// α at the material points, and 0 where the material cannot be damaged.
    pub(crate) fn at_points(&self, alpha: &[f64]) -> Vec<f64> {
        let jets = self.grid.strains(&self.operator, alpha);
        jets.chunks(self.operator.size()).zip(&self.models).map(|(jet, model)| model.map_or(0.0, |_| jet[0])).collect()
    }

    /// The share of its stiffness that each point keeps.
    pub(crate) fn degradation(&self, alpha: &[f64]) -> Vec<f64> {
        let degrade = |(alpha, model): (f64, &Option<&Damage>)| {
            model.map_or(1.0, |model| (1.0 - alpha).powi(2) + model.residual_stiffness)
        };
        self.at_points(alpha).into_iter().zip(&self.models).map(degrade).collect()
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
        let size = self.operator.size();
        let (mut hessians, mut sources) = (vec![0.0; energy.len() * size * size], vec![0.0; energy.len() * size]);
        for (point, old) in self.at_points(previous).into_iter().enumerate() {
            let Some(model) = self.models[point] else { continue };
            let drag = model.viscosity / load_increment;
            let hessian = &mut hessians[point * size * size..][..size * size];
            hessian.iter_mut().step_by(size + 1).for_each(|entry| *entry = model.w1 * model.length * model.length);
            hessian[0] = 2.0 * energy[point] + 2.0 * model.w1 + drag;
            sources[point * size] = 2.0 * energy[point] + drag * old;
        }
        self.grid.assemble(&mut self.matrix, &self.operator, |point| &hessians[point * size * size..][..size * size]);
        let source = self.grid.forces(&self.operator, &sources);
        let descent = |alpha: &[f64]| -> Vec<f64> {
            source.iter().zip(self.matrix.multiply(alpha)).map(|(b, a)| b - a).collect()
        };
        let mut held: Option<Vec<(usize, f64)>> = None;
        for _ in 0..MOST_ACTIVE_SET_ITERATIONS {
            let pull = descent(&alpha);
            let bound = |node: usize| {
                let wish = alpha[node] + pull[node] / self.matrix.diagonal(node);
                if self.ceiling[node] == 0.0 || wish > 1.0 + BOUND_SLACK {
                    return Some((node, self.ceiling[node]));
                }
                (wish < previous[node] - BOUND_SLACK).then_some((node, previous[node]))
            };
            let bounds: Vec<_> = (0..alpha.len()).filter_map(bound).collect();
            if held.as_ref() == Some(&bounds) {
                return Ok(alpha.iter().zip(previous).map(|(alpha, &old)| alpha.clamp(old, 1.0)).collect());
            }
            bounds.iter().for_each(|&(node, value)| alpha[node] = value);
            let (mut step, mut reduced) = (descent(&alpha), self.matrix.clone());
            let nodes: Vec<_> = bounds.iter().map(|bound| bound.0).collect();
            nodes.iter().for_each(|&node| step[node] = 0.0);
            reduced.constrain(&nodes);
            if !self.cholesky.factorise(&reduced) {
                break;
            }
            self.cholesky.solve(&mut step);
            ddmorph_linalg::dense::add_scaled(&mut alpha, 1.0, &step);
            held = Some(bounds);
        }
        Err(Error::new("the damage field's bounds do not settle"))
    }
}
