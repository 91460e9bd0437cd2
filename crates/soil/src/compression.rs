//! The cap: the volume that a rising confinement takes for good, by the void ratio.

use ddmorph_dataset::curve::{Point, end, envelope, value_at};
use ddmorph_linalg::dense::dot;
use serde::{Deserialize, Serialize};

use crate::blend::{Between, Blend, range};

/// The table has so many confinements and void ratios.
const LEVELS: u32 = 40;
const DENSITIES: u32 = 12;
/// A loss of volume below this is none, and its logarithm is not taken.
const LEAST_VOLUME: f64 = 1e-6;

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub(crate) struct Compression {
    void_ratios: Vec<f64>,
    /// ln c.
    levels: Vec<f64>,
    /// For each void ratio, the loss of volume w at each level. Empty if no test shows it.
    volumes: Vec<Vec<f64>>,
}

impl Compression {
    /// From each test's void ratio, and its w against ln c. Between tests ln w is interpolated.
    pub(crate) fn of(tests: &[(Option<f64>, Vec<Point>)]) -> Self {
        let tests = Vec::from_iter(tests.iter().filter(|(_, curve)| curve.len() > 1));
        if tests.is_empty() {
            return Self::default();
        }
        let spread = |[least, greatest]: [f64; 2], count: u32| {
            let mut nodes = Vec::from_iter(
                (0..=count).map(|k| least + (greatest - least) * f64::from(k) / f64::from(count)),
            );
            nodes.dedup();
            nodes
        };
        let levels = spread(
            range(
                tests
                    .iter()
                    .flat_map(|(_, curve)| [curve[0][0], end(curve)]),
            ),
            LEVELS,
        );
        let known = tests.iter().all(|(void_ratio, _)| void_ratio.is_some());
        let places = Vec::from_iter(
            tests
                .iter()
                .map(|(own, _)| [0.0, own.filter(|_| known).unwrap_or_default()]),
        );
        let (blend, void_ratios) = (
            Blend::exact(&places),
            spread(range(places.iter().map(|own| own[1])), DENSITIES),
        );
        let of_density = |&void_ratio: &f64| {
            let (weights, mut greatest) = (blend.weights([0.0, void_ratio]), 0.0_f64);
            let at = |&level: &f64| {
                let logarithm =
                    |(_, curve): &&(_, Vec<Point>)| (continued(curve, level) + LEAST_VOLUME).ln();
                greatest =
                    greatest.max(dot(&weights, &Vec::from_iter(tests.iter().map(logarithm))).exp());
                greatest
            };
            levels.iter().map(at).collect()
        };
        Self {
            volumes: void_ratios.iter().map(of_density).collect(),
            void_ratios,
            levels,
        }
    }

    /// The greatest confinement that a test reached. None if there is no test.
    pub(crate) fn reach(&self) -> Option<f64> {
        self.levels.last().map(|level| level.exp())
    }

    /// Δw as the confinement passes from one value to another, if that is greater.
    #[inline]
    pub(crate) fn gain(&self, void_ratio: f64, from: f64, to: f64) -> f64 {
        if to <= from || self.volumes.is_empty() {
            return 0.0;
        }
        let middle = self.void_ratios[self.void_ratios.len() / 2];
        let density = Between::of(
            &self.void_ratios,
            if void_ratio > 0.0 { void_ratio } else { middle },
        );
        self.volume(density, to) - self.volume(density, from)
    }

    /// Below the table w is proportional to c, and above it straight against ln c.
    fn volume(&self, density: Between, confinement: f64) -> f64 {
        let (level, last) = (
            confinement.max(f64::MIN_POSITIVE).ln(),
            self.levels.len() - 1,
        );
        let at = |k: usize| density.mix(|row| self.volumes[row][k]);
        if level < self.levels[0] {
            at(0) * (level - self.levels[0]).exp()
        } else if level > self.levels[last] {
            at(last)
                + (at(last) - at(last - 1)) * (level - self.levels[last])
                    / (self.levels[1] - self.levels[0])
        } else {
            Between::of(&self.levels, level).mix(at)
        }
    }
}

/// A test's w against ln c, from the [c, w] of its rows. What it lost before its first row is taken
/// to be what it loses over the next factor of e.
pub(crate) fn against_logarithm(rows: Vec<Point>) -> Vec<Point> {
    let curve = Vec::from_iter(
        envelope(rows)[1..]
            .iter()
            .map(|&[confinement, volume]| [confinement.ln(), volume]),
    );
    let before = curve
        .first()
        .map_or(0.0, |first| value_at(&curve, first[0] + 1.0) - first[1]);
    curve
        .iter()
        .map(|&[level, volume]| [level, volume + before])
        .collect()
}

/// By the rule of [`Compression::volume`].
fn continued(curve: &[Point], level: f64) -> f64 {
    let (first, last) = (curve[0][0], end(curve));
    let span = (last - first).min(1.0);
    let slope = (value_at(curve, last) - value_at(curve, last - span)) / span;
    value_at(curve, level) * (level - first).min(0.0).exp() + slope * (level - last).max(0.0)
}
