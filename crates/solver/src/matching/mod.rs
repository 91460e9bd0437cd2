//! The methods that minimise the distance between the admissible states and the data.

mod local;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, squared_gap};
use ddmorph_search::Query;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::problem::{Body, PointOutcome, Problem, Solution, secant};
use crate::{Method, SolverSpec};

/// The share of its momentum that a Douglas-Rachford iteration keeps.
const DAMPING: f64 = 0.9;
/// Douglas-Rachford stops after this many iterations without a better state.
const PATIENCE: usize = 30;
const DEFAULT_ITERATIONS: usize = 300;
const SECANT_FLOOR: f64 = 1e-3;
/// The metric is scaled by this power of the secant. With the whole secant, a softened point's
/// strain counts so little that it strays from sparse data.
const SECANT_POWER: f64 = 0.75;
/// Alternation stops when the material states move by less than this share of their size.
const TOLERANCE: f64 = 2e-4;
/// A relative distance that is only the rounding of the stored data.
const EXACT: f64 = 1e-6;

/// What the data gave a point.
#[derive(Clone, Default)]
struct Pick {
    rows: Vec<usize>,
    outcome: PointOutcome,
}

/// Material states, and the admissible states nearest to them.
#[derive(Clone)]
struct Iterate {
    picks: Vec<Pick>,
    material: Vec<f64>,
    mechanical: Vec<f64>,
    nodal: Vec<f64>,
    squared_distance: f64,
}

/// One load step's search.
struct Search<'a> {
    method: Method,
    neighbours: usize,
    time: f64,
    scales: &'a [f64],
    previous_q: &'a [f64],
    iterations: usize,
}

impl Search<'_> {
    /// Picks material states for `queries`, and projects them.
    fn iterate(
        &mut self,
        problem: &mut Problem,
        queries: &[f64],
        mut picks: Vec<Pick>,
    ) -> Result<Iterate> {
        let (body, size) = (&problem.body, 2 * problem.body.strain_size());
        let mut material = vec![0.0; queries.len()];
        let points = material
            .par_chunks_mut(size)
            .zip(&mut picks)
            .enumerate()
            .with_min_len(128);
        points.for_each(|(point, (state, pick))| {
            self.pick(body, point, &queries[point * size..][..size], state, pick)
        });
        let (mechanical, nodal) = problem.project(self.time, self.scales, &material)?;
        let gap = |point: usize| {
            let part = |start: usize| {
                squared_gap(
                    &mechanical[start..start + size / 2],
                    &material[start..start + size / 2],
                )
            };
            problem.body.grid.weights()[point]
                * (self.scales[point] * part(point * size)
                    + part(point * size + size / 2) / self.scales[point])
        };
        self.iterations += 1;
        Ok(Iterate {
            squared_distance: (0..picks.len()).map(gap).sum(),
            picks,
            material,
            mechanical,
            nodal,
        })
    }

    fn pick(
        &self,
        body: &Body,
        point: usize,
        state: &[f64],
        material_state: &mut [f64],
        pick: &mut Pick,
    ) {
        let (material, q) = (body.material(point), self.previous_q[point]);
        let query = Query {
            state,
            weights: [self.scales[point], self.scales[point].recip()],
            window: [q, q + material.q_tolerance()],
        };
        body.record(point, &query);
        let (found, had_empty_window) =
            material.search_widening(query, |index, query| match self.method {
                Method::Convex | Method::Entropy => {
                    index.nearest_rows(query, self.neighbours, &pick.rows)
                }
                _ => Vec::from_iter(index.nearest(query, pick.rows.first().copied())),
            });
        let weights = match self.method {
            Method::Convex => {
                local::convex_weights(&local::offsets(material.states(), &query, &found))
            }
            Method::Entropy => {
                local::entropy_weights(&local::offsets(material.states(), &query, &found))
            }
            _ => vec![1.0],
        };
        let mut mean_q = 0.0;
        for (found, weight) in found.iter().zip(weights) {
            material_state
                .iter_mut()
                .zip(material.states().state(found.row))
                .for_each(|(sum, &value)| *sum += weight * f64::from(value));
            mean_q += weight * material.states().q(found.row);
        }
        *pick = Pick {
            rows: found.iter().map(|found| found.row).collect(),
            outcome: PointOutcome {
                q: mean_q.max(q),
                had_empty_window,
                ..PointOutcome::default()
            },
        };
    }

    fn start(&mut self, problem: &mut Problem, guess: &[f64]) -> Result<Iterate> {
        self.iterate(problem, guess, vec![Pick::default(); problem.body.points()])
    }

    /// y = nearest(z + m), z = project(y), m ← 0.9 m + z − y: the momentum m carries the iteration
    /// out of the local minima in which plain alternation stops. Gives the best iterate, once
    /// none has been better for long.
    fn douglas_rachford(
        &mut self,
        problem: &mut Problem,
        start: Iterate,
        limit: usize,
    ) -> Result<Iterate> {
        let exact = EXACT.powi(2) * problem.body.squared_norm(&start.mechanical);
        let (mut momentum, mut best, mut current, mut waited) =
            (vec![0.0; start.material.len()], start.clone(), start, 0);
        while waited < PATIENCE && best.squared_distance > exact && self.iterations < limit {
            momentum
                .iter_mut()
                .zip(&current.mechanical)
                .zip(&current.material)
                .for_each(|((m, z), y)| *m = DAMPING * *m + z - y);
            add_scaled(&mut current.mechanical, 1.0, &momentum);
            current = self.iterate(problem, &current.mechanical, current.picks)?;
            waited = if current.squared_distance < 0.99 * best.squared_distance {
                0
            } else {
                waited + 1
            };
            if current.squared_distance < best.squared_distance {
                best = current.clone();
            }
        }
        Ok(best)
    }

    /// Plain alternation, until the material states stay. The flag is false if they never did.
    fn alternate(
        &mut self,
        problem: &mut Problem,
        mut current: Iterate,
        limit: usize,
    ) -> Result<(Iterate, bool)> {
        while self.iterations < limit {
            let next = self.iterate(problem, &current.mechanical, current.picks)?;
            add_scaled(&mut current.material, -1.0, &next.material);
            if problem.body.squared_norm(&current.material)
                <= TOLERANCE.powi(2) * problem.body.squared_norm(&next.material)
            {
                return Ok((next, true));
            }
            current = next;
        }
        Ok((current, false))
    }
}

/// What these methods remember from step to step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Matching {
    /// The mechanical states of the last two steps, older first.
    mechanical: [Vec<f64>; 2],
    material: Vec<f64>,
    q: Vec<f64>,
}

impl Matching {
    pub(crate) fn new(body: &Body) -> Self {
        let zeros = vec![0.0; 2 * body.strain_size() * body.points()];
        Self {
            mechanical: [zeros.clone(), zeros.clone()],
            material: zeros,
            q: (0..body.points())
                .map(|point| body.material(point).least_q)
                .collect(),
        }
    }

    /// `ratio` compares this load increment with the last.
    pub(crate) fn advance(
        &mut self,
        problem: &mut Problem,
        method: Method,
        spec: &SolverSpec,
        time: f64,
        ratio: f64,
    ) -> Result<Solution> {
        let size = 2 * problem.body.strain_size();
        let power = if spec.secant.unwrap_or(method != Method::Alternating) {
            SECANT_POWER
        } else {
            0.0
        };
        let scales: Vec<_> = self
            .material
            .chunks(size)
            .map(|state| secant(state, SECANT_FLOOR).powf(power))
            .collect();
        let guess = self.guess(problem, method, &scales, time, ratio)?;
        let neighbours = spec
            .neighbours
            .unwrap_or(if method == Method::Entropy { 48 } else { 12 });
        let mut search = Search {
            method,
            neighbours,
            time,
            scales: &scales,
            previous_q: &self.q,
            iterations: 0,
        };
        let limit = spec.iterations.unwrap_or(DEFAULT_ITERATIONS);
        let mut current = search.start(problem, &guess)?;
        if method == Method::Nearest {
            current = search.douglas_rachford(problem, current, limit - limit / 5)?;
        }
        let (
            Iterate {
                picks,
                material,
                mechanical,
                nodal,
                ..
            },
            has_converged,
        ) = search.alternate(problem, current, limit)?;
        let outcome = |(point, pick): (usize, &Pick)| {
            let nearest = problem.body.material(point).states().state(pick.rows[0]);
            PointOutcome {
                squared_distance: Query::new(&mechanical[point * size..][..size])
                    .squared_distance(nearest),
                ..pick.outcome
            }
        };
        let (points, iterations): (Vec<_>, _) = (
            picks.iter().enumerate().map(outcome).collect(),
            search.iterations,
        );
        self.q = points.iter().map(|point| point.q).collect();
        self.mechanical = [std::mem::take(&mut self.mechanical[1]), mechanical.clone()];
        self.material.clone_from(&material);
        Ok(Solution {
            nodal,
            mechanical,
            material,
            points,
            iterations,
            has_converged,
        })
    }

    fn guess(
        &self,
        problem: &mut Problem,
        method: Method,
        scales: &[f64],
        time: f64,
        ratio: f64,
    ) -> Result<Vec<f64>> {
        let ([before, last], half) = (&self.mechanical, problem.body.strain_size());
        if method == Method::Alternating {
            return Ok(problem.project(time, scales, &self.material)?.0);
        }
        if ratio > 0.0 {
            return Ok(last
                .iter()
                .zip(before)
                .map(|(last, before)| last + ratio * (last - before))
                .collect());
        }
        // At the start, and where the load turns, the guess is an elastic step.
        let offset = |(state, scale): (&[f64], &f64)| {
            (0..half)
                .map(|k| state[half + k] - scale * state[k])
                .collect::<Vec<_>>()
        };
        let offsets: Vec<_> = last.chunks(2 * half).zip(scales).flat_map(offset).collect();
        let mut nodal = problem.body.rest();
        problem.balance(time, scales, &offsets, &mut nodal)
    }
}
