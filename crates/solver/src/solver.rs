use ddmorph_diagnostics::{Error, Result};
use ddmorph_fem::{Discretisation, Loading};
use ddmorph_linalg::dense::{dot, squared_gap};
use ndarray::Array2;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::matching::Matching;
use crate::problem::{Problem, Recording, Solution};
use crate::tracking::{Smoother, Tracking};
use crate::warnings::{Kind, Sighting, Warnings};
use crate::{Material, Method, QConditions, SolverSpec};

/// A point is uncovered when the nearest data are further than this share of its state's size.
const UNCOVERED_DISTANCE: f64 = 0.5;
/// An unloaded specimen's distances are measured against this share of its largest state so far.
const SMALLEST_SCALE: f64 = 0.05;

/// The solution at the end of a load step. States hold strains, then stresses, point after point.
pub struct Step {
    pub load: f64,
    pub force_mechanical: f64,
    pub force_material: f64,
    pub nodal: Vec<f64>,
    pub mechanical: Vec<f64>,
    pub material: Vec<f64>,
    pub q: Vec<f64>,
    /// From each point to the nearest of the data, over the larger of its state's size and the
    /// specimen's root mean square.
    pub distances: Vec<f64>,
    /// The same for the specimen as a whole.
    pub data_distance: f64,
    pub uncovered_points: usize,
    pub empty_windows: usize,
    pub iterations: usize,
    /// How far each point lies outside what the data support. Above 1 it is doubtful.
    pub doubts: Vec<f64>,
    /// The share of the specimen's energy that the doubtful points carry.
    pub doubtful_share: f64,
    /// The solver's own verdict on the step.
    pub is_trusted: bool,
}

#[derive(Serialize, Deserialize)]
enum Memory {
    Tracking(Box<Tracking>),
    Matching(Method, Matching),
}

#[derive(Serialize, Deserialize)]
struct State {
    step: usize,
    memory: Memory,
    warnings: Warnings,
    largest_mean_square: f64,
}

/// A data-driven solve, a load step at a time.
pub struct Solver<'a> {
    problem: Problem<'a>,
    smoother: Smoother<'a>,
    spec: &'a SolverSpec,
    state: State,
}

impl<'a> Solver<'a> {
    /// `material_of_cell` picks each cell's entry of `materials`.
    pub fn new(
        grid: &'a Discretisation,
        loading: &'a Loading,
        materials: &'a [Material],
        material_of_cell: &'a [usize],
        spec: &'a SolverSpec,
    ) -> Result<Self> {
        spec.validate()?;
        let mut problem = Problem::new(grid, loading, materials, material_of_cell);
        let has_paths = materials.iter().all(|material| material.has_paths);
        let method = match spec.method {
            Some(method) => method,
            None if has_paths && !must_break_symmetry(&mut problem)? => Method::Tracking,
            None => Method::Nearest,
        };
        let memory = match method {
            Method::Tracking if !has_paths => {
                return Err(Error::new(
                    "tracking needs data on loading paths; give a path column, or choose another solver.method",
                ));
            }
            Method::Tracking => Memory::Tracking(Box::new(Tracking::new(&problem.body))),
            method => Memory::Matching(method, Matching::new(&problem.body)),
        };
        Ok(Self {
            smoother: Smoother::new(&problem.body),
            problem,
            spec,
            state: State {
                step: 0,
                memory,
                warnings: Warnings::default(),
                largest_mean_square: 0.0,
            },
        })
    }

    pub fn with_q_conditions(self, _conditions: QConditions) -> Self {
        self
    }

    /// The method that runs.
    pub fn method(&self) -> Method {
        match self.state.memory {
            Memory::Tracking(_) => Method::Tracking,
            Memory::Matching(method, _) => method,
        }
    }

    /// What was read from the data, and why this method runs.
    pub fn notes(&self) -> Vec<String> {
        Vec::new()
    }

    pub fn advance(&mut self) -> Result<Step> {
        let (step, loading) = (self.state.step + 1, self.problem.body.loading);
        let ratio = loading.increment_ratio(
            [step.saturating_sub(2), step - 1, step].map(|step| loading.time(step)),
        );
        self.problem
            .body
            .recording
            .iter_mut()
            .for_each(|recording| recording.step = step);
        let solution = match &mut self.state.memory {
            Memory::Tracking(tracking) => tracking.advance(
                &mut self.problem,
                &mut self.smoother,
                self.spec,
                step,
                ratio,
            ),
            Memory::Matching(method, matching) => matching.advance(
                &mut self.problem,
                *method,
                self.spec,
                loading.time(step),
                ratio,
            ),
        };
        let solution = solution.and_then(|solution| {
            match solution.mechanical.iter().all(|value| value.abs() < 1e18) {
                true => Ok(solution),
                false => Err(Error::new(
                    "the states grow without bound; the data cannot carry this load, so lower it",
                )),
            }
        });
        self.state.step = step;
        Ok(self.assess(solution.map_err(|cause| Error::new(format!("step {step}: {cause}")))?))
    }

    /// The reasons so far not to trust the solution.
    pub fn warnings(&self) -> Vec<String> {
        self.state.warnings.texts()
    }

    /// All that [`Solver::restore`] needs to go on, bit for bit.
    pub fn snapshot(&self) -> Vec<u8> {
        postcard::to_stdvec(&(&self.state, self.problem.stiffness.factorised_at()))
            .expect("vectors can be serialised")
    }

    pub fn restore(&mut self, snapshot: &[u8]) -> Result<()> {
        let factorised_at: Option<Vec<f64>>;
        (self.state, factorised_at) = postcard::from_bytes(snapshot).map_err(Error::new)?;
        self.problem.stiffness.restore(factorised_at.as_deref())
    }

    /// From now on, keeps the queries of the index.
    pub fn record_queries(&mut self) {
        self.problem.body.recording = Some(Recording::default());
    }

    /// A row a query, by step and then by point: the whitened state, two weights and the window.
    pub fn recorded_queries(&self) -> Array2<f64> {
        let recording = self.problem.body.recording.as_ref();
        let mut queries = recording
            .and_then(|recording| Some(recording.queries.lock().ok()?.clone()))
            .unwrap_or_default();
        queries.sort_by_key(|(place, _)| *place);
        Array2::from_shape_fn(
            (queries.len(), 2 * self.problem.body.half() + 4),
            |(row, column)| queries[row].1[column],
        )
    }

    fn assess(&mut self, solution: Solution) -> Step {
        let Solution {
            nodal,
            mut mechanical,
            mut material,
            points,
            iterations,
            has_converged,
        } = solution;
        let (body, step) = (&self.problem.body, self.state.step);
        let (size, time, weights) = (
            2 * body.half(),
            body.loading.time(step),
            body.grid.weights(),
        );
        let volume: f64 = weights.iter().sum();
        let mean_square = (body.squared_norm(&mechanical) / volume)
            .max(SMALLEST_SCALE.powi(2) * self.state.largest_mean_square)
            .max(f64::MIN_POSITIVE);
        self.state.largest_mean_square = self.state.largest_mean_square.max(mean_square);
        let distances: Vec<_> = points
            .iter()
            .zip(mechanical.chunks(size))
            .map(|(point, state)| {
                (point.squared_distance / dot(state, state).max(mean_square)).sqrt()
            })
            .collect();
        let data_distance = (points
            .iter()
            .zip(weights)
            .map(|(point, weight)| weight * point.squared_distance)
            .sum::<f64>()
            / (volume * mean_square))
            .sqrt();
        let load = body.loading.load(time);
        let mut watch = |kind: Kind, is_affected: &dyn Fn(usize) -> bool| {
            let affected: Vec<_> = (0..points.len())
                .filter(|&point| is_affected(point))
                .collect();
            if let Some(&worst) = affected
                .iter()
                .max_by(|&&a, &&b| distances[a].total_cmp(&distances[b]))
            {
                let place = body.grid.positions()[worst][..body.grid.mesh().dimension].to_vec();
                self.state.warnings.note(
                    kind,
                    Sighting {
                        step,
                        load,
                        place,
                        distance: distances[worst],
                        points: affected.len(),
                    },
                );
            }
            affected.len()
        };
        let uncovered_points = watch(Kind::Uncovered, &|point| {
            distances[point] > UNCOVERED_DISTANCE
                || (points[point].is_beyond_data && distances[point] > 0.01)
        });
        let empty_windows = watch(Kind::EmptyWindow, &|point| points[point].had_empty_window);
        watch(Kind::Stalled, &|_| !has_converged);
        let [force_mechanical, force_material] =
            [&mechanical, &material].map(|states| body.force(time, states));
        for states in [&mut mechanical, &mut material] {
            states
                .par_chunks_mut(size)
                .enumerate()
                .with_min_len(256)
                .for_each(|(point, state)| {
                    let whitened = &mut [0.0; 2 * crate::MOST_STRAINS][..size];
                    whitened.copy_from_slice(state);
                    body.material(point).metric.unwhiten(whitened, state);
                });
        }
        let q = points.iter().map(|point| point.q).collect();
        Step {
            doubts: distances
                .iter()
                .map(|distance| distance / UNCOVERED_DISTANCE)
                .collect(),
            doubtful_share: uncovered_points as f64 / points.len() as f64,
            is_trusted: uncovered_points == 0,
            load,
            force_mechanical,
            force_material,
            nodal,
            mechanical,
            material,
            q,
            distances,
            data_distance,
            uncovered_points,
            empty_windows,
            iterations,
        }
    }
}

/// Whether the elastic strain is uniform while the data come from a specimen that localised.
/// Points with one history would then all follow one path. Only the distance's minimum can place
/// a band that nothing in the problem places.
fn must_break_symmetry(problem: &mut Problem) -> Result<bool> {
    let (half, points, mut nodal) = (
        problem.body.half(),
        problem.body.points(),
        problem.body.rest(),
    );
    let has_gradients = |material: &Material| {
        let sampled = (0..material.states().rows())
            .step_by((material.states().rows() / 1000) | 1)
            .map(|row| material.states().state(row));
        let mut shares = sampled.map(|state| {
            [&state[material.blocks[2].clone()], state]
                .map(|part| part.iter().map(|x| x * x).sum::<f32>())
        });
        shares.any(|[gradient, whole]| gradient > 1e-6 * whole) && material.q_tolerance() > 0.0
    };
    if !problem.body.materials.iter().any(has_gradients) {
        return Ok(false);
    }
    let states = problem.balance(
        problem.body.loading.time(1),
        &vec![1.0; points],
        &vec![0.0; half * points],
        &mut nodal,
    )?;
    let first = &states[..2 * half];
    Ok(states
        .chunks(2 * half)
        .all(|state| squared_gap(state, first) < 1e-12 * dot(first, first)))
}
