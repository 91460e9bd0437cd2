use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Moduli, Space};
use ddmorph_search::{Index, IndexSpec, States};
use ddmorph_solver::{Material, Method, Solver, SolverSpec};

#[test]
fn a_restored_solver_keeps_no_factor_of_its_own() {
    let space = Space::new(1, Continuum::Microstrain);
    let states = States::new(
        6,
        [[0.0; 6], [1.0; 6], [2.0; 6]].concat(),
        vec![0.0, 0.1, 0.2],
        vec![0; 3],
    );
    let metric = Moduli::new(1.0, 0.0, 1.0, 1.0).metric(space).unwrap();
    let materials = [Material::new(
        Index::build(states, &IndexSpec::default()),
        metric,
        None,
    )];
    let bar = Discretisation::new(generate::block(&[1.0], &[4], CellKind::Line));
    let fix = vec![
        Condition::new("left", &[("ux", 0.0)]),
        Condition::new("right", &[("ux", 1.0)]),
    ];
    let loading = Loading::new(
        bar.mesh(),
        space,
        &LoadSpec {
            steps: 2,
            fix,
            ..LoadSpec::default()
        },
    )
    .unwrap();
    let spec = SolverSpec {
        method: Some(Method::Tracking),
        ..SolverSpec::default()
    };
    let solver = || Solver::new(&bar, &loading, &materials, &[0; 4], &spec).unwrap();

    let (without_factor, mut used) = (solver().snapshot(), solver());
    used.advance().unwrap();
    used.restore(&without_factor).unwrap();
    assert_eq!(used.snapshot(), without_factor);
}
