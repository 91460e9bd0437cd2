//! One material point, and the loading paths that it follows.

use ddmorph_linalg::dense::{add_scaled, dot, squared_gap};
use ddmorph_search::{Query, States};
use serde::{Deserialize, Serialize};

use super::estimate::Estimate;
use super::judge::{Judge, Stride, weigh};
use super::pace::Progress;
use super::regression::Regression;
use super::track::Track;
use crate::problem::{Body, PointOutcome, secant};
use crate::{MOST_STRAINS, Material};

/// A point looks for new paths when its strain or stress has changed by this share.
const SEARCH_AFTER: f64 = 0.1;
/// In that search the stress only has to pick the right branch, so it counts for less than the strain.
const STRESS_WEIGHT: f64 = 0.3;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Follower {
    /// The best first.
    tracks: Vec<Track>,
    /// At the end of the last load step.
    pub(super) strain: Vec<f64>,
    pub(super) previous_q: f64,
    /// The state of the last search for paths.
    searched_at: Vec<f64>,
    had_empty_window: bool,
    pub(super) estimate: Estimate,
    /// The relative misfit of the best track.
    pub(super) misfit: f64,
}

impl Follower {
    pub(super) fn new(half: usize, q: f64) -> Self {
        let (strain, estimate) = (vec![0.0; half], Estimate::new(half, q));
        Self {
            tracks: Vec::new(),
            strain,
            previous_q: q,
            searched_at: Vec::new(),
            had_empty_window: false,
            estimate,
            misfit: 1.0,
        }
    }

    /// Moves every track on by `rows`, and writes the strain that this leads to.
    pub(super) fn predict(&mut self, material: &Material, rows: f64, strain: &mut [f64]) {
        let read = &mut [0.0; MOST_STRAINS][..strain.len()];
        strain.copy_from_slice(&self.strain);
        for track in &mut self.tracks {
            track.position = track.clamp(track.origin + rows);
            for (position, sign) in [(track.position, 1.0), (track.origin, -1.0)]
                .into_iter()
                .filter(|_| track.weight > 0.0)
            {
                track.read(material.states(), position, read);
                add_scaled(strain, sign * track.weight, read);
            }
        }
        self.estimate
            .update(material.states(), &material.blocks, &self.tracks);
    }

    /// Judges the tracks against the point's mechanical `state`, looks for better ones, and
    /// estimates anew. Doing so twice in a step is the same as doing it once.
    pub(super) fn correct(
        &mut self,
        body: &Body,
        point: usize,
        state: &[f64],
        q: f64,
        stride: Stride,
        regression: &mut Regression,
    ) {
        let (material, strain) = (body.material(point), &state[..state.len() / 2]);
        let mut tracks = std::mem::take(&mut self.tracks);
        let size = self.squared_size(strain);
        let judge = Judge {
            material,
            strain,
            size,
            previous_q: self.previous_q,
            stride,
        };
        tracks.iter_mut().for_each(|track| judge.place(track));
        let is_caught = tracks
            .iter()
            .all(|track| track.foot.squared_overshoot > 0.5 * track.foot.squared_distance);
        if self.has_moved(state, if is_caught { 1e-3 } else { SEARCH_AFTER }) {
            let weights = [1.0, STRESS_WEIGHT / secant(state, 1e-3).powi(2)];
            let query = Query {
                state,
                weights,
                window: [self.previous_q, q + material.q_tolerance()],
            };
            body.record(point, &query);
            let hints: Vec<_> = tracks
                .iter()
                .map(|track| track.segment(track.foot.position).0[1])
                .collect();
            let found;
            (found, self.had_empty_window) = material.search_widening(query, |index, query| {
                index.nearest_paths(query, stride.tracks, &hints)
            });
            self.searched_at = state.to_vec();
            for row in found.iter().map(|found| found.row) {
                let mut track = Track::new(material, row);
                judge.place(&mut track);
                match tracks.iter_mut().find(|known| known.holds(row)) {
                    // The walk along this path was caught in a kink, and the search sees past it.
                    Some(known)
                        if track.position > known.position
                            && track.foot.squared_distance + 1e-12 * size
                                < 0.01 * known.foot.squared_distance =>
                    {
                        *known = Track {
                            origin: track.position,
                            misfit: known.misfit,
                            past_misfit: known.past_misfit,
                            ..track
                        };
                    }
                    Some(_) => {}
                    None => tracks.push(track),
                }
            }
        }
        tracks.sort_by(|a, b| a.misfit.total_cmp(&b.misfit));
        tracks.truncate(stride.tracks);
        weigh(&mut tracks);
        regression.correct(material.states(), &mut tracks, strain);
        self.estimate
            .update(material.states(), &material.blocks, &tracks);
        self.misfit = (tracks[0].misfit / 2.0).exp();
        self.tracks = tracks;
    }

    /// What squared distances are measured against.
    fn squared_size(&self, strain: &[f64]) -> f64 {
        dot(strain, strain)
            .max(dot(&self.strain, &self.strain))
            .max(1e-100)
    }

    /// Whether the strain or the stress has changed by this share since the last search.
    fn has_moved(&self, state: &[f64], share: f64) -> bool {
        let moved =
            |(now, then): (&[f64], &[f64])| squared_gap(now, then) > share * share * dot(now, now);
        self.searched_at.is_empty()
            || state
                .chunks(state.len() / 2)
                .zip(self.searched_at.chunks(state.len() / 2))
                .any(moved)
    }

    /// None if the point has not moved.
    pub(super) fn progress(&self, states: &States, strain: &[f64]) -> Option<Progress> {
        let best = self.tracks.first().filter(|_| strain != self.strain)?;
        let back = best.walk(states, best.foot.position, &self.strain, f64::NEG_INFINITY);
        // The feet move by the part of the strain that lies along the path, but all of it counts.
        let (from, to) = (
            &mut [0.0; MOST_STRAINS][..strain.len()],
            &mut [0.0; MOST_STRAINS][..strain.len()],
        );
        best.read(states, back.position, from);
        best.read(states, best.foot.position, to);
        let stretch = (squared_gap(strain, &self.strain) / squared_gap(from, to))
            .sqrt()
            .min(2.0);
        Some(Progress {
            travelled: if best.is_held_back() {
                0.0
            } else {
                stretch * (best.foot.position - back.position).max(0.0)
            },
            lag: best.foot.position - best.position,
            // Failure starts where the strain is largest, so those points' pace matters most.
            say: dot(strain, strain).powi(2) / (self.misfit + 1e-3),
        })
    }

    /// Ends the step at the mechanical `state`: writes the material state, and tells how well the
    /// data cover the point.
    pub(super) fn commit(
        &mut self,
        states: &States,
        state: &[f64],
        q: f64,
        material: &mut [f64],
    ) -> PointOutcome {
        let (strain, read) = (
            &state[..state.len() / 2],
            &mut [0.0; 2 * MOST_STRAINS][..state.len()],
        );
        let nearest = self
            .tracks
            .iter()
            .min_by(|a, b| a.foot.squared_distance.total_cmp(&b.foot.squared_distance))
            .expect("a search finds a path");
        nearest.read(states, nearest.foot.position, read);
        let mut squared_distance = squared_gap(read, state);
        // Waiting tracks were placed for an earlier strain, which the point has since left.
        let is_left_behind = squared_gap(&read[..strain.len()], strain)
            > 2.0 * nearest.foot.squared_distance + 1e-4 * self.squared_size(strain);
        let is_beyond_data = is_left_behind
            || nearest.foot.squared_overshoot
                > (0.5 * nearest.foot.squared_distance).max(4e-4 * self.squared_size(strain));
        for track in &mut self.tracks {
            if track.weight > 0.0 {
                track.read(states, track.position, read);
                squared_distance = squared_distance.min(squared_gap(read, state));
                add_scaled(material, track.weight, read);
            }
            (track.origin, track.past_misfit) = (track.position, Some(track.misfit));
        }
        self.strain.copy_from_slice(strain);
        self.previous_q = q;
        PointOutcome {
            q,
            squared_distance,
            is_beyond_data,
            had_empty_window: std::mem::take(&mut self.had_empty_window),
        }
    }
}
