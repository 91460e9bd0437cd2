//! ∇²q of an identified field, whose roughness from cell to cell would swamp it.

use ddmorph_fem::{Discretisation, Laplacian, ScalarSystem};
use ddmorph_linalg::Cholesky;

use crate::specimen::Observation;
use crate::{Specimen, median};

/// The filter's length λ in typical cells is this times the fourth root of the strain's relative
/// noise, so that its bias, of order λ⁴, keeps pace with that noise.
const FILTER_CELLS: f64 = 3.0;
/// Even exact images leave q rough where the cells are finer than the points.
const LEAST_FILTER_CELLS: f64 = 0.5;

pub(crate) struct Curvature<'a> {
    pub(crate) laplacian: Laplacian<'a>,
    system: ScalarSystem<'a>,
    filter: Cholesky,
}

impl<'a> Curvature<'a> {
    /// λ, in typical cells.
    pub(crate) fn filter_cells(specimen: &Specimen, at_peak: &Observation) -> f64 {
        let noise = at_peak.noise[0] / median(specimen.grid.cell_sizes());
        let share = noise / specimen.typical_strain(at_peak.view);
        (FILTER_CELLS * share.powf(0.25)).max(LEAST_FILTER_CELLS)
    }

    /// None if a cell has no volume.
    pub(crate) fn new(
        grid: &'a Discretisation,
        undamaged: &'a [usize],
        filter_cells: f64,
    ) -> Option<Self> {
        let length = filter_cells * median(grid.cell_sizes());
        let mut system = ScalarSystem::new(grid);
        system.assemble(&vec![[1.0, length * length]; grid.point_count()]);
        let mut filter = Cholesky::analyse(system.matrix(), &grid.mesh().nodes);
        let laplacian = Laplacian::new(grid, vec![true; grid.point_count()], undamaged)?;
        filter.factorise(system.matrix()).then_some(Self {
            laplacian,
            system,
            filter,
        })
    }

    /// F v, with F = (1 − λ²∇²)⁻¹.
    fn filtered(&self, values: &[f64]) -> Vec<f64> {
        let mut nodal = self.system.source(values);
        self.filter.solve(&mut nodal);
        self.system.at_points(&nodal)
    }

    /// (2F − F²) ∇²q, which leaves a smooth field as it is to order λ⁴.
    pub(crate) fn of(&self, q: &[f64]) -> Vec<f64> {
        let once = self.filtered(&self.laplacian.of(q));
        let twice = self.filtered(&once);
        let restored = |(once, twice): (&f64, f64)| 2.0 * once - twice;
        once.iter().zip(twice).map(restored).collect()
    }
}
