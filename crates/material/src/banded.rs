//! A classical material that softens, in a continuum whose τ and μ hold its bands to a width w.
//!
//! With m = (τ, μ), g = (γ, ζ) and the moduli M = (A/ℓ², A),
//!
//! ṁ = M ġ − m ṡ/κ_r,    ṡ = √(⅔) |dev ε̇|,
//!
//! so that m yields with σ, as a back stress of Armstrong and Frederick does. Gradient plasticity
//! gives a band whose width goes as √(A/H), for the softening modulus H. So A follows from w and from
//! the material's own softening.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_phase::{Continuum, Metric, Space};
use ndarray::Array2;

use crate::tensor::{Tensor, deviator, embed, extract};
use crate::{Doubt, Increment, Material, Point, Response, ShorterStep, Start};

/// A/(H w²). It was found from shear layers and biaxial samples, whose bands it makes w wide.
const GRADIENT_MODULUS: f64 = 0.022;
/// ℓ over the cell's size. χ then follows the strain as closely as it can without locking the cells.
const COUPLING_LENGTH: f64 = 0.28;
/// ℓ/w at most, and where no cell is known.
const LONGEST_COUPLING: f64 = 0.115;
/// κ_r/κ_s. With more, a band goes on widening as it slides; with less, it narrows.
const MEMORY: f64 = 0.3;

/// How a material softens in triaxial compression or in a tensile test.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Softening {
    /// The stress that it loses from its peak to its residual state.
    pub loss: f64,
    /// The plastic strain κ_s in which it loses all but 1/e of that.
    pub strain: f64,
}

impl Softening {
    /// Both numbers are positive.
    pub fn new(loss: f64, strain: f64) -> Self {
        Self { loss, strain }
    }
}

type SofteningOf = dyn Fn(&[f64]) -> Softening + Send + Sync;

/// A classical material in a micropolar, microstrain or micromorphic continuum, with bands of a given
/// width. The state is that material's, then τ and μ, and then ℓ if a cell has set it.
pub struct Banded {
    classical: Box<dyn Material>,
    softening: Box<SofteningOf>,
    width: f64,
    /// The number of the classical strains, and the length of the classical state.
    size: usize,
    classical_state: usize,
    /// A/H, and the number of the components of γ.
    gradient_modulus: f64,
    relative: usize,
    moduli: Metric,
}

impl Banded {
    /// `softening` is given the classical material's state.
    pub fn new(
        classical: Box<dyn Material>,
        space: Space,
        width: f64,
        softening: impl Fn(&[f64]) -> Softening + Send + Sync + 'static,
    ) -> Result<Self> {
        let [strain, relative, gradient] = space.blocks();
        let gradient_modulus = GRADIENT_MODULUS * width * width / gradient_share(space.continuum);
        let classical_state = classical.state_names().len();
        let typical = softening(&vec![0.0; classical_state]);
        let modulus = gradient_modulus * typical.loss / typical.strain;
        let blocks = [
            classical.moduli().stiffness().clone(),
            Array2::eye(relative.len()) * modulus / (LONGEST_COUPLING * width).powi(2),
            Array2::eye(gradient.len()) * modulus,
        ];
        Ok(Self {
            moduli: Metric::from_blocks(space, blocks)?,
            softening: Box::new(softening),
            size: strain.end,
            classical,
            width,
            classical_state,
            gradient_modulus,
            relative: relative.len(),
        })
    }

    fn classical_point<'a>(&self, point: &Point<'a>) -> Point<'a> {
        Point::new(
            &point.strain[..self.size],
            &point.stress[..self.size],
            &point.state[..self.classical_state],
        )
    }

    /// Δs, and ∂Δs/∂ε.
    fn travel(&self, step: &Increment) -> (f64, Tensor) {
        let mut change = [0.0; 6];
        for (own, (after, before)) in change[..self.size]
            .iter_mut()
            .zip(step.after.iter().zip(step.before))
        {
            *own = after - before;
        }
        let mut slopes = change;
        if self.size > 1 {
            extract(
                &deviator(&embed(&change[..self.size])).map(|own| 2.0 / 3.0 * own),
                &mut slopes[..self.size],
            );
        }
        let travel = dot(&change, &slopes).max(0.0).sqrt();
        (
            travel,
            slopes.map(|own| if travel > 0.0 { own / travel } else { 0.0 }),
        )
    }
}

/// |ζ|² across a band, over that of a micropolar one. χ's symmetric part takes the band's shear as
/// its skew part does, and its dilation too.
fn gradient_share(continuum: Continuum) -> f64 {
    match continuum {
        Continuum::Micropolar => 1.0,
        Continuum::Microstrain => 1.2,
        _ => 2.2,
    }
}

impl Material for Banded {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        format!(
            "{}; τ and μ yield with σ, to give shear bands their declared width",
            self.classical.describe()
        )
    }

    fn state_names(&self) -> Vec<String> {
        let micro_stresses = self.forces().split_off(self.size);
        [
            self.classical.state_names(),
            micro_stresses,
            vec!["coupling_length".into()],
        ]
        .concat()
    }

    /// Only cells that are too coarse for the band have their softening scaled.
    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        let length = |size: f64| (COUPLING_LENGTH * size).min(LONGEST_COUPLING * self.width);
        state[state.len() - 1] = start.cell_size.map_or(0.0, length);
        let own = Start {
            cell_size: start.cell_size.filter(|&size| size > self.width),
            ..*start
        };
        self.classical
            .start(&own, &mut state[..self.classical_state])
    }

    fn band_width(&self) -> Option<f64> {
        Some(self.width)
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (size, all) = (self.size, step.after.len());
        let (old_classical, old) = step.state.split_at(self.classical_state);
        let (new_classical, new) = response.state.split_at_mut(self.classical_state);
        let mut block = [0.0; 36];
        let outcome = self.classical.update(
            &Increment::new(
                &step.before[..size],
                &step.after[..size],
                step.duration,
                old_classical,
            ),
            &mut Response::new(
                &mut response.stress[..size],
                new_classical,
                response
                    .tangent
                    .is_some()
                    .then_some(&mut block[..size * size]),
            ),
        );

        let softening = (self.softening)(old_classical);
        let (micro, memory) = (all - size, MEMORY * softening.strain);
        let length = if old[micro] > 0.0 {
            old[micro]
        } else {
            LONGEST_COUPLING * self.width
        };
        let of_gradient = self.gradient_modulus * softening.loss / softening.strain;
        let modulus = |k: usize| {
            if k < self.relative {
                of_gradient / (length * length)
            } else {
                of_gradient
            }
        };
        let (travel, slopes) = self.travel(step);
        let kept = memory / (memory + travel);
        for k in 0..micro {
            new[k] = kept * (old[k] + modulus(k) * (step.after[size + k] - step.before[size + k]));
        }
        new[micro] = old[micro];
        response.stress[size..].copy_from_slice(&new[..micro]);

        if let Some(tangent) = &mut response.tangent {
            tangent.fill(0.0);
            let (classical, rest) = tangent.split_at_mut(size * all);
            for (row, own) in classical.chunks_mut(all).zip(block.chunks(size)) {
                row[..size].copy_from_slice(own);
            }
            for (k, row) in rest.chunks_mut(all).enumerate() {
                add_scaled(&mut row[..size], -kept * new[k] / memory, &slopes);
                row[size + k] = kept * modulus(k);
            }
        }
        outcome
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.classical.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.classical.q(&self.classical_point(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.classical.doubt(&self.classical_point(point))
    }
}
