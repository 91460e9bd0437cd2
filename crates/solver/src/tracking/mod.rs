//! Tracking: each point follows the loading paths that have matched its history.
//!
//! Minimising the distance step by step stalls under localisation, because staying near the
//! well-sampled, undamaged states is always closer than following a sparse path into a crack.
//! Here the paths carry the points on, and the mechanical state chooses among the paths.

mod estimate;
mod follower;
mod judge;
mod pace;
mod regression;
mod smoothing;
mod track;

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::{add_scaled, dot, squared_gap};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::problem::{Body, Problem, Solution};
use crate::{MOST_STRAINS, SolverSpec};
use follower::Follower;
use judge::Stride;
use pace::{Pace, Progress, Turn};
use regression::Regression;
pub(crate) use smoothing::Smoother;

const DEFAULT_TRACKS: usize = 10;
const DEFAULT_ITERATIONS: usize = 40;
/// A step ends when the estimated stresses change by less than this share of the tracks' mean
/// misfit, kept within `TOLERANCES`, or no longer settle. It has stalled if they then still change
/// by more than `STALLED`.
const SHARE_OF_MISFIT: f64 = 0.05;
const TOLERANCES: [f64; 2] = [1e-5, 1e-3];
const STALLED: f64 = 0.05;
/// A pace that has long been steady is measured only every so many steps.
const PACE_INTERVAL: usize = 8;
const WAITING_ITERATIONS: usize = 2;
const POINTS_PER_TASK: usize = 64;

/// What tracking remembers from step to step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tracking {
    followers: Vec<Follower>,
    /// The nodal values of the last two steps, older first.
    nodal: [Vec<f64>; 2],
    pace: Pace,
    waiting: Option<Turn>,
}

/// An admissible state, and the q that it was found with.
struct Trial {
    nodal: Vec<f64>,
    states: Vec<f64>,
    q: Vec<f64>,
    /// Each point's law: stress = scale × strain + offset.
    scales: Vec<f64>,
    offsets: Vec<f64>,
    iterations: usize,
    /// By how much the last correction changed the estimated stresses.
    change: f64,
}

impl Trial {
    fn balance(&mut self, problem: &mut Problem, time: f64) -> Result<()> {
        self.states = problem.balance(time, &self.scales, &self.offsets, &mut self.nodal)?;
        self.states
            .iter_mut()
            .for_each(|value| *value = to_data_precision(*value));
        self.iterations += 1;
        Ok(())
    }

    fn state(&self, point: usize) -> &[f64] {
        let size = self.states.len() / self.scales.len();
        &self.states[point * size..][..size]
    }
}

impl Tracking {
    pub(crate) fn new(body: &Body) -> Self {
        let followers = (0..body.points())
            .map(|point| Follower::new(body.half(), body.material(point).least_q))
            .collect();
        Self {
            followers,
            nodal: [body.rest(), body.rest()],
            pace: Pace::default(),
            waiting: None,
        }
    }

    /// `ratio` compares this load increment with the last.
    pub(crate) fn advance(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        spec: &SolverSpec,
        step: usize,
        ratio: f64,
    ) -> Result<Solution> {
        let loading = problem.body.loading;
        let (time, last_time) = (loading.time(step), loading.time(step - 1));
        let (load, last_load) = (loading.load(time), loading.load(last_time));
        let passed = self.waiting.take_if(|turn| turn.share_beyond(load) > 0.0);
        if self.waiting.is_none() {
            let pace_ratio = passed
                .as_ref()
                .map_or(ratio, |turn| turn.share_beyond(load));
            let (rows, is_paced) = self.pace.expect(pace_ratio);
            let at_turn = (ratio < 0.0 && load != last_load).then(|| self.followers.clone());
            let tracks = spec.neighbours.unwrap_or(DEFAULT_TRACKS) + 1;
            let stride = Stride {
                rows,
                share_of_time: 1.0 - last_time / time,
                is_paced,
                tracks,
            };
            let trial = self.follow(
                problem,
                smoother,
                time,
                stride,
                ratio,
                spec.iterations.unwrap_or(DEFAULT_ITERATIONS),
            )?;
            let is_measured = passed.is_none()
                && !(is_paced
                    && step > PACE_INTERVAL.pow(2)
                    && !step.is_multiple_of(PACE_INTERVAL));
            let progress = if is_measured {
                self.progress(&problem.body, &trial)
            } else {
                Vec::new()
            };
            let Some(followers) = at_turn.filter(|_| pace::is_held_back(&progress)) else {
                match passed {
                    Some(turn) => self.pace.keep((load - last_load) / turn.increment),
                    None if is_measured => self.pace.update(ratio, stride.share_of_time, &progress),
                    None => self.pace.keep(ratio),
                }
                return Ok(self.commit(&problem.body, trial));
            };
            self.followers = followers;
            self.waiting = Some(Turn {
                load: last_load,
                increment: (load - last_load) / ratio,
            });
        }
        let mut trial = self.predict(&problem.body, 0.0, 0.0);
        self.linearise(&problem.body, smoother, &mut trial);
        // Each block's secant is exact in one solve only if all blocks share it.
        for _ in 0..WAITING_ITERATIONS {
            trial.balance(problem, time)?;
            self.linearise(&problem.body, smoother, &mut trial);
        }
        Ok(self.commit(&problem.body, trial))
    }

    /// Moves the tracks on, and alternates between balancing the specimen and correcting them.
    fn follow(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        time: f64,
        stride: Stride,
        ratio: f64,
        limit: usize,
    ) -> Result<Trial> {
        let (mut trial, mut last_change) = (
            self.predict(&problem.body, stride.rows, ratio.max(0.0)),
            f64::INFINITY,
        );
        loop {
            self.linearise(&problem.body, smoother, &mut trial);
            trial.balance(problem, time)?;
            trial.change = self.correct(&problem.body, stride, &trial);
            let misfit = self
                .followers
                .iter()
                .map(|follower| follower.misfit)
                .sum::<f64>()
                / self.followers.len() as f64;
            let tolerance = (SHARE_OF_MISFIT * misfit).clamp(TOLERANCES[0], TOLERANCES[1]);
            if trial.change <= tolerance || trial.change > last_change || trial.iterations == limit
            {
                return Ok(trial);
            }
            last_change = trial.change;
        }
    }

    fn commit(&mut self, body: &Body, trial: Trial) -> Solution {
        let mut material = vec![0.0; trial.states.len()];
        let points = self
            .followers
            .par_iter_mut()
            .zip(material.par_chunks_mut(2 * body.half()))
            .enumerate()
            .with_min_len(POINTS_PER_TASK);
        let points = points
            .map(|(point, (follower, state))| {
                follower.commit(
                    body.material(point).states(),
                    trial.state(point),
                    trial.q[point],
                    state,
                )
            })
            .collect();
        self.nodal = [std::mem::take(&mut self.nodal[1]), trial.nodal.clone()];
        Solution {
            nodal: trial.nodal,
            mechanical: trial.states,
            material,
            points,
            iterations: trial.iterations,
            has_converged: trial.change < STALLED,
        }
    }

    fn predict(&mut self, body: &Body, rows: f64, ratio: f64) -> Trial {
        let (half, points) = (body.half(), body.points());
        let mut states = vec![0.0; 2 * half * points];
        let each = self
            .followers
            .par_iter_mut()
            .zip(states.par_chunks_mut(2 * half))
            .enumerate()
            .with_min_len(POINTS_PER_TASK);
        each.for_each(|(point, (follower, state))| {
            follower.predict(body.material(point), rows, &mut state[..half])
        });
        let nodal = self.nodal[1]
            .iter()
            .zip(&self.nodal[0])
            .map(|(last, before)| last + ratio * (last - before))
            .collect();
        Trial {
            nodal,
            states,
            q: Vec::new(),
            scales: vec![0.0; points],
            offsets: vec![0.0; half * points],
            iterations: 0,
            change: 0.0,
        }
    }

    /// Settles q, and each point's linear law around its strain.
    fn linearise(&self, body: &Body, smoother: &mut Smoother, trial: &mut Trial) {
        let half = body.half();
        trial.q = smoother.smooth(body, &self.followers);
        let laws = (
            &self.followers,
            &mut trial.q,
            &mut trial.scales,
            trial.offsets.par_chunks_mut(half),
        )
            .into_par_iter();
        laws.enumerate().with_min_len(POINTS_PER_TASK).for_each(
            |(point, (follower, q, scale, offset))| {
                let material = body.material(point);
                *q = material.admissible_q(follower.previous_q, to_data_precision(*q));
                *scale = follower.estimate.linearise(
                    &material.blocks,
                    &trial.states[2 * half * point..][..half],
                    *q,
                    offset,
                );
            },
        );
    }

    /// Gives how much the estimated stresses change, relative to the states, in the secant metric.
    fn correct(&mut self, body: &Body, stride: Stride, trial: &Trial) -> f64 {
        let half = body.half();
        let change = |regression: &mut Regression, (point, follower): (usize, &mut Follower)| {
            let (state, q, material) = (trial.state(point), trial.q[point], body.material(point));
            let stress = &mut [0.0; MOST_STRAINS][..half];
            // The smoothing's shift of q is taken to stay as it is.
            let shift = q - follower.estimate.q;
            follower.correct(body, point, state, q, stride, regression);
            let q = material.admissible_q(follower.previous_q, follower.estimate.q + shift);
            let scale = follower
                .estimate
                .linearise(&material.blocks, &state[..half], q, stress);
            add_scaled(stress, scale, &state[..half]);
            [
                squared_gap(stress, &state[half..]) / scale,
                dot(&state[half..], &state[half..]) / scale
                    + scale * dot(&state[..half], &state[..half]),
            ]
            .map(|sum| body.grid.weights()[point] * sum)
        };
        let sums: Vec<_> = self
            .followers
            .par_iter_mut()
            .enumerate()
            .with_min_len(POINTS_PER_TASK)
            // Points near a crack cost many times more, so long tasks would leave a thread idle.
            .with_max_len(2 * POINTS_PER_TASK)
            .map_init(Regression::default, change)
            .collect();
        let [gap, size] = [0, 1].map(|place| sums.iter().map(|sums| sums[place]).sum::<f64>());
        if gap > 0.0 { (gap / size).sqrt() } else { 0.0 }
    }

    fn progress(&self, body: &Body, trial: &Trial) -> Vec<Progress> {
        let measure = |(point, follower): (usize, &Follower)| {
            follower.progress(
                body.material(point).states(),
                &trial.state(point)[..body.half()],
            )
        };
        self.followers
            .par_iter()
            .enumerate()
            .with_min_len(POINTS_PER_TASK)
            .filter_map(measure)
            .collect()
    }
}

/// Points that differ only by rounding must get the same answer from the data. Otherwise rounding
/// would break ties between rows, and seed a band in a uniform specimen.
fn to_data_precision(value: f64) -> f64 {
    (value as f32).into()
}
