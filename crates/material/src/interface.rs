//! What a material is given, and what it gives back.

use ddmorph_linalg::dense::dot;
use ddmorph_phase::{Metric, Space};

use crate::tensor::Tensor;
use crate::{Doubt, GradientDamage};

/// A material at one point, in one continuum.
///
/// Strains and stresses are in Mandel form, in the order of [`Material::gradients`] and
/// [`Material::forces`]. What a point remembers is a flat state, which is zero before any loading.
pub trait Material: Send + Sync {
    /// The moduli M of the undeformed material, which also name its space.
    fn moduli(&self) -> &Metric;

    /// What the material is, as a noun phrase.
    fn describe(&self) -> String;

    /// Integrates one increment.
    ///
    /// If it asks for a shorter step, the response holds the best stress that was found, or NaN.
    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep>;

    /// A name for each number of the state.
    fn state_names(&self) -> Vec<String> {
        Vec::new()
    }

    /// Turns a `state` of zeros into that of a point which is found as `start` says. False if the
    /// material cannot start from that stress.
    fn start(&self, start: &Start, _state: &mut [f64]) -> bool {
        start.stress == [0.0; 6]
    }

    /// The width of its shear bands, if that is its own and not the mesh's.
    fn band_width(&self) -> Option<f64> {
        None
    }

    /// The pressure of the water that it holds, in excess of that at the start. None if it drains.
    fn pore_pressure(&self, _point: &Point) -> Option<f64> {
        None
    }

    /// The scalar q that tells how far a point has yielded or been damaged.
    fn q(&self, _point: &Point) -> f64 {
        0.0
    }

    /// What [`Material::q`] measures, as a noun. None if it is the data's own q, whatever that is.
    fn q_meaning(&self) -> Option<&'static str> {
        self.damage().map(|_| "damage")
    }

    /// How far a point lies outside what the material is known for. It is apart from
    /// [`Material::update`] because only the last iteration of a step needs it.
    fn doubt(&self, _point: &Point) -> Doubt {
        Doubt::NONE
    }

    /// Whether an error in one step leaves its mark on later ones.
    fn has_history(&self) -> bool {
        self.damage().is_some() || !self.state_names().is_empty()
    }

    /// The a in s = a M e, if that is the whole response at this damage. A body of such points is
    /// balanced by one linear solve.
    fn secant(&self, _damage: f64) -> Option<f64> {
        None
    }

    /// The balance law of q, if q is a field with a gradient term.
    fn damage(&self) -> Option<&dyn GradientDamage> {
        None
    }

    /// Turns a strain or a stress of the part into the axes that the material's data have.
    fn turn_to_own_axes(&self, _components: &mut [f64]) {}

    /// The dimension, the continuum and the idealisation.
    fn space(&self) -> Space {
        self.moduli().space()
    }

    /// The names of the components of ε, γ and ζ.
    fn gradients(&self) -> Vec<String> {
        let mut names = self.space().component_names();
        names.truncate(self.space().strain_size());
        names
    }

    /// The names of the components of σ, τ and μ.
    fn forces(&self) -> Vec<String> {
        let mut names = self.space().component_names();
        names.split_off(self.space().strain_size())
    }
}

/// How a point is found before its first increment, from which its strains count.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Start {
    /// σ.
    pub stress: Tensor,
    /// A soil's volume of pores over that of its grains.
    pub void_ratio: Option<f64>,
    /// How wide a band is that runs through one row of cells. A classical material with a
    /// [`Material::band_width`] scales its softening by it.
    pub cell_size: Option<f64>,
}

/// One increment of a point's history.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Increment<'a> {
    /// The strains at its start.
    pub before: &'a [f64],
    /// The strains at its end.
    pub after: &'a [f64],
    /// The time that it takes.
    pub duration: f64,
    /// The state at its start.
    pub state: &'a [f64],
    /// The field q at its end, for a material with [`GradientDamage`].
    pub damage: f64,
}

impl<'a> Increment<'a> {
    /// Without damage.
    #[inline]
    pub fn new(before: &'a [f64], after: &'a [f64], duration: f64, state: &'a [f64]) -> Self {
        Self {
            before,
            after,
            duration,
            state,
            damage: 0.0,
        }
    }

    /// At this value of the field q.
    #[inline]
    #[must_use]
    pub fn with_damage(self, damage: f64) -> Self {
        Self { damage, ..self }
    }

    /// The same increment, to other strains.
    #[inline]
    #[must_use]
    pub fn to(self, after: &'a [f64]) -> Self {
        Self { after, ..self }
    }
}

/// Where a material writes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Response<'a> {
    /// The stresses at the end of the increment.
    pub stress: &'a mut [f64],
    /// The state at its end.
    pub state: &'a mut [f64],
    /// ∂stress/∂strain, row after row, if it is wanted.
    pub tangent: Option<&'a mut [f64]>,
}

impl<'a> Response<'a> {
    /// Room for the stresses, the state and perhaps the tangent.
    #[inline]
    pub fn new(
        stress: &'a mut [f64],
        state: &'a mut [f64],
        tangent: Option<&'a mut [f64]>,
    ) -> Self {
        Self {
            stress,
            state,
            tangent,
        }
    }

    /// Writes the stress a M e and the tangent a M, for the `secant` a.
    #[inline]
    pub fn set_elastic(&mut self, moduli: &Metric, secant: f64, strain: &[f64]) {
        let entries = moduli.stiffness().as_slice().expect("M is row-major");
        for (stress, row) in self.stress.iter_mut().zip(entries.chunks(strain.len())) {
            *stress = secant * dot(row, strain);
        }
        for (entry, modulus) in self
            .tangent
            .iter_mut()
            .flat_map(|all| all.iter_mut())
            .zip(entries)
        {
            *entry = secant * modulus;
        }
    }
}

/// The increment could not be integrated. A shorter one may be.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct ShorterStep;

/// A point at the end of an increment.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Point<'a> {
    /// ε, γ and ζ.
    pub strain: &'a [f64],
    /// σ, τ and μ.
    pub stress: &'a [f64],
    /// What it remembers.
    pub state: &'a [f64],
    /// The field q, for a material with [`GradientDamage`].
    pub damage: f64,
    /// The mean of that field over the material's part of the body.
    pub mean_damage: f64,
}

impl<'a> Point<'a> {
    /// Without damage.
    #[inline]
    pub fn new(strain: &'a [f64], stress: &'a [f64], state: &'a [f64]) -> Self {
        Self {
            strain,
            stress,
            state,
            damage: 0.0,
            mean_damage: 0.0,
        }
    }

    /// At this value of the field q, in a body with this mean of it.
    #[inline]
    #[must_use]
    pub fn with_damage(self, damage: f64, mean_damage: f64) -> Self {
        Self {
            damage,
            mean_damage,
            ..self
        }
    }
}
