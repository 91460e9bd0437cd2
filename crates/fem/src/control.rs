//! Control by a gauge: its reading is prescribed, and the factor on the loads is found.
//!
//! A specimen that snaps back has a gauge whose reading still rises, such as a crack's opening. With
//! the gauge g, the response v to a unit of the factor and a step d at a fixed factor,
//!
//! Δλ = (reading − g·(u + d)) / g·v,    Δu = d + Δλ v.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use serde::{Deserialize, Serialize};

use crate::loading::Level;
use crate::{Discretisation, Loading, Operator, Stiffness, Tangent};

/// A gauge that reads less than this share of the displacements does not feel the loads.
const LEAST_READING: f64 = 1e-12;

/// Nodal values, and the factor on the controlled loads. Without control, the factor is unused.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Motion {
    pub nodal: Vec<f64>,
    pub factor: f64,
}

impl Motion {
    pub fn rest(unknowns: usize) -> Self {
        Self {
            nodal: vec![0.0; unknowns],
            factor: 0.0,
        }
    }

    pub fn level(&self, time: f64) -> Level {
        Level {
            time,
            factor: self.factor,
        }
    }

    pub fn add_scaled(&mut self, share: f64, other: &Self) {
        add_scaled(&mut self.nodal, share, &other.nodal);
        self.factor += share * other.factor;
    }

    /// This motion, after a `length` of the step `direction`.
    pub fn stepped(&self, length: f64, direction: &Self) -> Self {
        let mut motion = self.clone();
        motion.add_scaled(length, direction);
        motion
    }

    /// Goes on from `before` through this motion, by `ratio` times that increment.
    pub fn extrapolated(&self, before: &Self, ratio: f64) -> Self {
        let extend = |old: &f64, new: &f64| new + ratio * (new - old);
        let pairs = before.nodal.iter().zip(&self.nodal);
        Self {
            nodal: pairs.map(|(old, new)| extend(old, new)).collect(),
            factor: extend(&before.factor, &self.factor),
        }
    }

    /// Adds the multiple of `unit` that closes a `gap` in the gauge's reading.
    fn close_gap(&mut self, loading: &Loading, gap: f64, unit: Vec<f64>) -> Result<()> {
        let reading = loading.control_reading(&unit);
        if reading.abs() <= LEAST_READING * norm(&unit) {
            return Err(Error::new(
                "the loads do not move the probe that controls them; choose another in `loading.control`",
            ));
        }
        let unit = Self {
            nodal: unit,
            factor: 1.0,
        };
        self.add_scaled(gap / reading, &unit);
        Ok(())
    }
}

impl Stiffness<'_> {
    /// Improves the guess `motion` until it balances the loading at `time`.
    pub fn balance_at(
        &mut self,
        loading: &Loading,
        time: f64,
        scales: &[f64],
        motion: &mut Motion,
    ) -> Result<()> {
        let level = motion.level(time);
        loading.prescribe(level, &mut motion.nodal);
        self.balance(scales, loading.external(level), &mut motion.nodal)?;
        self.meet_control(loading, time, scales, motion)
    }

    /// Changes the factor, as this stiffness answers to it, until the gauge has its reading.
    pub fn meet_control(
        &mut self,
        loading: &Loading,
        time: f64,
        scales: &[f64],
        motion: &mut Motion,
    ) -> Result<()> {
        let Some((mut unit, forces)) = loading.controlled_loads() else {
            return Ok(());
        };
        // Where no other load acts, the motion so far is a multiple of the answer.
        if motion.factor != 0.0 {
            let guess = motion.nodal.iter().map(|value| value / motion.factor);
            let prescribed = std::mem::replace(&mut unit, guess.collect());
            loading.copy_prescribed(&prescribed, &mut unit);
        }
        self.balance(scales, forces, &mut unit)?;
        let gap = loading.load(time) - loading.control_reading(&motion.nodal);
        motion.close_gap(loading, gap, unit)
    }
}

impl Tangent {
    /// Newton's step, which leaves a controlling gauge's reading as it is. None if there is none.
    pub fn step<'a>(
        &mut self,
        loading: &Loading,
        grid: &Discretisation,
        operator: &Operator,
        at_point: impl Fn(usize) -> &'a [f64] + Sync,
        residual: &[f64],
    ) -> Option<Motion> {
        let nodal = self.solve(grid, operator, &at_point, loading.fixed(), residual)?;
        let mut controlled = loading.controlled_loads();
        if let Some((unit, forces)) = &mut controlled
            && unit.iter().any(|&value| value != 0.0)
        {
            let respond = |point: usize, strain: &[f64], stress: &mut [f64], _: &mut [()]| {
                for (stress, row) in stress.iter_mut().zip(at_point(point).chunks(strain.len())) {
                    *stress = dot(row, strain);
                }
            };
            let internal = grid.respond(operator, unit, &mut [], 0, respond);
            add_scaled(forces, -1.0, &internal);
        }
        self.keep_reading(loading, nodal, controlled)
    }

    /// Adds to the step `nodal` the change of the factor that keeps the gauge's reading. A unit of
    /// it has the `controlled` prescribed values, and leaves those forces out of balance.
    pub(crate) fn keep_reading(
        &mut self,
        loading: &Loading,
        nodal: Vec<f64>,
        controlled: Option<(Vec<f64>, Vec<f64>)>,
    ) -> Option<Motion> {
        let mut step = Motion { nodal, factor: 0.0 };
        let Some((mut unit, mut forces)) = controlled else {
            return Some(step);
        };
        loading.keep_free(&mut forces);
        add_scaled(&mut unit, 1.0, &self.solve_again(&forces)?);
        let gap = -loading.control_reading(&step.nodal);
        step.close_gap(loading, gap, unit).ok()?;
        Some(step)
    }
}
