//! The return to Mohr and Coulomb's surface and to the cap, in the principal axes of the trial strain.
//!
//! Shear by Δκ, with the loss of volume Δv, shortens the most compressed axis by Δκ + Δv/3 and
//! lengthens the least compressed one by Δκ − 2Δv/3. Where two axes meet, they share that. The cap
//! takes the volume Δw evenly from all three.

use ddmorph_linalg::dense::norm;
use ddmorph_linalg::first_root;

use crate::blend::Between;
use crate::elasticity::Principal;
use crate::soil::Soil;

/// √(3/2).
const MISES: f64 = 1.224_744_871_391_589;
/// Both yield functions are met to this share of the stress.
const TOLERANCE: f64 = 1e-12;
/// The step of a difference, as a share of the strain.
const DIFFERENCE: f64 = 1e-7;

/// What a point has been through.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Past {
    /// The κ at which the tables are read.
    pub(crate) stage: f64,
    /// The last confinement, at which the dilatancy is read, and the greatest so far.
    pub(crate) confinement: f64,
    pub(crate) preconsolidation: f64,
    pub(crate) void_ratio: f64,
    /// Past the peak, the stage moves on by this many times Δκ.
    pub(crate) pace: f64,
}

/// Δκ and Δw.
pub(crate) type Flow = [f64; 2];

/// Where a flow leads.
pub(crate) struct Landing {
    pub(crate) elastic: Principal,
    pub(crate) stress: Principal,
    pub(crate) stage: f64,
    /// By how much q exceeds the strength, and the cap's volume exceeds Δw.
    excess: [f64; 2],
}

pub(crate) struct Return<'a> {
    soil: &'a Soil,
    past: Past,
    density: Between,
    level: Between,
    /// The stage of the peak, or the present one if that is later.
    summit: f64,
    /// v there, and at the present stage.
    compactions: [f64; 2],
}

impl<'a> Return<'a> {
    pub(crate) fn new(soil: &'a Soil, past: Past) -> Self {
        let (shear, density) = (&soil.shear, soil.density(past.void_ratio));
        let level = shear.level(past.confinement);
        let summit = shear.read(density, level, |own| own.summit).max(past.stage);
        let compactions = [summit, past.stage].map(|stage| shear.compaction(density, level, stage));
        Self {
            soil,
            past,
            density,
            level,
            summit,
            compactions,
        }
    }

    /// The flow that makes the `trial` elastic strain admissible.
    pub(crate) fn solve(&self, trial: Principal) -> Option<(Flow, Landing)> {
        let size = size_of(trial);
        let sheared = |compressed: f64| {
            let elastic = self.land(trial, [0.0, compressed]);
            let (stress, excess) = (size_of(elastic.stress), elastic.excess[0]);
            if excess <= TOLERANCE * stress {
                return Some(([0.0, compressed], elastic));
            }
            let margin = |kappa: f64| -self.land(trial, [kappa, compressed]).excess[0];
            let kappa = first_root(
                margin,
                -excess,
                0.5 * size * excess / stress,
                TOLERANCE * stress,
            )?;
            Some(([kappa, compressed], self.land(trial, [kappa, compressed])))
        };
        let uncapped = sheared(0.0)?;
        let excess = uncapped.1.excess[1];
        if excess <= TOLERANCE * size {
            return Some(uncapped);
        }
        let margin =
            |compressed: f64| sheared(compressed).map_or(f64::NAN, |(_, own)| -own.excess[1]);
        sheared(first_root(
            margin,
            -excess,
            excess.min(size) / 2.0,
            100.0 * TOLERANCE * size,
        )?)
    }

    /// ∂σᵢ/∂(trial)ⱼ, with each yield function that flows held at zero.
    pub(crate) fn slopes(&self, trial: Principal, flow: Flow, landing: &Landing) -> [[f64; 3]; 3] {
        let step = DIFFERENCE * size_of(trial).max(self.soil.strain_scale());
        let slope = |moved: Landing| -> ([f64; 3], [f64; 2]) {
            (
                [0, 1, 2].map(|i| (moved.stress[i] - landing.stress[i]) / step),
                [0, 1].map(|i| (moved.excess[i] - landing.excess[i]) / step),
            )
        };
        let [(by_shear, [a, c]), (by_cap, [b, d])] = [0, 1].map(|k| {
            let mut moved = flow;
            moved[k] += step;
            match flow[k] > 0.0 {
                true => slope(self.land(trial, moved)),
                false => ([0.0; 3], [f64::from(k == 0), f64::from(k == 1)]),
            }
        });
        let [b, c] = [b, c].map(|coupling| if flow.contains(&0.0) { 0.0 } else { coupling });
        let columns = [0, 1, 2].map(|j| {
            let mut moved = trial;
            moved[j] += step;
            let (direct, [f, g]) = slope(self.land(moved, flow));
            let flows = [b * g - d * f, c * f - a * g].map(|own| own / (a * d - b * c));
            let [shear, cap] = flows.map(|own| if own.is_finite() { own } else { 0.0 });
            [0, 1, 2].map(|i| direct[i] + by_shear[i] * shear + by_cap[i] * cap)
        });
        [0, 1, 2].map(|i| columns.map(|column| column[i]))
    }

    fn land(&self, trial: Principal, [kappa, compressed]: Flow) -> Landing {
        let (soil, past) = (self.soil, &self.past);
        let compaction = |stage: f64| soil.shear.compaction(self.density, self.level, stage);
        let ([at_summit, at_start], softened) =
            (self.compactions, past.stage + kappa - self.summit);
        let (stage, volume) = if kappa == 0.0 {
            (past.stage, 0.0)
        } else if softened > 0.0 {
            let stage = self.summit + past.pace * softened;
            (
                stage,
                at_summit - at_start + (compaction(stage) - at_summit) / past.pace,
            )
        } else {
            (
                past.stage + kappa,
                compaction(past.stage + kappa) - at_start,
            )
        };
        let trial = trial.map(|own| own - compressed / 3.0);
        let (elastic, overshoot) = match soil.is_ductile {
            true => radially(trial, kappa),
            false => between_the_extremes(trial, kappa, volume),
        };
        let stress = soil.elasticity.stress(elastic);
        let (least, greatest) = (least_of(stress), -least_of(stress.map(|own| -own)));
        let deviator = if soil.is_ductile {
            MISES * norm(&deviator_of(stress))
        } else {
            greatest - least
        };
        // Past the hydrostatic axis the excess goes on falling, so that its root is a crossing.
        let overshoot = soil.stress_scale() / soil.strain_scale() * overshoot;
        let excess = [
            deviator - overshoot - soil.shear.strength(self.density, least, stage),
            soil.compression
                .gain(past.void_ratio, past.preconsolidation, least)
                - compressed,
        ];
        match greatest < -soil.shear.attraction {
            true => Landing {
                elastic: soil.apex,
                stress: [-soil.shear.attraction; 3],
                stage,
                excess,
            },
            false => Landing {
                elastic,
                stress,
                stage,
                excess,
            },
        }
    }
}

/// The elastic strain after Mohr and Coulomb's flow, and how far that would pass the hydrostatic axis.
fn between_the_extremes(trial: Principal, kappa: f64, volume: f64) -> (Principal, f64) {
    let top = level_down(trial, kappa + volume / 3.0);
    let bottom = -level_down(trial.map(|own| -own), kappa - 2.0 * volume / 3.0);
    match top >= bottom {
        true => (trial.map(|own| own.clamp(bottom, top)), 0.0),
        false => (
            [(trial.iter().sum::<f64>() - volume) / 3.0; 3],
            bottom - top,
        ),
    }
}

/// The same after von Mises's flow, which is along the deviator.
fn radially(trial: Principal, kappa: f64) -> (Principal, f64) {
    let deviator = deviator_of(trial);
    let (radius, flow) = (norm(&deviator), MISES * kappa);
    let share = if flow < radius { flow / radius } else { 1.0 };
    (
        [0, 1, 2].map(|i| trial[i] - share * deviator[i]),
        (flow - radius).max(0.0),
    )
}

fn deviator_of(values: Principal) -> Principal {
    let mean = values.iter().sum::<f64>() / 3.0;
    values.map(|own| own - mean)
}

/// The level above which the `values` exceed it by this `total`.
fn level_down(values: Principal, total: f64) -> f64 {
    let (sum, least, greatest) = (
        values.iter().sum::<f64>(),
        least_of(values),
        -least_of(values.map(|own| -own)),
    );
    (greatest - total)
        .max((sum - least - total) / 2.0)
        .max((sum - total) / 3.0)
}

pub(crate) fn least_of([a, b, c]: Principal) -> f64 {
    a.min(b).min(c)
}

fn size_of(values: Principal) -> f64 {
    values.iter().map(|own| own.abs()).sum()
}
