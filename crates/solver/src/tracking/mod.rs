//! Tracking: each point follows the loading paths that have matched its history.
//!
//! Minimising the distance step by step stalls under localisation, because staying near the
//! well-sampled, undamaged states is always closer than following a sparse path into a crack.
//! Here the paths carry the points on, and the mechanical state chooses among the paths.
//!
//! A load step has five parts, each with a module that opens with its equations:
//! 1. [`predict`] moves every track on along its path.
//! 2. [`estimate`] reads each point's q and stress from its tracks.
//! 3. [`share`] fits a continuous field to the points' q.
//! 4. [`balance`] finds the mechanical state that has those stresses.
//! 5. [`compare`] weighs the tracks against that state, and looks for better ones.
//!
//! Parts 2 to 5 repeat until they settle. As in docs/tracking.md, e and s are a point's whitened
//! strain and stress, and eₖ(x), sₖ(x) and qₖ(x) the data at the position x along track k's path.

mod balance;
mod compare;
mod coverage;
mod estimate;
mod pace;
mod path;
mod point;
mod predict;
mod share;
mod skips;
mod track;
mod trial;

use ddmorph_diagnostics::Result;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use crate::SolverSpec;
use crate::problem::{Body, Problem, Solution};
use balance::balance;
use compare::compare;
use pace::{Pace, Plan, Progress};
use point::{POINTS_PER_TASK, Point};
use predict::predict;
pub(crate) use share::Smoother;
use trial::Trial;

/// The tracks that carry weight, unless `solver.neighbours` is given.
const DEFAULT_TRACKS: usize = 10;
const DEFAULT_ITERATIONS: usize = 40;
/// The stresses need settle only to this share of the mean misfit: the data tell them no better.
const SHARE_OF_MISFIT: f64 = 0.05;
/// Data in single precision cannot settle much further, however well they fit.
const TIGHTEST_TOLERANCE: f64 = 1e-5;
/// A few points that fit badly must not loosen the tolerance for all.
const LOOSEST_TOLERANCE: f64 = 1e-3;
/// A step whose stresses still change by this share has stalled. Less is the jitter of tracks that
/// trade places.
const STALLED_CHANGE: f64 = 0.05;
/// Unloading along the secants is exact in one solve only if ε, γ and ζ share one secant.
const UNLOADING_ITERATIONS: usize = 2;

/// What tracking remembers from step to step.
#[derive(Serialize, Deserialize)]
pub(crate) struct Tracking {
    points: Vec<Point>,
    /// The nodal values of the step before the last, and of the last.
    earlier_nodal: Vec<f64>,
    last_nodal: Vec<f64>,
    pace: Pace,
    waiting_at: Option<Turn>,
}

/// Where the load turned and the data did not. Until the load passes it again the tracks wait, and
/// the points unload along their secants.
#[derive(Serialize, Deserialize)]
struct Turn {
    load: f64,
    /// The last load increment before the turn.
    increment: f64,
}

impl Turn {
    /// How far a load lies past the turn, in increments.
    fn increments_beyond(&self, load: f64) -> f64 {
        (load - self.load) / self.increment
    }
}

struct LoadStep {
    number: usize,
    time: f64,
    /// This step's share of the time so far.
    share_of_time: f64,
    load: f64,
    last_load: f64,
    /// This load increment over the last: negative at a turn.
    ratio: f64,
}

impl LoadStep {
    fn new(body: &Body, number: usize, ratio: f64) -> Self {
        let time = body.loading.time(number);
        let last_time = body.loading.time(number - 1);
        Self {
            number,
            time,
            share_of_time: 1.0 - last_time / time,
            load: body.loading.load(time),
            last_load: body.loading.load(last_time),
            ratio,
        }
    }

    fn increment(&self) -> f64 {
        self.load - self.last_load
    }

    fn is_turn(&self) -> bool {
        self.ratio < 0.0 && self.load != self.last_load
    }

    /// After a rest, the ratio does not tell whether the load has turned.
    fn may_be_turn(&self) -> bool {
        self.ratio <= 0.0 && self.load != self.last_load
    }
}

impl Tracking {
    pub(crate) fn new(body: &Body) -> Self {
        let points = (0..body.points())
            .map(|number| Point::new(body.strain_size(), body.material(number).least_q))
            .collect();
        Self {
            points,
            earlier_nodal: body.rest(),
            last_nodal: body.rest(),
            pace: Pace::default(),
            waiting_at: None,
        }
    }

    /// Solves one load step. `ratio` compares its load increment with the last.
    pub(crate) fn advance(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        spec: &SolverSpec,
        step: usize,
        ratio: f64,
    ) -> Result<Solution> {
        let step = LoadStep::new(&problem.body, step, ratio);
        let passed_turn = self
            .waiting_at
            .take_if(|turn| turn.increments_beyond(step.load) > 0.0);
        let trial = if let Some(turn) = passed_turn {
            self.resume(problem, smoother, spec, &step, &turn)?
        } else if self.waiting_at.is_some() {
            self.unload(problem, smoother, &step)?
        } else {
            self.follow_or_wait(problem, smoother, spec, &step)?
        };
        Ok(self.commit(&problem.body, trial))
    }

    /// Follows the paths and measures the pace. If the load turns and the paths do not, that is
    /// undone and the tracks begin to wait.
    fn follow_or_wait(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        spec: &SolverSpec,
        step: &LoadStep,
    ) -> Result<Trial> {
        let plan = self.pace.plan(step.ratio, step.share_of_time);
        let points_before_turn = step.is_turn().then(|| self.points.clone());
        if step.may_be_turn() {
            self.points.iter_mut().for_each(skips::mark_turn);
        }
        let trial = self.follow(problem, smoother, spec, step, plan)?;
        if !plan.needs_measuring(step.number) {
            self.pace.keep(step.ratio);
            return Ok(trial);
        }
        let progress = Progress::of_points(&problem.body, &self.points, &trial);
        if let Some(points) = points_before_turn
            && pace::are_held_back(&progress)
        {
            self.points = points;
            self.waiting_at = Some(Turn {
                load: step.last_load,
                increment: step.increment() / step.ratio,
            });
            return self.unload(problem, smoother, step);
        }
        self.pace.update(plan, &progress);
        Ok(trial)
    }

    /// Ends the wait. Only the load beyond the turn moves the tracks, so this step tells nothing
    /// of the pace.
    fn resume(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        spec: &SolverSpec,
        step: &LoadStep,
        turn: &Turn,
    ) -> Result<Trial> {
        let increments = turn.increments_beyond(step.load);
        let plan = self.pace.plan(increments, step.share_of_time);
        let trial = self.follow(problem, smoother, spec, step, plan)?;
        self.pace.keep(step.increment() / turn.increment);
        Ok(trial)
    }

    /// The five parts of a load step.
    fn follow(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        spec: &SolverSpec,
        step: &LoadStep,
        plan: Plan,
    ) -> Result<Trial> {
        // The worst track has no weight, so one more is kept.
        let most_tracks = spec.neighbours.unwrap_or(DEFAULT_TRACKS) + 1;
        let most_iterations = spec.iterations.unwrap_or(DEFAULT_ITERATIONS);
        let mut trial = Trial::new(&problem.body, self.extrapolate(step.ratio.max(0.0)));
        // `predict` and `compare` end each point with `estimate`, while its rows are in the cache.
        predict(&problem.body, &mut self.points, plan.rows, &mut trial);
        let mut last_change = f64::INFINITY;
        loop {
            trial.q = smoother.share_q(&problem.body, &self.points);
            balance(problem, &self.points, step.time, &mut trial)?;
            trial.change = compare(&problem.body, &mut self.points, &trial, plan, most_tracks);
            if trial.change <= self.tolerance()
                || trial.change > last_change
                || trial.iterations == most_iterations
            {
                return Ok(trial);
            }
            last_change = trial.change;
        }
    }

    /// A step in which the tracks stay where they are, and the points move along their secants.
    fn unload(
        &mut self,
        problem: &mut Problem,
        smoother: &mut Smoother,
        step: &LoadStep,
    ) -> Result<Trial> {
        let mut trial = Trial::new(&problem.body, self.extrapolate(0.0));
        predict(&problem.body, &mut self.points, 0.0, &mut trial);
        trial.q = smoother.share_q(&problem.body, &self.points);
        for _ in 0..UNLOADING_ITERATIONS {
            balance(problem, &self.points, step.time, &mut trial)?;
        }
        Ok(trial)
    }

    /// The last nodal values, plus `ratio` times their last increment.
    fn extrapolate(&self, ratio: f64) -> Vec<f64> {
        self.last_nodal
            .iter()
            .zip(&self.earlier_nodal)
            .map(|(last, earlier)| last + ratio * (last - earlier))
            .collect()
    }

    /// The relative change of the stresses at which they count as settled.
    fn tolerance(&self) -> f64 {
        let total: f64 = self.points.iter().map(|point| point.misfit).sum();
        let mean_misfit = total / self.points.len() as f64;
        (SHARE_OF_MISFIT * mean_misfit).clamp(TIGHTEST_TOLERANCE, LOOSEST_TOLERANCE)
    }

    /// Ends the load step at this trial.
    fn commit(&mut self, body: &Body, trial: Trial) -> Solution {
        let mut material = vec![0.0; trial.states.len()];
        let outcomes = self
            .points
            .par_iter_mut()
            .zip(material.par_chunks_mut(2 * body.strain_size()))
            .enumerate()
            .with_min_len(POINTS_PER_TASK)
            .map(|(number, (point, material_state))| {
                let data = body.material(number).states();
                skips::measure(data, point, trial.strain(number));
                let outcome = coverage::assess(data, point, trial.state(number), trial.q[number]);
                point.add_material_state(data, material_state);
                point.commit(trial.strain(number), trial.q[number]);
                outcome
            })
            .collect();
        self.earlier_nodal = std::mem::replace(&mut self.last_nodal, trial.nodal.clone());
        Solution {
            nodal: trial.nodal,
            mechanical: trial.states,
            material,
            points: outcomes,
            iterations: trial.iterations,
            has_converged: trial.change < STALLED_CHANGE,
        }
    }
}
