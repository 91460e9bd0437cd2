//! Finite strain, for any material.
//!
//! The material is given the logarithmic strain in axes that turn with it, and its stress is read
//! as Kirchhoff's. One that remembers nothing is stretched from the undeformed body, which keeps it
//! hyperelastic. One that flows is stretched from the end of each increment, since a total strain
//! would soften it in large shear.

pub mod matrix;
mod stretch;
#[cfg(test)]
mod tests;

use std::array::from_fn;

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::dot;
use ddmorph_phase::Idealisation;

use crate::tensor::{Tensor, embed, extract};
use crate::{Increment, Material, Point, Response, ShorterStep};
use matrix::{Matrix, UNIT, determinant, sum};
pub use stretch::{Frame, Stretch};

/// Whether a material's [`Frame`] moves on after each increment.
pub fn flows(material: &dyn Material) -> bool {
    material.has_history() && !material.state_names().is_empty()
}

/// A classical material at one point, driven by the deformation gradient F.
///
/// Its state is zero before any loading, and begins with the material's own, for [`Material::start`].
pub struct FiniteStrain<'a> {
    material: &'a dyn Material,
    own_state: usize,
    flows: bool,
}

/// The end of an increment at finite strain.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct FiniteResponse {
    /// Cauchy's stress, in the axes of space.
    pub true_stress: Tensor,
    /// The first Piola-Kirchhoff stress P.
    pub piola: Matrix,
    /// ∂P/∂F, where both run row after row.
    pub tangent: [[f64; 9]; 9],
    /// See [`Material::q`].
    pub q: f64,
}

impl<'a> FiniteStrain<'a> {
    /// The material is a solid, or in plane strain or axisymmetry, where z is the hoop direction.
    pub fn new(material: &'a dyn Material) -> Result<Self> {
        let space = material.space();
        let has_free_faces =
            space.dimension == 1 || space.idealisation == Idealisation::PlaneStress;
        if has_free_faces || space.micro_size() > 0 {
            return Err(Error::new(format!(
                "a deformation gradient does not drive a material in {space}; learn it as a classical solid"
            )));
        }
        Ok(Self {
            own_state: material.state_names().len(),
            flows: flows(material),
            material,
        })
    }

    /// The material's own state, its frame and its last strain.
    pub fn state_size(&self) -> usize {
        self.own_state + Frame::SIZE + Tensor::default().len()
    }

    /// Integrates one increment, from the `state` to the `deformation` F, and writes the `new_state`.
    pub fn update(
        &self,
        deformation: &Matrix,
        duration: f64,
        state: &[f64],
        new_state: &mut [f64],
    ) -> Result<FiniteResponse, ShorterStep> {
        let volume = Some(determinant(deformation)).filter(|&ratio| ratio > 0.0);
        let volume = volume.ok_or(ShorterStep)?;
        let (old, kinematic) = state.split_at(self.own_state);
        let (frame, size) = (Frame::read(kinematic), self.material.space().strain_size());
        let stretch = frame.stretch(&sum(deformation, &UNIT.map(|row| row.map(|one| -one))));

        let (new, new_kinematic) = new_state.split_at_mut(self.own_state);
        let next = if self.flows {
            stretch.next_frame()
        } else {
            frame
        };
        next.write(new_kinematic);
        let strain = &mut new_kinematic[Frame::SIZE..][..size];
        extract(&stretch.strain(), strain);
        let (stress, moduli) = (&mut [0.0; 6][..size], &mut [0.0; 36][..size * size]);
        self.material.update(
            &Increment::new(&kinematic[Frame::SIZE..][..size], strain, duration, old),
            &mut Response::new(stress, new, Some(moduli)),
        )?;

        let entries: [_; 9] = from_fn(|entry| [entry / 3, entry % 3]);
        let slopes = entries.map(|entry| {
            let mut slope = [0.0; 6];
            extract(&stretch.slope(entry), &mut slope[..size]);
            slope
        });
        let mut tangent = slopes.map(|test| {
            slopes.map(|trial| {
                let rows = moduli.chunks(size).zip(test);
                rows.map(|(row, test)| test * dot(row, &trial[..size]))
                    .sum()
            })
        });
        let kirchhoff = embed(stress);
        stretch.curvature(&kirchhoff, &entries, |i, j, value| tangent[i][j] += value);
        Ok(FiniteResponse {
            true_stress: stretch.in_space(&kirchhoff).map(|entry| entry / volume),
            piola: from_fn(|i| from_fn(|j| dot(stress, &slopes[3 * i + j][..size]))),
            q: self.material.q(&Point::new(strain, stress, new)),
            tangent,
        })
    }
}
