//! `steps.csv`: the measures of each load step.

use std::path::Path;

use ddmorph_diagnostics::{Error, InFile, Result};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_store::{Column, write_atomically};
use rayon::prelude::*;

use crate::results::Frame;
use crate::shear_band::ShearBand;
use crate::symmetry::Mirrors;
use crate::{Probe, Results};

/// The six parts of a state.
pub(crate) const PARTS: [&str; 6] = ["eps", "gamma", "zeta", "sigma", "tau", "mu"];
/// Copied from the solution's own table.
const SOLVERS_COLUMNS: [&str; 7] = [
    "data_distance",
    "uncovered_points",
    "empty_windows",
    "iterations",
    "time",
    "trusted",
    "doubtful_share",
];
/// A ratio's denominator is at least this share of its largest value so far, so that it means
/// something when the load returns to zero.
const SMALLEST_SCALE: f64 = 1e-3;

/// Named columns with a row a step. NaN stands for a value that does not exist.
pub struct Steps(Vec<(String, Vec<f64>)>);

/// A step's volume integrals of squares, in the whitened coordinates, and its single values.
#[derive(Default)]
struct Integrals {
    distance: [f64; 6],
    size: f64,
    error: f64,
    reference_size: f64,
    q_error: f64,
    reference_q: f64,
    q_max: f64,
    force_reference: f64,
    q_max_reference: f64,
    band: Option<ShearBand>,
    /// The mean over the undrained volume.
    pore_pressure: f64,
    /// Of each probe.
    readings: Vec<Reading>,
}

struct Reading {
    predicted: f64,
    reference: f64,
}

impl Steps {
    /// How every `steps.csv` begins, which tells it from other tables.
    pub const OPENING: &'static str = "step,load,force_reference,force_mechanical,force_material,";

    pub fn measure(results: &Results) -> Result<Self> {
        let mirrors = results.mirrors()?;
        let sums = (0..results.steps())
            .into_par_iter()
            .map(|step| integrate(results, &mirrors, step))
            .collect::<Result<Vec<_>>>()?;
        let stored = |name: &str| stored_column(results, name);
        let each = |value: fn(&Integrals) -> f64| Vec::from_iter(sums.iter().map(value));
        let sizes = each(|sums| sums.size);
        let mut steps = Self(Vec::new());
        steps.add("step", stored("step"));
        steps.add("load", stored("load"));
        steps.add("force_reference", each(|sums| sums.force_reference));
        steps.add("force_mechanical", stored("force_mechanical"));
        steps.add("force_material", stored("force_material"));
        let distances = each(|sums| sums.distance.iter().sum());
        steps.add("distance", relative_norms(&distances, &sizes));
        let (errors, reference_sizes) = (each(|sums| sums.error), each(|sums| sums.reference_size));
        steps.add("error", relative_norms(&errors, &reference_sizes));
        steps.add("q_max", each(|sums| sums.q_max));
        let (q_errors, q_sizes) = (each(|sums| sums.q_error), each(|sums| sums.reference_q));
        steps.add("q_error", relative_norms(&q_errors, &q_sizes));
        steps.add("q_max_reference", each(|sums| sums.q_max_reference));
        for (place, part) in PARTS.iter().enumerate() {
            if !results.space.blocks()[place % 3].is_empty() {
                let distances = Vec::from_iter(sums.iter().map(|sums| sums.distance[place]));
                steps.add(
                    &format!("distance_{part}"),
                    relative_norms(&distances, &sizes),
                );
            }
        }
        for name in SOLVERS_COLUMNS {
            // An older solution has only the pseudo-time.
            let elapsed = (name == "time")
                .then(|| stored("elapsed"))
                .filter(|times| times.iter().all(|time| time.is_finite()));
            steps.add(name, elapsed.unwrap_or_else(|| stored(name)));
        }
        steps.add(
            "band_width",
            each(|sums| sums.band.map_or(f64::NAN, |band| band.width)),
        );
        steps.add(
            "band_angle",
            each(|sums| sums.band.map_or(f64::NAN, |band| band.angle)),
        );
        if results.mechanical.pore_pressure.is_some() {
            steps.add("pore_pressure", each(|sums| sums.pore_pressure));
        }
        for (number, probe) in results.probes.iter().enumerate() {
            let readings = || sums.iter().map(|sums| &sums.readings[number]);
            let predicted = readings().map(|reading| reading.predicted);
            steps.add(&probe.column(), predicted.collect());
            let reference = readings().map(|reading| reading.reference);
            steps.add(&probe.reference_column(), reference.collect());
        }
        Ok(steps)
    }

    fn add(&mut self, name: &str, values: Vec<f64>) {
        self.0.push((name.to_owned(), values));
    }

    /// An error if there is no such column.
    pub fn try_column(&self, name: &str) -> Result<&[f64]> {
        match self.0.iter().find(|(known, _)| known == name) {
            Some((_, values)) => Ok(values),
            None => Err(Error::new(format!(
                "the table of steps has no column `{name}`; run ddmorph-export again"
            ))),
        }
    }

    /// Empty if there is no such column. [`Steps::try_column`] catches a misspelt name.
    pub fn column(&self, name: &str) -> &[f64] {
        self.try_column(name).unwrap_or_default()
    }

    /// The steps that the solver does not trust, from 0. None if it gave no verdict.
    pub(crate) fn untrusted(&self) -> Option<Vec<usize>> {
        let trusted = self.try_column("trusted").ok()?;
        let has_verdict = trusted.iter().all(|verdict| verdict.is_finite());
        has_verdict.then(|| Vec::from_iter((0..trusted.len()).filter(|&step| trusted[step] == 0.0)))
    }

    /// The step of the largest force, from 0.
    pub(crate) fn peak(&self) -> Result<usize> {
        let forces = self.try_column("force_mechanical")?;
        let by_size = |&a: &usize, &b: &usize| forces[a].abs().total_cmp(&forces[b].abs());
        Ok((0..forces.len()).max_by(by_size).unwrap_or_default())
    }

    /// Whether a column holds anything but zeros and gaps.
    pub(crate) fn has_values(&self, name: &str) -> bool {
        self.column(name).iter().any(|value| value.abs() > 0.0)
    }

    /// Whether the material states are the mechanical ones, as a learned material's are.
    pub(crate) fn is_of_one_state(&self) -> bool {
        !self.has_values("distance")
    }

    /// The largest gap between the mechanical and the reference force, over the reference's peak.
    pub fn force_gap(&self) -> Option<f64> {
        let references = self.try_column("force_reference").ok()?;
        let forces = self.try_column("force_mechanical").ok()?;
        let pairs = || {
            let pairs = references.iter().zip(forces);
            pairs.filter(|(reference, _)| reference.is_finite())
        };
        let peak = pairs()
            .map(|(reference, _)| reference.abs())
            .reduce(f64::max)?;
        pairs()
            .map(|(reference, force)| (reference - force).abs() / peak)
            .reduce(f64::max)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, |file| {
            let mut writer = csv::Writer::from_writer(file);
            writer.write_record(self.0.iter().map(|(name, _)| name))?;
            for row in 0..self.0[0].1.len() {
                let cell = |value: f64| match value.abs() {
                    size if !size.is_finite() => String::new(),
                    size if size == 0.0 || size >= 1e-4 => value.to_string(),
                    _ => format!("{value:e}"),
                };
                writer.write_record(self.0.iter().map(|(_, values)| cell(values[row])))?;
            }
            writer.flush()
        })
    }

    pub fn read(path: &Path) -> Result<Self> {
        let mut reader = csv::Reader::from_path(path).in_file(path)?;
        let mut columns: Vec<_> = reader
            .headers()
            .in_file(path)?
            .iter()
            .map(|name| (name.to_owned(), Vec::new()))
            .collect();
        for record in reader.records() {
            for ((_, values), cell) in columns.iter_mut().zip(&record.in_file(path)?) {
                values.push(if cell.is_empty() {
                    f64::NAN
                } else {
                    cell.parse().in_file(path)?
                });
            }
        }
        Ok(Self(columns))
    }
}

/// NaN at every step if the solution is older than the column.
fn stored_column(results: &Results, name: &str) -> Vec<f64> {
    let columns = &results.mechanical.table.columns;
    match columns.iter().find(|(known, _)| known == name) {
        Some((_, Column::Float(values))) => values.clone(),
        Some((_, Column::Integer(values))) => values.iter().map(|&value| value as f64).collect(),
        _ => vec![f64::NAN; results.steps()],
    }
}

/// √(part / whole) at each step. NaN where a part has no whole to be measured against.
fn relative_norms(parts: &[f64], wholes: &[f64]) -> Vec<f64> {
    let (mut largest, mut norms) = (0.0_f64, Vec::new());
    for (&part, &whole) in parts.iter().zip(wholes) {
        largest = largest.max(whole);
        let whole = whole.max(SMALLEST_SCALE.powi(2) * largest);
        norms.push(if part == 0.0 {
            0.0
        } else if whole == 0.0 {
            f64::NAN
        } else {
            (part / whole).sqrt()
        });
    }
    norms
}

fn integrate(results: &Results, mirrors: &Mirrors, step: usize) -> Result<Integrals> {
    let (mechanical, material, mut reference) = (
        results.mechanical.frame(step)?,
        results.material.frame(step)?,
        results.reference(step)?,
    );
    if let Some(reference) = &mut reference {
        mirrors.align(reference, &mechanical.q);
    }
    let largest = |q: &[f64]| q.iter().copied().fold(f64::NAN, f64::max);
    let mut sums = Integrals {
        q_max: largest(&mechanical.q),
        band: results.shear_band(step)?,
        ..Integrals::default()
    };
    if let Some(pressures) = &mechanical.pore_pressure {
        let undrained = || {
            pressures
                .iter()
                .zip(results.grid.weights())
                .filter(|(own, _)| own.is_finite())
        };
        sums.pore_pressure = undrained().map(|(own, weight)| own * weight).sum::<f64>()
            / undrained().map(|(_, weight)| weight).sum::<f64>();
    }
    if mechanical.states.is_empty() {
        (sums.distance, sums.error) = ([f64::NAN; 6], f64::NAN);
    } else {
        integrate_states(
            results,
            [&mechanical, &material],
            reference.as_ref(),
            &mut sums,
        );
    }
    if let Some(reference) = &reference {
        for (point, weight) in results.grid.weights().iter().enumerate() {
            sums.reference_q += weight * reference.q[point].powi(2);
            sums.q_error += weight * (reference.q[point] - mechanical.q[point]).powi(2);
        }
    }
    for Probe { gauge, .. } in &results.probes {
        sums.readings.push(Reading {
            predicted: gauge.read(&mechanical.nodal),
            reference: (reference.as_ref()).map_or(f64::NAN, |frame| gauge.read(&frame.nodal)),
        });
    }
    match &reference {
        Some(reference) => sums.force_reference = reference.force,
        None => [sums.force_reference, sums.error] = [f64::NAN; 2],
    }
    match reference.filter(|_| results.is_comparable("q")) {
        Some(reference) => sums.q_max_reference = largest(&reference.q),
        None => [sums.q_max_reference, sums.q_error] = [f64::NAN; 2],
    }
    Ok(sums)
}

fn integrate_states(
    results: &Results,
    [mechanical, material]: [&Frame; 2],
    reference: Option<&Frame>,
    sums: &mut Integrals,
) {
    let (size, blocks) = (results.space.state_size(), results.space.blocks());
    let (mut own, mut other) = (vec![0.0; size], vec![0.0; size]);
    let points = results.grid.weights().iter().zip(&results.metrics);
    for (point, (&weight, metric)) in points.enumerate() {
        metric.whiten(&mechanical.states[point * size..][..size], &mut own);
        metric.whiten(&material.states[point * size..][..size], &mut other);
        add_scaled(&mut other, -1.0, &own);
        sums.size += weight * dot(&own, &own);
        for (place, sum) in sums.distance.iter_mut().enumerate() {
            let part = &other[place / 3 * size / 2..][blocks[place % 3].clone()];
            *sum += weight * dot(part, part);
        }
        if let Some(reference) = reference {
            metric.whiten(&reference.states[point * size..][..size], &mut other);
            sums.reference_size += weight * dot(&other, &other);
            add_scaled(&mut other, -1.0, &own);
            sums.error += weight * dot(&other, &other);
        }
    }
}
