//! Solids that are large enough for multigrid, against closed forms.

use ddmorph_fem::{
    Condition, Discretisation, LoadSpec, Loading, Operator, ScalarSystem, Stiffness, Tangent,
};
use ddmorph_linalg::dense::{add_scaled, norm};
use ddmorph_mesh::{CellKind, generate::block};
use ddmorph_phase::{Continuum, Metric, Moduli, Space};

const CELLS: usize = 17;
const YOUNG: f64 = 200.0;

struct Cube {
    grid: Discretisation,
    loading: Loading,
    metric: Metric,
    of_cell: Vec<usize>,
}

impl Cube {
    /// A unit cube without lateral contraction, which a platen pulls with a force of 1.
    fn new() -> Self {
        let mesh = block(&[1.0; 3], &[CELLS; 3], CellKind::Hexahedron);
        let space = Space::new(3, Continuum::Cauchy);
        let held = [("ux", 0.0), ("uy", 0.0), ("uz", 0.0)];
        let spec = LoadSpec {
            steps: 1,
            fix: vec![Condition::new("bottom", &held)],
            load: vec![Condition::new("top", &[("platen_fy", 1.0)])],
            ..LoadSpec::default()
        };
        Self {
            loading: Loading::new(&mesh, space, &spec).unwrap(),
            metric: Moduli::new(YOUNG, 0.0, 1.0, 1.0).metric(space).unwrap(),
            of_cell: vec![0; mesh.cells.len()],
            grid: Discretisation::new(mesh),
        }
    }

    fn stiffness(&self) -> Stiffness<'_> {
        Stiffness::under(&self.loading, &self.grid, &[&self.metric], &self.of_cell)
    }

    /// One layer of cells keeps this share of its stiffness.
    fn scales(&self, share: f64) -> Vec<f64> {
        let is_soft = |y: f64| (y * CELLS as f64) as usize == CELLS / 2;
        let positions = self.grid.positions().iter();
        Vec::from_iter(positions.map(|x| if is_soft(x[1]) { share } else { 1.0 }))
    }

    fn rest(&self) -> Vec<f64> {
        vec![0.0; 3 * self.grid.mesh().nodes.len()]
    }

    fn pull(&self, stiffness: &mut Stiffness, share: f64) -> Vec<f64> {
        let (mut nodal, loads) = (self.rest(), self.loading.external(1.0));
        stiffness
            .balance(&self.scales(share), loads, &mut nodal)
            .unwrap();
        nodal
    }
}

#[test]
fn a_softening_layer_acts_as_a_spring_in_series() {
    let cube = Cube::new();
    let (mut stiffness, layer) = (cube.stiffness(), 1.0 / CELLS as f64);
    let top = cube.grid.mesh().set("top").unwrap()[7];
    for share in [1.0, 0.5, 1e-2, 1e-6] {
        let travel = cube.pull(&mut stiffness, share)[3 * top + 1];
        let expected = (1.0 - layer + layer / share) / YOUNG;
        assert!((travel / expected - 1.0).abs() < 1e-5, "{share}: {travel}");
    }
}

#[test]
fn a_restored_stiffness_gives_the_same_bytes_on_other_threads() {
    let cube = Cube::new();
    let mut unbroken = cube.stiffness();
    cube.pull(&mut unbroken, 1.0);
    cube.pull(&mut unbroken, 0.9);
    let saved = unbroken.factorised_at().map(<[f64]>::to_vec);
    let expected = cube.pull(&mut unbroken, 0.8);
    for threads in [1, 5] {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads);
        let found = pool.build().unwrap().install(|| {
            let mut resumed = cube.stiffness();
            resumed.restore(saved.as_deref()).unwrap();
            cube.pull(&mut resumed, 0.8)
        });
        assert!(found == expected, "{threads} threads");
    }
}

#[test]
fn a_step_with_an_unsymmetric_tangent_takes_out_the_residual() {
    let cube = Cube::new();
    let (grid, loading) = (&cube.grid, &cube.loading);
    let operator = Operator::new(cube.metric.space());
    let mut moduli = cube.metric.stiffness().clone();
    moduli[[0, 1]] += 0.4 * YOUNG;
    let residual = loading.residual(1.0, &cube.rest());
    let at_point = |_| moduli.as_slice().unwrap();
    let mut tangent = Tangent::under(loading, grid, &operator);
    let step = tangent.solve(grid, &operator, at_point, loading.fixed(), &residual);
    let strains = grid.strains(&operator, &step.unwrap());
    let stress = |strain: &[f64]| moduli.dot(&ndarray::aview1(strain));
    let stresses = Vec::from_iter(strains.chunks(6).flat_map(stress));
    let left = loading.residual(1.0, &grid.forces(&operator, &stresses));
    assert!(norm(&left) < 1e-5 * norm(&residual));
}

#[test]
fn a_scalar_field_decays_from_a_face_as_its_equation_says() {
    let grid = Discretisation::new(block(&[1.0; 3], &[24; 3], CellKind::Hexahedron));
    let (mut system, mesh) = (ScalarSystem::new(&grid), grid.mesh());
    // q − ∇²q / 4 = 1 with q = 0 at y = 0 gives q = 1 − cosh 2(1 − y) / cosh 2.
    system.assemble(&vec![[1.0, 0.25]; grid.point_count()]);
    let mut q = system.source(&vec![1.0; grid.point_count()]);
    assert!(system.solve(&mesh.set("bottom").unwrap(), &mut q));
    let exact = |x: &[f64; 3]| 1.0 - (2.0 - 2.0 * x[1]).cosh() / 2_f64.cosh();
    add_scaled(&mut q, -1.0, &Vec::from_iter(mesh.nodes.iter().map(exact)));
    assert!(q.iter().all(|error| error.abs() < 5e-4));
}
