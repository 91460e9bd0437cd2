//! The states at the end of a load step, and how each stands to the data.

use ddmorph_fem::{Motion, Operator};
use ddmorph_search::Query;

use super::equilibrium::Setting;
use super::foot::Place;
use crate::MOST_STRAINS;
use crate::answer::{Size, States};
use crate::doubt::Doubt;
use crate::problem::{Body, PointOutcome};

/// Each point asks the index for its nearest datum this many times in a run, and otherwise walks
/// along that datum's path.
const SEARCHES: usize = 32;

pub(super) struct Conclusion<'a> {
    setting: Setting<'a>,
    step: usize,
    /// Each point's nearest datum in the step before.
    nearest_rows: &'a [usize],
    /// Of each material.
    mean_damage: Vec<f64>,
}

#[derive(Default)]
pub(super) struct Judgement {
    pub(super) outcome: PointOutcome,
    pub(super) size: Size,
    pub(super) doubt: Doubt,
    pub(super) nearest_row: usize,
}

impl<'a> Conclusion<'a> {
    pub(super) fn new(setting: Setting<'a>, step: usize, nearest_rows: &'a [usize]) -> Self {
        Self {
            setting,
            step,
            nearest_rows,
            mean_damage: mean_by_material(setting.body, setting.damage),
        }
    }

    /// One pass over the points gives their states, the force and the judgements.
    pub(super) fn sweep(&self, operator: &Operator, motion: &Motion) -> (States, Vec<Judgement>) {
        let (setting, body, size) = (self.setting, self.setting.body, operator.size());
        let mut values = vec![0.0; 2 * size * body.points()];
        let states = values.chunks_mut(2 * size);
        let mut slots = Vec::from_iter(states.map(|state| (state, Judgement::default())));
        let internal = body.grid.respond(
            operator,
            &motion.nodal,
            &mut slots,
            1,
            |point, strain, stress, slot| {
                let (state, judgement) = &mut slot[0];
                setting
                    .reading(point)
                    .respond(strain, setting.point(point), stress);
                state[..size].copy_from_slice(strain);
                state[size..].copy_from_slice(stress);
                *judgement = self.judge(point, state);
            },
        );
        let judgements = slots.into_iter().map(|(_, judgement)| judgement).collect();
        let force = body.loading.force(motion.level(setting.time), &internal);
        (States { values, force }, judgements)
    }

    fn judge(&self, point: usize, state: &[f64]) -> Judgement {
        let (setting, body) = (self.setting, self.setting.body);
        let whitened = &mut [0.0; 2 * MOST_STRAINS][..state.len()];
        body.material(point).metric.whiten(state, whitened);
        let (reading, foot) = (setting.reading(point), self.nearest_datum(point, whitened));
        Judgement {
            outcome: PointOutcome {
                q: reading.q(setting.point(point)),
                squared_distance: foot.squared_distance,
                ..PointOutcome::default()
            },
            size: Size::of(whitened),
            doubt: reading.doubt(
                &state[..state.len() / 2],
                setting.point(point),
                self.mean_damage[body.material_of_point[point]],
            ),
            nearest_row: foot.row,
        }
    }

    fn nearest_datum(&self, point: usize, state: &[f64]) -> Place {
        let (body, steps) = (self.setting.body, self.setting.body.loading.steps());
        let (material, mut row) = (body.material(point), self.nearest_rows[point]);
        if self.step == 1 || (steps - self.step).is_multiple_of(steps.div_ceil(SEARCHES)) {
            let query = Query::new(state);
            body.record(point, &query);
            row = material
                .index
                .nearest(&query, Some(row))
                .map_or(row, |found| found.row);
        }
        Place::near(material, row, state)
    }
}

fn mean_by_material(body: &Body, values: &[f64]) -> Vec<f64> {
    let mut sums = vec![[0.0, f64::MIN_POSITIVE]; body.materials.len()];
    for ((&material, weight), value) in body
        .material_of_point
        .iter()
        .zip(body.grid.weights())
        .zip(values)
    {
        sums[material][0] += weight * value;
        sums[material][1] += weight;
    }
    sums.iter().map(|[sum, volume]| sum / volume).collect()
}
