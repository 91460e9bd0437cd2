//! Gauss and Newton's method on a continuation. The slopes come from a solve for each unknown, and
//! are then kept up to date by Broyden's rule.
//!
//! To the misfit of the forces come the squares of the table's bends, over a likely bend. They decide
//! only what the records do not.

use ddmorph_diagnostics::{Error, Result};
use ddmorph_linalg::dense::{add_scaled, dot};
use ddmorph_material::metal::{FractureLocus, Metal};
use rayon::prelude::*;

use super::continuation::{KNOTS, SHEAR, UNKNOWNS, Unknowns};
use super::experiment::Run;
use super::{Continuation, Experiment};
use crate::least_squares::{Term, gain, misfit, step_within};

/// Of all the experiments together.
pub const MOST_SOLVES: usize = 40;
/// No solve begins once they have taken this much work, which is at most two minutes of one core.
const MOST_WORK: usize = 160_000_000;
/// Misses persist along a curve, so it counts for this many readings, however many steps it has.
const INDEPENDENT_READINGS: f64 = 20.0;
/// Of the force, as a share of its peak.
const SCATTER: f64 = 0.003;
/// ln h is likely to bend by this at a knot. It does so in Voce's law, which is furthest from a power.
const LIKELY_BEND: f64 = 0.7;
/// No unknown moves further in a step. A trial that is no better halves this.
const LONGEST_STEP: f64 = 0.6;
const MOST_FAILURES: usize = 4;
/// The search ends when a step promises less than this share of the misfit, or of one reading's.
const LEAST_GAIN: f64 = 0.05;
/// The step of a finite difference in an unknown.
const DIFFERENCE: f64 = 0.05;

/// The metal that reproduces the experiments best.
#[non_exhaustive]
pub struct Identified {
    pub metal: Metal,
    /// [load, force] of each experiment, as that metal gives it.
    pub curves: Vec<Vec<[f64; 2]>>,
    /// The largest miss in each, as a share of its peak force.
    pub misses: Vec<f64>,
    pub solves: usize,
}

struct Trial {
    continuation: Continuation,
    runs: Vec<Run>,
    /// The forces' misses, each over its scatter.
    misses: Vec<f64>,
}

impl Trial {
    fn reach(&self) -> f64 {
        self.runs.iter().map(|run| run.reach).fold(0.0, f64::max)
    }

    fn has_converged(&self) -> bool {
        self.runs.iter().all(|run| run.has_converged)
    }

    /// With the `slopes` of its misses.
    fn terms(&self, slopes: &[Unknowns]) -> Vec<Term<UNKNOWNS>> {
        let of_forces = self
            .misses
            .iter()
            .zip(slopes)
            .map(|(&miss, &slopes)| Term { miss, slopes });
        let expected = |place: usize, weights: &[f64]| {
            let mut slopes = [0.0; UNKNOWNS];
            slopes[place..][..weights.len()].copy_from_slice(weights);
            Term {
                miss: dot(&slopes, &self.continuation.unknowns),
                slopes,
            }
        };
        let bends = (0..KNOTS - 2)
            .map(|knot| expected(knot, &[1.0, -2.0, 1.0].map(|own| own / LIKELY_BEND)));
        of_forces
            .chain(bends)
            .chain([expected(SHEAR, &[1.0])])
            .collect()
    }
}

struct Search<'a> {
    experiments: &'a [Experiment],
    solves: usize,
    work: usize,
}

/// Improves the `guess`. `tell` hears of the solves so far, and of the largest miss in the force.
pub fn identify(
    guess: Continuation,
    experiments: &[Experiment],
    mut tell: impl FnMut(usize, f64),
) -> Result<Identified> {
    let mut search = Search {
        experiments,
        solves: 0,
        work: 0,
    };
    let mut best = search.attempt(&guess, &[[0.0; UNKNOWNS]])?.remove(0);
    let largest_misses = |trial: &Trial| {
        let largest = |(own, run): (&Experiment, &Run)| {
            own.misses(run)
                .into_iter()
                .map(f64::abs)
                .fold(0.0, f64::max)
        };
        Vec::from_iter(experiments.iter().zip(&trial.runs).map(largest))
    };
    let (mut slopes, mut are_fresh, mut failures) = (Vec::new(), true, 0);
    while failures < MOST_FAILURES && search.solves < MOST_SOLVES && search.work < MOST_WORK {
        tell(
            search.solves,
            largest_misses(&best).into_iter().fold(0.0, f64::max),
        );
        if slopes.is_empty() {
            (slopes, are_fresh) = (search.differentiate(&best)?, true);
        }
        let terms = best.terms(&slopes);
        let step = step_within(&terms, LONGEST_STEP / 2.0_f64.powi(failures as i32));
        if gain(&terms, &step) < LEAST_GAIN * misfit(&terms).max(1.0) {
            break;
        }
        let trial = search.attempt(&best.continuation, &[step])?.remove(0);
        if trial.has_converged() {
            for (slopes, (after, before)) in
                slopes.iter_mut().zip(trial.misses.iter().zip(&best.misses))
            {
                let surprise = after - before - dot(slopes, &step);
                add_scaled(slopes, surprise / dot(&step, &step), &step);
            }
        }
        if misfit(&trial.terms(&slopes)) < misfit(&terms) {
            (best, are_fresh) = (trial, false);
        } else if are_fresh || !search.affords(UNKNOWNS + 1) {
            failures += 1;
        } else {
            slopes.clear();
        }
    }
    if !best.has_converged() {
        return Err(Error::new(
            "the specimen finds no balance before the end of its record; check its sizes and its gauge length",
        ));
    }
    let mut metal = best.continuation.metal(best.reach())?;
    let broken = experiments
        .iter()
        .zip(&best.runs)
        .filter(|(own, _)| own.has_broken);
    metal.locus =
        FractureLocus::of_histories(&Vec::from_iter(broken.map(|(_, run)| run.history.clone())));
    Ok(Identified {
        misses: largest_misses(&best),
        curves: best.runs.into_iter().map(|run| run.curve).collect(),
        solves: search.solves,
        metal,
    })
}

impl Search<'_> {
    fn affords(&self, solves: usize) -> bool {
        self.solves + solves <= MOST_SOLVES
            && self.work + solves * (self.work / self.solves) <= MOST_WORK
    }

    /// A trial for each of the `steps`.
    fn attempt(&mut self, from: &Continuation, steps: &[Unknowns]) -> Result<Vec<Trial>> {
        let trial = |step: &Unknowns| {
            let mut continuation = from.clone();
            add_scaled(&mut continuation.unknowns, 1.0, step);
            let metal = continuation.metal(0.0)?;
            let runs = self
                .experiments
                .iter()
                .map(|own| own.solve(&metal))
                .collect::<Result<Vec<_>>>()?;
            let weighed = |(own, run): (&Experiment, &Run)| {
                let misses = own.misses(run);
                let scatter = SCATTER * (misses.len() as f64 / INDEPENDENT_READINGS).sqrt();
                misses.into_iter().map(move |miss| miss / scatter)
            };
            let misses = self
                .experiments
                .iter()
                .zip(&runs)
                .flat_map(weighed)
                .collect();
            Ok(Trial {
                continuation,
                runs,
                misses,
            })
        };
        let trials = steps.par_iter().map(trial).collect::<Result<Vec<_>>>()?;
        self.solves += trials.len();
        self.work += trials
            .iter()
            .flat_map(|trial| &trial.runs)
            .map(|run| run.work)
            .sum::<usize>();
        Ok(trials)
    }

    /// ∂miss/∂unknown for each miss. A coupon alone leaves the yield surface as it is.
    fn differentiate(&mut self, at: &Trial) -> Result<Vec<Unknowns>> {
        let is_felt = |&place: &usize| match place {
            SHEAR => self.experiments.iter().any(|own| !own.is_coupon),
            knot => at.continuation.reaches(knot, at.reach()),
        };
        let places = Vec::from_iter((0..UNKNOWNS).filter(is_felt));
        let nudge =
            |&place: &usize| std::array::from_fn(|own| f64::from(own == place) * DIFFERENCE);
        let trials = self.attempt(&at.continuation, &Vec::from_iter(places.iter().map(nudge)))?;
        let mut slopes = vec![[0.0; UNKNOWNS]; at.misses.len()];
        for (place, trial) in places.into_iter().zip(trials) {
            for (slopes, (after, before)) in
                slopes.iter_mut().zip(trial.misses.iter().zip(&at.misses))
            {
                slopes[place] = (after - before) / DIFFERENCE;
            }
        }
        Ok(slopes)
    }
}
