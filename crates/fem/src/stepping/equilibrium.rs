//! The balance of u and χ, at fixed damage.

use std::sync::atomic::{AtomicBool, Ordering};

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_linalg::least_energy_along;
use ddmorph_material::Response;

use super::points::Points;
use super::settings::Accuracy;
use crate::kinematics::{Kinematics, Linearisation};
use crate::{Loading, Motion, Stiffness};

/// While the damage is about to change again, one step that balances to this share will do.
const ROUGH_TOLERANCE: f64 = 1e-3;
/// An open crack is softer than the error of a differenced tangent. Once a step no longer halves the
/// residual, this share will do.
const SLOW_TOLERANCE: f64 = 1e-6;
/// As a share of the way to a collapse.
const LONGEST_STEP: f64 = 0.1;
const MOST_HALVINGS: i32 = 8;
/// A step that turns a stiff part stretches it too, which the next few take out again.
const STEPS_AHEAD: usize = 4;
/// A step of the length t must lower the residual by t times this share.
const SUFFICIENT_DECREASE: f64 = 1e-2;

/// What is held fixed while the displacements are found.
#[derive(Clone, Copy)]
pub(super) struct Setting<'a> {
    pub(super) loading: &'a Loading,
    pub(super) points: &'a Points<'a>,
    /// The loading's pseudo-time.
    pub(super) time: f64,
    /// The materials' time since the last increment.
    pub(super) duration: f64,
    /// At the points.
    pub(super) damage: &'a [f64],
    /// Whether the damage is about to change again.
    pub(super) is_provisional: bool,
    /// Whether a balance that Newton's method misses is to be sought by relaxation.
    pub(super) may_relax: bool,
}

impl Setting<'_> {
    /// The a in s = a M e at each point, if every point has one.
    fn secants(&self) -> Option<Vec<f64>> {
        let secant = |(point, &damage): (usize, &f64)| self.points.material(point).secant(damage);
        self.damage.iter().enumerate().map(secant).collect()
    }

    /// False if the material asks for a shorter step.
    fn update(&self, point: usize, strain: &[f64], response: Response) -> bool {
        let conditions = [self.duration, self.damage[point]];
        self.points
            .update(point, strain, conditions, response)
            .is_ok()
    }
}

/// How a balance ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Ending {
    /// By one linear solve, which is never rough.
    Exact,
    Iterated,
    OutOfBalance,
    /// The forces balance, but some point could not be integrated.
    TooLongForMaterial,
}

pub(super) struct Equilibrium<'a> {
    pub(super) kinematics: Box<dyn Kinematics + 'a>,
    /// Of the undeformed materials.
    pub(super) stiffness: Stiffness<'a>,
    pub(super) accuracy: Accuracy,
    /// A part that has moved further than this has collapsed under its load, and no balance lies there.
    pub(super) farthest: f64,
    /// The internal forces before the first step. Empty if there are none.
    pub(super) initial_forces: Vec<f64>,
    /// Since the count was last taken.
    pub(super) iterations: usize,
}

/// A motion, and the forces that it leaves out of balance.
#[derive(Clone)]
pub(super) struct Iterate {
    pub(super) motion: Motion,
    pub(super) residual: Vec<f64>,
    internal_size: f64,
    is_integrated: bool,
}

impl Equilibrium<'_> {
    /// Takes `motion` to the loads of the setting's time as the undamaged body would.
    pub(super) fn lift(
        &mut self,
        setting: Setting,
        last_time: f64,
        motion: &mut Motion,
    ) -> Result<()> {
        let (loading, level) = (setting.loading, motion.level(setting.time));
        let mut step = motion.nodal.clone();
        loading.prescribe(level, &mut step);
        add_scaled(&mut step, -1.0, &motion.nodal);
        let mut loads = loading.external(level);
        if last_time > 0.0 {
            add_scaled(&mut loads, -1.0, &loading.external(motion.level(last_time)));
        } else {
            add_scaled(&mut loads, -1.0, &self.initial_forces);
        }
        let undamaged = vec![1.0; setting.damage.len()];
        self.stiffness.balance(&undamaged, loads, &mut step)?;
        add_scaled(&mut motion.nodal, 1.0, &step);
        self.stiffness
            .meet_control(loading, setting.time, &undamaged, motion)
    }

    /// Improves the guess `motion`.
    pub(super) fn solve(&mut self, setting: Setting, motion: &mut Motion) -> Result<Ending> {
        self.iterations += 1;
        if let Some(secants) = setting.secants().filter(|_| self.kinematics.is_linear()) {
            self.stiffness
                .balance_at(setting.loading, setting.time, &secants, motion)?;
            return Ok(Ending::Exact);
        }
        setting
            .loading
            .prescribe(motion.level(setting.time), &mut motion.nodal);
        Ok(self.solve_by_newton(setting, motion))
    }

    /// The points' new records, and the internal forces.
    pub(super) fn records(&self, setting: Setting, motion: &Motion) -> (Vec<f64>, Vec<f64>) {
        let mut records = vec![0.0; setting.points.records.len()];
        let mut internal = self.kinematics.internal_forces(
            &motion.nodal,
            &mut records,
            &|point, strain, stress, record| {
                let (strain_and_stress, state) = record.split_at_mut(2 * strain.len());
                setting.update(point, strain, Response::new(stress, state, None));
                strain_and_stress[..strain.len()].copy_from_slice(strain);
                strain_and_stress[strain.len()..].copy_from_slice(stress);
            },
        );
        self.follow_surface(setting, motion, &mut internal);
        (records, internal)
    }

    fn follow_surface(&self, setting: Setting, motion: &Motion, internal: &mut [f64]) {
        let level = motion.level(setting.time);
        (self.kinematics).follow_surface(setting.loading, level, &motion.nodal, internal);
    }

    fn solve_by_newton(&mut self, setting: Setting, motion: &mut Motion) -> Ending {
        let mut current = self.evaluate(setting, motion.clone());
        // The first residual gives a scale when the load has returned to zero.
        let least_scale = (ROUGH_TOLERANCE * norm(&current.residual)).max(f64::MIN_POSITIVE);
        let imbalance = |at: &Iterate| norm(&at.residual) / at.internal_size.max(least_scale);
        let mut tolerance = self.accuracy.sought;
        for _ in 0..self.accuracy.newton_iterations {
            if imbalance(&current) <= tolerance || imbalance(&current).is_nan() {
                break;
            }
            self.iterations += 1;
            let Some(direction) = self.direction(setting, &current, 0.0) else {
                break;
            };
            let mut next = (self.look_ahead(setting, &current, &direction))
                .or_else(|| self.lower_residual(setting, &current, &direction));
            if next.is_none() && imbalance(&current) > self.accuracy.acceptable {
                next = self.lower_energy(setting, &current, &direction);
            }
            let Some(next) = next else { break };
            if setting.is_provisional {
                tolerance = ROUGH_TOLERANCE;
            } else if norm(&next.residual) > norm(&current.residual) / 2.0 {
                tolerance = SLOW_TOLERANCE;
            }
            current = next;
        }
        if setting.may_relax && imbalance(&current) > self.accuracy.acceptable {
            current = self.relax(setting, current, imbalance, self.accuracy.acceptable / 10.0);
        }
        let is_balanced = imbalance(&current) <= tolerance.max(self.accuracy.acceptable);
        *motion = current.motion;
        match (is_balanced, current.is_integrated) {
            (true, true) => Ending::Iterated,
            (_, false) => Ending::TooLongForMaterial,
            (false, true) => Ending::OutOfBalance,
        }
    }

    pub(super) fn evaluate(&self, setting: Setting, motion: Motion) -> Iterate {
        let has_collapsed = motion.nodal.iter().any(|value| value.abs() > self.farthest);
        if has_collapsed || self.kinematics.is_inverted(&motion.nodal) {
            return Iterate {
                residual: vec![f64::NAN; motion.nodal.len()],
                motion,
                internal_size: 0.0,
                is_integrated: true,
            };
        }
        let mut states = vec![0.0; setting.points.count() * setting.points.state_size];
        let is_integrated = AtomicBool::new(true);
        let mut internal = self.kinematics.internal_forces(
            &motion.nodal,
            &mut states,
            &|point, strain, stress, state| {
                if !setting.update(point, strain, Response::new(stress, state, None)) {
                    is_integrated.store(false, Ordering::Relaxed);
                }
            },
        );
        self.follow_surface(setting, &motion, &mut internal);
        Iterate {
            residual: setting
                .loading
                .residual(motion.level(setting.time), &internal),
            motion,
            internal_size: norm(&internal),
            is_integrated: is_integrated.into_inner(),
        }
    }

    /// Newton's step, with `drag` times the moduli added to each tangent.
    pub(super) fn direction(
        &mut self,
        setting: Setting,
        at: &Iterate,
        drag: f64,
    ) -> Option<Motion> {
        let (points, size) = (setting.points, setting.points.size);
        let mut slots = vec![0.0; points.count() * (size * size + size)];
        self.kinematics
            .visit(&at.motion.nodal, &mut slots, &|point, strain, slots| {
                let (tangent, stress) = slots.split_at_mut(size * size);
                let state = &mut vec![0.0; points.state_size];
                setting.update(point, strain, Response::new(stress, state, Some(tangent)));
                if drag > 0.0 {
                    let moduli = points.material(point).moduli().stiffness();
                    add_scaled(tangent, drag, moduli.as_slice().expect("M is row-major"));
                }
            });
        let linearisation = Linearisation {
            level: at.motion.level(setting.time),
            nodal: &at.motion.nodal,
            slots: &slots,
            residual: &at.residual,
        };
        let step = self
            .kinematics
            .newton_step(setting.loading, &linearisation)?;
        // On a plateau the tangent all but vanishes, and its step is no guide to the length.
        let longest = step
            .nodal
            .iter()
            .fold(0.0_f64, |longest, value| longest.max(value.abs()));
        let share = (LONGEST_STEP * self.farthest / longest).min(1.0);
        Some(Motion::rest(step.nodal.len()).stepped(share, &step))
    }

    /// At finite strain, the first of a few full steps that lowers the residual.
    fn look_ahead(
        &mut self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
        if self.kinematics.is_linear() {
            return None;
        }
        let mut ahead = self.evaluate(setting, from.motion.stepped(1.0, direction));
        let is_lower =
            |at: &Iterate| norm(&at.residual) < (1.0 - SUFFICIENT_DECREASE) * norm(&from.residual);
        for _ in 1..STEPS_AHEAD {
            if is_lower(&ahead) || norm(&ahead.residual).is_nan() {
                break;
            }
            self.iterations += 1;
            let direction = self.direction(setting, &ahead, 0.0)?;
            ahead = self.evaluate(setting, ahead.motion.stepped(1.0, &direction));
        }
        Some(ahead).filter(is_lower)
    }

    /// The first of the full step, its half, its quarter and so on that lowers the residual.
    fn lower_residual(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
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
            slope.is_finite().then_some((trial, slope))
        })
    }
}
