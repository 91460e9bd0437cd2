//! The weights of a point's tracks.
//!
//! They fall with the fourth power of the mean misfit m̄ₖ = exp(Lₖ / 2). They reach zero at the
//! worst track, so that they do not jump when it is replaced:
//!
//! ```text
//! wₖ ∝ ((m̄_worst / m̄ₖ)² − 1)²
//! ```

use crate::tracking::track::Track;

/// Added to the worst score, so that tracks which all tie still have weights.
const TIE_MARGIN: f64 = 1e-3;
/// This share of the best weight is taken off all. Tracks that hardly count thus drop out of the
/// sums, and without a jump.
const LEAST_WEIGHT: f64 = 1e-2;

/// Keeps the best tracks, best first, and gives them weights that sum to 1.
pub(super) fn rank_and_weigh(tracks: &mut Vec<Track>, most_tracks: usize) {
    tracks.sort_by(|a, b| a.score.total_cmp(&b.score));
    tracks.truncate(most_tracks);
    let worst_score = tracks[tracks.len() - 1].score + TIE_MARGIN;
    let raw_weight = |track: &Track| ((worst_score - track.score).exp() - 1.0).powi(2);
    let cut = LEAST_WEIGHT * raw_weight(&tracks[0]);
    let mut total = 0.0;
    for track in tracks.iter_mut() {
        track.weight = (raw_weight(track) - cut).max(0.0);
        total += track.weight;
    }
    for track in tracks {
        track.weight /= total;
    }
}
