//! A saturated soil whose water has no time to drain.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_phase::{Idealisation, Metric};

use crate::{Doubt, Increment, Material, Point, Response, ShorterStep, Start};

/// The water's bulk modulus over the skeleton's. The change of volume is then under 1% of the
/// drained one, and the equations are still well conditioned.
const WATER_STIFFNESS: f64 = 300.0;

/// A skeleton with water in its pores. By Terzaghi's principle σ = σ′ − u 1, and u = −K_w tr ε is
/// the pore pressure in excess of that at the start.
pub struct Undrained {
    skeleton: Box<dyn Material>,
    /// K_w.
    water: f64,
    /// The number of normal strains.
    normals: usize,
    moduli: Metric,
}

impl Undrained {
    /// The skeleton is a solid, or in plane strain or axisymmetry.
    pub fn new(skeleton: Box<dyn Material>) -> Result<Self> {
        let space = skeleton.space();
        if space.dimension == 1
            || space.idealisation == Idealisation::PlaneStress
            || skeleton.damage().is_some()
        {
            return Err(Error::new(
                "only a plastic or elastic solid can be undrained, in 3D, plane strain or axisymmetry; remove this",
            ));
        }
        let (normals, mut moduli) = (space.normal_count(), skeleton.moduli().stiffness().clone());
        let mut block = moduli.slice_mut(ndarray::s![..normals, ..normals]);
        let water = WATER_STIFFNESS * block.mean().unwrap_or_default();
        block += water;
        Ok(Self {
            moduli: Metric::from_stiffness(space, &moduli)?,
            skeleton,
            water,
            normals,
        })
    }

    fn ask_skeleton<T>(&self, point: &Point, ask: impl Fn(&Point) -> T) -> T {
        let (mut stress, pressure) = (point.stress.to_vec(), self.pressure(point.strain));
        stress[..self.normals]
            .iter_mut()
            .for_each(|own| *own += pressure);
        ask(&Point {
            stress: &stress,
            ..*point
        })
    }

    fn pressure(&self, strain: &[f64]) -> f64 {
        -self.water * strain[..self.normals].iter().sum::<f64>()
    }
}

impl Material for Undrained {
    fn moduli(&self) -> &Metric {
        &self.moduli
    }

    fn describe(&self) -> String {
        format!("{}; it is loaded undrained", self.skeleton.describe())
    }

    fn state_names(&self) -> Vec<String> {
        self.skeleton.state_names()
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        self.skeleton.start(start, state)
    }

    fn band_width(&self) -> Option<f64> {
        self.skeleton.band_width()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let (outcome, pressure) = (
            self.skeleton.update(step, response),
            self.pressure(step.after),
        );
        response.stress[..self.normals]
            .iter_mut()
            .for_each(|own| *own -= pressure);
        if let Some(tangent) = &mut response.tangent {
            for row in tangent.chunks_mut(step.after.len()).take(self.normals) {
                row[..self.normals]
                    .iter_mut()
                    .for_each(|own| *own += self.water);
            }
        }
        outcome
    }

    fn pore_pressure(&self, point: &Point) -> Option<f64> {
        Some(self.pressure(point.strain))
    }

    fn turn_to_own_axes(&self, components: &mut [f64]) {
        self.skeleton.turn_to_own_axes(components);
    }

    fn q_meaning(&self) -> Option<&'static str> {
        self.skeleton.q_meaning()
    }

    fn q(&self, point: &Point) -> f64 {
        self.ask_skeleton(point, |point| self.skeleton.q(point))
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.ask_skeleton(point, |point| self.skeleton.doubt(point))
    }
}
