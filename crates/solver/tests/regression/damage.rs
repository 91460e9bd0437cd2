//! q runs to 5, a = (1 − q/5)³, the resistance is curved and has a threshold, and a compressed
//! volume stays stiff.

use ddmorph_phase::{Continuum, Space, Supplement};
use ddmorph_search::IndexKind;
use ddmorph_solver::Step;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use crate::{Row, material, strain_uniformly, thinned};

const BROKEN: f64 = 5.0;
/// The in-plane bulk modulus, and G.
const BULK: f64 = 900.0;
const SHEAR: f64 = 400.0;
const GRADIENT_MODULUS: f64 = 0.003;
const RISING: [[f64; 2]; 2] = [[0.0, 0.0], [1.0, 1.0]];

fn space() -> Space {
    Space::new(2, Continuum::Cauchy)
}

fn resistance(q: f64) -> f64 {
    0.002 + 0.0004 * q * q
}

/// −a′.
fn softening(q: f64) -> f64 {
    3.0 / BROKEN * (1.0 - q / BROKEN).powi(2)
}

fn releasable_energy([xx, yy, xy]: [f64; 3]) -> f64 {
    BULK / 2.0 * (xx + yy).max(0.0).powi(2) + SHEAR * ((xx - yy).powi(2) / 2.0 + xy * xy)
}

fn stress([xx, yy, xy]: [f64; 3], q: f64) -> [f64; 3] {
    let (secant, volume) = ((1.0 - q / BROKEN).powi(3), xx + yy);
    let mean = BULK * (secant * volume.max(0.0) + volume.min(0.0));
    let difference = secant * SHEAR * (xx - yy);
    [
        mean + difference,
        mean - difference,
        2.0 * secant * SHEAR * xy,
    ]
}

/// Points strained in random directions, each among neighbours that help or hinder its damage.
fn paths(last_q: f64) -> Vec<Vec<Row>> {
    let mut random = ChaCha8Rng::seed_from_u64(0);
    let path = |_| {
        let direction = [(); 3].map(|()| random.random_range(-1.0..1.0));
        let unevenness = random.random_range(-0.1..0.1);
        let row = |q: f64, share: f64| {
            let laplacian = unevenness * q;
            let energy = (resistance(q) - GRADIENT_MODULUS * laplacian) / softening(q);
            let strain = direction
                .map(|entry| share * entry * (energy / releasable_energy(direction)).sqrt());
            Row {
                state: [strain, stress(strain, q)].concat(),
                q,
                supplements: vec![(Supplement::QLaplacian, laplacian)],
            }
        };
        let elastic = (0..8).map(|step| row(0.0, f64::from(step) / 8.0));
        elastic
            .chain((1..=80).map(|step| row(last_q * f64::from(step) / 80.0, 1.0)))
            .collect()
    };
    (0..150).map(path).collect()
}

/// The largest gap in stress from the law, over the peak.
fn gap(steps: &[Step]) -> f64 {
    let (mut q, mut gap, mut peak) = (0.0, 0.0_f64, 0.0_f64);
    for step in steps {
        let strain = [0, 1, 2].map(|i| step.mechanical[i]);
        while softening(q) * releasable_energy(strain) > resistance(q) {
            q += 1e-4;
        }
        for (exact, found) in stress(strain, q).iter().zip(&step.mechanical[3..]) {
            (gap, peak) = (gap.max((exact - found).abs()), peak.max(exact.abs()));
        }
    }
    gap / peak
}

#[test]
fn a_crack_opens_closes_and_opens_again() {
    let history = [[0.0, 0.0], [2.0, 0.6], [4.0, -0.15], [7.0, 1.0]];
    for kind in [IndexKind::Tree, IndexKind::Hnsw] {
        let steps = strain_uniformly(
            material(space(), &paths(4.5), kind),
            space(),
            [0.02, 0.004],
            &history,
            70,
        );
        assert!(gap(&steps) < 0.01, "{}", gap(&steps));
        assert!(steps[69].q[0] > 3.0 && steps.iter().all(|step| step.is_trusted));
    }
}

#[test]
fn neither_the_logging_nor_the_order_of_the_paths_nor_the_steps_matter() {
    let last_force = |paths: &[Vec<Row>], steps: usize| {
        let steps = strain_uniformly(
            material(space(), paths, IndexKind::Tree),
            space(),
            [0.01, -0.002],
            &RISING,
            steps,
        );
        steps.last().unwrap().force_mechanical
    };
    let (whole, reversed) = (paths(4.5), Vec::from_iter(paths(4.5).into_iter().rev()));
    let expected = last_force(&whole, 20);
    for (force, tolerance) in [
        (last_force(&reversed, 20), 1e-5),
        (last_force(&whole, 3), 1e-3),
        (last_force(&thinned(&whole), 20), 5e-3),
    ] {
        assert!(
            (force / expected - 1.0).abs() < tolerance,
            "{force} for {expected}"
        );
    }
}

#[test]
fn data_that_stop_early_are_trusted_only_as_far_as_they_go() {
    let steps = strain_uniformly(
        material(space(), &paths(1.5), IndexKind::Tree),
        space(),
        [0.02, 0.0],
        &RISING,
        40,
    );
    for step in &steps {
        assert!(if step.is_trusted {
            step.q[0] < 1.7
        } else {
            step.q[0] > 1.5
        });
    }
    assert!(steps[5].is_trusted && !steps[39].is_trusted);
}
