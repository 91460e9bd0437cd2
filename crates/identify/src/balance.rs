//! The balance laws that a test can check. A node in a grip carries an unknown reaction, so its
//! equation is dropped. Their sum along the load is the load cell's force: those nodes share one
//! correction.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_linalg::{Cholesky, SparseMatrix};
use ddmorph_phase::Metric;

use crate::specimen::linear_stresses;
use crate::{Specimen, View};

/// Solves K η = r.
pub(crate) struct Balance<'a> {
    specimen: &'a Specimen<'a>,
    matrix: SparseMatrix,
    cholesky: Cholesky,
    /// η under a unit force in the load cell.
    unit_response: Vec<f64>,
    /// The force for a unit motion of the grip.
    stiffness: f64,
}

impl<'a> Balance<'a> {
    /// It solves nothing until it is factorised.
    pub(crate) fn new(specimen: &'a Specimen<'a>) -> Self {
        let matrix = specimen.grid.matrix(&specimen.operator);
        Self {
            specimen,
            cholesky: Cholesky::analyse(&matrix, &specimen.grid.mesh().nodes),
            matrix,
            unit_response: Vec::new(),
            stiffness: 0.0,
        }
    }

    /// With the same moduli at every point.
    pub(crate) fn linear(specimen: &'a Specimen<'a>, moduli: &Metric) -> Result<Self> {
        let entries = Vec::from_iter(moduli.stiffness().iter().copied());
        let mut balance = Self::new(specimen);
        balance.factorise(|_| &entries, None)?;
        Ok(balance)
    }

    /// K = Σ w BᵀTB, with the `tangent` T at each point, plus any `springs` on its diagonal.
    pub(crate) fn factorise<'t>(
        &mut self,
        tangent: impl Fn(usize) -> &'t [f64] + Sync,
        springs: Option<&[f64]>,
    ) -> Result<()> {
        let Specimen { grid, cell, .. } = self.specimen;
        grid.assemble(&mut self.matrix, &self.specimen.operator, tangent);
        if let Some(springs) = springs {
            self.add_to_diagonal(springs);
        }
        let mut constrained = self.matrix.clone();
        constrained.constrain(&cell.loaded);
        if !self.cholesky.factorise(&constrained) {
            return Err(Error::new(
                "the fields leave the specimen no stiffness; check that the force belongs to these images",
            ));
        }
        let mut relaxation = self.matrix.multiply(&cell.motion);
        self.solve_held(&mut relaxation);
        let motion = crate::difference(&cell.motion, &relaxation);
        self.stiffness = dot(&motion, &self.matrix.multiply(&motion));
        self.unit_response = motion.iter().map(|value| value / self.stiffness).collect();
        Ok(())
    }

    fn add_to_diagonal(&mut self, springs: &[f64]) {
        let (fields, mut diagonal) = (self.specimen.space.fields(), self.matrix.clone());
        diagonal.fill_rows(|node, neighbours, rows| {
            let start = fields * neighbours.partition_point(|&other| other < node);
            for (field, row) in rows.chunks_mut(fields * neighbours.len()).enumerate() {
                row[start + field] = springs[node * fields + field];
            }
        });
        add_scaled(self.matrix.values_mut(), 1.0, diagonal.values_mut());
    }

    pub(crate) fn diagonal(&self, unknown: usize) -> f64 {
        self.matrix.diagonal(unknown)
    }

    /// Turns each residual into its η. `sides` holds one after another.
    pub(crate) fn solve(&self, sides: &mut [f64]) {
        let size = self.matrix.size();
        let lacking = |side: &[f64]| self.stiffness * dot(&self.unit_response, side);
        let forces = Vec::from_iter(sides.chunks(size).map(lacking));
        self.solve_held(sides);
        for (side, force) in sides.chunks_mut(size).zip(forces) {
            add_scaled(side, force, &self.unit_response);
        }
    }

    /// With the grip held too.
    fn solve_held(&self, sides: &mut [f64]) {
        for side in sides.chunks_mut(self.matrix.size()) {
            for &unknown in &self.specimen.cell.loaded {
                side[unknown] = 0.0;
            }
        }
        self.cholesky.solve(sides);
    }

    /// The η that balances these stresses and the force.
    pub(crate) fn correction(&self, force: f64, stresses: &[f64]) -> Vec<f64> {
        let mut correction = self.specimen.residual(force, stresses);
        self.solve(&mut correction);
        correction
    }

    /// The measured field, corrected until the `moduli`, which K must have, balance it.
    pub(crate) fn linear_field(&self, moduli: &Metric, view: &View) -> Vec<f64> {
        let stresses = linear_stresses(moduli, &self.specimen.strains(&view.nodal));
        let mut nodal = self.correction(view.force, &stresses);
        add_scaled(&mut nodal, 1.0, &view.nodal);
        nodal
    }

    /// How far a field moves the grip from the supports. Rigid motion does not count.
    pub(crate) fn travel(&self, nodal: &[f64]) -> f64 {
        dot(&self.unit_response, &self.matrix.multiply(nodal))
    }

    /// The force that K needs for this field's travel.
    pub(crate) fn force(&self, nodal: &[f64]) -> f64 {
        self.stiffness * self.travel(nodal)
    }
}
