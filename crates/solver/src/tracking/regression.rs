//! Local linear regression over a point's tracks, which takes the bias out of their mean.

use ddmorph_linalg::dense::{add_scaled, dot, norm, solve_positive};
use ddmorph_search::States;

use super::track::Track;

/// The ridge, as a share of the tracks' mean squared distance.
const RIDGE: f64 = 0.03;

/// Room to work in.
#[derive(Default)]
pub(super) struct Regression(Vec<f64>);

/// Turns a strain into its direction, followed by the logarithm of its size against `scale`. In
/// these coordinates a track that points elsewhere does not pass for one that is less strained.
fn to_features(features: &mut [f64], scale: f64) {
    let (last, strain) = features
        .split_last_mut()
        .expect("there is room for the size");
    let size = norm(strain).max(1e-100);
    strain.iter_mut().for_each(|value| *value *= size.recip());
    *last = (size / scale).max(0.2).ln();
}

impl Regression {
    /// Sets the influences whose sums give the regression's value at `strain`.
    /// The tracks with weight come first.
    pub(super) fn correct(&mut self, states: &States, tracks: &mut [Track], strain: &[f64]) {
        let (count, size, scale) = (
            tracks.partition_point(|track| track.weight > 0.0),
            strain.len() + 1,
            norm(strain).max(1e-100),
        );
        if count < 2 {
            return;
        }
        self.0.clear();
        self.0
            .resize((count + 2) * size + count + count * count, 0.0);
        let (samples, rest) = self.0.split_at_mut(count * size);
        let (target, rest) = rest.split_at_mut(size);
        let (mean, rest) = rest.split_at_mut(size);
        let (side, gram) = rest.split_at_mut(count);
        for (track, sample) in tracks.iter().zip(samples.chunks_mut(size)) {
            track.read(states, track.position, &mut sample[..size - 1]);
            to_features(sample, scale);
            add_scaled(mean, track.weight, sample);
        }
        target[..size - 1].copy_from_slice(strain);
        to_features(target, scale);
        add_scaled(target, -1.0, mean);
        for (track, sample) in tracks.iter().zip(samples.chunks_mut(size)) {
            let root = track.weight.sqrt();
            sample
                .iter_mut()
                .zip(&*mean)
                .for_each(|(value, mean)| *value = root * (*value - mean));
        }
        // The dual form: there are fewer tracks than features.
        let ridge = RIDGE * (dot(samples, samples) + dot(target, target));
        for (i, a) in samples.chunks(size).enumerate() {
            side[i] = dot(a, target);
            samples
                .chunks(size)
                .take(i + 1)
                .enumerate()
                .for_each(|(j, b)| gram[i * count + j] = dot(a, b));
            gram[i * count + i] += ridge;
        }
        if solve_positive(gram, count, side) {
            tracks
                .iter_mut()
                .zip(side)
                .for_each(|(track, shift)| track.influence += track.weight.sqrt() * *shift);
        }
    }
}
