use ddmorph_diagnostics::{Result, require_positive};
use ddmorph_linalg::dense::dot;
use ddmorph_mesh::Mesh;
use ddmorph_phase::{Moduli, Space};
use serde::{Deserialize, Serialize};

use super::interface::{
    DamageEquation, DamageInput, Elasticity, Input, Law, NoAdmissibleStress, Output,
    require_not_negative,
};

/// Gradient damage, which dissipates w₁α². Its q is α.
///
/// ```text
/// ψ = g(α) ψ₀ + ½ w₁ℓ²|∇α|²,    ψ₀ = ½ e·Me,    g(α) = (1 − α)² + k
/// s = g(α) Me
/// ```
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
    /// k.
    #[serde(default = "default_residual_stiffness")]
    pub residual_stiffness: f64,
    /// Sets on which α = 0.
    #[serde(default)]
    pub undamaged: Vec<String>,
}

fn default_residual_stiffness() -> f64 {
    1e-8
}

impl Law for Damage {
    fn moduli(&self) -> &Moduli {
        &self.moduli
    }

    fn validate(&self, mesh: &Mesh, _: Space) -> Result<()> {
        require_positive("w1", self.w1)?;
        require_positive("length", self.length)?;
        require_not_negative("viscosity", self.viscosity)?;
        require_positive("residual_stiffness", self.residual_stiffness)?;
        for name in &self.undamaged {
            mesh.set(name).map_err(|error| error.under("undamaged"))?;
        }
        Ok(())
    }

    fn respond(
        &self,
        elasticity: &Elasticity,
        input: Input,
        mut output: Output,
    ) -> Result<(), NoAdmissibleStress> {
        elasticity.respond(input.strain, &mut output);
        *output.undamaged_energy = dot(input.strain, output.stress) / 2.0;
        let g = self.degradation(input.damage);
        for stress in output.stress {
            *stress *= g;
        }
        for entry in output.tangent.unwrap_or_default() {
            *entry *= g;
        }
        Ok(())
    }

    fn is_linear(&self) -> bool {
        true
    }

    fn degradation(&self, damage: f64) -> f64 {
        (1.0 - damage).powi(2) + self.residual_stiffness
    }

    fn undamaged_sets(&self) -> Option<&[String]> {
        Some(&self.undamaged)
    }

    /// (2ψ₀ + 2w₁ + η/Δū) α − w₁ℓ² ∇²α = 2ψ₀ + η/Δū α_prev
    fn damage_equation(&self, _: &Elasticity, input: DamageInput) -> DamageEquation {
        let drag = self.viscosity / input.load_increment;
        DamageEquation {
            reaction: 2.0 * input.energy + 2.0 * self.w1 + drag,
            diffusion: self.w1 * self.length.powi(2),
            source: 2.0 * input.energy + drag * input.previous,
        }
    }
}
