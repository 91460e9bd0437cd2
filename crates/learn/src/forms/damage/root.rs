//! √a against q. It stays smooth as a nears 0, and its square cannot turn negative.
//!
//! A narrow band loses half of its stiffness within so small a q = k that no regression resolves
//! it. What is regressed is then √a over the trend (1 + q/k)^−½, which leaves a gentle curve.

use serde::{Deserialize, Serialize};

use crate::fit::{Curve, Degree, Observation, quantile};
use crate::rows::Rows;

/// The regression has a cell in each such share of the range of q, and needs no trend for a wider knee.
const SHARP_KNEE: f64 = 0.005;
/// Rows that keep stress in a closing crack overstate k, so it is taken from this low quantile.
const SOFTEST: f64 = 0.02;

#[derive(Serialize, Deserialize)]
pub(super) struct Root {
    curve: Curve,
    trend: Trend,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(super) struct Trend {
    first_q: f64,
    /// 1/k, or 0 without a trend.
    sharpness: f64,
}

impl Trend {
    /// On the trend, k = q a / (1 − a) at every row.
    pub(super) fn of(observations: &[Observation], rows: Rows) -> Self {
        let knee = |seen: &Observation| {
            let (share, q) = (seen.y * seen.y, seen.x - rows.first_q);
            ((0.1..0.9).contains(&share) && q > 0.0).then(|| q * share / (1.0 - share))
        };
        let knees = Vec::from_iter(observations.iter().filter_map(knee));
        let knee = quantile(knees.iter().copied(), SOFTEST);
        // Noise in hardly damaged rows mimics a knee, but then most rows deny it.
        let is_sharp = knee > 0.0 && quantile(knees, 0.25) < SHARP_KNEE * rows.q_span();
        Self {
            first_q: rows.first_q,
            sharpness: if is_sharp { knee.recip() } else { 0.0 },
        }
    }

    pub(super) fn is_sharp(self) -> bool {
        self.sharpness > 0.0
    }

    /// The value and the slope. Below the first q it goes on straight.
    #[inline(always)]
    fn at(self, q: f64) -> [f64; 2] {
        let along = self.sharpness * (q - self.first_q);
        if along <= 0.0 {
            return [1.0 - along / 2.0, -self.sharpness / 2.0];
        }
        let value = (1.0 + along).sqrt().recip();
        [value, -self.sharpness / 2.0 * value.powi(3)]
    }
}

impl Root {
    pub(super) fn fit(
        mut observations: Vec<Observation>,
        trend: Trend,
        rows: Rows,
    ) -> Option<Self> {
        observations
            .iter_mut()
            .for_each(|seen| seen.y /= trend.at(seen.x)[0]);
        Some(Self {
            curve: Curve::fit(observations, Degree::Cubic, rows.search)?,
            trend,
        })
    }

    /// The value and the slope.
    #[inline(always)]
    pub(super) fn at(&self, q: f64) -> [f64; 2] {
        let ([value, slope], [trend, trend_slope]) = (self.curve.at(q), self.trend.at(q));
        [value * trend, slope * trend + value * trend_slope]
    }

    pub(super) fn range(&self) -> [f64; 2] {
        self.curve.range()
    }

    pub(super) fn lowest_knot(&self) -> f64 {
        self.curve.lowest_knot()
    }
}
