//! Local linear regression over a point's tracks, which takes the bias out of their mean.
//!
//! A strain's features f are its direction and the logarithm of its size. In these a track that
//! points elsewhere does not pass for one that is less strained.

use ddmorph_linalg::dense::norm;
use ddmorph_linalg::regression::LocalLinear;
use ddmorph_search::States;

use crate::tracking::track::Track;
use ddmorph_material::MOST_STRAINS;

/// The ridge, as a share of the features' spread. It keeps the fit from extrapolating in directions that
/// the tracks hardly span.
const RIDGE: f64 = 0.03;
/// A track counts as at least this share of the point's size, or the logarithm of one near zero
/// would rule the fit.
const LEAST_RELATIVE_SIZE: f64 = 0.2;
/// Keeps a zero strain from dividing by zero.
const LEAST_SIZE: f64 = 1e-100;

/// Room to work in, which a thread keeps from point to point.
#[derive(Default)]
pub(super) struct Regression {
    fit: LocalLinear,
    features: Vec<f64>,
    factors: Vec<f64>,
}

impl Regression {
    /// Sets each coefficient for the point's `strain`. The tracks with weight come first.
    pub(super) fn set_coefficients(&mut self, data: &States, tracks: &mut [Track], strain: &[f64]) {
        for track in tracks.iter_mut() {
            track.coefficient = track.weight;
        }
        let count = tracks.partition_point(Track::has_weight);
        if count < 2 {
            return;
        }
        let (size, point_size) = (strain.len(), norm(strain).max(LEAST_SIZE));
        self.features.resize(count * (size + 1), 0.0);
        self.factors.clear();
        for (track, row) in tracks.iter().zip(self.features.chunks_mut(size + 1)) {
            track.path.read(data, track.position, &mut row[..size]);
            strain_to_features(row, point_size);
            self.factors.push(track.weight);
        }
        let target = &mut [0.0; MOST_STRAINS + 1][..size + 1];
        target[..size].copy_from_slice(strain);
        strain_to_features(target, point_size);
        self.fit
            .factors(&mut self.features, target, &mut self.factors, |spread| {
                RIDGE * spread
            });
        for (track, &factor) in tracks.iter_mut().zip(&self.factors) {
            track.coefficient = factor;
        }
    }
}

/// Turns a strain, followed by one free place, into its direction and ln(size / `point_size`).
fn strain_to_features(values: &mut [f64], point_size: f64) {
    let (log_size, strain) = values.split_last_mut().expect("there is a free place");
    let size = norm(strain).max(LEAST_SIZE);
    for value in strain {
        *value *= size.recip();
    }
    *log_size = (size / point_size).max(LEAST_RELATIVE_SIZE).ln();
}
