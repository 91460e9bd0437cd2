//! What a learned material says of itself: its proof, its doubts and its file.

use ddmorph_learn::{Hints, Learned, LeftOut, learn};
use ddmorph_material::{Driver, Gap, Material};
use ddmorph_phase::Idealisation;

use crate::bench::{Bench, Row};
use crate::laws::Law;
use crate::mixtures::{chaboche, plastic, viscoplastic};

/// The first doubt along legs of pure shear, each to a strain and in a time.
fn first_gap(material: &dyn Material, legs: &[[f64; 2]]) -> Option<Gap> {
    let mut point = Driver::new(material);
    for &[end, time] in legs {
        let start = point.strain()[0];
        for step in 1..=20 {
            let strain = start + (end - start) * f64::from(step) / 20.0;
            point
                .strain_to(&[strain, -strain, 0.0], time / 20.0)
                .unwrap();
            if point.doubt().is_doubtful() {
                return Some(point.doubt().gap);
            }
        }
    }
    None
}

#[test]
fn a_reversal_that_no_test_made_is_doubted() {
    let learned = Bench {
        reverses: false,
        ..Bench::plane()
    }
    .learn(&chaboche());
    assert!(first_gap(&learned, &[[0.006, 1.0]]).is_none());
    let gap = first_gap(&learned, &[[0.006, 1.0], [-0.006, 1.0]]).unwrap();
    assert!(matches!(gap, Gap::Reversal | Gap::Unloading), "{gap:?}");
}

#[test]
fn another_rate_or_a_hold_is_doubted_after_tests_at_one_rate() {
    let learned = Bench {
        rates: Some([-2.0, -2.0]),
        paths: 30,
        ..Bench::plane()
    }
    .learn(&viscoplastic());
    assert!(first_gap(&learned, &[[0.007, 1.0]]).is_none());
    assert!(matches!(
        first_gap(&learned, &[[0.007, 1e-2]]),
        Some(Gap::Rate { .. })
    ));
    assert!(matches!(
        first_gap(&learned, &[[0.007, 1e2]]),
        Some(Gap::Rate { .. })
    ));
    assert!(matches!(
        first_gap(&learned, &[[0.007, 1.0], [0.007, 1e2]]),
        Some(Gap::Hold { .. })
    ));
}

#[test]
fn a_material_that_misses_its_data_doubts_every_point_and_takes_the_blame() {
    // Two metals in one dataset are no material at all.
    let (bench, weak) = (
        Bench::plane(),
        Law {
            integrity: Some(|_, _| 0.5),
            ..plastic()
        },
    );
    let paths = Vec::from_iter(
        (0..30).map(|seed| bench.path([&plastic(), &weak][seed as usize % 2], seed)),
    );
    let learned = learn(&bench.data(&paths), &Hints::default()).unwrap();
    assert!(!learned.proof().unwrap().holds());
    let gap = first_gap(&learned, &[[1e-5, 1.0]]).unwrap();
    assert!(
        gap.cure().contains("ddmorph's and not the data's"),
        "{gap:?}"
    );
}

#[test]
fn one_record_is_proved_on_its_later_part() {
    let learned = Bench {
        paths: 1,
        ..Bench::in_space(1, Idealisation::default())
    }
    .learn(&chaboche());
    let proof = learned.proof().unwrap();
    assert!(
        proof.left_out == LeftOut::LaterParts && proof.error < 0.02,
        "{}",
        proof.describe()
    );
}

#[test]
fn a_maxwell_bar_relaxes_as_it_should_from_cycles_at_four_rates() {
    let (young, time_constant) = (100e3, 2.0);
    // σ̇ = E ε̇ − σ/τ, at a steady rate.
    let after = |stress: f64, rate: f64, duration: f64| {
        let steady = young * time_constant * rate;
        steady + (stress - steady) * (-duration / time_constant).exp()
    };
    let cycle = |rate: f64| {
        let (mut strain, mut stress, duration) = (0.0, 0.0, 2e-4 / rate);
        let row = |step: i32| {
            let rate = if (25..75).contains(&step) {
                -rate
            } else {
                rate
            };
            (strain, stress) = (strain + rate * duration, after(stress, rate, duration));
            let along_x = |value: f64| [value, 0.0, 0.0, 0.0, 0.0, 0.0];
            Row {
                time: f64::from(step + 1) * duration,
                strain: along_x(strain),
                stress: along_x(stress),
            }
        };
        Vec::from_iter((0..125).map(row))
    };
    let bench = Bench {
        rates: Some([0.0; 2]),
        ..Bench::in_space(1, Idealisation::default())
    };
    let learned = learn(
        &bench.data(&[3e-4, 1e-3, 3e-3, 1e-2].map(cycle)),
        &Hints::default(),
    )
    .unwrap();
    let (mut point, peak) = (Driver::new(&learned), after(0.0, 2e-3, 2.0));
    point.strain_to(&[4e-3], 2.0).unwrap();
    for second in 0..10 {
        let gap = (point.stress()[0] - after(peak, 0.0, second.into())) / peak;
        println!("{gap:.5}");
        assert!(
            gap.abs() < 3e-3 && !point.doubt().is_doubtful(),
            "{gap} after {second} s"
        );
        point.strain_to(&[4e-3], 1.0).unwrap();
    }
}

#[test]
fn a_saved_material_is_the_same_and_a_damaged_file_is_refused() {
    let (bench, folder) = (
        Bench {
            paths: 10,
            ..Bench::plane()
        },
        tempfile::tempdir().unwrap(),
    );
    let (learned, file) = (bench.learn(&chaboche()), folder.path().join("steel.ddm"));
    learned.save(&file).unwrap();
    let loaded = Learned::load(&file).unwrap();
    assert_eq!(
        bench.check(&loaded, &chaboche()),
        bench.check(&learned, &chaboche())
    );
    assert_eq!(loaded.proof(), learned.proof());

    let whole = std::fs::read(&file).unwrap();
    let changed = |place: usize| {
        Vec::from_iter(
            whole
                .iter()
                .enumerate()
                .map(|(k, byte)| byte ^ (8 * u8::from(k == place))),
        )
    };
    for (bytes, words) in [
        (whole[..whole.len() / 2].to_vec(), "cut short"),
        (changed(whole.len() - 9), "damaged"),
        (changed(17), "later release"),
        (b"strain,stress".to_vec(), "no learned material"),
    ] {
        std::fs::write(&file, bytes).unwrap();
        let refusal = Learned::load(&file).err().unwrap().to_string();
        assert!(
            refusal.contains("steel.ddm") && refusal.contains(words),
            "{refusal}"
        );
    }
}
