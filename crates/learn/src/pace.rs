//! How fast the tests ran, and the doubt about a point that is loaded faster, or slower, or held.

use ddmorph_linalg::dense::squared_gap;
use ddmorph_material::{Doubt, Gap, Increment};
use serde::{Deserialize, Serialize};

use crate::fit::{quantile, range};
use crate::proof::thinned;
use crate::rows::{Rows, SPOT_CHECKS};

/// A point is doubtful at this factor beyond the tests' rates. Over it, the flow stress of a metal
/// changes by a few percent.
const TOLERATED_FACTOR: f64 = 4.0;
/// Tests at several rates show the trend for this share of their decades further.
const TOLERATED_SHARE: f64 = 0.2;
/// The fastest rows of a record are those of its noise.
const FAST_ROWS: f64 = 0.99;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Pace {
    /// The least mean |ε̇| of a path, and the greatest of a row.
    rates: [f64; 2],
    /// The number of components of ε.
    classical: usize,
}

impl Pace {
    /// What a point remembers of its pace.
    pub(crate) const STATE: [&str; 3] = ["strain_travel", "time", "strain_rate"];

    /// None unless the data have their time. The `classical` components are those of the part.
    pub(crate) fn of(rows: Rows, classical: usize) -> Option<Self> {
        let size = rows.space().blocks()[0].end;
        let (mut mean_rates, mut rates) = (Vec::new(), Vec::new());
        for path in thinned(rows.paths.to_vec(), std::ops::Range::len, 5 * SPOT_CHECKS) {
            let (mut travel, mut time, mut before) = (0.0, 0.0, vec![0.0; size]);
            for (row, duration) in path.clone().zip(rows.durations(path)) {
                let strain = rows.state(row).0[..size].to_vec();
                let step = squared_gap(&strain, &before).sqrt();
                rates.extend((duration > 0.0).then(|| step / duration));
                (travel, time, before) = (travel + step, time + duration, strain);
            }
            mean_rates.extend(Some(travel / time).filter(|rate| rate.is_normal()));
        }
        let [slowest, fastest] = range(mean_rates);
        slowest.is_finite().then(|| Self {
            rates: [slowest, quantile(rates, FAST_ROWS).max(fastest)],
            classical,
        })
    }

    /// For a part whose ε has so many components.
    pub(crate) fn with_components(self, classical: usize) -> Self {
        Self { classical, ..self }
    }

    pub(crate) fn update(&self, step: &Increment, old: &[f64], new: &mut [f64]) {
        let travel = squared_gap(
            &step.after[..self.classical],
            &step.before[..self.classical],
        )
        .sqrt();
        new.copy_from_slice(&[
            old[0] + travel,
            old[1] + step.duration,
            travel / step.duration.max(1e-100),
        ]);
    }

    /// A hold lowers the mean rate, so that one doubt serves for both.
    pub(crate) fn doubt(&self, state: &[f64]) -> Doubt {
        let ([slowest, fastest], mean_rate, rate) = (self.rates, state[0] / state[1], state[2]);
        let tolerated = (fastest / slowest)
            .powf(TOLERATED_SHARE)
            .max(TOLERATED_FACTOR);
        let beyond = |factor: f64| {
            if factor > 1.0 {
                factor.log(tolerated).min(100.0)
            } else {
                0.0
            }
        };
        let too_slow = match rate < mean_rate / TOLERATED_FACTOR {
            true => Gap::Hold { time: state[1] },
            false => Gap::Rate {
                reached: mean_rate,
                in_data: slowest,
            },
        };
        Doubt::new(beyond(slowest / mean_rate), too_slow).or(Doubt::new(
            beyond(rate / fastest),
            Gap::Rate {
                reached: rate,
                in_data: fastest,
            },
        ))
    }
}
