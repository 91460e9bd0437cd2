//! How many rows of the data one load step is worth.
//!
//! The pace is measured, never assumed: the solver's steps need not be the data's. It carries the
//! tracks only while it is steady, as it is when the data were recorded at an even rate.

use serde::{Deserialize, Serialize};

/// Two measurements agree when they are within this share of each other.
const AGREEMENT: f64 = 0.02;
/// A steady pace is given up once the tracks lag by this share of the rows that they have covered.
const GREATEST_LAG: f64 = 0.05;

/// The pace is common only if most points keep to it within this share. They do not when the data
/// come from homogeneous tests, which each point runs through at its own rate.
const SPREAD: f64 = 0.2;

/// One point's step, in rows of its best path.
pub(super) struct Progress {
    pub(super) travelled: f64,
    /// How far the track is behind the point's strain.
    pub(super) lag: f64,
    /// The point's weight in the medians.
    pub(super) say: f64,
}

/// Where the load turned and the data did not. Until the load passes it again the tracks wait, and
/// the points unload along their secants.
#[derive(Serialize, Deserialize)]
pub(super) struct Turn {
    pub(super) load: f64,
    /// The last one before the turn.
    pub(super) increment: f64,
}

impl Turn {
    /// How far a load lies past the turn, in increments.
    pub(super) fn share_beyond(&self, load: f64) -> f64 {
        (load - self.load) / self.increment
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Pace {
    /// In the last step.
    rows: f64,
    covered: f64,
    is_steady: bool,
}

impl Pace {
    /// The rows expected in a step whose load increment is `ratio` times the last, and whether
    /// the tracks may rely on that.
    pub(super) fn expect(&self, ratio: f64) -> (f64, bool) {
        (self.rows * ratio.max(0.0), self.is_steady && ratio > 0.0)
    }

    /// Takes a step without measuring it.
    pub(super) fn keep(&mut self, ratio: f64) {
        self.rows *= ratio;
        self.covered += self.rows;
    }

    pub(super) fn update(&mut self, ratio: f64, share_of_time: f64, points: &[Progress]) {
        let (expected, is_relied_on) = self.expect(ratio);
        let median = |value: fn(&Progress) -> f64| {
            weighted_median(&mut Vec::from_iter(
                points.iter().map(|point| (value(point), point.say)),
            ))
        };
        let travelled = median(|point| point.travelled);
        if is_relied_on
            && median(|point| point.lag).abs() <= GREATEST_LAG * (self.covered + expected)
        {
            // Only a small correction is believed: near failure the strains follow the tracks.
            self.rows = expected
                + share_of_time
                    * (travelled - expected).clamp(-AGREEMENT * expected, AGREEMENT * expected);
        } else {
            let in_step = points
                .iter()
                .filter(|point| (point.travelled - travelled).abs() <= SPREAD * travelled)
                .count();
            self.is_steady =
                (travelled - expected).abs() < AGREEMENT * expected && 2 * in_step > points.len();
            self.rows = travelled;
        }
        self.covered += self.rows;
    }
}

/// Whether the points that matter most could not go on along their paths.
pub(super) fn is_held_back(points: &[Progress]) -> bool {
    points
        .iter()
        .map(|point| {
            if point.travelled > 0.0 {
                -point.say
            } else {
                point.say
            }
        })
        .sum::<f64>()
        > 0.0
}

/// Of (value, weight) pairs, by quickselect; 0 if there are none.
fn weighted_median(mut pairs: &mut [(f64, f64)]) -> f64 {
    let total = |pairs: &[(f64, f64)]| pairs.iter().map(|pair| pair.1).sum::<f64>();
    let (mut rank, mut median) = (total(pairs) / 2.0, 0.0);
    while !pairs.is_empty() {
        let (low, pivot, high) =
            pairs.select_nth_unstable_by(pairs.len() / 2, |a, b| a.0.total_cmp(&b.0));
        let below = total(low);
        median = pivot.0;
        if rank < below {
            pairs = low;
        } else if rank > below + pivot.1 {
            (pairs, rank) = (high, rank - below - pivot.1);
        } else {
            break;
        }
    }
    median
}
