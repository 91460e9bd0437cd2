use ddmorph_data::{Copies, Dataset, Sample, Sampling};
use ddmorph_phase::{Continuum, Metric, Moduli, Space};
use ndarray::Array1;
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::read;

/// Random states of an isotropic elastic material, as separate paths.
fn elastic(space: Space) -> (Dataset, Metric) {
    let metric = Moduli {
        rotational: Some(30.0),
        ..Moduli::new(200.0, 0.3, 2.0, 0.5)
    }
    .metric(space)
    .unwrap();
    let text = elastic_table(&metric);
    (read(text, Some(space), "").unwrap().0, metric)
}

pub(super) fn elastic_table(metric: &Metric) -> String {
    let (space, mut random) = (metric.space(), ChaCha8Rng::seed_from_u64(4));
    let mut text = space.component_names().join(",") + ",q,path\n";
    for path in 0..1500 {
        let size = random.random_range(0.0..0.01);
        let strain = Array1::from_shape_fn(space.strain_size(), |_| {
            size * random.random_range(-1.0..1.0)
        });
        text.extend(
            strain
                .iter()
                .chain(&metric.stiffness().dot(&strain))
                .map(|value| format!("{value},")),
        );
        text += &format!("0,{path}\n");
    }
    text
}

#[test]
fn every_continuum_survives_parquet_and_gives_its_moduli_back() {
    for space in (1..=3)
        .flat_map(|dimension| Continuum::ALL.map(|continuum| Space::new(dimension, continuum)))
    {
        let (dataset, metric) = elastic(space);
        let folder = tempfile::tempdir().unwrap();
        dataset.write(&folder.path().join("d.parquet")).unwrap();
        assert!(
            read(
                std::fs::read(folder.path().join("d.parquet")).unwrap(),
                Some(space),
                ""
            )
            .unwrap()
            .0 == dataset,
            "{space:?}"
        );
        let gaps = dataset.estimate_metric().unwrap().stiffness() - metric.stiffness();
        assert!(gaps.iter().all(|gap| gap.abs() < 0.05), "{space:?}");
    }
}

#[test]
fn symmetry_copies_obey_the_same_isotropic_law() {
    for space in [2, 3].map(|dimension| Space::new(dimension, Continuum::Micromorphic)) {
        let (mut dataset, metric) = elastic(space);
        dataset
            .add_copies(&Copies {
                rotations: 3,
                mirror: true,
            })
            .unwrap();
        assert_eq!(dataset.paths().count(), 9000);
        assert!((1..6).all(|copy| dataset.state(7) != dataset.state(7 + 1500 * copy)));
        let (whitened, ..) = dataset.into_whitened(&metric);
        let half = space.strain_size();
        assert!(
            whitened
                .chunks(2 * half)
                .all(|state| (0..half).all(|k| (state[k] - state[half + k]).abs() < 1e-6))
        );
    }
}

#[test]
fn derived_q_is_the_plastic_work() {
    // Perfect plasticity at 100 with E = 10⁵, out to 1% and back to 0.
    let (mut text, mut stress) = ("strain,stress\n0,0\n".to_owned(), 0.0_f64);
    for step in 1..=200_i32 {
        stress = (stress + if step <= 100 { 10.0 } else { -10.0 }).clamp(-100.0, 100.0);
        text += &format!("{}e-4,{stress}\n", 100 - (step - 100).abs());
    }
    let (dataset, _) = read(text, None, "").unwrap();
    for (row, work) in [(10, 0.0), (100, 0.9), (120, 0.9), (200, 1.7)] {
        assert!(
            (dataset.q()[row] - work).abs() < 1e-4,
            "row {row}: {}",
            dataset.q()[row]
        );
    }
}

#[test]
fn samples_are_even_or_seeded() {
    let sample = |share, sampling, seed| {
        Sample {
            share,
            sampling,
            seed,
        }
        .choose(100)
    };
    assert_eq!(
        sample(0.25, Sampling::Every, 0),
        Vec::from_iter((0..100).step_by(4))
    );
    assert_eq!(
        (
            sample(0.13, Sampling::Every, 0).len(),
            sample(1e-9, Sampling::Random, 0).len()
        ),
        (13, 1)
    );
    assert_eq!(
        sample(0.3, Sampling::Random, 1),
        sample(0.3, Sampling::Random, 1)
    );
    assert_ne!(
        sample(0.3, Sampling::Random, 1),
        sample(0.3, Sampling::Random, 2)
    );
}
