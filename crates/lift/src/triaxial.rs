//! From a soil's records to its laboratory: replicates are joined, and each test starts at its origin.

use ddmorph_dataset::Record;
use ddmorph_dataset::curve::{Band, Point, UNLOADED, envelope, value_at};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_soil::{Laboratory, Oedometer, Reading, Triaxial};

use super::account::number;
use super::bench::Bench;
use super::soil_records::{self, SAME_PRESSURE, SoilRecord, is_oedometer, steady_pressure};
use super::test::Test;

/// Samples whose void ratios lie within this are replicates.
const SAME_DENSITY: f64 = 0.015;
/// Early in a triaxial test the platens bed in, and its Poisson's ratio is kept within these.
const POISSON_BOUNDS: [f64; 2] = [0.05, 0.45];

/// A drained test, ready to be joined with its replicates.
struct Drained {
    pressure: f64,
    void_ratio: Option<f64>,
    test: Test,
}

/// Gives the triaxial tests the declared cell `pressures`, and asks for them if they have none.
pub(super) fn declare_pressures(
    records: &mut [Record],
    pressures: Option<&Vec<f64>>,
) -> Result<()> {
    let mut in_cells = Vec::from_iter(records.iter_mut().filter(|record| !is_oedometer(record)));
    let fault = match (
        pressures,
        in_cells
            .iter()
            .find(|record| record.cell_pressure.is_none()),
    ) {
        (Some(pressures), _) if pressures.len() != in_cells.len() => {
            format!(
                "there are {} cell pressure(s) for {} test(s)",
                pressures.len(),
                in_cells.len()
            )
        }
        (None, Some(record)) => {
            format!("{} has no column such as `cell_pressure_kPa`", record.name)
        }
        _ => {
            for (record, &pressure) in in_cells.iter_mut().zip(pressures.into_iter().flatten()) {
                record.cell_pressure = Some(vec![pressure; record.points.len()]);
            }
            return Ok(());
        }
    };
    let cure =
        "declare `data.cell_pressures` as a list, with one for each triaxial test in their order";
    Err(Error::setting("cell_pressures", format!("{fault}; {cure}")))
}

/// A drained test needs its change of volume.
pub(super) fn require_volumes(records: &[Record]) -> Result<()> {
    match records
        .iter()
        .find(|record| record.lateral.is_none() && steady_pressure(record).is_some())
    {
        Some(record) => Err(Error::new(format!(
            "{} does not show how the sample's volume changed; add a column `volumetric_strain` or `lateral_strain`, or name one in [data.import.columns]",
            record.name
        ))),
        None => Ok(()),
    }
}

/// The other liftings would take a confined test for a uniaxial one.
pub(super) fn refuse_confinement(records: &[Record]) -> Result<()> {
    let is_confined = |record: &&Record| {
        record.cell_pressure.is_some() && !matches!(steady_pressure(record), Some((0.0, _)))
    };
    match records.iter().find(is_confined) {
        Some(record) => Err(Error::setting(
            "multiaxial",
            format!(
                "{} is a test under a cell pressure; declare `data.multiaxial` as \"frictional\", or give unconfined tests",
                record.name
            ),
        )),
        None => Ok(()),
    }
}

pub(super) fn laboratory(mut records: Vec<Record>, bench: &mut Bench) -> Result<Laboratory> {
    if let Some(declared) = &bench.declared.cell_pressures {
        let listed = Vec::from_iter(declared.iter().map(|&pressure| bench.stress(pressure)));
        bench.assume(format!(
            "The cell pressures were {} (data.cell_pressures).",
            listed.join(", ")
        ));
    }
    keep_known_densities(&mut records, bench)?;
    let (mut laboratory, mut drained) = (Laboratory::default(), Vec::new());
    for record in soil_records::sort(records, bench)? {
        match record {
            SoilRecord::Drained(pressure, record) => {
                let void_ratio = record.void_ratio;
                drained.push(Drained {
                    pressure,
                    void_ratio,
                    test: bench.test(record, UNLOADED)?,
                });
            }
            SoilRecord::AnyPath(record) => {
                laboratory.triaxials.push(along_its_path(record, bench)?)
            }
            SoilRecord::Oedometer(record) => laboratory
                .oedometers
                .push(compressed(record, false, bench)?),
            SoilRecord::Isotropic(record) => {
                laboratory.oedometers.push(compressed(record, true, bench)?)
            }
        }
    }
    let is_one_pressure = drained
        .iter()
        .all(|own| (own.pressure - drained[0].pressure).abs() <= SAME_PRESSURE * own.pressure);
    if laboratory.triaxials.is_empty() && is_one_pressure {
        let fault = match drained.first() {
            Some(only) => format!(
                "every triaxial test is at a cell pressure of {}, which",
                bench.stress(only.pressure)
            ),
            None => "compression alone".into(),
        };
        return Err(Error::new(format!(
            "{fault} cannot show how the strength grows with pressure; give triaxial tests at two pressures or more"
        )));
    }
    let [least, greatest] = POISSON_BOUNDS;
    let ratios = drained.iter().filter_map(|own| own.test.poisson());
    laboratory.poisson = bench.poisson(&Vec::from_iter(
        ratios.map(|ratio| ratio.clamp(least, greatest)),
    ))?;
    drained.sort_by(|a, b| a.pressure.total_cmp(&b.pressure));
    while let Some(first) = drained.first() {
        let (pressure, void_ratio, sign) = (
            first.pressure,
            first.void_ratio.unwrap_or_default(),
            first.test.sign,
        );
        let is_replicate = |own: &mut Drained| {
            own.pressure - pressure <= SAME_PRESSURE * own.pressure
                && (own.void_ratio.unwrap_or_default() - void_ratio).abs() <= SAME_DENSITY
                && own.test.sign == sign
        };
        let replicates = Vec::from_iter(drained.extract_if(.., is_replicate));
        laboratory.triaxials.push(joined(&replicates, bench)?);
    }
    Ok(laboratory)
}

/// Among tests at several densities, one whose void ratio is not known has no place.
fn keep_known_densities(records: &mut Vec<Record>, bench: &mut Bench) -> Result<()> {
    if let Some(record) = records
        .iter()
        .find(|record| record.void_ratio.is_some_and(|own| own <= 0.0))
    {
        return Err(Error::new(format!(
            "{}: the void ratio starts at {}; give a positive one, or remove its column",
            record.name,
            number(record.void_ratio.unwrap_or_default())
        )));
    }
    let known = Vec::from_iter(
        records
            .iter()
            .filter(|record| !is_oedometer(record))
            .filter_map(|record| record.void_ratio),
    );
    if known
        .iter()
        .any(|own| (own - known[0]).abs() > 2.0 * SAME_DENSITY)
    {
        let unknown = Vec::from_iter(
            records
                .extract_if(.., |record| record.void_ratio.is_none())
                .map(|record| record.name),
        );
        if !unknown.is_empty() {
            bench.warn(format!("the tests are at several densities, and those without a void ratio are left out: {}; add a column `void_ratio`, or declare `data.void_ratios`", unknown.join(", ")));
        }
    }
    Ok(())
}

fn joined(replicates: &[Drained], bench: &mut Bench) -> Result<Triaxial> {
    let mean =
        |of: fn(&Drained) -> f64| replicates.iter().map(of).sum::<f64>() / replicates.len() as f64;
    let (pressure, sign) = (mean(|own| own.pressure), replicates[0].test.sign);
    let void_ratio = replicates
        .iter()
        .all(|own| own.void_ratio.is_some())
        .then(|| mean(|own| own.void_ratio.unwrap_or_default()));
    let (deviators, laterals): (Vec<_>, Vec<_>) = replicates
        .iter()
        .map(|own| (envelope(own.test.points.clone()), lateral(&own.test)))
        .unzip();
    let mut label = format!(
        "{} at {}",
        if sign > 0.0 { "a cell" } else { "extension" },
        bench.stress(pressure)
    );
    label.extend(void_ratio.map(|own| format!(" and a void ratio of {own:.3}")));
    let curve = bench.among_replicates(&label, &deviators)?;
    let stiffness = curve.first_slope();
    let (deviator, lateral) = (bench.adopt_with_its_peak(curve), Band::of(&laterals).mean);
    let reading = |&[strain, lateral]: &Point| {
        Reading::new(
            [sign * strain, sign * lateral],
            [pressure + sign * value_at(&deviator, strain), pressure],
        )
    };
    Ok(Triaxial::new(
        lateral.iter().map(reading).collect(),
        stiffness,
        void_ratio,
    ))
}

/// Against the axial strain.
fn lateral(test: &Test) -> Vec<Point> {
    let rows = test.points.iter().zip(test.lateral.iter().flatten());
    envelope(rows.map(|(point, &lateral)| [point[0], lateral]))
}

/// The rows that go further than all before them.
fn along_its_path(record: Record, bench: &mut Bench) -> Result<Triaxial> {
    let test = Test::new(record.clone(), UNLOADED)?;
    let (lateral, pressures) = (
        record.lateral.unwrap_or_default(),
        record.cell_pressure.unwrap_or_default(),
    );
    let mut rows = Vec::<Reading>::new();
    for (row, [strain, deviator]) in record.points.iter().enumerate() {
        let strains = [strain - record.points[0][0], lateral[row] - lateral[0]];
        if rows
            .last()
            .is_none_or(|last| test.sign * (strains[0] - last.strain[0]) > 0.0)
        {
            rows.push(Reading::new(
                strains,
                [pressures[row] + deviator, pressures[row]],
            ));
        }
    }
    if pressures[0] <= 0.0 {
        return Err(Error::new(format!(
            "{}: the effective cell pressure starts at {}; give the test from the end of its consolidation",
            record.name,
            bench.stress(pressures[0])
        )));
    }
    bench.observe(format!(
        "{}: the effective cell pressure runs from {} to {}.",
        record.name,
        number(pressures[0]),
        bench.stress(pressures[pressures.len() - 1])
    ));
    Ok(Triaxial::new(rows, test.young, record.void_ratio))
}

fn compressed(record: Record, is_isotropic: bool, bench: &mut Bench) -> Result<Oedometer> {
    if record.points.iter().filter(|point| point[1] > 0.0).count() < 2 {
        return Err(Error::new(format!(
            "{} has fewer than two rows under load; give the whole test",
            record.name
        )));
    }
    let kind = if is_isotropic {
        "an isotropic"
    } else {
        "an oedometer"
    };
    let greatest = record
        .points
        .iter()
        .map(|point| point[1])
        .fold(0.0, f64::max);
    bench.observe(format!(
        "{} is {kind} test, up to {}.",
        record.name,
        bench.stress(greatest)
    ));
    Ok(Oedometer::new(
        record.points,
        is_isotropic,
        record.void_ratio,
    ))
}
