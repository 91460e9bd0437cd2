//! Where a track stands in a load step, how well it fits, and what it weighs.

use super::track::{Foot, Track};
use crate::Material;

/// A paced track may lag along its path by this many times its distance from the path. More than
/// that is the pace's error, and not the sample's.
const ALLOWED_LAG: f64 = 10.0;
/// A new track may start this share of TOL_q below the point's q. Were all above it, the window
/// would turn noise into damage.
const NEW_TRACK_SLACK: f64 = 0.1;
/// Relative squared misfits below this are rounding.
const LEAST_MISFIT: f64 = 1e-10;
/// The share of the time so far over which a track's misfit is averaged.
const MEMORY: f64 = 0.6;
/// A new track has no history in its favour, so it must fit e^1.5 times better than an old one.
/// With less, an uncovered notch tip hops to paths that are about to crack.
const NEWCOMER_PENALTY: f64 = 3.0;
/// Tracks below this share of the best one's weight are left out.
const LEAST_WEIGHT: f64 = 1e-2;

/// What all points share in one load step.
#[derive(Clone, Copy)]
pub(super) struct Stride {
    /// The rows that the tracks are expected to advance.
    pub(super) rows: f64,
    /// Whether they may rely on that. If not, the strains alone place them.
    pub(super) is_paced: bool,
    /// This step's share of the time so far.
    pub(super) share_of_time: f64,
    pub(super) tracks: usize,
}

/// A point's strain, against which its tracks are judged.
#[derive(Clone, Copy)]
pub(super) struct Judge<'a> {
    pub(super) material: &'a Material,
    pub(super) strain: &'a [f64],
    /// What squared distances are measured against.
    pub(super) size: f64,
    pub(super) previous_q: f64,
    pub(super) stride: Stride,
}

impl Judge<'_> {
    /// Sets a track's position and misfit for this strain.
    pub(super) fn place(&self, track: &mut Track) {
        let Self {
            material,
            strain,
            size,
            stride,
            previous_q,
        } = *self;
        let states = material.states();
        let paced = track.clamp(track.origin + stride.rows);
        let line = (stride.is_paced && track.past_misfit.is_some())
            .then(|| track.line(states, paced, strain));
        let allowed_lag = |squared_distance: f64| ALLOWED_LAG.powi(2) * squared_distance;
        let misfit = match line {
            Some(line)
                if line.has_direction()
                    && line.squared_lag(paced) <= allowed_lag(line.squared_distance) =>
            {
                // The line stands for the path only nearby.
                let reach = stride.rows / stride.share_of_time / 4.0;
                let position =
                    track.clamp(line.nearest_position().clamp(paced - reach, paced + reach));
                let squared_overshoot = if position == track.ends[1] as f64 {
                    line.squared_lag(position)
                } else {
                    0.0
                };
                track.foot = Foot {
                    position,
                    squared_distance: line.squared_distance + line.squared_lag(position),
                    squared_overshoot,
                };
                track.position = paced;
                line.squared_distance + line.squared_lag(paced)
            }
            _ => {
                let slack = if track.past_misfit.is_none() {
                    material.q_tolerance() * NEW_TRACK_SLACK
                } else {
                    0.0
                };
                let least_q = track
                    .read(states, track.origin, &mut [])
                    .min(previous_q - slack);
                track.foot = track.walk(states, track.origin, strain, least_q);
                let lag = line.map_or(0.0, |line| line.squared_lag(paced));
                let kept = if lag > 0.0 {
                    (allowed_lag(track.foot.squared_distance - track.foot.squared_overshoot) / lag)
                        .clamp(0.0, 1.0)
                } else {
                    0.0
                };
                track.position = track.foot.position + kept.sqrt() * (paced - track.foot.position);
                track.foot.squared_distance + kept * lag
            }
        };
        let now = (misfit / size + LEAST_MISFIT).ln();
        track.misfit = match track.past_misfit {
            Some(past) => past + (now - past) * (stride.share_of_time / MEMORY).min(1.0),
            None if stride.share_of_time < 1.0 => now + NEWCOMER_PENALTY,
            None => now,
        };
    }
}

/// Weights fall with the fourth power of the misfit, and reach zero at the worst track so that
/// they do not jump when it is replaced. The tracks are sorted.
pub(super) fn weigh(tracks: &mut [Track]) {
    let worst = tracks[tracks.len() - 1].misfit + 1e-3;
    let (mut total, mut cut) = (0.0, 0.0);
    for track in tracks.iter_mut() {
        track.weight = if cut < f64::INFINITY {
            ((worst - track.misfit).exp() - 1.0).powi(2)
        } else {
            0.0
        };
        if total == 0.0 {
            cut = LEAST_WEIGHT * track.weight;
        }
        track.weight = (track.weight - cut).max(0.0);
        cut = if track.weight > 0.0 {
            cut
        } else {
            f64::INFINITY
        };
        total += track.weight;
    }
    for track in tracks {
        track.weight /= total;
        track.influence = track.weight;
    }
}
