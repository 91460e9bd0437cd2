//! The balance of u and χ, at fixed damage.

use ddmorph_diagnostics::Result;
use ddmorph_fem::{Motion, Operator, Stiffness, Tangent};
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_linalg::least_energy_along;

use super::reading::{Memory, Point, Reading};
use crate::problem::Body;

/// Of the residual, as a share of the internal forces. The data have seven digits.
const TOLERANCE: f64 = 1e-7;
/// A residual that no step lowers is accepted below this share. Regression has small kinks.
const ROUGH_TOLERANCE: f64 = 1e-3;
const MOST_HALVINGS: i32 = 8;

/// What is held fixed while the displacements are found.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) body: &'a Body<'a>,
    pub(super) readings: &'a [Reading<'a>],
    pub(super) time: f64,
    pub(super) memories: &'a [Memory],
    pub(super) damage: &'a [f64],
    /// Whether the damage is about to change again. A rough balance then does.
    pub(super) is_provisional: bool,
}

impl<'a> Setting<'a> {
    pub(super) fn reading(&self, point: usize) -> &'a Reading<'a> {
        &self.readings[self.body.material_of_point[point]]
    }

    pub(super) fn point(&self, point: usize) -> Point<'a> {
        Point {
            memory: &self.memories[point],
            damage: self.damage[point],
        }
    }

    fn scalar_secants(&self) -> Option<Vec<f64>> {
        (0..self.damage.len())
            .map(|point| self.reading(point).scalar_secant(self.damage[point]))
            .collect()
    }
}

pub(super) struct Equilibrium {
    operator: Operator,
    /// Made when Newton's method is first needed.
    tangent: Option<Tangent>,
    most_iterations: usize,
    /// Since the count was last taken.
    pub(super) iterations: usize,
    /// Whether the last solve was a linear one, which is never rough.
    pub(super) is_exact: bool,
}

/// A motion, and the forces that it leaves out of balance.
struct Iterate {
    motion: Motion,
    residual: Vec<f64>,
    internal_size: f64,
}

impl Equilibrium {
    pub(super) fn new(operator: Operator, most_iterations: usize) -> Self {
        Self {
            operator,
            tangent: None,
            most_iterations,
            iterations: 0,
            is_exact: false,
        }
    }

    /// Takes `motion` to the loads of the setting's time as the undamaged body would.
    pub(super) fn lift(
        &self,
        setting: Setting,
        last_time: f64,
        stiffness: &mut Stiffness,
        motion: &mut Motion,
    ) -> Result<()> {
        let (loading, level) = (setting.body.loading, motion.level(setting.time));
        let mut step = motion.nodal.clone();
        loading.prescribe(level, &mut step);
        add_scaled(&mut step, -1.0, &motion.nodal);
        let mut loads = loading.external(level);
        if last_time > 0.0 {
            add_scaled(&mut loads, -1.0, &loading.external(motion.level(last_time)));
        }
        let undamaged = vec![1.0; setting.damage.len()];
        stiffness.balance(&undamaged, loads, &mut step)?;
        add_scaled(&mut motion.nodal, 1.0, &step);
        stiffness.meet_control(loading, setting.time, &undamaged, motion)
    }

    /// Improves the guess `motion`. False if it stays out of balance.
    pub(super) fn solve(
        &mut self,
        setting: Setting,
        stiffness: &mut Stiffness,
        motion: &mut Motion,
    ) -> Result<bool> {
        self.iterations += 1;
        let loading = setting.body.loading;
        let secants = setting.scalar_secants();
        self.is_exact = secants.is_some();
        if let Some(secants) = secants {
            stiffness.balance_at(loading, setting.time, &secants, motion)?;
            return Ok(true);
        }
        loading.prescribe(motion.level(setting.time), &mut motion.nodal);
        Ok(self.solve_by_newton(setting, motion))
    }

    fn solve_by_newton(&mut self, setting: Setting, motion: &mut Motion) -> bool {
        let mut current = self.evaluate(setting, motion.clone());
        // The first residual gives a scale when the load has returned to zero.
        let least_scale = ROUGH_TOLERANCE * norm(&current.residual);
        let imbalance = |iterate: &Iterate| {
            norm(&iterate.residual)
                / iterate
                    .internal_size
                    .max(least_scale)
                    .max(f64::MIN_POSITIVE)
        };
        for iteration in 0..self.most_iterations {
            let is_rough_enough = setting.is_provisional && iteration > 0;
            if imbalance(&current)
                <= if is_rough_enough {
                    ROUGH_TOLERANCE
                } else {
                    TOLERANCE
                }
            {
                break;
            }
            self.iterations += 1;
            let Some(direction) = self.direction(setting, &current) else {
                break;
            };
            match self.lower_residual(setting, &current, &direction) {
                Some(better) => current = better,
                None if imbalance(&current) <= ROUGH_TOLERANCE => break,
                None => match self.lower_energy(setting, &current, &direction) {
                    Some(further) => current = further,
                    None => break,
                },
            }
        }
        let is_balanced = imbalance(&current) <= ROUGH_TOLERANCE;
        *motion = current.motion;
        is_balanced
    }

    fn evaluate(&self, setting: Setting, motion: Motion) -> Iterate {
        let internal = setting.body.grid.respond(
            &self.operator,
            &motion.nodal,
            &mut [(); 0],
            0,
            |point, strain, stress, _| {
                setting
                    .reading(point)
                    .respond(strain, setting.point(point), stress);
            },
        );
        Iterate {
            residual: setting
                .body
                .loading
                .residual(motion.level(setting.time), &internal),
            motion,
            internal_size: norm(&internal),
        }
    }

    fn direction(&mut self, setting: Setting, at: &Iterate) -> Option<Motion> {
        let (grid, entries) = (setting.body.grid, self.operator.size().pow(2));
        let mut tangents = vec![0.0; grid.point_count() * entries];
        grid.visit(
            &self.operator,
            &at.motion.nodal,
            &mut tangents,
            entries,
            |point, strain, tangent| {
                setting
                    .reading(point)
                    .tangent(strain, setting.point(point), tangent);
            },
        );
        let system = self
            .tangent
            .get_or_insert_with(|| Tangent::under(setting.body.loading, grid, &self.operator));
        let at_point = |point: usize| &tangents[point * entries..][..entries];
        system.step(
            setting.body.loading,
            grid,
            &self.operator,
            at_point,
            &at.residual,
        )
    }

    /// The first of the full step, its half, its quarter and so on that lowers the residual.
    fn lower_residual(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
        const SUFFICIENT_DECREASE: f64 = 1e-2;
        let start = norm(&from.residual);
        (0..=MOST_HALVINGS).find_map(|halvings| {
            let length = 0.5_f64.powi(halvings);
            Some(self.evaluate(setting, from.motion.stepped(length, direction))).filter(|trial| {
                norm(&trial.residual) < (1.0 - SUFFICIENT_DECREASE * length) * start
            })
        })
    }

    /// Past a limit point, or where a crack closes, the residual must rise before it falls, while
    /// the energy falls all the way.
    fn lower_energy(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
        let descent = dot(&direction.nodal, &from.residual);
        if descent <= 0.0 {
            return None;
        }
        least_energy_along(|length| {
            let trial = self.evaluate(setting, from.motion.stepped(length, direction));
            let slope = dot(&direction.nodal, &trial.residual) / descent;
            Some((trial, slope))
        })
    }
}
