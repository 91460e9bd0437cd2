use ddmorph_fem::{Condition, Discretisation, Loading};
use ddmorph_mesh::CellKind;
use ddmorph_mesh::generate::block;
use ddmorph_models::{Damage, DruckerPrager, Elastic, Model, Simulation, YieldFunction};
use ddmorph_phase::{Continuum, Moduli, Space};

use super::{run, supports};

fn damage(young: f64, w1: f64, viscosity: f64) -> Model {
    let moduli = Moduli::new(young, 0.0, 1.0, 0.1);
    Model::Damage(Damage {
        moduli,
        w1,
        length: 5.0,
        viscosity,
        residual_stiffness: 1e-12,
        undamaged: Vec::new(),
    })
}

fn rock() -> Model {
    let moduli = Moduli::new(14_000.0, 0.3, 1.0, 0.05);
    Model::DruckerPrager(DruckerPrager {
        moduli,
        strength: 14.85,
        friction: 0.29,
        dilation: 0.25,
        yield_function: YieldFunction::Combined,
        a: [0.0; 6],
    })
}

#[test]
fn homogeneous_damage_follows_its_closed_form_in_every_continuum() {
    let (young, w1) = (3.0, 0.5_f64);
    let peak_strain = (2.0 * w1 / (3.0 * young)).sqrt();
    for continuum in Continuum::ALL {
        let pull: &[_] = &[("ux", 2.0 * peak_strain)];
        let loads = supports(
            10,
            &[
                ("left", &[("ux", 0.0)]),
                ("right", pull),
                ("bottom-left", &[("uy", 0.0)]),
            ],
        );
        let steps = run(
            &block(&[1.0, 1.0], &[3, 2], CellKind::Quadrilateral),
            continuum,
            damage(young, w1, 0.0),
            &loads,
        );
        for step in &steps {
            let energy = young * step.load.powi(2);
            assert!(
                step.q
                    .iter()
                    .all(|alpha| (alpha - energy / (energy + 2.0 * w1)).abs() < 1e-6),
                "{continuum}"
            );
        }
        assert!((steps[4].force - 9.0 / 16.0 * (2.0 * w1 * young / 3.0).sqrt()).abs() < 1e-6);
    }
}

#[test]
fn damage_never_heals_and_unloading_follows_the_secant() {
    let mut loads = supports(8, &[("left", &[("ux", 0.0)]), ("right", &[("ux", 1.0)])]);
    loads.history = vec![[0.0, 0.0], [1.0, 1.0], [2.0, 0.0]].try_into().unwrap();
    let steps = run(
        &block(&[1.0], &[5], CellKind::Line),
        Continuum::Microstrain,
        damage(1.0, 1.0, 0.0),
        &loads,
    );
    for step in &steps[3..] {
        assert!(step.q.iter().all(|alpha| (alpha - 1.0 / 3.0).abs() < 1e-9));
        assert!((step.force - 4.0 / 9.0 * step.load).abs() < 1e-9);
    }
}

#[test]
fn viscosity_holds_damage_back_by_its_closed_form() {
    let loads = supports(1, &[("left", &[("ux", 0.0)]), ("right", &[("ux", 0.5)])]);
    let steps = run(
        &block(&[1.0], &[3], CellKind::Line),
        Continuum::Cauchy,
        damage(1.0, 1.0, 0.7),
        &loads,
    );
    assert!((steps[0].q[0] - 0.25 / (0.25 + 2.0 + 0.7 / 0.5)).abs() < 1e-9);
}

/// The nodal (u, χ) of an elastic microstrain bar of length 10.
fn elastic_bar(moduli: Moduli, loads: &ddmorph_fem::LoadSpec) -> Vec<f64> {
    let bar = block(&[10.0], &[1000], CellKind::Line);
    run(
        &bar,
        Continuum::Microstrain,
        Model::Elastic(Elastic { moduli }),
        loads,
    )
    .remove(0)
    .nodal
}

/// χ along an elastic microstrain bar of length 10 whose left end has the condition `edge`.
fn boundary_layer(c1: f64, edge: Condition, is_load: bool) -> (Vec<f64>, f64) {
    let mut loads = supports(1, &[("left", &[("ux", 0.0)])]);
    if is_load {
        &mut loads.load
    } else {
        &mut loads.fix
    }
    .push(edge);
    let moduli = Moduli::new(2.0, 0.0, c1, 0.3);
    let nodal = elastic_bar(moduli, &loads);
    (
        nodal.chunks(2).map(|fields| fields[1]).collect(),
        0.3 * (1.0 + c1).sqrt(),
    )
}

#[test]
fn a_prescribed_microstrain_decays_over_its_length() {
    let (chi, decay) = boundary_layer(3.0, Condition::new("left", &[("chi_xx", 1.0)]), false);
    assert!(
        chi.iter()
            .enumerate()
            .all(|(node, chi)| (chi - (-0.01 * node as f64 / decay).exp()).abs() < 1e-4)
    );
}

#[test]
fn a_double_force_makes_the_same_layer() {
    // −μ(0) = m, with μ = c₁ℓ²E χ′.
    let (chi, decay) = boundary_layer(3.0, Condition::new("left", &[("m_xx", 1.0)]), true);
    assert!((chi[0] / (decay / (3.0 * 0.09 * 2.0)) - 1.0).abs() < 1e-4);
}

#[test]
fn large_c1_gives_the_second_gradient_theory() {
    // With c₁ℓ² = g² held, the limit is Eu″ = Eg²u⁗; ε(0) = 1 then gives u(∞) = g.
    let miss = |c1: f64| {
        let moduli = Moduli::new(1.0, 0.0, c1, 0.5 / c1.sqrt());
        let loads = supports(1, &[("left", &[("ux", 0.0), ("chi_xx", 1.0)])]);
        let nodal = elastic_bar(moduli, &loads);
        nodal
            .chunks(2)
            .enumerate()
            .map(|(node, fields)| (fields[0] - 0.5 * (1.0 - (-0.02 * node as f64).exp())).abs())
            .fold(0.0, f64::max)
    };
    let misses = [10.0, 100.0, 1000.0].map(miss);
    assert!(
        misses[1] < misses[0] / 8.0 && misses[2] < misses[1] / 8.0 && misses[2] < 5e-4,
        "{misses:?}"
    );
}

#[test]
fn the_confined_sample_first_yields_at_40_4_mpa() {
    for (size, kind) in [
        (&[1.0, 1.0][..], CellKind::Quadrilateral),
        (&[1.0; 3], CellKind::Hexahedron),
    ] {
        let mut loads = supports(
            400,
            &[
                ("bottom", &[("uy", 0.0)]),
                ("top", &[("uy", -0.003)]),
                ("left", &[("ux", 0.0)]),
            ],
        );
        loads
            .fix
            .extend((size.len() == 3).then(|| Condition::new("all", &[("uz", 0.0)])));
        let history = Some(vec![[0.0, 1.0], [1.0, 1.0]].try_into().unwrap());
        loads.load.push(Condition {
            history,
            ..Condition::new("right", &[("pressure", 5.0)])
        });
        for continuum in [Continuum::Cauchy, Continuum::Microstrain] {
            let steps = run(&block(size, &[1; 3], kind), continuum, rock(), &loads);
            let first = steps.iter().position(|step| step.q[0] > 0.0).unwrap();
            assert!(
                steps[first - 1].force < 40.45 && steps[first].force > 40.35,
                "{}",
                steps[first].force
            );
        }
    }
}

#[test]
fn a_load_past_the_limit_fails_at_its_step() {
    let mesh = block(&[1.0, 1.0], &[1, 1], CellKind::Quadrilateral);
    let mut loads = supports(4, &[("bottom", &[("uy", 0.0)]), ("left", &[("ux", 0.0)])]);
    loads
        .load
        .push(Condition::new("top", &[("pressure", 60.0)]));
    let space = Space::new(2, Continuum::Cauchy);
    let (loading, grid, models) = (
        Loading::new(&mesh, space, &loads).unwrap(),
        Discretisation::new(mesh),
        [rock()],
    );
    let mut simulation = Simulation::new(&grid, space, &loading, &models, &[0]).unwrap();
    assert!((simulation.advance().unwrap().force - 15.0).abs() < 1e-6);
    let failure = (0..3).find_map(|_| simulation.advance().err()).unwrap();
    assert!(
        failure.to_string().contains("does not converge"),
        "{failure}"
    );
}
