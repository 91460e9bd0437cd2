//! The estimated error of the mesh at the peak, and where it lies.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::dot;

use crate::maps::{Panel, Picture};
use crate::{Results, Steps};

pub(crate) const LABEL: &str = "the cell's share of the error [%]";

/// Each cell's error of work, over the work of the whole part.
pub(crate) struct MeshError(Vec<f64>);

impl MeshError {
    /// None for a bar, whose cells carry its force exactly, and for a part that does no work.
    pub(crate) fn at_peak(results: &Results, steps: &Steps) -> Result<Option<Self>> {
        if results.space.dimension == 1 {
            return Ok(None);
        }
        let step = results.kept_step_near(steps.peak()?);
        let (grid, size) = (results.grid, results.space.strain_size());
        let states = results.mechanical.frame(step)?.states;
        let points = states.chunks(2 * size).zip(grid.weights());
        let work: f64 = points
            .map(|(state, weight)| weight * dot(&state[..size], &state[size..]).abs())
            .sum();
        let metric = |cell: usize| results.metrics[grid.points_of(cell).start];
        let shares = || {
            let errors = grid.errors_of_work(results.space, &states, |a, b| {
                std::ptr::eq(metric(a), metric(b))
            });
            Self(errors.iter().map(|error| error / work).collect())
        };
        Ok((work > 0.0).then(shares))
    }

    /// About the relative error of the force.
    pub(crate) fn total(&self) -> f64 {
        self.0.iter().sum()
    }

    /// None if the error is too small to print, since rounding would then draw the map.
    pub(crate) fn panel(&self, picture: &Picture) -> Option<Panel> {
        let total = self.total();
        let percents = Vec::from_iter(self.0.iter().map(|error| 100.0 * error / total));
        let greatest = percents.iter().copied().fold(0.0, f64::max);
        (total >= 5e-5).then(|| picture.panel("at the peak", &percents, [0.0, greatest], true))
    }
}
