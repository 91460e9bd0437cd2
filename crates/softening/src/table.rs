//! The unknowns: E, the strength, and how far the crack opens between two levels of stress.

use serde::{Deserialize, Serialize};

/// The stress at each point of the table, over the strength. They crowd towards the flat tail.
const LEVELS: [f64; 11] = [1.0, 0.85, 0.7, 0.55, 0.42, 0.3, 0.2, 0.12, 0.06, 0.025, 0.0];

/// The places of the unknowns. The pieces follow.
pub(crate) const YOUNG: usize = 0;
pub(crate) const STRENGTH: usize = 1;
pub(crate) const FIRST_PIECE: usize = 2;
pub(crate) const UNKNOWNS: usize = FIRST_PIECE + LEVELS.len() - 1;

/// It holds logarithms, so that any step leaves a curve that falls.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Table(pub(crate) [f64; UNKNOWNS]);

impl Table {
    /// A stress that falls by the same share with each unit of opening: by 1/e in `decay`.
    pub(crate) fn even(young: f64, strength: f64, decay: f64) -> Self {
        Self(std::array::from_fn(|place| match place {
            YOUNG => young.ln(),
            STRENGTH => strength.ln(),
            _ => (decay * even_piece(place - FIRST_PIECE)).ln(),
        }))
    }

    pub fn young(&self) -> f64 {
        self.0[YOUNG].exp()
    }

    pub fn strength(&self) -> f64 {
        self.0[STRENGTH].exp()
    }

    /// [opening, stress].
    pub fn softening(&self) -> Vec<[f64; 2]> {
        let mut points = vec![[0.0, self.strength()]];
        for (piece, logarithm) in self.0[FIRST_PIECE..].iter().enumerate() {
            let opening = points[piece][0] + logarithm.exp();
            points.push([opening, self.strength() * LEVELS[piece + 1]]);
        }
        points
    }

    /// The area under the softening.
    pub fn fracture_energy(&self) -> f64 {
        let area = |ends: &[[f64; 2]]| (ends[1][0] - ends[0][0]) * (ends[0][1] + ends[1][1]) / 2.0;
        self.softening().windows(2).map(area).sum()
    }

    /// How much more slowly the stress decays in each piece than in the one before, as a logarithm.
    pub(crate) fn bends(&self) -> Vec<f64> {
        let decay = |piece: usize| self.0[FIRST_PIECE + piece] - even_piece(piece).ln();
        Vec::from_iter((1..LEVELS.len() - 1).map(|piece| decay(piece) - decay(piece - 1)))
    }

    pub(crate) fn moved(&self, step: &[f64]) -> Self {
        Self(std::array::from_fn(|place| self.0[place] + step[place]))
    }

    pub(crate) fn nudged(&self, place: usize, by: f64) -> Self {
        let mut nudged = self.clone();
        nudged.0[place] += by;
        nudged
    }
}

/// A piece's opening over the decay length, if that is even. The last one keeps the tail's area.
fn even_piece(piece: usize) -> f64 {
    match LEVELS[piece + 1] {
        0.0 => 2.0,
        low => (LEVELS[piece] / low).ln(),
    }
}
