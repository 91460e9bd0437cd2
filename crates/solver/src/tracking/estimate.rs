//! What a point's tracks say of its stress and q.

use std::ops::Range;

use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_search::States;
use serde::{Deserialize, Serialize};

use super::track::Track;
use crate::MOST_STRAINS;
use crate::problem::secant;

const SECANT_FLOOR: f64 = 1e-8;
/// A block with less than this share of a state's energy takes the whole state's secant.
const SMALLEST_BLOCK: f64 = 1e-8;

/// In each of the blocks ε, γ and ζ, stress = amplitude² × strain + offset. That carries each
/// track's stress to the point's own strain along the track's secant.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Estimate {
    pub(super) q: f64,
    amplitudes: [f64; 3],
    offset: Vec<f64>,
    /// How the amplitudes have fallen with q along the tracks.
    softening: [f64; 3],
    /// The stiffness along the best track.
    tangent: f64,
}

impl Estimate {
    /// The metric's own stiffness, for a point that follows no path yet.
    pub(super) fn new(half: usize, q: f64) -> Self {
        Self {
            q,
            amplitudes: [1.0; 3],
            offset: vec![0.0; half],
            ..Self::default()
        }
    }

    pub(super) fn update(&mut self, states: &States, blocks: &[Range<usize>; 3], tracks: &[Track]) {
        let Some(best) = tracks.first() else { return };
        let half = self.offset.len();
        let state = &mut [0.0; 2 * MOST_STRAINS][..2 * half];
        (self.q, self.amplitudes) = (0.0, [0.0; 3]);
        self.offset.fill(0.0);
        let (mut softened, mut spread) = ([0.0; 3], f64::MIN_POSITIVE);
        for track in tracks.iter().filter(|track| track.weight > 0.0) {
            let q = track.read(states, track.position, state);
            let (strain, stress) = state.split_at(half);
            let gained = q - states.q(track.ends[0]);
            self.q += track.influence * q;
            add_scaled(&mut self.offset, track.influence, stress);
            for (place, (block, secant)) in blocks
                .iter()
                .zip(block_secants(blocks, strain, stress))
                .enumerate()
            {
                self.amplitudes[place] += track.influence * secant.sqrt();
                add_scaled(
                    &mut self.offset[block.clone()],
                    -track.influence * secant,
                    &strain[block.clone()],
                );
                softened[place] += track.weight * gained * (secant.sqrt() - 1.0);
            }
            spread += track.weight * gained * gained;
        }
        self.softening = softened.map(|sum| (sum / spread).min(0.0));
        let ([from, to], _) = best.segment(best.position);
        let ends = states.state(from).iter().zip(states.state(to));
        state
            .iter_mut()
            .zip(ends)
            .for_each(|(change, (from, to))| *change = f64::from(to - from));
        let outward: f64 = state[..half]
            .iter()
            .zip(states.state(from))
            .map(|(change, &at)| change * f64::from(at))
            .sum();
        // A point that unloads while a crack nearby still raises its q has a slope that is no stiffness.
        let is_stiffness = outward > 0.0 || states.q(to) == states.q(from) || half == 1;
        self.tangent = if is_stiffness {
            secant(state, SECANT_FLOOR)
        } else {
            0.0
        };
    }

    /// Writes the offset of the law stress = scale × strain + offset that is right at `strain` and
    /// `q`, and gives the scale. That is no softer than any response, or iterations would overshoot.
    pub(super) fn linearise(
        &self,
        blocks: &[Range<usize>; 3],
        strain: &[f64],
        q: f64,
        offset: &mut [f64],
    ) -> f64 {
        let secant = |place: usize| {
            (self.amplitudes[place] + self.softening[place] * (q - self.q))
                .max(SECANT_FLOOR.sqrt())
                .powi(2)
        };
        let scale = (0..3).map(secant).fold(self.tangent, f64::max);
        offset.copy_from_slice(&self.offset);
        for (place, block) in blocks.iter().enumerate() {
            add_scaled(
                &mut offset[block.clone()],
                secant(place) - scale,
                &strain[block.clone()],
            );
        }
        scale
    }
}

fn block_secants(blocks: &[Range<usize>; 3], strain: &[f64], stress: &[f64]) -> [f64; 3] {
    let products = |other: &[f64]| {
        blocks
            .each_ref()
            .map(|block| dot(&strain[block.clone()], &other[block.clone()]))
    };
    let (work, squares) = (products(stress), products(strain));
    let [all_work, all_squares] =
        [work, squares].map(|sums| SMALLEST_BLOCK * sums.iter().sum::<f64>());
    let secant = |place: usize| {
        ((work[place] + all_work) / (squares[place] + all_squares))
            .clamp(SECANT_FLOOR, crate::problem::SECANT_CEILING)
    };
    if all_squares > 0.0 {
        [0, 1, 2].map(secant)
    } else {
        [1.0; 3]
    }
}
