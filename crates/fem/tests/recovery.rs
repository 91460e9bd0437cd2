//! The estimate of the mesh's error, against fields whose error is known.

use ddmorph_fem::Discretisation;
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Space};

/// η² of a unit block whose strain and stress are both `field(x)`, in their last shear.
fn estimate(kind: CellKind, cells: usize, field: impl Fn(f64) -> f64) -> f64 {
    let dimension = kind.dimension();
    let mesh = generate::block(&vec![1.0; dimension], &vec![cells; dimension], kind);
    let grid = Discretisation::new(mesh);
    let space = Space::new(dimension, Continuum::Cauchy);
    let mut states = vec![0.0; grid.point_count() * space.state_size()];
    let halves = states.chunks_mut(space.strain_size()).enumerate();
    for (half, values) in halves {
        values[space.strain_size() - 1] = field(grid.positions()[half / 2][0]);
    }
    grid.errors_of_work(space, &states, |_, _| true)
        .iter()
        .sum()
}

#[test]
fn steps_along_a_slope_give_their_true_error_and_the_slope_itself_none() {
    for kind in [CellKind::Quadrilateral, CellKind::Hexahedron] {
        // The steps miss x by h²/12 in the mean square, and so do the end cells' estimates.
        let steps = estimate(kind, 8, |x| (8.0 * x).floor() / 8.0);
        assert!((steps * 12.0 * 64.0 - 1.0).abs() < 1e-6, "{steps}");
        assert!(estimate(kind, 3, |x| x) < 1e-20);
    }
}
