use ddmorph_fem::{Condition, LoadSpec, Loading};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_phase::{Continuum, Space};

fn verdict(mesh: &Mesh, continuum: Continuum, fix: &[(&str, &[(&str, f64)])]) -> String {
    let fix = fix
        .iter()
        .map(|(set, values)| Condition::new(set, values))
        .collect();
    let loading = Loading::new(
        mesh,
        Space::new(mesh.dimension, continuum),
        &LoadSpec {
            steps: 1,
            fix,
            ..LoadSpec::default()
        },
    );
    loading.map_or_else(
        |error| format!("{}: {error}", error.key().join(".")),
        |_| "fine".into(),
    )
}

#[test]
fn a_free_motion_is_named() {
    let mesh = block(&[2.0, 1.0], &[2, 2], CellKind::Quadrilateral);
    let pin: (_, &[_]) = ("bottom-left", &[("ux", 0.1), ("uy", 0.0)]);
    assert!(
        verdict(&mesh, Continuum::Cauchy, &[("top", &[("uy", 0.1)])])
            .contains("free to move along x")
    );
    assert!(verdict(&mesh, Continuum::Cauchy, &[pin]).contains("free to rotate"));
    assert!(
        verdict(
            &mesh,
            Continuum::Microstrain,
            &[pin, ("top", &[("chi_xy", 0.0)])]
        )
        .contains("free to rotate")
    );
    assert_eq!(
        verdict(
            &mesh,
            Continuum::Micropolar,
            &[pin, ("top", &[("chi_xy", 0.0)])]
        ),
        "fine"
    );
    assert_eq!(
        verdict(
            &mesh,
            Continuum::Cauchy,
            &[pin, ("bottom-right", &[("uy", 0.0)])]
        ),
        "fine"
    );
}

#[test]
fn a_hinged_piece_needs_its_own_support() {
    let mut mesh = block(&[2.0, 2.0], &[2, 2], CellKind::Quadrilateral);
    mesh.cells = vec![mesh.cells[0].clone(), mesh.cells[3].clone()];
    for (number, unused) in [(2, 7), (6, 8)] {
        mesh.nodes.swap(number, unused);
        mesh.cells[1]
            .nodes
            .iter_mut()
            .filter(|node| **node == unused)
            .for_each(|node| *node = number);
    }
    mesh.nodes.truncate(7);
    mesh.sets = [("base".into(), vec![0, 1]), ("tip".into(), vec![6])].into();
    let base: (_, &[_]) = ("base", &[("ux", 0.1), ("uy", 0.0)]);
    assert!(verdict(&mesh, Continuum::Cauchy, &[base]).contains("the piece of the mesh at"));
    assert_eq!(
        verdict(&mesh, Continuum::Cauchy, &[base, ("tip", &[("ux", 0.0)])]),
        "fine"
    );
}

#[test]
fn two_values_for_one_unknown_are_refused() {
    let mesh = block(&[1.0], &[2], CellKind::Line);
    assert!(
        verdict(
            &mesh,
            Continuum::Cauchy,
            &[("left", &[("ux", 0.0)]), ("all", &[("ux", 1.0)])]
        )
        .starts_with("fix.1.ux: an earlier")
    );
}
