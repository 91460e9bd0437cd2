//! The report's pictures of the part: deformed, with its crack or its yielded zone, and its shear band.

use std::io::Write;
use std::path::Path;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{norm, squared_gap};
use ddmorph_store::write_atomically;

use crate::figures::along_x;
use crate::histories::travel;
use crate::maps::{Picture, colour, extremes};
use crate::markup::{escape, short};
use crate::results::Frame;
use crate::{Curve, Plot, Results, Steps, Stroke};

/// Displacements are magnified to about this share of the part's size.
const VISIBLE: f64 = 0.04;
/// A q that varies by less than this share of itself shows no place.
const EVEN: f64 = 1e-3;

/// The last step. Where q shows nothing, the stress of the strain `component` takes its place.
pub(super) fn html(
    results: &Results,
    steps: &Steps,
    component: usize,
    plots: &Path,
) -> Result<String> {
    let step = results.steps() - 1;
    let frame = results.mechanical.frame(step)?;
    let [least, greatest] = extremes(frame.q.iter());
    let has_place = greatest - least > EVEN * greatest.abs();
    if results.space.dimension == 1 {
        let mut plot = Plot::new("At the last step", &results.label("x"), &results.label("q"));
        let points = along_x(results.grid.positions(), frame.q);
        plot.curves.push(Curve::new("", points, Stroke::Solid, 1));
        return Ok(if has_place { plot.svg() } else { String::new() });
    }
    let (name, values) = match has_place {
        true => ("q".into(), frame.q.clone()),
        false => {
            (results.point_fields(&frame)).swap_remove(results.space.strain_size() + component)
        }
    };
    let factor = magnification(results, &frame);
    let picture = Picture::at(results.grid.mesh(), &results.deformed(&frame, factor));
    let scale = match factor > 1.0 {
        true => format!("displacements × {factor}"),
        false => "to scale".into(),
    };
    let is_untrusted = steps.untrusted().is_some_and(|all| all.contains(&step));
    let verdict = if is_untrusted { ", untrusted" } else { "" };
    let caption = format!("The part at the last step{verdict} <small>{scale}</small>");
    figure(
        &picture,
        [&caption, &results.label(&name)],
        &results.cell_means(&values),
        &plots.join("part.svg"),
    )
}

/// Where q grows in the last step, and how wide that has been. Nothing unless it is a band.
pub(super) fn shear_band(results: &Results, steps: &Steps, plots: &Path) -> Result<String> {
    let step = results.steps() - 1;
    let Some(band) = results.shear_band(step)? else {
        return Ok(String::new());
    };
    let width = results.units.label_like("width", "x");
    let caption = format!(
        "The band in the last step <small>{}: {}, at {:.0}°</small>",
        escape(&width),
        short(band.width),
        band.angle
    );
    let (label, growth) = (
        format!("growth of the {}", results.q_noun()),
        results.cell_means(&results.growth(step)?),
    );
    let map = figure(
        &Picture::new(results.grid.mesh()),
        [&caption, &label],
        &growth,
        &plots.join("band.svg"),
    )?;
    let (travel, readings) = travel(results, steps)?;
    let widths = readings
        .iter()
        .copied()
        .zip(steps.column("band_width").iter().copied());
    let mut plot = Plot::new("The band's width", &travel, &width);
    plot.curves.push(Curve::new(
        "",
        widths.filter(|(_, own)| own.is_finite()).collect(),
        Stroke::Solid,
        1,
    ));
    Ok(format!(
        "<h2>The shear band</h2>\n<div class=\"gallery answer\">{}{map}</div>\n",
        plot.svg()
    ))
}

/// A map of the cells' `values`, which is also saved at `path`. The caption is markup.
fn figure(
    picture: &Picture,
    [caption, label]: [&str; 2],
    values: &[f64],
    path: &Path,
) -> Result<String> {
    let panel = picture.panel("last step", values, extremes(values.iter()), false);
    let (faces, [low, high], [width, height]) =
        (picture.faces(&panel), panel.range.map(short), picture.size);
    write_atomically(path, |file| {
        file.write_all(picture.svg(label, &[panel]).as_bytes())
    })?;
    let palette = Vec::from_iter((0..=255).step_by(15).map(|shade| colour(false, shade)));
    Ok(format!(
        "<figure><figcaption>{caption}</figcaption>\n\
         <svg viewBox=\"0 0 {width} {height}\" stroke-width=\"5\" stroke-linejoin=\"round\">{faces}</svg>\n\
         <div class=\"bar\" style=\"background: linear-gradient(to right, {})\"></div>\n\
         <div class=\"scale\"><span>{low}</span><span>{}</span><span>{high}</span></div></figure>\n",
        palette.join(","),
        escape(label),
    ))
}

/// 1, 2 or 5 times a power of ten. A part at finite strain is shown as it is.
fn magnification(results: &Results, frame: &Frame) -> f64 {
    let motions = frame.nodal.chunks(results.space.fields());
    let greatest = motions
        .map(|own| norm(&own[..results.space.dimension]))
        .fold(0.0, f64::max);
    if results.is_finite || greatest == 0.0 {
        return 1.0;
    }
    let [low, high] = results.grid.mesh().bounds();
    let wanted = VISIBLE * squared_gap(&low, &high).sqrt() / greatest;
    let round = (0..9).flat_map(|power| [1.0, 2.0, 5.0].map(|digit| digit * 10_f64.powi(power)));
    round
        .take_while(|&round| round <= wanted)
        .last()
        .unwrap_or(1.0)
}
