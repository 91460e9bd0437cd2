//! Regression on laws that the project has no model for, against those laws' own closed forms.

mod damage;
mod ductile_damage;
mod plasticity;

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Metric, Moduli, Space, Supplement, Supplements};
use ddmorph_search::{Index, IndexKind, IndexSpec, States};
use ddmorph_solver::{Material, Method, Solver, SolverSpec, Step};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

#[derive(Clone)]
struct Row {
    /// The strains, then the stresses.
    state: Vec<f64>,
    q: f64,
    supplements: Vec<(Supplement, f64)>,
}

/// Its metric is not the material's moduli, which the solver must find for itself.
fn material(space: Space, paths: &[Vec<Row>], kind: IndexKind) -> Material {
    let metric: Metric = Moduli::new(700.0, 0.1, 1.0, 1.0).metric(space).unwrap();
    let (mut values, mut q, mut numbers) = (Vec::new(), Vec::new(), Vec::new());
    for (number, path) in paths.iter().enumerate() {
        for row in path {
            let mut whitened = row.state.clone();
            metric.whiten(&row.state, &mut whitened);
            values.extend(whitened.into_iter().map(|value| value as f32));
            q.push(row.q as f32);
            numbers.push(number as u32);
        }
    }
    let mut supplements = Supplements::default();
    for (place, (supplement, _)) in paths[0][0].supplements.iter().enumerate() {
        supplements.set(
            *supplement,
            paths
                .iter()
                .flatten()
                .map(|row| row.supplements[place].1 as f32)
                .collect(),
        );
    }
    let index = Index::build(
        States::new(space.state_size(), values, q, numbers),
        &IndexSpec {
            kind,
            ..IndexSpec::default()
        },
    );
    Material::new(index, metric, None).with_supplements(supplements)
}

/// Each path keeps its ends, and a share of its other rows that is its own, down to a quarter.
fn thinned(paths: &[Vec<Row>]) -> Vec<Vec<Row>> {
    let mut random = ChaCha8Rng::seed_from_u64(1);
    let thin = |path: &Vec<Row>| {
        let share = random.random_range(0.25..1.0);
        let kept = (0..path.len())
            .filter(|&row| row == 0 || row + 1 == path.len() || random.random_bool(share));
        kept.map(|row| path[row].clone()).collect()
    };
    paths.iter().map(thin).collect()
}

/// A unit square whose strain is ε_xx and ε_yy times the factors of a history.
fn strain_uniformly(
    material: Material,
    space: Space,
    [xx, yy]: [f64; 2],
    history: &[[f64; 2]],
    steps: usize,
) -> Vec<Step> {
    let grid = Discretisation::new(generate::block(
        &[1.0, 1.0],
        &[1, 1],
        CellKind::Quadrilateral,
    ));
    let fix = vec![
        Condition::new("right", &[("ux", xx)]),
        Condition::new("top", &[("uy", yy)]),
        Condition::new("left", &[("ux", 0.0)]),
        Condition::new("bottom", &[("uy", 0.0)]),
    ];
    let loads = LoadSpec {
        steps,
        history: history.to_vec().try_into().unwrap(),
        fix,
        ..LoadSpec::default()
    };
    let loading = Loading::new(grid.mesh(), space, &loads).unwrap();
    let (materials, spec) = ([material], SolverSpec::default());
    let mut solver = Solver::new(&grid, &loading, &materials, &[0], &spec).unwrap();
    assert_eq!(solver.method(), Method::Regression, "{:?}", solver.notes());

    (0..steps).map(|_| solver.advance().unwrap()).collect()
}
