//! Plane stress for any law: its 3D form, at the strains e_z that leave no stress s_z.
//!
//! Here p marks the components in the plane, and z the zz entries of ε, γ and ζ. With K = ∂s/∂e,
//!
//! ```text
//! Δe_z = −K_zz⁻¹ s_z,    ∂s_p/∂e_p = K_pp − K_pz K_zz⁻¹ K_zp
//! ```

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_phase::Space;

use super::interface::{Elasticity, Input, Law, NoAdmissibleStress, Output};

/// Of |s_z|, as a share of the elastic stress: far below the tolerance of balance.
const TOLERANCE: f64 = 1e-13;
const MOST_ITERATIONS: usize = 50;
/// The share of M that is added to K_zz, which vanishes at a cone's apex.
const LEAST_STIFFNESS: f64 = 1e-9;
/// A step is long enough once Δe_z·s_z has fallen to this share.
const SUFFICIENT_FALL: f64 = 0.5;
/// Enough to halve a step that [`LEAST_STIFFNESS`] alone has bounded.
const MOST_TRIALS: usize = 80;
/// As a share of the strain: small, so that doubling it overshoots little.
const FIRST_THINNING: f64 = 0.01;

pub(super) struct PlaneStress {
    solid: Elasticity,
    /// Where p and z lie among the solid's components.
    in_plane: Vec<usize>,
    out_of_plane: Vec<usize>,
    /// The law's own share of the memory, which includes the place of q. After it comes the
    /// inelastic part of each e_z, from which the next step starts.
    law_memory: usize,
}

/// The solid's response to one strain.
struct Trial {
    strain: Vec<f64>,
    stress: Vec<f64>,
    tangent: Vec<f64>,
    memory: Vec<f64>,
}

impl PlaneStress {
    pub(super) fn new(law: &dyn Law, plane: Space) -> Result<Self> {
        let solid = Space::new(3, plane.continuum);
        let solid_names = solid.component_names();
        let place = |name: &str| solid_names.iter().position(|known| known == name);
        let names = &plane.component_names()[..plane.strain_size()];
        let zz_of = |name: &String| name.contains("_xx").then(|| name.replace("_xx", "_zz"));
        let zz_names = names.iter().filter_map(zz_of);
        Ok(Self {
            solid: Elasticity::new(&law.moduli().metric(solid)?),
            in_plane: names.iter().filter_map(|name| place(name)).collect(),
            out_of_plane: zz_names.filter_map(|name| place(&name)).collect(),
            law_memory: law.memory_size(solid).max(1),
        })
    }

    pub(super) fn memory_size(&self) -> usize {
        self.law_memory + self.out_of_plane.len()
    }

    /// ε_zz at the end of the step that gave this memory.
    pub(super) fn eps_zz(&self, strain: &[f64], memory: &[f64]) -> f64 {
        self.predict(strain, memory)[self.out_of_plane[0]]
    }

    pub(super) fn respond(
        &self,
        law: &dyn Law,
        input: Input,
        output: Output,
    ) -> Result<(), NoAdmissibleStress> {
        let predicted = self.predict(input.strain, input.old_memory);
        let mut trial = self.find_free_faces(law, input, predicted)?;
        for (stress, &p) in output.stress.iter_mut().zip(&self.in_plane) {
            *stress = trial.stress[p];
        }
        output.memory[..self.law_memory].copy_from_slice(&trial.memory);
        for (k, &z) in self.out_of_plane.iter().enumerate() {
            let inelastic = trial.strain[z] - self.elastic_strain(input.strain, z);
            output.memory[self.law_memory + k] = inelastic;
        }
        if let Some(tangent) = output.tangent {
            self.eliminate(&mut trial.tangent, &mut trial.stress);
            let rows = tangent.chunks_mut(self.in_plane.len());
            for (row, &i) in rows.zip(&self.in_plane) {
                for (entry, &j) in row.iter_mut().zip(&self.in_plane) {
                    *entry = trial.tangent[i * trial.strain.len() + j];
                }
            }
        }
        Ok(())
    }

    /// e_z = −M_zp e_p / M_zz. Isotropic moduli couple no two of the z.
    fn elastic_strain(&self, strain: &[f64], z: usize) -> f64 {
        let mut stress = 0.0;
        for (value, &p) in strain.iter().zip(&self.in_plane) {
            stress += self.solid.entry(z, p) * value;
        }
        -stress / self.solid.entry(z, z)
    }

    /// The solid's strain if the step is elastic.
    fn predict(&self, strain: &[f64], memory: &[f64]) -> Vec<f64> {
        let mut solid = vec![0.0; self.solid.space.strain_size()];
        for (&value, &p) in strain.iter().zip(&self.in_plane) {
            solid[p] = value;
        }
        for (inelastic, &z) in memory[self.law_memory..].iter().zip(&self.out_of_plane) {
            solid[z] = self.elastic_strain(strain, z) + inelastic;
        }
        solid
    }

    /// Newton's method on s_z = 0.
    fn find_free_faces(
        &self,
        law: &dyn Law,
        input: Input,
        predicted: Vec<f64>,
    ) -> Result<Trial, NoAdmissibleStress> {
        let mut trial = self.first_trial(law, input, predicted)?;
        let elastic_stress = |i: usize| self.solid.entry(i, i) * trial.strain[i];
        let scale = norm(&Vec::from_iter((0..trial.strain.len()).map(elastic_stress)))
            + norm(&trial.stress);
        for _ in 0..MOST_ITERATIONS {
            let residual = Vec::from_iter(self.out_of_plane.iter().map(|&z| trial.stress[z]));
            if norm(&residual) <= TOLERANCE * scale {
                return Ok(trial);
            }
            trial = self.search_line(law, input, &trial)?;
        }
        Err(NoAdmissibleStress)
    }

    /// Without dilation nothing returns from beyond a cone's apex. Thinning lowers the mean stress.
    fn first_trial(
        &self,
        law: &dyn Law,
        input: Input,
        mut strain: Vec<f64>,
    ) -> Result<Trial, NoAdmissibleStress> {
        let mut thinning = FIRST_THINNING * norm(&strain);
        for _ in 0..MOST_TRIALS {
            if let Ok(trial) = self.evaluate(law, input, strain.clone()) {
                return Ok(trial);
            }
            strain[self.out_of_plane[0]] -= thinning;
            thinning *= 2.0;
        }
        Err(NoAdmissibleStress)
    }

    fn evaluate(
        &self,
        law: &dyn Law,
        input: Input,
        strain: Vec<f64>,
    ) -> Result<Trial, NoAdmissibleStress> {
        let mut trial = Trial {
            stress: vec![0.0; strain.len()],
            tangent: vec![0.0; strain.len().pow(2)],
            memory: vec![0.0; self.law_memory],
            strain,
        };
        let input = Input {
            strain: &trial.strain,
            damage: input.damage,
            old_memory: &input.old_memory[..self.law_memory],
        };
        let output = Output {
            stress: &mut trial.stress,
            tangent: Some(&mut trial.tangent),
            memory: &mut trial.memory,
            undamaged_energy: &mut 0.0,
        };
        law.respond(&self.solid, input, output)?;
        Ok(trial)
    }

    /// Newton's Δe_z, or the elastic one where a non-associative K_zz points uphill.
    fn direction(&self, trial: &Trial) -> Vec<f64> {
        let size = trial.strain.len();
        let (mut tangent, mut stress) = (trial.tangent.clone(), trial.stress.clone());
        self.eliminate(&mut tangent, &mut stress);
        let (mut newton, mut elastic) = (vec![0.0; size], vec![0.0; size]);
        for &z in &self.out_of_plane {
            newton[z] = -stress[z] / tangent[z * size + z];
            elastic[z] = -trial.stress[z] / self.solid.entry(z, z);
        }
        if dot(&newton, &trial.stress) < 0.0 {
            newton
        } else {
            elastic
        }
    }

    /// The stress levels off on both sides of the yield surface, so a full step may overshoot.
    /// Its length is doubled until the slope Δe_z·s_z changes sign, and then bisected.
    fn search_line(
        &self,
        law: &dyn Law,
        input: Input,
        start: &Trial,
    ) -> Result<Trial, NoAdmissibleStress> {
        let direction = self.direction(start);
        let first_slope = dot(&direction, &start.stress);
        let (mut too_short, mut too_long, mut length) = (0.0, f64::INFINITY, 1.0);
        for _ in 0..MOST_TRIALS {
            let mut strain = start.strain.clone();
            add_scaled(&mut strain, length, &direction);
            let trial = self.evaluate(law, input, strain);
            let share = trial.as_ref().map_or(f64::NEG_INFINITY, |trial| {
                dot(&direction, &trial.stress) / first_slope
            });
            if share.abs() <= SUFFICIENT_FALL {
                return trial;
            } else if share > 0.0 {
                too_short = length;
            } else {
                too_long = length;
            }
            length = f64::min(2.0 * length, (too_short + too_long) / 2.0);
        }
        Err(NoAdmissibleStress)
    }

    /// Gauss-Jordan elimination of the columns z. It leaves K_zz diagonal, and the tangent of
    /// plane stress in the place of K_pp.
    fn eliminate(&self, tangent: &mut [f64], stress: &mut [f64]) {
        let size = stress.len();
        for &z in &self.out_of_plane {
            tangent[z * size + z] += LEAST_STIFFNESS * self.solid.entry(z, z);
            let pivot_row = tangent[z * size..][..size].to_vec();
            for (i, row) in tangent.chunks_mut(size).enumerate() {
                let factor = row[z] / pivot_row[z];
                if i != z {
                    add_scaled(row, -factor, &pivot_row);
                    stress[i] -= factor * stress[z];
                }
            }
        }
    }
}
