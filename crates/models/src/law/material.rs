//! A law in one space.

use ddmorph_diagnostics::Result;
use ddmorph_phase::{Idealisation, Space};

use super::interface::{
    DamageEquation, DamageInput, Elasticity, Input, Law, NoAdmissibleStress, Output,
};
use super::plane_stress::PlaneStress;

pub(crate) struct Material<'a> {
    pub(crate) law: &'a dyn Law,
    elasticity: Elasticity,
    /// A linear law has no need of this, since its moduli are those of plane stress.
    plane_stress: Option<PlaneStress>,
}

impl<'a> Material<'a> {
    pub(crate) fn new(law: &'a dyn Law, space: Space) -> Result<Self> {
        let iterates =
            space.idealisation == Idealisation::PlaneStress && law.needs_solid_in_plane_stress();
        Ok(Self {
            law,
            elasticity: Elasticity::new(&law.moduli().metric(space)?),
            plane_stress: iterates.then(|| PlaneStress::new(law, space)).transpose()?,
        })
    }

    pub(crate) fn memory_size(&self) -> usize {
        match &self.plane_stress {
            Some(plane_stress) => plane_stress.memory_size(),
            None => self.law.memory_size(self.elasticity.space),
        }
    }

    pub(crate) fn respond(&self, input: Input, output: Output) -> Result<(), NoAdmissibleStress> {
        match &self.plane_stress {
            Some(plane_stress) => plane_stress.respond(self.law, input, output),
            None => self.law.respond(&self.elasticity, input, output),
        }
    }

    pub(crate) fn damage_equation(&self, input: DamageInput) -> DamageEquation {
        self.law.damage_equation(&self.elasticity, input)
    }

    /// ε_zz along a path of `strains` in plane stress, if it depends on the path.
    pub(crate) fn out_of_plane_strains(&self, strains: &[f64]) -> Option<Vec<f64>> {
        let (plane_stress, space) = (self.plane_stress.as_ref()?, self.elasticity.space);
        if self.law.memory_size(space) == 0 {
            return None;
        }
        let mut memory = vec![0.0; self.memory_size()];
        let mut out_of_plane = Vec::new();
        for strain in strains.chunks(space.strain_size()) {
            let input = Input {
                strain,
                damage: 0.0,
                old_memory: &memory.clone(),
            };
            let output = Output {
                stress: &mut vec![0.0; strain.len()],
                tangent: None,
                memory: &mut memory,
                undamaged_energy: &mut 0.0,
            };
            self.respond(input, output).ok()?;
            out_of_plane.push(plane_stress.eps_zz(strain, &memory));
        }
        Some(out_of_plane)
    }
}
