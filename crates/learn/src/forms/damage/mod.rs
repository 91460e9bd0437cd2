//! Damage: the stress is a secant share of the undamaged one, and q is a field with a balance law.

mod closure;
mod crushing;
mod growth_fit;
mod resistance;
mod root;
mod secant;

use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_material::{
    Balance, DamageStep, Doubt, Gap, GradientDamage, Increment, Material, Point, Response,
    ShorterStep,
};
use ddmorph_phase::{Metric, Supplement};
use serde::{Deserialize, Serialize};

use super::differences::{differentiate, stiffen_until_stable};
use super::form::{Form, Refusal, Saved};
use crate::elasticity::Elasticity;
use crate::rows::{Rows, SPOT_CHECKS};
use crushing::Crushing;
use resistance::smoothing;
pub(crate) use resistance::{Driving, Resistance};
use secant::Secant;
pub(crate) use secant::has_one_secant;

/// A point is doubtful at a stress this share above the data's greatest. The tip of a notch may carry
/// more than the data did, but not much of the part.
const TOLERATED_EXCESS: f64 = 0.5;

#[derive(Serialize, Deserialize)]
pub(super) struct Damage {
    elasticity: Elasticity,
    secant: Secant,
    resistance: Resistance,
    crushing: Option<Crushing>,
    /// The least and the greatest q in the data.
    q_range: [f64; 2],
    /// a at each of them.
    shares_at_ends: [f64; 2],
    /// The greatest a² ψ₊ in the data, which goes as the square of the stress that a crack would relieve.
    greatest_load: f64,
}

impl Form for Damage {
    fn learn(rows: Rows, elasticity: &Elasticity) -> Result<Self, Refusal> {
        if rows.column(Supplement::QLaplacian).is_none()
            || rows.q_span() == 0.0
            || !rows.data.has_paths
        {
            return Err(None);
        }
        let crushing = Crushing::read(rows, elasticity);
        let secant = Secant::read(rows, elasticity, crushing.is_some())?;
        let energy = |row: usize| {
            secant.releasable_energy(&elasticity.whiten(&rows.state(row).0)[..elasticity.size()])
        };
        let resistance = Resistance::read(rows, &|row| {
            let own = energy(row);
            Driving {
                drive: -secant.share(rows.q(row))[1] * own * smoothing(rows, row),
                is_unloading: own < energy(row - 1),
            }
        })?;
        let q_range = [rows.first_q, rows.data.greatest_q];
        let load = |row: usize| secant.share(rows.q(row))[0].powi(2) * energy(row);
        let first_growth = rows
            .along_paths(|path| Vec::from_iter(rows.growth(path).first().map(|growth| growth.row)));
        Ok(Self {
            greatest_load: rows
                .spot_checks(SPOT_CHECKS)
                .into_iter()
                .chain(first_growth)
                .map(load)
                .fold(0.0, f64::max),
            shares_at_ends: q_range.map(|q| secant.share(q)[0]),
            elasticity: elasticity.clone(),
            secant,
            resistance,
            crushing,
            q_range,
        })
    }
}

impl Saved for Damage {
    fn into_material(self) -> Box<dyn Material> {
        Box::new(self)
    }
}

impl Material for Damage {
    fn moduli(&self) -> &Metric {
        &self.elasticity.moduli
    }

    fn describe(&self) -> String {
        let [least, greatest] = self.q_range;
        let crushing = self
            .crushing
            .as_ref()
            .map_or("", |_| "; compression has a curve of its own");
        format!(
            "damage for q from {least:.3} to {greatest:.3}; {}{crushing}; {}",
            self.secant.describe(),
            self.resistance.describe()
        )
    }

    fn state_names(&self) -> Vec<String> {
        Vec::from_iter(
            self.crushing
                .as_ref()
                .map(|_| "greatest_compression".into()),
        )
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        if let Some(secant) = self.secant(step.damage) {
            response.set_elastic(self.moduli(), secant, step.after);
            return Ok(());
        }
        let reach = step.state.first().copied().unwrap_or_default();
        let respond =
            |strain: &[f64], stress: &mut [f64]| self.respond(strain, step.damage, reach, stress);
        response.state.fill(respond(step.after, response.stress));
        if let Some(tangent) = &mut response.tangent {
            differentiate(
                self.moduli(),
                [step.after, response.stress],
                tangent,
                |moved, stress| {
                    respond(moved, stress);
                },
            );
            // At fixed damage a material is stable, but where a crack closes the regression's error
            // outweighs its least stiffness.
            stiffen_until_stable(self.moduli(), tangent);
        }
        Ok(())
    }

    fn secant(&self, q: f64) -> Option<f64> {
        self.secant.scalar(q).filter(|_| self.crushing.is_none())
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        Some(self)
    }

    fn q(&self, point: &Point) -> f64 {
        point.damage
    }

    fn doubt(&self, point: &Point) -> Doubt {
        self.damage_doubt(point)
            .or(self.crushing_doubt(point))
            .or(self.elasticity.doubt(point.strain))
    }
}

impl GradientDamage for Damage {
    fn range(&self) -> [f64; 2] {
        self.q_range
    }

    fn ceiling(&self) -> f64 {
        self.secant.ceiling()
    }

    fn band_width(&self) -> Option<f64> {
        self.resistance.band_width(self.q_range)
    }

    /// r(q) + η q̇ + a′(q) ψ₊, where ψ₊ is the part of the undamaged energy that damage can release.
    fn balance(&self, step: &DamageStep) -> Balance {
        let energy = self
            .secant
            .releasable_energy(&self.elasticity.whiten(step.strain)[..step.strain.len()]);
        let [slope, curvature] = self.secant.derivatives(step.q);
        self.resistance
            .balance(step, [-slope * energy, curvature * energy], self.q_range)
    }
}

impl Damage {
    /// Writes the stress. Takes κ as it was, and gives it as it is.
    fn respond(&self, strain: &[f64], q: f64, mut reach: f64, stress: &mut [f64]) -> f64 {
        let elasticity = &self.elasticity;
        let strain = &elasticity.whiten(strain)[..strain.len()];
        let mut whitened = self.secant.stress(strain, q);
        if let Some(crushing) = &self.crushing
            && reach.max(norm(strain)) > crushing.onset()
            && let Some(kept) = self.secant.kept_stress(strain)
        {
            reach = reach.max(norm(&kept));
            add_scaled(&mut whitened, -crushing.loss(reach), &kept);
        }
        elasticity.unwhiten_stress(&whitened, stress);
        reach
    }

    fn crushing_doubt(&self, point: &Point) -> Doubt {
        let (elasticity, strain) = (&self.elasticity, point.strain);
        self.crushing.as_ref().map_or(Doubt::NONE, |crushing| {
            let space = elasticity.moduli.space();
            let whitened = elasticity.whiten(strain);
            let kept = self.secant.kept_stress(&whitened[..strain.len()]);
            let tension = closure::tension(space, 0, &kept.unwrap_or(whitened));
            crushing.doubt(
                point.state[0],
                norm(&strain[space.blocks()[0].clone()]),
                tension,
            )
        })
    }

    fn damage_doubt(&self, point: &Point) -> Doubt {
        let whitened = &self.elasticity.whiten(point.strain)[..point.strain.len()];
        let ([share, _], energy) = (
            self.secant.share(point.damage),
            dot(whitened, whitened) / 2.0,
        );
        let released = self
            .shares_at_ends
            .map(|earlier| (earlier - share).abs() * energy);
        let unsure_stress = self.secant.doubt(whitened, (1.0 - share).abs() * energy);
        let ratio = share * (self.secant.releasable_energy(whitened) / self.greatest_load).sqrt();
        let too_strong = Doubt::new((ratio - 1.0) / TOLERATED_EXCESS, Gap::Strength { ratio })
            .staking(share * energy);
        self.resistance
            .doubt(point, self.q_range, released)
            .or(unsure_stress)
            .or(too_strong)
    }
}
