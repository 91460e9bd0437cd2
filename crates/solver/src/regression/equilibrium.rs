//! The balance of u and χ, at fixed damage.

use ddmorph_diagnostics::Result;
use ddmorph_fem::{Operator, Stiffness, Tangent};
use ddmorph_linalg::dense::{add_scaled, dot, norm};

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
}

/// Nodal values, and the forces that they leave out of balance.
struct Iterate {
    nodal: Vec<f64>,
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
        }
    }

    /// Takes `nodal` to the loads of the setting's time as the undamaged body would.
    pub(super) fn lift(
        &self,
        setting: Setting,
        last_time: f64,
        stiffness: &mut Stiffness,
        nodal: &mut [f64],
    ) -> Result<()> {
        let loading = setting.body.loading;
        let mut step = nodal.to_vec();
        loading.prescribe(setting.time, &mut step);
        add_scaled(&mut step, -1.0, nodal);
        let mut loads = loading.external(setting.time);
        if last_time > 0.0 {
            add_scaled(&mut loads, -1.0, &loading.external(last_time));
        }
        stiffness.balance(&vec![1.0; setting.damage.len()], loads, &mut step)?;
        add_scaled(nodal, 1.0, &step);
        Ok(())
    }

    /// Improves the guess `nodal`, which holds the prescribed values. False if it stays out of balance.
    pub(super) fn solve(
        &mut self,
        setting: Setting,
        stiffness: &mut Stiffness,
        nodal: &mut Vec<f64>,
    ) -> Result<bool> {
        self.iterations += 1;
        match setting.scalar_secants() {
            Some(secants) => stiffness
                .balance(&secants, setting.body.loading.external(setting.time), nodal)
                .map(|()| true),
            None => Ok(self.solve_by_newton(setting, nodal)),
        }
    }

    fn solve_by_newton(&mut self, setting: Setting, nodal: &mut Vec<f64>) -> bool {
        let mut current = self.evaluate(setting, std::mem::take(nodal));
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
        *nodal = current.nodal;
        is_balanced
    }

    fn evaluate(&self, setting: Setting, nodal: Vec<f64>) -> Iterate {
        let internal = setting.body.grid.respond(
            &self.operator,
            &nodal,
            &mut [(); 0],
            0,
            |point, strain, stress, _| {
                setting
                    .reading(point)
                    .respond(strain, setting.point(point), stress);
            },
        );
        Iterate {
            nodal,
            residual: setting.body.loading.residual(setting.time, &internal),
            internal_size: norm(&internal),
        }
    }

    fn direction(&mut self, setting: Setting, at: &Iterate) -> Option<Vec<f64>> {
        let (grid, entries) = (setting.body.grid, self.operator.size().pow(2));
        let mut tangents = vec![0.0; grid.point_count() * entries];
        grid.visit(
            &self.operator,
            &at.nodal,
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
        system.solve(
            grid,
            &self.operator,
            at_point,
            setting.body.loading.fixed(),
            &at.residual,
        )
    }

    /// The first of the full step, its half, its quarter and so on that `is_better`.
    fn backtrack(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &[f64],
        is_better: impl Fn(&Iterate, f64) -> bool,
    ) -> Option<Iterate> {
        (0..=MOST_HALVINGS).find_map(|halvings| {
            let (mut nodal, length) = (from.nodal.clone(), 0.5_f64.powi(halvings));
            add_scaled(&mut nodal, length, direction);
            Some(self.evaluate(setting, nodal)).filter(|trial| is_better(trial, length))
        })
    }

    fn lower_residual(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &[f64],
    ) -> Option<Iterate> {
        const SUFFICIENT_DECREASE: f64 = 1e-2;
        let start = norm(&from.residual);
        self.backtrack(setting, from, direction, |trial, length| {
            norm(&trial.residual) < (1.0 - SUFFICIENT_DECREASE * length) * start
        })
    }

    /// Past a limit point the residual must rise before it falls, while the energy falls all the way.
    fn lower_energy(&self, setting: Setting, from: &Iterate, direction: &[f64]) -> Option<Iterate> {
        let descent = dot(direction, &from.residual);
        let is_downhill =
            |trial: &Iterate, _| descent > 0.0 && dot(direction, &trial.residual) > -descent / 2.0;
        self.backtrack(setting, from, direction, is_downhill)
    }
}
