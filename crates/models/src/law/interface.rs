//! What a model is given, and what it gives back.

use ddmorph_diagnostics::{Result, require_positive};
use ddmorph_linalg::dense::dot;
use ddmorph_mesh::Mesh;
use ddmorph_phase::{Metric, Moduli, Space};

/// A function from the strain and the old memory to the stress, the tangent and the new memory.
pub(crate) trait Law: Sync {
    /// The moduli of the undeformed material.
    fn moduli(&self) -> &Moduli;

    /// Checks all but the moduli. Errors carry the key of the setting at fault.
    fn validate(&self, mesh: &Mesh, space: Space) -> Result<()>;

    fn respond(
        &self,
        elasticity: &Elasticity,
        input: Input,
        output: Output,
    ) -> Result<(), NoAdmissibleStress>;

    /// Whether the stress is the elastic one times [`Law::degradation`]. If all laws are linear,
    /// one solve finds the balance, and no tangent is asked for.
    fn is_linear(&self) -> bool {
        false
    }

    /// The share of its stiffness that a point keeps at the damage α.
    fn degradation(&self, _damage: f64) -> f64 {
        1.0
    }

    /// The sets on which α = 0. None if the law has no damage.
    fn undamaged_sets(&self) -> Option<&[String]> {
        None
    }

    fn damage_equation(&self, _: &Elasticity, _: DamageInput) -> DamageEquation {
        DamageEquation::default()
    }

    /// Whether plane stress takes the law's 3D form, and not just the moduli of plane stress.
    fn needs_solid_in_plane_stress(&self) -> bool {
        !self.is_linear()
    }

    /// How many numbers a point remembers. The first, if there are any, is q.
    fn memory_size(&self, _space: Space) -> usize {
        0
    }

    /// σ_zz along a path of plane strains, if it depends on the path.
    fn out_of_plane_stresses(&self, _space: Space, _strains: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Input<'a> {
    /// ε, γ and ζ, in Mandel form.
    pub(crate) strain: &'a [f64],
    /// α. It has a gradient term, so it is found as a field and not at the point.
    pub(crate) damage: f64,
    /// From the end of the last load step.
    pub(crate) old_memory: &'a [f64],
}

/// Where a law writes. What it has no use for, it leaves alone.
pub(crate) struct Output<'a> {
    /// σ, τ and μ.
    pub(crate) stress: &'a mut [f64],
    /// ∂stress/∂strain, row after row. None when it is not wanted.
    pub(crate) tangent: Option<&'a mut [f64]>,
    pub(crate) memory: &'a mut [f64],
    /// ψ₀, the energy density that drives damage.
    pub(crate) undamaged_energy: &'a mut f64,
}

#[derive(Clone, Copy)]
pub(crate) struct DamageInput {
    /// What [`Output::undamaged_energy`] was.
    pub(crate) energy: f64,
    /// α, as it is guessed now and as it was at the end of the last load step.
    pub(crate) guess: f64,
    pub(crate) previous: f64,
    pub(crate) load_increment: f64,
}

/// reaction α − diffusion ∇²α = source.
#[derive(Default)]
pub(crate) struct DamageEquation {
    pub(crate) reaction: f64,
    pub(crate) diffusion: f64,
    pub(crate) source: f64,
}

/// No stress meets the law at this strain, so the step must be cut.
#[derive(Debug)]
pub(crate) struct NoAdmissibleStress;

/// A model's moduli in one space, as the matrix M = diag(C, D, A).
pub(crate) struct Elasticity {
    pub(super) space: Space,
    /// Row after row.
    matrix: Vec<f64>,
}

impl Elasticity {
    pub(crate) fn new(metric: &Metric) -> Self {
        Self {
            space: metric.space(),
            matrix: metric.stiffness().iter().copied().collect(),
        }
    }

    pub(super) fn entry(&self, row: usize, column: usize) -> f64 {
        self.matrix[row * self.space.strain_size() + column]
    }

    /// Writes the stress M e, and the tangent M.
    pub(super) fn respond(&self, strain: &[f64], output: &mut Output) {
        let rows = self.matrix.chunks(strain.len());
        for (stress, row) in output.stress.iter_mut().zip(rows) {
            *stress = dot(row, strain);
        }
        if let Some(tangent) = &mut output.tangent {
            tangent.copy_from_slice(&self.matrix);
        }
    }
}

pub(super) fn require_not_negative(key: &str, value: f64) -> Result<()> {
    if value == 0.0 {
        Ok(())
    } else {
        require_positive(key, value)
    }
}
