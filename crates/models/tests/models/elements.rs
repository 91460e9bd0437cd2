//! Patch and convergence tests of every continuum on every element.

mod structures;

use ddmorph_fem::{Condition, Discretisation, LoadSpec, ScalarSystem};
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

/// Unit meshes with their inner nodes moved at random, which curves second-order edges: each
/// element, and two kinds mixed.
pub(super) fn patches() -> Vec<Mesh> {
    let unit = |kind: CellKind| block(&[1.0; 3][..kind.dimension()], &[4 - kind.order(); 3], kind);
    let mut meshes = Vec::from(CellKind::ALL.map(unit));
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
        let reach = [0.06, 0.015][mesh.cells[0].kind.order() - 1];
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
                .for_each(|x| *x += random.random_range(-reach..reach));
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
fn nodal_errors_fall_at_the_elements_order() {
    for kind in CellKind::ALL {
        for space in Continuum::ALL.map(|continuum| Space::new(kind.dimension(), continuum)) {
            // Second-order elements bend exactly; the cubic displacement below tries them.
            if kind.order() == 2 && space.micro_size() == 0 {
                continue;
            }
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
            let cells = [12, 7][kind.order() - 1];
            let order = (error(cells) / error(2 * cells)).log2();
            assert!(
                order > kind.order() as f64 + 0.8,
                "{space:?} on {kind}: order {order}"
            );
        }
    }
}

/// The L₂ errors of u_x and of ε, for u_x = s³ with s = a·x on the unit block.
fn errors_of_a_cubic_displacement(kind: CellKind, cells: usize) -> [f64; 2] {
    let n = kind.dimension();
    let a: [f64; 3] = std::array::from_fn(|i| f64::from(i < n) * [0.9, -0.6, 0.5][i]);
    let s = |x: [f64; 3]| a[0] * x[0] + a[1] * x[1] + a[2] * x[2];
    let mut mesh = block(&[1.0; 3][..n], &[cells; 3], kind);
    let mut loads = supports(1, &[]);
    for (node, &x) in mesh.nodes.iter().enumerate() {
        if x[..n].iter().any(|&x| x == 0.0 || x == 1.0) {
            let values = [("ux", s(x).powi(3)), ("uy", 0.0), ("uz", 0.0)];
            mesh.sets.insert(node.to_string(), vec![node]);
            loads
                .fix
                .push(Condition::new(&node.to_string(), &values[..n]));
        }
    }
    // b = −(λ + G) ∇(div u) − G ∇²u with λ = G = 1, and −E u″ in a bar.
    let mut weight = Condition::new("all", &[]);
    for i in 0..n {
        let stiffness = match n {
            1 => 2.5 * a[0] * a[0],
            _ => 2.0 * a[i] * a[0] + f64::from(i == 0) * s(a),
        };
        let force = linear(a.map(|slope| -6.0 * stiffness * slope));
        weight.values.insert(["bx", "by", "bz"][i].into(), force);
    }
    loads.load.push(weight);
    let step = run(&mesh, Continuum::Cauchy, elastic(), &loads).remove(0);

    let (grid, space) = (Discretisation::new(mesh), Space::new(n, Continuum::Cauchy));
    let nodal_ux = Vec::from_iter(step.nodal.iter().copied().step_by(n));
    let ux = ScalarSystem::new(&grid).at_points(&nodal_ux);
    let mut squares = [0.0; 2];
    for (point, state) in step.states.chunks(space.state_size()).enumerate() {
        let (s, volume) = (s(grid.positions()[point]), grid.weights()[point]);
        squares[0] += volume * (ux[point] - s.powi(3)).powi(2);
        for (part, strain) in space.strain_basis().iter().zip(state) {
            let exact: f64 = (0..n).map(|j| part.tensor[0][j] * 3.0 * s * s * a[j]).sum();
            squares[1] += volume * (strain - exact).powi(2);
        }
    }
    squares.map(f64::sqrt)
}

#[test]
fn displacements_and_strains_converge_at_the_elements_order() {
    for kind in CellKind::ALL {
        let cells = 4 / kind.order();
        let [coarse, fine] = [cells, 2 * cells].map(|n| errors_of_a_cubic_displacement(kind, n));
        let [of_u, of_strain] = [0, 1].map(|k| (coarse[k] / fine[k]).log2());
        let order = kind.order() as f64;
        assert!(
            of_u > order + 0.8 && of_strain > order - 0.2,
            "{kind}: orders {of_u} and {of_strain}"
        );
    }
}

/// χ and damage need this matrix. The one-point simplices do without.
#[test]
fn a_field_is_recovered_from_its_values_at_the_material_points() {
    let mut random = ChaCha8Rng::seed_from_u64(4);
    for mesh in patches() {
        if mesh
            .cells
            .iter()
            .any(|cell| cell.kind.material_points().len() == 1)
        {
            continue;
        }
        let field = Vec::from_iter(mesh.nodes.iter().map(|_| random.random_range(0.0..1.0)));
        let grid = Discretisation::new(mesh);
        let mut mass = ScalarSystem::new(&grid);
        mass.assemble(&vec![[1.0, 0.0]; grid.point_count()]);
        let mut recovered = mass.source(&mass.at_points(&field));
        assert!(mass.solve(&[], &mut recovered));
        let mut pairs = field.iter().zip(recovered);
        assert!(
            pairs.all(|(a, b)| (a - b).abs() < 1e-9),
            "{}",
            grid.mesh().cells[0].kind
        );
    }
}
