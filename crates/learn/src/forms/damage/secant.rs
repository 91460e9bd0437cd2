//! The stress of a damaged point: ŝ = a(q) ê, plus what stays stiff where a crack closes.

use ddmorph_linalg::dense::{dot, squared_gap};
use rayon::prelude::*;

use super::closure::{COMPRESSED, Closure, DamagedRow, tension};
use super::root::{Root, Trend};
use crate::elasticity::Elasticity;
use crate::fit::{Observation, median, range, root_mean_square};
use crate::rows::{Rows, SPOT_CHECKS, Vector};
use ddmorph_material::MOST_STRAINS;
use ddmorph_material::{Doubt, Gap};
use serde::{Deserialize, Serialize};

/// The share of its stiffness that a broken point keeps, so that the specimen stays in one piece.
const RESIDUAL_STIFFNESS: f64 = 1e-8;
/// With a misfit of the stress below this, one secant serves every strain.
const EXACT_MISFIT: f64 = 2e-3;
/// Tension and compression are told apart if that cuts the misfit to this share.
const TELLING_GAIN: f64 = 0.7;
/// Above this misfit the stress is no secant share of the undamaged one.
const MOST_MISFIT: f64 = 0.2;
/// Above this misfit a damaged point is doubtful.
const TOLERATED_MISFIT: f64 = 0.1;
/// Each pass keeps the rows on or below the last fit, and so nears the softest direction of strain.
const ENVELOPE_PASSES: usize = 3;
/// A pass takes rows within this of √a to be on the fit.
const ENVELOPE_SLACK: f64 = 1e-3;
/// Rows with less than this share of the greatest openness are left out. Many of them at one q would
/// crowd the open ones out of the regression's neighbourhood.
const LEAST_OPENNESS: f64 = 1e-3;
/// a″ is taken over this share of the range of q, or of the shorter one in which √a would fall by 1.
const BEND_STEP: f64 = 0.01;

#[derive(Serialize, Deserialize)]
pub(super) struct Secant {
    root: Root,
    closure: Option<Closure>,
    first_q: f64,
    /// The root mean square of |ŝ − fit| / |ŝ|.
    misfit: f64,
    has_compression: bool,
}

/// Whether each row's stress is a multiple of its undamaged one, as it is not after plastic flow.
pub(crate) fn has_one_secant(rows: Rows, elasticity: &Elasticity) -> bool {
    let damaged = damaged_rows(rows, elasticity);
    let miss = |row: &DamagedRow| {
        let secant = dot(&row.strain, &row.stress) / dot(&row.strain, &row.strain);
        row.miss(&Vec::from_iter(
            row.strain.iter().map(|value| secant * value),
        ))
    };
    root_mean_square(damaged.iter().map(miss)) < EXACT_MISFIT
}

impl Secant {
    /// Where the material `crushes`, its untouched rows in compression are no part of a(q).
    pub(super) fn read(rows: Rows, elasticity: &Elasticity, crushes: bool) -> Result<Self, String> {
        let mut damaged = damaged_rows(rows, elasticity);
        let is_crushed = |row: &DamagedRow| {
            row.q <= rows.first_q && tension(rows.space(), 0, &row.strain) < COMPRESSED
        };
        damaged.retain(|row| !(crushes && is_crushed(row)));
        let whole = 0..elasticity.size();
        let observations = roots(&damaged, whole);
        let trend = Trend::of(&observations, rows);
        let root = Root::fit(observations, trend, rows).ok_or("no row is strained")?;
        let mut secant = Self::new(root, None, &damaged, rows);
        if secant.misfit > EXACT_MISFIT
            && let Some(told_apart) = Self::with_closure(&damaged, trend, rows)
            && told_apart.misfit < TELLING_GAIN * secant.misfit
        {
            secant = told_apart;
        }
        if secant.misfit > MOST_MISFIT {
            return Err(format!(
                "the stress is {:.0}% off any secant that q gives",
                100.0 * secant.misfit
            ));
        }
        Ok(secant)
    }

    /// a is that of the softest direction of strain. The lower envelope of the rows gives a first
    /// a, and the closure that follows from it then tells which rows keep nothing.
    fn with_closure(damaged: &[DamagedRow], trend: Trend, rows: Rows) -> Option<Self> {
        let fit = |observations: Vec<Observation>| Root::fit(observations, trend, rows);
        let close = |root: &Root| Closure::read(damaged, |q| 1.0 - root.at(q)[0].powi(2), rows);
        let mut all = roots(damaged, rows.space().blocks()[0].clone());
        // In a sharp knee the open rows are few, and those that are nearly open would bend its slope.
        if trend.is_sharp() {
            let tension_of = |row: &DamagedRow| tension(rows.space(), 0, &row.strain);
            let middle = median(damaged.iter().map(tension_of));
            for (seen, row) in all.iter_mut().zip(damaged) {
                seen.weight *= f64::from(tension_of(row) >= middle);
            }
        }
        let (mut softest, mut root) = (all.clone(), fit(all.clone())?);
        for _ in 0..ENVELOPE_PASSES {
            softest.retain(|seen| seen.y <= root.at(seen.x)[0] + ENVELOPE_SLACK);
            root = fit(softest.clone())?;
        }
        let root = fit(keeping_nothing(all, damaged, &close(&root)))?;
        let closure = close(&root);
        Some(Self::new(root, Some(closure), damaged, rows))
    }

    fn new(root: Root, closure: Option<Closure>, damaged: &[DamagedRow], rows: Rows) -> Self {
        let middle_q = rows.first_q + rows.q_span() / 10.0;
        let softened = damaged.iter().filter(|row| row.q > middle_q);
        let [least_tension, _] = range(softened.map(|row| tension(rows.space(), 0, &row.strain)));
        let mut secant = Self {
            root,
            closure,
            first_q: rows.first_q,
            misfit: 0.0,
            has_compression: least_tension < COMPRESSED,
        };
        let misses: Vec<_> = damaged
            .par_iter()
            .map(|row| row.miss(&secant.stress(&row.strain, row.q)))
            .collect();
        secant.misfit = root_mean_square(misses);
        secant
    }

    /// a and a′.
    pub(super) fn share(&self, q: f64) -> [f64; 2] {
        let [root, slope] = self.root.at(q);
        let root = root.max(0.0);
        [root * root + RESIDUAL_STIFFNESS, 2.0 * root * slope]
    }

    /// a′, and a″ but at least what a straight √a has. Newton's method then never oversteps.
    pub(super) fn derivatives(&self, q: f64) -> [f64; 2] {
        let ([low, high], [root, slope]) = (self.root.range(), self.root.at(q));
        let step = BEND_STEP * (high - low).min(slope.abs().recip());
        let [_, next_slope] = self.root.at(q + step);
        let bend = (2.0 * root * (next_slope - slope) / step).max(0.0);
        [2.0 * root.max(0.0) * slope, 2.0 * slope * slope + bend]
    }

    /// The q at which no stiffness is left.
    pub(super) fn ceiling(&self) -> f64 {
        let ([_, last], softest) = (self.root.range(), self.root.lowest_knot());
        match self.root.at(last) {
            [root, slope] if slope < 0.0 => last - root / slope,
            // Between the nodes of second-order elements, q can pass the value that breaks the material.
            _ => softest,
        }
    }

    pub(super) fn scalar(&self, q: f64) -> Option<f64> {
        self.closure_at(q).is_none().then(|| self.share(q)[0])
    }

    /// An untouched point has no crack to close.
    fn closure_at(&self, q: f64) -> Option<&Closure> {
        self.closure.as_ref().filter(|_| q > self.first_q)
    }

    /// ŝ from ê.
    pub(super) fn stress(&self, strain: &[f64], q: f64) -> Vector {
        let [share, _] = self.share(q);
        let mut stress = match self.closure_at(q) {
            Some(closure) => closure.kept_stress(strain),
            None => [0.0; MOST_STRAINS],
        };
        for (stress, strain) in stress.iter_mut().zip(strain) {
            *stress = share * strain + (1.0 - share) * *stress;
        }
        stress
    }

    /// k̂ from ê. None if nothing stays stiff.
    pub(super) fn kept_stress(&self, strain: &[f64]) -> Option<Vector> {
        Some(self.closure.as_ref()?.kept_stress(strain))
    }

    /// ψ₊ = ½ ê·(ê − kept stress), so that Y = −a′ ψ₊.
    pub(super) fn releasable_energy(&self, strain: &[f64]) -> f64 {
        let kept = self.closure.as_ref().map_or(0.0, |closure| {
            dot(strain, &closure.kept_stress(strain)[..strain.len()])
        });
        (dot(strain, strain) - kept).max(0.0) / 2.0
    }

    /// For a point whose damage has `released` this energy.
    pub(super) fn doubt(&self, strain: &[f64], released: f64) -> Doubt {
        let scatter = Doubt::new(
            self.misfit / TOLERATED_MISFIT,
            Gap::Scatter { share: self.misfit },
        )
        .staking(released);
        let size = self
            .closure
            .as_ref()
            .map_or(0.0, |closure| closure.reach(strain));
        scatter.or(Doubt::new(size, Gap::Direction).staking(released))
    }

    pub(super) fn describe(&self) -> String {
        let kind = match (&self.closure, self.has_compression) {
            (Some(_), _) => "tension and compression soften differently",
            (None, true) => "tension and compression soften alike",
            (None, false) => {
                "the data hold no damage in compression, so it is taken to soften as tension does"
            }
        };
        format!("{kind} (stress fitted to {:.2}%)", 100.0 * self.misfit)
    }
}

/// The rows where q grows, and others along the paths, so that unloading is among them.
fn damaged_rows(rows: Rows, elasticity: &Elasticity) -> Vec<DamagedRow> {
    let mut chosen =
        rows.along_paths(|path| rows.growth(path).iter().map(|growth| growth.row).collect());
    chosen.extend(rows.spot_checks(SPOT_CHECKS));
    chosen.retain(|&row| rows.is_strained(row));
    let read = |row: usize| {
        let (strain, stress) = elasticity.whiten_row(rows, row);
        DamagedRow {
            q: rows.q(row),
            strain,
            stress,
            weight: 1.0,
        }
    };
    let mut damaged: Vec<_> = chosen.into_par_iter().map(read).collect();
    // Noise swamps the secant of a row with little strain.
    let typical = median(damaged.iter().map(|row| dot(&row.strain, &row.strain)));
    // In a narrow band most rows lie far past the strength, and that at the strength is not little.
    let typical = typical.min(range(damaged.iter().map(|row| dot(&row.stress, &row.stress)))[1]);
    for row in &mut damaged {
        row.weight = (dot(&row.strain, &row.strain) / typical).min(1.0);
    }
    damaged
}

/// √(ê·ŝ / ê·ê) over these `components`, against q.
fn roots(damaged: &[DamagedRow], components: std::ops::Range<usize>) -> Vec<Observation> {
    let observe = |row: &DamagedRow| {
        let (strain, stress) = (
            &row.strain[components.clone()],
            &row.stress[components.clone()],
        );
        let secant = dot(strain, stress) / dot(strain, strain);
        Observation {
            x: row.q,
            y: secant.abs().sqrt().copysign(secant),
            weight: row.weight,
        }
    };
    damaged.iter().map(observe).collect()
}

/// Weighs the observation of each row by its openness, which falls from 1 as the row keeps stress.
fn keeping_nothing(
    all: Vec<Observation>,
    damaged: &[DamagedRow],
    closure: &Closure,
) -> Vec<Observation> {
    let openness_of = |row: &DamagedRow| {
        (1.0 + (closure.kept_share(&row.strain) / ENVELOPE_SLACK).powi(4)).recip()
    };
    let openness = Vec::from_iter(damaged.iter().map(openness_of));
    let [_, greatest] = range(openness.iter().copied());
    let weigh = |(seen, openness): (Observation, f64)| {
        let weight = seen.weight * openness;
        (openness >= LEAST_OPENNESS * greatest).then_some(Observation { weight, ..seen })
    };
    all.into_iter().zip(openness).filter_map(weigh).collect()
}

impl DamagedRow {
    /// |ŝ − fit| / |ŝ|, at most 1.
    fn miss(&self, fit: &[f64]) -> f64 {
        (self.weight * squared_gap(&self.stress, fit) / self.squared_scale())
            .sqrt()
            .min(1.0)
    }
}
