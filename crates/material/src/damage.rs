//! Damage whose q is a field, because its balance law holds ∇²q.

/// The local terms of the balance law of q:
///
/// ```text
/// r(e, q, q̇) − c ∇²q ≥ 0,   with equality wherever q grows.
/// ```
pub trait GradientDamage: Sync {
    /// q before loading, and the greatest q that the material is known for.
    fn range(&self) -> [f64; 2];

    /// The q at which no stiffness is left.
    fn ceiling(&self) -> f64;

    /// About how wide a crack's band is, if the material has a length.
    fn band_width(&self) -> Option<f64> {
        None
    }

    /// Whether the balance needs [`DamageStep::new_state`], which costs an update of each point.
    fn reads_new_state(&self) -> bool {
        false
    }

    /// The terms at a guess of q.
    fn balance(&self, step: &DamageStep) -> Balance;
}

/// A guess of q at the end of an increment.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct DamageStep<'a> {
    /// The strains at the end of the increment.
    pub strain: &'a [f64],
    /// q at its start.
    pub previous: f64,
    /// The guess.
    pub q: f64,
    /// The time that the increment takes, which is positive.
    pub duration: f64,
    /// The material's state at its start.
    pub state: &'a [f64],
    /// The state that the increment leaves at this guess, if the material reads it.
    pub new_state: &'a [f64],
}

impl<'a> DamageStep<'a> {
    /// q goes from its `previous` value to the guess `q`.
    #[inline]
    pub fn new(strain: &'a [f64], previous: f64, q: f64, duration: f64) -> Self {
        Self {
            strain,
            previous,
            q,
            duration,
            state: &[],
            new_state: &[],
        }
    }

    /// For a material that has a state.
    #[inline]
    #[must_use]
    pub fn with_state(self, state: &'a [f64]) -> Self {
        Self { state, ..self }
    }

    /// With the state that the increment leaves.
    #[inline]
    #[must_use]
    pub fn with_new_state(self, new_state: &'a [f64]) -> Self {
        Self { new_state, ..self }
    }
}

/// The terms of the balance law of q at one point.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Balance {
    /// r: the resistance, less the driving force.
    pub residual: f64,
    /// ∂r/∂q, or a positive stand-in for it. The solution does not depend on it.
    pub slope: f64,
    /// c.
    pub gradient_modulus: f64,
}

impl Balance {
    /// From r, ∂r/∂q and c.
    #[inline]
    pub fn new(residual: f64, slope: f64, gradient_modulus: f64) -> Self {
        Self {
            residual,
            slope,
            gradient_modulus,
        }
    }
}
