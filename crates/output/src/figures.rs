//! Profiles along a bar, and the data as clouds of states.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::dot;

use crate::fields::Field;
use crate::markup::short;
use crate::plot::GREY;
use crate::results::Frame;
use crate::{Curve, Plot, Results, Steps, Stroke};

const PROFILE_STEPS: usize = 4;
const PROFILE_FIELDS: [&str; 6] = ["q", "ux", "eps_xx", "chi_xx", "zeta_xxx", "mu_xxx"];
const CLOUD_STEPS: usize = 30;

/// Each plot with the stem of its file's name.
pub(crate) type Figures = Vec<(String, Plot)>;

pub(crate) fn along_x(positions: &[[f64; 3]], values: Vec<f64>) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = positions
        .iter()
        .map(|position| position[0])
        .zip(values)
        .collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

/// A bar's fields at a few steps: the reference as lines, and the prediction as dots.
pub(crate) fn profiles(results: &Results, steps: &Steps) -> Result<Figures> {
    let mut plots = PROFILE_FIELDS.map(|name| {
        let title = format!("Profile of {name}");
        Plot::new(&title, &results.label("x"), &results.label(name))
    });
    for (colour, step) in (1..).zip(results.chosen_steps(None, PROFILE_STEPS)) {
        let label = format!("load {}", short(steps.try_column("load")?[step]));
        let predicted = results.mechanical.frame(step)?;
        let reference = results.reference(step)?;
        for (name, plot) in PROFILE_FIELDS.iter().zip(&mut plots) {
            if let Some(reference) = &reference
                && results.is_comparable(name)
                && let Some(points) = profile(results, reference, name)
            {
                plot.curves
                    .push(Curve::new("", points, Stroke::Solid, colour));
            }
            if let Some(points) = profile(results, &predicted, name) {
                plot.curves
                    .push(Curve::new(&label, points, Stroke::Dots, colour));
            }
        }
    }
    Ok(PROFILE_FIELDS
        .iter()
        .zip(plots)
        .filter(|(_, plot)| !plot.curves.is_empty())
        .map(|(name, plot)| (format!("profile-{name}"), plot))
        .collect())
}

/// None if the continuum has no such field.
fn profile(results: &Results, frame: &Frame, name: &str) -> Option<Vec<(f64, f64)>> {
    let find = |fields: Vec<Field>| fields.into_iter().find(|(known, _)| known == name);
    if let Some((_, values)) = find(results.nodal_fields(frame)) {
        return Some(along_x(&results.grid.mesh().nodes, values));
    }
    let (_, values) = find(results.point_fields(frame))?;
    Some(along_x(results.grid.positions(), values))
}

/// For each of ε, γ and ζ, the component that does the most work at a frame.
pub(crate) fn leading_components(results: &Results, frame: &Frame) -> Vec<usize> {
    let (fields, half) = (results.point_fields(frame), results.space.strain_size());
    let work = |component: usize| dot(&fields[component].1, &fields[half + component].1).abs();
    results
        .space
        .blocks()
        .into_iter()
        .filter_map(|block| block.max_by(|&a, &b| work(a).total_cmp(&work(b))))
        .collect()
}

/// The `data`, a state after another, with the material states that the solver used.
pub(crate) fn clouds(results: &Results, data: &[f64], components: &[usize]) -> Result<Figures> {
    let (size, names) = (results.space.state_size(), results.space.tensor_names());
    let mut used = Vec::new();
    for step in results.chosen_steps(None, CLOUD_STEPS) {
        let frame = results.material.frame(step)?;
        // The stride's offset moves, so that a thinned cloud still meets every part of the specimen.
        let stride = frame.q.len().div_ceil(60);
        used.extend(
            frame
                .states
                .chunks(size)
                .skip(step % stride)
                .step_by(stride)
                .flatten(),
        );
    }
    let cloud = |&strain: &usize| {
        let stress = strain + size / 2;
        let project = |states: &[f64]| {
            states
                .chunks(size)
                .map(|state| {
                    (
                        state[strain] / names[strain].1,
                        state[stress] / names[stress].1,
                    )
                })
                .collect()
        };
        let mut plot = Plot::new(
            "The data, and the states used",
            &results.units.label(&names[strain].0),
            &results.units.label(&names[stress].0),
        );
        plot.curves = vec![
            Curve::new("data (a sample)", project(data), Stroke::Dots, GREY),
            Curve::new("used (a sample)", project(&used), Stroke::Dots, 1),
        ];
        (format!("data-{}", names[strain].0), plot)
    };
    Ok(components.iter().map(cloud).collect())
}
