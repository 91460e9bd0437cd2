//! Patch and convergence tests of every continuum on every element.

use ddmorph_fem::{Condition, LoadSpec};
use ddmorph_mesh::generate::block;
use ddmorph_mesh::{Cell, CellKind, Mesh};
use ddmorph_models::{Elastic, Model};
use ddmorph_phase::{Continuum, Moduli, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{linear, run, supports};

const GRADIENT: [[f64; 3]; 3] = [[0.3, 0.5, -0.2], [-0.1, 0.7, 0.4], [0.6, 0.2, -0.5]];

fn elastic() -> Model {
    Model::Elastic(Elastic {
        moduli: Moduli {
            rotational: Some(2.0),
            ..Moduli::new(2.5, 0.25, 2.0, 0.2)
        },
    })
}

/// Unit meshes with their inner nodes moved at random: each element, and two kinds mixed.
fn patches() -> Vec<Mesh> {
    let mut meshes =
        Vec::from(CellKind::ALL.map(|kind| block(&[1.0; 3][..kind.dimension()], &[3; 3], kind)));
    let mut mixed = meshes[2].clone();
    for quadrilateral in [0, 4, 5] {
        let nodes = mixed.cells[quadrilateral].nodes.clone();
        let triangle = |corners: [usize; 3]| Cell {
            kind: CellKind::Triangle,
            nodes: corners.map(|k| nodes[k]).to_vec(),
            section: 1.0,
        };
        mixed.cells[quadrilateral] = triangle([0, 1, 2]);
        mixed.cells.push(triangle([0, 2, 3]));
    }
    meshes.push(mixed);
    let mut random = ChaCha8Rng::seed_from_u64(3);
    for mesh in &mut meshes {
        let is_inner = |node: &[f64; 3]| node[..mesh.dimension].iter().all(|&x| x > 0.0 && x < 1.0);
        mesh.sets.insert(
            "boundary".into(),
            (0..mesh.nodes.len())
                .filter(|&node| !is_inner(&mesh.nodes[node]))
                .collect(),
        );
        for node in mesh.nodes.iter_mut().filter(|node| is_inner(node)) {
            node[..mesh.dimension]
                .iter_mut()
                .for_each(|x| *x += random.random_range(-0.06..0.06));
        }
    }
    meshes
}

#[test]
fn a_linear_displacement_gives_hookes_uniform_stress() {
    for mesh in patches() {
        let n = mesh.dimension;
        let values = (0..n)
            .map(|i| (["ux", "uy", "uz"][i].to_owned(), linear(GRADIENT[i])))
            .collect();
        let loads = LoadSpec {
            steps: 1,
            fix: vec![Condition {
                values,
                ..Condition::new("boundary", &[])
            }],
            ..LoadSpec::default()
        };
        let trace: f64 = (0..n).map(|i| GRADIENT[i][i]).sum();
        for space in Continuum::ALL.map(|continuum| Space::new(n, continuum)) {
            // λ = G = 1, and γ and ζ vanish.
            let mut expected = vec![0.0; space.state_size()];
            for (k, part) in space.strain_basis().iter().enumerate() {
                expected[k] = part.mandel_factor()
                    * (GRADIENT[part.i][part.j] + GRADIENT[part.j][part.i])
                    / 2.0;
                expected[space.strain_size() + k] = if n == 1 {
                    2.5 * expected[k]
                } else {
                    2.0 * expected[k] + f64::from(part.i == part.j) * trace
                };
            }
            let states = &run(&mesh, space.continuum, elastic(), &loads)[0].states;
            assert!(
                states
                    .iter()
                    .zip(expected.iter().cycle())
                    .all(|(a, b)| (a - b).abs() < 1e-9),
                "{space:?} on {}",
                mesh.cells[0].kind
            );
        }
    }
}

#[test]
fn a_traction_or_a_pressure_gives_a_uniform_stress_whatever_the_section() {
    for (mut mesh, load) in patches()
        .into_iter()
        .flat_map(|mesh| [(mesh.clone(), ("tx", 0.4)), (mesh, ("pressure", -0.4))])
    {
        mesh.cells.iter_mut().for_each(|cell| cell.section = 3.0);
        let rollers: [(_, &[_]); 3] = [
            ("left", &[("ux", 0.0)]),
            ("bottom", &[("uy", 0.0)]),
            ("back", &[("uz", 0.0)]),
        ];
        let loads = LoadSpec {
            load: vec![Condition::new("right", &[load])],
            ..supports(1, &rollers[..mesh.dimension])
        };
        for space in Continuum::ALL.map(|continuum| Space::new(mesh.dimension, continuum)) {
            let step = &run(&mesh, space.continuum, elastic(), &loads)[0];
            let is_uniaxial = |state: &[f64]| {
                state[space.strain_size()..]
                    .iter()
                    .enumerate()
                    .all(|(k, s)| (s - 0.4 * f64::from(k == 0)).abs() < 1e-9)
            };
            assert!(
                step.states.chunks(space.state_size()).all(is_uniaxial),
                "{space:?} on {}",
                mesh.cells[0].kind
            );
            assert!((step.force - 1.2).abs() < 1e-9);
        }
    }
}

/// A problem on the unit block: its loads, the nodal field to compare, and that field's closed form.
type Exact = (Mesh, LoadSpec, usize, Box<dyn Fn(&[f64; 3]) -> f64>);

fn exact_problem(space: Space, kind: CellKind, cells: usize) -> Exact {
    let n = space.dimension;
    let mut mesh = block(
        &[1.0; 3][..n],
        &[
            cells,
            cells.min(if n == 3 && space.micro_size() > 0 {
                1
            } else {
                cells
            }),
            1,
        ],
        kind,
    );
    let held = |except: &[&str]| {
        let names = space
            .field_names()
            .into_iter()
            .map(|(name, _)| name)
            .filter(|name| !except.contains(&name.as_str()));
        Condition {
            values: names.map(|name| (name, linear([0.0; 3]))).collect(),
            ..Condition::new("all", &[])
        }
    };
    if space.micro_size() == 0 && n == 1 {
        // A bar of area 1 + x under a unit force.
        for cell in 0..cells {
            mesh.cells[cell].section = 1.0 + mesh.centre(&mesh.cells[cell])[0];
        }
        let load = vec![Condition::new(
            "right",
            &[("tx", 1.0 / mesh.cells[cells - 1].section)],
        )];
        return (
            mesh,
            LoadSpec {
                load,
                ..supports(1, &[("left", &[("ux", 0.0)])])
            },
            0,
            Box::new(|x| x[0].ln_1p() / 2.5),
        );
    }
    if space.micro_size() == 0 {
        // Pure bending in plane strain, σ_xx = y: u_x = xy / E′ with E′ = 8/3.
        let mut loads = supports(
            1,
            &[("left", &[("ux", 0.0)]), ("bottom-left", &[("uy", 0.0)])],
        );
        loads.fix.extend((n == 3).then(|| held(&["ux", "uy"])));
        loads.load.push(Condition {
            values: [("tx".into(), linear([0.0, 1.0, 0.0]))].into(),
            ..Condition::new("right", &[])
        });
        return (mesh, loads, 0, Box::new(|x| 0.375 * x[0] * x[1]));
    }
    // With u and the other components held, one component of χ obeys χ = ℓ²χ″.
    let name = &space.field_names()[n].0;
    let mut loads = supports(1, &[("left", &[(name, 1.0)])]);
    loads.fix.push(held(&[name]));
    let factor = space.field_names()[n].1;
    (
        mesh,
        loads,
        n,
        Box::new(move |x| factor * ((1.0 - x[0]) / 0.2).cosh() / 5.0_f64.cosh()),
    )
}

#[test]
fn errors_fall_with_the_square_of_the_element_size() {
    for kind in CellKind::ALL {
        for space in Continuum::ALL.map(|continuum| Space::new(kind.dimension(), continuum)) {
            let error = |cells: usize| {
                let (mut mesh, loads, field, exact) = exact_problem(space, kind, cells);
                // Every side shrinks with the elements' length, so that their shape stays.
                if space.dimension == 3 {
                    let thin = if space.micro_size() > 0 { 1..3 } else { 2..3 };
                    mesh.nodes.iter_mut().for_each(|node| {
                        node[thin.clone()]
                            .iter_mut()
                            .for_each(|x| *x /= cells as f64)
                    });
                }
                let nodal = run(&mesh, space.continuum, elastic(), &loads)
                    .remove(0)
                    .nodal;
                let mean = |cell: &Cell| {
                    cell.nodes
                        .iter()
                        .map(|&node| {
                            (nodal[node * space.fields() + field] - exact(&mesh.nodes[node]))
                                .powi(2)
                        })
                        .sum::<f64>()
                };
                (mesh.cells.iter().map(mean).sum::<f64>() / mesh.cells.len() as f64).sqrt()
            };
            let order = (error(12) / error(24)).log2();
            assert!(order > 1.8, "{space:?} on {kind}: order {order}");
        }
    }
}
