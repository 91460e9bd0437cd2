//! The models as a case file gives them.

use ddmorph_diagnostics::{Error, Result, require_positive};
use ddmorph_mesh::Mesh;
use ddmorph_phase::{Continuum, Moduli, Space};
use serde::{Deserialize, Serialize};

use crate::law::{Law, Linear, Plastic, Stiffening};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Model {
    Elastic(Elastic),
    NonlinearElastic(NonlinearElastic),
    Damage(Damage),
    DruckerPrager(DruckerPrager),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Elastic {
    pub moduli: Moduli,
}

/// ψ = λ/2 (tr² + a/2 tr⁴) + G (ε:ε + a/2 (ε:ε)²), where a is `stiffening`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct NonlinearElastic {
    pub moduli: Moduli,
    pub stiffening: f64,
}

/// ψ = ((1 − α)² + residual) ψ₀ + ½ w₁ℓ²|∇α|², dissipating w₁α².
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Damage {
    pub moduli: Moduli,
    pub w1: f64,
    /// ℓ.
    pub length: f64,
    /// η in the added energy η (α − α_prev)² / (2 Δū).
    #[serde(default)]
    pub viscosity: f64,
    #[serde(default = "default_residual_stiffness")]
    pub residual_stiffness: f64,
    /// Sets on which α = 0.
    #[serde(default)]
    pub undamaged: Vec<String>,
}

fn default_residual_stiffness() -> f64 {
    1e-8
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum YieldFunction {
    /// One cone for σ, τ and μ together.
    #[default]
    Combined,
    /// A cone each.
    Independent,
}

/// Perfect, non-associative plasticity.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DruckerPrager {
    pub moduli: Moduli,
    /// σᵖ.
    pub strength: f64,
    /// A_φ.
    pub friction: f64,
    /// A_θ.
    pub dilation: f64,
    #[serde(default)]
    pub yield_function: YieldFunction,
    /// a₁ to a₆.
    #[serde(default)]
    pub a: [f64; 6],
}

impl Model {
    /// The moduli of the undeformed material.
    pub fn moduli(&self) -> &Moduli {
        match self {
            Self::Elastic(Elastic { moduli })
            | Self::NonlinearElastic(NonlinearElastic { moduli, .. })
            | Self::Damage(Damage { moduli, .. })
            | Self::DruckerPrager(DruckerPrager { moduli, .. }) => moduli,
        }
    }

    /// Errors carry the key of the setting at fault.
    pub fn validate(&self, mesh: &Mesh, space: Space) -> Result<()> {
        self.moduli()
            .metric(space)
            .map_err(|error| error.under("moduli"))?;
        match self {
            Self::Elastic(_) => Ok(()),
            Self::NonlinearElastic(_) if space.continuum != Continuum::Cauchy => {
                Err(Error::setting(
                    "kind",
                    "this model is for the Cauchy continuum; set continuum = \"cauchy\"",
                ))
            }
            Self::NonlinearElastic(model) => require_not_negative("stiffening", model.stiffening),
            Self::Damage(model) => model.validate(mesh),
            Self::DruckerPrager(model) => model.validate(space),
        }
    }

    /// σ_zz along a path of plane `strains` from the unstressed state, one state after another.
    /// None unless the model is plastic and the space is 2D: elsewhere the strain tells σ_zz.
    pub fn out_of_plane_stresses(&self, space: Space, strains: &[f64]) -> Option<Vec<f64>> {
        match self {
            Self::DruckerPrager(model) if space.dimension == 2 => {
                Plastic::out_of_plane_stresses(model, space, strains)
            }
            _ => None,
        }
    }

    pub(crate) fn law(&self, space: Space) -> Result<Box<dyn Law>> {
        let metric = self.moduli().metric(space)?;
        Ok(match self {
            Self::Elastic(_) | Self::Damage(_) => Box::new(Linear::new(&metric)),
            Self::NonlinearElastic(model) => Box::new(Stiffening::new(model, space.dimension)),
            Self::DruckerPrager(model) => Box::new(Plastic::new(model, space)?),
        })
    }
}

impl Damage {
    fn validate(&self, mesh: &Mesh) -> Result<()> {
        require_positive("w1", self.w1)?;
        require_positive("length", self.length)?;
        require_not_negative("viscosity", self.viscosity)?;
        require_positive("residual_stiffness", self.residual_stiffness)?;
        self.undamaged.iter().try_for_each(|name| {
            mesh.set(name)
                .map(drop)
                .map_err(|error| error.under("undamaged"))
        })
    }
}

impl DruckerPrager {
    fn validate(&self, space: Space) -> Result<()> {
        if space.dimension == 1
            || !matches!(space.continuum, Continuum::Cauchy | Continuum::Microstrain)
        {
            return Err(Error::setting(
                "kind",
                "plasticity is for the Cauchy and microstrain continua in 2D and 3D; choose one of them",
            ));
        }
        if self.moduli.gradient_moduli.is_some() {
            return Err(Error::setting(
                "gradient_moduli",
                "plasticity needs A = ℓ²D; give `micro_length` in place of this",
            )
            .under("moduli"));
        }
        require_positive("strength", self.strength)?;
        require_not_negative("friction", self.friction)?;
        if !(0.0..=self.friction).contains(&self.dilation) {
            return Err(Error::setting(
                "dilation",
                format!("give a dilation from 0 to the friction, {}", self.friction),
            ));
        }
        self.a
            .iter()
            .try_for_each(|&value| require_not_negative("a", value))?;
        let [a1, a2, a3, a4, a5, a6] = self.a;
        let lacks_strength = |shear: f64, pressure: f64, strength: f64| {
            shear + pressure > 0.0 && shear * strength == 0.0
        };
        if self.yield_function == YieldFunction::Independent
            && (lacks_strength(a1, a2, a5) || lacks_strength(a3, a4, a6))
        {
            return Err(Error::setting(
                "a",
                "an independent cone needs a₁ and a₅ above 0 for τ, or a₃ and a₆ for μ; or set its a's to 0",
            ));
        }
        Ok(())
    }
}

fn require_not_negative(key: &str, value: f64) -> Result<()> {
    if value == 0.0 {
        Ok(())
    } else {
        require_positive(key, value)
    }
}
