use std::sync::Arc;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::Anderson;
use ddmorph_linalg::dense::squared_gap;
use ddmorph_material::{Material, Point};

use super::damage_field::{DamageField, Field};
use super::equilibrium::{Ending, Equilibrium, Setting};
use super::increments::{Fields, Increments};
use super::points::Points;
use super::settings::{Accuracy, Clock};
use crate::{Discretisation, Loading, Motion, Stiffness, kinematics};

/// The turns end when no node's q changes by more than this share of its range.
const Q_TOLERANCE: f64 = 1e-5;
/// Far from the solution, mixed turns can overshoot in a cycle. Each run of them is therefore
/// followed by plain ones, which come near enough to break it.
const MIXED_TURNS: usize = 80;
const PLAIN_TURNS: usize = 20;
/// q grows fast when it gains more than this share of its range in a step.
const FAST_GROWTH: f64 = 0.005;
/// Under a given force, a part has collapsed once it moves by this many times its own size.
const COLLAPSE: f64 = 3.0;

/// Why an increment has not converged, as a clause. None if it has.
type Failure = Option<&'static str>;

/// How a load step went.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Advance {
    /// The force along the loading.
    pub force: f64,
    /// Linear solves and steps of Newton's method.
    pub iterations: usize,
    /// Why some part of the step did not converge, even at its shortest. The stepper has then gone
    /// on from the best that it found.
    pub failure: Option<&'static str>,
}

/// A body of any materials, a load step at a time. References and predictions both use it.
pub struct Stepper<'a> {
    loading: &'a Loading,
    pub(super) points: Points<'a>,
    pub(super) equilibrium: Equilibrium<'a>,
    pub(super) field: Option<DamageField<'a>>,
    clock: Clock,
    parts_of_fast_steps: usize,
    pub(super) step: usize,
    pub(super) increments: Increments,
    /// The last increment's q at the points, and its force.
    pub(super) damage: Vec<f64>,
    force: f64,
}

// A material's update changes nothing of its own, so a panic leaves none half changed.
impl std::panic::UnwindSafe for Stepper<'_> {}
impl std::panic::RefUnwindSafe for Stepper<'_> {}

impl<'a> Stepper<'a> {
    /// `material_of_cell` picks each cell's entry of `materials`, which all have one space.
    pub fn new(
        grid: &'a Discretisation,
        loading: &'a Loading,
        materials: Vec<Arc<dyn Material + 'a>>,
        material_of_cell: &'a [usize],
        accuracy: Accuracy,
    ) -> Self {
        let space = materials[0].space();
        let moduli = Vec::from_iter(materials.iter().map(|material| material.moduli()));
        let damage_of_cell =
            Vec::from_iter(material_of_cell.iter().map(|&own| materials[own].damage()));
        let of_cell = Vec::from_iter(
            material_of_cell
                .iter()
                .map(|&own| &*materials[own] as &dyn Material),
        );
        let field = DamageField::new(grid, &damage_of_cell);
        let rest = Fields {
            time: 0.0,
            motion: Motion::rest(grid.mesh().nodes.len() * space.fields()),
            damage: field
                .as_ref()
                .map_or(Vec::new(), |field| field.start.clone()),
        };
        let [least, greatest] = grid.mesh().bounds();
        let size = squared_gap(&least, &greatest).sqrt();
        let mut stepper = Self {
            loading,
            equilibrium: Equilibrium {
                kinematics: kinematics::of(grid, &of_cell),
                stiffness: Stiffness::under(loading, grid, &moduli, material_of_cell),
                accuracy,
                farthest: if loading.is_force_driven() {
                    COLLAPSE * size
                } else {
                    f64::INFINITY
                },
                initial_forces: Vec::new(),
                iterations: 0,
            },
            points: Points::at_rest(materials, grid.spread(material_of_cell)),
            field,
            clock: Clock::Rate(1.0),
            parts_of_fast_steps: 1,
            step: 0,
            increments: Increments::from_rest(rest),
            damage: Vec::new(),
            force: 0.0,
        };
        stepper.damage = stepper.damage_at_points(&stepper.increments.last);
        stepper
    }

    /// q keeps its first value at these nodes.
    pub fn hold_damage(&mut self, nodes: &[usize]) {
        self.field.iter_mut().for_each(|field| field.hold(nodes));
    }

    /// At first the load travels a unit in a unit of time.
    pub fn set_clock(&mut self, clock: Clock) {
        self.clock = clock;
    }

    /// From the next step on.
    pub fn set_accuracy(&mut self, accuracy: Accuracy) {
        self.equilibrium.accuracy = accuracy;
    }

    /// A step in which q grows fast is taken in this many parts.
    pub fn split_fast_steps(&mut self, parts: usize) {
        self.parts_of_fast_steps = parts.max(1);
    }

    /// Solves the next load step.
    pub fn advance(&mut self) -> Result<Advance> {
        let (start, end) = (self.increments.last.time, self.loading.time(self.step + 1));
        let (parts, mut failure) = (self.parts(end), None);
        self.equilibrium.iterations = 0;
        for part in 1..=parts {
            let time = match part == parts {
                true => end,
                false => start + (end - start) * part as f64 / parts as f64,
            };
            failure = failure.or(self.reach(time, self.equilibrium.accuracy.cuts)?);
        }
        self.step += 1;
        Ok(Advance {
            force: self.force,
            iterations: self.equilibrium.iterations,
            failure,
        })
    }

    /// The number of load steps that have been solved.
    pub fn step(&self) -> usize {
        self.step
    }

    /// u and χ.
    pub fn nodal(&self) -> &[f64] {
        &self.increments.last.motion.nodal
    }

    /// The field q at the points, which is 0 where nothing can be damaged.
    pub fn damage(&self) -> &[f64] {
        &self.damage
    }

    /// Strains and stresses, point after point.
    pub fn states(&self) -> Vec<f64> {
        let (points, width) = (&self.points, 2 * self.points.size);
        let mut states = Vec::with_capacity(points.count() * width);
        for record in points.records.chunks(points.stride()) {
            states.extend_from_slice(&record[..width]);
        }
        states
    }

    /// Turns the [`Stepper::states`] into the true strains and stresses, in the axes of space.
    /// At small strain they are that already.
    pub fn turn_to_space(&self, states: &mut [f64]) {
        self.equilibrium
            .kinematics
            .turn_to_space(self.nodal(), states);
    }

    /// Whether the last balance is one that the least disturbance would leave, as in a perfect
    /// column past its buckling load. Small strain knows of none.
    pub fn is_unstable(&self) -> bool {
        self.equilibrium.kinematics.is_unstable()
    }

    /// A point's material, and the point as it is now. Its mean damage is its own.
    pub fn point(&self, point: usize) -> (&dyn Material, Point<'_>) {
        let ([strain, stress, state], damage) = (self.points.record(point), self.damage[point]);
        (
            self.points.material(point),
            Point::new(strain, stress, state).with_damage(damage, damage),
        )
    }

    /// Into how many parts the step to `time` is cut.
    fn parts(&self, time: f64) -> usize {
        let grows_fast = |field: &DamageField| {
            field.largest_change(&self.increments.last.damage, &self.extrapolate(time).damage)
                >= FAST_GROWTH
        };
        match self.parts_of_fast_steps > 1 && self.field.as_ref().is_some_and(grows_fast) {
            true => self.parts_of_fast_steps,
            false => 1,
        }
    }

    fn extrapolate(&self, time: f64) -> Fields {
        let mut fields = self.increments.extrapolate(self.loading, time);
        if let Some(field) = &self.field {
            field.limit(&mut fields.damage, &self.increments.last.damage);
        }
        fields
    }

    /// Goes on to `time`, in halves if need be.
    fn reach(&mut self, time: f64, cuts: usize) -> Result<Failure> {
        let was_unstable = self.is_unstable();
        // A band sets in at one load, and no shorter increment gets round that.
        let has_bands = self
            .points
            .materials
            .iter()
            .any(|own| own.band_width().is_some());
        // The kinks of a regressed elasticity are no instability, and drag only costs time there.
        let flows = self.points.materials.iter().any(|own| own.has_history());
        let outcome = self.increment(time, has_bands || (cuts == 0 && flows));
        // A long increment can pass the point where the stable branch turns off.
        let has_strayed = self.is_unstable() && !was_unstable;
        if cuts > 0 && (has_strayed || !matches!(outcome, Ok((_, None)))) {
            let first_half = self.reach((self.increments.last.time + time) / 2.0, cuts - 1)?;
            // Once the shortest increment fails, more cuts only cost time.
            let cuts = if first_half.is_none() { cuts - 1 } else { 0 };
            return Ok(first_half.or(self.reach(time, cuts)?));
        }
        let (fields, failure) = outcome?;
        self.remember(fields);
        Ok(failure)
    }

    fn increment(&mut self, time: f64, may_relax: bool) -> Result<(Fields, Failure)> {
        let (mut fields, accuracy) = (self.extrapolate(time), self.equilibrium.accuracy);
        let last = &self.increments.last;
        let load_turns = self.increments.ratio(self.loading, time) == 0.0;
        let (mut is_settled, mut mixing) = (self.field.is_none(), Anderson::default());
        for turn in 0..=accuracy.turns {
            let damage = self.damage_at_points(&fields);
            let setting = Setting {
                loading: self.loading,
                points: &self.points,
                time,
                duration: self.clock.between(self.loading, last.time, time),
                damage: &damage,
                is_provisional: !is_settled,
                // Under a given force there may be no balance, and damage finds its own by its turns.
                may_relax: may_relax && self.field.is_none() && !self.loading.is_force_driven(),
            };
            if turn == 0 && load_turns {
                self.equilibrium
                    .lift(setting, last.time, &mut fields.motion)?;
            }
            let is_exact = match self.equilibrium.solve(setting, &mut fields.motion)? {
                Ending::OutOfBalance => {
                    return Ok((fields, Some("Newton's method does not converge")));
                }
                Ending::TooLongForMaterial => {
                    return Ok((fields, Some("a material point has no admissible stress")));
                }
                ending => ending == Ending::Exact,
            };
            let Some(field) = self
                .field
                .as_mut()
                .filter(|_| !is_settled && turn < accuracy.turns)
            else {
                break;
            };

            let previous = Field {
                at_nodes: &last.damage,
                at_points: &self.damage,
            };
            let kinematics = &*self.equilibrium.kinematics;
            let next = field.improve(
                setting,
                kinematics,
                &fields.motion.nodal,
                previous,
                &fields.damage,
            )?;
            is_settled = field.largest_change(&fields.damage, &next) <= Q_TOLERANCE;
            // Faster turns can settle on an unstable state before it has left them, such as a band
            // that has yet to choose its row of cells. They are worth that risk only where each
            // turn needs Newton's method.
            fields.damage = if is_settled || is_exact {
                next
            } else {
                if turn % (MIXED_TURNS + PLAIN_TURNS) >= MIXED_TURNS {
                    mixing = Anderson::default();
                }
                mixing.next(&fields.damage, next)
            };
            field.limit(&mut fields.damage, &last.damage);
            // The last change of q upsets an exact balance by about its own size.
            if is_settled && is_exact && Q_TOLERANCE <= accuracy.acceptable {
                break;
            }
        }
        Ok((
            fields,
            (!is_settled).then_some("the staggered scheme does not settle"),
        ))
    }

    /// Makes `fields` the last increment.
    fn remember(&mut self, fields: Fields) {
        self.damage = self.damage_at_points(&fields);
        let setting = Setting {
            loading: self.loading,
            points: &self.points,
            time: fields.time,
            duration: self
                .clock
                .between(self.loading, self.increments.last.time, fields.time),
            damage: &self.damage,
            is_provisional: false,
            may_relax: false,
        };
        let internal;
        (self.points.records, internal) = self.equilibrium.records(setting, &fields.motion);
        self.equilibrium.kinematics.accept(&fields.motion.nodal);
        self.force = self
            .loading
            .force(fields.motion.level(fields.time), &internal);
        self.increments.push(self.loading, fields);
    }

    pub(super) fn damage_at_points(&self, fields: &Fields) -> Vec<f64> {
        match &self.field {
            Some(field) => field.at_points(&fields.damage),
            None => vec![0.0; self.points.count()],
        }
    }
}
