//! What one material's data say, and the response at a point that follows from it.

use ddmorph_linalg::dense::{norm, solve_positive};
use ddmorph_phase::{Metric, Supplement};
use serde::{Deserialize, Serialize};

use super::coupled::Coupled;
use super::damage::{Damage, has_one_secant};
use super::elasticity::Elasticity;
use super::nonlinear::{Nonlinear, Reach};
use super::plastic::{PlasticState, Plasticity};
use super::rows::Rows;
use super::uniaxial::{Legs, Uniaxial};
use crate::MOST_STRAINS;
use crate::doubt::{Doubt, Gap};

/// Data are linear if no row misses s = M e by more than this share.
const LINEAR: f64 = 1e-3;
/// A misfit below this share is that of single precision.
const ROUNDING: f64 = 1e-6;
/// Linear data are trusted up to this many times their greatest strain.
const LINEAR_REACH: f64 = 2.0;
/// Tangents are taken by forward differences over this share of the strain.
const DIFFERENCE: f64 = 1e-7;
/// The share of M that is added to such a tangent, so that a point at an apex leaves it regular.
const LEAST_TANGENT: f64 = 1e-7;

pub(super) struct Reading<'a> {
    elasticity: Elasticity,
    kind: Kind<'a>,
    first_q: f64,
}

enum Kind<'a> {
    /// With the size of the greatest whitened strain in the data.
    Linear(f64),
    /// The same, where the moduli are not block-diagonal.
    Coupled(Coupled, f64),
    Damage(Box<Damage>),
    Plastic(Box<Plasticity>),
    Uniaxial(Uniaxial),
    Nonlinear(Nonlinear<'a>),
}

/// What a point remembers. The q of damage is not here: it is a nodal field.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Memory {
    plastic: Option<Box<PlasticState>>,
    legs: Option<Box<Legs>>,
    reach: Reach,
    /// κ of a damaging material in compression.
    crushing: f64,
}

/// A point, as it was at the end of the last load step and with its present damage.
#[derive(Clone, Copy)]
pub(super) struct Point<'a> {
    pub(super) memory: &'a Memory,
    pub(super) damage: f64,
}

impl<'a> Reading<'a> {
    /// Tries each kind of response on the data. The error says why none fits.
    pub(super) fn new(rows: Rows<'a>) -> Result<Self, String> {
        let has_laplacian = rows.column(Supplement::QLaplacian).is_some();
        let elasticity =
            Elasticity::read(rows, has_laplacian).ok_or("the data show no stiffness")?;
        Ok(Self {
            kind: Self::kind(rows, &elasticity, has_laplacian)?,
            elasticity,
            first_q: rows.first_q,
        })
    }

    fn kind(
        rows: Rows<'a>,
        elasticity: &Elasticity,
        has_laplacian: bool,
    ) -> Result<Kind<'a>, String> {
        let (space, q_grows) = (rows.space(), rows.q_span() > 0.0);
        let is_bar = space.strain_size() == 1 && rows.material.has_paths;
        let mut refusal = None;
        if has_laplacian && q_grows && rows.material.has_paths {
            match Damage::read(rows, elasticity) {
                Ok(damage) => return Ok(Kind::Damage(Box::new(damage))),
                Err(why) => refusal = Some(why),
            }
        }
        if is_bar {
            return Uniaxial::read(rows).map(Kind::Uniaxial);
        }
        if elasticity.worst_misfit(rows) < LINEAR {
            return Ok(Kind::Linear(elasticity.greatest_strain(rows)));
        }
        if let Some(coupled) = Coupled::read(rows, LINEAR) {
            return Ok(Kind::Coupled(coupled, elasticity.greatest_strain(rows)));
        }
        if !rows.material.has_paths {
            return Err("the states lie on no loading paths".into());
        }
        // A micromorphic bar whose γ and ζ stay elastic has a classical bar's ε and σ.
        if q_grows
            && space.dimension == 1
            && elasticity.misfit(rows, 1..space.strain_size()) < ROUNDING
        {
            return Uniaxial::read(rows).map(Kind::Uniaxial);
        }
        if q_grows {
            let plasticity = if has_one_secant(rows, elasticity) {
                Err("the data soften along their secant, and have no `q_laplacian`".into())
            } else if let Some(missing) = Plasticity::missing_column(rows) {
                Err(format!(
                    "q grows, and the data have neither `q_laplacian` nor `{}`",
                    missing.name()
                ))
            } else {
                Plasticity::read(rows, elasticity)
            };
            match plasticity {
                Ok(plasticity) => return Ok(Kind::Plastic(Box::new(plasticity))),
                Err(why) => refusal = refusal.or(Some(why)),
            }
        }
        Nonlinear::read(rows)
            .map(Kind::Nonlinear)
            .ok_or(refusal.unwrap_or_default())
    }

    /// M.
    pub(super) fn moduli(&self) -> &Metric {
        &self.elasticity.moduli
    }

    pub(super) fn damage(&self) -> Option<&Damage> {
        match &self.kind {
            Kind::Damage(damage) => Some(damage),
            _ => None,
        }
    }

    /// Whether a state that was misread leaves its mark on later ones.
    pub(super) fn has_history(&self) -> bool {
        match &self.kind {
            Kind::Linear(_) | Kind::Coupled(..) => false,
            Kind::Nonlinear(nonlinear) => !nonlinear.is_elastic(),
            _ => true,
        }
    }

    /// Whether its points keep a [`Memory`].
    pub(super) fn remembers(&self) -> bool {
        self.damage().map_or(self.has_history(), Damage::crushes)
    }

    /// The a in s = a M e, where one number gives the whole response.
    pub(super) fn scalar_secant(&self, damage: f64) -> Option<f64> {
        match &self.kind {
            Kind::Linear(_) => Some(1.0),
            Kind::Damage(reading) => reading.scalar_secant(damage),
            _ => None,
        }
    }

    /// ψ₊, or 0 where the material cannot be damaged.
    pub(super) fn releasable_energy(&self, strain: &[f64]) -> f64 {
        self.damage().map_or(0.0, |damage| {
            damage.releasable_energy(&self.elasticity, strain)
        })
    }

    /// Writes the stress, and gives the new memory.
    pub(super) fn respond(&self, strain: &[f64], point: Point, stress: &mut [f64]) -> Memory {
        let (old, mut new) = (point.memory, Memory::default());
        match &self.kind {
            Kind::Linear(_) => self.elasticity.stress(strain, stress),
            Kind::Coupled(coupled, _) => coupled.stress(strain, stress),
            Kind::Damage(damage) => {
                new.crushing =
                    damage.respond(&self.elasticity, strain, point.damage, old.crushing, stress);
            }
            Kind::Plastic(plasticity) => {
                self.elasticity.stress(strain, stress);
                let untouched = PlasticState::default();
                let state = plasticity.respond(
                    strain,
                    old.plastic.as_deref().unwrap_or(&untouched),
                    stress,
                );
                new.plastic = Some(Box::new(state));
            }
            Kind::Uniaxial(uniaxial) => {
                self.elasticity.stress(strain, stress);
                let legs;
                (stress[0], legs) =
                    uniaxial.respond(strain[0], old.legs.as_deref().unwrap_or(&Legs::default()));
                new.legs = Some(Box::new(legs));
            }
            Kind::Nonlinear(nonlinear) => new.reach = nonlinear.respond(strain, &old.reach, stress),
        }
        new
    }

    /// Writes ∂s/∂e, row-major.
    pub(super) fn tangent(&self, strain: &[f64], point: Point, tangent: &mut [f64]) {
        if let Kind::Coupled(coupled, _) = &self.kind {
            return tangent.copy_from_slice(&coupled.0);
        }
        let (size, secant) = (strain.len(), self.scalar_secant(point.damage));
        for (entry, modulus) in tangent.iter_mut().zip(self.moduli().stiffness()) {
            *entry = secant.unwrap_or(1.0) * modulus;
        }
        if secant.is_some() || norm(strain) == 0.0 {
            return;
        }
        let stress = &mut [0.0; MOST_STRAINS][..size];
        let memory = self.respond(strain, point, stress);
        match (&self.kind, memory.legs, memory.plastic) {
            (Kind::Uniaxial(uniaxial), Some(legs), _) => {
                tangent[0] = uniaxial.slope(strain[0], &legs)
            }
            (_, _, Some(state)) if !state.is_flowing() => {}
            (_, _, Some(_)) => self.differentiate(
                strain,
                stress,
                point,
                self.moduli().space().blocks()[0].end,
                tangent,
            ),
            (Kind::Damage(_), ..) => {
                self.differentiate(strain, stress, point, size, tangent);
                self.stiffen_until_stable(tangent);
            }
            _ => self.differentiate(strain, stress, point, size, tangent),
        }
    }

    /// Adds the least share of M, to a factor of two, that leaves a tangent positive definite. At
    /// fixed damage a material is stable, but where a crack closes the regression's error outweighs
    /// its least stiffness. The solution does not depend on the tangent.
    fn stiffen_until_stable(&self, tangent: &mut [f64]) {
        let (moduli, size) = (self.moduli().stiffness(), self.elasticity.size());
        let mut trial = tangent.to_vec();
        let mut is_stable = |share: f64| {
            for ((row, column), modulus) in moduli.indexed_iter() {
                let mean = (tangent[row * size + column] + tangent[column * size + row]) / 2.0;
                trial[row * size + column] = mean + share * modulus;
            }
            solve_positive(&mut trial, size, &mut [])
        };
        if is_stable(0.0) {
            return;
        }
        let shares = std::iter::successors(Some(LEAST_TANGENT), |share| Some(2.0 * share));
        let share = shares
            .take_while(|&share| share < 1.0)
            .find(|&share| is_stable(share));
        for (entry, modulus) in tangent.iter_mut().zip(moduli) {
            *entry += share.unwrap_or(1.0) * modulus;
        }
    }

    /// Overwrites the first `columns` of a tangent that holds M.
    fn differentiate(
        &self,
        strain: &[f64],
        stress: &[f64],
        point: Point,
        columns: usize,
        tangent: &mut [f64],
    ) {
        let size = strain.len();
        let whitened_size = norm(&self.elasticity.whiten(strain));
        let (moved, changed) = (
            &mut [0.0; MOST_STRAINS][..size],
            &mut [0.0; MOST_STRAINS][..size],
        );
        for column in 0..columns {
            let step =
                DIFFERENCE * whitened_size / self.moduli().stiffness()[[column, column]].sqrt();
            moved.copy_from_slice(strain);
            moved[column] += step;
            self.respond(moved, point, changed);
            for row in 0..size {
                let entry = &mut tangent[row * size + column];
                *entry = (changed[row] - stress[row]) / step + LEAST_TANGENT * *entry;
            }
        }
    }

    pub(super) fn q(&self, point: Point) -> f64 {
        match (&self.kind, &point.memory.plastic, &point.memory.legs) {
            (Kind::Damage(_), ..) => point.damage,
            (Kind::Plastic(plasticity), Some(state), _) => plasticity.q(state),
            (Kind::Uniaxial(uniaxial), _, Some(legs)) => uniaxial.q(legs),
            (Kind::Nonlinear(nonlinear), ..) => nonlinear.q(&point.memory.reach),
            _ => self.first_q,
        }
    }

    /// For a point at the end of a load step. `mean_damage` is that of its material.
    pub(super) fn doubt(&self, strain: &[f64], point: Point, mean_damage: f64) -> Doubt {
        let elasticity = &self.elasticity;
        match (&self.kind, &point.memory.plastic, &point.memory.legs) {
            (Kind::Linear(greatest) | Kind::Coupled(_, greatest), ..) => self
                .beyond_linear_data(strain, *greatest)
                .or(elasticity.doubt(strain)),
            (Kind::Damage(damage), ..) => damage
                .doubt(elasticity, strain, point.damage, point.damage - mean_damage)
                .or(damage.crushing_doubt(elasticity, strain, point.memory.crushing))
                .or(elasticity.doubt(strain)),
            (Kind::Plastic(plasticity), Some(state), _) => plasticity.doubt(strain, state),
            (Kind::Uniaxial(uniaxial), _, Some(legs)) => uniaxial.doubt(strain[0], legs),
            (Kind::Nonlinear(nonlinear), ..) => nonlinear.doubt(strain, &point.memory.reach),
            _ => Doubt::NONE,
        }
    }

    fn beyond_linear_data(&self, strain: &[f64], greatest: f64) -> Doubt {
        let size = norm(&self.elasticity.whiten(strain));
        let reached = norm(&strain[self.moduli().space().blocks()[0].clone()]);
        Doubt {
            size: (size / greatest - 1.0) / (LINEAR_REACH - 1.0),
            gap: Gap::Strain {
                reached,
                in_data: reached * greatest / size.max(greatest),
            },
            energy_at_stake: size * size / 2.0,
        }
    }

    pub(super) fn describe(&self) -> String {
        match &self.kind {
            Kind::Linear(_) => "linear elasticity".into(),
            Kind::Coupled(..) => "linear elasticity that couples ε, γ and ζ".into(),
            Kind::Damage(damage) => damage.describe(),
            Kind::Plastic(plasticity) => plasticity.describe(),
            Kind::Uniaxial(uniaxial) => uniaxial.describe(),
            Kind::Nonlinear(nonlinear) => nonlinear.describe(),
        }
    }
}
