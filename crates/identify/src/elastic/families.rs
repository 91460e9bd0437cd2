//! What may be added to linear isotropic elasticity, if the images ask for it.

use ddmorph_linalg::dense::{dot, norm};
use ddmorph_phase::Space;

use crate::energy::{Energy, Family, Shape};
use crate::{forms, median};

/// The change of stiffness from one material state to the next that is expected beforehand.
const SPREAD: f64 = 0.3;
/// Each onset is this many times the one before, about the width of a ramp.
const ONSET_RATIO: f64 = 1.5;
const MOST_ONSETS: usize = 12;
/// Bells across the range from pure compression to pure dilation.
const TENSION_BELLS: usize = 7;
/// Bells around directions that the test reached, and their width in the cosine: about 30°.
const DIRECTION_BELLS: usize = 16;
const DIRECTION_WIDTH: f64 = 0.15;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Feature {
    /// Moduli that depend on the axes.
    Anisotropy,
    /// Moduli that depend on the strain's size and on its share of dilation.
    Nonlinearity,
    /// Moduli that depend on the strain's size and direction in any way.
    DirectedNonlinearity,
}

/// The isotropic moduli themselves, of which nothing is known beforehand.
pub(super) fn isotropic(space: Space) -> Family {
    let [forms, _] = forms::bases(space);
    Family {
        shapes: forms.into_iter().map(Shape::Quadratic).collect(),
        onsets: vec![0.0],
        spread: 10.0,
    }
}

impl Feature {
    /// `strains` holds each image's, and the last is the greatest.
    pub(super) fn family(self, energy: &Energy, strains: &[Vec<f64>]) -> Family {
        let space = energy.metric.space();
        let whitened = Vec::from_iter(strains.iter().map(|strains| energy.by_root(strains)));
        let onsets = onsets(&whitened, space.strain_size());
        let (shapes, onsets) = match self {
            Self::Anisotropy => {
                let [_, forms] = forms::bases(space);
                (forms.into_iter().map(Shape::Quadratic).collect(), vec![0.0])
            }
            Self::Nonlinearity => (
                [isotropic(space).shapes, tension_bells(space)].concat(),
                onsets,
            ),
            Self::DirectedNonlinearity => (
                direction_bells(&whitened[whitened.len() - 1], space.strain_size()),
                onsets,
            ),
        };
        Family {
            shapes,
            onsets,
            spread: SPREAD,
        }
    }
}

/// Zero, and then a geometric series from the typical strain of the least loaded image to beyond
/// the greatest of all.
fn onsets(whitened: &[Vec<f64>], size: usize) -> Vec<f64> {
    let sizes = |strains: &Vec<f64>| Vec::from_iter(strains.chunks(size).map(norm));
    let greatest = ONSET_RATIO * whitened.iter().flat_map(sizes).fold(0.0, f64::max);
    let typical = whitened.iter().map(|strains| median(sizes(strains)));
    let least = typical.filter(|&size| size > 0.0).fold(greatest, f64::min) / ONSET_RATIO;
    let steps = ((greatest / least).log(ONSET_RATIO).ceil() as usize).clamp(1, MOST_ONSETS - 1);
    let onset = |step: usize| least * (greatest / least).powf(step as f64 / steps as f64);
    std::iter::once(0.0).chain((0..=steps).map(onset)).collect()
}

fn tension_bells(space: Space) -> Vec<Shape> {
    let mut dilation = vec![0.0; space.strain_size()];
    dilation[..space.normal_count()].fill((space.normal_count() as f64).sqrt().recip());
    let width = 2.0 / (TENSION_BELLS - 1) as f64;
    let bell = |number: usize| Shape::Bell {
        axis: dilation.clone(),
        centre: number as f64 * width - 1.0,
        width,
    };
    (0..TENSION_BELLS).map(bell).collect()
}

/// Each next bell goes to the strain that the others serve worst, for its size.
fn direction_bells(whitened: &[f64], size: usize) -> Vec<Shape> {
    let mut axes: Vec<Vec<f64>> = Vec::new();
    for _ in 0..DIRECTION_BELLS {
        let neglect = |strain: &&[f64]| {
            let along = axes.iter().map(|axis| dot(axis, strain));
            norm(strain) - along.fold(-norm(strain), f64::max)
        };
        let worst = (whitened.chunks(size)).max_by(|a, b| neglect(a).total_cmp(&neglect(b)));
        let unit = |strain: &[f64]| strain.iter().map(|value| value / norm(strain)).collect();
        axes.extend(worst.map(unit));
    }
    let bell = |axis| Shape::Bell {
        axis,
        centre: 1.0,
        width: DIRECTION_WIDTH,
    };
    axes.into_iter().map(bell).collect()
}
