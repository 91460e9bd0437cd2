//! A track: a place on a loading path that has matched a point's history.

use serde::{Deserialize, Serialize};

use super::path::{Path, Projection};
use crate::Material;

/// What is called `last_` here dates from the end of the last load step.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Track {
    pub(super) path: Path,
    /// x.
    pub(super) position: f64,
    pub(super) last_position: f64,
    /// Where the path passes nearest to the point's strain. The pace may hold x elsewhere.
    pub(super) projection: Projection,
    /// L, the running mean of ln m² for the misfit m. Lower is better.
    pub(super) score: f64,
    /// None for a track that was found in this step.
    pub(super) last_score: Option<f64>,
    /// w, its share in the point's material state.
    pub(super) weight: f64,
    /// c, its share in the point's stress and q, which regression may make negative.
    pub(super) coefficient: f64,
    /// δ, how far its path has gone beyond a turn that the point took. 0 if it has skipped nothing.
    pub(super) skipped_strain: f64,
}

impl Track {
    pub(super) fn new(material: &Material, row: usize) -> Self {
        Self {
            path: Path::through(material, row),
            position: row as f64,
            last_position: row as f64,
            projection: Projection::default(),
            score: 0.0,
            last_score: None,
            weight: 0.0,
            coefficient: 0.0,
            skipped_strain: 0.0,
        }
    }

    pub(super) fn is_new(&self) -> bool {
        self.last_score.is_none()
    }

    pub(super) fn has_weight(&self) -> bool {
        self.weight > 0.0
    }

    /// The misfit m that the score stands for: a geometric mean over recent steps.
    pub(super) fn mean_misfit(&self) -> f64 {
        (self.score / 2.0).exp()
    }

    /// Where a pace of so many rows takes the track in this step.
    pub(super) fn paced_position(&self, rows: f64) -> f64 {
        self.path.clamp(self.last_position + rows)
    }

    /// Whether the strain has fallen behind the track, which irreversibility keeps where it was.
    pub(super) fn is_held_back(&self) -> bool {
        self.projection.position <= self.last_position
            && self.projection.position < self.path.end()
            && self.projection.has_stopped_short()
    }
}
