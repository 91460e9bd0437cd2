//! Tells a soil's records apart, and brings them to one convention: compression is positive, and
//! the stress of a triaxial test is its deviator.

use ddmorph_dataset::Record;
use ddmorph_dataset::curve::{UNLOADED, envelope, first_loading, peak, value_at};
use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::scalars::median;

use super::bench::Bench;

/// A cell pressure is steady within this share of itself, and tests within it are replicates.
pub(super) const SAME_PRESSURE: f64 = 0.05;
/// A gauge of pressure may miss zero by this share of the peak deviator.
const ZERO_PRESSURE: f64 = 2e-3;
/// The pressure must be steady over this share of the rows. The others are the consolidation.
const STEADY_ROWS: f64 = 0.6;
/// A deviator or a lateral strain below this share of the pressure or of the axial strain is none.
const NEGLIGIBLE: f64 = 0.05;

/// A record, as what it is.
pub(super) enum SoilRecord {
    /// Its rows at one effective cell pressure.
    Drained(f64, Record),
    /// Under a changing effective cell pressure, as in an undrained test.
    AnyPath(Record),
    Oedometer(Record),
    /// The stress is the pressure.
    Isotropic(Record),
}

/// A sample in a ring has no lateral strain, and stiffens where a triaxial one would yield.
pub(super) fn is_oedometer(record: &Record) -> bool {
    let (sign, _) = first_loading(&record.points, UNLOADED);
    let curve = envelope(
        record
            .points
            .iter()
            .map(|point| point.map(|own| sign * own)),
    );
    let [strain, stress] = peak(&curve);
    let is_held = record
        .lateral
        .iter()
        .flatten()
        .all(|own| own.abs() <= NEGLIGIBLE * strain);
    let is_named = ["oedo", "ödo", "œdo"]
        .iter()
        .any(|word| record.name.to_lowercase().contains(word));
    let is_under_a_cell = record.cell_pressure.is_some()
        && (record.lateral.is_none() || steady_pressure(record).is_some());
    is_held && !is_under_a_cell && (is_named || value_at(&curve, strain / 2.0) < 0.45 * stress)
}

/// The record's cell pressure and its rows at that pressure, if it has a steady one.
pub(super) fn steady_pressure(record: &Record) -> Option<(f64, Record)> {
    let pressures = record.cell_pressure.as_ref()?;
    let (middle, zero) = (
        median(pressures.iter().copied()),
        ZERO_PRESSURE * greatest_stress(record),
    );
    let is_steady = |row: &usize| (pressures[*row] - middle).abs() <= SAME_PRESSURE * middle + zero;
    let rows = Vec::from_iter((0..pressures.len()).filter(is_steady));
    (rows.len() as f64 >= STEADY_ROWS * pressures.len() as f64).then(|| {
        (
            if middle > zero { middle } else { 0.0 },
            record.of_rows(&rows),
        )
    })
}

/// Each record has a cell pressure, or is an oedometer's. A drained one has its lateral strain.
pub(super) fn sort(records: Vec<Record>, bench: &mut Bench) -> Result<Vec<SoilRecord>> {
    let mut sorted = Vec::new();
    for record in records {
        sorted.push(match steady_pressure(&record) {
            Some((pressure, record)) => {
                SoilRecord::Drained(pressure, as_deviator(record, |_| pressure, bench))
            }
            None if is_oedometer(&record) => {
                let (sign, _) = first_loading(&record.points, UNLOADED);
                SoilRecord::Oedometer(signed(record, sign))
            }
            None => under_changing_pressure(record, bench),
        });
    }
    into_one_convention(&mut sorted)?;
    Ok(sorted)
}

fn under_changing_pressure(record: Record, bench: &mut Bench) -> SoilRecord {
    let pressures = record.cell_pressure.clone().unwrap_or_default();
    let greatest = pressures.iter().copied().fold(0.0, f64::max);
    let each_row = || record.points.iter().zip(&pressures);
    let is_isotropic = |cells: f64| {
        each_row()
            .all(|(point, cell)| (point[1].abs() - cells * cell).abs() <= NEGLIGIBLE * greatest)
    };
    if is_isotropic(0.0) || is_isotropic(1.0) {
        let lateral = |row: usize| {
            record
                .lateral
                .as_ref()
                .map_or(record.points[row][0], |own| own[row])
        };
        let mean = |(row, (point, &cell)): (usize, (&[f64; 2], _))| {
            [(point[0] + 2.0 * lateral(row)).abs() / 3.0, cell]
        };
        let points = each_row().enumerate().map(mean).collect();
        let mut isotropic = record.clone();
        isotropic.points = points;
        return SoilRecord::Isotropic(isotropic);
    }
    let mut record = as_deviator(record, |row| pressures[row], bench);
    if record.lateral.is_none() {
        bench.assume(format!("{}: the effective cell pressure changes and no change of volume is given, so the test was undrained.", record.name));
        record.lateral = Some(record.points.iter().map(|point| -point[0] / 2.0).collect());
    }
    SoilRecord::AnyPath(record)
}

/// A stress that starts at the cell pressure, and not at zero, is the whole axial stress.
fn as_deviator(mut record: Record, pressure: impl Fn(usize) -> f64, bench: &mut Bench) -> Record {
    let (sign, _) = first_loading(&record.points, UNLOADED);
    let (start, first) = (sign * record.points[0][1], pressure(0));
    if first > 0.0 && start > (1.0 - 2.0 * SAME_PRESSURE) * first {
        // The axial stress may hold a back pressure too, which the effective pressure does not.
        let back = if start > 2.0 * first {
            start - first
        } else {
            0.0
        };
        for (row, point) in record.points.iter_mut().enumerate() {
            point[1] -= sign * (pressure(row) + back);
        }
        bench.observe(format!(
            "{}: the stress starts at {}, so it is the whole axial stress, and {} was taken off for the deviator.",
            record.name,
            bench.stress(start),
            bench.stress(first + back)
        ));
    }
    record
}

/// In extension a soil's deviator stays below the cell pressure. A test in which it does not is in
/// compression, and so shows the files' sign. Without one, most tests are taken to be in
/// compression, unless their names say otherwise.
fn into_one_convention(records: &mut [SoilRecord]) -> Result<()> {
    let sheared = |own| match own {
        &mut (SoilRecord::Drained(_, ref mut record) | SoilRecord::AnyPath(ref mut record)) => {
            Some(record)
        }
        _ => None,
    };
    let mut sheared: Vec<&mut Record> = records.iter_mut().filter_map(sheared).collect();
    let sense = |record: &Record| first_loading(&record.points, UNLOADED).0;
    let is_compression = |record: &Record| {
        record
            .cell_pressure
            .iter()
            .flatten()
            .all(|&cell| greatest_stress(record) > cell)
    };
    let mut certain = sheared.iter().filter(|record| is_compression(record));
    let sign = match certain.next() {
        Some(first) => match certain.find(|other| sense(other) != sense(first)) {
            Some(other) => {
                return Err(Error::new(format!(
                    "{} is loaded the other way than {}, and is too strong for a test in extension; give the tests one convention for their signs",
                    other.name, first.name
                )));
            }
            None => sense(first),
        },
        None => sheared
            .iter()
            .map(
                |record| match record.name.to_lowercase().contains("extension") {
                    true => -sense(record),
                    false => sense(record),
                },
            )
            .sum::<f64>()
            .signum(),
    };
    for record in &mut sheared {
        **record = signed(record.clone(), sign);
    }
    Ok(())
}

fn signed(mut record: Record, sign: f64) -> Record {
    let values = record
        .points
        .iter_mut()
        .flatten()
        .chain(record.lateral.iter_mut().flatten());
    values.for_each(|value| *value *= sign);
    record
}

fn greatest_stress(record: &Record) -> f64 {
    record
        .points
        .iter()
        .map(|point| point[1].abs())
        .fold(0.0, f64::max)
}
