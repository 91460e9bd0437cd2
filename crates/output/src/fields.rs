//! The named scalar fields of a frame, as tensor entries and not in Mandel form.

use ddmorph_linalg::dense::{dot, squared_gap};

use crate::Results;
use crate::results::Frame;

pub(crate) type Field = (String, Vec<f64>);

fn split(values: &[f64], names: Vec<(String, f64)>) -> Vec<Field> {
    let size = names.len();
    let field = |(place, (name, factor)): (usize, (String, f64))| {
        (
            name,
            values[place..]
                .iter()
                .step_by(size)
                .map(|value| value / factor)
                .collect(),
        )
    };
    names.into_iter().enumerate().map(field).collect()
}

impl Results<'_> {
    /// A field's name with its unit, for an axis.
    pub(crate) fn label(&self, name: &str) -> String {
        match (name, &self.q_meaning) {
            ("q", Some(meaning)) => self.units.label_like(meaning, "q"),
            ("q", None) if self.is_q_derived => {
                format!("dissipated work {}", self.units.derived_q_label())
            }
            ("pore_pressure", _) => self.units.label_like("excess pore pressure", "sigma_xx"),
            ("load", _) if self.units.load != "1" => self.units.label_like("displacement", "load"),
            _ => self.units.label(name),
        }
    }

    /// What q is called, where no unit is wanted.
    pub(crate) fn q_noun(&self) -> &str {
        match &self.q_meaning {
            Some(meaning) => meaning,
            None if self.is_q_derived => "dissipated work",
            None => "q",
        }
    }

    /// Whether the reference's field of this name is the same quantity as the solution's.
    pub(crate) fn is_comparable(&self, name: &str) -> bool {
        !(name == "q" && self.is_q_derived)
    }

    /// u and χ at the nodes.
    pub(crate) fn nodal_fields(&self, frame: &Frame) -> Vec<Field> {
        split(&frame.nodal, self.space.field_names())
    }

    /// The state's components and q at the material points, and then a solution's doubt and pore pressure.
    pub(crate) fn point_fields(&self, frame: &Frame) -> Vec<Field> {
        let mut fields = split(&frame.states, self.space.tensor_names());
        fields.push(("q".into(), frame.q.clone()));
        fields.extend(frame.doubt.clone().map(|doubt| ("doubt".into(), doubt)));
        if let Some(pressures) = &frame.pore_pressure {
            let excess = pressures
                .iter()
                .map(|&own| if own.is_nan() { 0.0 } else { own });
            fields.push(("pore_pressure".into(), excess.collect()));
        }
        fields
    }

    /// ‖a − b‖ at each point, over the root mean square of ‖b‖ in the whole specimen.
    pub(crate) fn relative_gaps(&self, a: &Frame, b: &Frame) -> Vec<f64> {
        let size = self.space.state_size();
        let (mut whitened, mut total) = ([vec![0.0; size], vec![0.0; size]], 0.0);
        let mut gap = |point: usize| {
            for (frame, whitened) in [a, b].iter().zip(&mut whitened) {
                self.metrics[point].whiten(&frame.states[point * size..][..size], whitened);
            }
            total += self.grid.weights()[point] * dot(&whitened[1], &whitened[1]);
            squared_gap(&whitened[0], &whitened[1])
        };
        let gaps: Vec<_> = (0..self.metrics.len()).map(&mut gap).collect();
        let mean = total / self.grid.weights().iter().sum::<f64>();
        gaps.into_iter()
            .map(|gap| if mean > 0.0 { (gap / mean).sqrt() } else { 0.0 })
            .collect()
    }

    /// The volume average over each cell.
    pub(crate) fn cell_means(&self, at_points: &[f64]) -> Vec<f64> {
        let mean = |cell: usize| {
            let weights = &self.grid.weights()[self.grid.points_of(cell)];
            dot(weights, &at_points[self.grid.points_of(cell)]) / weights.iter().sum::<f64>()
        };
        (0..self.grid.mesh().cells.len()).map(mean).collect()
    }
}
