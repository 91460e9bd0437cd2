//! What the curve of force against travel tells of the material's memory.

use serde::{Deserialize, Serialize};

/// The specimen softens if its force falls by this share of the peak while the grip goes on.
const LEAST_FALL: f64 = 0.05;
/// The load has turned once the travel is this share short of its greatest.
const LEAST_TURN: f64 = 0.02;
/// Images below this share of the peak force show the untouched material.
const EARLY_SHARE: f64 = 0.3;
/// Unloading heads for the origin if it misses the secant's force by less than this share of it.
const SECANT_MISS: f64 = 0.03;

/// What decides the stress.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Response {
    /// The strain alone.
    Elastic,
    /// The strain and a field of damage.
    Softening,
    /// The strain while the load rises; unloading is elastic, and leaves a permanent set.
    Plastic,
}

/// The force and the grip's travel in each image.
pub(crate) struct LoadCurve {
    pub(crate) forces: Vec<f64>,
    pub(crate) travels: Vec<f64>,
}

impl LoadCurve {
    /// The image with the greatest force.
    pub(crate) fn peak(&self) -> usize {
        let size = |image: &usize| self.forces[*image].abs();
        let images = (0..self.forces.len()).rev();
        (images.max_by(|a, b| size(a).total_cmp(&size(b)))).unwrap_or_default()
    }

    /// For each image, the one from which the load has turned back, if it has.
    pub(crate) fn turns(&self) -> Vec<Option<usize>> {
        let sign = self.travels[self.peak()].signum();
        let travel = |image: usize| sign * self.travels[image];
        let least_turn = LEAST_TURN * travel(self.peak());
        let mut farthest = 0;
        let turn = |image: usize| {
            if travel(image) >= travel(farthest) {
                farthest = image;
            }
            (travel(image) < travel(farthest) - least_turn).then_some(farthest)
        };
        (0..self.forces.len()).map(turn).collect()
    }

    pub(crate) fn softens(&self) -> bool {
        let (peak, turns) = (self.peak(), self.turns());
        let has_fallen = |image: usize| {
            turns[image].is_none()
                && self.travels[image] / self.travels[peak] > 1.0
                && self.forces[image] / self.forces[peak] < 1.0 - LEAST_FALL
        };
        (peak..self.forces.len()).any(has_fallen)
    }

    pub(crate) fn unloads_along_its_secant(&self) -> bool {
        self.turns().iter().enumerate().all(|(image, turn)| {
            turn.is_none_or(|turn| {
                let share = self.travels[image] / self.travels[turn];
                (self.forces[image] / self.forces[turn] - share).abs() < SECANT_MISS
            })
        })
    }

    /// How many of the first images show the untouched material; one under load is among them.
    pub(crate) fn early_count(&self) -> usize {
        let limit = EARLY_SHARE * self.forces[self.peak()].abs();
        let below = |limit: f64| self.forces.iter().take_while(move |f| f.abs() <= limit);
        below(limit).count().max(below(limit / 10.0).count() + 1)
    }
}
