//! `steps.csv`: the measures of each load step.

use std::path::Path;

use ddmorph_diagnostics::{InFile, Result};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_store::{Column, write_atomically};
use rayon::prelude::*;

use crate::Results;

/// The six parts of a state.
pub(crate) const PARTS: [&str; 6] = ["eps", "gamma", "zeta", "sigma", "tau", "mu"];
/// A ratio's denominator is at least this share of its largest value so far, so that it means
/// something when the load returns to zero.
const SMALLEST_SCALE: f64 = 1e-3;

/// Named columns with a row a step. NaN stands for a value that does not exist.
pub struct Steps(Vec<(String, Vec<f64>)>);

/// Volume integrals of squares, in the whitened coordinates.
#[derive(Default)]
struct Integrals {
    distance: [f64; 6],
    size: f64,
    error: f64,
    reference_size: f64,
    q_error: f64,
    reference_q: f64,
    /// The largest q and the reference's force and largest q.
    plain: [f64; 3],
}

impl Steps {
    pub fn measure(results: &Results) -> Result<Self> {
        let sums = (0..results.steps())
            .into_par_iter()
            .map(|step| integrate(results, step))
            .collect::<Result<Vec<_>>>()?;
        let ratio = |part: &dyn Fn(&Integrals) -> f64, whole: fn(&Integrals) -> f64| -> Vec<f64> {
            let relative = |largest: &mut f64, sums: &Integrals| {
                *largest = largest.max(whole(sums));
                Some(if part(sums) == 0.0 {
                    0.0
                } else {
                    (part(sums) / whole(sums).max(SMALLEST_SCALE.powi(2) * *largest)).sqrt()
                })
            };
            sums.iter().scan(0.0, relative).collect()
        };
        let plain = |place: usize| sums.iter().map(|sums| sums.plain[place]).collect();
        let stored = |name: &str| match results
            .mechanical
            .table
            .columns
            .iter()
            .find(|(known, _)| known == name)
        {
            Some((_, Column::Float(values))) => values.clone(),
            Some((_, Column::Integer(values))) => {
                values.iter().map(|&value| value as f64).collect()
            }
            _ => vec![f64::NAN; sums.len()],
        };
        let mut columns = Vec::new();
        let mut add = |name: &str, values| columns.push((name.to_owned(), values));
        ["step", "load"]
            .into_iter()
            .for_each(|name| add(name, stored(name)));
        add("force_reference", plain(1));
        ["force_mechanical", "force_material"]
            .into_iter()
            .for_each(|name| add(name, stored(name)));
        add(
            "distance",
            ratio(&|sums| sums.distance.iter().sum(), |sums| sums.size),
        );
        add(
            "error",
            ratio(&|sums| sums.error, |sums| sums.reference_size),
        );
        add("q_max", plain(0));
        add(
            "q_error",
            ratio(&|sums| sums.q_error, |sums| sums.reference_q),
        );
        add("q_max_reference", plain(2));
        for (place, part) in PARTS
            .iter()
            .enumerate()
            .filter(|(place, _)| !results.space.blocks()[place % 3].is_empty())
        {
            add(
                &format!("distance_{part}"),
                ratio(&|sums| sums.distance[place], |sums| sums.size),
            );
        }
        [
            "data_distance",
            "uncovered_points",
            "empty_windows",
            "iterations",
            "time",
            "trusted",
            "doubtful_share",
        ]
        .into_iter()
        .for_each(|name| add(name, stored(name)));
        Ok(Self(columns))
    }

    /// Empty if there is no such column.
    pub fn column(&self, name: &str) -> &[f64] {
        self.0
            .iter()
            .find(|(known, _)| known == name)
            .map_or(&[], |(_, values)| values)
    }

    /// The largest gap between the mechanical and the reference force, over the reference's peak.
    pub fn force_gap(&self) -> Option<f64> {
        let pairs = || {
            self.column("force_reference")
                .iter()
                .zip(self.column("force_mechanical"))
                .filter(|(reference, _)| reference.is_finite())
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

fn integrate(results: &Results, step: usize) -> Result<Integrals> {
    let (mechanical, material, reference) = (
        results.mechanical.frame(step)?,
        results.material.frame(step)?,
        results.reference(step)?,
    );
    let (size, blocks) = (results.space.state_size(), results.space.blocks());
    let largest = |q: &[f64]| q.iter().copied().fold(f64::NAN, f64::max);
    let mut sums = Integrals {
        plain: [largest(&mechanical.q), f64::NAN, f64::NAN],
        ..Integrals::default()
    };
    let (mut own, mut other) = (vec![0.0; size], vec![0.0; size]);
    for (point, (&weight, metric)) in results
        .grid
        .weights()
        .iter()
        .zip(&results.metrics)
        .enumerate()
    {
        metric.whiten(&mechanical.states[point * size..][..size], &mut own);
        metric.whiten(&material.states[point * size..][..size], &mut other);
        add_scaled(&mut other, -1.0, &own);
        sums.size += weight * dot(&own, &own);
        for (place, sum) in sums.distance.iter_mut().enumerate() {
            let part = &other[place / 3 * size / 2..][blocks[place % 3].clone()];
            *sum += weight * dot(part, part);
        }
        if let Some(reference) = &reference {
            metric.whiten(&reference.states[point * size..][..size], &mut other);
            sums.reference_size += weight * dot(&other, &other);
            add_scaled(&mut other, -1.0, &own);
            sums.error += weight * dot(&other, &other);
            sums.reference_q += weight * reference.q[point].powi(2);
            sums.q_error += weight * (reference.q[point] - mechanical.q[point]).powi(2);
        }
    }
    match &reference {
        Some(reference) => {
            sums.plain[1..].copy_from_slice(&[reference.force, largest(&reference.q)])
        }
        None => [sums.error, sums.q_error] = [f64::NAN; 2],
    }
    Ok(sums)
}
