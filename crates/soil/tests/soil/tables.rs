//! What the tables give for tests that they were not made from.

use ddmorph_material::{Gap, Target};
use ddmorph_soil::{Laboratory, Reading, Soil, Triaxial};

use crate::laboratory::{compressed, consolidated, drained, sand, shear, solid, triaxial};

#[test]
fn a_test_at_another_pressure_and_density_is_predicted() {
    let material = solid(&sand());
    let (mut point, peak) = (
        consolidated(&*material, 100.0, 0.78),
        drained(100.0, 0.78, 0.06)[0],
    );
    for strain in (1..=40).map(|step| 0.005 * f64::from(step)) {
        let ([q, volume], wanted) = (
            shear(&mut point, 100.0, strain),
            drained(100.0, 0.78, strain),
        );
        assert!(
            (q - wanted[0]).abs() < 0.03 * peak && (volume - wanted[1]).abs() < 0.004,
            "{strain}: {q} {volume} for {wanted:?}"
        );
        assert!(!point.doubt().is_doubtful());
    }
}

#[test]
fn an_oedometer_test_at_another_density_keeps_its_strain() {
    let material = solid(&sand());
    let mut point = consolidated(&*material, 5.0, 0.8);
    let mut load = |from: f64, to: f64| {
        for step in 1..=30 {
            let mut targets = [Target::Strain(0.0); 6];
            targets[0] = Target::Stress(-from * (to / from).powf(f64::from(step) / 30.0));
            point.advance(&targets, 1.0).unwrap();
        }
        -point.strain()[0]
    };
    let (seated, top, left) = (load(5.0, 12.5), load(12.5, 400.0), load(400.0, 25.0));
    let wanted = compressed(0.8, 400.0)[0] - compressed(0.8, 12.5)[0];
    let rebound = compressed(0.8, 400.0)[0] - compressed(0.8, 25.0)[1];
    assert!(
        (top - seated - wanted).abs() < 0.05 * wanted,
        "{} for {wanted}",
        top - seated
    );
    assert!(
        (top - left - rebound).abs() < 0.05 * wanted,
        "{} for {rebound}",
        top - left
    );
}

#[test]
fn past_the_tests_the_soil_reaches_a_residual_state() {
    let material = solid(&sand());
    let mut point = consolidated(&*material, 150.0, 0.7);
    let course =
        Vec::from_iter((1..=100).map(|step| shear(&mut point, 150.0, 0.02 * f64::from(step))));
    let ([q, volume], [_, earlier]) = (course[99], course[79]);
    assert!((q / (2.3 * 150.0) - 1.0).abs() < 0.06, "{q}");
    assert!((volume - earlier).abs() < 1e-4 && !point.doubt().is_doubtful());
}

#[test]
fn a_band_in_the_sample_is_undone() {
    let mut laboratory = sand();
    (laboratory.band_width, laboratory.sample_height) = (Some(10.0), Some(100.0));
    let (even, banded) = (Soil::fit(&sand()).unwrap(), Soil::fit(&laboratory).unwrap());
    let kappa_at = |soil: &Soil, share: f64| {
        let course =
            Vec::from_iter((0..2000).map(|k| soil.triaxial(150.0, 1e-3 * f64::from(k))[0]));
        let peak = course.iter().copied().fold(0.0, f64::max);
        1e-3 * course.iter().rposition(|&q| q >= share * peak).unwrap() as f64
    };
    let stretch = (kappa_at(&banded, 0.85) - kappa_at(&banded, 1.0))
        / (kappa_at(&even, 0.85) - kappa_at(&even, 1.0));
    // H cos θ / w, for the θ = 45° + φ/2 of the peak.
    let wanted = 10.0 / (2.0 + drained(150.0, 0.8, 0.06)[0] / 150.0).sqrt();
    assert!(
        (stretch / wanted - 1.0).abs() < 0.2,
        "{stretch} for {wanted}"
    );
}

#[test]
fn only_a_straight_envelope_shows_a_cohesion() {
    let unconfined = |strength: fn(f64) -> f64| {
        let test = |pressure: f64| {
            let (q, mut rows) = (strength(pressure), Vec::new());
            for (strain, q) in [(0.0, 0.0), (q / 1e5, q), (0.05, q), (0.1, q)] {
                rows.push(Reading::new(
                    [strain, 0.2 * q / 1e5 - strain / 2.0],
                    [pressure + q, pressure],
                ));
            }
            Triaxial::new(rows, 1e5, None)
        };
        let mut laboratory = Laboratory::default();
        (laboratory.poisson, laboratory.triaxials) = (0.3, [50.0, 100.0, 200.0].map(test).into());
        Soil::fit(&laboratory).unwrap().triaxial(0.0, 0.05)[0]
    };
    assert!((unconfined(|pressure| 40.0 + 2.0 * pressure) - 40.0).abs() < 1e-3);
    assert!((unconfined(|_| 40.0) - 40.0).abs() < 0.1);
    assert!(unconfined(|pressure| 20.0 * pressure.powf(0.7)) < 1.0);
}

#[test]
fn the_proof_leaves_out_the_tests_that_others_surround() {
    let mut laboratory = sand();
    laboratory.triaxials = [50.0, 150.0, 400.0]
        .map(|pressure| triaxial(pressure, 0.7))
        .into();
    let [replay] = &laboratory.replays_left_out()[..] else {
        panic!("one test lies between two")
    };
    assert!(replay.error < 0.02, "{}", replay.error);
    for row in &mut laboratory.triaxials[1].rows {
        row.stress[0] += 0.4 * (row.stress[0] - 150.0);
    }
    assert!(laboratory.replays_left_out()[0].error > 0.15);
}

#[test]
fn what_no_test_did_is_doubted() {
    let material = solid(&sand());
    let gap_after_shear = |pressure: f64, void_ratio: f64| {
        let mut point = consolidated(&*material, pressure, void_ratio);
        for step in 1..=10 {
            shear(&mut point, pressure, 0.005 * f64::from(step));
        }
        Some(point.doubt())
            .filter(|doubt| doubt.is_doubtful())
            .map(|doubt| doubt.gap)
    };
    assert!(matches!(
        gap_after_shear(100.0, 1.05),
        Some(Gap::Density { .. })
    ));
    assert!(matches!(
        gap_after_shear(100.0, 0.0),
        Some(Gap::UnknownDensity)
    ));
    assert!(matches!(
        gap_after_shear(5.0, 0.8),
        Some(Gap::Confinement { .. })
    ));
    assert!(matches!(
        gap_after_shear(3000.0, 0.8),
        Some(Gap::Confinement { .. })
    ));

    let mut without_cap = sand();
    without_cap.oedometers.clear();
    let material = solid(&without_cap);
    let mut point = consolidated(&*material, 20.0, 0.8);
    point
        .strain_to(&[-0.02, 0.0, 0.0, 0.0, 0.0, 0.0], 1.0)
        .unwrap();
    assert!(point.doubt().is_doubtful() && matches!(point.doubt().gap, Gap::Compression { .. }));
}
