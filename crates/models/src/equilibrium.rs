//! The displacements' half of the staggered scheme: balance at fixed damage.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Loading, Operator, Stiffness};
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_linalg::{Cholesky, Lu, SparseMatrix, gmres};
use ddmorph_phase::Space;
use rayon::prelude::*;

use crate::Model;
use crate::law::Law;

const NEWTON_TOLERANCE: f64 = 1e-9;
const MOST_NEWTON_ITERATIONS: usize = 40;
const MOST_HALVINGS: i32 = 10;

/// What the laws give at every point for one displacement field.
pub(crate) struct Response {
    pub(crate) internal: Vec<f64>,
    /// For each point: strains, stresses, ψ₀, the memory and, for Newton, the tangent.
    records: Vec<f64>,
    stride: usize,
    strain_size: usize,
    memory_size: usize,
}

impl Response {
    fn gather(&self, start: usize, length: usize) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.records.len() / self.stride * length);
        self.records
            .chunks(self.stride)
            .for_each(|record| values.extend_from_slice(&record[start..start + length]));
        values
    }

    pub(crate) fn states(&self) -> Vec<f64> {
        self.gather(0, 2 * self.strain_size)
    }

    /// ½ e·s before degradation.
    pub(crate) fn undamaged_energy(&self) -> Vec<f64> {
        self.gather(2 * self.strain_size, 1)
    }

    pub(crate) fn memory(&self) -> Vec<f64> {
        self.gather(2 * self.strain_size + 1, self.memory_size)
    }

    fn tangent(&self, point: usize) -> &[f64] {
        &self.records[point * self.stride..]
            [2 * self.strain_size + 1 + self.memory_size..self.stride]
    }
}

/// What is held fixed while the displacements are found.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) time: f64,
    pub(crate) degradation: &'a [f64],
    pub(crate) memory: &'a [f64],
}

pub(crate) struct Equilibrium<'a> {
    grid: &'a Discretisation,
    loading: &'a Loading,
    operator: Operator,
    laws: Vec<Box<dyn Law>>,
    model_of_point: Vec<usize>,
    pub(crate) elastic: Stiffness<'a>,
    /// Room for the tangent and its preconditioner, unless every law is linear.
    newton: Option<(SparseMatrix, Cholesky)>,
}

impl<'a> Equilibrium<'a> {
    pub(crate) fn new(
        grid: &'a Discretisation,
        space: Space,
        loading: &'a Loading,
        models: &[Model],
        model_of_cell: &'a [usize],
    ) -> Result<Self> {
        let operator = Operator::new(space);
        let metrics = models
            .iter()
            .map(|model| model.moduli().metric(space))
            .collect::<Result<Vec<_>>>()?;
        let is_linear = models
            .iter()
            .all(|model| matches!(model, Model::Elastic(_) | Model::Damage(_)));
        let analysed = |matrix| {
            let cholesky = Cholesky::analyse(&matrix, &grid.mesh().nodes);
            (matrix, cholesky)
        };
        Ok(Self {
            grid,
            loading,
            laws: models
                .iter()
                .map(|model| model.law(space))
                .collect::<Result<_>>()?,
            model_of_point: grid.spread(model_of_cell),
            elastic: Stiffness::new(
                grid,
                &Vec::from_iter(&metrics),
                model_of_cell,
                loading.fixed(),
            ),
            newton: (!is_linear).then(|| analysed(grid.matrix(&operator))),
            operator,
        })
    }

    pub(crate) fn memory_size(&self) -> usize {
        self.laws
            .iter()
            .map(|law| law.memory_size())
            .max()
            .unwrap_or_default()
    }

    /// Improves the guess `nodal`, which holds the prescribed values, until it is in balance.
    pub(crate) fn solve(&mut self, setting: Setting, nodal: &mut [f64]) -> Result<Response> {
        if self.newton.is_none() {
            self.elastic.balance(
                setting.degradation,
                self.loading.external(setting.time),
                nodal,
            )?;
            return self.respond(setting, nodal);
        }
        self.solve_by_newton(setting, nodal)
    }

    /// Moves `nodal` to the values prescribed at the setting's time as an elastic body would.
    pub(crate) fn lift(&mut self, setting: Setting, nodal: &mut [f64]) -> Result<()> {
        let mut step = nodal.to_vec();
        self.loading.prescribe(setting.time, &mut step);
        add_scaled(&mut step, -1.0, nodal);
        self.elastic
            .balance(setting.degradation, vec![0.0; step.len()], &mut step)?;
        add_scaled(nodal, 1.0, &step);
        Ok(())
    }

    fn solve_by_newton(&mut self, setting: Setting, nodal: &mut [f64]) -> Result<Response> {
        let mut response = self.respond(setting, nodal)?;
        let mut residual = self.loading.residual(setting.time, &response.internal);
        // The first residual gives a scale when the load has returned to zero.
        let start = 1e-3 * norm(&residual);
        for _ in 0..MOST_NEWTON_ITERATIONS {
            if norm(&residual) <= NEWTON_TOLERANCE * norm(&response.internal).max(start) {
                return Ok(response);
            }
            let direction = self.newton_direction(&response, &residual)?;
            let attempt = |halvings: i32| {
                let (mut trial, length) = (nodal.to_vec(), 0.5_f64.powi(halvings));
                add_scaled(&mut trial, length, &direction);
                let response = self.respond(setting, &trial).ok()?;
                let trial_residual = self.loading.residual(setting.time, &response.internal);
                (norm(&trial_residual) < (1.0 - 1e-4 * length) * norm(&residual)).then_some((
                    trial,
                    response,
                    trial_residual,
                ))
            };
            let Some(better) = (0..=MOST_HALVINGS).find_map(attempt) else {
                break;
            };
            nodal.copy_from_slice(&better.0);
            (_, response, residual) = better;
        }
        Err(Error::new("Newton's method does not converge"))
    }

    /// GMRES on the consistent tangent, with the Cholesky factor of its symmetric part as the
    /// preconditioner; LU where that part is not positive definite.
    fn newton_direction(&mut self, response: &Response, residual: &[f64]) -> Result<Vec<f64>> {
        let (matrix, cholesky) = self
            .newton
            .as_mut()
            .expect("only a nonlinear model gets here");
        self.grid
            .assemble(matrix, &self.operator, |point| response.tangent(point));
        matrix.constrain(self.loading.fixed());
        if cholesky.factorise(&matrix.symmetric_part())
            && let Some((direction, _)) =
                gmres(matrix, |side| cholesky.solve(side), residual, 1e-6, 40)
        {
            return Ok(direction);
        }
        let mut direction = residual.to_vec();
        Lu::factorise(matrix)
            .ok_or_else(|| Error::new("the tangent stiffness is singular"))?
            .solve(&mut direction);
        Ok(direction)
    }

    fn respond(&self, setting: Setting, nodal: &[f64]) -> Result<Response> {
        let (size, memory_size) = (self.operator.size(), self.memory_size());
        let stride = 2 * size
            + 1
            + memory_size
            + if self.newton.is_none() {
                0
            } else {
                size * size
            };
        let mut records = vec![0.0; self.grid.point_count() * stride];
        let internal = self.grid.respond(
            &self.operator,
            nodal,
            &mut records,
            stride,
            |point, strain, stress, record| {
                let (state, rest) = record.split_at_mut(2 * size + 1);
                let (memory, tangent) = rest.split_at_mut(memory_size);
                memory.copy_from_slice(&setting.memory[point * memory_size..][..memory_size]);
                let is_admissible =
                    self.laws[self.model_of_point[point]].respond(strain, memory, stress, tangent);
                state[2 * size] = if is_admissible {
                    dot(strain, stress) / 2.0
                } else {
                    f64::NAN
                };
                stress
                    .iter_mut()
                    .chain(tangent)
                    .for_each(|entry| *entry *= setting.degradation[point]);
                state[..size].copy_from_slice(strain);
                state[size..2 * size].copy_from_slice(stress);
            },
        );
        if records
            .par_chunks(stride)
            .any(|record| !record[2 * size].is_finite())
        {
            return Err(Error::new("a material point has no admissible stress"));
        }
        Ok(Response {
            internal,
            records,
            stride,
            strain_size: size,
            memory_size,
        })
    }
}
