//! Plots of the measures against the load, the probes and the step, with the untrusted steps shaded.

use ddmorph_diagnostics::Result;

use crate::figures::Figures;
use crate::steps::PARTS;
use crate::{Curve, Plot, Probe, Results, Steps, Stroke};

const PERCENT: f64 = 100.0;
/// Of [`PARTS`].
const SYMBOLS: [&str; 6] = ["ε", "γ", "ζ", "σ", "τ", "μ"];

pub(crate) fn histories(results: &Results, steps: &Steps) -> Result<Figures> {
    let mut figures = vec![("force".into(), forces(results, steps)?)];
    for probe in &results.probes {
        let plot = forces_against_probe(results, steps, probe)?;
        figures.push((format!("probe-{}", probe.name), plot));
    }
    figures.push(("distance".into(), data_distance(steps)?));
    figures.push(("mismatch".into(), mismatch(steps)?));
    if steps.force_gap().is_some() {
        figures.push(("error".into(), errors(steps)?));
    }
    figures.push(("q".into(), largest_q(results, steps)?));
    Ok(figures)
}

fn forces(results: &Results, steps: &Steps) -> Result<Plot> {
    let mut plot = Plot::new(
        "Force against load",
        &results.label("load"),
        &results.label("force"),
    );
    let loads = steps.try_column("load")?;
    add_forces(&mut plot, steps, loads, loads)?;
    Ok(plot)
}

fn forces_against_probe(results: &Results, steps: &Steps, probe: &Probe) -> Result<Plot> {
    let mut plot = Plot::new(
        &format!("Force against {}", probe.name),
        &results.units.label_like(&probe.name, "ux"),
        &results.label("force"),
    );
    let readings = steps.try_column(&probe.column())?;
    let of_reference = steps.try_column(&probe.reference_column())?;
    add_forces(&mut plot, steps, readings, of_reference)?;
    Ok(plot)
}

/// The three forces against `travel`, of which the reference has its own.
fn add_forces(plot: &mut Plot, steps: &Steps, travel: &[f64], of_reference: &[f64]) -> Result<()> {
    let points = |travel: &[f64], column: &str| -> Result<Vec<(f64, f64)>> {
        let forces = steps.try_column(column)?.iter().copied();
        Ok(travel.iter().copied().zip(forces).collect())
    };
    let reference = points(of_reference, "force_reference")?;
    let mechanical = points(travel, "force_mechanical")?;
    let material = points(travel, "force_material")?;
    plot.curves = vec![
        Curve::new("reference", reference, Stroke::Reference, 0),
        Curve::new("mechanical state", mechanical.clone(), Stroke::Solid, 1),
        Curve::new("material state", material, Stroke::Solid, 2),
    ];
    let untrusted = steps.untrusted().unwrap_or_default();
    for &step in &untrusted {
        let start = step.checked_sub(1).map_or(0.0, |before| travel[before]);
        plot.shade(start, travel[step]);
    }
    // A travel that turns meets a shaded range more than once, so the steps are marked as well.
    if !travel.is_sorted() && !travel.iter().rev().is_sorted() {
        let marks = untrusted.iter().map(|&step| mechanical[step]).collect();
        plot.curves
            .push(Curve::new("untrusted step", marks, Stroke::Dots, 0));
    }
    Ok(())
}

fn data_distance(steps: &Steps) -> Result<Plot> {
    let mut plot = against_step(steps, "Distance to the data", "share [%]");
    for (label, column) in [
        ("data distance", "data_distance"),
        ("doubtful energy", "doubtful_share"),
    ] {
        add_curve(&mut plot, label, steps.try_column(column)?, PERCENT);
    }
    Ok(plot)
}

fn mismatch(steps: &Steps) -> Result<Plot> {
    let title = "Mechanical against material state";
    let mut plot = against_step(steps, title, "‖z − y‖ / ‖z‖ [%]");
    add_curve(&mut plot, "total", steps.try_column("distance")?, PERCENT);
    for (symbol, part) in SYMBOLS.iter().zip(PARTS) {
        // A Cauchy continuum has only two of the parts.
        if let Ok(values) = steps.try_column(&format!("distance_{part}")) {
            add_curve(&mut plot, symbol, values, PERCENT);
        }
    }
    Ok(plot)
}

fn errors(steps: &Steps) -> Result<Plot> {
    let mut plot = against_step(steps, "Error against the reference", "relative error [%]");
    add_curve(&mut plot, "state", steps.try_column("error")?, PERCENT);
    add_curve(&mut plot, "q", steps.try_column("q_error")?, PERCENT);
    Ok(plot)
}

fn largest_q(results: &Results, steps: &Steps) -> Result<Plot> {
    let mut plot = against_step(steps, "Largest q", &results.label("q"));
    let reference = by_step(steps.try_column("q_max_reference")?, 1.0);
    plot.curves
        .push(Curve::new("reference", reference, Stroke::Reference, 0));
    add_curve(&mut plot, "prediction", steps.try_column("q_max")?, 1.0);
    Ok(plot)
}

fn against_step(steps: &Steps, title: &str, y_label: &str) -> Plot {
    let mut plot = Plot::new(title, "step [–]", y_label);
    // Steps are shown from 1, and each is shaded from the end of the one before.
    for step in steps.untrusted().unwrap_or_default() {
        plot.shade(step as f64, (step + 1) as f64);
    }
    plot
}

fn add_curve(plot: &mut Plot, label: &str, values: &[f64], scale: f64) {
    let (points, colour) = (by_step(values, scale), plot.curves.len());
    plot.curves
        .push(Curve::new(label, points, Stroke::Solid, colour));
}

fn by_step(values: &[f64], scale: f64) -> Vec<(f64, f64)> {
    (1..)
        .zip(values)
        .map(|(step, value)| (f64::from(step), scale * value))
        .collect()
}
