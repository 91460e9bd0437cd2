//! What the tests of a ductile material say at finite strain: a flow curve as far as they flow
//! evenly, and the engineering curve of their neck.

mod measures;
mod neck;

use ddmorph_dataset::curve::{Point, UNLOADED, end, thinned, value_at, with_one_summit};
use ddmorph_dataset::{Dataset, Measure, Record, Sample};
use ddmorph_diagnostics::{Error, Result};

use crate::Tests;
use crate::account::{LiftedCurve, Lifting, percent};
use crate::bench::Bench;
use crate::cycles::{Cycles, has_reversals};
use crate::ductile::{against_plastic_strain, programme};
use crate::test::Test;
pub(crate) use measures::add_elastic_strain;
use measures::to_engineering;
pub use measures::to_true;

/// A lateral contraction is read only over more plastic strain than this.
const LEAST_FLOW: f64 = 0.02;
/// A true curve of more rows than this is a record and not a table, and is thinned.
const MOST_ROWS: usize = 200;

/// The mean of a ductile material's tests, in true measures.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Tensile {
    pub young: f64,
    pub poisson: f64,
    /// The flow stress against the plastic strain, as far as the specimens flow evenly.
    pub flow: Vec<Point>,
    /// None if they did not neck.
    pub neck: Option<Neck>,
    /// The plastic strain across the specimens over that along them, in size, if it was measured.
    pub contraction: Option<f64>,
}

/// The falling branch of a tensile test.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Neck {
    /// The whole engineering curve, to the fracture.
    pub curve: Vec<Point>,
    /// The engineering strain at which the stress first comes near its ultimate value.
    pub onset: f64,
    /// The flow curve up to there, which a coming neck has not yet touched.
    pub flow: Vec<Point>,
}

/// One test, unrolled, as the engineering curve of a specimen that stays even.
struct Unrolled {
    curve: Vec<Point>,
    /// Whether it is a tensile specimen's own, and may neck. If not, all of it is the material's.
    may_neck: bool,
}

impl Tests {
    /// Below this strain, the engineering and the true stress differ by less than it.
    pub const EITHER_MEASURE: f64 = 0.02;

    /// With a `measure` in place of what the headings say, and with the modulus that a flow curve lacks.
    #[must_use]
    pub fn in_measure(mut self, measure: Option<Measure>, young: Option<f64>) -> Self {
        for record in &mut self.records {
            record.measure = measure.or(record.measure);
        }
        Self { young, ..self }
    }

    /// Whether some test is known to be in this measure.
    pub fn has_measure(&self, measure: Measure) -> bool {
        self.records
            .iter()
            .any(|record| record.measure == Some(measure))
    }

    /// Reads a `sample` of a ductile material's tests, for finite strain.
    pub fn tensile(&self, sample: &Sample) -> Result<(Tensile, Lifting)> {
        self.require_declarations()?;
        let mut bench = self.bench(Lifting::default());
        bench.assume("The material is ductile (data.multiaxial): it yields alike under any pressure, flows at constant volume, and unloads elastically. It hardens isotropically, with no dependence on rate, unless its tests reverse or differ in rate and show otherwise.");
        let mut tensile = read(self.chosen(sample, &mut bench)?, &mut bench)?;
        tensile.young = self.young.unwrap_or(tensile.young);
        Ok((tensile, bench.account))
    }

    /// Lifts a `flow` curve that was found from them, and goes on with their `account`.
    pub fn lift_flow(
        &self,
        tensile: &Tensile,
        flow: &[Point],
        account: Lifting,
    ) -> Result<(Dataset, Lifting)> {
        let (mut bench, rows) = (
            self.bench(account),
            if flow.len() > 2 {
                thinned(flow, 0.0)
            } else {
                flow.to_vec()
            },
        );
        let mut curve = Vec::from_iter(
            rows.iter()
                .map(|&[strain, stress]| [1.5_f64.sqrt() * strain, stress]),
        );
        curve.dedup();
        let dataset = programme(curve, [tensile.young, tensile.poisson], &mut bench)?;
        Ok((dataset, bench.account))
    }
}

fn read(records: Vec<Record>, bench: &mut Bench) -> Result<Tensile> {
    let (mut tests, mut curves) = (Vec::new(), Vec::new());
    for record in records {
        let (test, curve) = unroll(record, bench)?;
        tests.push(test);
        curves.push(curve);
    }
    let poisson = bench.poisson(&Vec::from_iter(tests.iter().filter_map(Test::poisson)))?;
    let mut tensile = match curves.iter().all(|own| own.may_neck) {
        true => of_specimens(curves.into_iter().map(|own| own.curve).collect(), bench)?,
        false => of_true_curves(curves, bench)?,
    };
    let even = end(&tensile.flow);
    let contractions = Vec::from_iter(
        tests
            .iter()
            .filter_map(|test| contraction(test, poisson, even)),
    );
    let mean = contractions.iter().sum::<f64>() / contractions.len() as f64;
    (tensile.poisson, tensile.contraction) = (poisson, mean.is_finite().then_some(mean));
    Ok(tensile)
}

/// The test comes back in true measures.
fn unroll(record: Record, bench: &mut Bench) -> Result<(Test, Unrolled)> {
    let measure = measure_of(&record)?;
    let mut test = bench.test(record, UNLOADED)?;
    let sign = if test.sign < 0.0 || test.is_named_compression {
        -1.0
    } else {
        1.0
    };
    if measure == Measure::Engineering {
        if test.points.iter().any(|point| sign * point[0] <= -1.0) {
            return Err(Error::new(format!(
                "{}: no specimen shortens by all of its length; check the strain's unit, or declare `data.measure = \"true\"`",
                test.name
            )));
        }
        for point in &mut test.points {
            *point = to_true(point.map(|value| sign * value)).map(|value| sign * value);
        }
        for lateral in test.lateral.iter_mut().flatten() {
            *lateral = sign * (sign * *lateral).ln_1p();
        }
    }
    let curve = Cycles::of(&test).unrolled(bench);
    // A true curve that falls was converted row by row, through the neck as well.
    let may_neck = sign > 0.0
        && !has_reversals(&test)
        && (measure == Measure::Engineering || neck::has_necked(&curve));
    let mut curve = Vec::from_iter(curve.into_iter().map(to_engineering));
    if may_neck {
        curve = neck::before_the_fracture(curve);
    }
    Ok((test, Unrolled { curve, may_neck }))
}

fn measure_of(record: &Record) -> Result<Measure> {
    let strain = record
        .points
        .iter()
        .fold(0.0, |most: f64, point| most.max(point[0].abs()));
    let unless_it_matters = (strain <= Tests::EITHER_MEASURE).then_some(Measure::True);
    record.measure.or(unless_it_matters).ok_or_else(|| {
        let message = format!(
            "{} reaches a strain of {}, and its headings do not say in which measure; declare `data.measure` as \"engineering\", \"true\" or \"flow\"",
            record.name,
            percent(strain)
        );
        Error::setting("measure", message)
    })
}

fn of_specimens(mut curves: Vec<Vec<Point>>, bench: &mut Bench) -> Result<Tensile> {
    neck::align(&mut curves);
    let mean = bench.among_replicates("engineering stress", &curves)?;
    let (curve, young) = (&mean.points, true_slope(&mean));
    let flow_up_to = |strain: f64| {
        let smooth = neck::smoothed(curve, strain);
        let rising = with_one_summit(&smooth, smooth.len() - 1);
        flow_curve(&Vec::from_iter(rising.into_iter().map(to_true)), young)
    };
    let [onset, last] = neck::summit(curve);
    let neck = neck::has_necked(curve).then(|| Neck {
        curve: curve.clone(),
        flow: flow_up_to(onset),
        onset,
    });
    let even = if neck.is_some() {
        (onset + last) / 2.0
    } else {
        end(curve)
    };
    bench.observe(format!(
        "The specimens stretch evenly up to an engineering strain of {}, and so far their curve is turned into true measures.",
        percent(even)
    ));
    let flow = flow_up_to(even);
    bench.account.curves.push(mean);
    Ok(Tensile {
        young,
        poisson: 0.0,
        flow,
        neck,
        contraction: None,
    })
}

fn of_true_curves(curves: Vec<Unrolled>, bench: &mut Bench) -> Result<Tensile> {
    let even = |Unrolled {
                    mut curve,
                    may_neck,
                }| {
        if may_neck && neck::has_necked(&curve) {
            let [onset, last] = neck::summit(&curve);
            curve.retain(|point| point[0] <= (onset + last) / 2.0);
        }
        Vec::from_iter(curve.into_iter().map(to_true))
    };
    let mean =
        bench.among_replicates("true stress", &Vec::from_iter(curves.into_iter().map(even)))?;
    let (young, mut curve) = (
        mean.first_slope(),
        with_one_summit(&mean.points, mean.points.len() - 1),
    );
    if curve.len() > MOST_ROWS {
        curve = thinned(&curve, 0.0);
    }
    bench.account.curves.push(mean);
    Ok(Tensile {
        young,
        poisson: 0.0,
        flow: flow_curve(&curve, young),
        neck: None,
        contraction: None,
    })
}

fn true_slope(engineering: &LiftedCurve) -> f64 {
    let [strain, stress] = to_true(engineering.points[1]);
    stress / strain
}

/// Against the equivalent plastic strain.
fn flow_curve(curve: &[Point], young: f64) -> Vec<Point> {
    let hardening = against_plastic_strain(curve, young).into_iter();
    hardening
        .map(|[kappa, stress]| [kappa / 1.5_f64.sqrt(), stress])
        .collect()
}

/// Up to the plastic strain `even`.
fn contraction(test: &Test, poisson: f64, even: f64) -> Option<f64> {
    let plastic = |(&[strain, stress], lateral): (&Point, &f64)| {
        [
            strain - stress / test.young,
            -lateral - poisson * stress / test.young,
        ]
    };
    let curve = ddmorph_dataset::curve::envelope(
        test.points.iter().zip(test.lateral.as_ref()?).map(plastic),
    );
    let strain = even.min(end(&curve));
    (strain > LEAST_FLOW).then(|| value_at(&curve, strain) / strain)
}
