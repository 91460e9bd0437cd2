//! Tracking on a hysteresis loop that turns at a strain of ±10.

use ddmorph_fem::{Condition, Discretisation, LoadSpec, Loading};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Moduli, Space};
use ddmorph_search::{Index, IndexSpec, States};
use ddmorph_solver::{Material, Method, Solver, SolverSpec, Step};

/// Perfect plasticity with E = 1 and a yield stress of 2. Its q is the plastic strain travelled.
fn loop_data(space: Space) -> Material {
    let quarters = (0..40).chain((-39..=40).rev()).chain(-40..=40);
    let (mut values, mut q) = (Vec::new(), Vec::new());
    let (mut last_strain, mut stress, mut travelled) = (0.0, 0.0_f32, 0.0);
    for strain in quarters.map(|quarter| quarter as f32 / 4.0) {
        let trial = stress + strain - last_strain;
        stress = trial.clamp(-2.0, 2.0);
        travelled += (trial - stress).abs();
        last_strain = strain;
        values.extend([strain, stress]);
        q.push(travelled);
    }
    let paths = vec![0; q.len()];
    let index = Index::build(States::new(2, values, q, paths), &IndexSpec::default());
    let metric = Moduli::new(1.0, 0.0, 1.0, 1.0).metric(space).unwrap();
    Material::new(index, metric, None)
}

/// Takes a bar of unit length through a history of its strain, in `steps_per_time`.
fn run(history: &[[f64; 2]], steps_per_time: usize) -> Vec<Step> {
    let space = Space::new(1, Continuum::Cauchy);
    let bar = Discretisation::new(generate::block(&[1.0], &[2], CellKind::Line));
    let steps = steps_per_time * history[history.len() - 1][0] as usize;
    let loads = LoadSpec {
        steps,
        fix: vec![
            Condition::new("left", &[("ux", 0.0)]),
            Condition::new("right", &[("ux", 1.0)]),
        ],
        history: history.to_vec().try_into().unwrap(),
        ..LoadSpec::default()
    };
    let loading = Loading::new(bar.mesh(), space, &loads).unwrap();
    let materials = [loop_data(space)];
    let spec = SolverSpec {
        method: Some(Method::Tracking),
        ..SolverSpec::default()
    };
    let mut solver = Solver::new(&bar, &loading, &materials, &[0; 2], &spec).unwrap();
    (0..steps).map(|_| solver.advance().unwrap()).collect()
}

/// Loads to `peak` and unloads to zero, with and without a rest between.
fn histories(peak: f64) -> [Vec<[f64; 2]>; 2] {
    [
        vec![[0.0, 0.0], [1.0, peak], [2.0, 0.0]],
        vec![[0.0, 0.0], [1.0, peak], [2.0, peak], [3.0, 0.0]],
    ]
}

#[test]
fn a_turn_where_the_data_turn_is_followed_without_a_warning() {
    for history in histories(10.0) {
        for steps in [4, 20, 100] {
            for step in run(&history, steps) {
                assert_eq!(step.uncovered_points, 0, "{history:?} at {}", step.load);
                assert!(step.data_distance < 1e-5);
            }
        }
    }
}

#[test]
fn skipping_rows_at_an_early_turn_shows_as_a_distance() {
    let steps = run(&histories(9.5)[0], 19);
    assert!(steps[..19].iter().all(|step| step.uncovered_points == 0));
    // At a strain of 9 the data have unloaded from 10 to a stress of 1, which puts δ at 0.5.
    let unloaded = &steps[19];
    assert!((unloaded.force_mechanical - 1.0).abs() < 1e-5);
    assert!((unloaded.data_distance - 0.5 / 9.0_f64.hypot(1.0)).abs() < 1e-5);
    assert!(steps[19..].iter().all(|step| step.uncovered_points == 2));
}

#[test]
fn no_wrong_force_after_an_early_turn_goes_unreported() {
    let mut wrong_steps = 0;
    for peak in [7.0, 9.0, 9.5, 9.7] {
        for history in histories(peak) {
            for steps in [4, 20, 100] {
                let all = run(&history, steps);
                for step in &all[all.len() - steps..] {
                    let exact = (2.0 - (peak - step.load)).max(-2.0);
                    if (step.force_mechanical - exact).abs() > 0.25 {
                        wrong_steps += 1;
                        assert!(step.uncovered_points > 0, "{history:?} at {}", step.load);
                    }
                }
            }
        }
    }
    assert!(wrong_steps > 0);
}
