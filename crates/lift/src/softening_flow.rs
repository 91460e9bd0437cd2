//! A ductile material that softens in a band of a declared width. It is a soil without friction,
//! with von Mises's surface.

use ddmorph_dataset::curve::{Point, UNLOADED, envelope};
use ddmorph_dataset::{Dataset, Record};
use ddmorph_diagnostics::Result;
use ddmorph_soil::{Laboratory, Reading, Triaxial};

use super::bench::Bench;
use super::ductile;
use super::test::Test;

/// The tests' whole curve, with its fall.
pub(super) fn lift(records: Vec<Record>, bench: &mut Bench) -> Result<Dataset> {
    let tests = records
        .into_iter()
        .map(|record| bench.test(record, UNLOADED));
    let tests = tests.collect::<Result<Vec<_>>>()?;
    bench.assume("The material is ductile (data.multiaxial): it is isotropic, yields at the same von Mises stress under any pressure, flows at constant volume, hardens and softens isotropically, and unloads elastically.");
    bench.assume("As a band's width is declared, a fall of the curve is the material's own softening, and no neck.");
    let poisson = bench.poisson(&Vec::from_iter(tests.iter().filter_map(Test::poisson)))?;
    let curves = Vec::from_iter(tests.iter().map(|test| envelope(test.points.clone())));
    let curve = bench.among_replicates("uniaxial stress", &curves)?;
    let young = curve.first_slope();
    let reading = |&[strain, stress]: &Point| {
        Reading::new(
            [strain, (0.5 - poisson) * stress / young - strain / 2.0],
            [stress, 0.0],
        )
    };
    let curve = bench.adopt_with_its_peak(curve);
    let rows = curve.iter().map(reading).collect();
    let mut laboratory = Laboratory::default();
    (laboratory.poisson, laboratory.is_ductile) = (poisson, true);
    laboratory.triaxials.push(Triaxial::new(rows, young, None));
    bench.declare_band(&mut laboratory);
    bench.laboratory = Some(laboratory);
    ductile::programme(
        ductile::against_plastic_strain(&curve, young),
        [young, poisson],
        bench,
    )
}
