//! Softens a metal once it has used up its ductility ω, by a damage field with a length:
//!
//! ```text
//! s = (1 − q) s̃,    q − ℓ² ∇²q = (exp Δκ − 1) / e_s,    Δκ = κ ⟨1 − 1/ω⟩.
//! ```
//!
//! Δκ is the flow since ω reached 1. The stretch that it gives sums across a band to the band's
//! opening, in however many cells it lies. So a crack's work converges as the mesh is refined.

use std::sync::Arc;

use ddmorph_phase::Metric;

use super::{DUCTILITY_USED, KAPPA, USED};
use crate::{
    Balance, DamageStep, Doubt, GradientDamage, Increment, MOST_STRAINS, Material, Point, Response,
    ShorterStep, Start,
};

/// e_s. A tensile test shows only that it is small, so every step that depends on it is doubted.
const SOFTENING: f64 = 0.1;
/// q falls to a tenth within about 2ℓ on either side of a crack.
const LENGTHS_IN_BAND: f64 = 4.0;
/// Some strength is left, so that the pieces stay supported.
const CEILING: f64 = 0.98;

/// A metal that loses its strength in a band, from where it begins to break.
pub struct Tearing {
    whole: Arc<dyn Material>,
    state_size: usize,
    width: f64,
}

impl Tearing {
    /// With a band of this `width` in the undeformed part. None unless the material counts its ductility.
    pub fn new(whole: Arc<dyn Material>, width: f64) -> Option<Self> {
        let names = whole.state_names();
        (names.get(USED)? == DUCTILITY_USED).then_some(Self {
            state_size: names.len(),
            whole,
            width,
        })
    }
}

impl Material for Tearing {
    fn moduli(&self) -> &Metric {
        self.whole.moduli()
    }

    fn describe(&self) -> String {
        format!(
            "{}; it tears in a band {} wide",
            self.whole.describe(),
            self.width
        )
    }

    fn state_names(&self) -> Vec<String> {
        self.whole.state_names()
    }

    fn start(&self, start: &Start, state: &mut [f64]) -> bool {
        self.whole.start(start, state)
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let outcome = self.whole.update(&step.with_damage(0.0), response);
        let tangent = response.tangent.as_deref_mut().unwrap_or_default();
        for entry in response.stress.iter_mut().chain(tangent) {
            *entry *= 1.0 - step.damage;
        }
        outcome
    }

    fn q(&self, point: &Point) -> f64 {
        point.damage
    }

    /// A point that has lost its stress is at stake with the stress that it would have had.
    fn doubt(&self, point: &Point) -> Doubt {
        let whole = Vec::from_iter(point.stress.iter().map(|own| own / (1.0 - point.damage)));
        self.whole
            .doubt(&Point::new(point.strain, &whole, point.state))
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        Some(self)
    }
}

impl GradientDamage for Tearing {
    fn range(&self) -> [f64; 2] {
        [0.0, 1.0]
    }

    fn ceiling(&self) -> f64 {
        CEILING
    }

    fn band_width(&self) -> Option<f64> {
        Some(self.width)
    }

    fn balance(&self, step: &DamageStep) -> Balance {
        let (mut stress, mut state) = ([0.0; MOST_STRAINS], vec![0.0; self.state_size]);
        // A metal's update reads no earlier strain, and one that fails has failed in equilibrium too.
        let _ = self.whole.update(
            &Increment::new(step.strain, step.strain, step.duration, step.state),
            &mut Response::new(&mut stress[..step.strain.len()], &mut state, None),
        );
        let drive = (state[KAPPA] * (1.0 - state[USED].max(1.0).recip())).exp_m1() / SOFTENING;
        Balance::new(step.q - drive, 1.0, (self.width / LENGTHS_IN_BAND).powi(2))
    }
}
