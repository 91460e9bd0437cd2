//! What a stepper needs to go on, bit for bit.
//!
//! Stored runs hold these bytes, in postcard's encoding. So the parts keep their order, a new one
//! goes last, and a snapshot that ends before it still opens.

use ddmorph_diagnostics::{Error, Result};

use super::increments::{Fields, Increments};
use super::stepper::Stepper;
use crate::Motion;

/// The time, the nodal values and the damage.
type Stored = (f64, Vec<f64>, Vec<f64>);
/// The step, the last two increments, the points' states, and the scales of the factor in use.
type Head = (usize, [Stored; 2], Vec<f64>, Option<Vec<f64>>);

impl Stepper<'_> {
    /// All that [`Stepper::restore`] needs.
    pub fn snapshot(&self) -> Vec<u8> {
        let (increments, points) = (&self.increments, &self.points);
        let last_two = [&increments.before, &increments.last];
        let states = points
            .records
            .chunks(points.stride())
            .flat_map(|record| &record[2 * points.size..]);
        let head = (
            self.step,
            last_two.map(|fields| (fields.time, &fields.motion.nodal, &fields.damage)),
            Vec::from_iter(states),
            self.equilibrium.stiffness.factorised_at(),
        );
        let factors = last_two.map(|fields| fields.motion.factor);
        let curvature = (&increments.earliest, increments.is_curved);
        postcard::to_stdvec(&(
            head,
            factors,
            curvature,
            self.equilibrium.kinematics.memory(),
        ))
        .expect("vectors can be serialised")
    }

    /// Goes back to a [`Stepper::snapshot`] of the same body. The next step gives the stresses.
    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let ((step, [before, last], states, factorised_at), rest): (Head, _) =
            postcard::take_from_bytes(snapshot).map_err(Error::new)?;
        let (factors, rest): ([f64; 2], _) = postcard::take_from_bytes(rest).unwrap_or_default();
        let fields = |(time, nodal, damage): Stored, factor: f64| Fields {
            time,
            motion: Motion { nodal, factor },
            damage: if self.field.is_some() {
                damage
            } else {
                Vec::new()
            },
        };
        let (before, last) = (fields(before, factors[0]), fields(last, factors[1]));
        let ((earliest, is_curved), rest) =
            postcard::take_from_bytes(rest).unwrap_or_else(|_| ((before.clone(), false), &[]));
        let memory: Vec<u8> = postcard::from_bytes(rest).unwrap_or_default();

        let (points, own) = (&mut self.points, &self.increments.last);
        let lengths = |fields: &Fields| [fields.motion.nodal.len(), fields.damage.len()];
        if lengths(&last) != lengths(own) || states.len() != points.count() * points.state_size {
            return Err(Error::new(
                "the snapshot is of another body; start the run again",
            ));
        }
        let (size, state_size) = (points.size, points.state_size);
        self.equilibrium.kinematics.recall(&memory)?;
        self.equilibrium.kinematics.visit(
            &last.motion.nodal,
            &mut points.records,
            &|point, strain, record| {
                record[..size].copy_from_slice(strain);
                record[2 * size..].copy_from_slice(&states[point * state_size..][..state_size]);
            },
        );
        self.equilibrium.kinematics.accept(&last.motion.nodal);
        self.step = step;
        self.damage = self.damage_at_points(&last);
        self.increments = Increments {
            earliest,
            before,
            last,
            is_curved,
        };
        self.equilibrium.stiffness.restore(factorised_at.as_deref())
    }
}
