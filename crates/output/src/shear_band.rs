//! The width and the direction of a band, from where q grows.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::symmetric_eigen;
use ndarray::Array2;

use crate::Results;

/// A zone is a band if it is at most this share as wide as it is long,
const SLENDER: f64 = 0.6;
/// is spread over at most this many widths, as bands that cross or bend are not,
const STRAIGHT: f64 = 1.5;
/// and holds at most this share of the part.
const LOCAL: f64 = 0.4;

/// One straight band that stands for the growth Δq of a step.
#[derive(Clone, Copy)]
pub(crate) struct ShearBand {
    /// The volume (∫Δq)²/∫Δq², over the band's area.
    pub(crate) width: f64,
    /// In degrees: from the x axis in 2D, and from the plane xy in 3D.
    pub(crate) angle: f64,
}

impl Results<'_> {
    /// How much q grows at each point in a step, from 0.
    pub(crate) fn growth(&self, step: usize) -> Result<Vec<f64>> {
        let mut growth = self.mechanical.q.step(step)?;
        let before = step
            .checked_sub(1)
            .map(|last| self.mechanical.q.step(last))
            .transpose()?;
        for (own, before) in growth.iter_mut().zip(before.iter().flatten()) {
            *own = (*own - before).max(0.0);
        }
        Ok(growth)
    }

    /// None unless the step's growth has localised in a part of 2D or 3D. A crack is no shear band,
    /// and neither is a neck.
    pub(crate) fn shear_band(&self, step: usize) -> Result<Option<ShearBand>> {
        let may_neck = self.is_finite && self.space.micro_size() == 0;
        if may_neck || self.q_meaning.as_deref() == Some("damage") {
            return Ok(None);
        }
        let (mesh, growth) = (self.grid.mesh(), self.growth(step)?);
        let (dimension, extent, places) = (mesh.dimension, mesh.extent(), self.grid.positions());
        // In 2D, the areas without their thickness.
        let measure = |(number, cell)| self.grid.points_of(number).map(move |point| (cell, point));
        let points = mesh.cells.iter().enumerate().flat_map(measure);
        let measures = Vec::from_iter(
            points.map(|(cell, point)| self.grid.weights()[point] / extent(cell, places[point])),
        );
        let integral = |density: &dyn Fn(usize) -> f64| {
            (0..growth.len())
                .map(|point| measures[point] * density(point))
                .sum::<f64>()
        };
        let squares = integral(&|point| growth[point].powi(2));
        let volume = integral(&|point| growth[point]).powi(2) / squares;
        if dimension == 1 || squares == 0.0 || volume > LOCAL * integral(&|_| 1.0) {
            return Ok(None);
        }

        let mean = |of: &dyn Fn(usize) -> f64| {
            integral(&|point| growth[point].powi(2) * of(point)) / squares
        };
        let centre = [0, 1, 2].map(|axis| mean(&|point| places[point][axis]));
        let moment = |(i, j): (usize, usize)| {
            mean(&|point| (places[point][i] - centre[i]) * (places[point][j] - centre[j]))
        };
        let (moments, axes) =
            symmetric_eigen(&Array2::from_shape_fn((dimension, dimension), moment));
        // An even strip of the length L has the second moment L²/12.
        let lengths = Vec::from_iter(moments.iter().map(|moment| (12.0 * moment).sqrt()));
        let width = volume / lengths[1..].iter().product::<f64>();
        let angle = axes[[dimension - 1, 0]].abs().min(1.0).acos().to_degrees();
        let is_band = width < SLENDER * lengths[dimension - 1] && lengths[0] < STRAIGHT * width;
        Ok(is_band.then_some(ShearBand { width, angle }))
    }
}
