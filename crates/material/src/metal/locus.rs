//! The plastic strain at which a metal breaks, against the triaxiality η.

use serde::{Deserialize, Serialize};

/// Rice and Tracey's voids grow as exp(1.5 η). It stands in where no test tells the slope.
const VOID_GROWTH: f64 = 1.5;
/// Below the triaxiality of uniaxial compression, no void grows.
const CUT_OFF: f64 = -1.0 / 3.0;

/// ln ε_f runs straight from one test to the next, and by the growth of voids beyond them.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct FractureLocus {
    /// [η, ε_f], with η ascending.
    points: Vec<[f64; 2]>,
}

impl FractureLocus {
    /// From the histories of the points at which specimens broke, each as increments [η, Δκ].
    /// Each gives a point at its mean η, placed so that its own history uses up the ductility.
    pub fn of_histories(histories: &[Vec<[f64; 2]>]) -> Self {
        let mean = |history: &Vec<[f64; 2]>| {
            let strain: f64 = history.iter().map(|step| step[1]).sum();
            [
                history.iter().map(|step| step[0] * step[1]).sum::<f64>() / strain,
                strain,
            ]
        };
        let mut tests = Vec::from_iter(histories.iter().map(|history| (mean(history), history)));
        tests.retain(|(point, _)| point[0] > CUT_OFF && point[1] > 0.0);
        tests.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
        tests.dedup_by(|a, b| a.0[0] == b.0[0]);
        let mut locus = Self {
            points: tests.iter().map(|(point, _)| *point).collect(),
        };
        // A history depends mostly on its own point, so a few sweeps settle them all.
        const SWEEPS: usize = 20;
        for (place, (_, history)) in
            std::iter::repeat_n(&tests, SWEEPS).flat_map(|all| all.iter().enumerate())
        {
            let used = history
                .iter()
                .map(|&[triaxiality, flow]| locus.used(triaxiality, flow));
            locus.points[place][1] *= used.sum::<f64>();
        }
        locus
    }

    /// [η, ε_f] of each test. There is none if no specimen was followed to its fracture.
    pub fn points(&self) -> &[[f64; 2]] {
        &self.points
    }

    /// Δκ / ε_f(η): the share of the ductility that an increment of `flow` uses.
    pub fn used(&self, triaxiality: f64, flow: f64) -> f64 {
        let next = self.points.partition_point(|point| point[0] < triaxiality);
        let below = next.checked_sub(1).map(|last| &self.points[last]);
        let strain = match (below, self.points.get(next)) {
            _ if triaxiality <= CUT_OFF => return 0.0,
            (None, None) => return 0.0,
            (Some(low), Some(high)) => {
                low[1] * (high[1] / low[1]).powf((triaxiality - low[0]) / (high[0] - low[0]))
            }
            (Some(end), None) | (None, Some(end)) => {
                end[1] * (VOID_GROWTH * (end[0] - triaxiality)).exp()
            }
        };
        flow / strain
    }
}
