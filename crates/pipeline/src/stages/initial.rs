//! Each point's state before the first step, from the case's `[initial]`.

use std::f64::consts::SQRT_2;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Overburden};
use ddmorph_material::tensor::IDENTITY;
use ddmorph_material::{Material as AtPoint, Preloaded, Start, Undrained};
use ddmorph_solver::{Method, Solver};

use crate::case::{Case, InitialSpec, Material, Materials};

/// A learned material, with what its `[initial]` needs.
pub(super) fn equipped(
    case: &Case,
    material: &Material,
    mut own: Box<dyn AtPoint>,
) -> Result<Box<dyn AtPoint>> {
    let initial = &material.spec.initial;
    let mut under_pressure = Start::default();
    under_pressure.stress = IDENTITY.map(|entry| -entry * f64::MIN_POSITIVE.sqrt());
    if initial.has_stress() && !own.start(&under_pressure, &mut vec![0.0; own.state_names().len()])
    {
        own = Box::new(Preloaded::new(own));
    }
    if initial.undrained {
        let refuse =
            |error: Error| case.locate(material.blame("initial", error.under("undrained")));
        own = Box::new(Undrained::new(own).map_err(refuse)?);
    }
    Ok(own)
}

/// Tells each point its stress, its void ratio and the size of its cell.
pub(super) fn start(
    case: &Case,
    grid: &Discretisation,
    materials: &Materials,
    solver: &mut Solver,
) -> Result<()> {
    let refuse = |material: &Material, error: Error| case.locate(material.blame("initial", error));
    let with =
        |has: fn(&InitialSpec) -> bool| materials.list.iter().find(|own| has(&own.spec.initial));
    if solver.method() != Method::Regression {
        let cause = "only regression can start from this, and it does not run; remove this";
        return with(|own| *own != InitialSpec::default())
            .map_or(Ok(()), |own| Err(refuse(own, Error::new(cause))));
    }
    let overburden = match with(|own| own.k0.is_some()) {
        Some(material) => Some(Overburden::of(grid, &case.loads)?.ok_or_else(|| {
            let cure = "no weight acts before the first step; give a body force with `history = [[0, 1], [1, 1]]`";
            refuse(material, Error::setting("k0", cure))
        })?),
        None => None,
    };
    let (of_point, sizes) = (grid.spread(&materials.of_cell), grid.cell_sizes());
    // A shear band runs near the diagonals of its cells.
    let across_cells = if grid.mesh().dimension > 1 {
        SQRT_2
    } else {
        1.0
    };
    let at = |point: usize| {
        let (initial, mut start) = (
            materials.list[of_point[point]].spec.initial,
            Start::default(),
        );
        let pressure = initial.pressure.unwrap_or_default();
        start.stress = IDENTITY.map(|entry| -entry * pressure);
        if let (Some(k0), Some(ground)) = (initial.k0, &overburden) {
            let vertical = -(pressure + ground.stresses[point]);
            start.stress = IDENTITY.map(|entry| entry * k0 * vertical);
            start.stress[ground.axis] = vertical;
        }
        (start.void_ratio, start.cell_size) =
            (initial.void_ratio, Some(across_cells * sizes[point]));
        start
    };
    solver.start(&Vec::from_iter((0..grid.point_count()).map(at))).map_err(|point| {
        let place = &grid.positions()[point][..grid.mesh().dimension];
        let fault = format!("at {place:.4?} the material cannot start from this stress, as it is too weak or cracks; bring `k0` nearer to 1, or give its region an `initial` with `pressure = 0`");
        refuse(&materials.list[of_point[point]], Error::new(fault))
    })
}
