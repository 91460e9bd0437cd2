//! A function of (p, θ, κ), read from the rows that flow.
//!
//! Where the paths are a programme that was logged at the same plastic strains, as lifted tests
//! are, each of those stages gets a surface of its own in p and θ. The function then keeps every
//! knee and plateau of the curves, which one trend over all κ would round off.

use rayon::prelude::*;

use crate::regression::fit::{Sample, Search, Surface, locate, range};

/// More stages than this are the steps of a simulation.
pub(super) const MOST_STAGES: usize = 256;
/// Two paths are at the same stage if their κ agree to this share.
const SAME_STAGE: f64 = 0.01;
/// Paths differ if their mean stresses at some stage do by this share of the least width in p.
const DISTINCT: f64 = 0.5;

pub(super) enum Tabulated {
    Whole(Surface),
    Staged {
        kappas: Vec<f64>,
        stages: Vec<Stage>,
    },
}

pub(super) struct Stage {
    surface: Surface,
    /// The least and the greatest p and θ of its rows.
    ranges: [[f64; 2]; 2],
}

/// Whether these places, `stages` to a path, are a programme of several different paths.
pub(super) fn is_programme(places: &[[f64; 3]], stages: usize, least_width: f64) -> bool {
    let Some(first) = places.get(..stages).filter(|_| stages > 1) else {
        return false;
    };
    let beside_first = || places.iter().zip(first.iter().cycle());
    places.len().is_multiple_of(stages)
        && first.is_sorted_by(|a, b| a[2] < b[2])
        && beside_first().all(|(own, first)| (own[2] - first[2]).abs() <= SAME_STAGE * first[2])
        && beside_first().any(|(own, first)| (own[0] - first[0]).abs() > DISTINCT * least_width)
}

impl Tabulated {
    /// With a number of `stages`, the samples are a programme's. The rest is as for [`Surface::fit`].
    pub(super) fn fit(
        samples: &[Sample],
        stages: Option<usize>,
        least_scales: [f64; 3],
        size: f64,
        search: Search,
    ) -> Self {
        let Some(count) = stages else {
            return Self::Whole(Surface::fit(samples, least_scales, size, search));
        };
        let stage = |number: usize| {
            let flattened = |sample: &Sample| Sample {
                place: [sample.place[0], sample.place[1], 0.0],
                weight: 1.0,
                ..*sample
            };
            let own = Vec::from_iter(samples[number..].iter().step_by(count).map(flattened));
            Stage {
                surface: Surface::fit(&own, least_scales, size, search),
                ranges: [0, 1].map(|axis| range(own.iter().map(|sample| sample.place[axis]))),
            }
        };
        Self::Staged {
            kappas: samples[..count]
                .iter()
                .map(|sample| sample.place[2])
                .collect(),
            stages: (0..count).into_par_iter().map(stage).collect(),
        }
    }

    /// Past the rows it goes on straight in p and κ.
    pub(super) fn extended(&self, place: [f64; 3]) -> f64 {
        self.blend(place, Surface::at, |stage| {
            [place[0], stage.within(place)[1], 0.0]
        })
    }

    /// Each stage stays level past its own rows.
    pub(super) fn at(&self, place: [f64; 3]) -> f64 {
        self.blend(place, Surface::at, |stage| stage.within(place))
    }

    pub(super) fn scatter_at(&self, place: [f64; 3]) -> f64 {
        let kappa = match self {
            Self::Whole(_) => place[2],
            Self::Staged { kappas, .. } => place[2].clamp(kappas[0], kappas[kappas.len() - 1]),
        };
        self.blend([place[0], place[1], kappa], Surface::scatter_at, |stage| {
            stage.within(place)
        })
    }

    fn blend(
        &self,
        place: [f64; 3],
        read: fn(&Surface, [f64; 3]) -> f64,
        place_on: impl Fn(&Stage) -> [f64; 3],
    ) -> f64 {
        match self {
            Self::Whole(surface) => read(surface, place),
            Self::Staged { kappas, stages } => {
                let (interval, share) = locate(kappas, place[2]);
                let [before, after] = [&stages[interval], &stages[interval + 1]]
                    .map(|stage| read(&stage.surface, place_on(stage)));
                before + share * (after - before)
            }
        }
    }
}

impl Stage {
    fn within(&self, place: [f64; 3]) -> [f64; 3] {
        let [mean, lode] =
            [0, 1].map(|axis| place[axis].clamp(self.ranges[axis][0], self.ranges[axis][1]));
        [mean, lode, 0.0]
    }
}
