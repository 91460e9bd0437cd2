//! A load step: equilibrium and the balance of q in turn, until both hold.

use ddmorph_diagnostics::Result;
use ddmorph_fem::{Motion, Operator, Stiffness};
use ddmorph_linalg::Anderson;
use serde::{Deserialize, Serialize};

use super::Readings;
use super::conclusion::Conclusion;
use super::damage::{DamageField, Field};
use super::equilibrium::{Equilibrium, Setting};
use super::increments::{Fields, Increments};
use super::reading::{Memory, Reading};
use crate::answer::Answer;
use crate::doubt::Doubt;
use crate::problem::{Body, Problem};
use crate::{MOST_STRAINS, QConditions, SolverSpec};

/// The turns end when no node's q changes by more than this share of the data's range.
const Q_TOLERANCE: f64 = 1e-5;
/// A crack that runs through the specimen in one step takes about one turn for each element.
const DEFAULT_TURNS: usize = 5000;
/// Far from the solution, mixed turns can overshoot in a cycle. Each run of them is therefore
/// followed by plain ones, which come near enough to break it.
const MIXED_TURNS: usize = 80;
const PLAIN_TURNS: usize = 20;
const DEFAULT_NEWTON_ITERATIONS: usize = 60;
/// How many times a step that stays out of balance is halved.
const MOST_CUTS: usize = 4;
/// q grows fast when it gains more than this share of its range in a step.
const FAST_GROWTH: f64 = 0.005;

/// What the method remembers from step to step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Progress {
    increments: Increments,
    memories: Vec<Memory>,
    nearest_rows: Vec<usize>,
}

pub(crate) struct Stepper<'a> {
    pub(crate) readings: Readings<'a>,
    field: Option<DamageField<'a>>,
    equilibrium: Equilibrium,
    operator: Operator,
    conditions: QConditions,
    most_turns: usize,
    pub(crate) progress: Progress,
}

impl<'a> Stepper<'a> {
    pub(crate) fn new(
        body: &Body<'a>,
        readings: Readings<'a>,
        material_of_cell: &[usize],
        spec: &SolverSpec,
    ) -> Self {
        let operator = Operator::new(readings.0[0].moduli().space());
        let damage_of_cell: Vec<_> = material_of_cell
            .iter()
            .map(|&material| readings.0[material].damage())
            .collect();
        let field = DamageField::new(body.grid, &damage_of_cell);
        let rest = Fields {
            time: 0.0,
            motion: Motion::rest(body.rest().len()),
            damage: field.as_ref().map_or(Vec::new(), DamageField::start),
        };
        Self {
            readings,
            field,
            equilibrium: Equilibrium::new(
                operator.clone(),
                spec.iterations.unwrap_or(DEFAULT_NEWTON_ITERATIONS),
            ),
            operator,
            conditions: QConditions::default(),
            most_turns: spec.iterations.unwrap_or(DEFAULT_TURNS),
            progress: Progress {
                increments: Increments::from_rest(rest),
                memories: vec![Memory::default(); body.points()],
                nearest_rows: vec![0; body.points()],
            },
        }
    }

    pub(crate) fn set_conditions(&mut self, conditions: QConditions) {
        self.field
            .iter_mut()
            .for_each(|field| field.hold(&conditions.held_nodes));
        self.conditions = conditions;
    }

    pub(crate) fn advance(
        &mut self,
        problem: &mut Problem<'a>,
        step: usize,
    ) -> Result<(Answer, Vec<Doubt>)> {
        let (body, stiffness) = (&problem.body, &mut problem.stiffness);
        let (start, end) = (self.last().time, body.loading.time(step));
        let (parts, mut has_converged) = (self.parts(body, end), true);
        self.equilibrium.iterations = 0;
        for part in 1..=parts {
            let time = if part == parts {
                end
            } else {
                start + (end - start) * part as f64 / parts as f64
            };
            has_converged &= self.reach(body, stiffness, time, MOST_CUTS)?;
        }
        Ok(self.conclude(body, step, has_converged))
    }

    fn last(&self) -> &Fields {
        &self.progress.increments.last
    }

    /// Into how many parts the step to `time` is cut.
    fn parts(&self, body: &Body, time: f64) -> usize {
        let parts = self.conditions.parts_of_fast_steps;
        let grows_fast = |field: &DamageField| {
            let expected = self.extrapolate(body, time);
            field.largest_change(&self.last().damage, &expected.damage) >= FAST_GROWTH
        };
        if parts > 1 && self.field.as_ref().is_some_and(grows_fast) {
            parts
        } else {
            1
        }
    }

    /// The data's time from the last increment to `time`. A held load still takes a little.
    fn duration(&self, body: &Body, time: f64) -> f64 {
        let [last, next] = [self.last().time, time].map(|time| body.loading.load(time));
        (next - last).abs().max(1e-12 * next.abs()).max(1e-100) / self.conditions.load_rate
    }

    fn extrapolate(&self, body: &Body, time: f64) -> Fields {
        let mut fields = self.progress.increments.extrapolate(body.loading, time);
        if let Some(field) = &self.field {
            field.limit(&mut fields.damage, &self.last().damage);
        }
        fields
    }

    /// Goes on to `time`, in halves if need be. False if some increment did not converge.
    fn reach(
        &mut self,
        body: &Body<'a>,
        stiffness: &mut Stiffness,
        time: f64,
        cuts: usize,
    ) -> Result<bool> {
        let (fields, outcome) = self.increment(body, stiffness, time)?;
        if outcome == Outcome::Unbalanced && cuts > 0 {
            let first_half =
                self.reach(body, stiffness, (self.last().time + time) / 2.0, cuts - 1)?;
            // Once the shortest increment fails, more cuts only cost time.
            return Ok(
                self.reach(body, stiffness, time, if first_half { cuts - 1 } else { 0 })?
                    && first_half,
            );
        }
        self.remember(body, fields);
        Ok(outcome == Outcome::Converged)
    }

    fn increment(
        &mut self,
        body: &Body<'a>,
        stiffness: &mut Stiffness,
        time: f64,
    ) -> Result<(Fields, Outcome)> {
        let (mut fields, duration) = (self.extrapolate(body, time), self.duration(body, time));
        let load_turns = self.progress.increments.ratio(body.loading, time) == 0.0;
        let (last, mut is_settled) = (&self.progress.increments.last, self.field.is_none());
        let mut mixing = Anderson::default();
        let last_damage = damage_at_points(self.field.as_ref(), body, last);
        for turn in 0..=self.most_turns {
            let damage = damage_at_points(self.field.as_ref(), body, &fields);
            let setting = Setting {
                body,
                readings: &self.readings.0,
                time,
                memories: &self.progress.memories,
                damage: &damage,
                is_provisional: !is_settled,
            };
            if turn == 0 && load_turns {
                self.equilibrium
                    .lift(setting, last.time, stiffness, &mut fields.motion)?;
            }

            if !self
                .equilibrium
                .solve(setting, stiffness, &mut fields.motion)?
            {
                return Ok((fields, Outcome::Unbalanced));
            }
            let Some(field) = self
                .field
                .as_mut()
                .filter(|_| !is_settled && turn < self.most_turns)
            else {
                break;
            };
            let mut energies = vec![0.0; body.points()];
            body.grid.visit(
                &self.operator,
                &fields.motion.nodal,
                &mut energies,
                1,
                |point, strain, energy| {
                    energy[0] = setting.reading(point).releasable_energy(strain);
                },
            );
            let of_point = |point: usize| setting.reading(point).damage();
            let previous = Field {
                at_nodes: &last.damage,
                at_points: &last_damage,
            };
            let guess = Field {
                at_nodes: &fields.damage,
                at_points: &damage,
            };
            let next = field.improve(of_point, &energies, previous, duration, guess)?;
            is_settled = field.largest_change(&fields.damage, &next) <= Q_TOLERANCE;
            // Faster turns can settle on an unstable state before it has left them, such as a band
            // that has yet to choose its row of cells. They are worth that risk only where each
            // turn needs Newton's method.
            fields.damage = if is_settled || self.equilibrium.is_exact {
                next
            } else {
                if turn % (MIXED_TURNS + PLAIN_TURNS) >= MIXED_TURNS {
                    mixing = Anderson::default();
                }
                mixing.next(&fields.damage, next)
            };
            field.limit(&mut fields.damage, &last.damage);
            // So small a change of q leaves the balance as close as a solve would bring it.
            if is_settled && self.equilibrium.is_exact {
                break;
            }
        }
        Ok((
            fields,
            if is_settled {
                Outcome::Converged
            } else {
                Outcome::Unsettled
            },
        ))
    }

    /// Makes `fields` the last increment.
    fn remember(&mut self, body: &Body<'a>, fields: Fields) {
        if self.readings.0.iter().any(Reading::remembers) {
            let damage = damage_at_points(self.field.as_ref(), body, &fields);
            let setting = self.setting(body, fields.time, &damage);
            let mut memories = vec![Memory::default(); body.points()];
            body.grid.visit(
                &self.operator,
                &fields.motion.nodal,
                &mut memories,
                1,
                |point, strain, memory| {
                    let stress = &mut [0.0; MOST_STRAINS][..strain.len()];
                    memory[0] =
                        setting
                            .reading(point)
                            .respond(strain, setting.point(point), stress);
                },
            );
            self.progress.memories = memories;
        }
        self.progress.increments.push(body.loading, fields);
    }

    fn setting<'b>(&'b self, body: &'b Body<'b>, time: f64, damage: &'b [f64]) -> Setting<'b> {
        Setting {
            body,
            readings: &self.readings.0,
            time,
            memories: &self.progress.memories,
            damage,
            is_provisional: false,
        }
    }

    /// The states of the last increment, and how well the data support each.
    fn conclude(
        &mut self,
        body: &Body<'a>,
        step: usize,
        has_converged: bool,
    ) -> (Answer, Vec<Doubt>) {
        let last = self.last();
        let damage = damage_at_points(self.field.as_ref(), body, last);
        let setting = self.setting(body, last.time, &damage);
        let (states, judgements) = Conclusion::new(setting, step, &self.progress.nearest_rows)
            .sweep(&self.operator, &last.motion);
        let answer = Answer {
            nodal: last.motion.nodal.clone(),
            mechanical: states.clone(),
            material: states,
            points: judgements.iter().map(|own| own.outcome).collect(),
            sizes: judgements.iter().map(|own| own.size).collect(),
            iterations: self.equilibrium.iterations,
            has_converged,
        };
        self.progress.nearest_rows = judgements.iter().map(|own| own.nearest_row).collect();
        (answer, judgements.iter().map(|own| own.doubt).collect())
    }
}

#[derive(PartialEq)]
enum Outcome {
    Converged,
    /// q still changed in the last turn.
    Unsettled,
    /// The forces are out of balance.
    Unbalanced,
}

fn damage_at_points(field: Option<&DamageField>, body: &Body, fields: &Fields) -> Vec<f64> {
    field.map_or_else(
        || vec![0.0; body.points()],
        |field| field.at_points(&fields.damage),
    )
}
