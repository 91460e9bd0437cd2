//! A frictional material. It is learned from its tests themselves, which [`Soil`] makes tables of.
//! The dataset shows those tables at one density, with one modulus for every pressure.

use ddmorph_dataset::{Dataset, Record};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::Idealisation;
use ddmorph_soil::Soil;

use super::account::{number, percent};
use super::bench::Bench;
use super::programme::{Principal, Programme, YieldSurface};
use super::triaxial;

/// The surface is shown at this many confinements from each test's to the next.
const STEPS_BETWEEN_TESTS: u32 = 8;
/// A programme's κ over a soil's.
const MANDEL: f64 = 1.224_744_871_391_589;
/// β is a slope over this share of κ to either side.
const DILATANCY_SPAN: f64 = 0.15;
/// A test softens if it ends below this share of its peak.
const SOFTENED: f64 = 0.95;

pub(super) fn lift(records: Vec<Record>, bench: &mut Bench) -> Result<Dataset> {
    bench.assume("The material is frictional (data.multiaxial): it is isotropic, hardens and softens isotropically with its plastic shear strain, unloads elastically, and does not depend on rate.");
    bench.assume(
        "The tests' volume strain has the sign of their axial strain when the sample shrinks.",
    );
    bench.assume("The intermediate principal stress changes neither the strength nor the flow (Mohr's hypothesis).");
    let mut laboratory = triaxial::laboratory(records, bench)?;
    bench.declare_band(&mut laboratory);
    let soil = Soil::fit(&laboratory).ok_or_else(|| {
        Error::new("no test yields; give triaxial tests that go on to their peaks")
    })?;
    tell(&soil, bench);
    bench.laboratory = Some(laboratory);
    let pressures = soil.pressures();
    let [young, poisson] = soil.moduli_at(pressures[pressures.len() - 1]);
    let moduli = bench.plastic_moduli(young, poisson);
    Ok(Programme::new(&soil, bench.space, moduli)?.dataset())
}

fn tell(soil: &Soil, bench: &mut Bench) {
    let (pressures, stages) = (soil.pressures(), soil.measured_stages());
    let (lowest, reach) = (pressures[0], stages[stages.len() - 1]);
    let young = bench.stress(soil.moduli_at(lowest)[0]);
    bench.assume(match soil.exponent() {
        0.0 => format!("Young's modulus is {young} at every pressure, which is the stiffest test's. What is softer than that is plastic."),
        exponent => format!("Young's modulus is {young} at {}, and grows as the pressure to the power {exponent:.2}. What is softer than that is plastic.", bench.stress(lowest)),
    });
    let range = format!(
        "{} to {}",
        number(lowest),
        bench.stress(pressures[pressures.len() - 1])
    );
    let peak = |confinement: f64| {
        stages
            .iter()
            .map(|&kappa| soil.triaxial(confinement, kappa)[0])
            .fold(0.0, f64::max)
    };
    let unconfined = match soil.is_cohesive() {
        true => format!("The tests show a cohesion, with an unconfined strength of {}.", bench.stress(peak(0.0))),
        false => "There is no strength without confinement, since neither an unconfined test nor a straight envelope shows any.".into(),
    };
    bench.assume(format!("Between the cell pressures of {range}, the stress ratio at each plastic strain is interpolated in the logarithm of the pressure. Past them it is held. {unconfined}"));
    if let Some([least, greatest]) = soil.void_ratios() {
        bench.assume(format!(
            "It is interpolated too between the void ratios of {least:.3} and {greatest:.3}."
        ));
    }
    if !soil.has_cap() {
        bench.assume("Pressure alone causes no yield, as there is no oedometer or isotropic test.");
    }
    bench.assume(format!("Past a plastic shear strain of about {}, where the tests end, the material goes on to a residual state with no change of volume.", percent(reach)));
    let has_free_face =
        bench.space.dimension == 1 || bench.space.idealisation == Idealisation::PlaneStress;
    if has_free_face && lowest > 0.0 {
        bench.warn(format!("a bar and a thin plate are unconfined, and the tests are at {range}, so every strength in this run is extrapolated; add an unconfined test"));
    }
    let softens = |&pressure: &f64| soil.triaxial(pressure, reach)[0] < SOFTENED * peak(pressure);
    if pressures.iter().any(softens) && bench.band_width.is_none() {
        bench.warn("the tests soften, and no width is declared for a shear band, so one would be as wide as the mesh makes it; declare `data.band_width`, which in a sand is 10 to 20 grain sizes".into());
    }
}

impl YieldSurface for Soil {
    fn stages(&self) -> Vec<f64> {
        self.measured_stages()
            .iter()
            .map(|kappa| MANDEL * kappa)
            .collect()
    }

    fn confinements(&self, _: f64) -> Vec<f64> {
        let mut confinements = vec![self.pressures()[0]];
        for pair in self.pressures().windows(2) {
            let between = |step: u32| {
                pair[0] + (pair[1] - pair[0]) * f64::from(step) / f64::from(STEPS_BETWEEN_TESTS)
            };
            confinements.extend((1..=STEPS_BETWEEN_TESTS).map(between));
        }
        confinements
    }

    /// The principal stresses run from −c to −c − q, and are spaced as n's entries are.
    fn stress(&self, kappa: f64, confinement: f64, n: Principal) -> Principal {
        let (greatest, least) = (n[0].max(n[1]).max(n[2]), n[0].min(n[1]).min(n[2]));
        let [q, _] = self.triaxial(confinement, kappa / MANDEL);
        n.map(|entry| -confinement - q * (greatest - entry) / (greatest - least))
    }

    fn dilatancy(&self, kappa: f64, confinement: f64) -> f64 {
        let [from, to] = [-DILATANCY_SPAN, DILATANCY_SPAN]
            .map(|share| self.triaxial(confinement, (1.0 + share) * kappa / MANDEL)[1]);
        (from - to) / (2.0 * DILATANCY_SPAN * kappa).max(f64::MIN_POSITIVE)
    }
}
