//! Engineering and true measures, and flow curves.

use ddmorph_dataset::Record;
use ddmorph_dataset::curve::Point;
use ddmorph_diagnostics::{Error, Result};

/// A flow curve is given an elastic part of so many rows, for the steps that look for one.
const ELASTIC_ROWS: u32 = 20;

/// ε = ln(1 + e), and Kirchhoff's stress τ = s (1 + e), which is the true one at constant volume.
pub fn to_true([strain, stress]: Point) -> Point {
    [strain.ln_1p(), stress * (1.0 + strain)]
}

pub(super) fn to_engineering([strain, stress]: Point) -> Point {
    [strain.exp_m1(), stress * (-strain).exp()]
}

/// Makes a flow curve a true one, with ε = εᵖ + σ/E.
pub(crate) fn add_elastic_strain(record: &mut Record, young: Option<f64>) -> Result<()> {
    let young = young.ok_or_else(|| {
        let message = format!(
            "{} is a flow curve against the plastic strain, which shows no elasticity; declare `data.young`",
            record.name
        );
        Error::setting("young", message)
    })?;
    record.points.retain(|point| point[1] != 0.0);
    let first = record.points.first().map_or(0.0, |point| point[1]);
    let elastic =
        (0..ELASTIC_ROWS).map(|row| [0.0, first * f64::from(row) / f64::from(ELASTIC_ROWS)]);
    let rows = elastic.chain(record.points.iter().copied());
    record.points = rows
        .map(|[plastic, stress]| [plastic + stress / young, stress])
        .collect();
    (record.lateral, record.cell_pressure) = (None, None);
    Ok(())
}
