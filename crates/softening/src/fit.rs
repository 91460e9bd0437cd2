//! Gauss and Newton's method on the table, and what the record leaves undetermined.
//!
//! The misfit is the mean square of the force's misses, each over its scatter, counted as a few
//! independent readings. The peak is one more. To it come the squares of the table's bends, over a
//! likely bend. They decide only what the record does not.

use ddmorph_diagnostics::Result;
use ddmorph_linalg::dense::dot;

use crate::least_squares::{self, gain, misfit, solve, step, step_within};
use crate::table::{FIRST_PIECE, UNKNOWNS, YOUNG};
use crate::{Record, Specimen, Table, Trial};

/// Each is a whole solve.
pub const MOST_TRIALS: usize = 20;
/// So many are made at any cost.
const ASSURED_TRIALS: usize = 8;
/// Later ones must fit within this many iterations times material points, all trials together.
/// That is about three minutes on two cores.
const MOST_WORK: usize = 250_000_000;
/// Misses persist along a curve, so it counts for this many readings, however many steps it has.
const INDEPENDENT_READINGS: f64 = 20.0;
/// The scatter of the force is at least this share of the peak: what a mesh and a load cell allow.
const LEAST_SCATTER: f64 = 0.005;
/// The decay length is likely to change by this logarithm from one piece to the next. It is the root
/// mean square along the curve that Cornelissen, Hordijk and Reinhardt measured (Heron 31, 1986).
const LIKELY_BEND: f64 = 0.38;
/// No logarithm moves further in a step. A trial that is no better halves this.
const LONGEST_STEP: f64 = 0.8;
/// After so many such trials in a row, the slopes no longer point to a better table.
const MOST_FAILURES: usize = 4;
/// E stays within this logarithm of what the first slope gives. Further off, it would only stand in
/// for a softening that is wrong.
const RANGE_OF_YOUNG: f64 = 0.15;
/// A force that loses this share of its peak in one step has snapped.
const SNAP: f64 = 0.15;
/// The search ends when a step promises less than this: a small part of one standard deviation.
const LEAST_GAIN: f64 = 0.3;
/// The step of a finite difference in an unknown.
const DIFFERENCE: f64 = 1e-6;

type Unknowns = [f64; UNKNOWNS];
type Term = least_squares::Term<UNKNOWNS>;

/// A value, with the standard deviation of its logarithm.
#[derive(Clone, Copy)]
pub struct Estimate {
    pub value: f64,
    pub spread: f64,
    /// From the least and the greatest force, to first order.
    pub band: [f64; 2],
}

/// What the best trial says.
pub struct Finding<'a> {
    pub trial: &'a Trial,
    /// [force, least, greatest] of the record at each step of the trial.
    pub measured: Vec<[f64; 3]>,
    pub young: Estimate,
    pub strength: Estimate,
    pub fracture_energy: Estimate,
    /// Of each point of the table after the first.
    pub openings: Vec<Estimate>,
}

pub struct Fit<'a> {
    pub record: &'a Record,
    /// All so far. They alone decide the next, so a search can be taken up again.
    pub trials: &'a [Trial],
}

impl<'a> Fit<'a> {
    /// The table to try next. None when the search has ended.
    pub fn next(&self, specimen: &Specimen) -> Result<Option<Table>> {
        if self.trials.is_empty() {
            return specimen.first_guess(self.record).map(Some);
        }
        let best = self.best();
        let failures = self.trials.len() - 1 - best;
        let from = &self.trials[best];
        let terms = self.terms(from, 0);
        let step = self.bounded_step(
            &from.table,
            &terms,
            LONGEST_STEP / 2.0_f64.powi(failures as i32),
        );
        let goes_on =
            gain(&terms, &step) > LEAST_GAIN && failures < MOST_FAILURES && self.affords_a_trial();
        Ok(goes_on.then(|| from.table.moved(&step)))
    }

    fn affords_a_trial(&self) -> bool {
        let work: usize = self.trials.iter().map(|trial| trial.work).sum();
        let count = self.trials.len();
        count < ASSURED_TRIALS || (count < MOST_TRIALS && work + work / count < MOST_WORK)
    }

    /// E stays in its range.
    fn bounded_step(&self, from: &Table, terms: &[Term], longest: f64) -> Unknowns {
        const PINNED: f64 = 1e6;
        let free = step_within(terms, longest);
        let drift = (from.young() / self.trials[0].table.young()).ln();
        let allowed = (drift + free[YOUNG]).clamp(-RANGE_OF_YOUNG, RANGE_OF_YOUNG) - drift;
        if (drift + free[YOUNG]).abs() <= RANGE_OF_YOUNG {
            return free;
        }
        let mut slopes = [0.0; UNKNOWNS];
        slopes[YOUNG] = PINNED;
        let pin = Term {
            miss: -PINNED * allowed,
            slopes,
        };
        step_within(&[terms, &[pin]].concat(), longest)
    }

    /// There must be a trial.
    pub fn finding(&self) -> Finding<'a> {
        let trial = &self.trials[self.best()];
        let terms = self.terms(trial, 0);
        let [middle, least, greatest] =
            [0, 1, 2].map(|column| step(&self.terms(trial, column), 0.0));
        // A fit that misses by more than the scatter is that much less sure.
        let excess = (misfit(&terms) / INDEPENDENT_READINGS).max(1.0);
        let estimate = |of: &dyn Fn(&Table) -> f64| {
            let value = of(&trial.table);
            let slope =
                |place| (of(&trial.table.nudged(place, DIFFERENCE)) / value).ln() / DIFFERENCE;
            let slopes: Unknowns = std::array::from_fn(slope);
            let along =
                |step: Unknowns| value * (dot(&slopes, &step) - dot(&slopes, &middle)).exp();
            Estimate {
                value,
                spread: (excess * dot(&slopes, &solve(&terms, 0.0, slopes))).sqrt(),
                band: [along(least), along(greatest)],
            }
        };
        let opening = |point: usize| estimate(&|table| table.softening()[point][0]);
        Finding {
            trial,
            measured: trial.measured(self.record),
            young: estimate(&Table::young),
            strength: estimate(&Table::strength),
            fracture_energy: estimate(&Table::fracture_energy),
            openings: (1..trial.table.softening().len()).map(opening).collect(),
        }
    }

    fn best(&self) -> usize {
        let misfits = Vec::from_iter(
            self.trials
                .iter()
                .map(|trial| misfit(&self.terms(trial, 0))),
        );
        let least = (0..misfits.len()).min_by(|&a, &b| misfits[a].total_cmp(&misfits[b]));
        least.unwrap_or_default()
    }

    /// Against the record's mean, least or greatest force, as `column` says.
    fn terms(&self, trial: &Trial, column: usize) -> Vec<Term> {
        let least_scatter = LEAST_SCATTER * self.record.peak()[1];
        let repeats = (trial.curve.len() as f64 / INDEPENDENT_READINGS).sqrt();
        let (mut terms, peak) = (Vec::new(), trial.peak());
        for (step, measured) in trial.measured(self.record).into_iter().enumerate() {
            // The envelopes of a few specimens lie about two standard deviations from their mean.
            let scatter = repeats * least_scatter.hypot((measured[2] - measured[1]) / 4.0);
            // Across a snap the force has no slope.
            let is_smooth = f64::from(trial.fall_around(step) < SNAP * trial.curve[peak][1]);
            terms.push(Term {
                miss: (trial.curve[step][1] - measured[column]) / scatter,
                slopes: trial.slopes[step].map(|slope| is_smooth * slope / scatter),
            });
        }
        // Peaks are what a prediction is asked for, and what a test measures best.
        let wanted = self.record.peaks()[column];
        terms.push(Term {
            miss: (trial.curve[peak][1] - wanted) / least_scatter,
            slopes: trial.slopes[peak].map(|slope| slope / least_scatter),
        });
        for (piece, bend) in trial.table.bends().into_iter().enumerate() {
            let mut slopes = [0.0; UNKNOWNS];
            slopes[FIRST_PIECE + piece] = -1.0 / LIKELY_BEND;
            slopes[FIRST_PIECE + piece + 1] = 1.0 / LIKELY_BEND;
            terms.push(Term {
                miss: bend / LIKELY_BEND,
                slopes,
            });
        }
        terms
    }
}
