//! The state of a body before its first step.

use ddmorph_material::{Response, Start};

use super::stepper::Stepper;

impl Stepper<'_> {
    /// Finds each point as its entry of `starts` says, with no displacement. The error is a point
    /// whose material cannot start so.
    pub fn start(&mut self, starts: &[Start]) -> Result<(), usize> {
        let (size, stride) = (self.points.size, self.points.stride());
        for (point, start) in starts.iter().enumerate() {
            let mut state = self.points.record(point)[2].to_vec();
            if !self.points.material(point).start(start, &mut state) {
                return Err(point);
            }
            self.points.records[point * stride + 2 * size..][..state.len()].copy_from_slice(&state);
        }
        let points = &self.points;
        let mut states = vec![0.0; points.count() * points.state_size];
        self.equilibrium.initial_forces = self.equilibrium.kinematics.internal_forces(
            &self.increments.last.motion.nodal,
            &mut states,
            &|point, strain, stress, state| {
                // With no strain nothing flows, and no shorter step is asked for.
                let _ = points.update(point, strain, [0.0; 2], Response::new(stress, state, None));
            },
        );
        Ok(())
    }
}
