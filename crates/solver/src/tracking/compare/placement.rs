//! Where a track stands in this load step, and how well it fits there.
//!
//! A track stands where the pace puts it, if that is relied on and the strain roughly agrees.
//! Otherwise it goes to the strain's projection onto its path. Its misfit m and its score L are
//!
//! ```text
//! m = |e − eₖ(xₖ)| / max(|e|, |e_last|)
//! L = L_last + min(1, Δt / (0.6 t)) (ln m² − L_last)
//! ```

use crate::Material;
use crate::tracking::pace::Plan;
use crate::tracking::path::{Line, Projection};
use crate::tracking::point::Point;
use crate::tracking::track::Track;

/// A paced track may lag along its path by this many times its distance from the path. More than
/// that is the pace's error, and not the sample's.
const ALLOWED_LAG: f64 = 10.0;
/// A segment's line stands for the path within this share of the rows covered so far. Further off,
/// the path may have bent.
const REACH_OF_LINE: f64 = 0.25;
/// A new track may start this share of TOL_q below the point's q. Were all above it, the window
/// would turn noise into damage.
const NEW_TRACK_SLACK: f64 = 0.1;
/// An m² below this is rounding, and must not score as ever better.
const LEAST_SQUARED_MISFIT: f64 = 1e-10;
/// The score averages over this share of the time so far, so that it does not depend on the steps.
const MEMORY: f64 = 0.6;
/// A new track has no history in its favour, so it must fit e^1.5 times better than an old one.
/// With less, an uncovered notch tip hops to paths that are about to crack.
const NEW_TRACK_PENALTY: f64 = 3.0;

/// What places the tracks of one point.
pub(super) struct Placement<'a> {
    pub(super) material: &'a Material,
    strain: &'a [f64],
    /// max(|e|, |e_last|)².
    pub(super) squared_size: f64,
    last_q: f64,
    plan: Plan,
}

impl<'a> Placement<'a> {
    pub(super) fn new(
        material: &'a Material,
        point: &Point,
        strain: &'a [f64],
        plan: Plan,
    ) -> Self {
        Self {
            material,
            strain,
            squared_size: point.squared_size(strain),
            last_q: point.last_q,
            plan,
        }
    }

    /// Sets a track's position, projection and score.
    pub(super) fn place(&self, track: &mut Track) {
        let squared_distance = if self.plan.is_paced && !track.is_new() {
            self.place_by_pace(track)
        } else {
            self.place_by_strain(track)
        };
        track.score = self.score(squared_distance, track.last_score);
    }

    /// Gives |e − eₖ(xₖ)|².
    fn place_by_strain(&self, track: &mut Track) -> f64 {
        track.projection = self.project(track);
        track.position = track.projection.position;
        track.projection.squared_distance
    }

    /// Gives |e − eₖ(xₖ)|², as the distance from the path and the lag along it.
    fn place_by_pace(&self, track: &mut Track) -> f64 {
        let paced = track.paced_position(self.plan.rows);
        let line = track.path.line(self.material.states(), paced, self.strain);
        let squared_lag = line.squared_lag(paced);
        if line.has_direction() && squared_lag <= ALLOWED_LAG.powi(2) * line.squared_distance {
            track.projection = self.project_onto_line(track, &line, paced);
            track.position = paced;
            return line.squared_distance + squared_lag;
        }
        // The pace is too far off, so the track keeps only as much of its lag as is allowed.
        let projection = self.project(track);
        let squared_distance_across = projection.squared_distance - projection.squared_overshoot;
        let squared_share_kept = if squared_lag > 0.0 {
            (ALLOWED_LAG.powi(2) * squared_distance_across / squared_lag).clamp(0.0, 1.0)
        } else {
            0.0
        };
        track.projection = projection;
        track.position =
            projection.position + squared_share_kept.sqrt() * (paced - projection.position);
        projection.squared_distance + squared_share_kept * squared_lag
    }

    /// Projects the strain onto the track's path, without going back to a lower q.
    fn project(&self, track: &Track) -> Projection {
        let data = self.material.states();
        let slack = if track.is_new() {
            NEW_TRACK_SLACK * self.material.q_tolerance()
        } else {
            0.0
        };
        let (path, start) = (track.path, track.last_position);
        let least_q = path.q(data, start).min(self.last_q - slack);
        path.project(data, self.strain, start, least_q)
    }

    /// A cheaper projection, onto the line at the `paced` position.
    fn project_onto_line(&self, track: &Track, line: &Line, paced: f64) -> Projection {
        let rows_so_far = self.plan.rows / self.plan.share_of_time;
        let reach = REACH_OF_LINE * rows_so_far;
        let within_reach = line.nearest_position().clamp(paced - reach, paced + reach);
        let position = track.path.clamp(within_reach);
        let squared_lag = line.squared_lag(position);
        let is_at_end = position == track.path.end();
        Projection {
            position,
            squared_distance: line.squared_distance + squared_lag,
            squared_overshoot: if is_at_end { squared_lag } else { 0.0 },
        }
    }

    /// L.
    fn score(&self, squared_distance: f64, last_score: Option<f64>) -> f64 {
        let present = (squared_distance / self.squared_size + LEAST_SQUARED_MISFIT).ln();
        let is_first_step = self.plan.share_of_time >= 1.0;
        match last_score {
            Some(last) => last + (present - last) * (self.plan.share_of_time / MEMORY).min(1.0),
            None if is_first_step => present,
            None => present + NEW_TRACK_PENALTY,
        }
    }
}
