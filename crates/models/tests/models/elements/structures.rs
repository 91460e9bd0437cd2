//! A column, a thick cylinder and a plate with a hole, against their closed forms.

use ddmorph_fem::{Condition, Discretisation, LoadSpec};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_models::{Elastic, Model};
use ddmorph_phase::{Continuum, Moduli};

use super::elastic;
use crate::{linear, run, supports};

/// With ν = 0 and x down from the top, σ = −bx and u = b (L² − x²) / 2E.
#[test]
fn a_column_carries_its_own_weight() {
    let (length, weight, young) = (4.0, 0.3, 50.0);
    let model = Model::Elastic(Elastic {
        moduli: Moduli::new(young, 0.0, 2.0, 0.2),
    });
    for kind in CellKind::ALL {
        let n = kind.dimension();
        let (cells, tolerance) = [(64, 2e-3), (2, 1e-10)][kind.order() - 1];
        let mut mesh = block(&[length, 0.1, 0.2][..n], &[cells, 1, 1], kind);
        mesh.cells.iter_mut().for_each(|cell| cell.section = 3.0);
        let sideways = [("uy", 0.0), ("uz", 0.0)];
        let mut loads = supports(1, &[("right", &[("ux", 0.0)])]);
        loads
            .fix
            .extend((n > 1).then(|| Condition::new("all", &sideways[..n - 1])));
        loads.load.push(Condition::new("all", &[("bx", weight)]));
        let step = run(&mesh, Continuum::Cauchy, model.clone(), &loads).remove(0);
        let volume = 3.0 * [length, 0.1, 0.2][..n].iter().product::<f64>();
        assert!(
            (step.force / (weight * volume) - 1.0).abs() < 1e-9,
            "{kind}"
        );
        let settlement = weight * length * length / (2.0 * young);
        for (node, u) in mesh.nodes.iter().zip(step.nodal.chunks(n)) {
            let exact = settlement * (1.0 - (node[0] / length).powi(2));
            assert!(
                (u[0] - exact).abs() < tolerance * settlement,
                "{kind} at {node:?}"
            );
        }
    }
}

const CURVED: [CellKind; 3] = [
    CellKind::Triangle6,
    CellKind::Quadrilateral8,
    CellKind::Quadrilateral9,
];

/// From r = 1 (`left`) to `outer` (`right`) in geometric steps, on its planes of symmetry.
fn quarter_ring(kind: CellKind, outer: f64, divisions: [usize; 2]) -> (Mesh, LoadSpec) {
    let mut mesh = block(&[1.0, std::f64::consts::FRAC_PI_2], &divisions, kind);
    for node in &mut mesh.nodes {
        let [radius, angle] = [outer.powf(node[0]), node[1]];
        *node = [radius * angle.cos(), radius * angle.sin(), 0.0];
    }
    let symmetry = supports(1, &[("bottom", &[("uy", 0.0)]), ("top", &[("ux", 0.0)])]);
    (mesh, symmetry)
}

/// A unit pull along x, far from a unit hole, gives the hoop stress
/// (1 + 1/r²)/2 − (1 + 3/r⁴) cos 2θ / 2, whose peak is 3.
#[test]
fn curved_elements_give_kirschs_plate() {
    for kind in CURVED {
        let (mesh, mut loads) = quarter_ring(kind, 40.0, [28, 12]);
        loads.load.push(Condition {
            values: [("tx".into(), linear([1.0 / 40.0, 0.0, 0.0]))].into(),
            ..Condition::new("right", &[])
        });
        let step = run(&mesh, Continuum::Cauchy, elastic(), &loads).remove(0);
        let grid = Discretisation::new(mesh);
        for (&[x, y, _], state) in grid.positions().iter().zip(step.states.chunks(6)) {
            let (r, angle) = (x.hypot(y), y.atan2(x));
            let (sine, cosine) = angle.sin_cos();
            let [xx, yy, xy] = [state[3], state[4], state[5] / std::f64::consts::SQRT_2];
            let hoop = xx * sine * sine + yy * cosine * cosine - 2.0 * xy * sine * cosine;
            let exact = (1.0 + r.powi(-2) - (1.0 + 3.0 * r.powi(-4)) * (2.0 * angle).cos()) / 2.0;
            assert!(
                (hoop - exact).abs() < 0.01 * 3.0,
                "{kind}: {hoop} for {exact}"
            );
        }
    }
}

/// A quarter of a ring from r = 1 to 2 under an inner pressure p has, in plane strain,
/// u = p (r / (λ + G) + 4 / (G r)) / 6.
#[test]
fn curved_elements_give_lames_thick_cylinder() {
    for kind in CURVED {
        let (mesh, mut loads) = quarter_ring(kind, 2.0, [4, 6]);
        loads
            .load
            .push(Condition::new("left", &[("pressure", 0.6)]));
        let step = run(&mesh, Continuum::Cauchy, elastic(), &loads).remove(0);
        for (node, u) in mesh.nodes.iter().zip(step.nodal.chunks(2)) {
            let radius = node[0].hypot(node[1]);
            let exact = 0.1 * (radius / 2.0 + 4.0 / radius);
            assert!(
                (u[0].hypot(u[1]) / exact - 1.0).abs() < 2e-3,
                "{kind} at {node:?}"
            );
        }
    }
}
