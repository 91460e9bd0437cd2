//! What a relaxed continuum's supports and loads may give of χ.

use ddmorph_fem::{Condition, LoadSpec, Loading, Value};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_phase::{Continuum, Space};

const COUPLING: &str = "consistent_coupling";

fn coupled(set: &str, values: &[(&str, f64)]) -> Condition {
    let mut support = Condition::new(set, values);
    support.values.insert(COUPLING.into(), Value::Switch(true));
    support
}

fn loading(mesh: &Mesh, fix: &[Condition], load: &[Condition]) -> Result<Loading, String> {
    let spec = LoadSpec {
        steps: 1,
        fix: fix.into(),
        load: load.into(),
        ..LoadSpec::default()
    };
    Loading::new(mesh, Space::new(mesh.dimension, Continuum::Relaxed), &spec)
        .map_err(|error| format!("{}: {error}", error.key().join(".")))
}

#[track_caller]
fn assert_refused(verdict: Result<Loading, String>, words: &[&str]) {
    let message = verdict.err().expect("it is refused");
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

fn square() -> Mesh {
    block(&[2.0, 2.0], &[2, 2], CellKind::Quadrilateral)
}

const PULLED: [(&str, f64); 3] = [("ux", 0.1), ("uy", 0.0), ("uz", 0.0)];

#[test]
fn only_the_tangential_part_is_prescribed_or_loaded() {
    let (mesh, grip) = (square(), coupled("left", &PULLED[..2]));
    let fixing = |set, key| {
        loading(
            &mesh,
            &[grip.clone(), Condition::new(set, &[(key, 0.0)])],
            &[],
        )
    };
    let pushing = |key| {
        let load = Condition::new("right", &[(key, 1.0)]);
        loading(&mesh, std::slice::from_ref(&grip), &[load])
    };
    assert!(fixing("top", "chi_yx").is_ok() && fixing("all", "chi_xy").is_ok());
    assert_refused(
        fixing("top", "chi_xy"),
        &["fix.1.chi_xy", "normal", COUPLING],
    );
    assert_refused(fixing("top-right", "chi_xy"), &["no edge or face"]);
    assert!(pushing("m_xy").is_ok());
    assert_refused(pushing("m_yx"), &["load.0.m_yx", "normal"]);
}

#[test]
fn a_free_skew_part_is_named_at_any_scale() {
    for size in [1e-7, 1.0, 1e7] {
        for kind in [CellKind::Triangle, CellKind::Hexahedron] {
            let n = kind.dimension();
            let mesh = block(&[size; 3][..n], &[2; 3], kind);
            let plain = Condition::new("left", &PULLED[..n]);
            assert_refused(loading(&mesh, &[plain], &[]), &["skew χ", COUPLING]);
            assert!(loading(&mesh, &[coupled("left", &PULLED[..n])], &[]).is_ok());
        }
    }
    // χ_yy follows u_y along the left edge, and holds no skew part.
    let sliding = [
        coupled("left", &PULLED[1..2]),
        Condition::new("right", &PULLED[..1]),
    ];
    assert_refused(loading(&square(), &sliding, &[]), &["skew χ"]);
    // Here χ is held, and the body turns without it.
    let pinned = [
        Condition::new("bottom-left", &PULLED[..2]),
        Condition::new("left", &[("chi_xy", 0.0)]),
    ];
    assert_refused(loading(&square(), &pinned, &[]), &["free to rotate"]);
}

#[test]
fn a_coupling_that_would_do_nothing_is_refused() {
    let alone = |support| loading(&square(), &[support], &[]);
    assert_refused(alone(coupled("left", &[])), &["add `ux`"]);
    assert_refused(alone(coupled("top-left", &PULLED[..2])), &["no tangent"]);
    let twice = coupled("left", &[("ux", 0.1), ("chi_xy", 0.0)]);
    assert_refused(alone(twice), &["fix.0.chi_xy", "keep one"]);
    let number = Condition::new("left", &[(COUPLING, 1.0)]);
    assert_refused(alone(number), &["true or false"]);
}

/// The rows of χ that the coupling gives from a zero guess, where u = (x, 2y, 3z) on `set`.
fn coupled_rows(mesh: &Mesh, set: &str) -> Vec<Vec<f64>> {
    let (n, mut support) = (mesh.dimension, coupled(set, &[]));
    for (axis, (key, _)) in PULLED.iter().enumerate().take(n) {
        let [x, y, z] = std::array::from_fn(|k| f64::from(k == axis) * (1 + axis) as f64);
        let constant = 0.0;
        (support.values).insert((*key).into(), Value::Linear { constant, x, y, z });
    }
    let mut nodal = vec![0.0; mesh.nodes.len() * (n + n * n)];
    (loading(mesh, &[support], &[]).unwrap()).prescribe(1.0, &mut nodal);
    let nodes = nodal.chunks(n + n * n);
    nodes.map(|fields| fields[n..].to_vec()).collect()
}

#[test]
fn the_coupling_holds_one_direction_on_a_curve_and_all_at_a_corner() {
    let mut arc = block(&[1.0, 1.5], &[1, 12], CellKind::Quadrilateral);
    for [x, y, _] in &mut arc.nodes {
        (*x, *y) = ((1.0 + *x) * y.cos(), (1.0 + *x) * y.sin());
    }
    let (rows, inner) = (coupled_rows(&arc, "left"), arc.set("left").unwrap());
    for &node in &inner[1..inner.len() - 1] {
        let ([x, y, _], chi) = (arc.nodes[node], &rows[node]);
        assert!((chi[0] * -y + chi[1] * x + y).abs() < 1e-12);
        assert!((chi[2] * -y + chi[3] * x - 2.0 * x).abs() < 1e-12);
        assert!(chi[0] == 0.0 || chi[1] == 0.0, "one entry stays free");
    }

    let cube = block(&[2.0; 3], &[2; 3], CellKind::Tetrahedron);
    for (node, chi) in cube.nodes.iter().zip(coupled_rows(&cube, "all")) {
        let is_on_side = |axis: usize| node[axis] != 1.0;
        for axis in 0..3 {
            let is_tangent = (0..3).any(|other| other != axis && is_on_side(other));
            let expected = f64::from(is_tangent) * (1 + axis) as f64;
            assert!((chi[4 * axis] - expected).abs() < 1e-12, "{node:?}");
        }
    }
}
