//! From the tests to the tables.

use ddmorph_linalg::scalars::median;

use crate::blend::{range, trend};
use crate::compression::Compression;
use crate::elasticity::Elasticity;
use crate::laboratory::{Laboratory, Reading, SAME_PRESSURE, Triaxial};
use crate::meridian::Meridian;
use crate::replay::Sample;
use crate::shear::Shear;
use crate::soil::Soil;

/// A sand's attraction, as a share of its lowest tested pressure. Without any, a point on a free
/// surface would have no stiffness.
const LEAST_ATTRACTION: f64 = 2e-3;
/// The attraction of a soil without friction, as a multiple of its highest tested pressure.
const GREATEST_ATTRACTION: f64 = 1e3;
/// Peaks lie on a straight envelope if they miss it by less than this share of what they miss a
/// power of the pressure by.
const CLEARLY_STRAIGHT: f64 = 1.0 / 3.0;
/// Density is told from pressure once the void ratios spread so far about their trend with it.
const DISTINCT_DENSITIES: f64 = 0.03;
/// The tables go on past the tested void ratios by this share of their range, on so many nodes.
pub(crate) const DENSITY_MARGIN: f64 = 0.25;
const DENSITIES: u32 = 18;
/// Moduli that grow by a lower power of the pressure are constant. The upper bound is that of
/// measured soils.
const EXPONENTS: [f64; 2] = [0.1, 2.0 / 3.0];
/// The moduli, the tables and the cap depend on each other, and are found in so many turns.
const TURNS: usize = 4;

impl Soil {
    /// None if no test yields.
    pub fn fit(laboratory: &Laboratory) -> Option<Self> {
        let pressures = laboratory.pressures();
        let cohesion = attraction(&laboratory.triaxials, &pressures);
        let attraction = cohesion.unwrap_or(LEAST_ATTRACTION * pressures.first()?);
        let reference =
            median(pressures.iter().copied()).max(attraction.min(laboratory.triaxials[0].peak()));
        let (exponent, least_young) =
            stiffness(&laboratory.triaxials, reference, cohesion.is_some());
        let tested_void_ratios = tested_void_ratios(&laboratory.triaxials);
        let void_ratios = densities(&laboratory.triaxials, attraction);

        let with = |young: f64, compression: Compression| {
            let elasticity = Elasticity::new(young, laboratory.poisson, exponent, reference);
            let place = |test: &Triaxial| {
                let void_ratio = test.void_ratio.unwrap_or_default();
                let cap = |confinement: f64| compression.gain(void_ratio, 0.0, confinement);
                (
                    [
                        (test.pressure() + attraction).ln(),
                        if void_ratios.len() > 1 {
                            void_ratio
                        } else {
                            0.0
                        },
                    ],
                    Meridian::of(test, laboratory, &elasticity, attraction, cap),
                )
            };
            let tests = Vec::from_iter(laboratory.triaxials.iter().map(place));
            tests
                .iter()
                .any(|(_, own)| own.reach() > 0.0)
                .then(|| Self {
                    shear: Shear::of(&tests, attraction, &pressures, &void_ratios),
                    apex: elasticity.strain([-attraction; 3]),
                    strain_scale: reference / young,
                    void_ratios: void_ratios.clone(),
                    pressures: pressures.clone(),
                    confinements: range(
                        laboratory
                            .triaxials
                            .iter()
                            .flat_map(|test| &test.rows)
                            .map(Reading::confinement),
                    ),
                    is_cohesive: cohesion.is_some(),
                    is_ductile: laboratory.is_ductile,
                    band_width: laboratory.band_width,
                    tested_void_ratios,
                    elasticity,
                    compression,
                })
        };
        let (mut young, mut soil) = (least_young, with(least_young, Compression::default())?);
        for _ in (0..TURNS).filter(|_| !laboratory.oedometers.is_empty()) {
            let rebounds = laboratory
                .oedometers
                .iter()
                .filter_map(|test| Sample::excess_rebound(&soil, test));
            young = least_young.max(young * median(rebounds));
            let uncapped = Self {
                compression: Compression::default(),
                ..with(young, soil.compression)?
            };
            let cap = |test: &crate::Oedometer| (test.void_ratio, Sample::cap_of(&uncapped, test));
            let compression =
                Compression::of(&Vec::from_iter(laboratory.oedometers.iter().map(cap)));
            soil = with(young, compression)?;
        }
        Some(soil)
    }
}

/// The a of q = ρ (c + a), if the tests show a cohesion: by an unconfined test, or by three
/// pressures or more on a straight envelope. A sand's curved envelope has a false intercept.
fn attraction(tests: &[Triaxial], pressures: &[f64]) -> Option<f64> {
    let peak_at = |&pressure: &f64| {
        let is_there = |test: &&Triaxial| {
            test.is_steady()
                && (test.pressure() - pressure).abs() <= SAME_PRESSURE * test.pressure()
        };
        let peak = median(tests.iter().filter(is_there).map(Triaxial::peak));
        (peak > 0.0).then_some([pressure, peak])
    };
    let mut peaks = Vec::from_iter(pressures.iter().filter_map(peak_at));
    if peaks.first()?[0] == 0.0 {
        peaks.truncate(2);
    } else {
        let worst = |misses: Vec<f64>| misses.iter().fold(0.0, |worst, miss| miss.abs().max(worst));
        let off_line = trend(&peaks)
            .1
            .iter()
            .zip(&peaks)
            .map(|(miss, peak)| miss / peak[1])
            .collect();
        let off_power = trend(&Vec::from_iter(peaks.iter().map(|peak| peak.map(f64::ln))));
        // Without friction the line and the power are one.
        let is_level = off_power.0 < EXPONENTS[0];
        if !is_level
            && (peaks.len() < 3 || worst(off_line) >= CLEARLY_STRAIGHT * worst(off_power.1))
        {
            return None;
        }
    }
    let ([pressure, peak], slope) = (peaks[0], trend(&peaks).0);
    let greatest = GREATEST_ATTRACTION * peak.max(pressure);
    let attraction = (peak / slope.max(f64::MIN_POSITIVE) - pressure).min(greatest);
    (attraction > LEAST_ATTRACTION * pressure).then_some(attraction)
}

/// The exponent n, and the least Young's modulus at the `reference` pressure that is as stiff as
/// every test.
fn stiffness(tests: &[Triaxial], reference: f64, is_cohesive: bool) -> (f64, f64) {
    let start = |test: &Triaxial| test.rows[0].confinement() / reference;
    let logarithms = |test: &Triaxial| [start(test).ln(), test.stiffness.ln()];
    // Only tests of one kind can be compared, and the drained ones are the commonest.
    let any_steady = tests.iter().any(Triaxial::is_steady);
    let alike = tests.iter().filter(|test| test.is_steady() == any_steady);
    let exponent = match trend(&Vec::from_iter(alike.map(logarithms))).0 {
        slope if slope > EXPONENTS[0] && !is_cohesive => slope.min(EXPONENTS[1]),
        _ => 0.0,
    };
    (
        exponent,
        range(
            tests
                .iter()
                .map(|test| test.stiffness / start(test).powf(exponent)),
        )[1],
    )
}

fn tested_void_ratios(tests: &[Triaxial]) -> Option<[f64; 2]> {
    let all: Option<Vec<f64>> = tests.iter().map(|test| test.void_ratio).collect();
    all.map(range)
}

/// The void ratios of the tables.
fn densities(tests: &[Triaxial], attraction: f64) -> Vec<f64> {
    let Some([least, greatest]) = tested_void_ratios(tests) else {
        return vec![0.0];
    };
    let place = |test: &Triaxial| {
        [
            (test.pressure() + attraction).ln(),
            test.void_ratio.unwrap_or_default(),
        ]
    };
    let [below, above] = range(trend(&Vec::from_iter(tests.iter().map(place))).1);
    if above - below < DISTINCT_DENSITIES {
        return vec![0.0];
    }
    let share = |k: u32| {
        (1.0 + 2.0 * DENSITY_MARGIN) * f64::from(k) / f64::from(DENSITIES) - DENSITY_MARGIN
    };
    (0..=DENSITIES)
        .map(|k| least + share(k) * (greatest - least))
        .collect()
}
