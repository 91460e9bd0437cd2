use ddmorph_linalg::dense::{norm, squared_gap};
use ddmorph_phase::{Continuum, Space};

use super::matrix::{between, entries, mandel, product, transpose};
use super::*;
use crate::metal::tests::{metal, surfaces};
use crate::metal::{FlowCurve, Metal};

const FIRST: Matrix = [[1.2, 0.3, -0.1], [0.05, 0.9, 0.2], [0.1, -0.15, 0.93]];
const SECOND: Matrix = [[1.25, 0.4, -0.1], [0.0, 0.88, 0.25], [0.12, -0.1, 0.9]];

fn solid(metal: Metal) -> Box<dyn Material> {
    metal.in_space(Space::new(3, Continuum::Cauchy)).unwrap()
}

fn along(material: &dyn Material, path: impl IntoIterator<Item = Matrix>) -> FiniteResponse {
    let point = FiniteStrain::new(material).unwrap();
    let mut state = vec![0.0; point.state_size()];
    let step = |deformation| {
        point
            .update(&deformation, 1.0, &state.clone(), &mut state)
            .unwrap()
    };
    Vec::from_iter(path.into_iter().map(step)).pop().unwrap()
}

fn rotation(about_z: f64, about_x: f64) -> Matrix {
    let [(a, b), (c, d)] = [about_z, about_x].map(f64::sin_cos);
    product(
        &[[b, -a, 0.0], [a, b, 0.0], [0.0, 0.0, 1.0]],
        &[[1.0, 0.0, 0.0], [0.0, d, -c], [0.0, c, d]],
    )
}

#[test]
fn a_rigid_rotation_only_turns_the_stress() {
    for material in surfaces().map(|surface| solid(metal(surface))) {
        let (first, last) = (rotation(0.7, -1.9), rotation(2.8, 0.4));
        let still = along(&*material, [FIRST, SECOND]).true_stress;
        let turned = along(
            &*material,
            [product(&first, &FIRST), product(&last, &SECOND)],
        );
        let back = transpose(&last);
        let expected = mandel(&between(&back, &entries(&still), &back));
        assert!(squared_gap(&turned.true_stress, &expected).sqrt() < 1e-10 * norm(&still));
    }
}

/// Also where two or three stretches are equal.
#[test]
fn the_tangent_is_the_derivative_of_the_stress() {
    let pulled = [[1.21, 0.0, 0.0], [0.0, 0.91, 0.0], [0.0, 0.0, 0.91]];
    let swollen = UNIT.map(|row| row.map(|one| 1.01 * one));
    for material in surfaces().map(|surface| solid(metal(surface))) {
        for [first, last] in [[FIRST, SECOND], [UNIT, pulled], [UNIT, swollen]] {
            let tangent = along(&*material, [first, last]).tangent;
            for entry in 0..9 {
                let [more, less] = [1e-6, -1e-6].map(|step| {
                    let mut moved = last;
                    moved[entry / 3][entry % 3] += step;
                    along(&*material, [first, moved]).piola
                });
                for (row, slopes) in tangent.iter().enumerate() {
                    let slope = (more.as_flattened()[row] - less.as_flattened()[row]) / 2e-6;
                    assert!(
                        (slope - slopes[entry]).abs() < 2e-3,
                        "{slope} {}",
                        slopes[entry]
                    );
                }
            }
        }
    }
}

/// A total logarithmic strain would have lost a third of the stress by then.
#[test]
fn a_metal_that_does_not_harden_does_not_soften_in_large_shear() {
    let material = solid(Metal::new(
        70e3,
        0.3,
        FlowCurve::new(vec![[0.0, 200.0]], 9.0).unwrap(),
    ));
    let shear = |step: i32| [[1.0, 0.02 * f64::from(step), 0.0], UNIT[1], UNIT[2]];
    let end = along(&*material, (1..=150).map(shear));
    let [stress, strain] = [end.piola[0][1] / 200.0, end.q / 3.0].map(|own| own * 3.0_f64.sqrt());
    assert!(
        (stress - 1.0).abs() < 2e-4 && (strain - 1.0).abs() < 2e-3,
        "{stress} {strain}"
    );
}
