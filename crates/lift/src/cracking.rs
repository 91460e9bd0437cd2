//! The tests of a brittle material, parted into one curve for tension and one for compression.

use ddmorph_dataset::curve::{Point, envelope, peak};
use ddmorph_dataset::units::Quantity;
use ddmorph_dataset::{Dataset, Record};
use ddmorph_diagnostics::{Error, Result};

use super::account::{LiftedCurve, percent, with_unit};
use super::bench::Bench;
use super::brittle::Brittle;
use super::test::{Test, WEAKER_SIDE};

/// Moduli in tension and compression that differ by more than this share are told of.
const SAME_MODULUS: f64 = 0.02;
/// A record snaps back if it ends this share below its envelope's last stress, and softer.
const SNAP_BACK: f64 = 0.1;

/// The envelope of one test in one direction, as magnitudes.
struct Side {
    curve: Vec<Point>,
    young: f64,
}

pub(super) fn lift(records: Vec<Record>, bench: &mut Bench) -> Result<Dataset> {
    let tests = records
        .into_iter()
        .map(|record| bench.test(record, WEAKER_SIDE));
    let tests = tests.collect::<Result<Vec<_>>>()?;
    let (mut pulled, mut pressed) = (Vec::new(), Vec::new());
    for test in &tests {
        let (first, reversed) = sides(test, bench);
        let (own, other) = if is_pulled_first(test, reversed.is_some(), bench) {
            (&mut pulled, &mut pressed)
        } else {
            (&mut pressed, &mut pulled)
        };
        own.push(first);
        other.extend(reversed);
    }
    if pulled.is_empty() {
        return Err(Error::new(format!(
            "{} is in compression, and a crack opens in tension; add a softening curve in tension, or identify one from a notched beam (docs/laboratory.md)",
            tests[0].name
        )));
    }
    let mean_young = mean(pulled.iter().map(|side| side.young));
    let tension = one_curve("tension", &pulled, mean_young, bench)?;
    let young = tension.first_slope();
    let tension = bench.adopt_with_its_peak(tension);
    let mut compression = Vec::new();
    if !pressed.is_empty() {
        let curve = one_curve("compression", &pressed, mean_young, bench)?;
        compression = bench.adopt_with_its_peak(curve);
        let own = mean(pressed.iter().map(|side| side.young));
        if (own / young - 1.0).abs() > SAME_MODULUS {
            let [young, own] = [young, own].map(|modulus| bench.stress(modulus));
            bench.assume(format!("Young's modulus is {young} in compression as in tension, though {own} was measured there."));
        }
    }
    let poisson = bench.poisson(&Vec::from_iter(tests.iter().filter_map(Test::poisson)))?;
    let [gauge_length, material_length] =
        [bench.declared.gauge_length, bench.declared.material_length]
            .map(Option::unwrap_or_default);
    require_comparable(gauge_length, material_length)?;
    let brittle = Brittle::from_curves(
        &tension,
        &compression,
        young,
        poisson,
        gauge_length,
        material_length,
    )?;
    let declared = format!(
        "The material is brittle (data.multiaxial). Its curve in tension was measured over {} (data.gauge_length), which held one crack.",
        with_unit(gauge_length, Quantity::Length, bench.units)
    );
    let first = [declared]
        .into_iter()
        .chain(brittle.assumptions_in(bench.space, bench.units));
    bench.account.assumptions.splice(..0, first);
    brittle.dataset(bench.space)
}

/// Of two lengths that no test could have together, the more outlandish is blamed.
fn require_comparable(gauge_length: f64, material_length: f64) -> Result<()> {
    /// In powers of ten.
    const FARTHEST_APART: f64 = 6.0;
    let mut both = [
        ("gauge_length", gauge_length),
        ("material_length", material_length),
    ];
    both.sort_by(|a, b| a.1.log10().abs().total_cmp(&b.1.log10().abs()));
    let [(other, usual), (key, length)] = both;
    if (length.log10() - usual.log10()).abs() <= FARTHEST_APART {
        return Ok(());
    }
    let message = format!(
        "`{key}` is {length}, and `{other}` is {usual}; give both in the case's unit of length"
    );
    Err(Error::setting(key, message))
}

fn is_pulled_first(test: &Test, has_both_sides: bool, bench: &mut Bench) -> bool {
    if test.sign > 0.0 && test.is_named_compression && !has_both_sides {
        bench.assume(format!(
            "{} is positive, and is taken for compression by its name.",
            test.name
        ));
        return false;
    }
    test.sign > 0.0
}

/// The direction of the first loading, and the other one if the test went there.
fn sides(test: &Test, bench: &mut Bench) -> (Side, Option<Side>) {
    let side = |sign: f64| {
        let turned = test
            .points
            .iter()
            .map(|point| point.map(|value| sign * value));
        let curve = envelope(turned.map(|[strain, stress]| [strain, stress.max(0.0)]));
        Side {
            curve,
            young: test.young,
        }
    };
    let (first, reversed) = (side(1.0), side(-1.0));
    let ([strain, stress], [last_strain, last_stress]) = (
        test.points[test.points.len() - 1],
        first.curve[first.curve.len() - 1],
    );
    if stress > 0.0
        && stress < (1.0 - SNAP_BACK) * last_stress
        && stress / strain < last_stress / last_strain
    {
        bench.observe(format!(
            "{}: the record unloads or snaps back after a strain of {}, and is used up to there.",
            test.name,
            percent(last_strain)
        ));
    }
    let is_loaded = peak(&reversed.curve)[1] > WEAKER_SIDE * peak(&first.curve)[1];
    (
        first,
        Some(reversed).filter(|side| is_loaded && side.curve.len() > 2),
    )
}

/// Replicates are given one modulus and one strain at the peak before they are averaged. At equal
/// strains the mean of sharp peaks would be lower than any of them.
fn one_curve(label: &str, sides: &[Side], young: f64, bench: &mut Bench) -> Result<LiftedCurve> {
    let inelastic_at_peak = |side: &Side| {
        let [strain, stress] = peak(&side.curve);
        (strain - stress / side.young).max(0.0)
    };
    let mean_peak = mean(sides.iter().map(|side| peak(&side.curve)[1]));
    let summit = mean_peak / young + mean(sides.iter().map(inelastic_at_peak));
    let aligned = |side: &Side| {
        let own = peak(&side.curve)[0];
        let moved = |strain: f64| summit * (strain / own).min(1.0) + (strain - own).max(0.0);
        Vec::from_iter(
            side.curve
                .iter()
                .map(|&[strain, stress]| [moved(strain), stress]),
        )
    };
    bench.among_replicates(label, &Vec::from_iter(sides.iter().map(aligned)))
}

fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}
