//! A ductile material: its one curve gives the von Mises stress against the plastic strain.

use ddmorph_dataset::curve::{Point, UNLOADED, end, peak, value_at};
use ddmorph_dataset::{Dataset, Record};
use ddmorph_diagnostics::Result;
use ddmorph_phase::{Continuum, Space};

use super::account::percent;
use super::bench::Bench;
use super::cycles::{Cycles, has_reversals};
use super::programme::{Principal, Programme, YieldSurface};
use super::test::Test;

/// A plastic strain below this share of the elastic one is none.
const STILL_ELASTIC: f64 = 2e-3;
/// Stages are at least this share of the strain apart, which single precision resolves well.
const LEAST_STAGE: f64 = 1e-3;
/// The ultimate stress is the one that the curve exceeds over this share of its strain, so that
/// neither noise nor an upper yield point passes for it.
const NEAR_ULTIMATE: f64 = 0.05;
/// The neck has begun where the stress stays this share below the ultimate.
pub(super) const NECKED: f64 = 0.005;
/// Strains beyond this are not small, and it matters whether a curve is true or engineering.
const LARGE_STRAIN: f64 = 0.1;
/// The mean stresses shown, as shares of the greatest at which plane strain can first yield.
const PRESSURES: [f64; 9] = [-0.9, -0.75, -0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 0.9];

struct Hardening {
    /// The stress against κ = √(3/2) εᵖ, from first yield.
    curve: Vec<Point>,
    /// K/G.
    pressure_scale: f64,
}

pub(super) fn lift(records: Vec<Record>, bench: &mut Bench) -> Result<Dataset> {
    let tests = records
        .into_iter()
        .map(|record| bench.test(record, UNLOADED));
    let tests = tests.collect::<Result<Vec<_>>>()?;
    if bench.space == Space::new(1, Continuum::Cauchy) && tests.iter().any(has_reversals) {
        bench.assume("A bar follows the cyclic records themselves, turn by turn.");
        return as_recorded(&tests);
    }
    bench.assume("The material is ductile (data.multiaxial): it is isotropic, yields at the same von Mises stress under any pressure and in tension as in compression, flows at constant volume, and unloads elastically.");
    bench.assume("It hardens isotropically, with no dependence on rate, unless its tests reverse or differ in rate and show otherwise.");
    let poisson = bench.poisson(&Vec::from_iter(tests.iter().filter_map(Test::poisson)))?;
    let curves = Vec::from_iter(tests.iter().map(|test| {
        let monotonic = Cycles::of(test).unrolled(bench);
        before_the_neck(monotonic, &test.name, bench)
    }));
    let curve = bench.among_replicates("uniaxial stress", &curves)?;
    let (young, last) = (curve.first_slope(), curve.points.len() - 1);
    let curve = bench.adopt(curve, last);
    if end(&curve) > LARGE_STRAIN {
        bench.assume("Strains are small: the curve is used as it stands, with no change between engineering and true measures.");
    }
    programme(
        against_plastic_strain(&curve, young),
        [young, poisson],
        bench,
    )
}

/// The paths of a `curve` of the stress against κ.
pub(super) fn programme(
    curve: Vec<Point>,
    [young, poisson]: [f64; 2],
    bench: &mut Bench,
) -> Result<Dataset> {
    let hardening = Hardening {
        curve,
        pressure_scale: 2.0 * (1.0 + poisson) / (3.0 * (1.0 - 2.0 * poisson)),
    };
    let moduli = bench.plastic_moduli(young, poisson);
    Ok(Programme::new(&hardening, bench.space, moduli)?.dataset())
}

fn as_recorded(tests: &[Test]) -> Result<Dataset> {
    let signed = |test: &Test| {
        Vec::from_iter(
            test.points
                .iter()
                .map(|point| point.map(|value| test.sign * value)),
        )
    };
    let mut dataset = Dataset::of_curves(tests.iter().map(signed));
    dataset.derive_dissipation()?;
    Ok(dataset)
}

/// The stress from which on a curve counts as at its ultimate one.
pub(super) fn near_ultimate(curve: &[Point]) -> f64 {
    let span = |ends: &[Point]| [ends[1][0] - ends[0][0], ends[0][1].min(ends[1][1])];
    let mut spans = Vec::from_iter(curve.windows(2).map(span));
    spans.sort_by(|a, b| b[1].total_cmp(&a[1]));
    let (mut covered, enough) = (0.0, NEAR_ULTIMATE * end(curve));
    let ultimate = spans.iter().find(|[strain, _]| {
        covered += strain;
        covered >= enough
    });
    (1.0 - NECKED) * ultimate.map_or(0.0, |span| span[1])
}

/// Past the ultimate stress the specimen necks, and its curve is no longer the material's.
fn before_the_neck(mut curve: Vec<Point>, name: &str, bench: &mut Bench) -> Vec<Point> {
    let level = near_ultimate(&curve);
    let last = curve
        .iter()
        .rposition(|point| point[1] >= level)
        .unwrap_or(1);
    let neck = curve.split_off(last + 1);
    if neck
        .last()
        .is_some_and(|point| point[1] < level * (1.0 - NECKED))
    {
        let sentence = format!(
            "{name}: the stress falls after its ultimate value of {}. That is taken for necking, and the curve from a strain of {} to {} is left out, so neither a neck nor a fracture is predicted. `kinematics = \"finite\"` with `data.coupon` predicts both. If the material itself softens, declare it \"brittle\"",
            bench.stress(peak(&curve)[1]),
            percent(end(&curve)),
            percent(end(&neck))
        );
        bench.warn(sentence);
    }
    curve
}

/// From the last point that is still elastic, with εᵖ = ε − σ/E.
pub(super) fn against_plastic_strain(curve: &[Point], young: f64) -> Vec<Point> {
    let plastic = |&[strain, stress]: &Point| strain - stress / young;
    let is_elastic = |point: &Point| plastic(point) <= STILL_ELASTIC * point[1] / young;
    let first_yield = curve.iter().rposition(is_elastic).unwrap_or(0).max(1);
    let mut hardening = vec![[0.0, curve[first_yield][1]]];
    for point in &curve[first_yield + 1..] {
        let kappa = 1.5_f64.sqrt() * plastic(point);
        if kappa > end(&hardening) + LEAST_STAGE * point[0] {
            hardening.push([kappa, point[1]]);
        }
    }
    hardening
}

impl YieldSurface for Hardening {
    fn stages(&self) -> Vec<f64> {
        self.curve.iter().map(|point| point[0]).collect()
    }

    fn confinements(&self, kappa: f64) -> Vec<f64> {
        let greatest = self.pressure_scale * value_at(&self.curve, kappa);
        PRESSURES.iter().map(|share| share * greatest).collect()
    }

    /// σ = −p 1 + √(2/3) σ_y n.
    fn stress(&self, kappa: f64, pressure: f64, n: Principal) -> Principal {
        let radius = (2.0_f64 / 3.0).sqrt() * value_at(&self.curve, kappa);
        n.map(|entry| radius * entry - pressure)
    }

    fn dilatancy(&self, _: f64, _: f64) -> f64 {
        0.0
    }
}
