//! The iterate of a load step.

use crate::problem::Body;

/// A mechanical state, and the q that it was found with.
pub(super) struct Trial {
    pub(super) nodal: Vec<f64>,
    /// e and then s, point after point.
    pub(super) states: Vec<f64>,
    pub(super) q: Vec<f64>,
    pub(super) iterations: usize,
    /// By what share the last comparison changed the estimated stresses.
    pub(super) change: f64,
    strain_size: usize,
}

impl Trial {
    /// `nodal` is the guess from which the first linear solve starts.
    pub(super) fn new(body: &Body, nodal: Vec<f64>) -> Self {
        let (strain_size, points) = (body.strain_size(), body.points());
        Self {
            nodal,
            states: vec![0.0; 2 * strain_size * points],
            q: Vec::new(),
            iterations: 0,
            change: 0.0,
            strain_size,
        }
    }

    pub(super) fn state(&self, point: usize) -> &[f64] {
        &self.states[2 * self.strain_size * point..][..2 * self.strain_size]
    }

    pub(super) fn strain(&self, point: usize) -> &[f64] {
        &self.state(point)[..self.strain_size]
    }
}

/// Points that differ only by rounding must get the same answer from the data. Otherwise rounding
/// would break ties between rows, and seed a band in a uniform specimen.
pub(super) fn to_data_precision(value: f64) -> f64 {
    (value as f32).into()
}
