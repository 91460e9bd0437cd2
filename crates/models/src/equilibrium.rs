//! The displacements' half of the staggered scheme: balance at fixed damage.

use std::sync::atomic::{AtomicBool, Ordering};

use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Loading, Motion, Operator, Stiffness, Tangent};
use ddmorph_linalg::dense::{add_scaled, dot, norm};
use ddmorph_linalg::least_energy_along;
use ddmorph_phase::Space;

use crate::Model;
use crate::law::{Input, Material, Output};

const NEWTON_TOLERANCE: f64 = 1e-9;
/// An open crack is softer than the error of a differenced tangent. Once a step no longer halves the
/// residual, this share will do.
const SLOW_TOLERANCE: f64 = 1e-6;
/// While the damage is about to change again, one step that balances to this share will do.
const ROUGH_TOLERANCE: f64 = 1e-3;
const MOST_NEWTON_ITERATIONS: usize = 40;
const MOST_HALVINGS: i32 = 10;

/// What the laws give at every point for one displacement field.
pub(crate) struct Response {
    pub(crate) internal: Vec<f64>,
    /// For each point: strains, stresses, ψ₀, the memory and, for Newton, the tangent.
    records: Vec<f64>,
    stride: usize,
    strain_size: usize,
    memory_size: usize,
}

impl Response {
    fn gather(&self, start: usize, length: usize) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.records.len() / self.stride * length);
        self.records
            .chunks(self.stride)
            .for_each(|record| values.extend_from_slice(&record[start..start + length]));
        values
    }

    pub(crate) fn states(&self) -> Vec<f64> {
        self.gather(0, 2 * self.strain_size)
    }

    /// ψ₀ where the material can be damaged.
    pub(crate) fn undamaged_energy(&self) -> Vec<f64> {
        self.gather(2 * self.strain_size, 1)
    }

    pub(crate) fn memory(&self) -> Vec<f64> {
        self.gather(2 * self.strain_size + 1, self.memory_size)
    }

    fn tangent(&self, point: usize) -> &[f64] {
        &self.records[point * self.stride..]
            [2 * self.strain_size + 1 + self.memory_size..self.stride]
    }
}

/// What is held fixed while the displacements are found.
#[derive(Clone, Copy)]
pub(crate) struct Setting<'a> {
    pub(crate) time: f64,
    /// α at the points.
    pub(crate) damage: &'a [f64],
    pub(crate) memory: &'a [f64],
    /// Whether the damage is about to change again.
    pub(crate) is_provisional: bool,
}

/// A motion, and the forces that it leaves out of balance.
struct Iterate {
    motion: Motion,
    response: Response,
    residual: Vec<f64>,
}

pub(crate) struct Equilibrium<'a> {
    grid: &'a Discretisation,
    loading: &'a Loading,
    operator: Operator,
    /// Of each model.
    materials: Vec<Material<'a>>,
    memory_size: usize,
    model_of_point: Vec<usize>,
    pub(crate) elastic: Stiffness<'a>,
    /// None if every law is linear.
    newton: Option<Tangent>,
}

impl<'a> Equilibrium<'a> {
    pub(crate) fn new(
        grid: &'a Discretisation,
        space: Space,
        loading: &'a Loading,
        models: &'a [Model],
        model_of_cell: &'a [usize],
    ) -> Result<Self> {
        let operator = Operator::new(space);
        let metrics = models
            .iter()
            .map(|model| model.moduli().metric(space))
            .collect::<Result<Vec<_>>>()?;
        let materials = models
            .iter()
            .map(|model| Material::new(model.law(), space))
            .collect::<Result<Vec<_>>>()?;
        let is_linear = models.iter().all(|model| model.law().is_linear());
        let memory_size = materials.iter().map(Material::memory_size).max();

        Ok(Self {
            grid,
            loading,
            materials,
            memory_size: memory_size.unwrap_or_default(),
            model_of_point: grid.spread(model_of_cell),
            elastic: Stiffness::under(loading, grid, &Vec::from_iter(&metrics), model_of_cell),
            newton: (!is_linear).then(|| Tangent::under(loading, grid, &operator)),
            operator,
        })
    }

    /// Whether one linear solve finds the balance.
    pub(crate) fn is_linear(&self) -> bool {
        self.newton.is_none()
    }

    /// The room that every point has for its law's memory.
    pub(crate) fn memory_size(&self) -> usize {
        self.memory_size
    }

    /// The share of its stiffness that each point keeps.
    fn degradation(&self, setting: Setting) -> Vec<f64> {
        self.model_of_point
            .iter()
            .zip(setting.damage)
            .map(|(&model, &damage)| self.materials[model].law.degradation(damage))
            .collect()
    }

    /// Improves the guess `motion` until it is in balance.
    pub(crate) fn solve(&mut self, setting: Setting, motion: &mut Motion) -> Result<Response> {
        if self.newton.is_none() {
            let scales = self.degradation(setting);
            self.elastic
                .balance_at(self.loading, setting.time, &scales, motion)?;
            return self.respond(setting, &motion.nodal);
        }
        self.loading
            .prescribe(motion.level(setting.time), &mut motion.nodal);
        self.solve_by_newton(setting, motion)
    }

    /// Moves to the values prescribed at the setting's time as an elastic body would.
    pub(crate) fn lift(&mut self, setting: Setting, motion: &mut Motion) -> Result<()> {
        let (mut step, scales) = (motion.nodal.clone(), self.degradation(setting));
        self.loading
            .prescribe(motion.level(setting.time), &mut step);
        add_scaled(&mut step, -1.0, &motion.nodal);
        self.elastic
            .balance(&scales, vec![0.0; step.len()], &mut step)?;
        add_scaled(&mut motion.nodal, 1.0, &step);
        self.elastic
            .meet_control(self.loading, setting.time, &scales, motion)
    }

    fn solve_by_newton(&mut self, setting: Setting, motion: &mut Motion) -> Result<Response> {
        let mut current = self.evaluate(setting, motion.clone())?;
        // The first residual gives a scale when the load has returned to zero.
        let start = 1e-3 * norm(&current.residual);
        let mut tolerance = NEWTON_TOLERANCE;
        for _ in 0..MOST_NEWTON_ITERATIONS {
            let size = norm(&current.residual);
            if size <= tolerance * norm(&current.response.internal).max(start) {
                *motion = current.motion;
                return Ok(current.response);
            }
            let direction = self.newton_direction(&current.response, &current.residual)?;
            let next = self
                .lower_residual(setting, &current, &direction)
                .or_else(|| self.lower_energy(setting, &current, &direction));
            let Some(next) = next else {
                break;
            };
            if setting.is_provisional {
                tolerance = ROUGH_TOLERANCE;
            } else if norm(&next.residual) > size / 2.0 {
                tolerance = SLOW_TOLERANCE;
            }
            current = next;
        }
        Err(Error::new("Newton's method does not converge"))
    }

    fn evaluate(&self, setting: Setting, motion: Motion) -> Result<Iterate> {
        let response = self.respond(setting, &motion.nodal)?;
        let level = motion.level(setting.time);
        Ok(Iterate {
            residual: self.loading.residual(level, &response.internal),
            motion,
            response,
        })
    }

    /// The first of the full step, its half, its quarter and so on that lowers the residual.
    fn lower_residual(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
        (0..=MOST_HALVINGS).find_map(|halvings| {
            let length = 0.5_f64.powi(halvings);
            self.evaluate(setting, from.motion.stepped(length, direction))
                .ok()
                .filter(|trial| {
                    norm(&trial.residual) < (1.0 - 1e-4 * length) * norm(&from.residual)
                })
        })
    }

    /// Where the step closes a crack, the residual rises. A law without a memory has an energy, which falls.
    fn lower_energy(
        &self,
        setting: Setting,
        from: &Iterate,
        direction: &Motion,
    ) -> Option<Iterate> {
        let descent = |at: &Iterate| dot(&direction.nodal, &at.residual);
        if self.memory_size > 0 || descent(from) <= 0.0 {
            return None;
        }
        least_energy_along(|length| {
            let trial = self
                .evaluate(setting, from.motion.stepped(length, direction))
                .ok()?;
            let slope = descent(&trial) / descent(from);
            Some((trial, slope))
        })
    }

    fn newton_direction(&mut self, response: &Response, residual: &[f64]) -> Result<Motion> {
        let system = self
            .newton
            .as_mut()
            .expect("only a nonlinear model gets here");
        let at_point = |point: usize| response.tangent(point);
        system
            .step(self.loading, self.grid, &self.operator, at_point, residual)
            .ok_or_else(|| Error::new("the tangent stiffness is singular"))
    }

    fn respond(&self, setting: Setting, nodal: &[f64]) -> Result<Response> {
        let (size, memory_size) = (self.operator.size(), self.memory_size);
        let wants_tangent = self.newton.is_some();
        let tangent_size = if wants_tangent { size * size } else { 0 };
        let stride = 2 * size + 1 + memory_size + tangent_size;
        let mut records = vec![0.0; self.grid.point_count() * stride];
        let has_failed = AtomicBool::new(false);
        let internal = self.grid.respond(
            &self.operator,
            nodal,
            &mut records,
            stride,
            |point, strain, stress, record| {
                let (state, rest) = record.split_at_mut(2 * size);
                let (undamaged_energy, rest) = rest.split_first_mut().expect("ψ₀ has a place");
                let (memory, tangent) = rest.split_at_mut(memory_size);
                let input = Input {
                    strain,
                    damage: setting.damage[point],
                    old_memory: &setting.memory[point * memory_size..][..memory_size],
                };
                let output = Output {
                    stress,
                    tangent: wants_tangent.then_some(tangent),
                    memory,
                    undamaged_energy,
                };
                let model = self.model_of_point[point];
                let outcome = self.materials[model].respond(input, output);
                if outcome.is_err() || !dot(strain, stress).is_finite() {
                    has_failed.store(true, Ordering::Relaxed);
                }
                state[..size].copy_from_slice(strain);
                state[size..].copy_from_slice(stress);
            },
        );
        if has_failed.into_inner() {
            return Err(Error::new("a material point has no admissible stress"));
        }
        Ok(Response {
            internal,
            records,
            stride,
            strain_size: size,
            memory_size,
        })
    }
}
