//! The default method: the balance laws are solved with materials that were learned from the data.
//! This tells how each state then stands to those data.

use std::sync::Arc;

use ddmorph_diagnostics::Result;
use ddmorph_fem::{Accuracy, Stepper};
use ddmorph_material::{Doubt, MOST_STRAINS, Material};
use ddmorph_search::Query;
use rayon::prelude::*;

use crate::SolverSpec;
use crate::answer::{Answer, Size, States};
use crate::problem::{Body, PointOutcome};

/// Each point asks the index for its nearest datum this many times in a run, and otherwise walks
/// along that datum's path.
const SEARCHES: usize = 32;

pub(crate) struct Regression<'a> {
    pub(crate) stepper: Stepper<'a>,
    pub(crate) has_history: bool,
    /// Each point's nearest datum in the last step.
    pub(crate) nearest_rows: Vec<usize>,
    accuracy: Accuracy,
    /// Whether the last step found no balance under a given force.
    pub(crate) is_overloaded: bool,
}

struct Judgement {
    outcome: PointOutcome,
    size: Size,
    doubt: Doubt,
    nearest_row: usize,
}

impl<'a> Regression<'a> {
    pub(crate) fn new(
        body: &Body<'a>,
        learned: Vec<Arc<dyn Material + 'a>>,
        material_of_cell: &'a [usize],
        spec: &SolverSpec,
    ) -> Self {
        let accuracy = spec.iterations.map_or(Accuracy::PREDICTION, |most| {
            Accuracy::PREDICTION.with_iterations(most)
        });
        Self {
            has_history: learned.iter().any(|material| material.has_history()),
            stepper: Stepper::new(body.grid, body.loading, learned, material_of_cell, accuracy),
            accuracy,
            is_overloaded: false,
            nearest_rows: vec![0; body.points()],
        }
    }

    /// The next step's states, and how well the data support each.
    pub(crate) fn advance(&mut self, body: &Body) -> Result<(Answer, Vec<Doubt>)> {
        self.stepper.set_accuracy(if self.is_overloaded {
            self.accuracy.hurried()
        } else {
            self.accuracy
        });
        let advance = self.stepper.advance()?;
        self.is_overloaded = advance.failure.is_some() && body.loading.is_force_driven();
        let (values, mean_damage) = (self.stepper.states(), self.mean_damage(body));
        let each_point = values
            .par_chunks(2 * body.strain_size())
            .enumerate()
            .with_min_len(256);
        let judgements: Vec<_> = each_point
            .map(|(point, state)| {
                self.judge(
                    body,
                    point,
                    state,
                    mean_damage[body.material_of_point[point]],
                )
            })
            .collect();
        let states = States {
            values,
            force: advance.force,
        };
        let answer = Answer {
            nodal: self.stepper.nodal().to_vec(),
            mechanical: states.clone(),
            material: states,
            points: judgements.iter().map(|own| own.outcome).collect(),
            sizes: judgements.iter().map(|own| own.size).collect(),
            iterations: advance.iterations,
            has_converged: advance.failure.is_none(),
        };
        self.nearest_rows = judgements.iter().map(|own| own.nearest_row).collect();
        Ok((answer, judgements.iter().map(|own| own.doubt).collect()))
    }

    fn judge(&self, body: &Body, point: usize, state: &[f64], mean_damage: f64) -> Judgement {
        let (material, own) = self.stepper.point(point);
        let (turned, whitened) = (
            &mut [0.0; 2 * MOST_STRAINS][..state.len()],
            &mut [0.0; 2 * MOST_STRAINS][..state.len()],
        );
        turned.copy_from_slice(state);
        for half in turned.chunks_mut(body.strain_size()) {
            material.turn_to_own_axes(half);
        }
        body.material(point).metric().whiten(turned, whitened);
        let (nearest_row, squared_distance) = self.nearest_datum(body, point, whitened);
        Judgement {
            outcome: PointOutcome {
                q: material.q(&own),
                squared_distance,
                ..PointOutcome::default()
            },
            size: Size::of(whitened),
            doubt: material.doubt(&own.with_damage(own.damage, mean_damage)),
            nearest_row,
        }
    }

    /// Its row, and the squared distance to its path.
    fn nearest_datum(&self, body: &Body, point: usize, state: &[f64]) -> (usize, f64) {
        let (step, steps) = (self.stepper.step(), body.loading.steps());
        let (data, mut row) = (body.material(point).data(), self.nearest_rows[point]);
        if step == 1 || (steps - step).is_multiple_of(steps.div_ceil(SEARCHES)) {
            let query = Query::new(state);
            body.record(point, &query);
            row = data
                .index()
                .nearest(&query, Some(row))
                .map_or(row, |found| found.row);
        }
        data.walk_towards(row, state)
    }

    /// Of each material.
    fn mean_damage(&self, body: &Body) -> Vec<f64> {
        let mut sums = vec![[0.0, f64::MIN_POSITIVE]; body.materials.len()];
        let each_point = body.material_of_point.iter().zip(body.grid.weights());
        for ((&material, weight), damage) in each_point.zip(self.stepper.damage()) {
            sums[material][0] += weight * damage;
            sums[material][1] += weight;
        }
        sums.iter().map(|[sum, volume]| sum / volume).collect()
    }
}
