//! Line and scatter plots as SVG.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use ddmorph_diagnostics::Result;
use ddmorph_store::write_atomically;
use plotters::prelude::*;

use crate::markup::short;

const SIZE: (u32, u32) = (560, 400);
const FONT: &str = "sans-serif";
const MOST_POINTS: usize = 2000;
const LEGEND_COLUMNS: usize = 3;
pub(crate) const GREY: usize = 7;
/// Okabe and Ito's colours, which colour-blind readers tell apart, and a grey.
const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 0, 0),
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(185, 185, 185),
];
/// The pale orange behind untrusted steps.
const SHADE: RGBColor = RGBColor(253, 224, 197);

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Stroke {
    Solid,
    /// A wide grey line, which still shows under a curve that matches it.
    Reference,
    Dots,
    /// A line with a mark at each point.
    Marked,
}

pub struct Curve {
    label: String,
    points: Vec<(f64, f64)>,
    stroke: Stroke,
    colour: usize,
    /// Whether the points are the outline of an area.
    is_filled: bool,
}

impl Curve {
    /// An empty label keeps the curve out of the legend. Points that are not finite are left out,
    /// and a very long curve is thinned.
    pub fn new(label: &str, mut points: Vec<(f64, f64)>, stroke: Stroke, colour: usize) -> Self {
        points.retain(|(x, y)| x.is_finite() && y.is_finite());
        let stride = points.len().div_ceil(MOST_POINTS).max(1);
        let label = label.chars().filter(|c| !c.is_control()).collect();
        Self {
            label,
            points: points.into_iter().rev().step_by(stride).rev().collect(),
            stroke,
            colour,
            is_filled: false,
        }
    }

    /// The grey area between two curves.
    pub fn band(label: &str, lower: Vec<(f64, f64)>, upper: Vec<(f64, f64)>) -> Self {
        let [mut outline, upper] =
            [lower, upper].map(|side| Self::new(label, side, Stroke::Reference, GREY));
        outline.points.extend(upper.points.into_iter().rev());
        Self {
            is_filled: true,
            ..outline
        }
    }

    fn line(&self) -> ShapeStyle {
        match self.stroke {
            Stroke::Reference => PALETTE[GREY].stroke_width(6),
            _ => PALETTE[self.colour % PALETTE.len()].stroke_width(2),
        }
    }
}

pub struct Plot {
    title: String,
    labels: [String; 2],
    /// Whether each axis is logarithmic.
    pub logarithmic: [bool; 2],
    pub curves: Vec<Curve>,
    /// The ranges of x that are not to be trusted.
    shaded: Vec<Range<f64>>,
}

impl Plot {
    /// How every plot begins, which tells it from other pictures.
    pub const OPENING: &'static str = "<svg width=\"560\" height=\"400\" viewBox=\"0 0 560 400\"";

    pub fn new(title: &str, x_label: &str, y_label: &str) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            logarithmic: [false; 2],
            curves: Vec::new(),
            shaded: Vec::new(),
        }
    }

    /// Shades a range of a linear x axis as untrusted. One that touches the last is joined to it.
    pub(crate) fn shade(&mut self, from: f64, to: f64) {
        let (start, end) = (from.min(to), from.max(to));
        match self.shaded.last_mut() {
            Some(last) if start <= last.end && last.start <= end => {
                *last = last.start.min(start)..last.end.max(end);
            }
            _ => self.shaded.push(start..end),
        }
    }

    pub fn save(&self, path: &Path) -> Result<()> {
        write_atomically(path, |file| file.write_all(self.svg().as_bytes()))
    }

    pub fn svg(&self) -> String {
        let mut text = String::new();
        self.draw(&mut text)
            .expect("drawing into a string cannot fail");
        text
    }

    fn placed(&self, curve: &Curve) -> Vec<(f64, f64)> {
        let place = |axis: usize, value: f64| {
            if self.logarithmic[axis] {
                value.log10()
            } else {
                value
            }
        };
        curve
            .points
            .iter()
            .map(|&(x, y)| (place(0, x), place(1, y)))
            .filter(|(x, y)| x.is_finite() && y.is_finite())
            .collect()
    }

    fn range(&self, axis: usize) -> Range<f64> {
        let values = || {
            self.curves
                .iter()
                .flat_map(|curve| self.placed(curve))
                .map(|point| [point.0, point.1][axis])
        };
        let (low, high) = (
            values().reduce(f64::min).unwrap_or(0.0),
            values().reduce(f64::max).unwrap_or(1.0),
        );
        let margin = (0.04 * (high - low))
            .max(1e-3 * high.abs())
            .max(if high == 0.0 && low == 0.0 { 1.0 } else { 0.0 });
        low - margin..high + margin
    }

    fn draw(&self, text: &mut String) -> Result<(), Box<dyn std::error::Error>> {
        let root = SVGBackend::with_string(text, SIZE).into_drawing_area();
        root.fill(&WHITE)?;
        let labelled: Vec<_> = self
            .curves
            .iter()
            .filter(|curve| !curve.label.is_empty() && !curve.points.is_empty())
            .collect();
        let legend_rows =
            (labelled.len() + usize::from(!self.shaded.is_empty())).div_ceil(LEGEND_COLUMNS);
        let (x_range, y_range) = (self.range(0), self.range(1));
        let mut chart = ChartBuilder::on(&root)
            .caption(&self.title, (FONT, 20))
            .margin(12)
            .margin_bottom(10 + 18 * legend_rows as u32)
            .x_label_area_size(42)
            .y_label_area_size(76)
            .build_cartesian_2d(x_range.clone(), y_range.clone())?;
        chart.draw_series(self.shaded.iter().map(|band| {
            let start = band.start.max(x_range.start);
            let corners = [(start, y_range.start), (band.end, y_range.end)];
            Rectangle::new(corners, SHADE.filled())
        }))?;
        let tick = |axis: usize, value: f64| {
            short(if self.logarithmic[axis] {
                format!("{:.1e}", 10_f64.powf(value))
                    .parse()
                    .unwrap_or(value)
            } else if value.abs() < 1e-9 * (self.range(axis).end - self.range(axis).start) {
                // The tick at zero comes with rounding.
                0.0
            } else {
                value
            })
        };
        chart
            .configure_mesh()
            .x_desc(&self.labels[0])
            .y_desc(&self.labels[1])
            .x_labels(7)
            .y_labels(7)
            .x_label_formatter(&|&x| tick(0, x))
            .y_label_formatter(&|&y| tick(1, y))
            .label_style((FONT, 15))
            .max_light_lines(0)
            .bold_line_style(RGBColor(228, 228, 228))
            .draw()?;
        for curve in &self.curves {
            let points = self.placed(curve);
            if curve.is_filled {
                chart.draw_series([Polygon::new(points.clone(), PALETTE[GREY].mix(0.6))])?;
            } else if curve.stroke != Stroke::Dots {
                chart.draw_series(LineSeries::new(points.clone(), curve.line()))?;
            }
            if matches!(curve.stroke, Stroke::Dots | Stroke::Marked) || points.len() == 1 {
                let radius = if curve.stroke == Stroke::Dots { 2 } else { 4 };
                chart.draw_series(
                    points
                        .into_iter()
                        .map(|point| Circle::new(point, radius, curve.line().filled())),
                )?;
            }
        }
        // The legend goes under the axes, where it hides no data.
        let legend_entry = |place: usize| {
            let rows_below = legend_rows - place / LEGEND_COLUMNS;
            (
                24 + 178 * (place % LEGEND_COLUMNS) as i32,
                SIZE.1 as i32 + 4 - 18 * rows_below as i32,
            )
        };
        if !self.shaded.is_empty() {
            let (x, y) = legend_entry(labelled.len());
            root.draw(&Rectangle::new(
                [(x, y - 6), (x + 16, y + 6)],
                SHADE.filled(),
            ))?;
            root.draw(&Text::new("untrusted", (x + 22, y - 5), (FONT, 15)))?;
        }
        for (place, curve) in labelled.iter().enumerate() {
            let (x, y) = legend_entry(place);
            match curve.stroke {
                Stroke::Dots => root.draw(&Circle::new((x + 8, y), 3, curve.line().filled()))?,
                _ => root.draw(&PathElement::new([(x, y), (x + 16, y)], curve.line()))?,
            }
            root.draw(&Text::new(curve.label.clone(), (x + 22, y - 5), (FONT, 15)))?;
        }
        Ok(root.present()?)
    }
}
