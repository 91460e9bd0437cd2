use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::{Cholesky, Links, conjugate_gradients};
use ddmorph_phase::Metric;

use crate::operator::Form;
use crate::system::System;
use crate::{Discretisation, Loading, Operator};

/// The relative error of a solve in the energy norm, before a last preconditioned step.
const TOLERANCE: f64 = 1e-5;
/// A factor is renewed once it needs more conjugate gradients than this.
const STALE_ITERATIONS: usize = 2;

/// The matrix K = Σ w s BᵀMB, where the scale s of each point changes from solve to solve, and the
/// factor of an earlier K serves as a preconditioner while it can.
pub struct Stiffness<'a> {
    grid: &'a Discretisation,
    fixed: &'a [usize],
    forms: Vec<Form>,
    metric_of_cell: &'a [usize],
    system: System,
    cholesky: Cholesky,
    factorised_at: Option<Vec<f64>>,
}

impl<'a> Stiffness<'a> {
    /// `metric_of_cell` picks each cell's M, and `fixed` lists the prescribed unknowns.
    pub fn new(
        grid: &'a Discretisation,
        metrics: &[&Metric],
        metric_of_cell: &'a [usize],
        fixed: &'a [usize],
    ) -> Self {
        Self::linked(grid, metrics, metric_of_cell, fixed, Links::default())
    }

    /// Under a loading's supports, platens and ties.
    pub fn under(
        loading: &'a Loading,
        grid: &'a Discretisation,
        metrics: &[&Metric],
        metric_of_cell: &'a [usize],
    ) -> Self {
        let links = loading.links().clone();
        Self::linked(grid, metrics, metric_of_cell, loading.fixed(), links)
    }

    fn linked(
        grid: &'a Discretisation,
        metrics: &[&Metric],
        metric_of_cell: &'a [usize],
        fixed: &'a [usize],
        links: Links,
    ) -> Self {
        let operator = Operator::new(metrics[0].space());
        let system = System::new(grid, &operator, links);
        let forms = metrics
            .iter()
            .map(|metric| operator.form(metric.stiffness()))
            .collect();
        Self {
            grid,
            fixed,
            forms,
            metric_of_cell,
            cholesky: system.analyse(grid),
            system,
            factorised_at: None,
        }
    }

    /// The scales of the factor in use.
    pub fn factorised_at(&self) -> Option<&[f64]> {
        self.factorised_at.as_deref()
    }

    /// Goes back to what [`Stiffness::factorised_at`] gave, which restores every later rounding.
    pub fn restore(&mut self, factorised_at: Option<&[f64]>) -> Result<()> {
        self.factorised_at = None;
        factorised_at.map_or(Ok(()), |scales| self.factorise(scales))
    }

    pub fn factorise(&mut self, scales: &[f64]) -> Result<()> {
        if self.factorised_at() != Some(scales) {
            self.assemble(scales);
            self.system.constrain(self.fixed);
            self.factorise_assembled(scales)?;
        }
        Ok(())
    }

    /// Solves with the last factor, for values that vanish where they are prescribed.
    /// `sides` holds one right-hand side after another.
    pub fn solve_factorised(&self, sides: &mut [f64]) {
        let size = self.system.assembled.size();
        for side in sides.chunks_mut(size) {
            self.system.links.gather(side);
            self.fixed.iter().for_each(|&unknown| side[unknown] = 0.0);
        }
        self.cholesky.solve(sides);
        for solution in sides.chunks_mut(size) {
            self.system.links.spread(solution);
        }
    }

    /// Improves the guess `nodal`, which holds the prescribed values, until K nodal = `loads`.
    pub fn balance(
        &mut self,
        scales: &[f64],
        mut loads: Vec<f64>,
        nodal: &mut [f64],
    ) -> Result<()> {
        self.assemble(scales);
        let internal = self.system.assembled.multiply(nodal);
        add_scaled(&mut loads, -1.0, &internal);
        self.system.links.gather(&mut loads);
        self.fixed.iter().for_each(|&unknown| loads[unknown] = 0.0);
        self.system.constrain(self.fixed);
        if self.factorised_at.is_some() {
            let tolerance = TOLERANCE.powi(2) * dot(nodal, &internal);
            let precondition = |side: &mut [f64]| self.cholesky.solve(side);
            if let Some((mut step, iterations)) = conjugate_gradients(
                self.system.constrained(),
                precondition,
                &loads,
                tolerance,
                3 * STALE_ITERATIONS,
            ) {
                self.system.links.spread(&mut step);
                add_scaled(nodal, 1.0, &step);
                self.factorised_at
                    .take_if(|_| iterations > STALE_ITERATIONS);
                return Ok(());
            }
        }
        self.factorise_assembled(scales)?;
        self.cholesky.solve(&mut loads);
        self.system.links.spread(&mut loads);
        add_scaled(nodal, 1.0, &loads);
        Ok(())
    }

    fn assemble(&mut self, scales: &[f64]) {
        self.grid.assemble_scaled(
            &mut self.system.assembled,
            |cell| &self.forms[self.metric_of_cell[cell]],
            scales,
        );
    }

    fn factorise_assembled(&mut self, scales: &[f64]) -> Result<()> {
        self.factorised_at = self
            .cholesky
            .factorise(self.system.constrained())
            .then(|| scales.to_vec());
        self.factorised_at
            .as_ref()
            .map(drop)
            .ok_or_else(|| Error::new("the specimen has lost its stiffness; lower the load"))
    }
}
