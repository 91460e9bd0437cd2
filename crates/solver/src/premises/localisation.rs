//! Whether a material without a length has softened in a band, which is then one cell wide.

use ddmorph_fem::Stepper;
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_material::{Increment, Material, Point, Response};
use serde::{Deserialize, Serialize};

use super::{Breach, Finding};
use crate::problem::Body;

/// Until the force has lost this share of its peak, the cells' size has moved it by less.
const LOST_FORCE: f64 = 0.05;
/// A band strains this many times as much as the body does on average.
const CONCENTRATION: f64 = 1.5;
/// A point is tried with this share more strain,
const TRIAL: f64 = 1e-3;
/// in so short a time that nothing creeps,
const INSTANT: f64 = 1e-12;
/// and has given way if it resists with less than this share of its elastic stiffness.
const GIVEN_WAY: f64 = 1e-3;
/// At finite strain a neck loses force though its metal does not soften, and needs no length. There
/// the stiffness must be below this, which is negative.
const SOFTENS: f64 = -1e-5;

/// How much force the part has lost in steps that loaded it further.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Softening {
    load: f64,
    force: f64,
    peak: f64,
    lost: f64,
}

impl Softening {
    /// Takes in a step, and tells whether it lost force, and enough has been lost to matter.
    pub(crate) fn follow(&mut self, load: f64, force: f64) -> bool {
        let is_falling = (force - self.force) * (load - self.load) < 0.0;
        if is_falling {
            self.lost += (force - self.force).abs();
        }
        (self.load, self.force, self.peak) = (load, force, self.peak.max(force.abs()));
        is_falling && self.lost > LOST_FORCE * self.peak
    }
}

/// The most strained point tells. A sample that softens evenly only repeats its test.
pub(super) fn band(body: &Body, stepper: &Stepper, is_finite: bool) -> Option<Finding> {
    let (strain, weights) = (
        |point| norm(stepper.point(point).1.strain),
        body.grid.weights(),
    );
    let worst = (0..body.points()).max_by(|&a, &b| strain(a).total_cmp(&strain(b)))?;
    let mean = (0..body.points())
        .map(|point| weights[point] * strain(point))
        .sum::<f64>()
        / weights.iter().sum::<f64>();
    let (material, point) = stepper.point(worst);
    let has_length = material.band_width().is_some()
        || material.damage().is_some()
        || material.space().micro_size() > 0;
    let least = if is_finite { SOFTENS } else { GIVEN_WAY };
    (!has_length
        && strain(worst) > CONCENTRATION * mean
        && stiffness_left(material, &point) < least)
        .then_some((Breach::Localised, worst))
}

/// As a share of the elastic one. A force also falls where a viscous material slows down, and that
/// one still resists.
fn stiffness_left(material: &dyn Material, point: &Point) -> f64 {
    let further = Vec::from_iter(point.strain.iter().map(|strain| (1.0 + TRIAL) * strain));
    let (mut gain, mut state) = (point.stress.to_vec(), point.state.to_vec());
    let step = Increment::new(point.strain, &further, INSTANT, point.state);
    if material
        .update(&step, &mut Response::new(&mut gain, &mut state, None))
        .is_err()
    {
        return 0.0;
    }
    add_scaled(&mut gain, -1.0, point.stress);
    let mut whitened = point.strain.to_vec();
    material.moduli().whiten(point.strain, &mut whitened);
    dot(&gain, point.strain) / (TRIAL * dot(&whitened, &whitened))
}
