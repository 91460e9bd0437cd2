use ddmorph_fem::{Gauge, Place};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{CellKind, Mesh};
use ddmorph_phase::{Continuum, Space};

/// The unit block, bent so that no cell is affine and those of the second order are curved.
fn bent(x: [f64; 3], dimension: usize) -> [f64; 3] {
    let shift = |axis: usize| 0.1 * x[axis] * x[(axis + 1) % dimension];
    [0, 1, 2].map(|axis| x[axis] + shift(axis))
}

/// With u = x, a gauge must read back the place at which it is attached.
fn reading(mesh: &Mesh, position: [f64; 3], direction: [f64; 3]) -> Result<f64, String> {
    let space = Space::new(mesh.dimension, Continuum::Cauchy);
    let place = Place::at(mesh, position).map_err(|error| error.to_string())?;
    let nodal = Vec::from_iter(
        mesh.nodes
            .iter()
            .flat_map(|x| &x[..mesh.dimension])
            .copied(),
    );
    Ok(Gauge::displacement(space, &place, direction).read(&nodal))
}

#[test]
fn a_place_is_found_in_every_element_and_not_outside() {
    for kind in CellKind::ALL {
        let n = kind.dimension();
        let mut mesh = block(&[1.0; 3][..n], &[2; 3], kind);
        mesh.nodes.iter_mut().for_each(|x| *x = bent(*x, n));
        let in_mesh = |x: [f64; 3]| bent([0, 1, 2].map(|axis| f64::from(axis < n) * x[axis]), n);
        for x in [[0.13, 0.71, 0.38], [0.25; 3], [0.5, 0.9, 0.0], [1.0; 3]] {
            for axis in 0..n {
                let direction = [0, 1, 2].map(|other| 3.0 * f64::from(other == axis));
                let read = reading(&mesh, in_mesh(x), direction).unwrap();
                assert!((read - in_mesh(x)[axis]).abs() < 1e-8, "{kind} at {x:?}");
            }
        }
        for x in [[1.05, 0.3, 0.3], [-0.05, 0.6, 0.8]] {
            let refusal = reading(&mesh, in_mesh(x), [1.0; 3]).unwrap_err();
            assert!(refusal.contains("lies in no cell"), "{kind} at {x:?}");
        }
    }
}

#[test]
fn a_place_on_a_slit_is_refused() {
    let mut mesh = block(&[2.0, 1.0], &[2, 1], CellKind::Quadrilateral);
    let mouth = mesh.set("bottom-middle").unwrap()[0];
    let corner = mesh.cells[1].nodes.iter_mut().find(|node| **node == mouth);
    *corner.unwrap() = mesh.nodes.len();
    mesh.nodes.push(mesh.nodes[mouth]);
    for height in [0.0, 0.5] {
        let refusal = reading(&mesh, [1.0, height, 0.0], [1.0; 3]).unwrap_err();
        assert!(refusal.contains("on a slit"));
    }
    assert!(reading(&mesh, [1.0, 1.0, 0.0], [1.0; 3]).is_ok());
    assert!(reading(&mesh, [0.999, 0.0, 0.0], [1.0; 3]).is_ok());
}
