use std::f64::consts::PI;

use ddmorph_fem::{Gauge, Place};
use ddmorph_material::{Increment, Response, ShorterStep};
use ddmorph_phase::{Continuum, Metric, Moduli, Space};

use super::*;

struct Hooke(Metric);

impl Material for Hooke {
    fn moduli(&self) -> &Metric {
        &self.0
    }
    fn describe(&self) -> String {
        "linear".into()
    }
    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response.set_elastic(&self.0, 1.0, step.after);
        Ok(())
    }
    fn secant(&self, _: f64) -> Option<f64> {
        Some(1.0)
    }
}

fn hooke(mesh: &Mesh, poisson: f64) -> Box<dyn Material> {
    let space = Space::new(mesh.dimension, Continuum::Cauchy).idealised(mesh.idealisation());
    Box::new(Hooke(
        Moduli::new(1.0, poisson, 1.0, 1.0).metric(space).unwrap(),
    ))
}

/// A beam of length 100 and depth 1, under an end traction in units of EI/L².
fn cantilever(kind: CellKind, cells: usize, (key, load): (&str, f64)) -> Body {
    let mesh = match kind.dimension() {
        2 => rectangle([100.0, 1.0], [cells, 1], kind, Idealisation::PlaneStress),
        _ => block(&[100.0, 1.0, 1.0], &[cells, 1, 1], kind),
    };
    let clamp = Condition::new(
        "left",
        &[("ux", 0.0), ("uy", 0.0), ("uz", 0.0)][..mesh.dimension],
    );
    let (material, traction) = (
        hooke(&mesh, 0.0),
        Condition::new("right", &[(key, load / 12e4)]),
    );
    Body::new(mesh, material, 10, vec![clamp], vec![traction])
}

/// The tip's place over L, from θ″ = −load cos θ with θ(0) = θ′(1) = 0, by shooting.
fn elastica(load: f64) -> [f64; 2] {
    let shoot = |mut curvature: f64| {
        let (mut angle, mut tip, length) = (0.0_f64, [0.0; 2], 1e-4);
        for _ in 0..10_000 {
            let middle = angle + length * curvature / 2.0;
            tip = [
                tip[0] + length * middle.cos(),
                tip[1] + length * middle.sin(),
            ];
            curvature -= length * load * middle.cos();
            angle = middle + length * curvature / 2.0;
        }
        (curvature < 0.0 && angle < PI / 2.0, tip)
    };
    shoot(ddmorph_linalg::scalars::bisect(
        [0.0, (2.0 * load).sqrt()],
        |root| shoot(root).0,
    ))
    .1
}

#[test]
fn a_cantilever_follows_the_elastica() {
    let [x, y] = elastica(10.0);
    for (kind, cells) in [
        (CellKind::Quadrilateral8, 40),
        (CellKind::Quadrilateral, 100),
        (CellKind::Hexahedron20, 25),
    ] {
        let body = cantilever(kind, cells, ("ty", 10.0));
        let (stepper, tip) = (
            body.solve().0,
            Place::of_set(body.grid.mesh(), "right").unwrap(),
        );
        for (direction, exact) in [([1.0, 0.0, 0.0], x - 1.0), ([0.0, 1.0, 0.0], y)] {
            let found =
                Gauge::displacement(body.material.space(), &tip, direction).read(stepper.nodal());
            let miss = found / (100.0 * exact) - 1.0;
            assert!(miss.abs() < 0.005, "{kind}: {miss}");
        }
    }
}

#[test]
fn a_perfect_column_is_unstable_past_eulers_load() {
    for (share, is_unstable) in [(0.98, false), (1.02, true)] {
        let body = cantilever(CellKind::Quadrilateral8, 10, ("tx", -share * PI * PI / 4.0));
        assert_eq!(body.solve().0.is_unstable(), is_unstable);
    }
}

#[test]
fn the_true_stress_under_a_pressure_is_that_pressure() {
    for idealisation in [Idealisation::PlaneStrain, Idealisation::Axisymmetric] {
        let mesh = rectangle([1.0, 2.0], [2, 2], CellKind::Triangle6, idealisation);
        let pressures = [("right", 0.1), ("top", 0.35)]
            .map(|(set, own)| Condition::new(set, &[("pressure", own)]));
        let material = hooke(&mesh, 0.3);
        let body = Body::new(mesh, material, 4, rollers(), pressures.into());
        let (states, size) = (
            true_states(&body.solve().0),
            body.material.space().strain_size(),
        );
        assert!(states[1] < -0.15);
        for stress in states.chunks(size).skip(1).step_by(2) {
            assert!(
                (stress[0] + 0.1).abs() + (stress[1] + 0.35).abs() < 1e-6,
                "{stress:?}"
            );
        }
    }
}

/// Hencky's solid has τ = E ln λ, and contracts by λ^−ν both in width and in thickness.
#[test]
fn a_sheet_thins() {
    let mesh = rectangle(
        [1.0, 1.0],
        [1, 1],
        CellKind::Quadrilateral,
        Idealisation::PlaneStress,
    );
    let (material, pull) = (hooke(&mesh, 0.3), Condition::new("top", &[("uy", 1.0)]));
    let body = Body::new(
        mesh,
        material,
        4,
        [rollers(), vec![pull]].concat(),
        Vec::new(),
    );
    let (stepper, forces) = body.solve();
    assert!((forces[3] - 2.0_f64.ln() / 2.0).abs() < 1e-7);
    assert!((true_states(&stepper)[4] - forces[3] * 2.0_f64.powf(0.6)).abs() < 1e-7);
}
