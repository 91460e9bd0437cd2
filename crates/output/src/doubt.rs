//! Where data are missing: how far each point lies outside what the data support.

use ddmorph_diagnostics::Result;

use crate::figures::along_x;
use crate::maps::{Panel, Picture};
use crate::plot::GREY;
use crate::{Curve, Plot, Results, Steps, Stroke};

pub(crate) const LABEL: &str = "doubt (data are missing above 1)";
/// Doubt has no upper bound, and a profile is cut here so that the limit of 1 stays visible.
const HIGHEST_IN_PROFILE: f64 = 10.0;

/// Each point's doubt, at the moments that tell most.
pub(crate) struct Doubts(Vec<View>);

struct View {
    title: &'static str,
    of_points: Vec<f64>,
}

impl Doubts {
    /// None if the solution holds no doubts.
    pub(crate) fn read(results: &Results, steps: &Steps) -> Result<Option<Self>> {
        let Some(series) = &results.mechanical.doubt else {
            return Ok(None);
        };
        let mut views = Vec::new();
        if let Some(&first) = steps.untrusted().unwrap_or_default().first() {
            views.push(View {
                title: "first untrusted step",
                of_points: series.step(first)?,
            });
        }
        let mut greatest = vec![0.0_f64; results.grid.point_count()];
        for step in 0..results.steps() {
            for (greatest, doubt) in greatest.iter_mut().zip(series.step(step)?) {
                *greatest = greatest.max(doubt);
            }
        }
        views.push(View {
            title: "worst of all steps",
            of_points: greatest,
        });
        Ok(Some(Self(views)))
    }

    pub(crate) fn profile(&self, results: &Results) -> Plot {
        let mut plot = Plot::new("Where data are missing", &results.label("x"), LABEL);
        let [low, high] = results.grid.mesh().bounds();
        let limit = vec![(low[0], 1.0), (high[0], 1.0)];
        plot.curves
            .push(Curve::new("limit", limit, Stroke::Solid, GREY));
        for (colour, view) in (1..).zip(&self.0) {
            let shown = view.of_points.iter();
            let shown = shown.map(|doubt| doubt.min(HIGHEST_IN_PROFILE)).collect();
            let points = along_x(results.grid.positions(), shown);
            plot.curves
                .push(Curve::new(view.title, points, Stroke::Solid, colour));
        }
        plot
    }

    pub(crate) fn panels(&self, results: &Results, picture: &Picture) -> Vec<Panel> {
        let panel = |view: &View| picture.doubt_panel(results, view.title, &view.of_points);
        self.0.iter().map(panel).collect()
    }
}
