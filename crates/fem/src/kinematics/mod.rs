//! How nodal values strain the points, and how the points' stresses act on the nodes.

mod finite;

use ddmorph_diagnostics::Result;
use ddmorph_material::Material;

use crate::{Discretisation, Level, Loading, Motion, Operator, Tangent};
use finite::FiniteStrain;

/// Is given a point, its strains and its own slots.
pub(crate) type Visit<'a> = &'a (dyn Fn(usize, &[f64], &mut [f64]) + Sync);
/// The same, and writes the point's stresses, which come before the slots.
pub(crate) type Respond<'a> = &'a (dyn Fn(usize, &[f64], &mut [f64], &mut [f64]) + Sync);

/// Where Newton's method stands.
pub(crate) struct Linearisation<'a> {
    pub(crate) level: Level,
    pub(crate) nodal: &'a [f64],
    /// ∂s/∂e and then s, point after point.
    pub(crate) slots: &'a [f64],
    pub(crate) residual: &'a [f64],
}

/// Those that the `grid` asks for, with each cell's material.
pub(crate) fn of<'a>(
    grid: &'a Discretisation,
    of_cell: &[&dyn Material],
) -> Box<dyn Kinematics + 'a> {
    match grid.is_finite() {
        true => Box::new(FiniteStrain::new(grid, of_cell)),
        false => Box::new(SmallStrain {
            grid,
            operator: Operator::new(of_cell[0].space()),
            tangent: None,
        }),
    }
}

/// All that Newton's method knows of the elements. Each point has an equal share of the `slots`.
/// The defaults are those of small strain.
pub(crate) trait Kinematics: Send + Sync {
    /// Passes over the points.
    fn visit(&self, nodal: &[f64], slots: &mut [f64], visit: Visit);

    /// The internal forces.
    fn internal_forces(&self, nodal: &[f64], slots: &mut [f64], respond: Respond) -> Vec<f64>;

    /// The step that takes out the residual. None if there is none.
    fn newton_step(&mut self, loading: &Loading, at: &Linearisation) -> Option<Motion>;

    /// Whether the strains are linear in the nodal values.
    fn is_linear(&self) -> bool {
        true
    }

    /// Whether some cell is inside out.
    fn is_inverted(&self, _nodal: &[f64]) -> bool {
        false
    }

    /// Whether the geometry has made the matrix of the last step indefinite.
    fn is_unstable(&self) -> bool {
        false
    }

    /// Takes off the `internal` forces what the loads have gained by following the surface.
    fn follow_surface(&self, _: &Loading, _: Level, _nodal: &[f64], _internal: &mut [f64]) {}

    /// Ends an increment at these values.
    fn accept(&mut self, _nodal: &[f64]) {}

    /// What [`Kinematics::recall`] needs to be as it was just before the last increment ended.
    fn memory(&self) -> Vec<u8> {
        Vec::new()
    }

    fn recall(&mut self, _memory: &[u8]) -> Result<()> {
        Ok(())
    }

    /// Turns the materials' strains and stresses into true ones, in the axes of space.
    fn turn_to_space(&self, _nodal: &[f64], _states: &mut [f64]) {}
}

/// e = B u, on the undeformed mesh.
struct SmallStrain<'a> {
    grid: &'a Discretisation,
    operator: Operator,
    /// Made when it is first needed.
    tangent: Option<Tangent>,
}

impl Kinematics for SmallStrain<'_> {
    fn visit(&self, nodal: &[f64], slots: &mut [f64], visit: Visit) {
        let stride = slots.len() / self.grid.point_count();
        self.grid.visit(&self.operator, nodal, slots, stride, visit);
    }

    fn internal_forces(&self, nodal: &[f64], slots: &mut [f64], respond: Respond) -> Vec<f64> {
        let stride = slots.len() / self.grid.point_count();
        self.grid
            .respond(&self.operator, nodal, slots, stride, respond)
    }

    fn newton_step(&mut self, loading: &Loading, at: &Linearisation) -> Option<Motion> {
        let (grid, operator) = (self.grid, &self.operator);
        let entries = operator.size().pow(2);
        let at_point = |point: usize| &at.slots[point * (entries + operator.size())..][..entries];
        let system = self
            .tangent
            .get_or_insert_with(|| Tangent::under(loading, grid, operator));
        system.step(loading, grid, operator, at_point, at.residual)
    }
}
