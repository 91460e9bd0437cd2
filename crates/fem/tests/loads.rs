use ddmorph_fem::{Condition, LoadSpec, Loading, Value};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_phase::{Continuum, Space};

/// The applied nodal forces, with the left side clamped.
fn forces(mesh: &Mesh, load: Condition) -> Result<Vec<f64>, String> {
    let clamp = [("ux", 0.0), ("uy", 0.0), ("uz", 0.0)];
    let spec = LoadSpec {
        steps: 1,
        fix: vec![Condition::new("left", &clamp[..mesh.dimension])],
        load: vec![load],
        ..LoadSpec::default()
    };
    let loading = Loading::new(mesh, Space::new(mesh.dimension, Continuum::Cauchy), &spec);
    Ok(loading.map_err(|error| error.to_string())?.external(1.0))
}

#[test]
fn a_nodal_force_acts_on_each_node_whatever_the_thickness() {
    let mut mesh = block(&[2.0, 1.0], &[1, 1], CellKind::Quadrilateral);
    mesh.cells[0].section = 5.0;
    assert_eq!(
        forces(&mesh, Condition::new("right", &[("fx", 3.0), ("fy", -1.0)])).unwrap(),
        [0.0, 0.0, 3.0, -1.0, 0.0, 0.0, 3.0, -1.0]
    );
}

/// b = x on 0 ≤ x ≤ 2 has ∫ b dx = 2 and ∫ x b dx = 8/3.
#[test]
fn a_linear_body_force_has_its_resultant_and_its_moment() {
    for kind in CellKind::ALL {
        let n = kind.dimension();
        let mesh = block(&[2.0, 1.0, 1.0][..n], &[1; 3], kind);
        let mut load = Condition::new("all", &[]);
        let force = Value::Linear {
            constant: 0.0,
            x: 1.0,
            y: 0.0,
            z: 0.0,
        };
        load.values.insert("bx".into(), force);
        let (mut resultant, mut moment) = (0.0, 0.0);
        for (node, force) in mesh
            .nodes
            .iter()
            .zip(forces(&mesh, load).unwrap().chunks(n))
        {
            resultant += force[0];
            moment += force[0] * node[0];
        }
        assert!((resultant - 2.0).abs() < 1e-13, "{kind}");
        assert!((moment - 8.0 / 3.0).abs() < 1e-13, "{kind}");
    }
}

#[test]
fn a_body_force_acts_in_its_region_and_needs_cells() {
    let mut mesh = block(&[4.0], &[2], CellKind::Line);
    mesh.regions.insert("far".into(), vec![1]);
    let weight = |set| Condition::new(set, &[("bx", 3.0)]);
    assert_eq!(
        forces(&mesh, weight("far"))
            .unwrap()
            .iter()
            .map(|f| f.round())
            .collect::<Vec<_>>(),
        [0.0, 3.0, 3.0]
    );
    assert!(
        forces(&mesh, weight("right"))
            .unwrap_err()
            .contains("holds no whole cell")
    );
    let across = Condition::new("all", &[("by", 1.0)]);
    assert!(
        forces(&mesh, across)
            .unwrap_err()
            .contains("unknown key `by`")
    );
}
