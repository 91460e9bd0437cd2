//! The tests that make a cell's data: strains that grow in proportion, in many directions.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, map_spectrum};
use ddmorph_phase::{Continuum, Space};
use ndarray::{Array1, Array2, s};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;
use rand_distr::StandardNormal;
use rayon::prelude::*;

use super::Homogenised;
use super::homogenised::{GAMMA, STRAINS};
use crate::beam::Response;

/// Each row of a path has this many times the strain of the last, so that a chord misses a smooth
/// curve by about 0.1%.
const GROWTH: f64 = 1.2;
/// The same while every strut is on the straight start of its curve.
const LINEAR_GROWTH: f64 = 2.0;
/// At a path's first loaded row, the most strained fibre is this share of the way along its curve.
const FIRST_ROW: f64 = 0.002;
/// A path ends once a fibre is this near the end of its curve.
const LAST_ROW: f64 = 0.999;
const MOST_ROWS: usize = 100;
/// A direction has a normal amount of each mode of ε, with a spread between these, drawn evenly in
/// the logarithm. So more paths lie where a few modes lead, as they do in a part.
const CLASSICAL_SPREADS: [f64; 2] = [0.3, 1.0];
/// The same for γ and ζ: most of a part is nearly classical, and its boundary layers are not.
const MICRO_SPREADS: [f64; 2] = [0.08, 1.5];

impl Homogenised<'_> {
    /// `count` paths from the unstressed state to the end of a strut's curve, each a state after
    /// another. In a Cauchy continuum the joints turn freely, so that τ = 0, and ∇φ is left out.
    pub fn paths(&self, space: Space, count: usize, seed: u64) -> Result<Vec<Vec<f64>>> {
        let (moduli, modes) = (self.moduli(), self.linear_modes());
        if !moduli.iter().all(|modulus| modulus.is_finite()) {
            return Err(Error::new(
                "the cell's stiffness cannot be computed; give its struts less extreme widths and moduli",
            ));
        }
        let directions = Directions::new(&moduli);
        let mut random = ChaCha8Rng::seed_from_u64(seed);
        let starts = Vec::from_iter((0..count).map(|_| {
            let mut values = vec![0.0; self.size];
            for (mode, strain) in modes.iter().zip(directions.draw(space, &mut random)) {
                add_scaled(&mut values, strain, mode);
            }
            values
        }));
        let paths = starts.into_par_iter().map(|start| self.path(space, start));
        paths.collect::<Option<_>>().ok_or_else(|| {
            Error::new("the cell found no balance on a path; give the flattest part of the struts' curve more slope")
        })
    }

    /// `values` are those of the linear cell, at a strain of any size.
    fn path(&self, space: Space, mut values: Vec<f64>) -> Option<Vec<f64>> {
        let mut free = Vec::from_iter(STRAINS..self.size);
        free.extend((space.continuum == Continuum::Cauchy).then_some(GAMMA));
        if self.cell.is_linear() {
            free.clear();
        }
        let mut states = vec![0.0; space.state_size()];
        let mut factor = FIRST_ROW / self.share_used(&self.respond_linearly(&values));
        for _ in 0..MOST_ROWS {
            values.iter_mut().for_each(|value| *value *= factor);
            let responses = self.relax(&mut values, &free)?;
            let stress = self.stress(responses.iter().map(|response| response.forces));
            states.extend(&values[..space.strain_size()]);
            states.extend(&stress[..space.strain_size()]);
            let used = self.share_used(&responses);
            if used >= LAST_ROW {
                break;
            }
            let growth = self.linear_reach(&responses).clamp(GROWTH, LINEAR_GROWTH);
            factor = growth.min(1.0 / used);
        }
        Some(states)
    }

    /// The factor on these responses at which a first fibre leaves the straight start of its curve.
    fn linear_reach(&self, responses: &[Response]) -> f64 {
        let struts = self.cell.struts.iter().zip(responses);
        let reaches = struts.map(|(strut, response)| {
            strut.section.curve.linear_limit() / response.greatest_strain()
        });
        reaches.fold(f64::INFINITY, f64::min)
    }

    fn share_used(&self, responses: &[Response]) -> f64 {
        let struts = self.cell.struts.iter().zip(responses);
        let shares = struts.map(|(strut, response)| strut.section.share_used(response));
        shares.fold(0.0, f64::max)
    }
}

/// Strains that are drawn in the norm of the energy. A lattice is far softer in some
/// directions than in others, and a part strains it mostly in those.
struct Directions {
    /// For each of ε, γ and ζ, the strains that have a unit of energy, as columns.
    blocks: [Array2<f64>; 3],
}

impl Directions {
    fn new(moduli: &Array2<f64>) -> Self {
        let unit_strains = |moduli: Array2<f64>| map_spectrum(&moduli, |x| x.sqrt().recip());
        // Under ε the joints turn by the γ that leaves τ at zero.
        let coupling = moduli.slice(s![GAMMA..=GAMMA, ..GAMMA]);
        let free_turn = &coupling / -moduli[[GAMMA, GAMMA]];
        let classical =
            unit_strains(&moduli.slice(s![..GAMMA, ..GAMMA]) + coupling.t().dot(&free_turn));
        let mut blocks = Space::new(2, Continuum::Micropolar).blocks().map(|block| {
            let mut strains = Array2::zeros((STRAINS, block.len()));
            let own = moduli.slice(s![block.clone(), block.clone()]).to_owned();
            strains.slice_mut(s![block, ..]).assign(&unit_strains(own));
            strains
        });
        blocks[0].slice_mut(s![..GAMMA, ..]).assign(&classical);
        blocks[0]
            .slice_mut(s![GAMMA..=GAMMA, ..])
            .assign(&free_turn.dot(&classical));
        Self { blocks }
    }

    fn draw(&self, space: Space, random: &mut ChaCha8Rng) -> Array1<f64> {
        let mut along = |block: usize, [least, greatest]: [f64; 2]| {
            let amounts = Array1::from_shape_simple_fn(self.blocks[block].ncols(), || {
                let spread = least * (greatest / least).powf(random.random::<f64>());
                spread * random.sample::<f64, _>(StandardNormal)
            });
            self.blocks[block].dot(&amounts)
        };
        let classical = along(0, CLASSICAL_SPREADS);
        match space.continuum {
            Continuum::Cauchy => classical,
            _ => classical + along(1, MICRO_SPREADS) + along(2, MICRO_SPREADS),
        }
    }
}
