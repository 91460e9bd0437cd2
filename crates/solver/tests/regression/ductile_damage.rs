//! Von Mises plasticity with a phase field, in plane strain. One strip gives the data, and a longer
//! one is predicted, whose softening branch only the right length gives.

use std::sync::Arc;

use ddmorph_fem::{Accuracy, Condition, Discretisation, Laplacian, LoadSpec, Loading, Stepper};
use ddmorph_learn::{Hints, learn};
use ddmorph_linalg::dense::{dot, norm};
use ddmorph_material::tensor::{IDENTITY, Tensor, deviator, embed, extract, trace};
use ddmorph_material::{
    Balance, DamageStep, GradientDamage, Increment, Material, Response, ShorterStep,
};
use ddmorph_mesh::{CellKind, generate};
use ddmorph_phase::{Continuum, Metric, Moduli, Space, Supplement};
use ddmorph_search::IndexKind;

use crate::{Row, material};

/// K and 2G, for E = 1000 and ν = 0.25.
const BULK: f64 = 2000.0 / 3.0;
const SHEAR: f64 = 800.0;
const STRENGTH: f64 = 2.0;
const HARDENING: f64 = 100.0;
const STEPS: usize = 60;

/// σ = (1 − q)² C (ε − εᵖ), and 2 (1 − q) (ψ + Wᵖ/2) = 0.03 + 0.1 q − 0.02 ∇²q. The state is εᵖ, κ and ψ.
struct Law(Metric);

fn respond(strain: &[f64], step: &Increment, stress: &mut [f64]) -> [f64; 8] {
    let (strain, old) = (embed(strain), step.state);
    let trial: Tensor = std::array::from_fn(|i| SHEAR * (deviator(&strain)[i] - old[i]));
    let flow = (norm(&trial) - STRENGTH - HARDENING * old[6]).max(0.0) / (SHEAR + HARDENING);
    let share = flow / norm(&trial).max(STRENGTH);
    let effective: Tensor = std::array::from_fn(|i| {
        (1.0 - SHEAR * share) * trial[i] + BULK * trace(&strain) * IDENTITY[i]
    });
    extract(
        &effective.map(|entry| (1.0 - step.damage).powi(2) * entry),
        stress,
    );
    let mut state = [old[6] + flow; 8];
    (0..6).for_each(|i| state[i] = old[i] + share * trial[i]);
    state[7] = (dot(&effective, &strain) - dot(&effective, &state[..6])) / 2.0;
    state
}

impl Material for Law {
    fn moduli(&self) -> &Metric {
        &self.0
    }

    fn describe(&self) -> String {
        "ductile damage".into()
    }

    fn state_names(&self) -> Vec<String> {
        (0..8).map(|number| number.to_string()).collect()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        response
            .state
            .copy_from_slice(&respond(step.after, step, response.stress));
        for (entry, slot) in response
            .tangent
            .iter_mut()
            .flat_map(|all| all.iter_mut())
            .enumerate()
        {
            let (mut moved, mut stress) = (step.after.to_vec(), [0.0; 3]);
            moved[entry % 3] += 1e-9;
            respond(&moved, step, &mut stress);
            *slot = (stress[entry / 3] - response.stress[entry / 3]) / 1e-9;
        }
        Ok(())
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        Some(self)
    }
}

impl GradientDamage for Law {
    fn range(&self) -> [f64; 2] {
        [0.0, 1.0]
    }

    fn ceiling(&self) -> f64 {
        0.99
    }

    fn reads_new_state(&self) -> bool {
        true
    }

    fn balance(&self, step: &DamageStep) -> Balance {
        let kappa = step.new_state[6];
        let energy = step.new_state[7] + kappa * (STRENGTH + HARDENING * kappa / 2.0) / 2.0;
        Balance::new(
            0.03 + 0.1 * step.q - 2.0 * (1.0 - step.q) * energy,
            0.1 + 2.0 * energy,
            0.02,
        )
    }
}

/// Pulls a strip whose clamped ends stay undamaged. Gives the forces, the steps with a doubt, and each point's path.
fn pull(material: Arc<dyn Material>, length: f64, travel: f64) -> (Vec<f64>, usize, Vec<Vec<Row>>) {
    let grid = Discretisation::new(generate::block(
        &[length, 0.4],
        &[(10.0 * length) as usize, 2],
        CellKind::Quadrilateral,
    ));
    let fix = vec![
        Condition::new("right", &[("ux", travel)]),
        Condition::new("left", &[("ux", 0.0)]),
        Condition::new("bottom", &[("uy", 0.0)]),
    ];
    let loads = LoadSpec {
        steps: STEPS,
        fix,
        ..LoadSpec::default()
    };
    let loading = Loading::new(grid.mesh(), material.space(), &loads).unwrap();
    let of_cell = vec![0; grid.mesh().cells.len()];
    let ends = ["left", "right"]
        .map(|name| grid.mesh().set(name).unwrap().to_vec())
        .concat();
    let laplacian = Laplacian::new(&grid, vec![true; grid.point_count()], &ends).unwrap();
    let mut stepper = Stepper::new(
        &grid,
        &loading,
        vec![material],
        &of_cell,
        Accuracy::PREDICTION,
    );
    stepper.hold_damage(&ends);
    let (mut forces, mut doubted, mut paths) =
        (Vec::new(), 0, vec![Vec::new(); grid.point_count()]);
    for _ in 0..STEPS {
        let advance = stepper.advance().unwrap();
        assert!(advance.failure.is_none(), "{:?}", advance.failure);
        forces.push(advance.force);
        let (laplacians, mut doubts) = (laplacian.of(stepper.damage()), 0);
        for (number, path) in paths.iter_mut().enumerate() {
            let (material, point) = stepper.point(number);
            doubts += usize::from(material.doubt(&point).is_doubtful());
            path.push(Row {
                state: [point.strain, point.stress].concat(),
                q: point.damage,
                supplements: vec![(Supplement::QLaplacian, laplacians[number])],
            });
        }
        doubted += usize::from(doubts > 0);
    }
    (forces, doubted, paths)
}

#[test]
fn plasticity_with_a_damage_field_carries_its_length_to_another_strip() {
    let space = Space::new(2, Continuum::Cauchy);
    let law = Arc::new(Law(Moduli::new(1000.0, 0.25, 1.0, 1.0)
        .metric(space)
        .unwrap()));
    let (_, _, paths) = pull(law.clone(), 2.0, 0.045);
    let data = material(space, &paths, IndexKind::Tree);
    let learned = learn(data.data(), &Hints::default()).unwrap();
    let found = learned.describe();
    println!("{found}; {}", learned.proof().unwrap().describe());
    assert!(
        found.contains("a field of damage") && found.contains("plasticity"),
        "{found}"
    );

    let ((wanted, ..), (forces, doubted, _)) =
        (pull(law, 3.0, 0.045), pull(Arc::new(learned), 3.0, 0.045));
    let peak = wanted.iter().copied().fold(0.0, f64::max);
    let gap = forces
        .iter()
        .zip(&wanted)
        .map(|(own, wanted)| (own - wanted).abs() / peak)
        .fold(0.0, f64::max);
    println!("{gap} {doubted}");
    assert!(wanted[STEPS - 1] < 0.75 * peak, "the strip must soften");
    assert!(
        gap < 0.02 && doubted < STEPS / 10,
        "{gap}, {doubted} steps doubted: {found}"
    );
}
