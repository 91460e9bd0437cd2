//! A made-up sand, whose tests are closed forms of another shape than the tables'. Stresses are in kPa.

use std::sync::Arc;

use ddmorph_material::tensor::IDENTITY;
use ddmorph_material::{Driver, Material, Start, Target};
use ddmorph_phase::{Continuum, Space};
use ddmorph_soil::{Laboratory, Oedometer, Reading, Soil, Triaxial};

/// The q of a drained test at this axial strain, and its loss of volume.
pub fn drained(pressure: f64, void_ratio: f64, strain: f64) -> [f64; 2] {
    let denseness = (1.0 - void_ratio) * (10.0 - pressure.ln());
    let rise = strain / (strain + 4e-4 * pressure.sqrt());
    let share = strain / 0.06;
    let dilatancy = 0.6 * denseness * share * (1.0 - share).exp();
    let dilation = 0.6 * denseness * 0.06 * 1.0_f64.exp() * (1.0 - (1.0 + share) * (-share).exp());
    [
        pressure * rise * (2.3 + 2.0 * dilatancy),
        0.004 * (1.0 - (-strain / 0.01).exp()) - dilation,
    ]
}

pub fn triaxial(pressure: f64, void_ratio: f64) -> Triaxial {
    let row = |row: u32| {
        let strain = 0.2 * (f64::from(row) / 60.0).powi(2);
        let [q, volume] = drained(pressure, void_ratio, strain);
        Reading::new([strain, (volume - strain) / 2.0], [pressure + q, pressure])
    };
    let stiffness = drained(pressure, void_ratio, 1e-6)[0] / 1e-6;
    Triaxial::new((0..=60).map(row).collect(), stiffness, Some(void_ratio))
}

/// The strain of an oedometer test at this stress on the way up to 400, and on the way down.
pub fn compressed(void_ratio: f64, stress: f64) -> [f64; 2] {
    let loading = |stress: f64| 0.03 * void_ratio.powi(3) * (stress / 400.0).powf(0.4);
    [
        loading(stress),
        loading(400.0) - 0.003 * (1.0 - (stress / 400.0).sqrt()),
    ]
}

pub fn oedometer(void_ratio: f64) -> Oedometer {
    let stresses = || (0..10).map(|halvings| 400.0 / 2.0_f64.powi(halvings));
    let row = |way: usize| move |stress: f64| [compressed(void_ratio, stress)[way], stress];
    let points = stresses()
        .rev()
        .map(row(0))
        .chain(stresses().skip(1).map(row(1)));
    Oedometer::new(points.collect(), false, Some(void_ratio))
}

/// Two densities at three pressures, and two oedometer tests.
pub fn sand() -> Laboratory {
    let mut laboratory = Laboratory::default();
    laboratory.poisson = 0.2;
    for void_ratio in [0.7, 0.9] {
        laboratory
            .triaxials
            .extend([50.0, 150.0, 400.0].map(|pressure| triaxial(pressure, void_ratio)));
        laboratory.oedometers.push(oedometer(void_ratio));
    }
    laboratory
}

pub fn solid(laboratory: &Laboratory) -> Box<dyn Material> {
    Arc::new(Soil::fit(laboratory).unwrap()).solid(Space::new(3, Continuum::Cauchy))
}

pub fn consolidated(material: &dyn Material, pressure: f64, void_ratio: f64) -> Driver<'_> {
    let mut start = Start::default();
    (start.stress, start.void_ratio) = (IDENTITY.map(|entry| -pressure * entry), Some(void_ratio));
    Driver::starting(material, &start).unwrap()
}

/// Shortens x to this strain under the cell `pressure`, and gives q and the loss of volume.
pub fn shear(point: &mut Driver, pressure: f64, strain: f64) -> [f64; 2] {
    let mut targets = [Target::Strain(0.0); 6];
    targets[..3].copy_from_slice(&[
        Target::Strain(-strain),
        Target::Stress(-pressure),
        Target::Stress(-pressure),
    ]);
    point.advance(&targets, 1.0).unwrap();
    [
        -point.stress()[0] - pressure,
        -point.strain()[..3].iter().sum::<f64>(),
    ]
}
