use ddmorph_linalg::dense::{dot, norm, squared_gap};
use ddmorph_phase::{Continuum, Moduli, Space};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::Law;
use crate::{DruckerPrager, Model, NonlinearElastic, YieldFunction};

const A: [f64; 6] = [0.7, 0.4, 1.3, 0.6, 0.8, 0.9];
const FRICTION: f64 = 0.29;
const DILATION: f64 = 0.2;

fn plastic(yield_function: YieldFunction) -> Model {
    let moduli = Moduli::new(10.0, 0.3, 1.5, 0.7);
    Model::DruckerPrager(DruckerPrager {
        moduli,
        strength: 1.0,
        friction: FRICTION,
        dilation: DILATION,
        yield_function,
        a: A,
    })
}

/// Strains from elastic to far beyond the apex.
fn random_strain(space: Space, random: &mut ChaCha8Rng) -> Vec<f64> {
    let (size, swelling) = (
        10_f64.powf(random.random_range(-2.5..-0.5)),
        random.random_range(-0.05..0.15),
    );
    let normal = |i: usize| {
        space.blocks()[..2]
            .iter()
            .any(|block| block.contains(&i) && i - block.start < space.dimension)
    };
    (0..space.strain_size())
        .map(|i| size * random.random_range(-1.0..1.0) + swelling * f64::from(normal(i)))
        .collect()
}

/// The stress, tangent and memory after one step from the virgin state.
fn respond(law: &dyn Law, strain: &[f64]) -> [Vec<f64>; 3] {
    let [mut stress, mut tangent, mut memory] =
        [strain.len(), strain.len().pow(2), law.memory_size()].map(|size| vec![0.0; size]);
    assert!(law.respond(strain, &mut memory, &mut stress, &mut tangent));
    [stress, tangent, memory]
}

#[test]
fn tangents_match_finite_differences() {
    let mut random = ChaCha8Rng::seed_from_u64(7);
    let stiffening = Model::NonlinearElastic(NonlinearElastic {
        moduli: Moduli::new(10.0, 0.3, 1.0, 1.0),
        stiffening: 30.0,
    });
    let mut cases = vec![(stiffening, Continuum::Cauchy)];
    for function in [YieldFunction::Combined, YieldFunction::Independent] {
        cases.extend(
            [Continuum::Cauchy, Continuum::Microstrain]
                .map(|continuum| (plastic(function), continuum)),
        );
    }
    for (model, continuum) in cases {
        for space in [2, 3].map(|dimension| Space::new(dimension, continuum)) {
            let law = model.law(space).unwrap();
            for _ in 0..200 {
                let (strain, direction) = (
                    random_strain(space, &mut random),
                    random_strain(space, &mut random),
                );
                let shifted = |h: f64| {
                    respond(
                        &*law,
                        &strain
                            .iter()
                            .zip(&direction)
                            .map(|(e, d)| e + h * d)
                            .collect::<Vec<_>>(),
                    )
                };
                let ([ahead, ..], [behind, ..], [_, tangent, _]) =
                    (shifted(1e-6), shifted(-1e-6), shifted(0.0));
                let numeric: Vec<_> = ahead
                    .iter()
                    .zip(behind)
                    .map(|(a, b)| (a - b) / 2e-6)
                    .collect();
                let exact: Vec<_> = tangent
                    .chunks(strain.len())
                    .map(|row| dot(row, &direction))
                    .collect();
                assert!(
                    squared_gap(&numeric, &exact).sqrt() < 1e-4 * norm(&direction),
                    "{model:?} {space:?} {strain:?}"
                );
            }
        }
    }
}

/// The paper's yield functions, or its potentials, of a 3D microstrain stress.
fn surfaces(function: YieldFunction, slope: f64, stress: &[f64]) -> Vec<f64> {
    let traces: Vec<f64> = stress
        .chunks(6)
        .map(|tensor| tensor[..3].iter().sum())
        .collect();
    let deviators: Vec<_> = stress
        .chunks(6)
        .zip(&traces)
        .map(|(tensor, trace)| (dot(tensor, tensor) - trace * trace / 3.0).max(0.0))
        .collect();
    let (mu_deviator, mu_trace) = (deviators[2..].iter().sum::<f64>(), norm(&traces[2..]));
    let [a1, a2, a3, a4, a5, a6] = A;
    match function {
        YieldFunction::Combined => vec![
            (1.5 * (deviators[0] + a1 * deviators[1] + a3 * mu_deviator)).sqrt()
                + slope * (traces[0] + a2 * traces[1] + a4 * mu_trace)
                - 1.0,
        ],
        YieldFunction::Independent => vec![
            (1.5 * deviators[0]).sqrt() + slope * traces[0] - 1.0,
            a1 * (1.5 * deviators[1]).sqrt() + a2 * slope * traces[1] - a5,
            a3 * (1.5 * mu_deviator).sqrt() + a4 * slope * mu_trace - a6,
        ],
    }
}

#[test]
fn returns_meet_the_yield_and_flow_conditions() {
    let space = Space::new(3, Continuum::Microstrain);
    let mut random = ChaCha8Rng::seed_from_u64(8);
    for function in [YieldFunction::Combined, YieldFunction::Independent] {
        let model = plastic(function);
        let (law, metric) = (
            model.law(space).unwrap(),
            model.moduli().metric(space).unwrap(),
        );
        let ranges = if function == YieldFunction::Combined {
            Vec::from_iter(Some(0..30))
        } else {
            space.blocks().to_vec()
        };
        let [mut elastic, mut on_cone, mut at_apex] = [0; 3];
        for _ in 0..500 {
            let strain = random_strain(space, &mut random);
            let [stress, _, memory] = respond(&*law, &strain);
            let (kappa, flow) = (memory[0], &memory[1..]);
            let elastic_strain: ndarray::Array1<f64> = strain
                .iter()
                .zip(flow)
                .map(|(total, plastic)| total - plastic)
                .collect();
            assert!(
                squared_gap(&metric.stiffness().dot(&elastic_strain).to_vec(), &stress) < 1e-20
            );
            let mut multipliers = 0.0;
            for (cone, (value, range)) in surfaces(function, FRICTION, &stress)
                .into_iter()
                .zip(&ranges)
                .enumerate()
            {
                let flow = &flow[range.clone()];
                assert!(
                    value < 1e-6 && (norm(flow) == 0.0 || value > -1e-6),
                    "f = {value}"
                );
                // g + strength is homogeneous of degree 1, so flow·s = Δλ (g + strength).
                let potential = |stress: &[f64]| {
                    surfaces(function, DILATION, stress)[cone]
                        - surfaces(function, DILATION, &[0.0; 30])[cone]
                };
                let multiplier = dot(flow, &stress[range.clone()]) / potential(&stress);
                multipliers += multiplier;
                // The flow is a subgradient of Δλ g, at the apex too.
                for _ in 0..20 {
                    let other: Vec<_> = stress
                        .iter()
                        .map(|entry| entry + random.random_range(-1e-2..1e-2))
                        .collect();
                    assert!(
                        dot(flow, &other[range.clone()]) <= multiplier * potential(&other) + 1e-7
                    );
                }
            }
            assert!((multipliers - kappa).abs() <= 1e-5 * kappa);
            *(if kappa == 0.0 {
                &mut elastic
            } else if norm(&stress[3..6]) == 0.0 {
                &mut at_apex
            } else {
                &mut on_cone
            }) += 1;
        }
        assert!(
            elastic > 10 && on_cone > 10 && at_apex > 10,
            "{elastic} {on_cone} {at_apex}"
        );
    }
}
