//! Plots of the measures against the load, the probes and the step, with the untrusted steps shaded.

use ddmorph_diagnostics::Result;

use crate::figures::Figures;
use crate::steps::PARTS;
use crate::{Curve, Plot, Probe, Results, Steps, Stroke};

const PERCENT: f64 = 100.0;
/// Of [`PARTS`].
const SYMBOLS: [&str; 6] = ["ε", "γ", "ζ", "σ", "τ", "μ"];

/// The plots by what they are worth to a reader. All are saved.
pub(crate) struct Histories {
    /// The force against the part's [`travel`].
    pub(crate) response: (String, Plot),
    pub(crate) telling: Figures,
    /// Those that are all zeros, repeat another, or mean nothing for the method that ran.
    pub(crate) silent: Figures,
}

pub(crate) fn histories(results: &Results, steps: &Steps) -> Result<Histories> {
    let has_two_states = !steps.is_of_one_state();
    let mut figures = vec![("force".into(), forces(results, steps)?, false)];
    for probe in &results.probes {
        let plot = forces_against_probe(results, steps, probe)?;
        figures.push((format!("probe-{}", probe.name), plot, true));
    }
    let gauge = leading_probe(results, steps);
    let (stem, plot, _) = figures.remove(gauge.map_or(0, |probe| 1 + probe));
    if steps
        .try_column("load")?
        .windows(2)
        .any(|pair| pair[0] == pair[1])
    {
        figures.push(("time".into(), against_time(results, steps)?, true));
    }
    let is_doubted = steps.has_values("doubtful_share");
    figures.push((
        "distance".into(),
        data_distance(steps)?,
        has_two_states || is_doubted,
    ));
    figures.push(("mismatch".into(), mismatch(steps)?, has_two_states));
    if steps.force_gap().is_some() {
        figures.push(("error".into(), errors(results, steps)?, true));
    }
    figures.push((
        "q".into(),
        largest_q(results, steps)?,
        steps.has_values("q_max"),
    ));
    let (telling, silent): (Vec<_>, Vec<_>) = figures.into_iter().partition(|figure| figure.2);
    let [telling, silent] = [telling, silent].map(|all| {
        all.into_iter()
            .map(|(stem, plot, _)| (stem, plot))
            .collect()
    });
    Ok(Histories {
        response: (stem, plot),
        telling,
        silent,
    })
}

/// The probe that controls the load, or the first where the load is a factor on the forces.
fn leading_probe(results: &Results, steps: &Steps) -> Option<usize> {
    let loads = steps.column("load");
    let is_in_control = |probe: &Probe| {
        let mut pairs = steps.column(&probe.column()).iter().zip(loads);
        pairs.all(|(reading, load)| (reading - load).abs() <= 1e-4 * load.abs())
    };
    let is_factor = results.units.load != results.units.length && !results.probes.is_empty();
    (results.probes.iter().position(is_in_control)).or(is_factor.then_some(0))
}

/// The label and the values of what the force is best plotted against.
pub(crate) fn travel<'a>(results: &Results, steps: &'a Steps) -> Result<(String, &'a [f64])> {
    Ok(
        match leading_probe(results, steps).map(|number| &results.probes[number]) {
            Some(probe) => (
                results.units.label_like(&probe.name, "ux"),
                steps.try_column(&probe.column())?,
            ),
            None => (results.label("load"), steps.try_column("load")?),
        },
    )
}

fn forces(results: &Results, steps: &Steps) -> Result<Plot> {
    let mut plot = Plot::new("Force", &results.label("load"), &results.label("force"));
    let loads = steps.try_column("load")?;
    add_forces(&mut plot, steps, loads, loads)?;
    Ok(plot)
}

/// Under a held load it is the travel that creeps, or else the force that relaxes.
fn against_time(results: &Results, steps: &Steps) -> Result<Plot> {
    let (label, values) = match travel(results, steps)? {
        (label, readings) if results.units.load != results.units.length => (label, readings),
        _ => (
            results.label("force"),
            steps.try_column("force_mechanical")?,
        ),
    };
    let mut plot = Plot::new("In time", "time", &label);
    let points = from_origin(steps.try_column("time")?, values);
    plot.curves.push(Curve::new("", points, Stroke::Solid, 1));
    Ok(plot)
}

/// Empty if there are no values.
fn from_origin(xs: &[f64], ys: &[f64]) -> Vec<(f64, f64)> {
    let origin = ys.iter().any(|y| y.is_finite()).then_some((0.0, 0.0));
    let points = xs.iter().copied().zip(ys.iter().copied());
    origin.into_iter().chain(points).collect()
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

/// The forces against `travel`, of which the reference has its own.
fn add_forces(plot: &mut Plot, steps: &Steps, travel: &[f64], of_reference: &[f64]) -> Result<()> {
    let reference = from_origin(of_reference, steps.try_column("force_reference")?);
    let mechanical = from_origin(travel, steps.try_column("force_mechanical")?);
    plot.curves = vec![
        Curve::new("reference", reference, Stroke::Reference, 0),
        Curve::new("prediction", mechanical.clone(), Stroke::Solid, 1),
    ];
    if !steps.is_of_one_state() {
        let material = from_origin(travel, steps.try_column("force_material")?);
        plot.curves
            .push(Curve::new("the data's states", material, Stroke::Solid, 2));
    }
    let untrusted = steps.untrusted().unwrap_or_default();
    for &step in &untrusted {
        let start = step.checked_sub(1).map_or(0.0, |before| travel[before]);
        plot.shade(start, travel[step]);
    }
    // A travel that turns meets a shaded range more than once, so the steps are marked as well.
    if !travel.is_sorted() && !travel.iter().rev().is_sorted() {
        let marks = untrusted.iter().map(|&step| mechanical[step + 1]).collect();
        plot.curves
            .push(Curve::new("untrusted step", marks, Stroke::Dots, 0));
    }
    Ok(())
}

fn data_distance(steps: &Steps) -> Result<Plot> {
    let mut plot = against_step(steps, "Beyond the data", "share [%]");
    // A learned material is meant to leave its rows, so its distance from them says nothing.
    if !steps.is_of_one_state() {
        add_curve(
            &mut plot,
            "data distance",
            steps.try_column("data_distance")?,
            PERCENT,
        );
    }
    add_curve(
        &mut plot,
        "doubtful energy",
        steps.try_column("doubtful_share")?,
        PERCENT,
    );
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

fn errors(results: &Results, steps: &Steps) -> Result<Plot> {
    let mut plot = against_step(steps, "Error against the reference", "relative error [%]");
    add_curve(&mut plot, "state", steps.try_column("error")?, PERCENT);
    add_curve(
        &mut plot,
        results.q_noun(),
        steps.try_column("q_error")?,
        PERCENT,
    );
    Ok(plot)
}

fn largest_q(results: &Results, steps: &Steps) -> Result<Plot> {
    let title = format!("Largest {}", results.q_noun());
    let mut plot = against_step(steps, &title, &results.label("q"));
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
