//! The paper's kinds of plot, for any run.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::dot;

use crate::markup::short;
use crate::plot::GREY;
use crate::results::Frame;
use crate::steps::PARTS;
use crate::{Curve, Plot, Results, Steps, Stroke};

const PROFILE_STEPS: usize = 4;
const PROFILE_FIELDS: [&str; 6] = ["q", "ux", "eps_xx", "chi_xx", "zeta_xxx", "mu_xxx"];
const CLOUD_STEPS: usize = 30;

/// Each plot with the stem of its file's name.
pub(crate) type Figures = Vec<(String, Plot)>;

pub(crate) fn histories(results: &Results, steps: &Steps) -> Figures {
    let plot =
        |stem: &str, title: &str, y_label: &str, x: &str, scale: f64, curves: &[(&str, &str)]| {
            let mut plot = Plot::new(title, &results.units.label(x), y_label);
            for (colour, (label, column)) in curves.iter().enumerate() {
                let points = steps
                    .column(x)
                    .iter()
                    .zip(steps.column(column))
                    .map(|(&x, &y)| (x, scale * y))
                    .collect();
                let stroke = if column.ends_with("_reference") {
                    Stroke::Reference
                } else {
                    Stroke::Solid
                };
                plot.curves.push(Curve::new(label, points, stroke, colour));
            }
            (stem.to_owned(), plot)
        };
    let forces = [
        ("reference", "force_reference"),
        ("mechanical state", "force_mechanical"),
        ("material state", "force_material"),
    ];
    let columns = PARTS.map(|part| format!("distance_{part}"));
    let parts = ["ε", "γ", "ζ", "σ", "τ", "μ"]
        .into_iter()
        .zip(columns.iter().map(String::as_str));
    let distances: Vec<_> = [("total", "distance")]
        .into_iter()
        .chain(parts)
        .chain([("to the nearest data", "data_distance")])
        .collect();
    let mut figures = vec![
        plot(
            "force",
            "Force against load",
            &results.units.label("force"),
            "load",
            1.0,
            &forces,
        ),
        plot(
            "distance",
            "Distance, by component",
            "‖z − y‖ / ‖z‖ [%]",
            "step",
            100.0,
            &distances,
        ),
    ];
    if steps.force_gap().is_some() {
        figures.push(plot(
            "error",
            "Error against the reference",
            "relative error [%]",
            "step",
            100.0,
            &[("state", "error"), ("q", "q_error")],
        ));
    }
    figures.push(plot(
        "q",
        "Largest q",
        &results.units.label("q"),
        "step",
        1.0,
        &[("reference", "q_max_reference"), ("prediction", "q_max")],
    ));
    figures
}

fn along_x(positions: &[[f64; 3]], values: Vec<f64>) -> Vec<(f64, f64)> {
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
        (
            name,
            Plot::new(
                &format!("Profile of {name}"),
                &results.units.label("x"),
                &results.units.label(name),
            ),
        )
    });
    let mut drawn = Vec::new();
    for (colour, step) in (1..).zip(results.chosen_steps(None, PROFILE_STEPS)) {
        let label = format!("load {}", short(steps.column("load")[step]));
        for (frame, stroke, label) in [
            (results.reference(step)?, Stroke::Solid, ""),
            (Some(results.mechanical.frame(step)?), Stroke::Dots, &label),
        ] {
            let Some(frame) = frame else { continue };
            for (fields, positions) in [
                (results.nodal_fields(&frame), &results.grid.mesh().nodes[..]),
                (results.point_fields(&frame), results.grid.positions()),
            ] {
                for (name, values) in fields {
                    if let Some((name, plot)) = plots.iter_mut().find(|(known, _)| *known == name) {
                        plot.curves.push(Curve::new(
                            label,
                            along_x(positions, values),
                            stroke,
                            colour,
                        ));
                        drawn.push(*name);
                    }
                }
            }
        }
    }
    Ok(plots
        .into_iter()
        .filter(|(name, _)| drawn.contains(name))
        .map(|(name, plot)| (format!("profile-{name}"), plot))
        .collect())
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
