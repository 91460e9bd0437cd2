//! The relaxed continua against closed forms.

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading, Value};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_models::{Elastic, Model, Simulation};
use ddmorph_phase::{Continuum, Moduli, Space};

use super::elements::patches;
use super::{linear, run, supports};

const MU_MICRO: f64 = 1.0;
const MU_E: f64 = 2.0;
const MU_C: f64 = 0.5;
/// A.
const CURL_MODULUS: f64 = 1.0;

fn elastic(mu_micro: f64, rotational: Option<f64>) -> Model {
    let length = (CURL_MODULUS / (2.0 * MU_E)).sqrt();
    let moduli = Moduli {
        rotational,
        ..Moduli::new(2.0 * mu_micro, 0.0, MU_E / mu_micro, length)
    };
    Model::Elastic(Elastic { moduli })
}

fn coupled(set: &str, values: &[(&str, Value)]) -> Condition {
    let switch = [("consistent_coupling", Value::Switch(true))];
    let values = values.iter().chain(&switch);
    Condition {
        values: values.map(|&(key, value)| (key.into(), value)).collect(),
        ..Condition::new(set, &[])
    }
}

fn one_step(fix: Vec<Condition>) -> LoadSpec {
    LoadSpec {
        fix,
        ..supports(1, &[])
    }
}

#[track_caller]
fn assert_within(value: f64, expected: f64, share: f64) {
    assert!(
        (value / expected - 1.0).abs() < share,
        "{value} for {expected}"
    );
}

#[test]
fn every_element_holds_the_uniform_state_of_two_springs_in_series() {
    let gradient = [[0.3, 0.5, -0.2], [-0.1, 0.7, 0.4], [0.6, -0.3, 0.2]];
    let strain = |i: usize, j: usize| (gradient[i][j] + gradient[j][i]) / 2.0;
    let chi = |i: usize, j: usize| gradient[i][j] - MU_MICRO / (MU_E + MU_MICRO) * strain(i, j);
    let stress = |i, j| 2.0 * MU_E * MU_MICRO / (MU_E + MU_MICRO) * strain(i, j);
    for mesh in patches().into_iter().filter(|mesh| mesh.dimension > 1) {
        for space in Continuum::RELAXED.map(|continuum| Space::new(mesh.dimension, continuum)) {
            let (n, names) = (space.dimension, space.field_names());
            let mut fix = ["boundary", "left"].map(|set| Condition::new(set, &[]));
            for (i, row) in gradient.iter().enumerate().take(n) {
                fix[0].values.insert(names[i].0.clone(), linear(*row));
                for j in 1..n {
                    let key = names[n + n * i + j].0.clone();
                    fix[1].values.insert(key, Value::Constant(chi(i, j)));
                }
            }
            let model = elastic(MU_MICRO, None);
            let step = run(&mesh, space.continuum, model, &one_step(fix.into())).remove(0);
            let context = format!("{space} on {}", mesh.cells[0].kind);
            for fields in step.nodal.chunks(space.fields()) {
                for (entry, value) in fields[n..].iter().enumerate() {
                    let gap = value - chi(entry / n, entry % n);
                    assert!(gap.abs() < 1e-7, "{context}");
                }
            }
            for state in step.states.chunks(space.state_size()) {
                let total = space.cauchy_state(state).split_off(n * (n + 1) / 2);
                for (part, value) in space.strain_basis().iter().zip(total) {
                    let gap = value / part.mandel_factor() - stress(part.i, part.j);
                    assert!(gap.abs() < 1e-7, "{context}");
                }
            }
        }
    }
}

/// The moment over the curvature of a strip of unit length and thickness, turned by `angle`.
fn bending_stiffness(depth: f64, kind: CellKind, divisions: &[usize], angle: f64) -> f64 {
    let n = kind.dimension();
    let mut mesh = block(&[1.0, depth, 1.0][..n], divisions, kind);
    let (sine, cosine) = angle.sin_cos();
    for [x, y, _] in &mut mesh.nodes {
        *y -= depth / 2.0;
        (*x, *y) = (cosine * *x - sine * *y, sine * *x + cosine * *y);
    }
    // In the strip's own axes u = (−y, ½) at its right end.
    let turned = |along: f64, across: f64| Value::Linear {
        constant: across / 2.0,
        x: along * sine,
        y: -along * cosine,
        z: 0.0,
    };
    let held = ["ux", "uy", "uz"].map(|key| (key, Value::Constant(0.0)));
    let moved = [("ux", turned(cosine, -sine)), ("uy", turned(sine, cosine))];
    let loads = one_step(vec![coupled("left", &held[..n]), coupled("right", &moved)]);
    let step = run(&mesh, Continuum::Relaxed, elastic(MU_MICRO, None), &loads).remove(0);
    step.force * step.load
}

fn strips_closed_form(depth: f64) -> f64 {
    let m = MU_E + MU_MICRO;
    let decay = (CURL_MODULUS / (2.0 * m)).sqrt();
    let k = depth / (2.0 * decay);
    MU_E * MU_MICRO * depth.powi(3) / (6.0 * m)
        + 2.0 * (MU_MICRO * decay).powi(2) / m * depth * (1.0 - k.tanh() / k)
}

#[test]
fn a_bent_strip_follows_its_closed_form_in_any_direction_and_as_a_solid() {
    for depth in [0.5, 2.0, 8.0] {
        for (kind, divisions, angle) in [
            (CellKind::Quadrilateral9, &[2, 16][..], 0.0),
            (CellKind::Quadrilateral9, &[2, 16], 0.6),
            (CellKind::Triangle6, &[4, 16], 2.0),
            (CellKind::Hexahedron27, &[1, 8, 1], 0.6),
        ] {
            let stiffness = bending_stiffness(depth, kind, divisions, angle);
            assert_within(stiffness, strips_closed_form(depth), 1e-3);
        }
    }
}

/// An endless layer of unit height, sheared by 1 between walls.
fn layer(cells: usize, kind: CellKind) -> (Mesh, LoadSpec) {
    let wall = |set, glide| coupled(set, &[("ux", Value::Constant(glide))]);
    let fix = vec![
        wall("top", 1.0),
        wall("bottom", 0.0),
        Condition::new("top", &[("chi_yx", 0.0)]),
        Condition::new("bottom", &[("chi_yx", 0.0)]),
        Condition::new("all", &[("uy", 0.0), ("chi_yy", 0.0)]),
    ];
    (block(&[1.0, 1.0], &[1, cells], kind), one_step(fix))
}

#[test]
fn a_sheared_layer_has_a_size_effect_only_with_a_rotational_modulus() {
    let (mesh, loads) = layer(16, CellKind::Quadrilateral9);
    let in_series = 1.0 / MU_E + 1.0 / MU_MICRO;
    let plain = run(&mesh, Continuum::Relaxed, elastic(MU_MICRO, None), &loads).remove(0);
    assert_within(1.0 / plain.force, in_series, 1e-9);

    let model = elastic(MU_MICRO, Some(MU_C));
    let step = run(&mesh, Continuum::RelaxedCosserat, model, &loads).remove(0);
    let decay = (CURL_MODULUS * (MU_E + MU_C) / (4.0 * MU_E * MU_C)).sqrt();
    let k = 0.5 / decay;
    let boundary_layers = MU_C / (MU_E * (MU_E + MU_C)) * k.tanh() / k;
    assert_within(1.0 / step.force, in_series - boundary_layers, 1e-6);
    for (node, fields) in mesh.nodes.iter().zip(step.nodal.chunks(6)) {
        let profile = 1.0 - ((node[1] - 0.5) / decay).cosh() / k.cosh();
        let chi_yx = -step.force * profile / (2.0 * MU_E);
        assert!((fields[4] - chi_yx).abs() < 1e-6, "{node:?}");
    }
}

/// χ_xy is normal to the interface and jumps there, which nodal values smear over two cells.
#[test]
fn an_interface_is_too_stiff_by_a_share_that_falls_as_the_cells_size() {
    let mu_micro = [MU_MICRO, 4.0 * MU_MICRO];
    let exact = 1.0 / (1.0 / MU_E + 0.5 / mu_micro[0] + 0.5 / mu_micro[1]);
    let excess = |cells: usize, kind| {
        let (mesh, loads) = layer(cells, kind);
        let space = Space::new(2, Continuum::Relaxed);
        let loading = Loading::new(&mesh, space, &loads).unwrap();
        let model_of_cell = Vec::from_iter((0..cells).map(|cell| 2 * cell / cells));
        let models = mu_micro.map(|modulus| elastic(modulus, None));
        let grid = Discretisation::new(mesh);
        let simulation = Simulation::new(&grid, space, &loading, &models, &model_of_cell);
        simulation.unwrap().advance().unwrap().force / exact - 1.0
    };
    for kind in [CellKind::Quadrilateral, CellKind::Quadrilateral9] {
        let [coarse, fine] = [8, 32].map(|cells| excess(cells, kind));
        println!("{kind}: {coarse:.5} with 8 cells, {fine:.5} with 32");
        assert!(fine > 0.0 && coarse < 0.04, "{kind}");
        assert_within(coarse / fine, 4.0, 0.1);
    }
}
