//! The estimated metric.

use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::read;

fn modulus(text: &str) -> f64 {
    let (dataset, _) = read(text, None, "").unwrap();
    dataset.estimate_metric().unwrap().stiffness()[[0, 0]]
}

#[test]
fn unloaded_rows_in_step_with_any_stride_leave_the_modulus_alone() {
    for pairs in [10, 110_000] {
        let mut text = "path,strain,stress\n".to_owned();
        for pair in 0..pairs {
            let strain = 1 + pair % 7;
            text += &format!(
                "{},0,0\n{},{strain}e-4,{}\n",
                2 * pair,
                2 * pair + 1,
                3 * strain
            );
        }
        assert!((modulus(&text) / 30_000.0 - 1.0).abs() < 1e-6);
    }
}

#[test]
fn a_short_linear_start_gives_its_moduli_exactly() {
    // Plane strain with λ = 60 and μ = 40, in which shear is a hundred times smaller than stretch.
    let exact = [[140.0, 60.0, 0.0], [60.0, 140.0, 0.0], [0.0, 0.0, 80.0]];
    for (linear_steps, has_q) in [(3, true), (1, false)] {
        let mut random = ChaCha8Rng::seed_from_u64(2);
        let mut text =
            "path,q,eps_xx,eps_yy,eps_xy_mandel,sigma_xx,sigma_yy,sigma_xy_mandel\n".to_owned();
        for path in 0..20 {
            let direction = [1e-4, 1e-4, 1e-6].map(|size| size * random.random_range(-1.0..1.0));
            for step in 0..40_i32 {
                let damage = 0.01 * f64::from((step - linear_steps).max(0));
                let [xx, yy, xy] = direction.map(|part| part * f64::from(step));
                let [a, b, c] =
                    exact.map(|row| (1.0 - damage) * (row[0] * xx + row[1] * yy + row[2] * xy));
                let q = if has_q { damage } else { 0.0 };
                text += &format!("{path},{q},{xx},{yy},{xy},{a},{b},{c}\n");
            }
        }
        let metric = read(text, None, "").unwrap().0.estimate_metric().unwrap();
        for ((i, j), entry) in metric.stiffness().indexed_iter() {
            assert!((entry - exact[i][j]).abs() < 1e-4, "{entry} at {i}, {j}");
        }
    }
}

#[test]
fn a_toe_does_not_pass_for_the_modulus() {
    for noise in [0.0, 0.5] {
        let mut random = ChaCha8Rng::seed_from_u64(3);
        let mut text = "strain,stress,q\n".to_owned();
        for step in 0..1000 {
            let strain = 1e-5 * f64::from(step);
            let stress =
                (7e3 * strain).max(7e4 * (strain - 1e-4)) + noise * random.random_range(-1.0..1.0);
            text += &format!("{strain},{stress},{}\n", (step - 8).max(0));
        }
        assert!((modulus(&text) / 7e4 - 1.0).abs() < 0.06);
    }
}
