//! The search of the index for the paths nearest to a point, within q_last ≤ q ≤ q + TOL_q.

use ddmorph_linalg::dense::{dot, squared_gap};
use ddmorph_search::Query;

use super::placement::Placement;
use crate::problem::{Body, secant};
use crate::tracking::point::Point;
use crate::tracking::track::Track;
use crate::tracking::trial::Trial;

/// A point searches when its strain or its stress has changed by this share. Until then the search,
/// which is the costly part, would find much the same paths.
const SEARCH_AFTER: f64 = 0.1;
/// A point that lies beyond all its paths searches after almost any change.
const SEARCH_AFTER_IF_BEYOND: f64 = 1e-3;
/// The stress only has to pick the right branch, so it counts for less than the strain.
const STRESS_WEIGHT: f64 = 0.3;
/// Stresses are divided by the secant to count as strains, but by no less than this: a broken
/// point's stress is noise.
const SECANT_FLOOR: f64 = 1e-3;
/// A track jumps ahead on its own path only to a place with less than this share of its squared
/// distance: one that is ten times nearer, and so is no chance.
const JUMP_SHARE: f64 = 0.01;
/// A gain below this share of |e|² is the rounding of single-precision data, and no cause to jump.
const LEAST_GAIN: f64 = 1e-12;

pub(super) fn is_due(point: &Point, state: &[f64]) -> bool {
    if point.searched_state.is_empty() {
        return true;
    }
    let is_beyond = |track: &Track| track.projection.is_beyond_path();
    let share = if point.tracks.iter().all(is_beyond) {
        SEARCH_AFTER_IF_BEYOND
    } else {
        SEARCH_AFTER
    };
    let has_changed =
        |now: &[f64], then: &[f64]| squared_gap(now, then) > share * share * dot(now, now);
    let (strain, stress) = state.split_at(state.len() / 2);
    let (searched_strain, searched_stress) = point.searched_state.split_at(strain.len());
    has_changed(strain, searched_strain) || has_changed(stress, searched_stress)
}

/// The nearest row of each of the `count` paths nearest to the point with this `number`.
pub(super) fn nearest_rows(
    body: &Body,
    number: usize,
    point: &mut Point,
    trial: &Trial,
    count: usize,
) -> Vec<usize> {
    let (material, state) = (body.material(number), trial.state(number));
    let query = Query {
        state,
        weights: [1.0, STRESS_WEIGHT / secant(state, SECANT_FLOOR).powi(2)],
        window: [point.last_q, trial.q[number] + material.q_tolerance()],
    };
    body.record(number, &query);
    let known_rows: Vec<_> = point
        .tracks
        .iter()
        .map(|track| track.path.segment(track.projection.position).to)
        .collect();
    let (matches, had_empty_window) = material.search_widening(query, |index, query| {
        index.nearest_paths(query, count, &known_rows)
    });
    point.had_empty_window = had_empty_window;
    point.searched_state = state.to_vec();
    matches.iter().map(|found| found.row).collect()
}

/// Starts a track at each row. A path has one track at most, which may jump ahead to the row.
pub(super) fn add_tracks(tracks: &mut Vec<Track>, rows: &[usize], placement: &Placement) {
    for &row in rows {
        let mut found = Track::new(placement.material, row);
        placement.place(&mut found);
        match tracks.iter_mut().find(|known| known.path.contains(row)) {
            None => tracks.push(found),
            Some(known) if is_past_a_kink(&found, known, placement.squared_size) => {
                known.position = found.position;
                known.last_position = found.position;
                known.projection = found.projection;
            }
            Some(_) => {}
        }
    }
}

/// Whether the search has seen past a kink that stopped the known track's projection.
fn is_past_a_kink(found: &Track, known: &Track, squared_size: f64) -> bool {
    found.position > known.position
        && found.projection.squared_distance + LEAST_GAIN * squared_size
            < JUMP_SHARE * known.projection.squared_distance
}
