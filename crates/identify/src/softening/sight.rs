//! The part of a nodal field that an image's points can see: (H + L)⁻¹ H v.
//!
//! Where points are sparse, the fitted field is smooth only because nothing said otherwise. A
//! misfit in strain would take that for a measurement, and read damage into it.

use ddmorph_fem::ScalarSystem;
use ddmorph_linalg::dense::add_scaled;
use ddmorph_linalg::{Cholesky, SparseMatrix};

use crate::view::component;
use crate::{Specimen, View};

/// L weighs as much in a cell as this many points: well above the smoothing of the fit itself.
const SMOOTHING: f64 = 0.1;

pub(super) struct Sight<'a> {
    sampling: &'a SparseMatrix,
    cholesky: Cholesky,
}

impl<'a> Sight<'a> {
    pub(super) fn new(specimen: &Specimen, view: &'a View) -> Option<Self> {
        let per_cell = specimen.gradient_weights().into_iter();
        let mut system = ScalarSystem::new(specimen.grid);
        system.assemble(&Vec::from_iter(per_cell.map(|b| [0.0, SMOOTHING * b])));
        let mut matrix = system.matrix().clone();
        add_scaled(matrix.values_mut(), 1.0, view.sampling.clone().values_mut());
        let mut cholesky = Cholesky::analyse(&matrix, &specimen.grid.mesh().nodes);
        cholesky.factorise(&matrix).then_some(Self {
            sampling: &view.sampling,
            cholesky,
        })
    }

    pub(super) fn of(&self, nodal: &[f64]) -> Vec<f64> {
        let nodes = self.sampling.size();
        let fields = nodal.len() / nodes;
        let sampled = |field| self.sampling.multiply(&component(nodal, field, fields));
        let mut seen = Vec::from_iter((0..fields).flat_map(sampled));
        self.cholesky.solve(&mut seen);
        (0..nodal.len())
            .map(|n| seen[n % fields * nodes + n / fields])
            .collect()
    }
}
