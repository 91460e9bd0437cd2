//! The general material with a field of damage q, which gives it a length:
//!
//! ```text
//! s = a(q) (the stress of the other pieces),    Y = r(q) − c ∇²q + η q̇  wherever q grows.
//! ```
//!
//! The data say what drives q. It is an energy, Y = −a′ ((1 − φ) ψ₊ + φ Wᵖ) with the plastic work Wᵖ,
//! as in the phase fields of ductile fracture, or the plastic strain, Y = κ, as in implicit gradient
//! plasticity.

use std::ops::Range;

use ddmorph_linalg::dense::dot;
use ddmorph_linalg::scalars::bisect;
use ddmorph_material::{
    Balance, DamageStep, Doubt, Gap, GradientDamage, Increment, Material, Point, Response,
    ShorterStep,
};
use ddmorph_phase::Metric;
use serde::{Deserialize, Serialize};

use super::law::{ENERGY, KAPPA, Law, PLASTIC_WORK};
use super::loss::Loss;
use crate::forms::damage::{Driving, Resistance};
use crate::proof::{drive, thinned};
use crate::rows::Rows;

/// About so many rows fix the balance of q.
const ROWS_READ: usize = 30_000;
/// φ is sought at so many even steps, and then at ever finer ones beside the best.
const COARSE_STEPS: u32 = 4;
const REFINEMENTS: usize = 5;
/// A damaged point is doubtful if the rows miss the balance of q by more than this share of Y.
const TOLERATED_MISFIT: f64 = 0.1;
/// a′ is taken over this share of the range of q.
const DIFFERENCE: f64 = 1e-5;
/// Where a never vanishes, q may grow by this many times its range.
const FURTHEST: f64 = 10.0;

#[derive(Clone, Copy, Serialize, Deserialize)]
enum Drive {
    /// With its φ.
    Energy(f64),
    Flow,
}

/// a(q), and the range of q in the data.
#[derive(Clone, Serialize, Deserialize)]
struct Degradation {
    loss: Loss,
    range: [f64; 2],
}

impl Degradation {
    /// Y and −∂Y/∂q at fixed strains. The second is that of a straight √a.
    fn drive(&self, drive: Drive, q: f64, state: &[f64]) -> [f64; 2] {
        let Drive::Energy(share) = drive else {
            return [state[KAPPA], 0.0];
        };
        let (grown, step) = (
            q - self.range[0],
            DIFFERENCE * (self.range[1] - self.range[0]),
        );
        let [root, next] = [grown, grown + step].map(|grown| self.loss.root(grown));
        let (fall, energy) = (
            (root - next) / step,
            (1.0 - share) * state[ENERGY] + share * state[PLASTIC_WORK],
        );
        [2.0 * root * fall * energy, 2.0 * fall * fall * energy]
    }
}

/// The balance law of q.
#[derive(Serialize, Deserialize)]
pub(super) struct Field {
    degradation: Degradation,
    drive: Drive,
    resistance: Resistance,
}

impl Field {
    /// For a `solid` with this `law`, which is given how far q has grown. None if q hardly grows.
    pub(super) fn read(rows: Rows, solid: &dyn Material, law: &Law) -> Option<Self> {
        let paths = thinned(rows.paths.to_vec(), Range::len, ROWS_READ);
        let rows = Rows::new(rows.data, &paths, rows.hints);
        let degradation = Degradation {
            loss: law.loss.clone(),
            range: [rows.first_q, rows.data.greatest_q],
        };
        let states = rows.along_paths(|path| {
            let mut states = Vec::new();
            drive(solid, rows, (path, rows.first_q), |row, point| {
                states.push((row, point.state[..=PLASTIC_WORK].to_vec()))
            });
            states
        });
        let state = |row: usize| &states[states.partition_point(|(own, _)| *own < row)].1;
        let fit = |drive: Drive| {
            let driving = |row: usize| {
                let at = |own: usize| degradation.drive(drive, rows.q(row), state(own))[0];
                Driving {
                    drive: at(row),
                    is_unloading: at(row) < at(row - 1),
                }
            };
            let resistance = Resistance::read(rows, &driving).ok()?;
            Some(Self {
                degradation: degradation.clone(),
                drive,
                resistance,
            })
        };
        if law.flow.is_none() {
            return fit(Drive::Energy(0.0));
        }
        let best = |fields: Vec<Option<Self>>| {
            fields
                .into_iter()
                .flatten()
                .min_by(|a, b| a.resistance.misfit().total_cmp(&b.resistance.misfit()))
        };
        let mut step = 1.0 / f64::from(COARSE_STEPS);
        let drives = (0..=COARSE_STEPS).map(|k| Drive::Energy(step * f64::from(k)));
        let mut found = best(drives.chain([Drive::Flow]).map(fit).collect())?;
        for _ in 0..REFINEMENTS {
            let Drive::Energy(share) = found.drive else {
                break;
            };
            step /= 2.0;
            let beside = [share - step, share + step]
                .into_iter()
                .filter(|share| (0.0..=1.0).contains(share));
            found = best(
                beside
                    .map(|share| fit(Drive::Energy(share)))
                    .chain([Some(found)])
                    .collect(),
            )?;
        }
        Some(found)
    }
}

/// A solid whose state starts with its law's, and the field that damages it.
pub(super) struct Damaged {
    pub(super) solid: Box<dyn Material>,
    pub(super) field: Field,
}

impl Material for Damaged {
    fn moduli(&self) -> &Metric {
        self.solid.moduli()
    }

    fn describe(&self) -> String {
        let drive = match self.field.drive {
            Drive::Energy(share) => format!(
                "{:.2} of the elastic energy and {share:.2} of the plastic work drive",
                1.0 - share
            ),
            Drive::Flow => "the plastic strain drives".into(),
        };
        format!(
            "{}; {drive} the damage; {}",
            self.solid.describe(),
            self.field.resistance.describe()
        )
    }

    fn state_names(&self) -> Vec<String> {
        self.solid.state_names()
    }

    fn update(&self, step: &Increment, response: &mut Response) -> Result<(), ShorterStep> {
        let grown = (step.damage - self.range()[0]).max(0.0);
        self.solid.update(&step.with_damage(grown), response)
    }

    fn q(&self, point: &Point) -> f64 {
        point.damage
    }

    fn doubt(&self, point: &Point) -> Doubt {
        let (resistance, range) = (&self.field.resistance, self.range());
        let (misfit, work) = (
            resistance.misfit(),
            dot(point.strain, point.stress).abs() / 2.0,
        );
        let at_stake = work.max(point.state[ENERGY]);
        let scatter = Doubt::new(
            f64::from(point.damage > range[0]) * misfit / TOLERATED_MISFIT,
            Gap::Scatter { share: misfit },
        );
        let of_field = resistance.doubt(point, range, [at_stake; 2]);
        self.solid
            .doubt(point)
            .or(scatter.staking(at_stake))
            .or(of_field)
    }

    fn damage(&self) -> Option<&dyn GradientDamage> {
        Some(self)
    }
}

impl GradientDamage for Damaged {
    fn range(&self) -> [f64; 2] {
        self.field.degradation.range
    }

    fn ceiling(&self) -> f64 {
        let [least, greatest] = self.range();
        let keeps_some = |grown: f64| self.field.degradation.loss.root(grown) > 0.0;
        least + bisect([0.0, FURTHEST * (greatest - least)], keeps_some)
    }

    fn band_width(&self) -> Option<f64> {
        self.field.resistance.band_width(self.range())
    }

    fn reads_new_state(&self) -> bool {
        true
    }

    fn balance(&self, step: &DamageStep) -> Balance {
        let Field {
            degradation,
            drive,
            resistance,
        } = &self.field;
        resistance.balance(
            step,
            degradation.drive(*drive, step.q, step.new_state),
            self.range(),
        )
    }
}
